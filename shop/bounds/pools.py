"""Lower bounds for a plant: the job shop's, on each slot, and the working time of each pool."""

from collections.abc import Iterator

import attrs
import numpy as np

from shopsearch.core import shown, when
from shopsearch.shop.amounts import Amount
from shopsearch.shop.bounds.machines import least_setup_time, least_value, machine_pools
from shopsearch.shop.compiled.shop import CompiledShop
from shopsearch.shop.instance import Shop
from shopsearch.shop.names import spoken
from shopsearch.shop.objective import MaxObjective, ShopObjective


def _relaxed(compiled: CompiledShop, slot: int) -> Shop:
    """A shop whose machines are one slot, with the plant's heads and tails."""
    holds = compiled.holds[:, slot]
    fields = {field.name: getattr(compiled, field.name) for field in attrs.fields(Shop)}
    durations = compiled.option_duration * (holds != compiled.resources.idle)
    shop = attrs.evolve(
        Shop(**fields), option_machine=holds, option_duration=durations, setups=None
    )
    for name in ("work_before", "work_after", "earliest_completions", "horizon"):
        vars(shop)[name] = getattr(compiled, name)
    return shop


def _pool_ends(compiled: CompiledShop, shop: Shop, leads: np.ndarray) -> Iterator[int]:
    """One of a pool's resources does its share of the work that only the pool can do, at least."""
    is_tied = shop.is_tied & (shop.duration > 0)
    singles = (
        ({resource}, np.flatnonzero(is_tied & (shop.machine == resource)))
        for resource in np.unique(shop.machine[is_tied]).tolist()
    )
    fit = compiled.plain_fit
    tails = compiled.work_after + leads[compiled.job]
    for pool, members in (*singles, *machine_pools(shop)):
        share = -(-int(shop.duration[members].sum()) // len(pool))
        head = int(compiled.earliest_times[0, members].min())
        calendars = {compiled.resources.calendar[resource] for resource in pool}
        end = min(fit(calendar, head, share, True)[1] for calendar in calendars)
        yield end + int(tails[members].min())


def least_plant_value(objective: ShopObjective, compiled: CompiledShop) -> Amount:
    lowering = compiled.lowering
    shops = [_relaxed(compiled, n) for n in range(compiled.resources.slot_count)]
    bounds = [least_value(objective, shop, True) for shop in shops]
    if isinstance(objective, MaxObjective):
        leads, offset = objective.lead_times(compiled)
        ends = (end for shop in shops for end in _pool_ends(compiled, shop, leads))
        bounds += [compiled.amount(end - offset) for end in ends]
    has_setups = (
        objective.counts_setups
        and compiled.has_setups
        and not (lowering.counts or lowering.started)
    )
    return max(bounds) + (compiled.amount(least_setup_time(compiled)) if has_setups else 0)


def hopeless_windows(compiled: CompiledShop) -> Iterator[str]:
    """The pins and deadlines that fail even if nothing else is in the way."""
    for number, fixed in compiled.fixed_starts.items():
        if (start := compiled.amount(int(compiled.earliest_times[0, number]))) > fixed:
            yield (
                f"{spoken(compiled, number)} is pinned at {when(fixed)}, but cannot start until "
                f"{when(start)}: {shown(start - fixed)} too late"
            )
    for job, deadline in compiled.latest_ends.items():
        if (end := compiled.amount(int(compiled.earliest_completions[job]))) > deadline:
            yield (
                f"job {compiled.job_labels[job]} cannot end before {when(end)}, "
                f"{shown(end - deadline)} after its deadline at {when(deadline)}"
            )
