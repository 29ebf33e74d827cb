"""For random data that must bind no plan."""

import math

from shopsearch.shop import Hours, Lowering, Mode


def hours_of_mode(lowering: Lowering, mode: Mode) -> Hours:
    """The times at which all units of all that it holds work together."""
    labels = (lowering.shop.machine_labels[mode.machine], *mode.helpers)
    hours = (lowering.hours[str(unit)] for label in labels for unit in lowering.units(label))
    return Hours.together((lowering.always, *hours))


def far_future(lowering: Lowering) -> int:
    """A time by which the operations end in any order, if each starts as early as it can."""
    shop = lowering.shop
    modes = [lowering.modes(number) for number in range(shop.operation_count)]
    # The shop's own horizon has the releases and the setups, but only the fastest modes.
    work = shop.amount(shop.horizon) + sum(max(mode.duration for mode in own) for own in modes)
    if period := lowering.always.period:
        together = (hours_of_mode(lowering, mode) for own in modes for mode in own)
        shifts = (period - sum(end - start for start, end in one.breaks) for one in together)
        shortest = min(filter(None, shifts), default=period)
        # An operation and its setup may each wait for a shift, and end in a further one.
        work = (math.ceil(work / shortest) + 4 * shop.operation_count) * period
    obstacles = [
        *lowering.fixed_starts.values(),
        *lowering.earliest_starts.values(),
        *(beginning.free_from for beginning in lowering.beginnings.values()),
        *(end for hours in lowering.hours.values() for _, end in hours.downtime),
    ]
    return math.ceil(max([0, *obstacles]) + work + sum(lowering.arcs.values()))
