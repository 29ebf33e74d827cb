from shopsearch.core import Moves, Neighborhood
from shopsearch.plugins.neighborhoods.n7 import n7
from shopsearch.plugins.problems.jobshop import LEFT, RIGHT, ShopGraph
from shopsearch.plugins.problems.openshop import OpenGraph


@Neighborhood.define(
    "N8", representation=(ShopGraph, OpenGraph), citation="Xie, Li, Gao and Gui 2022"
)
def n8(shop: ShopGraph, moves: Moves) -> None:
    """N7, and the safe moves of a block's operations to places outside it."""
    n7(shop, moves)
    for index in range(shop.block_count):
        block = shop.block(index)
        links = shop.links(block[0], block[-1])
        for operation in block[: len(block) * (len(block) > 1)]:
            # A path from its job's next operation to the other would give that one the longer tail.
            successor, other = links.across_next[operation], links.along_next[block[-1]]
            while other != 0 and other != successor and shop.rest[other] > shop.tail(successor):
                shop.offer(moves, RIGHT, operation, other)
                other = links.along_next[other]
            predecessor, other = links.across_prev[operation], links.along_prev[block[0]]
            while other != 0 and other != predecessor and shop.end[other] > shop.head(predecessor):
                shop.offer(moves, LEFT, other, operation)
                other = links.along_prev[other]
