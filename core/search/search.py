"""What a metaheuristic works with: one worker's solution, parts and budget."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import Any

from shopsearch.core.kernels.clock import Clock
from shopsearch.core.kernels.kernel import kernel
from shopsearch.core.kernels.structs import Indices, Ints, Shared, Struct, guard
from shopsearch.core.schedule import Number
from shopsearch.core.search.budget import UNLIMITED, Budget
from shopsearch.core.search.model import Model
from shopsearch.core.search.move_log import MoveLog
from shopsearch.core.search.moves import INFEASIBLE, Move, Moves
from shopsearch.core.search.random import Random
from shopsearch.core.search.state import State

REJECTED = -1
"""What a repair returns for a move that it does not make."""
ALL_NEIGHBORHOODS = -1
RECENT_MOVES = 1024
_KICK_TRIES = 100
_TEMPERATURE_SAMPLES = 100
_TURN_POLL_SECONDS = 0.0002


@kernel
def _first_stray(state: State, moves: Moves, start: int, stop: int) -> int:
    while start < stop and state.is_move(moves.at(start)):
        start += 1
    return start


class Search(Struct):
    """One worker's view of a run. Its kernels work from compiled code and from Python alike.

    It hides the problem and the chosen parts behind function pointers, so a metaheuristic is
    compiled once, whatever it is combined with.
    """

    state: State
    moves: Moves
    random: Random
    best_code: Indices
    best_cost: int
    best_iteration: int
    """The count of `iterations` at which the best was found."""
    iterations: int
    temperature: float
    """In units of cost. Acceptance criteria read it; a metaheuristic may set it."""
    cost_unit: float
    """The cost of one of the user's units of the objective."""
    neighborhood_count: int
    worker: int

    save: Callable[[Indices], None]
    """Write the current solution into a code."""
    load: Callable[[Indices], None]
    """Make a code the current solution."""
    repair: Callable[[Move], int]
    """Make any move through the chosen repair, without recording a new best."""

    _prepare: Callable[[], None]
    _list_moves: Callable[[Moves, int], None]
    _evaluate: Callable[[Moves, int, int], None]
    _accept: Callable[[int, int], bool]
    _random_move: Callable[[Moves], None]
    _iteration_share: int
    _iteration_limit: Shared
    _goal_cost: int
    _broken_cost: int
    _best_surcharge: int
    _time_share: float
    _listings: int
    _moves_listed: int
    _moves_made: int
    _moves_repaired: int
    _moves_repeated: int
    _recent_moves: Ints  # digests of moves with the costs that they led to
    _log: MoveLog

    model: Model
    budget: Budget
    parts: Mapping[str, Any]
    """The run's components by kind, those that the metaheuristic's parameters name included."""
    proven_bound: Number | None = None
    """An exact method sets this to a bound that it has proved, in the user's units."""
    is_proven_optimal = False
    """And this, if it has proved its best optimal under all of several ranked objectives."""
    is_proven_hopeless = False
    """And this, if it has proved that no solution keeps all rules."""
    records: Mapping[str, Sequence[Any]] = MappingProxyType({})
    """A method may set this to lists for the result. Those of all workers are joined."""
    _team: "Team"

    @guard("make", "evaluate")
    def _require_move(self, index: int) -> None:
        self._require_moves(index, index + 1)

    @guard("evaluate_all")
    def _require_listing(self) -> None:
        if self.moves.count:
            self._require_moves(0, self.moves.count)

    def _require_moves(self, start: int, stop: int) -> None:
        self.moves._require_listed(stop - 1)
        if (stray := _first_stray(self.state, self.moves, start, stop)) < stop:
            raise ValueError(
                f"move {stray} is no move from the current solution: call generate() again"
            )

    @kernel
    def running(self) -> bool:
        """False once the budget is spent, the goal is reached or the user interrupts."""
        return self.iterations < self._iteration_limit and self.best_cost > self._goal_cost

    @kernel
    def step(self) -> bool:
        """Count one iteration, if the search is still running: `while search.step(): ...`."""
        if not self.running():
            return False
        self.iterations += 1
        return True

    def count(self, iterations: int) -> None:
        """Count several at once, for a piece of work that took as long."""
        if self.running():
            self.iterations = max(
                min(self.iterations + iterations, self._iteration_limit), self.iterations
            )

    @kernel
    def progress(self) -> float:
        """How much of the budget is spent, from 0 to 1: of the iterations, if they are limited."""
        if self._iteration_share == UNLIMITED:
            return self._time_share
        return self.iterations / max(self._iteration_share, 1)

    @kernel
    def generate(self, neighborhood: int = ALL_NEIGHBORHOODS) -> int:
        """Fill `moves` from one neighborhood or from their union; return how many there are."""
        self._prepare()
        self.moves.count = 0
        self._list_moves(self.moves, neighborhood)
        self._listings += 1
        self._moves_listed += self.moves.count
        if self._log.is_on:
            self.moves.value[: self.moves.count].fill(INFEASIBLE)  # so that no old value is logged
        return self.moves.count

    @kernel
    def evaluate_all(self) -> None:
        """Fill in `moves.value`: the cost after each move, by the chosen evaluator."""
        self._evaluate(self.moves, 0, self.moves.count)

    @kernel
    def evaluate(self, index: int) -> int:
        """The value of one listed move: `INFEASIBLE` if the evaluator sees it cannot be made."""
        self._evaluate(self.moves, index, index + 1)
        return int(self.moves.value[index])

    @kernel
    def accepts(self, candidate: int, current: int) -> bool:
        """Whether the acceptance criterion would trade the cost `current` for `candidate`."""
        return candidate < INFEASIBLE and self._accept(candidate, current)

    @kernel
    def make(self, index: int) -> bool:
        """Make a listed move through the repair. False if it was rejected and nothing changed."""
        move = self.moves.at(index)
        repairs = self.repair(move)
        if self._log.is_on:
            self._log.write(
                self.iterations, move, self.moves.value[index], self.state.cost, repairs
            )
        if repairs == REJECTED:
            return False
        self._moves_made += 1
        self._moves_repaired += repairs > 0
        digest = ((self.state.cost & 0xFFFFFFFF) * 8191 + move.first) * 8191 + move.second
        slot = digest % 65521 & RECENT_MOVES - 1
        self._moves_repeated += self._recent_moves[slot] == digest
        self._recent_moves[slot] = digest
        self.record()
        return True

    @kernel
    def kick(self) -> bool:
        """Make one of the problem's own random moves, if any will go. It overwrites `moves`."""
        for _ in range(_KICK_TRIES):
            self.moves.count, self.moves.value[0] = 0, INFEASIBLE
            self._random_move(self.moves)
            if self.moves.count > 0 and self.make(0):
                return True
        return False

    @kernel
    def record(self) -> bool:
        """Keep the current solution if it is the best so far. `make` and `kick` call this."""
        if self.state.cost >= self.best_cost or self.state.overdrawn:
            return False
        self.save(self.best_code)
        self._best_surcharge = self.state.plan_surcharge
        self.best_cost, self.best_iteration = self.state.cost, self.iterations
        return True

    @kernel
    def typical_loss(self) -> float:
        """The mean change of cost over a sample of moves: a scale for temperatures."""
        total, changes, count = 0.0, 0, 0
        for _ in range(_TEMPERATURE_SAMPLES):
            if count < _TEMPERATURE_SAMPLES:
                count = self.generate()
            value = self.evaluate(self.random.below(count)) if count else INFEASIBLE
            is_a_leap = (value < self._broken_cost) != (self.state.cost < self._broken_cost)
            if value < INFEASIBLE and value != self.state.cost and not is_a_leap:
                total += abs(value - self.state.cost)
                changes += 1
        return total / changes if changes else self.cost_unit

    def turn(self) -> contextlib.AbstractContextManager[None]:
        """Sole access, in Python, to what the workers share.

        Under an iteration budget, turns come in the order of the workers' iteration counts, so
        a run repeats exactly however the threads are scheduled. Do not `step` inside a turn.
        """
        return self._team.turn(self)


class Team:
    """The workers of one run."""

    def __init__(self, ordered: bool, clock: Clock) -> None:
        self.searches: list[Search] = []
        self.finished: set[int] = set()
        self._ordered, self._clock = ordered, clock
        self._lock = threading.Lock()

    @contextlib.contextmanager
    def turn(self, search: Search) -> Iterator[None]:
        if self._ordered or not self._lock.acquire(blocking=False):
            with self._clock.queued():
                while self._ordered and search._iteration_limit and self._someone_is_behind(search):
                    time.sleep(_TURN_POLL_SECONDS)
                self._lock.acquire()
        try:
            yield
        finally:
            self._lock.release()

    def _someone_is_behind(self, search: Search) -> bool:
        return any(
            (other.iterations, other.worker) < (search.iterations, search.worker)
            for other in self.searches
            if other.worker not in self.finished
        )
