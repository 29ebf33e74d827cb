"""A flow shop's data as kernels read it, and its timing."""

import numpy as np

from shopsearch.core import Indices, Ints, IntTable, Struct, kernel
from shopsearch.shop import Shop


class FlowShopData(Struct):
    """Read-only, so all workers share one. Job number `jobs` is "none": no time and no setups."""

    jobs: int
    machines: int
    duration: IntTable
    """By job and machine."""
    no_idle: Indices
    has_no_idle: bool
    has_setups: bool
    setups: IntTable
    """A row for each pair of jobs, with a column for each machine. Use `setup` to read it."""
    _pair_stride: int

    def __init__(self, shop: Shop, no_idle: list[bool]) -> None:
        jobs, machines = self.jobs, self.machines = shop.job_count, shop.machine_count
        self.duration = np.pad(shop.duration.reshape(jobs, machines), [(0, 1), (0, 0)])
        self.no_idle, self.has_no_idle = np.array(no_idle, np.int32), any(no_idle)
        self.has_setups = shop.has_setups
        self.setups = np.zeros((1, machines), np.int64)
        if self.has_setups:
            between = np.stack([shop.job_setups(machine) for machine in range(machines)], axis=-1)
            self.setups = np.pad(between, [(0, 1), (0, 1), (0, 0)]).reshape(-1, machines)
            self._pair_stride = jobs + 1

    @kernel
    def pair(self, before: int, after: int) -> int:
        return int(before) * self._pair_stride + int(after) if self.has_setups else 0

    @kernel
    def setup(self, machine: int, before: int, after: int) -> int:
        return int(self.setups[self.pair(before, after), machine])

    @kernel
    def append(self, ends: Ints, last: int, job: int, new_ends: Ints) -> None:
        """From when `last` ends a sequence on each machine, to when `job` would, put after it."""
        setups, duration = self.setups[self.pair(last, job)], self.duration[job]
        delay = above = 0
        for machine in range(self.machines):
            ready = ends[machine] + delay + setups[machine]
            if self.has_no_idle and self.no_idle[machine]:
                delay += max(above - ready, 0)
            above = new_ends[machine] = max(ready, above) + duration[machine]

    @kernel
    def prepend(self, rests: Ints, first: int, job: int, new_rests: Ints) -> None:
        """`append` in the mirror: times from a sequence's first starts to its end."""
        setups, duration = self.setups[self.pair(job, first)], self.duration[job]
        delay = below = 0
        for machine in range(self.machines - 1, -1, -1):
            ready = rests[machine] + delay + setups[machine]
            if self.has_no_idle and self.no_idle[machine]:
                delay += max(below - ready, 0)
            below = new_rests[machine] = max(ready, below) + duration[machine]

    @kernel
    def join(self, ends: Ints, last: int, first: int, rests: Ints) -> int:
        """The makespan of a prefix that ends with `last`, and a suffix that begins with `first`."""
        setups, delay, length = self.setups[self.pair(last, first)], 0, 0
        for machine in range(self.machines):
            through = ends[machine] + delay + setups[machine] + rests[machine]
            if self.has_no_idle and self.no_idle[machine]:
                delay += max(length - through, 0)
            length = max(length, through)
        return length

    @kernel
    def complete(self, order: Indices, ends: IntTable) -> None:
        """When each operation ends, by machine and place."""
        for machine in range(self.machines):
            time, last = 0, self.jobs
            for place in range(len(order)):
                job, arrival = order[place], ends[machine - 1, place] if machine else 0
                time = max(time + self.setup(machine, last, job), arrival)
                time = ends[machine, place] = time + self.duration[job, machine]
                last = job
            for place in range(len(order) - 1, 0 if self.no_idle[machine] else len(order), -1):
                job = order[place]
                start = ends[machine, place] - self.duration[job, machine]
                ends[machine, place - 1] = start - self.setup(machine, order[place - 1], job)
