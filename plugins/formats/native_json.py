"""The project's own instance files, which hold every feature. docs/formats.md defines them."""

import itertools
import json
import re
from collections.abc import Callable, Iterable
from typing import Any

import attrs
import numpy as np

from shopsearch.core import (
    Dating,
    Format,
    InputError,
    Instance,
    Reading,
    ShopsearchError,
    Source,
    UsageError,
    parse_json,
    plain,
    unscaled,
)
from shopsearch.plugins.formats.constraints_json import (
    CONSTRAINTS,
    named_constraints,
    read_constraints,
    shapes_of,
    write_constraints,
)
from shopsearch.plugins.formats.foreign_json import looks_like_json
from shopsearch.plugins.formats.json_shapes import following_layout
from shopsearch.plugins.formats.known import Known, in_turn
from shopsearch.plugins.problems.plant import Plant
from shopsearch.plugins.problems.selection import Backlog
from shopsearch.shop import PARAMETERS, Shop, check_distinct, checked_label
from shopsearch.shop.documents import (
    AMOUNT,
    INDEX,
    LABEL,
    NOTHING,
    NUMBER,
    TEXT,
    JsonObject,
    require_only,
)

FORMAT_VERSION = 3
# A file gets the lowest version that holds it, so that as many releases as possible can open it.
_PLAIN_VERSION = 1
_PLANT_VERSION = 2
_HEAD = ("format", "format_version", "name", "problem", "machines", "jobs", "unit", "origin")
_BACKLOG_JOB = {"name?": LABEL, "value": AMOUNT, "durations": {"*": AMOUNT}, "after?": [LABEL]}


def _optional(known: Known, level: str) -> dict[str, object]:
    return {f"{key}?": shape for key, shape in shapes_of(known, level).items()}


def _shape(known: Known, is_backlog: bool) -> dict[str, object]:
    operation = {
        "durations": {"*": AMOUNT},
        "name?": LABEL,
        "family?": INDEX,
        **_optional(known, "operation"),
    }
    job = {
        "operations": [operation],
        "name?": LABEL,
        "release?": (AMOUNT, NOTHING),
        "due?": (NUMBER, NOTHING),
        "weight?": (AMOUNT, NOTHING),
        **_optional(known, "job"),
    }
    return {
        "format_version": INDEX,
        "machines": [LABEL],
        "jobs": [_BACKLOG_JOB if is_backlog else job],
        "problem?": (TEXT, [TEXT]),
        "setups?": [[[AMOUNT]]],
        "deadline?": (AMOUNT, NOTHING),
        "unit?": TEXT,
        "origin?": TEXT,
        "objective?": TEXT,
        f"{CONSTRAINTS}?": {"*": {f"{PARAMETERS}?": {"*": None}}},
        **_optional(known, "shop"),
    }


def _dating(document: Any) -> Dating | None:
    if "origin" not in document and "unit" not in document:
        return None
    try:
        reading = Reading.of({"unit": str(document["unit"]), "start": document.get("origin")})
    except ShopsearchError as error:
        raise InputError(
            str(error).replace("--unit", '"unit"').replace("--start", '"origin"')
        ) from None
    return Dating(reading.unit or "", reading.start)


def _durations_reader(machines: Iterable[Any]) -> Callable[[dict[str, Any]], dict[Any, Any]]:
    """JSON's keys are text, so a numbered machine is found by its text."""
    by_text = {str(machine): machine for machine in machines}
    return lambda entry: {by_text.get(key, key): time for key, time in entry["durations"].items()}


def _require_known_keys(document: JsonObject, names: list[Any], known: Known) -> None:
    shop_keys = {*_HEAD, "setups", "objective", CONSTRAINTS, *shapes_of(known, "shop")}
    job_keys = {"name", "release", "due", "weight", "operations", *shapes_of(known, "job")}
    operation_keys = {"name", "family", "durations", *shapes_of(known, "operation")}
    require_only(document, shop_keys, "the instance")
    for name, job in zip(names, document["jobs"], strict=True):
        require_only(job, job_keys, f"job {name}")
        for step in job["operations"]:
            require_only(step, operation_keys, f"an operation of job {name}")


def _read_shop(document: Any, names: list[Any], known: Known) -> Shop:
    named = named_constraints(document, known)  # first, as a missing one's keys are unknown
    _require_known_keys(document, names, known)
    jobs = document["jobs"]
    machines = document["machines"]
    durations = _durations_reader(machines)
    routes = [[durations(step) for step in job["operations"]] for job in jobs]
    shop = Shop.from_routes(dict(zip(names, routes, strict=True)), machines=machines)
    terms = [key for key in ("release", "due", "weight") if any(key in job for job in jobs)]
    shop = shop.with_jobs(**{key: [job.get(key) for job in jobs] for key in terms})
    steps = list(itertools.chain(*(job["operations"] for job in jobs)))
    if any("name" in step for step in steps):
        for job in jobs:
            check_distinct([step["name"] for step in job["operations"]], "operations of one job")
        shop = attrs.evolve(
            shop, operation_labels=tuple(checked_label(s["name"], "a name") for s in steps)
        )
    if "setups" in document:
        has_families = any("family" in step for step in steps)
        if not all(
            type(step.get("family", 0)) is int and 0 <= step.get("family", 0) < 2**31
            for step in steps
        ):
            raise InputError("a family is a whole number from 0")
        shop = shop.with_setups(
            document["setups"], [step["family"] for step in steps] if has_families else None
        )
    shop = read_constraints(shop, document, known, named)
    if "objective" in document:
        shop = attrs.evolve(Plant.of(shop), objective=document["objective"].strip())
    problem = document.get("problem", shop.problems)
    return attrs.evolve(
        shop,
        problems=(problem,)
        if isinstance(problem, str)
        else tuple(map(str, problem)) or shop.problems,
    )


