"""The open shop's graph, in which each job's order is as free as each machine's."""

import numpy as np

from shopsearch.core import (
    Floats,
    Indices,
    Moves,
    Random,
    copy_array,
    kernel,
)
from shopsearch.plugins.problems.openshop import rebuilding
from shopsearch.plugins.problems.openshop.dense import Dispatcher
from shopsearch.shop import FIXED_ROUTES, GRAPH_CAPABILITIES, Shop, ShopObjective, is_ordering
from shopsearch.shop.compiled import ScalarizedObjective
from shopsearch.shop.graph import RIGHT, GeneralGraph, Links, relinking

_ROUNDS = 4  # of swaps on machines and in jobs, in turn


class OpenGraph(GeneralGraph):
    """A block is a run of the critical path on one machine or in one job. Neighbors share an end.

    Code written for the job shop may take routes for fixed, so a component must name this class.
    """

    offered_capabilities = GRAPH_CAPABILITIES - {FIXED_ROUTES}

    _dispatcher: Dispatcher
    _first_in_job: Indices  # during a rebuild
    _keys: Floats

    def __init__(
        self,
        shop: Shop,
        random: Random,
        objective: ShopObjective | ScalarizedObjective,
        tie_range: int,
    ) -> None:
        super().__init__(shop, random, objective, tie_range)
        self._dispatcher = Dispatcher(shop)
        self._first_in_job, self._keys = np.zeros(shop.job_count, np.int32), np.zeros(self.size + 1)
        self._part_is_out = np.zeros(self.size + 1, np.int32)
        self.has_classic_times = False  # the classic kernels take each job's first for granted

    @kernel
    def _is_order(self, operations: Indices) -> bool:
        return is_ordering(operations, 1, self._guide_rank)

    @kernel
    def links(self, u: int, v: int) -> Links:
        if self.machine[u] == self.machine[v]:
            return Links(
                self.machine_prev, self.machine_next, self.job_prev, self.job_next, self.job
            )
        return Links(
            self.job_prev, self.job_next, self.machine_prev, self.machine_next, self.machine
        )

    @kernel
    def share_a_sequence(self, u: int, v: int) -> bool:
        return bool(self.machine[u] == self.machine[v] or self.job[u] == self.job[v])

    @kernel
    def is_legal(self, kind: int, u: int, v: int) -> bool:
        return True

    @kernel
    def _add_blocks(self, backward: Indices) -> None:
        stop = len(backward)
        for place in range(len(backward) - 2, -1, -1):
            on_machine = self.machine[backward[place]] == self.machine[backward[place + 1]]
            if place == 0 or on_machine != (
                self.machine[backward[place]] == self.machine[backward[place - 1]]
            ):
                self._add_block(backward[place:stop])
                stop = place + 1

    @kernel
    def load_order(self, code: Indices) -> None:
        self._forget_ruin()
        self.link(code, self.job, self.job_prev, self.job_next)
        self.link(code, self.machine, self.machine_prev, self.machine_next)
        self.retime(0, self.size - 1)

    @kernel
    def redispatch(self, share: float, reverses: bool) -> None:
        """Keep what starts in the first share of the schedule, or of its mirror image."""
        times, kept, later = self.rest if reverses else self.end, 0, 0
        limit = times[1:].max() * share
        for place in range(self.size):
            operation = self.order[self.size - 1 - place if reverses else place]
            if times[operation] - self.duration[operation] < limit:
                self._scratch[kept] = operation
                kept += 1
            else:
                self._guide_rank[later] = operation
                later += 1
        copy_array(self._scratch[:kept], self.order)
        copy_array(self._guide_rank[:later], self.order[kept:])
        self._dispatcher.complete(self, kept)
        self.load_order(self.order)

    @kernel
    def shuffle(self) -> None:
        for place in range(self.size):
            self.order[place] = place + 1
        self._dispatcher.complete(self, 0)
        self.load_order(self.order)

    @kernel
    def random_move(self, moves: Moves) -> None:
        u = self.random.between(1, self.size)
        if self.job_next[u] != 0 and self.random.below(2) == 0:
            moves.add(RIGHT, u, self.job_next[u])
        else:
            self.random_swap(moves)

    @kernel
    def distance(self, first: Indices, second: Indices) -> int:
        first, second = first[: self.size], second[: self.size]
        on_machines = relinking.inversions(self, first, second, self.machine, -1)
        return on_machines + relinking.inversions(self, first, second, self.job, -1)

    @kernel
    def step_toward(self, guide: Indices, steps: int) -> None:
        for _ in range(_ROUNDS):
            for following in (self.machine_next, self.job_next):
                relinking.swap_toward(self, guide, (steps + _ROUNDS) // (2 * _ROUNDS), following)

    # Rebuilding. The parts are the operations.

    def rebuild_temperature(self) -> float:
        return abs(self.cost) / self.size / 10 if self.is_sum else float(self.duration.mean()) / 8

    def parts(self) -> np.ndarray:
        return np.argsort(self.end[1:], kind="stable") + 1

    @kernel
    def _forget_ruin(self) -> None:
        self._out_count = 0

    @kernel
    def take_out(self, part: int) -> None:
        for operation in self.order[: self.size - self._out_count]:
            if operation == part:
                self._part_is_out[operation] = 1
                rebuilding.detach(self)
                return
        raise ValueError("this is no operation, or one that is out already")

    @kernel
    def ruin(self, count: int) -> None:
        if self._out_count < self.size:
            rebuilding.choose(self, count)
            rebuilding.detach(self)

    @kernel
    def restore_one(self) -> bool:
        if self._out_count == 0:
            return False
        rebuilding.put_back(self)
        return True

    @kernel
    def refine(self) -> bool:
        return False
