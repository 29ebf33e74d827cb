"""The cost of a shop's plan, from its jobs' ends and its setups, for kernels."""

import functools
import inspect
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from shopsearch.core import INFEASIBLE, Ints, IntTable, Struct, kernel
from shopsearch.shop.compiled.scalarized import ScalarizedObjective, Term
from shopsearch.shop.objective import MaxObjective, SumObjective, due_steps, whole_weights


class _Sum(Struct):
    """One sum over the jobs, and through its pointers, the sums after it."""

    price: int
    due: Ints
    weight: Ints
    later_total: Callable[[Ints], int]
    later_share: Callable[[int, int], int]


class _Pointer(Struct):
    """Stands in for an objective whose `job_cost` is no method."""

    job_cost: Callable[[int, int, int], int]


@kernel
def _total(objective: Any, own: _Sum, ends: Ints) -> int:
    """Compiled for each objective, so that its `job_cost` is part of a vectorized loop."""
    total = 0
    due = own.due
    weight = own.weight
    for job in range(len(ends)):
        total += objective.job_cost(int(ends[job]), int(due[job]), int(weight[job]))
    return own.price * total + own.later_total(ends)


@kernel
def _share(objective: Any, own: _Sum, job: int, end: int) -> int:
    cost: int = objective.job_cost(end, int(own.due[job]), int(own.weight[job]))
    return own.price * cost + own.later_share(job, end)


@kernel
def _no_total(ends: Ints) -> int:
    return 0


@kernel
def _no_share(job: int, end: int) -> int:
    return 0


class Costs(Struct):
    """The objective, for kernels. A peak is a `MaxObjective`: the latest end plus lead time."""

    due: Ints
    weight: Ints
    earliest_end: Ints
    """Each job's, if it never waits."""
    setup_price: int
    has_plateaus: bool
    """If so, a job that is only just late is the likeliest to bring a gain."""
    peak_count: int
    """Without a peak that only breaks ties."""

    _total: Callable[[Ints], int]
    _share: Callable[[int, int], int]
    _leads: IntTable
    _floors: Ints
    _heights: Ints
    _peak_prices: Ints
    _constant: int

    def __init__(self, scalarized: ScalarizedObjective) -> None:
        shop = scalarized.shop
        terms = scalarized.terms
        self.due = due_steps(shop)
        self.weight = whole_weights(shop)
        self.earliest_end = shop.earliest_completions
        self.setup_price = sum(term.setup_price for term in terms)
        self._constant = scalarized.constant
        self.has_plateaus = scalarized.has_plateaus
        self._add_peaks(scalarized, [c for c in terms if isinstance(c.objective, MaxObjective)])
        sums = [c for c in terms if isinstance(c.objective, SumObjective)]
        self._constant -= sum(c.price * c.objective.offset_steps(shop) for c in sums)
        self._total = _no_total
        self._share = _no_share
        for term in sums:
            self._add_sum(term)

    def _add_peaks(self, scalarized: ScalarizedObjective, peaks: Sequence[Term]) -> None:
        """The leads have the offset taken off."""
        times = [peak.objective.lead_times(scalarized.shop) for peak in peaks]
        leads = [np.asarray(leads, np.int64) - offset for leads, offset in times]
        self._leads = np.array(leads, np.int64).reshape(len(peaks), len(self.due))
        floors = [0 if peak.objective.is_never_negative else -INFEASIBLE for peak in peaks]
        self._floors = np.array(floors, np.int64)
        self._heights = self._floors.copy()
        self._peak_prices = np.array([peak.price for peak in peaks], np.int64)
        self.peak_count = sum(not peak.only_breaks_ties for peak in peaks)

    def _add_sum(self, term: Term) -> None:
        objective = term.objective
        if not inspect.ismethod(objective.job_cost) or not hasattr(objective.job_cost, "function"):
            objective = _Pointer(job_cost=objective.job_cost)
        own = _Sum(price=term.price, due=self.due, weight=self.weight)
        own.later_total = self._total
        own.later_share = self._share
        self._total = functools.partial(_total, objective, own)
        self._share = functools.partial(_share, objective, own)

    @kernel
    def total(self, ends: Ints, setup_time: int) -> int:
        """The cost if the jobs end at these times."""
        cost = self._constant + self._total(ends) + self.setup_price * setup_time
        for peak in range(len(self._floors)):
            height = self._floors[peak]
            leads = self._leads[peak]
            for job in range(len(ends)):
                height = max(height, ends[job] + leads[job])
            cost += int(self._peak_prices[peak] * height)
        return cost

    @kernel
    def avoidable(self, job: int, end: int) -> int:
        """What the job adds to the sums by ending then, and not at its earliest."""
        return self._share(job, end) - self._share(job, int(self.earliest_end[job]))

    @kernel
    def peak_job(self, peak: int, ends: Ints) -> int:
        """The job that decides a peak, or -1 if the peak is at its floor."""
        chosen = -1
        height = self._floors[peak]
        for job in range(len(ends)):
            if ends[job] + self._leads[peak, job] > height:
                chosen = job
                height = ends[job] + self._leads[peak, job]
        return chosen

    @kernel
    def measure_peaks(self, ends: Ints) -> None:
        """Note how high the peaks are, for `delay_price`."""
        self.clear_peaks()
        for job in range(len(ends)):
            self.raise_peaks(job, int(ends[job]))

    @kernel
    def clear_peaks(self) -> None:
        for peak in range(len(self._floors)):
            self._heights[peak] = self._floors[peak]

    @kernel
    def raise_peaks(self, job: int, end: int) -> None:
        for peak in range(len(self._floors)):
            self._heights[peak] = max(self._heights[peak], end + self._leads[peak, job])

    @kernel
    def delay_price(self, job: int, end: int) -> int:
        """What a job costs if it ends then, but for a constant."""
        price = self._share(job, end)
        for peak in range(len(self._floors)):
            excess = max(end + self._leads[peak, job] - self._heights[peak], 0)
            price += int(self._peak_prices[peak] * excess)
        return price
