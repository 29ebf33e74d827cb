"""The one tabu kernel. The methods that use it differ only in its settings."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from shopsearch.core import INFEASIBLE, Indices, Ints, Move, Search, State, Struct, kernel

NO_LIMIT = 2**62
_NO_MOVE = -1
_AGE, _OLDEST, _RANDOM = range(3)
_LOTS = 2**31
_LONG_AGO = -(2**61)
_HASH_MULTIPLIER = 0x2545F4914F6CDD1D


class Member(NamedTuple):
    cost: int
    code: Indices


class TabuMemory(Struct):
    """A time for each attribute lately broken. It grows with the instance, not with its square.

    Each bucket of the hash table has two keys with their times; a third key evicts the older.
    """

    _table: Ints
    _mask: int

    def __init__(self, entries: int) -> None:
        buckets = 1 << max(entries, 1024).bit_length()
        self._table = np.tile([-1, _LONG_AGO], 2 * buckets)
        self._mask = buckets - 1

    @kernel
    def _bucket(self, key: int) -> int:
        return 4 * (int(key) * _HASH_MULTIPLIER >> 32 & self._mask & 0xFFFFFFF)

    @kernel
    def time_of(self, key: int) -> int:
        table, slot = self._table, self._bucket(key)
        time = table[slot + 1] if table[slot] == key else _LONG_AGO
        return int(table[slot + 3] if table[slot + 2] == key else time)

    @kernel
    def note(self, key: int, time: int) -> None:
        table, slot = self._table, self._bucket(key)
        if table[slot] != key and (table[slot + 2] == key or table[slot + 3] < table[slot + 1]):
            slot += 2
        table[slot], table[slot + 1] = key, time


@kernel
def _no_attributes(move: Move, keys: Ints) -> int:
    """Stands in for the state's own kernels, so that they are compiled only if they are used."""
    return 0


