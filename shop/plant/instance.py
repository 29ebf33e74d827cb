"""A plant's data, and the methods that build it up."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

import attrs

from shopsearch.core import InputError, Label, Number, Row, exact, helpers_of, suggest
from shopsearch.shop.amounts import (
    Amount,
    check_distinct,
    checked_amount,
    checked_label,
    common_scale,
)
from shopsearch.shop.compiled.windows import Pin
from shopsearch.shop.features import PLANT_FEATURES
from shopsearch.shop.instance import Shop
from shopsearch.shop.names import Names, spoken
from shopsearch.shop.overview import overview
from shopsearch.shop.plant.calendars import (
    EVERY_MACHINE,
    Calendars,
    Hours,
    checked_spans,
    merged,
)
from shopsearch.shop.plant.helpers import MAX_COUNT, Helpers, Mode, units, with_one_more
from shopsearch.shop.plant.precedence import (
    Graph,
    Precedence,
    read_links,
    topological_order,
)
from shopsearch.shop.plant.progress import Progress, read_progress


@attrs.frozen(kw_only=True, eq=False, slots=False, repr=False)
class Plant(Shop):
    """A shop with more to it. Begin with `from_routes` or `of`; each `with_` method gives a copy.

    The methods name a job by its label, and an operation as `(job, operation)`. The fields here
    have times in the user's units.
    """

    precedence: Precedence = attrs.field(factory=Precedence)
    helpers: Helpers = attrs.field(factory=Helpers)
    counts: Mapping[str, int] = attrs.field(factory=dict)
    calendars: Calendars = attrs.field(factory=Calendars)
    first_families: Mapping[str, int] = attrs.field(factory=dict)
    pins: Mapping[int, Pin] = attrs.field(factory=dict)
    deadlines: Mapping[int, Amount] = attrs.field(factory=dict)
    progress: Progress | None = None
    objective: str | None = None
    """What to optimize unless the user names another, as `--objective` takes it."""

    @classmethod
    def of(cls, shop: Shop) -> Self:
        """The same shop, ready for more."""
        return cls(**attrs.asdict(shop, recurse=False))

    def with_precedence(self, after: Mapping[Any, Any], *, unordered: Any = ()) -> Self:
        """For jobs or operations, a list of the jobs or operations that they wait for.

        A dict in place of the list gives each a wait. Operations also keep the order in which their
        job lists them, except in the jobs that are `unordered`: some labels, or True for all.
        """
        names = Names(self)
        old = self.precedence
        links = tuple(read_links(names, after))
        jobs = range(self.job_count) if unordered is True else map(names.job, unordered or ())
        new = Precedence(old.links + links, tuple(sorted({*old.unordered, *jobs})), old.waits)
        plant = self._holding([link.wait for link in links], precedence=new)
        topological_order(plant, plant.graph)
        return plant

    def with_waits(self, waits: Mapping[Any, Any]) -> Self:
        """For operations, the least time from their end to the start of whatever waits for them."""
        names = Names(self)
        given = {names.operation(key): checked_amount(w, "a wait") for key, w in waits.items()}
        kept = {n: wait for n, wait in {**self.precedence.waits, **given}.items() if wait}
        return self._holding(given.values(), precedence=attrs.evolve(self.precedence, waits=kept))

    def with_helpers(
        self, *, operators: Mapping[Any, Any] | None = None, tools: Mapping[Any, Any] | None = None
    ) -> Self:
        """For operations, the operators that can do them and the tools that will do: one of each.

        A dict in place of the list gives the operation's duration with each.
        """
        names = Names(self)
        ways = dict[int, Sequence[Mode]]()
        timed = set()
        for kind, given in [("operators", operators), ("tools", tools)]:
            for name, choices in (given or {}).items():
                number = names.operation(name)
                what = f"the {kind} of {spoken(self, number)}"
                if isinstance(choices, Mapping) and number in timed:
                    raise InputError(
                        f"{what} and its operators both set its duration: use with_ways"
                    )
                timed |= {number} if isinstance(choices, Mapping) else set()
                ways[number] = with_one_more(ways.get(number) or self.ways(number), choices, what)
        named = {way.helpers[-1] for name in tools or () for way in ways[names.operation(name)]}
        return self._with_ways(ways, named)

    def with_ways(self, ways: Mapping[Any, Any], *, tools: Iterable[Label] = ()) -> Self:
        """For operations, every way to do them, as `(machine, helpers, duration)`.

        The helpers are operators, except for those in `tools`.
        """
        names = Names(self)
        read = {}
        for name, own in ways.items():
            number = names.operation(name)
            what = f"a way of {spoken(self, number)}"
            try:
                read[number] = [
                    Mode(
                        names.machine(machine),
                        tuple(
                            checked_label(label, f"a helper in {what}")
                            for label in ([team] if isinstance(team, str | int) else team)
                        ),
                        checked_amount(duration, f"the duration of {what}"),
                    )
                    for machine, team, duration in own
                ]
            except (TypeError, ValueError):
                raise InputError(f"{what} must be (machine, helpers, duration)") from None
        return self._with_ways(read, tools)

    def _with_ways(self, ways: Mapping[int, Sequence[Mode]], tools: Iterable[Label]) -> Self:
        durations = [way.duration for own in ways.values() for way in own]
        plant = self._holding(durations, helpers=self.helpers.with_ways(ways, tools))
        fastest = plant.option_duration.tolist()
        starts = plant.option_start.tolist()
        machines = plant.option_machine.tolist()
        for number, own in ways.items():
            options = {machines[n]: n for n in range(starts[number], starts[number + 1])}
            if options.keys() != {way.machine for way in own}:
                raise InputError(
                    f"the ways of {spoken(self, number)} must be on its machines, and on each"
                )
            for way in sorted(own, key=lambda way: -way.duration):
                fastest[options[way.machine]] = int(way.duration * plant.scale)
                if way.helpers:
                    held = [self.machine_labels[way.machine], *way.helpers]
                    check_distinct(held, f"that {spoken(self, number)} holds")
        return attrs.evolve(plant, option_duration=plant.option_duration * 0 + fastest)._checked()

    def with_counts(self, counts: Mapping[Any, int]) -> Self:
        """For machines or helpers, how many identical ones there are: `mill #1`, `mill #2`."""
        for label, count in counts.items():
            self._require_known(label, map(str, self.resource_labels))
            if count != checked_amount(count, "a count") // 1 or not 1 <= count <= MAX_COUNT:
                raise InputError(
                    f"the count of {label} must be a whole number from 1 to {MAX_COUNT}"
                )
        given = {**self.counts, **{str(label): int(count) for label, count in counts.items()}}
        return attrs.evolve(self, counts={k: n for k, n in given.items() if n > 1})._checked()

    def with_shifts(self, shifts: Mapping[Any, Any], *, period: Any) -> Self:
        """For machines or helpers, the `(from, to)` times that they work in each period.

        The period is a week: 168, if times are in hours. `"*"` is each machine without its own.
        """
        period = checked_amount(period, "the period")
        old = self.calendars
        if not period or old.period not in (0, period):
            raise InputError("the period must be above zero, and the same for all shifts")
        given = self._spans(shifts, "shifts", period)
        new = attrs.evolve(old, period=period, shifts={**old.shifts, **given})
        return self._holding([period, *_times(given)], calendars=new)

    def with_downtime(self, downtime: Mapping[Any, Any]) -> Self:
        """For machines or helpers, `(from, to)` times that they are off. `"*"` is each machine."""
        given = self._spans(downtime, "downtime")
        old = self.calendars.downtime
        both = {key: merged([*old.get(key, ()), *spans]) for key, spans in given.items()}
        new = attrs.evolve(self.calendars, downtime={**old, **both})
        return self._holding(_times(given), calendars=new)

    def _spans(self, given: Mapping[Any, Any], what: str, period: Any = None) -> dict[str, Any]:
        for label in given:
            self._require_known(label, [EVERY_MACHINE, *self._all_names])
        return {str(k): checked_spans(v, f"the {what} of {k}", period) for k, v in given.items()}

    def without_pausing(self, operations: Any = True) -> Self:
        """These operations, or all, need one whole window of working time."""
        every = range(self.operation_count)
        numbers = every if operations is True else map(Names(self).operation, operations)
        unpausable = tuple(sorted({*self.calendars.unpausable, *numbers}))
        return attrs.evolve(self, calendars=attrs.evolve(self.calendars, unpausable=unpausable))

    def with_setups_in_breaks(self) -> Self:
        """Setups go on while their machine is off, as in PyJobShop."""
        return attrs.evolve(self, calendars=attrs.evolve(self.calendars, setups_in_breaks=True))

    def with_first_setups(self, families: Mapping[Any, int]) -> Self:
        """For machines, the family of `with_setups` that each is set up for at the start."""
        if self.setups is None:
            raise InputError("a machine's first family needs setups")
        for label, family in families.items():
            self._require_known(label, self._machine_names)
            if family not in range(len(self.setups[0])):
                raise InputError(
                    f"the setups have no family {family!r}, which {label} is set up for"
                )
        given = {str(label): int(family) for label, family in families.items()}
        return attrs.evolve(self, first_families={**self.first_families, **given})

    def with_pins(self, pins: Mapping[Any, Any]) -> Self:
        """For operations, a fixed start, or `(machine, start)` to fix the machine too."""
        names = Names(self)
        given = {}
        for name, pin in pins.items():
            number = names.operation(name)
            machine, start = pin if isinstance(pin, tuple | list) and len(pin) == 2 else (None, pin)
            own = [self.machine_labels[way.machine] for way in self.ways(number)]
            if machine is not None and self.group_of.get(str(machine), str(machine)) not in map(
                str, own
            ):
                raise InputError(
                    f"{spoken(self, number)} is pinned on {machine}, which is none of its machines"
                )
            given[number] = Pin(checked_amount(start, "a pin's start", signed=True), machine)
        return self._holding([pin.start for pin in given.values()], pins={**self.pins, **given})

    def with_deadlines(self, deadlines: Mapping[Any, Any]) -> Self:
        """For jobs, the time by which they must end."""
        names = Names(self)
        given = {names.job(j): checked_amount(t, "a deadline", True) for j, t in deadlines.items()}
        return self._holding(given.values(), deadlines={**self.deadlines, **given})

    def after(self, earlier: Sequence[Row], now: Number | None) -> Self:
        """What `solve` makes of it for `initial` and `now`."""
        progress = read_progress(self, earlier, None if now is None else exact(now))
        times = [exact(row.end) for row in progress.facts.values()]
        times += [progress.now or 0, *progress.busy_until().values()]
        return self._holding(times, progress=progress)

    def _holding(self, times: Iterable[Amount], **changes: Any) -> Self:
        """With changes, in steps that are fine enough for these times."""
        listed = list(times)
        finer = self._finer(common_scale(listed), max([0, *listed, -min(listed, default=0)]))
        return attrs.evolve(finer, **changes)

    def _require_known(self, label: Any, known: Iterable[str]) -> None:
        if str(label) not in (names := list(known)):
            raise InputError(f"there is no machine or helper {label}.{suggest(str(label), names)}")

    def _checked(self) -> Self:
        named = [unit for label in self.resource_labels for unit in self.units(label)]
        check_distinct([*named, *self.counts], "machines or helpers")
        for key in (*self.calendars.shifts, *self.calendars.downtime, *self.first_families):
            self._require_known(key, [EVERY_MACHINE, *self._all_names])
        return self

    # What the checker and the search read

    @functools.cached_property
    def graph(self) -> Graph:
        return self.precedence.graph(self)

    def ways(self, operation: int) -> Sequence[Mode]:
        options = range(*self.option_start[operation : operation + 2])
        return self.helpers.ways.get(operation) or [
            Mode(int(self.option_machine[n]), (), self.amount(int(self.option_duration[n])))
            for n in options
        ]

    @functools.cached_property
    def resource_labels(self) -> list[Label]:
        """Machines, operators and tools. An operator may also be the machine of some operations."""
        labels = (*self.machine_labels, *self.helpers.operators, *self.helpers.tools)
        return list({str(label): label for label in labels}.values())

    def units(self, label: Label) -> list[Label]:
        return units(label, self.counts.get(str(label), 1))

    @functools.cached_property
    def group_of(self) -> dict[str, str]:
        """From each name that a schedule may have, such as `mill #2`, to the shop's own."""
        return {str(u): str(label) for label in self.resource_labels for u in self.units(label)}

    @functools.cached_property
    def _all_names(self) -> list[str]:
        return [*self.group_of, *self.counts]

    @functools.cached_property
    def _machine_names(self) -> set[str]:
        return {str(name) for label in self.machine_labels for name in (label, *self.units(label))}

    def names_of(self, unit: Label) -> list[str]:
        """Those under which the data may speak of it, its own first."""
        name = str(unit)
        every = [EVERY_MACHINE] * (name in self._machine_names)
        return [name, self.group_of.get(name, name), *every]

    @functools.cached_property
    def hours(self) -> dict[str, Hours]:
        return {unit: self.calendars.hours(self.names_of(unit)) for unit in self.group_of}

    def hours_of(self, row: Row) -> Hours:
        """Of all that a row holds, together."""
        held = (self.hours.get(str(name)) for name in (row.machine, *helpers_of(row)))
        return Hours.together((self.calendars.hours(()), *filter(None, held)))

    @functools.cached_property
    def facts(self) -> Mapping[int, Row]:
        return self.progress.facts if self.progress else {}

    @functools.cached_property
    def open_pins(self) -> dict[int, Pin]:
        return {number: pin for number, pin in self.pins.items() if number not in self.facts}

    @functools.cached_property
    def open_deadlines(self) -> dict[int, Amount]:
        """No plan can change when a job ends whose operations have all started."""
        return {
            job: deadline
            for job, deadline in self.deadlines.items()
            if any(n not in self.facts for n in range(*self.job_start[job : job + 2]))
        }

    @functools.cached_property
    def beginnings(self) -> dict[str, tuple[Amount, int | None]]:
        """For each machine and helper: from when it is free, and what it is then set up for."""
        busy = self.progress.busy_until() if self.progress else {}
        now = (self.progress and self.progress.now) or 0
        families = dict(self.first_families)
        for number in sorted(self.facts, key=lambda number: self.facts[number][3:]):
            if self.family is not None:
                families[str(self.facts[number].machine)] = int(self.family[number])
        return {
            unit: (busy.get(unit, now), families.get(unit, families.get(group)))
            for unit, group in self.group_of.items()
        }

    # As an instance

    def _features(self) -> dict[str, Any]:
        precedence = self.precedence
        calendars = self.calendars
        graph = {} if precedence == Precedence() else self.graph
        values = [
            (precedence.links or precedence.unordered) and [sorted(graph)],
            sorted((arc, wait) for arc, wait in graph.items() if wait),
            [
                (
                    n,
                    sorted(
                        (str(self.machine_labels[m]), sorted(map(str, team)), t)
                        for m, team, t in own
                    ),
                )
                for n, own in sorted(self.helpers.ways.items())
            ],
            sorted(self.counts.items()),
            (calendars.shifts or calendars.downtime)
            and sorted(
                (u, h.breaks and h.period, h.breaks, h.downtime) for u, h in self.hours.items()
            ),
            calendars.unpausable,
            calendars.setups_in_breaks,
            self._first_setups(),
            [
                (n, start, machine and str(machine))
                for n, (start, machine) in sorted(self.pins.items())
            ],
            sorted(self.deadlines.items()),
            self.progress,
        ]
        return {name: value for name, value in zip(PLANT_FEATURES, values, strict=True) if value}

    def _first_setups(self) -> list[Any]:
        """By machine, the setup before each operation, whatever the families' numbers."""
        if self.setups is None or self.family is None:
            return []
        names = Names(self).machines
        rows = []
        for name, family in sorted(self.first_families.items()):
            machine = names[self.group_of.get(name, name)]
            times = self.setups[machine, family, self.family] * (machine in self.option_machine)
            rows.append((name, (times / self.scale).tolist()))
        return rows

    def special_features(self) -> Sequence[str]:
        return list(self._feature_names)

    @functools.cached_property
    def _feature_names(self) -> tuple[str, ...]:
        return tuple(self._features())

    def stated_objective(self) -> Any:
        return self.objective

    def content(self) -> dict[str, Any]:
        objective = {"objective": self.objective} if self.objective else {}
        return super().content() | self._features() | objective

    def schedule_labels(self) -> Iterable[Label]:
        return (*super().schedule_labels(), *self.resource_labels, *self.group_of)

    def overview(self) -> dict[str, Any]:
        def working_time(name: Label, until: Amount) -> Amount:
            hours = (self.hours[str(unit)] for unit in self.units(name))
            return sum(0 if own.is_too_long(0, until) else own.worked(0, until) for own in hours)

        choices = (
            [
                ([self.machine_labels[machine], *helpers], time)
                for machine, helpers, time in self.ways(n)
            ]
            for n in range(self.operation_count)
        )
        found = overview(self, self.resource_labels, choices, working_time)
        roles = {
            "machines": self.machine_labels,
            "operators": self.helpers.operators,
            "tools": self.helpers.tools,
        }
        found["size"] |= {
            role: sum(len(self.units(n)) for n in own) for role, own in roles.items() if own
        }
        return found

    def describe(self) -> str:
        lines = [f"{name}: {value}" for name, value in self._features().items()]
        return "\n".join([super().describe(), *lines])


def _times(spans: Mapping[str, Any]) -> list[Amount]:
    return [time for own in spans.values() for span in own for time in span]
