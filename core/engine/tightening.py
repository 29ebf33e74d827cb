"""A plan that meets its bound may still be loose. A short second run works on its tie-break."""

from collections.abc import Callable

import attrs

from shopsearch.core.discovery.registry import Registry
from shopsearch.core.engine.compose import Case, Configuration, compose
from shopsearch.core.engine.run import FoundStart, Outcome, Run
from shopsearch.core.kinds.io import Status
from shopsearch.core.search.budget import Budget

_SHARE = 0.2
_MOST_SECONDS = 1.0
_MOST_ITERATIONS = 20_000


def _short_budget(budget: Budget, found: Outcome) -> Budget:
    seconds, iterations = budget.time_limit, budget.iterations
    if seconds is not None:
        seconds = max(min(_SHARE * seconds, _MOST_SECONDS, seconds - found.seconds), 0)
    if iterations is not None:
        left = iterations - found.iterations
        iterations = max(min(int(_SHARE * iterations), _MOST_ITERATIONS, left), 0)
    return attrs.evolve(budget, time_limit=seconds, iterations=iterations)


def tightened(
    found: Outcome,
    registry: Registry,
    case: Case,
    budget: Budget,
    status: Status,
    new_run: Callable[[Configuration, Budget], Run],
) -> Outcome:
    """`found` is optimal."""
    if found.interrupted or budget.target is not None:
        return found
    goal, short = case.model.tightest_cost(found.cost), _short_budget(budget, found)
    if found.cost <= goal or 0 in (short.time_limit, short.iterations):
        return found
    plan = compose(registry, case, None, {}, short)
    run = new_run(attrs.evolve(plan, parts={**plan.parts, "start": FoundStart(found.code)}), short)
    try:
        return run.execute(found.as_status(status), goal)
    except KeyboardInterrupt:
        return attrs.evolve(found, interrupted=True)
