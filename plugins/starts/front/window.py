"""One pass of the window over the plan, from its front to its end."""

import math

import numpy as np

from shopsearch.core import INFEASIBLE, Indices, Random, kernel
from shopsearch.plugins.starts.front.listing import UNLISTED
from shopsearch.plugins.starts.front.measure import Settings
from shopsearch.plugins.starts.front.moves import NO_MOVE, SHORTLIST, Moving
from shopsearch.shop.models import GeneralModel
from shopsearch.shop.timetable import Draft

_STEP = 0.25  # of the window: what starts there is fixed, and the window slides on by as much
_COOLING = 30
_MOST_APPRAISALS = 256  # in a window, of those that wait and have been appraised before


class Window(Moving):
    """`begin` a pass, and `advance` until no operation is `left`."""

    left: int
    windows: int
    """So far in this pass."""
    moves_made: int
    order: Indices
    """The operations as they were fixed."""
    _setup_time: int
    _now: float  # a working time
    _length: float
    _heat: float
    _missing: Indices  # by operation, its predecessors that are neither fixed nor pinned
    _heads: Indices  # the operations that miss none; some may be fixed
    _head_count: int
    _seen_in: Indices  # the last window in which it was appraised
    _pins_listed: int
    _backlog: float  # in the last window, the operations that waited for each machine
    _machine_count: int

    def __init__(self, model: GeneralModel, random: Random) -> None:
        super().__init__(model, random)
        self._compiled = compiled = model.compiled
        self.order, self._heads = np.zeros((2, compiled.operation_count), np.int32)
        self._machine_count = len(np.unique(compiled.option_machine))
        self._started = np.array(list(compiled.lowering.started), np.int32) + 1
        self._has_time = self.appender.is_pinned.astype(bool)
        self._has_time[[0, *self._started]] = True
        before, after = compiled.arcs[:, :2].T + 1
        self._arc_ends = after[~self._has_time[before]]
        first = compiled.earliest_times[0, ~self._has_time[1:]].min(initial=compiled.horizon)
        first = min(first, model.floor.time_windows.pin_start.min(initial=first))
        self._beginning = self.measure.clock.all_worked(np.array([first], float))[0]

    def begin(self, settings: Settings) -> None:
        nodes = len(self._has_time)
        self.appender.clear()
        self.measure.use(settings)
        self._length = settings.window * self.measure.unit
        self._heat = settings.heat
        self._now = self._beginning
        self._backlog = 0
        self.order[: len(self._started)] = self._started
        self.left = len(self.order) - len(self._started)
        self.windows = self._pins_listed = self._listed.count = self._setup_time = 0
        self._place[:] = UNLISTED
        self._timed_in[:] = INFEASIBLE * self._has_time
        self._missing = np.bincount(self._arc_ends, minlength=nodes).astype(np.int32)
        self._seen_in = np.zeros(nodes, np.int32)
        heads = np.flatnonzero((self._missing == 0) & ~self._has_time)
        self._heads[: len(heads)] = heads
        self._head_count = len(heads)

    def cost_and_violation(self) -> tuple[int, int]:
        """Of a finished pass: the objective's cost, and the steps by which limits are missed."""
        appender, compiled = self.appender, self._compiled
        before, after, lag = compiled.arcs.T
        misses = (appender.end[before + 1] + lag - appender.start[after + 1]).clip(0)
        ends = np.maximum.reduceat(appender.end[1:], compiled.job_start[:-1])
        windows = appender.floor.time_windows
        violation = misses.sum() + (ends[windows.jobs] - windows.deadline).clip(0).sum()
        return self.measure.costs.total(ends, self._setup_time), int(violation)

    def draft(self) -> Draft:
        appender = self.appender
        order = self.order[np.argsort((appender.start + appender.end)[self.order], kind="stable")]
        return Draft(order, appender.start.copy(), appender.option.copy())

    @kernel
    def advance(self, windows: int, moves: int) -> None:
        """Anneal some windows, with so many moves for each listed operation."""
        for _ in range(windows):
            if self.left == 0:
                return
            self._open()
            self._anneal(moves)
            self._fix()

    @kernel
    def _shortlist(self, operation: int, is_head: bool) -> None:
        """On each of its machines: the heads of the highest density, and then what follows any."""
        placements, density = self.appender.placements, self.measure.density
        for placement in range(placements.first[operation], placements.first[operation + 1]):
            machine = placements.machine[placement]
            own, place = self._shortlists[machine], int(self._shortlisted[machine])
            self._shortlisted[machine] = min(place + 1, SHORTLIST if is_head else 2 * SHORTLIST)
            while is_head and place > 0:
                if density[placements.operation[own[place - 1]]] >= density[operation]:
                    break
                own[place] = own[place - 1]
                place -= 1
            own[place] = placement

    @kernel
    def _appraise(self, operation: int) -> None:
        if self._seen_in[operation] != self.windows:
            self._seen_in[operation] = self.windows
            self.measure.appraise(operation)

    @kernel
    def _gather_candidates(self) -> None:
        self._candidate_count = 0
        for rank in range(2 * SHORTLIST):
            for machine in range(len(self._shortlisted)):
                self._candidates[self._candidate_count] = self._shortlists[machine, rank]
                self._candidate_count += int(rank < self._shortlisted[machine])

    @kernel
    def _shortlist_followers(self, operation: int) -> None:
        """Its successors, and theirs, as far as they could start in the window."""
        floor, stack, reach = self.appender.floor, self._trial.option, self._trial.start
        stack[0], reach[0], count = operation, 0, 1
        while count:
            count -= 1
            before = int(stack[count])
            work = reach[count] + floor.duration[self.appender.option[before]]
            for other in floor.successors.of(before):
                is_new = self._seen_in[other] != self.windows and self._timed_in[other] < INFEASIBLE
                if is_new and work < self._length:
                    self._appraise(int(other))
                    self._shortlist(int(other), False)
                    stack[count], reach[count] = other, work
                    count += 1

    @kernel
    def _open(self) -> None:
        """Find what may run in the window, and what it is worth."""
        appender, placements, listed = self.appender, self.appender.placements, self._listed
        self.windows += 1
        self.closes = int(self.measure.clock.moment(self._now + self._length))
        self.first_miss = INFEASIBLE
        self.measure.open_window(self._now, self._heads[: self._head_count], self._backlog)
        self._backlog = 0
        for machine in range(len(self._shortlisted)):
            self._shortlisted[machine] = 0
        period = 1 + self._head_count // _MOST_APPRAISALS
        for operation in self._heads[: self._head_count]:
            ready = appender.floor.arrival(operation, appender.end)
            if ready >= self.closes:
                self.first_miss = min(self.first_miss, ready)
                continue
            self._backlog += 1 / self._machine_count
            if self._seen_in[operation] == 0 or (operation + self.windows) % period == 0:
                self._appraise(int(operation))
            self._shortlist(int(operation), True)
        self._gather_candidates()
        for index in range(listed.count + self._candidate_count):
            if index < listed.count:
                operation = self._operation[listed.option[index]]
            else:
                operation = placements.operation[self._candidates[index - listed.count]]
            self._appraise(int(operation))
            self._shortlist_followers(int(operation))
        self._gather_candidates()

    @kernel
    def _fill(self) -> int:
        """Append the window's pins, and the candidates of all machines in turn, best first."""
        appender, trial, placements = self.appender, self._trial, self.appender.placements
        pinned = appender.pins
        self._begin_trial()
        while self._pins_listed < len(pinned):
            pin = pinned[self._pins_listed]
            if appender.start[pin] >= self.closes:
                self.first_miss = min(self.first_miss, int(appender.start[pin]))
                break
            trial.insert(trial.count, int(appender.option[pin]))
            self._pins_listed += 1
        for placement in self._candidates[: self._candidate_count]:
            if self._place[placements.operation[placement]] == UNLISTED:
                trial.insert(trial.count, int(placements.first_option[placement]))
        return 0

    @kernel
    def _anneal(self, moves: int) -> None:
        """The first and the last step fill the window, and are always kept."""
        listed, temperature, cooling = self._listed, 0.0, 1.0
        step, last_step = -1, 1
        while step < last_step:
            step += 1
            is_filling = step == 0 or step == last_step
            first = self._fill() if is_filling else self._move()
            if first == NO_MOVE:
                continue
            loss = listed.total[listed.count] - self._time_trial(first)
            if is_filling or loss <= 0 or self.random.uniform() < math.exp(-loss / temperature):
                self._adopt_trial(first)
            temperature *= cooling
            if step == 0:
                temperature = 1e-9
                for option in listed.option[: listed.count]:
                    density = self.measure.plain_density[self._operation[option]]
                    temperature += self._heat * density / listed.count
                last_step = 1 + moves * listed.count
                self.moves_made += last_step + listed.count
                cooling = _COOLING ** (-1 / last_step)

    @kernel
    def _fix(self) -> None:
        """Fix what starts early in the window, and slide on."""
        appender, listed, clock = self.appender, self._listed, self.measure.clock
        self._now += _STEP * self._length
        if listed.count == 0 and self.first_miss < INFEASIBLE:  # skip the time without work
            missed = clock.worked(self.first_miss, clock.stretch_at(self.first_miss))
            self._now = max(self._now, missed)
        cut, kept = clock.moment(self._now), 0
        appender.rewind()
        for place in range(listed.count):
            option = int(listed.option[place])
            operation = int(self._operation[option])
            if listed.start[place] >= cut:
                listed.option[kept] = option
                self._place[operation] = kept
                kept += 1
                continue
            self._setup_time += appender.setup_for(operation, option)
            appender.append(operation, option, listed.start[place], listed.end[place])
            self.order[len(self.order) - self.left] = operation
            self.left -= 1
            self._timed_in[operation] = INFEASIBLE
            for other in appender.floor.successors.of(operation):
                self._missing[other] -= 1 - appender.is_pinned[operation]
                is_head = self._missing[other] == 0 and self._timed_in[other] < INFEASIBLE
                if is_head and not appender.is_pinned[operation]:
                    self._heads[self._head_count] = other
                    self._head_count += 1
        listed.count = kept
        appender.mark()
        heads, self._head_count = self._heads[: self._head_count], 0
        for operation in heads:
            self._heads[self._head_count] = operation
            self._head_count += int(self._timed_in[operation] < INFEASIBLE)
