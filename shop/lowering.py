"""A shop in the few terms that every state, the checker and CP-SAT know.

Those are modes, resources, least lags, windows and calendars. Each constraint states its rules in
them, in plain Python, before the search. That is called lowering.
"""

import functools
import graphlib
import itertools
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from shopsearch.core import InputError, Label, Row, exact, helpers_of, suggest
from shopsearch.shop.amounts import Amount, check_distinct, checked_amount
from shopsearch.shop.hours import Hours, Span, Spans, checked_spans, merged
from shopsearch.shop.names import spoken

if TYPE_CHECKING:
    from shopsearch.shop.instance import Shop

EVERY_MACHINE = "*"
MODES, ORDER, RULES, HISTORY = range(4)
"""The phases of lowering. Constraints take their turns by phase, and within one by name."""
_MOST_NAMED = 12

Arcs = Mapping[tuple[int, int], Amount]
"""The least lag from one operation's end to another's start, by the two."""


class Mode(NamedTuple):
    """One way to do an operation. The machine is an index into `machine_labels`."""

    machine: int
    helpers: tuple[Label, ...]
    """The resources that it holds besides, from its start to its end."""
    duration: Amount


class Beginning(NamedTuple):
    """A resource as the plan finds it."""

    free_from: Amount
    family: int | None
    """What a machine is set up for."""


