"""The cost of a plan whose objective prices single operations, and the idle time that lowers it."""

import numpy as np

from shopsearch.core import INFEASIBLE, Indices, Ints, Struct, copy_array, kernel
from shopsearch.shop.compiled.costs import Costs
from shopsearch.shop.compiled.operation_costs import OperationCosts
from shopsearch.shop.compiled.scalarized import ScalarizedObjective
from shopsearch.shop.compiled.shop import CompiledShop
from shopsearch.shop.compiled.timing import Timer
from shopsearch.shop.compiled.windows import BROKEN
from shopsearch.shop.graph.sequences import Sequences

_MOST_STARTS_TRIED = 64  # for one operation: at an hourly tariff, over a day's worth


class Pricing(Struct):
    """It leaves the graph's earliest times as they are, and keeps the plan's own.

    If the objective gains from waiting, the plan is the cheapest of up to four for the same orders:
    the earliest; one that shifts each operation into the room before its successors; one in which
    each waits for its own best time; and the times that a code holds. That is quick, and not exact.
    """

    start: Ints
    end: Ints
    """Of the cheapest plan, as of the last `price`."""
    _graph: Sequences
    _costs: Costs
    _timer: Timer
    _terms: OperationCosts
    _may_wait: bool
    _needs_given_times: bool
    _least: int
    # The plan at hand
    _start: Ints
    _end: Ints
    _work: Ints
    _job_ends: Ints
    # By operation
    _latest_end: Ints
    _limit: Ints
    _work_after: Ints
    _is_fixed: Indices

    def __init__(
        self, graph: Sequences, compiled: CompiledShop, scalarized: ScalarizedObjective
    ) -> None:
        self._graph = graph
        self._costs = graph.costs
        self.start, self.end, self._start, self._end = np.zeros((4, graph.stride), np.int64)
        self._work, self._latest_end = np.zeros((2, graph.stride), np.int64)
        self._job_ends = np.zeros(compiled.job_count, np.int64)
        places = np.zeros(graph.stride, np.int32)
        self._timer = Timer(compiled, graph.floor, self._end, graph.option, places)
        self._may_wait = compiled.may_wait
        self._needs_given_times = bool(compiled.exact_only_constraints)
        limits = np.full(compiled.job_count, compiled.horizon)
        limits[graph.floor.time_windows.jobs] = graph.floor.time_windows.deadline
        self._limit = np.append(0, limits[compiled.job])
        self._work_after = np.append(0, compiled.work_after)
        self._is_fixed = np.zeros(graph.stride, np.int32)
        self._is_fixed[[n + 1 for n in (*compiled.fixed_starts, *compiled.lowering.started)]] = 1
        self._terms = OperationCosts(compiled, scalarized, self._timer.step)

    @kernel
    def price(self) -> int:
        """For a graph whose earliest times break no rule."""
        graph = self._graph
        self._least = INFEASIBLE
        has_given_times = len(graph.given_starts) > 0 and graph.given_starts[0] != 0
        if has_given_times:
            self._time_as_given()
            self._keep_if_cheaper()
        if self._needs_given_times and has_given_times:
            return self._least
        self._time_as_early_as_can_be()
        self._keep_if_cheaper()
        if self._may_wait:
            self._make_room()
            self._wait_where_it_pays(self._latest_end)
            self._keep_if_cheaper()
            self._wait_where_it_pays(self._limit)
            self._keep_if_cheaper()
        return BROKEN if self._needs_given_times else self._least

    @kernel
    def _place(self, operation: int, ready: int) -> None:
        """Time it from then on, and show it in the step."""
        graph, step = self._graph, self._timer.step
        option, before = int(graph.option[operation]), int(graph.machine_prev[operation])
        _, step.start, step.end = self._timer.time(operation, option, before, ready)
        if not self._timer.has_rules:
            step.duration = int(graph.floor.duration[option])
        self._start[operation] = step.start
        self._end[operation] = step.end
        self._work[operation] = step.duration

    @kernel
    def _enter(self, operation: int) -> None:
        graph = self._graph
        self._timer.step._enter(
            operation, int(graph.option[operation]), int(graph.machine_prev[operation])
        )

    @kernel
    def _time_as_early_as_can_be(self) -> None:
        for operation in self._graph.order:
            self._place(int(operation), self._graph.readiness(int(operation), self._end)[0])

    @kernel
    def _time_as_given(self) -> None:
        graph = self._graph
        for operation in graph.order:
            ready = graph.readiness(int(operation), self._end)[0]
            given = int(graph.given_starts[2 * operation - 1]) << 31
            given += int(graph.given_starts[2 * operation])
            self._place(int(operation), ready if self._is_fixed[operation] else max(ready, given))

    @kernel
    def _find_job_ends(self, ends: Ints) -> None:
        lasts = self._graph.floor.last_operations
        for job in range(len(self._job_ends)):
            self._job_ends[job] = lasts.farthest(job, ends, -INFEASIBLE)

    @kernel
    def _keep_if_cheaper(self) -> None:
        graph, step, windows = self._graph, self._timer.step, self._graph.floor.time_windows
        self._find_job_ends(self._end)
        violation = windows.violation(self._job_ends) + windows.delay(self._start)
        if violation:
            cost = windows.cost(violation)
        else:
            setup_time = graph._setup_time() if self._costs.setup_price else 0
            cost = self._costs.total(self._job_ends, setup_time)
            for operation in graph.order:
                if graph.machine[operation] != graph.floor.idle:
                    self._enter(int(operation))
                    step.start = int(self._start[operation])
                    step.end = int(self._end[operation])
                    step.duration = int(self._work[operation])
                    cost += self._terms.count()
            self._terms.close()
        if cost < self._least:
            self._least = cost
            copy_array(self._start, self.start)
            copy_array(self._end, self.end)

    @kernel
    def _job_end_after(self, operation: int) -> int:
        own = self._end[operation] + self._work_after[operation]
        return int(max(own, self._job_ends[self._graph.job[operation]]))

    @kernel
    def _choose_start(self, operation: int, ready: int, latest_end: int, leans_late: bool) -> None:
        """The cheapest of the starts at which it meets a change, for itself and for its job."""
        step, job = self._timer.step, int(self._graph.job[operation])
        self._enter(operation)
        self._place(operation, ready)
        if self._is_fixed[operation]:
            return
        best, least = step.start, INFEASIBLE
        for tried in range(_MOST_STARTS_TRIED + 1):
            start, end = step.start, step.end
            if end > latest_end:
                break
            delay_price = self._costs.delay_price(job, self._job_end_after(operation))
            cost = self._terms.cost() + delay_price
            if cost < least or (leans_late and cost == least):
                best, least = start, cost
            delay = latest_end - end
            hope = least - self._terms.least_cost() - delay_price
            if hope < 0 or (hope == 0 and not leans_late):
                break
            if hope > 0 and tried < _MOST_STARTS_TRIED - 1:
                delay = min(
                    delay,
                    self._terms.next_change(start) - start,
                    self._terms.next_change(end) - end,
                )
            if delay <= 0:
                break
            self._place(operation, start + delay)
        self._place(operation, best)
        self._job_ends[job] = self._job_end_after(operation)
        self._costs.raise_peaks(job, int(self._job_ends[job]))

    @kernel
    def _begin_a_pass(self) -> None:
        self._find_job_ends(self._graph.end)
        self._costs.measure_peaks(self._job_ends)

    @kernel
    def _excess(self, other: int) -> int:
        """By how much a successor would be ready after its start."""
        if other == 0:
            return 0
        graph = self._graph
        ready = graph.readiness(other, self._end)[0]
        option, before = int(graph.option[other]), int(graph.machine_prev[other])
        return self._timer.time(other, option, before, ready)[0] - int(self._start[other])

    @kernel
    def _room_until(self, operation: int) -> int:
        """About the latest end that puts none of its successors off."""
        graph, arcs = self._graph, self._graph.floor.successors
        latest, own_end = int(self._limit[operation]), self._end[operation]
        for arc in range(arcs.start[operation], arcs.start[operation + 1]):
            latest = min(latest, int(self._start[arcs.other[arc]] - arcs.wait[arc]))
        for entry in range(operation, len(graph.held), graph.stride):
            if graph.later[entry] != 0:
                latest = min(latest, int(self._start[graph.later[entry]]))
        self._end[operation] = latest
        excess = self._excess(int(graph.machine_next[operation]))
        for other in arcs.of(operation):
            excess = max(excess, self._excess(int(other)))
        self._end[operation] = own_end
        return latest - max(excess, 0)

    @kernel
    def _make_room(self) -> None:
        """From the back, shift each operation as late as costs nothing more."""
        graph = self._graph
        self._begin_a_pass()
        for place in range(graph.size - 1, -1, -1):
            operation = int(graph.order[place])
            room = self._room_until(operation)
            self._choose_start(operation, int(self._start[operation]), room, True)
            self._latest_end[operation] = self._end[operation]

    @kernel
    def _wait_where_it_pays(self, latest_ends: Ints) -> None:
        graph = self._graph
        self._begin_a_pass()
        for operation in graph.order:
            ready = graph.readiness(int(operation), self._end)[0]
            self._choose_start(int(operation), ready, int(latest_ends[operation]), False)
