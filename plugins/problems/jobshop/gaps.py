"""Builds a schedule one operation at a time, each in the earliest gap that holds it."""

import numpy as np

from shopsearch.core import INFEASIBLE, Indices, Ints, Struct, copy_array, kernel
from shopsearch.plugins.problems.jobshop.general import GeneralGraph

_MOST_GAPS = 48  # on one machine; beyond that, the earliest is forgotten


class Gaps(Struct):
    """Each machine's free times, in order. Its last one never closes."""

    graph: GeneralGraph
    setup_time: int
    """Of all that is placed."""
    _room: int
    _shortest: Ints  # by machine: a smaller gap is of no use
    _count: Indices
    _opens: Ints
    _closes: Ints
    _before: Indices  # the operations around each gap, for their setups
    _after: Indices

    def __init__(self, graph: GeneralGraph) -> None:
        self.graph, visits = graph, np.bincount(graph.option_machine)
        self._room = min(_MOST_GAPS, int(visits.max()) + 1) + 1
        self._shortest = np.full(len(visits), INFEASIBLE)
        np.minimum.at(self._shortest, graph.option_machine, graph.option_duration)
        self._count = np.zeros(len(visits), np.int32)
        self._opens, self._closes = np.zeros((2, len(visits) * self._room), np.int64)
        self._before, self._after = np.zeros((2, len(visits) * self._room), np.int32)

    @kernel
    def clear(self) -> None:
        self.setup_time = 0
        for machine in range(len(self._count)):
            self._count[machine] = 1
            self._set(machine * self._room, 0, INFEASIBLE, 0, 0)

    @kernel
    def _set(self, gap: int, opens: int, closes: int, before: int, after: int) -> None:
        self._opens[gap], self._closes[gap] = opens, closes
        self._before[gap], self._after[gap] = before, after

    @kernel
    def _copy(self, gap: int, source: "Gaps", other: int) -> None:
        opens, closes = source._opens[other], source._closes[other]
        self._set(gap, opens, closes, source._before[other], source._after[other])

    @kernel
    def copy_from(self, source: "Gaps") -> None:
        self.setup_time = source.setup_time
        copy_array(source._count, self._count)
        copy_array(source._opens, self._opens)
        copy_array(source._closes, self._closes)
        if self.graph.has_setups:
            copy_array(source._before, self._before)
            copy_array(source._after, self._after)

    @kernel
    def mean_front(self) -> int:
        """From when a machine is free for good, on average."""
        total = 0
        for machine in range(len(self._count)):
            total += int(self._opens[machine * self._room + self._count[machine] - 1])
        return total // len(self._count)

    @kernel
    def earliest_fit(self, operation: int, option: int, ready: int) -> tuple[int, int]:
        """The gap, and the operation's start in it."""
        graph, opens, closes = self.graph, self._opens, self._closes
        machine, duration = graph.option_machine[option], int(graph.option_duration[option])
        first = machine * self._room
        gap = first + int(self._count[machine]) - 1
        while gap > first and closes[gap - 1] >= ready + duration:
            gap -= 1
        while True:
            start = max(int(opens[gap]), ready)
            if start + duration <= closes[gap]:
                if not graph.has_setups:
                    return gap, start
                start = max(
                    opens[gap] + graph.setup_on(machine, self._before[gap], operation), ready
                )
                setup = graph.setup_on(machine, operation, self._after[gap])
                if start + duration + setup <= closes[gap]:
                    return gap, int(start)
            gap += 1

    @kernel
    def best_option(self, operation: int, ready: int) -> int:
        """The one that ends first, if the machine's time that it takes counts twice."""
        graph = self.graph
        best, least = int(graph.option_start[operation]), INFEASIBLE
        if graph.option_count(operation) == 1:
            return best
        for option in range(best, graph.option_start[operation + 1]):
            gap, start = self.earliest_fit(operation, option, ready)
            setup = self._added_setup(graph.option_machine[option], gap, operation)
            score = start + 2 * graph.option_duration[option] + setup
            if score < least:
                best, least = option, score
        return best

    @kernel
    def _added_setup(self, machine: int, gap: int, operation: int) -> int:
        return self.graph.changeovers.detour(
            machine, self._before[gap], operation, self._after[gap]
        )

    @kernel
    def place(self, operation: int, option: int, ready: int) -> int:
        """Return when it ends."""
        graph = self.graph
        gap, start = self.earliest_fit(operation, option, ready)
        machine, end = graph.option_machine[option], start + int(graph.option_duration[option])
        if graph.has_setups:
            self.setup_time += self._added_setup(machine, gap, operation)
        opens, closes = self._opens[gap], self._closes[gap]
        before, after = self._before[gap], self._after[gap]
        keeps_left = start - opens >= self._shortest[machine]
        keeps_right = closes - end >= self._shortest[machine]
        if keeps_left and keeps_right:
            self._make_room_after(machine, gap)
            self._set(gap + 1, end, closes, operation, after)
        if keeps_left:
            self._set(gap, opens, start, before, operation)
        elif keeps_right:
            self._set(gap, end, closes, operation, after)
        else:
            self._remove(machine, gap)
        if self._count[machine] == self._room:
            self._remove(machine, machine * self._room)
        return end

    @kernel
    def _make_room_after(self, machine: int, gap: int) -> None:
        for later in range(machine * self._room + self._count[machine], gap + 1, -1):
            self._copy(later, self, later - 1)
        self._count[machine] += 1

    @kernel
    def _remove(self, machine: int, gap: int) -> None:
        self._count[machine] -= 1
        for later in range(gap, machine * self._room + self._count[machine]):
            self._copy(later, self, later + 1)


