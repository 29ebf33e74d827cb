"""A finished schedule beside its shop, in plain Python, for the checker and the explanations."""

import functools
import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from shopsearch.core import Row, exact, helpers_of
from shopsearch.shop.amounts import Amount
from shopsearch.shop.hours import Hours
from shopsearch.shop.instance import Shop
from shopsearch.shop.lowering import Lowering, Mode


def describe(row: Row) -> str:
    return f"job {row.job} operation {row.operation}"


def match_rows(shop: Shop, schedule: Sequence[Row]) -> tuple[dict[int, Row], list[str]]:
    """The row of each operation, by number, and what is unknown, repeated or missing."""
    numbers = {(str(job), str(step)): n for n, (job, step) in enumerate(shop.operation_names)}
    placed: dict[int, Row] = {}
    violations = []
    for row in schedule:
        number = numbers.get((str(row.job), str(row.operation)))
        if number is None:
            violations.append(f"{describe(row)} is not in the instance")
        elif number in placed:
            violations.append(f"{describe(row)} is scheduled twice")
        else:
            placed[number] = row
    missing = (name for name, number in numbers.items() if number not in placed)
    violations += [f"job {job} operation {step} is missing" for job, step in missing]
    return placed, violations


def _either(choices: Iterable[str]) -> str:
    listed = list(dict.fromkeys(choices))
    more = f" or one of {len(listed) - 8} more" if len(listed) > 8 else ""
    return " or ".join(listed[:8]) + more


def modes_taken(lowering: Lowering, operation: int, row: Row) -> list[Mode] | str:
    """The modes that hold what a row holds, or why there is none. They differ only in duration."""
    labels, modes = lowering.shop.machine_labels, lowering.modes(operation)
    machine, held = lowering.group_of.get(str(row.machine)), helpers_of(row)
    here = [mode for mode in modes if str(labels[mode.machine]) == machine]
    if not here:
        needed = (str(unit) for mode in modes for unit in lowering.units(labels[mode.machine]))
        return f"{describe(row)} is on machine {row.machine}, but needs machine {_either(needed)}"
    groups = sorted(lowering.group_of.get(str(helper), "") for helper in held)
    if fitting := [mode for mode in here if sorted(map(str, mode.helpers)) == groups]:
        return fitting
    teams = (
        team for mode in here for team in itertools.product(*map(lowering.units, mode.helpers))
    )
    has = " with ".join(map(str, held)) or "no helper"
    needs = _either(" with ".join(map(str, team)) or "none" for team in teams)
    return f"{describe(row)} has {has}, but needs {needs}"


class Operation:
    """One row with its surroundings. Times are exact and in the user's units.

    It prints as "job A operation 0".
    """

    def __init__(self, schedule: "ShopSchedule", number: int, row: Row, machine: int) -> None:
        self._schedule = schedule
        self.number = number
        """From 0, job after job."""
        self.row = row
        self.job = int(schedule.shop.job[number])
        self.machine = machine
        """An index into `machine_labels`."""
        self.start: Amount = exact(row.start)
        self.end: Amount = exact(row.end)
        self.place = 0
        """How many stand before it on its machine, started ones too."""
        self.machine_prev: Operation | None = None
        """The last of those."""
        self.predecessors: list[Operation] = []
        """Those that it waits for: the one before it in its job, or those of a precedence graph."""

    @property
    def worked(self) -> Amount:
        """The time from its start to its end, without the breaks."""
        return self._schedule.lowering.hours_of(self.row).worked(self.start, self.end)

    @property
    def mode(self) -> Mode:
        """As the constraints have lowered it. Of several that fit the row, the nearest in time."""
        modes = modes_taken(self._schedule.lowering, self.number, self.row)
        if isinstance(modes, str):
            return Mode(self.machine, helpers_of(self.row), self.worked)
        if len(modes) == 1:
            return modes[0]
        worked = self.worked
        return min(modes, key=lambda mode: (self._schedule.work(self.number, mode) - worked) ** 2)

    def __str__(self) -> str:
        return describe(self.row)


