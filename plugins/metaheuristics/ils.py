import attrs

from shopsearch.core import Metaheuristic, Search, parameter
from shopsearch.plugins.metaheuristics.tabu_walk import arc_walk


@attrs.frozen
class IteratedLocalSearch(Metaheuristic):
    """Mutate, improve by a short tabu search, and judge that against the solution before."""

    name = "ils"
    citation = "Lourenço, Martin and Stützle 2003"
    defaults = {"acceptance": "metropolis"}

    mutation: str | None = parameter(None, "Unset, the problem's own", kind="mutation")
    strength: float = parameter(
        0.05,
        "The most steps of a mutation, as a share of the size",
        above=0,
        at_most=10,
        tune=(0.005, 0.5),
    )
    stall: int | None = parameter(
        None,
        "Moves without a gain that end a local search; 1 is a descent; unset, the size",
        at_least=1,
        tune=(1, 10000),
    )

    def run(self, search: Search) -> None:
        walk, stall = arc_walk(search), self.stall or search.state.size
        current = walk.member(stall)
        while search.step():
            search.load(current.code)
            search.parts["mutation"].mutate(search, self.strength)
            candidate = walk.member(stall)
            current = candidate if search.accepts(candidate.cost, current.cost) else current
