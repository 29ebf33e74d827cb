"""A backlog: jobs with values, times on unrelated machines, and predecessors."""

import graphlib
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

import attrs

from shopsearch.core import InputError, Instance, Label, Number, Problem, exact, suggest
from shopsearch.shop import (
    Amount,
    check_distinct,
    checked_amount,
    checked_label,
)

MAX_JOBS_BY_MACHINES = 2_000_000


class PrecedenceError(InputError):
    """A fault in one job's predecessors. A reader can add that job's line."""

    def __init__(self, cause: str, job: Label) -> None:
        super().__init__(cause)
        self.job = job


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Backlog(Instance):
    """Build one with `from_jobs`. Jobs and machines are numbered from 0; amounts are exact."""

    job_labels: tuple[Label, ...]
    machine_labels: tuple[Label, ...]
    values: tuple[Amount, ...]
    durations: tuple[Mapping[int, Amount], ...]
    """For each job, its time on each machine that can do it."""
    predecessors: tuple[tuple[int, ...], ...]
    deadline: Amount | None = None

    @classmethod
    def from_jobs(
        cls,
        *,
        values: Mapping[Any, Any],
        durations: Mapping[Any, Mapping[Any, Any]],
        after: Mapping[Any, Iterable[Any]] | None = None,
        deadline: Number | Fraction | None = None,
        machines: Iterable[Label] = (),
        name: str = "unnamed",
    ) -> "Backlog":
        """From dicts by job: its value, its duration by machine, and the jobs it comes after."""
        number, after = {job: n for n, job in enumerate(values)}, after or {}
        if not number:
            raise InputError("a backlog needs at least one job")
        if strays := [job for job in [*durations, *after] if job not in number]:
            raise InputError(f"job {strays[0]} has no value")
        used = (machine for by_machine in durations.values() for machine in by_machine)
        index = {machine: n for n, machine in enumerate(dict.fromkeys([*machines, *used]))}
        if not index:
            raise InputError("a backlog needs at least one machine")
        if len(number) * len(index) > MAX_JOBS_BY_MACHINES:
            raise InputError(f"jobs times machines may be {MAX_JOBS_BY_MACHINES:,} at most")
        check_distinct(list(number), "jobs")
        check_distinct(list(index), "machines")
        earlier = {
            job: [a] if isinstance(a := after.get(job, ()), str | int) else list(a)
            for job in number
        }
        _check_precedence(earlier)
        return cls(
            name=name,
            job_labels=tuple(checked_label(job, "a job's label") for job in number),
            machine_labels=tuple(checked_label(machine, "a machine") for machine in index),
            values=tuple(checked_amount(values[job], f"the value of job {job}") for job in number),
            durations=tuple(
                {
                    index[machine]: checked_amount(time, f"a duration of job {job}")
                    for machine, time in durations.get(job, {}).items()
                }
                for job in number
            ),
            predecessors=tuple(tuple(sorted({number[e] for e in earlier[job]})) for job in number),
            deadline=None if deadline is None else checked_amount(deadline, "the deadline"),
        )

    @property
    def problem(self) -> str:
        return "selection"

    def topological_order(self) -> list[int]:
        return list(graphlib.TopologicalSorter(dict(enumerate(self.predecessors))).static_order())

    def marked_as(self, problem: Problem) -> "Backlog":
        deadline = getattr(problem, "deadline", None)
        return self if deadline is None else attrs.evolve(self, deadline=exact(deadline))

    def schedule_labels(self) -> Iterable[Label]:
        return (*self.job_labels, *self.machine_labels)

    def overview(self) -> dict[str, Any]:
        return {"size": {"jobs": len(self.job_labels), "machines": len(self.machine_labels)}}

    def content(self) -> dict[str, Any]:
        names = {"job names": self.job_labels, "machine names": self.machine_labels}
        numbers = {
            what: getattr(self, what)
            for what in ("values", "durations", "predecessors", "deadline")
        }
        return {what: list(map(str, labels)) for what, labels in names.items()} | numbers

    def describe(self) -> str:
        jobs = zip(self.values, self.durations, self.predecessors, strict=True)
        lines = [
            f"job {n}: value {v}, times {t}, after {list(a)}" for n, (v, t, a) in enumerate(jobs)
        ]
        return "\n".join([f"deadline {self.deadline}", *lines])

    def __repr__(self) -> str:
        sizes = f"{len(self.job_labels)} jobs, {len(self.machine_labels)} machines"
        return f"<Backlog {self.name}: {sizes}>"


def _check_precedence(earlier: Mapping[Any, list[Any]]) -> None:
    for job, predecessors in earlier.items():
        for unknown in (other for other in predecessors if other not in earlier):
            hint = suggest(str(unknown), map(str, earlier))
            raise PrecedenceError(f"job {job} comes after {unknown}, which is no job.{hint}", job)
    try:
        graphlib.TopologicalSorter(earlier).prepare()
    except graphlib.CycleError as error:
        cycle = error.args[1]
        chain = " before ".join(map(str, cycle))
        raise PrecedenceError(f"the predecessors form a cycle: {chain}", cycle[0]) from None
