import functools

import attrs

from shopsearch.core import Search, parameter
from shopsearch.plugins.metaheuristics.breeding import (
    MOST_ERAS,
    Breeder,
    BreedingSettings,
    agreed_plan,
    eras_parameter,
    max_tenure_parameter,
    size_parameter,
    stall_parameter,
    tenure_parameter,
)
from shopsearch.plugins.metaheuristics.population import Succession, relink
from shopsearch.plugins.metaheuristics.tabu_walk import TabuWalk, arc_walk

_PROBE_STALL = 200
# Wealth is the moves that the budget buys, over the square of the number of things. With little,
# few members search for long. With much, the members stay farther apart, and search longer again.
_UNIT_SIZE, _MOST_SIZE = 6, 30
_STALL_OF_ALL = 8  # the members' stalls together, for each thing
_LEAST_STALL, _RICH_STALL, _LEAST_SPREAD = 350, 1000, 0.4
_RICH = 200  # the wealth at which stall and spread stop growing. Four times it buys two eras
_EASE_FOR_RANDOM_FOUNDERS = 0.7  # as a share of that
_LEAST_STEPS = 4  # from a parent; tabu search would undo fewer
_STRENGTH = 0.1
_FOUNDING_AGE = 0.3  # after this share of an era, missing members are mutants, which come quicker


@attrs.frozen
class Evolution(Breeder):
    """As `memetic`, with many short searches, members from a start, and some mutants.

    It suits a cost that tabu search cannot take far on its own, such as a sum over jobs.
    """

    name = "evolution"

    size: int | None = size_parameter(tune=(2, 60))
    stall: int | None = stall_parameter(tune=(50, 5000))
    eras: int | None = eras_parameter(tune=(1, 12))
    tenure: int = tenure_parameter(2, tune=(1, 8))
    max_tenure: int = max_tenure_parameter(6, tune=(3, 20))
    spread: float | None = parameter(
        None,
        "The first radius, as a share of the mean distance to a nearest member; unset, by budget",
        at_least=0,
        tune=(0.05, 1.0),
    )
    mutants: float = parameter(
        0.3, "The share of the children that are mutants", at_least=0, at_most=1, tune=(0.0, 1.0)
    )
    mutation: str | None = parameter(None, "Unset, the problem's own", kind="mutation")
    founder: str | None = parameter(
        None, "The start of new members; unset, the problem's own", kind="start", role="founder"
    )

    def _evolve(self, search: Search, shared: list[BreedingSettings]) -> None:
        founder = search.parts["founder"]
        if founder.spec != search.parts["start"].spec:  # the better of the two is the first member
            founder.build(search)
            search.record()
            search.state.load(search.best_code)
        walk = arc_walk(search, (self.tenure, self.max_tenure))
        stall = min(self.stall or _PROBE_STALL, _PROBE_STALL)
        plan = agreed_plan(walk, stall, shared, lambda pace: self._plan(search, pace))
        self._breed(search, walk, plan)

    def _plan(self, search: Search, pace: float) -> BreedingSettings:
        things = search.state.size
        wealth = (search.budget.iterations or search.budget.workers * pace) / things**2
        eras = self.eras or min(max(int((wealth / _RICH) ** 0.5), 1), MOST_ERAS)
        size = self.size or min(max(round(_UNIT_SIZE * (wealth / eras) ** 0.5), 2), _MOST_SIZE)
        ease = min(wealth / eras / _RICH, 1.0)
        stall = max(_LEAST_STALL, _STALL_OF_ALL * things // size, int(_RICH_STALL * ease))
        spread = max(ease, _LEAST_SPREAD) if self.spread is None else self.spread
        succession = Succession(size, spread, ease > _EASE_FOR_RANDOM_FOUNDERS, eras)
        return BreedingSettings(succession, size, self.stall or stall)

    def _breed(self, search: Search, walk: TabuWalk, plan: BreedingSettings) -> None:
        mutate = functools.partial(search.parts["mutation"].mutate, search, _STRENGTH)
        while search.running():
            child = walk.member(plan.stall)
            with search.turn():
                population = plan.succession.current(search)
                population.offer(search, child)
                parents = population.parents(search) if population.is_full else None
                is_founding = population.age(search) < _FOUNDING_AGE
            if parents and search.random.uniform() < self.mutants:
                search.state.load(parents[0].code)
                mutate()
            elif parents:
                if relink(search, *parents) < _LEAST_STEPS:
                    mutate()
            elif is_founding and population.starts_afresh and search.random.below(2):
                search.state.randomize()  # a good start's members are much alike
            elif is_founding:
                search.parts["founder"].build(search)
            else:
                search.state.load(search.best_code)
                mutate()
