"""Checks of a plant's schedule, in plain Python. They share no code with any search."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from shopsearch.core import Row, exact, shown, when
from shopsearch.shop.amounts import Amount
from shopsearch.shop.checker import describe, match_rows
from shopsearch.shop.compiled.windows import limit_violations
from shopsearch.shop.plant.calendars import Hours, timing_violations
from shopsearch.shop.plant.helpers import double_bookings, mode_taken
from shopsearch.shop.plant.instance import Plant
from shopsearch.shop.plant.precedence import precedence_violations
from shopsearch.shop.plant.progress import progress_violations


class Changeover(NamedTuple):
    """The setup before a row. It may begin at `free_from`, and goes on within its `hours`."""

    row: Row
    free_from: Amount
    duration: Amount
    hours: Hours


def changeovers(plant: Plant, placed: Mapping[int, Row]) -> Iterator[Changeover]:
    """Rows of no duration at one and the same time follow each other as they are listed."""
    if plant.setups is None or plant.family is None:
        return
    queues = defaultdict(list)
    families = plant.family.tolist()
    for number in sorted(placed, key=lambda number: placed[number][3:]):
        if number not in plant.facts:
            queues[str(placed[number].machine)].append(number)
    for matrix, label in zip(plant.setups, plant.machine_labels, strict=True):
        for unit in map(str, plant.units(label)):
            free_from, family = plant.beginnings[unit]
            in_breaks = plant.calendars.setups_in_breaks
            hours = plant.calendars.hours(()) if in_breaks else plant.hours[unit]
            for number in queues[unit]:
                if family is not None and (steps := int(matrix[family, families[number]])):
                    yield Changeover(placed[number], free_from, plant.amount(steps), hours)
                free_from = exact(placed[number].end)
                family = families[number]


def _own_violations(plant: Plant, planned: Mapping[int, Row]) -> Iterator[str]:
    terms = plant.job_terms()
    jobs = plant.job.tolist()
    unpausable = set(plant.calendars.unpausable)
    for number, row in planned.items():
        if isinstance(way := mode_taken(plant, number, row), str):
            yield way
        else:
            hours = plant.hours_of(row)
            yield from timing_violations(row, hours, way.duration, number not in unpausable)
        if exact(row.start) < (release := terms[jobs[number]][0]):
            limit = f"its release at {when(release)}" if release else f"time {when(0)}"
            yield f"{describe(row)} starts at {when(row.start)}, before {limit}"


def plant_violations(plant: Plant, schedule: Sequence[Row]) -> list[str]:
    """What has happened already is held to no rule, but must be as it was."""
    placed, violations = match_rows(plant, schedule)
    planned = {number: row for number, row in placed.items() if number not in plant.facts}
    violations += progress_violations(plant.progress, placed) if plant.progress else ()
    violations += _own_violations(plant, planned)
    violations += precedence_violations(plant.graph, placed, plant.facts)
    violations += double_bookings(planned.values())
    for row, free_from, duration, hours in changeovers(plant, placed):
        start = exact(row.start)
        is_measurable = start >= free_from and not hours.is_too_long(free_from, start)
        if is_measurable and (room := hours.worked(free_from, start)) < duration:
            violations.append(
                f"machine {row.machine} has {shown(room)} of working time before {describe(row)}, "
                f"but the setup takes {shown(duration)}"
            )
    return [*violations, *limit_violations(plant, placed)]
