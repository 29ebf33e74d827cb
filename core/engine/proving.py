"""`--prove`: the search gets the first part of the time, and an exact method the rest."""

import inspect
from collections.abc import Callable

import attrs

from shopsearch.core.discovery.registry import Registry
from shopsearch.core.engine.compose import Case, Configuration
from shopsearch.core.engine.matching import mismatch
from shopsearch.core.engine.run import FoundStart, Outcome, Run
from shopsearch.core.errors import UsageError
from shopsearch.core.kinds.io import Status
from shopsearch.core.kinds.parts import Metaheuristic
from shopsearch.core.notes import note
from shopsearch.core.search.budget import Budget

_SEARCH_SHARE = 0.2


def _is_exact(method: type[Metaheuristic]) -> bool:
    """Asking for its prover could import a library that only another problem needs."""
    return inspect.getattr_static(method, "prover") is not vars(Metaheuristic)["prover"]


class Proof:
    """Making one refuses what cannot be proved, before any search."""

    def __init__(self, registry: Registry, case: Case, plan: Configuration, budget: Budget) -> None:
        if not budget.time_limit:
            raise UsageError("--prove needs a time limit above zero: add -t SECONDS")
        if plan.metaheuristic.prover():
            raise UsageError(f"{plan.metaheuristic.name} proves what it can anyway: drop --prove")
        methods = (one for one in registry.components("metaheuristic") if _is_exact(one))
        faults = {one: mismatch(case.model, one, case.problem.name) for one in methods}
        provers = (known.prover() for known, fault in faults.items() if not fault)
        if (prover := next(filter(None, provers), None)) is None:
            reasons = "".join(
                f": {one.name} {fault.reason}" for one, fault in faults.items() if fault
            )
            raise UsageError(
                f"--prove needs an exact method, and {case.problem.name} has none{reasons}"
            )
        self._prover: Metaheuristic = prover
        self._case, self._budget, self._seconds = case, budget, budget.time_limit
        self.search_budget = attrs.evolve(budget, time_limit=_SEARCH_SHARE * self._seconds)

    def follow(
        self, found: Outcome, status: Status, new_run: Callable[[Configuration, Budget], Run]
    ) -> Outcome:
        model, target = self._case.model, self._budget.target
        is_enough = target is not None and model.cost_limit(found.objective) <= model.cost_limit(
            target
        )
        if found.optimal or found.interrupted or (is_enough and not found.violations):
            return found
        left = max(self._seconds - found.seconds, 0)
        run = new_run(
            Configuration(self._prover, {"start": FoundStart(found.code)}),
            attrs.evolve(self._budget, time_limit=left, iterations=None),
        )
        try:
            proved = run.execute(found.as_status(status))
        except KeyboardInterrupt:
            if found.violations:
                raise
            return attrs.evolve(found, interrupted=True)
        except UsageError as refusal:
            note(f"nothing is proved, as {refusal}")
            return found
        if not proved.is_hopeless:
            note(self._account(found, proved))
        details = {**found.details, **proved.details}
        return attrs.evolve(proved, details=details, iterations=found.iterations)

    def _account(self, found: Outcome, proved: Outcome) -> str:
        deeds = []
        if found.violations and not proved.violations:
            deeds.append("found a plan that keeps all the rules")
        elif proved.objective != found.objective:
            deeds.append(f"improved {found.objective} to {proved.objective}")
        if proved.optimal:
            deeds.append("proved it optimal")
        elif proved.bound != found.bound:
            deeds.append(f"tightened the bound to {proved.bound}")
        text = " and ".join(deeds) or "found no better schedule or bound"
        return f"{self._prover.name} {text} in {proved.seconds - found.seconds:.1f} s"
