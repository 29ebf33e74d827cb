"""The blocking job shop's moves. Each takes a job out and puts it back, so none closes a cycle."""

import numpy as np

from shopsearch.core import INFEASIBLE, Indices, Ints, Move, Random, copy_array, kernel
from shopsearch.plugins.problems.blocking.timing import BlockingTimes
from shopsearch.shop import BUFFERS, GRAPH_CAPABILITIES, PATH_ESTIMATES, Shop
from shopsearch.shop.graph import RIGHT

_UNREACHED, _LOTS = 2**30, 1024
_MOST_TIMED = 3  # of a job's places, those with the least bounds


class BlockingGraph(BlockingTimes):
    """A job that is out has a place for each operation: just before `_next`, or last if that is 0.

    Places that close no cycle form a lattice (Gröflin and Klinkert 2009), so from any places there
    are nearest later ones that close none. To find them, each other operation has a `_level`: twice
    the first of the job's operations that it must precede, plus one if it may start along with it.
    """

    offered_capabilities = GRAPH_CAPABILITIES - {BUFFERS, PATH_ESTIMATES}

    _next: Indices
    _level: Indices
    _stack: Indices
    _candidates: Indices  # `_MOST_TIMED` rows of places
    _bounds: Ints
    _wanted: Indices

    def __init__(self, shop: Shop, random: Random, may_swap: bool) -> None:
        super().__init__(shop, random, may_swap)
        nodes = self.size + 1
        self._next, self._level, self._wanted = np.zeros((3, nodes), np.int32)
        self._stack = np.zeros(3 * nodes, np.int32)
        self._candidates = np.zeros(_MOST_TIMED * nodes, np.int32)
        self._bounds = np.zeros(_MOST_TIMED, np.int64)

    # A job's places

    @kernel
    def _join(self, machine: int, before: int, after: int) -> None:
        self.machine_next[before], self.machine_prev[after] = after, before
        self.machine_next[0] = self.machine_prev[0] = 0
        if before == 0:
            self.machine_first[machine] = after
        if after == 0:
            self.machine_last[machine] = before

    @kernel
    def _take_out(self, job: int) -> None:
        """Its places are where it was."""
        self._part_is_out[job] = 1
        for operation in range(self.last_of(job), self._job_first[job] - 1, -1):
            self._next[operation] = after = self.machine_next[operation]
            self._join(self.machine[operation], self.machine_prev[operation], after)

    @kernel
    def _previous(self, operation: int) -> int:
        after = self._next[operation]
        return int(
            self.machine_prev[after] if after else self.machine_last[self.machine[operation]]
        )

    @kernel
    def _put_back(self, job: int) -> None:
        self._part_is_out[job] = 0
        for operation in range(self._job_first[job], self.last_of(job) + 1):
            self._join(self.machine[operation], self._previous(operation), operation)
            self._join(self.machine[operation], operation, self._next[operation])

    @kernel
    def _require_gone(self, before: int, operation: int) -> None:
        """Lower the levels of all that must start for `before` to make way for `operation`."""
        level, stack, count = self._level, self._stack, 0
        successor = self.job_next[before]
        source, value = successor if successor else before, 2 * operation + int(successor != 0)
        while source != 0 and level[source] > value:  # along arcs of length zero, and on below
            level[source], behind = value, self.machine_prev[source]
            stack[count], stack[count + 1] = self.job_prev[source], behind
            count += 2
            source = self.job_next[behind] if value > 2 * operation else 0
            if value == 2 * operation:
                stack[count] = self.job_next[behind]
                count += 1
        while count:
            count -= 1
            source = stack[count]
            if level[source] > 2 * operation:
                level[source], behind = 2 * operation, self.machine_prev[source]
                stack[count], stack[count + 1] = (
                    self.job_prev[source],
                    self.job_next[behind] if self.job_next[behind] else behind,
                )
                count += 2

    @kernel
    def _is_spoilt(self, operation: int) -> bool:
        """Whether what comes next on its machine must start before it can leave."""
        after = int(self._next[operation])
        level = int(self._level[after])
        return after != 0 and level <= 2 * (operation + 1) + int(not self.may_swap)

    @kernel
    def _advance(self, operation: int) -> None:
        passed = int(self._next[operation])
        self._next[operation] = self.machine_next[passed]
        self._require_gone(passed, operation)

    @kernel
    def _close(self, operation: int, last: int) -> None:
        """Advance until no place is spoilt. A step can spoil those from the operation before on."""
        first = int(self._job_first[self.job[last]])
        while operation <= last:
            if self._is_spoilt(operation):
                self._advance(operation)
                operation = max(operation - 1, first)
            else:
                operation += 1

    @kernel
    def _settle(self, job: int) -> None:
        """From any places to the nearest later ones that close no cycle."""
        first, last = int(self._job_first[job]), self.last_of(job)
        for operation in range(1, self.size + 1):
            self._level[operation] = _UNREACHED
        for operation in range(first, last + 1):
            self._require_gone(self._previous(operation), operation)
        self._close(first, last)

    # Moves

    @kernel
    def is_ahead(self, u: int, v: int) -> bool:
        """On their machine. It goes by the links, as `rank` is stale during a repair."""
        other = self.machine_prev[v]
        while other != 0 and other != u:
            other = self.machine_prev[other]
        return bool(other != 0)

    @kernel
    def put_behind(self, u: int, v: int) -> int:
        """Put u after v. Return how many operations of its job had to go further on."""
        job = self.job[u]
        first, last = int(self._job_first[job]), self.last_of(job)
        self._take_out(job)
        self._next[u] = self.machine_next[v]
        copy_array(self._next[first : last + 1], self._wanted)
        self._settle(job)
        repairs = 0
        for operation in range(first, last + 1):
            repairs += int(self._next[operation] != self._wanted[operation - first])
        self._put_back(job)
        return repairs

    @kernel
    def reorder(self, move: Move) -> bool:
        kind, u, v = move.kind, move.first, move.second
        if not self.is_legal(kind, u, v):
            return False
        moving = u if kind == RIGHT else v
        old = self.machine_prev[moving]
        self._relink(moving, v if kind == RIGHT else self.machine_prev[u])
        is_feasible = self.find_heads()
        if not is_feasible:
            self._relink(moving, old)
            self.find_heads()
        self.refresh()
        return is_feasible

    @kernel
    def _relink(self, operation: int, before: int) -> None:
        machine = self.machine[operation]
        self._join(machine, self.machine_prev[operation], self.machine_next[operation])
        after = self.machine_next[before] if before else self.machine_first[machine]
        self._join(machine, before, operation)
        self._join(machine, operation, after)

    @kernel
    def retime(self, first_place: int, last_place: int) -> None:
        """If there is a cycle, the jobs are put in one by one, as near to `order` as can be."""
        copy_array(self.order, self._guide_rank)
        for operation in range(1, self.size + 1):
            if self.machine_prev[operation] == 0:
                self.machine_first[self.machine[operation]] = operation
            if self.machine_next[operation] == 0:
                self.machine_last[self.machine[operation]] = operation
        if not self.find_heads():
            self._untangle(self._guide_rank[: self.size])
        self.refresh()

    @kernel
    def refresh(self) -> None:
        for place in range(self.size):
            self.rank[self.order[place]] = place

    @kernel
    def _untangle(self, wanted: Indices) -> None:
        for place in range(self.size):
            self.rank[wanted[place]] = place
        for job in range(len(self._part_is_out)):
            self._take_out(job)
        for first in wanted:
            if self.job_prev[first] == 0:
                for operation in range(first, self.last_of(self.job[first]) + 1):
                    after, before = 0, self.machine_last[self.machine[operation]]
                    while before != 0 and self.rank[before] > self.rank[operation]:
                        after, before = before, self.machine_prev[before]
                    self._next[operation] = after
                self._settle(self.job[first])
                self._put_back(self.job[first])
        self.find_heads()

    # Rebuilding

    def rebuild_temperature(self) -> float:
        return 1.2 * float(self.work.mean())

    def improvise(self, best_cost: int) -> None:
        self.randomize()

    @kernel
    def _retime_ruin(self) -> None:
        self.find_heads()

    @kernel
    def refine(self) -> bool:
        return False

    def parts(self) -> np.ndarray:
        return np.argsort(self.start[self._job_first], kind="stable")

    @kernel
    def _bound(self, first: int, last: int) -> tuple[int, int, int]:
        """The longest path that runs along the job once; the least that later places could give;
        and the operation that must advance for a shorter one."""
        time = longest = tightest = 0
        for operation in range(first, last + 2):
            if operation <= last:
                time = max(time, self.leaves(self._previous(operation)))
            if operation > first and time + self.rest[self._next[operation - 1]] > longest:
                longest, tightest = time + int(self.rest[self._next[operation - 1]]), operation - 1
            time += int(self.work[operation]) if operation <= last else 0
        return longest, time, tightest

    @kernel
    def _find_candidates(self, job: int) -> None:
        """One sweep from the front: only the operation that decides the bound can lower it."""
        first, last, bounds = int(self._job_first[job]), self.last_of(job), self._bounds
        for operation in range(first, last + 1):
            self._next[operation] = self.machine_first[self.machine[operation]]
        self._settle(job)
        bounds.fill(INFEASIBLE)
        worst = 0
        while True:
            longest, own_end, tightest = self._bound(first, last)
            key = max(longest, self.cost) * _LOTS + self.random.below(_LOTS)
            if key < bounds[worst]:
                bounds[worst] = key
                copy_array(
                    self._next[first : last + 1], self._candidates[worst * (self.size + 1) :]
                )
                for slot in range(_MOST_TIMED):
                    worst = slot if bounds[slot] > bounds[worst] else worst
            if own_end * _LOTS >= bounds[worst] or self._next[tightest] == 0:
                return
            self._advance(tightest)
            self._close(max(tightest - 1, first), last)

    @kernel
    def _try(self, job: int, slot: int) -> None:
        first, last = int(self._job_first[job]), self.last_of(job)
        copy_array(
            self._candidates[slot * (self.size + 1) :][: last + 1 - first], self._next[first:]
        )
        self._put_back(job)
        self.find_heads()

    @kernel
    def restore_one(self) -> bool:
        if self._out_count == 0:
            return False
        self._out_count -= 1
        job, bounds = int(self._out[self._out_count]), self._bounds
        self.find_tails()
        self._find_candidates(job)
        best = tried = -1
        least = INFEASIBLE
        for _ in range(_MOST_TIMED):
            slot = 0
            for other in range(_MOST_TIMED):
                slot = other if bounds[other] < bounds[slot] else slot
            if bounds[slot] == INFEASIBLE or bounds[slot] // _LOTS >= least:
                break
            if tried >= 0:
                self._take_out(job)
            self._try(job, slot)
            tried, bounds[slot] = slot, INFEASIBLE
            best, least = (slot, self.cost) if self.cost < least else (best, least)
        if best != tried:
            self._take_out(job)
            self._try(job, best)
        if self._out_count == 0:
            self.refresh()
        return True

    @kernel
    def rollback(self) -> None:
        copy_array(self._saved_links, self._links)
        copy_array(self._saved_times, self._times)
        self.cost, self.placed = self._saved_cost, self.size
        self._forget_ruin()
