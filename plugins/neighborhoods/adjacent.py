from shopsearch.core import Moves, Neighborhood
from shopsearch.plugins.problems.jobshop import RIGHT, ShopGraph


@Neighborhood.define("adjacent", representation=ShopGraph)
def adjacent(shop: ShopGraph, moves: Moves) -> None:
    """Swap any two neighbors on a machine, critical or not."""
    for u in range(1, shop.size + 1):
        if shop.machine_next[u] != 0:
            shop.offer(moves, RIGHT, u, shop.machine_next[u])
