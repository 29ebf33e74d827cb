from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from shopsearch.core import (
    IndexTable,
    Indices,
    Ints,
    Metaheuristic,
    Search,
    Struct,
    UsageError,
    kernel,
    parameter,
)
from shopsearch.plugins.metaheuristics.tabu_walk import TabuWalk

_SHORTEST_PERIOD, _LONGEST_PERIOD = 5, 200


class EliteList(Struct):
    """Distinct solutions, newest first. When it is full, the oldest drops out."""

    search: Search
    count: int
    _distance: Callable[[Indices, Indices], int]
    _codes: IndexTable  # a ring, with one row to spare for the newcomer
    _costs: Ints
    _front: int

    def __init__(self, search: Search, capacity: int) -> None:
        self.search, self._distance = search, search.state.distance
        self._codes = np.zeros((capacity + 1, search.state.code_length), np.int32)
        self._costs = np.zeros(capacity + 1, np.int64)

    @kernel
    def push(self) -> None:
        rows, cost = len(self._costs), self.search.state.cost
        spare = (self._front + 1) % rows
        self.search.save(self._codes[spare])
        for age in range(self.count):
            row = (self._front - age) % rows
            if (
                self._costs[row] == cost
                and self._distance(self._codes[row], self._codes[spare]) == 0
            ):
                return
        self._front, self._costs[spare], self.count = spare, cost, min(self.count + 1, rows - 1)

    @kernel
    def pop(self) -> None:
        """Make the newest the current solution."""
        self.search.load(self._codes[self._front])
        self._front, self.count = (self._front - 1) % len(self._costs), self.count - 1


class CycleDetector(Struct):
    """Notices when the last costs are one period, twice over."""

    _costs: Ints  # a ring, written twice so that the last ones always lie in a row
    _matches: Ints  # by period: for how long each cost has equalled the one a period before
    _seen: int

    def __init__(self) -> None:
        self._costs = np.zeros(2 * _LONGEST_PERIOD, np.int64)
        self._matches = np.zeros(_LONGEST_PERIOD + 1, np.int64)

    @kernel
    def reset(self) -> None:
        self._seen = 0
        self._matches.fill(0)

    @kernel
    def repeats(self, cost: int) -> bool:
        slot, found = self._seen % _LONGEST_PERIOD, False
        for period in range(_SHORTEST_PERIOD, min(self._seen, _LONGEST_PERIOD) + 1):
            same = self._costs[slot + _LONGEST_PERIOD - period] == cost
            self._matches[period] = self._matches[period] + 1 if same else 0
            found |= self._matches[period] >= period
        self._costs[slot] = self._costs[slot + _LONGEST_PERIOD] = cost
        self._seen += 1
        return found


@attrs.frozen
class TabuAnnealing(Metaheuristic):
    """Tabu search that resumes from an elite list, which the acceptance criterion fills."""

    name = "tssa"
    citation = "Kairaitis 2010, after Zhang, Li, Rao and Guan 2008"
    defaults = {"acceptance": "elite-thesis"}

    tenure: int = parameter(7, "Length of the tabu list", at_least=0, at_most=10**9, tune=(3, 20))
    stall: int = parameter(
        2500, "Moves without a new best before resuming", at_least=1, tune=(200, 20000)
    )
    elite: int = parameter(
        50, "Length of the elite list; 0 resumes from the best", at_least=0, at_most=10**4
    )
    keep: int = parameter(3, "Elite solutions left after a new best", at_least=1, tune=(1, 50))
    max_tenure: int | None = parameter(
        None, "Draw each tenure at random, from `tenure` up to this", at_least=0, at_most=10**9
    )

    def validate(self) -> None:
        if self.max_tenure is not None and self.tenure > self.max_tenure:
            raise UsageError("tssa: tenure is above max_tenure")

    def check_parts(self, parts: Mapping[str, Any]) -> None:
        if self.elite == 0 and parts["acceptance"].name != self.defaults["acceptance"]:
            raise UsageError(
                "tssa's acceptance criterion fills the elite list, so it needs elite above 0"
            )

    def run(self, search: Search) -> None:
        tenure = self.tenure, self.max_tenure or self.tenure
        walk = TabuWalk(search, tenure=tenure, when_all_tabu="oldest", descends=False)
        self._walk(search, walk, EliteList(search, self.elite), CycleDetector())

    @kernel
    def _walk(
        self, search: Search, walk: TabuWalk, elite: EliteList, cycles: CycleDetector
    ) -> None:
        walk.begin()
        stalled = 0
        while search.step() and walk.move(walk.list_moves(), False):
            if cycles.repeats(search.state.cost):
                search.kick()
                cycles.reset()
            stalled += 1
            if walk.record():
                elite.push()
                elite.count, stalled = min(elite.count, self.keep), 0
            elif search.accepts(search.state.cost, walk.best_cost):
                elite.push()
            if stalled >= self.stall:
                if elite.count:
                    elite.pop()
                else:
                    search.load(walk.best_code)
                walk.forget()
                cycles.reset()
                stalled = 0
