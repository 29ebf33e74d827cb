"""The exact makespan of every insertion, for eight jobs at once.

Taillard's acceleration spends its time on heads and tails, a recurrence that does not vectorize
along either axis. So each vector lane takes out a different job, and all eight run the same
recurrence: a lane keeps its old value where its own job stands.
"""

from typing import Any

import numpy as np

from shopsearch.core import (
    LANES,
    Indices,
    Ints,
    Ints32,
    Struct,
    kernel,
    load_lanes,
    max_lanes,
    store_lanes,
    where_equal,
)
from shopsearch.plugins.problems.flowshop.data import FlowShopData

ABSENT = -9
"""The place of a job that is not in the sequence."""


class Insertions(Struct):
    """`evaluate` takes the jobs `first_job` to `first_job + LANES - 1`, each to every gap.

    Gap g lies before place g. For a job in the sequence, the two gaps beside it are no move.
    """

    line: FlowShopData
    never: int
    """The makespan given to what is no move."""
    _padded_jobs: int

    # Subclasses give these a width. Rows of lanes are by gap, or by gap and machine.
    makespans: Any
    slacks: Any  # the longest paths through all machines, summed: the lower, the less idle time
    _places: Any
    _ends: Any
    _rests: Any
    _duration: Any  # by job and machine
    _own_duration: Any  # by machine and job
    _setups: Any  # by pair and machine
    _setups_to: Any  # by earlier job, machine and job
    _setups_from: Any  # by later job, machine and job

    def __init__(self, line: FlowShopData, tables: dict[str, np.ndarray]) -> None:
        super().__init__(line=line, **tables)
        dtype, gaps = tables["_duration"].dtype, line.jobs + 1
        self.never, self._padded_jobs = np.iinfo(dtype).max, _padded(line.jobs)
        self.makespans, self.slacks = np.zeros((2, gaps * LANES), dtype)
        self._places = np.zeros(2 * LANES, dtype)
        self._ends = _aligned_zeros(line.machines * LANES, dtype)
        self._rests = _aligned_zeros(gaps * line.machines * LANES, dtype)

    @kernel
    def evaluate(self, order: Indices, first_job: int) -> None:
        for lane in range(LANES):
            self._places[lane] = ABSENT
        for place in range(len(order)):
            if 0 <= order[place] - first_job < LANES:
                self._places[order[place] - first_job] = place
        self._find_rests(order)
        self._scan_gaps(order, first_job)

    @kernel
    def _find_rests(self, order: Indices) -> None:
        line, rests, machines = self.line, self._rests, self.line.machines
        has_setups, has_no_idle = line.has_setups, line.has_no_idle
        places, zero = load_lanes(self._places, 0), load_lanes(self._places, LANES)
        for machine in range(machines):
            store_lanes(rests, (len(order) * machines + machine) * LANES, zero)
        following = second = line.jobs
        for place in range(len(order) - 1, -1, -1):
            job = order[place]
            duration = self._duration[job * machines :]
            usual = self._setups[line.pair(job, following) * machines :]
            skipping = self._setups[line.pair(job, second) * machines :]
            delay = below = zero
            for mirrored in range(machines):
                machine = machines - 1 - mirrored & 0xFFFFFFF
                cell = (place * machines + machine) * LANES
                ready = old = load_lanes(rests, cell + machines * LANES)
                if has_setups:
                    ready = ready + where_equal(
                        places, place + 1, skipping[machine], usual[machine]
                    )
                if has_no_idle:
                    ready = ready + delay
                    if line.no_idle[machine]:
                        delay = delay + max_lanes(below - ready, 0)
                below = max_lanes(ready, below) + duration[machine]
                store_lanes(rests, cell, where_equal(places, place, old, below))
            following, second = job, following

    @kernel
    def _scan_gaps(self, order: Indices, first_job: int) -> None:
        line, ends, machines, stride = self.line, self._ends, self.line.machines, self._padded_jobs
        has_setups, has_no_idle = line.has_setups, line.has_no_idle
        places, zero = load_lanes(self._places, 0), load_lanes(self._places, LANES)
        for machine in range(machines):
            store_lanes(ends, machine * LANES, zero)
        previous = second = line.jobs
        for gap in range(len(order) + 1):
            job = order[gap] if gap < len(order) else line.jobs
            duration = self._duration[job * machines :]
            usual = self._setups[line.pair(previous, job) * machines :]
            skipping = self._setups[line.pair(second, job) * machines :]
            above = own = length = slack = delay = own_delay = join_delay = zero
            for machine in range(machines):
                # Append the lane's job, join the suffix; and, for the next gap, append `job`.
                ready = own_ready = old = load_lanes(ends, machine * LANES)
                rest = load_lanes(self._rests, (gap * machines + machine) * LANES)
                if has_setups:
                    ready = ready + where_equal(places, gap - 1, skipping[machine], usual[machine])
                    to_own = (previous * machines + machine) * stride + first_job
                    from_own = (job * machines + machine) * stride + first_job
                    own_ready = own_ready + load_lanes(self._setups_to, to_own)
                    rest = rest + load_lanes(self._setups_from, from_own)
                if has_no_idle:
                    ready, own_ready, rest = ready + delay, own_ready + own_delay, rest + join_delay
                    if line.no_idle[machine]:
                        delay = delay + max_lanes(above - ready, 0)
                        own_delay = own_delay + max_lanes(own - own_ready, 0)
                own_duration = load_lanes(self._own_duration, machine * stride + first_job)
                own = max_lanes(own_ready, own) + own_duration
                through = own + rest
                if has_no_idle and line.no_idle[machine]:
                    join_delay = join_delay + max_lanes(length - through, 0)
                length, slack = max_lanes(length, through), slack + through
                above = max_lanes(ready, above) + duration[machine]
                store_lanes(ends, machine * LANES, where_equal(places, gap, old, above))
            length = where_equal(places, gap - 1, self.never, length)
            store_lanes(self.makespans, gap * LANES, where_equal(places, gap, self.never, length))
            store_lanes(self.slacks, gap * LANES, slack)
            previous, second = job, previous

    @kernel
    def place(self, lane: int) -> int:
        return int(self._places[lane])

    @kernel
    def best_gap(self, lane: int, gaps: int) -> int:
        """The least makespan and, among equals, the least idle time."""
        best = lane
        for cell in range(lane + LANES, gaps * LANES, LANES):
            if self.makespans[cell] <= self.makespans[best]:
                is_tie = self.makespans[cell] == self.makespans[best]
                if not is_tie or self.slacks[cell] < self.slacks[best]:
                    best = cell
        return best // LANES

    @kernel
    def best_lane(self, gaps: int) -> tuple[int, int]:
        """Of the jobs that are in the sequence, the one with the best move, and its makespan."""
        zero = load_lanes(self._places, LANES)
        negated = zero - self.never
        for gap in range(gaps):
            negated = max_lanes(negated, zero - load_lanes(self.makespans, gap * LANES))
        store_lanes(self._ends, 0, negated)
        best, least = 0, self.never
        for lane in range(LANES):
            if self._places[lane] != ABSENT and -self._ends[lane] < least:
                best, least = lane, int(-self._ends[lane])
        return best, least


