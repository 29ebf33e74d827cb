"""A lowered shop as the search sees it: each option holds single machines and helpers."""

import functools
import inspect
import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from shopsearch.core import BOUNDS, InputError, Label, Row, exact, plain, unscaled, with_helpers
from shopsearch.shop.amounts import Amount, check_horizon
from shopsearch.shop.compiled.setups import NONE, Setups
from shopsearch.shop.compiled.working_time import ALWAYS, Windows, WorkingTimes
from shopsearch.shop.constraint import ShopConstraint
from shopsearch.shop.hours import Hours
from shopsearch.shop.instance import Array, Shop
from shopsearch.shop.lowering import Lowering
from shopsearch.shop.names import spoken

MAX_OPTIONS = 5_000_000
# Where plugins decide the times, the horizon is this many times the usual one, and this at least.
_HORIZON_FACTOR = 16
_LEAST_OPEN_HORIZON = 100_000


class ModeResources(NamedTuple):
    """What an option holds: a resource in each slot, and the calendar of them all together."""

    holds: tuple[int, ...]
    calendar: int
    helpers: tuple[Label, ...]


class Resources:
    """Machines first, then helpers, and last the idle one, which stands for none.

    Each has a slot, and no option holds two of one slot. Machines are slot 0. One that is a
    helper too is in both lists, and an option on it holds both.
    """

    def __init__(self, lowering: Lowering) -> None:
        self._lowering = lowering
        machines = [u for label in lowering.shop.machine_labels for u in lowering.units(label)]
        helpers = [unit for label in lowering.roles for unit in lowering.units(label)]
        self.labels = [*machines, *helpers]
        self.machine_count = len(machines)
        self.idle = len(self.labels)
        self._as_machine = {str(unit): n for n, unit in enumerate(machines)}
        self._as_helper = {str(unit): n for n, unit in enumerate(helpers, len(machines))}
        self._slot = self._slots()
        self.slot_count = max(self._slot.values(), default=0) + 1
        self._calendars = {lowering.always: ALWAYS}
        self.calendar = [self._calendar_of([unit]) for unit in self.labels]
        self.mode_resources = functools.cache(self._mode_resources)
        self.windows = functools.cache(self._windows)

    def _slots(self) -> dict[str, int]:
        lowering, companions = self._lowering, defaultdict(set)
        for machine, team in {mode[:2] for own in lowering.stated_modes.values() for mode in own}:
            for label in (held := list(map(str, (lowering.shop.machine_labels[machine], *team)))):
                companions[label].update(held)
        slots: dict[str, int] = {}
        for helper in map(str, lowering.roles):
            taken = {slots.get(other) for other in companions[helper]}
            slots[helper] = next(slot for slot in itertools.count(1) if slot not in taken)
        return slots

    def as_helper(self, machine: int) -> int | None:
        """The resource that stands for a machine when it helps elsewhere, if it ever does."""
        return self._as_helper.get(str(self.labels[machine]))

    def helping_slot(self, machine: int) -> int:
        """That resource's slot, or else 0."""
        return self._slot.get(self._lowering.group_of[str(self.labels[machine])], 0)

    def unit_number(self, name: Label) -> int | None:
        return self._as_machine.get(str(name))

    @functools.cached_property
    def machine_of(self) -> list[int]:
        """For each single machine, its index into the shop's own `machine_labels`."""
        labels = enumerate(self._lowering.shop.machine_labels)
        return [number for number, label in labels for _ in self._lowering.units(label)]

    def _calendar_of(self, held: Sequence[Label]) -> int:
        hours = Hours.together(tuple(self._lowering.hours[str(unit)] for unit in held))
        return self._calendars.setdefault(hours, len(self._calendars))

    def _mode_resources(self, machine: int, helpers: tuple[Label, ...]) -> list[ModeResources]:
        lowering, choices = self._lowering, []
        labels = (lowering.shop.machine_labels[machine], *helpers)
        if unknown := [label for label in helpers if label not in lowering.roles]:
            raise InputError(f"a mode holds {unknown[0]}, which no constraint adds as a resource")
        for held in itertools.product(*map(lowering.units, labels)):
            holds = [self._as_machine[str(held[0])], *[self.idle] * (self.slot_count - 1)]
            for unit in filter(self._as_helper.__contains__, map(str, held)):
                holds[self._slot[lowering.group_of[unit]]] = self._as_helper[unit]
            choices.append(ModeResources(tuple(holds), self._calendar_of(held), held[1:]))
            if len(choices) > MAX_OPTIONS:
                break
        return choices

    def _windows(self, calendar: int) -> Windows:
        return Windows.of(list(self._calendars)[calendar], self._lowering.shop.scale)

    @property
    def calendar_count(self) -> int:
        return len(self._calendars)


