"""Checks of a shop's schedule, in plain Python. They share no code with any search."""

import itertools
import operator
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

from shopsearch.core import Number, Row, exact, plain, shown, unscaled, when
from shopsearch.shop.instance import Shop

_MOST_CLASHES = 20  # for one row; all pairs of a wholly wrong schedule would be billions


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


def _job_violations(shop: Shop, placed: dict[int, Row], in_order: bool) -> Iterator[str]:
    """Each operation is on one of its machines, for its duration there, once its job is free."""
    names = [str(label) for label in shop.machine_labels]
    machines = [names[machine] for machine in shop.option_machine.tolist()]
    option_start = shop.option_start.tolist()
    steps = shop.option_duration.tolist()
    jobs = itertools.pairwise(shop.job_start.tolist())
    for numbers, (release, _, _) in zip(jobs, shop.job_terms(), strict=True):
        rows = []
        earliest = plain(release)
        for number in range(*numbers):
            if (row := placed.get(number)) is None:
                continue
            first = option_start[number]
            length = exact(row.end) - exact(row.start)
            allowed = machines[first : option_start[number + 1]]
            machine = str(row.machine)
            if machine not in allowed:
                needed = " or ".join(allowed)
                yield f"{describe(row)} is on machine {machine}, but needs machine {needed}"
            elif length * shop.scale != (needed_steps := steps[first + allowed.index(machine)]):
                takes = unscaled(needed_steps, shop.scale)
                yield f"{describe(row)} lasts {shown(length)}, but takes {shown(takes)}"
            if row.start < earliest:
                limit = f"its release at {when(earliest)}" if earliest else f"time {when(0)}"
                yield f"{describe(row)} starts at {when(row.start)}, before {limit}"
            rows.append(row)
        for previous, row in itertools.pairwise(rows if in_order else []):
            if row.start < previous.end:
                yield (
                    f"{describe(row)} starts at {when(row.start)}, "
                    f"before its operation {previous.operation} ends at {when(previous.end)}"
                )
        yield from () if in_order else clashes(rows, "in one job")


def clashes(rows: Iterable[Row], where: str) -> Iterator[str]:
    """Nothing starts while another runs: not even what has no duration."""
    running: list[Row] = []
    for row in sorted(rows, key=operator.attrgetter("start", "end")):
        running = [other for other in running if other.end > row.start]
        for other in running:
            first, second = (
                f"{describe(r)} ({when(r.start)} to {when(r.end)})" for r in (row, other)
            )
            yield f"{where}, {first} overlaps {second}"
        if len(running) > 1:
            running = sorted(running, key=lambda other: -other.end)[:_MOST_CLASHES]
        running.append(row)


def overlaps(rows: Iterable[Row]) -> Iterator[str]:
    by_machine = defaultdict(list)
    for row in rows:
        by_machine[str(row.machine)].append(row)
    for machine, queue in by_machine.items():
        yield from clashes(queue, f"on machine {machine}")


def successions(shop: Shop, placed: dict[int, Row]) -> Iterator[tuple[Row, Row, Fraction]]:
    """Each two rows that follow each other on a machine, and the setup between them.

    Rows of no duration at one and the same time follow each other as they are listed.
    """
    queues: dict[str, list[int]] = {str(label): [] for label in shop.machine_labels}
    for number in sorted(placed, key=lambda number: (placed[number].start, placed[number].end)):
        queues.get(str(placed[number].machine), []).append(number)
    for machine, queue in enumerate(queues.values()):
        for before, after in itertools.pairwise(queue):
            yield (
                placed[before],
                placed[after],
                Fraction(shop.setup(machine, before, after), shop.scale),
            )


def shop_violations(shop: Shop, schedule: Sequence[Row], in_order: bool = True) -> list[str]:
    """The rules of a job shop or, if a job's operations need not be `in_order`, an open shop."""
    placed, violations = match_rows(shop, schedule)
    violations += [*_job_violations(shop, placed, in_order), *overlaps(placed.values())]
    for before, after, setup in successions(shop, placed) if shop.has_setups else ():
        if 0 <= (wait := exact(after.start) - exact(before.end)) < setup:
            violations.append(
                f"on machine {after.machine}, {describe(before)} and {describe(after)} "
                f"are {shown(wait)} apart, but the setup takes {shown(setup)}"
            )
    return violations


def completions(shop: Shop, schedule: Sequence[Row]) -> list[Number]:
    ends: dict[str, Number] = {}
    for row in schedule:
        ends[str(row.job)] = max(row.end, ends.get(str(row.job), row.end))
    return [ends[str(job)] for job in shop.job_labels]
