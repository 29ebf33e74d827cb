"""The graph of a shop with alternative machines, setups, release dates or another objective.

Kernels are compiled for each class, so the classic job shop pays nothing for what is here.
"""

from collections.abc import Callable

import numpy as np

from shopsearch.core import Indices, Ints, Move, Moves, Random, copy_array, kernel
from shopsearch.shop.capabilities import GRAPH_CAPABILITIES
from shopsearch.shop.compiled.costs import Costs
from shopsearch.shop.compiled.scalarized import ScalarizedObjective
from shopsearch.shop.compiled.setups import Setups
from shopsearch.shop.graph import relinking
from shopsearch.shop.graph.arcs import pairs_broken, pairs_made, splice
from shopsearch.shop.graph.classic import ShopGraph
from shopsearch.shop.graph.moves import LEFT, REASSIGN, RIGHT, SHIFT_JOB
from shopsearch.shop.instance import Shop
from shopsearch.shop.objective import NEVER_DUE, ShopObjective

_ON_MACHINE = 1 << 30  # marks a tabu attribute as an operation's option, not a pair of operations
_WHOLE_JOB = 1 << 61  # marks one as a pair of jobs

_DRAWS = 8  # for a costly job, before all are looked at
_VERSION, _EARLIER_VERSION, _CHANGED_PLACE, _STALE_TAILS = range(4)


@kernel
def _no_job_shifts(move: Move) -> None:
    raise ValueError("a neighborhood that lists SHIFT_JOB must call `allow_job_shifts` in `bind`")


