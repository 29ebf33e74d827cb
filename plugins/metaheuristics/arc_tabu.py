import attrs

from shopsearch.core import Metaheuristic, Search, UsageError, parameter
from shopsearch.plugins.metaheuristics.tabu_walk import NO_LIMIT, arc_walk


@attrs.frozen
class ArcTabu(Metaheuristic):
    """Tabu search that seldom cycles, and so compares neighborhoods fairly.

    Nothing that a move undid may return for a random time, whichever move would bring it back.
    """

    name = "arc-tabu"
    citation = "Dell'Amico and Trubian 1993; Taillard 1994"

    tenure: int = parameter(5, "The shortest tenure", at_least=0, at_most=10**9, tune=(1, 20))
    max_tenure: int = parameter(12, "The longest tenure", at_least=0, at_most=10**9, tune=(2, 60))

    def validate(self) -> None:
        if self.tenure > self.max_tenure:
            raise UsageError(f"arc-tabu: tenure is above max_tenure, which is {self.max_tenure}")

    def run(self, search: Search) -> None:
        arc_walk(search, (self.tenure, self.max_tenure)).improve(NO_LIMIT)
