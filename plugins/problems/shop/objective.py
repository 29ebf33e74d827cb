"""What an objective of the shop problems provides. It is a function of the jobs' completions."""

import abc
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from shopsearch.core import Objective
from shopsearch.plugins.problems.shop.amounts import Amount, common_scale
from shopsearch.plugins.problems.shop.instance import Shop

NEVER_DUE = 2**61
"""The due date that kernels see for a job without one."""


class Job(NamedTuple):
    """A finished job, exactly and in the user's units."""

    end: Amount
    due: Amount | None
    weight: Amount


class ShopObjective(Objective):
    """It must never fall when a job ends later."""

    needs_due_dates: ClassVar[bool] = False
    is_weighted: ClassVar[bool] = False

    @abc.abstractmethod
    def value(self, jobs: Sequence[Job]) -> Amount:
        """Plain Python, for the checker and the bound."""


class MaxObjective(ShopObjective):
    """The latest of the jobs' ends, each with a lead time of its own added."""

    @abc.abstractmethod
    def lead_times(self, shop: Shop) -> tuple[np.ndarray, int]:
        """Each job's lead time, never negative, and what to take off the maximum, in steps."""


class SumObjective(ShopObjective):
    """A sum over the jobs."""

    has_plateaus: ClassVar[bool] = False
    """If so, the total tardiness decides between equal sums, to give the search a slope."""

    def job_cost(self, end: int, due: int, weight: int) -> int:
        """A kernel. Times are in the shop's steps, and weights are scaled to whole numbers."""
        raise NotImplementedError

    def scale(self, shop: Shop) -> int:
        """The cost of one unit of `value`."""
        return shop.scale * (common_scale(shop.weight or ()) if self.is_weighted else 1)
