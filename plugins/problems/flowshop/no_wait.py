"""The flow shop in which no job waits: a round trip through the jobs, with asymmetric distances."""

import numpy as np

from shopsearch.core import (
    STANDARD_CAPABILITIES,
    IndexTable,
    Indices,
    IntTable,
    Random,
    copy_array,
    kernel,
)
from shopsearch.plugins.problems.flowshop.data import FlowShopData
from shopsearch.plugins.problems.flowshop.lineup import Lineup

_NEIGHBORS, _MOST_TO_ASSIGN, _KICK_REACH = 8, 2000, 50


def delays(line: FlowShopData) -> np.ndarray:
    """From one job's start to the next one's. From the last to the job "none" is its duration."""
    ends = line.duration.cumsum(axis=1)
    table = np.zeros((line.jobs + 1,) * 2, np.int64)
    for end, start in zip(ends.T, (ends - line.duration).T, strict=True):
        np.maximum(table, end[:, None] - start, out=table)
    return table


def reduced_delays(table: np.ndarray) -> tuple[np.ndarray, int]:
    """Less what every trip pays to leave and to reach each job, and the sum of that: a bound.

    The best such prices are the duals of the assignment problem. Only short arcs are then left.
    """
    from scipy.optimize import linear_sum_assignment

    table = table + np.diag(np.full(len(table), table.max() * len(table) + 1))
    entering = table.min(axis=0)
    if len(table) <= _MOST_TO_ASSIGN:
        rows, columns = linear_sum_assignment(table)
        detours = table - table[rows, columns][:, None]
        entering = np.zeros(len(table), np.int64)
        for _ in table:  # Bellman and Ford
            lower = np.minimum(entering, (entering[columns][:, None] + detours).min(axis=0))
            if np.array_equal(lower, entering):
                break
            entering = lower
    leaving = (table - entering).min(axis=1)
    return table - entering - leaving[:, None], int(entering.sum() + leaving.sum())


