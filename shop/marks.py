"""What a constraint has drawn on a chart."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from shopsearch.core import Label, Number, Row, exact, plain
from shopsearch.shop.amounts import Amount


class Mark(NamedTuple):
    """Make one with `span`, `flag` or `line`. Marks with one label share a key in the legend."""

    label: str
    shape: str
    start: Number
    end: Number
    resource: Label | None = None
    job: Label | None = None
    operation: Label | None = None

    @classmethod
    def span(
        cls,
        label: str,
        row: Row,
        start: Amount | float,
        end: Amount | float,
        resource: Label | None = None,
    ) -> "Mark":
        """A stretch of time that belongs to a row, in the lane of its machine or of a resource.

        If the row has to wait for it, a late job's account puts that time down to the label.
        """
        lane = row.machine if resource is None else resource
        return cls(
            label, "span", plain(exact(start)), plain(exact(end)), lane, row.job, row.operation
        )

    @classmethod
    def flag(cls, label: str, row: Row) -> "Mark":
        """A symbol on a row's bar."""
        return cls(label, "flag", row.start, row.end, row.machine, row.job, row.operation)

    @classmethod
    def line(cls, label: str, time: Amount | float) -> "Mark":
        """A moment, across all lanes."""
        return cls(label, "line", plain(exact(time)), plain(exact(time)))

    def stored(self) -> dict[str, Any]:
        """As it stands in a result's `marks`."""
        # Reading refuses a mark that ends before it starts, and with it the whole result.
        start, end = sorted((self.start, self.end))
        fields = self._replace(label=str(self.label), start=start, end=end)._asdict()
        return {key: value for key, value in fields.items() if value is not None}

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> "Mark":
        """One of a result's `marks`. Keys that it does not know are passed over."""
        return cls._make(map(stored.get, cls._fields))
