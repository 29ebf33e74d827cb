"""A plant as a CP-SAT program."""

import collections
import inspect
import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from shopsearch.core import Row, exact
from shopsearch.plugins.solvers.cpsat_models import Formulation
from shopsearch.plugins.solvers.cpsat_objectives import ShopObjectives
from shopsearch.shop.checker import match_rows
from shopsearch.shop.compiled.shop import CompiledShop
from shopsearch.shop.compiled.working_time import ALWAYS, WorkingTimes


class PlantFormulation(Formulation):
    compiled: CompiledShop

    def build(self) -> None:
        program, compiled = self.program, self.model.shop
        self.compiled, plant = compiled, compiled.plant
        self.starts: list[Any] = []
        self.ends: list[Any] = []
        self.takes: list[Any] = []
        self.setup_times: list[Any] = []
        self.queues: dict[int, list[Any]] = collections.defaultdict(list)
        for operation in self.in_time(range(compiled.operation_count)):
            self._add_operation(operation)
        for resource, queue in self.queues.items():
            program.add_no_overlap([interval for *_, interval in queue])
            if compiled.has_setups and resource < compiled.resources.machine_count:
                self._add_setups(resource, queue)
        for before, after, wait in compiled.arcs.tolist():
            program.add(self.starts[after] >= self.ends[before] + wait)
        job_ends = [self.ends[a:b] for a, b in itertools.pairwise(compiled.job_start.tolist())]
        for operation, pin in plant.open_pins.items():
            program.add(self.starts[operation] == int(pin.start * compiled.scale))
        for job, deadline in plant.open_deadlines.items():
            for end in job_ends[job]:
                program.add(end <= int(deadline * compiled.scale))
        objectives = ShopObjectives(program, compiled, job_ends, sum(self.setup_times))
        self.offset, self.divisor = objectives.minimize(self.model.scalarized.ranks)

    def _any_of(self, literals: Sequence[Any]) -> Any:
        """Of which one holds at most."""
        if len(literals) == 1:
            return literals[0]
        self.program.add((either := self.program.new_bool_var("")) == sum(literals))
        return either

    def _add_operation(self, operation: int) -> None:
        program, compiled = self.program, self.compiled
        earliest = compiled.earliest_times[:, operation].tolist()
        latest = earliest[0] if operation in compiled.plant.facts else compiled.horizon
        start, end = (program.new_int_var(time, latest, "") for time in earliest)
        span = program.new_int_var(int(compiled.duration[operation]), compiled.horizon, "")
        program.add(end == start + span)
        by_resource, by_timing, takes = (
            collections.defaultdict(list),
            collections.defaultdict(list),
            [],
        )
        for option in range(*compiled.option_start[operation : operation + 2]):
            takes.append(taken := program.new_bool_var(""))
            team = compiled.mode_resources[option]
            by_timing[team.calendar, int(compiled.option_duration[option])].append(taken)
            for resource in set(team.holds) - {compiled.resources.idle}:
                by_resource[resource].append(taken)
        program.add_exactly_one(takes)
        for (calendar, duration), options in by_timing.items():
            taken = self._any_of(options)
            if calendar == ALWAYS or not duration or not compiled.may_pause[operation]:
                program.add(span == duration).only_enforce_if(taken)
            if calendar != ALWAYS:
                begun = self._worked_by(start, calendar, taken, (0, 1))
                done = self._worked_by(end, calendar, taken, (int(duration > 0), 0))
                program.add(done == begun + duration).only_enforce_if(taken)
        for resource, options in by_resource.items():
            taken = self._any_of(options)
            program.add(start >= int(compiled.free_from[resource])).only_enforce_if(taken)
            interval = program.new_optional_interval_var(start, span, end, taken, "")
            self.queues[resource].append((operation, taken, interval))
        self.starts.append(start)
        self.ends.append(end)
        self.takes += takes

    def _worked_by(self, time: Any, calendar: int, taken: Any, margins: tuple[int, int]) -> Any:
        """A calendar's working time until then. If `taken`, that lies so far inside a window."""
        program, horizon = self.program, self.compiled.horizon
        windows = self.compiled.resources.windows(calendar)
        count = len(windows.opens) - bool(windows.period)
        opens, closes = windows.opens[:count], windows.closes[:count].clip(max=horizon + 1)
        inside = [program.new_bool_var("") for _ in opens]
        program.add(sum(inside) == taken)
        laps = program.new_int_var(0, horizon // windows.period if windows.period else 0, "")
        folded, breaks = time - laps * windows.period, closes - (closes - opens).cumsum()
        for number, is_inside in enumerate(inside):
            first, last = int(opens[number]) + margins[0], int(closes[number]) - margins[1]
            program.add_linear_constraint(folded, first, last).only_enforce_if(is_inside)
            if number < windows.repeats_from:
                program.add(laps == 0).only_enforce_if(is_inside)
        lost = sum(own * is_inside for own, is_inside in zip(breaks.tolist(), inside, strict=True))
        return folded - lost + laps * (int(windows.lasting.sum()) if windows.period else 0)

    def _add_setups(self, machine: int, queue: list[Any]) -> None:
        """A circuit, so that only the real predecessor's setup is charged."""
        program, compiled, setups = self.program, self.compiled, self.model.floor.setups
        in_breaks = compiled.plant.calendars.setups_in_breaks
        calendar = ALWAYS if in_breaks else compiled.resources.calendar[machine]
        between, fit = inspect.unwrap(type(setups).between), inspect.unwrap(WorkingTimes.fit)
        starts, ends = (
            [
                times[operation]
                if calendar == ALWAYS
                else self._worked_by(times[operation], calendar, taken, (0, 0))
                for operation, taken, _ in queue
            ]
            for times in (self.starts, self.ends)
        )
        arcs = [(0, 0, is_unused := program.new_bool_var(""))]
        for node, (operation, taken, _) in enumerate(self.in_time(queue)):
            is_first, is_last = program.new_bool_var(""), program.new_bool_var("")
            arcs += [(0, node + 1, is_first), (node + 1, 0, is_last), (node + 1, node + 1, ~taken)]
            program.add_implication(taken, ~is_unused)
            if setup := between(setups, machine, 0, operation + 1):
                ready = fit(
                    compiled.working_times, calendar, int(compiled.free_from[machine]), setup, True
                )
                program.add(self.starts[operation] >= ready[1]).only_enforce_if(is_first)
                self.setup_times.append(setup * is_first)
            for other, (following, *_) in enumerate(queue):
                if other != node:
                    arcs.append((node + 1, other + 1, follows := program.new_bool_var("")))
                    setup = between(setups, machine, operation + 1, following + 1)
                    program.add(starts[other] >= ends[node] + setup).only_enforce_if(follows)
                    self.setup_times.append(setup * follows)
        program.add_circuit(arcs)

    def schedule(self, value: Callable[[Any], int]) -> list[Row]:
        options = np.flatnonzero(list(map(value, self.takes)))
        return self.compiled.schedule(map(value, self.starts), map(value, self.ends), options)

    def hint(self, schedule: Sequence[Row]) -> None:
        for operation, row in match_rows(self.compiled, schedule)[0].items():
            if operation not in self.compiled.plant.facts:
                self.program.add_hint(
                    self.starts[operation], int(exact(row.start) * self.compiled.scale)
                )
