"""The shops' objectives as CP-SAT expressions."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

from shopsearch.core import UsageError
from shopsearch.plugins.objectives import (
    MaxLateness,
    MaxTardiness,
    TardyJobs,
    TotalCompletion,
    TotalFlowTime,
    TotalSetup,
    TotalTardiness,
    WeightedTardyJobs,
)
from shopsearch.shop import Makespan, OperationObjective, Shop, ShopProgram, whole_weights
from shopsearch.shop.compiled import Rank, own_scale


class ShopObjectives:
    """Each expression counts its objective's own steps, and has no constant."""

    def __init__(
        self, variables: ShopProgram, shop: Shop, job_ends: list[list[Any]], setups: Sequence[Any]
    ) -> None:
        """`job_ends` has, for each job, the ends of the operations that may be its last."""
        self._variables = variables
        self._program = variables.model
        self._shop = shop
        self._ends = job_ends
        self._setups = setups
        dues = shop.due or [None] * shop.job_count
        self._reach = shop.horizon + max(abs(due or 0) for due in dues)
        self._first_end = min(int(shop.earliest_completions.min()), 0)  # a job may be over already
        self._late = [
            [end - due for end in ends if due is not None]
            for ends, due in zip(job_ends, dues, strict=True)
        ]

    def minimize(self, ranks: Sequence[Rank]) -> tuple[int, int]:
        """Return the offset and the divisor that make the program's value the first rank's."""
        total, constant = 0, 0
        for number, rank in enumerate(ranks):
            total, constant = total * rank.span, constant * rank.span - rank.least * (number > 0)
            for weight, objective in rank.terms:
                price = int(weight * rank.scale / own_scale(objective, self._shop))
                total += price * self._expression(objective)
                if isinstance(objective, TotalFlowTime):
                    constant -= price * objective.offset_steps(self._shop)
        self._program.minimize(total)
        return constant, math.prod(rank.span for rank in ranks[1:])

    def _at_least(self, terms: Any, lowest: int = 0) -> Any:
        variable = self._program.new_int_var(lowest, self._reach, "")
        for term in terms:
            self._program.add(variable >= term)
        return variable

    def _expression(self, objective: Any) -> Any:
        kind = type(objective)  # a subclass may mean anything
        if isinstance(objective, OperationObjective):  # its own expression may have a constant
            cost = self._program.new_int_var(-objective.largest_cost, objective.largest_cost, "")
            self._program.add(cost == objective.cpsat(self._variables))
            return cost
        if kind is Makespan:
            return self._at_least(itertools.chain(*self._ends), self._first_end)
        if kind in (MaxLateness, MaxTardiness):
            return self._at_least(
                itertools.chain(*self._late), -self._reach * (kind is MaxLateness)
            )
        if kind in (TotalTardiness, TotalCompletion, TotalFlowTime):
            terms = self._late if kind is TotalTardiness else self._ends
            weights, lowest = (
                whole_weights(self._shop).tolist(),
                self._first_end * (kind is not TotalTardiness),
            )
            return sum(
                w * self._at_least(own, lowest) for w, own in zip(weights, terms, strict=True)
            )
        if kind is TotalSetup:
            return self._at_least([sum(self._setups)])
        if kind not in (TardyJobs, WeightedTardyJobs):
            raise UsageError(f"cpsat has no model of the objective {objective.name}")
        tardy = [self._program.new_bool_var("") for _ in self._late]
        for is_tardy, own in zip(tardy, self._late, strict=True):
            self._program.add(self._at_least(own) == 0).only_enforce_if(~is_tardy)
        prices = [1] * len(tardy) if kind is TardyJobs else whole_weights(self._shop).tolist()
        return sum(price * is_tardy for price, is_tardy in zip(prices, tardy, strict=True))
