"""The one step that times an operation, and what a plugin's kernels see of it."""

import functools
import inspect
import types
from collections.abc import Callable

import numpy as np

from shopsearch.core import Component, Indices, Ints, Struct, kernel
from shopsearch.shop.compiled.arcs import Arcs
from shopsearch.shop.compiled.arrays import ShopArrays
from shopsearch.shop.compiled.shop import CompiledShop

_MOST_ROUNDS = 10_000


class Step(Struct):
    """One operation as it is being timed. Kernels read it, and change nothing in it.

    Operations and jobs count from 0, and times are in the shop's steps. The methods are for the
    operation's `predecessors` and its `machine_prev`, which are timed before it.
    """

    operation: int
    job: int
    machine: int
    """An index into `machine_labels`. Identical machines share it."""
    mode: int
    """An index into `shop.lowered.modes(operation)`."""
    place: int
    """How many operations stand before it on its machine, started ones too."""
    machine_prev: int
    """The last of those, or -1."""
    start: int
    duration: int
    """Its working time."""
    end: int
    """For an objective: its start, its duration and any breaks."""

    # These count operations from 1, as their owners do.
    _ends: Ints
    _options: Indices
    _places: Indices
    _predecessors: Arcs
    _jobs: Indices
    _started_ends: Ints
    _is_started: Indices
    # By option
    _machines: Indices
    _units: Indices
    _modes: Indices
    # By single machine
    _started_count: Indices
    _last_started: Indices

    def __init__(
        self, compiled: CompiledShop, ends: Ints, options: Indices, places: Indices
    ) -> None:
        lowering, resources, nodes = compiled.lowering, compiled.resources, len(ends)
        self._ends = ends
        self._options = options
        self._places = places
        before, after = np.array(list(lowering.arcs), np.int64).reshape(-1, 2).T
        self._predecessors = Arcs(nodes, after, before, 0 * before)
        self._jobs = compiled.job.astype(np.int32)
        self._started_ends = compiled.operation_release
        self._is_started = np.zeros(nodes, np.int32)
        self._units = compiled.option_machine.astype(np.int32)
        self._machines = np.array([*resources.machine_of, *[0] * resources.idle, 0])[self._units]
        self._modes = compiled.option_mode.astype(np.int32)
        self._started_count, self._last_started = np.zeros((2, resources.idle + 1), np.int32)
        for number, row in sorted(lowering.started.items(), key=lambda item: item[1][3:]):
            option = compiled.option_start[number]
            self._is_started[number] = 1
            self._machines[option] = compiled.machine_in(number, option)
            if (unit := resources.unit_number(row.machine)) is not None:
                self._started_count[unit] += 1
                self._last_started[unit] = number + 1

    @kernel
    def predecessors(self) -> Indices:
        """Those that it waits for: the one before it in its job, or those of a precedence graph."""
        return self._predecessors.of(self.operation)

    @kernel
    def end_of(self, operation: int) -> int:
        if self._is_started[operation]:
            return int(self._started_ends[operation])
        return int(self._ends[operation + 1])

    @kernel
    def machine_of(self, operation: int) -> int:
        return int(self._machines[self._options[operation + 1]])

    @kernel
    def mode_of(self, operation: int) -> int:
        return int(self._modes[self._options[operation + 1]])

    @kernel
    def job_of(self, operation: int) -> int:
        return int(self._jobs[operation])

    @kernel
    def _stand_for(self, node: int, option: int) -> None:
        self.operation = node - 1
        self.job = int(self._jobs[node - 1])
        self.machine = int(self._machines[option])
        self.mode = int(self._modes[option])

    @kernel
    def _enter(self, node: int, option: int, before: int) -> None:
        """Stand for an operation that follows `before` on its machine, and note its place."""
        unit = self._units[option]
        self._stand_for(node, option)
        self.machine_prev = (before if before != 0 else int(self._last_started[unit])) - 1
        place = int(self._places[before]) + 1 if before != 0 else int(self._started_count[unit])
        # Whoever fills a gap leaves the places behind it stale for a while. A kernel indexes by it.
        self.place = min(place, len(self._jobs) - 1)
        self._places[node] = self.place


def bound_kernel(component: Component, struct: Struct, name: str, step: Step) -> Callable[..., int]:
    """One of a plugin's kernels, or a plain method in its place, with the arrays and the step."""
    method = inspect.getattr_static(component, name)
    return functools.partial(types.MethodType(method, struct), step)


class _Link(Struct):
    """One constraint's kernel, and through a pointer, those of the constraints before it."""

    step: Step
    own: Callable[[], int]
    earlier: Callable[[], int]

    @kernel
    def earliest_start(self) -> int:
        return max(self.earlier(), self.own())

    @kernel
    def duration(self) -> int:
        self.step.duration = max(self.earlier(), 0)
        return self.own()


