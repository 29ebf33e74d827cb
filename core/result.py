"""The outcome of a run, and its stored form."""

import contextlib
import importlib
import json
import math
import re
import tempfile
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, ClassVar

import attrs

from shopsearch.core.dating import Dating
from shopsearch.core.differences import Diff
from shopsearch.core.errors import InputError, UsageError
from shopsearch.core.files.text import Source
from shopsearch.core.schedule import (
    Label,
    Number,
    Row,
    helpers_of,
    listed_parts,
    shown,
    with_helpers,
)

FORMAT_VERSION = 1
NEAREST_FORMAT_VERSION = 2
"""Of a nearest plan alone. Older releases refuse it, and so cannot take it for a valid one."""
HELPER_COLUMN = re.compile(r"(operator|tool|helper)( \d+)?")
_NEAREST_WARNING = "NOT VALID: this is only the nearest plan, and does not keep all the rules"
_NUMBER = (int, float)
_NOTHING = type(None)
_STORED_TYPES: dict[str, tuple[type, ...]] = {
    "instance": (str,),
    "problem": (str,),
    "objective": _NUMBER,
    "objective_name": (str,),
    "bound": (*_NUMBER, _NOTHING),
    "best_known": (*_NUMBER, _NOTHING),
    "optimal": (bool,),
    "iterations": (int,),
    "seconds": _NUMBER,
    "seed": (int,),
    "workers": (int,),
    "components": (dict,),
    "history": (list,),
    "schedule": (list,),
}
_MARK_PLACES = {"span": ("resource",), "flag": ("job", "operation"), "line": ()}
"""For each shape of mark, the keys that say where it is drawn."""


def gap(objective: Number, reference: Number | None, maximize: bool = False) -> float | None:
    """By how many percent `objective` is worse than `reference`."""
    if not reference:
        return None
    return 100 * (reference - objective if maximize else objective - reference) / abs(reference)


