"""What it costs to depart from the plan that the shop floor has been told."""

import math
import statistics
from fractions import Fraction

import numpy as np

from shopsearch.core import Ints, Struct, exact, kernel
from shopsearch.shop.amounts import Amount
from shopsearch.shop.compiled.scalarized import ScalarizedObjective, own_scale
from shopsearch.shop.compiled.shop import CompiledShop
from shopsearch.shop.graph.earlier_plan import options_taken
from shopsearch.shop.objective import ShopObjective, SumObjective, whole_weights

NO_OPTION = -1
_SHIFTS_TO_A_CHANGE = 8  # a shift by the whole tolerance costs so much less than a change
_SMALL_SHARE = Fraction(1, 10)  # where only one job, or only whole jobs, count


def mean_duration(compiled: CompiledShop) -> int:
    """In steps, of the shortest durations, whatever has started. It is the tolerance."""
    return max(round(float(compiled.source.duration.mean())), 1)


def usual_price(compiled: CompiledShop, scalarized: ScalarizedObjective) -> Amount:
    """What is lost if a late job of median weight ends a mean duration later."""
    delay = mean_duration(compiled)

    def loss(objective: ShopObjective) -> Fraction:
        if not isinstance(objective, SumObjective) or objective.counts_setups:
            return _SMALL_SHARE * Fraction(delay, compiled.scale)
        job_cost = objective.plain_job_cost()
        weights = whole_weights(compiled).tolist()
        weight = statistics.median_high(weights)
        share = _SMALL_SHARE if objective.has_plateaus else 1
        lost = job_cost(delay, 0, weight) - job_cost(0, 0, weight)
        return share * Fraction(lost, own_scale(objective, compiled))

    price = scalarized.ranks[0].value(loss) or Fraction(1, scalarized.ranks[0].scale)
    return exact(round(float(price), 1 - math.floor(math.log10(price))))  # two digits


class Changes(Struct):
    """An operation has changed if it has another option, or a start beyond the tolerance."""

    price: int
    """In units of cost."""
    tolerance: int
    old_start: Ints
    """By operation. It is negative for a new one."""
    old_option: Ints

    def __init__(self, compiled: CompiledShop, price: int) -> None:
        self.price = price
        self.tolerance = mean_duration(compiled)
        self.old_start, self.old_option = np.full((2, compiled.operation_count + 1), NO_OPTION)
        planned = (compiled.lowering.earlier_plan or {}) if price else {}
        for number, row in planned.items():
            self.old_start[number + 1] = max(compiled.steps(exact(row.start)), 0)
        for number, option in options_taken(compiled, planned).items():
            self.old_option[number + 1] = option

    @kernel
    def cost(self, operation: int, option: int, start: int) -> int:
        if self.old_start[operation] < 0:
            return 0
        shift = abs(start - int(self.old_start[operation]))
        if option != self.old_option[operation] or shift > self.tolerance:
            return self.price
        if shift == 0:
            return 0
        return int(self.price * (1 + shift / self.tolerance) / (2 * _SHIFTS_TO_A_CHANGE)) + 1
