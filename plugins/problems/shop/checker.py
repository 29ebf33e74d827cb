"""Checks of a shop's schedule, in plain Python. They share no code with any search."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence

from shopsearch.core import Row, Verdict, exact, plain
from shopsearch.plugins.problems.shop.instance import Shop


def describe(row: Row) -> str:
    return f"job {row.job} operation {row.operation}"


def match_rows(shop: Shop, schedule: Sequence[Row]) -> tuple[dict[int, Row], list[str]]:
    """The row of each operation, by number, and what is unknown, repeated or missing."""
    numbers = {(str(job), str(step)): n for n, (job, step) in enumerate(shop.operation_names)}
    placed: dict[int, Row] = {}
    violations = []
    for row in schedule:
        number = numbers.get((str(row.job), str(row.operation)))
        if number is None:
            violations.append(f"{describe(row)} is not in the instance")
        elif number in placed:
            violations.append(f"{describe(row)} is scheduled twice")
        else:
            placed[number] = row
    missing = (name for name, number in numbers.items() if number not in placed)
    violations += [f"job {job} operation {step} is missing" for job, step in missing]
    return placed, violations


def route_violations(shop: Shop, placed: dict[int, Row]) -> Iterator[str]:
    """Each operation is on its machine, for its duration, after the one before it in its job."""
    numbers = itertools.count()
    for route in shop.routes():
        previous = None
        for machine, duration in route:
            if (row := placed.get(next(numbers))) is None:
                continue
            if str(row.machine) != str(machine):
                yield f"{describe(row)} is on machine {row.machine}, but needs machine {machine}"
            if row.start < 0:
                yield f"{describe(row)} starts at {row.start}, before time 0"
            if (length := exact(row.end) - exact(row.start)) != exact(duration):
                yield f"{describe(row)} lasts {plain(length)}, but takes {duration}"
            if previous is not None and row.start < previous.end:
                yield (
                    f"{describe(row)} starts at {row.start}, "
                    f"before its operation {previous.operation} ends at {previous.end}"
                )
            previous = row


def overlaps(rows: Sequence[Row]) -> Iterator[str]:
    """Nothing starts while another holds its machine: not even what has no duration."""
    by_machine = defaultdict(list)
    for row in rows:
        by_machine[str(row.machine)].append(row)
    for machine, queue in by_machine.items():
        queue.sort(key=lambda row: (row.start, row.end))
        holder = queue[0]
        for row in queue[1:]:
            if row.start < holder.end:
                yield (
                    f"on machine {machine}, {describe(row)} ({row.start} to {row.end}) overlaps "
                    f"{describe(holder)} ({holder.start} to {holder.end})"
                )
            if row.end > holder.end:
                holder = row


def check_shop(shop: Shop, schedule: Sequence[Row]) -> Verdict:
    """The rules of a job shop, and the makespan."""
    placed, violations = match_rows(shop, schedule)
    violations += [*route_violations(shop, placed), *overlaps(list(placed.values()))]
    return Verdict(None, violations) if violations else Verdict(max(row.end for row in schedule))
