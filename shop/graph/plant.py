"""The graph of a plant: its times, its critical path, and what every representation provides."""

import functools
from collections.abc import Callable

import numpy as np

from shopsearch.core import (
    INFEASIBLE,
    Indices,
    Ints,
    Move,
    Moves,
    Random,
    copy_array,
    kernel,
)
from shopsearch.shop.capabilities import GRAPH_CAPABILITIES, PLAIN_ROUTES
from shopsearch.shop.compiled.arrays import ShopArrays
from shopsearch.shop.compiled.scalarized import ScalarizedObjective
from shopsearch.shop.compiled.shop import CompiledShop
from shopsearch.shop.compiled.timing import Timer
from shopsearch.shop.compiled.windows import BROKEN
from shopsearch.shop.graph import relinking
from shopsearch.shop.graph.classic import ShopGraph
from shopsearch.shop.graph.gaps import sort_by
from shopsearch.shop.graph.general import GeneralGraph
from shopsearch.shop.graph.moves import REASSIGN, RIGHT, SHIFT_JOB
from shopsearch.shop.graph.plant_decoder import PlantDecoder
from shopsearch.shop.graph.pricing import Pricing
from shopsearch.shop.graph.sequences import Sequences
from shopsearch.shop.objective import OperationObjective

_PLACES_TRIED = 3


@kernel
def _no_price() -> int:
    return 0


