import attrs

from shopsearch.core import Moves, Neighborhood, kernel, parameter
from shopsearch.plugins.problems.jobshop import LEFT, RIGHT, ShopGraph

_DRAWS_PER_MOVE = 20  # an empty list would make a method take a random move


@attrs.frozen
class OffPath(Neighborhood):
    """A random sample of the moves between any two operations of a machine, critical or not."""

    name = "off-path"
    citation = "proposed by Murovec 2002"
    representation = ShopGraph

    size: int = parameter(4, "Moves drawn for a listing", at_least=1, at_most=10**6, tune=(1, 100))

    def capacity(self, state: ShopGraph) -> int:
        return 4 * self.size  # a plant lists for its helpers too

    @kernel
    def generate(self, shop: ShopGraph, moves: Moves) -> None:
        goal = moves.count + self.size
        for _ in range(_DRAWS_PER_MOVE * self.size):
            if moves.count == goal:
                break
            u = shop.random.between(1, shop.size)
            v, other, seen = 0, shop.machine_next[u], 0
            while other != 0:
                seen += 1
                v = other if shop.random.below(seen) == 0 else v
                other = shop.machine_next[other]
            if v != 0:
                shop.offer(moves, RIGHT if shop.random.below(2) else LEFT, u, v)