@attrs.frozen(kw_only=True, eq=False, slots=False, repr=False)
class CompiledShop(Shop):
    """Its machines are the `resources`, and `setups` goes by those of its `source`.

    An operation that has started holds nothing here, takes no time and is released at its end.
    """

    lowering: Lowering
    resources: Resources
    mode_resources: Sequence[ModeResources]
    """By option."""
    arcs: Array
    """A row for each: before, after and wait."""
    operation_release: Array
    may_pause: NDArray[np.bool_]
    option_mode: Array
    """For each option, its index among the lowered modes of its operation."""
    may_wait: bool = False
    """Whether the objective can gain from idle time."""
    keeps_times: bool = False
    """Whether it is searched on a timetable, where nothing need start as early as it can."""

    @property
    def source(self) -> Shop:
        """The user's shop, in the same steps."""
        return self.lowering.shop

    @functools.cached_property
    def timing_constraints(self) -> list[ShopConstraint[Any]]:
        return [one for one in self.source.imposed_constraints() if one.has_timing_kernels()]

    @functools.cached_property
    def booking_constraints(self) -> list[ShopConstraint[Any]]:
        return [one for one in self.source.imposed_constraints() if one.has_booking_kernels()]

    @functools.cached_property
    def exact_only_constraints(self) -> list[ShopConstraint[Any]]:
        """Those that only CP-SAT can keep."""
        constraints = self.source.imposed_constraints()
        return [
            one
            for one in constraints
            if not (one.has_timing_kernels() or one.has_booking_kernels() or one.defines("lower"))
        ]

    @property
    def has_open_horizon(self) -> bool:
        """Whether plugins decide when operations start or end."""
        return bool(
            self.timing_constraints
            or self.exact_only_constraints
            or self.may_wait
            or self.keeps_times
        )

    @functools.cached_property
    def fixed_starts(self) -> dict[int, Amount]:
        """Of the operations that have not started."""
        starts = self.lowering.fixed_starts.items()
        return {number: time for number, time in starts if number not in self.lowering.started}

    @functools.cached_property
    def latest_ends(self) -> dict[int, Amount]:
        """Of the jobs whose ends a plan can still change."""
        ends = self.lowering.latest_ends.items()
        return {job: time for job, time in ends if not self.lowering.is_all_started(job)}

    @functools.cached_property
    def unit_setups(self) -> Setups:
        matrix, first = np.full((2, self.machine_count), NONE)
        for resource, machine in enumerate(self.resources.machine_of):
            family = self.lowering.beginnings[str(self.machine_labels[resource])].family
            matrix[resource] = machine
            first[resource] = NONE if family is None else family
        return Setups(self, matrix, first)

    @functools.cached_property
    def begun_setups(self) -> dict[int, tuple[int, int]]:
        """By machine: the operation whose setup began before now, and when that setup ends."""
        between = functools.partial(inspect.unwrap(Setups.between), self.unit_setups)
        fit = self.plain_fit
        begun = {}
        for unit, (number, since) in self.lowering.begun_setups.items():
            if (machine := self.resources.unit_number(unit)) is not None:
                in_breaks = self.lowering.setups_in_breaks
                calendar = ALWAYS if in_breaks else self.resources.calendar[machine]
                setup = between(machine, 0, number + 1)
                begun[machine] = number, fit(calendar, self.steps(since), setup, True)[1]
        return begun

    @functools.cached_property
    def working_times(self) -> WorkingTimes:
        return WorkingTimes(list(map(self.resources.windows, range(self.resources.calendar_count))))

    @property
    def plain_fit(self) -> Callable[[int, int, int, bool], tuple[int, int]]:
        """`working_times.fit` as plain Python, which needs no compiling."""
        return functools.partial(inspect.unwrap(WorkingTimes.fit), self.working_times)

    @functools.cached_property
    def holds(self) -> Array:
        """By option and slot."""
        return np.array([team.holds for team in self.mode_resources])

    @functools.cached_property
    def free_from(self) -> Array:
        times = (self.lowering.beginnings[str(unit)].free_from for unit in self.resources.labels)
        return np.array([*(int(time * self.scale) for time in times), 0])

    @functools.cached_property
    def _choices(self) -> list[set[tuple[int, int]]]:
        """For each operation, the calendars and durations that it may have."""
        pairs = [
            (t.calendar, d)
            for t, d in zip(self.mode_resources, self.option_duration.tolist(), strict=True)
        ]
        return [set(pairs[a:b]) for a, b in itertools.pairwise(self.option_start.tolist())]

    @functools.cached_property
    def successors(self) -> list[list[tuple[int, int]]]:
        """By operation: each one that waits for it, and the lag."""
        successors: list[list[tuple[int, int]]] = [[] for _ in range(self.operation_count)]
        for before, after, wait in self.arcs.tolist():
            successors[before].append((after, wait))
        return successors

    @functools.cached_property
    def sorted_operations(self) -> list[int]:
        return self.lowering.topological_order()

    @functools.cached_property
    def earliest_times(self) -> Array:
        """The starts and the ends, if no operation had to wait for a machine or a helper."""
        fit = self.plain_fit
        free = np.minimum.reduceat(self.free_from[self.holds].max(axis=1), self.option_start[:-1])
        ready = np.where(
            self.machine == self.resources.idle,
            self.operation_release,
            np.maximum(free, self.operation_release),
        ).tolist()
        starts = list(ready)
        ends = list(ready)
        pauses = self.may_pause.tolist()
        may_shrink = any(
            one.defines("duration") and BOUNDS not in one.kept_capabilities
            for one in self.timing_constraints
        )
        for number in self.sorted_operations:
            times = [
                fit(calendar, ready[number], 0 if may_shrink else work, pauses[number])
                for calendar, work in self._choices[number]
            ]
            starts[number], ends[number] = map(min, zip(*times, strict=True))
            for after, wait in self.successors[number]:
                ready[after] = max(ready[after], ends[number] + wait)
        return np.array([starts, ends], np.int64)

    @functools.cached_property
    def earliest_completions(self) -> Array:
        return np.maximum.reduceat(self.earliest_times[1], self.job_start[:-1])

    @functools.cached_property
    def work_before(self) -> Array:
        release = np.array(self.release or [0] * self.job_count)
        return np.asarray(self.earliest_times[0] - release[self.job])

    @functools.cached_property
    def work_after(self) -> Array:
        """The longest path to its job's end."""
        tails = [0] * self.operation_count
        durations = self.duration.tolist()
        jobs = self.job.tolist()
        for number in reversed(self.sorted_operations):
            for after, wait in self.successors[number]:
                if jobs[after] == jobs[number]:
                    tails[number] = max(tails[number], wait + durations[after] + tails[after])
        return np.array(tails)

    @functools.cached_property
    def horizon(self) -> int:
        """A plan that ends later counts as broken."""
        horizon = self._serial_horizon()
        if not self.has_open_horizon:
            return horizon
        dues = (due for due in self.due or () if due is not None)
        horizon = max(_HORIZON_FACTOR * horizon, _LEAST_OPEN_HORIZON * self.scale)
        horizon += max([0, *dues]) if self.may_wait else 0
        planned = (self.lowering.earlier_plan or {}).values() if self.keeps_times else ()
        horizon += max([0, *(self.steps(exact(row.end)) for row in planned)])
        for constraint in self.source.imposed_constraints():
            horizon = max(horizon, int(constraint.horizon(self.source, horizon)))
        check_horizon(horizon, self.scale)
        return horizon

    def _serial_horizon(self) -> int:
        """All operations one after another, each at the worst moment, after the last downtime."""
        resources = self.resources
        windows = list(map(resources.windows, range(resources.calendar_count)))
        span = functools.cache(lambda c, work, pauses: windows[c].longest_span(work, pauses))
        setup = int(self.setups.max()) if self.setups is not None else 0
        used = {resources.calendar[m] for m in set(self.option_machine.tolist()) - {resources.idle}}
        setup = max((span(calendar, setup, True) for calendar in used), default=0) if setup else 0
        settled = [int(one.opens[one.repeats_from]) for one in windows if len(one.opens)]
        choices = zip(self._choices, self.may_pause.tolist(), self.successors, strict=True)
        return max(*settled, int(self.operation_release.max()), int(self.free_from.max())) + sum(
            setup
            + max(span(calendar, work, pauses) for calendar, work in own)
            + max((wait for _, wait in successors), default=0)
            for own, pauses, successors in choices
        )

    @property
    def capacity(self) -> float:
        """That of the slot with the least, for the work that needs it."""
        resources = self.resources
        least = np.inf
        windows = map(resources.windows, resources.calendar)
        shares = np.array([one.lasting.sum() / one.period if one.period else 1 for one in windows])
        for slot in self.holds.T:
            used = np.setdiff1d(slot, [resources.idle])
            work = self.duration[slot[self.fastest_option] != resources.idle].sum()
            if work:
                least = min(least, shares[used].sum() * self.duration.sum() / work)
        return 1.0 if least == np.inf else float(least)

    def machine_in(self, operation: int, option: int) -> int:
        """An index into the source's `machine_labels`, also for an operation that has started."""
        unit: int | None = int(self.option_machine[option])
        if row := self.lowering.started.get(operation):
            unit = self.resources.unit_number(row.machine)
        # Work may have started on a machine that the shop no longer has.
        return (
            int(self.source.machine[operation]) if unit is None else self.resources.machine_of[unit]
        )

    def schedule(
        self, starts: Iterable[int], ends: Iterable[int], options: Iterable[int]
    ) -> list[Row]:
        """A row for each operation, by number."""
        rows = []
        started = self.lowering.started
        for number, (start, end, option) in enumerate(zip(starts, ends, options, strict=True)):
            team = self.mode_resources[option]
            times = (unscaled(t, self.scale) for t in (start, end))
            row = Row(*self.operation_names[number], self.machine_labels[team.holds[0]], *times)
            rows.append(started.get(number) or with_helpers(row, team.helpers))
        return rows


