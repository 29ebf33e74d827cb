"""All tables of a shop, as a constraint's `read_tables` finds them."""

import functools
import re
from collections.abc import Callable, Mapping, Sequence

import attrs

from shopsearch.core import Label, Reading
from shopsearch.shop.tables.jobs import Job, Way
from shopsearch.shop.tables.meanings import OF_JOBS, Kinds
from shopsearch.shop.tables.resources import subject
from shopsearch.shop.tables.table import Entry, PlannerTable, Value, agreed
from shopsearch.shop.tables.times import Times

HelperChoices = Callable[[Entry], list[list[str]]]
"""For a row of operations, lists of resources. The operation holds one of each list."""


@attrs.define(kw_only=True, slots=False)
class Tables:
    """Jobs go by their labels here, and operations by `(job, operation)`."""

    reading: Reading
    """The user's options."""
    times: Times
    jobs: dict[str, Job]
    settings: Mapping[str, Entry]
    """By name, the rows of the table of settings. Each has a `value`."""
    _tables: Sequence[PlannerTable]
    _rows: Mapping[str, Sequence[Entry]]
    _kinds: Kinds
    machines: Mapping[str, list[str]] = attrs.field(factory=dict)
    """By the text of an operation's `machine`, the machines that it lists."""
    staffed: Mapping[tuple[str, Label], list[Way]] = attrs.field(factory=dict)
    """The ways to do those operations that hold more than a machine."""

    def rows(self, kind: str) -> Sequence[Entry]:
        """Those of all tables of a kind."""
        return self._rows.get(kind, ())

    def having(self, meaning: str, kinds: Sequence[str] = OF_JOBS) -> list[PlannerTable]:
        """The tables of these kinds that have a column."""
        return [table for table in self._tables if table.kind in kinds and meaning in table.columns]

    def by_job(self, meaning: str, read: Callable[[Entry, str], Value]) -> dict[str, Value]:
        """What each job's rows agree on in a column, where they say anything."""
        jobs = self.jobs.items() if self.having(meaning) else ()
        values = {label: agreed(job.rows, meaning, read) for label, job in jobs}
        return {label: value for label, value in values.items() if value is not None}

    def by_step(
        self, meaning: str, read: Callable[[Entry, str], Value]
    ) -> dict[tuple[str, Label], Value]:
        """The same for each operation."""
        jobs = self.jobs.items() if self.having(meaning) else ()
        values = {
            (label, step.label): agreed(step.rows, meaning, read)
            for label, job in jobs
            for step in job.steps
        }
        return {name: value for name, value in values.items() if value is not None}

    @functools.cached_property
    def listed(self) -> set[str]:
        """The names that the tables about resources know. Such a name is never cut into a list."""
        listed = {subject(row)[1] for row in self.rows("machines")}
        kinds = (kind.name for kind in self._kinds.values() if kind.is_about_resources)
        others = [subject(row)[1] for kind in kinds for row in self.rows(kind)]
        return listed | {name for name in others if not re.search("[,;]", name)}
