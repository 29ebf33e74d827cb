"""How any objective of a shop, ranked and weighted ones too, becomes one whole-number cost."""

import inspect
import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import attrs
import numpy as np

from shopsearch.core import (
    INFEASIBLE,
    InputError,
    Objective,
    PluginError,
    UsageError,
    kernel,
    parameter,
)
from shopsearch.shop.amounts import Amount
from shopsearch.shop.compiled.shop import CompiledShop
from shopsearch.shop.instance import Shop
from shopsearch.shop.objective import (
    Job,
    Makespan,
    MaxObjective,
    OperationObjective,
    ShopObjective,
    SumObjective,
    finished_jobs,
    ranks_of,
)

_MOST_COST = INFEASIBLE // 4
_MOST_DECIMAL_STEPS = 10**15  # more would not survive a trip through a float


class Rank(NamedTuple):
    """A weighted sum. It has `scale` steps to the unit, and lies from `least` to `most` steps."""

    terms: Sequence[tuple[Fraction, Any]]
    scale: int
    least: int
    most: int

    @property
    def span(self) -> int:
        return self.most - self.least + 1

    def value(self, value_of: Callable[[Any], Amount]) -> Amount:
        return sum(weight * value_of(objective) for weight, objective in self.terms)


class Term(NamedTuple):
    """What one objective adds to the cost, for each of its own steps and each step of setups."""

    objective: Any
    price: int
    setup_price: int
    only_breaks_ties: bool


@attrs.frozen
class _Slope(SumObjective):
    """Tardiness without weights, in which the first steps count most.

    Plain tardiness would spread the delay over all jobs. This draws in those that are nearly on
    time, at the expense of those that are lost.
    """

    name = "slope"
    near: int = parameter(1, "In steps")
    steps_to_the_unit: int = parameter(1, "The shop's scale")

    def value(self, jobs: Sequence[Job]) -> Amount:
        delays = (
            int((job.end - job.due) * self.steps_to_the_unit) for job in jobs if job.due is not None
        )
        return sum(inspect.unwrap(self.job_cost)(self, delay, 0, 1) for delay in delays)

    def scale(self, shop: Shop) -> int:
        return 1

    @kernel
    def job_cost(self, end: int, due: int, weight: int) -> int:
        delay = max(end - due, 0)
        return delay + 64 * min(delay, 5 * self.near) + 256 * min(delay, self.near)


def own_scale(objective: ShopObjective, shop: Shop) -> int:
    if isinstance(objective, OperationObjective):
        return objective.scale(shop.source if isinstance(shop, CompiledShop) else shop)
    return objective.scale(shop) if isinstance(objective, SumObjective) else shop.scale


