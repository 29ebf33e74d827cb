"""From what the user names to an instance, and from a file to a schedule."""

import functools
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from shopsearch.core.dating import Dating
from shopsearch.core.discovery.registry import Registry
from shopsearch.core.engine.constraints import constrained, known_constraints
from shopsearch.core.errors import InputError, UsageError, suggest
from shopsearch.core.files.reading import Reading
from shopsearch.core.files.text import Source
from shopsearch.core.kinds.io import Format
from shopsearch.core.kinds.problem import UNNAMED, Instance, Problem
from shopsearch.core.notes import collecting_notes, note, note_unused

DATA_VARIABLE = "SHOPSEARCH_DATA"
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")


def find_instance(
    registry: Registry,
    wanted: Any,
    problem: Problem | None = None,
    format: Any = None,
    reading: Reading | None = None,
) -> Instance:
    """The instance that the user names, with the constraints that they choose."""
    reading = reading or Reading()
    known = known_constraints(registry, reading.constraints)
    found = _find(registry, wanted, problem, format, attrs.evolve(reading, known_constraints=known))
    return constrained(registry, found, reading.constraints)


def _find(
    registry: Registry, wanted: Any, problem: Problem | None, format: Any, reading: Reading
) -> Instance:
    """Look for a file, a benchmark's name, a folder, a file in the data folder, and a variant."""
    read = functools.partial(_read, registry, problem, format, reading)
    if isinstance(wanted, list | tuple) and len(wanted) == 1:
        wanted = wanted[0]
    if isinstance(wanted, Instance):
        found = wanted
    elif sources := _table_sources(wanted):
        names = (one.resolve().stem if isinstance(one, Path) else one.name for one in sources)
        return attrs.evolve(read(sources), name="+".join(names))
    elif not isinstance(wanted, str | os.PathLike):
        found = _adopted(registry, wanted)
    elif os.path.exists(wanted) and not os.path.isdir(wanted):
        return read([Source.open(Path(wanted))])
    elif os.path.isfile((parts := os.fspath(wanted).rpartition(":"))[0]):
        return read([attrs.evolve(Source.open(Path(parts[0])), member=parts[2])])
    else:
        name = os.fspath(wanted)
        benchmarks = {
            known.casefold(): build
            for candidate in registry.components("problem")
            for known, build in candidate.benchmarks().items()
        }
        if name.casefold() not in benchmarks:
            if os.path.isdir(name):
                return attrs.evolve(read([Path(name)]), name=Path(name).resolve().name)
            try:
                path = _in_data_folder(name, list(benchmarks))
            except InputError:
                if (variant := _variant(registry, name, problem, format, reading)) is not None:
                    return variant
                raise
            return read([Source.open(path)])
        found = benchmarks[name.casefold()]()
    if format is not None or reading.encoding:
        option = "--format" if format is not None else "--encoding"
        raise UsageError(f"{found.name} is not read from a file, so {option} has no effect")
    return _with_options(found, reading)


def is_frame(thing: Any) -> bool:
    return hasattr(thing, "to_csv") and hasattr(thing, "columns")


def frame_source(name: str, frame: Any) -> Source:
    """Its index is a column, unless it only counts the rows."""
    has_index = any(frame.index.names) or frame.index.dtype.kind != "i"
    narrow = [name for name, kind in frame.dtypes.items() if str(kind).lower() == "float32"]
    if narrow:  # widened as they are, 0.1 would become 0.100000001
        frame = frame.astype(dict.fromkeys(narrow, "float32")).astype(dict.fromkeys(narrow, str))
        frame = frame.astype(dict.fromkeys(narrow, float))
    text = frame.to_csv(index=has_index, float_format="%.15g")
    return Source(name, text.encode("utf-8-sig"))


def _table_sources(wanted: Any) -> list[Source | Path]:
    """Of several files or folders, or of data frames."""
    if is_frame(wanted):
        return [frame_source("table", wanted)]
    if isinstance(wanted, Mapping) and all(map(is_frame, wanted.values())):
        return [frame_source(str(name), frame) for name, frame in wanted.items()]
    if not isinstance(wanted, list | tuple) or not all(
        is_frame(one) or isinstance(one, str | os.PathLike) for one in wanted
    ):
        return []
    return [
        frame_source(f"table {n}", one) if is_frame(one) else Path(one)
        for n, one in enumerate(wanted, 1)
    ]


def _opened(path: Path) -> list[Source]:
    if not path.is_dir():
        return [Source.open(path)]
    files = [path / name for name in sorted(_listing(path)) if not name.startswith((".", "~$"))]
    tables = [file for file in files if file.is_file() and file.suffix.lower() in TABLE_SUFFIXES]
    if not tables:
        raise InputError(f"this folder has no tables ({', '.join(TABLE_SUFFIXES)})", str(path))
    if others := [file.name for file in files if file not in tables]:
        note_unused(f"{path}: these are no tables, and are not read: {', '.join(others)}")
    return list(map(Source.open, tables))


