"""The job shop in which no job waits. A job is one rigid shape, and a solution a start for each."""

import numpy as np

from shopsearch.core import (
    INFEASIBLE,
    STANDARD_CAPABILITIES,
    Indices,
    Ints,
    Move,
    Moves,
    Random,
    copy_array,
    kernel,
)
from shopsearch.plugins.problems.blocking.clashes import Clashes
from shopsearch.plugins.problems.blocking.shape_insertion import ShapeInsertion
from shopsearch.shop import INSERT, SWAP, Permutation, is_ordering

SKIP = 2
"""`Move(SKIP, a, a, n)` lets the job at place a pass over n stretches of time that it fits in."""
MIRROR = 3
"""`Move(MIRROR, 0, 0)` turns time around, so that the jobs are packed from the other end."""
_MOST_SKIPS = 2


class JobShapes(Permutation):
    """Each job in turn gets the earliest start that fits, or a later one if it `skips` some.

    A code is the order, each job's skips, and whether time runs backward.
    """

    offered_capabilities = STANDARD_CAPABILITIES

    start: Ints
    """By job, in the time that the packing goes by."""
    skips: Indices
    """By job. The last entry is 1 in the mirror."""
    _clashes: Clashes
    _insertion: ShapeInsertion
    _is_rebuilt: bool  # then only `start` holds the solution, until a code or a move needs more
    _was_rebuilt: bool
    _saved_start: Ints
    _saved_skips: Indices

    def __init__(self, clashes: Clashes, random: Random) -> None:
        jobs = len(clashes.length)
        super().__init__(jobs, random)
        self.code_length, self._clashes = 2 * jobs + 1, clashes
        self._insertion = ShapeInsertion(clashes, random)
        self._checkpoint, self._code = self.new_code(), self.new_code()
        self.start, self._saved_start = np.zeros((2, jobs), np.int64)
        self.skips, self._saved_skips = np.zeros((2, jobs + 1), np.int32)

    def rebuild_temperature(self) -> float:
        return float(self._clashes.length.mean()) / 10

    @kernel
    def fit_from(self, job: int, time: int, count: int) -> int:
        """The job's first start from then on that clashes with none of `order[:count]`."""
        clashes, row = self._clashes, (int(self.skips[self.size]) * self.size + job) * self.size
        clear, place = 0, 0
        while clear < count:
            other = self.order[place]
            place, clear = place + 1 if place + 1 < count else 0, clear + 1
            offset = self.start[other]
            if time < offset + clashes.length[other]:
                for index in range(clashes.first[row + other], clashes.first[row + other + 1]):
                    if time - offset < clashes.high[index]:
                        if time - offset > clashes.low[index]:
                            time, clear = int(offset + clashes.high[index]), 1
                        break
        return time

    @kernel
    def fits_until(self, job: int, time: int, count: int) -> int:
        """From a start that fits, the last one before a clash; or INFEASIBLE if none comes."""
        clashes, row = self._clashes, (int(self.skips[self.size]) * self.size + job) * self.size
        last = INFEASIBLE
        for other in self.order[:count]:
            for index in range(clashes.first[row + other], clashes.first[row + other + 1]):
                if time - self.start[other] <= clashes.low[index]:
                    last = min(last, int(self.start[other] + clashes.low[index]))
        return last

    @kernel
    def _pack_from(self, first: int) -> None:
        self.cost, self._is_rebuilt = 0, False
        for place in range(self.length):
            job = int(self.order[place])
            if place >= first:
                time = self.fit_from(job, 0, place)
                for _ in range(self.skips[job]):
                    last = self.fits_until(job, time, place)
                    time = time if last == INFEASIBLE else self.fit_from(job, last + 1, place)
                self.start[job] = time
            self.cost = max(self.cost, int(self.start[job] + self._clashes.length[job]))

    @kernel
    def retime(self) -> None:
        self._pack_from(0)

    @kernel
    def is_move(self, move: Move) -> bool:
        return (
            min(move.kind, move.first, move.second, move.third) >= 0
            and max(move.first, move.second) < self.size
        )

    @kernel
    def apply(self, move: Move) -> bool:
        self._encode()
        order, first = self.order, min(move.first, move.second)
        if move.kind == SKIP:
            self.skips[order[first]] = move.third
        elif move.kind == MIRROR:
            self._turn_around()
        else:
            self.skips[order[move.first]] = 0
            if move.kind == INSERT:
                self.relocate(move.first, move.second)
            else:
                order[move.first], order[move.second] = order[move.second], order[move.first]
        self._pack_from(first)
        return True

    @kernel
    def _turn_around(self) -> None:
        order, length = self.order, self._clashes.length
        self.skips[self.size] = 1 - self.skips[self.size]
        for place in range(self.size):
            job, free = order[place], place
            self.skips[job], end = 0, self.start[job] + length[job]
            while free > 0 and self.start[order[free - 1]] + length[order[free - 1]] < end:
                order[free] = order[free - 1]
                free -= 1
            order[free] = job

    @kernel
    def random_move(self, moves: Moves) -> None:
        random, size = self.random, self.size
        place, lot = random.below(size), random.below(40)
        if size < 2:
            return
        if lot == 0:
            moves.add(MIRROR, 0, 0)
        elif lot < 5:
            moves.add(
                SKIP,
                place,
                place,
                (self.skips[self.order[place]] + random.between(1, _MOST_SKIPS))
                % (_MOST_SKIPS + 1),
            )
        else:
            moves.add(
                INSERT if lot < 30 else SWAP, place, (place + random.between(1, size - 1)) % size
            )

    @kernel
    def save(self, code: Indices) -> None:
        self._encode()
        copy_array(self.order, code)
        copy_array(self.skips, code[self.size :])

    @kernel
    def load(self, code: Indices) -> None:
        copy_array(code[: self.size], self.order)
        if len(code) > self.size:
            copy_array(code[self.size : self.code_length], self.skips)
        self.length, self._fruitless = self.size, 0
        self.retime()

    @kernel
    def is_code(self, code: Indices) -> bool:
        return (
            is_ordering(code[: self.size], 0, self._place)
            and code[self.size :].min() >= 0
            and code[2 * self.size] < 2
        )

    @kernel
    def checkpoint(self) -> None:
        copy_array(self.order, self._checkpoint)
        copy_array(self.skips, self._saved_skips)
        copy_array(self.start, self._saved_start)
        self._saved_cost, self._was_rebuilt = self.cost, self._is_rebuilt

    @kernel
    def rollback(self) -> None:
        copy_array(self._checkpoint[: self.size], self.order)
        copy_array(self._saved_skips, self.skips)
        copy_array(self._saved_start, self.start)
        self.cost, self.length, self._is_rebuilt = self._saved_cost, self.size, self._was_rebuilt

    @kernel
    def ruin(self, count: int) -> None:
        for _ in range(min(count, self.length)):
            self.relocate(self.random.below(self.length), self.length - 1)
            self.length -= 1
        self._freeze()

    def parts(self) -> np.ndarray:
        return np.argsort(self.start, kind="stable")

    @kernel
    def take_out(self, part: int) -> None:
        self.drop(part)
        self._freeze()

    @kernel
    def _freeze(self) -> None:
        table, self._is_rebuilt = int(self.skips[self.size]), True
        self.cost = self._insertion.freeze(self.order[: self.length], self.start, table)

    @kernel
    def restore_one(self) -> bool:
        if self.length == self.size:
            return False
        self.length += 1
        order, table = self.order[: self.length], int(self.skips[self.size])
        self.cost = self._insertion.insert(order, self.start, table, self.cost)
        return True

    @kernel
    def refine(self) -> bool:
        return False

    @kernel
    def stretch_at(self, job: int, time: int, count: int) -> tuple[int, int]:
        """Of the stretch of fitting starts around a time: its beginning, and its number."""
        begins, skips = self.fit_from(job, 0, count), 0
        last = self.fits_until(job, begins, count)
        while last < time:
            begins, skips = self.fit_from(job, last + 1, count), skips + 1
            last = self.fits_until(job, begins, count)
        return begins, skips

    @kernel
    def _encode(self) -> None:
        """Each job is held by time 0 or by another. Put it behind that one in the order."""
        order, start = self.order, self.start
        for count in range(self.length if self._is_rebuilt else 0):
            for place in range(count + 1, self.length):
                if start[order[place]] < start[order[count]]:
                    order[count], order[place] = order[place], order[count]
            for place in range(count, self.length):
                job = int(order[place])
                begins, self.skips[job] = self.stretch_at(job, int(start[job]), count)
                if begins == start[job]:
                    self.relocate(place, count)
                    break
        self._is_rebuilt = False
