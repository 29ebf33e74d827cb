"""Jobs and their steps, as the rows that speak of them."""

from typing import NamedTuple

from shopsearch.core import Label
from shopsearch.shop.amounts import Amount
from shopsearch.shop.tables.table import Entry

Way = tuple[str, tuple[str, ...], Amount]
"""A machine, the resources that are held besides, and the duration."""


class Step(NamedTuple):
    """An operation. Each row is an alternative."""

    label: Label
    rows: list[Entry]


class Job(NamedTuple):
    """An order, or what the operations name as one."""

    steps: list[Step]
    rows: list[Entry]
    """All that speak of it: as an order, and in its steps."""
    order_rows: list[Entry]
