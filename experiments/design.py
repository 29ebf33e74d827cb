"""What a study is to run, from keyword arguments or from a TOML file."""

import itertools
import os
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

from shopsearch.core import Source, UsageError, suggest

AXES = (
    "metaheuristic",
    "neighborhood",
    "evaluator",
    "repair",
    "acceptance",
    "initial",
    "constraint",
)
READING_KEYS = ("problem", "objective", "format", "column", "unit", "start", "dates", "encoding")
BUDGET_KEYS = ("time_limit", "iterations", "target")
CASE_KEYS = (*READING_KEYS, *BUDGET_KEYS)
_STUDY_KEYS = ("instances", "contender", "runs", "seed", "workers", "plugins", *CASE_KEYS, *AXES)


@attrs.frozen
class Contender:
    choices: Mapping[str, Any]
    name: str | None = None
    published: Mapping[str, float] = attrs.Factory(dict)
    time_limit: float | None = None
    """Only for a deliberate handicap: otherwise contenders share each instance's budget."""
    by_instance: Mapping[str, Mapping[str, Any]] = attrs.Factory(dict)
    """Choices that replace the others on one instance, as when a paper tunes for each."""


def listed(value: Any) -> list[Any]:
    return [] if value is None else list(value) if isinstance(value, list | tuple) else [value]


def refuse_unknown(given: Iterable[str], known: Iterable[str], where: str) -> None:
    for key in set(given) - set(known):
        raise UsageError(
            f"{where} has no setting {key!r}.{suggest(key, known)} It has: {', '.join(known)}."
        )


def with_parameters(spec: str, settings: Mapping[str, Any]) -> str:
    name, _, rest = spec.partition(":")
    added = (f"{key}={str(v).lower() if isinstance(v, bool) else v}" for key, v in settings.items())
    return f"{name}:{','.join(filter(None, [rest, *added]))}".rstrip(":")


def _grid(spec: Any) -> list[Any]:
    """`tabu:tenure=6/8` is `tabu:tenure=6` and `tabu:tenure=8`."""
    if not isinstance(spec, str) or not re.fullmatch(r"[\w.-]+:\s*[\w-]+\s*=.*", spec):
        return [spec]
    name, _, rest = spec.partition(":")
    parts = [setting.partition("=") for setting in rest.split(",")]
    options = [
        [f"{key}{equals}{v}" for v in re.split("[/|]", values)] for key, equals, values in parts
    ]
    return [f"{name}:{','.join(chosen)}" for chosen in itertools.product(*options)]


def _options(axis: str, given: Any) -> list[Any]:
    options = [option for spec in listed(given) for option in _grid(spec)]
    if axis != "neighborhood":
        return options
    return [o.split("+") if isinstance(o, str) and ":" not in o else o for o in options]


def expand(table: Mapping[str, Any]) -> Iterator[Contender]:
    """One contender for each combination of a table's lists and grids."""
    refuse_unknown(table, (*AXES, "name", "grid", "published", "time_limit", "on"), "a contender")
    axes = {axis: _options(axis, table.get(axis)) for axis in AXES}
    grid, published = table.get("grid", {}), table.get("published", {})
    if not isinstance(grid, Mapping) or (grid and not axes["metaheuristic"]):
        raise UsageError("a contender's grid is a table of its metaheuristic's parameters")
    if not isinstance(published, Mapping) or not all(
        isinstance(v, int | float) for v in published.values()
    ):
        raise UsageError("a contender's published values are a table of numbers, by instance")
    by_instance = table.get("on", {})
    if not isinstance(by_instance, Mapping) or not all(
        isinstance(own, Mapping) for own in by_instance.values()
    ):
        raise UsageError("a contender's `on` has a table of components for each instance")
    for instance, own in by_instance.items():
        refuse_unknown(own, AXES, f"a contender on {instance}")
    if grid:
        points = [
            dict(zip(grid, v, strict=True)) for v in itertools.product(*map(listed, grid.values()))
        ]
        axes["metaheuristic"] = [
            with_parameters(m, p) for m in axes["metaheuristic"] for p in points
        ]
    axes = {axis: options for axis, options in axes.items() if options}
    combinations = [
        dict(zip(axes, chosen, strict=True)) for chosen in itertools.product(*axes.values())
    ]
    if len(combinations) > 1 and ("name" in table or published or by_instance):
        raise UsageError("a contender with a name, `published` or `on` cannot be a list or a grid")
    name = str(table["name"]) if "name" in table else None
    return (
        Contender(choices, name, published, table.get("time_limit"), by_instance)
        for choices in combinations
    )


def read_design(path: str | os.PathLike[str]) -> dict[str, Any]:
    """A study file's settings, as `compare` takes them. Its paths count from its own folder."""
    source, folder = Source.open(path), Path(path).parent
    try:
        design = tomllib.loads(source.text)
        refuse_unknown(design, _STUDY_KEYS, "a study")
    except (tomllib.TOMLDecodeError, UsageError) as error:
        raise source.error(str(error)) from None

    def located(name: Any) -> Any:
        if isinstance(name, dict):
            return name | {key: located(name[key]) for key in ("file", "initial") if key in name}
        if isinstance(name, list):
            return list(map(located, name))
        is_beside = isinstance(name, str) and (
            os.path.isfile(folder / (name.rpartition(":")[0] or name))
            or (os.path.isdir(folder / name) and not os.path.exists(folder / name / "study.json"))
        )
        return str(folder / name) if is_beside else name

    design["contenders"] = design.pop("contender", None)
    for key in ("instances", "initial", "contenders"):
        design[key] = [located(entry) for entry in listed(design.get(key))]
    design["plugins"] = [folder / str(plugin) for plugin in listed(design.get("plugins"))]
    return {key: value for key, value in design.items() if value != []}
