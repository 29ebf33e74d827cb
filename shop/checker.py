"""The checker of a shop's schedule: its own rules, then those of the shop's constraints.

It is plain Python, and shares no code with any search.
"""

import itertools
import operator
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence

from shopsearch.core import Number, Row, exact, plain, shown, when
from shopsearch.shop.amounts import Amount
from shopsearch.shop.hours import Hours
from shopsearch.shop.instance import Shop
from shopsearch.shop.schedule import ShopSchedule, describe, modes_taken

Rule = Callable[[ShopSchedule], Iterable[str]]
_MOST_CLASHES = 20  # for one row; all pairs of a wholly wrong schedule would be billions


def clashes(rows: Iterable[Row], where: str) -> Iterator[str]:
    """Nothing starts while another runs: not even what has no duration."""
    running: list[Row] = []
    for row in sorted(rows, key=operator.attrgetter("start", "end")):
        running = [other for other in running if other.end > row.start]
        for other in running:
            first, second = (
                f"{describe(r)} ({when(r.start)} to {when(r.end)})" for r in (row, other)
            )
            yield f"{where}, {first} overlaps {second}"
        if len(running) > 1:
            running = sorted(running, key=lambda other: -other.end)[:_MOST_CLASHES]
        running.append(row)


def overlaps(rows: Iterable[Row]) -> Iterator[str]:
    by_machine = defaultdict(list)
    for row in rows:
        by_machine[str(row.machine)].append(row)
    for machine, queue in by_machine.items():
        yield from clashes(queue, f"on machine {machine}")


def _apart(one: Amount, other: Amount) -> tuple[Number, Number]:
    """With enough digits to tell them apart."""
    show = plain if shown(one) == shown(other) else shown
    return show(one), show(other)


def timing_fault(row: Row, hours: Hours, work: Amount) -> str | None:
    """A row starts at a working instant, has its working time, and ends when that is done."""
    start, end = exact(row.start), exact(row.end)
    if not (hours.breaks or hours.downtime) or hours.is_too_long(start, end):
        if end - start == work:
            return None
        return "{} lasts {}, but takes {}".format(describe(row), *_apart(end - start, work))
    off = hours.off(start, end)
    if hours.is_off_at(start):
        return f"{describe(row)} starts at {when(row.start)}, outside the working time"
    if (worked := end - start - sum(b - a for a, b in off)) != work:
        has, takes = _apart(worked, work)
        return f"{describe(row)} has {has} of working time, but takes {takes}"
    if off and off[-1][1] == end:
        return (
            f"{describe(row)} ends at {when(row.end)}, but its work is done at {when(off[-1][0])}"
        )
    return None


def _modes(schedule: ShopSchedule) -> Iterator[str]:
    """Each operation holds what one of its modes holds, for that mode's working time."""
    lowering = schedule.lowering
    for number, row in schedule.open_rows.items():
        if isinstance(modes := modes_taken(lowering, number, row), str):
            yield modes
            continue
        hours = lowering.hours_of(row)
        faults = [timing_fault(row, hours, schedule.work(number, mode)) for mode in modes]
        if all(faults):
            yield str(faults[0])


def _releases(schedule: ShopSchedule) -> Iterator[str]:
    terms, jobs = schedule.shop.job_terms(), schedule.shop.job.tolist()
    for number, row in schedule.open_rows.items():
        if exact(row.start) < (release := terms[jobs[number]][0]):
            limit = f"its release at {when(release)}" if release else f"time {when(0)}"
            yield f"{describe(row)} starts at {when(row.start)}, before {limit}"


def lag_fault(schedule: ShopSchedule, before: int, after: int, lag: Amount = 0) -> str | None:
    """Why one operation does not start at least `lag` after another's end, if so."""
    if before not in schedule.rows or after not in schedule.open_rows:
        return None
    earlier, row = schedule.rows[before], schedule.rows[after]
    if row.start < earlier.end:
        is_kin = str(earlier.job) == str(row.job)
        other = f"its operation {earlier.operation}" if is_kin else describe(earlier)
        cause = f"before {other}"
    elif lag and exact(row.start) < exact(earlier.end) + lag:
        cause = f"but must wait {shown(lag)} after {describe(earlier)}"
    else:
        return None
    return f"{describe(row)} starts at {when(row.start)}, {cause} ends at {when(earlier.end)}"


def _routes(schedule: ShopSchedule) -> Iterable[str]:
    arcs = schedule.lowering.route_arcs()
    return filter(None, (lag_fault(schedule, before, after) for before, after in arcs))


def _one_at_a_time(schedule: ShopSchedule) -> Iterator[str]:
    """An open shop has this in place of routes."""
    for span in itertools.pairwise(schedule.shop.job_start.tolist()):
        rows = (schedule.rows[number] for number in range(*span) if number in schedule.rows)
        yield from clashes(rows, "in one job")


def _resources(schedule: ShopSchedule) -> Iterator[str]:
    machines = {str(row.machine) for row in schedule.open_rows.values()}
    for name, queue in schedule.queues.items():
        where = f"on machine {name}" if name in machines else f"for {name}"
        yield from clashes((schedule.rows[number] for number in queue), where)


def _setups(schedule: ShopSchedule) -> Iterator[str]:
    for before, row, free_from, duration, hours in schedule.changeovers():
        start = exact(row.start)
        if start < free_from or hours.is_too_long(free_from, start):
            continue
        if (room := hours.worked(free_from, start)) >= duration:
            continue
        if before and room == start - free_from:
            pair = f"{describe(before)} and {describe(row)}"
            gap = f"on machine {row.machine}, {pair} are {shown(room)} apart"
        else:
            gap = f"machine {row.machine} has {shown(room)} of working time before {describe(row)}"
        yield f"{gap}, but the setup takes {shown(duration)}"


def schedule_violations(schedule: ShopSchedule, in_order: bool = True) -> list[str]:
    """By a job shop's rules or, if a job's operations need not be `in_order`, an open shop's."""
    rules: list[Rule] = [_modes, _releases, _routes if in_order else _one_at_a_time]
    rules += [_resources, _setups]
    rules += [constraint.violations for constraint in schedule.shop.imposed_constraints()]
    found = (text for rule in rules for text in rule(schedule))
    return [*schedule.unmatched, *dict.fromkeys(found)]


def shop_violations(shop: Shop, schedule: Sequence[Row], in_order: bool = True) -> list[str]:
    """The same, from plain rows."""
    return schedule_violations(ShopSchedule(shop, schedule), in_order)


def completions(shop: Shop, schedule: Sequence[Row]) -> list[Number]:
    ends: dict[str, Number] = {}
    for row in schedule:
        ends[str(row.job)] = max(row.end, ends.get(str(row.job), row.end))
    return [ends[str(job)] for job in shop.job_labels]
