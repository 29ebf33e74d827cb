"""A plan as one HTML page. The script draws on a canvas, which stays quick at any size."""

import html
import json
from importlib import resources
from string import Template

from shopsearch.core import Report, Result
from shopsearch.plugins.reports.critical_path import critical_path
from shopsearch.plugins.reports.gantt import job_color, natural_order, title_of
from shopsearch.plugins.reports.workbook import job_table


class Page(Report):
    """A self-contained page: a zoomable Gantt chart, machine use, late jobs and convergence."""

    name = "html"
    suffixes = (".html",)

    def render(self, result: Result, suffix: str) -> bytes:
        machines = natural_order(row.machine for row in result.schedule)
        jobs = job_table(result)
        lane, number = (
            {m: n for n, m in enumerate(machines)},
            {job["job"]: n for n, job in enumerate(jobs)},
        )
        for job in jobs:
            job["color"] = (
                "#" + bytes(round(255 * part) for part in job_color(number[job["job"]])).hex()
            )
        data = {
            "machines": machines,
            "jobs": jobs,
            "rows": [
                [number[r.job], r.operation, lane[r.machine], r.start, r.end]
                for r in result.schedule
            ],
            "setups": [
                [lane[s["machine"]], s["start"], s["end"]] for s in result.details.get("setups", [])
            ],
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
