"""The estimate of a move, in one step each for moves that are listed shortest first.

The kernels are written for RIGHT. LEFT is the same in a mirror, where heads are tails.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import attrs

from shopsearch.core import Evaluator, Indices, Ints, Moves, Search, kernel, parameter
from shopsearch.plugins.evaluators.job_tails import job_tails, tried
from shopsearch.plugins.evaluators.plant_estimate import PlantEstimate
from shopsearch.plugins.evaluators.verifying import Verifier
from shopsearch.plugins.problems.jobshop import (
    LEFT,
    REASSIGN,
    RIGHT,
    SHIFT_JOB,
    GeneralGraph,
    ShopGraph,
)
from shopsearch.plugins.problems.openshop import OpenGraph
from shopsearch.plugins.problems.plant import PlantGraph
from shopsearch.shop import PATH_ESTIMATES

_FEW_MOVES = 40  # up to so many, finding the runs takes longer than it saves


class _View(NamedTuple):
    """The graph as a move sees it: as it is for RIGHT, in the mirror for LEFT."""

    end: Ints
    rest: Ints
    along_prev: Indices
    along_next: Indices
    across_prev: Indices
    across_next: Indices


@kernel
def _view(shop: ShopGraph, kind: int, u: int, v: int) -> _View:
    along_prev, along_next, across_prev, across_next, _ = shop.links(u, v)
    if kind == RIGHT:
        return _View(shop.end, shop.rest, along_prev, along_next, across_prev, across_next)
    return _View(shop.rest, shop.end, along_next, along_prev, across_next, across_prev)


@kernel
def _setup(shop: ShopGraph, kind: int, before: int, after: int) -> int:
    return shop.setup(before, after) if kind == RIGHT else shop.setup(after, before)


@kernel
def _head_and_tail(shop: ShopGraph, view: _View, kind: int, operation: int) -> tuple[int, int]:
    """Those of an operation that is taken out of the move's sequence."""
    head, tail = view.end[view.across_prev[operation]], view.rest[view.across_next[operation]]
    if kind == RIGHT:
        return shop.released(operation, head), shop.led(operation, tail)
    return shop.led(operation, head), shop.released(operation, tail)


@kernel
def _through_mover(
    shop: ShopGraph, view: _View, kind: int, mover: int, target: int, time: int
) -> int:
    """The longest path through the mover, once it follows a target that ends at that time."""
    (head, tail), beyond = _head_and_tail(shop, view, kind, mover), view.along_next[target]
    start = max(time + _setup(shop, kind, target, mover), head)
    onward = max(tail, _setup(shop, kind, mover, beyond) + view.rest[beyond])
    return int(start + shop.duration[mover] + onward)


@kernel
def _mover_and_target(kind: int, moves: Moves, index: int) -> tuple[int, int]:
    move = moves.at(index)
    return (move.first, move.second) if kind == RIGHT else (move.second, move.first)


@kernel
def _share_a_target(kind: int, moves: Moves, index: int) -> bool:
    return _mover_and_target(kind, moves, index)[1] == _mover_and_target(kind, moves, index + 1)[1]


@kernel
def _toward_one_target(shop: ShopGraph, kind: int, moves: Moves, index: int, stop: int) -> int:
    """Estimate a run of moves to one place, each from farther away. Return where the run ends."""
    _, u, v, _ = moves.at(index)
    view, (mover, target) = _view(shop, kind, u, v), _mover_and_target(kind, moves, index)
    # The longest paths over the passed operations, by where they come in and go out.
    work = job_to_machine = machine_to_job = job_to_job = first_passed = 0
    operation = target
    while True:
        duration, earlier = shop.duration[operation], view.along_prev[operation]
        head, tail = _head_and_tail(shop, view, kind, operation)
        if operation == mover:
            entry = view.end[earlier] + _setup(shop, kind, earlier, first_passed)
            through = _through_mover(
                shop, view, kind, mover, target, max(entry + work, job_to_machine)
            )
            moves.value[index] = max(through, entry + machine_to_job, job_to_job)
            index += 1
            if index == stop or moves.at(index).kind != kind:
                return index
            mover, next_target = _mover_and_target(kind, moves, index)
            if next_target != target:
                return index
        if earlier == 0:  # the next mover was nearer, not farther
            return index
        setup = _setup(shop, kind, operation, first_passed)
        work += duration + setup
        job_to_machine = max(job_to_machine, head + work)
        machine_to_job = max(machine_to_job + setup, tail) + duration
        job_to_job = max(job_to_job, head + machine_to_job)
        first_passed, operation = operation, int(earlier)


