"""Connects a plan's kernels to one worker's `Search`."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from shopsearch.core.discovery.registry import is_built_in
from shopsearch.core.engine.compose import Configuration
from shopsearch.core.kernels.kernel import in_python_kernel, kernel
from shopsearch.core.kernels.structs import Indices, Struct, typed
from shopsearch.core.search.budget import Budget
from shopsearch.core.search.model import Model
from shopsearch.core.search.move_log import MoveLog
from shopsearch.core.search.moves import INFEASIBLE, Move, Moves
from shopsearch.core.search.random import Random
from shopsearch.core.search.search import ALL_NEIGHBORHOODS, RECENT_MOVES, Search
from shopsearch.core.search.state import State


class _LastRung(Struct):
    generate: Callable[[Moves], None]

    @kernel
    def list_moves(self, moves: Moves, rung: int) -> None:
        self.generate(moves)


class _Rung(Struct):
    generate: Callable[[Moves], None]
    later_rungs: Callable[[Moves, int], None]

    @kernel
    def list_moves(self, moves: Moves, rung: int) -> None:
        if rung <= 0:
            self.generate(moves)
        if rung != 0:
            self.later_rungs(moves, max(rung - 1, ALL_NEIGHBORHOODS))


class _Union(Struct):
    """Drops the moves that two neighborhoods both list, which would skew a random choice."""

    ladder: Callable[[Moves, int], None]
    slots: Indices  # a hash set of moves: 1 + a move's index, or 0

    @kernel
    def list_moves(self, moves: Moves, rung: int) -> None:
        self.ladder(moves, rung)
        if rung != ALL_NEIGHBORHOODS:
            return
        listed, moves.count = moves.count, 0
        size = 2 * listed + 1
        for slot in range(size):
            self.slots[slot] = 0
        for index in range(listed):
            move = moves.at(index)
            slot = (move.kind + 31 * move.third + 1009 * move.second + 1000003 * move.first) % size
            while self.slots[slot] and moves.at(self.slots[slot] - 1) != move:
                slot = (slot + 1) % size
            if not self.slots[slot]:
                moves.add(move.kind, move.first, move.second, move.third)
                self.slots[slot] = moves.count


def _ladder(
    rungs: Sequence[Callable[[Moves], None]], capacity: int
) -> Callable[[Moves, int], None]:
    ladder = _LastRung(generate=rungs[-1]).list_moves
    for generate in reversed(rungs[:-1]):
        ladder = _Rung(generate=generate, later_rungs=ladder).list_moves
    if len(rungs) == 1:
        return ladder
    return _Union(ladder=ladder, slots=np.zeros(2 * capacity + 1, np.int32)).list_moves


@kernel
def _no_neighborhood(moves: Moves, rung: int) -> None:
    raise ValueError("the metaheuristic lists moves, so its `uses` must include 'neighborhood'")


@kernel
def _no_preparation() -> None:
    pass


@kernel
def _no_random_move(moves: Moves) -> None:
    raise ValueError("the metaheuristic makes moves, so its `uses` must include 'repair'")


@kernel
def _no_evaluator(moves: Moves, start: int, stop: int) -> None:
    raise ValueError("the metaheuristic evaluates moves, so its `uses` must include 'evaluator'")


@kernel
def _no_repair(move: Move) -> int:
    raise ValueError("the metaheuristic makes moves, so its `uses` must include 'repair'")


@kernel
def _no_acceptance(candidate: int, current: int) -> bool:
    raise ValueError("the metaheuristic calls accepts, so its `defaults` must name an 'acceptance'")


class _GuardedRepair(functools.partial[int]):
    """Checks the moves that Python hands in. Compiled code calls what it wraps."""

    state: State

    def __call__(self, /, move: Move) -> int:
        if not in_python_kernel.get():
            self.state._require_move(move)
        return super().__call__(move)


def wire(
    model: Model, plan: Configuration, budget: Budget, seed: int, worker: int, traced: bool = False
) -> Search:
    """One worker's search, with no solution in it yet. Its kernels are compiled here."""
    random, parts = Random(seed, worker), plan.parts
    state = model.new_state(random)
    neighborhoods = list(map(model.adapted_neighborhood, parts.get("neighborhood", [])))
    capacity = max(1, sum(neighborhood.capacity(state) for neighborhood in neighborhoods))
    # Built-in methods are compiled once for all problems. Others see the very state that it is.
    is_general = is_built_in(type(plan.metaheuristic))
    own: Any = type(state)
    search: Search = (Search if is_general else typed(Search, state=own))(
        state=state,
        moves=Moves(capacity),
        random=random,
        best_code=state.new_code(),
        best_cost=INFEASIBLE,
        cost_unit=model.scale * model.tie_range,
        neighborhood_count=len(neighborhoods),
        worker=worker,
        save=state.save,
        load=state.load,
        _prepare=state.prepare if neighborhoods else _no_preparation,
        _random_move=state.random_move if "repair" in parts else _no_random_move,
        _iteration_share=budget.share(worker),
        _iteration_limit=budget.share(worker),
        _goal_cost=-INFEASIBLE,
        _broken_cost=model.broken_cost,
        _log=MoveLog(traced),
        _recent_moves=np.zeros(RECENT_MOVES, np.int64),
    )
    search.model, search.budget, search.parts = model, budget, parts
    repair = _GuardedRepair(parts["repair"].bind(search) if "repair" in parts else _no_repair)
    repair.state, search.repair = state, repair
    search._evaluate = parts["evaluator"].bind(search) if "evaluator" in parts else _no_evaluator
    search._accept = parts["acceptance"].bind(search) if "acceptance" in parts else _no_acceptance
    rungs = [neighborhood.bind(search) for neighborhood in neighborhoods]
    search._list_moves = _ladder(rungs, capacity) if rungs else _no_neighborhood
    return search
