"""Changes to the window's list."""

import numpy as np

from shopsearch.core import INFEASIBLE, IndexTable, Indices, Random, kernel
from shopsearch.plugins.starts.front.listing import UNLISTED, Listing
from shopsearch.shop.models import GeneralModel

NO_MOVE = -1
SHORTLIST = 16  # operations for each machine, and as many of those that they lead to
_REACH = 20  # places
# A move's kind is the first of these that is above a number from 0 to 99.
_SHIFT, _EXCHANGE, _MACHINE, _ADD, _DROP, _REPLACE = 25, 47, 61, 74, 76, 99


class Moving(Listing):
    """Each move changes the trial, and returns the first place at which it differs."""

    random: Random
    _shortlists: IndexTable  # by machine, the placements that may join the list
    _shortlisted: Indices
    _candidates: Indices  # all of those
    _candidate_count: int

    def __init__(self, model: GeneralModel, random: Random) -> None:
        super().__init__(model)
        self.random = random
        self._shortlists = np.zeros((model.floor.idle + 1, 2 * SHORTLIST + 1), np.int32)
        self._shortlisted = np.zeros(model.floor.idle + 1, np.int32)
        self._candidates = np.zeros(self._shortlists.size, np.int32)

    @kernel
    def _first_place(self, operation: int) -> int:
        """Behind all that it waits for. It is beyond the list if one of those is missing."""
        place = 0
        for other in self.appender.floor.predecessors.of(operation):
            if self._timed_in[other] < INFEASIBLE:
                place = max(place, int(self._place[other]) + 1)
        return place

    @kernel
    def _last_place(self, operation: int) -> int:
        place = self._listed.count
        for other in self.appender.floor.successors.of(operation):
            place = min(place, int(self._place[other]))
        return place - 1

    @kernel
    def _any_option(self, placement: int) -> int:
        options = self.appender.placements.first_option
        return self.random.between(options[placement], options[placement + 1] - 1)

    @kernel
    def _option_on(self, operation: int, model: int) -> int:
        """On the machine of another operation's option, and if it can, with the same helpers."""
        placements, floor = self.appender.placements, self.appender.floor
        last_slot, found = floor.slot_count - 1, NO_MOVE
        for placement in range(placements.first[operation], placements.first[operation + 1]):
            if placements.machine[placement] == floor.resource(model, 0):
                found = int(placements.first_option[placement])
                for option in range(found, placements.first_option[placement + 1]):
                    if floor.resource(option, last_slot) == floor.resource(model, last_slot):
                        return option
        return found

    @kernel
    def _shift(self, place: int, option: int) -> int:
        operation = int(self._operation[option])
        low = 0 if self.appender.is_pinned[operation] else self._first_place(operation)
        low = max(low, place - _REACH)
        high = min(self._last_place(operation), place + _REACH)
        target = self.random.between(low, max(high, low))
        self._trial.remove(place)
        self._trial.insert(target, option)
        return min(place, target)

    @kernel
    def _exchange(self, place: int) -> int:
        """With one of the next few that can run on its machine."""
        options, is_pinned = self._trial.option, self.appender.is_pinned
        operation = int(self._operation[options[place]])
        skips = self.random.below(4)
        for target in range(place + 1, self._last_place(operation) + 1):
            other = int(self._operation[options[target]])
            earlier = self._option_on(other, int(options[place]))
            if earlier == NO_MOVE or is_pinned[other] or self._first_place(other) > place:
                continue
            skips -= 1
            later = self._option_on(operation, int(options[target]))
            if skips < 0 and later != NO_MOVE:
                options[place] = earlier
                options[target] = later
                return place
        return NO_MOVE

    @kernel
    def _change_machine(self, place: int) -> int:
        """Half of the time, it shifts too. With one machine, it tries other helpers."""
        placements, option = self.appender.placements, self._trial.option[place]
        first = int(placements.first[self._operation[option]])
        count = int(placements.first[self._operation[option] + 1]) - first
        turn = int(placements.of_option[option]) - first + 1 + self.random.below(count - 1)
        other = self._trial.option[place] = self._any_option(first + turn % count)
        return place if other != option and self.random.below(2) else self._shift(place, other)

    @kernel
    def _add(self) -> int:
        if self._candidate_count == 0:
            return NO_MOVE
        placement = int(self._candidates[self.random.below(self._candidate_count)])
        operation = int(self.appender.placements.operation[placement])
        low = self._first_place(operation)
        if self._place[operation] != UNLISTED or low > self._trial.count:
            return NO_MOVE
        place = self.random.between(low, self._trial.count)
        self._trial.insert(place, self._any_option(placement))
        return place

    @kernel
    def _replace(self, place: int) -> int:
        old = int(self._trial.option[place])
        machine = self.appender.floor.resource(old, 0)
        placement = self._shortlists[machine, self.random.below(self._shortlisted[machine])]
        operation = int(self.appender.placements.operation[placement])
        if self._shortlisted[machine] == 0 or self._place[operation] != UNLISTED:
            return NO_MOVE
        if self._first_place(operation) > place:
            return NO_MOVE
        self._trial.option[place] = self._option_on(operation, old)
        return place

    @kernel
    def _sort(self) -> int:
        """By the starts, so that neighbors in the list are near in time."""
        listed, trial = self._listed, self._trial
        for place in range(listed.count):
            free = place
            while free > 0 and trial.start[free - 1] > listed.start[place]:
                trial.start[free] = trial.start[free - 1]
                trial.option[free] = trial.option[free - 1]
                free -= 1
            trial.start[free] = listed.start[place]
            trial.option[free] = listed.option[place]
        return 0

    @kernel
    def _move(self) -> int:
        random, trial = self.random, self._trial
        self._begin_trial()
        lot, place = random.below(100), random.below(trial.count)
        if trial.count == 0 or _MACHINE <= lot < _ADD:
            return self._add()
        if lot >= _REPLACE:
            return self._sort()
        option = int(trial.option[place])
        operation = int(self._operation[option])
        if lot < _SHIFT or self.appender.is_pinned[operation]:
            return self._shift(place, option)
        if lot < _EXCHANGE:
            return self._exchange(place)
        if lot < _MACHINE:
            return self._change_machine(place)
        if lot < _DROP:
            trial.remove(place)
            return place
        return self._replace(place)