class Lowering:
    """What a constraint's `lower` reads and adds to. Operations and jobs count from 0.

    Times are in the user's units. A resource is named by its label. If it has a count, its
    *units* are `mill #1` and so on, and a name may be a unit's, the group's or `EVERY_MACHINE`.
    """

    def __init__(self, shop: "Shop") -> None:
        self.shop = shop
        """In steps that are fine enough for all times stated so far."""
        self.roles: dict[Label, str] = {}
        """For each resource other than the machines, a word such as "operator"."""
        self.stated_modes: dict[int, Sequence[Mode]] = {}
        self.counts: dict[str, int] = {}
        self.allowed_machines: dict[int, list[set[str]]] = defaultdict(list)
        self.earliest_starts: dict[int, Amount] = {}
        self.fixed_starts: dict[int, Amount] = {}
        self.latest_ends: dict[int, Amount] = {}
        """By job."""
        self.unordered_jobs: set[int] = set()
        self.unpausable: set[int] = set()
        self.setups_in_breaks = False
        """Set it to let setups go on while their machine is off."""
        self.now: Amount | None = None
        self.started: dict[int, Row] = {}
        """The rows that stand as they are. No rule applies to them."""
        self.earlier_plan: Mapping[int, Row] | None = None
        """When planning again, the old rows that have not started. They only guide the search."""
        self.begun_setups: dict[str, tuple[int, Amount]] = {}
        """By unit: the operation that it has been set up for since a time before now."""
        self._lags: dict[tuple[int, int], Amount] = {}
        self._waits: dict[int, Amount] = {}
        self._period: Amount = 0
        self._shifts: dict[str, Spans] = {}
        self._downtime: dict[str, Spans] = {}
        self._busy_until: dict[str, Amount] = {}
        self._families: dict[str, int] = {}
        self._times: list[Amount] = []
        self._attribute_count = len(vars(self)) + 1

    def _changed(self, times: Iterable[Amount] = ()) -> None:
        self._times += times
        if len(vars(self)) == self._attribute_count:  # nothing is cached
            return
        for name in (
            "resource_labels",
            "group_of",
            "_machine_names",
            "arcs",
            "hours",
            "beginnings",
        ):
            vars(self).pop(name, None)

    def _amount(self, value: Amount | float, what: str, signed: bool = False) -> Amount:
        self._changed([amount := checked_amount(value, what, signed)])
        return amount

    def _operation(self, number: int) -> int:
        if not 0 <= number < self.shop.operation_count:
            raise IndexError(f"there is no operation {number}: they count from 0")
        return int(number)

    def refine_steps(self) -> None:
        """The engine calls it after each constraint."""
        times, self._times = self._times, []
        self.shop = self.shop.with_steps_for(times)

    # Modes and resources

    def modes(self, operation: int) -> Sequence[Mode]:
        if operation in self.stated_modes:
            return self.stated_modes[operation]
        starts, machines, durations = self._options
        options = range(starts[operation], starts[operation + 1])
        return [Mode(machines[option], (), durations[option]) for option in options]

    @functools.cached_property
    def _options(self) -> tuple[list[int], list[int], list[Amount]]:
        shop = self.shop
        durations = list(map(shop.amount, shop.option_duration.tolist()))
        return shop.option_start.tolist(), shop.option_machine.tolist(), durations

    def set_modes(self, operation: int, modes: Iterable[Mode]) -> None:
        """Replace the ways to do an operation. Their helpers need `add_resource`."""
        own = [
            Mode(int(machine), tuple(helpers), checked_amount(duration, "a mode's duration"))
            for machine, helpers, duration in modes
        ]
        if not own:
            raise InputError(f"{spoken(self.shop, operation)} is left without a mode")
        self.stated_modes[self._operation(operation)] = own
        self._times += (mode.duration for mode in own)

    def add_resource(self, label: Label, role: str) -> None:
        """One that modes may hold besides their machine. It serves one operation at a time."""
        self.roles[label] = role
        self._changed()

    def set_count(self, label: Label, count: int) -> None:
        """Let a resource stand for so many identical ones."""
        self.counts[str(label)] = count
        self._changed()

    def restrict(self, operation: int, machines: Iterable[Label]) -> None:
        """Keep an operation to these machines or units, among its own."""
        self.allowed_machines[self._operation(operation)].append(set(map(str, machines)))

    @functools.cached_property
    def resource_labels(self) -> list[Label]:
        """The machines, then the others. An operator may also be the machine of some operations."""
        labels = (*self.shop.machine_labels, *self.roles)
        return list({str(label): label for label in labels}.values())

    def units(self, label: Label) -> list[Label]:
        count = self.counts.get(str(label), 1)
        return [label] if count == 1 else [f"{label} #{number + 1}" for number in range(count)]

    @functools.cached_property
    def group_of(self) -> dict[str, str]:
        """From each name that a schedule may have, such as `mill #2`, to the shop's own."""
        labels = self.resource_labels
        return {str(unit): str(label) for label in labels for unit in self.units(label)}

    @functools.cached_property
    def _machine_names(self) -> set[str]:
        labels = self.shop.machine_labels
        return {str(name) for label in labels for name in (label, *self.units(label))}

    def is_machine(self, name: Label) -> bool:
        return str(name) in self._machine_names

    def names_of(self, unit: Label) -> list[str]:
        """Those under which the data may speak of it, its own first."""
        name = str(unit)
        names = [name, self.group_of.get(name, name)]
        return [*names, EVERY_MACHINE] if self.is_machine(name) else names

    def require_resource(self, name: Label, known: Iterable[Label] | None = None) -> str:
        """The name as text, if it is among those `known`: by default, any that the data may use."""
        names = [EVERY_MACHINE, *self.group_of, *self.counts] if known is None else known
        if str(name) not in (texts := list(map(str, names))):
            raise InputError(f"there is no machine or helper {name}.{suggest(str(name), texts)}")
        return str(name)

    def require_known_names(self) -> None:
        """No two units have one name, and all that is stated is about a resource that exists."""
        units = [unit for label in self.resource_labels for unit in self.units(label)]
        check_distinct([*units, *self.counts], "machines or helpers")
        known = {EVERY_MACHINE, *self.group_of, *self.counts}
        helpers = (h for own in self.stated_modes.values() for mode in own for h in mode.helpers)
        for name in (*self._shifts, *self._downtime, *self._families, *map(str, set(helpers))):
            if name not in known:
                self.require_resource(name)

    # Lags

    def free_order(self, job: int) -> None:
        """A job's operations need not keep the order in which they are listed."""
        self.unordered_jobs.add(job)
        self._changed()

    def add_lag(self, before: int, after: int, lag: Amount = 0) -> None:
        """Let one operation start no earlier than `lag` after another's end."""
        arc = self._operation(before), self._operation(after)
        self._lags[arc] = max(self._amount(lag, "a lag"), self._lags.get(arc, 0))

    def add_wait(self, operation: int, lag: Amount) -> None:
        """The same, for all that follows an operation."""
        longest = max(self._amount(lag, "a wait"), self._waits.get(operation, 0))
        self._waits[self._operation(operation)] = longest

    def route_arcs(self) -> list[tuple[int, int]]:
        """Each two operations that follow each other as their job lists them."""
        jobs = enumerate(itertools.pairwise(self.shop.job.tolist()))
        return [(n, n + 1) for n, (a, b) in jobs if a == b and a not in self.unordered_jobs]

    @functools.cached_property
    def arcs(self) -> Arcs:
        """The routes and all lags."""
        lags = dict.fromkeys(self.route_arcs(), 0) | self._lags
        return {arc: max(lag, self._waits.get(arc[0], 0)) for arc, lag in lags.items()}

    def topological_order(self) -> list[int]:
        """The operations, each after all that it waits for. A cycle is an `InputError`."""
        numbers = range(self.shop.operation_count)
        if all(before < after for before, after in self._lags):
            return list(numbers)
        predecessors: dict[int, list[int]] = {number: [] for number in numbers}
        for before, after in self.arcs:
            predecessors[after].append(before)
        try:
            return list(graphlib.TopologicalSorter(predecessors).static_order())
        except graphlib.CycleError as error:
            cycle = [spoken(self.shop, operation) for operation in error.args[1]]
        if len(cycle) > _MOST_NAMED:
            cycle[_MOST_NAMED - 1 : -1] = [f"{len(cycle) - _MOST_NAMED} more"]
        raise InputError(f"the precedences form a cycle: {', then '.join(cycle)}")

    # Windows

    def start_from(self, operation: int, time: Amount) -> None:
        """Let an operation start no earlier than then."""
        time = self._amount(time, "an earliest start", signed=True)
        self.earliest_starts[self._operation(operation)] = max(
            time, self.earliest_starts.get(operation, time)
        )

    def fix_start(self, operation: int, time: Amount) -> None:
        time = self._amount(time, "a fixed start", signed=True)
        if self.fixed_starts.setdefault(self._operation(operation), time) != time:
            raise InputError(f"{spoken(self.shop, operation)} has two different fixed starts")

    def end_by(self, job: int, time: Amount) -> None:
        """Let a job end no later than then."""
        time = self._amount(time, "a latest end", signed=True)
        self.latest_ends[job] = min(time, self.latest_ends.get(job, time))

    def is_all_started(self, job: int) -> bool:
        """If so, no plan can change when it ends."""
        return all(n in self.started for n in range(*self.shop.job_start[job : job + 2]))

    # Calendars

    def set_shifts(self, name: Label, spans: Iterable[Span], period: Amount) -> None:
        """The `(from, to)` times that a resource works in each period. All share one period."""
        period = self._amount(period, "the period")
        if not period or self._period not in (0, period):
            raise InputError("the period must be above zero, and the same for all shifts")
        self._period = period
        self._shifts[str(name)] = self._spans(spans, f"the shifts of {name}", period)

    def add_downtime(self, name: Label, spans: Iterable[Span]) -> None:
        """`(from, to)` times that a resource is off."""
        given = self._spans(spans, f"the downtime of {name}")
        self._downtime[str(name)] = merged([*self._downtime.get(str(name), ()), *given])

    def _spans(self, given: Iterable[Span], what: str, period: Amount | None = None) -> Spans:
        spans = checked_spans(given, what, period)
        self._changed(time for span in spans for time in span)
        return spans

    def forbid_pausing(self, operation: int) -> None:
        """Let an operation need one whole window of working time."""
        self.unpausable.add(self._operation(operation))

    @property
    def always(self) -> Hours:
        """The hours of what has no time off."""
        return Hours(self._period, (), ())

    @functools.cached_property
    def hours(self) -> dict[str, Hours]:
        """By unit. Only the shifts under the first of its names count, and all the downtime."""
        hours = {}
        for unit in self.group_of:
            names = self.names_of(unit)
            shifts = next((self._shifts[name] for name in names if name in self._shifts), None)
            downtime = (span for name in names for span in self._downtime.get(name, ()))
            hours[unit] = Hours.of(self._period, shifts, downtime)
        return hours

    def hours_of(self, row: Row) -> Hours:
        """Of all that a row holds, together."""
        if not (self._shifts or self._downtime):
            return self.always
        held = (self.hours.get(str(name)) for name in (row.machine, *helpers_of(row)))
        return Hours.together((self.always, *filter(None, held)))

    # What the plan finds

    def set_family(self, machine: Label, family: int) -> None:
        """What a machine or unit is set up for at the start."""
        self._families[str(machine)] = family
        self._changed()

    def set_busy(self, unit: Label, until: Amount) -> None:
        """Keep a unit from the plan until then."""
        until = self._amount(until, "the end of a busy time")
        self._busy_until[str(unit)] = max(until, self._busy_until.get(str(unit), 0))

    def set_now(self, time: Amount) -> None:
        """Nothing starts before then, not even a setup, unless it is frozen or begun."""
        self.now = self._amount(time, "now")

    def begin_setup(self, unit: Label, operation: int, since: Amount) -> None:
        """If this operation is the first on a machine, its setup counts from then."""
        since = self._amount(since, "a setup's start", signed=True)
        self.begun_setups[str(unit)] = self._operation(operation), since

    def setup_hours(self, unit: Label) -> Hours:
        return self.always if self.setups_in_breaks else self.hours[str(unit)]

    def freeze(self, operation: int, row: Row) -> None:
        """Keep an operation as a row has it. What it holds from now on needs `set_busy`."""
        self.started[self._operation(operation)] = row
        self._changed([exact(row.end)])

    @functools.cached_property
    def beginnings(self) -> dict[str, Beginning]:
        """By unit. A machine is set up for the last operation that started on it."""
        families = dict(self._families)
        for number in sorted(self.started, key=lambda number: self.started[number][3:]):
            if self.shop.family is not None:
                families[str(self.started[number].machine)] = int(self.shop.family[number])
        return {
            unit: Beginning(
                max(self._busy_until.get(unit, 0), self.now or 0),
                families.get(unit, families.get(group)),
            )
            for unit, group in self.group_of.items()
        }


def lower(shop: "Shop", last_phase: int = HISTORY) -> Lowering:
    """What a shop's constraints state, up to a phase. `shop.lowered` keeps the whole of it."""
    lowering = Lowering(shop)
    for constraint in shop.imposed_constraints():
        if constraint.phase <= last_phase:
            constraint.lower(lowering)
            lowering.refine_steps()
    return lowering
