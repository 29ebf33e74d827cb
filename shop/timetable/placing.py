"""Puts operations back into a timetable, so that it keeps every rule but pins and deadlines."""

import numpy as np

from shopsearch.core import INFEASIBLE, Indices, Ints, Random, kernel
from shopsearch.shop.compiled.arcs import TopologicalSorter
from shopsearch.shop.compiled.arrays import ShopArrays
from shopsearch.shop.compiled.containers import NumberQueue, NumberSet
from shopsearch.shop.compiled.shop import CompiledShop
from shopsearch.shop.graph.gaps import sort_by
from shopsearch.shop.timetable.bookings import Bookings
from shopsearch.shop.timetable.changes import Changes

FIRST = -(2**60)
"""The key in the queue of what goes before all else."""
NO_LIMIT = 2**59
_TRIES_PER_PIN = 400
_MOST_TRIES = 2000


class Placing(Bookings):
    """What is taken out waits in a queue, and `settle` puts it back.

    A pinned operation goes back first, at its pin. It is later only if it cannot be there, which
    makes the plan a broken one.
    """

    is_pinned: Indices
    _latest_end: Ints  # for the sake of pins and deadlines, if nothing took longer than it must
    _queue: NumberQueue
    _dice: Random  # apart from the worker's, so that a move comes out the same each time
    _shoves_left: int
    _shoved: NumberSet
    _homeless_pins: NumberSet
    _sorter: TopologicalSorter
    _order: Indices
    _spare: Indices
    _keys: Ints

    def __init__(
        self, compiled: CompiledShop, floor: ShopArrays, changes: Changes, random: Random
    ) -> None:
        super().__init__(compiled, floor, changes, random)
        nodes = self.size + 1
        self.is_pinned, self._spare = np.zeros((2, nodes), np.int32)
        self.is_pinned[floor.time_windows.pinned] = 1
        self._latest_end = np.append(NO_LIMIT, _latest_ends(compiled))
        self._queue = NumberQueue(nodes)
        self._dice = Random(0)
        self._shoved = NumberSet(nodes)
        self._homeless_pins = NumberSet(nodes)
        self._sorter = TopologicalSorter(floor.predecessors)
        self._order = np.arange(1, nodes, dtype=np.int32)
        self._keys = np.zeros(nodes, np.int64)

    @kernel
    def _enqueue(self, operation: int, key: int) -> None:
        self._queue.push(operation, FIRST + key if self.is_pinned[operation] else key)

    @kernel
    def displace(self, operation: int) -> None:
        """Take out a booked operation, to go back in the order of the starts."""
        self.unbook(operation)
        self._enqueue(operation, int(self.start[operation]))

    @kernel
    def _clear(self, resource: int, since: int, until: int, spares_pins: bool) -> None:
        """Displace what stands on a resource between two times."""
        place = self._first_ending_after(resource, since)
        while self._lines[place] != 0 and self.start[self._lines[place]] < until:
            other = int(self._lines[place])
            if spares_pins and self.is_pinned[other]:
                place += 1
            else:
                self.displace(other)

    @kernel
    def _make_way(self, operation: int) -> None:
        """Displace the successors that now start too early, or a pinned one that is late."""
        floor, arcs = self.floor, self.floor.successors
        for arc in range(arcs.start[operation], arcs.start[operation + 1]):
            other = int(arcs.other[arc])
            is_early = self.start[other] < self.end[operation] + arcs.wait[arc]
            is_late = self.is_pinned[other] != 0 and self.start[other] > floor.release[other]
            if self.is_booked[other] and (is_early or is_late):
                self.displace(other)

    @kernel
    def _best_option(self, operation: int, ready: int) -> int:
        """The one that ends first. Its machine's time counts twice, and a change a tolerance."""
        floor = self.floor
        first, stop = int(self.option_start[operation]), int(self.option_start[operation + 1])
        old = int(self.changes.old_option[operation])
        best = old if old >= 0 else first + self._dice.below(stop - first)
        least = INFEASIBLE
        turn = best - first
        for count in range(stop - first if stop - first > 1 else 0):
            option = first + (turn + count) % (stop - first)
            machine, duration = floor.resource(option, 0), int(floor.duration[option])
            extra = duration + (self.changes.tolerance if 0 <= old != option else 0)
            limit = least - extra - duration
            if limit <= ready:
                continue
            start, end = self.fit(operation, option, ready, limit)
            if end == INFEASIBLE:
                continue
            before, after = self._lines[self._cursor[0] - 1], self._lines[self._cursor[0]]
            score = end + extra + floor.setups.detour(machine, before, operation, after)
            if self.is_pinned[operation] and (start > ready or end > self._latest_end[operation]):
                score += INFEASIBLE // 4
            if score < least:
                best, least = option, score
        return best

    @kernel
    def _shove(self, operation: int, ready: int) -> None:
        """Keep its option and its turn on each resource, and displace those behind it."""
        floor, option = self.floor, int(self.option[operation])
        before, was = 0, int(self.start[operation])
        for slot in range(floor.slot_count):
            resource = floor.resource(option, slot)
            place = self._first_ending_after(resource, was)
            while self._lines[place] != 0 and (
                self.start[self._lines[place]] < was or self._shoved.has(int(self._lines[place]))
            ):
                if self.start[self._lines[place]] >= max(ready, was) + floor.duration[option]:
                    break
                ready = max(ready, int(self.end[self._lines[place]]))
                place += 1
            before = int(self._lines[place - 1])
            ready = max(ready, floor.handed_over(resource, before, self.end[before], operation))
        start, end = floor.fit(operation, option, ready)
        self._make_room(operation, option, start, end, True)
        self.book_from(operation, option, start)
        self._shoved.add(operation)

    @kernel
    def _make_room(
        self, operation: int, option: int, start: int, end: int, spares_pins: bool
    ) -> None:
        """On all that an option holds, and for the setup behind it."""
        floor = self.floor
        for slot in range(floor.slot_count):
            self._clear(floor.resource(option, slot), start, end, spares_pins)
        machine = floor.resource(option, 0)
        after = int(self._lines[self._first_ending_after(machine, end)])
        is_spared = after == 0 or (spares_pins and self.is_pinned[after] != 0)
        if not is_spared and floor.handed_over(machine, operation, end, after) > self.start[after]:
            self.displace(after)

    @kernel
    def _put_back(self, operation: int) -> None:
        ready = self.floor.arrival(operation, self.end)
        old_start = int(self.changes.old_start[operation])
        if self.is_pinned[operation]:
            self.book_from(operation, self._best_option(operation, ready), ready)
        elif self._shoves_left > 0:
            self._shoves_left -= 1
            self._shove(operation, max(ready, min(old_start, int(self.start[operation]))))
        else:
            lot = self._dice.below(20)
            if lot < 17:  # mostly, it starts no earlier than it was to
                ready = max(ready, old_start - (self.changes.tolerance if lot < 3 else 0))
            self.book_from(operation, self._best_option(operation, ready), ready)
        self._make_way(operation)

    @kernel
    def _must_wait(self, operation: int) -> bool:
        """If a predecessor is out, queue the operation behind it."""
        queue, key = self._queue, FIRST
        for other in self.floor.predecessors.of(operation):
            if not self.is_booked[other]:
                if not queue.has(int(other)):
                    self._enqueue(int(other), int(queue.key[operation]))
                key = max(key, int(queue.key[other]) + 1)
        if key == FIRST or self.is_pinned[operation]:
            return False
        queue.push(operation, max(key, int(queue.key[operation])))
        return True

    @kernel
    def settle(self) -> None:
        """Put back all that is in the queue, and whatever that displaces."""
        queue, suspects = self._queue, self._suspects
        patience = 50 * self.size + 1000
        while queue.count or suspects.count:
            patience -= 1
            if patience == 0:  # setups can make two operations displace each other for ever
                self._sweep()
            elif queue.count:
                operation = queue.pop()
                if not self._must_wait(operation):
                    self._put_back(operation)
            else:
                operation = suspects.pop()
                spoiler = self._spoiler_of(operation) if self.is_booked[operation] else 0
                if spoiler != 0:
                    is_kept = self.is_pinned[operation] != 0 and self.is_pinned[spoiler] == 0
                    self.displace(spoiler if is_kept else operation)
        self._shoves_left = 0
        self._shoved.clear()

    @kernel
    def _empty(self) -> None:
        while self._queue.count:
            self._queue.pop()
        for resource in range(self.floor.idle):
            while self._line_stop[resource] > self._line_start[resource]:
                self.unbook(int(self._lines[self._line_stop[resource] - 1]))
        self._suspects.clear()

    @kernel
    def _sort_by_keys(self) -> None:
        """Into `_order`, and for equal keys by their turns."""
        for place in range(self.size):
            self._order[place] = place + 1
        sort_by(self._turn, self._order, self._spare)
        sort_by(self._keys, self._order, self._spare)

    @kernel
    def _sweep(self) -> None:
        """Book all again in the order of the starts, none earlier, and none before another.

        Each then meets its final predecessors, as timing kernels need it.
        """
        for operation in range(1, self.size + 1):
            has_length = self.end[operation] != self.start[operation]
            self._keys[operation] = 2 * self.start[operation] + int(has_length)
        self._sort_by_keys()
        self._empty()
        self._sorter.clear()
        for operation in self._order:
            self._sorter.add(int(operation))
        for operation in self._sorter.order:
            if self.is_booked[operation]:
                continue
            option = int(self.option[operation])
            ready = max(self.floor.arrival(operation, self.end), int(self.start[operation]))
            for slot in range(self.floor.slot_count):
                last = self._lines[self._line_stop[self.floor.resource(option, slot)] - 1]
                ready = max(ready, int(self.end[last]))
            self.book_from(int(operation), option, ready)

    @kernel
    def _pin_option(self, operation: int, wanted: int, tries: int) -> int:
        """The best in which it fits at its pin. Else one with few in its way, or -1."""
        floor, pin = self.floor, int(self.floor.release[operation])
        best, least = -1, INFEASIBLE
        for option in range(self.option_start[operation], self.option_start[operation + 1]):
            start, end = floor.fit(operation, option, pin)
            if start > pin or end > self._latest_end[operation]:
                continue
            score = FIRST if option == wanted else 64 * (end - pin) + self._dice.below(64)
            if self.fit(operation, option, pin, pin + 1)[0] > pin:
                score = NO_LIMIT + self._dice.below(5 + tries // 8)  # ever bolder, to get unstuck
                for slot in range(floor.slot_count):
                    resource = floor.resource(option, slot)
                    score += NO_LIMIT // 8 * int(floor.free_from[resource] > pin)
                    place = self._first_ending_after(resource, pin)
                    while self._lines[place] != 0 and self.start[self._lines[place]] < end:
                        score += 3
                        place += 1
            if score < least:
                best, least = int(option), score
        return best

    @kernel
    def book_pins(self, wanted: Ints) -> None:
        """Into an empty timetable, each in the option that `wanted` has for it, or else any.

        One that does not fit displaces those in its way, which try other machines and helpers.
        Those that are left over stay in the queue.
        """
        floor, queue, homeless = self.floor, self._queue, self._homeless_pins
        pinned = floor.time_windows.pinned
        tries = self._spare
        for operation in pinned:
            tries[operation] = 0
            self._enqueue(int(operation), int(floor.release[operation]))
        for _ in range(_TRIES_PER_PIN * len(pinned)):
            if queue.count == 0:
                break
            operation = queue.pop()
            pin = int(floor.release[operation])
            tries[operation] += 1
            is_stuck = tries[operation] > _MOST_TRIES  # it would starve all later ones
            option = -1
            if not is_stuck:
                option = self._pin_option(operation, int(wanted[operation]), int(tries[operation]))
            if option >= 0:
                self._make_room(operation, option, pin, floor.fit(operation, option, pin)[1], False)
                machine = floor.resource(option, 0)
                before = int(self._lines[self._first_ending_after(machine, pin) - 1])
                if (
                    before != 0
                    and floor.handed_over(machine, before, self.end[before], operation) > pin
                ):
                    self.displace(before)
            if option >= 0 and self.fit(operation, option, pin, pin + 1)[0] == pin:
                self.book_from(operation, option, pin)
            else:
                homeless.add(operation)
        while homeless.count:
            operation = homeless.pop()
            self._enqueue(operation, int(floor.release[operation]))

    @kernel
    def _book_as_told(self, starts: Ints, options: Ints) -> None:
        """In `_order`, book those that fit at their start in their option, and queue the others."""
        floor = self.floor
        for operation in self._order:
            if self.is_booked[operation] or self._queue.has(int(operation)):
                continue
            start, option = int(starts[operation]), int(options[operation])
            fits = option >= 0 and floor.arrival(operation, self.end) <= start
            if fits and self.fit(int(operation), option, start, start + 1)[0] == start:
                self.book_from(int(operation), option, start)
                self._make_way(int(operation))
            else:
                self._touch(int(operation))
                self.start[operation] = start
                self.option[operation] = option if option >= 0 else self.option[operation]
                self._enqueue(int(operation), start)


def _latest_ends(compiled: CompiledShop) -> np.ndarray:
    ends = np.full(compiled.job_count, NO_LIMIT)
    for job, time in compiled.latest_ends.items():
        ends[job] = compiled.steps(time)
    latest = ends[compiled.job].tolist()
    if not (compiled.fixed_starts or compiled.latest_ends):
        return np.array(latest)
    durations = compiled.duration.tolist()
    for number in reversed(compiled.sorted_operations):
        for after, lag in compiled.successors[number]:
            if after in compiled.fixed_starts:
                latest[number] = min(
                    latest[number], compiled.steps(compiled.fixed_starts[after]) - lag
                )
            elif latest[after] < NO_LIMIT:
                latest[number] = min(latest[number], latest[after] - durations[after] - lag)
    return np.array(latest)
