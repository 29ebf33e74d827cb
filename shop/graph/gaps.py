"""The free times of machines, in a schedule that is built one operation at a time."""

import numpy as np

from shopsearch.core import INFEASIBLE, Indices, Ints, Struct, copy_array, kernel

MOST_GAPS = 48  # on one machine; beyond that, the earliest is forgotten


class Gaps(Struct):
    """Each machine's, in order. Its last one never closes."""

    opens: Ints
    closes: Ints
    before: Indices
    """The operations around each gap, for their setups."""
    after: Indices
    shortest: Ints
    """By machine: a smaller gap is of no use."""
    _room: int
    _count: Indices

    def __init__(
        self, machines: int, visits: np.ndarray, durations: np.ndarray, most: int = MOST_GAPS
    ) -> None:
        """`visits` and `durations` have the machine and the time of each option."""
        self._room = min(most, int(np.bincount(visits).max()) + 1) + 1
        self.shortest = np.full(machines, INFEASIBLE // 4)
        np.minimum.at(self.shortest, visits, durations)
        self._count = np.zeros(machines, np.int32)
        self.opens, self.closes = np.zeros((2, machines * self._room), np.int64)
        self.before, self.after = np.zeros((2, machines * self._room), np.int32)

    @kernel
    def clear(self) -> None:
        for machine in range(len(self._count)):
            self._count[machine] = 1
            self._set(machine * self._room, 0, INFEASIBLE, 0, 0)

    @kernel
    def _set(self, gap: int, opens: int, closes: int, before: int, after: int) -> None:
        self.opens[gap], self.closes[gap] = opens, closes
        self.before[gap], self.after[gap] = before, after

    @kernel
    def _copy(self, gap: int, other: int) -> None:
        self._set(gap, self.opens[other], self.closes[other], self.before[other], self.after[other])

    @kernel
    def copy_from(self, source: "Gaps", with_neighbors: bool) -> None:
        copy_array(source._count, self._count)
        copy_array(source.opens, self.opens)
        copy_array(source.closes, self.closes)
        if with_neighbors:
            copy_array(source.before, self.before)
            copy_array(source.after, self.after)

    @kernel
    def mean_front(self) -> int:
        """From when a machine is free for good, on average."""
        total = used = 0
        for machine in range(len(self._count)):
            total += int(self.opens[machine * self._room + self._count[machine] - 1])
            used += int(self.shortest[machine] < INFEASIBLE // 4)
        return total // used

    @kernel
    def first_open_until(self, machine: int, time: int) -> int:
        first = machine * self._room
        gap = first + int(self._count[machine]) - 1
        while gap > first and self.closes[gap - 1] >= time:
            gap -= 1
        return int(gap)

    @kernel
    def fill(
        self, machine: int, gap: int, operation: int, start: int, end: int, keeps: int
    ) -> None:
        """`keeps` has bit 0 if the gap's part before it is of use, and bit 1 for that after."""
        opens, closes = self.opens[gap], self.closes[gap]
        before, after = self.before[gap], self.after[gap]
        if keeps == 3:
            self._make_room_after(machine, gap)
            self._set(gap + 1, end, closes, operation, after)
        if keeps & 1:
            self._set(gap, opens, start, before, operation)
        elif keeps:
            self._set(gap, end, closes, operation, after)
        else:
            self._remove(machine, gap)
        if self._count[machine] == self._room:
            self._remove(machine, machine * self._room)

    @kernel
    def _make_room_after(self, machine: int, gap: int) -> None:
        for later in range(machine * self._room + self._count[machine], gap + 1, -1):
            self._copy(later, later - 1)
        self._count[machine] += 1

    @kernel
    def _remove(self, machine: int, gap: int) -> None:
        self._count[machine] -= 1
        for later in range(gap, machine * self._room + self._count[machine]):
            self._copy(later, later + 1)


@kernel
def sort_by(keys: Ints | Indices, items: Indices, spare: Indices) -> None:
    """A stable merge sort. numba's own takes seconds to compile."""
    count = len(items)
    width = 1
    while width < count:
        for low in range(0, count - width, 2 * width):
            middle = low + width
            high = min(low + 2 * width, count)
            if keys[items[middle - 1]] > keys[items[middle]]:
                copy_array(items[low:middle], spare)
                left = 0
                right = middle
                place = low
                while left < width:
                    takes_right = right < high and keys[items[right]] < keys[spare[left]]
                    items[place] = items[right] if takes_right else spare[left]
                    left = left + 1 - takes_right
                    right = right + takes_right
                    place = place + 1
        width *= 2
