from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from shopsearch.core import Metaheuristic, Search, parameter
from shopsearch.plugins.metaheuristics.tabu_walk import Member, TabuWalk


def _rate(first: float, change: float, generation: int) -> float:
    return min(max(first + change * generation, 0.0), 1.0)


def fitness(costs: list[int], ratio: float = 5) -> np.ndarray:
    """Mean over own cost, scaled linearly so that the best has `ratio` times the mean.

    If the worst would then be negative, it is zero, and the mean stays (Goldberg 1989).
    """
    values = np.array(costs, float)
    raw = values.mean() / values if values.min() > 0 else -values
    lead, lag = raw.max() - raw.mean(), raw.mean() - raw.min()
    if min(lead, lag) <= 0:
        return np.ones(len(costs))
    return np.asarray(1 + min((ratio - 1) / lead, 1 / lag) * (raw - raw.mean())).clip(min=0)


def _share(default: float, help: str) -> Any:
    return parameter(default, help, at_least=0, at_most=1)


def _change(default: float) -> Any:
    return parameter(default, "What each generation adds to it", at_least=-1, at_most=1)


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
    ratio: float = parameter(5.0, "The best member's fitness over the mean", at_least=1)
    crossover_rate: float = _share(1.0, "Children for each member, at first")
    crossover_change: float = _change(-0.01)
    mutation_rate: float = _share(0.3, "Mutants for each member, at first")
    mutation_change: float = _change(0.01)
    strength: float = _share(0.03, "A mutation's most steps for each operation, at first")
    strength_change: float = _change(0.0011)

    def run(self, search: Search) -> None:
        walk, stall = TabuWalk(search), self.stall or search.state.size
        members = self._first_generation(search, walk, stall)
        size = len(members)  # if the first generation fell short, so do all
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
            late = [child for child in children if child.cost > worst][: size - 1]
            ranked = sorted(members + children, key=lambda member: member.cost)
            kept = [member for member in ranked if member.cost <= worst][: size - len(late)]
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
        weights = fitness([member.cost for member in members], self.ratio)
        children = _rate(self.crossover_rate, self.crossover_change, generation) * len(members)
        mutants = _rate(self.mutation_rate, self.mutation_change, generation) * len(members)
        strength = _rate(self.strength, self.strength_change, generation)
        for _ in range(round(children)):
            first = _roulette(search, weights)
            others = np.where(np.arange(len(members)) == first, 0, weights + 1e-9)
            if len(members) > 1 and search.running():
                parents = members[first].code, members[_roulette(search, others)].code
                if search.parts["crossover"].cross(search, *parents):
                    yield
        for _ in range(round(mutants)):
            if search.running():
                search.state.load(members[_roulette(search, weights)].code)
                search.parts["mutation"].mutate(search, strength)
                yield