class TabuWalk(Struct):
    """Tabu search from the current solution. It keeps its own best, apart from the run's."""

    search: Search
    best_code: Indices
    best_cost: int

    _memory: TabuMemory
    _makes: Callable[[Move, Ints], int]
    _breaks: Callable[[Move, Ints], int]
    _move_key: Callable[[Move], int]
    _has_own_keys: bool
    _by_arcs: bool
    _keys: Ints
    _now: int
    _shortest: int
    _longest: int
    _follows_path: bool
    _when_all_tabu: int
    _descends: bool
    _asks_acceptance: bool

    def __init__(
        self,
        search: Search,
        *,
        tenure: tuple[int, int] | None = None,
        forbid: Literal["move", "arcs"] = "move",
        when_all_tabu: Literal["age", "oldest", "random"] = "age",
        descends: bool = True,
        asks_acceptance: bool = False,
    ) -> None:
        """The defaults are Murovec's. A `tenure` of None is half the critical size.

        A tabu move is allowed if its value beats the walk's best; with `asks_acceptance`, if the
        acceptance criterion takes it in place of that best.
        """
        state = search.state
        self.search, self.best_code = search, state.new_code()
        self._shortest, self._longest = tenure or (0, 0)
        self._follows_path = tenure is None
        self._memory = TabuMemory(2 * state.size + 8 * min(self._longest, 2**16))
        self._by_arcs, self._move_key = forbid == "arcs", state.move_key
        self._has_own_keys = getattr(state.move_key, "__func__", None) is not State.move_key
        self._makes = state.makes if self._by_arcs else _no_attributes
        self._breaks = state.breaks if self._by_arcs else _no_attributes
        self._keys = np.zeros(state.size + 8, np.int64)
        self._when_all_tabu = {"age": _AGE, "oldest": _OLDEST, "random": _RANDOM}[when_all_tabu]
        self._descends, self._asks_acceptance = descends, asks_acceptance

    def member(self, stall: int) -> Member:
        """Improve the current solution for a population."""
        return Member(self.improve(stall), self.best_code.copy())

    @kernel
    def improve(self, stall: int) -> int:
        """Walk until `stall` moves bring no new best. Return that best, which is in `best_code`."""
        search = self.search
        self.begin()
        descending, stalled = self._descends, 0
        while stalled < stall and search.step():
            count = self.list_moves()
            # Values may be estimates, which can promise a gain for ever: hence the bound.
            if descending and (stalled >= search.state.size or not self._can_descend(count)):
                descending = False
                self.forget()
            if not self.move(count, descending):
                break
            stalled += 1
            if self.record():
                descending, stalled = self._descends, 0
        return self.best_cost

    @kernel
    def begin(self) -> None:
        """Start from the current solution, with no best and nothing tabu."""
        self.best_cost = INFEASIBLE
        self.search.record()
        self.record()
        self.forget()

    @kernel
    def record(self) -> bool:
        if self.search.state.cost >= self.best_cost:
            return False
        self.best_cost = self.search.state.cost
        self.search.save(self.best_code)
        return True

    @kernel
    def forget(self) -> None:
        self._now += self.search.state.size + self._longest + 1

    @kernel
    def list_moves(self) -> int:
        count = self.search.generate()
        self.search.evaluate_all()
        return count

    @kernel
    def _can_descend(self, count: int) -> bool:
        for value in self.search.moves.value[:count]:
            if value < self.search.state.cost:
                return True
        return False

    @kernel
    def move(self, count: int, ignore_tabu: bool) -> bool:
        """Make the best allowed of the listed moves. False if the solution cannot change."""
        search, moves = self.search, self.search.moves
        while True:
            index = self._choose(count, ignore_tabu)
            if index == _NO_MOVE:
                break
            if self._by_arcs:
                broken = self._breaks(moves.at(index), self._keys)
            else:
                broken, self._keys[0] = 1, self._key_of(index)
            if search.make(index):
                until = self._now + self._shortest
                if self._longest > self._shortest:
                    until += search.random.below(self._longest - self._shortest + 1)
                for key in self._keys[:broken]:
                    self._memory.note(key, until)
                self._now += 1
                return True
            moves.value[index] = INFEASIBLE
        return search.kick()

    @kernel
    def _key_of(self, index: int) -> int:
        """The usual key is inlined, as it takes less time than a call through a pointer."""
        move = self.search.moves.at(index)
        return self._move_key(move) if self._has_own_keys else self.search.state.move_key(move)

    @kernel
    def _tabu_until(self, index: int) -> int:
        if not self._by_arcs:
            return self._memory.time_of(self._key_of(index))
        until = _LONG_AGO
        for key in self._keys[: self._makes(self.search.moves.at(index), self._keys)]:
            until = max(until, self._memory.time_of(key))
        return until

    @kernel
    def _aspires(self, value: int) -> bool:
        if self._asks_acceptance:
            return self.search.accepts(value, self.best_cost)
        return value < self.best_cost

    @kernel
    def _choose(self, count: int, ignore_tabu: bool) -> int:
        search, values = self.search, self.search.moves.value
        extra = search.state.critical_size // 2 if self._follows_path else 0
        while True:
            chosen, least, least_lot = _NO_MOVE, INFEASIBLE - 1, _LOTS
            oldest, oldest_until = _NO_MOVE, NO_LIMIT
            for index in range(count):
                value = values[index]
                if value > least:
                    continue
                # Lots break ties before the memory is asked, as long blocks have very many.
                lot = search.random.below(_LOTS)
                if value == least and lot >= least_lot:
                    continue
                if not ignore_tabu:
                    until = self._tabu_until(index)
                    if until + extra >= self._now and not self._aspires(value):
                        if until < oldest_until:
                            oldest, oldest_until = index, until
                        continue
                chosen, least, least_lot = index, value, lot
            if chosen != _NO_MOVE or oldest == _NO_MOVE:
                return chosen
            if self._when_all_tabu == _OLDEST:
                return oldest
            if self._when_all_tabu == _RANDOM:
                chosen = search.random.below(count)
                return chosen if values[chosen] < INFEASIBLE else oldest
            self._now += max(1, (extra + self._longest) // 2)


def arc_walk(search: Search, tenure: tuple[int, int] = (4, 8)) -> TabuWalk:
    """The settings that do best in short searches: no arc that a move reversed may turn back."""
    return TabuWalk(search, tenure=tenure, forbid="arcs", when_all_tabu="random", descends=False)
