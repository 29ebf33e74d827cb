"""The column `after`, and the table of precedences."""

from collections import ChainMap, Counter, defaultdict
from collections.abc import Sequence
from typing import Any

from shopsearch.core import note, suggest
from shopsearch.shop.tables import (
    NOTHING,
    OF_JOBS,
    Entry,
    Job,
    Meaning,
    TableKind,
    Tables,
    Times,
    agreed,
    named,
    parts_of,
)

MEANINGS = (
    Meaning("after", OF_JOBS, ("predecessor", "predecessors", "depends on"), place=61),
    Meaning("ordered", OF_JOBS, place=62),
    Meaning("after-job", place=63),
    Meaning("after-operation", place=64),
)
PRECEDENCES = TableKind(
    "precedences",
    ("job", "operation", "after-job", "after-operation", "wait"),
    needs=("job", "after-job"),
    has_numbers=False,
    place=10,
)


class _Links:
    def __init__(self, jobs: dict[str, Job]) -> None:
        self.jobs = jobs
        self.after: dict[Any, dict[Any, Any]] = defaultdict(dict)
        self.unordered = {
            label
            for label, job in jobs.items()
            if agreed(job.rows, "ordered", Entry.answer) is False
        }
        self.steps = {label: self._step_names(job) for label, job in jobs.items()}
        counts = Counter(name for own in self.steps.values() for name in own)
        self.elsewhere = {
            name: (job, step)
            for job, own in self.steps.items()
            for name, step in own.items()
            if counts[name] == 1
        }

    def _step_names(self, job: Job) -> dict[str, Any]:
        """By their labels, and by the numbers of their steps."""
        names = {
            step.rows[0].get("step"): step.label for step in job.steps if step.rows[0].get("step")
        }
        return names | {step.label: step.label for step in job.steps if isinstance(step.label, str)}

    def _named(self, row: Entry, job: str) -> list[str]:
        text = row.get("after")
        if not text or (text.casefold() in NOTHING and text not in self.jobs):
            return []
        known = ChainMap[str, Any](self.jobs, self.steps[job], self.elsewhere)
        parts = parts_of(row.text("after"), known, "+")
        parts = [
            word
            for part in parts
            for word in (
                [part]
                if part in known or not all(map(known.__contains__, part.split()))
                else part.split()
            )
        ]
        return [part for part in parts if part in known or part not in ("0", "-1")]

    def read_columns(self) -> None:
        """A name that is both a job's and a step's is what all the column's names can be."""
        wanted = [
            (label, step.label, row, name)
            for label, job in self.jobs.items()
            for step in job.steps
            for row in step.rows
            for name in self._named(row, label)
        ]
        are_jobs = all(name in self.jobs and name != job for job, _, _, name in wanted)
        are_steps = all(self.steps[job].get(name, step) != step for job, step, _, name in wanted)
        if wanted and are_jobs and are_steps:
            note(
                f"{wanted[0][2].table.grid.source.name}: "
                f"the names in {wanted[0][2].table.header('after').title!r} could be jobs, "
                "but are taken as steps of the same job"
            )
        linked = set()
        for job, step, row, name in wanted:
            if name in self.steps[job] and (are_steps or not are_jobs):
                self.after[job, step][job, self.steps[job][name]] = 0
                linked.add(job)
            else:
                self.after[job, step][self._other(row, name)] = 0
        for label in self.jobs:
            for row in self.jobs[label].order_rows:
                self.after[label] |= {self._other(row, name): 0 for name in self._named(row, label)}
        self._free(linked - self.unordered)

    def _free(self, linked: set[str]) -> None:
        """Where `after` names a job's own steps, it alone orders them."""
        loose = [
            job
            for job in self.jobs
            if job in linked
            and any(
                not any(
                    other[0] == job
                    for other in self.after[job, step.label]
                    if isinstance(other, tuple)
                )
                for step in self.jobs[job].steps[1:]
            )
        ]
        if loose:
            note(
                "steps that name no predecessor in their job need not wait for those above "
                f"them, in: {named(loose)}"
            )
        self.unordered |= linked

    def _other(self, row: Entry, name: str) -> Any:
        if name not in self.jobs and name not in self.elsewhere:
            raise row.error(
                f"it comes after {name}, which is no job and no step of this "
                f"job.{suggest(name, self.jobs)}"
            )
        return name if name in self.jobs else self.elsewhere[name]

    def read_table(self, rows: Sequence[Entry], times: Times) -> None:
        for row in rows:
            later, earlier = (
                self._side(row, "job", "operation"),
                self._side(row, "after-job", "after-operation"),
            )
            wait = times.duration(row, "wait") if row.get("wait") else 0
            self.after[later][earlier] = max(wait, self.after[later].get(earlier, 0))

    def _side(self, row: Entry, job_column: str, step_column: str) -> Any:
        if (job := row.text(job_column)) not in self.jobs:
            raise row.error(f"there is no job {job}.{suggest(job, self.jobs)}")
        if not row.get(step_column):
            return job
        steps = self.steps[job] or {str(step.label): step.label for step in self.jobs[job].steps}
        if (step := row.text(step_column)) not in steps:
            raise row.error(f"job {job} has no operation {step}.{suggest(step, steps)}")
        return job, steps[step]


def read_links(tables: Tables) -> tuple[dict[Any, Any], list[str]] | None:
    """What each job or operation waits for, and the unordered jobs, if the tables speak of that."""
    rows = tables.rows(PRECEDENCES.name)
    if not (rows or tables.having("after") or tables.having("ordered")):
        return None
    links = _Links(tables.jobs)
    links.read_columns()
    links.read_table(rows, tables.times)
    return {key: own for key, own in links.after.items() if own}, sorted(links.unordered)
