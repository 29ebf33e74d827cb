"""A plan as one HTML page. The script draws on a canvas, which stays quick at any size."""

import html
import json
from datetime import datetime
from importlib import resources
from string import Template
from typing import TYPE_CHECKING

from shopsearch.core import SECONDS, Report, Result, shown
from shopsearch.plugins.reports.changes import Cell, ChangeTables, flags_of
from shopsearch.plugins.reports.critical_path import critical_path
from shopsearch.plugins.reports.lanes import Lanes, job_color, job_table, title_of
from shopsearch.plugins.reports.marks import DASHES, Legend, marks_with_rows, time_range

if TYPE_CHECKING:
    from shopsearch import Diff


def _banner(result: Result) -> str:
    """It is part of the markup, so that it shows even where the script does not run."""
    if not result.warning:
        return ""
    items = "".join(f"<li>{html.escape(text)}</li>" for text in result.violations)
    return f'<div id="nearest" role="alert"><b>{result.warning}</b><ul>{items}</ul></div>'


def _text(cell: Cell) -> str:
    if isinstance(cell, datetime):
        return f"{cell:%a %d %b %H:%M}"
    return "" if cell is None else str(shown(cell) if isinstance(cell, float) else cell)


def _changes(diff: "Diff", result: Result) -> dict[str, object]:
    tables = ChangeTables(diff)
    before = {(str(one.job), str(one.operation)): one.old for one in diff.changed}
    return {
        "sentences": [diff.headline(), *diff.remarks()],
        "jobs": [list(map(_text, row)) for row in tables.jobs()],
        "operations": [list(map(_text, row)) for row in tables.operations()],
        "before": {
            index: [old.machine, old.helpers, old.start]
            for index, row in enumerate(result.schedule)
            if (old := before.get((str(row.job), str(row.operation))))
        },
    }


class Page(Report):
    """A self-contained page: a zoomable Gantt chart, machine use, late jobs and convergence."""

    name = "html"
    suffixes = (".html",)

    def render(self, result: Result, suffix: str) -> bytes:
        diff = result.diff
        placed = [*marks_with_rows(result), *(flags_of(diff, result) if diff else ())]
        marks = [mark for mark, _ in placed]
        legend = Legend(marks)
        lanes = Lanes(result, marks)
        jobs = job_table(result)
        dating = result.dating
        times = [0, *(time for row in result.schedule for time in (row.start, row.end))]
        number = {job["job"]: n for n, job in enumerate(jobs)}
        for job in jobs:
            job["color"] = (
                "#" + bytes(round(255 * part) for part in job_color(number[job["job"]])).hex()
            )
        data = {
            "resources": [lane._asdict() for lane in lanes.all],
            "jobs": jobs,
            "rows": [
                [number[r.job], r.operation, lanes.held_by(r), r.start, r.end, lanes.pauses(r)]
                for r in result.schedule
            ],
            "setups": [
                [lanes.number(s["machine"]), s["start"], s["end"]]
                for s in result.details.get("setups", [])
            ],
            "blocked": [
                [lanes.number(s["machine"]), s["start"], s["end"], number[s["job"]]]
                for s in result.details.get("blocked", [])
            ],
            "keys": [
                key._asdict() | {"color": key.color, "track": key.track, "dashes": DASHES[key.look]}
                for key in legend.keys
            ],
            "trackCount": legend.track_count,
            "marks": [
                [
                    legend.keys.index(legend.key_of(mark)),
                    mark.label,
                    mark.start,
                    mark.end,
                    index,
                    lanes.of_span(mark) if mark.shape == "span" else None,
                ]
                for mark, index in placed
            ],
            "range": time_range(marks, min(times), max(times)),
            "unit": result.unit,
            "origin": result.origin,
            "unitSeconds": dating and SECONDS[dating.unit],
            "findings": result.details.get("findings", []),
            "changes": _changes(diff, result) if diff else None,
            "notes": list(result.notes),
            "critical": critical_path(result),
            "deadline": result.details.get("deadline"),
            "leftOut": result.details.get("left_out", []),
            "history": result.history,
            "seconds": result.seconds,
            "objectiveName": result.objective_name,
        }
        page, script = (
            resources.files(__package__).joinpath(name).read_text("utf-8")
            for name in ("page.html", "page.js")
        )
        return (
            Template(page)
            .substitute(
                title=html.escape(title_of(result)),
                banner=_banner(result),
                effort=html.escape(result.summary().rpartition("\n")[2]),
                data=json.dumps(data, separators=(",", ":")).replace(
                    "<", "\\u003c"
                ),  # no label can end the script
                script=script,
            )
            .encode()
        )
