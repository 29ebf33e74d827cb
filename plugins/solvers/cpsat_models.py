"""The problems as CP-SAT programs."""

import abc
import collections
import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from shopsearch.core import Row, State, exact
from shopsearch.plugins.problems.jobshop import ShopGraph
from shopsearch.plugins.problems.selection import Plan


class Formulation(abc.ABC):
    """Fills a `CpModel`, whose objective counts the model's steps."""

    def __init__(self, program: Any, model: Any) -> None:
        self.program, self.model = program, model
        self.build()

    @abc.abstractmethod
    def build(self) -> None: ...

    @abc.abstractmethod
    def schedule(self, value: Callable[[Any], int]) -> list[Row]:
        """The schedule in which each variable has the given value."""

    @abc.abstractmethod
    def hint(self, schedule: Sequence[Row]) -> None:
        """Suggest a schedule, as the model's `decode` gives it."""


class ShopFormulation(Formulation):
    def build(self) -> None:
        program, shop = self.program, self.model.shop
        durations, horizon = shop.duration.tolist(), int(shop.duration.sum())
        self.starts = [program.new_int_var(0, horizon, "") for _ in durations]
        ends = [start + duration for start, duration in zip(self.starts, durations, strict=True)]
        queues = collections.defaultdict(list)
        for start, duration, machine in zip(self.starts, durations, shop.machine, strict=True):
            queues[machine].append(program.new_fixed_size_interval_var(start, duration, ""))
        for intervals in queues.values():
            program.add_no_overlap(intervals)
        makespan = program.new_int_var(0, horizon, "")
        for first, stop in itertools.pairwise(shop.job_start.tolist()):
            for operation in range(first + 1, stop):
                program.add(self.starts[operation] >= ends[operation - 1])
            program.add(makespan >= ends[stop - 1])
        program.minimize(makespan)

    def schedule(self, value: Callable[[Any], int]) -> list[Row]:
        shop = self.model.shop
        return list(shop.rows(np.array([value(start) for start in self.starts]) + shop.duration))

    def hint(self, schedule: Sequence[Row]) -> None:
        for start, row in zip(self.starts, schedule, strict=True):
            self.program.add_hint(start, int(exact(row.start) * self.model.scale))


class SelectionFormulation(Formulation):
    def build(self) -> None:
        program, jobs = self.program, self.model.jobs
        self.starts = [program.new_int_var(0, jobs.deadline, "") for _ in range(jobs.count)]
        self.takes = {
            (j, m): program.new_bool_var("") for j, m in np.argwhere(jobs.time >= 0).tolist()
        }
        ends, chosen = list(self.starts), [0] * jobs.count
        queues, loads = collections.defaultdict(list), collections.defaultdict(list)
        for (job, machine), takes in self.takes.items():
            time = int(jobs.time[job, machine])
            ends[job], chosen[job] = ends[job] + time * takes, chosen[job] + takes
            interval = program.new_optional_fixed_size_interval_var(
                self.starts[job], time, takes, ""
            )
            queues[machine].append(interval)
            loads[machine].append(time * takes)
        for machine, intervals in queues.items():
            program.add_no_overlap(intervals)
            program.add(sum(loads[machine]) <= jobs.deadline)  # implied, but it tightens the LP
        is_chosen = [program.new_bool_var("") for _ in chosen]
        for job, predecessors in enumerate(self.model.backlog.predecessors):
            program.add(is_chosen[job] == chosen[job])
            program.add(ends[job] <= jobs.deadline)
            for earlier in predecessors:
                program.add_implication(is_chosen[job], is_chosen[earlier])
                program.add(ends[earlier] <= self.starts[job]).only_enforce_if(is_chosen[job])
        program.maximize(
            sum(v * c for v, c in zip(jobs.value[:-1].tolist(), is_chosen, strict=True))
        )

    def schedule(self, value: Callable[[Any], int]) -> list[Row]:
        taken = (pair for pair, takes in self.takes.items() if value(takes))
        time = self.model.jobs.time
        return [self.model.row(j, m, value(self.starts[j]) + time[j, m]) for j, m in taken]

    def hint(self, schedule: Sequence[Row]) -> None:
        machines = self.model.encode(schedule)
        for (job, machine), takes in self.takes.items():
            self.program.add_hint(takes, bool(machines[job] == machine))


FORMULATIONS: dict[type[State], Callable[[Any, Any], Formulation]] = {
    ShopGraph: ShopFormulation,
    Plan: SelectionFormulation,
}
