"""The graph of a large job shop, which can confine its work to a window of time."""

import numpy as np

from shopsearch.core import Indices, Moves, Random, kernel
from shopsearch.shop.capabilities import GRAPH_CAPABILITIES
from shopsearch.shop.graph.classic import ShopGraph
from shopsearch.shop.graph.difference_map import improvise_large
from shopsearch.shop.instance import Shop

_PER_MACHINE = 22
_LEAST_WINDOW = 1000


class WindowedGraph(ShopGraph):
    """After `narrow`, blocks lie within a stretch of `order`, and a move retimes only that stretch.

    `cost` stays exact, as a move changes no head before the window and no tail after it. The other
    heads and tails outside are stale until `load`, or a move out there, ends the narrowing.
    """

    offered_capabilities = GRAPH_CAPABILITIES

    _is_narrow: Indices  # one flag, in the spare place after `order`, so that checkpoints keep it
    _start: int
    _stop: int
    _longest_bypass: int  # of the paths that miss the window
    _job_entries: Indices  # each job's first operation in the window
    _machine_entries: Indices  # each machine's last operation before it

    def __init__(self, shop: Shop, random: Random) -> None:
        super().__init__(shop, random)
        self._machine_count = shop.machine_count
        self._is_narrow = self._links[-1:]
        self._job_entries = self._machine_entries = np.zeros(0, np.int32)

    def improvise(self, best_cost: int) -> None:
        self.randomize()
        improvise_large(self, best_cost)

    def narrow(self) -> int:
        size = min(max(_PER_MACHINE * self._machine_count, _LEAST_WINDOW), self.size // 2)
        self._sort_by_time()
        # The window may be drawn over an end, or the ends would seldom be in one.
        start = self.random.below(self.size - size // 2) - size // 4
        self._start = start = min(max(start, 0), self.size - size)
        self._stop = stop = start + size
        before, inside, after = np.split(self.order, [start, stop])
        has_job_prev_inside = (self.job_prev[inside] != 0) & (
            self.rank[self.job_prev[inside]] >= start
        )
        self._job_entries = inside[~has_job_prev_inside]
        entries = self.machine_prev[inside]
        self._machine_entries = entries[(entries != 0) & (self.rank[entries] < start)]
        bypasses = [self.end[before], self.rest[after]]
        for following in (self.job_next[before], self.machine_next[before]):
            bypasses.append((self.end[before] + self.rest[following])[self.rank[following] >= stop])
        self._longest_bypass = np.concatenate(bypasses).max(initial=0)
        self._is_narrow[0] = True
        return size

    def _sort_by_time(self) -> None:
        """Any blend of the earliest and the latest times gives a topological order."""
        if self._is_narrow[0]:
            self.load(self.order)
        blend = self.random.uniform()
        half = self.duration / 2
        times = blend * (self.end - half) - (1 - blend) * (self.rest - half)
        self.order[:] = self.order[np.argsort(times[self.order], kind="stable")]
        self.rank[self.order] = np.arange(self.size)

    @kernel
    def retime(self, first_place: int, last_place: int) -> None:
        if not self._is_narrow[0]:
            self._retime_classic(first_place, last_place)
        elif first_place < self._start or last_place >= self._stop:
            self._is_narrow[0] = False
            self._retime_classic(0, self.size - 1)
        else:
            self._find_times(first_place, self._stop, last_place, self._start)
            makespan = self._longest_bypass
            for index in range(len(self._job_entries) + len(self._machine_entries)):
                makespan = max(makespan, self._entry(index)[1])
            self.cost = makespan

    @kernel
    def _entry(self, index: int) -> tuple[int, int]:
        """Where an arc leads into the window, and the longest path over that arc."""
        jobs = len(self._job_entries)
        if index < jobs:
            operation = self._job_entries[index]
            before = self.job_prev[operation]
        else:
            before = self._machine_entries[index - jobs]
            operation = self.machine_next[before]
        return int(operation), int(self.end[before] + self.rest[operation])

    @kernel
    def _longest_entry(self) -> int:
        """Where a longest path through the window comes into it, with ties broken at random."""
        chosen = 0
        longest = -1
        ties = 0
        for index in range(len(self._job_entries) + len(self._machine_entries)):
            operation, length = self._entry(index)
            if length >= longest:
                ties = ties + 1 if length == longest else 1
                if ties == 1 or self.random.below(ties) == 0:
                    chosen = operation
                    longest = length
        return chosen

    @kernel
    def prepare(self) -> None:
        """Where the path crosses the window's edge within a job, a block of one is added.

        Moves there can shorten it, and neighborhoods leave out those at a path's very ends.
        """
        if not self._is_narrow[0]:
            self._follow_path(self._critical_start(), 0, self.size)
            return
        first = self._longest_entry()
        self._path[0], self._block_start[0] = first, 0
        self._follow_path(
            first, int(self.end[self.machine_prev[first]] < self.head(first)), self._stop
        )
        length = self.critical_size
        last = self._path[length - 1]
        if self.rest[self.machine_next[last]] < self.tail(last):
            self.block_count += 1
            self._path[length], self._block_start[self.block_count] = last, length + 1

    @kernel
    def random_move(self, moves: Moves) -> None:
        """Within the window, as a move outside would end it."""
        listed = moves.count
        if self._is_narrow[0]:
            self._random_swap_among(moves, self._start, self._stop)
        if moves.count == listed:
            self.random_swap(moves)