class NoWaitSequence(Lineup):
    """`refine` exchanges two neighboring stretches of the sequence, of any lengths (or-opt)."""

    offered_capabilities = STANDARD_CAPABILITIES

    _delay: IntTable
    _reduced: IntTable
    _nearest: IndexTable
    _unsettled: Indices  # a stack of the jobs whose successor may have changed
    _is_unsettled: Indices
    _unsettled_count: int
    _knows_places: bool

    def __init__(
        self,
        line: FlowShopData,
        delay: np.ndarray,
        reduced: np.ndarray,
        nearest: np.ndarray,
        random: Random,
    ) -> None:
        super().__init__(line, random)
        self._delay, self._reduced, self._nearest = delay, reduced, nearest
        self._unsettled, self._is_unsettled, self._place = np.zeros((3, line.jobs + 1), np.int32)

    def rebuild_temperature(self) -> float:
        nearest = np.take_along_axis(self._reduced, self._nearest[:, :3], axis=1)
        return float(np.median(nearest) + 1) / 2

    def starts(self) -> np.ndarray:
        durations = self.line.duration[self.order]
        firsts = np.append(0, self._delay[self.order[:-1], self.order[1:]].cumsum())
        return np.asarray(firsts[:, None] + durations.cumsum(axis=1) - durations)

    @kernel
    def _at(self, place: int) -> int:
        """The job "none" closes the ring, at the place `length`."""
        return int(self.order[place]) if 0 <= place < self.length else self.size

    @kernel
    def retime(self) -> None:
        self.cost = 0
        for place in range(self.length):
            self.cost += self._delay[self.order[place], self._at(place + 1)]

    @kernel
    def load(self, code: Indices) -> None:
        copy_array(code, self.order)
        self.length = self.size
        for job in range(self.size + 1):
            self._unsettle(job)
        self.retime()

    @kernel
    def price_places(self) -> None:
        job, last, delay = self.order[self.length - 1], self.length - 1, self._delay
        total = 0
        for place in range(self.length):
            before, after = self._at(place - 1), self._at(place) if place < last else self.size
            total += delay[before, after]
            self.prices[place] = delay[before, job] + delay[job, after] - delay[before, after]
        for place in range(self.length):
            self.prices[place] += total

    @kernel
    def _unsettle(self, job: int) -> None:
        self._knows_places = False
        if not self._is_unsettled[job]:
            self._unsettled[self._unsettled_count], self._is_unsettled[job] = job, 1
            self._unsettled_count += 1

    @kernel
    def _exchange(self, first: int, middle: int, stop: int) -> None:
        """The places from `first` to `middle` with those from there to `stop`."""
        order, delay = self.order, self._delay
        a, b, c = self._at(first - 1), int(order[middle - 1]), int(order[stop - 1])
        after_a, after_b, after_c = int(order[first]), int(order[middle]), self._at(stop)
        self.cost += delay[a, after_b] + delay[c, after_a] + delay[b, after_c]
        self.cost -= delay[a, after_a] + delay[b, after_b] + delay[c, after_c]
        copy_array(order[first:middle], self._scratch)
        copy_array(order[middle:stop], self._scratch[middle - first :])
        copy_array(self._scratch[middle - first : stop - first], order[first:])
        copy_array(self._scratch[: middle - first], order[first + stop - middle :])
        self._unsettle(a)
        self._unsettle(b)
        self._unsettle(c)

    @kernel
    def ruin(self, count: int) -> None:
        """It exchanges stretches and takes no job out, as that would go back where it was."""
        self._note_all_places()
        for _ in range(count // 2 + 1 if self.length > 2 else 0):
            job = self.random.below(self.size + 1)
            near = self._nearest[job, self.random.below(self._nearest.shape[1])]
            a, b = (self._place[job] + 1) % (self.length + 1), int(self._place[near])
            c = min(max(b + self.random.between(-_KICK_REACH, _KICK_REACH), 0), self.length)
            first, stop = min(a, b, c), max(a, b, c)
            if first < a + b + c - first - stop < stop:
                self._exchange(first, a + b + c - first - stop, stop)
        if self.length <= 2:
            self.randomize()

    @kernel
    def _note_all_places(self) -> None:
        for place in range(self.length + 1):
            self._place[self._at(place)] = place
        self._knows_places = True

    @kernel
    def refine(self) -> bool:
        while self._unsettled_count and self.length == self.size:
            if not self._knows_places:
                self._note_all_places()
            self._unsettled_count -= 1
            job = int(self._unsettled[self._unsettled_count])
            self._is_unsettled[job] = 0
            if self._improve_after(job):
                return True
        return False

    @kernel
    def _improve_after(self, a: int) -> bool:
        """Give a job a nearer successor, that one's predecessor a near one, and close the ring."""
        reduced, place, ring = self._reduced, self._place, self.length + 1
        first = (place[a] + 1) % ring
        after_a = self._at(first)
        for after_b in self._nearest[a]:
            gain = reduced[a, after_a] - reduced[a, after_b]
            if gain <= 0:
                break
            second = int(place[after_b])
            b = self._at(second - 1)
            for after_c in self._nearest[b]:
                more = gain + reduced[b, after_b] - reduced[b, after_c]
                if more <= 0:
                    break
                third = int(place[after_c])
                c = self._at(third - 1)
                is_in_turn = int(first < second) + int(second < third) + int(third < first) == 2
                if is_in_turn and more + reduced[c, after_c] - reduced[c, after_a] > 0:
                    low, high = min(first, second, third), max(first, second, third)
                    self._exchange(low, first + second + third - low - high, high)
                    return True
        return False


def nearest_jobs(reduced: np.ndarray) -> np.ndarray:
    return np.argsort(reduced, axis=1, kind="stable")[
        :, : min(_NEIGHBORS, len(reduced) - 1)
    ].astype(np.int32)
