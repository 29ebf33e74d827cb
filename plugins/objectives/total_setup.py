from collections.abc import Sequence

from shopsearch.core import kernel
from shopsearch.shop import Amount, Job, SumObjective


class TotalSetup(SumObjective):
    """The time of all setups, summed."""

    name = "total-setup"
    counts_setups = True

    def value(self, jobs: Sequence[Job]) -> Amount:
        return 0

    @kernel
    def job_cost(self, end: int, due: int, weight: int) -> int:
        return 0
