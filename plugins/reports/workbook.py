import itertools
from collections.abc import Iterator
from typing import Any

from shopsearch.core import Result, exact, plain, write_tables
from shopsearch.plugins.reports.csv_schedule import CsvSchedule, schedule_table
from shopsearch.plugins.reports.gantt import natural_order


def job_table(result: Result) -> list[dict[str, Any]]:
    """Each job's start and end, with its dates and lateness where it has them."""
    jobs: dict[Any, dict[str, Any]] = {
        entry["job"]: dict(entry) for entry in result.details.get("jobs", [])
    }
    for row in result.schedule:
        job = jobs.setdefault(row.job, {"job": row.job})
        job["start"], job["end"] = (
            min(job.get("start", row.start), row.start),
            max(job.get("end", 0), row.end),
        )
    return list(jobs.values())


def _by_machine(result: Result) -> Iterator[list[Any]]:
    yield ["work list of", "no.", "job", "operation", "setup before", "from", "until"]
    setups = {
        (s["machine"], s["job"], s["end"]): s["start"] for s in result.details.get("setups", [])
    }
    lane = {
        machine: n
        for n, machine in enumerate(natural_order(row.machine for row in result.schedule))
    }
    rows = sorted(result.schedule, key=lambda row: (lane[row.machine], row.start, row.end))
    for machine, queue in itertools.groupby(rows, key=lambda row: row.machine):
        for number, row in enumerate(queue, 1):
            setup = exact(row.start) - exact(setups.pop((machine, row.job, row.start), row.start))
            yield [
                machine,
                number,
                row.job,
                row.operation,
                plain(setup) or None,
                row.start,
                row.end,
            ]
        yield []


class Workbook(CsvSchedule):
    """An Excel workbook: the schedule, a list for each machine, and the jobs' lateness."""

    name = "xlsx"
    suffixes = (".xlsx",)

    def render(self, result: Result, suffix: str) -> bytes:
        jobs = job_table(result)
        columns = [
            c
            for c in ("job", "release", "start", "end", "due", "lateness", "weight")
            if not jobs or c in jobs[0]
        ]
        facts = (
            "instance",
            "problem",
            "objective_name",
            "objective",
            "bound",
            "best_known",
            "format_version",
        )
        about: list[list[Any]] = [
            ["about", "this plan"],
            *([fact.replace("_", " "), getattr(result, fact)] for fact in facts),
        ]
        about += map(list, result.details.get("objective_parts", {}).items())
        about.append(
            ["editing", "Edit the sheet Schedule. The others are copies, and are not read back."]
        )
        sheets: dict[str, Any] = {
            "Schedule": schedule_table(result),
            "Machines": _by_machine(result),
            "Jobs": [columns, *([job[column] for column in columns] for job in jobs)],
        }
        if "left_out" in result.details:
            sheets["Left out"] = [["job"], *([job] for job in result.details["left_out"])]
        return write_tables(sheets | {"About": about}, suffix)
