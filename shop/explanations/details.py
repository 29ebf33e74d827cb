"""What a shop's result says beyond its rows."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from shopsearch.core import Row, exact, plain
from shopsearch.shop.checker import completions
from shopsearch.shop.explanations.occupancy import Occupancy, Readiness
from shopsearch.shop.instance import Shop
from shopsearch.shop.schedule import Changeover, ShopSchedule


def shop_details(shop: Shop, rows: Sequence[Row]) -> dict[str, Any]:
    """The resources, the setups, the jobs' dates, and what the constraints have to say."""
    schedule = ShopSchedule(shop, rows)
    is_plain = not shop.special_features()
    details: dict[str, Any] = {"resources": _resources(schedule, is_plain)}
    if shop.has_setups:
        details["setups"] = [_setup(one, is_plain) for one in schedule.changeovers()]
    constraints = shop.imposed_constraints()
    for constraint in constraints:
        details |= constraint.details(schedule)
    if marks := [mark.stored() for one in constraints for mark in one.marks(schedule)]:
        details["marks"] = marks
    if shop.release or shop.due or shop.weight:
        details["jobs"] = _jobs(shop, rows)
    if shop.has_due_dates or shop.dating or not is_plain:
        _add_findings(details, schedule, rows)
    return details


def _setup(changeover: Changeover, is_plain: bool) -> dict[str, Any]:
    """As late as it can be."""
    _, row, free_from, duration, hours = changeover
    start = hours.latest_start(duration, free_from, exact(row.start))
    setup = {"machine": row.machine, "job": row.job, "start": plain(start), "end": row.start}
    return setup if is_plain else setup | {"duration": plain(duration)}


def _resources(schedule: ShopSchedule, is_plain: bool) -> list[dict[str, Any]]:
    lowering, rows = schedule.lowering, schedule.rows.values()
    if is_plain:
        return [{"name": name, "role": "machine"} for name in schedule.shop.machine_labels]
    first = exact(min(0, *(row.start for row in rows)))
    last = exact(max(row.end for row in rows))
    roles = {str(label): role for label, role in lowering.roles.items()}
    return [
        {
            "name": unit,
            "role": roles.get(str(label), "machine"),
            "off": [list(map(plain, span)) for span in lowering.hours[str(unit)].off(first, last)],
        }
        for label in lowering.resource_labels
        for unit in lowering.units(label)
    ]


def _readiness(schedule: ShopSchedule) -> Readiness:
    """For a row, until when it waits for other jobs, for lags, and for each constraint."""
    times, rows = defaultdict(list), schedule.rows
    for (before, after), lag in schedule.lowering.arcs.items():
        earlier, row = rows[before], rows[after]
        if earlier.job != row.job:
            times[row[:2]].append((float(earlier.end), f"waiting for job {earlier.job}"))
        if lag:
            times[row[:2]].append((float(earlier.end + lag), "in required waits"))
    for constraint in schedule.shop.imposed_constraints():
        for operation, until, cause in constraint.reasons(schedule):
            if until <= exact(rows[operation].start):
                times[rows[operation][:2]].append((float(until), cause))
    return lambda row: sorted(times.get(row[:2], ()))


def _jobs(shop: Shop, schedule: Sequence[Row]) -> list[dict[str, Any]]:
    jobs = zip(shop.job_labels, shop.job_terms(), completions(shop, schedule), strict=True)
    return [
        {
            "job": job,
            "release": plain(release),
            "due": None if due is None else plain(due),
            "weight": plain(weight),
            "end": end,
            "lateness": None if due is None else plain(exact(end) - due),
        }
        for job, (release, due, weight), end in jobs
    ]


def _add_findings(details: dict[str, Any], schedule: ShopSchedule, rows: Sequence[Row]) -> None:
    """The resources' use, and what the late jobs' time went on."""
    shop = schedule.shop
    occupancy = Occupancy(rows, details.get("setups", []), details["resources"])
    start, end = plain(schedule.lowering.now or 0), max(row.end for row in rows)
    uses = occupancy.uses(start, max(start, end))
    for resource in details["resources"]:
        resource["use"] = uses[str(resource["name"])]
    if late := [job for job in details.get("jobs", []) if (job["lateness"] or 0) > 0]:
        by_job = defaultdict(list)
        for row in rows:
            by_job[row.job].append(row)
        accounts = occupancy.accounts(
            {job["job"]: (job["release"], by_job[job["job"]]) for job in late},
            _readiness(schedule) if shop.imposed else None,
        )
        for job in late:
            job["time"] = accounts[job["job"]]
    busiest = max(details["resources"], key=lambda resource: resource["use"])
    details["bottleneck"] = busiest["name"]
    finding = "no work is left"
    if start < end:
        finding = (
            f"the bottleneck is {busiest['role']} {busiest['name']}, busy for "
            f"{busiest['use']:.0%} of its working time"
        )
    if shop.has_due_dates:
        verb = "are" if len(late) > 1 else "is"
        finding = f"{len(late) or 'none'} of {shop.job_count} jobs {verb} late; {finding}"
    details["findings"] = [finding]
    if shop.dating and shop.dating.origin and start < end:
        span = f"from {shop.dating.text(start)} to {shop.dating.text(end)}"
        details["findings"].insert(0, f"{span}; times are in {shop.dating.unit}")


def ignored_data(
    shop: Shop, objective: str, terms: Sequence[str], has_others: bool = True
) -> list[str]:
    present = {"due dates": shop.has_due_dates, "weights": len(set(shop.weight or ())) > 1}
    if not (ignored := [term for term in terms if present[term]]):
        return []
    better = "total-tardiness" if shop.has_due_dates else "total-completion"
    advice = f" Consider --objective {better}." if has_others and better != objective else ""
    return [f"the objective {objective} ignores the {' and '.join(ignored)}.{advice}"]
