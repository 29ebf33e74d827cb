"""The best place for a job that may not wait, if the others may shift (Bürgy and Gröflin 2013)."""

import numpy as np

from shopsearch.core import Indices, Ints, IntTable, Random, Struct, copy_array, kernel
from shopsearch.plugins.problems.blocking.clashes import Clashes

_FAR = 2**61


class ShapeInsertion(Struct):
    """Two jobs lie in a gap between their clashes. While each pair keeps its gap, a start is a
    longest path. Jobs are numbered here by their place in `order`.
    """

    _clashes: Clashes
    _random: Random
    _lag: IntTable  # the least that the second can start after the first
    _head: Ints
    _tail: Ints
    _gap: Indices  # the new job's, with each other: the index of their next clash
    _best_gap: Indices
    _first: Indices
    _stop: Indices
    _least: Ints  # by how much, in that gap, the new job can start after the other
    _most: Ints
    _pending: Indices
    _is_pending: Indices

    def __init__(self, clashes: Clashes, random: Random) -> None:
        jobs = len(clashes.length)
        self._clashes, self._random, self._lag = clashes, random, np.zeros((jobs, jobs), np.int64)
        self._head, self._tail, self._least, self._most = np.zeros((4, jobs), np.int64)
        self._gap, self._best_gap, self._first, self._stop = np.zeros((4, jobs), np.int32)
        self._pending, self._is_pending = np.zeros((2, jobs), np.int32)

    @kernel
    def freeze(self, order: Indices, start: Ints, table: int) -> int:
        """Note these jobs' gaps, move them to their earliest starts, and return the makespan."""
        clashes, lag, count = self._clashes, self._lag, len(order)
        for late in range(count):
            row = (table * len(start) + order[late]) * len(start)
            for early in range(count):
                other, least = order[early], -_FAR
                for index in range(clashes.first[row + other], clashes.first[row + other + 1]):
                    if clashes.high[index] > start[order[late]] - start[other]:
                        break
                    least = int(clashes.high[index])
                lag[early, late] = least
            lag[late, late] = 0
        for middle in range(count):
            for early in range(count):
                if early != middle:
                    self._relax(early, middle, count)
        return self._place(order, start)

    @kernel
    def _relax(self, early: int, middle: int, count: int) -> None:
        lead, own, onward = self._lag[early, middle], self._lag[early], self._lag[middle]
        if lead > -_FAR // 2:
            for late in range(count):
                own[late] = max(own[late], lead + onward[late])

    @kernel
    def _place(self, order: Indices, start: Ints) -> int:
        head, makespan = self._head, 0
        head.fill(0)
        for early in range(len(order)):
            lags, tail = self._lag[early], 0
            for late in range(len(order)):
                head[late] = max(head[late], lags[late])
                tail = max(tail, lags[late] + self._clashes.length[order[late]])
            self._tail[early], makespan = tail, max(makespan, tail)
        for place in range(len(order)):
            start[order[place]] = head[place]
        return makespan

    @kernel
    def _enter(self, other: int, gap: int) -> None:
        self._gap[other] = gap
        self._least[other] = self._clashes.high[gap - 1] if gap > self._first[other] else -_FAR
        self._most[other] = self._clashes.low[gap] if gap < self._stop[other] else _FAR

    @kernel
    def _advance(self, other: int, count: int) -> int:
        """Pass a clash, and all that must be passed with it. Return a bound on the start."""
        pending, waiting, head = self._pending, 1, 0
        self._enter(other, self._gap[other] + 1)
        pending[0] = other
        while waiting:
            waiting -= 1
            passed = pending[waiting]
            self._is_pending[passed], least = 0, self._least[passed]
            head = max(head, self._head[passed] + least)
            for early in range(count):
                while self._most[early] < self._lag[early, passed] + least:
                    self._enter(early, self._gap[early] + 1)
                    if not self._is_pending[early]:
                        pending[waiting], self._is_pending[early] = early, 1
                        waiting += 1
        return head

    @kernel
    def insert(self, order: Indices, start: Ints, table: int, makespan: int) -> int:
        """Add the last of `order` to the others, which are frozen. Return the new makespan.

        One sweep from the front: only the job that decides the new one's tail can shorten it.
        """
        clashes, count = self._clashes, len(order) - 1
        row, length = (table * len(start) + order[count]) * len(start), clashes.length[order[count]]
        for other in range(count):
            self._first[other] = clashes.first[row + order[other]]
            self._stop[other] = clashes.first[row + order[other] + 1]
            self._enter(other, int(self._first[other]))
        head, least, ties = 0, _FAR, 0
        while head + length <= least:
            tail, tightest = length, -1
            for other in range(count):
                if self._tail[other] - self._most[other] > tail:
                    tail, tightest = self._tail[other] - self._most[other], other
            value = max(head + tail, makespan)
            if value <= least:
                least, ties = value, ties + 1 if value == least else 1
                if ties == 1 or self._random.below(ties) == 0:
                    copy_array(self._gap[:count], self._best_gap)
            if tightest < 0:
                break
            head = max(head, self._advance(tightest, count))
        self._link(count)
        return self._place(order, start)

    @kernel
    def _link(self, new: int) -> None:
        lag = self._lag
        for other in range(new):
            self._enter(other, int(self._best_gap[other]))
            lag[new, other] = -_FAR
        lag[new, new] = 0
        for early in range(new):
            lead = -_FAR
            for late in range(new):
                lead = max(lead, lag[early, late] + self._least[late])
                lag[new, late] = max(lag[new, late], lag[early, late] - self._most[early])
            lag[early, new] = lead
        for early in range(new):
            self._relax(early, new, new)
