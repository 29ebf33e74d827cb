"""What a timetable costs, kept current through bookings and their undoing."""

import numpy as np

from shopsearch.core import (
    INFEASIBLE,
    Indices,
    Ints,
    Random,
    kernel,
)
from shopsearch.shop.compiled.arrays import ShopArrays
from shopsearch.shop.compiled.costs import Costs
from shopsearch.shop.compiled.operation_costs import OperationCosts
from shopsearch.shop.compiled.scalarized import ScalarizedObjective
from shopsearch.shop.compiled.shop import CompiledShop
from shopsearch.shop.compiled.windows import BROKEN
from shopsearch.shop.timetable.changes import NO_OPTION, Changes, usual_price
from shopsearch.shop.timetable.placing import Placing

# A broken plan costs more for each step by which it is, and up to here the objective breaks ties.
_MOST_RANKED_VIOLATION = 2**16
_VIOLATION_DIGIT = 2**43


class Costing(Placing):
    """The objective, the price of the changes, and what the plan breaks."""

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
