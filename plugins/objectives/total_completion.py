from collections.abc import Sequence

from shopsearch.core import kernel
from shopsearch.shop import Amount, Job, Queue, SumObjective


class TotalCompletion(SumObjective):
    """When the jobs end, times their weights, summed."""

    name = "total-completion"
    is_weighted = True

    def value(self, jobs: Sequence[Job]) -> Amount:
        return sum(job.weight * job.end for job in jobs)

    @kernel
    def job_cost(self, end: int, due: int, weight: int) -> int:
        return weight * end

    def least_extra_cost(self, queue: Queue) -> int:
        return queue.least_weighted_delay(queue.earliest_end)
