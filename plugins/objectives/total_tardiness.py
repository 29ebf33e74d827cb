from collections.abc import Sequence

from shopsearch.core import kernel
from shopsearch.shop import Amount, Job, Queue, SumObjective


class TotalTardiness(SumObjective):
    """By how much the jobs end after their due dates, times their weights, summed."""

    name = "total-tardiness"
    needs_due_dates = is_weighted = True

    def value(self, jobs: Sequence[Job]) -> Amount:
        return sum(job.weight * max(job.end - job.due, 0) for job in jobs if job.due is not None)

    @kernel
    def job_cost(self, end: int, due: int, weight: int) -> int:
        return weight * max(end - due, 0)

    def least_extra_cost(self, queue: Queue) -> int:
        return queue.least_weighted_delay(list(map(max, queue.due, queue.earliest_end)))
