"""A lower bound on a job shop's makespan."""

import heapq

import numpy as np

from shopsearch.plugins.problems.shop import Shop


def preemptive_bound(operations: list[tuple[int, int, int]]) -> int:
    """The optimum of one machine that may interrupt work (Jackson's rule).

    Each operation is `(head, duration, tail)`.
    """
    arrivals = sorted(operations, reverse=True)
    waiting: list[tuple[int, int]] = []
    now = bound = 0
    while arrivals or waiting:
        if not waiting:
            now = max(now, arrivals[-1][0])
        while arrivals and arrivals[-1][0] <= now:
            _, duration, tail = arrivals.pop()
            heapq.heappush(waiting, (-tail, duration))
        negated_tail, remaining = heapq.heappop(waiting)
        worked = min(remaining, arrivals[-1][0] - now) if arrivals else remaining
        now += worked
        if worked < remaining:
            heapq.heappush(waiting, (negated_tail, remaining - worked))
        else:
            bound = max(bound, now - negated_tail)
    return bound


def lower_bound(shop: Shop) -> int:
    """The best one-machine bound, in steps. It is never below the longest job."""
    operations = np.column_stack([shop.work_before, shop.duration, shop.work_after])
    by_machine = np.argsort(shop.machine, kind="stable")
    cuts = np.flatnonzero(np.diff(shop.machine[by_machine])) + 1
    groups = np.split(operations[by_machine], cuts)
    return max(preemptive_bound(group.tolist()) for group in groups)
