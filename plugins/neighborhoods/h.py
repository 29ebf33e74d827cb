from shopsearch.core import Moves, Neighborhood
from shopsearch.plugins.problems.jobshop import LEFT, RIGHT, ShopGraph
from shopsearch.plugins.problems.openshop import OpenGraph


@Neighborhood.define("H", representation=(ShopGraph, OpenGraph), citation="Murovec 2002")
def h(shop: ShopGraph, moves: Moves) -> None:
    """Move any operation to the front or back of its block, and leave cycles to the repair."""
    for index in range(shop.block_count):
        block = shop.block(index)
        first, last = block[0], block[-1]
        if len(block) == 2:
            if shop.block_count > 1:
                shop.offer(moves, RIGHT, first, last)
            continue
        # Shortest moves first: `estimate` then extends one segment instead of starting anew.
        if index < shop.block_count - 1:
            for place in range(len(block) - 2, -1, -1):
                shop.offer(moves, RIGHT, block[place], last)
        if index > 0:
            for place in range(1, len(block)):
                shop.offer(moves, LEFT, first, block[place])
