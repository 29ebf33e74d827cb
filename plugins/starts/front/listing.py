"""The list of what runs in the window, and its timing."""

import numpy as np

from shopsearch.core import INFEASIBLE, Floats, Indices, Ints, Struct, kernel
from shopsearch.plugins.starts.front.measure import Measure
from shopsearch.shop.compiled import Appender
from shopsearch.shop.models import GeneralModel

UNLISTED = 2**30
"""The place of an operation that is not in the list."""


class _Entries(Struct):
    """By place in the list. An option also tells its operation and its machine."""

    count: int
    option: Indices
    start: Ints
    end: Ints
    total: Floats
    """The value of all before this place."""

    def __init__(self, size: int) -> None:
        self.option = np.zeros(size + 1, np.int32)
        self.start, self.end = np.zeros((2, size + 1), np.int64)
        self.total = np.zeros(size + 2)

    @kernel
    def insert(self, place: int, option: int) -> None:
        for later in range(self.count, place, -1):
            self.option[later] = self.option[later - 1]
        self.option[place] = option
        self.count += 1

    @kernel
    def remove(self, place: int) -> None:
        self.count -= 1
        for later in range(place, self.count):
            self.option[later] = self.option[later + 1]


class Listing(Struct):
    """The present list, and a trial that differs from it from some place on.

    Behind what is fixed, each listed operation is appended to its resources. One that would start
    beyond the window drops out, and so does all that waits for it.
    """

    appender: Appender
    measure: Measure
    closes: int
    """The window's end, as a moment."""
    first_miss: int
    """The earliest start of what has dropped out."""
    _listed: _Entries
    _trial: _Entries
    _operation: Indices  # by option
    _place: Indices  # by operation
    _timed_in: Ints  # the last timing that had it; for ever, if it is fixed or pinned
    _timings: int
    _times_all: bool

    def __init__(self, model: GeneralModel) -> None:
        compiled = model.compiled
        size = compiled.operation_count
        self.appender = Appender(compiled, model.floor)
        self.measure = Measure(model)
        room = size + len(self.appender.placements.machine)  # a trial may list each placement
        self._listed, self._trial = _Entries(size), _Entries(room)
        self._operation = self.appender.placements.operation[self.appender.placements.of_option]
        self._place = np.full(size + 1, UNLISTED)
        self._timed_in = np.zeros(size + 1, np.int64)
        self._times_all = bool(compiled.timing_constraints)  # they keep notes as they go

    @kernel
    def _begin_trial(self) -> None:
        own, listed = self._trial.option, self._listed.option
        self._trial.count = self._listed.count
        for place in range(self._listed.count):
            own[place] = listed[place]

    @kernel
    def _time_trial(self, first: int) -> float:
        """The trial's value. Before the place `first`, it is the same as the list."""
        appender = self.appender
        listed, trial, timed_in = self._listed, self._trial, self._timed_in
        first = 0 if self._times_all else first
        self._timings += 1
        timing = self._timings
        appender.rewind()
        for place in range(first):
            option = int(listed.option[place])
            operation = int(self._operation[option])
            appender.append(operation, option, listed.start[place], listed.end[place])
            timed_in[operation] = max(timed_in[operation], timing)
        total, kept = listed.total[first], first
        for place in range(first, trial.count):
            option = int(trial.option[place])
            operation = int(self._operation[option])
            if appender.is_pinned[operation]:
                if not appender.is_next_pin(operation):
                    return -np.inf
                start, end = int(appender.start[operation]), int(appender.end[operation])
            else:
                ready = self._arrival(operation, timing)
                if ready == INFEASIBLE or timed_in[operation] == timing:
                    continue
                option, start, end = appender.fit(operation, option, ready)
                if start >= self.closes:
                    self.first_miss = min(self.first_miss, start)
                    continue
                setup = appender.setup_for(operation, option)
                total += self.measure.value(operation, start, end, setup)
                timed_in[operation] = timing
            appender.append(operation, option, start, end)
            trial.option[kept] = option
            trial.start[kept] = start
            trial.end[kept] = end
            kept += 1
            trial.total[kept] = total
        trial.count = kept
        return float(total)

    @kernel
    def _arrival(self, operation: int, timing: int) -> int:
        arcs = self.appender.floor.predecessors
        ready = int(self.appender.floor.release[operation])
        for arc in range(arcs.start[operation], arcs.start[operation + 1]):
            if self._timed_in[arcs.other[arc]] < timing:
                return INFEASIBLE
            ready = max(ready, int(self.appender.end[arcs.other[arc]] + arcs.wait[arc]))
        return ready

    @kernel
    def _adopt_trial(self, first: int) -> None:
        listed, trial = self._listed, self._trial
        first = 0 if self._times_all else first
        for place in range(first, listed.count):
            self._place[self._operation[listed.option[place]]] = UNLISTED
        for place in range(first, trial.count):
            listed.option[place] = trial.option[place]
            listed.start[place] = trial.start[place]
            listed.end[place] = trial.end[place]
            listed.total[place + 1] = trial.total[place + 1]
            self._place[self._operation[trial.option[place]]] = place
        listed.count = trial.count
