from shopsearch.core import Moves, Neighborhood
from shopsearch.plugins.problems.jobshop import LEFT, RIGHT, ShopGraph
from shopsearch.plugins.problems.openshop import OpenGraph


@Neighborhood.define(
    "H_V",
    representation=(ShopGraph, OpenGraph),
    aliases=("N6",),
    citation="Yamada, Rosen and Nakano 1994; Balas and Vazacopoulos 1998",
)
def h_v(shop: ShopGraph, moves: Moves) -> None:
    """Move any operation to the front or back of its block, if the quick test finds it safe."""
    for index in range(shop.block_count):
        block = shop.block(index)
        first, last = block[0], block[-1]
        for place in range(len(block) - 2, -1, -1):
            if shop.is_safe(RIGHT, block[place], last):
                shop.offer(moves, RIGHT, block[place], last)
        if len(block) > 2:  # in a block of two, it is the same swap
            for place in range(1, len(block)):
                if shop.is_safe(LEFT, first, block[place]):
                    shop.offer(moves, LEFT, first, block[place])
