"""The kinds of component that a search is composed from.

A part's `bind` returns the kernel that one worker will call. Override it only when the part
needs memory of its own: build a `Struct` there and return its kernel method.
"""

import abc
import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar

from shopsearch.core.kernels.structs import Indices
from shopsearch.core.kinds.component import Component
from shopsearch.core.search.capabilities import MOVES, Capability
from shopsearch.core.search.moves import Move, Moves
from shopsearch.core.search.search import Search
from shopsearch.core.search.state import Divisible, State


class Neighborhood(Component):
    """Lists the moves from the current solution."""

    kind = "neighborhood"
    _main_kernel = "generate"
    special_moves: ClassVar[tuple[str, ...]] = ()
    """The unusual moves that it lists. The evaluator and the repair must name them too."""

    def generate(self, state: Any, moves: Moves) -> None:
        """A kernel that adds to `moves` and leaves the solution as it is."""
        raise NotImplementedError

    def capacity(self, state: Any) -> int:
        """The most moves it can list at once."""
        return int(state.move_capacity())

    def bind(self, search: Search) -> Callable[[Moves], None]:
        return functools.partial(self.generate, search.state)


class Evaluator(Component):
    """Says what the cost would be after a move."""

    kind = "evaluator"
    _main_kernel = "evaluate"
    special_moves: ClassVar[tuple[str, ...]] = ()
    exact: ClassVar[bool] = False
    """Whether each value is the very cost that making the move gives."""

    def evaluate(self, state: Any, moves: Moves, start: int, stop: int) -> None:
        """A kernel that sets `moves.value[start:stop]` and leaves the solution as it is."""
        raise NotImplementedError

    def bind(self, search: Search) -> Callable[[Moves, int, int], None]:
        return functools.partial(self.evaluate, search.state)


class Repair(Component):
    """Makes a move, and decides what happens when the move would break the schedule."""

    kind = "repair"
    _main_kernel = "apply"
    special_moves: ClassVar[tuple[str, ...]] = ()

    def apply(self, state: Any, move: Move) -> int:
        """A kernel that returns how many repairs the move took, or `REJECTED` if it made none."""
        raise NotImplementedError

    def bind(self, search: Search) -> Callable[[Move], int]:
        return functools.partial(self.apply, search.state)


class Acceptance(Component):
    """Decides whether to trade one cost for another."""

    kind = "acceptance"
    _main_kernel = "accept"

    @property
    def follows_temperature(self) -> bool:
        """Whether it reads `search.temperature`, which is otherwise left at zero."""
        return False

    def accept(self, search: Search, candidate: int, current: int) -> bool:
        """A kernel. Lower costs are better, whatever the objective."""
        raise NotImplementedError

    def bind(self, search: Search) -> Callable[[int, int], bool]:
        return functools.partial(self.accept, search)


class Start(Component):
    """Builds a starting solution."""

    kind = "start"

    @abc.abstractmethod
    def build(self, search: Search) -> None:
        """Leave a solution in `search.state`. This is Python; it may call kernels."""


class Crossover(Component):
    """Makes a child from two solutions."""

    kind = "crossover"

    @abc.abstractmethod
    def cross(self, search: Search, first: Indices, second: Indices) -> bool:
        """Leave a child in `search.state`, or return False if the parents are too alike."""


class Mutation(Component):
    """Changes a solution at random."""

    kind = "mutation"

    @abc.abstractmethod
    def mutate(self, search: Search, strength: float) -> None:
        """Change `search.state` by up to about `strength * state.size` small steps."""

    @staticmethod
    def steps(search: Search, strength: float) -> int:
        """A random number of steps for a strength: one at least."""
        return search.random.between(1, max(1, round(strength * search.state.size)))


class Destroy(Component):
    """Chooses what a large-neighborhood search builds anew."""

    kind = "destroy"
    representation: ClassVar[type[State] | tuple[type[State], ...]] = Divisible

    @abc.abstractmethod
    def choose(self, search: Search, count: int) -> Sequence[int]:
        """Up to `count` different ones of `search.state.parts()`. Leave the solution as it is."""


class Rebuild(Component):
    """Builds the chosen parts of a solution anew."""

    kind = "rebuild"
    representation: ClassVar[type[State] | tuple[type[State], ...]] = Divisible

    @abc.abstractmethod
    def rebuild(self, search: Search, parts: Sequence[int]) -> None:
        """It finds a whole solution in `search.state`, and leaves one there."""


class Metaheuristic(Component):
    """The search itself, written against `Search`, so that it runs on every problem."""

    kind = "metaheuristic"
    _main_kernel = "run"
    needed_capabilities: ClassVar[tuple[Capability, ...]] = (MOVES,)
    uses: ClassVar[frozenset[str]] = frozenset({"neighborhood", "evaluator", "repair", "start"})
    """The kinds of part that it takes. Naming any other is refused."""
    defaults: ClassVar[Mapping[str, str]] = {}
    """Parts that it prefers, by kind. It takes an acceptance criterion if it names one here."""

    needs_a_mended_start: ClassVar[bool] = True
    """Whether a start that breaks a rule is first mended. One that builds anew needs none."""

    def run(self, search: Search) -> None:
        """Improve on the solution in `search.state`. A kernel, or Python that calls kernels.

        It must return soon after `search.running()` turns False, and it may return earlier.
        """
        raise NotImplementedError

    @classmethod
    def prover(cls) -> "Metaheuristic | None":
        """An exact method returns itself, as `--prove` should run it from a good start."""
        return None

    def tasks(self, searches: Sequence[Search]) -> list[Callable[[], None]]:
        """What each worker's thread runs. Override it to let the workers cooperate."""
        return [functools.partial(self.run, search) for search in searches]

    def later_methods(self, parts: Mapping[str, Any]) -> Sequence["Metaheuristic"]:
        """Those that it hands over to late in a run. Spare cores compile their kernels ahead."""
        return ()

    def check_parts(self, parts: Mapping[str, Any]) -> None:
        """Raise `UsageError` if the chosen parts would leave one of its parameters unused."""
