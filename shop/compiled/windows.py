"""Fixed starts and latest ends, the two rules that an order of the operations can break."""

import numpy as np

from shopsearch.core import INFEASIBLE, Indices, Ints, Struct, kernel
from shopsearch.shop.compiled.shop import CompiledShop

BROKEN = INFEASIBLE // 2
"""The least cost of a plan that breaks one. The objective keeps all others below half of this."""


class TimeWindows(Struct):
    """The search treats a pin as a release date, and as a limit on the start."""

    exist: bool
    pinned: Indices
    """In the order of their starts."""
    pin_start: Ints
    pin_option: Ints
    """Options in which the pins do not clash, as far as that can be; -1 leaves it open."""
    jobs: Indices
    deadline: Ints
    _horizon: int  # or 0, if no plan can end later
    _price: int

    def __init__(self, compiled: CompiledShop, cost_of_a_step: int) -> None:
        pins = sorted((start, number + 1) for number, start in compiled.fixed_starts.items())
        self.pinned = np.array([operation for _, operation in pins], np.int32)
        self.pin_start = np.array([compiled.steps(start) for start, _ in pins], np.int64)
        self.pin_option = np.full(len(pins), -1)
        self.jobs = np.array(list(compiled.latest_ends), np.int32)
        self.deadline = np.array(list(map(compiled.steps, compiled.latest_ends.values())), np.int64)
        self.exist = bool(pins or compiled.latest_ends)
        self._horizon = compiled.horizon if compiled.has_open_horizon else 0
        most = (len(pins) + len(self.jobs)) * compiled.horizon + 1
        self._price = max(min(cost_of_a_step, BROKEN // 2 // most), 1)

    @kernel
    def violation(self, job_ends: Ints) -> int:
        """Of the latest ends and the horizon, in steps."""
        total = 0
        for index in range(len(self.jobs)):
            total += max(int(job_ends[self.jobs[index]] - self.deadline[index]), 0)
        for job in range(len(job_ends) if self._horizon else 0):
            total += max(int(job_ends[job]) - self._horizon, 0)
        return total

    @kernel
    def delay(self, starts: Ints) -> int:
        """Of the pinned operations, in steps."""
        total = 0
        for index in range(len(self.pinned)):
            total += int(starts[self.pinned[index]] - self.pin_start[index])
        return total

    @kernel
    def cost(self, violation: int) -> int:
        """The objective plays no part, so that it cannot hold a search in a broken plan."""
        return BROKEN + self._price * min(violation, BROKEN // 2 // self._price)
