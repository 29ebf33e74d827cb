"""The tables that a shop is written as, as a constraint's `write_tables` adds to them."""

from collections import defaultdict
from datetime import date, time, timedelta

from shopsearch.core import Label, Number, plain
from shopsearch.shop.amounts import Amount
from shopsearch.shop.instance import Shop

Cells = dict[str, Label | Number | date | None]
"""By header. None leaves a cell empty, and a column that has only such cells is left out."""


class Sheets:
    """Add to its dicts and lists. Jobs and operations go by their numbers."""

    def __init__(self, shop: Shop) -> None:
        self._family_labels = shop.family_labels
        self.dating = shop.dating if shop.dating and shop.dating.origin else None
        """None unless moments are written as dates."""
        self.jobs: dict[int, Cells] = defaultdict(dict)
        self.operations: dict[int, Cells] = defaultdict(dict)
        self.ways: dict[int, list[Cells]] = {}
        """For an operation, its rows with `machine` and `duration`, in place of the shop's own."""
        self.other_resources: list[Label] = []
        """A table of machines lists these too."""
        self.resources: dict[str, Cells] = defaultdict(dict)
        """For the table of machines, by name."""
        self.rows: dict[str, list[Cells]] = defaultdict(list)
        """By the name of a constraint's own kind of table."""
        self.settings: Cells = {}
        self.families: set[int] = set()
        """Those that a constraint has named, and that the setups must therefore have."""

    def time(self, amount: Amount | None, ends_a_day: bool = False) -> Number | date | None:
        """To a workbook, midnight is a date alone, and as a due date that is the day's end."""
        if amount is None or self.dating is None:
            return amount if amount is None else plain(amount)
        moment = self.dating.moment(amount)
        return (
            moment.date() - timedelta(days=1) if ends_a_day and moment.time() == time() else moment
        )

    def family(self, number: int) -> str:
        """The name under which a family of the setups is written."""
        return self._family_labels[number] if self._family_labels else f"F{number}"
