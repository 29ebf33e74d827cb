from shopsearch.core import REJECTED, Move, Repair
from shopsearch.plugins.problems.blocking import BlockingGraph
from shopsearch.plugins.problems.jobshop import RIGHT


@Repair.define("reinsert", representation=BlockingGraph, citation="Gröflin and Klinkert 2009")
def reinsert(shop: BlockingGraph, move: Move) -> int:
    """Always keep the move's order: take the job that falls behind out, and insert it again.

    A job only ever goes later. So for LEFT, each operation that is passed goes behind in turn.
    """
    kind, u, v = move.kind, move.first, move.second
    if not shop.is_legal(kind, u, v):
        return REJECTED
    repairs = shop.put_behind(u, v) if kind == RIGHT else 0
    while kind != RIGHT and shop.is_ahead(u, v):
        repairs += shop.put_behind(shop.machine_prev[v], v)
    shop.find_heads()
    shop.refresh()
    return repairs
