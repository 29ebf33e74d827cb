from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from shopsearch.core import Result, exact, helpers_of, plain, write_tables
from shopsearch.plugins.reports.changes import ChangeTables
from shopsearch.plugins.reports.csv_schedule import CsvSchedule, schedule_table
from shopsearch.plugins.reports.lanes import Lanes, job_table
from shopsearch.plugins.reports.marks import marks_of
from shopsearch.shop import Mark

_FACTS = (
    "instance",
    "problem",
    "objective_name",
    "objective",
    "bound",
    "best_known",
    "format_version",
)
_TIMES = ("release", "start", "end", "due")


class _Sheets:
    def __init__(self, result: Result) -> None:
        self.result, self.lanes, self.jobs = result, Lanes(result), job_table(result)
        self.unit, dating = f" ({result.unit})" * bool(result.unit), result.dating
        self.dating = dating if dating and dating.origin else None
        self.diff = result.diff

    def time(self, time: Any) -> Any:
        return self.dating.moment(time) if self.dating and time is not None else time

    def work_lists(self, of_machines: bool) -> Iterator[list[Any]]:
        """Each ends with an empty row, and so with its page."""
        result, queues = self.result, defaultdict(list)
        setups = {
            (s["machine"], s["job"], s["end"]): s.get("duration")
            or plain(exact(s["end"]) - exact(s["start"]))
            for s in result.details.get("setups", [])
        }
        is_staffed = any(result.helpers)
        middle = f"setup before{self.unit}" if of_machines else "machine"
        yield [
            "work list of",
            "no.",
            "job",
            "operation",
            middle,
            "from",
            "until",
            *["with"] * is_staffed,
        ]
        for row in sorted(result.schedule, key=lambda row: row[3:]):
            for number in self.lanes.held_by(row):
                queues[number].append(row)
        for number, lane in enumerate(self.lanes.all):
            if (lane.role == "machine") != of_machines or not queues[number]:
                continue
            for place, row in enumerate(queues[number], 1):
                own = (
                    setups.pop((row.machine, row.job, row.start), None)
                    if of_machines
                    else row.machine
                )
                others = (
                    ", ".join(str(name) for name in helpers_of(row) if name != lane.name) or None
                )
                yield [
                    lane.name,
                    place,
                    *row[:2],
                    own,
                    *map(self.time, row[3:]),
                    *[others] * is_staffed,
                ]
            yield []

    def job_list(self) -> list[list[Any]]:
        keys = [
            key
            for key in ("job", *_TIMES, "lateness", "weight")
            if not self.jobs or key in self.jobs[0]
        ]
        rows = ([self.time(job[k]) if k in _TIMES else job[k] for k in keys] for job in self.jobs)
        return [[key + self.unit * (key == "lateness") for key in keys], *rows]

    def late_jobs(self) -> Iterator[list[Any]]:
        yield [
            "late job",
            f"late by{self.unit}",
            "its time went on",
            f"time{self.unit}",
            "share (%)",
        ]
        for job in sorted(
            (job for job in self.jobs if "time" in job), key=lambda job: -job["lateness"]
        ):
            for cause, time in job["time"].items():
                yield [
                    job["job"],
                    job["lateness"],
                    cause,
                    time,
                    round(100 * time / sum(job["time"].values())),
                ]

    def mark_list(self, marks: Iterable[Mark]) -> Iterator[list[object]]:
        """Its header is unlike the schedule's, so that it is never read as the plan."""
        unit = "" if self.dating else self.unit
        yield ["mark", "shape", "drawn on", "job", "operation", f"from{unit}", f"until{unit}"]
        for mark in marks:
            times = map(self.time, (mark.start, None if mark.shape == "line" else mark.end))
            yield [mark.label, mark.shape, mark.resource, mark.job, mark.operation, *times]

    def about(self) -> Iterator[list[Any]]:
        result = self.result
        yield ["about", "this plan"]
        yield from ([fact.replace("_", " "), getattr(result, fact)] for fact in _FACTS)
        yield from map(list, result.details.get("objective_parts", {}).items())
        constraints = result.components.get("constraint", ())
        yield from (["constraint", spec] for spec in constraints)
        if constraints:
            yield ["checking", "Give `check` each constraint above, as --constraint."]
        yield from (["finding", line] for line in result.details.get("findings", []))
        yield from (["changes", line] for line in (self.diff.remarks() if self.diff else ()))
        yield ["editing", "Edit the sheet Schedule. The others are copies, and are not read back."]
        yield from (["note", "".join(filter(str.isprintable, text))] for text in result.notes)


class Workbook(CsvSchedule):
    """An Excel workbook: the schedule, a list for each machine and operator, and the late jobs."""

    name = "xlsx"
    suffixes = (".xlsx",)

    def render(self, result: Result, suffix: str) -> bytes:
        parts = _Sheets(result)
        sheets: dict[str, Any] = {}
        if result.warning:  # the first sheet is the one that opens
            sheets["Nearest plan"] = [[text] for text in (result.warning, *result.violations)]
        sheets["Schedule"] = schedule_table(result)
        if parts.diff:
            tables = ChangeTables(parts.diff)
            sheets["Changes"] = tables.counts()
            for table in filter(None, [tables.jobs(), tables.operations()]):
                sheets["Changes"] += [[], *table]
        sheets["Machines"] = parts.work_lists(True)
        if any(result.helpers):
            sheets["Operators"] = parts.work_lists(False)
        sheets["Jobs"] = parts.job_list()
        if any("time" in job for job in parts.jobs):
            sheets["Late jobs"] = parts.late_jobs()
        if marks := marks_of(result):
            sheets["Marks"] = parts.mark_list(marks)
        if "left_out" in result.details:
            sheets["Left out"] = [["job"], *([job] for job in result.details["left_out"])]
        return write_tables(sheets | {"About": parts.about()}, suffix, ("Machines", "Operators"))
