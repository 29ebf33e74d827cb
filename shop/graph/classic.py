"""The disjunctive graph, with a topological order that each move keeps up to date."""

from typing import NamedTuple

import numpy as np

from shopsearch.core import (
    Divisible,
    Indices,
    Ints,
    Move,
    Moves,
    Random,
    copy_array,
    guard,
    is_checking,
    kernel,
)
from shopsearch.shop.capabilities import GRAPH_CAPABILITIES
from shopsearch.shop.graph import rebuilding, relinking
from shopsearch.shop.graph.arcs import pairs_broken, pairs_made, splice
from shopsearch.shop.graph.difference_map import improvise
from shopsearch.shop.graph.moves import LEFT, RIGHT
from shopsearch.shop.instance import Shop


class Links(NamedTuple):
    """The arrays that a move works on: `along` its sequence, and `across` to the other one."""

    along_prev: Indices
    along_next: Indices
    across_prev: Indices
    across_next: Indices
    across_group: Indices


class ShopGraph(Divisible):
    """One sequence per machine, as links between operations.

    Operations are numbered from 1 to `size`, job after job. Operation 0 stands for "none": its
    duration, end and rest are zero. A solution's code is its topological order.
    """

    offered_capabilities = GRAPH_CAPABILITIES

    duration: Ints
    job: Indices
    machine: Indices
    job_prev: Indices
    job_next: Indices
    machine_prev: Indices
    machine_next: Indices
    end: Ints
    """Head plus duration: the earliest that an operation can end."""
    rest: Ints
    """Duration plus tail: the longest path from an operation's start to the schedule's end."""
    order: Indices
    """The operations in topological order, from place 0."""
    rank: Indices
    """Each operation's place in `order`."""
    block_count: int

    _part_is_out: Indices  # during a rebuild, such a job is on no machine
    _out: Indices
    _out_count: int
    _job_first: Indices
    _revisits: bool
    _revisit_prev: Indices  # the same job's neighboring operations on the same machine
    _revisit_next: Indices
    _path: Indices
    _block_start: Indices
    _mark: Ints
    _stamp: int
    _scratch: Indices
    _guide_rank: Indices
    _per_group: Indices
    _links: Indices
    _times: Ints
    _saved_links: Indices
    _saved_times: Ints
    _saved_cost: int

    def __init__(self, shop: Shop, random: Random, code_rows: int = 1) -> None:
        size = shop.operation_count
        super().__init__(size, code_rows * size, random)
        self.duration = np.append(0, shop.duration)
        self.job = np.append(0, shop.job)
        self.machine = np.append(0, shop.machine)
        self.job_prev, self.job_next = _neighbors_within(shop.job)
        visit = shop.job * shop.machine_count + shop.machine
        self._revisit_prev, self._revisit_next = _neighbors_within(visit)
        self._revisits = bool(self._revisit_next.any())
        self._job_first = shop.job_start[:-1].astype(np.int32) + 1
        self._part_is_out, self._out = np.zeros((2, shop.job_count), np.int32)
        self._per_group = np.zeros(max(shop.machine_count, shop.job_count) + 2, np.int32)

        links = np.zeros((4, size + 1), np.int32)
        times = np.zeros((2, size + 1), np.int64)
        self.machine_prev, self.machine_next, self.rank = links[:3]
        self.order = links[3, :size]
        self.end, self.rest = times
        # One array over all that a move changes, so that a checkpoint is two copies.
        self._links = links.ravel()
        self._times = times.ravel()
        self._saved_links, self._saved_times = self._links.copy(), self._times.copy()
        work = np.zeros((4, 2 * size + 3), np.int32)
        self._path, self._block_start, self._scratch, self._guide_rank = work
        self._mark = np.zeros(size + 1, np.int64)

    # What Python may pass in

    @kernel
    def is_code(self, code: Indices) -> bool:
        return self._is_order(code[: self.size])

    @kernel
    def _is_order(self, operations: Indices) -> bool:
        """Each operation once, and each job's in the order of its route."""
        upcoming = self._per_group
        copy_array(self._job_first, upcoming)
        for operation in operations:
            if not 0 < operation <= self.size or upcoming[self.job[operation]] != operation:
                return False
            upcoming[self.job[operation]] += 1
        return True

    @kernel
    def is_move(self, move: Move) -> bool:
        return self._is_reordering(move.kind, move.first, move.second)

    @kernel
    def _is_reordering(self, kind: int, u: int, v: int) -> bool:
        if not (RIGHT <= kind <= LEFT and 0 < u <= self.size and 0 < v <= self.size):
            return False
        return self.share_a_sequence(u, v) and bool(self.rank[u] < self.rank[v])

    @guard("load_order")
    def _require_order(self, operations: Indices) -> bool:
        if len(operations) < self.size or not self._is_order(operations[: self.size]):
            raise ValueError(f"this is no order of the {self.size} operations: {operations}")
        return True

    @guard("load_jobs")
    def _require_jobs(self, jobs: Indices) -> bool:
        if not np.array_equal(np.sort(jobs[: self.size]), self.job[1:]):
            raise ValueError(f"each job must stand here once for each of its operations: {jobs}")
        return True

    @guard("block")
    def _require_block(self, index: int) -> None:
        if not 0 <= index < self.block_count:
            raise IndexError(f"there is no block {index}: the path has {self.block_count}")

    # What neighborhoods read

    @kernel
    def head(self, operation: int) -> int:
        return int(self.end[operation] - self.duration[operation])

    @kernel
    def tail(self, operation: int) -> int:
        return int(self.rest[operation] - self.duration[operation])

    @kernel
    def setup(self, before: int, after: int) -> int:
        """The time between two neighbors on a machine. In the classic job shop, none."""
        return 0

    @kernel
    def released(self, operation: int, head: int) -> int:
        """A head, raised to the operation's release date if it has one."""
        return head

    @kernel
    def led(self, operation: int, tail: int) -> int:
        """A tail, raised to what the objective adds after the operation's job ends."""
        return tail

    @kernel
    def block(self, index: int) -> Indices:
        """The operations of one block of the chosen critical path, in order."""
        if index >= self.block_count:
            raise IndexError("there is no such block: they count from 0 to block_count - 1")
        return self._path[self._block_start[index] : self._block_start[index + 1]]

    @kernel
    def links(self, u: int, v: int) -> Links:
        """For a move of u and v: along the machine, across the job. An open shop has both ways."""
        return Links(self.machine_prev, self.machine_next, self.job_prev, self.job_next, self.job)

    @kernel
    def share_a_sequence(self, u: int, v: int) -> bool:
        return bool(self.machine[u] == self.machine[v])

    @kernel
    def is_legal(self, kind: int, u: int, v: int) -> bool:
        """False if the move would take an operation past another of its own job."""
        if not self._revisits:
            return True
        if kind == RIGHT:
            kin = self._revisit_next[u]
            return bool(kin == 0 or self.rank[kin] > self.rank[v])
        kin = self._revisit_prev[v]
        return bool(kin == 0 or self.rank[kin] < self.rank[u])

    @kernel
    def is_safe(self, kind: int, u: int, v: int) -> bool:
        """The quick test. If durations are positive, a legal move that passes it is feasible."""
        if kind == RIGHT:
            return bool(self.rest[v] >= self.rest[self.links(u, v).across_next[u]])
        return bool(self.end[u] >= self.end[self.links(u, v).across_prev[v]])

    @kernel
    def offer(self, moves: Moves, kind: int, u: int, v: int) -> None:
        """List a move, unless it is illegal. A swap of two neighbors is always listed as RIGHT."""
        if self._checks_offers():
            self._require_pair(u, v)
        if self.is_legal(kind, u, v):
            moves.add(RIGHT if self.links(u, v).along_next[u] == v else kind, u, v)

    @kernel
    def _checks_offers(self) -> bool:
        """If not, only the few moves that are made are checked. `estimate` sees a bad one too."""
        return is_checking()

    @kernel
    def _require_pair(self, u: int, v: int) -> None:
        if not self.share_a_sequence(u, v) or self.rank[u] >= self.rank[v] or u == 0:
            raise ValueError("a move needs two operations of one machine, the earlier one first")

    @kernel
    def prepare(self) -> None:
        self._follow_path(self._critical_start(), 0, self.size)

    @kernel
    def _critical_start(self) -> int:
        operation = 0
        ties = 0
        for first in self._job_first:
            if self.rest[first] == self.cost:
                ties += 1
                if ties == 1 or self.random.below(ties) == 0:
                    operation = first
        return operation

    @kernel
    def _follow_path(self, operation: int, length: int, stop_place: int) -> None:
        """Follow a longest path, breaking ties at random, and cut it into blocks.

        It goes after `length` blocks of one that are there already.
        """
        rest = self.rest
        blocks = length
        starts_block = True
        while True:
            self._block_start[blocks] = length
            blocks += starts_block
            self._path[length] = operation
            length += 1
            tail = rest[operation] - self.duration[operation]
            in_job = self.job_next[operation]
            on_machine = self.machine_next[operation]
            starts_block = rest[on_machine] != tail
            if rest[in_job] == rest[on_machine] and in_job != on_machine and tail != 0:
                starts_block = self.random.below(2) == 0
            operation = in_job if starts_block else on_machine
            if tail == 0 or self.rank[operation] >= stop_place:
                break
        self._block_start[blocks] = length
        self.block_count = blocks
        self.critical_size = length

    # What repairs call

    @kernel
    def mark(self, kind: int, u: int, v: int) -> bool:
        """Mark what must travel with the moving operation. True if the move closes a cycle."""
        self._stamp += 1
        stamp = self._stamp
        mark = self._mark
        order = self.order
        links = self.links(u, v)
        if kind == RIGHT:
            mark[u] = mark[links.across_next[u]] = stamp
            for operation in order[self.rank[u] + 1 : self.rank[v]]:
                if mark[operation] == stamp:
                    mark[self.job_next[operation]] = mark[self.machine_next[operation]] = stamp
        else:
            mark[v] = mark[links.across_prev[v]] = stamp
            for place in range(self.rank[v] - 1, self.rank[u], -1):
                operation = order[place]
                if mark[operation] == stamp:
                    mark[self.job_prev[operation]] = mark[self.machine_prev[operation]] = stamp
        mark[0] = 0
        return bool(mark[v if kind == RIGHT else u] == stamp)

    @kernel
    def is_marked(self, operation: int) -> bool:
        return bool(self._mark[operation] == self._stamp)

    @kernel
    def clear_the_way(self, kind: int, u: int, v: int) -> int:
        """Repair what `links` cannot show, and return the number of repairs. Here it shows all."""
        if not self._checks_offers():
            self._require_pair(u, v)
        return 0

    @kernel
    def shift(self, kind: int, u: int, v: int) -> None:
        """Make the move that `mark` has just found feasible. Times are stale until `retime`."""
        moving = u if kind == RIGHT else v
        self._shift_in_order(kind, u, v)
        earlier, later = self.links(u, v).along_prev, self.links(u, v).along_next
        later[earlier[moving]], earlier[later[moving]] = later[moving], earlier[moving]
        before, after = (v, later[v]) if kind == RIGHT else (earlier[u], u)
        splice(earlier, later, before, moving, after)

    @kernel
    def _shift_in_order(self, kind: int, u: int, v: int) -> None:
        """Take the marked operations past the others."""
        moving, target, step = (u, v, 1) if kind == RIGHT else (v, u, -1)
        order = self.order
        rank = self.rank
        held = 0
        free = int(rank[moving])
        for place in range(free, rank[target] + step, step):
            operation = order[place]
            # Both writes happen, and the mark picks which one stays: a branch would mispredict.
            travels = self._mark[operation] == self._stamp
            self._scratch[held] = order[free] = operation
            rank[operation] = free
            held += travels
            free += 0 if travels else step
        for operation in self._scratch[:held]:
            order[free], rank[operation] = operation, free
            free += step

    @kernel
    def retime(self, first_place: int, last_place: int) -> None:
        """Recompute heads, tails and makespan, after changes within these places of `order`."""
        self._retime_classic(first_place, last_place)

    @kernel
    def _find_times(self, heads_from: int, stop: int, tails_from: int, start: int) -> None:
        """Heads forward until the place `stop`, and tails backward to the place `start`."""
        end = self.end
        rest = self.rest
        duration = self.duration
        for operation in self.order[heads_from:stop]:
            ready = max(end[self.job_prev[operation]], end[self.machine_prev[operation]])
            end[operation] = ready + duration[operation]
        place = tails_from
        while place >= max(start, 0):
            operation = self.order[place]
            tail = max(rest[self.job_next[operation]], rest[self.machine_next[operation]])
            rest[operation] = tail + duration[operation]
            place -= 1

    @kernel
    def _retime_classic(self, first_place: int, last_place: int) -> None:
        self._find_times(first_place, self.size, last_place, 0)
        makespan = 0
        for first in self._job_first:
            makespan = max(makespan, self.rest[first])
        self.cost = makespan

    # What every representation provides

    @kernel
    def apply(self, move: Move) -> bool:
        return self.reorder(move)

    @kernel
    def reorder(self, move: Move) -> bool:
        """Make a RIGHT or LEFT move, if it is feasible."""
        kind = move.kind
        u = move.first
        v = move.second
        if not self._checks_offers():
            self._require_pair(u, v)
        if not self.is_legal(kind, u, v) or self.mark(kind, u, v):
            return False
        first_place, last_place = self.rank[u], self.rank[v]
        self.shift(kind, u, v)
        self.retime(first_place, last_place)
        return True

    @kernel
    def save(self, code: Indices) -> None:
        copy_array(self.order, code)

    @kernel
    def load(self, code: Indices) -> None:
        self.load_order(code)

    @kernel
    def load_order(self, code: Indices) -> None:
        """Take the operations in this order, each on the machine that it has."""
        self._forget_ruin()
        self.link(code, self.machine, self.machine_prev, self.machine_next)
        self.retime(0, self.size - 1)

    @kernel
    def link(self, code: Indices, group: Indices, earlier: Indices, later: Indices) -> None:
        """Adopt an order, and chain the operations of each group in it."""
        latest = self._per_group
        for index in range(len(latest)):
            latest[index] = 0
        for place in range(self.size):
            operation = code[place]
            before = latest[group[operation]]
            self.order[place], self.rank[operation] = operation, place
            earlier[operation], later[operation] = before, 0
            later[before] = latest[group[operation]] = operation
        later[0] = 0

    @kernel
    def checkpoint(self) -> None:
        copy_array(self._links, self._saved_links)
        copy_array(self._times, self._saved_times)
        self._saved_cost = self.cost

    @kernel
    def rollback(self) -> None:
        copy_array(self._saved_links, self._links)
        copy_array(self._saved_times, self._times)
        self.cost = self._saved_cost
        self._forget_ruin()

    @kernel
    def load_jobs(self, jobs: Indices) -> None:
        """Load Bierwirth's code, where a job's k-th appearance is its k-th operation."""
        upcoming = self._guide_rank
        copy_array(self._job_first, upcoming)
        for place in range(self.size):
            job = jobs[place]
            self.order[place] = upcoming[job]
            upcoming[job] += 1
        self.load_order(self.order)

    @kernel
    def randomize(self) -> None:
        self.shuffle()

    def improvise(self, best_cost: int) -> None:
        self.randomize()
        improvise(self, best_cost)

    @kernel
    def shuffle(self) -> None:
        jobs = self._scratch[: self.size]
        copy_array(self.job[1:], jobs)
        self.random.shuffle(jobs)
        self.load_jobs(jobs)

    @kernel
    def random_move(self, moves: Moves) -> None:
        self.random_swap(moves)

    @kernel
    def random_swap(self, moves: Moves) -> None:
        """A swap of two neighbors on any machine."""
        self._random_swap_among(moves, 0, self.size)

    @kernel
    def _random_swap_among(self, moves: Moves, start: int, stop: int) -> None:
        """Of two operations within these places of `order`."""
        first = self.random.below(stop - start)
        for offset in range(stop - start):
            u = self.order[start + (first + offset) % (stop - start)]
            v = self.machine_next[u]
            if v != 0 and self.rank[v] < stop and self.job[u] != self.job[v]:
                moves.add(RIGHT, u, v)
                return

    @kernel
    def makes(self, move: Move, keys: Ints) -> int:
        return pairs_made(self, move, keys)

    @kernel
    def breaks(self, move: Move, keys: Ints) -> int:
        return pairs_broken(self, move, keys)

    @kernel
    def distance(self, first: Indices, second: Indices) -> int:
        """How many pairs of operations share a machine and stand in different order."""
        return relinking.inversions(self, first, second, self.machine, -1)

    @kernel
    def step_toward(self, guide: Indices, steps: int) -> None:
        relinking.swap_toward(self, guide, steps, self.machine_next)

    # Rebuilding

    def rebuild_temperature(self) -> float:
        return abs(self.cost) / 100

    def parts(self) -> np.ndarray:
        """The jobs, by the mean end of their operations."""
        sums = np.bincount(self.job[1:], self.end[1:])
        return np.argsort(sums / np.bincount(self.job[1:]), kind="stable")

    @kernel
    def _note_out(self, job: int) -> None:
        if not 0 <= job < len(self._part_is_out) or self._part_is_out[job]:
            raise ValueError("this is no job, or one that is out already")
        self._part_is_out[job], self._out[self._out_count] = 1, job
        self._out_count += 1

    @kernel
    def _forget_ruin(self) -> None:
        while self._out_count:
            self._out_count -= 1
            self._part_is_out[self._out[self._out_count]] = 0

    @kernel
    def take_out(self, part: int) -> None:
        self._note_out(part)
        self._take_out(part)
        self._retime_ruin()

    @kernel
    def _take_out(self, job: int) -> None:
        rebuilding.unlink(self, job)

    @kernel
    def _retime_ruin(self) -> None:
        self.retime(0, self.size - 1)

    @kernel
    def ruin(self, count: int) -> None:
        for _ in range(min(count, len(self._part_is_out) - self._out_count)):
            job = self.random.below(len(self._part_is_out))
            while self._part_is_out[job]:
                job = self.random.below(len(self._part_is_out))
            self._note_out(job)
            self._take_out(job)
        self._retime_ruin()

    @kernel
    def restore_one(self) -> bool:
        if self._out_count == 0:
            return False
        self._out_count -= 1
        rebuilding.put_back(self, self._out[self._out_count])
        return True

    @kernel
    def refine(self) -> bool:
        return rebuilding.swap_for_a_gain(self)

    @kernel
    def _options(self, operation: int) -> tuple[int, int]:
        return 0, 1

    @kernel
    def _machine_of(self, operation: int, option: int) -> int:
        return int(self.machine[operation])

    @kernel
    def _take(self, operation: int, option: int) -> None:
        pass

    @kernel
    def _length_between(self, operation: int, option: int, before: int, after: int) -> int:
        head = max(self.end[self.job_prev[operation]], self.end[before])
        return int(head + max(self.rest[self.job_next[operation]], self.rest[after]))

    @kernel
    def _is_a_longest_path(self) -> bool:
        return True


def _neighbors_within(group: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each operation, the one before and the one after it among those of its group."""
    grouped = np.argsort(group, kind="stable")
    together = group[grouped[:-1]] == group[grouped[1:]]
    earlier, later = grouped[:-1][together] + 1, grouped[1:][together] + 1
    before, after = np.zeros((2, len(group) + 1), np.int32)
    before[later], after[earlier] = earlier, later
    return before, after


def critical_operations(graph: ShopGraph) -> Indices:
    """Those in the blocks of the last `prepare`."""
    return graph._path[: graph._block_start[graph.block_count]]
