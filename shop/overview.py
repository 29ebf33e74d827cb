"""A shop's size and its machines' loads, for `inspect`."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from shopsearch.core import Label, plain
from shopsearch.shop.amounts import Amount
from shopsearch.shop.lowering import Lowering


def overview(lowering: Lowering) -> dict[str, Any]:
    shop, names = lowering.shop, lowering.resource_labels

    def working_time(name: Label, until: Amount) -> Amount:
        hours = (lowering.hours[str(unit)] for unit in lowering.units(name))
        return sum(0 if own.is_too_long(0, until) else own.worked(0, until) for own in hours)

    work = dict.fromkeys(map(str, names), 0.0)
    for modes in map(lowering.modes, range(shop.operation_count)):
        for machine, helpers, duration in modes:
            for name in (shop.machine_labels[machine], *helpers):
                work[str(name)] += float(duration) / len(modes)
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
        "machines": sum(len(lowering.units(label)) for label in shop.machine_labels),
    }
    for label, role in lowering.roles.items():
        size[f"{role}s"] = size.get(f"{role}s", 0) + len(lowering.units(label))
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
