"""The best place for an operation on other machines and helpers, by the present heads and tails."""

import numpy as np

from shopsearch.core import INFEASIBLE, Indices, Moves, Struct, kernel
from shopsearch.shop.graph.moves import REASSIGN
from shopsearch.shop.graph.plant import PlantGraph

_MOST_OPERATIONS = 60  # of a longer path, a random stretch is taken


class Places(Struct):
    graph: PlantGraph
    _passed: Indices  # by resource, the last that ends by the time the operation at hand is ready
    _before: Indices  # by slot
    _after: Indices
    _tightest: int  # the slot whose next operation decided the last length, or -1

    def __init__(self, graph: PlantGraph) -> None:
        self.graph = graph
        self._passed = np.zeros(graph.floor.idle + 1, np.int32)
        self._before, self._after = np.zeros((2, graph.floor.slot_count), np.int32)

    @kernel
    def _pass(self, operation: int, option: int, slot: int, before: int) -> None:
        """Stand just after `before`, as if the operation were not there."""
        graph = self.graph
        base = slot * self.graph.stride
        after = graph.next_on(base, graph.floor.resource(option, slot), before)
        self._before[slot] = graph.earlier[base + before] if before == operation else before
        self._after[slot] = graph.later[base + after] if after == operation else after

    @kernel
    def _length(self, operation: int, option: int, ready: int, tail: int) -> tuple[int, int]:
        """The operation's end between `_before` and `_after`, and the longest path through it."""
        graph = self.graph
        floor = self.graph.floor
        for slot in range(floor.slot_count):
            resource = floor.resource(option, slot)
            before = self._before[slot]
            ready = max(ready, floor.handed_over(resource, before, graph.end[before], operation))
        end = floor.fit(operation, option, ready)[1]
        self._tightest = -1
        for slot in range(floor.slot_count):
            after = self._after[slot]
            setup = floor.setups.between(floor.resource(option, slot), operation, after)
            if graph.rest[after] + setup > tail:
                tail = int(graph.rest[after]) + setup
                self._tightest = slot
        return end, end + tail

    @kernel
    def length(self, operation: int, before: int, option: int) -> int:
        """The longest path through an operation after a `REASSIGN` move."""
        graph = self.graph
        place = graph.place_after(operation, before, option)
        for slot in range(graph.floor.slot_count):
            resource = graph.floor.resource(option, slot)
            last = graph.last_before(slot * graph.stride, resource, place)
            self._pass(operation, option, slot, last)
        ready = graph.released(operation, 0)
        tail = graph.led(operation, 0)
        return self._length(operation, option, ready, tail)[1]

    @kernel
    def _best(
        self, operation: int, option: int, ready: int, tail: int, least: int
    ) -> tuple[int, int]:
        """The `before` of the best place, and its length, if that is below `least`."""
        graph = self.graph
        floor = self.graph.floor
        for slot in range(floor.slot_count):
            base = slot * graph.stride
            resource = floor.resource(option, slot)
            after = graph.next_on(base, resource, self._passed[resource])
            while after != 0 and graph.end[after] <= ready and after != operation:
                self._passed[resource], after = after, int(graph.later[base + after])
            self._pass(operation, option, slot, int(self._passed[resource]))
        best = before = int(self._before[0])
        while True:
            end, length = self._length(operation, option, ready, tail)
            if length < least:
                best, least = before, length
            if self._tightest < 0 or end + tail >= least:
                return best, least
            before = int(self._after[self._tightest])
            for slot in range(floor.slot_count):
                while (
                    self._after[slot] != 0 and graph.rank[self._after[slot]] <= graph.rank[before]
                ):
                    self._pass(operation, option, slot, int(self._after[slot]))

    @kernel
    def generate(self, moves: Moves) -> None:
        """For each critical operation and each of its machines, the best helpers and place."""
        graph = self.graph
        floor = self.graph.floor
        for resource in range(len(self._passed)):
            self._passed[resource] = 0
        lowest = graph.random.below(graph.critical_size + _MOST_OPERATIONS) - _MOST_OPERATIONS
        lowest = max(min(lowest, graph.critical_size - _MOST_OPERATIONS), 0)
        for index in range(min(lowest + _MOST_OPERATIONS, graph.critical_size) - 1, lowest - 1, -1):
            operation = int(graph.path[index])
            ready = graph.released(operation, 0)
            tail = graph.led(operation, 0)
            option = int(graph.option_start[operation])
            stop = graph.option_start[operation + 1]
            while option < stop:
                first = option
                while option < stop and floor.resource(option, 0) == floor.resource(first, 0):
                    option += 1
                self._offer_best(moves, operation, first, option, ready, tail)

    @kernel
    def _offer_best(
        self, moves: Moves, operation: int, first: int, stop: int, ready: int, tail: int
    ) -> None:
        graph = self.graph
        best = -1
        best_before = 0
        least = INFEASIBLE
        turn = graph.random.below(stop - first) if stop - first > 1 else 0  # for fair ties
        for count in range(first + turn, stop + turn):
            option = count if count < stop else count - stop + first
            is_hopeful = ready + graph.floor.duration[option] + tail < least
            if is_hopeful and option != graph.option[operation]:
                before, length = self._best(operation, option, ready, tail, least)
                if length < least:
                    best = option
                    best_before = before
                    least = length
        if best >= 0:
            moves.add(REASSIGN, operation, best_before, best)
