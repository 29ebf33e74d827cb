"""The times of a job shop in which a job holds its machine until its next operation starts."""

import numpy as np

from shopsearch.core import Indices, Ints, Random, kernel
from shopsearch.shop import Shop
from shopsearch.shop.graph import ShopGraph

_NOT_READY, _READY, _TIMED = range(3)


class BlockingTimes(ShopGraph):
    """A machine arc from u to v is an arc of length zero from u's successor in its job to v.

    A ring of such arcs is a swap. So is a knot: cycles of length zero that also run through
    operations of no duration. Any other cycle is infeasible. `end` is when an operation leaves
    its machine, and `duration` how long it holds it; `work` has the time that it is worked on.
    """

    work: Ints
    start: Ints
    may_swap: bool
    placed: int
    """How many operations `order` has."""
    machine_first: Indices
    machine_last: Indices
    _stage: Indices
    _ring: Indices  # by place: the size of the ring or knot that it is in, or 1
    _pending: Indices
    _may_knot: bool
    _knot: Indices
    _is_in_knot: Indices

    def __init__(self, shop: Shop, random: Random, may_swap: bool) -> None:
        super().__init__(shop, random)
        nodes, machines = self.size + 1, shop.machine_count
        self.work, self.may_swap, self.placed = self.duration.copy(), may_swap, self.size
        self._stage, self._pending = np.zeros((2, 3 * nodes), np.int32)
        self._may_knot = may_swap and not self.work[1:].all()
        self._knot, self._is_in_knot = np.zeros((2, nodes), np.int32)
        self._path, self._block_start = np.zeros((2, 4 * nodes + 4), np.int32)
        self._links = np.zeros(5 * nodes + 2 * machines, np.int32)
        self.machine_prev, self.machine_next, self.rank, order, self._ring = self._links[
            : 5 * nodes
        ].reshape(5, -1)
        self.machine_first, self.machine_last = self._links[5 * nodes :].reshape(2, -1)
        self.order, self._times = order[:-1], np.zeros(4 * nodes, np.int64)
        self.end, self.rest, self.duration, self.start = self._times.reshape(4, -1)
        self.duration[:] = self.work
        self._saved_links, self._saved_times = self._links.copy(), self._times.copy()

    @kernel
    def _blocker(self, operation: int) -> int:
        """The operation whose start frees this one's machine; or whose end, for a job's last."""
        before = int(self.machine_prev[operation])
        successor = int(self.job_next[before])
        return before if successor == 0 or successor == operation else successor

    @kernel
    def leaves(self, operation: int) -> int:
        successor = self.job_next[operation]
        return int(
            self.start[successor] if successor else self.start[operation] + self.work[operation]
        )

    @kernel
    def _arrival(self, operation: int) -> int:
        before = self.job_prev[operation]
        return int(self.start[before] + self.work[before])

    @kernel
    def find_heads(self) -> bool:
        """Set `start`, `order` and `cost`. False, and they are of no use, if there is a cycle."""
        stage = self._stage
        pending = self._pending
        count = 0
        expected = self.size
        for operation in range(1, self.size + 1):
            stage[operation] = _NOT_READY
        stage[0], self.cost = _TIMED, 0
        for job in range(len(self._part_is_out)):
            if self._part_is_out[job]:
                expected -= self.last_of(job) - int(self._job_first[job]) + 1
            else:
                pending[count], stage[self._job_first[job]] = self._job_first[job], _READY
                count += 1
        self.placed = 0
        self._time_pending(count)
        while self._may_knot and self.placed < expected and self._time_knot():
            count = 0
            for operation in range(1, self.size + 1):
                pending[count] = operation
                count += int(stage[operation] == _READY)
            self._time_pending(count)
        return self.placed == expected

    @kernel
    def _time_pending(self, count: int) -> None:
        """Time the first `count` of `_pending` and all that they free, as far as rings allow."""
        stage = self._stage
        pending = self._pending
        place = self.placed
        while count:
            count -= 1
            operation = int(pending[count])
            if stage[operation] != _READY:
                continue
            blocker, members = self._blocker(operation), 1
            if stage[blocker] == _TIMED:
                before = self.machine_prev[operation]
                time = self._arrival(operation)
                time = (
                    time if before == self.job_prev[operation] else max(time, self.leaves(before))
                )
            else:
                time, members = self._ring_start(operation)
            for _ in range(members):
                self.start[operation], stage[operation] = time, _TIMED
                self.order[place], self._ring[place] = operation, members
                place += 1
                successor = self.job_next[operation]
                if successor:
                    stage[successor], pending[count] = _READY, successor
                else:
                    self.cost = max(self.cost, time + int(self.work[operation]))
                    pending[count] = self.machine_next[operation]
                freed = self.machine_next[self.job_prev[operation]]
                pending[count + 1] = freed
                count += 1 + int(stage[freed] == _READY)
                operation = self._blocker(operation)
        self.placed = place

    @kernel
    def _ring_start(self, operation: int) -> tuple[int, int]:
        """If jobs block each other in a ring with this one: when they swap, and how many."""
        time, members, other = 0, 0, operation
        while self.may_swap and self._stage[other] == _READY:
            time, members = max(time, self._arrival(other)), members + 1
            other = int(self.job_next[self.machine_prev[other]])
            if other == operation:
                return time, members
        return 0, 0

    @kernel
    def _gather_knot(self, first: int) -> int:
        """Fill `_knot` with `first` and all the untimed operations that it waits for.

        Return how many they are, or 0 if one of them waits for another's work.
        """
        knot = self._knot
        knot[0] = first
        self._is_in_knot[first] = 1
        members = 1
        visited = 0
        is_instant = True
        while is_instant and visited < members:
            operation = int(knot[visited])
            visited += 1
            before = int(self.job_prev[operation])
            for awaited in (before, self._blocker(operation)):
                if self._stage[awaited] == _TIMED:
                    continue
                must_end = awaited == before or awaited == self.machine_prev[operation]
                if must_end and self.work[awaited] > 0:
                    is_instant = False
                if not self._is_in_knot[awaited]:
                    self._is_in_knot[awaited] = 1
                    knot[members] = awaited
                    members += 1
        for operation in knot[:members]:
            self._is_in_knot[operation] = 0
        return members if is_instant else 0

    @kernel
    def _time_knot(self) -> bool:
        """Time a knot that waits for nothing else. False if there is none."""
        stage = self._stage
        # In the smallest set that waits only for itself, each waits for all the others.
        first = 0
        members = self.size + 1
        for operation in range(1, self.size + 1):
            if stage[operation] == _READY:
                gathered = self._gather_knot(operation)
                if 0 < gathered < members:
                    first = operation
                    members = gathered
        if first == 0:
            return False
        self._gather_knot(first)
        time = 0
        for operation in self._knot[:members]:
            before = self.machine_prev[operation]
            if stage[self.job_prev[operation]] == _TIMED:
                time = max(time, self._arrival(operation))
            if before != self.job_prev[operation] and stage[self._blocker(operation)] == _TIMED:
                time = max(time, self.leaves(before))
        return self._place_knot(members, time)

    @kernel
    def _place_knot(self, members: int, time: int) -> bool:
        """False if no order keeps those of its jobs and machines, as a code must."""
        stage = self._stage
        stop = self.placed + members
        for _ in range(members):
            for operation in self._knot[:members]:
                if stage[operation] == _READY and stage[self.machine_prev[operation]] == _TIMED:
                    self.start[operation] = time
                    stage[operation] = _TIMED
                    self.order[self.placed] = operation
                    self._ring[self.placed] = members
                    self.placed += 1
                    if self.job_next[operation]:
                        stage[self.job_next[operation]] = _READY
                    else:
                        self.cost = max(self.cost, time + int(self.work[operation]))
        return self.placed == stop

    @kernel
    def _own_rest(self, operation: int) -> int:
        successor = self.job_next[operation]
        return int(
            self.work[operation]
            + self.rest[successor if successor else self.machine_next[operation]]
        )

    @kernel
    def find_tails(self) -> None:
        """Set `rest`, for the heads that were last found."""
        place = self.placed
        while place > 0:
            members, operation = int(self._ring[place - 1]), self.order[place - 1]
            if members == 1:
                rest = self._own_rest(operation)
                freed = self.machine_next[self.job_prev[operation]]
                self.rest[operation] = max(rest, self.rest[freed]) if freed != operation else rest
            else:
                # Arcs between the members have length zero, so only those that lead out count.
                rest = 0
                for other in self.order[place - members : place]:
                    self.rest[other] = 0
                for other in self.order[place - members : place]:
                    freed = self.machine_next[self.job_prev[other]]
                    rest = max(rest, self._own_rest(other), int(self.rest[freed]))
                for other in self.order[place - members : place]:
                    self.rest[other] = rest
            place -= members

    @kernel
    def last_of(self, job: int) -> int:
        return int(self._job_first[job + 1]) - 1 if job + 1 < len(self._job_first) else self.size

    @kernel
    def prepare(self) -> None:
        """Blocks are the runs of critical machine arcs, and one operation at each end."""
        self.find_tails()
        last, ties = 0, 0
        for place in range(self.size):
            operation = self.order[place]
            self.rank[operation], self.end[operation] = place, self.leaves(operation)
            self.duration[operation] = self.end[operation] - self.start[operation]
            if self.job_next[operation] == 0 and self.end[operation] == self.cost:
                ties += 1
                last = operation if self.random.below(ties) == 0 else last
        self._follow_back(int(last))

    @kernel
    def _follow_back(self, operation: int) -> None:
        """It fills `_path` from its end, and then moves the blocks to its front."""
        path, starts, room = self._path, self._block_start, len(self._path)
        length, blocks, steps = 1, 1, 0
        path[room - 1], starts[room - 1] = operation, 1
        while operation != 0 and steps < self.size:
            before, time, steps = (
                int(self.machine_prev[operation]),
                self.start[operation],
                steps + 1,
            )
            by_job = self.job_prev[operation] != 0 and self._arrival(operation) == time
            by_machine = (
                before != 0 and before != self.job_prev[operation] and self.end[before] == time
            )
            if not by_machine or (by_job and self.random.below(4) > 0):
                operation = int(self.job_prev[operation]) if by_job else 0
                continue
            if length == 1 or path[room - length] != operation:
                length, blocks = length + 1, blocks + 1
                path[room - length] = operation
            length += 1
            path[room - length], starts[room - blocks] = before, length
            operation = self._blocker(operation)
        path[0], starts[0], starts[1] = path[room - length], 0, 1
        for index in range(length):
            path[1 + index] = path[room - length + index]
        for index in range(1, blocks):
            starts[1 + index] = 1 + length - starts[room - blocks + index]
        starts[blocks + 1] = 1 + length
        self.block_count, self.critical_size = blocks + 1, length
