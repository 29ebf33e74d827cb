"""A plant as the search sees it: a shop in which each option holds single machines and helpers."""

import functools
import inspect
import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from shopsearch.core import InputError, Label, Row, exact, plain, unscaled, with_helpers
from shopsearch.shop.amounts import check_horizon
from shopsearch.shop.compiled.working_time import ALWAYS, Windows, WorkingTimes
from shopsearch.shop.instance import Array, Shop
from shopsearch.shop.names import spoken
from shopsearch.shop.plant.calendars import Hours
from shopsearch.shop.plant.instance import Plant
from shopsearch.shop.plant.precedence import topological_order

MAX_OPTIONS = 5_000_000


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

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        helpers = (*plant.helpers.operators, *plant.helpers.tools)
        machines = [unit for label in plant.machine_labels for unit in plant.units(label)]
        self.labels = [*machines, *(unit for label in helpers for unit in plant.units(label))]
        self.machine_count, self.idle = len(machines), len(self.labels)
        self._as_machine = {str(unit): n for n, unit in enumerate(machines)}
        self._as_helper = {str(u): n for n, u in enumerate(self.labels) if n >= len(machines)}
        self._slot = self._slots(list(map(str, helpers)))
        self.slot_count = max(self._slot.values(), default=0) + 1
        self._calendars = {plant.calendars.hours(()): ALWAYS}
        self.calendar = [self._calendar_of([unit]) for unit in self.labels]
        self.mode_resources = functools.cache(self._mode_resources)
        self.windows = functools.cache(self._windows)

    def _slots(self, helpers: Sequence[str]) -> dict[str, int]:
        plant = self._plant
        companions = defaultdict(set)
        for machine, team in {way[:2] for own in plant.helpers.ways.values() for way in own}:
            for label in (held := list(map(str, (plant.machine_labels[machine], *team)))):
                companions[label].update(held)
        slot_count: dict[str, int] = {}
        for helper in helpers:
            taken = {slot_count.get(other) for other in companions[helper]}
            slot_count[helper] = next(slot for slot in itertools.count(1) if slot not in taken)
        return slot_count

    def _calendar_of(self, held: Sequence[Label]) -> int:
        hours = Hours.together(tuple(self._plant.hours[str(unit)] for unit in held))
        return self._calendars.setdefault(hours, len(self._calendars))

    def _mode_resources(self, machine: int, helpers: tuple[Label, ...]) -> list[ModeResources]:
        plant = self._plant
        mode_resources = []
        for held in itertools.product(*map(plant.units, (plant.machine_labels[machine], *helpers))):
            holds = [self._as_machine[str(held[0])], *[self.idle] * (self.slot_count - 1)]
            for unit in filter(self._as_helper.__contains__, map(str, held)):
                holds[self._slot[plant.group_of[unit]]] = self._as_helper[unit]
            mode_resources.append(ModeResources(tuple(holds), self._calendar_of(held), held[1:]))
            if len(mode_resources) > MAX_OPTIONS:
                break
        return mode_resources

    def _windows(self, calendar: int) -> Windows:
        return Windows.of(list(self._calendars)[calendar], self._plant.scale)

    @property
    def calendar_count(self) -> int:
        return len(self._calendars)


@attrs.frozen(kw_only=True, eq=False, slots=False, repr=False)
class CompiledShop(Shop):
    """Its machines are the `resources`, and `setups` goes by the plant's.

    An operation that has started holds nothing here, takes no time and is released at its end.
    """

    plant: Plant
    resources: Resources
    mode_resources: Sequence[ModeResources]
    """By option."""
    arcs: Array
    """A row for each: before, after and wait."""
    operation_release: Array
    may_pause: Any

    @functools.cached_property
    def working_times(self) -> WorkingTimes:
        return WorkingTimes(list(map(self.resources.windows, range(self.resources.calendar_count))))

    @functools.cached_property
    def holds(self) -> Array:
        """By option and slot."""
        return np.array([team.holds for team in self.mode_resources])

    @functools.cached_property
    def free_from(self) -> Array:
        times = (self.plant.beginnings[str(unit)][0] for unit in self.resources.labels)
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
    def _successors(self) -> list[list[tuple[int, int]]]:
        successors: list[list[tuple[int, int]]] = [[] for _ in range(self.operation_count)]
        for before, after, wait in self.arcs.tolist():
            successors[before].append((after, wait))
        return successors

    @functools.cached_property
    def sorted_operations(self) -> list[int]:
        return topological_order(self.plant, self.plant.graph)

    @functools.cached_property
    def earliest_times(self) -> Array:
        """The starts and the ends, if no operation had to wait for a machine or a helper."""
        fit = functools.partial(inspect.unwrap(WorkingTimes.fit), self.working_times)
        free = np.minimum.reduceat(self.free_from[self.holds].max(axis=1), self.option_start[:-1])
        ready = np.where(
            self.machine == self.resources.idle,
            self.operation_release,
            np.maximum(free, self.operation_release),
        ).tolist()
        starts = list(ready)
        ends = list(ready)
        pauses = self.may_pause.tolist()
        for number in self.sorted_operations:
            times = [fit(c, ready[number], d, pauses[number]) for c, d in self._choices[number]]
            starts[number], ends[number] = map(min, zip(*times, strict=True))
            for after, wait in self._successors[number]:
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
            for after, wait in self._successors[number]:
                if jobs[after] == jobs[number]:
                    tails[number] = max(tails[number], wait + durations[after] + tails[after])
        return np.array(tails)

    @functools.cached_property
    def horizon(self) -> int:
        """All operations one after another, each at the worst moment, after the last downtime."""
        resources = self.resources
        windows = list(map(resources.windows, range(resources.calendar_count)))
        span = functools.cache(lambda c, work, pauses: windows[c].longest_span(work, pauses))
        setup = int(self.setups.max()) if self.setups is not None else 0
        used = {resources.calendar[m] for m in set(self.option_machine.tolist()) - {resources.idle}}
        setup = max((span(calendar, setup, True) for calendar in used), default=0) if setup else 0
        settled = [int(one.opens[one.repeats_from]) for one in windows if len(one.opens)]
        choices = zip(self._choices, self.may_pause.tolist(), self._successors, strict=True)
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

    def schedule(self, starts: Any, ends: Any, options: Any) -> list[Row]:
        """A row for each operation, by number."""
        rows = []
        facts = self.plant.facts
        for number, (start, end, option) in enumerate(zip(starts, ends, options, strict=True)):
            team = self.mode_resources[option]
            times = (unscaled(t, self.scale) for t in (start, end))
            row = Row(*self.operation_names[number], self.machine_labels[team.holds[0]], *times)
            rows.append(facts.get(number) or with_helpers(row, team.helpers))
        return rows


