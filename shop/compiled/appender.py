"""Builds a schedule one operation at a time, each behind all that its resources have so far."""

import numpy as np

from shopsearch.core import INFEASIBLE, Indices, Ints, IntTable, Struct, kernel
from shopsearch.shop.compiled.arrays import ShopArrays
from shopsearch.shop.compiled.placements import Placements
from shopsearch.shop.compiled.shop import CompiledShop
from shopsearch.shop.compiled.timing import Timer

_FREE, _LAST, _NEXT_PIN = range(3)


class Appender(Struct):
    """It fills no gaps, so it takes a few nanoseconds for an option. Operations count from 1.

    A pinned operation has its time from the beginning. Until it is appended, nothing that would
    run into it fits on its resources.
    """

    floor: ShopArrays
    placements: Placements
    start: Ints
    end: Ints
    option: Indices
    is_pinned: Indices
    pins: Indices
    """The pinned operations, by their starts."""
    _timer: Timer
    _free: Ints  # by resource; these three are the rows of `_fronts`
    _last: Ints
    _next_pin: Ints
    _fronts: Ints
    _marked_fronts: Ints
    _first_fronts: Ints
    _pin_after: IntTable  # by operation and slot
    _pure_helpers: Indices  # those that are no machines
    _has_pins: bool

    def __init__(self, compiled: CompiledShop, floor: ShopArrays, keeps_pins: bool = True) -> None:
        nodes, resources = compiled.operation_count + 1, compiled.resources
        self.floor = floor
        self.placements = Placements(compiled)
        self.start, self.end = np.zeros((2, nodes), np.int64)
        self.option, self.is_pinned, places = np.zeros((3, nodes), np.int32)
        self.option[1:] = compiled.fastest_option
        self._timer = Timer(compiled, floor, self.end, self.option, places)
        fronts = np.zeros((3, floor.idle + 1), np.int64)
        fronts[_FREE, resources.machine_count :] = floor.free_from[resources.machine_count :]
        machines = set(map(resources.as_helper, range(resources.machine_count)))
        helpers = range(resources.machine_count, floor.idle)
        self._pure_helpers = np.array([one for one in helpers if one not in machines], np.int32)
        self._pin_after = np.zeros((nodes, floor.slot_count), np.int64)
        for number in compiled.lowering.started:
            self.start[number + 1] = self.end[number + 1] = floor.release[number + 1]
        self.pins = np.zeros(0, np.int32)
        if keeps_pins:
            self._book_pins(compiled, fronts[_NEXT_PIN])
        self._free, self._last, self._next_pin = fronts
        self._fronts = fronts.ravel()
        self._marked_fronts = self._fronts.copy()
        self._first_fronts = self._fronts.copy()

    def _book_pins(self, compiled: CompiledShop, next_pin: Ints) -> None:
        floor, windows = self.floor, self.floor.time_windows
        for pin, option in zip(windows.pinned, windows.pin_option, strict=True):
            self.is_pinned[pin] = 1
            self.option[pin] = option = option if option >= 0 else self.option[pin]
            self.start[pin], self.end[pin] = compiled.plain_fit(
                int(floor.option_calendar[option]),
                int(floor.release[pin]),
                int(floor.duration[option]),
                bool(floor.may_pause[pin]),
            )
        # One that is pinned in a break starts after it.
        self.pins = windows.pinned[np.argsort(self.start[windows.pinned], kind="stable")]
        self._has_pins = bool(len(self.pins))
        for pin in self.pins[::-1]:
            option = self.option[pin]
            self._pin_after[pin] = next_pin[compiled.holds[option]]
            next_pin[compiled.holds[option]] = pin
            next_pin[-1] = 0

    def clear(self) -> None:
        self._fronts[:] = self._marked_fronts[:] = self._first_fronts

    @kernel
    def mark(self) -> None:
        """`rewind` comes back to here."""
        floor = self.floor
        for helper in self._pure_helpers:  # this lets `fit` skip those of a later shift
            calendar = int(floor.calendar[helper])
            self._free[helper] = floor.hours.fit(calendar, int(self._free[helper]), 0, True)[0]
        for index in range(len(self._fronts)):
            self._marked_fronts[index] = self._fronts[index]

    @kernel
    def rewind(self) -> None:
        fronts, marked = self._fronts, self._marked_fronts
        for index in range(len(fronts)):
            fronts[index] = marked[index]

    @kernel
    def is_next_pin(self, pin: int) -> bool:
        """Whether all earlier pins on its resources are appended, and it is not."""
        floor = self.floor
        for slot in range(floor.slot_count):
            resource = floor.resource(self.option[pin], slot)
            if resource != floor.idle and self._next_pin[resource] != pin:
                return False
        return True

    @kernel
    def _runs_into_a_pin(self, operation: int, option: int, end: int) -> bool:
        floor = self.floor
        for slot in range(floor.slot_count):
            resource = floor.resource(option, slot)
            pin = self._next_pin[resource]
            if pin != 0 and floor.handed_over(resource, operation, end, pin) > self.start[pin]:
                return True
        return False

    @kernel
    def fit(self, operation: int, favorite: int, ready: int) -> tuple[int, int, int]:
        """The option that ends first on the favorite's machine, its start and its end.

        Of several, it takes the one whose helpers were free last, and then the favorite. If pins
        are in the way of all, both times are `INFEASIBLE`.
        """
        floor, free, timer = self.floor, self._free, self._timer
        placement = self.placements.of_option[favorite]
        first = int(self.placements.first_option[placement])
        stop = int(self.placements.first_option[placement + 1])
        machine = floor.resource(favorite, 0)
        before = int(self._last[machine])
        busy = free[floor.resource(favorite, floor.helping_slot[machine])]
        ready = max(ready, floor.handed_over(machine, before, busy, operation))
        best, best_start, best_end, latest = favorite, INFEASIBLE, INFEASIBLE, 0
        for turn in range(first - 1, stop):
            option = favorite if turn < first else turn
            helped = 0
            for slot in range(1, floor.slot_count):
                helped = max(helped, int(free[floor.resource(option, slot)]))
            least_end = max(ready, helped) + (0 if timer.has_rules else floor.duration[option])
            if turn == favorite or least_end + int(helped <= latest) > best_end:
                continue
            _, start, end = timer.time(operation, option, before, max(ready, helped))
            if end + int(helped <= latest) > best_end:
                continue
            if not (self._has_pins and self._runs_into_a_pin(operation, option, end)):
                best, best_start, best_end, latest = option, start, end, helped
        return best, best_start, best_end

    @kernel
    def append(self, operation: int, option: int, start: int, end: int) -> None:
        """As `fit` gave it or, for a pinned one, as it stands."""
        floor = self.floor
        self.option[operation] = option
        self.start[operation] = start
        self.end[operation] = end
        self._last[floor.resource(option, 0)] = operation
        for slot in range(floor.slot_count):
            resource = floor.resource(option, slot)
            self._free[resource] = max(self._free[resource], end)
            if self._has_pins and self.is_pinned[operation]:
                self._next_pin[resource] = self._pin_after[operation, slot]
        self._free[floor.idle] = self._next_pin[floor.idle] = 0

    @kernel
    def setup_for(self, operation: int, option: int) -> int:
        """If it is appended next."""
        machine = self.floor.resource(option, 0)
        return self.floor.setups.between(machine, self._last[machine], operation)
