from shopsearch.core import Moves, Neighborhood, kernel
from shopsearch.plugins.problems.jobshop import LEFT, RIGHT, ShopGraph
from shopsearch.plugins.problems.openshop import OpenGraph


@kernel
def _offer_if_safe(shop: ShopGraph, moves: Moves, kind: int, u: int, v: int) -> None:
    if shop.is_safe(kind, u, v):
        shop.offer(moves, kind, u, v)


@Neighborhood.define("N7-pruned", representation=(ShopGraph, OpenGraph))
def n7_pruned(shop: ShopGraph, moves: Moves) -> None:
    """N7 without the moves that cannot shorten the path: those at its very start and end.

    They are usually free, so on long end blocks they would keep tabu search busy for nothing.
    """
    for index in range(shop.block_count):
        block = shop.block(index)
        first, last = block[0], block[-1]
        changes_first, changes_last = index > 0, index < shop.block_count - 1
        if len(block) == 2:
            if changes_first or changes_last:
                _offer_if_safe(shop, moves, RIGHT, first, last)
            continue
        if changes_last:
            for place in range(len(block) - 2, -1, -1):
                _offer_if_safe(shop, moves, RIGHT, block[place], last)
            for place in range(len(block) - 3, 0 if changes_first else -1, -1):
                _offer_if_safe(shop, moves, LEFT, block[place], last)
        if changes_first:
            for place in range(1, len(block)):
                _offer_if_safe(shop, moves, LEFT, first, block[place])
            for place in range(2, len(block) - changes_last):
                _offer_if_safe(shop, moves, RIGHT, first, block[place])
