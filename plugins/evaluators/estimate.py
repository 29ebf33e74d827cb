"""The estimate of a move, in one step each for moves that are listed shortest first.

The kernels are written for RIGHT. LEFT is the same in a mirror, where heads are tails.
"""

import functools
from collections.abc import Callable

from shopsearch.core import Evaluator, Moves, Search, UsageError, kernel
from shopsearch.plugins.problems.jobshop import REASSIGN, RIGHT, GeneralGraph, ShopGraph
from shopsearch.plugins.problems.openshop import OpenGraph


@kernel
def _mover_and_target(moves: Moves, index: int) -> tuple[int, int]:
    move = moves.at(index)
    return (move.first, move.second) if move.kind == RIGHT else (move.second, move.first)


@kernel
def _toward_one_target(shop: ShopGraph, moves: Moves, index: int, stop: int) -> int:
    """Estimate a run of moves to one place, each from farther away. Return where the run ends."""
    kind = moves.at(index).kind
    end, rest = (shop.end, shop.rest) if kind == RIGHT else (shop.rest, shop.end)
    job_prev = shop.job_prev if kind == RIGHT else shop.job_next
    job_next = shop.job_next if kind == RIGHT else shop.job_prev
    machine_prev = shop.machine_prev if kind == RIGHT else shop.machine_next
    mover, target = _mover_and_target(moves, index)
    beyond = rest[shop.machine_next[target] if kind == RIGHT else shop.machine_prev[target]]
    # The longest paths over the passed operations, by where they come in and go out.
    work = job_to_machine = machine_to_job = job_to_job = 0
    operation = target
    while True:
        duration, earlier = shop.duration[operation], machine_prev[operation]
        head, tail = end[job_prev[operation]], rest[job_next[operation]]
        if operation == mover:
            start = max(end[earlier] + work, job_to_machine, head)
            through_mover = start + duration + max(tail, beyond)
            moves.value[index] = max(through_mover, end[earlier] + machine_to_job, job_to_job)
            index += 1
            if index == stop or moves.at(index).kind != kind:
                return index
            mover, next_target = _mover_and_target(moves, index)
            if next_target != target:
                return index
        if earlier == 0:  # the next mover was nearer, not farther
            return index
        work += duration
        job_to_machine = max(job_to_machine, head + work)
        machine_to_job = max(machine_to_job, tail) + duration
        job_to_job = max(job_to_job, head + machine_to_job)
        operation = int(earlier)


@kernel
def _of_one_mover(shop: ShopGraph, moves: Moves, index: int, stop: int) -> int:
    """Estimate a run of moves of one operation, each farther. Return where the run ends."""
    kind = moves.at(index).kind
    end, rest = (shop.end, shop.rest) if kind == RIGHT else (shop.rest, shop.end)
    job_prev = shop.job_prev if kind == RIGHT else shop.job_next
    job_next = shop.job_next if kind == RIGHT else shop.job_prev
    machine_next = shop.machine_next if kind == RIGHT else shop.machine_prev
    mover, target = _mover_and_target(moves, index)
    head, tail, duration = end[job_prev[mover]], rest[job_next[mover]], shop.duration[mover]
    time = end[shop.machine_prev[mover] if kind == RIGHT else shop.machine_next[mover]]
    longest, operation = 0, machine_next[mover]
    while operation != 0:
        time = max(time, end[job_prev[operation]]) + shop.duration[operation]
        longest = max(longest, time + rest[job_next[operation]])
        if operation == target:
            through_mover = max(time, head) + duration + max(tail, rest[machine_next[operation]])
            moves.value[index] = max(longest, through_mover)
            index += 1
            if index == stop or moves.at(index).kind != kind:
                break
            next_mover, target = _mover_and_target(moves, index)
            if next_mover != mover:
                break
        operation = machine_next[operation]
    return index


@kernel
def _swapped(shop: ShopGraph, u: int, v: int) -> int:
    """The commonest move needs no loop."""
    end, rest = shop.end, shop.rest
    v_end = max(end[shop.machine_prev[u]], end[shop.job_prev[v]]) + shop.duration[v]
    u_end = max(v_end, end[shop.job_prev[u]]) + shop.duration[u]
    u_tail = max(rest[shop.job_next[u]], rest[shop.machine_next[v]])
    return int(max(v_end + rest[shop.job_next[v]], u_end + u_tail))


@kernel
def estimate(shop: ShopGraph, moves: Moves, start: int, stop: int) -> None:
    """For the classic job shop."""
    while start < stop:
        move = moves.at(start)
        if shop.machine_next[move.first] == move.second:
            moves.value[start] = _swapped(shop, move.first, move.second)
            start += 1
            continue
        target = _mover_and_target(moves, start)[1]
        # Lone moves go to the kernel that does less for each step.
        if start + 1 < stop and _mover_and_target(moves, start + 1)[1] == target:
            reached = _toward_one_target(shop, moves, start, stop)
        else:
            reached = _of_one_mover(shop, moves, start, stop)
        if reached == start:
            raise ValueError("a move needs two operations of one machine, the earlier one first")
        start = reached


@kernel
def _reordered(shop: GeneralGraph, kind: int, u: int, v: int) -> int:
    links, operation = shop.links(u, v), 0
    before, beyond = int(links.along_prev[u]), int(links.along_next[v])
    time, longest, last = int(shop.end[before]), 0, u if kind == RIGHT else int(links.along_prev[v])
    while operation != last:
        if kind == RIGHT:
            operation = u if operation == v else int(links.along_next[operation or u])
        else:
            operation = (
                v if operation == 0 else u if operation == v else int(links.along_next[operation])
            )
        time = max(time + shop.setup(before, operation), shop.end[links.across_prev[operation]])
        time = max(time, shop.release[operation]) + shop.duration[operation]
        longest = max(
            longest, time + max(shop.rest[links.across_next[operation]], shop.lead[operation])
        )
        before = operation
    return int(max(longest, time + shop.setup(last, beyond) + shop.rest[beyond]))


@kernel
def estimate_general(shop: GeneralGraph, moves: Moves, start: int, stop: int) -> None:
    """With setups, release dates, lead times, reassignments, and moves within a job."""
    while start < stop:
        move, end = moves.at(start), start + 1
        if move.kind == REASSIGN:
            after = shop.following(shop.option_machine[move.third], move.second)
            moves.value[start] = shop.reassigned_length(move.first, move.third, move.second, after)
        elif shop.has_classic_times:
            while end < stop and moves.at(end).kind != REASSIGN:
                end += 1
            estimate(shop, moves, start, end)
        else:
            moves.value[start] = _reordered(shop, move.kind, move.first, move.second)
        start = end


class Estimate(Evaluator):
    """The longest path through the moved operations, from their neighbors' old times."""

    name = "estimate"
    citation = "Taillard 1994; Dell'Amico and Trubian 1993"
    representation = (ShopGraph, OpenGraph)

    def bind(self, search: Search) -> Callable[[Moves, int, int], None]:
        shop = search.state
        if not isinstance(shop, GeneralGraph):
            return functools.partial(estimate, shop)  # type: ignore[arg-type]
        if shop.is_sum:
            raise UsageError(
                f"the longest path says nothing of {search.model.objective_name}. "
                "Use --evaluator exact."
            )
        return functools.partial(estimate_general, shop)
