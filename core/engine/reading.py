"""From what the user names to an instance, and from a file to a schedule."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import attrs

from shopsearch.core.discovery.registry import Registry, is_built_in
from shopsearch.core.errors import InputError, UsageError, suggest
from shopsearch.core.files.text import Source
from shopsearch.core.kinds.io import Format, Report
from shopsearch.core.kinds.problem import UNNAMED, Instance, Problem
from shopsearch.core.notes import note
from shopsearch.core.result import Result
from shopsearch.core.schedule import Label, Row, helpers_of, with_helpers

DATA_VARIABLE = "SHOPSEARCH_DATA"


def find_instance(
    registry: Registry,
    wanted: Instance | str | os.PathLike[str],
    problem: Problem | None = None,
    format: Any = None,
) -> Instance:
    """Look for a file, then a benchmark's name, a file in the data folder, and a variant of one."""
    if isinstance(wanted, Instance):
        found = wanted
    elif not isinstance(wanted, str | os.PathLike):
        found = _adopted(registry, wanted)
    elif os.path.exists(wanted) and not os.path.isdir(wanted):
        return _read(registry, Path(wanted), problem, format)
    elif os.path.isfile((parts := os.fspath(wanted).rpartition(":"))[0]):
        return _read(registry, Path(parts[0]), problem, format, parts[2])
    else:
        name = os.fspath(wanted)
        benchmarks = {
            known.casefold(): build
            for candidate in registry.components("problem")
            for known, build in candidate.benchmarks().items()
        }
        if name.casefold() not in benchmarks:
            try:
                path = _in_data_folder(name, list(benchmarks))
            except InputError:
                if (variant := _variant(registry, name, problem, format)) is not None:
                    return variant
                raise
            return _read(registry, path, problem, format)
        found = benchmarks[name.casefold()]()
    if format is not None:
        raise UsageError(f"{found.name} is not read from a file, so --format has no effect")
    return found


def _adopted(registry: Registry, thing: Any) -> Instance:
    for known in registry.components("format"):
        instance: Instance | None = known.create({}).adopt(thing)
        if instance is not None:
            return instance
    raise UsageError(f"an instance is a name, a path or an Instance, not {type(thing).__name__}")


def _variant(
    registry: Registry, name: str, problem: Problem | None, format: Any
) -> Instance | None:
    problems: list[type[Problem]] = registry.components("problem")
    for original, change in filter(None, (known.instance_variant(name) for known in problems)):
        return change(find_instance(registry, original, problem, format))
    return None


def _in_data_folder(name: str, benchmarks: list[str]) -> Path:
    path, folder = Path(name), os.environ.get(DATA_VARIABLE)
    if os.path.isdir(path):
        raise InputError("this is a folder, not an instance file", name)
    beside = [str(path.parent / file) for file in _listing(path.parent)]
    if path.name != name:
        raise InputError(f"no such file.{suggest(name, beside)}", name)
    files = sorted(file for file in Path(folder).rglob("*") if file.is_file()) if folder else []
    matches = [
        file for file in files if name.casefold() in (file.name.casefold(), file.stem.casefold())
    ]
    if len({file.read_bytes() for file in matches}) > 1:
        raise InputError(f"several files have this name: {', '.join(map(str, matches))}", name)
    if matches:
        return matches[0]
    nearest = suggest(name, [*benchmarks, *beside, *(file.stem for file in files)])
    where = f"It is not under {folder}." if folder else f"Set {DATA_VARIABLE} to look in a folder."
    raise InputError(f"no such file or benchmark.{nearest} {where}", name)


def _listing(folder: Path) -> list[str]:
    try:
        return os.listdir(folder)
    except OSError:
        return []


def _may_hold(reader: Format, wanted: type[Instance]) -> bool:
    """A format may be for a kind of what is wanted, or for more kinds than that."""
    return issubclass(reader.instance_type, wanted) or issubclass(wanted, reader.instance_type)


def _likeliest_formats(registry: Registry, source: Source, problem: Problem | None) -> list[Format]:
    if not source.data.strip():
        raise source.error("the file is empty")
    known = [component.create({}) for component in registry.components("format")]
    scores = [round(reader.resemblance(source), 6) for reader in known]
    if problem:  # one of its own formats if any will do; else another's, to tell the user so
        own = [s * _may_hold(r, problem.instance_type) for r, s in zip(known, scores, strict=True)]
        scores = own if any(own) else scores
    if not any(scores):
        raise source.error(
            f"this is not a layout that shopsearch knows ({', '.join(r.name for r in known)}). "
            "Name one with --format to learn where the file departs from it."
        )
    return [reader for reader, score in zip(known, scores, strict=True) if score == max(scores)]


