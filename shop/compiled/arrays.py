"""All that kernels need to time an operation in a plant. No search changes it."""

import numpy as np

from shopsearch.core import Indices, Ints, Struct, kernel
from shopsearch.shop.compiled.arcs import Arcs
from shopsearch.shop.compiled.setups import Setups
from shopsearch.shop.compiled.shop import CompiledShop
from shopsearch.shop.compiled.windows import TimeWindows
from shopsearch.shop.compiled.working_time import ALWAYS, WorkingTimes


class ShopArrays(Struct):
    """Operations count from 1."""

    predecessors: Arcs
    successors: Arcs
    last_operations: Arcs
    """By job, those without a successor in it."""
    setups: Setups
    time_windows: TimeWindows
    hours: WorkingTimes
    slot_count: int
    idle: int
    """The resource that stands for none."""
    calendar: Indices
    """By resource."""
    helping_slot: Indices
    """For a machine that also helps elsewhere, the slot in which it does. Else 0."""
    free_from: Ints
    release: Ints
    duration: Ints
    """By option."""
    option_calendar: Indices
    may_pause: Indices
    """By operation."""
    _begun_for: Indices  # by resource, the operation whose setup began before now
    _set_up_at: Ints
    _holds: Indices
    _setups_in_breaks: bool

    def __init__(self, compiled: CompiledShop, cost_of_a_step: int) -> None:
        resources = compiled.resources
        nodes = compiled.operation_count + 1
        before, after, wait = compiled.arcs.T
        self.predecessors = Arcs(nodes, after + 1, before + 1, wait)
        self.successors = Arcs(nodes, before + 1, after + 1, wait)
        lasts = np.setdiff1d(
            np.arange(nodes - 1), before[compiled.job[before] == compiled.job[after]]
        )
        self.last_operations = Arcs(compiled.job_count, compiled.job[lasts], lasts + 1, 0 * lasts)
        self.setups = compiled.unit_setups
        self.time_windows = TimeWindows(compiled, cost_of_a_step)
        self.hours = compiled.working_times
        self.slot_count = resources.slot_count
        self.idle = resources.idle
        self.calendar = np.array([*resources.calendar, ALWAYS])
        self.helping_slot = np.zeros(resources.idle + 1, np.int32)
        for machine in range(resources.machine_count):
            self.helping_slot[machine] = resources.helping_slot(machine)
        self._begun_for = np.zeros(resources.idle + 1, np.int32)
        self._set_up_at = np.zeros(resources.idle + 1, np.int64)
        for machine, (number, time) in compiled.begun_setups.items():
            self._begun_for[machine] = number + 1
            self._set_up_at[machine] = time
        self.free_from = compiled.free_from
        self.release = np.append(0, compiled.operation_release)
        self.duration = compiled.option_duration
        self._holds = compiled.holds.ravel().astype(np.int32)
        self.option_calendar = np.array(
            [team.calendar for team in compiled.mode_resources], np.int32
        )
        self.may_pause = np.append(1, compiled.may_pause).astype(np.int32)
        self._setups_in_breaks = compiled.lowering.setups_in_breaks

    @kernel
    def resource(self, option: int, slot: int) -> int:
        return int(self._holds[option * self.slot_count + slot])

    @kernel
    def arrival(self, operation: int, ends: Ints) -> int:
        """When its release and its predecessors let it start."""
        return self.predecessors.farthest(operation, ends, int(self.release[operation]))

    @kernel
    def handed_over(self, resource: int, before: int, end: int, after: int) -> int:
        """When a resource is ready for an operation, if the one before it ends then."""
        time = max(int(end), int(self.free_from[resource]))
        setup = self.setups.between(resource, before, after)
        if setup == 0:
            return time
        if before == 0 and after == self._begun_for[resource] and end == 0:
            return max(time, int(self._set_up_at[resource]))
        if self._setups_in_breaks:
            return time + setup
        return self.hours.fit(int(self.calendar[resource]), time, setup, True)[1]

    @kernel
    def fit(self, operation: int, option: int, ready: int) -> tuple[int, int]:
        """Its start and end."""
        calendar = int(self.option_calendar[option])
        may_pause = self.may_pause[operation] != 0
        return self.hours.fit(calendar, int(ready), int(self.duration[option]), bool(may_pause))
