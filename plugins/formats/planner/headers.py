"""Reads a row as a header, with the user's `--column` options."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from shopsearch.core import UsageError, suggest, unit_named
from shopsearch.plugins.formats.known import in_turn
from shopsearch.plugins.formats.planner.catalog import DeclaredKind, catalog_of
from shopsearch.plugins.formats.planner.vocabulary import GIVEN, Vocabulary, key_of
from shopsearch.shop.tables import IGNORE, Header


class Recognized(NamedTuple):
    """A row as the header of a table."""

    kind: str | None
    headers: list[Header]
    dispute: str | None = None
    """The error, if it is a header and two constraints claim its table."""


class Headers:
    """`constraints` are the classes whose columns and tables are known, besides a plant's."""

    def __init__(self, given: Mapping[str, str], constraints: Iterable[type] = ()) -> None:
        self.catalog = catalog_of(in_turn(constraints))
        self._given = {key_of(title) or title: text for title, text in given.items()}
        self._titles = {key_of(title) or title: title for title in given}
        for title, text in given.items():
            self._require_meaning(title, text)

    def _require_meaning(self, title: str, text: str) -> None:
        catalog = self.catalog
        names = [meaning.name for meaning in catalog.meanings]
        names += (name for kind in catalog.declared_kinds for name in kind.columns)
        meant = {one.named(text).meaning for one in self._vocabularies()}
        meant.update(rival.name for rival in catalog.vocabulary.named(text).rivals)
        if text.casefold() != IGNORE and meant.isdisjoint(names):
            listed = ", ".join(dict.fromkeys(names))
            hint = suggest(text, [*names, IGNORE]) or f" It may be: {listed} or {IGNORE}."
            raise UsageError(f"--column {title}={text}: there is no meaning {text!r}.{hint}")

    def _vocabularies(self) -> list[Vocabulary]:
        return [self.catalog.vocabulary, *(kind.vocabulary for kind in self.catalog.declared_kinds)]

    def of(self, title: str, vocabulary: Vocabulary | None = None) -> Header:
        """In the words of a declared table, or else in those that all others share."""
        vocabulary = vocabulary or self.catalog.vocabulary
        own = vocabulary.header(title) if len(title) < 80 else Header(title, None)
        if not self._given or (text := self._given.get(key_of(title) or title)) is None:
            return own
        meant = vocabulary.named(text)
        meaning = IGNORE if text.casefold() == IGNORE else meant.meaning
        units = filter(None, map(unit_named, re.findall(r"[^\W_]{2,}|(?<=[(\[])\w", title)))
        unit = meant.unit or own.unit or next(units, None)
        return Header(title, meaning, unit, GIVEN, meant.rivals)

    def is_known(self, title: str) -> bool:
        """Whether it means something in any kind of table."""
        return any(self.of(title, one).meaning for one in self._vocabularies())

    def places(self, kind: DeclaredKind, cells: Sequence[str]) -> dict[int, str]:
        """The columns of a declared table that a row has, by their places in it."""
        meanings = (self.of(cell, kind.vocabulary).meaning for cell in cells)
        return {place: name for place, name in enumerate(meanings) if name and name != IGNORE}

    def recognize(
        self, cells: Sequence[str], stands_alone: bool = False, caption: str = ""
    ) -> Recognized:
        """A declared table must have all its columns, and use all that another kind would.

        If that leaves two kinds, the table's sheet, file or title must name the declared one.
        """
        catalog = self.catalog
        read = list(map(self.of, cells))
        usual = Recognized(catalog.kind_of(read, stands_alone), read)
        places = {kind: self.places(kind, cells) for kind in catalog.declared_kinds}
        places = {
            kind: own for kind, own in places.items() if len({*own.values()}) == len(kind.columns)
        }
        if not places:
            return usual
        taken = {one.name for one in catalog.taken_by(usual.kind)} if usual.kind else set()
        used = {
            place
            for place, header in enumerate(read)
            if header.meaning in taken or any(rival.name in taken for rival in header.rivals)
        }
        fitting = [
            kind
            for kind, own in places.items()
            if own.keys() >= used
            and not any(other.keys() > own.keys() for other in places.values())
        ]
        if called := [kind for kind in fitting if key_of(kind.name) in key_of(caption)]:
            fitting = called
        elif fitting and places[fitting[0]].keys() == used:
            return usual._replace(dispute=self._rival_column(fitting[0], read))
        if not fitting:
            return usual
        kind, *others = fitting
        dispute = None
        if others:
            dispute = (
                f"this could be {kind}, or {others[0]}: call its sheet or file "
                f"{kind.name} or {others[0].name}"
            )
        return Recognized(kind.name, [self.of(cell, kind.vocabulary) for cell in cells], dispute)

    def _rival_column(self, kind: DeclaredKind, headers: Sequence[Header]) -> str | None:
        """A built-in table goes before a declared one, but another plugin's column does not."""
        for (owner, name), meaning in self.catalog.declared_columns.items():
            if any(header.meaning == meaning.name for header in headers):
                return (
                    f"this could be {kind}, or have the column {name} of the constraint "
                    f"{owner.name}: call its sheet or file {kind.name}, or leave out a plugin"
                )
        return None

    def require_all_met(self, titles: list[str]) -> None:
        """Each `--column` must name one of these."""
        met = {key_of(title) or title for title in titles}
        for key in self._titles.keys() - met:
            title = self._titles[key]
            raise UsageError(
                f"--column names {title!r}, but no table has it.{suggest(title, titles)}"
            )
