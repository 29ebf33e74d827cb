from shopsearch.core import Moves, Neighborhood
from shopsearch.plugins.problems.jobshop import RIGHT, ShopGraph


@Neighborhood.define(
    "N1", representation=ShopGraph, citation="van Laarhoven, Aarts and Lenstra 1992"
)
def n1(shop: ShopGraph, moves: Moves) -> None:
    """Swap the ends of any critical machine arc, on every critical path."""
    for u in range(1, shop.size + 1):
        v = shop.machine_next[u]
        if v != 0 and shop.end[u] + shop.rest[v] == shop.cost:
            shop.offer(moves, RIGHT, u, v)
