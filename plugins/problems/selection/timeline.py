"""The chosen jobs in sequence on their machines, and when each ends."""

import numpy as np

from shopsearch.core import Indices, Ints, Struct, copy_array, kernel
from shopsearch.plugins.problems.selection.jobs import Jobs

_VALUE, _USED, _OVERTIME, _CHOSEN = range(4)


class Timeline(Struct):
    """Job number `none` ends each machine's list, and machine number `nowhere` has the unchosen."""

    jobs: Jobs
    none: int
    nowhere: int
    machine: Indices
    before: Indices
    after: Indices
    first: Indices
    last: Indices
    order: Indices
    """The chosen jobs in topological order, then the others."""
    blockers: Indices
    """For a chosen job, its chosen successors; for another, its unchosen predecessors."""
    end: Ints
    rest: Ints
    """The longest path from a job's start on: it must start by the deadline less this."""
    load: Ints
    totals: Ints
    _waiting: Indices
    _links: Indices  # one array over all the above, so that a copy is two loops
    _times: Ints

    def __init__(self, jobs: Jobs) -> None:
        self.jobs, self.none, self.nowhere = jobs, jobs.count, jobs.machines
        per_job, per_machine = jobs.count + 1, jobs.machines + 1
        self._links = np.zeros(5 * per_job + 2 * per_machine, np.int32)
        self._times = np.zeros(2 * per_job + per_machine + 4, np.int64)
        by_job = self._links[: 5 * per_job].reshape(5, -1)
        self.machine, self.before, self.after, self.order, self.blockers = by_job
        self.first, self.last = self._links[5 * per_job :].reshape(2, -1)
        self.end, self.rest, self.load, self.totals = np.split(
            self._times, np.cumsum([per_job, per_job, per_machine])
        )
        self._waiting = np.zeros(per_job, np.int32)

    @kernel
    def value(self) -> int:
        return int(self.totals[_VALUE])

    @kernel
    def used(self) -> int:
        return int(self.totals[_USED])

    @kernel
    def overtime(self) -> int:
        """By how much the machines end after the deadline, summed."""
        return int(self.totals[_OVERTIME])

    @kernel
    def chosen(self) -> int:
        return int(self.totals[_CHOSEN])

    @kernel
    def duration(self, job: int) -> int:
        return int(self.jobs.time[job, self.machine[job]])

    @kernel
    def copy_from(self, other: "Timeline") -> None:
        copy_array(other._links, self._links)
        copy_array(other._times, self._times)

    @kernel
    def clear(self) -> None:
        for job in range(self.none + 1):
            self.machine[job] = self.nowhere
            self.blockers[job] = len(self.jobs.predecessors(job))
        for machine in range(self.nowhere):
            self.first[machine] = self.last[machine] = self.none
        self._times.fill(0)

    @kernel
    def unlink(self, job: int) -> None:
        machine, before, after = self.machine[job], self.before[job], self.after[job]
        self.join(machine, before, after)
        self._count(job, machine, -1)
        self.machine[job], self.end[job], self.rest[job] = self.nowhere, 0, 0
        self._recount_blockers(job)

    @kernel
    def link(self, job: int, machine: int, before: int) -> None:
        """Put an unchosen job on a machine, just after `before`."""
        self.join(machine, job, self.next_on(machine, before))
        self.join(machine, before, job)
        self._count(job, machine, 1)
        self.machine[job] = machine
        self._recount_blockers(job)

    @kernel
    def next_on(self, machine: int, job: int) -> int:
        return int(self.first[machine] if job == self.none else self.after[job])

    @kernel
    def join(self, machine: int, before: int, after: int) -> None:
        self.after[before], self.before[after] = after, before
        if before == self.none:
            self.first[machine] = after
        if after == self.none:
            self.last[machine] = before

    @kernel
    def _count(self, job: int, machine: int, sign: int) -> None:
        self.load[machine] += sign * self.jobs.time[job, machine]
        self.totals[_USED] += sign * self.jobs.time[job, machine]
        self.totals[_VALUE] += sign * self.jobs.value[job]
        self.totals[_CHOSEN] += sign

    @kernel
    def _recount_blockers(self, job: int) -> None:
        is_chosen, self.blockers[job] = self.machine[job] != self.nowhere, 0
        sign = 1 if is_chosen else -1
        for other in self.jobs.predecessors(job):
            if self.machine[other] != self.nowhere:
                self.blockers[other] += sign
            elif not is_chosen:
                self.blockers[job] += 1
        for other in self.jobs.successors(job):
            if self.machine[other] == self.nowhere:
                self.blockers[other] -= sign
            elif is_chosen:
                self.blockers[job] += 1

    @kernel
    def ready(self, job: int) -> int:
        """When its last chosen predecessor ends."""
        time = 0
        for other in self.jobs.predecessors(job):
            time = max(time, self.end[other])
        return time

    @kernel
    def tail(self, job: int) -> int:
        time = 0
        for other in self.jobs.successors(job):
            time = max(time, self.rest[other])
        return time

    @kernel
    def best_place(self, job: int, machine: int) -> int:
        """The job after which the path through this one is shortest, by the times as they stand."""
        ready, tail = self.ready(job), self.tail(job)
        # Among equals, a job that others may wait for goes first, and any other last.
        goes_early = tail > 0 or len(self.jobs.successors(job)) > len(self.jobs.predecessors(job))
        best, least, before, time, remaining = self.none, -1, self.none, 0, self.load[machine]
        while True:
            after = self.next_on(machine, before)
            length = max(time, ready) + max(remaining, tail)
            if least < 0 or length < least or (length == least and not goes_early):
                best, least = before, length
            if after == self.none:
                return best
            time = max(time, self.ready(after)) + self.duration(after)
            before, remaining = after, remaining - self.duration(after)

    @kernel
    def retime(self) -> bool:
        """Recompute order and times. False if there is a cycle, or a predecessor is unchosen."""
        order, waiting, placed, unchosen = self.order, self._waiting, 0, self.none
        for job in range(self.none):
            if self.machine[job] == self.nowhere:
                unchosen -= 1
                order[unchosen] = job
            else:
                waiting[job] = len(self.jobs.predecessors(job)) + (self.before[job] != self.none)
        for job in self.first[: self.nowhere]:
            if job != self.none and waiting[job] == 0:
                order[placed] = job
                placed += 1
        done = 0
        while done < placed:
            job = order[done]
            self.end[job] = max(self.end[self.before[job]], self.ready(job)) + self.duration(job)
            done += 1
            placed = self._release(self.after[job], placed)
            for other in self.jobs.successors(job):
                placed = self._release(other, placed)
        if placed < unchosen:
            return False
        for place in range(placed - 1, -1, -1):
            job = order[place]
            self.rest[job] = max(self.rest[self.after[job]], self.tail(job)) + self.duration(job)
        self.totals[_OVERTIME] = 0
        for job in self.last[: self.nowhere]:
            self.totals[_OVERTIME] += max(self.end[job] - self.jobs.deadline, 0)
        return True

    @kernel
    def _release(self, job: int, placed: int) -> int:
        if self.machine[job] == self.nowhere:
            return placed
        self._waiting[job] -= 1
        if self._waiting[job] > 0:
            return placed
        self.order[placed] = job
        return placed + 1
