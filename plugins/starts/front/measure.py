"""What an operation is worth to the window, for any objective of the jobs' ends."""

import math
from typing import NamedTuple

import numpy as np

from shopsearch.core import INFEASIBLE, Floats, Indices, Ints, Struct, kernel
from shopsearch.shop.compiled import CompiledShop, Costs, WorkingClock
from shopsearch.shop.models import GeneralModel

_WAITS = np.array([0, 0.4, 1, 2, 3.5, 6, 12, 30])  # as multiples of the mean wait
_LEAST_WORK = 0.02  # in mean durations
_USUAL_QUEUE = 3  # operations at a machine, with the one that runs
_TYPICAL_LEAD = 2
_FINISH_MARGIN = 1  # in mean durations after the window


class Settings(NamedTuple):
    """Times are in mean durations. docs/methods.md has the formulas."""

    window: float
    heat: float
    curve: float
    base: float
    size_power: float
    slope_power: float
    left_power: float
    focus: float
    scarcity_power: float
    wait: float
    backlog_power: float
    lead: float
    finish: float
    setup: float
    limit_weight: float
    limit_wait: float
    limit_lead: float


class Measure(Struct):
    """Arrays go by operation. Work is working time, in the shop's steps."""

    unit: float
    """The mean duration."""
    density: Floats
    """An operation's worth for each mean duration that it takes."""
    plain_density: Floats
    """Without the part that is for pins and deadlines."""
    worth: Floats
    clock: WorkingClock
    costs: Costs

    _usual_slope: float
    _job: Indices
    _is_last: Indices
    _size: Floats
    _left: Floats  # from its start to its job's end
    _customer: Indices  # the most urgent other job that waits for it, or its own
    _left_for_customer: Floats
    _limit: Floats  # the most urgent pin or deadline that waits for it, as a working time
    _left_for_limit: Floats
    _latest_end: Ints  # for the sake of a pin or a deadline right behind it
    _waits: Floats
    _chances: Floats

    # From the settings
    _base: Floats
    _scale: Floats
    _slope_power: float
    _usual_wait: float
    _backlog_power: float
    _lead: float
    _finish: float
    _setup: float
    _curve: float
    _limit_weight: float
    _limit_wait: float
    _limit_lead: float

    # Of the window
    _now: float
    _wait: float
    _length: float
    _stretch: int
    _later: int  # when what does not end in the window is taken to end

    def __init__(self, model: GeneralModel) -> None:
        compiled = model.compiled
        durations = np.append(0, compiled.duration).astype(float)
        self.unit = model.mean_duration
        self.clock = model.clock
        self.costs = Costs(model.scalarized)
        self._usual_slope = model.typical_cost / self.unit
        self._job = np.append(0, compiled.job)
        self._is_last = np.zeros(len(durations), np.int32)
        self._is_last[model.floor.last_operations.other] = 1
        self._relative = durations / self.unit + _LEAST_WORK
        self._left = durations + np.append(0, compiled.work_after)
        self._scarcity = np.append(1, _scarcities(compiled))
        self._look_ahead(compiled)
        self._waits = _WAITS
        self._chances = -np.diff(np.exp(-_WAITS))
        self.density, self.plain_density, self.worth = np.zeros((3, len(durations)))

    def _look_ahead(self, compiled: CompiledShop) -> None:
        """Find for each operation what waits for it most urgently, and the work up to there."""
        count, jobs = compiled.operation_count, compiled.job.tolist()
        durations = compiled.duration.tolist()
        scarce_work = (compiled.duration * self._scarcity[1:]).tolist()
        scarce_left = list(scarce_work)
        deadlines = np.full(compiled.job_count, np.inf)
        for job, time in compiled.latest_ends.items():
            deadlines[job] = compiled.steps(time)
        latest_ends = np.where(self._is_last[1:], deadlines[compiled.job], np.inf)
        dues = self.clock.all_worked(self.costs.due.astype(float)).tolist()
        limits = self.clock.all_worked(deadlines[compiled.job]).tolist()
        limits = list(zip(limits, self._left[1:].tolist(), strict=True))
        customers = [(math.inf, job, 0.0) for job in jobs]
        pins = {number: compiled.steps(time) for number, time in compiled.fixed_starts.items()}
        worked = self.clock.all_worked(np.array(list(pins.values()), float))
        worked_pins = dict(zip(pins, worked.tolist(), strict=True))

        def latest_start(limit: tuple[float, float]) -> float:
            return limit[0] - _TYPICAL_LEAD * limit[1]

        for number in reversed(compiled.sorted_operations):
            for after, lag in compiled.successors[number]:
                work = durations[number] + lag
                if after in pins:  # nothing is gained by being early for it
                    limit = (worked_pins[after], work)
                    latest_ends[number] = min(latest_ends[number], pins[after] - lag)
                else:
                    limit = (limits[after][0], limits[after][1] + work)
                limits[number] = min(limits[number], limit, key=latest_start)
                _, customer, left = customers[after]
                if jobs[after] == jobs[number]:
                    onward = scarce_work[number] + scarce_left[after]
                    scarce_left[number] = max(scarce_left[number], onward)
                elif customer == jobs[after]:
                    left = self._left[after + 1]
                if customer != jobs[number]:
                    urgency = latest_start((dues[customer], left + work))
                    customers[number] = min(customers[number], (urgency, customer, left + work))
        self._scarce_left = np.append(0, scarce_left)
        self._customer = np.append(0, [job for _, job, _ in customers])
        self._left_for_customer = np.append(0.0, [left for *_, left in customers])
        self._limit, self._left_for_limit = np.vstack([(np.inf, 0), limits]).T.copy()
        self._latest_end = np.append(INFEASIBLE, latest_ends.clip(max=INFEASIBLE).astype(np.int64))
        self._is_ended_by_a_pin = np.zeros(count + 1, bool)
        for number in pins:
            self._is_ended_by_a_pin[compiled.job_start[jobs[number]] + 1 : number + 1] = True

    def use(self, settings: Settings) -> None:
        left = (self._left + settings.focus * self._scarce_left) / (1 + settings.focus)
        self._size = self._relative**settings.size_power
        self._base = settings.base * self._scarcity**settings.scarcity_power
        self._scale = (left / (3 * self.unit) + 0.1) ** settings.left_power
        self._scale[self._is_ended_by_a_pin] = 0
        self._slope_power = settings.slope_power
        self._usual_wait = settings.wait * self.unit
        self._backlog_power = settings.backlog_power
        self._lead = settings.lead
        self._finish = settings.finish / (self._usual_slope * self.unit)
        self._setup = settings.setup / self.unit
        self._setup += self.costs.setup_price / (self._usual_slope * self.unit)
        self._curve = settings.curve / (1 + settings.curve)
        self._limit_weight = settings.limit_weight
        self._limit_wait = settings.limit_wait * self.unit
        self._limit_lead = settings.limit_lead
        self._length = settings.window * self.unit

    @kernel
    def open_window(self, now: float, operations: Indices, backlog: float) -> None:
        """At a working time. The operations are those that wait for no other.

        The `backlog` is how many of them wait for each machine.
        """
        self._wait = self._usual_wait * ((1 + backlog) / _USUAL_QUEUE) ** self._backlog_power
        self._now = now
        self._stretch = self.clock.stretch_at(self.clock.moment(now) - 1)
        self._later = int(self.clock.moment(now + self._length + _FINISH_MARGIN * self.unit))
        self.costs.clear_peaks()
        for operation in operations if self.costs.peak_count else operations[:1]:
            end = self.clock.moment(now + self._lead * self._left[operation])
            self.costs.raise_peaks(int(self._job[operation]), int(end))

    @kernel
    def _slope(self, job: int, work: float) -> float:
        """What a step of delay costs, on average over a further wait of random length."""
        total = price = 0.0
        for index in range(len(self._waits)):
            worked = self._now + self._lead * work + self._wait * self._waits[index]
            earlier = price
            price = float(self.costs.delay_price(job, int(self.clock.moment(worked))))
            if index > 0:
                span = self._waits[index] - self._waits[index - 1]
                total += self._chances[index - 1] * (price - earlier) / span
        return max(total, 0.0) / (self._wait * self._usual_slope)

    @kernel
    def appraise(self, operation: int) -> None:
        """Set its `density` and its `worth`, as of this window."""
        slope = self._slope(int(self._job[operation]), self._left[operation])
        if self._customer[operation] != self._job[operation]:
            slope += self._slope(int(self._customer[operation]), self._left_for_customer[operation])
        density = self._base[operation] + self._scale[operation] * slope**self._slope_power
        self.plain_density[operation] = density
        slack = self._limit[operation] - self._now
        slack -= self._limit_lead * self._left_for_limit[operation]
        density += self._limit_weight * math.exp(min(-slack / self._limit_wait, 1.0))
        self.density[operation] = density
        self.worth[operation] = density * self._size[operation] * self._length / self.unit

    @kernel
    def value(self, operation: int, start: int, end: int, setup: int) -> float:
        """Its worth, times the mean over its span of a curve that falls from 1 to 0."""
        first = min(1 - (self.clock.worked(start, self._stretch) - self._now) / self._length, 1.0)
        last = min(1 - (self.clock.worked(end, self._stretch) - self._now) / self._length, 1.0)
        inside = max(last, 0.0)
        mean = (1 - self._curve) * (first + inside) / 2
        mean += self._curve * (first * first + first * inside + inside * inside) / 3
        if last < 0:
            mean *= first / (first - last)
        value = self.worth[operation] * mean - self._setup * setup
        if end < self._later:
            if self._is_last[operation]:
                job, costs = int(self._job[operation]), self.costs
                spared = costs.delay_price(job, self._later) - costs.delay_price(job, end)
                value += self._finish * spared
            if self._latest_end[operation] < self._later:
                spared = self._later - max(end, self._latest_end[operation])
                value += self._limit_weight * min(spared / self.unit, 3.0)
                value += self._limit_weight * int(end <= self._latest_end[operation])
        return float(value)


def _scarcities(compiled: CompiledShop) -> np.ndarray:
    """By operation: the load of its machines, as a share of the mean load that work meets."""
    counts = np.diff(compiled.option_start)
    shares = np.repeat(compiled.duration / counts, counts)
    loads = np.bincount(compiled.option_machine, shares)[compiled.option_machine]
    own = np.add.reduceat(loads, compiled.option_start[:-1]) / counts + 1e-9
    scarcities = (own / own.max()) ** 2
    return np.asarray(scarcities / np.average(scarcities, weights=compiled.duration + 1e-9))
