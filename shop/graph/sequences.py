"""The order of the operations on each machine and helper, and the moves that change it."""

import numpy as np

from shopsearch.core import Indices, Ints, Random, State, kernel
from shopsearch.shop.compiled.arcs import TopologicalSorter
from shopsearch.shop.compiled.arrays import ShopArrays
from shopsearch.shop.compiled.scalarized import ScalarizedObjective
from shopsearch.shop.compiled.shop import CompiledShop
from shopsearch.shop.graph.classic import Links
from shopsearch.shop.graph.general import GeneralGraph
from shopsearch.shop.graph.moves import LEFT, RIGHT
from shopsearch.shop.instance import Shop
from shopsearch.shop.permutation import is_ordering


class Sequences(GeneralGraph):
    """Each resource takes its operations as they stand in `order`.

    An operation has an entry for each slot: `slot * stride + operation`. The first slot of `held`,
    `earlier` and `later` is `machine`, `machine_prev` and `machine_next`.
    """

    floor: ShopArrays
    stride: int
    held: Indices
    earlier: Indices
    later: Indices
    start: Ints
    """The real start.

    `head` is when all is ready, which may be in a break; `duration` counts from then.
    """
    machine_ready: Ints
    """When its machine is set up for an operation."""

    given_starts: Indices
    """Where times are part of a code: a flag, then each start in two halves. Else it is empty."""

    _places: Indices  # on the machines, if there are timing kernels
    _is_stale: Indices
    _first_stale_place: int
    _travelers: Indices  # the operations that pass others in the move at hand
    _traveler_count: int
    _seen: Ints
    _kin: Indices
    _sorter: TopologicalSorter

    def __init__(
        self,
        compiled: CompiledShop,
        random: Random,
        scalarized: ScalarizedObjective,
        floor: ShopArrays,
    ) -> None:
        self.floor = floor
        self.stride = compiled.operation_count + 1
        holds_times = compiled.may_wait or compiled.exact_only_constraints
        self._given_length = 2 * compiled.operation_count + 1 if holds_times else 0
        self._place_count = self.stride if compiled.timing_constraints else 0
        super().__init__(compiled, random, scalarized, 1)
        State.__init__(self, self.size, self.code_length + self._given_length, random)
        self.changeovers = floor.setups
        self.release = floor.release
        self.job_prev, self.job_next = _chains(compiled)
        self._is_stale, self._travelers, self._kin = np.zeros((3, self.stride), np.int32)
        self._seen = np.zeros(self.stride, np.int64)
        self._sorter = TopologicalSorter(floor.predecessors)

    def _widen_checkpoint(self, shop: Shop) -> None:
        stride = self.stride
        entries = self.floor.slot_count * self.stride
        sizes = [3 * entries, 3 * stride, shop.machine_count, self._place_count, self._given_length]
        self._links = np.zeros(sum(sizes), np.int32)
        by_entry, by_operation, self._machine_first, self._places, self.given_starts = np.split(
            self._links, np.cumsum(sizes[:-1])
        )
        self.held, self.earlier, self.later = by_entry.reshape(3, entries)
        self.machine, self.machine_prev, self.machine_next = by_entry.reshape(3, entries)[
            :, :stride
        ]
        self.rank, self.option, order = by_operation.reshape(3, stride)
        self.order = order[:-1]
        self.held[:] = self.floor.idle
        self.option[1:], self.machine[1:] = shop.fastest_option, shop.machine
        self._times = np.zeros(4 * stride + 4, np.int64)
        self.end, self.duration, self.start, self.machine_ready = self._times[:-4].reshape(4, -1)
        self.duration[1:] = shop.duration
        self._history = self._times[-4:]
        self._saved_links, self._saved_times = self._links.copy(), self._times.copy()

    @kernel
    def readiness(self, operation: int, end: Ints) -> tuple[int, int]:
        """By these ends of the others: when it can start, and when its machine is set up for it."""
        floor = self.floor
        ready = floor.arrival(operation, end)
        machine = self.held[operation]
        set_up = 0
        if machine != floor.idle:
            busy = end[self.last_on_machine(operation)]
            set_up = floor.handed_over(machine, self.earlier[operation], busy, operation)
            ready = max(ready, set_up)
        for entry in range(operation + self.stride, len(self.held), self.stride):
            if self.held[entry] != floor.idle:
                ready = max(
                    ready, int(end[self.earlier[entry]]), int(floor.free_from[self.held[entry]])
                )
        return ready, set_up

    @kernel
    def last_on_machine(self, operation: int) -> int:
        """What its machine does last before it. For a person, that may be to help elsewhere."""
        slot = self.floor.helping_slot[self.held[operation]]
        return int(self.earlier[slot * self.stride + operation])

    # What neighborhoods read

    @kernel
    def shared_slots(self, u: int, v: int) -> int:
        """Where the first slot begins in which the two hold one resource, or -1."""
        for base in range(0, len(self.held), self.stride):
            if (
                self.held[base + u] == self.held[base + v]
                and self.held[base + u] != self.floor.idle
            ):
                return base
        return -1

    @kernel
    def share_a_sequence(self, u: int, v: int) -> bool:
        return self.shared_slots(u, v) >= 0

    @kernel
    def links(self, u: int, v: int) -> Links:
        base = max(self.shared_slots(u, v), 0)
        earlier, later = (
            self.earlier[base : base + self.stride],
            self.later[base : base + self.stride],
        )
        return Links(earlier, later, self.job_prev, self.job_next, self.job)

    @kernel
    def _find_kin(self, kind: int, u: int, v: int) -> int:
        """List the moving operation, and its descendants or ancestors up to its target."""
        arcs = self.floor.successors if kind == RIGHT else self.floor.predecessors
        self._seen[0] += 1
        self._kin[0], count, done = u if kind == RIGHT else v, 1, 0
        while done < count:
            for other in arcs.of(self._kin[done]):
                is_between = self.rank[u] <= self.rank[other] <= self.rank[v]
                if is_between and self._seen[other] != self._seen[0]:
                    self._kin[count], self._seen[other] = other, self._seen[0]
                    count += 1
            done += 1
        return count

    @kernel
    def is_legal(self, kind: int, u: int, v: int) -> bool:
        """False if the moving operation would pass one of its kin on all that u and v share."""
        held = self.held
        idle = self.floor.idle
        for other in self._kin[1 : self._find_kin(kind, u, v)]:
            is_in_the_way = True
            for base in range(0, len(held), self.stride):
                if (
                    held[base + u] == held[base + v] != idle
                    and held[base + other] != held[base + u]
                ):
                    is_in_the_way = False
            if is_in_the_way:
                return False
        return self.share_a_sequence(u, v)

    # Links

    @kernel
    def _is_order(self, operations: Indices) -> bool:
        return is_ordering(operations, 1, self._guide_rank)

    @kernel
    def _relink_all(self, operations: Indices) -> None:
        """Any order will do: what an operation waits for is brought forward."""
        floor = self.floor
        sorter = self._sorter
        latest = self._per_group
        sorter.clear()
        for operation in operations[: self.size]:
            sorter.add(int(operation))
        for resource in range(len(self._machine_first)):
            latest[resource] = self._machine_first[resource] = 0
        for place in range(self.size):
            operation = sorter.order[place]
            self.order[place], self.rank[operation], self._is_stale[operation] = operation, place, 1
            for slot in range(floor.slot_count):
                resource = floor.resource(self.option[operation], slot)
                self._join(slot * self.stride, operation, resource, latest[resource], 0)
                latest[resource] = operation
        self._first_stale_place = 0

    @kernel
    def _join(self, base: int, operation: int, resource: int, before: int, after: int) -> None:
        if resource == self.floor.idle:
            before = after = 0
        elif before == 0:
            self._machine_first[resource] = operation
        self.held[base + operation] = resource
        self.earlier[base + operation], self.later[base + operation] = before, after
        self.later[base + before] = self.earlier[base + after] = operation
        self.earlier[base] = self.later[base] = 0
        self._is_stale[operation] = self._is_stale[after] = 1

    @kernel
    def _unlink(self, operation: int) -> None:
        for base in range(0, len(self.held), self.stride):
            before, after = self.earlier[base + operation], self.later[base + operation]
            if before == 0:
                self._machine_first[self.held[base + operation]] = after
            self.later[base + before], self.earlier[base + after] = after, before
            self.earlier[base] = self.later[base] = 0
            self.held[base + operation], self._is_stale[after] = self.floor.idle, 1

    @kernel
    def last_before(self, base: int, resource: int, place: int) -> int:
        """The last operation on a resource that stands before a place of `order`."""
        first = self._machine_first[resource]
        if first == 0 or self.rank[first] >= place:
            return 0
        while self.held[base + self.order[place - 1]] != resource:
            place -= 1
        return int(self.order[place - 1])

    @kernel
    def next_on(self, base: int, resource: int, before: int) -> int:
        return int(self.later[base + before] if before != 0 else self._machine_first[resource])

    @kernel
    def _link(self, operation: int) -> None:
        for slot in range(self.floor.slot_count):
            base = slot * self.stride
            resource = self.floor.resource(self.option[operation], slot)
            before = self.last_before(base, resource, int(self.rank[operation]))
            self._join(base, operation, resource, before, self.next_on(base, resource, before))

    @kernel
    def _find_machine_firsts(self) -> None:
        """They are always current here."""

    # Moves

    @kernel
    def mark(self, kind: int, u: int, v: int) -> bool:
        """The moving operation passes on its helpers too, so only precedence can hold it back."""
        self._stamp += 1
        stamp = self._stamp
        mark = self._mark
        floor = self.floor
        arcs = floor.successors if kind == RIGHT else floor.predecessors
        onward = self.later if kind == RIGHT else self.earlier
        moving, target, step = (u, v, 1) if kind == RIGHT else (v, u, -1)
        mark[moving], self._travelers[0], self._traveler_count = stamp, moving, 1
        for place in range(self.rank[moving], self.rank[target], step):
            operation = self.order[place]
            if mark[operation] == stamp:
                for other in arcs.of(operation):
                    mark[other] = stamp
                for entry in range(operation, len(onward) * (operation != moving), self.stride):
                    mark[onward[entry]] = stamp
        mark[0] = 0
        return bool(mark[target] == stamp)

    @kernel
    def clear_the_way(self, kind: int, u: int, v: int) -> int:
        """Take the moving operation's descendants, or its ancestors, past its target."""
        count = self._find_kin(kind, u, v)
        if count == 1 or not self.mark(kind, u, v):
            return 0
        self._stamp += 1
        self._traveler_count = count - 1
        for index in range(1, count):
            self._travelers[index - 1], self._mark[self._kin[index]] = self._kin[index], self._stamp
        self.shift(kind, u, v)
        return count - 1

    @kernel
    def shift(self, kind: int, u: int, v: int) -> None:
        self._first_stale_place = min(self._first_stale_place, int(self.rank[u]))
        travelers = self._travelers[: self._traveler_count]
        for operation in travelers:
            self._unlink(operation)
        self._shift_in_order(kind, u, v)
        for operation in travelers:
            self._link(operation)

    @kernel
    def place_after(self, operation: int, before: int, option: int) -> int:
        """The place of `order` before which a reassigned operation goes.

        That is just after `before`, or if it is no loss, after all that end before it is ready.
        """
        floor = self.floor
        own = int(self.rank[operation])
        lowest = int(self.rank[before]) + 1 if before != 0 else 0
        if lowest > own:
            return lowest
        place = own
        ready = floor.arrival(operation, self.end)
        while place > lowest and self.end[self.order[place - 1]] > ready:
            place -= 1
        machine = floor.resource(option, 0)
        if before == 0 or self.machine[before] == machine:
            after = self.next_on(0, machine, before)
            place = min(place, int(self.rank[after])) if after != 0 else place
        return place

    @kernel
    def _reassign(self, operation: int, before: int, option: int) -> bool:
        """Here `before` may be on any of the option's resources."""
        place = self.place_after(operation, before, option)
        own = int(self.rank[operation])
        kind = RIGHT if place > own else LEFT
        u, v = (operation, before) if place > own else (int(self.order[place]), operation)
        if self.mark(kind, u, v) and u != v:
            return False
        self.option[operation] = option
        self.shift(kind, u, v)
        self.retime(0, 0)
        return True


def _chains(compiled: CompiledShop) -> tuple[Indices, Indices]:
    """One predecessor and one successor in its job, at most, for code that knows only routes."""
    job_prev, job_next = np.zeros((2, compiled.operation_count + 1), np.int32)
    jobs = compiled.job.tolist()
    for before, after, _ in compiled.arcs.tolist():
        if jobs[before] == jobs[after] and not job_next[before + 1] and not job_prev[after + 1]:
            job_next[before + 1], job_prev[after + 1] = after + 1, before + 1
    return job_prev, job_next
