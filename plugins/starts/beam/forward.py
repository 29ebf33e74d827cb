"""Builds many sequences from the front at once, and keeps the most promising at each length."""

from typing import Any

import numpy as np

from shopsearch.core import (
    LANES,
    Floats,
    Ints,
    Ints32,
    Search,
    copy_array,
    kernel,
    load_lanes,
    max_lanes,
    store_lanes,
    typed,
)
from shopsearch.plugins.problems.flowshop import FlowShopData
from shopsearch.plugins.starts.beam.levels import Levels


class _Beam(Levels):
    """A node's order has its sequence, and then the other jobs."""

    _machines: int
    _is_blocking: bool
    _stride: int
    _by_job: Any  # durations; `typed` gives these five a width
    _by_machine: Any
    _fronts: Any  # by node and machine
    _sums: Any  # by job, of the children of the node at hand
    _lasts: Any
    _work: Floats
    _flow: Floats
    _done: Floats

    def __init__(
        self, search: Search, line: FlowShopData, is_blocking: bool, width: int, kind: Any
    ) -> None:
        super().__init__(search, line.jobs, width)
        jobs, machines = line.jobs, line.machines
        self._machines, self._is_blocking = machines, is_blocking
        self._stride = (jobs // LANES + 1) * LANES
        durations = line.duration[:-1].astype(kind)
        self._by_job = durations.ravel()
        self._by_machine = np.pad(durations.T, [(0, 0), (0, self._stride - jobs)]).ravel()
        self._fronts = np.zeros(2 * width * (machines + 1), kind)
        self._sums, self._lasts = np.zeros((2, self._stride), kind)
        self._work = durations.sum(axis=1).astype(float)
        self._flow, self._done = np.zeros((2, 2 * width))

    @kernel
    def _expand(self, node: int, length: int) -> None:
        self._time_children(node)
        self._offer_children(node, length)

    @kernel
    def _value(self, node: int) -> float:
        makespan = self._fronts[node * (self._machines + 1) + self._machines - 1]
        return float(makespan) if self._is_blocking else float(self._flow[node])

    @kernel
    def _time_children(self, node: int) -> None:
        """For all jobs, each in a lane: testing which are left would cost more."""
        front, durations, stride = (
            self._fronts[node * (self._machines + 1) :],
            self._by_machine,
            self._stride,
        )
        for job in range(0, self._jobs, LANES):
            time = load_lanes(durations, job) + front[0]
            if self._is_blocking:
                total = time = max_lanes(time, front[1])
                for machine in range(1, self._machines):
                    time = max_lanes(
                        time + load_lanes(durations, machine * stride + job), front[machine + 1]
                    )
                    total = total + time
            else:
                total = time
                for machine in range(1, self._machines):
                    time = max_lanes(time, front[machine]) + load_lanes(
                        durations, machine * stride + job
                    )
                    total = total + time
            store_lanes(self._sums, job, total)
            store_lanes(self._lasts, job, time)

    @kernel
    def _offer_children(self, node: int, length: int) -> None:
        """The time that machines lose counts most at first, and the objective most at the end."""
        share = (length + 1) / self._jobs
        waste_price = (1 - share) * self._jobs / self._machines
        last_price, base = 1.0, self._flow[node] - waste_price * self._done[node]
        if self._is_blocking:
            waste_price, last_price, base = 1.0, 0.0, -self._done[node]
        for job in self._orders[node * self._jobs + length : (node + 1) * self._jobs]:
            key = (
                base
                + waste_price * (self._sums[job] - self._work[job])
                + last_price * self._lasts[job]
            )
            if key < self._children.limit():
                self._children.push(key, node, int(job))

    @kernel
    def _bear(self, node: int, parent: int, job: int, length: int) -> None:
        jobs, machines = self._jobs, self._machines
        order, place = self._orders[node * jobs : (node + 1) * jobs], length
        copy_array(self._orders[parent * jobs : (parent + 1) * jobs], order)
        while order[place] != job:
            place += 1
        order[place], order[length] = order[length], job
        old, new = self._fronts[parent * (machines + 1) :], self._fronts[node * (machines + 1) :]
        time = int(old[0])
        for machine in range(machines):
            duration = int(self._by_job[job * machines + machine])
            if self._is_blocking:
                time = max(time + duration, int(old[machine + 1]))
            else:
                time = max(time, int(old[machine])) + duration
            new[machine] = time
        self._flow[node] = self._flow[parent] + time
        self._done[node] = self._done[parent] + self._work[job]


def forward_beam(search: Search, line: FlowShopData, is_blocking: bool, width: int) -> Any:
    is_narrow = line.machines * line.duration.sum() < 2**31
    times, kind = (Ints32, np.int32) if is_narrow else (Ints, np.int64)
    fields = dict.fromkeys(["_by_job", "_by_machine", "_fronts", "_sums", "_lasts"], times)
    return typed(_Beam, **fields)(search, line, is_blocking, width, kind)
