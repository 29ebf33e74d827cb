"""The times of a job shop in which a job holds its machine until its next operation starts."""

import numpy as np

from shopsearch.core import Indices, Ints, Random, kernel
from shopsearch.shop import Shop
from shopsearch.shop.graph import ShopGraph

_NOT_READY, _READY, _TIMED = range(3)


class BlockingTimes(ShopGraph):
    """A machine arc from u to v is an arc of length zero from u's successor in its job to v.

    A ring of such arcs is a swap. Any other cycle is infeasible. `end` is when an operation leaves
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
    _ring: Indices  # by place: the size of the ring that it is in, or 1
    _pending: Indices

    def __init__(self, shop: Shop, random: Random, may_swap: bool) -> None:
        super().__init__(shop, random)
        nodes, machines = self.size + 1, shop.machine_count
        self.work, self.may_swap, self.placed = self.duration.copy(), may_swap, self.size
        self._stage, self._pending = np.zeros((2, 3 * nodes), np.int32)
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
        stage, pending, count, place, expected = self._stage, self._pending, 0, 0, self.size
        for operation in range(1, self.size + 1):
            stage[operation] = _NOT_READY
        stage[0], self.cost = _TIMED, 0
        for job in range(len(self._part_is_out)):
            if self._part_is_out[job]:
                expected -= self.last_of(job) - int(self._job_first[job]) + 1
            else:
                pending[count], stage[self._job_first[job]] = self._job_first[job], _READY
                count += 1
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
        return place == expected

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
            rest = self._own_rest(operation)
            if members == 1:
                freed = self.machine_next[self.job_prev[operation]]
                self.rest[operation] = max(rest, self.rest[freed]) if freed != operation else rest
            else:
                for other in self.order[place - members : place]:
                    rest = max(rest, self._own_rest(other))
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
