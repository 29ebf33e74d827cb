"""The timetable as a representation: its cost, its codes, its moves and its rebuilding."""

import numpy as np

from shopsearch.core import (
    INFEASIBLE,
    STANDARD_CAPABILITIES,
    Indices,
    Ints,
    Move,
    Moves,
    Random,
    guard,
    kernel,
)
from shopsearch.shop.compiled.arrays import ShopArrays
from shopsearch.shop.compiled.costs import Costs
from shopsearch.shop.compiled.operation_costs import OperationCosts
from shopsearch.shop.compiled.scalarized import ScalarizedObjective
from shopsearch.shop.compiled.shop import CompiledShop
from shopsearch.shop.compiled.windows import BROKEN
from shopsearch.shop.timetable.changes import NO_OPTION, Changes, usual_price
from shopsearch.shop.timetable.placing import FIRST, NO_LIMIT, Placing

REBOOK = 0
"""`Move(REBOOK, operation, option, seed)` books an operation anew. The seed draws its time, and
what makes room for it."""

_SEEDS = 2**31
_MOST_SHOVES = 40
_DRAWS = 8  # for a costly job
_WIDEST_CLEARING = 5  # mean durations
# A broken plan costs more for each step by which it is, and up to here the objective breaks ties.
_MOST_RANKED_VIOLATION = 2**16
_VIOLATION_DIGIT = 2**43


