"""Changeover times, from rows or from a matrix."""

import difflib
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from shopsearch.core import note, suggest
from shopsearch.plugins.problems.plant import Plant
from shopsearch.shop import MAX_SETUPS
from shopsearch.shop.tables import (
    Entry,
    Job,
    Tables,
    agreed,
    named,
)

_EVERY_MACHINE = ("", "*")


def _families(jobs: Mapping[str, Job]) -> list[str]:
    """Each operation's own family, else its job's, else the job's name."""
    families = []
    for label, job in jobs.items():
        own = [agreed(step.rows, "family", Entry.text) for step in job.steps]
        given = set(filter(None, own))
        usual = agreed(job.order_rows, "family", Entry.text)
        if len(given) > 1 and None in own and not usual:
            raise (
                job.steps[own.index(None)]
                .rows[0]
                .error(f"the family is missing, and job {label} has several")
            )
        families += [family or usual or next(iter(given), label) for family in own]
    return families


def _kinds(jobs: Mapping[str, Job], names: set[str]) -> tuple[str, list[str]]:
    """What the setups go by, and that of each operation."""
    by_job = [label for label, job in jobs.items() for _ in job.steps]
    products = {
        label: next((r.text("product") for r in job.rows if r.get("product")), label)
        for label, job in jobs.items()
    }
    readings = [
        ("family", _families(jobs)),
        ("job", by_job),
        ("product", [products[j] for j in by_job]),
    ]
    what, kinds = max(readings, key=lambda reading: len(names & set(reading[1])))
    for table in {row.table for job in jobs.values() for row in job.rows}:
        if what != "family":
            table.leave("family", f"The setups go by {what}")
        if what == "product" and "product" in table.columns:
            table.taken[table.columns["product"]] = "product"
    return "job" if kinds == by_job else what, kinds


def _check_names(rows: Sequence[Entry], what: str, kinds: Sequence[str]) -> None:
    """A family that no order has is fine, unless it is named once and looks like a slip."""
    uses = Counter(row.text(side) for row in rows for side in ("from", "to"))
    present = dict.fromkeys(kinds)
    absent = [name for name in uses if name not in present]
    for name in absent[:200]:
        near = difflib.get_close_matches(
            name.casefold(), map(str.casefold, list(present)[:2000]), 1, 0.85
        )
        is_slip = (
            near
            and re.sub(r"\d", "", near[0]) != re.sub(r"\d", "", name.casefold())
            and uses[name] == 1
        )
        if is_slip or near == [name.casefold()]:
            row = next(row for row in rows if name in (row.text("from"), row.text("to")))
            raise row.error(f"there is no {what} {name}.{suggest(name, present)}")
    if absent:
        note(f"no order has these of the setups' names: {named(absent)}")
    if unnamed := [kind for kind in present if kind not in uses]:
        note(f"no setup names these, so none is charged before or after them: {named(unnamed)}")


def with_setups(plant: Plant, tables: Tables, more_families: Iterable[str]) -> Plant:
    """They are for the operations' families, and for those that constraints name."""
    rows = tables.rows("setups")
    times = tables.times
    names = dict.fromkeys(row.text(side) for row in rows for side in ("from", "to"))
    what, kinds = _kinds(tables.jobs, set(names))
    number = {kind: n for n, kind in enumerate(dict.fromkeys([*kinds, *more_families]))}
    _check_names(rows, what, list(number))
    machines = {str(label): n for n, label in enumerate(plant.machine_labels)}
    if len(machines) * len(number) ** 2 > MAX_SETUPS:
        raise rows[0].error(f"machines times families squared may be {MAX_SETUPS:,} at most")
    by_case: dict[Any, list[Entry]] = defaultdict(list)
    # A row for one machine overrides a row for every machine, wherever it stands.
    for row in sorted(rows, key=lambda row: row.get("machine") not in _EVERY_MACHINE):
        machine = None if row.get("machine") in _EVERY_MACHINE else row.text("machine")
        if machine is not None and machine not in machines:
            raise row.error(
                f"no job uses the machine {machine}.{suggest(machine, machines)} If it is "
                "idle, list it in a table of machines."
            )
        by_case[machine, row.text("from"), row.text("to")].append(row)
    setups = np.zeros((len(machines), len(number), len(number)), object)
    for (machine, before, after), own in by_case.items():
        time = agreed(own, "duration", times.duration)
        time = times.duration(own[0], "duration") if time is None else time
        if before in number and after in number:
            setups[
                slice(None) if machine is None else machines[machine], number[before], number[after]
            ] = time
    plant = plant.with_setups(setups, [number[kind] for kind in kinds])
    return attrs.evolve(plant, family_labels=tuple(number))
