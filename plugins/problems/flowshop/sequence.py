"""The flow shop's representation: one order of the jobs."""

from typing import Any

import numpy as np

from shopsearch.core import (
    LANES,
    Indices,
    Ints,
    IntTable,
    Move,
    Moves,
    Random,
    Rebuildable,
    copy_array,
    kernel,
)
from shopsearch.plugins.problems.flowshop.insertion import NarrowInsertions, WideInsertions
from shopsearch.plugins.problems.flowshop.line import Line

INSERT = 0
"""`Move(INSERT, a, b)` takes the job at place a to place b."""
SWAP = 1
"""`Move(SWAP, a, b)` exchanges the jobs at places a and b."""


class JobSequence(Rebuildable):
    """Jobs and places count from 0. A move's `third` may be 1 + the machine it is meant for."""

    line: Line
    order: Indices
    length: int
    """How many jobs are in the sequence. During a rebuild, the others follow them in `order`."""
    ends: IntTable
    """After `find_components`: when each operation ends, by machine and place."""
    entry: Indices
    """After `find_components`: the place at which the critical path comes to each machine."""
    insertions: Any  # a subclass gives it a width

    _scratch: Indices
    _place: Indices
    _counts: Indices
    _front: Ints
    _batches: Indices
    _next_batch: int
    _fruitless: int
    _saved_cost: int

    def __init__(self, line: Line, insertions: Any, random: Random) -> None:
        super().__init__(line.jobs, line.jobs, random)
        self.line, self.insertions, self.length = line, insertions, line.jobs
        self.order = np.arange(line.jobs, dtype=np.int32)
        self.ends = np.zeros((line.machines, line.jobs), np.int64)
        self.entry = np.zeros(line.machines + 1, np.int32)
        self._scratch, self._place, self._counts = np.zeros((3, line.jobs + 1), np.int32)
        self._front = np.zeros(line.machines, np.int64)
        self._batches = np.arange(0, line.jobs, LANES, dtype=np.int32)

    def move_capacity(self) -> int:
        return max(super().move_capacity(), min(self.size**2, 2**26))

    def rebuild_temperature(self) -> float:
        return float(self.line.duration[:-1].mean()) / 10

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
    def relocate(self, source: int, target: int) -> None:
        order, job, step = self.order, self.order[source], 1 if source < target else -1
        for place in range(source, target, step):
            order[place] = order[place + step]
        order[target] = job

    @kernel
    def apply(self, move: Move) -> bool:
        if max(move.first, move.second) >= self.size:
            raise IndexError("a move names a place beyond the sequence")
        if move.kind == INSERT:
            self.relocate(move.first, move.second)
        else:
            order = self.order
            order[move.first], order[move.second] = order[move.second], order[move.first]
        self.retime()
        return True

    @kernel
    def save(self, code: Indices) -> None:
        copy_array(self.order, code)

    @kernel
    def load(self, code: Indices) -> None:
        copy_array(code, self.order)
        self.length, self._fruitless = self.size, 0
        self.retime()

    @kernel
    def checkpoint(self) -> None:
        copy_array(self.order, self._checkpoint)
        self._saved_cost = self.cost

    @kernel
    def rollback(self) -> None:
        copy_array(self._checkpoint, self.order)
        self.cost, self.length = self._saved_cost, self.size

    @kernel
    def randomize(self) -> None:
        self.random.shuffle(self.order)
        self.load(self.order)

    @kernel
    def random_move(self, moves: Moves) -> None:
        if self.size > 1:
            source = self.random.below(self.size)
            moves.add(INSERT, source, (source + self.random.between(1, self.size - 1)) % self.size)

    @kernel
    def move_key(self, move: Move) -> int:
        """The job that is inserted, or the two that are swapped."""
        job = int(self.order[move.first])
        other = job if move.kind == INSERT else int(self.order[move.second])
        return min(job, other) << 31 | max(job, other)

    @kernel
    def makes(self, move: Move, keys: Ints) -> int:
        """An attribute is a job at a place."""
        keys[0] = int(self.order[move.first]) << 31 | move.second
        keys[1] = int(self.order[move.second]) << 31 | move.first
        return 1 if move.kind == INSERT and abs(move.first - move.second) > 1 else 2

    @kernel
    def breaks(self, move: Move, keys: Ints) -> int:
        keys[0] = int(self.order[move.first]) << 31 | move.first
        keys[1] = int(self.order[move.second]) << 31 | move.second
        return 1 if move.kind == INSERT and abs(move.first - move.second) > 1 else 2

    @kernel
    def _note_places(self, code: Indices) -> None:
        for place in range(self.size):
            self._place[code[place]] = place

    @kernel
    def distance(self, first: Indices, second: Indices) -> int:
        """How many pairs of jobs stand in different order."""
        self._note_places(second)
        pairs = 0
        for place in range(self.size):
            self._scratch[place] = here = self._place[first[place]]
            for earlier in self._scratch[:place]:
                pairs += int(earlier > here)
        return pairs

    @kernel
    def step_toward(self, guide: Indices, steps: int) -> None:
        """Swap random neighbors that `guide` has the other way round."""
        order, wanted = self.order, self._place
        steps = min(steps, self.distance(order, guide))
        while steps > 0:
            place = self.random.below(self.size - 1)
            if wanted[order[place]] > wanted[order[place + 1]]:
                self.relocate(place, place + 1)
                steps -= 1
        self.load(order)

    @kernel
    def ruin(self, count: int) -> None:
        for _ in range(min(count, self.length)):
            self.relocate(self.random.below(self.length), self.length - 1)
            self.length -= 1
        self._fruitless = 0
        self.retime()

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
        if self._next_batch == 0:
            self._next_batch = len(self._batches)
        self._next_batch -= 1
        self.insertions.evaluate(self.order[: self.length], self._batches[self._next_batch])
        lane, makespan = self.insertions.best_lane(self.length + 1)
        self._fruitless = 0 if makespan < self.cost else self._fruitless + 1
        if makespan <= self.cost:
            place, gap = self.insertions.place(lane), self.insertions.best_gap(lane, self.length + 1)
            self.relocate(place, gap if gap < place else gap - 1)
            self.cost = makespan
        return True


class NarrowSequence(JobSequence):
    insertions: NarrowInsertions


class WideSequence(JobSequence):
    insertions: WideInsertions


def new_sequence(line: Line, tables: dict[str, np.ndarray], random: Random) -> JobSequence:
    if tables["_duration"].dtype == np.int32:
        return NarrowSequence(line, NarrowInsertions(line, tables), random)
    return WideSequence(line, WideInsertions(line, tables), random)
