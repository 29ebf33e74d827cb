"""A shop's size and its machines' loads, for `inspect`."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from shopsearch.core import Label, plain
from shopsearch.shop.amounts import Amount

if TYPE_CHECKING:
    from shopsearch.shop.instance import Shop

Choices = Iterable[Sequence[tuple[Sequence[Label], Any]]]
"""For each operation, its ways: what each holds, and for how long."""


def overview(
    shop: "Shop",
    names: Sequence[Label],
    choices: Choices,
    working_time: Callable[[Label, Amount], Amount],
) -> dict[str, Any]:
    work = dict.fromkeys(map(str, names), 0.0)
    for ways in choices:
        for held, duration in ways:
            for name in held:
                work[str(name)] += duration / len(ways)
    until = max((due for _, due, _ in shop.job_terms() if due is not None), default=0)
    period = "up to the last due date"
    if until <= 0:
        until = _first_to_hold(work, working_time)
        period = "until the busiest one is through"
    loads = [
        {
            "name": name,
            "work": _tenths(work[str(name)]),
            "working_time": _tenths(working_time(name, until)),
        }
        for name in names
    ]
    size = {
        "jobs": shop.job_count,
        "operations": shop.operation_count,
        "machines": shop.machine_count,
    }
    moment = shop.dating.text(until) if shop.dating else _tenths(until)
    return {"size": size, "loads": loads, "load_period": f"{period} ({moment})"}


def _first_to_hold(work: dict[str, float], working_time: Callable[[Label, Amount], Amount]) -> int:
    def holds(until: int) -> bool:
        return all(working_time(name, until) >= own for name, own in work.items())

    low, high = 0, 1
    while not holds(high) and high < 1000 * max(work.values()):  # one may never work
        low, high = high, 2 * high
    while high - low > 1:
        low, high = (low, middle) if holds(middle := (low + high) // 2) else (middle, high)
    return high


def _tenths(time: Any) -> Any:
    return plain(round(Fraction(time), 1))
