"""The two rules by which TS/SA admits a solution to its elite list. Both look at the best."""

import math

import attrs

from shopsearch.core import Acceptance, Search, kernel, parameter


@attrs.frozen
class _EliteRule(Acceptance):
    temperature: float = parameter(
        350.0, "T; 450 to 1200 suits large instances", above=0, tune=(100.0, 2000.0)
    )
    rise: float = parameter(
        0.0, "What T gains with each 1,000 moves without a new best", at_least=0, tune=(0.0, 100.0)
    )

    @kernel
    def loss(self, search: Search, candidate: int) -> float:
        return max(candidate - search.best_cost, 0) / search.cost_unit

    @kernel
    def scale(self, search: Search) -> float:
        risen = self.temperature + self.rise * (search.iterations - search.best_iteration) / 1000
        return max(abs(search.best_cost), 1) / search.cost_unit / risen


class EliteThesis(_EliteRule):
    """Take with probability exp(best - candidate) / (best / T), as the thesis has it."""

    name = "elite-thesis"
    citation = "Kairaitis 2010"

    @kernel
    def accept(self, search: Search, candidate: int, current: int) -> bool:
        return search.random.uniform() < math.exp(-self.loss(search, candidate)) / self.scale(
            search
        )


class EliteUsual(_EliteRule):
    """Take with probability exp((best - candidate) / (best / T)), the usual form."""

    name = "elite-usual"
    citation = "Zhang, Li, Rao and Guan 2008"

    @kernel
    def accept(self, search: Search, candidate: int, current: int) -> bool:
        return search.random.uniform() < math.exp(
            -self.loss(search, candidate) / self.scale(search)
        )
