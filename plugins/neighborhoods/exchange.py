import functools
from collections.abc import Callable

import numpy as np

from shopsearch.core import Indices, Moves, Neighborhood, Search, Struct, kernel
from shopsearch.plugins.problems.selection import Plan, Timeline


class Exchanges(Struct):
    without: Timeline
    """The plan without the job that goes out."""
    pushed: Indices

    def __init__(self, plan: Plan) -> None:
        self.without, self.pushed = Timeline(plan.jobs), np.zeros(plan.size + 1, np.int32)

    @kernel
    def generate(self, plan: Plan, moves: Moves) -> None:
        line, without = plan.timeline, self.without
        for machine in range(line.nowhere):
            job = line.first[machine]
            while job != line.none:
                if plan.is_free(job):
                    without.copy_from(line)
                    without.unlink(job)
                    without.retime()
                    # Shifting the later jobs down opens its own place; shifting them up, the end.
                    down, up = line.before[job], line.last[machine]
                    is_up_first = up != job and len(plan.jobs.successors(job)) > 0
                    self._fill(plan, moves, job, up if is_up_first else down)
                    if up != job:
                        self._fill(plan, moves, job, down if is_up_first else up)
                job = line.after[job]

    @kernel
    def _fill(self, plan: Plan, moves: Moves, leaving: int, before: int) -> None:
        """Offer the most valuable unchosen job that fits just after `before`."""
        line, jobs, machine = self.without, plan.jobs, plan.timeline.machine[leaving]
        after = line.next_on(machine, before)
        latest_end = jobs.deadline - line.rest[after]
        # The filler cannot wait for a job that waits for the filler's machine.
        for job in line.order[: line.chosen()]:
            pushed = job == after or self.pushed[line.before[job]] == 1
            self.pushed[job] = pushed or self._follows_pushed(plan, job)
        filler = line.none
        for job in line.order[line.chosen() : line.none]:
            time = jobs.time[job, machine]
            is_better = filler == line.none or jobs.value[job] > jobs.value[filler]
            if is_better and job != leaving and line.blockers[job] == 0 and time >= 0:
                fits = max(line.end[before], line.ready(job)) + time <= latest_end
                if fits and not self._follows_pushed(plan, job):
                    filler = job
        if filler != line.none:
            plan.offer(moves, filler, machine, leaving, line.nowhere, before)

    @kernel
    def _follows_pushed(self, plan: Plan, job: int) -> bool:
        for other in plan.jobs.predecessors(job):
            if self.pushed[other]:
                return True
        return False


class Exchange(Neighborhood):
    """Replace a chosen job by the most valuable that fits in its gap, or at its machine's end."""

    name = "exchange"
    citation = "Halkina"
    representation = Plan

    def bind(self, search: Search) -> Callable[[Moves], None]:
        assert isinstance(search.state, Plan)
        return functools.partial(Exchanges(search.state).generate, search.state)