@attrs.frozen(kw_only=True)
class Result:
    """A checked schedule and how it was found. Values are in the user's units.

    If it has `violations`, it is only the nearest plan to one that keeps all rules.
    """

    NEAREST_COLUMN: ClassVar[str] = "nearest plan"
    """The column that marks each row of a nearest plan, in `records` and in tables."""

    instance: str
    problem: str
    objective: Number
    objective_name: str
    bound: Number | None
    best_known: Number | None
    optimal: bool
    iterations: int
    seconds: float
    seed: int
    workers: int
    components: Mapping[str, Any]
    history: Sequence[tuple[float, Number]] = attrs.field(repr=False)
    schedule: Sequence[Row] = attrs.field(repr=False)
    details: Mapping[str, Any] = attrs.field(factory=dict, repr=False)
    """What the problem adds. In JSON these keys stand beside the others."""
    notes: Sequence[str] = attrs.field(default=(), repr=False)
    """What the user was told on the way, such as data that was not used."""

    @property
    def helpers(self) -> list[list[Label]]:
        """For each row of `schedule`, the operators and tools that it holds."""
        return [list(helpers_of(row)) for row in self.schedule]

    @property
    def violations(self) -> tuple[str, ...]:
        """Sentences on the rules that a nearest plan breaks, and why. A valid plan has none."""
        return tuple(self.details.get("violations", ()))

    @property
    def warning(self) -> str | None:
        """The line that marks a nearest plan. Every report should show it."""
        return _NEAREST_WARNING if self.violations else None

    @property
    def diff(self) -> Diff | None:
        """How it differs from the plan that was given as `initial`, if one was."""
        return Diff.from_dict(self.details["diff"]) if "diff" in self.details else None

    @property
    def unit(self) -> str | None:
        """Of all times, if it is known."""
        return self.details.get("unit")

    @property
    def origin(self) -> str | None:
        """If the plan has dates: its time 0, as ISO text."""
        return self.details.get("origin")

    @property
    def dating(self) -> Dating | None:
        with contextlib.suppress(TypeError, ValueError, UsageError):
            return Dating(
                self.unit or "", datetime.fromisoformat(self.origin) if self.origin else None
            )
        return None

    def records(self) -> list[dict[str, Any]]:
        """The schedule as a table: with datetimes if it has dates, and a key for each helper.

        Those of a nearest plan end with the key `nearest plan`.
        """
        tools = {
            str(one["name"]) for one in self.details.get("resources", []) if one["role"] == "tool"
        }
        dating, records = self.dating, [row._asdict() for row in self.schedule]
        for record, row in zip(records, self.schedule, strict=True):
            if dating and dating.origin:
                record["start"], record["end"] = map(dating.moment, row[3:])
            for helper in helpers_of(row):
                role = "tool" if str(helper) in tools else "operator"
                count = sum(key.startswith(role) for key in record)
                record[f"{role} {count + 1}" if count else role] = helper
        keys = [*Row._fields, *sorted({key for one in records for key in one} - set(Row._fields))]
        if len(keys) > len(Row._fields):
            records = [{key: one.get(key) for key in keys} for one in records]
        if self.violations:
            records = [one | {self.NEAREST_COLUMN: "NOT VALID"} for one in records]
        return records

    def to_dataframe(self) -> Any:
        """`records` as a pandas DataFrame."""
        try:
            import pandas
        except ImportError:
            raise UsageError("this needs pandas. To add it: pip install pandas") from None
        return pandas.DataFrame(self.records(), columns=None if self.schedule else Row._fields)

    @property
    def format_version(self) -> int:
        """Of its stored form: 2 for a nearest plan, and 1 for any other."""
        return NEAREST_FORMAT_VERSION if self.violations else FORMAT_VERSION

    def summary(self) -> str:
        """A few lines for a person: any `warning`, then the value, and last the effort."""
        facts = ["optimal"] if self.optimal else []
        if self.best_known is not None and not self.optimal:
            percent = gap(self.objective, self.best_known)
            above = f" ({percent:+.2f}%)" if percent else ""
            facts.append(f"best known {self.best_known}{above}")
        if self.bound is not None and not self.optimal:
            facts.append(
                "first rank optimal"
                if self.bound == self.objective
                else f"bound {shown(self.bound)}"
            )
        if self.violations:  # bounds and best values are those of valid plans
            facts = []
        method = str(self.components.get("metaheuristic", "")).partition(":")[0]
        parts = listed_parts(self.details.get("objective_parts", {}))
        value = f"{self.objective_name} {shown(self.objective)}{parts}"
        diff = self.diff
        lines = [
            *filter(None, [self.warning]),
            f"{self.instance}: {', '.join([value, *facts])}",
            *self.details.get("findings", []),
            *(diff.gist() if diff else ()),
        ]
        return (
            "".join(f"{line}\n" for line in lines)
            + f"{method}, {self.iterations:,} moves in {self.seconds:.2f} s, "
            f"{self.workers} worker{'s' * (self.workers > 1)}, seed {self.seed}"
        )

    def _repr_png_(self) -> bytes:
        """A notebook shows the chart. Reports are plugins, so only the top level can reach one."""
        with tempfile.TemporaryDirectory() as folder:
            importlib.import_module("shopsearch").save(self, path := Path(folder, "chart.png"))
            return path.read_bytes()

    def to_dict(self) -> dict[str, Any]:
        return {
            "format_version": self.format_version,
            **self.details,
            **{key: getattr(self, key) for key in _STORED_TYPES if key != "schedule"},
            "history": [list(point) for point in self.history],
            # One that was stored before results had notes is written back as it was.
            **({} if self.notes == () or "notes" in self.details else {"notes": list(self.notes)}),
            **({"helpers": self.helpers} if any(map(helpers_of, self.schedule)) else {}),
            "schedule": [row._asdict() for row in self.schedule],
        }

    def to_json(self) -> str:
        """One object, with a line for each key and each row of the schedule."""
        dump, stored = json.JSONEncoder(ensure_ascii=False).encode, self.to_dict()
        # One call is much faster than one for each row. No label can match: its quotes are escaped.
        rows = dump(stored.pop("schedule"))[1:-1].replace('}, {"job"', '},\n    {"job"')
        lines = [f"  {dump(key)}: {dump(value)},\n" for key, value in stored.items()]
        schedule = f"[\n    {rows}\n  ]" if rows else "[]"
        return f'{{\n{"".join(lines)}  "schedule": {schedule}\n}}\n'


def parse_json(source: Source) -> Any:
    """A file's JSON, or an `InputError` that names the line."""

    def unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(entries := dict(pairs)) < len(pairs):
            keys = [key for key, _ in pairs]
            raise source.error(f"the key {max(keys, key=keys.count)!r} stands twice in one object")
        return entries

    try:
        return json.loads(source.text, object_pairs_hook=unique_keys)
    except json.JSONDecodeError as error:
        raise source.error(f"not valid JSON: {error.msg}", error.lineno) from None
    except (RecursionError, ValueError):
        raise source.error(
            "not valid JSON: it is nested too deeply, or a number is too long"
        ) from None


