"""Mends or improves a plan on a timetable, where pins stand and nothing drags."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from shopsearch.core import Indices, Ints, Moves, Search, Struct, kernel
from shopsearch.shop.timetable.state import Timetable

# As shares of a typical cost:
HOT = 0.6
_REWARD = 0.02  # for an operation that ends a mean duration earlier
_FIRST_PENALTY = 10.0  # for a violation of a mean duration
_PENALTY_GROWTH = 1.0005  # in each round, while the plan is broken
_MOST_PENALTY = 1e5
_REPORTS = 20


class Draft(NamedTuple):
    """A plan of a compiled shop. Operations count from 1."""

    order: Indices
    """By their starts, each after all that it waits for or runs behind."""
    start: Ints
    option: Indices


class Polishing(Struct):
    """Annealing, up to a share of the whole budget, and for so many rounds at most."""

    search: Search
    table: Timetable
    until: float
    most_rounds: int
    heat: float
    only_mends: bool
    _moves: Moves
    _best: Indices
    _least: int
    _begun: float
    _rounds: int
    _penalty: float

    def drafts(self, first: Draft) -> Iterator[Draft]:
        """The best so far, from time to time."""
        table = self.table
        table.adopt(first.start, first.option.astype(np.int64), 0)
        self._moves, self._best = Moves(1), table.new_code()
        self._begun, self._penalty = self.search.progress(), _FIRST_PENALTY
        self._least = reported = table.cost + 1
        for report in range(1, _REPORTS + 1):
            self._anneal(report / _REPORTS)
            if self._least < reported:
                reported = self._least
                yield self._best_draft()

    def _best_draft(self) -> Draft:
        options, high, low, turns = self._best.reshape(4, -1)
        keys = (high.astype(np.int64) << 31) + low
        order = np.lexsort((turns, keys)).astype(np.int32) + 1
        return Draft(order, np.append(0, keys >> 1), np.append(0, options))

    @kernel
    def _anneal(self, last_share: float) -> None:
        search, table, moves = self.search, self.table, self._moves
        while True:
            if table.cost < self._least:
                self._least = table.cost
                table.save(self._best)
            share = (search.progress() - self._begun) / max(self.until - self._begun, 1e-9)
            share = max(share, self._rounds / self.most_rounds)
            is_enough = self._least <= search._goal_cost or (
                self.only_mends and table.violation == 0
            )
            if share >= last_share or is_enough or not search.step():
                return
            self._rounds += 1
            moves.count = 0
            table.random_move(moves)
            if moves.count == 0:
                return
            cost, ends, violation = table.objective_cost, table.total_end, table.violation
            table.checkpoint()
            table.apply(moves.at(0))
            delay = _REWARD * (table.total_end - ends)
            delay += self._penalty * (table.violation - violation)
            loss = (table.objective_cost - cost) / table.typical_cost
            loss += delay / table.changes.tolerance
            bearable = -self.heat * (1 - share) * math.log(1 - table.random.uniform())
            breaks = violation == 0 and table.violation > 0
            if table.cost >= self._least and (breaks or loss > bearable):
                table.rollback()
            if table.violation > 0:
                by_time = _FIRST_PENALTY * (_MOST_PENALTY / _FIRST_PENALTY) ** (2 * share)
                self._penalty = min(max(self._penalty * _PENALTY_GROWTH, by_time), _MOST_PENALTY)
