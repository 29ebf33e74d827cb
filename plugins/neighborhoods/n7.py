from shopsearch.core import Moves, Neighborhood
from shopsearch.plugins.neighborhoods.h_v import h_v
from shopsearch.plugins.problems.jobshop import LEFT, RIGHT, ShopGraph
from shopsearch.plugins.problems.openshop import OpenGraph


@Neighborhood.define(
    "N7", representation=(ShopGraph, OpenGraph), citation="Zhang, Li, Guan and Rao 2007"
)
def n7(shop: ShopGraph, moves: Moves) -> None:
    """H_V, and the safe moves of a block's first or last operation into its interior."""
    h_v(shop, moves)
    for index in range(shop.block_count):
        block = shop.block(index)
        first, last = block[0], block[-1]
        # H_V has the moves by one place already, and those to the other end.
        for place in range(2, len(block) - 1):
            if shop.is_safe(RIGHT, first, block[place]):
                shop.offer(moves, RIGHT, first, block[place])
        for place in range(len(block) - 3, 0, -1):
            if shop.is_safe(LEFT, block[place], last):
                shop.offer(moves, LEFT, block[place], last)
