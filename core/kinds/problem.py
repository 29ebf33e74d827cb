"""What a problem plugin provides."""

import abc
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

import attrs
import numpy as np

from shopsearch.core.dating import Dating
from shopsearch.core.errors import UsageError
from shopsearch.core.kinds.component import Component
from shopsearch.core.schedule import Label, Number, Row
from shopsearch.core.search.model import Model

UNNAMED = "unnamed"
NO_CONSTRAINT = "none"


@attrs.frozen
class Account:
    """How an instance was read."""

    tables: Sequence[Mapping[str, Any]] = ()
    """Each has its `place`, its `kind`, its number of `rows`, and the meanings of its `columns`."""
    notes: Sequence[str] = ()


@attrs.frozen(kw_only=True, eq=False, slots=False)
class Instance:
    """The data of one case. Subclass it as a frozen attrs class."""

    name: str = UNNAMED
    dating: Dating | None = attrs.field(default=None, repr=False)
    """What its times mean on the clock, if that is known."""
    read_as: Account = attrs.field(factory=Account, repr=False)

    @property
    def problem(self) -> str:
        """The name of the problem that this is solved as, unless the user names another."""
        raise UsageError(f"name the problem that {self.name} is an instance of, with -p")

    def describe(self) -> str:
        """All its data, for the messages of `plugin check`."""
        return repr(self)

    def schedule_labels(self) -> Iterable[Label]:
        """All that its schedules use. They restore the outer spaces that a table loses."""
        return ()

    def special_features(self) -> Sequence[str]:
        """What it has beyond its class's usual data. A problem must name each, or refuses it."""
        return ()

    def imposed_constraints(self) -> Sequence["Constraint"]:
        """The constraints that are in play, by its data or by the user's choice."""
        return ()

    def stated_objective(self) -> Any:
        """The objective that its file asks for, as `solve` takes it, unless the user names one."""
        return None

    def is_usually(self, problem: str) -> bool:
        """Whether its file's layout is the usual one for a problem. That settles an ambiguity."""
        return False

    def marked_as(self, problem: "Problem") -> "Instance":
        """A copy that is solved as this problem, with its parameters, unless told otherwise."""
        return self

    def content(self) -> dict[str, Any]:
        """Its data, by a name fit for a message, as values that `==` compares. For `convert`."""
        own = attrs.asdict(self, recurse=False)
        return {key: value for key, value in own.items() if key not in attrs.fields_dict(Instance)}

    def overview(self) -> Mapping[str, Any]:
        """For `inspect`: its `size` as counts by name and, if it has machines, their `loads`."""
        return {}


class Objective(Component):
    """What to optimize. Each problem says which subclasses it takes, and what they provide."""

    kind = "objective"


class Constraint(Component):
    """A rule that a schedule must keep, beyond those of its problem.

    A family of problems subclasses it, and says what its constraints provide.
    """

    kind = "constraint"

    def __repr__(self) -> str:
        """The same in every process, as a study names its runs by an instance's content."""
        return f"<constraint {self.spec}>"

    @abc.abstractmethod
    def imposed_on(self, instance: Instance) -> Instance:
        """A copy in which it is in play. Raise `UsageError` if it is not for this instance."""

    @classmethod
    @abc.abstractmethod
    def lifted_from(cls, instance: Instance) -> Instance:
        """A copy without it, and without its data."""

    @classmethod
    def small_case(cls, size: int, random: np.random.Generator) -> Instance | None:
        """For `plugin check`: a random instance of about `size` jobs, with the data it needs."""
        return None

    @classmethod
    def _declaration_fault(cls) -> str | None:
        if cls.name.casefold() == NO_CONSTRAINT:
            return f"--constraint {NO_CONSTRAINT} stands for no constraint: choose another name"
        return None


class Sample(NamedTuple):
    """A kind of case with kernels of its own, for compiling them ahead."""

    title: str
    generator: str
    """It must take `jobs` and `machines`."""
    settings: str = ""
    """The problem's parameters."""
    objective: str | None = None


class Problem(Component):
    """A kind of scheduling problem."""

    kind = "problem"
    instance_type: ClassVar[type[Instance]]
    special_features: ClassVar[tuple[str, ...]] = ()
    """Those of an instance's `special_features` that it takes."""
    takes_constraints: ClassVar[bool] = False
    """Whether its `model` honors any constraint. A subclass with its own must say so again."""
    samples: ClassVar[tuple[Sample, ...]] = ()
    """What `shopsearch compile` solves. With none, it takes a `small_case`."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "model" in vars(cls) and "takes_constraints" not in vars(cls):
            cls.takes_constraints = False

    @abc.abstractmethod
    def model(self, instance: Any) -> Model:
        """Apply the problem and its parameters to an instance, which arrives without its name."""

    def replanned(self, instance: Instance, earlier: Sequence[Row], now: Number | None) -> Instance:
        """The instance to solve from an earlier plan, whose rows before `now` have happened."""
        if now is not None:
            raise UsageError(f"{self.name} cannot plan again from a point in time: drop --now")
        return instance

    @classmethod
    def benchmarks(cls) -> Mapping[str, Callable[[], Instance]]:
        """Instances that users can ask for by name, each with the function that builds it."""
        return {}

    @classmethod
    def small_case(
        cls, size: int, random: np.random.Generator
    ) -> tuple["Problem", Instance] | None:
        """For `plugin check`: the problem and a random, awkward instance of about `size` jobs."""
        return None

    def best_known(self, instance: Any) -> Number | None:
        """The best published value, found by content. It is for reports: no search sees it."""
        return None

    def best_known_under(self, instance: Any, objective: Objective) -> Number | None:
        """The same, under another objective than the problem's own."""
        return None

    @classmethod
    def instance_variant(cls, name: str) -> tuple[str, Callable[[Any], Instance]] | None:
        """If a name stands for another instance with a change: that one's name, and the change."""
        return None
