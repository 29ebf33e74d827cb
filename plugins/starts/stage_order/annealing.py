"""Annealing of an order of the jobs, with eight neighbors at a time."""

import math
from typing import Any

import numpy as np

from shopsearch.core import INFEASIBLE, LANES, Ints32, Search, Struct, kernel

_COOLING = 8
_NEAR = 10  # places
_ENDS = 15  # places at each end of the order, which decide when the machines begin and stop


class OrderAnnealing(Struct):
    search: Search
    decoder: Any  # `typed` gives it its type
    best: Ints32
    least: int
    """The decoder's cost of `best`."""
    score: float
    rounds: int
    _order: Ints32
    _trials: Ints32  # by place and lane

    def __init__(self, search: Search, decoder: Any, order: np.ndarray) -> None:
        self.search, self.decoder = search, decoder
        self._order = order.astype(np.int32)
        self.best = self._order.copy()
        self._trials = self._order.repeat(LANES)
        self.least, self.score = INFEASIBLE, math.inf

    @kernel
    def _draw_place(self) -> int:
        random, count = self.search.random, len(self._order)
        if random.below(2) == 0:
            return random.below(count)
        place = random.below(min(_ENDS, count))
        return place if random.below(2) == 0 else count - 1 - place

    @kernel
    def _change(self, lane: int) -> None:
        """Insert a job elsewhere, or swap two."""
        random, trials, count = self.search.random, self._trials, len(self._order)
        source, target = self._draw_place(), random.below(count)
        if random.below(2) == 0:
            target = min(max(source + random.between(-_NEAR, _NEAR), 0), count - 1)
        if random.below(2) == 0:
            source, target = target, source
        source, target = source * LANES + lane, target * LANES + lane
        job, step = trials[source], LANES if source < target else -LANES
        if random.below(2) == 0:
            trials[source] = trials[target]
        else:
            for place in range(source, target, step):
                trials[place] = trials[place + step]
        trials[target] = job

    @kernel
    def anneal(self, hot: float, begun: float, until: float, stop: float, most_rounds: int) -> None:
        """It cools between two shares of the budget, and pauses at the share `stop` of the way."""
        search, decoder, order, trials = self.search, self.decoder, self._order, self._trials
        while True:
            share = (search.progress() - begun) / max(until - begun, 1e-9)
            share = max(share, self.rounds / most_rounds)
            is_first = self.least == INFEASIBLE
            if not is_first and (share >= stop or self.least <= search._goal_cost):
                return
            if not (is_first or search.step()):
                return
            self.rounds += 1
            for index in range(len(trials)):
                trials[index] = order[index // LANES]
            for lane in range(int(is_first), LANES):
                self._change(lane)
            decoder.decode(trials)
            temperature, chosen, bar = hot * _COOLING**-share, -1, self.score
            for lane in range(LANES):
                if decoder.costs[lane] < self.least:
                    self.least = decoder.costs[lane]
                    for place in range(len(order)):
                        self.best[place] = trials[place * LANES + lane]
                loss = decoder.scores[lane] - self.score
                is_bearable = loss < -temperature * math.log(1 - search.random.uniform())
                if decoder.scores[lane] < bar or (is_bearable and loss > 0 and chosen < 0):
                    chosen, bar = lane, min(decoder.scores[lane], bar)
                elif loss == 0 and chosen < 0:
                    chosen = lane
            if chosen >= 0:
                self.score = decoder.scores[chosen]
                for place in range(len(order)):
                    order[place] = trials[place * LANES + chosen]
