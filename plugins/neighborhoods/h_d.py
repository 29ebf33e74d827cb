from shopsearch.core import Indices, Moves, Neighborhood, kernel
from shopsearch.plugins.problems.jobshop import LEFT, RIGHT, ShopGraph
from shopsearch.plugins.problems.openshop import OpenGraph


@kernel
def _is_feasible(shop: ShopGraph, kind: int, u: int, v: int) -> bool:
    links = shop.links(u, v)
    in_job = links.across_next[u] if kind == RIGHT else links.across_prev[v]
    is_sure = shop.is_safe(kind, u, v) and shop.duration[in_job] > 0
    return shop.is_legal(kind, u, v) and (is_sure or not shop.mark(kind, u, v))


@kernel
def _reach(shop: ShopGraph, kind: int, block: Indices, place: int) -> int:
    """How many places an operation can go. Beyond an infeasible place, all are infeasible."""
    feasible, infeasible = 0, len(block) - place if kind == RIGHT else place + 1
    tried = infeasible - 1  # the whole way usually works
    while tried > feasible:
        early, late = (place, place + tried) if kind == RIGHT else (place - tried, place)
        if _is_feasible(shop, kind, block[early], block[late]):
            feasible = tried
        else:
            infeasible = tried
        tried = (feasible + infeasible) // 2
    return feasible


@Neighborhood.define(
    "H_D", representation=(ShopGraph, OpenGraph), citation="Dell'Amico and Trubian 1993"
)
def h_d(shop: ShopGraph, moves: Moves) -> None:
    """Move any operation toward the front or back of its block, as far as is feasible."""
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
