"""The columns `operator`, `tool`, and `helper 1` to `helper 9`."""

import itertools
import re
from collections.abc import Iterator

from shopsearch.core import note, plain
from shopsearch.plugins.constraints.helpers.data import HelperData
from shopsearch.shop import Shop
from shopsearch.shop.tables import (
    NOTHING,
    OF_OPERATIONS,
    Cells,
    Entry,
    Meaning,
    PlannerTable,
    Tables,
    option,
    parts_of,
)

MEANINGS = (
    Meaning(
        "operator",
        OF_OPERATIONS,
        ("operators", "worker", "workers", "crew"),
        names_resource=True,
        place=31,
    ),
    Meaning("tool", OF_OPERATIONS, ("tools", "fixture", "fixtures"), names_resource=True, place=32),
    *(Meaning(f"helper{number}", OF_OPERATIONS) for number in range(1, 10)),
)
_ANYONE = ("any", "anyone", "anybody", "all", "*")


class Teams:
    """Reads an operation's row as lists of helpers, of each of which it needs one."""

    def __init__(self, tables: Tables) -> None:
        self.kinds = [one.name for one in MEANINGS if tables.having(one.name)]
        self._listed = tables.listed
        self._helpers: dict[str, list[str]] = {}
        self._cells: dict[PlannerTable, set[str]] = {}

    def __call__(self, row: Entry) -> list[list[str]]:
        choices = []
        for kind in self.kinds:
            if (text := row.get(kind)) and text.casefold() not in NOTHING:
                if text not in self._helpers:
                    self._helpers[text] = parts_of(row.text(kind), self._listed)
                    if text not in self._listed:
                        self._voice_doubts(row, kind)
                if self._helpers[text]:
                    choices.append(self._helpers[text])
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


def tools_in(tables: Tables) -> set[str]:
    """All that the column `tool` names for the jobs' operations."""
    jobs = tables.jobs.values() if tables.having("tool") else ()
    cells = {row.get("tool"): row for job in jobs for step in job.steps for row in step.rows}
    filled = (row for text, row in cells.items() if text and text.casefold() not in NOTHING)
    return {name for row in filled for name in parts_of(row.text("tool"), tables.listed)}


def rows_of(shop: Shop, data: HelperData, operation: int) -> Iterator[Cells]:
    """A row for each machine if lists of helpers say it all, and else one for each mode."""
    modes = data.ways[operation]
    lists = data.as_lists(operation)
    if lists and all(parts_of(str(label)) == [str(label)] for own in lists for label in own):
        operators, tools = (", ".join(map(str, own)) or None for own in lists)
        for machine, duration in {mode.machine: mode.duration for mode in modes}.items():
            yield {
                "machine": shop.machine_labels[machine],
                "duration": plain(duration),
                "operator": operators,
                "tool": tools,
            }
        return
    for machine, helpers, duration in modes:
        row: Cells = {"machine": shop.machine_labels[machine], "duration": plain(duration)}
        for label in helpers:
            further = (f"helper {number}" for number in itertools.count(1))
            columns = itertools.chain(["tool" if label in data.tools else "operator"], further)
            row[next(column for column in columns if column not in row)] = label
        yield row