class _Option(NamedTuple):
    resources: ModeResources
    duration: int
    mode: int


def _options(lowering: Lowering, resources: Resources) -> Iterator[list[_Option]]:
    """For each operation, those in which it can ever be done, by machine."""
    shop = lowering.shop
    longest = functools.cache(lambda calendar: resources.windows(calendar).longest)

    def is_allowed(option: _Option, allowed: set[str]) -> bool:
        return not allowed.isdisjoint(
            lowering.names_of(resources.labels[option.resources.holds[0]])
        )

    for number in range(shop.operation_count):
        if number in lowering.started:
            yield [
                _Option(ModeResources((resources.idle,) * resources.slot_count, ALWAYS, ()), 0, 0)
            ]
            continue
        options = [
            _Option(held, shop.steps(mode.duration), index)
            for index, mode in enumerate(lowering.modes(number))
            for held in resources.mode_resources(mode.machine, mode.helpers)
        ]
        for allowed in lowering.allowed_machines.get(number, ()):
            options = [option for option in options if is_allowed(option, allowed)]
        if not options:
            raise InputError(f"{spoken(shop, number)} is allowed on none of its machines")
        may_pause = number not in lowering.unpausable
        usable = [
            option
            for option in options
            if longest(option.resources.calendar) >= (1 if may_pause else option.duration or 1)
        ]
        if usable:
            yield sorted(usable, key=lambda option: option.resources.holds[0])
            continue
        held, duration, _ = max(options, key=lambda option: longest(option.resources.calendar))
        names = " and ".join(map(str, (resources.labels[held.holds[0]], *held.helpers)))
        if not (window := longest(held.calendar)):
            raise InputError(f"{spoken(shop, number)} can never run: no shift has {names} at work")
        raise InputError(
            f"{spoken(shop, number)} takes {plain(shop.amount(duration))} and may not pause, but "
            f"the longest window of {names} is {plain(shop.amount(window))}"
        )


