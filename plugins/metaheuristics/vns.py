import attrs

from shopsearch.core import INFEASIBLE, Metaheuristic, Search, kernel, parameter
from shopsearch.plugins.metaheuristics.scan import Scan

# Kairaitis's settings: up to so many operations, the shake's moves and the rounds between shakes.
_SETTINGS_BY_SIZE = [(100, 4, 2), (225, 3, 3), (400, 1, 3), (float("inf"), 2, 1)]


@kernel
def _local_search(search: Search, scan: Scan) -> None:
    """Until as many tries in a row bring no gain as the neighborhood has moves."""
    scan.relist()
    lowest, failures = search.state.cost, 0
    while search.step() and scan.count:
        scan.attempt()
        failures = 0 if search.state.cost < lowest else failures + 1
        lowest = min(lowest, search.state.cost)
        if failures >= scan.count:
            return


@kernel
def _shake(search: Search, rung: int, moves: int) -> bool:
    for _ in range(moves):
        count = search.generate(rung)
        if search.step() and not (
            (count and search.make(search.random.below(count))) or search.kick()
        ):
            return False
    return True


@kernel
def _alternate(search: Search, scan: Scan, shake: int, every: int) -> None:
    rung, before_shake = 0, INFEASIBLE
    while search.running():
        for _ in range(every):
            _local_search(search, scan)
        rung = 0 if search.state.cost < before_shake else (rung + 1) % search.neighborhood_count
        before_shake = search.state.cost
        if not _shake(search, rung, shake):
            return


@attrs.frozen
class VariableNeighborhoods(Metaheuristic):
    """Local search in the first neighborhood, shaken in each of a ladder of them."""

    name = "vns"
    citation = "Mladenović and Hansen 1997; Kairaitis 2010"
    defaults = {"acceptance": "non-worsening"}

    shake: int | None = parameter(
        None, "Random moves in a shake; unset, by size", at_least=1, at_most=10**4, tune=(1, 10)
    )
    every: int | None = parameter(
        None,
        "Rounds of local search between shakes; unset, by size",
        at_least=1,
        at_most=10**4,
        tune=(1, 6),
    )

    def run(self, search: Search) -> None:
        shake, every = next(row[1:] for row in _SETTINGS_BY_SIZE if search.state.size <= row[0])
        scan = Scan(search, "random", neighborhood=0)
        _alternate(search, scan, self.shake or shake, self.every or every)