class PlantGraph(Sequences):
    """An operation may wait for several others, and hold helpers besides its machine.

    `job_prev` and `job_next` show only one chain through each job. `released` and `led` cover all
    that an operation waits for, and all that waits for it. Tails are current after `prepare`.
    """

    offered_capabilities = GRAPH_CAPABILITIES - {PLAIN_ROUTES}

    path: Indices
    """The critical path, from its end. It has `critical_size` operations."""
    draft: PlantDecoder
    _timer: Timer
    _is_priced: bool  # by single operations, or at times that need not be the earliest
    _price: Callable[[], int]
    _keys: Ints
    _is_unordered: Indices  # by job
    _keeps_none: Indices
    _keeps_all: Indices
    _keeps_others: Indices

    _usual_save = GeneralGraph.save
    _usual_load = GeneralGraph.load
    _usual_costly_job = GeneralGraph.costly_job
    _usual_makes = GeneralGraph.makes
    _usual_breaks = GeneralGraph.breaks
    _usual_offer = ShopGraph.offer

    def __init__(
        self, layout: CompiledShop, random: Random, tariff: ScalarizedObjective, floor: ShopArrays
    ) -> None:
        super().__init__(layout, random, tariff, floor)
        self.new_decoder = functools.partial(PlantDecoder, layout, floor, self.costs, self.option)
        self.draft = self.new_decoder()
        self.path = np.zeros(self.size, np.int32)
        self._keys = np.zeros(self.stride, np.int64)
        self._keeps_none, self._keeps_all = np.repeat(
            np.array([[0], [1]], np.int32), self.stride, 1
        )
        self._is_unordered = np.zeros(layout.job_count, np.int32)
        self._is_unordered[list(layout.lowering.unordered_jobs)] = 1
        self._keeps_others = self._keeps_all.copy()
        self._timer = Timer(layout, floor, self.end, self.option, self._places)
        prices_operations = any(isinstance(one, OperationObjective) for one in tariff.objectives)
        self._is_priced = prices_operations or bool(layout.exact_only_constraints)
        self._pricing = Pricing(self, layout, tariff) if self._is_priced else None
        self._price = self._pricing.price if self._pricing else _no_price
        is_dated = layout.resources.calendar_count > 1 or floor.time_windows.exist
        is_dated |= self._timer.has_rules or self._is_priced
        self._pads_start |= bool(is_dated or floor.release.any() or floor.free_from.any())
        self._pads_end |= is_dated
        self.has_classic_times = False

    # Times

    def planned_times(self) -> tuple[Ints, Ints]:
        """The plan's starts and ends: the earliest, unless the objective gains from waiting."""
        if self._pricing is None or self.cost >= BROKEN:
            return self.start, self.end
        self._pricing.price()
        return self._pricing.start, self._pricing.end

    @kernel
    def released(self, operation: int, head: int) -> int:
        return int(max(head, self.floor.arrival(operation, self.end)))

    @kernel
    def led(self, operation: int, tail: int) -> int:
        return self.floor.successors.farthest(operation, self.rest, max(tail, self.lead[operation]))

    @kernel
    def is_safe(self, kind: int, u: int, v: int) -> bool:
        arcs = self.floor.successors if kind == RIGHT else self.floor.predecessors
        times, moving, target = (self.rest, u, v) if kind == RIGHT else (self.end, v, u)
        for other in arcs.of(moving):
            if times[other] > times[target]:
                return False
        return True

    @kernel
    def retime(self, first_place: int, last_place: int) -> None:
        """It knows itself what has changed, and follows only the changes."""
        floor = self.floor
        end = self.end
        is_stale = self._is_stale
        for operation in self.order[self._first_stale_place :]:
            if not is_stale[operation]:
                continue
            is_stale[operation] = 0
            ready, self.machine_ready[operation] = self.readiness(operation, end)
            ready, self.start[operation], finish = self._timer.time(
                operation, self.option[operation], self.earlier[operation], ready
            )
            self.duration[operation] = finish - ready
            # A timing kernel may read more of its predecessors than their ends.
            if finish != end[operation] or self._timer.has_rules:
                end[operation] = finish
                for other in floor.successors.of(operation):
                    is_stale[other] = 1
                for entry in range(operation, len(self.held), self.stride):
                    is_stale[self.later[entry]] = 1
        self._first_stale_place = self.size
        self._versions += 1
        self._history[0] = self._versions
        self.cost = self._recount()

    @kernel
    def places_changed_since(self, version: int) -> int:
        return 0 if version == self.timing_version() else self.size

    @kernel
    def _recount(self) -> int:
        ends = self.job_ends()
        time_windows = self.floor.time_windows
        violation = time_windows.violation(ends) + time_windows.delay(self.start)
        if violation:
            return time_windows.cost(violation)
        if self._is_priced:
            return self._price()
        if self.is_sum:
            return self.costs.total(ends, self._setup_time() if self.costs.setup_price else 0)
        longest = -INFEASIBLE
        for job in range(len(ends)):
            longest = max(longest, int(ends[job] + self.lead[self._job_first[job]]))
        return longest

    @kernel
    def last_of(self, job: int) -> int:
        lasts = self.floor.last_operations
        last = lasts.other[lasts.start[job]]
        for index in range(lasts.start[job] + 1, lasts.start[job + 1]):
            if self.end[lasts.other[index]] > self.end[last]:
                last = lasts.other[index]
        return int(last)

    @kernel
    def _find_tails(self, last_place: int) -> None:
        rest = self.rest
        for place in range(last_place, -1, -1):
            operation = self.order[place]
            after = self.machine_next[operation]
            tail = rest[after] + self.machine_ready[after] - self.end[operation] if after else 0
            for entry in range(operation + self.stride, len(self.held), self.stride):
                tail = max(tail, rest[self.later[entry]])
            rest[operation] = self.led(operation, tail) + self.duration[operation]

    @kernel
    def _sort_by_ends(self) -> None:
        """No sequence changes. A move then passes, on its other resources, what ends in between."""
        order = self.order
        end = self.end
        effort = 0
        for place in range(1, self.size):
            operation = order[place]
            free = place
            while free > 0 and end[order[free - 1]] > end[operation]:
                order[free] = order[free - 1]
                free -= 1
            order[free] = operation
            effort += place - free
            if effort > 16 * self.size:  # it is far from sorted
                sort_by(end, order, self._scratch)
                break
        for place in range(self.size):
            self.rank[order[place]] = place

    # The critical path

    @kernel
    def _broken_operation(self) -> int:
        """At random, one that starts after its pin, or the last of a job past its deadline."""
        time_windows = self.floor.time_windows
        chosen = 0
        count = 0
        for index in range(len(time_windows.pinned) + len(time_windows.jobs)):
            if index < len(time_windows.pinned):
                operation = int(time_windows.pinned[index])
                is_broken = self.start[operation] > time_windows.pin_start[index]
            else:
                operation = self.last_of(time_windows.jobs[index - len(time_windows.pinned)])
                is_broken = (
                    self.end[operation] > time_windows.deadline[index - len(time_windows.pinned)]
                )
            count += int(is_broken)
            if is_broken and self.random.below(count) == 0:
                chosen = operation
        return chosen if count else self.last_of(self.random.below(len(self.due)))

    @kernel
    def costly_job(self) -> int:
        if self.cost >= BROKEN:
            return int(self.job[self._broken_operation()])
        return self._usual_costly_job()

    @kernel
    def _path_to(self, operation: int) -> Indices:
        arcs = self.floor.predecessors
        length = 0
        while operation != 0:
            self.path[length] = operation
            length += 1
            head = self.head(operation)
            binding = 0
            ties = 0
            first, stop = int(arcs.start[operation]), int(arcs.start[operation + 1])
            for index in range(first, stop + self.floor.slot_count):
                if index < stop:
                    other = int(arcs.other[index])
                    time = self.end[other] + arcs.wait[index]
                else:
                    other = int(self.earlier[(index - stop) * self.stride + operation])
                    time = self.machine_ready[operation] if index == stop else self.end[other]
                    other = self.last_on_machine(operation) if index == stop else other
                if other != 0 and time == head:
                    ties += 1
                    binding = other if ties == 1 or self.random.below(ties) == 0 else binding
            if ties == 0 and self._timer.has_rules and self.machine[operation] != self.floor.idle:
                option, before = int(self.option[operation]), int(self.machine_prev[operation])
                binding = self._timer.holds_back(int(operation), option, before, head)
            operation = binding
        return self.path[:length]

    @kernel
    def prepare(self) -> None:
        self._sort_by_ends()
        self._find_tails(self.size - 1)
        last = self._broken_operation() if self.cost >= BROKEN else self.last_of(self.costly_job())
        if self._is_priced and self.cost < BROKEN and self.random.below(2) == 0:
            last = self.random.between(1, self.size)  # any operation may cost something
        self.critical_size = len(self._path_to(last))
        self._cut_into_blocks(self.path[: self.critical_size])

    @kernel
    def exchange_layers(self, layer: int) -> None:
        """Show a slot's helpers as the machines, with their blocks. A second call undoes it."""
        base = layer * self.stride
        for links in (self.held, self.earlier, self.later):
            for operation in range(self.stride):
                links[operation], links[base + operation] = (
                    links[base + operation],
                    links[operation],
                )
        self._cut_into_blocks(self.path[: self.critical_size])

    @kernel
    def offer(self, moves: Moves, kind: int, u: int, v: int) -> None:
        if u == 0 or self.machine[u] != self.floor.idle:
            self._usual_offer(moves, kind, u, v)

    # What every representation provides

    @kernel
    def _is_place_for(self, operation: int, before: int, option: int) -> bool:
        for slot in range(self.floor.slot_count if before != operation else 0):
            resource = self.floor.resource(option, slot)
            if resource != self.floor.idle and self.held[slot * self.stride + before] == resource:
                return True
        return before == 0

    @kernel
    def save(self, code: Indices) -> None:
        self._usual_save(code)
        copy_array(self.given_starts, code[2 * self.size :])

    @kernel
    def load(self, code: Indices) -> None:
        copy_array(code[2 * self.size : self.code_length], self.given_starts)
        self._usual_load(code)

    is_code = GeneralGraph.is_code  # a `save` of its own would reset it

    @kernel
    def load_order(self, code: Indices) -> None:
        self._forget_ruin()
        self._relink_all(code)
        self.retime(0, 0)

    @kernel
    def redraft(self, operations: Indices, keeps_option: Indices) -> None:
        """Place the operations in this order, each in the earliest gap, and around the pins."""
        self.draft.clear()
        for operation in operations:
            self.draft.add(int(operation), keeps_option[operation] == 0)
        self.draft.load_into(self)

    @kernel
    def randomize(self) -> None:
        self.shuffle()
        self.redraft(self.order, self._keeps_none)

    @kernel
    def random_move(self, moves: Moves) -> None:
        """Another option for an operation, or a swap with the next on one of its resources."""
        random = self.random
        first = self.random.below(self.size)
        for offset in range(self.size):
            u = 1 + (first + offset) % self.size
            v = int(self.later[random.below(self.floor.slot_count) * self.stride + u])
            can_swap = v != 0 and self.is_legal(RIGHT, u, v)
            if self.option_count(u) > 1 and (not can_swap or random.below(2) == 0):
                option = self._other_option(u)
                before = self.last_before(0, self.floor.resource(option, 0), int(self.rank[u]))
                moves.add(REASSIGN, u, self.machine_prev[u] if before == u else before, option)
                return
            if can_swap:
                moves.add(RIGHT, u, v)
                return

    @kernel
    def _holdings(self, move: Move, option: int, other_option: int, keys: Ints) -> int:
        """An attribute for each resource that one option has and the other lacks.

        With one for the option, a search would return to a machine with each helper in turn.
        """
        count = 0
        for slot in range(self.floor.slot_count):
            keys[count] = self.move_key(move) | self.floor.resource(option, slot)
            count += int(
                self.floor.resource(option, slot) != self.floor.resource(other_option, slot)
            )
        return count

    @kernel
    def makes(self, move: Move, keys: Ints) -> int:
        if move.kind == REASSIGN:
            return self._holdings(move, move.third, int(self.option[move.first]), keys)
        return self._usual_makes(move, keys) if self._is_sound(move) else 0

    @kernel
    def breaks(self, move: Move, keys: Ints) -> int:
        if move.kind == REASSIGN:
            return self._holdings(move, int(self.option[move.first]), move.third, keys)
        return self._usual_breaks(move, keys) if self._is_sound(move) else 0

    @kernel
    def _is_sound(self, move: Move) -> bool:
        """A neighborhood may take two operations without a helper to share one."""
        return move.kind == SHIFT_JOB or self.share_a_sequence(move.first, move.second)

    @kernel
    def distance(self, first: Indices, second: Indices) -> int:
        """The operations with different options, and the others' pairs in different order."""
        size = self.size
        floor = self.floor
        total = 0
        for slot in range(floor.slot_count):
            for operation in range(1, size + 1):
                own = floor.resource(first[size + operation - 1], slot)
                stays = own == floor.resource(second[size + operation - 1], slot)
                self._group[operation] = own if stays else floor.idle
                total += 0 if stays else 1
            total += relinking.inversions(
                self, first[:size], second[:size], self._group, floor.idle
            )
        return total

    @kernel
    def step_toward(self, guide: Indices, steps: int) -> None:
        """Take a share of the guide's options, and move each operation so far to its place."""
        size = self.size
        self.save(self._code)
        share = min(steps / max(self.distance(self._code, guide), 1), 1.0)
        for place in range(size):
            operation = guide[place]
            option = guide[size + guide[place] - 1]
            self._keys[operation] = int(size * (self.rank[operation] * (1 - share) + place * share))
            if option != self.option[operation] and self.random.uniform() < share:
                self.option[operation] = option
        sort_by(self._keys, self.order, self._scratch)
        self.load_order(self.order)
        if self.cost >= BROKEN and share < 1:
            self.redraft(self.order, self._keeps_all)

    # Rebuilding. Others may wait for a job, so it stays in the plan until it is put back.

    def rebuild_temperature(self) -> float:
        return abs(self.cost - BROKEN * (self.cost >= BROKEN)) / 100

    @kernel
    def _take_out(self, job: int) -> None:
        pass

    @kernel
    def refine(self) -> bool:
        return False

    @kernel
    def restore_one(self) -> bool:
        """Plan all anew, with the job at a few places in the order of the others. Keep the best."""
        waiting = self._out_count - 1
        if waiting < 0:
            return False
        job = self._out[waiting]
        others = self._guide_rank
        count = 0
        least = INFEASIBLE
        self._sort_by_ends()
        own_place = int(self.rank[self._job_first[job]])
        for operation in self.order:
            others[count], self._keeps_others[operation] = operation, self.job[operation] != job
            count += int(self.job[operation] != job)
        for attempt in range(_PLACES_TRIED):
            place = self.random.below(min(own_place, count) + 1 if attempt else count + 1)
            trial = self._path[: self.size]
            copy_array(others[:place], trial)
            for step in range(self.size - count):
                trial[place + step] = self._job_first[job] + step
            if self._is_unordered[job]:
                self.random.shuffle(trial[place : place + self.size - count])
            copy_array(others[place:count], trial[place + self.size - count :])
            self.redraft(trial, self._keeps_others)
            if self.cost < least:
                least = self.cost
                self.save(self._code)
        self.load(self._code)
        for earlier in self._out[:waiting]:  # loading has ended the ruin
            self._note_out(earlier)
        return True
