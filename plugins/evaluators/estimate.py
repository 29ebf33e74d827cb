from typing import NamedTuple

from shopsearch.core import Evaluator, Moves, kernel
from shopsearch.plugins.problems.jobshop import RIGHT, ShopGraph


class _Segment(NamedTuple):
    """The longest paths along a run of operations on one machine.

    A path may come in by the machine or from any operation's job, and go out likewise.
    """

    machine_to_machine: int
    job_to_machine: int
    machine_to_job: int
    job_to_job: int


@kernel
def _single(shop: ShopGraph, operation: int) -> _Segment:
    duration = shop.duration[operation]
    before, after = shop.end[shop.job_prev[operation]], shop.rest[shop.job_next[operation]]
    return _Segment(duration, before + duration, duration + after, before + duration + after)


@kernel
def _join(front: _Segment, back: _Segment) -> _Segment:
    return _Segment(
        front.machine_to_machine + back.machine_to_machine,
        max(front.job_to_machine + back.machine_to_machine, back.job_to_machine),
        max(front.machine_to_job, front.machine_to_machine + back.machine_to_job),
        max(front.job_to_job, back.job_to_job, front.job_to_machine + back.machine_to_job),
    )


@Evaluator.define(
    "estimate", representation=ShopGraph, citation="Taillard 1994; Dell'Amico and Trubian 1993"
)
def estimate(shop: ShopGraph, moves: Moves, start: int, stop: int) -> None:
    """The longest path through the reordered operations, from their neighbors' old times.

    It ignores repair moves. The run that a move passes is kept and, where the next move's run
    contains it, extended: all the moves to one end of a block cost one step each.
    """
    passed, first, last = _single(shop, 0), 0, 0
    for index in range(start, stop):
        move = moves.at(index)
        u, v, is_right = move.first, move.second, move.kind == RIGHT
        new_first = shop.machine_next[u] if is_right else u
        new_last = v if is_right else shop.machine_prev[v]
        if new_last == last and shop.rank[new_first] <= shop.rank[first]:
            while first != new_first:
                first = shop.machine_prev[first]
                passed = _join(_single(shop, first), passed)
        else:
            if new_first != first or shop.rank[new_last] < shop.rank[last]:
                passed, first, last = _single(shop, new_first), new_first, new_first
            while last != new_last:
                last = shop.machine_next[last]
                passed = _join(passed, _single(shop, last))
        after_move = _join(passed, _single(shop, u)) if is_right else _join(_single(shop, v), passed)
        before, after = shop.end[shop.machine_prev[u]], shop.rest[shop.machine_next[v]]
        moves.value[index] = max(
            max(before + after_move.machine_to_machine, after_move.job_to_machine) + after,
            max(before + after_move.machine_to_job, after_move.job_to_job),
        )
