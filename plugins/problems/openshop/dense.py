"""Dense schedules: no machine waits while a job that it still needs is free."""

from typing import Any

import numpy as np

from shopsearch.core import INFEASIBLE, IndexTable, Ints, Struct, kernel
from shopsearch.shop import Shop

_MAX_BLUR = 0.6  # the share by which noise may raise a job's urgency


class Dispatcher(Struct):
    _open: IndexTable  # by machine: how many operations it has left, then those
    _machine_free: Ints
    _machine_work: Ints
    _job_free: Ints
    _job_work: Ints

    def __init__(self, shop: Shop) -> None:
        self._open = np.zeros((shop.machine_count, np.bincount(shop.machine).max() + 1), np.int32)
        self._machine_free, self._machine_work = np.zeros((2, shop.machine_count), np.int64)
        self._job_free, self._job_work = np.zeros((2, shop.job_count), np.int64)

    @kernel
    def complete(self, graph: Any, kept: int) -> None:
        """Keep the first places of `graph.order`, and dispatch the rest into it anew.

        Machines and jobs with more work left go first, blurred by noise.
        """
        self._reset(graph, kept)
        blur = _MAX_BLUR * graph.random.uniform()
        place = kept
        while place < graph.size:
            machine = self._next_machine()
            now, row, best, most, next_free = (
                self._machine_free[machine],
                self._open[machine],
                0,
                -1.0,
                INFEASIBLE,
            )
            for slot in range(1, row[0] + 1):
                job = graph.job[row[slot]]
                next_free = min(next_free, self._job_free[job])
                if self._job_free[job] <= now:
                    urgency = self._job_work[job] * (1 + blur * graph.random.uniform())
                    if urgency > most:
                        best, most = slot, urgency
            if best == 0:
                self._machine_free[machine] = next_free
                continue
            operation = graph.order[place] = row[best]
            row[best] = row[row[0]]
            row[0] -= 1
            self._start(graph, operation)
            self._machine_work[machine] -= graph.duration[operation]
            self._job_work[graph.job[operation]] -= graph.duration[operation]
            place += 1

    @kernel
    def _start(self, graph: Any, operation: int) -> None:
        job, machine = graph.job[operation], graph.machine[operation]
        end = max(self._job_free[job], self._machine_free[machine]) + graph.duration[operation]
        self._job_free[job] = self._machine_free[machine] = end

    @kernel
    def _reset(self, graph: Any, kept: int) -> None:
        for machine in range(len(self._machine_free)):
            self._machine_free[machine] = self._machine_work[machine] = self._open[machine, 0] = 0
        for operation in graph.order:
            self._job_free[graph.job[operation]] = graph.release[operation]
            self._job_work[graph.job[operation]] = 0
        for operation in graph.order[:kept]:
            self._start(graph, operation)
        for operation in graph.order[kept:]:
            row = self._open[graph.machine[operation]]
            row[0] += 1
            row[row[0]] = operation
            self._machine_work[graph.machine[operation]] += graph.duration[operation]
            self._job_work[graph.job[operation]] += graph.duration[operation]

    @kernel
    def _next_machine(self) -> int:
        """The first to be free and, of several, the one with the most work left."""
        best, earliest = 0, INFEASIBLE
        for machine in range(len(self._machine_free)):
            free = self._machine_free[machine]
            if free <= earliest and self._open[machine, 0] > 0:
                is_ahead = free < earliest or self._machine_work[machine] > self._machine_work[best]
                best, earliest = (machine, free) if is_ahead else (best, earliest)
        return best
