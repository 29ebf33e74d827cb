"""The members of `memetic` and `evolution`. They keep apart by a radius that shrinks to nothing."""

import inspect
import operator
from collections.abc import Iterable, Sequence

import numpy as np

from shopsearch.core import IndexTable, Ints, Search, State, kernel
from shopsearch.plugins.metaheuristics.tabu_walk import Member

_cost = operator.attrgetter("cost")


@kernel
def _measure(state: State, codes: IndexTable, distances: Ints) -> None:
    for index in range(len(distances)):
        distances[index] = state.distance(codes[0], codes[index + 1])


def distances(search: Search, member: Member, others: Sequence[Member]) -> list[int]:
    """In one call, as each call from Python costs more than a distance."""
    if inspect.isfunction(type(search.state).distance):  # plain Python, which no kernel can call
        return [search.state.distance(member.code, other.code) for other in others]
    found = np.zeros(len(others), np.int64)
    _measure(search.state, np.array([one.code for one in (member, *others)]), found)
    return found.tolist()


def relink(search: Search, first: Member, second: Member) -> int:
    """Leave a child in the state, two fifths of the way between them. Return its steps."""
    steps = distances(search, first, [second])[0] * 2 // 5
    search.state.load(first.code)
    search.state.step_toward(second.code, steps)
    return steps


class Population:
    """All workers share it. Use it only during a `search.turn()`."""

    def __init__(
        self, size: int, spread: float, starts_afresh: bool, era: int = 0, eras: int = 1
    ) -> None:
        """It lives for one of the equal `eras` into which the budget is cut."""
        self.size, self._era, self._eras = size, era, eras
        self.starts_afresh = starts_afresh
        """If not, the first members are all kicked from one solution."""
        self.members: list[Member] = []
        self.is_full = False
        self._spread = spread
        self._first_radius = 0.0

    def age(self, search: Search) -> float:
        """How much of its era is over, from 0 to 1."""
        return min(max(search.progress() * self._eras - self._era, 0.0), 1.0)

    def offer(self, search: Search, child: Member) -> None:
        if not self.is_full:
            self._found(search, child)
            return
        members, radius = self.members, self._first_radius * (1 - self.age(search))
        places, apart = range(len(members)), distances(search, child, members)
        near = [place for place in places if apart[place] <= radius]
        worst = max(near or places, key=lambda place: members[place].cost)
        rival = min(members[place].cost for place in near or [worst])
        if search.accepts(child.cost, rival):
            members[worst] = child

    def _found(self, search: Search, child: Member) -> None:
        """Fresh solutions vary widely, so the first members are the best of half as many again."""
        self.members.append(child)
        if len(self.members) >= self.size + self.starts_afresh * (self.size // 2):
            self.settle(search, self.members)

    def settle(self, search: Search, candidates: Iterable[Member]) -> None:
        """Take the best of these as the first members."""
        members = self.members = sorted(candidates, key=_cost)[: self.size]
        self.size = len(members)
        nearest = [sorted(distances(search, member, members))[1] for member in members]
        self._first_radius, self.is_full = self._spread * sum(nearest) / len(nearest), True

    def parents(self, search: Search) -> tuple[Member, Member]:
        first = search.random.below(self.size)
        second = (first + 1 + search.random.below(self.size - 1)) % self.size
        return self.members[first], self.members[second]


class Succession:
    """Populations, one after another. Of three or more, the last is bred from the others' best.

    A larger population settles in the same broad valley as a smaller one. Several smaller ones
    also try the narrow valleys, which are often deeper.
    """

    def __init__(self, size: int, spread: float, starts_afresh: bool, eras: int) -> None:
        self._populations = [
            Population(size, spread, starts_afresh, era, eras) for era in range(eras)
        ]
        self._era = 0

    def current(self, search: Search) -> Population:
        """Call it during a `search.turn()`. One that is not yet full outlives its era."""
        populations, last_era = self._populations, len(self._populations) - 1
        present = populations[self._era]
        if self._era < last_era and present.is_full and present.age(search) == 1:
            self._era += 1
            if self._era == last_era > 1:
                bests = (min(other.members, key=_cost) for other in populations[:-1])
                populations[-1].settle(search, bests)
        return populations[self._era]
