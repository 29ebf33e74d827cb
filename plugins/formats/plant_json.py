"""The keys that a plant adds to the native JSON."""

import itertools
from collections.abc import Callable, Iterable
from typing import Any

import attrs

from shopsearch.core import InputError, plain
from shopsearch.plugins.problems.plant import Plant
from shopsearch.shop.instance import Shop

SHOP_KEYS = (
    "objective",
    "tools",
    "counts",
    "period",
    "shifts",
    "downtime",
    "setups_in_breaks",
    "first_families",
)
JOB_KEYS = ("after", "unordered", "deadline")
OPERATION_KEYS = ("after", "wait", "operators", "tools", "ways", "pausable", "pin", "pin_machine")


def _switch(entry: Any, key: str, default: bool) -> bool:
    if not isinstance(value := entry.get(key, default), bool):
        raise InputError(f'"{key}" must be true or false, not {value!r}')
    return value


def _listed(after: Any) -> list[Any]:
    if not isinstance(after, list):
        raise InputError(f'"after" must be a list, not {after!r}')
    return after


def read_plant(shop: Shop, document: Any, only: Callable[[Any, Iterable[str], str], None]) -> Shop:
    """`only` refuses an object's unknown keys."""
    jobs = dict(zip(shop.job_labels, document["jobs"], strict=True))
    entries = itertools.chain(*(job["operations"] for job in document["jobs"]))
    steps = dict(zip(shop.operation_names, entries, strict=True))
    levels: Any = [
        ([document], SHOP_KEYS),
        (jobs.values(), JOB_KEYS),
        (steps.values(), OPERATION_KEYS),
    ]
    if not any(key in entry for own, keys in levels for entry in own for key in keys):
        return shop

    def given(owners: dict[Any, Any], key: str) -> dict[Any, Any]:
        return {name: entry[key] for name, entry in owners.items() if key in entry}

    def link(entry: Any, own_job: Any) -> tuple[Any, Any]:
        if not isinstance(entry, dict):
            return entry, 0
        only(entry, ("job", "operation", "wait"), 'an entry of "after"')
        name = (
            (entry.get("job", own_job), entry["operation"])
            if "operation" in entry
            else entry["job"]
        )
        return name, entry.get("wait", 0)

    def way(entry: Any) -> Any:
        only(entry, ("machine", "helpers", "duration"), "a way")
        return entry["machine"], entry["helpers"], entry["duration"]

    after = {
        name: dict(
            link(entry, name[0] if isinstance(name, tuple) else name) for entry in _listed(own)
        )
        for name, own in (given(jobs, "after") | given(steps, "after")).items()
    }
    for name in given(steps, "pin_machine").keys() - given(steps, "pin").keys():
        raise InputError('job {} operation {} has a "pin_machine", but no "pin"'.format(*name))
    plant = (
        Plant.of(shop)
        .with_precedence(after, unordered=[n for n in jobs if _switch(jobs[n], "unordered", False)])
        .with_waits(given(steps, "wait"))
        .with_ways(
            {n: list(map(way, own)) for n, own in given(steps, "ways").items()},
            tools=document.get("tools", ()),
        )
        .with_helpers(operators=given(steps, "operators"), tools=given(steps, "tools"))
        .with_counts(document.get("counts", {}))
        .with_downtime(document.get("downtime", {}))
        .without_pausing([name for name in steps if not _switch(steps[name], "pausable", True)])
        .with_pins(
            {n: (steps[n].get("pin_machine"), pin) for n, pin in given(steps, "pin").items()}
        )
        .with_deadlines(given(jobs, "deadline"))
    )
    if "shifts" in document or "period" in document:
        plant = plant.with_shifts(document["shifts"], period=document["period"])
    if "first_families" in document:
        plant = plant.with_first_setups(document["first_families"])
    if _switch(document, "setups_in_breaks", False):
        plant = plant.with_setups_in_breaks()
    return (
        attrs.evolve(plant, objective=document["objective"].strip())
        if "objective" in document
        else plant
    )


def add_plant(plant: Plant, document: dict[str, Any]) -> None:
    """To the document of its plain shop."""
    jobs, calendars = document["jobs"], plant.calendars
    steps = [step for job in jobs for step in job["operations"]]
    for before, after, wait in plant.precedence.links:
        job, step = plant.operation_names[before] if before >= 0 else (jobs[~before]["name"], None)
        entry = {"job": job, "operation": step, "wait": plain(wait) or None}
        owner = steps[after] if after >= 0 else jobs[~after]
        owner.setdefault("after", []).append({k: v for k, v in entry.items() if v is not None})
    for number in plant.precedence.unordered:
        jobs[number]["unordered"] = True
    for number, deadline in plant.deadlines.items():
        jobs[number]["deadline"] = plain(deadline)
    for number, wait in plant.precedence.waits.items():
        steps[number]["wait"] = plain(wait)
    for number in calendars.unpausable:
        steps[number]["pausable"] = False
    for number, (start, machine) in plant.pins.items():
        steps[number] |= {"pin": plain(start)} | (
            {} if machine is None else {"pin_machine": machine}
        )
    for number, ways in plant.helpers.ways.items():
        if lists := plant.helpers.as_lists(number):
            steps[number] |= {
                key: own for key, own in zip(("operators", "tools"), lists, strict=True) if own
            }
        else:
            steps[number]["ways"] = [
                {"machine": plant.machine_labels[machine], "helpers": team, "duration": plain(time)}
                for machine, team, time in ways
            ]
    shifts, downtime = (
        {name: [list(map(plain, span)) for span in spans] for name, spans in times.items()}
        for times in (calendars.shifts, calendars.downtime)
    )
    values = (
        plant.objective,
        plant.helpers.tools,
        plant.counts,
        shifts and plain(calendars.period),
        shifts,
        downtime,
        calendars.setups_in_breaks,
        plant.first_families,
    )
    document |= {key: value for key, value in zip(SHOP_KEYS, values, strict=True) if value}
