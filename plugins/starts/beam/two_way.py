"""A beam for the makespan, which adds a job to the front and to the back in turn.

Times are 32-bit floats. They only guide the search: the sequence is timed exactly afterwards.
"""

from typing import NamedTuple

import numpy as np

from shopsearch.core import (
    LANES,
    Floats,
    Floats32,
    FloatTable,
    Indices,
    Search,
    copy_array,
    kernel,
    load_lanes,
    max_lanes,
    store_lanes,
)
from shopsearch.plugins.problems.flowshop import FlowShopData
from shopsearch.plugins.starts.beam.levels import Levels

_PACKING_PERIOD = 16


class Guide(NamedTuple):
    """A node's key is its weighted idle time, plus terms in the bounds that its machines give."""

    bound: float
    """The weight of the largest of these bounds, at the start."""
    late_bound: float
    """What is added to it by the end."""
    spread: float
    """The same two for their standard deviation."""
    late_spread: float
    lateness: float
    """The power of the share of jobs placed by which those two grow."""
    tilt: float
    """How much more the idle time of an end's first machines counts. It fades toward the middle."""
    tilt_fading: float
    thrift: float
    """The reward for saving, for the middle, jobs that are long on an end's first machines."""

    def blended(self, other: "Guide", share: float) -> "Guide":
        return Guide(*(max(a + share * (b - a), 0.0) for a, b in zip(self, other, strict=True)))


# Fitted by the cross-entropy method, on shops where no machine is a bottleneck and where one is.
BALANCED = Guide(0.02, 0.43, 0.25, 0.93, 3.5, 2.5, 0.6, 0.3)
BOTTLENECKED = Guide(0.43, 0.9, 0.08, 0.37, 2.0, 2.25, 1.1, 0.67)
_DELAY_PER_MACHINE, _PRICE_SHARE, _PRICE_FADING = 2.7, 0.24, 0.75


