"""The timetable as a representation: its codes and its rebuilding."""

import numpy as np

from shopsearch.core import (
    STANDARD_CAPABILITIES,
    Indices,
    Ints,
    Move,
    guard,
    kernel,
)
from shopsearch.shop.timetable.changes import NO_OPTION
from shopsearch.shop.timetable.moves import REBOOK, SEEDS, Moving
from shopsearch.shop.timetable.placing import FIRST, NO_LIMIT


class Timetable(Moving):
    """Every operation has a fixed time, and stays there unless it is taken out.

    A code has four rows by operation: its option, twice its start in two halves, and its turn
    among those of no duration at that instant. The doubled start is odd if it has a duration.
    """

    offered_capabilities = STANDARD_CAPABILITIES

    # What Python may pass in

    @guard("book_from", "fit")
    def _require_out(self, operation: int, option: int, *times: int) -> None:
        if not self.is_move(Move(REBOOK, operation, option, 0)) or self.is_booked[operation]:
            raise ValueError(f"{operation} is no operation that is out, with the option {option}")

    @guard("unbook", "displace", "machine_prev")
    def _require_booked(self, operation: int) -> None:
        if operation not in self._open or not self.is_booked[operation]:
            raise ValueError(f"{operation} is no operation that is booked and has not started")

    @kernel
    def is_move(self, move: Move) -> bool:
        kind, operation, option, seed = move
        if kind != REBOOK or not 0 < operation <= self.size or not 0 <= seed < SEEDS:
            return False
        is_own = self.option_start[operation] <= option < self.option_start[operation + 1]
        return bool(is_own) and not self.has_started(operation)

    @kernel
    def is_code(self, code: Indices) -> bool:
        for operation in range(1, self.size + 1):
            if (
                not self.option_start[operation]
                <= code[operation - 1]
                < self.option_start[operation + 1]
            ):
                return False
            if self._key_in(code, operation) > 8 * self._horizon:
                return False
        for number in code:
            if number < 0:
                return False
        return True

    # Whole solutions

    @kernel
    def save(self, code: Indices) -> None:
        size = self.size
        for operation in range(1, size + 1):
            has_length = self.end[operation] > self.start[operation]
            key = 2 * max(self.start[operation], 0) + int(has_length)
            code[operation - 1] = self.option[operation]
            code[size + operation - 1] = key >> 31
            code[2 * size + operation - 1] = key & 0x7FFFFFFF
            code[3 * size + operation - 1] = self._turn[operation]

    def in_order(self) -> Indices:
        """The operations by their starts. Those of no duration at one time keep their turns."""
        return (np.lexsort((self._turn[1:], self.end[1:], self.start[1:])) + 1).astype(np.int32)

    @kernel
    def _key_in(self, code: Indices, operation: int) -> int:
        return (int(code[self.size + operation - 1]) << 31) + int(
            code[2 * self.size + operation - 1]
        )

    @kernel
    def load(self, code: Indices) -> None:
        """What does not fit where the code has it goes to the next place that does."""
        self._empty()
        for operation in self._open:
            self._touch(int(operation))
            self._keys[operation] = self._key_in(code, int(operation))
            self._wanted_start[operation] = self._keys[operation] >> 1
            self._wanted_option[operation] = code[operation - 1]
            self._turn[operation] = code[3 * self.size + operation - 1]
        self._sort_by_keys()
        self._dice.restart(0)
        self._turns = 0
        self._book_as_told(self._wanted_start, self._wanted_option)
        self._finish()

    @kernel
    def adopt(self, starts: Ints, options: Ints, shoves: int) -> None:
        """Come as near to a plan as the pins and all other rules allow.

        It has a start for each operation, and an option or -1. Of those that must move, the first
        `shoves` keep their turns and displace those behind them. The others look for a gap.
        """
        self._empty()
        self._dice.restart(self.random.below(SEEDS))
        self.book_pins(options)
        for operation in self._open:
            self._keys[operation] = starts[operation]
        self._sort_by_keys()
        self._book_as_told(starts, options)
        self._shoves_left = shoves
        self._finish()

    @kernel
    def book_jobs(self, jobs: Indices) -> None:
        """Book the pins, then what pins and deadlines wait for, then whole jobs in this order."""
        self._empty()
        self._dice.restart(self.random.below(SEEDS))
        for operation in self._open:
            self._wanted_option[operation] = NO_OPTION
        self.book_pins(self._wanted_option)
        for place in range(len(jobs)):
            for operation in range(self._job_first[jobs[place]], self._job_first[jobs[place] + 1]):
                if not (self.is_booked[operation] or self._queue.has(int(operation))):
                    latest = int(self._latest_end[operation])
                    self._enqueue(
                        int(operation),
                        FIRST // 2 + latest if latest < NO_LIMIT else place * self.size,
                    )
        self._finish()

    @kernel
    def randomize(self) -> None:
        for job in range(len(self._out)):
            self._out[job] = job
        self.random.shuffle(self._out)
        self.book_jobs(self._out)

    @kernel
    def _differs(self, first: Indices, second: Indices, operation: int) -> bool:
        is_same = self._key_in(first, operation) == self._key_in(second, operation)
        return not (is_same and first[operation - 1] == second[operation - 1])

    @kernel
    def distance(self, first: Indices, second: Indices) -> int:
        """How many operations have another option or another start."""
        total = 0
        for operation in self._open:
            total += int(self._differs(first, second, int(operation)))
        return total

    @kernel
    def step_toward(self, guide: Indices, steps: int) -> None:
        """Give whole jobs, from a random one on, the guide's options and starts."""
        code, jobs = self._code, len(self.job_ends)
        self.save(code)
        first = self.random.below(jobs)
        for offset in range(jobs):
            job = (first + offset) % jobs
            is_taken = steps > 0
            for operation in range(self._job_first[job], self._job_first[job + 1]):
                if is_taken and self._differs(code, guide, int(operation)):
                    steps -= 1
                    for index in range(operation - 1, len(code), self.size):
                        code[index] = guide[index]
        self.load(code)

    @kernel
    def _start_from(self, operation: int, time: int) -> None:
        """Keep it only if the operation starts earlier, and that costs nothing."""
        option, start, cost = int(self.option[operation]), int(self.start[operation]), self.cost
        if time >= start:
            return
        self.checkpoint()
        self.unbook(operation)
        self.book_from(operation, option, time)
        self._make_way(operation)
        self._finish()
        if self.cost > cost or self.start[operation] >= start:
            self.rollback()

    @kernel
    def close_gaps(self, order: Indices) -> None:
        """What has left its old start waits for nothing, even if the objective allows it."""
        for operation in order:
            old = int(self.changes.old_start[operation])
            if self._is_movable(int(operation)) and self.start[operation] != old:
                ready = self.floor.arrival(operation, self.end)
                if old > ready:
                    self._start_from(int(operation), old)
                if self.start[operation] != old:
                    self._start_from(int(operation), ready)

    # Rebuilding

    def rebuild_temperature(self) -> float:
        return self.typical_cost

    def parts(self) -> np.ndarray:
        """The jobs that have not wholly started, by the mean end of their open operations."""
        jobs = self.job[self._open]
        known = np.unique(jobs)
        means = np.bincount(jobs, self.end[self._open])[known] / np.bincount(jobs)[known]
        return np.asarray(known[np.argsort(means, kind="stable")])

    @kernel
    def _is_out(self, job: int) -> bool:
        for other in self._out[: self._out_count]:
            if other == job:
                return True
        return False

    @kernel
    def take_out(self, part: int) -> None:
        """A job's pinned operations stay."""
        if not 0 <= part < len(self._out) or self._is_out(part):
            raise ValueError("this is no job, or one that is out already")
        self._out[self._out_count] = part
        self._out_count += 1
        for operation in range(self._job_first[part], self._job_first[part + 1]):
            is_kept = (
                self.is_pinned[operation] != 0
                and self.start[operation] == self.floor.release[operation]
            )
            if self.is_booked[operation] and not (is_kept or self.has_started(int(operation))):
                self.unbook(int(operation))
        self.recount()

    @kernel
    def ruin(self, count: int) -> None:
        """A job that costs something, and those that run about when it could."""
        if len(self._open) == 0:
            return
        random, operation = self.random, self._draw_operation()
        earliest = self.floor.arrival(operation, self.end)
        time = earliest + int(random.uniform() * (self.start[operation] - earliest + 1))
        machine = self.floor.resource(self.option[operation], 0)
        for _ in range(count):
            if operation != 0 and not self._is_out(int(self.job[operation])):
                self.take_out(int(self.job[operation]))
            place = self._first_ending_after(machine, time) + random.between(-1, 1)
            operation = int(self._lines[min(place, self._line_stop[machine])])
        random.shuffle(self._out[: self._out_count])

    @kernel
    def restore_one(self) -> bool:
        """Each operation of the job goes into its best gap, in a random order if it has none."""
        if self._out_count == 0:
            return False
        self._out_count -= 1
        job = int(self._out[self._out_count])
        self._dice.restart(self.random.below(SEEDS))
        for operation in range(self._job_first[job], self._job_first[job + 1]):
            if not self.is_booked[operation]:
                self._enqueue(int(operation), self._dice.below(self.size))
        if self._out_count:
            self.settle()
            self.recount()
        else:
            self._finish()
        return True

    @kernel
    def refine(self) -> bool:
        return False
