"""The usual due dates and weights for a benchmark that has none (Singer and Pinedo 1998)."""

import functools
import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import attrs
import numpy as np

from shopsearch.core import UsageError
from shopsearch.shop.instance import Shop

_NAME = re.compile(r"(.+)(_f(\d)\.?(\d{0,3}))", re.IGNORECASE | re.ASCII)


def _with_usual_dates(factor: Fraction, suffix: str, shop: Any) -> Shop:
    if not isinstance(shop, Shop) or shop.has_due_dates or shop.weight:
        raise UsageError(
            f"{suffix} is for a shop without due dates and weights, and not {shop.name}"
        )
    works = np.add.reduceat(shop.duration, shop.job_start[:-1]).tolist()
    releases = shop.release or [0] * shop.job_count
    fifth = shop.job_count // 5
    dated = shop.with_jobs(
        due=[shop.amount(r + int(factor * work)) for r, work in zip(releases, works, strict=True)],
        weight=[4] * fifth + [2] * (shop.job_count - 2 * fifth) + [1] * fifth,
    )
    return attrs.evolve(dated, name=shop.name + suffix)


def variant(name: str) -> tuple[str, Callable[[Any], Shop]] | None:
    """`la21_f13` is la21, with each job due at 1.3 times its work."""
    if not (parts := _NAME.fullmatch(name)):
        return None
    factor = Fraction(f"{parts[3]}.{parts[4]}0")
    return parts[1], functools.partial(_with_usual_dates, factor, parts[2])
