"""What a column means, from its header as people write it."""

import functools
import re
import unicodedata
from collections.abc import Sequence

from shopsearch.core import unit_named
from shopsearch.shop.tables import Header, Meaning

SYNONYM, OWN_NAME, EXACT, GIVEN = range(4)
"""The ranks of a header's claim to its meaning."""
_ENDINGS = ("id", "no", "name", "number", "nr", "code", "ids", "date")
_PER_PIECE = re.compile(r"(\bper\b|/) *(unit|piece|pc|pcs|part|item|ea|each)\b")
_words = re.compile(r"[^\W_]+").findall


def key_of(title: str) -> str:
    """Without case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", title).casefold())


def _without_remark(text: str) -> str:
    return re.sub(r"[(\[].*", "", text)


class Vocabulary:
    """Some meanings, by all the ways to write them."""

    def __init__(self, meanings: Sequence[Meaning]) -> None:
        self.meanings = meanings
        self._claims: dict[str, list[Meaning]] = {}
        for meaning in meanings:
            for key in set(map(key_of, (meaning.name, *meaning.synonyms))):
                self._claims.setdefault(key, []).append(meaning)
        self.header = functools.lru_cache(10_000)(self._header)

    def named(self, text: str) -> Header:
        """As `--column` gives a meaning. Its very name has no rival that is called otherwise."""
        header = self.header(text)
        name = _without_remark(text).strip().casefold()
        if own := tuple(rival for rival in header.rivals if rival.name.casefold() == name):
            return header._replace(meaning=own[0].name, rivals=own if own[1:] else ())
        return header

    def _claimed(self, words: Sequence[str]) -> tuple[list[Meaning], int]:
        whole = "".join(words)
        for key in (whole, *(whole.removesuffix(end) for end in _ENDINGS if whole.endswith(end))):
            claims = self._claims.get(key, [])
            if whole == f"{key}date":
                claims = [one for one in claims if one.timing not in (None, "duration")]
            if claims:
                is_own = any(key == key_of(one.name.rpartition(".")[2]) for one in claims)
                return claims, OWN_NAME if is_own else SYNONYM
        return [], SYNONYM

    def _header(self, title: str) -> Header:
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", unicodedata.normalize("NFKC", title))
        whole = re.sub(r"\(s\)(?<=or\(s\))", "", spaced.casefold())
        text, is_per_piece = _PER_PIECE.subn("", whole)
        bare = _without_remark(whole)
        if _PER_PIECE.search(bare) and key_of(bare) in self._claims:  # a declared "cost per unit"
            text = whole
            is_per_piece = False
        words = _words(text)
        claims, rank = self._claimed(words)
        unit = None
        if not claims and (units := [word for word in words if unit_named(word)]):
            rest = [word for word in words if word not in (units[-1], "in")]
            if rest or len(units[-1]) > 2:  # a machine may be called M or H
                unit = unit_named(units[-1])
                claims, rank = self._claimed(rest) if rest else (self._called("duration"), SYNONYM)
                claims = [one for one in claims if one.timing]
        if not claims and not is_per_piece:  # a remark, as in "Due (dd/mm/yyyy)"
            claims, rank = self._claimed(_words(_without_remark(text)))
            claims = [one for one in claims if one.timing != "duration" and one.name != "weight"]
        if is_per_piece:
            is_time = any(one.name in ("duration", "unit-time") for one in claims)
            claims = self._called("unit-time") if is_time else []
            rank = SYNONYM
        meaning = claims[0].name if claims else None
        rivals = tuple(claims) if claims[1:] else ()
        return Header(title, meaning, unit, EXACT if title.lower() == meaning else rank, rivals)

    def _called(self, name: str) -> list[Meaning]:
        return [meaning for meaning in self.meanings if meaning.name == name]