def _read(
    registry: Registry, path: Path, problem: Problem | None, format: Any, member: str | None = None
) -> Instance:
    return read_source(registry, attrs.evolve(Source.open(path), member=member), problem, format)


def read_source(
    registry: Registry, source: Source, problem: Problem | None, format: Any
) -> Instance:
    path, member = Path(source.name), source.member
    if format is None:
        readers = _likeliest_formats(registry, source, problem)
    else:
        readers = [registry.create("format", format)]
    if member is not None and not any(reader.holds_many for reader in readers):
        raise source.error(f"it holds one instance, so leave out ':{member}'")
    readings: dict[str, Instance] = {}
    faults = []
    for reader in readers:
        try:
            readings[registry.name_of(type(reader))] = reader.read(source)
        except InputError as fault:
            faults.append(fault)
    if not readings:
        raise faults[0]
    if len(readings) > 1:
        options = " or ".join(f"--format {name}" for name in readings)
        usual = [
            name for name, read in readings.items() if problem and read.is_usually(problem.name)
        ]
        if len(usual) != 1:
            raise source.error(
                f"it can be read in more than one way: add {options}, or name the problem with -p"
            )
        note(f"{path} is read as {usual[0]}, as usual for this problem. To be sure, add {options}.")
        readings = {usual[0]: readings[usual[0]]}
    instance = next(iter(readings.values()))
    name = path.stem if member is None else f"{path.stem}:{member}"
    return instance if instance.name != UNNAMED else attrs.evolve(instance, name=name)


def report_for(registry: Registry, path: str | os.PathLike[str]) -> Report:
    """The report that a file's suffix stands for."""
    suffix = Path(path).suffix.lower()
    reports = registry.components("report")
    matching = [report for report in reports if suffix in report.suffixes]
    matching = [report for report in matching if not is_built_in(report)] or matching
    if len(matching) > 1:
        names = " and ".join(report.name for report in matching)
        raise UsageError(f"{path}: the reports {names} both claim the suffix {suffix}")
    if not matching:
        suffixes = sorted(known for report in reports for known in report.suffixes)
        raise UsageError(f"{path}: the name must end in one of {', '.join(suffixes)}")
    report: Report = matching[0].create({})
    return report


def read_stored(registry: Registry, path: str | os.PathLike[str]) -> Result | list[Row]:
    source = Source.open(path)
    return report_for(registry, path).read(source)


def _as_in_a_table(label: Label) -> str:
    return re.sub("\r\n?", "\n", str(label)).strip()


def _with_whole_labels(rows: list[Row], instance: Instance) -> list[Row]:
    labels = set(instance.schedule_labels())
    whole = {_as_in_a_table(label): label for label in labels if isinstance(label, str)}
    texts = set(map(str, labels))
    if not (whole := {short: label for short, label in whole.items() if short not in texts}):
        return rows

    def restored(own: Iterable[Label]) -> list[Any]:
        return [x if x in labels else whole.get(_as_in_a_table(x), x) for x in own]

    return [
        with_helpers(Row._make([*restored(row[:3]), *row[3:]]), restored(helpers_of(row)))
        for row in rows
    ]


def _as_row(row: Any) -> Row:
    if not isinstance(row, dict):
        return with_helpers(Row(*row), helpers_of(row))
    fields = dict(row)
    helpers = fields.pop("helpers", ())
    return with_helpers(Row(**fields), helpers)


def read_schedule(registry: Registry, schedule: Any, instance: Instance) -> list[Row]:
    """Rows from a file, a result, or rows given as tuples or dicts."""
    if isinstance(schedule, str | os.PathLike):
        schedule = read_stored(registry, schedule)
    rows = schedule.schedule if isinstance(schedule, Result) else schedule
    try:
        rows = list(map(_as_row, rows))
    except TypeError:
        raise UsageError(f"a schedule is a list of rows of {', '.join(Row._fields)}") from None
    return _with_whole_labels(rows, instance)
