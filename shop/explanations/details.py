"""What a shop's result says beyond its rows."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from shopsearch.core import Row, exact, plain
from shopsearch.shop.checker import completions, match_rows, successions
from shopsearch.shop.explanations.occupancy import Occupancy, Readiness
from shopsearch.shop.instance import Shop


def shop_details(shop: Shop, schedule: Sequence[Row]) -> dict[str, Any]:
    """The machines, the setups, each just before its operation, and the jobs' dates, if any."""
    details: dict[str, Any] = {
        "resources": [{"name": name, "role": "machine"} for name in shop.machine_labels]
    }
    if shop.has_setups:
        details["setups"] = [
            {
                "machine": row.machine,
                "job": row.job,
                "start": plain(exact(row.start) - setup),
                "end": row.start,
            }
            for _, row, setup in successions(shop, match_rows(shop, schedule)[0])
            if setup
        ]
    add_findings(details, shop, schedule)
    return details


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


def add_findings(
    details: dict[str, Any], shop: Shop, schedule: Sequence[Row], readiness: Readiness | None = None
) -> None:
    """The jobs and, beyond the textbook's shop, the resources' use and the late jobs' time."""
    if shop.release or shop.due or shop.weight:
        details["jobs"] = _jobs(shop, schedule)
    if not (shop.has_due_dates or shop.dating or shop.special_features()):
        return
    occupancy = Occupancy(schedule, details.get("setups", []), details["resources"])
    start, end = details.get("now", 0), max(row.end for row in schedule)
    uses = occupancy.uses(start, max(start, end))
    for resource in details["resources"]:
        resource["use"] = uses[str(resource["name"])]
    late = [job for job in details.get("jobs", []) if (job["lateness"] or 0) > 0]
    rows = defaultdict(list)
    for row in schedule if late else ():
        rows[row.job].append(row)
    accounts = occupancy.accounts(
        {job["job"]: (job["release"], rows[job["job"]]) for job in late}, readiness
    )
    for job in late:
        job["time"] = accounts[job["job"]]
    busiest = max(details["resources"], key=lambda resource: resource["use"])
    details["bottleneck"] = busiest["name"]
    count = (
        f"{len(late) or 'none'} of {shop.job_count} jobs {'are' if len(late) > 1 else 'is'} late; "
        * shop.has_due_dates
    )
    details["findings"] = [
        f"{count}the bottleneck is {busiest['role']} {busiest['name']}, busy for "
        f"{busiest['use']:.0%} of its working time"
        if start < end
        else f"{count}no work is left"
    ]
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
    advice = f" Consider --objective {better}." * (has_others and better != objective)
    return [f"the objective {objective} ignores the {' and '.join(ignored)}.{advice}"]
