from collections.abc import Iterator

import attrs
import numpy as np

from shopsearch.core import Metaheuristic, Search, parameter
from shopsearch.plugins.metaheuristics.tabu_walk import Member, TabuWalk

_BEST_TO_MEAN_FITNESS = 5
# A rate in the first generation, and its change in each later one.
_CROSSOVER, _MUTATION, _STRENGTH = (1.0, -0.01), (0.3, 0.01), (0.03, 0.0011)


def _rate(schedule: tuple[float, float], generation: int) -> float:
    return min(max(schedule[0] + schedule[1] * generation, 0.0), 1.0)


def fitness(costs: list[int]) -> np.ndarray:
    """Mean over own cost, scaled linearly so that the best has five times the mean."""
    values = np.array(costs, float)
    raw = values.mean() / values if values.min() > 0 else -values
    lead = raw.max() - raw.mean()
    if lead <= 0:
        return np.ones(len(costs))
    return np.asarray(1 + (_BEST_TO_MEAN_FITNESS - 1) * (raw - raw.mean()) / lead).clip(min=0)


def _roulette(search: Search, weights: np.ndarray) -> int:
    wheel = np.cumsum(weights)
    return int(np.searchsorted(wheel, search.random.uniform() * wheel[-1], side="right"))


@attrs.frozen
class Genetic(Metaheuristic):
    """Genetic local search: tabu improves each child, and no two members share a value.

    The acceptance criterion judges a child against the worst member.
    """

    name = "genetic"
    citation = "Murovec 2002"
    defaults = {"acceptance": "improving"}

    size: int = parameter(30, "Members of the population", at_least=2, tune=(5, 100))
    patience: int = parameter(25, "Stop after this many generations without a new best", at_least=1)
    stall: int | None = parameter(
        None, "Tabu's stall; unset, the instance's size", at_least=1, tune=(20, 20000)
    )
    tries: int | None = parameter(
        None,
        "Repeated values in a row that end the first generation; unset, the machines",
        at_least=1,
    )
    crossover: str | None = parameter(None, "Unset, the problem's own", kind="crossover")
    mutation: str | None = parameter(None, "Unset, the problem's own", kind="mutation")

    def run(self, search: Search) -> None:
        walk, stall = TabuWalk(search), self.stall or search.state.size
        members = self._first_generation(search, walk, stall)
        generation = idle = 0
        while idle < self.patience and search.running():
            best, worst = members[0].cost, members[-1].cost
            costs = {member.cost for member in members}
            children = []
            for _ in self._offspring(search, members, generation):
                child = walk.member(stall)
                if child.cost not in costs and search.accepts(child.cost, worst):
                    costs.add(child.cost)
                    children.append(child)
            # An accepted child takes an old member's place, even one that is better than it.
            late = [child for child in children if child.cost > worst][: self.size - 1]
            ranked = sorted(members + children, key=lambda member: member.cost)
            kept = [member for member in ranked if member.cost <= worst][: self.size - len(late)]
            members = kept + sorted(late, key=lambda member: member.cost)
            generation, idle = generation + 1, 0 if members[0].cost < best else idle + 1

    def _first_generation(self, search: Search, walk: TabuWalk, stall: int) -> list[Member]:
        by_cost: dict[int, Member] = {}
        failures, tries = 0, self.tries or search.model.machine_count
        while True:
            member = walk.member(stall)
            failures = failures + 1 if member.cost in by_cost else 0
            by_cost.setdefault(member.cost, member)
            if len(by_cost) == self.size or failures >= tries or not search.running():
                return [by_cost[cost] for cost in sorted(by_cost)]
            search.state.randomize()

    def _offspring(self, search: Search, members: list[Member], generation: int) -> Iterator[None]:
        """Leave each child and each mutant in the search's state in turn."""
        weights = fitness([member.cost for member in members])
        for _ in range(round(_rate(_CROSSOVER, generation) * self.size)):
            first = _roulette(search, weights)
            others = np.where(np.arange(len(members)) == first, 0, weights + 1e-9)
            if len(members) > 1 and search.running():
                parents = members[first].code, members[_roulette(search, others)].code
                if search.parts["crossover"].cross(search, *parents):
                    yield
        for _ in range(round(_rate(_MUTATION, generation) * self.size)):
            if search.running():
                search.state.load(members[_roulette(search, weights)].code)
                search.parts["mutation"].mutate(search, _rate(_STRENGTH, generation))
                yield
