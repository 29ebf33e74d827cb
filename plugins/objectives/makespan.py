from collections.abc import Sequence

import numpy as np

from shopsearch.plugins.problems.shop import Shop
from shopsearch.plugins.problems.shop.amounts import Amount
from shopsearch.plugins.problems.shop.objective import Job, MaxObjective


class Makespan(MaxObjective):
    """When the last job ends."""

    name = "makespan"

    def value(self, jobs: Sequence[Job]) -> Amount:
        return max(job.end for job in jobs)

    def lead_times(self, shop: Shop) -> tuple[np.ndarray, int]:
        return np.zeros(shop.job_count, np.int64), 0
