from shopsearch.core import REJECTED, Move, Repair
from shopsearch.plugins.problems.jobshop import LEFT, RIGHT, ShopGraph
from shopsearch.plugins.problems.openshop import OpenGraph
from shopsearch.plugins.problems.plant import PlantGraph


@Repair.define(
    "clamp", representation=(ShopGraph, OpenGraph, PlantGraph), special_moves=("whole-job",)
)
def clamp(shop: ShopGraph, move: Move) -> int:
    """Shorten the move to the farthest feasible place."""
    kind, u, v = move.kind, move.first, move.second
    if shop.apply(move):
        return 0
    if kind > LEFT:
        return REJECTED
    # The first operation in the way is marked, and so are all beyond it.
    shop.mark(kind, u, v)
    onward = shop.links(u, v).along_next if kind == RIGHT else shop.links(u, v).along_prev
    moving = farthest = u if kind == RIGHT else v
    while not shop.is_marked(onward[farthest]):
        farthest = int(onward[farthest])
    if farthest == moving:
        return REJECTED
    shop.apply(Move(kind, u, farthest) if kind == RIGHT else Move(kind, farthest, v))
    return 1
