"""New sequences for the same assignment, for when waiting on predecessors causes overtime."""

import numpy as np

from shopsearch.core import INFEASIBLE, Indices, Ints, Struct, kernel
from shopsearch.plugins.problems.selection.jobs import Jobs
from shopsearch.plugins.problems.selection.timeline import Timeline

# How much of its successors' work a job may keep a machine waiting for, in 1024ths.
_PATIENCE = (1, 256, 700)


class Resequencer(Struct):
    _trial: Timeline
    _tail: Ints  # the longest chain of chosen successors
    _release: Ints
    _free: Ints
    _waiting: Indices
    _ready: Indices

    def __init__(self, jobs: Jobs) -> None:
        self._trial = Timeline(jobs)
        self._tail, self._release = np.zeros((2, jobs.count + 1), np.int64)
        self._free = np.zeros(jobs.machines, np.int64)
        self._waiting, self._ready = np.zeros((2, jobs.count + 1), np.int32)

    @kernel
    def improve(self, line: Timeline) -> None:
        """Dispatch the jobs in a few ways, and keep what has the least overtime."""
        unavoidable = 0
        for load in line.load[: line.nowhere]:
            unavoidable += max(load - line.jobs.deadline, 0)
        for patience in _PATIENCE:
            if line.overtime() == unavoidable:
                return
            self._trial.copy_from(line)
            if self._dispatch(self._trial, patience) < line.overtime():
                self._trial.retime()
                line.copy_from(self._trial)

    @kernel
    def _dispatch(self, line: Timeline, patience: int) -> int:
        """Always start the job that can start first, less a share of its tail. Return overtime."""
        jobs, tail, ready, count = line.jobs, self._tail, self._ready, 0
        for place in range(line.chosen() - 1, -1, -1):
            job = line.order[place]
            tail[job] = self._release[job] = 0
            for other in jobs.successors(job):
                if line.machine[other] != line.nowhere:
                    tail[job] = max(tail[job], tail[other] + line.duration(other))
            self._waiting[job], ready[count] = len(jobs.predecessors(job)), job
            count += self._waiting[job] == 0
        for machine in range(line.nowhere):
            line.first[machine] = line.last[machine] = line.none
            self._free[machine] = 0
        while count:
            best, least = 0, INFEASIBLE
            for index in range(count):
                job = ready[index]
                start = max(self._free[line.machine[job]], self._release[job])
                urgency = 1024 * start - patience * tail[job]
                if urgency <= least:
                    best, least = index, urgency
            job, count = ready[best], count - 1
            ready[best], machine = ready[count], line.machine[job]
            end = self._free[machine] = max(
                self._free[machine], self._release[job]
            ) + line.duration(job)
            line.join(machine, line.last[machine], job)
            line.join(machine, job, line.none)
            for other in jobs.successors(job):
                if line.machine[other] != line.nowhere:
                    self._release[other] = max(self._release[other], end)
                    self._waiting[other] -= 1
                    ready[count] = other
                    count += self._waiting[other] == 0
        overtime = 0
        for end in self._free:
            overtime += max(end - jobs.deadline, 0)
        return overtime
