"""From an operation's rows to its machines, what it holds besides, and its durations."""

import itertools
import re
from collections import defaultdict
from collections.abc import Collection, Sequence

import attrs

from shopsearch.core import note
from shopsearch.plugins.problems.plant import Plant
from shopsearch.shop import Amount
from shopsearch.shop.tables import (
    Entry,
    HelperChoices,
    Job,
    Step,
    Tables,
    Way,
    agreed,
    bracketed,
    check_spelling,
    parts_of,
    subject,
    whole,
)


class _Ways:
    def __init__(self, tables: Tables, choices: Sequence[HelperChoices]) -> None:
        entries = tables.rows("operations")
        listed = self._listed = tables.listed
        check_spelling(entries, "machine")
        self._times = tables.times
        self._choices = choices
        cells = {entry.get("machine"): entry for entry in entries}
        lists = {text: parts for text in cells if len(parts := bracketed(text) or []) > 1}
        known = {*listed, *(text for text in cells if len(parts_of(text)) == 1)}
        known.update(*lists.values())
        self.machines = {
            text: self._machines(entry, known, bool(lists)) for text, entry in cells.items()
        }

    def _machines(self, entry: Entry, known: Collection[str], has_lists: bool) -> list[str]:
        text = entry.text("machine")
        parts = parts_of(text, self._listed)
        is_bracketed = bracketed(text) is not None
        if parts and ((is_bracketed and has_lists) or all(part in known for part in parts)):
            return parts
        if len(parts) > 1 or (re.search(r"\w ?[+&] ?\w", text) and text not in self._listed):
            note(
                f"{entry.table.grid.source.name}: {text!r} is taken as one machine. "
                "For alternatives, "
                "put them in brackets, as [a, b], or list them in a table of machines."
            )
        return [text]

    def _durations(self, row: Entry, job: Job, count: int) -> list[Amount]:
        """For each of the row's machines."""
        times, columns = self._times, row.table.columns
        if row.get("duration")[:1] == "[":
            return self._listed_durations(row, job, count)
        if "unit-time" in columns and (row.get("unit-time") or not row.get("duration")):
            time = whole(times.duration(row, "unit-time") * self._quantity(row, job))
            if row.get("duration") and times.duration(row, "duration") != time:
                raise row.error(
                    "the duration is not the unit-time times the quantity: leave one empty, or add "
                    f"--column '{row.table.header('duration').title}=ignore'"
                )
        else:
            time = times.duration(row, "duration")
        return [time + times.duration(row, "setup") if row.get("setup") else time] * count

    def _listed_durations(self, row: Entry, job: Job, count: int) -> list[Amount]:
        parts, index = bracketed(row.get("duration")) or [], row.table.columns["duration"]
        if len(parts) != count or any(part[:1] == "[" for part in parts):
            raise row.error(
                f"the duration {row.get('duration')!r} must list one for each of {count} machines"
            )
        rows = (
            Entry(row.table, row.line, [*row.cells[:index], p, *row.cells[index + 1 :]])
            for p in parts
        )
        return [self._durations(one, job, 1)[0] for one in rows]

    def _quantity(self, row: Entry, job: Job) -> Amount:
        """The row's own, or else its job's."""
        own = [*job.order_rows, row]
        quantity = agreed(
            own if any(e.get("quantity") for e in own) else job.rows, "quantity", Entry.amount
        )
        if quantity is not None:
            return quantity
        if any("quantity" in entry.table.columns for entry in job.rows):
            raise own[0].error("the quantity is missing")
        note(
            f"no table has a quantity, so {row.table.header('unit-time').title!r} is the "
            "whole operation's time"
        )
        return 1

    def _teams(self, row: Entry) -> list[tuple[str, ...]]:
        lists = []
        for read in self._choices:
            lists += read(row)
        return list(itertools.product(*lists))

    def of(self, label: str, job: Job, step: Step) -> list[Way]:
        ways: dict[tuple[str, tuple[str, ...]], Amount] = {}
        for row in step.rows:
            machines = self.machines[row.get("machine")]
            durations = self._durations(row, job, len(machines))
            teams = self._teams(row) if self._choices else [()]
            for machine, duration in zip(machines, durations, strict=True):
                for team in teams:
                    if (machine, team) in ways:
                        raise row.error(
                            f"this operation of job {label} has machine {machine} twice"
                        )
                    if team and len({machine, *team}) <= len(team):
                        raise row.error(
                            f"this operation of job {label} needs one of {', '.join(team)} twice"
                        )
                    ways[machine, team] = duration
        return [(machine, team, duration) for (machine, team), duration in ways.items()]


def routed(tables: Tables, choices: Sequence[HelperChoices]) -> Plant:
    """The plain shop of the jobs. It leaves `machines` and `staffed` on the tables."""
    reader = _Ways(tables, choices)
    routes = defaultdict(list)
    staffed = {}
    for label, job in tables.jobs.items():
        for step in job.steps:
            ways = reader.of(label, job, step)
            routes[label].append({machine: duration for machine, _, duration in ways})
            if any(team for _, team, _ in ways):
                staffed[label, step.label] = ways
    tables.machines = reader.machines
    tables.staffed = staffed
    plant = Plant.from_routes(routes, machines=_machines_in_order(tables))
    labels = tuple(step.label for job in tables.jobs.values() for step in job.steps)
    return attrs.evolve(plant, operation_labels=labels if isinstance(labels[0], str) else None)


def _machines_in_order(tables: Tables) -> list[str]:
    """Those of the table of machines, idle ones too, and then the others as they are used."""
    listed = [subject(row) for row in tables.rows("machines")]
    used = dict.fromkeys(name for names in tables.machines.values() for name in names)
    held = {name for ways in tables.staffed.values() for _, team, _ in ways for name in team}
    names = {*used, *(name for _, name in listed)}

    def is_idle_machine(kind: str, name: str) -> bool:
        is_unit = name.rpartition(" #")[0] in names
        return kind == "machine" and name not in held and name != "*" and not is_unit

    first = [name for kind, name in listed if name in used or is_idle_machine(kind, name)]
    return list(dict.fromkeys([*first, *used]))
