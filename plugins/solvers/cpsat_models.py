"""The problems as CP-SAT programs."""

import abc
import collections
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np

from shopsearch.core import Row

Item = TypeVar("Item")


class OutOfTimeError(Exception):
    """The run ended before the program was built."""


class Formulation(abc.ABC):
    """Fills a `CpModel`, whose objective counts the model's steps."""

    offset = 0
    divisor = 1
    """Under ranked objectives, the steps are the program's value plus `offset`, divided by this."""

    def __init__(self, program: Any, model: Any, is_wanted: Callable[[], bool]) -> None:
        self.program, self.model, self._is_wanted = program, model, is_wanted
        self.build()

    def in_time(self, items: Iterable[Item]) -> Iterator[Item]:
        """For long loops, as building counts toward the time limit."""
        for item in items:
            if not self._is_wanted():
                raise OutOfTimeError
            yield item

    @abc.abstractmethod
    def build(self) -> None: ...

    @abc.abstractmethod
    def schedule(self, value: Callable[[Any], int]) -> list[Row]:
        """The schedule in which each variable has the given value."""

    def code(self, value: Callable[[Any], int]) -> Any:
        return self.model.encode(self.schedule(value))

    @abc.abstractmethod
    def hint(self, schedule: Sequence[Row]) -> None:
        """Suggest a schedule, as the model's `decode` gives it."""


class SelectionFormulation(Formulation):
    def build(self) -> None:
        program, jobs = self.program, self.model.jobs
        self.starts = [program.new_int_var(0, jobs.deadline, "") for _ in range(jobs.count)]
        self.takes = {
            (j, m): program.new_bool_var("") for j, m in np.argwhere(jobs.time >= 0).tolist()
        }
        ends, chosen = list(self.starts), [0] * jobs.count
        queues, loads = collections.defaultdict(list), collections.defaultdict(list)
        for (job, machine), takes in self.in_time(self.takes.items()):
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
