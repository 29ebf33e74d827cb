import attrs

from shopsearch.core import Mutation, Search, kernel, parameter
from shopsearch.plugins.problems.jobshop import GeneralGraph
from shopsearch.shop.graph import JobShifts, allow_job_shifts


@kernel
def _shift(shifts: JobShifts, reach: int, count: int) -> None:
    for _ in range(count):
        shifts.apply(shifts.draw(reach))


@attrs.frozen
class JobShifting(Mutation):
    """Shift whole jobs to end when others do, or exchange them, and close the gaps."""

    name = "job-shift"
    representation = GeneralGraph

    reach: int = parameter(4, "How many jobs may end between the two", at_least=1, tune=(1, 20))

    def mutate(self, search: Search, strength: float) -> None:
        graph = search.state
        assert isinstance(graph, GeneralGraph)
        count = search.random.between(1, max(1, round(strength * len(graph.due))))
        _shift(allow_job_shifts(graph), self.reach, count)
