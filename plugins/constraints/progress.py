"""What has happened already: the rows of an earlier plan that start before now."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from shopsearch.core import InputError, Number, Row, exact, helpers_of, plain, when, with_helpers
from shopsearch.shop import (
    HISTORY,
    RULES,
    Amount,
    AnyShop,
    Lowering,
    Mark,
    Names,
    Shop,
    ShopConstraint,
    ShopSchedule,
    describe,
    lower,
    modes_taken,
    spoken,
    timing_fault,
)

_MOST_NAMED = 10


@attrs.frozen
class ProgressData:
    now: Amount | None
    started: Mapping[int, Row]
    planned: Mapping[int, Row]
    """The rows that have not started."""
    gone: tuple[Row, ...]
    """The earlier plan's rows of operations that the shop no longer has."""

    @property
    def facts(self) -> Mapping[int, Row]:
        """The released name of `started`."""
        return self.started

    def busy_until(self) -> dict[str, Amount]:
        """For the machines and helpers that are in the middle of something."""
        ends: dict[str, Amount] = {}
        for row in (*self.started.values(), *self.gone) if self.now is not None else ():
            if exact(row.start) < (self.now or 0) < exact(row.end):
                for name in map(str, (row.machine, *helpers_of(row))):
                    ends[name] = max(exact(row.end), ends.get(name, 0))
        return ends


def _read(lowering: Lowering, earlier: Sequence[Row], now: Amount | None) -> ProgressData:
    numbers = Names(lowering.shop).operations
    gone = []
    started: dict[int, Row] = {}
    planned: dict[int, Row] = {}
    for row in earlier:
        if (number := numbers.get((str(row.job), str(row.operation)))) is None:
            gone.append(row)
        elif number in started or number in planned:
            raise InputError(f"{describe(row)} is scheduled twice")
        elif now is not None and exact(row.start) < now:
            started[number] = _as_started(lowering, number, row, now)
        else:
            planned[number] = row
    if earlier and len(gone) == len(earlier):
        raise InputError(f"none of its rows is of this shop: {describe(gone[0])} is not, for one")
    for before, after in lowering.arcs:
        if after in started and before not in started:
            raise InputError(
                f"{spoken(lowering.shop, after)} has started, but "
                f"{spoken(lowering.shop, before)}, which it waits for, has not. "
                "Give that one a row with its times, or take it out of the shop."
            )
    return ProgressData(now, started, planned, tuple(gone))


def _as_started(lowering: Lowering, operation: int, row: Row, now: Amount) -> Row:
    if row.end < row.start:
        raise InputError(
            f"{describe(row)} ends at {when(row.end)}, before its start at {when(row.start)}"
        )
    machine = lowering.group_of.get(str(row.machine))
    modes = lowering.modes(operation)
    if exact(row.end) > now:  # what it holds is not free for the others
        here = [
            mode for mode in modes if str(lowering.shop.machine_labels[mode.machine]) == machine
        ] or modes
        if not helpers_of(row) and len(teams := {mode.helpers for mode in here}) == 1:
            row = with_helpers(row, teams.pop())
        held = (row.machine, *helpers_of(row))
        lacks_helpers = len(held) == 1 and all(mode.helpers for mode in here)
        if lacks_helpers or not all(str(name) in lowering.group_of for name in held):
            raise InputError(f"{modes_taken(lowering, operation, row)}. It is still running.")
    job, step = lowering.shop.operation_names[operation]
    return row._replace(job=job, operation=step)


def _stale_rows(lowering: Lowering, started: Mapping[int, Row], now: Amount) -> Iterator[str]:
    """Once a row is made to end later, those that were to follow it still look begun."""
    running = {number: row for number, row in started.items() if exact(row.end) > now}
    faults = [
        f"{describe(started[after])} starts before {describe(running[before])} ends"
        for before, after in lowering.arcs
        if before in running and after in started
    ]
    for row in running.values():
        held = {*map(str, (row.machine, *helpers_of(row)))}
        faults += [
            f"{describe(other)} starts while {describe(row)} holds {min(shared)}"
            for other in started.values()
            if row[3:] < other[3:]
            and (shared := held & {*map(str, (other.machine, *helpers_of(other)))})
        ]
    for fault in faults[:_MOST_NAMED]:
        yield f"{fault}. Both count as started, and are kept: delete the row of one that has not."


def _notes(lowering: Lowering, progress: ProgressData) -> Iterator[str]:
    if gone := progress.gone:
        named = ", ".join(map(describe, gone[:_MOST_NAMED]))
        more = f", and {len(gone) - _MOST_NAMED} more" if len(gone) > _MOST_NAMED else ""
        yield f"the shop no longer has these rows of the earlier plan: {named}{more}"
    if progress.now is None:
        return
    for row in (row for row in gone if exact(row.start) < progress.now < exact(row.end)):
        yield (
            f"{describe(row)} has started, so machine {row.machine} stays busy until "
            f"{when(row.end)}"
        )
    yield from _stale_rows(lowering, progress.started, progress.now)
    for operation, row in progress.started.items():
        if isinstance(modes := modes_taken(lowering, operation, row), str):
            if helpers_of(row) or operation not in lowering.stated_modes:
                yield f"{modes}. It has started, and is kept."
        elif exact(row.end) > progress.now:
            hours = lowering.hours_of(row)
            is_cut_short = hours.worked(exact(row.start), exact(row.end)) < modes[0].duration
            if is_cut_short and hours.off(progress.now, exact(row.end)):
                fault = timing_fault(row, hours, modes[0].duration)
                yield (
                    f"{fault}. It has started, and is kept: "
                    "if it will end later, say so in the plan."
                )


