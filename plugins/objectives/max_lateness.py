from collections.abc import Sequence

import numpy as np

from shopsearch.shop import Amount, Job, MaxObjective, Shop


class MaxLateness(MaxObjective):
    """The most by which a job ends after its due date; negative if all are early."""

    name = "max-lateness"
    needs_due_dates = True

    def value(self, jobs: Sequence[Job]) -> Amount:
        return max(job.end - job.due for job in jobs if job.due is not None)

    def lead_times(self, shop: Shop) -> tuple[np.ndarray, int]:
        # So far off that a job without a due date never decides the maximum.
        first_end = min(int(shop.earliest_completions.min()), 0)  # a job may be over already
        last = max(due or 0 for due in shop.due or ()) + shop.horizon - first_end
        return np.array([0 if due is None else last - due for due in shop.due or ()]), last
