"""Builds a schedule one operation at a time, each in the earliest gap that holds it."""

import numpy as np

from shopsearch.core import INFEASIBLE, Indices, Ints, Struct, kernel
from shopsearch.shop.graph.gaps import Gaps, sort_by
from shopsearch.shop.graph.general import GeneralGraph
from shopsearch.shop.graph.plant import PlantGraph
from shopsearch.shop.graph.plant_decoder import PlantDecoder


class Decoder(Struct):
    """A schedule in the making, which can become the graph's solution. A plant has its own kind."""

    spare: Indices
    _graph: GeneralGraph
    _gaps: Gaps
    _setup_time: int
    _end: Ints
    _order: Indices
    _placed: int
    _first: Indices  # each job's first operation, and one more
    _option: Indices
    _keys: Ints

    def __init__(self, graph: GeneralGraph) -> None:
        self._graph = graph
        machines = graph.option_machine
        self._gaps = Gaps(machines.max() + 1, machines, graph.option_duration)
        self._end, self._keys = np.zeros((2, graph.size + 1), np.int64)
        self._order, self.spare = np.zeros((2, graph.size), np.int32)
        self._first = np.append(1, np.bincount(graph.job[1:])).cumsum()
        self._option = np.zeros(graph.size + 1, np.int32)

    @kernel
    def clear(self) -> None:
        self._gaps.clear()
        self._placed = self._setup_time = 0

    @kernel
    def copy_from(self, source: "Decoder") -> None:
        """To try more jobs on a copy, which cannot be loaded."""
        self._gaps.copy_from(source._gaps, self._graph.has_setups)
        self._placed = source._placed
        self._setup_time = source._setup_time

    @kernel
    def front(self) -> int:
        return self._gaps.mean_front()

    @kernel
    def cost(self, job_ends: Ints) -> int:
        return self._graph.costs.total(job_ends, self._setup_time)

    @kernel
    def _earliest_fit(self, operation: int, option: int, ready: int) -> tuple[int, int]:
        """The gap, and the operation's start in it."""
        graph = self._graph
        gaps = self._gaps
        machine = graph.option_machine[option]
        duration = int(graph.option_duration[option])
        gap = gaps.first_open_until(machine, ready + duration)
        while True:
            start = max(int(gaps.opens[gap]), ready)
            if start + duration <= gaps.closes[gap]:
                if not graph.has_setups:
                    return gap, start
                setup = graph.setup_on(machine, gaps.before[gap], operation)
                start = max(int(gaps.opens[gap]) + setup, ready)
                setup = graph.setup_on(machine, operation, gaps.after[gap])
                if start + duration + setup <= gaps.closes[gap]:
                    return gap, start
            gap += 1

    @kernel
    def _best_option(self, operation: int, ready: int) -> int:
        """The one that ends first, if the machine's time that it takes counts twice."""
        graph = self._graph
        best, least = int(graph.option_start[operation]), INFEASIBLE
        if graph.option_count(operation) == 1:
            return best
        for option in range(best, graph.option_start[operation + 1]):
            gap, start = self._earliest_fit(operation, option, ready)
            setup = self._added_setup(graph.option_machine[option], gap, operation)
            score = start + 2 * graph.option_duration[option] + setup
            if score < least:
                best, least = option, score
        return best

    @kernel
    def _added_setup(self, machine: int, gap: int, operation: int) -> int:
        before, after = self._gaps.before[gap], self._gaps.after[gap]
        return self._graph.changeovers.detour(machine, before, operation, after)

    @kernel
    def _place(self, operation: int, option: int, ready: int) -> int:
        graph = self._graph
        gaps = self._gaps
        gap, start = self._earliest_fit(operation, option, ready)
        machine = graph.option_machine[option]
        end = start + int(graph.option_duration[option])
        if graph.has_setups:
            self._setup_time += self._added_setup(machine, gap, operation)
        keeps_left = start - gaps.opens[gap] >= gaps.shortest[machine]
        keeps_right = gaps.closes[gap] - end >= gaps.shortest[machine]
        gaps.fill(machine, gap, operation, start, end, int(keeps_left) + 2 * int(keeps_right))
        self._end[operation], self._option[operation] = end, option
        self._order[self._placed] = operation
        self._placed += 1
        return end

    @kernel
    def add(self, operation: int, may_choose: bool) -> None:
        """Place an operation whose job's earlier ones are placed: on its machine, or the best."""
        graph = self._graph
        ready = graph.released(operation, self._end[graph.job_prev[operation]])
        option = self._best_option(operation, ready) if may_choose else int(graph.option[operation])
        self._place(operation, option, ready)

    @kernel
    def add_job(self, job: int) -> int:
        """Return when it ends."""
        ready = int(self._graph.release[self._first[job]])
        for operation in range(self._first[job], self._first[job + 1]):
            ready = self._place(operation, self._best_option(operation, ready), ready)
        return ready

    @kernel
    def load_into(self, graph: GeneralGraph) -> None:
        """Once all is placed, make it the graph's solution. There, no operation ends later."""
        for operation in range(1, graph.size + 1):
            graph.assign(operation, self._option[operation])
            duration = graph.duration[operation]
            self._keys[operation] = 2 * (self._end[operation] - duration) + (duration > 0)
        sort_by(self._keys, self._order, self.spare)
        graph.load_order(self._order)


def new_decoder(graph: GeneralGraph) -> Decoder | PlantDecoder:
    return graph.new_decoder() if isinstance(graph, PlantGraph) else Decoder(graph)
