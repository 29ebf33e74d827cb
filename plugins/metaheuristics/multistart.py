import attrs

from shopsearch.core import Metaheuristic, Search, parameter
from shopsearch.plugins.metaheuristics.tabu_walk import arc_walk

_ROUGHNESS_POWER = 8  # so that most starts stay nearly as they are


@attrs.frozen
class Multistart(Metaheuristic):
    """A short tabu search from each of many starts. It suits a start that is good and random."""

    name = "multistart"

    stall: int | None = parameter(
        None,
        "Moves without a new best before the next start; unset, 8 for each operation",
        at_least=1,
        tune=(100, 100000),
    )

    def run(self, search: Search) -> None:
        walk = arc_walk(search)
        while True:
            walk.improve(self.stall or 8 * search.state.size)
            if not search.running():
                return
            search.parts["start"].build(search)
            # A good start may always be the same few: some are roughened, by up to a kick each.
            for _ in range(int(search.state.size * search.random.uniform() ** _ROUGHNESS_POWER)):
                search.kick()
