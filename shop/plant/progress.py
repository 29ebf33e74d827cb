"""What has happened already: the rows of an earlier plan that start before now."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs

from shopsearch.core import InputError, Row, exact, helpers_of, when, with_helpers
from shopsearch.shop.amounts import Amount
from shopsearch.shop.checker import describe
from shopsearch.shop.names import Names, spoken
from shopsearch.shop.plant.calendars import timing_violations
from shopsearch.shop.plant.helpers import mode_taken

_MOST_NAMED = 10


@attrs.frozen
class Progress:
    now: Amount | None
    facts: Mapping[int, Row]
    planned: Mapping[int, Row]
    """The rows that have not started."""
    gone: tuple[Row, ...]
    """The earlier plan's rows of operations that the shop no longer has."""

    def busy_until(self) -> dict[str, Amount]:
        """For the machines and helpers that are in the middle of something."""
        ends: dict[str, Amount] = {}
        for row in (*self.facts.values(), *self.gone) if self.now is not None else ():
            if exact(row.start) < (self.now or 0) < exact(row.end):
                for name in map(str, (row.machine, *helpers_of(row))):
                    ends[name] = max(exact(row.end), ends.get(name, 0))
        return ends


def read_progress(plant: Any, earlier: Sequence[Row], now: Amount | None) -> Progress:
    numbers = Names(plant).operations
    gone = []
    facts: dict[int, Row] = {}
    planned: dict[int, Row] = {}
    for row in earlier:
        if (number := numbers.get((str(row.job), str(row.operation)))) is None:
            gone.append(row)
        elif number in facts or number in planned:
            raise InputError(f"{describe(row)} is scheduled twice")
        elif now is not None and exact(row.start) < now:
            facts[number] = _as_fact(plant, number, row, now)
        else:
            planned[number] = row
    if earlier and len(gone) == len(earlier):
        raise InputError(f"none of its rows is of this shop: {describe(gone[0])} is not, for one")
    for before, after in plant.graph:
        if after in facts and before not in facts:
            raise InputError(
                f"{spoken(plant, after)} has started, but {spoken(plant, before)}, which it waits "
                "for, has not. Give that one a row with its times, or take it out of the shop."
            )
    return Progress(now, facts, planned, tuple(gone))


def _as_fact(plant: Any, operation: int, row: Row, now: Amount) -> Row:
    if row.end < row.start:
        raise InputError(
            f"{describe(row)} ends at {when(row.end)}, before its start at {when(row.start)}"
        )
    machine = plant.group_of.get(str(row.machine))
    ways = plant.ways(operation)
    if exact(row.end) > now:  # what it holds is not free for the others
        here = [way for way in ways if str(plant.machine_labels[way.machine]) == machine] or ways
        if not helpers_of(row) and len(teams := {way.helpers for way in here}) == 1:
            row = with_helpers(row, teams.pop())
        held = (row.machine, *helpers_of(row))
        lacks_helpers = len(held) == 1 and all(way.helpers for way in here)
        if lacks_helpers or not all(str(name) in plant.group_of for name in held):
            raise InputError(f"{mode_taken(plant, operation, row)}. It is still running.")
    job, step = plant.operation_names[operation]
    return row._replace(job=job, operation=step)


def _stale_facts(plant: Any, facts: Mapping[int, Row], now: Amount) -> Iterator[str]:
    """Once a row is made to end later, those that were to follow it still look begun."""
    running = {number: row for number, row in facts.items() if exact(row.end) > now}
    faults = [
        f"{describe(facts[after])} starts before {describe(running[before])} ends"
        for before, after in plant.graph
        if before in running and after in facts
    ]
    for row in running.values():
        held = {*map(str, (row.machine, *helpers_of(row)))}
        faults += [
            f"{describe(other)} starts while {describe(row)} holds {min(shared)}"
            for other in facts.values()
            if row[3:] < other[3:]
            and (shared := held & {*map(str, (other.machine, *helpers_of(other)))})
        ]
    for fault in faults[:_MOST_NAMED]:
        yield f"{fault}. Both count as started, and are kept: delete the row of one that has not."


def progress_notes(plant: Any) -> Iterator[str]:
    progress: Progress = plant.progress
    if gone := progress.gone:
        named = ", ".join(map(describe, gone[:_MOST_NAMED]))
        more = f", and {len(gone) - _MOST_NAMED} more" * (len(gone) > _MOST_NAMED)
        yield f"the shop no longer has these rows of the earlier plan: {named}{more}"
    if progress.now is None:
        return
    for row in (row for row in gone if exact(row.start) < progress.now < exact(row.end)):
        yield (
            f"{describe(row)} has started, so machine {row.machine} stays busy until "
            f"{when(row.end)}"
        )
    yield from _stale_facts(plant, progress.facts, progress.now)
    for operation, row in progress.facts.items():
        if isinstance(way := mode_taken(plant, operation, row), str):
            if helpers_of(row) or operation not in plant.helpers.ways:
                yield f"{way}. It has started, and is kept."
        elif exact(row.end) > progress.now:
            hours = plant.hours_of(row)
            is_cut_short = hours.worked(exact(row.start), exact(row.end)) < way.duration
            if is_cut_short and hours.off(progress.now, exact(row.end)):
                fault = next(timing_violations(row, hours, way.duration, True))
                yield (
                    f"{fault}. It has started, and is kept: "
                    "if it will end later, say so in the plan."
                )


def progress_violations(progress: Progress, placed: Mapping[int, Row]) -> Iterator[str]:
    def place(row: Row) -> str:
        held = " with ".join([str(row.machine), *sorted(map(str, helpers_of(row)))])
        return f"on machine {held} from {when(row.start)} to {when(row.end)}"

    busy = progress.busy_until()
    for operation, row in placed.items():
        if (fact := progress.facts.get(operation)) is not None:
            # Who did what is over need not be on record.
            known = (
                row if helpers_of(fact) and helpers_of(row) else with_helpers(row, helpers_of(fact))
            )
            if place(known) != place(fact):
                yield f"{describe(row)} is {place(row)}, but has started {place(fact)}"
        elif progress.now is not None and exact(row.start) < progress.now:
            yield f"{describe(row)} starts at {when(row.start)}, but it is {when(progress.now)} now"
        else:
            for name in map(str, (row.machine, *helpers_of(row))):
                if name in busy and exact(row.start) < busy[name]:
                    yield (
                        f"{describe(row)} starts at {when(row.start)}, but {name} is busy "
                        f"until {when(busy[name])}"
                    )
