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


def _first_come_first_served(operations: np.ndarray) -> int:
    """The latest end plus tail on that machine, if it takes the work as it arrives."""
    heads, durations, tails = operations[operations[:, 0].argsort()].T
    work = durations.cumsum()
    return int((np.maximum.accumulate(heads - work + durations) + work + tails).max(initial=0))


def earliest_completions(shop: Shop) -> np.ndarray:
    return np.asarray(np.add.reduceat(shop.duration, shop.job_start[:-1]) + (shop.release or 0))


def lower_bound(shop: Shop, leads: np.ndarray | None = None, routes_are_fixed: bool = True) -> int:
    """On the latest end plus lead time, in steps: by each job, each machine, and all machines."""
    leads = np.zeros(shop.job_count, np.int64) if leads is None else leads
    heads = (
        np.array(shop.release or [0] * shop.job_count)[shop.job]
        + shop.work_before * routes_are_fixed
    )
    tails = leads[shop.job] + shop.work_after * routes_are_fixed
    # An operation with a choice of machines counts on none of them.
    tied = np.flatnonzero(np.diff(shop.option_start) == 1)
    tied = tied[np.argsort(shop.machine[tied], kind="stable")]
    cuts = np.flatnonzero(np.diff(shop.machine[tied])) + 1
    groups = np.split(np.column_stack([heads, shop.duration, tails])[tied], cuts)
    # The machines in use each wait for a first operation, and leave the tail of a last one.
    machines = len(np.unique(shop.option_machine))
    waits = np.cumsum(np.sort(heads)[:machines] + np.sort(tails)[:machines]).tolist()
    work = int(shop.duration.sum())
    bound = max(
        int((earliest_completions(shop) + leads).max()),
        min(-(-(work + wait) // used) for used, wait in enumerate(waits, 1)),
    )
    for group in sorted(groups, key=lambda group: -group[:, 1].sum()):
        if _first_come_first_served(group) > bound:  # or else its optimum cannot be higher
            bound = max(bound, preemptive_bound(group.tolist()))
    return int(bound)
