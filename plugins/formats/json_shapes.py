"""Finds where a JSON document departs from its layout, once a reader has stumbled on it.

`shop/documents.py` says what a shape is.
"""

import contextlib
import json
import math
from collections.abc import Iterator
from typing import Any

from shopsearch.core import InputError, Source
from shopsearch.shop.documents import AMOUNT, INDEX, LABEL, NOTHING, NUMBER, SPANS, SWITCH, TEXT

__all__ = ["AMOUNT", "INDEX", "LABEL", "NOTHING", "NUMBER", "SPANS", "TEXT", "following_layout"]


def _is_kind(value: Any, kind: str) -> bool:
    is_number = type(value) is int or (type(value) is float and math.isfinite(value))
    return {
        TEXT: isinstance(value, str),
        LABEL: isinstance(value, str) or (is_number and value % 1 == 0),
        SWITCH: isinstance(value, bool),
        NOTHING: value is None,
        NUMBER: is_number,
        AMOUNT: is_number and value >= 0,
        INDEX: type(value) is int and value >= 0,
    }[kind]


def _is_like(value: Any, shape: Any) -> bool:
    return _is_kind(value, shape) if isinstance(shape, str) else isinstance(value, type(shape))


def _faults(value: Any, shape: Any, path: str) -> Iterator[str]:
    shapes = shape if isinstance(shape, tuple) else (shape,)
    shape = next((one for one in shapes if _is_like(value, one)), None)
    if shape is None:
        kinds = (
            one if isinstance(one, str) else "a list" if isinstance(one, list) else "an object"
            for one in shapes
        )
        yield f"{path or 'the document'} must be {' or '.join(kinds)}, not {json.dumps(value)[:40]}"
    elif isinstance(shape, list):
        for index, item in enumerate(value):
            yield from _faults(item, shape[0], f"{path}[{index}]")
    elif isinstance(shape, dict):
        for key in (key for key in shape if key[-1] not in "?*" and key not in value):
            yield f"the key {key!r} is missing in {path or 'the document'}"
        for key, item in value.items():
            if own := shape.get(key) or shape.get(f"{key}?") or shape.get("*"):
                yield from _faults(item, own, f"{path}.{key}".lstrip("."))


@contextlib.contextmanager
def following_layout(source: Source, document: Any, shape: Any) -> Iterator[None]:
    """Turn the errors of walking a document of the wrong shape into one message with its place."""
    try:
        yield
    except (InputError, KeyError, TypeError, AttributeError, ValueError, IndexError) as error:
        if isinstance(error, InputError):
            cause = str(error)
        else:
            cause = (
                f"the key {error} is missing"
                if isinstance(error, KeyError)
                else "its lists do not fit each other: one is too short, or an index is too high"
            )
        if "unknown key" not in cause:
            cause = next(_faults(document, shape, ""), cause)
        raise source.error(cause) from None
