"""The problems as CP-SAT programs."""

import abc
import collections
import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from shopsearch.core import Row, State, exact
from shopsearch.plugins.problems.jobshop import ShopGraph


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


FORMULATIONS: dict[type[State], Callable[[Any, Any], Formulation]] = {ShopGraph: ShopFormulation}
