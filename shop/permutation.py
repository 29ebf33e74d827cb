"""A representation for any problem whose solution is one order of its jobs."""

import numpy as np

from shopsearch.core import Divisible, Indices, Ints, Move, Moves, Random, copy_array, kernel

INSERT = 0
"""`Move(INSERT, a, b)` takes the job at place a to place b."""
SWAP = 1
"""`Move(SWAP, a, b)` exchanges the jobs at places a and b."""


@kernel
def is_ordering(numbers: Indices, lowest: int, scratch: Indices) -> bool:
    """Whether these are the numbers from `lowest` on, each once."""
    for place in range(len(numbers)):
        if not lowest <= numbers[place] < lowest + len(numbers):
            return False
        scratch[numbers[place] - lowest] = place
    for place in range(len(numbers)):
        if scratch[numbers[place] - lowest] != place:
            return False
    return True


class Permutation(Divisible):
    """Jobs and places count from 0, and a code is the order. A subclass need only add `retime`."""

    order: Indices
    length: int
    """How many jobs are in the sequence. During a rebuild, the others follow them in `order`."""

    _scratch: Indices
    _place: Indices
    _turn: int
    _fruitless: int  # steps of `refine` since the last gain
    _saved_cost: int

    def __init__(self, jobs: int, random: Random) -> None:
        super().__init__(jobs, jobs, random)
        self.order = np.arange(jobs, dtype=np.int32)
        self.length = jobs
        self._scratch, self._place = np.zeros((2, jobs), np.int32)

    def retime(self) -> None:
        """A kernel: set `cost` to that of `order[:length]`."""
        raise NotImplementedError

    def move_capacity(self) -> int:
        return max(super().move_capacity(), min(self.size**2, 2**26))

    def rebuild_temperature(self) -> float:
        return abs(self.cost) / self.size / 100

    @kernel
    def relocate(self, source: int, target: int) -> None:
        order = self.order
        job = self.order[source]
        step = 1 if source < target else -1
        for place in range(source, target, step):
            order[place] = order[place + step]
        order[target] = job

    @kernel
    def is_code(self, code: Indices) -> bool:
        return is_ordering(code[: self.size], 0, self._place)

    @kernel
    def is_move(self, move: Move) -> bool:
        return 0 <= move.first < self.size and 0 <= move.second < self.size

    @kernel
    def apply(self, move: Move) -> bool:
        if max(move.first, move.second) >= self.size:
            raise IndexError("a move names a place beyond the sequence")
        if move.kind == INSERT:
            self.relocate(move.first, move.second)
        else:
            order = self.order
            order[move.first], order[move.second] = order[move.second], order[move.first]
        self.retime()
        return True

    @kernel
    def save(self, code: Indices) -> None:
        copy_array(self.order, code)

    @kernel
    def load(self, code: Indices) -> None:
        copy_array(code, self.order)
        self.length = self.size
        self._fruitless = 0
        self.retime()

    @kernel
    def checkpoint(self) -> None:
        copy_array(self.order, self._checkpoint)
        self._saved_cost = self.cost

    @kernel
    def rollback(self) -> None:
        copy_array(self._checkpoint, self.order)
        self.cost = self._saved_cost
        self.length = self.size

    @kernel
    def randomize(self) -> None:
        self.random.shuffle(self.order)
        self.load(self.order)

    @kernel
    def random_move(self, moves: Moves) -> None:
        if self.size > 1:
            source = self.random.below(self.size)
            moves.add(INSERT, source, (source + self.random.between(1, self.size - 1)) % self.size)

    @kernel
    def move_key(self, move: Move) -> int:
        """The job that is inserted, or the two that are swapped."""
        job = int(self.order[move.first])
        other = job if move.kind == INSERT else int(self.order[move.second])
        return min(job, other) << 31 | max(job, other)

    @kernel
    def makes(self, move: Move, keys: Ints) -> int:
        """An attribute is a job at a place."""
        keys[0] = int(self.order[move.first]) << 31 | move.second
        keys[1] = int(self.order[move.second]) << 31 | move.first
        return 1 if move.kind == INSERT and abs(move.first - move.second) > 1 else 2

    @kernel
    def breaks(self, move: Move, keys: Ints) -> int:
        keys[0] = int(self.order[move.first]) << 31 | move.first
        keys[1] = int(self.order[move.second]) << 31 | move.second
        return 1 if move.kind == INSERT and abs(move.first - move.second) > 1 else 2

    @kernel
    def _note_places(self, code: Indices) -> None:
        for place in range(self.size):
            self._place[code[place]] = place

    @kernel
    def distance(self, first: Indices, second: Indices) -> int:
        """How many pairs of jobs stand in different order."""
        self._note_places(second)
        pairs = 0
        for place in range(self.size):
            self._scratch[place] = here = self._place[first[place]]
            for earlier in self._scratch[:place]:
                pairs += int(earlier > here)
        return pairs

    @kernel
    def step_toward(self, guide: Indices, steps: int) -> None:
        """Swap random neighbors that `guide` has the other way round."""
        order = self.order
        wanted = self._place
        steps = min(steps, self.distance(order, guide))
        while steps > 0:
            place = self.random.below(self.size - 1)
            if wanted[order[place]] > wanted[order[place + 1]]:
                self.relocate(place, place + 1)
                steps -= 1
        self.load(order)

    def parts(self) -> np.ndarray:
        return self.order.copy()

    @kernel
    def take_out(self, part: int) -> None:
        self.drop(part)
        self.retime()

    @kernel
    def drop(self, job: int) -> None:
        """Move it just behind the sequence. The cost is stale until `retime`."""
        for place in range(self.length):
            if self.order[place] == job:
                self.relocate(place, self.length - 1)
                self.length = self.length - 1
                self._fruitless = 0
                return
        raise ValueError("this job is not in the sequence")

    @kernel
    def ruin(self, count: int) -> None:
        for _ in range(min(count, self.length)):
            self.relocate(self.random.below(self.length), self.length - 1)
            self.length -= 1
        self._fruitless = 0
        self.retime()

    @kernel
    def _settle(self, source: int) -> None:
        """Move one job to its best place, by trying them all."""
        self.relocate(source, 0)
        self.retime()
        best, least = 0, self.cost
        for place in range(1, self.length):
            self.relocate(place - 1, place)
            self.retime()
            if self.cost < least:
                best, least = place, self.cost
        self.relocate(self.length - 1, best)
        self.retime()

    @kernel
    def restore_one(self) -> bool:
        if self.length == self.size:
            return False
        self.length = self.length + 1
        self._fruitless = 0
        self._settle(self.length - 1)
        return True

    @kernel
    def refine(self) -> bool:
        if self._fruitless >= self.length:
            return False
        before = self.cost
        self._turn = (self._turn + 1) % self.length
        self._settle(self._turn)
        self._fruitless = 0 if self.cost < before else self._fruitless + 1
        return True
