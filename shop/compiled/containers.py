"""A set and a priority queue of small numbers, for kernels."""

import numpy as np

from shopsearch.core import Indices, Ints, Struct, kernel


class NumberSet(Struct):
    """Of numbers below a limit. Adding, removing and drawing one take constant time."""

    count: int
    _members: Indices
    _place: Indices  # from 1, or 0 for no member

    def __init__(self, limit: int) -> None:
        self._members, self._place = np.zeros((2, limit), np.int32)

    @kernel
    def has(self, number: int) -> bool:
        return bool(self._place[number] != 0)

    @kernel
    def members(self) -> Indices:
        return self._members[: self.count]

    @kernel
    def add(self, number: int) -> None:
        if self._place[number] == 0:
            self._members[self.count] = number
            self.count += 1
            self._place[number] = self.count

    @kernel
    def discard(self, number: int) -> None:
        place = self._place[number]
        if place != 0:
            self.count -= 1
            last = self._members[self.count]
            self._members[place - 1] = last
            self._place[last] = place
            self._place[number] = 0

    @kernel
    def pop(self) -> int:
        self.count -= 1
        number = int(self._members[self.count])
        self._place[number] = 0
        return number

    @kernel
    def clear(self) -> None:
        while self.count:
            self.pop()


class NumberQueue(Struct):
    """A binary heap. The lowest `key` comes first, and of equal keys the lowest number."""

    count: int
    key: Ints
    """By number."""
    _heap: Indices
    _is_queued: Indices

    def __init__(self, limit: int) -> None:
        self.key = np.zeros(limit, np.int64)
        self._heap, self._is_queued = np.zeros((2, limit), np.int32)

    @kernel
    def has(self, number: int) -> bool:
        return bool(self._is_queued[number] != 0)

    @kernel
    def _precedes(self, one: int, other: int) -> bool:
        return bool(
            self.key[one] < self.key[other] or (self.key[one] == self.key[other] and one < other)
        )

    @kernel
    def push(self, number: int, key: int) -> None:
        """One that is not in the queue."""
        self.key[number] = key
        self._is_queued[number] = 1
        place = self.count
        self.count += 1
        while place > 0 and self._precedes(number, int(self._heap[(place - 1) >> 1])):
            self._heap[place] = self._heap[(place - 1) >> 1]
            place = (place - 1) >> 1
        self._heap[place] = number

    @kernel
    def pop(self) -> int:
        heap = self._heap
        first = int(heap[0])
        self.count -= 1
        last, place = int(heap[self.count]), 0
        while 2 * place + 1 < self.count:
            child = 2 * place + 1
            if child + 1 < self.count and self._precedes(int(heap[child + 1]), int(heap[child])):
                child += 1
            if not self._precedes(int(heap[child]), last):
                break
            heap[place] = heap[child]
            place = child
        heap[place] = last
        self._is_queued[first] = 0
        return first
