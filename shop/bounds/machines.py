"""Lower bounds for a job shop, from one machine at a time."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Set
from fractions import Fraction

import numpy as np

from shopsearch.core import INFEASIBLE
from shopsearch.shop.amounts import Amount
from shopsearch.shop.bounds.one_machine import Queue
from shopsearch.shop.instance import Shop
from shopsearch.shop.objective import (
    MaxObjective,
    ShopObjective,
    SumObjective,
    due_steps,
    finished_jobs,
    whole_weights,
)

_MOST_POOLS = 200
_MOST_QUEUED = 5000  # operations, over all the machines that a sum's bound looks at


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


def _heads(shop: Shop, routes_are_fixed: bool) -> np.ndarray:
    releases = np.array(shop.release or [0] * shop.job_count)
    return np.asarray(releases[shop.job] + shop.work_before * routes_are_fixed)


def machine_pools(shop: Shop) -> Iterator[tuple[Set[int], np.ndarray]]:
    """The machines that some operation may choose from, with all the work that only they can do."""
    machines, starts = shop.option_machine.tolist(), shop.option_start.tolist()
    pools = defaultdict(list)
    for number in np.flatnonzero(shop.duration * ~shop.is_tied).tolist():
        pools[frozenset(machines[starts[number] : starts[number + 1]])].append(number)
    largest = sorted(pools, key=lambda pool: -len(pools[pool]))[:_MOST_POOLS]
    is_tied = shop.is_tied & (shop.duration > 0)
    for pool in largest:
        tied = np.flatnonzero(is_tied & np.isin(shop.machine, list(pool)))
        yield pool, np.concatenate([tied, *(pools[other] for other in largest if other <= pool)])


def _pool_bound(size: int, heads: np.ndarray, durations: np.ndarray, tails: np.ndarray) -> int:
    """The machines in use each wait for a first operation, and leave the tail of a last one."""
    waits = np.cumsum(np.sort(heads)[:size] + np.sort(tails)[:size]).tolist()
    work = int(durations.sum())
    return int(min(-(-(work + wait) // used) for used, wait in enumerate(waits, 1)))


def lower_bound(shop: Shop, leads: np.ndarray | None = None, routes_are_fixed: bool = True) -> int:
    """On the latest end plus lead time, in steps: by each job, machine and pool."""
    leads = np.zeros(shop.job_count, np.int64) if leads is None else leads
    heads = _heads(shop, routes_are_fixed)
    tails = leads[shop.job] + shop.work_after * routes_are_fixed
    # An operation with a choice of machines counts on none of them.
    tied = np.flatnonzero(shop.is_tied)
    tied = tied[np.argsort(shop.machine[tied], kind="stable")]
    cuts = np.flatnonzero(np.diff(shop.machine[tied])) + 1
    groups = np.split(np.column_stack([heads, shop.duration, tails])[tied], cuts)
    pools = [*machine_pools(shop), (set(shop.option_machine.tolist()), np.arange(len(heads)))]
    bound = max(
        int((shop.earliest_completions + leads).max()),
        *(
            _pool_bound(len(pool), heads[own], shop.duration[own], tails[own])
            for pool, own in pools
        ),
    )
    for group in sorted(groups, key=lambda group: -group[:, 1].sum()):
        if _first_come_first_served(group) > bound:  # or else its optimum cannot be higher
            bound = max(bound, preemptive_bound(group.tolist()))
    return int(bound)


def _queues(shop: Shop, routes_are_fixed: bool) -> Iterator[Queue]:
    """All machines as one that is as fast as they are together, then the busiest, each alone."""
    by_job = np.array([shop.earliest_completions, due_steps(shop), whole_weights(shop)])

    def queue(jobs: np.ndarray, *times: np.ndarray) -> Queue:
        return Queue(*np.vstack([*times, by_job[:, jobs]])[:, times[1] > 0].tolist())

    firsts = shop.job_start[:-1]
    heads = _heads(shop, routes_are_fixed)
    shares = np.add.reduceat(shop.duration, firsts) // len(np.unique(shop.option_machine))
    yield queue(np.arange(shop.job_count), np.minimum.reduceat(heads, firsts), shares, 0 * shares)
    is_tied = shop.is_tied
    queued = 0
    for machine in np.argsort(-np.bincount(shop.machine, shop.duration * is_tied)):
        tied = np.flatnonzero(is_tied & (shop.machine == machine))
        jobs, first_visits = np.unique(shop.job[tied], return_index=True)
        tied = tied[first_visits]
        yield queue(
            jobs, heads[tied], shop.duration[tied], shop.work_after[tied] * routes_are_fixed
        )
        if (queued := queued + len(tied)) >= _MOST_QUEUED:
            return


def least_setup_time(shop: Shop) -> int:
    """A machine must come to each family that it alone can do, and to all but one from another."""
    assert shop.setups is not None
    assert shop.family is not None
    choices = np.diff(shop.option_start)
    total = 0
    option_family = np.repeat(shop.family, choices)
    for machine in range(len(shop.setups)):
        possible = np.unique(option_family[shop.option_machine == machine])
        needed = np.unique(shop.family[shop.is_tied & (shop.machine == machine)])
        if len(needed) > 1:
            times = shop.setups[machine][np.ix_(possible, needed)]
            entries = times.min(axis=0, where=possible[:, None] != needed, initial=INFEASIBLE)
            total += int(entries.sum() - entries.max())
    return total


def least_value(objective: ShopObjective, shop: Shop, routes_are_fixed: bool) -> Amount:
    """In the user's units. Setups delay nothing here, and alternatives are at their fastest."""
    has_setups = objective.counts_setups and shop.has_setups
    setups = shop.amount(least_setup_time(shop)) if has_setups else 0
    if isinstance(objective, MaxObjective):
        leads, offset = objective.lead_times(shop)
        steps = lower_bound(shop, leads, routes_are_fixed) - offset
        return setups + shop.amount(max(steps, 0) if objective.is_never_negative else steps)
    assert isinstance(objective, SumObjective)
    ends = [shop.amount(end) for end in shop.earliest_completions.tolist()]
    queues = (queue for queue in _queues(shop, routes_are_fixed) if queue.head)
    extra = Fraction(max(map(objective.least_extra_cost, queues), default=0), objective.scale(shop))
    return setups + objective.value(finished_jobs(shop, ends)) + extra
