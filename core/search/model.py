"""A problem applied to one instance."""

import abc
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from shopsearch.core.errors import UsageError
from shopsearch.core.kernels.structs import Indices
from shopsearch.core.schedule import Label, Number, Row, Verdict, exact, unscaled
from shopsearch.core.search.capabilities import Capability
from shopsearch.core.search.moves import INFEASIBLE, Move
from shopsearch.core.search.random import Random
from shopsearch.core.search.state import State

_OPT_IN = "If it does hold there, list it in the state's `offered_capabilities`"


def _is_ours(thing: object) -> bool:
    return str(getattr(thing, "__module__", "")).startswith("shopsearch.")


class Model(abc.ABC):
    """A problem applied to one instance: its representation, bound and checker.

    The search minimizes a whole-number cost. That is the objective times `scale`, negated if it
    is maximized, times `tie_range`, plus a tie-break from 0 to `tie_range - 1`.
    """

    representation: type[State]
    objective_name: str
    maximize: bool = False
    scale: int = 1
    tie_range: int = 1
    machine_count: int = 1
    has_ranks: bool = False
    """Whether further objectives of the user's are in the tie-break."""
    broken_cost: int = INFEASIBLE
    """Costs from here up are of solutions that break a rule, such as a deadline, by that much.

    The search goes through them, but never returns one.
    """

    @abc.abstractmethod
    def new_state(self, random: Random) -> State:
        """A working solution for one worker. It need not hold a solution yet."""

    @abc.abstractmethod
    def defaults(self, metaheuristic: str | None) -> Mapping[str, Any]:
        """The component to use, by kind, where the user names none.

        The keys are `metaheuristic`, `neighborhood`, `evaluator`, `repair` and `start`, and
        `crossover`, `mutation` and `founder` for methods that need them. It is asked with None for
        the metaheuristic, and then with that one's name for the rest. Two more keys are optional.
        `fallback` runs if the user chooses a part that the metaheuristic does not take. `brief` is
        the metaheuristic with other settings, for a run whose one limit is under three seconds.
        """

    @abc.abstractmethod
    def decode(self, state: Any) -> list[Row]:
        """The schedule that the state holds."""

    @abc.abstractmethod
    def check(self, schedule: Sequence[Row]) -> Verdict:
        """Judge a schedule from the instance's data alone, sharing no code with the search."""

    def encode(self, schedule: Sequence[Row]) -> Indices:
        """The code of a solution at least as good as a schedule that passed `check`."""
        raise UsageError("this problem cannot start from a schedule")

    def start_faults(self, schedule: Sequence[Row]) -> Sequence[str]:
        """Why a search cannot start from the user's schedule."""
        return self.check(schedule).violations

    def load_start(self, state: Any, schedule: Sequence[Row]) -> None:
        """Give the state a solution after a schedule in which `start_faults` found none."""
        state.load(self.encode(schedule))

    def mend_start(self, search: Any) -> None:
        """Called if a start leaves a solution that costs `broken_cost` or more."""

    def tidy_best(self, state: Any) -> None:
        """Last touches to a run's best solution. They must not raise its cost."""

    def hopeless_rules(self) -> Sequence[str]:
        """Those that surely no schedule keeps. With `explain_failure`, it seeks the nearest."""
        return ()

    def explain_failure(self, schedule: Sequence[Row]) -> Verdict:
        """For a solution that breaks rules: which and why, and its objective if it has one."""
        return Verdict(None, self.check(schedule).violations)

    def with_change_cost(self, change_cost: Number | None) -> "Model | None":
        """When planning again: the same case with a price on each change, by default its own.

        None if there is nothing that could change, or it cannot be priced.
        """
        return None

    def adapted_neighborhood(self, neighborhood: Any) -> Any:
        """What is bound in its place, if this model must show it the solution in its own way."""
        return neighborhood

    def bound(self) -> Number | None:
        """A value that no schedule can beat. The search stops on reaching it."""
        return None

    def optimal_cost(self, bound: Number) -> int:
        """The highest cost that a bound proves optimal. Ranked objectives must meet more bounds."""
        return self.cost_limit(bound)

    def tightest_cost(self, cost: int) -> int:
        """For an optimal solution's cost, a bound on that of those that differ by the tie-break.

        If it is lower, the default method spends a little more on getting there.
        """
        return cost

    def details(self, state: Any, schedule: Sequence[Row]) -> Mapping[str, Any]:
        """More keys for the result, as JSON can hold them. It is called after `decode`."""
        return {}

    def with_objective(self, objective: Any) -> "Model":
        """The same case under another objective than its own."""
        raise UsageError(
            f"this problem has one objective, {self.objective_name}, and not {objective.name}"
        )

    def lost_capabilities(self) -> Mapping[Capability, str]:
        """Those of its state's class that do not hold in this case, each with the reason."""
        return {}

    def lack_of(self, capability: Capability) -> str | None:
        """Why this case is without a capability, or None if it has it."""
        state, model = self.representation, type(self)
        if reason := self.lost_capabilities().get(capability):
            return reason
        if capability not in state.offered_capabilities:
            bases = (getattr(base, "offered_capabilities", ()) for base in state.__mro__)
            if not _is_ours(state) and any(capability in offered for offered in bases):
                return f"{state.__name__} times or costs a solution in its own way. {_OPT_IN}"
            return f"{state.__name__} offers none"
        has_own_rules = not all(map(_is_ours, (model.check, model.decode, model.new_state)))
        if capability.rests_on_the_model and has_own_rules and _is_ours(state._lists_capabilities):
            return f"{model.__name__} has rules of its own. {_OPT_IN}"
        return None

    def check_parts(self, parts: Mapping[str, Any]) -> None:
        """Raise `UsageError` if the chosen parts, by kind, cannot solve this case."""

    def advice_on(self, component: Any) -> str:
        """How else to use a component that does not work on this model, if there is a way."""
        return ""

    def notes(self) -> list[str]:
        """What a user should know before the search, such as data that it will ignore."""
        return []

    def describe_move(self, move: Move) -> str:
        """A move in the user's words, for traces and for the messages of `plugin check`."""
        return str(move)

    def moved_operation(self, move: Move) -> tuple[Label, Label] | None:
        """The job and operation that a move is about, if it is about one. For its picture."""
        return None

    def arrays(self, state: Any) -> Mapping[str, Any]:
        """The prepared solution as numpy arrays, by name, for `Walk.graph`."""
        return {}

    def move_fault(self, state: Any, move: Move) -> str | None:
        """Why a neighborhood should not have listed this move, if so. For `plugin check`."""
        return None

    def solution_faults(self, state: Any) -> Iterable[str]:
        """Breaches of a contract in a solution that passes `check`. For `plugin check`."""
        return ()

    def objective(self, cost: int) -> Number:
        """A cost in the user's units."""
        steps = cost // self.tie_range
        return unscaled(-steps if self.maximize else steps, self.scale)

    def cost_limit(self, objective: Number) -> int:
        """The highest cost whose objective is as good as the one given."""
        steps = math.floor(exact(-objective if self.maximize else objective) * self.scale)
        return max(-INFEASIBLE, min((steps + 1) * self.tie_range - 1, INFEASIBLE - 1))
