"""A search that a program drives one step at a time."""

import contextvars
import operator
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, Self, Unpack

import attrs
import numpy as np

from shopsearch.core.discovery.registry import Plugin, Registry
from shopsearch.core.engine.api import solve
from shopsearch.core.engine.compose import compose, given_parts, open_case
from shopsearch.core.engine.schedules import read_schedule
from shopsearch.core.engine.wiring import wire
from shopsearch.core.errors import InputError, UsageError
from shopsearch.core.files.reading import Reading, ReadingOptions
from shopsearch.core.kernels.clock import Clock
from shopsearch.core.kernels.kernel import Mode, compiler, current_mode, kernel
from shopsearch.core.kernels.structs import FloatTable, Indices, IntTable, Struct
from shopsearch.core.kinds.parts import Metaheuristic, Start
from shopsearch.core.result import Result
from shopsearch.core.schedule import Label, Number, Row
from shopsearch.core.search.budget import Budget, checked_number
from shopsearch.core.search.moves import INFEASIBLE, Move
from shopsearch.core.search.random import Random
from shopsearch.core.search.search import REJECTED, Search, Team

_LISTED = np.dtype([*((name, np.int64) for name in (*Move._fields, "cost")), ("value", float)])


class _ByHand(Metaheuristic):
    name = "walk"

    def run(self, search: Search) -> None:
        pass


class _FromCode(Start):
    name = "walk"

    def __init__(self, code: Indices) -> None:
        self.code, self.searches = code, list[Search]()

    def build(self, search: Search) -> None:
        self.searches.append(search)
        search.state.load(self.code)


