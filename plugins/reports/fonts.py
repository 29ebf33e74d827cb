"""Finds installed fonts for the characters that matplotlib's own font lacks."""

import contextlib
from collections.abc import Iterable, Iterator
from typing import Any

from shopsearch.core import note


def _installed() -> Iterator[Any]:
    """Those that matplotlib knows, then any that were installed since it made its list."""
    from matplotlib import font_manager

    known = font_manager.fontManager.ttflist
    yield from sorted(known, key=lambda font: ("Sans" not in font.name, font.name))
    count = len(known)
    for path in sorted(set(font_manager.findSystemFonts()) - {font.fname for font in known}):
        with contextlib.suppress(OSError, RuntimeError, ValueError, NotImplementedError):
            font_manager.fontManager.addfont(path)
    yield from known[count:]


def _lacking(path: str, characters: set[str]) -> set[str]:
    from matplotlib import font_manager

    try:
        font = font_manager.get_font(path)
    except (OSError, RuntimeError):
        return characters
    return {character for character in characters if not font.get_char_index(ord(character))}


def families_for(texts: Iterable[str], usual: list[str], needs_glyphs: bool) -> list[str]:
    """The usual font families, then as many others as the texts need. A note names the rest."""
    from matplotlib import font_manager

    families = list(usual)
    missing = _lacking(font_manager.findfont(font_manager.FontProperties()), set("".join(texts)))
    for font in _installed() if missing else ():
        is_plain = font.style == "normal" and font.weight in (400, "normal", "regular")
        if is_plain and "Last Resort" not in font.name:  # that one has a box for everything
            remaining = _lacking(font.fname, missing)
            families += [font.name] * (remaining != missing)
            if not (missing := remaining):
                break
    if missing and needs_glyphs:
        note(
            f"no installed font has {' '.join(sorted(missing)[:8])}, so the chart shows boxes. "
            "Install one that has them, such as Noto, or write .svg or .html."
        )
    return families
