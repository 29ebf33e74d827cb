import functools
from collections.abc import Callable

import attrs

from shopsearch.core import Moves, Neighborhood, Search, kernel, parameter
from shopsearch.plugins.problems.jobshop import GeneralGraph
from shopsearch.shop.graph import JobShifts, allow_job_shifts


@attrs.frozen
class JobShift(Neighborhood):
    """Shift a whole job to end when another does, or exchange the two, and close the gaps."""

    name = "job-shift"
    representation = GeneralGraph
    special_moves = ("whole-job",)

    size: int = parameter(4, "How many moves are drawn", at_least=1, at_most=10**6, tune=(1, 30))
    reach: int = parameter(4, "How many jobs may end between the two", at_least=1, tune=(1, 20))

    def capacity(self, state: GeneralGraph) -> int:
        return self.size

    def bind(self, search: Search) -> Callable[[Moves], None]:
        assert isinstance(search.state, GeneralGraph)
        return functools.partial(self.generate, allow_job_shifts(search.state))

    @kernel
    def generate(self, shifts: JobShifts, moves: Moves) -> None:
        for _ in range(self.size):
            kind, job, other, both = shifts.draw(self.reach)
            if job != other:
                moves.add(kind, job, other, both)