class ScalarizedObjective:
    """Each rank is a digit of the cost. The last ones, if they fit, break ties."""

    def __init__(self, shop: Shop, objective: Objective, breaks_ties: bool = True) -> None:
        self.shop = shop
        listed = ranks_of(objective)
        self.objectives: list[Any] = [one for terms in listed for _, one in terms]
        for one in self.objectives:
            self._require_fit(one)
        self.ranks = ranks = [self._rank(terms) for terms in listed]
        """The user's."""
        if not self._fits(ranks):
            advice = "use a weighted sum in place of ranks, or " if len(ranks) > 1 else ""
            raise InputError(
                f"times and weights are too large for {objective.name}: {advice}use larger units"
            )
        needs_slope = any(getattr(one, "has_plateaus", False) for _, one in listed[-1])
        self.has_plateaus = any(getattr(one, "has_plateaus", False) for _, one in listed[0])
        slope = _Slope(int(shop.duration.mean()) + 1, shop.scale)
        self.is_longest_path = isinstance(objective, MaxObjective) and not objective.counts_setups
        tie_breaks = [slope, Makespan()] if needs_slope else [Makespan()]
        self.ends_with_makespan = False
        for one in tie_breaks if breaks_ties and not self.is_longest_path else ():
            if not self._fits(longer := [*ranks, self._rank([(Fraction(1), one)])]):
                break
            ranks, self.ends_with_makespan = longer, one is not slope
        self._last_rank = ranks[-1]
        self.digits = [math.prod(r.span for r in ranks[n + 1 :]) for n in range(len(ranks))]
        """The cost of a step in each rank."""
        self.constant = -sum(r.least * d for r, d in zip(ranks[1:], self.digits[1:], strict=True))
        self.terms = [
            Term(
                one,
                int(weight * rank.scale / own_scale(one, shop)) * digit,
                int(weight * rank.scale / shop.scale) * digit * one.counts_setups,
                place >= len(self.ranks),
            )
            for place, (rank, digit) in enumerate(zip(ranks, self.digits, strict=True))
            for weight, one in rank.terms
        ]

    def _require_fit(self, objective: Any) -> None:
        shop = self.shop
        name = objective.name
        if isinstance(objective, OperationObjective) and not isinstance(shop, CompiledShop):
            raise UsageError(f"{name} prices single operations, which needs -p jobshop or flexible")
        if not isinstance(objective, MaxObjective | SumObjective | OperationObjective):
            raise UsageError(f"{name} is no objective for a shop")
        if objective.needs_due_dates and not shop.has_due_dates:
            raise UsageError(
                f"{name} needs due dates, and the instance has none. "
                "For the usual ones, add _f13 to its name."
            )
        if objective.counts_setups and shop.setups is None:
            raise UsageError(f"{name} needs setups, and the instance has none")
        # A spot check. The bound rests on this, and a wrong bound would be called optimal.
        delays = sorted([0, 1, int(shop.duration.max()) + 1, shop.horizon])
        values = [self._value(objective, shop.earliest_completions + delay) for delay in delays]
        if values != sorted(values):
            raise PluginError(f"the objective {name} is faulty: it falls when the jobs end later")

    def _value(
        self, objective: ShopObjective, ends: Sequence[int] | np.ndarray, setups: int = 0
    ) -> Amount:
        shop = self.shop
        jobs = finished_jobs(shop, [shop.amount(int(end)) for end in ends])
        return objective.value(jobs) + objective.counts_setups * shop.amount(setups)

    def _rank(self, terms: Sequence[tuple[Fraction, Any]]) -> Rank:
        shop = self.shop
        units = [weight / own_scale(one, shop) for weight, one in terms]
        units += [weight / shop.scale for weight, one in terms if one.counts_setups]
        rank = Rank(terms, math.lcm(*(unit.denominator for unit in units)), 0, 0)
        setups = 0 if shop.setups is None else int(shop.setups.max()) * shop.operation_count
        least = rank.value(lambda one: self._value(one, shop.earliest_completions))
        most = rank.value(lambda one: self._value(one, [shop.horizon] * shop.job_count, setups))
        reach = rank.value(self._reach)
        return rank._replace(
            least=math.floor((least - reach) * rank.scale),
            most=math.ceil((most + reach) * rank.scale),
        )

    def _reach(self, objective: ShopObjective) -> Amount:
        """How far from zero its operations' part may be."""
        if not isinstance(objective, OperationObjective):
            return 0
        return Fraction(objective.largest_cost, own_scale(objective, self.shop))

    def _fits(self, ranks: Sequence[Rank]) -> bool:
        sizes = [max(abs(rank.least), abs(rank.most)) + 1 for rank in ranks]
        if ranks[0].scale > 1 and sizes[0] > _MOST_DECIMAL_STEPS:
            return False
        spans = [rank.span for rank in ranks]
        return all(size * math.prod(spans[n + 1 :]) < _MOST_COST for n, size in enumerate(sizes))

    def with_makespan(self, cost: int, steps: int) -> int:
        """A cost with another last digit, if that is the makespan."""
        if not self.ends_with_makespan:
            return cost
        return cost - cost % self._last_rank.span + steps - self._last_rank.least

    def highest_cost(self, values: Sequence[Amount]) -> int:
        """Of a plan that is as good as these values, one for each of the user's ranks."""
        steps = [
            math.floor(value * rank.scale) for value, rank in zip(values, self.ranks, strict=True)
        ]
        steps[1:] = [own - rank.least for own, rank in zip(steps[1:], self.ranks[1:], strict=True)]
        return sum(map(int.__mul__, steps, self.digits)) + self.digits[len(steps) - 1] - 1
