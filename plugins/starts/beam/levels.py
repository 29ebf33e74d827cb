"""What all beams share: the walk from the empty sequence to whole ones."""

import numpy as np

from shopsearch.core import Indices, Search, Struct, copy_array, kernel
from shopsearch.plugins.starts.beam.shortlist import Shortlist

_EXPANSIONS_PER_ITERATION = 16


class Levels(Struct):
    """Nodes of even and odd lengths have the halves of each array.

    A subclass has the kernels `_expand`, which offers a node's children, `_bear` and `_value`.
    """

    search: Search
    best_order: Indices
    _jobs: int
    _width: int
    _orders: Indices  # by node: all the jobs, placed or not
    _children: Shortlist

    def __init__(self, search: Search, jobs: int, width: int) -> None:
        self.search, self._jobs, self._width = search, jobs, width
        self.best_order = np.arange(jobs, dtype=np.int32)
        self._orders, self._children = np.zeros(2 * width * jobs, np.int32), Shortlist(width)

    def _expand(self, node: int, length: int) -> None:
        raise NotImplementedError

    def _bear(self, node: int, parent: int, job: int, length: int) -> None:
        raise NotImplementedError

    def _value(self, node: int) -> float:
        raise NotImplementedError

    @kernel
    def _begin_level(self, first: int, count: int, length: int) -> None:
        pass

    @kernel
    def run(self) -> bool:
        """False if the budget ran out first."""
        jobs, count, children = self._jobs, 1, self._children
        copy_array(self.best_order, self._orders)
        for length in range(jobs):
            here, there = length % 2 * self._width, (length + 1) % 2 * self._width
            self._begin_level(here, count, length)
            children.count = 0
            for node in range(here, here + count):
                if (node - here) % _EXPANSIONS_PER_ITERATION == 0 and not self.search.step():
                    return False
                self._expand(node, length)
            count = children.count
            for child in range(count):
                self._bear(
                    there + child, int(children.parent[child]), int(children.job[child]), length
                )
        best = first = jobs % 2 * self._width
        for node in range(first, first + count):
            best = node if self._value(node) < self._value(best) else best
        copy_array(self._orders[best * jobs : (best + 1) * jobs], self.best_order)
        return True
