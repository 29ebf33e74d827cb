"""The one kind of move on a timetable, and the three things that it may do."""

from shopsearch.core import (
    INFEASIBLE,
    Move,
    Moves,
    kernel,
)
from shopsearch.shop.timetable.costing import Costing
from shopsearch.shop.timetable.placing import FIRST, NO_LIMIT

REBOOK = 0
"""`Move(REBOOK, operation, option, seed)` books an operation anew. The seed draws its time, and
what makes room for it."""

SEEDS = 2**31
_MOST_SHOVES = 40
_DRAWS = 8  # for a costly job, or for a place
_WIDEST_CLEARING = 5  # mean durations
_NEAR = 6  # places on a resource
_MOST_RIVALS = 3
_HIGHEST_TOLL = 10  # mean durations
# Of the moves on a costly job:
_SHARE_HURRIED = 0.15
_SHARE_SUBSTITUTED = 0.4


class Moving(Costing):
    """A move draws from `_dice` alone, so that it comes out the same each time."""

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
        moves.add(REBOOK, operation, option, random.below(SEEDS))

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
            line = self.line(self.floor.resource(option, 0))
            reach = _WIDEST_CLEARING * tolerance
            if len(line) and dice.below(4) == 0:  # far back, it may bridge a setup
                reach = max(reach, int(self.end[line[len(line) - 1]]) - present + tolerance)
            time = present + int(dice.uniform() ** 2 * reach) + 1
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
    def _is_costly(self, operation: int) -> bool:
        job = int(self.job[operation])
        if self.costs.peak_count > 0 or self.violation > 0:  # any job may be the cause
            return self._dice.below(3) == 0
        return self.costs.avoidable(job, int(self.job_ends[job])) > 0

    @kernel
    def _count_in_the_way(self, option: int, start: int, end: int) -> int:
        """A pin counts as many."""
        count = 0
        for slot in range(self.floor.slot_count):
            place = self._first_ending_after(self.floor.resource(option, slot), start)
            while self._lines[place] != 0 and self.start[self._lines[place]] < end:
                count += 1 + self.size * int(self.is_pinned[self._lines[place]])
                place += 1
        return count

    @kernel
    def _is_movable(self, operation: int) -> bool:
        is_held = self.is_pinned[operation] != 0 or self.has_started(operation)
        return self.is_booked[operation] != 0 and not is_held

    @kernel
    def _one_near(self, option: int, time: int) -> int:
        """One of the next few operations on one of an option's resources, or 0."""
        resource = self.floor.resource(option, self._dice.below(self.floor.slot_count))
        place = self._first_ending_after(resource, time) + self._dice.below(_NEAR)
        return int(self._lines[min(place, self._line_stop[resource])])

    @kernel
    def _displace_rest(self, first: int, key: int) -> None:
        """An operation, and those after it in its job."""
        for operation in range(first, self._job_first[self.job[first] + 1]):
            if self._is_movable(operation):
                self.unbook(operation)
                self._enqueue(operation, key + operation)

    @kernel
    def _substitute(self, first: int, option: int) -> None:
        """The rest of a job takes the room of a few light ones, which go back last."""
        dice = self._dice
        ready = self.floor.arrival(first, self.end)
        wait = max(int(self.start[first]) - ready, 0) + self.changes.tolerance
        time = ready + int(dice.uniform() ** 3 * wait)
        self._displace_rest(first, FIRST // 2)
        for _ in range(dice.between(1, _MOST_RIVALS)):
            rival, least = 0, INFEASIBLE
            for _ in range(dice.between(1, _NEAR)):
                other = self._one_near(option, time)
                if other != 0 and self.costs.weight[self.job[other]] < least:
                    rival, least = other, int(self.costs.weight[self.job[other]])
            if rival != 0:
                self._displace_rest(rival, NO_LIMIT)

    @kernel
    def _hurried_place(self, operation: int, toll: float) -> tuple[int, int]:
        """Of a few options and times, those that end first, with a toll for each one in the way."""
        floor, dice = self.floor, self._dice
        ready = floor.arrival(operation, self.end)
        best, best_time, least = int(self.option[operation]), ready, float(INFEASIBLE)
        for _ in range(_DRAWS):
            option = dice.between(
                self.option_start[operation], self.option_start[operation + 1] - 1
            )
            time = ready
            if dice.below(3) > 0:
                time = max(ready, int(self.end[self._one_near(option, ready)]))
            start, end = floor.fit(operation, option, time)
            score = end + toll * self._count_in_the_way(option, start, end)
            if score < least:
                best, best_time, least = option, time, score
        return best, best_time

    @kernel
    def _hurry(self, first: int) -> None:
        """Book the rest of a job early, at the expense of others.

        One at a time, these steps would each cost something, and only the last would gain.
        """
        stop = int(self._job_first[self.job[first] + 1])
        toll = self._dice.uniform() ** 2 * _HIGHEST_TOLL * self.changes.tolerance
        for operation in range(first, stop):
            if self._is_movable(operation):
                self.unbook(operation)
        for operation in range(first, stop):
            if not (self.is_booked[operation] or self._queue.has(operation)):
                option, time = self._hurried_place(operation, toll)
                start, end = self.floor.fit(operation, option, time)
                self._make_room(operation, option, start, end, True)
                self.book_from(operation, option, time)
                self._make_way(operation)

    @kernel
    def _rebook(self, operation: int, option: int) -> None:
        floor, dice = self.floor, self._dice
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

    @kernel
    def apply(self, move: Move) -> bool:
        _, operation, option, seed = move
        self._dice.restart(seed)
        lot = self._dice.uniform()
        if lot >= _SHARE_HURRIED + _SHARE_SUBSTITUTED or not self._is_costly(operation):
            self._rebook(operation, option)
        elif lot < _SHARE_HURRIED:
            self._hurry(operation)
        else:
            self._substitute(operation, option)
        self._finish()
        return True
