import math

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
from shopsearch.plugins.metaheuristics.population import Population, Succession, relink
from shopsearch.plugins.metaheuristics.tabu_walk import Member, TabuWalk, arc_walk

_PROBE_STALL = 1000
_LEAST_STEPS = 8
_USUAL_MOVES, _USUAL_SIZE, _USUAL_STALL = 3e6, 9, 3300  # these do well together
# These three count moves for each thing that is scheduled.
_MOVES_TO_CATCH_UP = 100  # from a random start to a good solution
_MOVES_TO_BREED = 600  # with fewer, one solution does better, if the state can narrow
_STALL_IN_WINDOW = 5
_FRUITLESS_WINDOWS = 4
_TRIALS, _TRIAL_SHARE = 4, 0.12
# A code of length n gets two eras at 16 n² moves. Four times the moves buy twice as many eras.
_ERA_MOVES_PER_SQUARE = 4


@attrs.frozen
class Memetic(Breeder):
    """Tabu search from points between the members of a population that is kept diverse.

    All workers share the population, and a long budget buys several in a row. The acceptance
    criterion judges a child against the best of the members near it or, if none is near, against
    the worst of all.
    """

    name = "memetic"
    citation = "after Peng, Lü and Cheng 2015, and Constantino and Segura 2022"

    size: int | None = size_parameter(tune=(2, 40))
    stall: int | None = stall_parameter(tune=(200, 100000))
    eras: int | None = eras_parameter(tune=(1, 12))
    tenure: int = tenure_parameter(4, tune=(1, 12))
    max_tenure: int = max_tenure_parameter(9, tune=(4, 30))
    spread: float = parameter(
        0.6,
        "The first radius, as a share of the mean distance to a nearest member",
        at_least=0,
        tune=(0.05, 1.0),
    )

    def _evolve(self, search: Search, shared: list[BreedingSettings]) -> None:
        walk = arc_walk(search, (self.tenure, self.max_tenure))
        window = search.state.narrow()
        stall = min(self.stall or _PROBE_STALL, _PROBE_STALL)
        plan = agreed_plan(walk, stall, shared, lambda pace: self._plan(search, pace, window))
        if plan.size > 1:
            self._breed(search, walk, plan)
        else:
            self._polish(search, walk, plan.succession.current(search))

    def _plan(self, search: Search, pace: float, window: int) -> BreedingSettings:
        """Settings for the moves on the whole that the budget will buy, at the pace so far."""
        state = search.state
        moves = search.budget.iterations or search.budget.workers * pace * window / state.size
        eras = (moves / _ERA_MOVES_PER_SQUARE) ** 0.5 / state.code_length
        eras = self.eras or min(max(int(eras), 1), MOST_ERAS)
        moves /= eras
        size = self.size or max(2, round(_USUAL_SIZE * (moves / _USUAL_MOVES) ** 0.4))
        stall = self.stall or max(50, round(_USUAL_STALL * (moves / _USUAL_MOVES) ** 0.5))
        is_free = not self.size and not self.eras
        if is_free and window < state.size and moves < _MOVES_TO_BREED * state.size:
            size = 1
        starts_afresh = eras > 1 or moves > _MOVES_TO_CATCH_UP * size * state.size
        return BreedingSettings(Succession(size, self.spread, starts_afresh, eras), size, stall)

    def _breed(self, search: Search, walk: TabuWalk, plan: BreedingSettings) -> None:
        state = search.state
        with search.turn():
            population = plan.succession.current(search)
        while search.running():
            child = walk.member(plan.stall)
            with search.turn():
                population.offer(search, child)
                population = plan.succession.current(search)
                parents = population.parents(search) if population.is_full else None
            if parents:
                steps = relink(search, *parents)
                for _ in range(_LEAST_STEPS - steps):  # or tabu would only find them again
                    search.kick()
            elif population.starts_afresh:
                state.improvise(search.best_cost)
            else:
                state.load(child.code)
                for _ in range(_LEAST_STEPS):
                    search.kick()

    def _polish(self, search: Search, walk: TabuWalk, population: Population) -> None:
        """Each worker tries a few solutions of its own. Then all improve the best."""
        state, members, losses = search.state, population.members, 0
        trials = _TRIALS if population.starts_afresh else 1
        for trial in range(1, trials + 1):
            own: list[Member] = []
            self._sweep(search, walk, own, trial * _TRIAL_SHARE)
            with search.turn():
                members[:] = sorted(members + own, key=lambda member: member.cost)[:1]
                if not search.running():
                    return
                (best,) = members
            losses = 0 if own[0] is best else losses + 1
            if trial == trials or losses > _TRIALS // 2:
                break
            state.improvise(best.cost)
        state.load(best.code)
        self._sweep(search, walk, members, math.inf)

    def _sweep(self, search: Search, walk: TabuWalk, members: list[Member], until: float) -> None:
        """Improve the only member one window after another, until that much progress."""
        state, fruitless = search.state, 0
        while search.running() and (search.progress() < until or not members):
            # Now and then there is no window, as some gains need a move that is longer than one.
            is_whole = fruitless % (_FRUITLESS_WINDOWS + 1) == _FRUITLESS_WINDOWS
            stall = state.size if is_whole else _STALL_IN_WINDOW * state.narrow()
            before, child = state.cost, walk.member(self.stall or stall)
            fruitless = 0 if child.cost < before else fruitless + 1
            with search.turn():
                if not members or search.accepts(child.cost, members[0].cost):
                    members[:] = [child]
                best = members[0]
            state.load(best.code)
