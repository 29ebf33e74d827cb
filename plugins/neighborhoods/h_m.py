from shopsearch.core import Moves, Neighborhood
from shopsearch.plugins.problems.jobshop import RIGHT, ShopGraph
from shopsearch.plugins.problems.openshop import OpenGraph


@Neighborhood.define(
    "H_M", representation=(ShopGraph, OpenGraph), citation="Matsuo, Suh and Sullivan 1988"
)
def h_m(shop: ShopGraph, moves: Moves) -> None:
    """Swap the first two or the last two of a block."""
    for index in range(shop.block_count):
        block = shop.block(index)
        if len(block) > 1:
            shop.offer(moves, RIGHT, block[0], block[1])
        if len(block) > 2:
            shop.offer(moves, RIGHT, block[-2], block[-1])