class GeneralGraph(ShopGraph):
    """A code is the topological order, then each operation's option.

    Under a sum, the critical path is that of one job that costs something, drawn at random.
    Where moves at the path's very start or end can help, a block of one is added there, so that
    neighborhoods which leave out the first and last block's outer moves no longer do.
    """

    offered_capabilities = GRAPH_CAPABILITIES

    release: Ints
    lead: Ints
    """What the objective adds after an operation's job ends."""
    due: Ints
    option: Indices
    option_start: Indices
    option_machine: Indices
    option_duration: Ints
    has_setups: bool
    has_classic_times: bool
    is_sum: bool
    """Whether the cost is anything but a longest path: a sum, or a blend of objectives."""
    costs: Costs
    changeovers: Setups
    shift_job: Callable[[Move], None]
    """Makes a `SHIFT_JOB` move. It is set only where needed, as it takes long to compile."""

    _has_alternatives: bool
    _pads_start: bool
    _pads_end: bool
    _job_ends: Ints
    _history: Ints
    _versions: int
    _machine_first: Indices  # as of the last `prepare`
    _group: Indices

    def __init__(
        self,
        shop: Shop,
        random: Random,
        objective: ShopObjective | ScalarizedObjective,
        tie_range: int,
    ) -> None:
        super().__init__(shop, random, code_rows=2)
        scalarized = (
            objective
            if isinstance(objective, ScalarizedObjective)
            else ScalarizedObjective(shop, objective, tie_range > 1)
        )
        self.costs = Costs(scalarized)
        self.due = self.costs.due
        self.is_sum = not scalarized.is_longest_path
        self._job_ends = np.zeros(shop.job_count, np.int64)
        leads = self._job_ends if self.is_sum else scalarized.objectives[0].lead_times(shop)[0]
        self.lead = np.append(0, leads[shop.job])
        self.release = np.append(0, np.array(shop.release or [0] * shop.job_count)[shop.job])
        self.changeovers = Setups(shop)
        self.has_setups = shop.has_setups
        self.shift_job = _no_job_shifts

        self.option_start = np.append(0, shop.option_start).astype(np.int32)
        self.option_machine = shop.option_machine.astype(np.int32)
        self.option_duration = shop.option_duration
        self._has_alternatives = shop.has_alternatives
        self._machine_first = np.zeros(shop.machine_count, np.int32)
        self._group = np.zeros(self.size + 1, np.int32)

        self._pads_start = self.has_setups or shop.has_release_dates
        self._pads_end = self.has_setups or self.is_sum or bool(self.lead.any())
        self.has_classic_times = not (self._pads_start or self._pads_end)
        self._widen_checkpoint(shop)

    def _widen_checkpoint(self, shop: Shop) -> None:
        """It covers more here: the assignment, an open shop's routes, and what has changed."""
        more = [self.machine, np.append(0, shop.fastest_option), self.job_prev, self.job_next]
        links = np.vstack([self._links.reshape(4, -1), *more]).astype(np.int32)
        self.machine_prev, self.machine_next, self.rank = links[:3]
        self.order = links[3, : self.size]
        self.machine, self.option, self.job_prev, self.job_next = links[4:]
        self._links = links.ravel()
        self._times = np.concatenate([self.end, self.rest, self.duration, np.zeros(4, np.int64)])
        self.end, self.rest, self.duration = self._times[:-4].reshape(3, -1)
        self._history = self._times[-4:]
        self._saved_links, self._saved_times = self._links.copy(), self._times.copy()

    def move_capacity(self) -> int:
        return super().move_capacity() + len(self.option_machine)

    @kernel
    def setup_on(self, machine: int, before: int, after: int) -> int:
        return self.changeovers.between(machine, before, after)

    @kernel
    def setup(self, before: int, after: int) -> int:
        return self.setup_on(self.machine[after], before, after)

    @kernel
    def released(self, operation: int, head: int) -> int:
        return int(max(head, self.release[operation]))

    @kernel
    def led(self, operation: int, tail: int) -> int:
        return int(max(tail, self.lead[operation]))

    @kernel
    def _checks_offers(self) -> bool:
        return True

    @kernel
    def is_legal(self, kind: int, u: int, v: int) -> bool:
        other = self.job_next[u] if kind == RIGHT else self.job_prev[v]
        while other != 0 and self.rank[u] <= self.rank[other] <= self.rank[v]:
            if self.machine[other] == self.machine[u]:
                return False
            other = self.job_next[other] if kind == RIGHT else self.job_prev[other]
        return True

    # Timing

    @kernel
    def retime(self, first_place: int, last_place: int) -> None:
        history = self._history
        self._versions += 1
        history[_EARLIER_VERSION], history[_VERSION] = history[_VERSION], self._versions
        history[_CHANGED_PLACE] = last_place
        if self.has_classic_times:
            self._retime_classic(first_place, last_place)
            return
        self._find_heads(first_place)
        if self.is_sum:  # tails only guide the choice of moves, so they wait for `prepare`
            history[_STALE_TAILS] = max(history[_STALE_TAILS], last_place + 1)
            setup_time = self._setup_time() if self.costs.setup_price else 0
            self.cost = self.costs.total(self.job_ends(), setup_time)
            return
        self._find_tails(last_place)
        self.cost = 0
        for operation in range(1, self.size + 1):
            self.cost = max(self.cost, self.end[operation] + self.lead[operation])

    @kernel
    def _find_heads(self, first_place: int) -> None:
        if not self._pads_start:
            self._find_times(first_place, self.size, -1, 0)
            return
        end = self.end
        for operation in self.order[first_place:]:
            before = self.machine_prev[operation]
            ready = self.released(operation, end[self.job_prev[operation]])
            start = max(ready, end[before] + self.setup(before, operation))
            end[operation] = start + self.duration[operation]

    @kernel
    def _find_tails(self, last_place: int) -> None:
        if self.is_sum and not self.has_setups:
            self._find_times(0, 0, last_place, 0)
            return
        rest = self.rest
        for place in range(last_place, -1, -1):
            operation = self.order[place]
            after = self.machine_next[operation]
            tail = self.led(operation, rest[self.job_next[operation]])
            tail = max(tail, rest[after] + self.setup(operation, after))
            rest[operation] = tail + self.duration[operation]

    @kernel
    def _setup_time(self) -> int:
        total = 0
        for operation in range(1, self.size + 1):
            total += self.setup(self.machine_prev[operation], operation)
        return total

    @kernel
    def timing_version(self) -> int:
        """It differs for each timing, so that a part can keep its own tables current."""
        return int(self._history[_VERSION])

    @kernel
    def places_changed_since(self, version: int) -> int:
        """From this place of `order` on, operations have the successors that they had then."""
        if version == self._history[_VERSION]:
            return 0
        is_one_step = version == self._history[_EARLIER_VERSION]
        return int(self._history[_CHANGED_PLACE]) + 1 if is_one_step else self.size

    @kernel
    def last_of(self, job: int) -> int:
        """A job's last operation. In a job shop, the loop does not run."""
        operation = (
            int(self._job_first[job + 1]) - 1 if job + 1 < len(self._job_first) else self.size
        )
        while self.job_next[operation] != 0:
            operation = int(self.job_next[operation])
        return operation

    @kernel
    def job_ends(self) -> Ints:
        """When each job ends. The next call overwrites the array."""
        for job in range(len(self._job_ends)):
            self._job_ends[job] = self.end[self.last_of(job)]
        return self._job_ends

    # The critical path

    @kernel
    def costly_job(self) -> int:
        """At random, a job that adds to the cost, or any job if none does."""
        costs = self.costs
        random = self.random
        jobs = len(self._job_ends)
        if self.is_sum and costs.peak_count and random.below(2) == 0:
            job = costs.peak_job(random.below(costs.peak_count), self.job_ends())
            if job >= 0:
                return job
        if costs.has_plateaus and random.below(4) > 0:
            job = self._nearly_on_time()
            if job >= 0:
                return job
        for _ in range(_DRAWS if self.is_sum else 0):
            job = random.below(jobs)
            if costs.avoidable(job, int(self.end[self.last_of(job)])) > 0:
                return job
        chosen = -1
        candidates = 0
        for job in range(jobs):
            last = self.last_of(job)
            end = int(self.end[last])
            if costs.avoidable(job, end) > 0 if self.is_sum else end + self.lead[last] == self.cost:
                candidates += 1
                if candidates == 1 or random.below(candidates) == 0:
                    chosen = job
        return chosen if candidates else random.below(jobs)

    @kernel
    def _nearly_on_time(self) -> int:
        """The least late of a random sample of the jobs; -1 if none of them is late."""
        chosen, least = -1, NEVER_DUE
        for _ in range(len(self._job_ends)):
            job = self.random.below(len(self._job_ends))
            delay = int(self.end[self.last_of(job)] - self.due[job])
            if 0 < delay < least:
                chosen, least = job, delay
        return chosen

    @kernel
    def costliest_path(self) -> Indices:
        """The path to show, from its end: under a sum, that of the job that loses most, if any."""
        if not self.is_sum:
            return self._path_to(self.last_of(self.costly_job()))
        ends = self.job_ends()
        costs = self.costs
        most = 0
        costliest = costs.peak_job(0, ends) if costs.peak_count else -1
        for job in range(len(ends)):
            loss = costs.avoidable(job, int(ends[job]))
            if loss > most:
                costliest = job
                most = loss
        return self._path_to(self.last_of(costliest) if costliest >= 0 else 0)

    @kernel
    def _path_to(self, operation: int) -> Indices:
        """One longest path, from this operation back to the path's first."""
        length = 0
        while operation != 0:
            self._scratch[length] = operation
            length += 1
            head = self.head(operation)
            in_job = self.job_prev[operation]
            on_machine = self.machine_prev[operation]
            by_job = in_job != 0 and self.end[in_job] == head
            by_machine = (
                on_machine != 0 and self.end[on_machine] + self.setup(on_machine, operation) == head
            )
            if by_job and by_machine:
                by_job = self.random.below(2) == 0
            operation = int(in_job if by_job else on_machine if by_machine else 0)
        return self._scratch[:length]

    @kernel
    def _add_block(self, operations: Indices) -> None:
        """The operations come last first."""
        start = self._block_start[self.block_count]
        for offset in range(len(operations)):
            self._path[start + offset] = operations[len(operations) - 1 - offset]
        self.block_count += 1
        self._block_start[self.block_count] = start + len(operations)

    @kernel
    def _add_blocks(self, backward: Indices) -> None:
        stop = len(backward)
        for place in range(len(backward) - 1, -1, -1):
            if place == 0 or self.machine_next[backward[place]] != backward[place - 1]:
                self._add_block(backward[place:stop])
                stop = place

    @kernel
    def prepare(self) -> None:
        if self.is_sum:
            self._find_tails(int(self._history[_STALE_TAILS]) - 1)
            self._history[_STALE_TAILS] = 0
        if self._has_alternatives:
            self._find_machine_firsts()
        backward = self._path_to(self.last_of(self.costly_job()))
        self.critical_size = len(backward)
        self._cut_into_blocks(backward)

    @kernel
    def _cut_into_blocks(self, backward: Indices) -> None:
        self.block_count = self._block_start[0] = 0
        if self._pads_start:
            self._add_block(backward[len(backward) - 1 :])
        self._add_blocks(backward)
        if self._pads_end:
            self._add_block(backward[:1])

    # Alternative machines

    @kernel
    def _find_machine_firsts(self) -> None:
        for machine in range(len(self._machine_first)):
            self._machine_first[machine] = 0
        for operation in range(1, self.size + 1):
            if self.machine_prev[operation] == 0:
                self._machine_first[self.machine[operation]] = operation

    @kernel
    def following(self, machine: int, before: int) -> int:
        """What comes after `before` on a machine or, if that is 0, first. It needs `prepare`."""
        return int(self.machine_next[before] if before != 0 else self._machine_first[machine])

    @kernel
    def reassigned_length(self, operation: int, option: int, before: int, after: int) -> int:
        """The longest path through an operation between two others, by their present times."""
        machine = self.option_machine[option]
        head = self.released(operation, self.end[self.job_prev[operation]])
        head = max(head, self.end[before] + self.setup_on(machine, before, operation))
        tail = self.led(operation, self.rest[self.job_next[operation]])
        tail = max(tail, self.rest[after] + self.setup_on(machine, operation, after))
        return int(head + self.option_duration[option] + tail)

    @kernel
    def assign(self, operation: int, option: int) -> None:
        self.option[operation], self.machine[operation] = option, self.option_machine[option]
        self.duration[operation] = self.option_duration[option]

    @kernel
    def _reassign(self, operation: int, before: int, option: int) -> bool:
        rank = self.rank
        earlier = self.machine_prev
        later = self.machine_next
        if before == 0:
            self._find_machine_firsts()
        after = self.following(self.option_machine[option], before)
        first_place = last_place = int(rank[operation])
        if before != 0 and rank[before] > rank[operation]:
            if self.mark(RIGHT, operation, before):
                return False
            last_place = int(rank[before])
            self.shift(RIGHT, operation, before)
        elif after != 0 and rank[after] < rank[operation]:
            if self.mark(LEFT, after, operation):
                return False
            first_place = int(rank[after])
            self.shift(LEFT, after, operation)
        else:
            later[earlier[operation]], earlier[later[operation]] = (
                later[operation],
                earlier[operation],
            )
            splice(earlier, later, before, operation, after)
        self.assign(operation, option)
        self.retime(first_place, last_place)
        return True

    @kernel
    def _other_option(self, operation: int) -> int:
        first = int(self.option_start[operation])
        count = self.option_count(operation)
        return (
            first
            + (int(self.option[operation]) - first + self.random.between(1, count - 1)) % count
        )

    @kernel
    def option_count(self, operation: int) -> int:
        return int(self.option_start[operation + 1] - self.option_start[operation])

    # What every representation provides

    @kernel
    def is_code(self, code: Indices) -> bool:
        for operation in range(1, self.size + 1):
            if not self._has_option(operation, code[self.size + operation - 1]):
                return False
        return self._is_order(code[: self.size])

    @kernel
    def _has_option(self, operation: int, option: int) -> bool:
        return bool(self.option_start[operation] <= option < self.option_start[operation + 1])

    @kernel
    def is_move(self, move: Move) -> bool:
        kind, operation, before, option = move
        if kind == SHIFT_JOB:
            return 0 <= min(operation, before) <= max(operation, before) < len(self._job_ends)
        if kind != REASSIGN:
            return self._is_reordering(kind, operation, before)
        if not (0 < operation <= self.size and 0 <= before <= self.size):
            return False
        if not self._has_option(operation, option) or option == self.option[operation]:
            return False
        return self._is_place_for(operation, before, option)

    @kernel
    def _is_place_for(self, operation: int, before: int, option: int) -> bool:
        return before == 0 or bool(self.machine[before] == self.option_machine[option])

    @kernel
    def apply(self, move: Move) -> bool:
        if move.kind == REASSIGN:
            return self._reassign(move.first, move.second, move.third)
        if move.kind == SHIFT_JOB:
            self.shift_job(move)
            return True
        return self.reorder(move)

    @kernel
    def save(self, code: Indices) -> None:
        copy_array(self.order, code)
        copy_array(self.option[1:], code[self.size :])

    @kernel
    def load(self, code: Indices) -> None:
        for operation in range(1, self.size + 1):
            self.assign(operation, code[self.size + operation - 1])
        self.load_order(code)

    @kernel
    def randomize(self) -> None:
        """Each operation, in a random order, gets the machine on which it would end first."""
        self.shuffle()
        if not self._has_alternatives:
            return
        machine_free = np.zeros(len(self._machine_first), np.int64)
        for operation in self.order:
            ready = self.released(operation, self.end[self.job_prev[operation]])
            least = NEVER_DUE
            for option in range(self.option_start[operation], self.option_start[operation + 1]):
                end = (
                    max(ready, machine_free[self.option_machine[option]])
                    + self.option_duration[option]
                )
                if end + self.option_duration[option] < least:  # twice: time lost is lost to all
                    least, self.end[operation] = end + self.option_duration[option], end
                    self.assign(operation, option)
            machine_free[self.machine[operation]] = self.end[operation]
        self.load_order(self.order)

    def improvise(self, best_cost: int) -> None:
        if self.has_classic_times:
            super().improvise(best_cost)
        else:
            self.randomize()

    @kernel
    def random_move(self, moves: Moves) -> None:
        listed = moves.count
        operation = self.random.between(1, self.size)
        if self.option_count(operation) == 1 or self.random.below(2) == 0:
            self.random_swap(moves)
        if moves.count == listed and self.option_count(operation) > 1:
            option = self._other_option(operation)
            before = 0
            for other in self.order[: self.rank[operation]]:
                before = (
                    int(other) if self.machine[other] == self.option_machine[option] else before
                )
            moves.add(REASSIGN, operation, before, option)

    @kernel
    def move_key(self, move: Move) -> int:
        if move.kind == REASSIGN:
            return move.first << 31 | _ON_MACHINE
        pair = min(move.first, move.second) << 31 | max(move.first, move.second)
        return pair | _WHOLE_JOB if move.kind == SHIFT_JOB else pair

    @kernel
    def makes(self, move: Move, keys: Ints) -> int:
        if move.kind <= LEFT:
            return pairs_made(self, move, keys)
        keys[0] = self.move_key(move) | (move.third if move.kind == REASSIGN else 0)
        return 1

    @kernel
    def breaks(self, move: Move, keys: Ints) -> int:
        if move.kind <= LEFT:
            return pairs_broken(self, move, keys)
        keys[0] = self.move_key(move) | int(self.option[move.first] if move.kind == REASSIGN else 0)
        return 1

    @kernel
    def distance(self, first: Indices, second: Indices) -> int:
        """The operations on different machines, and the pairs of the others in different order."""
        size = self.size
        moved = 0
        elsewhere = len(self._machine_first)
        for operation in range(1, size + 1):
            option = first[size + operation - 1]
            stays = option == second[size + operation - 1]
            self._group[operation] = self.option_machine[option] if stays else elsewhere
            moved += 0 if stays else 1
        return moved + relinking.inversions(
            self, first[:size], second[:size], self._group, elsewhere
        )

    @kernel
    def step_toward(self, guide: Indices, steps: int) -> None:
        """Take the same share of the guide's machines as of its order."""
        self.save(self._code)
        share = steps / max(self.distance(self._code, guide), 1)
        for operation in range(1, self.size + 1):
            option = guide[self.size + operation - 1]
            if option != self.option[operation] and self.random.uniform() < share:
                self.assign(operation, option)
        self.load_order(self.order)
        pairs = relinking.inversions(self, self.order, guide[: self.size], self.machine, -1)
        relinking.swap_toward(self, guide, int(share * pairs + 0.5), self.machine_next)

    # Rebuilding

    @kernel
    def _options(self, operation: int) -> tuple[int, int]:
        return int(self.option_start[operation]), int(self.option_start[operation + 1])

    @kernel
    def _machine_of(self, operation: int, option: int) -> int:
        return int(self.option_machine[option])

    @kernel
    def _take(self, operation: int, option: int) -> None:
        self.assign(operation, option)

    @kernel
    def _length_between(self, operation: int, option: int, before: int, after: int) -> int:
        """The duration counts twice, as a machine's time is lost to all."""
        duration = int(self.option_duration[option])
        if self.is_sum:  # there are no tails
            return int(max(self.end[self.job_prev[operation]], self.end[before]) + 2 * duration)
        return self.reassigned_length(operation, option, before, after) + duration

    @kernel
    def _is_a_longest_path(self) -> bool:
        return not self.is_sum
