"""Which operations wait for which, for kernels."""

import numpy as np

from shopsearch.core import Indices, Ints, Struct, kernel


class Arcs(Struct):
    """For each node, those that it is linked to in one direction."""

    start: Indices
    other: Indices
    wait: Ints

    def __init__(self, nodes: int, own: np.ndarray, other: np.ndarray, wait: np.ndarray) -> None:
        order = np.argsort(own, kind="stable")
        self.start = np.append(0, np.bincount(own, minlength=nodes).cumsum())
        self.other = other[order]
        self.wait = wait[order]

    @kernel
    def of(self, node: int) -> Indices:
        return self.other[self.start[node] : self.start[node + 1]]

    @kernel
    def farthest(self, node: int, times: Ints, least: int) -> int:
        """The greatest of the others' times with their waits added, or `least`."""
        for arc in range(self.start[node], self.start[node + 1]):
            least = max(least, times[self.other[arc]] + self.wait[arc])
        return int(least)


class TopologicalSorter(Struct):
    """Lists operations as they are asked for, each after all that it waits for."""

    order: Indices
    count: int
    is_listed: Indices
    _predecessors: Arcs
    _stack: Indices
    _next_arc: Indices

    def __init__(self, predecessors: Arcs) -> None:
        nodes = len(predecessors.start) - 1
        self._predecessors = predecessors
        self.is_listed, self._stack, self._next_arc = np.zeros((3, nodes), np.int32)
        self.order = np.zeros(nodes - 1, np.int32)

    @kernel
    def clear(self) -> None:
        self.count = 0
        for operation in range(len(self.is_listed)):
            self.is_listed[operation] = 0

    @kernel
    def add(self, operation: int) -> None:
        arcs = self._predecessors
        stack = self._stack
        next_arc = self._next_arc
        depth = 0 - int(self.is_listed[operation])
        stack[0], next_arc[0] = operation, arcs.start[operation]
        while depth >= 0:
            top = stack[depth]
            arc = next_arc[depth]
            if arc == arcs.start[top + 1]:
                self.order[self.count], self.is_listed[top] = top, 1
                self.count += 1
                depth -= 1
                continue
            next_arc[depth] += 1
            if not self.is_listed[arcs.other[arc]]:
                depth += 1
                stack[depth], next_arc[depth] = arcs.other[arc], arcs.start[arcs.other[arc]]
