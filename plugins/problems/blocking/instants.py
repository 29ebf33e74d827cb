"""The order of the moves within one instant, which rows do not tell, in plain Python."""

import collections
import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from shopsearch.core import InputError, Number, Row, note, when
from shopsearch.shop import Shop, match_rows

_MOST_EFFORT = 5_000_000  # to order the moves of one instant, which can take exponential time
_Arc = tuple[int, int]


class Passage(NamedTuple):
    """The way that one job goes within one instant."""

    held: int | None
    """The machine that it stands on before."""
    machines: Sequence[int]
    """Those that it enters, in order."""
    stays: bool
    """Whether it is still on the last of them afterward."""


class UndecidedError(Exception):
    """The search for an order within an instant has given up."""


def _unhindered(passages: Sequence[Passage]) -> list[int]:
    """Jobs that can go their whole way, one after the other. That never stands in another's way."""
    rest = dict(enumerate(passages))
    gone: list[int] = []
    while True:
        held = {own.held: job for job, own in rest.items()}
        visitors = collections.Counter(m for own in rest.values() for m in set(own.machines))
        free = [
            job
            for job, own in rest.items()
            if all(held.get(machine, job) == job for machine in own.machines)
            and not (own.stays and visitors[own.machines[-1]] > 1)
        ]
        if not free:
            return gone
        gone += free
        rest = {job: own for job, own in rest.items() if job not in free}


def _choices(passages: Sequence[Passage]) -> list[list[_Arc]]:
    """For each two jobs on a machine, the arcs by which one leaves it before the other enters.

    The nodes are the steps onto a machine, numbered job by job.
    """
    visits: dict[int, list[tuple[int, int | None, int | None]]] = collections.defaultdict(list)
    step = 0
    for job, own in enumerate(passages):
        if own.held is not None:
            visits[own.held].append((job, None, step))
        for machine in own.machines[:-1]:
            visits[machine].append((job, step, step + 1))
            step += 1
        visits[own.machines[-1]].append((job, step, None if own.stays else step))
        step += 1
    return [
        [
            (leaves, enters)
            for (_, _, leaves), (_, enters, _) in [(one, other), (other, one)]
            if leaves is not None and enters is not None
        ]
        for own in visits.values()
        for one, other in itertools.combinations(own, 2)
        if one[0] != other[0]
    ]


def _with_arc(reach: list[int], arc: _Arc) -> list[int]:
    """`reach` has for each node a bit for itself and for each that must follow it."""
    source, target = arc
    return [own | reach[target] if own >> source & 1 else own for own in reach]


def _acyclic_selection(reach: list[int], choices: list[list[_Arc]]) -> list[int] | None:
    """Add an arc of each choice, depth first. One that is its choice's last is added at once."""
    stack = [(reach, choices)]
    effort = 0
    while stack:
        reach, choices = stack.pop()
        effort += len(reach) + len(choices)
        if effort > _MOST_EFFORT:
            raise UndecidedError
        before = reach
        undecided = []
        for arcs in choices:
            if any(reach[source] >> target & 1 for source, target in arcs):
                continue
            possible = [arc for arc in arcs if not reach[arc[1]] >> arc[0] & 1]
            if not possible:
                break
            if len(possible) == 1:
                reach = _with_arc(reach, possible[0])
            else:
                undecided.append(arcs)
        else:
            if not undecided:
                return reach
            if reach is before:
                stack += [(_with_arc(reach, arc), undecided) for arc in reversed(undecided[0])]
            else:
                stack.append((reach, undecided))
    return None


def turns_without_swaps(passages: Sequence[Passage]) -> list[int] | None:
    """Whose turn it is at each step, so that each enters a free machine. None if that cannot be."""
    first = _unhindered(passages)
    others = [job for job in range(len(passages)) if job not in first]
    owners = [job for job in others for _ in passages[job].machines]
    chains = [
        sum(1 << later for later in range(step, len(owners)) if owners[later] == job)
        for step, job in enumerate(owners)
    ]
    reach = _acyclic_selection(chains, _choices([passages[job] for job in others]))
    if reach is None:
        return None
    steps = sorted(range(len(owners)), key=lambda step: -reach[step].bit_count())
    return [job for job in first for _ in passages[job].machines] + [owners[n] for n in steps]


def stays_in_order(shop: Shop, placed: Mapping[int, Row]) -> dict[int, tuple[Number, Number]]:
    """When each operation takes its machine and leaves it, sorted by those times."""
    has_next = np.diff(shop.job, append=-1) == 0
    stays = {
        n: (row.start, placed[n + 1].start if has_next[n] else row.end) for n, row in placed.items()
    }
    return {n: stays[n] for n in sorted(stays, key=lambda n: (*stays[n], n))}


def order_without_swaps(shop: Shop, schedule: Sequence[Row]) -> list[int]:
    """The operations, so that each enters a free machine. If none is such, an `InputError`."""
    placed = match_rows(shop, schedule)[0]
    stays = stays_in_order(shop, placed)
    has_next = np.diff(shop.job, append=-1) == 0
    machine = shop.machine.tolist()
    code = []
    for time, entering in itertools.groupby(stays, lambda n: placed[n].start):
        by_job = itertools.groupby(sorted(entering), shop.job.__getitem__)
        ways = [list(way) for _, way in by_job]
        passages = [
            Passage(
                held=machine[way[0] - 1] if has_next[way[0] - 1] else None,
                machines=[machine[n] for n in way],
                stays=stays[way[-1]][1] > time,
            )
            for way in ways
        ]
        try:
            turns = turns_without_swaps(passages)
        except UndecidedError:
            note(f"too many jobs move at {when(time)} to rule out a swap, so some may wait")
            turns = [job for job, way in enumerate(ways) for _ in way]
        if turns is None:
            jobs = ", ".join(str(placed[way[0]].job) for way in ways)
            raise InputError(f"at {when(time)}, some of the jobs {jobs} swap machines")
        code += [ways[job].pop(0) for job in turns]
    return code
