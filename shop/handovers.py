"""The rules for a job between two machines where there is no buffer, in plain Python."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from shopsearch.core import Row, UsageError, when
from shopsearch.shop.checker import clashes
from shopsearch.shop.instance import Shop
from shopsearch.shop.schedule import describe, match_rows

BLOCKING = "blocking"
NO_SWAPS = "blocking without swaps"
NO_WAIT = "no_wait"


def require_plain(shop: Shop, rule: str) -> None:
    features = {"setups": shop.has_setups, "release dates": shop.has_release_dates}
    if found := [*(name for name in features if features[name]), *shop.special_features()]:
        raise UsageError(f"{rule} cannot be combined with {', '.join(found)}")


def _handovers(shop: Shop, schedule: Sequence[Row]) -> Iterator[tuple[Row, Row | None]]:
    """Each row, and the next of its job."""
    placed = match_rows(shop, schedule)[0]
    for first, stop in itertools.pairwise(shop.job_start.tolist()):
        yield from itertools.pairwise([*(placed[n] for n in range(first, stop)), None])


def blocked_spans(shop: Shop, schedule: Sequence[Row]) -> list[dict[str, Any]]:
    """When a finished job still stands on its machine."""
    return [
        {"machine": row.machine, "job": row.job, "start": row.end, "end": following.start}
        for row, following in _handovers(shop, schedule)
        if following and following.start > row.end
    ]


def _swaps(handovers: Sequence[tuple[Row, Row | None]]) -> Iterator[str]:
    """Jobs that move at one instant, each onto the machine that the next is leaving."""
    moves: dict[Any, dict[str, Row]] = defaultdict(dict)
    for row, following in handovers:
        if following and str(following.machine) != str(row.machine) and row.start < following.start:
            moves[following.start][str(row.machine)] = following
    for time, onto in moves.items():
        while onto:
            first = next(iter(onto))
            ring = []
            machine = first
            while machine in onto:
                ring.append(onto.pop(machine))
                machine = str(ring[-1].machine)
            if machine == first:
                yield (
                    f"at {when(time)}, the jobs {', '.join(str(row.job) for row in ring)} "
                    "swap machines"
                )


def handover_violations(shop: Shop, schedule: Sequence[Row], rule: str) -> list[str]:
    """For a schedule that keeps the job shop's own rules."""
    handovers = list(_handovers(shop, schedule))
    if rule == NO_WAIT:
        return [
            f"{describe(following)} starts at {when(following.start)}, but may not wait "
            f"after {when(row.end)}"
            for row, following in handovers
            if following and following.start != row.end
        ]
    stays = defaultdict(list)
    for row, following in handovers:
        stays[str(row.machine)].append(row._replace(end=following.start) if following else row)
    violations = [
        text
        for name, own in stays.items()
        for text in clashes(own, f"on machine {name}, which is held until a job moves on")
    ]
    return violations or list(_swaps(handovers) if rule == NO_SWAPS else ())