def _with_options(instance: Instance, reading: Reading) -> Instance:
    """For one that is no planner's table."""
    if reading.columns:
        raise UsageError(f"{instance.name} is no table of a shop, so --column has no effect")
    if not (reading.unit or reading.start):
        return instance
    if not (own := instance.dating or (reading.unit and Dating(reading.unit))):
        raise UsageError("--start needs the unit of the times: add --unit")
    wanted = Dating(reading.unit or own.unit, reading.start or own.origin)
    if wanted.unit != own.unit or own.origin not in (None, wanted.origin):
        stated = f"in {own.unit}" + f" from {own.origin}" * bool(own.origin)
        raise UsageError(f"{instance.name} states its times {stated}: drop --unit and --start")
    return attrs.evolve(instance, dating=wanted)


def _adopted(registry: Registry, thing: Any) -> Instance:
    for known in registry.components("format"):
        instance: Instance | None = known.create({}).adopt(thing)
        if instance is not None:
            return instance
    raise UsageError(f"an instance is a name, a path or an Instance, not {type(thing).__name__}")


def _variant(
    registry: Registry, name: str, problem: Problem | None, format: Any, reading: Reading
) -> Instance | None:
    problems: list[type[Problem]] = registry.components("problem")
    for original, change in filter(None, (known.instance_variant(name) for known in problems)):
        return change(_find(registry, original, problem, format, reading))
    return None


def _in_data_folder(name: str, benchmarks: list[str]) -> Path:
    path, folder = Path(name), os.environ.get(DATA_VARIABLE)
    beside = [str(path.parent / file) for file in _listing(path.parent)]
    if path.name != name:
        raise InputError(f"no such file.{suggest(name, beside)}", name)
    files = list(Path(folder).rglob("*")) if folder else []
    named = (f for f in files if name.casefold() in (f.name.casefold(), f.stem.casefold()))
    matches = sorted(filter(Path.is_file, named))
    if len({file.read_bytes() for file in matches}) > 1:
        raise InputError(f"several files have this name: {', '.join(map(str, matches))}", name)
    if matches:
        return matches[0]
    nearest = suggest(name, [*benchmarks, *beside, *(f.stem for f in sorted(files) if f.is_file())])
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
    known = [component.create({}) for component in registry.components("format")]
    if source.companions or source.reading.columns:
        known = [reader for reader in known if reader.reads_tables]
    if source.companions:
        return [max(known, key=lambda reader: reader.resemblance(source))]
    if not source.data.strip():
        raise source.error("the file is empty")
    scores = [round(reader.resemblance(source), 6) for reader in known]
    if problem:  # one of its own formats if any will do; else another's, to tell the user so
        own = [s * _may_hold(r, problem.instance_type) for r, s in zip(known, scores, strict=True)]
        scores = own if any(own) else scores
    if not any(scores) and source.reading.columns:
        raise source.error("this is no table, so --column has no effect")
    if not any(scores):
        raise source.error(
            f"this is not a layout that shopsearch knows ({', '.join(r.name for r in known)}). "
            "Name one with --format to learn where the file departs from it."
        )
    return [reader for reader, score in zip(known, scores, strict=True) if score == max(scores)]


def _read(
    registry: Registry,
    problem: Problem | None,
    format: Any,
    reading: Reading,
    wanted: Sequence[Source | Path],
) -> Instance:
    with collecting_notes() as notes:
        opened = (s for one in wanted for s in (_opened(one) if isinstance(one, Path) else [one]))
        first, *others = (attrs.evolve(source, reading=reading) for source in opened)
        names = [os.path.realpath(source.name) for source in (first, *others)]
        if len(set(names)) < len(names):
            raise UsageError(f"{max(names, key=names.count)} is given twice")
        instance = read_source(
            registry, attrs.evolve(first, companions=tuple(others)), problem, format
        )
    return attrs.evolve(instance, read_as=attrs.evolve(instance.read_as, notes=tuple(notes)))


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
    if source.companions and not readers[0].reads_tables:
        raise UsageError(f"the {readers[0].name} format is one file, and several are given")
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
    ((chosen, instance),) = readings.items()
    reader = next(one for one in readers if registry.name_of(type(one)) == chosen)
    if format is None and problem is None and (doubt := reader.other_readings(source)):
        note(f"{path} is read as {chosen}: {doubt}")
    name = path.stem if member is None else f"{path.stem}:{member}"
    instance = instance if instance.name != UNNAMED else attrs.evolve(instance, name=name)
    return instance if reader.reads_tables else _with_options(instance, source.reading)
