"""The graph of a shop with alternative machines, setups, release dates or another objective.

Kernels are compiled for each class, so the classic job shop pays nothing for what is here.
"""

from collections.abc import Callable

import numpy as np

from shopsearch.core import Indices, Ints, Move, Moves, Random, copy_array, kernel
from shopsearch.plugins.problems.jobshop import relinking
from shopsearch.plugins.problems.jobshop.arcs import pairs_broken, pairs_made
from shopsearch.plugins.problems.jobshop.graph import ShopGraph
from shopsearch.plugins.problems.jobshop.kinds import LEFT, REASSIGN, RIGHT
from shopsearch.plugins.problems.shop import Shop
from shopsearch.plugins.problems.shop.amounts import common_scale
from shopsearch.plugins.problems.shop.objective import (
    NEVER_DUE,
    MaxObjective,
    ShopObjective,
    SumObjective,
)

_ON_MACHINE = 1 << 30  # marks a tabu attribute as an operation's option, not a pair of operations


@kernel
def _no_job_cost(end: int, due: int, weight: int) -> int:
    return 0


class GeneralGraph(ShopGraph):
    """A code is the topological order, then each operation's option.

    Under a sum, the critical path is that of one job that costs something, drawn at random.
    Where moves at the path's very start or end can help, a block of one is added there, so that
    neighborhoods which leave out the first and last block's outer moves no longer do.
    """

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

    _has_alternatives: bool
    _pads_start: bool
    _pads_end: bool
    _setups: Ints
    _family: Indices
    _families: int
    _weight: Ints
    _job_cost: Callable[[int, int, int], int]
    _tie_range: int
    _machine_first: Indices  # as of the last `prepare`
    _group: Indices

    def __init__(
        self, shop: Shop, random: Random, objective: ShopObjective, tie_range: int
    ) -> None:
        super().__init__(shop, random, code_rows=2)
        self.release = np.append(0, np.array(shop.release or [0] * shop.job_count)[shop.job])
        self.due = np.array(
            [NEVER_DUE if d is None else d for d in shop.due or [None] * shop.job_count]
        )
        weights = shop.weight or [1] * shop.job_count
        scale = common_scale(weights)
        self._weight = np.array([int(weight * scale) for weight in weights])
        self.is_sum, self._tie_range = isinstance(objective, SumObjective), tie_range
        self._job_cost = objective.job_cost if isinstance(objective, SumObjective) else _no_job_cost
        leads = (
            objective.lead_times(shop)[0]
            if isinstance(objective, MaxObjective)
            else np.zeros(shop.job_count)
        )
        self.lead = np.append(0, leads[shop.job])
        self.option_start, self.option_machine = (
            np.append(0, shop.option_start).astype(np.int32),
            shop.option_machine.astype(np.int32),
        )
        self.option_duration, self._has_alternatives = shop.option_duration, shop.has_alternatives
        self.has_setups, self._setups, self._family = (
            shop.has_setups,
            np.zeros(0, np.int64),
            np.zeros(0, np.int32),
        )
        if shop.setups is not None and shop.family is not None:
            self._setups, self._families = shop.setups.ravel(), shop.setups.shape[1]
            self._family = np.append(0, shop.family).astype(np.int32)
        self._pads_start = self.has_setups or shop.has_release_dates
        self._pads_end = self.has_setups or self.is_sum or bool(self.lead.any())
        self.has_classic_times = not (self._pads_start or self._pads_end)
        self._machine_first = np.zeros(shop.machine_count, np.int32)
        self._group = np.zeros(self.size + 1, np.int32)

        # A checkpoint covers more here: the assignment, and an open shop's routes.
        more = [self.machine, np.append(0, shop.fastest_option), self.job_prev, self.job_next]
        links = np.vstack([self._links.reshape(4, -1), *more]).astype(np.int32)
        times = np.vstack([self.end, self.rest, self.duration])
        self.machine_prev, self.machine_next, self.rank = links[:3]
        self.order = links[3, : self.size]
        self.machine, self.option, self.job_prev, self.job_next = links[4:]
        self.end, self.rest, self.duration = times
        self._links, self._times = links.ravel(), times.ravel()
        self._saved_links, self._saved_times = self._links.copy(), self._times.copy()

    def move_capacity(self) -> int:
        return super().move_capacity() + len(self.option_machine)

    @kernel
    def setup_on(self, machine: int, before: int, after: int) -> int:
        if not self.has_setups or before == 0 or after == 0:
            return 0
        row = int(machine) * self._families + int(self._family[before])
        return int(self._setups[row * self._families + int(self._family[after])])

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
        if self.has_classic_times:
            self._retime_classic(first_place, last_place)
            return
        end = self.end
        for operation in self.order[first_place:]:
            before = self.machine_prev[operation]
            ready = self.released(operation, end[self.job_prev[operation]])
            end[operation] = (
                max(ready, end[before] + self.setup(before, operation)) + self.duration[operation]
            )
        if self.is_sum:  # tails only guide the choice of moves, so they wait for `prepare`
            self._add_up()
            return
        self._find_tails(last_place)
        self.cost = 0
        for operation in range(1, self.size + 1):
            self.cost = max(self.cost, end[operation] + self.lead[operation])

    @kernel
    def _find_tails(self, last_place: int) -> None:
        rest = self.rest
        for place in range(last_place, -1, -1):
            operation = self.order[place]
            after = self.machine_next[operation]
            tail = self.led(operation, rest[self.job_next[operation]])
            rest[operation] = (
                max(tail, rest[after] + self.setup(operation, after)) + self.duration[operation]
            )

    @kernel
    def _last_of(self, job: int) -> int:
        """In a job shop, the loop does not run."""
        operation = (
            int(self._job_first[job + 1]) - 1 if job + 1 < len(self._job_first) else self.size
        )
        while self.job_next[operation] != 0:
            operation = int(self.job_next[operation])
        return operation

    @kernel
    def _cost_of(self, job: int) -> int:
        end, due = self.end[self._last_of(job)], self.due[job]
        cost = self._job_cost(end, due, self._weight[job]) * self._tie_range
        return int(cost + max(end - due, 0) if self._tie_range > 1 else cost)

    @kernel
    def _add_up(self) -> None:
        total = 0
        for job in range(len(self._job_first)):
            total += self._cost_of(job)
        self.cost = total

    # The critical path

    @kernel
    def _path_end(self) -> int:
        chosen, candidates = self._last_of(0), 0
        for job in range(len(self._job_first)):
            last = self._last_of(job)
            if (
                self._cost_of(job) > 0
                if self.is_sum
                else self.end[last] + self.lead[last] == self.cost
            ):
                candidates += 1
                if candidates == 1 or self.random.below(candidates) == 0:
                    chosen = last
        return chosen

    @kernel
    def costliest_path(self) -> Indices:
        """The path to show: under a sum, that of the job that costs most."""
        costliest = 0
        for job in range(len(self._job_first) if self.is_sum else 0):
            costliest = job if self._cost_of(job) > self._cost_of(costliest) else costliest
        return self._path_to(self._last_of(costliest) if self.is_sum else self._path_end())

    @kernel
    def _path_to(self, operation: int) -> Indices:
        """One longest path, from this operation back to the path's first."""
        length = 0
        while operation != 0:
            self._scratch[length] = operation
            length += 1
            head, in_job, on_machine = (
                self.head(operation),
                self.job_prev[operation],
                self.machine_prev[operation],
            )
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
            self._find_tails(self.size - 1)
        if self._has_alternatives:
            self._find_machine_firsts()
        backward = self._path_to(self._path_end())
        self.block_count, self._block_start[0], self.critical_size = 0, 0, len(backward)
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
        rank, earlier, later = self.rank, self.machine_prev, self.machine_next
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
            earlier[operation], later[operation] = before, after
            later[before] = earlier[after] = operation
            earlier[0] = later[0] = 0
        self.assign(operation, option)
        self.retime(first_place, last_place)
        return True

    @kernel
    def _other_option(self, operation: int) -> int:
        first, count = int(self.option_start[operation]), self.option_count(operation)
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
        if kind != REASSIGN:
            return self._is_reordering(kind, operation, before)
        if not (0 < operation <= self.size and 0 <= before <= self.size):
            return False
        if not self._has_option(operation, option) or option == self.option[operation]:
            return False
        return before == 0 or bool(self.machine[before] == self.option_machine[option])

    @kernel
    def apply(self, move: Move) -> bool:
        if move.kind == REASSIGN:
            return self._reassign(move.first, move.second, move.third)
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
            ready, least = self.released(operation, self.end[self.job_prev[operation]]), NEVER_DUE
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
        listed, operation = moves.count, self.random.between(1, self.size)
        if self.option_count(operation) == 1 or self.random.below(2) == 0:
            self.random_swap(moves)
        if moves.count == listed and self.option_count(operation) > 1:
            option, before = self._other_option(operation), 0
            for other in self.order[: self.rank[operation]]:
                before = (
                    int(other) if self.machine[other] == self.option_machine[option] else before
                )
            moves.add(REASSIGN, operation, before, option)

    @kernel
    def move_key(self, move: Move) -> int:
        if move.kind == REASSIGN:
            return move.first << 31 | _ON_MACHINE
        return min(move.first, move.second) << 31 | max(move.first, move.second)

    @kernel
    def makes(self, move: Move, keys: Ints) -> int:
        if move.kind != REASSIGN:
            return pairs_made(self, move, keys)
        keys[0] = move.first << 31 | _ON_MACHINE | move.third
        return 1

    @kernel
    def breaks(self, move: Move, keys: Ints) -> int:
        if move.kind != REASSIGN:
            return pairs_broken(self, move, keys)
        keys[0] = move.first << 31 | _ON_MACHINE | int(self.option[move.first])
        return 1

    @kernel
    def distance(self, first: Indices, second: Indices) -> int:
        """The operations on different machines, and the pairs of the others in different order."""
        size, moved, elsewhere = self.size, 0, len(self._machine_first)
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
