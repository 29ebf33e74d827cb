"""A backlog and a deadline in whole numbers, as kernels read them."""

from fractions import Fraction

import numpy as np

from shopsearch.core import IndexTable, Indices, InputError, Ints, IntTable, Struct, kernel
from shopsearch.plugins.problems.selection.backlog import Backlog
from shopsearch.shop import check_horizon, common_scale

CANNOT = -1
_MAX_TIE_STEPS = 2**16
_MAX_TOTAL_VALUE = 10**12


class Jobs(Struct):
    """Read-only, so all workers share one. Job number `count` is "none"."""

    count: int
    machines: int
    deadline: int
    time: IntTable
    """By job and machine: `CANNOT` if the machine cannot do the job, or never in time."""
    value: Ints
    by_speed: IndexTable
    """For each job, the `options[job]` machines that can do it, fastest first."""
    options: Indices
    tie_step: int
    """Time in use breaks ties between equal values, in steps of this length."""
    tie_range: int
    _earlier: Indices
    _earlier_start: Indices
    _later: Indices
    _later_start: Indices

    def __init__(self, backlog: Backlog, deadline: int | Fraction) -> None:
        self.count, self.machines = len(backlog.job_labels), len(backlog.machine_labels)
        times = [time for by_machine in backlog.durations for time in by_machine.values()]
        self.time_scale, self.value_scale = (
            common_scale([deadline, *times]),
            common_scale(backlog.values),
        )
        check_horizon(int((deadline + sum(times)) * self.time_scale), self.time_scale)
        if sum(backlog.values) * self.value_scale >= _MAX_TOTAL_VALUE:
            raise InputError(
                f"the values must add up to less than {_MAX_TOTAL_VALUE // self.value_scale:.0e}"
            )
        self.deadline = int(deadline * self.time_scale)
        self.value = np.array([*(int(value * self.value_scale) for value in backlog.values), 0])
        self.time = self._usable_times(backlog)
        self.options = (self.time != CANNOT).sum(axis=1)
        # As unsigned, CANNOT sorts last.
        self.by_speed = np.argsort(self.time.view(np.uint64), axis=1, kind="stable").astype(
            np.int32
        )
        self.fastest = self.time[np.arange(self.count), self.by_speed[:-1, 0]].clip(min=0)
        self.density = self.value[:-1] / (self.fastest + 1e-9)
        capacity = min(self.machines * self.deadline, int(self.time.max(axis=1).clip(min=0).sum()))
        self.tie_step = capacity // _MAX_TIE_STEPS + 1
        self.tie_range = capacity // self.tie_step + 1
        later: list[list[int]] = [[] for _ in range(self.count)]
        for job, predecessors in enumerate(backlog.predecessors):
            for predecessor in predecessors:
                later[predecessor].append(job)
        self._earlier, self._earlier_start = _packed([list(p) for p in backlog.predecessors])
        self._later, self._later_start = _packed(later)

    def _usable_times(self, backlog: Backlog) -> np.ndarray:
        time = np.full((self.count + 1, self.machines), CANNOT)
        earliest_end: dict[int, int] = {}
        for job in backlog.topological_order():
            ready = max((earliest_end[other] for other in backlog.predecessors[job]), default=0)
            earliest_end[job] = self.deadline + 1
            for machine, duration in backlog.durations[job].items():
                if ready + (steps := int(duration * self.time_scale)) <= self.deadline:
                    time[job, machine] = steps
                    earliest_end[job] = min(earliest_end[job], ready + steps)
        return time

    @kernel
    def predecessors(self, job: int) -> Indices:
        return self._earlier[self._earlier_start[job] : self._earlier_start[job + 1]]

    @kernel
    def successors(self, job: int) -> Indices:
        return self._later[self._later_start[job] : self._later_start[job + 1]]


def _packed(lists: list[list[int]]) -> tuple[np.ndarray, np.ndarray]:
    starts = np.cumsum([0, *map(len, lists), 0])
    return np.array([item for items in lists for item in items], np.int32), starts
