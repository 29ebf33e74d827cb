from collections.abc import Sequence

from shopsearch.plugins.objectives.total_completion import TotalCompletion
from shopsearch.shop import Amount, Job, Shop


class TotalFlowTime(TotalCompletion):
    """How long the jobs take from release to end, times their weights, summed."""

    name = "total-flow-time"

    def value(self, jobs: Sequence[Job]) -> Amount:
        return sum(job.weight * (job.end - job.release) for job in jobs)

    def offset_steps(self, shop: Shop) -> int:
        releases = sum(weight * release for release, _, weight in shop.job_terms())
        return int(releases * self.scale(shop))