def _violations(progress: ProgressData, placed: Mapping[int, Row]) -> Iterator[str]:
    def place(row: Row) -> str:
        held = " with ".join([str(row.machine), *sorted(map(str, helpers_of(row)))])
        return f"on machine {held} from {when(row.start)} to {when(row.end)}"

    busy = progress.busy_until()
    for operation, row in placed.items():
        if (kept := progress.started.get(operation)) is not None:
            # Who did what is over need not be on record.
            known = (
                row if helpers_of(kept) and helpers_of(row) else with_helpers(row, helpers_of(kept))
            )
            if place(known) != place(kept):
                yield f"{describe(row)} is {place(row)}, but has started {place(kept)}"
        elif progress.now is not None and exact(row.start) < progress.now:
            yield f"{describe(row)} starts at {when(row.start)}, but it is {when(progress.now)} now"
        else:
            for name in map(str, (row.machine, *helpers_of(row))):
                if name in busy and exact(row.start) < busy[name]:
                    yield (
                        f"{describe(row)} starts at {when(row.start)}, but {name} is busy "
                        f"until {when(busy[name])}"
                    )


def _begun_setups(lowering: Lowering, progress: ProgressData) -> Iterator[tuple[str, int, Amount]]:
    """Those that the earlier plan has under way now: the unit, its operation, and since when."""
    shop, now = lowering.shop, progress.now
    if shop.setups is None or shop.family is None or now is None:
        return
    free_since: dict[str, Amount] = {}
    for row in (*progress.started.values(), *progress.gone):
        for unit in map(str, (row.machine, *helpers_of(row))) if exact(row.start) < now else ():
            free_since[unit] = max(exact(row.end), free_since.get(unit, 0))
    machines = Names(shop).machines
    next_rows: dict[str, tuple[int, Row]] = {}
    for number, row in sorted(progress.planned.items(), key=lambda item: item[1][3:]):
        next_rows.setdefault(str(row.machine), (number, row))
    for unit, (number, row) in next_rows.items():
        machine = machines.get(lowering.group_of.get(unit, ""))
        if machine is None or (family := lowering.beginnings[unit].family) is None:
            continue
        setup = shop.amount(int(shop.setups[machine, family, shop.family[number]]))
        hours, free, start = lowering.setup_hours(unit), free_since.get(unit, 0), exact(row.start)
        if setup and free < now and not hours.is_too_long(free, start):
            since = max(hours.latest_start(setup, free, start), free)
            if since < now:
                yield unit, number, since


class Progress(ShopConstraint[ProgressData]):
    """The rows of `--initial` that start before `--now` stand, and nothing else starts earlier."""

    name = "progress"
    phase = HISTORY
    needs_data = True

    def add(self, shop: AnyShop, earlier: Sequence[Row], now: Number | None) -> AnyShop:
        data = _read(lower(shop, RULES), earlier, None if now is None else exact(now))
        times = [exact(row.end) for row in data.started.values()]
        times += [data.now or 0, *data.busy_until().values()]
        return self.with_data(shop.with_steps_for(times), data)

    def random_data(self, shop: AnyShop, random: np.random.Generator) -> AnyShop:
        """Some time has passed, and nothing has started."""
        if self.data_of(shop):
            return shop
        is_bound = shop.lowered.fixed_starts or shop.lowered.latest_ends
        return self.add(shop, [], 0 if is_bound else int(random.integers(1, 10)))

    def content(self, shop: Shop) -> Mapping[str, Any]:
        return {"an earlier plan to complete": self.data(shop)}

    def notes(self, shop: Shop) -> Iterator[str]:
        return _notes(shop.lowered, self.data(shop))

    def lower(self, lowering: Lowering) -> None:
        data = self.data(lowering.shop)
        lowering.earlier_plan = data.planned
        if data.now is not None:
            lowering.set_now(data.now)
        for operation, row in data.started.items():
            lowering.freeze(operation, row)
        for unit, until in data.busy_until().items():
            lowering.set_busy(unit, until)
        for unit, operation, since in list(_begun_setups(lowering, data)):
            lowering.begin_setup(unit, operation, since)

    def violations(self, schedule: ShopSchedule) -> Iterator[str]:
        return _violations(self.data(schedule.shop), schedule.rows)

    def marks(self, schedule: ShopSchedule) -> list[Mark]:
        now = self.data(schedule.shop).now
        return [] if now is None else [Mark.line("now", now)]

    def details(self, schedule: ShopSchedule) -> Mapping[str, Any]:
        now = self.data(schedule.shop).now
        return {} if now is None else {"now": plain(now)}
