"""The flow shop's representation: one order of the jobs."""

from typing import Any

import numpy as np

from shopsearch.core import (
    LANES,
    STANDARD_CAPABILITIES,
    Indices,
    Ints,
    IntTable,
    Random,
    kernel,
)
from shopsearch.plugins.problems.flowshop.data import FlowShopData
from shopsearch.plugins.problems.flowshop.insertion import NarrowInsertions, WideInsertions
from shopsearch.shop import Permutation


class JobSequence(Permutation):
    """A move's `third` may be 1 + the machine it is meant for."""

    offered_capabilities = STANDARD_CAPABILITIES

    line: FlowShopData
    ends: IntTable
    """After `find_components`: when each operation ends, by machine and place."""
    entry: Indices
    """After `find_components`: the place at which the critical path comes to each machine."""
    insertions: Any  # a subclass gives it a width

    _front: Ints
    _batches: Indices

    def __init__(self, line: FlowShopData, insertions: Any, random: Random) -> None:
        super().__init__(line.jobs, random)
        self.line, self.insertions = line, insertions
        self.ends = np.zeros((line.machines, line.jobs), np.int64)
        self.entry = np.zeros(line.machines + 1, np.int32)
        self._front = np.zeros(line.machines, np.int64)
        self._batches = np.arange(0, line.jobs, LANES, dtype=np.int32)

    def rebuild_temperature(self) -> float:
        """A tenth of the mean duration, and a fifth of the mean setup."""
        return float(self.line.duration[:-1].mean() + 2 * self.line.setups.mean()) / 10

    @kernel
    def job_at(self, place: int) -> int:
        """The job at a place or, before the first and after the last, the job "none"."""
        return int(self.order[place]) if 0 <= place < self.length else self.size

    @kernel
    def retime(self) -> None:
        self._front.fill(0)
        for place in range(self.length):
            self.line.append(self._front, self.job_at(place - 1), self.order[place], self._front)
        self.cost = self._front[-1]

    @kernel
    def find_components(self) -> None:
        """Follow a critical path: on machine k it runs from place `entry[k]` to `entry[k + 1]`.

        On a no-idle machine it may run backward.
        """
        line, ends = self.line, self.ends
        line.complete(self.order, ends)
        place = self.entry[line.machines] = self.size - 1
        for machine in range(line.machines - 1, 0, -1):
            step = 1
            while (
                ends[machine, place] - line.duration[self.order[place], machine]
                != ends[machine - 1, place]
            ):
                place -= step
                if place < 0:  # what holds this machine back comes later
                    place, step = 0, -1
            self.entry[machine] = place

    @kernel
    def restore_one(self) -> bool:
        if self.length == self.size:
            return False
        job = self.order[self.length]
        lane = job % LANES
        self.insertions.evaluate(self.order[: self.length], job - lane)
        gap = self.insertions.best_gap(lane, self.length + 1)
        self.cost = self.insertions.makespans[gap * LANES + lane]
        self.relocate(self.length, gap)
        self.length, self._fruitless = self.length + 1, 0
        return True

    @kernel
    def refine(self) -> bool:
        """Make the best insertion move of the next eight jobs, unless it is a loss."""
        if self._fruitless >= len(self._batches):
            return False
        self._turn = (self._turn + 1) % len(self._batches)
        self.insertions.evaluate(self.order[: self.length], self._batches[self._turn])
        lane, makespan = self.insertions.best_lane(self.length + 1)
        self._fruitless = 0 if makespan < self.cost else self._fruitless + 1
        if makespan <= self.cost:
            place, gap = (
                self.insertions.place(lane),
                self.insertions.best_gap(lane, self.length + 1),
            )
            self.relocate(place, gap if gap < place else gap - 1)
            self.cost = makespan
        return True


class NarrowSequence(JobSequence):
    insertions: NarrowInsertions


class WideSequence(JobSequence):
    insertions: WideInsertions


def new_sequence(line: FlowShopData, tables: dict[str, np.ndarray], random: Random) -> JobSequence:
    if tables["_duration"].dtype == np.int32:
        return NarrowSequence(line, NarrowInsertions(line, tables), random)
    return WideSequence(line, WideInsertions(line, tables), random)