def _read_backlog(document: Any, names: list[Any]) -> Backlog:
    require_only(document, (*_HEAD, "deadline"), "the instance")
    jobs = dict(zip(names, document["jobs"], strict=True))
    durations = _durations_reader(document["machines"])
    for name, job in jobs.items():
        require_only(job, ("name", "value", "durations", "after"), f"job {name}")
        for machine in durations(job).keys() - set(document["machines"]):
            raise InputError(f"machine {machine} is not among the machines")
    return Backlog.from_jobs(
        values={name: job["value"] for name, job in jobs.items()},
        durations={name: durations(job) for name, job in jobs.items()},
        after={name: job.get("after", []) for name, job in jobs.items()},
        deadline=document.get("deadline"),
        machines=document["machines"],
    )


def _shop_document(shop: Shop) -> dict[str, Any]:
    jobs, numbers = [], itertools.count()
    for name, steps, terms in zip(shop.job_labels, shop.options(), shop.job_terms(), strict=True):
        present = zip(
            ("release", "due", "weight"), terms, (shop.release, shop.due, shop.weight), strict=True
        )
        operations = [
            ({"name": shop.operation_labels[number]} if shop.operation_labels else {})
            | ({} if shop.family is None else {"family": int(shop.family[number])})
            | {"durations": step}
            for step, number in zip(steps, numbers, strict=False)
        ]
        own = {key: plain(term) for key, term, listed in present if listed and term is not None}
        jobs.append({"name": name, **own, "operations": operations})
    document: dict[str, Any] = {
        "problem": shop.problems[0] if len(shop.problems) == 1 else shop.problems,
        "jobs": jobs,
    }
    if shop.setups is not None:
        document["setups"] = np.vectorize(lambda steps: unscaled(steps, shop.scale), [object])(
            shop.setups
        ).tolist()
    if isinstance(shop, Plant) and shop.objective:
        document["objective"] = shop.objective
    write_constraints(shop, document)
    if CONSTRAINTS in document:
        document["format_version"] = FORMAT_VERSION
    elif shop.special_features() or "objective" in document:
        document["format_version"] = _PLANT_VERSION
    return document


def _backlog_document(backlog: Backlog) -> dict[str, Any]:
    jobs = [
        {
            "name": name,
            "value": plain(backlog.values[job]),
            "durations": {
                backlog.machine_labels[m]: plain(time) for m, time in backlog.durations[job].items()
            },
            "after": [backlog.job_labels[other] for other in backlog.predecessors[job]],
        }
        for job, name in enumerate(backlog.job_labels)
    ]
    deadline = {} if backlog.deadline is None else {"deadline": plain(backlog.deadline)}
    return {"problem": "selection", **deadline, "jobs": jobs}


class NativeJson(Format):
    """shopsearch's own JSON, which holds every feature of a shop or a backlog."""

    name = "json"
    suffixes = (".json",)
    instance_type = Instance

    def resemblance(self, source: Source) -> float:
        return float(
            looks_like_json(source) and bool(re.search(r'"format"\s*:\s*"shopsearch', source.text))
        )

    def read(self, source: Source) -> Instance:
        document = parse_json(source)
        known = in_turn(source.reading.known_constraints)
        if isinstance(document, dict):
            version = document.get("format_version", _PLAIN_VERSION)
            if version not in (_PLAIN_VERSION, _PLANT_VERSION):
                source.require_version(version, FORMAT_VERSION)
        is_backlog = isinstance(document, dict) and document.get("problem") == "selection"
        with following_layout(source, document, _shape(known, is_backlog)):
            if "format_version" not in document:
                raise KeyError("format_version")
            names = [job.get("name", number) for number, job in enumerate(document["jobs"])]
            check_distinct(names, "jobs")
            instance: Instance = (
                _read_backlog(document, names) if is_backlog else _read_shop(document, names, known)
            )
            return attrs.evolve(
                instance, name=str(document.get("name", instance.name)), dating=_dating(document)
            )

    def write(self, instance: Any, suffix: str) -> bytes:
        if not isinstance(instance, Shop | Backlog):
            raise UsageError(
                f"the json format holds shops and backlogs, and {instance.name} is neither"
            )
        document: JsonObject = {
            "format": "shopsearch",
            "format_version": _PLAIN_VERSION,
            "name": instance.name,
            "machines": instance.machine_labels,
        }
        document |= (
            _shop_document(instance) if isinstance(instance, Shop) else _backlog_document(instance)
        )

        if instance.dating:
            version = max(document["format_version"], _PLANT_VERSION)
            document |= {"format_version": version, **instance.dating.stored()}

        def dump(key: str, value: Any) -> str:
            if key == CONSTRAINTS:
                lines = (f"    {dump('', name)}: {dump('', own)}" for name, own in value.items())
                return "{\n" + ",\n".join(lines) + "\n  }"
            if key not in ("jobs", "setups"):
                return json.dumps(value, ensure_ascii=False)
            return "[\n" + ",\n".join(f"    {dump('', item)}" for item in value) + "\n  ]"

        return (
            "{\n"
            + ",\n".join(f'  "{key}": {dump(key, v)}' for key, v in document.items())
            + "\n}\n"
        ).encode()
