"""What `memetic` and `evolution` share: workers measure their pace, and the first plans for all."""

import abc
import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from shopsearch.core import Metaheuristic, Search, UsageError, parameter
from shopsearch.plugins.metaheuristics.population import Succession
from shopsearch.plugins.metaheuristics.tabu_walk import TabuWalk

MOST_ERAS = 1000
_PROBE_SHARE = 0.002


def _by_budget(what: str, **limits: Any) -> Callable[..., int | None]:
    return functools.partial(parameter, None, f"{what}; unset, it follows the budget", **limits)


def _tenure(which: str) -> Callable[..., int]:
    words = f"{which} moves for which a reversed arc stays so"
    return functools.partial(parameter, help=words, at_least=0, at_most=10**9)


size_parameter = _by_budget("Members", at_least=2, at_most=1000)
stall_parameter = _by_budget("Tabu's stall", at_least=1)
eras_parameter = _by_budget("Populations, one after another", at_least=1, at_most=MOST_ERAS)
tenure_parameter, max_tenure_parameter = _tenure("Least"), _tenure("Most")


class BreedingSettings(NamedTuple):
    succession: Succession
    size: int
    stall: int


class Breeder(Metaheuristic):
    defaults = {"acceptance": "non-worsening"}

    tenure: int
    max_tenure: int

    def validate(self) -> None:
        if self.tenure > self.max_tenure:
            raise UsageError(f"{self.name}: tenure is above max_tenure")

    def tasks(self, searches: Sequence[Search]) -> list[Callable[[], None]]:
        shared: list[BreedingSettings] = []
        return [functools.partial(self._evolve, search, shared) for search in searches]

    @abc.abstractmethod
    def _evolve(self, search: Search, shared: list[BreedingSettings]) -> None: ...


def agreed_plan(
    walk: TabuWalk,
    stall: int,
    shared: list[BreedingSettings],
    plan_for: Callable[[float], BreedingSettings],
) -> BreedingSettings:
    """Search for a moment, and end at the best solution so far.

    `plan_for` gets the moves that one worker would make with the whole budget.
    """
    search = walk.search
    begun, earlier = search.progress(), search.iterations
    # The clock ticks by milliseconds, so a probe that ended sooner would misjudge the pace.
    while search.running() and (
        search.progress() < begun + _PROBE_SHARE or search.iterations == earlier
    ):
        walk.improve(stall)
    pace = (search.iterations - earlier) / max(search.progress() - begun, _PROBE_SHARE)
    with search.turn():
        if not shared:
            shared.append(plan_for(pace))
    search.state.load(search.best_code)
    return shared[0]