class _Stepper(Struct):
    search: Search
    numbers: IntTable
    values: FloatTable  # the same memory
    tie_range: int
    scale: float  # negative if the objective is maximized
    offset: float

    @kernel
    def list_moves(self) -> int:
        search = self.search
        count = search.generate()
        search.evaluate_all()
        for index in range(count):
            row, cost = self.numbers[index], search.moves.value[index]
            row[0], row[1], row[2], row[3] = search.moves.at(index)
            row[4] = cost
            steps = float(cost // self.tie_range) if cost < INFEASIBLE else np.inf
            self.values[index, 5] = steps / self.scale + self.offset
        return count

    @kernel
    def make(self, index: int) -> bool:
        self.search.iterations += 1
        return self.search.make(index)


def _passers(before: Sequence[Row], after: Sequence[Row], job: Label) -> list[list[Label]]:
    """A job's operations that have others ahead of them on their machines than they had."""

    def ahead(rows: Sequence[Row]) -> dict[Any, Any]:
        queues: dict[Label, set[Any]] = defaultdict(set)
        found = {}
        for row in sorted(rows, key=lambda row: row[3:]):
            if row.job == job:
                found[row[:2]] = set(queues[row.machine])
            queues[row.machine].add(row[:2])
        return found

    old, new = ahead(before), ahead(after)
    return [list(name) for name in new if old[name] != new[name]]


class Walk:
    """One solution, its moves, and the best so far. `shopsearch.walk` makes one.

    It is for one thread at a time. A wrong index, code or order of calls raises an error.
    """

    _count: int | None  # of the listed moves, while they are those of the current solution

    def __init__(self, registry: Registry, case: Any, plan: Any, seed: int, **options: Any) -> None:
        self._registry, self._case, self._plan, self._options = registry, case, plan, options
        self._model, self._context, self._is_closed = case.model, contextvars.copy_context(), False
        if not options["jit"]:
            self._context.run(current_mode.set, Mode.PYTHON)
        elif current_mode.get() is not Mode.PYTHON:
            compiler().forget_edited_kernels()
        self._context.run(self._set_up, seed)
        self.reset(seed)

    def _set_up(self, seed: int) -> None:
        model = self._model
        search = self._search = wire(model, self._plan, Budget(iterations=0), seed, 0)
        search._team = Team(False, Clock())
        self._state, numbers = search.state, np.zeros((len(search.moves.value), 6), np.int64)
        self._listed = numbers.view(_LISTED)[:, 0]
        scale = -model.scale if model.maximize else model.scale
        far = 2**40  # some models count their costs from another zero
        offset = model.objective(far * model.tie_range) - far / scale if model.tie_range == 1 else 0
        self._stepper = _Stepper(
            search=search,
            numbers=numbers,
            values=numbers.view(float),
            tie_range=model.tie_range,
            scale=scale,
            offset=round(offset * scale) / scale,
        )
        self._list, self._make = self._stepper.list_moves, self._stepper.make

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        self.close()

    def close(self) -> None:
        """End the walk, as leaving `with` does."""
        self._is_closed, self._count = True, None

    def _call(self, function: Any, *arguments: Any, **keywords: Any) -> Any:
        if self._is_closed:
            raise UsageError("this walk has ended: only `result`, `best` and `objective` remain")
        return self._context.run(function, *arguments, **keywords)

    def _changed(self) -> None:
        self._count = None
        self._call(self._search.record)

    @property
    def objective(self) -> Number:
        """Of the current solution, in the user's units."""
        return self._model.objective(self._state.cost)  # type: ignore[no-any-return]

    @property
    def cost(self) -> int:
        """What the search minimizes, and what the moves' `cost` compares with."""
        return self._state.cost

    @property
    def best(self) -> Number:
        """The best objective since the last reset."""
        return self._model.objective(self._search.best_cost)  # type: ignore[no-any-return]

    def reset(self, seed: int | None = None) -> None:
        """Build a new start, and forget the best. A seed makes what follows repeat."""
        search = self._search
        if seed is not None:
            self._seed = checked_number("the seed", seed, int, 0)
            fresh = self._call(Random, self._seed)
            search.random._block[:] = fresh._block
        search.best_cost, search.iterations = INFEASIBLE, 0
        self._call(search.parts["start"].build, search)
        self._changed()

    def moves(self) -> np.ndarray:
        """A record for each move: `kind`, `first`, `second`, `third`, `cost` and `value`.

        `value` is the objective after it, by the evaluator, and infinite if it cannot be made.
        `cost` is the same as the search sees it: the lower the better, ties broken.
        """
        if self._count is None:
            self._count = self._call(self._list)
        return self._listed[: self._count].view(np.uint8).copy().view(_LISTED)

    def _index(self, index: Any) -> int:
        if self._count is None:
            self._call(int)
            raise UsageError("the solution has changed: call moves() first")
        if not 0 <= (number := operator.index(index)) < self._count:
            raise IndexError(f"there is no move {index}: {self._count} are listed")
        return number

    def make(self, index: int) -> bool:
        """Make a listed move through the repair. False if it was rejected, and nothing changed."""
        if is_made := self._context.run(self._make, self._index(index)):
            self._count = None
        return bool(is_made)

    def kick(self) -> bool:
        """Make one of the problem's own random moves. False if there is none."""
        self._count = None
        return bool(self._call(self._search.kick))

    def describe(self, index: int) -> str:
        """A listed move in the user's labels."""
        return str(self._model.describe_move(self._move(index)))

    def _move(self, index: int) -> Move:
        return Move(*self._listed[self._index(index)].tolist()[:4])

    def save(self) -> Indices:
        """The current solution as a code, for `load`."""
        self._call(self._state.save, code := self._state.new_code())
        return code

    def load(self, solution: Any) -> None:
        """Go to a code from `save`, or to a schedule: a result, a file or rows."""
        if isinstance(solution, np.ndarray):
            self._call(self._state._require_room, solution)
            if not np.array_equal(code := solution.astype(np.int32), solution):
                raise ValueError(f"this is no solution's code: {solution}")
            self._call(self._state.load, code)
        else:
            rows = read_schedule(self._registry, solution, self._case.instance)
            if faults := self._model.check(rows).violations:
                raise InputError(f"not a feasible schedule: {faults[0]}")
            self._call(self._model.load_start, self._state, rows)
        self._changed()

    def graph(self) -> dict[str, np.ndarray]:
        """Copies of the solution's arrays, by name. Each problem has its `code`.

        A shop has `heads`, `tails`, `duration`, `job`, `machine`, `critical` and the neighbors
        `job_prev`, `job_next`, `machine_prev` and `machine_next`. Its operations count from 1,
        as in its moves, and its times are in whole steps.
        """
        self.moves()
        arrays = self._call(self._model.arrays, self._state)
        return {name: np.array(array) for name, array in arrays.items()} | {"code": self.save()}

    def _array(self, name: str) -> np.ndarray:
        if name not in (graph := self.graph()):
            raise UsageError(f"{self._case.problem.name} has no {name}: it has {', '.join(graph)}")
        return graph[name]

    def heads(self) -> np.ndarray:
        """Each operation's earliest start."""
        return self._array("heads")

    def tails(self) -> np.ndarray:
        """The longest path from each operation's end."""
        return self._array("tails")

    def _solve(self, start: _FromCode, **options: Any) -> Result:
        case = self._case
        options = {"workers": 1, "seed": self._seed} | self._options | options
        return solve(case.instance, problem=case.problem, initial=start, **options)

    def run(self, metaheuristic: Any = None, **options: Any) -> Result:
        """Let a method go on from here, and move to its best. `options` are those of `solve`."""
        if fixed := options.keys() & {"problem", "objective", "initial", "now"}:
            raise UsageError(f"a walk keeps its {min(fixed)}")
        start, seed = _FromCode(self.save()), self._call(self._search.random.below, 2**31)
        result = self._solve(start, metaheuristic=metaheuristic, **{"seed": seed} | options)
        self.load(min(start.searches, key=lambda search: search.best_cost).best_code)
        self._search.iterations += result.iterations
        return result

    def _as_result(self, code: Indices) -> Result:
        parts = self._plan.parts
        own = {kind: parts[kind] for kind in ("neighborhood", "evaluator", "repair")}
        result = self._solve(_FromCode(code), metaheuristic=_ByHand(), iterations=0, **own)
        return attrs.evolve(result, iterations=self._search.iterations)

    def result(self, best: bool = True) -> Result:
        """The best solution since the last reset, or the current one, checked."""
        return self._as_result(self._search.best_code.copy() if best else self.save())

    def show(self, index: int) -> Result:
        """The result of a listed move, which is not made. Its chart has before and after."""
        move, code = self._move(index), self.save()
        if self._call(self._search.repair, move) == REJECTED:
            raise UsageError(f"the repair rejects {self.describe(index)}")
        moved = self.save()
        self._call(self._state.load, code)
        before, after = map(self._as_result, (code, moved))
        own = self._model.moved_operation(move)
        passers = _passers(before.schedule, after.schedule, own[0]) if own else []
        picture = {
            "text": self.describe(index),
            "moved": [list(own)] if own else [],
            "repaired": [name for name in passers if tuple(name) != own],
            "before": {
                "objective": before.objective,
                "schedule": list(map(list, before.schedule)),
                "details": before.details,
            },
        }
        return attrs.evolve(after, details={**after.details, "move": picture})


def walk(
    instance: Any,
    *,
    problem: Any = None,
    neighborhood: Any = None,
    evaluator: Any = None,
    repair: Any = None,
    objective: Any = None,
    initial: Any = None,
    format: Any = None,
    seed: int = 0,
    plugins: Iterable[Plugin] = (),
    jit: bool = True,
    **reading: Unpack[ReadingOptions],
) -> Walk:
    """A search to drive step by step. The arguments are those of `solve`."""
    registry = Registry.load(plugins := list(plugins))
    case = open_case(
        registry, instance, problem, format, objective, initial, None, Reading.of(reading)
    )
    given = given_parts(neighborhood, evaluator, repair, None, initial)
    plan, seed = (
        compose(registry, case, _ByHand(), given),
        checked_number("the seed", seed or 0, int, 0),
    )
    return Walk(registry, case, plan, seed, objective=objective, plugins=plugins, jit=jit)