def read_result(source: Source) -> Result | list[Row]:
    """A stored result, or only the rows if the file has no more than a schedule."""
    stored = parse_json(source)
    if isinstance(stored, list):
        stored = {"schedule": stored}
    if not isinstance(stored, dict) or not isinstance(stored.get("schedule"), list):
        raise source.error('there is no "schedule" list in it')
    version = stored.pop("format_version", FORMAT_VERSION)
    source.require_version(version, FORMAT_VERSION, NEAREST_FORMAT_VERSION)
    rows = [_row(source, number, row) for number, row in enumerate(stored["schedule"], 1)]
    if stored.get("helpers") and _is_list_of(list, stored["helpers"]):
        rows = _with_stored_helpers(source, rows, stored.pop("helpers"))
    if not _STORED_TYPES.keys() <= stored.keys():
        return rows
    for key, allowed in _STORED_TYPES.items():
        if not isinstance(stored[key], allowed):
            raise source.error(f'"{key}" cannot be {stored[key]!r}')
    fields = {key: stored.pop(key) for key in _STORED_TYPES}
    for point in fields["history"]:
        if not (isinstance(point, list) and len(point) == 2 and all(map(_is_number, point))):
            raise source.error(f'"history" holds {point!r}, not [seconds, objective]')
    _check_marks(source, stored.get("marks", []))
    _check_violations(source, stored.get("violations", []), version)
    if "diff" in stored:
        _check_diff(source, stored["diff"])
    fields |= {"schedule": rows, "history": [tuple(point) for point in fields["history"]]}
    notes = stored.pop("notes") if _is_list_of(str, stored.get("notes")) else ()
    return Result(**fields, details=stored, notes=notes)


def _is_list_of(kind: Any, value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, kind) for item in value)


def _with_stored_helpers(source: Source, rows: list[Row], helpers: list[Any]) -> list[Row]:
    if len(helpers) != len(rows):
        raise source.error(f'"helpers" has {len(helpers)} entries, and "schedule" {len(rows)} rows')
    for number, own in enumerate(helpers, 1):
        if not _is_list_of(int | str, own):
            raise source.error(f'entry {number} of "helpers" cannot be {own!r}')
    return list(map(with_helpers, rows, helpers))


def _check_violations(source: Source, violations: object, version: int) -> None:
    if not _is_list_of(str, violations):
        raise source.error(f'"violations" must be a list of sentences, not {violations!r:.80}')
    if version == NEAREST_FORMAT_VERSION and not violations:
        raise source.error(
            f'its format_version {version} is that of a nearest plan, but it has no "violations"'
        )


def _check_diff(source: Source, stored: object) -> None:
    try:
        Diff.from_dict(stored)
    except InputError as fault:
        raise source.error(str(fault)) from None


def _check_marks(source: Source, marks: object) -> None:
    if not isinstance(marks, list):
        raise source.error(f'"marks" cannot be {marks!r}')
    for number, mark in enumerate(marks, 1):
        entry = f'entry {number} of "marks"'
        if not isinstance(mark, dict):
            raise source.error(f"{entry} cannot be {mark!r}")
        for key, value in mark.items():
            if not _fits_mark(key, value):
                raise source.error(f'{entry}: "{key}" cannot be {value!r}')
        for key in ("label", "shape", "start", "end", *_MARK_PLACES[mark.get("shape", "line")]):
            if key not in mark:
                raise source.error(f'{entry} has no "{key}"')
        if mark["end"] < mark["start"]:
            raise source.error(f"{entry} ends before it starts")


def _fits_mark(key: str, value: object) -> bool:
    if key == "label":
        return isinstance(value, str)
    if key == "shape":
        return isinstance(value, str) and value in _MARK_PLACES
    if key in ("start", "end"):
        return _is_number(value)
    return key not in ("resource", "job", "operation") or type(value) in (int, str)


def _is_number(value: Any) -> bool:
    return type(value) is int or (type(value) is float and math.isfinite(value))


def _row(source: Source, number: int, stored: Any) -> Row:
    for key in Row._fields:
        if not isinstance(stored, dict) or key not in stored:
            raise source.error(f'row {number} of the schedule has no "{key}"')
        value = stored[key]
        if not (_is_number(value) if key in ("start", "end") else type(value) in (int, str)):
            raise source.error(f'row {number} of the schedule: "{key}" cannot be {value!r}')
    return Row(*(stored[key] for key in Row._fields))
