"""What an objective of the shop problems provides. It is a function of the jobs' completions."""

import abc
import dis
import functools
import inspect
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

from shopsearch.core import Objective
from shopsearch.shop.amounts import Amount, common_scale
from shopsearch.shop.bounds.one_machine import Queue
from shopsearch.shop.instance import Shop

_PLACES_IN_A_BOUND = 12
NEVER_DUE = 2**61
"""The due date that kernels see for a job without one."""


class _JobFields(NamedTuple):
    end: Amount
    due: Amount | None
    weight: Amount


class Job(_JobFields):
    """A finished job, exactly and in the user's units."""

    release: Amount = 0  # no field, so that a job unpacks as three


def finished_jobs(shop: Shop, ends: Sequence[Amount]) -> list[Job]:
    jobs = []
    for end, (release, due, weight) in zip(ends, shop.job_terms(), strict=True):
        jobs.append(job := Job(end, due, weight))
        job.release = release
    return jobs


def due_steps(shop: Shop) -> np.ndarray:
    return np.array([NEVER_DUE if d is None else d for d in shop.due or [None] * shop.job_count])


def whole_weights(shop: Shop) -> np.ndarray:
    weights = shop.weight or [1] * shop.job_count
    scale = common_scale(weights)
    return np.array([int(weight * scale) for weight in weights])


def _reads_last_argument(function: Any) -> bool:
    code = function.__code__
    loads = (
        step.argval
        for step in dis.get_instructions(code)
        if "LOAD_" in step.opname and step.opcode in dis.haslocal
    )
    names = {name for one in loads for name in (one if isinstance(one, tuple) else [one])}
    return code.co_argcount > 0 and code.co_varnames[code.co_argcount - 1] in names


class ShopObjective(Objective):
    """It must never fall when a job ends later."""

    needs_due_dates: ClassVar[bool] = False
    is_weighted: ClassVar[bool] = False
    """Whether it heeds the jobs' weights. Unless set, a sum does if its `job_cost` reads them."""
    counts_setups: ClassVar[bool] = False
    """If so, the time of all setups is added to `value`."""

    @abc.abstractmethod
    def value(self, jobs: Sequence[Job]) -> Amount:
        """Plain Python, for the checker and the bound."""


class MaxObjective(ShopObjective):
    """The latest of the jobs' ends, each with a lead time of its own added."""

    is_never_negative: ClassVar[bool] = False
    """If so, a maximum below zero counts as zero."""

    @abc.abstractmethod
    def lead_times(self, shop: Shop) -> tuple[np.ndarray, int]:
        """Each job's lead time, never negative, and what to take off the maximum, in steps."""


class Makespan(MaxObjective):
    """When the last job ends."""

    name = "makespan"

    def value(self, jobs: Sequence[Job]) -> Amount:
        return max(job.end for job in jobs)

    def lead_times(self, shop: Shop) -> tuple[np.ndarray, int]:
        return np.zeros(shop.job_count, np.int64), 0


class SumObjective(ShopObjective):
    """A sum over the jobs."""

    has_plateaus: ClassVar[bool] = False
    """If so, the jobs' tardiness decides between equal sums, to give the search a slope."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "job_cost" in vars(cls) and "least_extra_cost" not in vars(cls):
            cls.least_extra_cost = SumObjective.least_extra_cost  # type: ignore[method-assign]
        if "job_cost" in vars(cls) and "is_weighted" not in vars(cls):
            cls.is_weighted |= _reads_last_argument(inspect.unwrap(cls.job_cost))

    def job_cost(self, end: int, due: int, weight: int) -> int:
        """A kernel. Times are in the shop's steps, and weights are scaled to whole numbers."""
        raise NotImplementedError

    def scale(self, shop: Shop) -> int:
        """The cost of one unit of `value`."""
        return shop.scale * (common_scale(shop.weight or ()) if self.is_weighted else 1)

    def offset_steps(self, shop: Shop) -> int:
        """What to take off the sum of `job_cost`."""
        return 0

    def least_extra_cost(self, queue: Queue) -> int:
        """A bound on what sharing one machine adds to the jobs' costs, as `job_cost` counts them.

        This one holds for any objective: some job is last there, another last but one, and so on.
        """
        job_cost = functools.partial(
            inspect.unwrap(self.job_cost), *[self] * inspect.ismethod(self.job_cost)
        )
        jobs = list(zip(queue.tail, queue.earliest_end, queue.due, queue.weight, strict=True))
        alone = [job_cost(*job[1:]) for job in jobs]
        return sum(
            min(
                job_cost(max(end + tail, earliest), due, weight) - least
                for (tail, earliest, due, weight), least in zip(jobs, alone, strict=True)
            )
            for end in queue.ends_at_best()[-_PLACES_IN_A_BOUND:]
        )
