from collections.abc import Sequence

from shopsearch.plugins.objectives.max_lateness import MaxLateness
from shopsearch.shop import Amount, Job


class MaxTardiness(MaxLateness):
    """The most by which a job ends after its due date; zero if none is late."""

    name = "max-tardiness"
    is_never_negative = True

    def value(self, jobs: Sequence[Job]) -> Amount:
        return max(super().value(jobs), 0)