@kernel
def sort_by(keys: Ints, items: Indices, spare: Indices) -> None:
    """A stable merge sort. numba's own takes seconds to compile."""
    count, width = len(items), 1
    while width < count:
        for low in range(0, count - width, 2 * width):
            middle, high = low + width, min(low + 2 * width, count)
            if keys[items[middle - 1]] > keys[items[middle]]:
                copy_array(items[low:middle], spare)
                left, right, place = 0, middle, low
                while left < width:
                    takes_right = right < high and keys[items[right]] < keys[spare[left]]
                    items[place] = items[right] if takes_right else spare[left]
                    left, right, place = left + 1 - takes_right, right + takes_right, place + 1
        width *= 2


class Draft(Struct):
    """A schedule in the making, which can become the graph's solution."""

    graph: GeneralGraph
    gaps: Gaps
    end: Ints
    """By operation. It is 0 for "none"."""
    order: Indices
    """The operations as they were placed."""
    placed: int
    spare: Indices
    _option: Indices
    _keys: Ints

    def __init__(self, graph: GeneralGraph) -> None:
        self.graph, self.gaps = graph, Gaps(graph)
        self.end, self._keys = np.zeros((2, graph.size + 1), np.int64)
        self.order, self.spare = np.zeros((2, graph.size), np.int32)
        self._option = np.zeros(graph.size + 1, np.int32)

    @kernel
    def clear(self) -> None:
        self.gaps.clear()
        self.placed = 0

    @kernel
    def add(self, operation: int, may_choose: bool) -> None:
        """Place an operation whose job's earlier ones are placed: on its machine, or the best."""
        graph = self.graph
        ready = graph.released(operation, self.end[graph.job_prev[operation]])
        option = self.gaps.best_option(operation, ready) if may_choose else graph.option[operation]
        self.end[operation] = self.gaps.place(operation, option, ready)
        self._option[operation], self.order[self.placed] = option, operation
        self.placed += 1

    @kernel
    def load(self) -> None:
        """Once all is placed, make it the graph's solution. There, no operation ends later."""
        graph = self.graph
        for operation in range(1, graph.size + 1):
            graph.assign(operation, self._option[operation])
            duration = graph.duration[operation]
            self._keys[operation] = 2 * (self.end[operation] - duration) + (duration > 0)
        sort_by(self._keys, self.order, self.spare)
        graph.load_order(self.order)
