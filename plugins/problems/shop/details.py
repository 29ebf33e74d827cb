"""What a shop's result says beyond its rows."""

from collections.abc import Sequence
from typing import Any

from shopsearch.core import Row, exact, plain
from shopsearch.plugins.problems.shop.checker import completions, match_rows, successions
from shopsearch.plugins.problems.shop.instance import Shop


def shop_details(shop: Shop, schedule: Sequence[Row]) -> dict[str, Any]:
    """The setups, each just before its operation, and the jobs' dates, where the shop has any."""
    details: dict[str, Any] = {}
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
    return details | job_details(shop, schedule)


def job_details(shop: Shop, schedule: Sequence[Row]) -> dict[str, Any]:
    details = {}
    if shop.release or shop.due or shop.weight:
        jobs = zip(shop.job_labels, shop.job_terms(), completions(shop, schedule), strict=True)
        details["jobs"] = [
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
    return details


def ignored_data(shop: Shop, objective: str, terms: Sequence[str]) -> list[str]:
    present = {"due dates": shop.has_due_dates, "weights": len(set(shop.weight or ())) > 1}
    if not (ignored := [term for term in terms if present[term]]):
        return []
    better = "total-tardiness" if shop.has_due_dates else "total-completion"
    advice = f" Consider --objective {better}." * (better != objective)
    return [f"the objective {objective} ignores the {' and '.join(ignored)}.{advice}"]
