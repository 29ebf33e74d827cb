"""Trying neighbors one at a time, as descent, annealing and VNS do."""

from collections.abc import Callable
from typing import Literal

from shopsearch.core import ALL_NEIGHBORHOODS, INFEASIBLE, Search, Struct, kernel

Pick = Literal["first", "best", "random"]
PICK_HELP = "Which neighbor is judged: each in a ring, the best, or a random one"
_FIRST, _BEST, _RANDOM = range(3)


class Scan(Struct):
    search: Search
    count: int
    """How many neighbors the current solution has."""
    refused: int
    """How many have been refused since the last listing."""
    _pick: int
    _neighborhood: int
    _cursor: int
    _values_are_exact: bool
    _checkpoint: Callable[[], None]
    _rollback: Callable[[], None]

    def __init__(self, search: Search, pick: Pick, neighborhood: int = ALL_NEIGHBORHOODS) -> None:
        self.search, self._neighborhood = search, neighborhood
        self._pick = {"first": _FIRST, "best": _BEST, "random": _RANDOM}[pick]
        self._values_are_exact = search.parts["evaluator"].exact
        self._checkpoint, self._rollback = search.state.checkpoint, search.state.rollback

    @kernel
    def relist(self) -> None:
        self.count, self.refused = self.search.generate(self._neighborhood), 0

    @kernel
    def attempt(self) -> bool:
        """Judge one neighbor, and move there if it is accepted. There must be one to judge."""
        search, judged = self.search, 1
        if self._pick == _BEST:
            search.evaluate_all()
            index, judged = self._least(), self.count
        else:
            # A ring: after a move, the scan goes on from where it was.
            index = (
                self._cursor % self.count
                if self._pick == _FIRST
                else search.random.below(self.count)
            )
            self._cursor = index + 1
            search.evaluate(index)
        while search.accepts(search.moves.value[index], search.state.cost):
            if self._make(index):
                self.relist()
                return True
            search.moves.value[index] = INFEASIBLE
            if self._pick == _BEST:
                index = self._least()
        self.refused += judged
        return False

    @kernel
    def _make(self, index: int) -> bool:
        """A move that turns out worse than its estimate is judged again, and may be undone."""
        search, before = self.search, self.search.state.cost
        if self._values_are_exact:
            return search.make(index)
        self._checkpoint()
        if not search.make(index):
            return False
        if search.state.cost <= search.moves.value[index] or search.accepts(
            search.state.cost, before
        ):
            return True
        self._rollback()
        return False

    @kernel
    def _least(self) -> int:
        values, chosen, ties = self.search.moves.value, 0, 1
        for index in range(1, self.count):
            if values[index] <= values[chosen]:
                ties = ties + 1 if values[index] == values[chosen] else 1
                if self.search.random.below(ties) == 0:
                    chosen = index
        return chosen