@kernel
def _no_time() -> int:
    return 0


@kernel
def _no_rules(operation: int, option: int, before: int, ready: int) -> int:
    return ready


class _Rules(Struct):
    """The timing kernels of all constraints."""

    step: Step
    _floor: ShopArrays
    _earliest_start: Callable[[], int]
    _duration: Callable[[], int]
    _changes_durations: bool
    _longest_window: Ints  # by calendar
    _horizon: int

    def __init__(self, compiled: CompiledShop, floor: ShopArrays, step: Step) -> None:
        self.step = step
        self._floor = floor
        self._horizon = compiled.horizon
        calendars = map(compiled.resources.windows, range(compiled.resources.calendar_count))
        self._longest_window = np.array([windows.longest for windows in calendars], np.int64)
        chains: dict[str, Callable[[], int]] = {}
        for constraint in compiled.timing_constraints:
            struct = constraint.with_arrays(constraint.arrays(compiled.source))
            for name in filter(constraint.defines, ("earliest_start", "duration")):
                own = bound_kernel(constraint, struct, name, step)
                if name in chains:
                    own = getattr(_Link(step=step, own=own, earlier=chains[name]), name)
                chains[name] = own
        self._earliest_start = chains.get("earliest_start", _no_time)
        self._duration = chains.get("duration", _no_time)
        self._changes_durations = "duration" in chains

    @kernel
    def apply(self, operation: int, option: int, before: int, ready: int) -> int:
        """Leave the start and end in `step`, and return when all is ready.

        A break may put the start off to where the kernels say something else, so it goes in rounds.
        """
        step, floor = self.step, self._floor
        step._enter(operation, option, before)
        calendar = int(floor.option_calendar[option])
        may_pause = bool(floor.may_pause[operation])
        start = ready
        for _ in range(_MOST_ROUNDS):
            step.start = start
            step.duration = int(floor.duration[option])
            wanted = self._earliest_start() if start <= self._horizon else start
            if wanted > start:
                ready = min(wanted, self._horizon + 1) if ready == start else ready
                start = min(wanted, self._horizon + 1)
                continue
            begun = floor.hours.fit(calendar, start, 0, True)[0]
            if begun == start and self._changes_durations and start <= self._horizon:
                step.duration = min(max(self._duration(), 0), self._horizon + 1)
            if start > self._horizon or (
                not may_pause and step.duration > self._longest_window[calendar]
            ):
                step.end = max(start, self._horizon) + 1  # which makes it a broken plan
                return ready
            if begun == start:
                begun, step.end = floor.hours.fit(calendar, start, step.duration, may_pause)
            if begun == start:
                return ready
            start = begun
        raise ValueError(
            "the timing kernels keep putting an operation off: `earliest_start` must return "
            "`step.start` when that is the start that it has just asked for"
        )

    @kernel
    def holds_back(self, operation: int, option: int, before: int, head: int) -> int:
        """The predecessor, in its job or on its machine, whose end decides an earliest start."""
        step, ends = self.step, self.step._ends
        step._enter(operation, option, before)
        step.start = head
        step.duration = int(self._floor.duration[option])
        others, cause = self._floor.predecessors.of(operation), 0
        for index in range(len(others) + 1):
            other = int(others[index]) if index < len(others) else before
            if other != 0 and cause == 0:
                ends[other] += 1
                cause = other if self._earliest_start() > head else 0
                ends[other] -= 1
        return cause


class Timer(Struct):
    """Graph, decoder and dispatcher time every operation through one of these.

    It reads its owner's ends and options, and keeps the places there. The constraints' kernels
    stand behind pointers, so a shop without any compiles none of their machinery.
    """

    has_rules: bool
    step: Step
    holds_back: Callable[[int, int, int, int], int]
    _floor: ShopArrays
    _apply_rules: Callable[[int, int, int, int], int]

    def __init__(
        self,
        compiled: CompiledShop,
        floor: ShopArrays,
        ends: Ints,
        options: Indices,
        places: Indices,
    ) -> None:
        self._floor = floor
        self.has_rules = bool(compiled.timing_constraints)
        self.step = Step(compiled, ends, options, places)
        rules = _Rules(compiled, floor, self.step) if self.has_rules else None
        self._apply_rules = rules.apply if rules else _no_rules
        self.holds_back = rules.holds_back if rules else _no_rules

    @kernel
    def time(self, operation: int, option: int, before: int, ready: int) -> tuple[int, int, int]:
        """When it is ready, starts and ends, if its job and its resources are `ready` then."""
        if self.has_rules and self._floor.resource(option, 0) != self._floor.idle:
            ready = self._apply_rules(int(operation), int(option), int(before), int(ready))
            return ready, self.step.start, self.step.end
        start, end = self._floor.fit(operation, option, ready)
        return int(ready), start, end