class NarrowInsertions(Insertions):
    """32-bit times, so that eight fit one register."""

    makespans: Ints32
    slacks: Ints32
    _places: Ints32
    _ends: Ints32
    _rests: Ints32
    _duration: Ints32
    _own_duration: Ints32
    _setups: Ints32
    _setups_to: Ints32
    _setups_from: Ints32


class WideInsertions(Insertions):
    __annotations__ = dict.fromkeys(NarrowInsertions.__annotations__, Ints)


def _padded(jobs: int) -> int:
    return (jobs // LANES + 1) * LANES


def _aligned_zeros(length: int, dtype: np.dtype) -> np.ndarray:
    """So that no vector straddles two cache lines."""
    spare = np.zeros(length + 64, dtype)
    return spare[-spare.ctypes.data % 64 // spare.itemsize :][:length]


def insertion_tables(line: FlowShopData) -> dict[str, np.ndarray]:
    """What `Insertions` reads and never writes, as narrow as the instance's times allow."""
    horizon = int(line.duration.sum()) + line.jobs * int(line.setups.max(axis=0).sum())
    dtype = np.int32 if 2 * horizon * line.machines < 2**31 else np.int64
    side = line.jobs + 1 if line.has_setups else 1
    between = line.setups.astype(dtype).reshape(side, side, line.machines)

    def by_job_last(table: np.ndarray) -> np.ndarray:
        padding = [(0, 0)] * (table.ndim - 1) + [(0, _padded(line.jobs) - table.shape[-1])]
        return np.pad(table, padding).astype(dtype).ravel()

    return {
        "_duration": line.duration.astype(dtype).ravel(),
        "_own_duration": by_job_last(line.duration.T),
        "_setups": between.ravel(),
        "_setups_to": by_job_last(between.transpose(0, 2, 1)),
        "_setups_from": by_job_last(between.transpose(1, 2, 0)),
    }
