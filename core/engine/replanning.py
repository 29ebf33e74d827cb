"""Planning again with a price on changes, where the chosen parts allow it."""

from collections.abc import Mapping
from typing import Any

import attrs

from shopsearch.core.discovery.registry import Registry
from shopsearch.core.engine.compose import Case, Configuration, compose
from shopsearch.core.errors import UsageError
from shopsearch.core.notes import note
from shopsearch.core.schedule import exact, plain
from shopsearch.core.search.budget import checked_number


def compose_priced(
    registry: Registry,
    case: Case,
    metaheuristic: Any,
    given: Mapping[str, Any],
    change_cost: Any,
    prove: bool,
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
        return case, compose(registry, case, metaheuristic, given)
    priced = attrs.evolve(case, model=model)
    try:
        if prove:
            raise UsageError("--prove is about the objective alone")
        return priced, compose(registry, priced, metaheuristic, given)
    except UsageError as refusal:
        if change_cost:
            raise UsageError(f"with a --change-cost, {refusal}") from None
        configuration = compose(registry, case, metaheuristic, given)
        reason = str(refusal).partition(". ")[0]
        note(
            "this plans freely, and may change any open operation: "
            f"with a price on changes, {reason}"
        )
        return case, configuration
