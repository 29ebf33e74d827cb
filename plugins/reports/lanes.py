"""What the chart, the page and the workbook share: a plan's lanes, its jobs and their colors."""

import bisect
import colorsys
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from shopsearch.core import Label, Number, Result, Row, helpers_of, shown
from shopsearch.shop import Mark

Span = tuple[Number, Number]


def natural_order(labels: Iterable[Label]) -> list[Label]:
    """M2 before M10."""

    def key(label: Label) -> list[Any]:
        parts = re.split(r"([0-9]{1,18})", str(label))
        return [int(part) if index % 2 else part for index, part in enumerate(parts)]

    return sorted(dict.fromkeys(labels), key=key)


def job_color(index: int) -> tuple[float, float, float]:
    """Light colors, each far in hue from the last, on which black text reads well."""
    return colorsys.hls_to_rgb((0.58 + 0.381966 * index) % 1, (0.76, 0.66, 0.85)[index % 3], 0.62)


def printable(label: object, length: int = 40) -> str:
    text = "".join(character if character.isprintable() else " " for character in str(label))
    return text if len(text) <= length else f"{text[: length - 1]}…"


def title_of(result: Result) -> str:
    objective = printable(result.objective_name, 200)
    title = f"{printable(result.instance, 80)}: {objective} {shown(result.objective)}"
    if result.violations:  # in front, as a long title is cut off
        return f"NOT VALID (nearest plan) {title}"
    if result.optimal:
        return f"{title} (optimal)"
    return title if result.best_known is None else f"{title} (best known {result.best_known})"


def job_table(result: Result) -> list[dict[str, Any]]:
    """Each job's start and end, with its dates where it has them.

    Its place here gives its color.
    """
    jobs: dict[Any, dict[str, Any]] = {
        entry["job"]: dict(entry) for entry in result.details.get("jobs", [])
    }
    for row in result.schedule:
        job = jobs.setdefault(row.job, {"job": row.job})
        job["start"] = min(job.get("start", row.start), row.start)
        job["end"] = max(job.get("end", row.end), row.end)
    return list(jobs.values())


class Lane(NamedTuple):
    name: Label
    role: str
    off: list[Span]
    use: float | None


class Lanes:
    """Machines in the instance's order, then operators and tools, then what only `marks` name."""

    def __init__(self, result: Result, marks: Iterable[Mark] = ()) -> None:
        listed = result.details.get("resources", [])
        known = {str(one["name"]) for one in listed}
        self.all = [
            Lane(one["name"], one["role"], list(map(tuple, one.get("off", []))), one.get("use"))
            for one in listed
        ]
        others = natural_order(
            name for row in result.schedule for name in (row.machine, *helpers_of(row))
        )
        self.all += [Lane(name, "machine", [], None) for name in others if str(name) not in known]
        self.all.sort(key=lambda lane: ("machine", "operator", "tool").index(lane.role))
        self._number = {str(lane.name): number for number, lane in enumerate(self.all)}
        for name in natural_order(str(mark.resource) for mark in marks if mark.shape == "span"):
            if name not in self._number:
                self._number[str(name)] = len(self.all)
                self.all.append(Lane(name, "other", [], None))

    def number(self, name: Label) -> int:
        return self._number[str(name)]

    def of_span(self, span: Mark) -> int:
        return self.number(str(span.resource))

    def held_by(self, row: Row) -> list[int]:
        return [self.number(name) for name in (row.machine, *helpers_of(row))]

    def pauses(self, row: Row) -> list[Span]:
        spans: list[Span] = []
        for off in (self.all[lane].off for lane in self.held_by(row)):
            first = bisect.bisect(off, row.start, key=lambda span: span[1])
            spans += off[first : bisect.bisect(off, (row.end,))]
        pauses: list[Span] = []
        for start, end in sorted((max(a, row.start), min(b, row.end)) for a, b in spans):
            if pauses and start <= pauses[-1][1]:
                start, end = pauses[-1][0], max(end, pauses.pop()[1])
            pauses += [(start, end)] * (start < end)
        return pauses
