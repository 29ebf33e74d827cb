"""What a constraint needs for keys of its own in the native JSON.

A *shape* says what a key holds, so that a fault can be named with its place. It is a dict of shapes
by key (`"key?"` is optional, `"*"` is any other), a list of one shape, a tuple of alternatives, or
one of the kinds below.
"""

from collections.abc import Collection, Mapping
from typing import Any

import attrs

from shopsearch.core import InputError, Label, suggest
from shopsearch.shop.instance import Shop
from shopsearch.shop.tables import LAST

TEXT = "text"
LABEL = "text or a whole number"
SWITCH = "true or false"
NOTHING = "null"
NUMBER = "a number"
AMOUNT = "a number from 0"
INDEX = "a whole number from 0"
SPANS = [[NUMBER]]

JsonObject = dict[str, Any]


@attrs.frozen(kw_only=True)
class JsonKeys:
    """The shapes of a constraint's keys, by where they stand. All keys are optional."""

    shop: Mapping[str, object] = attrs.field(factory=dict)
    job: Mapping[str, object] = attrs.field(factory=dict)
    operation: Mapping[str, object] = attrs.field(factory=dict)
    place: int = LAST
    """Within a job or an operation, the constraints' keys are written by place."""


class Document:
    """A shop's JSON: the whole of it, and the objects of its jobs and operations by number."""

    def __init__(self, shop: Shop, whole: JsonObject) -> None:
        self._shop = shop
        self.whole = whole
        self.jobs: list[JsonObject] = whole["jobs"]
        self.operations: list[JsonObject] = [one for job in self.jobs for one in job["operations"]]

    def by_job(self, key: str) -> dict[Label, Any]:
        """A key's values, by the labels of the jobs that have it."""
        pairs = zip(self._shop.job_labels, self.jobs, strict=True)
        return {label: job[key] for label, job in pairs if key in job}

    def by_operation(self, key: str) -> dict[tuple[Label, Label], Any]:
        """The same by `(job, operation)`."""
        pairs = zip(self._shop.operation_names, self.operations, strict=True)
        return {name: operation[key] for name, operation in pairs if key in operation}


def checked_switch(value: object, key: str) -> bool:
    """A key's value, which must be true or false."""
    if not isinstance(value, bool):
        raise InputError(f'"{key}" must be true or false, not {value!r}')
    return value


def require_only(entry: JsonObject, known: Collection[str], where: str) -> None:
    """Refuse an object that has a key besides those `known`."""
    for key in entry.keys() - known:
        raise InputError(f"{where} has an unknown key {key!r}.{suggest(key, known)}")