class TwoWayBeam(Levels):
    """A node's order has its front, the jobs that are left, and its back.

    Its times are, for each end, when each machine is free and how much it has worked, with the
    machines as that end meets them.
    """

    waste: Floats
    """After a run of width one: the mean idle time that each job would cause, plus a constant."""

    _machines: int
    _stride: int
    _durations: FloatTable  # by job and machine
    _load: Floats
    _weights: FloatTable  # by length and machine
    _terms: FloatTable  # by length: the weights of the bound, the spread and the prices
    _prices: FloatTable  # by end and job
    _packed: Floats32  # by machine and column: the durations of the jobs that some node has left
    _column: Indices
    _columns: int
    _row: Floats32  # by machine, of the node at hand: when free, the rest of its bound, its weight
    _scores: Floats32  # by column, of its children: weighted starts, largest bound, variance
    _times: Floats32
    _paid: Floats

    def __init__(
        self, search: Search, line: FlowShopData, width: int, guide: Guide, waste: np.ndarray
    ) -> None:
        """A job that fits badly earns part of its `waste`, or all such would be left over."""
        super().__init__(search, line.jobs, width)
        jobs, machines = line.jobs, line.machines
        self._machines, self._stride = machines, (jobs // LANES + 2) * LANES
        durations = self._durations = line.duration[:-1] / max(line.duration[:-1].mean(), 1)
        self._load, self.waste = durations.sum(axis=0), np.zeros(jobs)
        lengths, steps = np.arange(jobs)[:, None], np.arange(machines)
        left, late = 1 - (lengths + 1) / jobs, ((lengths + 1) / jobs) ** guide.lateness
        weights = np.exp(-guide.tilt * left**guide.tilt_fading * steps / machines)
        weights /= lengths / 2 + 1 + _DELAY_PER_MACHINE * steps
        self._weights = weights / weights.sum(axis=1, keepdims=True)
        self._terms = np.hstack(
            [
                guide.bound + guide.late_bound * late,
                guide.spread + guide.late_spread * late,
                left**_PRICE_FADING,
            ]
        )
        slope = guide.thrift * durations @ np.linspace(-1, 1, machines) / machines
        self._prices = _PRICE_SHARE * (waste - waste.mean()) + np.array([slope, -slope])
        self._packed = np.zeros(machines * self._stride, np.float32)
        self._row, self._scores = (np.zeros(4 * n, np.float32) for n in (machines, self._stride))
        self._column = np.zeros(jobs, np.int32)
        self._times = np.zeros(2 * width * 4 * machines, np.float32)
        self._paid = np.zeros(2 * width)

    @kernel
    def _expand(self, node: int, length: int) -> None:
        base = self._describe(node, length)
        self._time_children(length % 2)
        self._offer_children(node, length, base)

    @kernel
    def _end(self, node: int, side: int) -> Floats32:
        return self._times[(2 * node + side) * 2 * self._machines :]

    @kernel
    def _left_in(self, node: int, length: int) -> Indices:
        first = node * self._jobs
        return self._orders[first + (length + 1) // 2 : first + self._jobs - length // 2]

    @kernel
    def _value(self, node: int) -> float:
        front, back, longest = self._end(node, 0), self._end(node, 1), 0.0
        for step in range(self._machines):
            longest = max(longest, float(front[step] + back[self._machines - 1 - step]))
        return longest

    @kernel
    def _begin_level(self, first: int, count: int, length: int) -> None:
        """The nodes agree on most of the jobs that are placed, and those need no lane."""
        if length > 0 and (length % _PACKING_PERIOD or self._width == 1):
            return
        is_left, self._columns = self._column, 0
        for job in range(self._jobs):
            is_left[job] = 0
        for node in range(first, first + count):
            for job in self._left_in(node, length):
                is_left[job] = 1
        for job in range(self._jobs):
            if is_left[job]:
                for machine in range(self._machines):
                    self._packed[machine * self._stride + self._columns] = self._durations[
                        job, machine
                    ]
                self._column[job] = self._columns
                self._columns += 1

    @kernel
    def _describe(self, node: int, length: int) -> float:
        """Fill `_row`, and return the part of the key that all its children share."""
        side, machines, row, weights = length % 2, self._machines, self._row, self._weights[length]
        own, other, idle, mean = self._end(node, side), self._end(node, 1 - side), 0.0, 0.0
        for step in range(machines):
            facing = machines - 1 - step
            other_idle = float(other[facing]) - other[machines + facing]
            to_come = self._load[facing if side else step] - own[machines + step] + other_idle
            row[4 * step], row[4 * step + 1], row[4 * step + 2] = own[step], to_come, weights[step]
            idle += weights[facing] * other_idle - weights[step] * own[machines + step]
            mean += (to_come + own[step]) / machines
        for step in range(machines):
            row[4 * step + 1] -= mean  # or the squares would lose their precision
        return float(
            idle + self._terms[length, 0] * mean - self._terms[length, 2] * self._paid[node]
        )

    @kernel
    def _time_children(self, side: int) -> None:
        row, scores, stride, machines = self._row, self._scores, self._stride, self._machines
        zero = load_lanes(self._packed, stride - LANES)
        for column in range(0, self._columns, LANES):
            time = starts = largest = total = squares = zero
            cell = column + side * (machines - 1) * stride
            for step in range(machines):
                time = max_lanes(time, row[4 * step & 0xFFFFFFF])
                bound = time + row[4 * step + 1 & 0xFFFFFFF]
                starts = starts + time * row[4 * step + 2 & 0xFFFFFFF]
                largest, total = max_lanes(largest, bound), total + bound
                squares = squares + bound * bound
                time = time + load_lanes(self._packed, cell)
                cell += -stride if side else stride
            store_lanes(scores, column, starts)
            store_lanes(scores, stride + column, largest)
            store_lanes(scores, 2 * stride + column, squares * machines - total * total)

    @kernel
    def _offer_children(self, node: int, length: int, base: float) -> None:
        scores, stride, prices = self._scores, self._stride, self._prices[length % 2]
        per_bound, per_price = self._terms[length, 0], self._terms[length, 2]
        per_spread, limit = self._terms[length, 1] / self._machines, self._children.limit()
        for job in range(self._jobs if self._width == 1 else 0):
            self.waste[job] += scores[job] / self._jobs
        for job in self._left_in(node, length):
            column = self._column[job]
            key = (
                base
                + scores[column]
                + per_bound * scores[stride + column]
                - per_price * prices[job]
            )
            key += per_spread * np.sqrt(abs(scores[2 * stride + column]))
            if key < limit:
                self._children.push(key, node, int(job))
                limit = self._children.limit()

    @kernel
    def _bear(self, node: int, parent: int, job: int, length: int) -> None:
        jobs, machines, side = self._jobs, self._machines, length % 2
        copy_array(self._orders[parent * jobs : (parent + 1) * jobs], self._orders[node * jobs :])
        copy_array(self._end(parent, 0)[: 4 * machines], self._end(node, 0))
        left, place = self._left_in(node, length), 0
        while left[place] != job:
            place += 1
        edge = side * (len(left) - 1)
        left[place], left[edge] = left[edge], job
        own, time = self._end(node, side), 0.0
        for step in range(machines):
            duration = self._durations[job, machines - 1 - step if side else step]
            own[step] = time = max(time, float(own[step])) + duration
            own[machines + step] += duration
        self._paid[node] = self._paid[parent] + self._prices[side, job]