class Timetable(Placing):
    """Every operation has a fixed time, and stays there unless it is taken out.

    A code has four rows by operation: its option, twice its start in two halves, and its turn
    among those of no duration at that instant. The doubled start is odd if it has a duration.
    """

    offered_capabilities = STANDARD_CAPABILITIES

    costs: Costs
    job_ends: Ints
    violation: int
    """By how many steps it breaks pins, deadlines and booking rules."""
    objective_cost: int
    """The cost without that, and with the price of changes."""
    typical_cost: float
    """Of a change or, without a price on those, of a typical delay: a scale for temperatures."""

    _operation_costs: OperationCosts
    _resolution: int
    _least_cost: int
    _tie_break_range: int
    _may_wait: bool
    _job_first: Indices  # and one more
    _open: Indices  # the operations that have not started
    _wanted_start: Ints
    _wanted_option: Ints
    _out: Indices
    _out_count: int
    _saved_objective_cost: int
    _saved_violation: int

    def __init__(
        self,
        compiled: CompiledShop,
        random: Random,
        scalarized: ScalarizedObjective,
        floor: ShopArrays,
        resolution: int = 1,
        change_cost: int = 0,
    ) -> None:
        """The objective's cost counts `resolution` times, and `change_cost` is in those units."""
        super().__init__(compiled, floor, Changes(compiled, change_cost), random)
        self.costs = Costs(scalarized)
        self.job_ends = np.zeros(compiled.job_count, np.int64)
        self._operation_costs = OperationCosts(compiled, scalarized, self._timer.step)
        self._resolution = resolution
        rank, digit = scalarized.ranks[0], scalarized.digits[0]
        self._least_cost = rank.least * digit * resolution
        self._tie_break_range = 1 if change_cost else digit
        usual = usual_price(compiled, scalarized) * rank.scale * digit * resolution
        self.typical_cost = float(change_cost or usual)
        self._may_wait = compiled.may_wait
        self._job_first = compiled.job_start.astype(np.int32) + 1
        self._open = np.flatnonzero(self.is_booked[1:] == 0).astype(np.int32) + 1
        self._wanted_start, self._wanted_option = np.full((2, self.size + 1), NO_OPTION)
        self._out = np.zeros(compiled.job_count, np.int32)
        self._stale_all_jobs()
        self._tell_rules_of_started_work(compiled)

    @kernel
    def _stale_all_jobs(self) -> None:
        for job in range(len(self.job_ends)):
            self._stale_jobs.add(job)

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
        if kind != REBOOK or not 0 < operation <= self.size or not 0 <= seed < _SEEDS:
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

    # The cost

    @kernel
    def _find_job_ends(self) -> None:
        while self._stale_jobs.count:
            job = self._stale_jobs.pop()
            end = self.floor.last_operations.farthest(job, self.end, -INFEASIBLE)
            self.job_ends[job] = max(end, self.costs.earliest_end[job])  # if some are out

    @kernel
    def _cost_of_operations(self) -> int:
        step, total = self._timer.step, 0
        for machine in range(self.floor.idle):
            before = 0
            for operation in self.line(machine):
                if self.floor.resource(self.option[operation], 0) == machine:
                    step._enter(int(operation), int(self.option[operation]), before)
                    step.start = int(self.start[operation])
                    step.end = int(self.end[operation])
                    step.duration = int(self._work[operation])
                    total += self._operation_costs.count()
                    before = int(operation)
        self._operation_costs.close()
        return total

    @kernel
    def recount(self) -> None:
        """Make `cost` current. If operations are out, it is that of the others."""
        windows = self.floor.time_windows
        self._find_job_ends()
        violation = windows.violation(self.job_ends) + windows.delay(self.start)
        violation += self._rules.shortfall() if self._rules.exist else 0
        cost = self.costs.total(self.job_ends, self.setup_time)
        cost += self._cost_of_operations() if self._operation_costs.exist else 0
        self._set_cost(cost * self._resolution + self.change_cost, violation)

    @kernel
    def _set_cost(self, objective_cost: int, violation: int) -> None:
        self.cost = self.objective_cost = objective_cost
        self.violation = violation
        self.plan_surcharge = self.change_cost
        if violation > 0:
            tie_break = (objective_cost - self._least_cost) // self._tie_break_range
            tie_break = max(min(tie_break, _VIOLATION_DIGIT - 1), 0)
            if violation >= _MOST_RANKED_VIOLATION:
                tie_break = min(violation, BROKEN // 4)
            self.cost = (
                BROKEN + min(violation, _MOST_RANKED_VIOLATION) * _VIOLATION_DIGIT + tie_break
            )

    @kernel
    def finish(self) -> None:
        """After bookings by hand: put back all that is out, restore every rule, and `recount`."""
        for operation in self._touched.members():
            if not (self.is_booked[operation] or self._queue.has(int(operation))):
                self._enqueue(int(operation), int(self.start[operation]))
        for operation in self._touched.members():
            if self.is_booked[operation]:
                if self.floor.arrival(operation, self.end) > self.start[operation]:
                    self.displace(int(operation))
                else:
                    self._make_way(int(operation))
        self._finish()

    @kernel
    def _finish(self) -> None:
        self.settle()
        if self._timer.has_rules:
            self._sweep()
        self._out_count = 0
        self.recount()

    @kernel
    def checkpoint(self) -> None:
        self._touched.clear()
        self._saved_objective_cost = self.objective_cost
        self._saved_violation = self.violation

    @kernel
    def rollback(self) -> None:
        while self._queue.count:
            self._queue.pop()
        self._undo()
        self._find_job_ends()
        self._out_count = 0
        self._set_cost(self._saved_objective_cost, self._saved_violation)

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
        self._dice.restart(self.random.below(_SEEDS))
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
        self._dice.restart(self.random.below(_SEEDS))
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

    # Moves

    @kernel
    def _broken_operation(self) -> int:
        """At random, one that is late for its pin or its deadline, or an ancestor of that."""
        windows, random = self.floor.time_windows, self.random
        chosen, count = 0, 0
        for index in range(len(windows.pinned) + len(windows.jobs)):
            if index < len(windows.pinned):
                operation = int(windows.pinned[index])
                is_broken = self.start[operation] > windows.pin_start[index]
            else:
                job = int(windows.jobs[index - len(windows.pinned)])
                lasts = self.floor.last_operations.of(job)
                operation = int(lasts[random.below(len(lasts))])
                is_broken = self.job_ends[job] > windows.deadline[index - len(windows.pinned)]
            count += int(is_broken)
            if is_broken and random.below(count) == 0:
                chosen = operation
        while chosen != 0 and random.below(4) > 0:
            others = self.floor.predecessors.of(chosen)
            if len(others) == 0:
                break
            chosen = int(others[random.below(len(others))])
        return chosen

    @kernel
    def _costly_job(self) -> int:
        costs, random = self.costs, self.random
        if costs.peak_count and random.below(2) == 0:
            job = costs.peak_job(random.below(costs.peak_count), self.job_ends)
            if job >= 0:
                return job
        job = 0
        for _ in range(_DRAWS):
            job = int(self.job[self._open[random.below(len(self._open))]])
            if costs.avoidable(job, int(self.job_ends[job])) > 0:
                break
        return job

    @kernel
    def _draw_operation(self) -> int:
        random, unsettled = self.random, self._unsettled
        lot, operation = random.below(10), 0
        if self.violation > 0 and random.below(4) > 0:
            operation = self._broken_operation()
        elif lot < 6 and self.changes.price and unsettled.count:
            operation = int(unsettled.members()[random.below(unsettled.count)])
        elif lot < 8:
            job = self._costly_job()
            operation = random.between(self._job_first[job], self._job_first[job + 1] - 1)
        if operation == 0 or self.has_started(operation):
            operation = int(self._open[random.below(len(self._open))])
        return operation

    @kernel
    def random_move(self, moves: Moves) -> None:
        if len(self._open) == 0:
            return
        random, operation = self.random, self._draw_operation()
        option = random.between(self.option_start[operation], self.option_start[operation + 1] - 1)
        lot = random.below(4)
        if lot == 0:
            option = int(self.option[operation])
        elif lot == 1 and self.changes.old_option[operation] >= 0:
            option = int(self.changes.old_option[operation])
        moves.add(REBOOK, operation, option, random.below(_SEEDS))

    @kernel
    def _draw_time(self, operation: int, option: int) -> int:
        """Its old start, its present one, its earliest, one between, or one a little later."""
        dice, tolerance = self._dice, self.changes.tolerance
        earliest, present = self.floor.arrival(operation, self.end), int(self.start[operation])
        old = int(self.changes.old_start[operation])
        lot = dice.below(10)
        if self.is_pinned[operation] or lot < 2:
            return earliest
        if lot < 5 and old >= 0:
            return max(old if lot < 4 else old + dice.between(-tolerance, tolerance), earliest)
        if lot == 5:
            return max(present, earliest)
        if lot == 6:
            time = present + int(dice.uniform() ** 2 * _WIDEST_CLEARING * tolerance) + 1
        else:
            time = earliest + int(dice.uniform() * (max(present, old) - earliest + 1))
        if self._may_wait and dice.below(2) == 0:
            work = int(self._work[operation])
            self._show(operation, option, time, time + work, work)
            lead = work * dice.below(2)  # to start at the change, or to end there
            change = self._operation_costs.next_change(time + lead)
            time = change - lead if change < self._horizon else time
        elif dice.below(2) == 0:  # just behind what runs then, which wastes no time
            machine = self.floor.resource(option, 0)
            other = self._lines[self._first_ending_after(machine, time) - dice.below(2)]
            time = int(self.end[other]) if other != 0 else time
        return max(time, earliest)

    @kernel
    def _displace_descendants(self, operation: int, key: int) -> None:
        """Those in its job, as far as they are not pinned."""
        stack, count = self._spare, 1
        stack[0] = operation
        while count:
            count -= 1
            for other in self.floor.successors.of(stack[count]):
                is_free = self.is_booked[other] != 0 and self.is_pinned[other] == 0
                if is_free and self.job[other] == self.job[operation]:
                    self.unbook(int(other))
                    self._enqueue(int(other), key)
                    stack[count] = other
                    count += 1

    @kernel
    def apply(self, move: Move) -> bool:
        _, operation, option, seed = move
        floor, dice = self.floor, self._dice
        dice.restart(seed)
        time = self._draw_time(operation, option)
        self.unbook(operation)
        start, end = floor.fit(operation, option, time)
        style = dice.below(8)
        if style < 2:
            self._shoves_left = dice.below(_MOST_SHOVES) + 1
            self._shoved.add(operation)
        elif dice.below(2) == 0:
            self._displace_descendants(operation, FIRST // 2 if dice.below(2) == 0 else NO_LIMIT)
        if style < 7:  # or else it takes the first gap
            spares_pins = not self.is_pinned[operation]
            self._make_room(operation, option, start, end, spares_pins)
        if 2 <= style < 7:
            until = end + dice.below(2) * int(
                dice.uniform() * _WIDEST_CLEARING * self.changes.tolerance
            )
            for slot in range(floor.slot_count):
                self._clear(floor.resource(option, slot), start, until, True)
            for _ in range(dice.below(3)):
                other = dice.between(
                    self.option_start[operation], self.option_start[operation + 1] - 1
                )
                self._clear(floor.resource(other, dice.below(floor.slot_count)), start, until, True)
        self.book_from(operation, option, time)
        self._make_way(operation)
        self._finish()
        return True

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
        self._dice.restart(self.random.below(_SEEDS))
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
