import attrs

from shopsearch.core import Moves, Neighborhood, kernel, parameter
from shopsearch.plugins.problems.jobshop import LEFT, RIGHT, GeneralGraph


@kernel
def _offer_best_place(shop: GeneralGraph, moves: Moves, mover: int, kind: int, reach: int) -> None:
    machine, earlier, later = shop.machine[mover], shop.machine_prev, shop.machine_next
    best, least = 0, shop.changeovers.detour(machine, earlier[mover], mover, later[mover])
    passed = mover
    for _ in range(reach):
        passed = int(later[passed] if kind == RIGHT else earlier[passed])
        if passed == 0 or shop.job[passed] == shop.job[mover]:
            break
        before, after = (
            (passed, int(later[passed])) if kind == RIGHT else (int(earlier[passed]), passed)
        )
        detour = shop.changeovers.detour(machine, before, mover, after)
        if detour < least:
            best, least = passed, detour
    if best:
        shop.offer(moves, kind, mover if kind == RIGHT else best, best if kind == RIGHT else mover)


@attrs.frozen
class Regroup(Neighborhood):
    """Move operations, drawn at random, to nearby places where they need less setup."""

    name = "regroup"
    representation = GeneralGraph

    size: int = parameter(8, "How many are drawn", at_least=1, at_most=10**6, tune=(1, 50))
    reach: int = parameter(12, "The most places that one moves", at_least=1, tune=(2, 50))

    def capacity(self, state: GeneralGraph) -> int:
        return 2 * self.size

    @kernel
    def generate(self, shop: GeneralGraph, moves: Moves) -> None:
        for _ in range(self.size):
            mover = shop.random.between(1, shop.size)
            for kind in (RIGHT, LEFT):
                _offer_best_place(shop, moves, mover, kind, self.reach)
