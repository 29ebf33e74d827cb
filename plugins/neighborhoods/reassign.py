import functools
from collections.abc import Callable

import numpy as np

from shopsearch.core import INFEASIBLE, Indices, Moves, Neighborhood, Search, Struct, kernel
from shopsearch.plugins.problems.jobshop import REASSIGN, GeneralGraph
from shopsearch.plugins.problems.plant import PlantGraph
from shopsearch.shop.graph import Places


class Reassignments(Struct):
    passed: Indices
    """By machine, the last operation that ends by the time the critical one at hand is ready."""

    @kernel
    def generate(self, shop: GeneralGraph, moves: Moves) -> None:
        for machine in range(len(self.passed)):
            self.passed[machine] = 0
        previous = 0
        for index in range(shop.block_count):
            for operation in shop.block(index):
                for option in range(shop.option_start[operation], shop.option_start[operation + 1]):
                    if option != shop.option[operation] and operation != previous:
                        self._offer_best_place(shop, moves, operation, option)
                previous = operation

    @kernel
    def _offer_best_place(
        self, shop: GeneralGraph, moves: Moves, operation: int, option: int
    ) -> None:
        machine, in_job = shop.option_machine[option], shop.job_next[operation]
        ready = max(shop.end[shop.job_prev[operation]], shop.release[operation])
        # What ends by then may be an ancestor. The path runs forward, so this mostly advances.
        before = int(self.passed[machine])
        while before != 0 and shop.end[before] > ready:
            before = int(shop.machine_prev[before])
        after = shop.following(machine, before)
        while after != 0 and shop.end[after] <= ready:
            before, after = after, int(shop.machine_next[after])
        self.passed[machine] = before
        best, least = before, INFEASIBLE
        while True:
            length = shop.reassigned_length(operation, option, before, after)
            if length < least:
                best, least = before, length
            # What has no more left to do than the job's next operation may be a descendant.
            if after == 0 or shop.rest[after] <= max(shop.rest[in_job], shop.lead[operation]):
                break
            before, after = after, int(shop.machine_next[after])
        moves.add(REASSIGN, operation, best, option)


class Reassign(Neighborhood):
    """Give a critical operation to another machine, in the best place that is surely feasible."""

    name = "reassign"
    citation = "Mastrolilli and Gambardella 2000"
    representation = GeneralGraph

    def bind(self, search: Search) -> Callable[[Moves], None]:
        if isinstance(search.state, PlantGraph):
            return Places(search.state).generate
        assert isinstance(search.state, GeneralGraph)
        memory = Reassignments(passed=np.zeros(search.model.machine_count, np.int32))
        return functools.partial(memory.generate, search.state)
