"""What a plant's result says beyond its rows."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from shopsearch.core import Row, exact, plain
from shopsearch.shop.checker import match_rows
from shopsearch.shop.explanations.details import add_findings
from shopsearch.shop.explanations.occupancy import Readiness
from shopsearch.shop.plant.checker import Changeover, changeovers
from shopsearch.shop.plant.instance import Plant


def _setup(changeover: Changeover) -> dict[str, Any]:
    """As late as it can be."""
    row, free_from, duration, hours = changeover
    start = exact(row.start) - duration
    for begins, ends in reversed(hours.off(free_from, exact(row.start))):
        start -= ends - begins if ends > start else 0
    times = {"start": plain(start), "end": row.start, "duration": plain(duration)}
    return {"machine": row.machine, "job": row.job, **times}


def _resources(plant: Plant, schedule: Sequence[Row]) -> list[dict[str, Any]]:
    first, last = min(0, *(row.start for row in schedule)), max(row.end for row in schedule)
    roles = {str(label): "machine" for label in plant.machine_labels}
    roles |= {str(label): "operator" for label in plant.helpers.operators}
    roles |= {str(label): "tool" for label in plant.helpers.tools}
    return [
        {
            "name": unit,
            "role": roles[str(label)],
            "off": [
                list(map(plain, span))
                for span in plant.hours[str(unit)].off(exact(first), exact(last))
            ],
        }
        for label in plant.resource_labels
        for unit in plant.units(label)
    ]


def _readiness(plant: Plant, placed: Mapping[int, Row]) -> Readiness:
    """For a row, until when it waits for other jobs, and then for what must pass after them."""
    times = defaultdict(list)
    for (before, after), wait in plant.graph.items():
        earlier = placed[before]
        row = placed[after]
        if earlier.job != row.job:
            times[row[:2]].append((float(earlier.end), f"waiting for job {earlier.job}"))
        if wait:
            times[row[:2]].append((float(earlier.end + wait), "in required waits"))
    return lambda row: sorted(times.get(row[:2], ()))


def plant_details(plant: Plant, schedule: Sequence[Row]) -> dict[str, Any]:
    placed = match_rows(plant, schedule)[0]
    details: dict[str, Any] = {"resources": _resources(plant, schedule)}
    if plant.has_setups:
        details["setups"] = list(map(_setup, changeovers(plant, placed)))
    if plant.open_pins:
        details["pinned"] = [
            index for index, number in enumerate(placed) if number in plant.open_pins
        ]
    if plant.progress and plant.progress.now is not None:
        details["now"] = plain(plant.progress.now)
    add_findings(details, plant, schedule, _readiness(plant, placed))
    return details
