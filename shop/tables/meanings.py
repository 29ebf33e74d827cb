"""What the columns of a planner's tables can mean, and of what kinds the tables can be."""

from collections.abc import Mapping, Sequence, Set
from typing import TYPE_CHECKING, Literal, NamedTuple

import attrs

if TYPE_CHECKING:
    from shopsearch.shop.tables.table import PlannerTable

IGNORE = "ignore"
OF_OPERATIONS = ("operations",)
OF_JOBS = ("operations", "jobs")
OF_MACHINES = ("machines",)
"""For `Meaning.tables`: where a column about operations, jobs or machines may stand."""
LAST = 100
"""The place, or the turn, of what does not ask for one."""


@attrs.frozen
class Meaning:
    """A column that the table reader knows by its header."""

    name: str
    tables: Sequence[str] = ()
    """The kinds of table that take it, besides those that list it among their `columns`."""
    synonyms: Sequence[str] = ()
    timing: Literal["duration", "moment", "end", "either"] | None = None
    """With one, its header may have a unit. A moment may be a date, and so may an end, for which a
    date alone means the end of that day. `either` only has the unit."""
    names_resource: bool = False
    """Whether it can stand in for `machine` in the tables that are about resources."""
    stand_in: str | None = None
    """Another meaning, whose column is read as this one in a table that lacks this one."""
    hint: tuple[str, str] | None = None
    """An unsure header that may mean this, and the words that lead up to "add --column"."""
    usual: int | None = None
    """What a table of machines is written with, for a resource that has no value."""
    place: int = LAST
    """Columns are written by place, and then by name. The duration has 40, the family 53."""


class Header(NamedTuple):
    """A column's title, and what it is read as."""

    title: str
    meaning: str | None
    unit: str | None = None
    rank: int = 0
    """Of two columns that claim one meaning, the higher wins."""
    rivals: tuple[Meaning, ...] = ()
    """All that claim the title, if several do. The kind of its table may settle it."""


class Sighting(NamedTuple):
    """A row that may be a table's header."""

    meanings: Set[str]
    names_resource: bool
    """Whether it has a column for machines, or for other resources."""
    stands_alone: bool
    """At the top or below an empty row, fewer columns are needed to be sure."""


@attrs.frozen(eq=False)
class TableKind:
    """A kind of table. Subclass it for what its fields cannot say."""

    name: str
    columns: Sequence[str] = ()
    """The names of the meanings that it takes."""
    needs: Sequence[str] = ()
    """A table with all of these is of this kind."""
    is_about_resources: bool = False
    """If so, it takes each column that names a resource, and `subjects` reads them."""
    has_dates: bool = True
    """Whether its moments count from the plan's start, and so may be dates."""
    has_numbers: bool = True
    """If not, a row of new words after a gap is one more of its rows, and no other header."""
    goes_by_title: bool = False
    """If so, its header again, below a new title, begins a new table."""
    place: int = LAST
    """Tables are written by place. The machines have 20, and the setups 40."""

    def fits(self, header: Sighting) -> bool:
        """Whether a table with this header is of this kind."""
        return bool(self.needs) and header.meanings >= set(self.needs)

    def settle(self, table: "PlannerTable") -> None:
        """Called for each table, of any kind. It may change `table.kind` on seeing the cells."""

    def need_of_dates(self, table: "PlannerTable") -> str | None:
        """Why one of its tables needs the plan's start and unit, though it has no dates."""
        return None


Kinds = Mapping[str, TableKind]
