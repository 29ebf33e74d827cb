from shopsearch.core import Moves, Neighborhood
from shopsearch.plugins.problems.jobshop import RIGHT, ShopGraph
from shopsearch.plugins.problems.openshop import OpenGraph


@Neighborhood.define(
    "H_N",
    representation=(ShopGraph, OpenGraph),
    aliases=("N5",),
    citation="Nowicki and Smutnicki 1996",
)
def h_n(shop: ShopGraph, moves: Moves) -> None:
    """Swap the first two or the last two of a block, except at the path's two ends."""
    for index in range(shop.block_count):
        block = shop.block(index)
        is_first, is_last = index == 0, index == shop.block_count - 1
        if len(block) == 2 and not (is_first and is_last):
            shop.offer(moves, RIGHT, block[0], block[1])
        if len(block) > 2 and not is_first:
            shop.offer(moves, RIGHT, block[0], block[1])
        if len(block) > 2 and not is_last:
            shop.offer(moves, RIGHT, block[-2], block[-1])