@kernel
def _of_one_mover(shop: ShopGraph, kind: int, moves: Moves, index: int, stop: int) -> int:
    """Estimate a run of moves of one operation, each farther. Return where the run ends."""
    _, u, v, _ = moves.at(index)
    view, (mover, target) = _view(shop, kind, u, v), _mover_and_target(kind, moves, index)
    before, operation = view.along_prev[mover], view.along_next[mover]
    time, longest = view.end[before], 0
    while operation != 0:
        head, tail = _head_and_tail(shop, view, kind, operation)
        time = max(time + _setup(shop, kind, before, operation), head) + shop.duration[operation]
        longest = max(longest, time + tail)
        if operation == target:
            moves.value[index] = max(longest, _through_mover(shop, view, kind, mover, target, time))
            index += 1
            if index == stop or moves.at(index).kind != kind:
                break
            next_mover, target = _mover_and_target(kind, moves, index)
            if next_mover != mover:
                break
        before, operation = operation, view.along_next[operation]
    return index


@kernel
def estimate(shop: ShopGraph, moves: Moves, start: int, stop: int) -> None:
    """For RIGHT and LEFT moves."""
    are_few = stop - start <= _FEW_MOVES
    while start < stop:
        kind, u, v, _ = moves.at(start)
        if are_few or shop.links(u, v).along_next[u] == v:
            # With the kind written out, each direction gets machine code of its own.
            if kind == RIGHT:
                reached = _of_one_mover(shop, RIGHT, moves, start, start + 1)
            else:
                reached = _of_one_mover(shop, LEFT, moves, start, start + 1)
        elif start + 1 < stop and _share_a_target(kind, moves, start):
            reached = _toward_one_target(shop, kind, moves, start, stop)
        else:
            reached = _of_one_mover(shop, kind, moves, start, stop)
        if reached == start:
            raise ValueError("a move needs two operations of one machine, the earlier one first")
        start = reached


@kernel
def estimate_general(shop: GeneralGraph, moves: Moves, start: int, stop: int) -> None:
    """For the other kinds of move too."""
    while start < stop:
        move, end = moves.at(start), start + 1
        if move.kind == REASSIGN:
            after = shop.following(shop.option_machine[move.third], move.second)
            moves.value[start] = shop.reassigned_length(move.first, move.third, move.second, after)
        elif move.kind == SHIFT_JOB:
            moves.value[start] = tried(shop, move)
        else:
            while end < stop and moves.at(end).kind < REASSIGN:
                end += 1
            estimate(shop, moves, start, end)
        start = end


@attrs.frozen
class Estimate(Evaluator):
    """The longest path through the moved operations, or to each job's end, from the old times."""

    name = "estimate"
    citation = "Taillard 1994; Dell'Amico and Trubian 1993; Mati, Dauzère-Pérès and Lahlou 2011"
    representation = (ShopGraph, OpenGraph, PlantGraph)
    needed_capabilities = (PATH_ESTIMATES,)
    special_moves = ("whole-job",)

    verify: int | None = parameter(
        None,
        "Time up to so many of the best moves exactly",
        at_least=1,
        at_most=10**6,
        tune=(1, 20),
    )

    def bind(self, search: Search) -> Callable[[Moves, int, int], None]:
        estimate = self._estimate(search)
        return Verifier(search, estimate, self.verify).evaluate if self.verify else estimate

    def _estimate(self, search: Search) -> Callable[[Moves, int, int], None]:
        shop = search.state
        if not isinstance(shop, GeneralGraph):
            return functools.partial(estimate, shop)  # type: ignore[arg-type]
        if isinstance(shop, PlantGraph):
            return PlantEstimate(shop).evaluate
        if shop.is_sum:
            return job_tails(shop, search.model.shop.horizon).evaluate  # type: ignore[attr-defined]
        return functools.partial(estimate_general, shop)
