"""From an operation's rows to its machines, helpers and durations."""

import itertools
import re
from collections.abc import Collection, Sequence

from shopsearch.core import note
from shopsearch.plugins.formats.planner.lists import NOTHING, bracketed, parts_of
from shopsearch.plugins.formats.planner.routes import Job, Step
from shopsearch.plugins.formats.planner.table import (
    Entry,
    PlannerTable,
    agreed,
    check_spelling,
    option,
)
from shopsearch.plugins.formats.planner.values import Times, whole
from shopsearch.shop.amounts import Amount

HELPERS = ("operator", "tool", *(f"helper{number}" for number in range(1, 10)))
_ANYONE = ("any", "anyone", "anybody", "all", "*")
Way = tuple[str, tuple[str, ...], Amount]


class Ways:
    def __init__(self, entries: Sequence[Entry], times: Times, listed: Collection[str]) -> None:
        """`listed` has the names that the tables of machines, shifts and downtime know."""
        check_spelling(entries, "machine")
        self._times, self._listed = times, listed
        self._kinds = [
            k for k in HELPERS if any(k in t.columns for t in {e.table for e in entries})
        ]
        self.tools: set[str] = set()
        cells = {entry.get("machine"): entry for entry in entries}
        lists = {text: parts for text in cells if len(parts := bracketed(text) or []) > 1}
        known = {*listed, *(text for text in cells if len(parts_of(text)) == 1)}
        known.update(*lists.values())
        self.machines = {
            text: self._machines(entry, known, bool(lists)) for text, entry in cells.items()
        }
        self._helpers: dict[str, list[str]] = {}
        self._cells: dict[PlannerTable, set[str]] = {}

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

    def _team_choices(self, row: Entry) -> list[list[str]]:
        choices = []
        for kind in self._kinds:
            if (text := row.get(kind)) and text.casefold() not in NOTHING:
                if text not in self._helpers:
                    self._helpers[text] = parts_of(row.text(kind), self._listed)
                    if text not in self._listed:
                        self._voice_doubts(row, kind)
                choices += [self._helpers[text]] * bool(self._helpers[text])
                self.tools.update(self._helpers[text] if kind == "tool" else ())
        return choices

    def _voice_doubts(self, row: Entry, kind: str) -> None:
        text, title, file = row.get(kind), row.table.header(kind).title, row.table.grid.source.name
        if text.casefold() in _ANYONE:
            raise row.error(f"the {kind} {text!r} names nobody: list those who will do, as a, b")
        if re.search(r"\w ?[+&] ?\w", text):
            note(
                f"{file}: {text!r} is taken as one {kind}. "
                "For several at once, use the columns helper 1, helper 2 and on."
            )
        elif re.fullmatch(r"\d", text) and re.search(r"crew|s\b", title.casefold()):
            note(
                f"{file}: the numbers in {title!r} are taken as names. If they count heads, "
                f"add --column {option(title, 'ignore')}, or name a group that has a count."
            )
        elif kind == "operator" and re.fullmatch(r"[^\W\d]{2,}, [^\W\d]{2,}", text):
            cells = self._cells.setdefault(row.table, set())
            cells.update(() if cells else row.table.cells(row.table.columns[kind]))
            if not any(part in cells or part in self._listed for part in self._helpers[text]):
                note(
                    f"{file}: a comma in {title!r} parts two people, of whom either will do. "
                    "A name that has a comma must be listed in a table of operators."
                )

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

    def of(self, label: str, job: Job, step: Step) -> list[Way]:
        ways: dict[tuple[str, tuple[str, ...]], Amount] = {}
        for row in step.rows:
            machines = self.machines[row.get("machine")]
            durations = self._durations(row, job, len(machines))
            teams = list(itertools.product(*self._team_choices(row))) if self._kinds else [()]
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
