"""The kinds of component that bring data in and take results out."""

import abc
from typing import Any, ClassVar

import attrs

from shopsearch.core.errors import UsageError
from shopsearch.core.files.text import Source
from shopsearch.core.kinds.component import Component
from shopsearch.core.kinds.problem import Instance
from shopsearch.core.result import Result
from shopsearch.core.schedule import Number, Row


class Format(Component):
    """A layout of instance files."""

    kind = "format"
    instance_type: ClassVar[type[Instance]]
    suffixes: ClassVar[tuple[str, ...]] = ()
    """The file names for which it is the format to write."""
    holds_many: ClassVar[bool] = False
    """Whether a file may hold several instances. If so, `read` calls `source.choose`."""
    reads_tables: ClassVar[bool] = False
    """Whether it heeds all of `source.reading`, and `source.companions`. Else they are refused."""

    @abc.abstractmethod
    def resemblance(self, source: Source) -> float:
        """How much the file looks meant as this layout, faults or not: from 0 to 1.

        Only the formats that give the highest value read it.
        """

    @abc.abstractmethod
    def read(self, source: Source) -> Instance:
        """The file's instance. Raise `source.error(cause, line)` at a fault."""

    def other_readings(self, source: Source) -> str:
        """What else the file could mean. It is a note, if the user names no format or problem."""
        return ""

    def adopt(self, thing: Any) -> Instance | None:
        """The instance that another library's object stands for, or None if it is not its kind."""
        return None

    def write(self, instance: Any, suffix: str) -> bytes:
        """A file with as much of the instance as fits. `convert` finds out what does not."""
        raise UsageError(f"the {self.name} format cannot be written")


class Generator(Component):
    """Makes random instances, for `generate`."""

    kind = "generator"
    format: ClassVar[str]
    """The format that its instances are written in, unless the file's suffix names one."""

    @abc.abstractmethod
    def generate(self, seed: int) -> Instance:
        """The same parameters and seed must give the same instance."""


class Report(Component):
    """Writes a result to a file, chosen by the file's suffix."""

    kind = "report"
    suffixes: ClassVar[tuple[str, ...]]

    @abc.abstractmethod
    def render(self, result: Result, suffix: str) -> bytes:
        """The file's content."""

    def read(self, source: Source) -> Result | list[Row]:
        """Read back what `render` wrote: the whole result, or as much as the file keeps.

        A row's start and end may be datetimes.
        """
        raise source.error(f"a {self.name} cannot be read back as a schedule")


@attrs.frozen
class Status:
    """A run at one moment."""

    instance: str
    objective_name: str
    maximize: bool
    bound: Number | None
    best_known: Number | None
    show_progress: bool
    objective: Number | None = None
    seconds: float = 0.0
    iterations: int = 0
    progress: float = 0.0
    listings: int = 0
    """How often a neighborhood was listed, and below, how many moves that gave in all."""
    moves_listed: int = 0
    moves_made: int = 0
    moves_repaired: int = 0
    overran: bool = False
    """Whether the run ended with a worker that would not stop, and may still be using a core."""
    moves_repeated: int = 0
    """The moves that were made not long before too, and led to the same cost then."""


class Observer(Component):
    """Is told how a run goes, on the thread that called `solve`. One is made for each run."""

    kind = "observer"

    def started(self, status: Status) -> None:
        """The run is about to be set up."""

    def compiling(self) -> None:
        """Kernels that are not in the cache are being compiled. Told once in a run at most."""

    def compiled(self, kernels: int) -> None:
        """The run has come to compile so many in all."""

    def progressed(self, status: Status) -> None:
        """Time has passed: 20 ms at most."""

    def improved(self, status: Status) -> None:
        """There is a new best. Of several between two looks at the clock, it hears the last."""

    def finished(self, result: Result | None) -> None:
        """The run is over. The result is None if it failed."""