class Changeover(NamedTuple):
    """The setup before a row. It may begin at `free_from`, and goes on within its `hours`."""

    before: Row | None
    """What the machine did last, if that is in the plan."""
    row: Row
    free_from: Amount
    duration: Amount
    hours: Hours


class ShopSchedule:
    """Rows of no duration at one and the same time follow each other as they are listed."""

    def __init__(self, shop: Shop, schedule: Sequence[Row]) -> None:
        self.lowering = shop.lowered
        self.shop = self.lowering.shop
        self.rows, self.unmatched = match_rows(shop, schedule)
        """The rows by operation, counted from 0; and what is unknown, repeated or missing."""
        started = self.lowering.started
        self.open_rows = {n: row for n, row in self.rows.items() if n not in started}
        """Those that rules apply to: all but what had started when the plan was made."""
        self._retimers = [one for one in shop.imposed_constraints() if one.defines("work")]

    @functools.cached_property
    def _operations(self) -> dict[int, Operation]:
        lowering, rows = self.lowering, self.rows
        machines = {str(label): number for number, label in enumerate(self.shop.machine_labels)}
        operations: dict[int, Operation] = {}
        latest: dict[str, Operation] = {}
        for number in sorted(rows, key=lambda n: (n in self.open_rows, *rows[n][3:])):
            row, unit = rows[number], str(rows[number].machine)
            # Work may have started on a machine that the shop no longer has.
            machine = machines.get(lowering.group_of.get(unit, ""), int(self.shop.machine[number]))
            operations[number] = operation = Operation(self, number, row, machine)
            if unit in latest:
                operation.machine_prev = latest[unit]
                operation.place = latest[unit].place + 1
            latest[unit] = operation
        for before, after in lowering.arcs:
            if before in operations and after in operations:
                operations[after].predecessors.append(operations[before])
        return operations

    @functools.cached_property
    def operations(self) -> list[Operation]:
        """The open rows, in the order of their starts."""
        return [one for number, one in self._operations.items() if number in self.open_rows]

    def work(self, operation: int, mode: Mode) -> Amount:
        """The working time that an operation needs in a mode, where it stands."""
        work = mode.duration
        for constraint in self._retimers:
            work = exact(constraint.work(self.shop, self._operations[operation], work))
        return work

    @functools.cached_property
    def queues(self) -> dict[str, list[int]]:
        """For each machine and helper, the open operations that hold it, in the order of time."""
        queues, rows = defaultdict(list), self.open_rows
        for number in sorted(rows, key=lambda number: rows[number][3:]):
            for name in dict.fromkeys(map(str, (rows[number].machine, *helpers_of(rows[number])))):
                queues[name].append(number)
        return dict(queues)

    def changeovers(self) -> Iterator[Changeover]:
        """Those that take any time. One who also helps elsewhere sets up after helping."""
        shop, lowering = self.shop, self.lowering
        if shop.setups is None or shop.family is None:
            return
        families = shop.family.tolist()
        for matrix, label in zip(shop.setups, shop.machine_labels, strict=True):
            for unit in map(str, lowering.units(label)):
                before, (free_from, family) = None, lowering.beginnings[unit]
                hours = lowering.setup_hours(unit)
                for number in self.queues.get(unit, ()):
                    row = self.rows[number]
                    begun_for, since = lowering.begun_setups.get(unit, (None, 0))
                    free_from = since if before is None and number == begun_for else free_from
                    if str(row.machine) == unit:
                        if family is not None and (steps := int(matrix[family, families[number]])):
                            yield Changeover(before, row, free_from, shop.amount(steps), hours)
                        family = families[number]
                    before, free_from = row, exact(row.end)

    def job_ends(self) -> list[Amount]:
        """Of a schedule that has every operation."""
        firsts = itertools.pairwise(self.shop.job_start.tolist())
        return [exact(max(self.rows[n].end for n in range(*span))) for span in firsts]
