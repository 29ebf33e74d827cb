"""What the flow shop's variants share: an order of jobs that can price all places for one job."""

import numpy as np

from shopsearch.core import INFEASIBLE, STANDARD_CAPABILITIES, Ints, Random, kernel
from shopsearch.plugins.problems.flowshop.data import FlowShopData
from shopsearch.shop import Permutation


class Lineup(Permutation):
    """A subclass adds `retime`, `price_places` and `starts`."""

    offered_capabilities = STANDARD_CAPABILITIES

    line: FlowShopData
    prices: Ints
    """After `price_places`: the cost with the job at each place."""

    def __init__(self, line: FlowShopData, random: Random) -> None:
        super().__init__(line.jobs, random)
        self.line, self.prices = line, np.zeros(line.jobs, np.int64)

    def price_places(self) -> None:
        """A kernel: for the last job of `order[:length]`, fill `prices[:length]`."""
        raise NotImplementedError

    def starts(self) -> np.ndarray:
        """Python: when each operation starts, by place and machine."""
        raise NotImplementedError

    @kernel
    def _settle(self, source: int) -> None:
        """Among equal places it picks at random, so that a search can cross a plateau."""
        self.relocate(source, self.length - 1)
        self.price_places()
        best, least, ties = 0, INFEASIBLE, 0
        for place in range(self.length):
            if self.prices[place] <= least:
                ties = ties + 1 if self.prices[place] == least else 1
                if ties == 1 or self.random.below(ties) == 0:
                    best, least = place, int(self.prices[place])
        self.relocate(self.length - 1, best)
        self.cost = least
