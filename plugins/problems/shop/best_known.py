"""Best known makespans, matched by content. docs/formats.md credits their sources."""

import csv
import functools
import hashlib
import itertools
from importlib import resources
from typing import Any

import numpy as np

from shopsearch.plugins.problems.shop.instance import Shop


def content_key(shop: Shop) -> str:
    """A digest that ignores names, labels and the order of the jobs."""
    spans = [slice(*span) for span in itertools.pairwise(shop.job_start.tolist())]
    spans.sort(key=lambda span: shop.duration[span].tolist())
    machines = np.concatenate([shop.machine[span] for span in spans])
    _, first_use, used = np.unique(machines, return_index=True, return_inverse=True)
    columns: list[Any] = [
        [shop.scale, *(span.stop - span.start for span in spans)],
        first_use[used],
        *(shop.duration[span] for span in spans),
    ]
    if shop.setups is not None:
        columns += [shop.setups.ravel(), shop.duration]  # in this case, the jobs' order counts
    return hashlib.sha256(np.concatenate(columns).astype("<i8").tobytes()).hexdigest()[:16]


@functools.cache
def _table() -> dict[tuple[str, str], int]:
    text = resources.files(__package__).joinpath("best_known.csv").read_text()
    rows = csv.DictReader(text.splitlines())
    return {(row["problem"], row["key"]): int(row["upper"]) for row in rows}


def best_known(problem: str, shop: Shop) -> int | None:
    return _table().get((problem, content_key(shop)))