def _options(
    plant: Plant, resources: Resources, may_pause: Any
) -> Iterator[list[tuple[ModeResources, int]]]:
    """For each operation, the teams that can ever do it, and their durations, by machine."""
    longest = functools.cache(lambda c: int(resources.windows(c).lasting.max(initial=0)))
    for number in range(plant.operation_count):
        if number in plant.facts:
            yield [(ModeResources((resources.idle,) * resources.slot_count, ALWAYS, ()), 0)]
            continue
        options = [
            (team, int(way.duration * plant.scale))
            for way in plant.ways(number)
            for team in resources.mode_resources(way.machine, way.helpers)
        ]
        if number in plant.pins and (machine := plant.pins[number].machine) is not None:
            labels = resources.labels
            options = [o for o in options if str(machine) in plant.names_of(labels[o[0].holds[0]])]
        usable = [
            (t, d)
            for t, d in options
            if longest(t.calendar) >= (1 if may_pause[number] else d or 1)
        ]
        if usable:
            yield sorted(usable, key=lambda option: option[0].holds[0])
            continue
        team, duration = max(options, key=lambda option: longest(option[0].calendar))
        held = " and ".join(map(str, (resources.labels[team.holds[0]], *team.helpers)))
        if not (window := longest(team.calendar)):
            raise InputError(f"{spoken(plant, number)} can never run: no shift has {held} at work")
        raise InputError(
            f"{spoken(plant, number)} takes {plain(plant.amount(duration))} and may not pause, but "
            f"the longest window of {held} is {plain(plant.amount(window))}"
        )


def compile_shop(plant: Plant) -> CompiledShop:
    resources = Resources(plant)
    scale = plant.scale
    facts = plant.facts
    may_pause = np.ones(plant.operation_count, bool)
    may_pause[list(plant.calendars.unpausable)] = False
    options: list[tuple[ModeResources, int]] = []
    starts = [0]
    for own in _options(plant, resources, may_pause):
        options += own
        starts.append(len(options))
        if len(options) > MAX_OPTIONS:
            raise InputError(f"machines, operators and tools combine in over {MAX_OPTIONS:,} ways")
    release = np.array(plant.release or [0] * plant.job_count)[plant.job]
    for number, pin in plant.open_pins.items():
        release[number] = max(release[number], int(pin.start * scale))
    for number, row in facts.items():
        release[number] = int(exact(row.end) * scale)
    arcs = []
    for (before, after), wait in plant.graph.items():
        if before not in facts:
            arcs.append((before, after, int(wait * scale)))
        elif after not in facts:
            release[after] = max(release[after], release[before] + int(wait * scale))
    fields: dict[str, Any] = {
        field.name: getattr(plant, field.name) for field in attrs.fields(Shop)
    } | {
        "machine_labels": (*resources.labels, ""),
        "option_start": np.array(starts),
        "option_machine": np.array([team.holds[0] for team, _ in options]),
        "option_duration": np.array([duration for _, duration in options], np.int64),
    }
    compiled = CompiledShop(
        **fields,
        plant=plant,
        resources=resources,
        mode_resources=[team for team, _ in options],
        arcs=np.array(arcs, np.int64).reshape(-1, 3),
        operation_release=release,
        may_pause=may_pause,
    )
    check_horizon(compiled.horizon, scale)
    return compiled
