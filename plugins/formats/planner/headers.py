"""What a column means, from its header as people write it."""

import functools
import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

from shopsearch.core import UsageError, suggest, unit_named

IGNORE = "ignore"
SYNONYMS = {
    "job": "jobs, order, work order, part, production order, wo",
    "product": "item, sku, routing, article",
    "operation": "op, task",
    "step": "sequence, seq, op seq, operation sequence, op sequence, operation seq, step sequence",
    "machine": "machines, work center, work centre, resource, station, workstation, eligible "
    "machines",
    "duration": "time, processing time, run time, process time, proc time, task time, operation "
    "time, "
    "op time, processing, processing duration",
    "unit-time": "cycle time, piece time",
    "quantity": "qty, pieces, pcs, order quantity, order qty",
    "setup": "setup time, changeover, changeover time",
    "release": "release time, ready time, ready date",
    "due": "due time, deadline",
    "latest-end": "hard deadline",
    "weight": "",
    "after": "predecessor, predecessors, depends on",
    "wait": "move time, transport, cooling, transport time, cooling time, wait time",
    "operator": "operators, worker, workers, crew",
    "tool": "tools, fixture, fixtures",
    "pinned": "fixed start, pinned start",
    "pinned-machine": "",
    "pausable": "interruptible",
    "family": "setup family, product family",
    "ordered": "",
    "after-job": "",
    "after-operation": "",
    "count": "number of machines, machine count",
    "days": "day, weekday, weekdays",
    "period": "",
    "from": "from family, from job, from product",
    "to": "until, to family, to job, to product",
    "setting": "",
    "value": "",
}
HINTS = {
    "priority": "A priority could run either way. If a higher one matters more, add --column {}",
    "start": "It may be an old plan. If these starts are fixed, add --column {}",
}
"""For headers that have no safe meaning."""
LIKELY = {"priority": "weight", "start": "pinned"}
_UNSURE = {
    "priority": "priority, prio",
    "start": "start, start time, start date, begin",
    "end": "end, end time, end date, finish",
}
TIMED = (
    "duration",
    "unit-time",
    "setup",
    "wait",
    "release",
    "due",
    "latest-end",
    "pinned",
    "from",
    "to",
    "period",
    "start",
    "end",
)
_ENDINGS = ("id", "no", "name", "number", "nr", "code", "ids")
_PER_PIECE = re.compile(r"(\bper\b|/) *(unit|piece|pc|pcs|part|item|ea|each)\b")
_HELPER = re.compile(r"helper\d")
_BY_KEY = {
    name.replace(" ", "").replace("-", ""): meaning
    for meaning, names in [*_UNSURE.items(), *SYNONYMS.items()]
    for name in filter(None, [meaning, *names.split(", ")])
}
SYNONYM, OWN_NAME, EXACT, GIVEN = range(4)


class Header(NamedTuple):
    title: str
    meaning: str | None
    unit: str | None = None
    rank: int = SYNONYM
    """Of two columns that claim one meaning, the higher wins."""


def key_of(title: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", title).casefold())


def _meaning(words: list[str]) -> tuple[str | None, int]:
    keys = ["".join(words)]
    keys += [
        keys[0].removesuffix(ending) for ending in (*_ENDINGS, "date") if keys[0].endswith(ending)
    ]
    for key in keys:
        meaning = _BY_KEY.get(key) or (key if _HELPER.fullmatch(key) else None)
        is_misfit = meaning and keys[0] == f"{key}date" and meaning not in TIMED[4:]
        if meaning and not is_misfit:
            return meaning, OWN_NAME if key == meaning.replace("-", "") else SYNONYM
    return None, SYNONYM


@functools.lru_cache(10_000)
def _header(title: str) -> Header:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", unicodedata.normalize("NFKC", title))
    text, is_per_piece = _PER_PIECE.subn("", re.sub(r"\(s\)(?<=or\(s\))", "", spaced.casefold()))
    words = re.findall(r"[^\W_]+", text)
    (meaning, rank), unit = _meaning(words), None
    if meaning is None and (units := [word for word in words if unit_named(word)]):
        unit, rest = unit_named(units[-1]), [w for w in words if w not in (units[-1], "in")]
        meaning, rank = _meaning(rest) if rest else ("duration", SYNONYM)
        if not rest and len(units[-1]) <= 2:  # a machine may be called M or H
            meaning = unit = None
        meaning = meaning if meaning in TIMED else None
    if meaning is None and not is_per_piece:  # a remark, as in "Due (dd/mm/yyyy)"
        meaning, rank = _meaning(re.findall(r"[^\W_]+", re.sub(r"[(\[].*", "", text)))
        meaning = meaning if meaning not in (*TIMED[:4], "weight") else None
    if is_per_piece:
        meaning, rank = "unit-time" if meaning in ("duration", "unit-time") else None, SYNONYM
    return Header(title, meaning, unit, EXACT if title.lower() == meaning else rank)


class Headers:
    """Reads headers, with the user's `--column` options."""

    def __init__(self, given: Mapping[str, str]) -> None:
        self._given: dict[str, tuple[str, str]] = {}
        for title, text in given.items():
            meaning = IGNORE if text.casefold() == IGNORE else _header(text).meaning
            if meaning is None or meaning in _UNSURE:
                hint = (
                    suggest(text, [*SYNONYMS, IGNORE])
                    or f" It may be: {', '.join(SYNONYMS)} or {IGNORE}."
                )
                raise UsageError(f"--column {title}={text}: there is no meaning {text!r}.{hint}")
            self._given[key_of(title) or title] = text, meaning
        self._titles = {key_of(title) or title: title for title in given}

    def of(self, title: str) -> Header:
        own = _header(title) if len(title) < 80 else Header(title, None)
        if not self._given or (key := key_of(title) or title) not in self._given:
            return own
        text, meaning = self._given[key]
        units = filter(None, map(unit_named, re.findall(r"[^\W_]{2,}|(?<=[(\[])\w", title)))
        return Header(title, meaning, _header(text).unit or own.unit or next(units, None), GIVEN)

    def require_all_met(self, titles: list[str]) -> None:
        met = {key_of(title) or title for title in titles}
        for key in self._titles.keys() - met:
            title = self._titles[key]
            raise UsageError(
                f"--column names {title!r}, but no table has it.{suggest(title, titles)}"
            )
