"""Operations at fixed times, in a sorted line on each resource."""

import numpy as np

from shopsearch.core import INFEASIBLE, Divisible, Indices, Ints, IntTable, Random, exact, kernel
from shopsearch.shop.compiled.arrays import ShopArrays
from shopsearch.shop.compiled.containers import NumberSet
from shopsearch.shop.compiled.shop import CompiledShop
from shopsearch.shop.compiled.timing import Timer
from shopsearch.shop.timetable.changes import Changes
from shopsearch.shop.timetable.rules import BookingRules


class Bookings(Divisible):
    """Operations count from 1, and 0 stands for none. What has started is booked for good.

    Nothing here moves unless it is unbooked. `fit` and `book` keep every rule of the resources.
    The rules between operations are for the caller to keep.
    """

    floor: ShopArrays
    changes: Changes
    start: Ints
    end: Ints
    """It is 0 while an operation is not booked."""
    option: Indices
    is_booked: Indices
    job: Indices
    option_start: Indices
    setup_time: int
    change_cost: int
    total_end: int
    """Of all operations."""

    _timer: Timer
    _rules: BookingRules
    _horizon: int
    _work: Ints
    _turn: Indices  # orders those of no duration at one instant
    _turns: int
    _lines: Indices  # of all resources, each from its `_line_start` up to its `_line_stop`
    _line_start: Indices
    _line_stop: Indices
    _cursor: Indices  # by slot
    _stale_jobs: NumberSet
    _unsettled: NumberSet  # the new operations, and those that differ from the earlier plan
    _suspects: NumberSet  # those whose setups may no longer fit
    # What was touched since the checkpoint, and how it stood then
    _touched: NumberSet
    _saved: IntTable

    def __init__(
        self, compiled: CompiledShop, floor: ShopArrays, changes: Changes, random: Random
    ) -> None:
        size = compiled.operation_count
        nodes = size + 1
        super().__init__(size, 4 * size, random)
        self.floor = floor
        self.changes = changes
        self.start, self.end, self._work = np.zeros((3, nodes), np.int64)
        self.option, self.is_booked, self._turn, places = np.zeros((4, nodes), np.int32)
        self.option[1:] = compiled.fastest_option
        self.job = np.append(0, compiled.job)
        self.option_start = np.append(0, compiled.option_start)
        self._timer = Timer(compiled, floor, self.end, self.option, places)
        self._rules = BookingRules(compiled, self._timer.step)
        self._horizon = compiled.horizon
        owners = np.repeat(np.arange(size), np.diff(compiled.option_start))
        visits = np.unique(compiled.holds * size + owners[:, None]) // size
        room = np.bincount(visits, minlength=floor.idle + 1) + 2  # with none at both ends
        self._lines = np.zeros(room.sum(), np.int32)
        self._line_start = room.cumsum() - room + 1
        self._line_stop = self._line_start.copy()
        self._cursor = np.zeros(floor.slot_count, np.int32)
        self._stale_jobs = NumberSet(compiled.job_count)
        self._unsettled = NumberSet(nodes)
        self._suspects = NumberSet(nodes)
        self._touched = NumberSet(nodes)
        self._saved = np.zeros((nodes, 6), np.int64)
        for number in compiled.lowering.started:
            self.is_booked[number + 1] = 1
            self.start[number + 1] = self.end[number + 1] = compiled.operation_release[number]

    def _tell_rules_of_started_work(self, compiled: CompiledShop) -> None:
        """For a subclass to call, once all its fields have values."""
        for number, row in compiled.lowering.started.items() if self._rules.exist else ():
            self._book_started(number + 1, compiled.steps(exact(row.start)))

    @kernel
    def _book_started(self, operation: int, start: int) -> None:
        end = int(self.end[operation])
        self._show(operation, int(self.option[operation]), start, end, end - start)
        self._rules.book()

    @kernel
    def _show(self, operation: int, option: int, start: int, end: int, work: int) -> None:
        """To the booking kernels. What stands before it could differ when it is unbooked."""
        step = self._timer.step
        step._stand_for(operation, option)
        step.start = start
        step.end = end
        step.duration = work

    def booking_memory(self) -> list[np.ndarray]:
        """A copy of the booking kernels' arrays."""
        return [array.copy() for array in self._rules.memory]

    @kernel
    def has_started(self, operation: int) -> bool:
        return self.floor.resource(self.option[operation], 0) == self.floor.idle

    @kernel
    def line(self, resource: int) -> Indices:
        """What is booked on a machine or helper, in the order of time."""
        return self._lines[self._line_start[resource] : self._line_stop[resource]]

    @kernel
    def _first_ending_after(self, resource: int, time: int) -> int:
        """A place in `_lines`."""
        low, high = int(self._line_start[resource]), int(self._line_stop[resource])
        while low < high:
            middle = (low + high) >> 1
            if self.end[self._lines[middle]] > time:
                high = middle
            else:
                low = middle + 1
        return low

    @kernel
    def _place_of(self, operation: int, resource: int) -> int:
        """Where it stands in `_lines`, or would."""
        place = self._first_ending_after(resource, int(self.start[operation]))
        if self.start[operation] == self.end[operation]:
            while place > self._line_start[resource]:
                other = self._lines[place - 1]
                if (
                    self.start[other] < self.start[operation]
                    or self._turn[other] < self._turn[operation]
                ):
                    break
                place -= 1
        return place

    @kernel
    def fit(self, operation: int, option: int, ready: int, limit: int) -> tuple[int, int]:
        """The earliest start and end from `ready` on. At `limit`, the end is `INFEASIBLE`."""
        floor, lines, cursor = self.floor, self._lines, self._cursor
        for slot in range(floor.slot_count):
            cursor[slot] = self._first_ending_after(floor.resource(option, slot), ready)
        least_length = 0 if self._timer.has_rules else floor.duration[option]
        while True:
            start = ready
            for slot in range(floor.slot_count):
                resource = floor.resource(option, slot)
                busy = self.end[lines[cursor[floor.helping_slot[resource] or slot] - 1]]
                before = lines[cursor[slot] - 1]
                start = max(start, floor.handed_over(resource, before, busy, operation))
            if start >= limit:
                return start, INFEASIBLE
            _, start, end = self._timer.time(operation, option, lines[cursor[0] - 1], start)
            fits = True
            for slot in range(floor.slot_count):
                place = cursor[slot]
                after = lines[place]
                if after != 0 and (
                    self.start[after] < end
                    or self.end[after] <= start
                    or floor.handed_over(floor.resource(option, slot), operation, end, after)
                    > self.start[after]
                ):
                    fits = False
                    place += 1
                    while lines[place] != 0 and self.start[lines[place]] < end:
                        place += 1
                    while (
                        lines[place] != 0
                        and self.start[lines[place]] - self.end[lines[place - 1]] < least_length
                    ):
                        place += 1
                    cursor[slot] = place
            if not fits:
                continue
            work = (
                self._timer.step.duration if self._timer.has_rules else int(floor.duration[option])
            )
            self._work[operation] = work
            if not self._rules.exist or start > self._horizon:
                return start, end
            self._show(operation, option, start, end, work)
            ready = min(self._rules.earliest_fit(), self._horizon + 1)
            if ready <= start:
                return start, end

    @kernel
    def book_from(self, operation: int, option: int, ready: int) -> None:
        """Book an operation that is not booked, at the earliest time that fits."""
        start, end = self.fit(operation, option, ready, INFEASIBLE)
        self._touch(operation)
        self._turns = (self._turns + int(start == end)) & 0x7FFFFFFF
        self._enter(operation, option, start, end, self._turns if start == end else 0)

    @kernel
    def _enter(self, operation: int, option: int, start: int, end: int, turn: int) -> None:
        floor, lines = self.floor, self._lines
        self.option[operation] = option
        self.start[operation] = start
        self.end[operation] = end
        self._turn[operation] = turn
        self.is_booked[operation] = 1
        for slot in range(floor.slot_count):
            resource = floor.resource(option, slot)
            if resource == floor.idle:
                continue
            place = self._place_of(operation, resource)
            if slot == 0:
                self.setup_time += floor.setups.detour(
                    resource, lines[place - 1], operation, lines[place]
                )
                self._timer.step._enter(operation, option, int(lines[place - 1]))
            elif floor.setups.exist and lines[place] != 0:
                machine = floor.resource(self.option[lines[place]], 0)
                if floor.helping_slot[machine] == slot:  # it may have come into a setup
                    self._suspects.add(int(lines[place]))
            for later in range(self._line_stop[resource], place, -1):
                lines[later] = lines[later - 1]
            lines[place] = operation
            self._line_stop[resource] += 1
        self._account(operation, 1)

    @kernel
    def unbook(self, operation: int) -> None:
        """Take out an operation that is booked and has not started. It keeps its `start`."""
        self._touch(operation)
        self._leave(operation)

    @kernel
    def _leave(self, operation: int) -> None:
        floor, lines = self.floor, self._lines
        self._account(operation, -1)
        for slot in range(floor.slot_count):
            resource = floor.resource(self.option[operation], slot)
            if resource == floor.idle:
                continue
            place = self._place_of(operation, resource)
            after = lines[place + 1]
            if slot == 0 and floor.setups.exist:
                self.setup_time -= floor.setups.detour(resource, lines[place - 1], operation, after)
                if after != 0:  # it may have been a bridge between two families
                    self._suspects.add(int(after))
            for later in range(place, self._line_stop[resource]):
                lines[later] = lines[later + 1]
            self._line_stop[resource] -= 1
        self.is_booked[operation] = 0
        self.end[operation] = 0

    @kernel
    def _account(self, operation: int, sign: int) -> None:
        option, start, end = (
            int(self.option[operation]),
            int(self.start[operation]),
            int(self.end[operation]),
        )
        cost = self.changes.cost(operation, option, start)
        self.change_cost += sign * cost
        self.total_end += sign * end
        self._stale_jobs.add(int(self.job[operation]))
        if sign > 0 and (cost > 0 or self.changes.old_start[operation] < 0):
            self._unsettled.add(operation)
        else:
            self._unsettled.discard(operation)
        if self._rules.exist:
            self._show(operation, option, start, end, int(self._work[operation]))
            if sign > 0:
                self._rules.book()
            else:
                self._rules.unbook()

    @kernel
    def machine_prev(self, operation: int) -> int:
        """Of an operation that is booked and has not started."""
        machine = self.floor.resource(self.option[operation], 0)
        return int(self._lines[self._place_of(operation, machine) - 1])

    @kernel
    def _spoiler_of(self, operation: int) -> int:
        """0 if its setup fits. Else what its machine does last before it, or itself."""
        floor, option = self.floor, self.option[operation]
        machine = floor.resource(option, 0)
        helper = floor.resource(option, floor.helping_slot[machine])
        last = int(self._lines[self._place_of(operation, helper) - 1])
        free = floor.handed_over(machine, self.machine_prev(operation), self.end[last], operation)
        return (last or operation) if free > self.start[operation] else 0

    # Undoing

    @kernel
    def _touch(self, operation: int) -> None:
        if not self._touched.has(operation):
            self._touched.add(operation)
            saved = self._saved[operation]
            saved[0] = self.is_booked[operation]
            saved[1] = self.option[operation]
            saved[2] = self.start[operation]
            saved[3] = self.end[operation]
            saved[4] = self._turn[operation]
            saved[5] = self._work[operation]

    @kernel
    def _undo(self) -> None:
        touched = self._touched
        for operation in touched.members():
            if self.is_booked[operation]:
                self._leave(int(operation))
        for operation in touched.members():
            was_booked, option, start, end, turn, self._work[operation] = self._saved[operation]
            if was_booked:
                self._enter(int(operation), option, start, end, turn)
        touched.clear()
        self._suspects.clear()
