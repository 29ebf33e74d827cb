"""Times the best of an estimate's moves exactly, as a search would otherwise pick its errors."""

from collections.abc import Callable

import numpy as np

from shopsearch.core import INFEASIBLE, Indices, Moves, Search, Struct, kernel
from shopsearch.plugins.evaluators.exact import Exact

Evaluate = Callable[[Moves, int, int], None]


class Verifier(Struct):
    _estimate: Evaluate
    _time: Evaluate
    _most: int
    _timed: Indices

    def __init__(self, search: Search, estimate: Evaluate, most: int) -> None:
        self._estimate, self._time, self._most = estimate, Exact().bind(search), most
        self._timed = np.zeros(len(search.moves.value), np.int32)

    @kernel
    def evaluate(self, moves: Moves, start: int, stop: int) -> None:
        """Best first, until the two least values are exact: one of those moves may well be tabu."""
        self._estimate(moves, start, stop)
        values, timed = moves.value, self._timed
        timed[start:stop].fill(0)
        least = second = INFEASIBLE
        for _ in range(self._most):
            best = -1
            for index in range(start, stop):
                if not timed[index] and (best < 0 or values[index] < values[best]):
                    best = index
            if best < 0 or values[best] >= second:
                return
            self._time(moves, best, best + 1)
            timed[best], value = 1, int(values[best])
            least, second = min(least, value), min(second, max(least, value))
        for index in range(start, stop):
            if not timed[index]:
                values[index] = max(
                    values[index], min(second if second < INFEASIBLE else least, INFEASIBLE - 2) + 1
                )
