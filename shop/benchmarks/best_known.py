"""Best known values, matched by content. docs/formats.md credits their sources."""

import csv
import functools
import hashlib
import itertools
from importlib import resources
from typing import Any

import numpy as np

from shopsearch.shop.instance import Shop


def content_key(shop: Shop, problem: str) -> str:
    """A digest that ignores names, labels and, in a plain shop, the order of the jobs."""
    columns: list[Any]
    if problem == "openshop":  # nor does it matter which of jobs and machines are the rows
        times = np.zeros((shop.job_count, shop.machine_count), np.int64)
        times[shop.job, shop.machine] = shop.duration + 1
        columns = [
            [shop.scale],
            *min([list(side.shape), *sorted(side.tolist())] for side in (times, times.T)),
        ]
    elif shop.has_alternatives:
        columns = [
            [shop.scale],
            shop.job_start,
            shop.option_start,
            shop.option_machine,
            shop.option_duration,
        ]
    else:
        spans = [slice(*span) for span in itertools.pairwise(shop.job_start.tolist())]
        spans.sort(key=lambda span: shop.duration[span].tolist())
        machines = np.concatenate([shop.machine[span] for span in spans])
        _, first_use, used = np.unique(machines, return_index=True, return_inverse=True)
        columns = [[shop.scale, *(span.stop - span.start for span in spans)], first_use[used]]
        columns += [shop.duration[span] for span in spans]
    if shop.setups is not None:
        columns += [shop.setups.ravel(), shop.duration]
    if shop.has_release_dates:
        columns.append(shop.release)
    if features := shop.special_features():  # these name jobs and machines, so their order counts
        content = shop.content()
        text = repr([shop.options(), *(content[feature] for feature in features)])
        columns.append(list(hashlib.sha256(text.encode()).digest()))
    return hashlib.sha256(np.concatenate(columns).astype("<i8").tobytes()).hexdigest()[:16]


@functools.cache
def _table() -> dict[tuple[str, str], int]:
    text = resources.files(__package__).joinpath("best_known.csv").read_text()
    rows = csv.DictReader(text.splitlines())
    return {(row["problem"], row["key"]): int(row["upper"]) for row in rows}


def best_known(problem: str, shop: Shop) -> int | None:
    return _table().get((problem, content_key(shop, problem)))


def tardiness_key(shop: Shop) -> str:
    """Of the jobs' due dates and weights too."""
    durations = (part.tolist() for part in np.split(shop.duration, shop.job_start[1:-1]))
    jobs = sorted(
        f"{own} {due} {w}" for own, (_, due, w) in zip(durations, shop.job_terms(), strict=True)
    )
    return hashlib.sha256(f"{content_key(shop, 'jobshop')}{jobs}".encode()).hexdigest()[:16]


def best_known_tardiness(shop: Shop) -> int | None:
    if shop.special_features():  # none is listed, and a large plant's key takes seconds
        return None
    return _table().get(("total-tardiness", tardiness_key(shop)))
