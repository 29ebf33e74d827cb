"""Selection before a deadline as a problem plugin."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import attrs
import numpy as np

from shopsearch.core import (
    Indices,
    Model,
    Move,
    Number,
    Problem,
    Random,
    Row,
    Sample,
    UsageError,
    Verdict,
    exact,
    parameter,
    plain,
    unscaled,
)
from shopsearch.plugins.problems.selection.backlog import Backlog
from shopsearch.plugins.problems.selection.bound import upper_bound
from shopsearch.plugins.problems.selection.checker import check_selection
from shopsearch.plugins.problems.selection.jobs import Jobs
from shopsearch.plugins.problems.selection.plan import BUNDLE, Plan
from shopsearch.shop import default_parts, if_bounds_hold


class SelectionModel(Model):
    representation = Plan
    objective_name = "value"
    maximize = True

    def __init__(self, backlog: Backlog, deadline: int | Fraction) -> None:
        self.backlog, self.deadline, self.jobs = backlog, deadline, Jobs(backlog, deadline)
        self.scale, self.tie_range = self.jobs.value_scale, self.jobs.tie_range
        self.machine_count = self.jobs.machines

    def new_state(self, random: Random) -> Plan:
        return Plan(self.jobs, random)

    def defaults(self, metaheuristic: str | None) -> Mapping[str, Any]:
        return default_parts(self, metaheuristic, {"selection"})

    @if_bounds_hold
    def bound(self) -> Number | None:
        return unscaled(upper_bound(self.jobs), self.scale)

    def row(self, job: int, machine: int, end: int) -> Row:
        start, scale = end - self.jobs.time[job, machine], self.jobs.time_scale
        labels = self.backlog.job_labels[job], 0, self.backlog.machine_labels[machine]
        return Row(*labels, unscaled(start, scale), unscaled(end, scale))

    def decode(self, state: Plan) -> list[Row]:
        line = state.timeline
        machines = enumerate(line.machine.tolist())
        return [
            self.row(job, machine, line.end[job])
            for job, machine in machines
            if machine != line.nowhere
        ]

    def encode(self, schedule: Sequence[Row]) -> Indices:
        backlog = self.backlog
        machines = {str(label): machine for machine, label in enumerate(backlog.machine_labels)}
        by_label = {str(row.job): row for row in schedule}
        rows = [by_label.get(str(label)) for label in backlog.job_labels]
        times = [(row.start, row.end) if row else (0, 0) for row in rows]
        order = sorted(backlog.topological_order(), key=times.__getitem__)
        assigned = [machines[str(row.machine)] if row else len(machines) for row in rows]
        return np.array(assigned + order, np.int32)

    def check(self, schedule: Sequence[Row]) -> Verdict:
        return check_selection(self.backlog, self.deadline, schedule)

    def describe_move(self, move: Move) -> str:
        jobs, machines = self.backlog.job_labels, [*self.backlog.machine_labels, "out"]
        pairs = (divmod(number, len(machines)) for number in (move.first, move.second))
        parts = [(jobs[job], machines[machine]) for job, machine in pairs if job < len(jobs)]
        if move.kind == BUNDLE:
            return f"bundle({parts[0][0]})"
        return "; ".join(f"{job} -> {machine}" for job, machine in parts)

    def details(self, state: Plan, schedule: Sequence[Row]) -> Mapping[str, Any]:
        chosen = {row.job for row in schedule}
        left_out = [job for job in self.backlog.job_labels if job not in chosen]
        machines = [{"name": name, "role": "machine"} for name in self.backlog.machine_labels]
        return {"deadline": plain(self.deadline), "left_out": left_out, "resources": machines}


@attrs.frozen
class Selection(Problem):
    """Choose the most valuable jobs that unrelated machines can finish by a deadline."""

    name = "selection"
    samples = (Sample("value", "selection:deadline=30"),)
    citation = "Halkina"
    instance_type = Backlog

    deadline: float | None = parameter(None, "Unset, the backlog's own deadline column", at_least=0)

    def model(self, instance: Backlog) -> SelectionModel:
        deadline = instance.deadline if self.deadline is None else exact(self.deadline)
        if deadline is None:
            raise UsageError("a selection needs a deadline: add -p selection:deadline=NUMBER")
        return SelectionModel(instance, deadline)

    @classmethod
    def small_case(cls, size: int, random: np.random.Generator) -> tuple[Problem, Backlog]:
        jobs, machines = range(size), range(random.integers(1, 4))
        return cls(), Backlog.from_jobs(
            values={job: random.integers(10) for job in jobs},
            durations={
                job: {m: random.integers(7) for m in machines if random.random() < 0.8}
                for job in jobs
            },
            after={job: [other for other in range(job) if random.random() < 0.2] for job in jobs},
            deadline=int(random.integers(2, size + 4)),
            machines=machines,
        )
