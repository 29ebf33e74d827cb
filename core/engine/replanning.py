"""Planning again with a price on changes, where the chosen parts allow it."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs

from shopsearch.core.discovery.registry import Registry
from shopsearch.core.engine.compose import Case, Configuration, compose
from shopsearch.core.engine.run import Outcome, Run
from shopsearch.core.errors import NoPlanError, UsageError
from shopsearch.core.kinds.io import Observer, Status
from shopsearch.core.notes import dropping_notes, note
from shopsearch.core.schedule import exact, plain, shown
from shopsearch.core.search.budget import Budget, checked_number

_TRIAL_SHARE = 0.15
_LEAST_SECONDS_FOR_A_TRIAL = 2
# A gain is worth telling if it exceeds both of these.
_NOTABLE_SHARE = 0.1
_NOTABLE_CHANGES = 5


def compose_priced(
    registry: Registry,
    case: Case,
    metaheuristic: Any,
    given: Mapping[str, Any],
    change_cost: Any,
    prove: bool,
    budget: Budget,
) -> tuple[Case, Configuration]:
    """Parts that cannot price changes plan freely, unless the user has named a price."""
    if change_cost is not None:
        if case.now is None or case.earlier is None:
            raise UsageError("--change-cost prices changes to a plan: add --initial PLAN and --now")
        change_cost = plain(exact(checked_number("--change-cost", change_cost, float, 0)))
        case = attrs.evolve(case, change_cost=change_cost)
    is_wanted = case.now is not None and case.earlier is not None and change_cost != 0
    if not is_wanted or (model := case.model.with_change_cost(change_cost)) is None:
        if change_cost:
            note("--change-cost has no effect, as the earlier plan has no row that could change")
        return case, compose(registry, case, metaheuristic, given, budget)
    priced = attrs.evolve(case, model=model)
    try:
        if prove:
            raise UsageError("--prove cannot prove a plan best")
        return priced, compose(registry, priced, metaheuristic, given, budget)
    except UsageError as refusal:
        if change_cost:
            raise UsageError(
                f"with a --change-cost, {str(refusal).rstrip('.')}. To plan freely, set it to 0."
            ) from None
        configuration = compose(registry, case, metaheuristic, given, budget)
        reason = str(refusal).partition(". ")[0]
        note(
            "this plans freely, and may change any open operation: "
            f"with a price on changes, {reason}"
        )
        return case, configuration


class _Onlookers(Observer):
    """They hear that time passes, but not of a plan that they will never get."""

    def __init__(self, observers: Sequence[Observer], found: Outcome) -> None:
        self._observers = observers
        self._found = found

    def compiling(self) -> None:
        for observer in self._observers:
            observer.compiling()

    def progressed(self, status: Status) -> None:
        known = {name: getattr(self._found, name) for name in ("objective", "iterations")}
        for observer in self._observers:
            observer.progressed(attrs.evolve(status, **known, progress=1.0))


def _trial_budget(budget: Budget) -> Budget:
    return attrs.evolve(budget, time_limit=_TRIAL_SHARE * (budget.time_limit or 0))


class FreeTrial:
    """Small repairs add up. So the last of the time shows what planning freely would gain."""

    def __init__(self, case: Case, plan: Configuration, budget: Budget) -> None:
        assert budget.time_limit
        self._case = case
        self._plan = plan
        self._budget = _trial_budget(budget)
        self.search_budget = attrs.evolve(budget, time_limit=(1 - _TRIAL_SHARE) * budget.time_limit)

    @classmethod
    def of(cls, registry: Registry, free: Case, priced: Case, budget: Budget) -> "FreeTrial | None":
        """Only beside a run with a price, whose one limit is some seconds of time."""
        is_timed = budget.iterations is None and budget.target is None
        has_time = (budget.time_limit or 0) >= _LEAST_SECONDS_FOR_A_TRIAL
        if priced.model is free.model or not (is_timed and has_time):
            return None
        return cls(free, compose(registry, free, None, {}, _trial_budget(budget)), budget)

    def follow(
        self,
        found: Outcome,
        status: Status,
        observers: Sequence[Observer],
        new_run: Callable[[Case, Configuration, Budget, Sequence[Observer]], Run],
    ) -> Outcome:
        if found.interrupted or found.violations or found.objective == found.bound:
            return found
        run = new_run(self._case, self._plan, self._budget, [_Onlookers(observers, found)])
        try:
            with dropping_notes():
                free = run.execute(attrs.evolve(status, seconds=found.seconds))
        except KeyboardInterrupt:
            return attrs.evolve(found, interrupted=True)
        except NoPlanError:
            return found
        details = dict(found.details)
        if (objective := self._case.model.check(free.schedule).objective) is not None:
            details["free_objective"] = objective
            gain = (objective - found.objective) * (1 if self._case.model.maximize else -1)
            least = _NOTABLE_CHANGES * details.get("change_cost", 0)
            if gain > max(_NOTABLE_SHARE * abs(found.objective), least):
                text = (
                    f"planning freely, with --change-cost 0, would gain about {shown(gain)}: "
                    f"a trial of {free.seconds - found.seconds:.1f} s reached {shown(objective)}"
                )
                details["findings"] = [*details.get("findings", []), text]
        return attrs.evolve(
            found, details=details, seconds=free.seconds, interrupted=free.interrupted
        )
