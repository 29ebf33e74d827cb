"""The representation: one working solution, and what every method may do with it."""

import numpy as np

from shopsearch.core.kernels import kernel
from shopsearch.core.moves import Move, Moves
from shopsearch.core.random import Random
from shopsearch.core.structs import Indices, Ints, Struct


class State(Struct):
    """One worker's current solution. A problem subclasses it with its own arrays and kernels.

    Any other solution (the best so far, a population's members) is kept as a *code*: an array of
    `code_length` non-negative int32. A subclass must provide `save`, `load`, `randomize`, `apply`
    and `random_move`. The population methods also need `distance` and `step_toward`.
    """

    cost: int
    """What the search minimizes. `load`, `randomize`, `apply` and `step_toward` keep it current."""
    size: int
    """How many things are scheduled. Methods scale their settings by it."""
    critical_size: int
    """How many of them decide the cost at present. `prepare` may update it."""
    code_length: int
    random: Random
    _checkpoint: Indices

    def __init__(self, size: int, code_length: int, random: Random) -> None:
        self.size = self.critical_size = size
        self.code_length = code_length
        self.random = random
        self._checkpoint = self.new_code()

    def new_code(self) -> Indices:
        return np.zeros(self.code_length, np.int32)

    def move_capacity(self) -> int:
        """The most moves that a neighborhood may list, unless it asks for more."""
        return max(64 * self.size, min(2 * self.size**2, 2**21))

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

    def distance(self, first: Indices, second: Indices) -> int:
        """How far apart two codes are: zero only if they are the same solution."""
        raise NotImplementedError

    def step_toward(self, guide: Indices, steps: int) -> None:
        """Change the current solution so that it is about `steps` nearer to `guide`."""
        raise NotImplementedError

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
