"""The flow shop's rules, in plain Python."""

import itertools
from collections.abc import Iterator, Sequence
from fractions import Fraction

import attrs

from shopsearch.core import Row, Verdict, exact, plain
from shopsearch.shop import Shop, match_rows, shop_violations


def job_order(shop: Shop, schedule: Sequence[Row]) -> list[tuple[int, list[Row]]]:
    """Each job's number and rows, by time. Jobs at the very same times keep their listed order."""
    placed, _ = match_rows(shop, schedule)
    width = shop.machine_count
    listed = dict.fromkeys(number // width for number in placed)
    jobs = [(job, [placed[job * width + step] for step in range(width)]) for job in listed]
    return sorted(jobs, key=lambda entry: [(row.start, row.end) for row in entry[1]])


def _violations(shop: Shop, no_idle: Sequence[bool], schedule: Sequence[Row]) -> Iterator[str]:
    for (earlier, its_rows), (later, next_rows) in itertools.pairwise(job_order(shop, schedule)):
        for step, (before, after) in enumerate(zip(its_rows, next_rows, strict=True)):
            operations = (job * shop.machine_count + step for job in (earlier, later))
            setup = Fraction(shop.setup(step, *operations), shop.scale)
            wait = exact(after.start) - exact(before.end)
            where, pair = f"on machine {after.machine}", f"job {before.job} and job {after.job}"
            if wait < 0:
                yield f"{where}, {pair} are not in the order that they have on earlier machines"
            elif wait < setup:
                yield f"{where}, {pair} are {plain(wait)} apart, but the setup takes {plain(setup)}"
            elif wait > setup and no_idle[step]:
                yield f"no-idle machine {after.machine} stands {plain(wait - setup)} between {pair}"


def check_flow_shop(shop: Shop, no_idle: Sequence[bool], schedule: Sequence[Row]) -> Verdict:
    # Setups go by the common order, which also settles ties that one machine alone leaves open.
    violations = shop_violations(attrs.evolve(shop, setups=None), schedule)
    violations = violations or list(_violations(shop, no_idle, schedule))
    return Verdict(None if violations else max(row.end for row in schedule), violations)
