"""The representation of a selection, and its moves."""

import numpy as np

from shopsearch.core import (
    INFEASIBLE,
    STANDARD_CAPABILITIES,
    Divisible,
    Indices,
    Ints,
    Move,
    Moves,
    Random,
    copy_array,
    kernel,
)
from shopsearch.plugins.problems.selection import sampling
from shopsearch.plugins.problems.selection.jobs import CANNOT, Jobs
from shopsearch.plugins.problems.selection.resequencing import Resequencer
from shopsearch.plugins.problems.selection.timeline import Timeline
from shopsearch.shop import is_ordering

ASSIGN = 0
"""One or two jobs each get a machine, or `timeline.nowhere`. List it with `offer`."""
BUNDLE = 1
"""An unchosen job comes in with its unchosen predecessors, or a chosen one goes out with its
chosen successors. List it with `offer_bundle`."""
BEST_PLACE = -1
_PRICE_STEP = 1.0002
_PRICE_FALL = 1.0002
_MAX_PRICE = 2.0**58
_BLINK = 0.3


class Plan(Divisible):
    """Which jobs are chosen, and their `timeline`.

    The cost is minus the value, with the time in use as a tie-break. A code has each job's
    machine, then the jobs in an order in which they can be appended.
    """

    offered_capabilities = STANDARD_CAPABILITIES

    jobs: Jobs
    timeline: Timeline
    allows_overtime: bool
    """Set by the `overtime` repair. Overtime then costs `price` a step."""
    price: float

    _resequencer: Resequencer
    _undo: Timeline
    _saved: Timeline
    _bundle: Indices  # jobs, each after those that it needs
    _bundle_machine: Indices
    _mark: Ints
    _stamp: int
    _load: Ints
    _least_price: float
    _by_density: Indices
    _was_dropped: Indices
    _offers_left: int  # of a rebuild's two passes over the jobs

    def __init__(self, jobs: Jobs, random: Random) -> None:
        super().__init__(jobs.count, 2 * jobs.count, random)
        self.jobs, self._resequencer = jobs, Resequencer(jobs)
        self.timeline, self._undo, self._saved = (Timeline(jobs) for _ in range(3))
        self._bundle, self._bundle_machine = np.zeros((2, jobs.count + 1), np.int32)
        self._mark, self._load = (
            np.zeros(jobs.count + 1, np.int64),
            np.zeros(jobs.machines + 1, np.int64),
        )
        work = max(int(jobs.time.max(axis=1).clip(min=0).sum()), 1)
        self.price = self._least_price = max(int(jobs.value.sum()), 1) * jobs.tie_range / work / 2
        self._by_density = np.argsort(jobs.density, kind="stable").astype(np.int32)
        self._was_dropped = np.zeros(jobs.count, np.int32)

    def move_capacity(self) -> int:
        return max(
            super().move_capacity(), min(self.size * (self.size + 2 * self.jobs.machines), 2**26)
        )

    # What neighborhoods and evaluators call

    @kernel
    def is_chosen(self, job: int) -> bool:
        return bool(self.timeline.machine[job] != self.timeline.nowhere)

    @kernel
    def is_free(self, job: int) -> bool:
        """Whether precedence lets it come in or go out on its own."""
        return bool(self.timeline.blockers[job] == 0)

    @kernel
    def offer(
        self, moves: Moves, job: int, machine: int, other: int, other_machine: int, before: int
    ) -> None:
        """List a move: `job` to `machine`, and `other`, unless it is none, to `other_machine`.

        `job` goes just after `before`, or at `BEST_PLACE`. A move whose machine cannot do its
        job, or has no time left for it, is not listed.
        """
        width = self.timeline.nowhere + 1
        move = Move(ASSIGN, job * width + machine, other * width + other_machine, before + 1)
        if self.outcome(move) < INFEASIBLE:
            moves.add(move.kind, move.first, move.second, move.third)

    @kernel
    def offer_one(self, moves: Moves, job: int, machine: int) -> None:
        self.offer(moves, job, machine, self.size, self.timeline.nowhere, BEST_PLACE)

    @kernel
    def offer_bundle(self, moves: Moves, job: int) -> None:
        width = self.timeline.nowhere + 1
        if self.outcome(Move(BUNDLE, job * width, self.size * width)) < INFEASIBLE:
            moves.add(BUNDLE, job * width, self.size * width)

    @kernel
    def assignments(self, move: Move) -> tuple[int, int, int, int]:
        """A move's job, machine, other job and other machine."""
        width = self.timeline.nowhere + 1
        return move.first // width, move.first % width, move.second // width, move.second % width

    @kernel
    def outcome(self, move: Move) -> int:
        """The cost after a move, if it causes no waiting. `INFEASIBLE` if the loads rule it out."""
        line, jobs = self.timeline, self.jobs
        count = self._spell_out(move)
        if count == 0:
            return INFEASIBLE
        value, used, overtime, change = line.value(), line.used(), line.overtime(), self._load
        for index in range(count):
            job, machine = self._bundle[index], self._bundle_machine[index]
            change[line.machine[job]] = change[machine] = 0
        for index in range(count):
            job, machine = self._bundle[index], self._bundle_machine[index]
            if line.machine[job] != line.nowhere:
                value, used = value - jobs.value[job], used - line.duration(job)
                change[line.machine[job]] -= line.duration(job)
            if machine != line.nowhere:
                if jobs.time[job, machine] == CANNOT:
                    return INFEASIBLE
                value, used = value + jobs.value[job], used + jobs.time[job, machine]
                change[machine] += jobs.time[job, machine]
        for index in range(count):
            for machine in (self._bundle_machine[index], line.machine[self._bundle[index]]):
                if change[machine] != 0:
                    overtime += max(line.load[machine] + change[machine] - jobs.deadline, 0)
                    overtime -= max(line.end[line.last[machine]] - jobs.deadline, 0)
                    change[machine] = 0
        if overtime > 0 and not self.allows_overtime:
            return INFEASIBLE
        return self._cost(value, used, overtime)

    @kernel
    def _cost(self, value: int, used: int, overtime: int) -> int:
        penalty = int(min(self.price * overtime, _MAX_PRICE))
        return int(used // self.jobs.tie_step - value * self.jobs.tie_range + penalty)

    @kernel
    def _spell_out(self, move: Move) -> int:
        """Put the jobs that a move changes, and their new machines, in the bundle arrays."""
        job, machine, other, other_machine = self.assignments(move)
        self._bundle[0], self._bundle_machine[0] = job, machine
        self._bundle[1], self._bundle_machine[1] = other, other_machine
        if job == other or max(job + 1, other) > self.size:
            raise ValueError("a move needs one job, or two that differ")
        if move.kind == ASSIGN:
            return 1 if other == self.size else 2
        return self._gather(job)

    @kernel
    def _gather(self, job: int) -> int:
        line, jobs, bundle, goes_out = self.timeline, self.jobs, self._bundle, self.is_chosen(job)
        self._stamp += 1
        count, done = 1, 0
        while done < count:
            for other in (
                jobs.successors(bundle[done]) if goes_out else jobs.predecessors(bundle[done])
            ):
                if self.is_chosen(other) == goes_out and self._mark[other] != self._stamp:
                    self._mark[other], bundle[count] = self._stamp, other
                    count += 1
            done += 1
        copy_array(line.load, self._load)
        for index in range(count):
            # Each on the fastest machine that has room, or else on the fastest.
            member, machine = bundle[index], line.nowhere
            if not goes_out:
                if jobs.options[member] == 0:
                    return 0
                machine = jobs.by_speed[member, 0]
                for option in jobs.by_speed[member, : jobs.options[member]]:
                    if self._load[option] + jobs.time[member, option] <= jobs.deadline:
                        machine = option
                        break
                self._load[machine] += jobs.time[member, machine]
            self._bundle_machine[index] = machine
        return count

    @kernel
    def make(self, move: Move, with_overtime: bool) -> bool:
        """Make a move, unless it breaks precedence or, without overtime, the deadline."""
        line, count = self.timeline, self._spell_out(move)
        self._undo.copy_from(line)
        for job in self._bundle[:count]:
            if line.machine[job] != line.nowhere:
                line.unlink(job)
        is_valid = count > 0
        for index in range(count - 1, -1, -1):
            job, machine = self._bundle[index], self._bundle_machine[index]
            if machine != line.nowhere:
                before = move.third - 1 if index == 0 else BEST_PLACE
                if before == BEST_PLACE or (
                    before != line.none and line.machine[before] != machine
                ):
                    before = line.best_place(job, machine)
                is_valid &= self.jobs.time[job, machine] != CANNOT
                line.link(job, machine, before)
                line.end[job] = max(line.end[before], line.ready(job)) + line.duration(job)
        is_valid = is_valid and line.retime()
        if is_valid and line.overtime() > 0 and move.third == 0:
            self._resequencer.improve(line)
        if not (is_valid and (with_overtime or line.overtime() == 0)):
            line.copy_from(self._undo)
            return False
        self._settle()
        return True

    @kernel
    def _settle(self) -> None:
        line = self.timeline
        self.cost = self._cost(line.value(), line.used(), line.overtime())
        self.overdrawn = line.overtime() > 0
        self.critical_size = max(line.chosen() // self.jobs.machines, 1)

    # What every representation provides

    @kernel
    def prepare(self) -> None:
        """Raise the price of overtime while there is some, and lower it while there is none."""
        if self.overdrawn:
            self.price = min(self.price * _PRICE_STEP, _MAX_PRICE)
            self._settle()
        else:
            self.price = max(self.price / _PRICE_FALL, self._least_price)

    @kernel
    def is_code(self, code: Indices) -> bool:
        for machine in code[: self.size]:
            if not 0 <= machine <= self.timeline.nowhere:
                return False
        return is_ordering(code[self.size :], 0, self._bundle)

    @kernel
    def is_move(self, move: Move) -> bool:
        job, _, other, _ = self.assignments(move)
        return 0 <= job < self.size and 0 <= other <= self.size and 0 <= move.third <= self.size + 1

    @kernel
    def apply(self, move: Move) -> bool:
        return self.make(move, False)

    @kernel
    def save(self, code: Indices) -> None:
        copy_array(self.timeline.machine[: self.size], code)
        copy_array(self.timeline.order[: self.size], code[self.size :])

    @kernel
    def load(self, code: Indices) -> None:
        line, self._offers_left = self.timeline, 0
        line.clear()
        for job in code[self.size :]:
            if code[job] != line.nowhere:
                line.link(job, code[job], line.last[code[job]])
        line.retime()
        self._settle()

    @kernel
    def checkpoint(self) -> None:
        self._saved.copy_from(self.timeline)

    @kernel
    def rollback(self) -> None:
        self.timeline.copy_from(self._saved)
        self._offers_left = 0
        self._settle()

    @kernel
    def fill(self, candidates: Indices) -> None:
        """From an empty plan, take each candidate that fits, with the predecessors it needs."""
        self.timeline.clear()
        self.timeline.retime()
        self._settle()
        for job in candidates:
            if not self.is_chosen(job):
                self._toggle(job)

    @kernel
    def _toggle(self, job: int) -> bool:
        width = self.timeline.nowhere + 1
        move = Move(BUNDLE, job * width, self.size * width)
        return self.outcome(move) < INFEASIBLE and self.make(move, False)

    @kernel
    def randomize(self) -> None:
        candidates = self._code[: self.size]
        for job in range(self.size):
            candidates[job] = job
        self.random.shuffle(candidates)
        self.fill(candidates)

    @kernel
    def distance(self, first: Indices, second: Indices) -> int:
        """How many jobs have another machine, or are chosen in one only."""
        differences = 0
        for job in range(self.size):
            differences += int(first[job] != second[job])
        return differences

    @kernel
    def move_key(self, move: Move) -> int:
        job, _, other, _ = self.assignments(move)
        return min(job, other) << 31 | max(job, other)

    @kernel
    def makes(self, move: Move, keys: Ints) -> int:
        """An attribute is a job on a machine, or nowhere."""
        count = self._spell_out(move)
        for index in range(count):
            keys[index] = int(self._bundle[index]) << 31 | int(self._bundle_machine[index])
        return count

    @kernel
    def breaks(self, move: Move, keys: Ints) -> int:
        count = self._spell_out(move)
        for index in range(count):
            job = int(self._bundle[index])
            keys[index] = job << 31 | int(self.timeline.machine[job])
        return count

    random_move = sampling.random_move

    # Rebuilding. Any job may take the room that the parts leave.

    def rebuild_temperature(self) -> float:
        return float(self.jobs.value.mean()) * self.jobs.tie_range / 8

    def parts(self) -> np.ndarray:
        chosen = np.flatnonzero(self.timeline.machine[: self.size] != self.timeline.nowhere)
        return chosen[np.argsort(self.timeline.end[chosen], kind="stable")]

    @kernel
    def take_out(self, part: int) -> None:
        """Its successors go too, so it may be out already."""
        if self.is_chosen(part):
            self._toggle(part)
        self._was_dropped[part], self._offers_left = 1, 2 * self.size

    @kernel
    def ruin(self, count: int) -> None:
        self._offers_left = 2 * self.size
        for _ in range(min(count, self.timeline.chosen())):
            job = self.random.below(self.size)
            while not self.is_chosen(job) and self.timeline.chosen():
                job = self.random.below(self.size)
            self.take_out(job)

    @kernel
    def restore_one(self) -> bool:
        """The most valuable for its time that fits.

        The first pass skips some, and those dropped.
        """
        while self._offers_left:
            self._offers_left -= 1
            job = self._by_density[self._offers_left % self.size]
            is_skipped = self._offers_left >= self.size and (
                self._was_dropped[job] == 1 or self.random.uniform() < _BLINK
            )
            self._was_dropped[job] = 0
            if not (is_skipped or self.is_chosen(job)) and self._toggle(job):
                return True
        return False

    @kernel
    def refine(self) -> bool:
        return False
