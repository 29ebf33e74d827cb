"""A plan as one HTML page. The script draws on a canvas, which stays quick at any size."""

import html
import json
from importlib import resources
from string import Template

from shopsearch.core import SECONDS, Report, Result
from shopsearch.plugins.reports.critical_path import critical_path
from shopsearch.plugins.reports.lanes import Lanes, job_color, job_table, title_of
from shopsearch.plugins.reports.marks import DASHES, Legend, marks_with_rows, time_range


class Page(Report):
    """A self-contained page: a zoomable Gantt chart, machine use, late jobs and convergence."""

    name = "html"
    suffixes = (".html",)

    def render(self, result: Result, suffix: str) -> bytes:
        placed = marks_with_rows(result)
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
                effort=html.escape(result.summary().rpartition("\n")[2]),
                data=json.dumps(data, separators=(",", ":")).replace(
                    "<", "\\u003c"
                ),  # no label can end the script
                script=script,
            )
            .encode()
        )
