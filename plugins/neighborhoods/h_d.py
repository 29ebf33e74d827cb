from shopsearch.core import Indices, Moves, Neighborhood, kernel
from shopsearch.plugins.problems.jobshop import LEFT, RIGHT, ShopGraph
from shopsearch.plugins.problems.openshop import OpenGraph


@kernel
def _reach(shop: ShopGraph, kind: int, block: Indices, place: int) -> int:
    """How many places an operation can safely go. Beyond an unsafe place, all are unsafe."""
    safe, unsafe = 0, len(block) - place if kind == RIGHT else place + 1
    while unsafe - safe > 1:
        middle = (safe + unsafe) // 2
        early, late = (place, place + middle) if kind == RIGHT else (place - middle, place)
        u, v = block[early], block[late]
        if shop.is_legal(kind, u, v) and shop.is_safe(kind, u, v):
            safe = middle
        else:
            unsafe = middle
    return safe


@Neighborhood.define(
    "H_D", representation=(ShopGraph, OpenGraph), citation="Dell'Amico and Trubian 1993"
)
def h_d(shop: ShopGraph, moves: Moves) -> None:
    """Move any operation toward the front or back of its block, as far as is safe."""
    for index in range(shop.block_count):
        block = shop.block(index)
        for place in range(len(block) - 2, -1, -1):
            reach = _reach(shop, RIGHT, block, place)
            if reach:
                shop.offer(moves, RIGHT, block[place], block[place + reach])
        for place in range(1, len(block)):
            reach = _reach(shop, LEFT, block, place)
            is_listed = reach == 1 and _reach(shop, RIGHT, block, place - 1) == 1
            if reach and not is_listed:
                shop.offer(moves, LEFT, block[place - reach], block[place])
