from collections.abc import Sequence

from shopsearch.core import kernel
from shopsearch.shop import Amount, Job, Queue, Shop, SumObjective


class TardyJobs(SumObjective):
    """How many jobs end after their due dates."""

    name = "tardy-jobs"
    needs_due_dates = has_plateaus = True

    def value(self, jobs: Sequence[Job]) -> Amount:
        return sum(job.due is not None and job.end > job.due for job in jobs)

    def scale(self, shop: Shop) -> int:
        return 1

    @kernel
    def job_cost(self, end: int, due: int, weight: int) -> int:
        return 1 if end > due else 0

    def least_extra_cost(self, queue: Queue) -> int:
        return queue.least_late()
