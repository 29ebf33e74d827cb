"""Other tools' JSON: ScheduleOpt, job-shop-lib and SchedulingLab."""

import itertools
from typing import Any

import attrs

from shopsearch.core import Format, InputError, Source, parse_json
from shopsearch.plugins.formats.fjs import flexible_shop, shop_of_graph
from shopsearch.plugins.formats.json_shapes import AMOUNT, LABEL, NOTHING, NUMBER, following_layout
from shopsearch.plugins.problems.plant import Plant
from shopsearch.shop import Shop


def looks_like_json(source: Source) -> bool:
    return not source.is_workbook and source.text.lstrip().startswith("{")


def _add_option(options: dict[Any, Any], machine: Any, duration: Any) -> None:
    if machine in options:
        raise InputError(f"an operation has machine {machine} twice")
    options[machine] = duration


def _as_options(pairs: Any) -> dict[Any, Any]:
    options: dict[Any, Any] = {}
    for machine, duration in pairs:
        _add_option(options, machine, duration)
    return options


def _records(document: Any) -> Shop:
    jobs: dict[Any, dict[Any, dict[Any, Any]]] = {}
    for record in document["data"]:
        options = jobs.setdefault(record["job"], {}).setdefault(record["operation"], {})
        _add_option(options, record["machine"], record["duration"])
    if document.get("jobs", len(jobs)) != len(jobs):
        raise InputError(f"it declares {document['jobs']} jobs, but has {len(jobs)}")
    return Shop.from_routes(
        {job: [steps[step] for step in sorted(steps)] for job, steps in jobs.items()}
    )


def _precedences(document: Any) -> Shop:
    operations: dict[Any, dict[Any, Any]] = {}
    for record in document["operations"]:
        _add_option(
            operations.setdefault(record["operation"], {}), record["machine"], record["duration"]
        )
    arcs = [(arc["before"], arc["after"]) for arc in document["precedences"]]
    return shop_of_graph(operations, arcs)


def _nested(document: Any) -> Shop:
    jobs = document["jobs"]
    return flexible_shop(
        [
            [_as_options((o["machine"], o["processing"]) for o in step) for step in job]
            for job in jobs
        ]
    )


def _matrices(document: Any) -> Shop:
    def options(machines: Any, duration: Any) -> dict[Any, Any]:
        return _as_options(
            (m, duration) for m in (machines if isinstance(machines, list) else [machines])
        )

    pairs: Any = itertools.zip_longest(
        document["machines_matrix"], document["duration_matrix"], fillvalue=[]
    )
    for job, (machines, durations) in enumerate(rows := list(pairs)):
        if len(machines) != len(durations):
            raise InputError(f"machines_matrix[{job}] and duration_matrix[{job}] differ in length")
    shop = Shop.from_routes([[options(*step) for step in zip(*pair, strict=True)] for pair in rows])
    release, due, deadline = (
        _job_dates(document, f"{name}_matrix")
        for name in ("release_dates", "due_dates", "deadlines")
    )
    shop = shop.with_jobs(release=release or None, due=due or None)
    return Plant.of(shop).with_deadlines(deadline) if deadline else shop


def _job_dates(document: Any, key: str) -> dict[int, Any]:
    """A job's release is its first operation's, and its other dates are its last one's."""
    dates, is_release = {}, key.startswith("release")
    for job, row in enumerate(document.get(key) or []):
        own, given = row[0 if is_release else -1], [date for date in row if date is not None]
        if given and (own or 0 if is_release else own) != (max if is_release else min)(given):
            raise InputError(
                f"shopsearch has no dates by operation, so it cannot take the {key} of job {job}"
            )
        if own or (own == 0 and not is_release):
            dates[job] = own
    return dates


_OPTION = {"operation": LABEL, "machine": LABEL, "duration": AMOUNT}
_DATES = {
    f"{name}_matrix?": ([[(NUMBER, NOTHING)]], NOTHING)
    for name in ("release_dates", "due_dates", "deadlines")
}
_LAYOUTS: dict[str, tuple[Any, Any]] = {
    "duration_matrix": (
        _matrices,
        {"duration_matrix": [[AMOUNT]], "machines_matrix": [[(LABEL, [LABEL])]], **_DATES},
    ),
    "data": (_records, {"data": [{"job": LABEL, **_OPTION, "operation": NUMBER}]}),
    "operations": (
        _precedences,
        {"operations": [_OPTION], "precedences": [{"before": LABEL, "after": LABEL}]},
    ),
    "jobs": (_nested, {"jobs": [[[{"machine": LABEL, "processing": AMOUNT}]]]}),
}


class ForeignJson(Format):
    """The JSON of ScheduleOpt, job-shop-lib or SchedulingLab. Pick one of many as FILE:NAME."""

    name = "foreign-json"
    instance_type = Shop
    holds_many = True

    def resemblance(self, source: Source) -> float:
        return 0.99 * looks_like_json(source)

    def read(self, source: Source) -> Shop:
        document = parse_json(source)
        if not isinstance(document, dict) or not document or "schedule" in document:
            raise source.error(
                "this JSON is no instance"
                + ", but a result" * ("schedule" in str(document)[: 10**6])
            )
        is_collection = all(isinstance(member, dict) for member in document.values())
        if is_collection or source.member:
            document = source.choose(document if is_collection else {"": document})
        if not (readers := [reader for key, reader in _LAYOUTS.items() if key in document]):
            raise source.error(f"this JSON has none of the keys {', '.join(_LAYOUTS)}")
        read, shape = readers[0]
        with following_layout(source, document, shape):
            shop: Shop = read(document)
        return attrs.evolve(shop, name=source.member) if source.member else shop

    def adopt(self, thing: Any) -> Shop | None:
        names = ((kind.__module__.partition(".")[0], kind.__name__) for kind in type(thing).__mro__)
        if ("job_shop_lib", "JobShopInstance") not in names:
            return None
        return attrs.evolve(_matrices(thing.to_dict()), name=str(thing.name))
