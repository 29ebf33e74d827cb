"""An upper bound on the value: the knapsacks, without precedence."""

import math

import numpy as np

from shopsearch.plugins.problems.selection.jobs import CANNOT, Jobs

_ROUNDS = 300


def upper_bound(jobs: Jobs) -> int:
    """Put a price on each machine's time. Any prices give a bound; subgradient steps lower it."""
    possible = jobs.options > 0
    time, value = jobs.time[possible], jobs.value[possible]
    best = int(value.sum())
    if best == 0 or time.max() == 0:
        return best
    unable, rows = np.where(time == CANNOT, np.inf, 0), np.arange(len(value))
    step = best / time.clip(min=0).max(axis=1).sum()
    prices = np.full(jobs.machines, step)
    for _ in range(min(_ROUNDS, 20 + 10**7 // time.size)):
        profit = value[:, None] - prices * time - unable
        machine = profit.argmax(axis=1)
        taken = profit[rows, machine] > 0
        bound = prices.sum() * jobs.deadline + profit[rows, machine][taken].sum()
        best = min(best, math.floor(bound * (1 + 1e-9) + 1e-6))
        excess = (
            np.bincount(machine[taken], time[rows, machine][taken], jobs.machines) - jobs.deadline
        )
        if not excess.any():
            break
        prices = np.maximum(prices + step * excess / np.linalg.norm(excess), 0)
        step *= 0.975
    return best
