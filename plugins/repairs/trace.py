from shopsearch.core import REJECTED, Move, Repair, kernel
from shopsearch.plugins.problems.jobshop import LEFT, RIGHT, ShopGraph
from shopsearch.plugins.problems.openshop import OpenGraph
from shopsearch.plugins.problems.plant import PlantGraph


@kernel
def _cause(shop: ShopGraph, kind: int, u: int, v: int) -> tuple[int, int]:
    """Walk a cycle back, along marked operations, to where it leaves the moving job."""
    links = shop.links(u, v)
    in_job = links.across_prev if kind == RIGHT else links.across_next
    on_machine = links.along_prev if kind == RIGHT else links.along_next
    moving, operation = (u, v) if kind == RIGHT else (v, u)
    while True:
        while shop.is_marked(in_job[operation]):
            operation = in_job[operation]
        turn = operation
        while not shop.is_marked(in_job[operation]):
            operation = on_machine[operation]
        if links.across_group[operation] == links.across_group[moving]:
            return (operation, turn) if kind == RIGHT else (turn, operation)


@Repair.define(
    "trace",
    representation=(ShopGraph, OpenGraph, PlantGraph),
    special_moves=("whole-job",),
    citation="Murovec 2002",
)
def trace(shop: ShopGraph, move: Move) -> int:
    """Always make the move: first move the job's other operations out of its way.

    This holds with revisits too. No operation that a repair move passes has a marked neighbor in
    its job, so none is of the moving job and none closes a cycle. Each repair move takes that job
    past others, never back, so there is an end to them.
    """
    kind, u, v = move.kind, move.first, move.second
    if kind > LEFT:  # it goes to another machine, or is a whole job's
        return 0 if shop.apply(move) else REJECTED
    if not shop.is_legal(kind, u, v):
        return REJECTED
    first_place, last_place = shop.rank[u], shop.rank[v]
    repairs = shop.clear_the_way(kind, u, v)
    while shop.mark(kind, u, v):
        early, late = _cause(shop, kind, u, v)
        shop.mark(kind, early, late)
        shop.shift(kind, early, late)
        repairs += 1
    shop.shift(kind, u, v)
    shop.retime(first_place, last_place)
    return repairs