def _releases_and_arcs(lowering: Lowering) -> tuple[Array, Array]:
    """An arc from an operation that has started becomes a release."""
    shop, started = lowering.shop, lowering.started
    release = np.array(shop.release or [0] * shop.job_count)[shop.job]
    for number, time in (*lowering.earliest_starts.items(), *lowering.fixed_starts.items()):
        release[number] = max(release[number], shop.steps(time))
    for number, row in started.items():
        release[number] = shop.steps(exact(row.end))
    arcs = []
    for (before, after), lag in lowering.arcs.items():
        if before not in started:
            arcs.append((before, after, shop.steps(lag)))
        elif after not in started:
            release[after] = max(release[after], release[before] + shop.steps(lag))
    return release, np.array(arcs, np.int64).reshape(-1, 3)


def compile_shop(lowering: Lowering) -> CompiledShop:
    lowering.require_known_names()
    shop, resources = lowering.shop, Resources(lowering)
    options: list[_Option] = []
    starts = [0]
    for own in _options(lowering, resources):
        options += own
        starts.append(len(options))
        if len(options) > MAX_OPTIONS:
            raise InputError(f"machines, operators and tools combine in over {MAX_OPTIONS:,} ways")
    may_pause = np.ones(shop.operation_count, bool)
    may_pause[list(lowering.unpausable)] = False
    release, arcs = _releases_and_arcs(lowering)
    fields: dict[str, Any] = {field.name: getattr(shop, field.name) for field in attrs.fields(Shop)}
    fields |= {
        "imposed": (),
        "machine_labels": (*resources.labels, ""),
        "option_start": np.array(starts),
        "option_machine": np.array([option.resources.holds[0] for option in options]),
        "option_duration": np.array([option.duration for option in options], np.int64),
    }
    compiled = CompiledShop(
        **fields,
        lowering=lowering,
        resources=resources,
        mode_resources=[option.resources for option in options],
        option_mode=np.array([option.mode for option in options]),
        arcs=arcs,
        operation_release=release,
        may_pause=may_pause,
    )
    lowering.topological_order()  # refuses a cycle
    check_horizon(compiled.horizon, shop.scale)
    return compiled
