"""The representation: one working solution, and what every method may do with it."""

from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np

from shopsearch.core.kernels.kernel import Kernel, kernel
from shopsearch.core.kernels.structs import Indices, Ints, Struct, guard
from shopsearch.core.search.capabilities import EVERY_KIND, MOVES, Capability
from shopsearch.core.search.moves import Move, Moves
from shopsearch.core.search.random import Random

_TRIES_PER_ELEMENT = 20
# A subclass may replace these without changing what any solution costs.
_GUIDING_KERNELS = frozenset(
    {"randomize", "random_move", "distance", "step_toward", "prepare", "is_code", "is_move"}
    | {"move_key", "makes", "breaks", "ruin", "refine"}
)


class State(Struct):
    """One worker's current solution. A problem subclasses it with its own arrays and kernels.

    Any other solution (the best so far, a population's members) is kept as a *code*: an array of
    `code_length` non-negative int32. A subclass must provide `save`, `load`, `randomize`, `apply`
    and `random_move` as kernels. The other kernels have defaults that it may improve on.

    When Python calls one of its kernels, codes and moves are checked first, and array bounds after.
    """

    _checks_bounds_for_python = True

    offered_capabilities: ClassVar[frozenset[Capability]] = frozenset({MOVES})
    """A subclass with its own timing keeps only the inherited ones, unless it lists them here."""
    _lists_capabilities: ClassVar[type | None] = None  # the nearest class that does

    cost: int
    """What the search minimizes. `load`, `randomize`, `apply` and `step_toward` keep it current."""
    plan_surcharge: int
    """The part of `cost` that is no part of the objective, such as the price of changes."""
    overdrawn: bool
    """Set while a repair lets the solution break a rule, at a price. Then it is never the best."""
    size: int
    """How many things are scheduled. Methods scale their settings by it."""
    critical_size: int
    """How many of them decide the cost at present. `prepare` may update it."""
    code_length: int
    random: Random
    _checkpoint: Indices
    _code: Indices
    _trial: Moves

    def __init__(self, size: int, code_length: int, random: Random) -> None:
        self.size = self.critical_size = size
        self.code_length = code_length
        self.random = random
        self._checkpoint, self._code, self._trial = self.new_code(), self.new_code(), Moves(1)

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        # A class with codes or moves of its own cannot go by its parent's idea of them.
        for maker, test in [("save", "is_code"), ("apply", "is_move")]:
            if maker in vars(cls) and test not in vars(cls):
                setattr(cls, test, getattr(State, test))
        offered = cls.offered_capabilities
        if "offered_capabilities" in vars(cls):
            cls._lists_capabilities = cls
        elif any(cls._own_timing_kernels()):
            offered = frozenset(one for one in offered if one.is_inherited)
        cls.offered_capabilities = frozenset({MOVES, *offered})

    @classmethod
    def _own_timing_kernels(cls) -> Iterator[str]:
        for name in vars(cls).keys() - _GUIDING_KERNELS:
            if any(isinstance(getattr(base, name, None), Kernel) for base in cls.__bases__):
                yield name

    @guard("load", "distance")
    def _require_codes(self, *codes: Any) -> bool:
        for code in codes:
            if not self.is_code(code) or len(code) != self.code_length:
                raise ValueError(f"this is no solution's code: {np.asarray(code)}")
        return type(self).is_code is not State.is_code

    @guard("step_toward")
    def _require_guide(self, guide: Any, steps: int) -> bool:
        return self._require_codes(guide)

    @guard("save", "is_code")
    def _require_room(self, code: Any) -> bool:
        array = np.asarray(code)
        if array.ndim != 1 or array.dtype.kind not in "iu" or len(array) < self.code_length:
            raise ValueError(
                f"a code is an array of {self.code_length} whole numbers, as from new_code(), "
                f"not one of {array.dtype} with the shape {array.shape}"
            )
        return True

    @guard("apply", "move_key", "makes", "breaks")
    def _require_move(self, move: Any, *keys: Any) -> None:
        if not self.is_move(Move(*move)):
            raise ValueError(f"{move} is no move from the current solution")

    @classmethod
    def suits(cls, representation: "type[State] | tuple[type[State], ...]") -> bool:
        """Whether a component that declares this `representation` may work on this class."""
        named = representation if isinstance(representation, tuple) else (representation,)
        return any(
            issubclass(cls, base) and base.assumed_by(EVERY_KIND) <= cls.offered_capabilities
            for base in named
        )

    @classmethod
    def assumed_by(cls, kind: str) -> frozenset[Capability]:
        """What a part of this kind relies on, just by being written for this class."""
        return frozenset(
            one for one in cls.offered_capabilities if {kind, EVERY_KIND} & {*one.assumed_by}
        )

    def new_code(self) -> Indices:
        return np.zeros(self.code_length, np.int32)

    def move_capacity(self) -> int:
        """The most moves that a neighborhood may list, unless it asks for more."""
        return max(64 * self.size, min(2 * self.size**2, 2**21))

    def improvise(self, best_cost: int) -> None:
        """Python: make a random solution that is worth improving. By default, any random one."""
        self.randomize()

    def narrow(self) -> int:
        """Python: confine neighborhoods to a random part, if moves then cost much less.

        Return how many things are in it: by default, all. `cost` stays exact, and `load` ends it.
        """
        return self.size

    def save(self, code: Indices) -> None:
        """Write the current solution into `code`."""
        raise NotImplementedError

    def load(self, code: Indices) -> None:
        """Make `code` the current solution."""
        raise NotImplementedError

    def randomize(self) -> None:
        """Make a random feasible solution the current one."""
        raise NotImplementedError

    def apply(self, move: Move) -> bool:
        """Make the move and return True; if it is infeasible, change nothing and return False."""
        raise NotImplementedError

    def random_move(self, moves: Moves) -> None:
        """Add one small random move to `moves`, or none if there is no other solution."""
        raise NotImplementedError

    @kernel
    def is_code(self, code: Indices) -> bool:
        """Whether `load` can take these `code_length` numbers. Only Python's calls are tested."""
        for number in code:
            if number < 0:
                return False
        return True

    @kernel
    def is_move(self, move: Move) -> bool:
        """Whether `apply` can take it, if only to refuse it. Only Python's calls are tested."""
        return min(move.kind, move.first, move.second, move.third) >= 0

    @kernel
    def distance(self, first: Indices, second: Indices) -> int:
        """How far apart two codes are, zero for one solution: by default, places that differ."""
        differences = 0
        for place in range(self.code_length):
            differences += int(first[place] != second[place])
        return differences

    @kernel
    def step_toward(self, guide: Indices, steps: int) -> None:
        """Come about `steps` nearer to `guide`: by default, with the random moves that do so."""
        here, trial = self._code, self._trial
        self.save(here)
        remaining = self.distance(here, guide)
        goal = max(remaining - steps, 0)
        for _ in range(_TRIES_PER_ELEMENT * self.size):
            if remaining <= goal:
                break
            trial.count = 0
            self.random_move(trial)
            self.checkpoint()
            if trial.count and self.apply(trial.at(0)):
                self.save(here)
                distance = self.distance(here, guide)
                if distance <= remaining:
                    remaining = distance
                else:
                    self.rollback()

    @kernel
    def prepare(self) -> None:
        """Find what neighborhoods read, such as the critical path. Runs before each listing."""

    @kernel
    def checkpoint(self) -> None:
        """Remember the current solution for `rollback`."""
        self.save(self._checkpoint)

    @kernel
    def rollback(self) -> None:
        """Return to the last checkpoint. It may be called many times for one checkpoint."""
        self.load(self._checkpoint)

    @kernel
    def move_key(self, move: Move) -> int:
        """A number, below 2**62 and not negative, shared by a move and the move that undoes it."""
        return min(move.first, move.second) << 31 | max(move.first, move.second)

    @kernel
    def makes(self, move: Move, keys: Ints) -> int:
        """Put in `keys` the attributes that the solution gains by the move; return how many.

        Tabu search forbids making an attribute that was lately broken. `keys` has room for
        `size + 8`. Both kernels run before the move is made.
        """
        keys[0] = self.move_key(move)
        return 1

    @kernel
    def breaks(self, move: Move, keys: Ints) -> int:
        """Put in `keys` the attributes that the solution loses by the move; return how many."""
        keys[0] = self.move_key(move)
        return 1


class Rebuildable(State):
    """A state that can be taken apart and rebuilt greedily, as iterated greedy needs.

    `cost` follows the partial solution too. `rollback` must restore a whole one.
    """

    def ruin(self, count: int) -> None:
        """A kernel: take out `count` things, at random."""
        raise NotImplementedError

    def restore_one(self) -> bool:
        """A kernel: put one of them back in its best place. False if none was out."""
        raise NotImplementedError

    def refine(self) -> bool:
        """A kernel: one step of local search. False once it can find no gain."""
        raise NotImplementedError

    def rebuild_temperature(self) -> float:
        """The scale, in units of cost, of the losses that are worth accepting."""
        raise NotImplementedError


class Divisible(Rebuildable):
    """A rebuildable state whose parts, usually jobs, can be taken out by their numbers."""

    def parts(self) -> np.ndarray:
        """Python: the parts of the whole solution, in the order in which they are done."""
        raise NotImplementedError

    def take_out(self, part: int) -> None:
        """A kernel: take out one that is in. `restore_one` puts back the last that went."""
        raise NotImplementedError
