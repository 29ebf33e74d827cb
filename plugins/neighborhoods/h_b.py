from shopsearch.core import Moves, Neighborhood
from shopsearch.plugins.problems.jobshop import RIGHT, ShopGraph
from shopsearch.plugins.problems.openshop import OpenGraph


@Neighborhood.define("H_B", representation=(ShopGraph, OpenGraph), citation="Balas 1969")
def h_b(shop: ShopGraph, moves: Moves) -> None:
    """Swap any two neighbors in a block of the one chosen critical path."""
    for index in range(shop.block_count):
        block = shop.block(index)
        for place in range(len(block) - 1):
            shop.offer(moves, RIGHT, block[place], block[place + 1])
