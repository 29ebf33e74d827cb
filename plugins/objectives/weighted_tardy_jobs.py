from collections.abc import Sequence

from shopsearch.core import kernel
from shopsearch.shop import Amount, Job, Shop, SumObjective, common_scale


class WeightedTardyJobs(SumObjective):
    """The weights of the jobs that end after their due dates, summed."""

    name = "weighted-tardy-jobs"
    needs_due_dates = has_plateaus = is_weighted = True

    def value(self, jobs: Sequence[Job]) -> Amount:
        return sum(job.weight for job in jobs if job.due is not None and job.end > job.due)

    def scale(self, shop: Shop) -> int:
        return common_scale(shop.weight or ())

    @kernel
    def job_cost(self, end: int, due: int, weight: int) -> int:
        return weight if end > due else 0
