"""What an objective of the shop problems provides."""

import abc
import functools
import inspect
import itertools
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from shopsearch.core import Blend, Objective
from shopsearch.shop.amounts import Amount, common_scale
from shopsearch.shop.instance import Shop
from shopsearch.shop.program import ShopProgram
from shopsearch.shop.schedule import Operation

if TYPE_CHECKING:
    from shopsearch.shop.bounds.one_machine import Queue
    from shopsearch.shop.compiled.timing import Step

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


class _ProbedWeights:
    """For a sum that does not say whether it is weighted: does its cost change with the weight?"""

    def __get__(self, objective: "SumObjective | None", owner: type) -> bool:
        if objective is None:
            return False
        job_cost = objective.plain_job_cost()
        times = [0, 1, 10, 1000, 10**6]
        return any(
            job_cost(end, due, 1) != job_cost(end, due, weight)
            for end, due, weight in itertools.product(times, times, [2, 7, 1000])
        )


class ShopObjective(Objective):
    """It must never fall when a job ends later."""

    needs_due_dates: ClassVar[bool] = False
    is_weighted: ClassVar[bool] = False
    """Whether it heeds the jobs' weights. Declare it: the weights' decimals then count."""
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
        if "job_cost" in vars(cls) and "is_weighted" not in vars(cls) and not cls.is_weighted:
            cls.is_weighted = _ProbedWeights()  # type: ignore[assignment]

    def job_cost(self, end: int, due: int, weight: int) -> int:
        """A kernel. Times are in the shop's steps, and weights are scaled to whole numbers."""
        raise NotImplementedError

    def plain_job_cost(self) -> Callable[[int, int, int], int]:
        """`job_cost` as plain Python, which needs no compiling."""
        function = inspect.unwrap(self.job_cost)
        return functools.partial(function, self) if inspect.ismethod(self.job_cost) else function

    def scale(self, shop: Shop) -> int:
        """The cost of one unit of `value`."""
        return shop.scale * (common_scale(shop.weight or ()) if self.is_weighted else 1)

    def offset_steps(self, shop: Shop) -> int:
        """What to take off the sum of `job_cost`."""
        return 0

    def least_extra_cost(self, queue: "Queue") -> int:
        """A bound on what sharing one machine adds to the jobs' costs, as `job_cost` counts them.

        This one holds for any objective: some job is last there, another last but one, and so on.
        """
        job_cost = self.plain_job_cost()
        jobs = list(zip(queue.tail, queue.earliest_end, queue.due, queue.weight, strict=True))
        alone = [job_cost(*job[1:]) for job in jobs]
        return sum(
            min(
                job_cost(max(end + tail, earliest), due, weight) - least
                for (tail, earliest, due, weight), least in zip(jobs, alone, strict=True)
            )
            for end in queue.ends_at_best()[-_PLACES_IN_A_BOUND:]
        )


class OperationObjective(ShopObjective):
    """A sum over the operations, each by its start, its end, its mode and what stands before it.

    Operations that have started cost nothing.
    """

    gains_from_waiting: ClassVar[bool] = False
    """If so, the engine inserts idle time where that pays. It must then define `next_change`."""
    largest_cost: ClassVar[int] = 2**36
    """No plan's sum of `operation_cost` is farther from zero."""

    @abc.abstractmethod
    def operation_value(self, shop: Shop, operation: Operation) -> Amount:
        """Plain Python, for the checker: what one operation adds, in the user's units."""

    def operation_cost(self, step: "Step") -> int:
        """A kernel: the same, times `scale`. Its times are in the shop's steps."""
        raise NotImplementedError

    def next_change(self, step: "Step", time: int) -> int:
        """A kernel: the first moment after `time` at which waiting begins or ceases to pay.

        That is where a price changes, or a due date. With none, `NEVER_DUE`. The engine tries to
        start the operation there, and to end it there.
        """
        raise NotImplementedError

    def least_cost(self, step: "Step") -> int:
        """A kernel: no start makes the operation cheaper. The engine stops trying at this."""
        return 0

    def arrays(self, shop: Shop) -> Mapping[str, Any]:
        """Numbers and arrays, by the names under which its kernels find them on `self`."""
        return {}

    def scale(self, shop: Shop) -> int:
        """The cost of one unit of `operation_value`."""
        return shop.scale

    def lower_bound(self, shop: Shop) -> Amount | None:
        """A value that no plan can beat, if it knows one."""
        return None

    def cpsat(self, program: ShopProgram) -> Any:
        """The sum of `operation_cost` as a CP-SAT expression. Without it, `cpsat` is refused."""
        raise NotImplementedError

    def value(self, jobs: Sequence[Job]) -> Amount:
        """The jobs' ends add nothing of their own."""
        return 0

    @classmethod
    def defines(cls, name: str) -> bool:
        """Whether it has a method of its own in place of this class's."""
        return inspect.getattr_static(cls, name) is not vars(OperationObjective)[name]

    @classmethod
    def _declaration_fault(cls) -> str | None:
        needed = ["operation_cost", "next_change"] if cls.gains_from_waiting else ["operation_cost"]
        missing = ", ".join(name for name in needed if not cls.defines(name))
        return f"{cls.__name__} must define {missing}" if missing else None


def ranks_of(objective: Objective) -> Sequence[Sequence[tuple[Fraction, Objective]]]:
    """Any objective as ranks of weighted terms."""
    return objective.ranks if isinstance(objective, Blend) else [[(Fraction(1), objective)]]


def operation_objectives(objective: Objective) -> list[OperationObjective]:
    terms = (one for rank in ranks_of(objective) for _, one in rank)
    return [one for one in terms if isinstance(one, OperationObjective)]
