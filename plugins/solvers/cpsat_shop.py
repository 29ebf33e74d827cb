"""The one CP-SAT model of a shop. It is built from the lowered shop, and names no constraint."""

import collections
import functools
import inspect
import itertools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from shopsearch.core import Row, exact
from shopsearch.plugins.solvers.cpsat_models import Formulation
from shopsearch.plugins.solvers.cpsat_objectives import ShopObjectives
from shopsearch.shop import Makespan, Shop, lower, match_rows
from shopsearch.shop.compiled import (
    ALWAYS,
    CompiledShop,
    ScalarizedObjective,
    Setups,
    compile_shop,
)


class _Visit(NamedTuple):
    """An operation on one resource that it may hold."""

    operation: int
    is_taken: Any
    interval: Any


class ShopVariables:
    """The starts, ends and options of a compiled shop, tied by its rules. It is a `ShopProgram`."""

    def __init__(self, model: Any, compiled: CompiledShop, in_time: Callable[..., Any]) -> None:
        self.model = model
        self.compiled = compiled
        self.shop = compiled.source
        self.horizon = compiled.horizon
        self.starts: list[Any] = []
        self.ends: list[Any] = []
        self.takes: list[Any] = []
        self.setup_times: list[Any] = []
        self.visits: dict[int, list[_Visit]] = collections.defaultdict(list)
        self._in_time = in_time
        for operation in in_time(range(compiled.operation_count)):
            self._add_operation(operation)
        for resource, visits in self.visits.items():
            model.add_no_overlap([visit.interval for visit in visits])
            if compiled.has_setups and resource < compiled.resources.machine_count:
                self._add_setups(resource, visits)
        for before, after, lag in in_time(compiled.arcs.tolist()):
            model.add(self.starts[after] >= self.ends[before] + lag)
        for operation, start in compiled.fixed_starts.items():
            model.add(self.starts[operation] == compiled.steps(start))
        for job, latest in compiled.latest_ends.items():
            for end in self.job_ends[job]:
                model.add(end <= compiled.steps(latest))

    def open_operations(self) -> list[int]:
        started = self.compiled.lowering.started
        return [number for number in range(len(self.starts)) if number not in started]

    def predecessors(self, operation: int) -> Sequence[int]:
        return self._predecessors[operation]

    @functools.cached_property
    def _predecessors(self) -> list[list[int]]:
        predecessors: list[list[int]] = [[] for _ in self.starts]
        for before, after in self.compiled.lowering.arcs:
            predecessors[after].append(before)
        return predecessors

    def machines(self, operation: int) -> dict[int, Any]:
        if operation not in self._machines:
            compiled, options = self.compiled, collections.defaultdict(list)
            for option in range(*compiled.option_start[operation : operation + 2]):
                options[compiled.machine_in(operation, option)].append(self.takes[option])
            self._machines[operation] = {m: self._any_of(own) for m, own in options.items()}
        return self._machines[operation]

    @functools.cached_property
    def _machines(self) -> dict[int, dict[int, Any]]:
        return {}

    @functools.cached_property
    def job_ends(self) -> list[list[Any]]:
        """For each job, the ends of the operations that may be its last."""
        job, (before, after, _) = self.compiled.job, self.compiled.arcs.T
        followed = set(before[job[before] == job[after]].tolist())
        spans = itertools.pairwise(self.compiled.job_start.tolist())
        return [[self.ends[n] for n in range(*span) if n not in followed] for span in spans]

    def _any_of(self, literals: Sequence[Any]) -> Any:
        """Of which one holds at most."""
        if len(literals) == 1:
            return literals[0]
        self.model.add((either := self.model.new_bool_var("")) == sum(literals))
        return either

    def _rigid_span(self, operation: int, options: Sequence[int]) -> int | None:
        """From its start to its end, if that is the same in all these options, and at any time."""
        compiled = self.compiled
        durations = {int(compiled.option_duration[option]) for option in options}
        has_breaks = any(compiled.mode_resources[option].calendar != ALWAYS for option in options)
        may_stretch = has_breaks and compiled.may_pause[operation] and durations != {0}
        return None if may_stretch or len(durations) > 1 else durations.pop()

    def _add_operation(self, operation: int) -> None:
        model, compiled = self.model, self.compiled
        options = range(*compiled.option_start[operation : operation + 2])
        earliest_start, earliest_end = compiled.earliest_times[:, operation].tolist()
        latest = earliest_start if operation in compiled.lowering.started else self.horizon
        start = model.new_int_var(earliest_start, latest, "")
        if len(options) == 1:
            self.takes.append(model.new_constant(1))
        else:
            self.takes += (model.new_bool_var("") for _ in options)
            model.add_exactly_one(self.takes[options.start :])
        span: Any = self._rigid_span(operation, options)
        if span is None:
            span = model.new_int_var(int(compiled.duration[operation]), self.horizon, "")
            model.add((end := model.new_int_var(earliest_end, latest, "")) == start + span)
        else:
            model.add((end := start + span) <= latest)
        self.starts.append(start)
        self.ends.append(end)
        by_resource, by_timing = collections.defaultdict(list), collections.defaultdict(list)
        for option in options:
            holds, calendar, _ = compiled.mode_resources[option]
            by_timing[calendar, int(compiled.option_duration[option])].append(option)
            for resource in set(holds) - {compiled.resources.idle}:
                by_resource[resource].append(option)
        for (calendar, duration), own in by_timing.items():
            is_taken = self._any_of([self.takes[option] for option in own])
            if not isinstance(span, int) and self._rigid_span(operation, own) is not None:
                model.add(span == duration).only_enforce_if(is_taken)
            if calendar != ALWAYS:
                begun = self._worked_by(start, calendar, is_taken, (0, 1))
                done = self._worked_by(end, calendar, is_taken, (int(duration > 0), 0))
                model.add(done == begun + duration).only_enforce_if(is_taken)
        for resource, own in by_resource.items():
            is_taken = self._any_of([self.takes[option] for option in own])
            if (free_from := int(compiled.free_from[resource])) > earliest_start:
                model.add(start >= free_from).only_enforce_if(is_taken)
            if (length := self._rigid_span(operation, own)) is not None:
                interval = model.new_optional_fixed_size_interval_var(start, length, is_taken, "")
            else:
                interval = model.new_optional_interval_var(start, span, end, is_taken, "")
            self.visits[resource].append(_Visit(operation, is_taken, interval))

    def _worked_by(self, time: Any, calendar: int, taken: Any, margins: tuple[int, int]) -> Any:
        """A calendar's working time until then. If `taken`, that lies so far inside a window."""
        model, horizon = self.model, self.horizon
        windows = self.compiled.resources.windows(calendar)
        count = len(windows.opens) - bool(windows.period)
        opens, closes = windows.opens[:count], windows.closes[:count].clip(max=horizon + 1)
        inside = [model.new_bool_var("") for _ in opens]
        model.add(sum(inside) == taken)
        laps = model.new_int_var(0, horizon // windows.period if windows.period else 0, "")
        folded, breaks = time - laps * windows.period, closes - (closes - opens).cumsum()
        for number, is_inside in enumerate(inside):
            first, last = int(opens[number]) + margins[0], int(closes[number]) - margins[1]
            model.add_linear_constraint(folded, first, last).only_enforce_if(is_inside)
            if number < windows.repeats_from:
                model.add(laps == 0).only_enforce_if(is_inside)
        lost = sum(own * is_inside for own, is_inside in zip(breaks.tolist(), inside, strict=True))
        return folded - lost + laps * (int(windows.lasting.sum()) if windows.period else 0)

    def _on_the_clock(
        self, times: Sequence[Any], calendar: int, visits: Sequence[_Visit]
    ) -> list[Any]:
        if calendar == ALWAYS:
            return [times[visit.operation] for visit in visits]
        return [self._worked_by(times[n], calendar, is_taken, (0, 0)) for n, is_taken, _ in visits]

    def _add_setups(self, machine: int, visits: Sequence[_Visit]) -> None:
        """A circuit, so that only the real predecessor's setup is charged."""
        model, compiled = self.model, self.compiled
        in_breaks = compiled.lowering.setups_in_breaks
        calendar = ALWAYS if in_breaks else compiled.resources.calendar[machine]
        between = functools.partial(inspect.unwrap(Setups.between), compiled.unit_setups, machine)
        fit = functools.partial(compiled.plain_fit, calendar)
        starts = self._on_the_clock(self.starts, calendar, visits)
        ends = self._on_the_clock(self.ends, calendar, visits)
        setups: list[list[Any]] = [[] for _ in visits]
        arcs = [(0, 0, is_unused := model.new_bool_var(""))]
        for node, (operation, is_taken, _) in enumerate(self._in_time(visits)):
            is_first = model.new_bool_var("")
            arcs += [(0, node + 1, is_first), (node + 1, 0, model.new_bool_var(""))]
            arcs.append((node + 1, node + 1, ~is_taken))
            model.add_implication(is_taken, ~is_unused)
            if setup := between(0, operation + 1):
                ready = fit(int(compiled.free_from[machine]), setup, True)[1]
                begun_for, set_up_at = compiled.begun_setups.get(machine, (None, 0))
                ready = set_up_at if operation == begun_for else ready
                model.add(self.starts[operation] >= ready).only_enforce_if(is_first)
                setups[node].append(setup * is_first)
            for other, following in enumerate(visits):
                if other != node:
                    arcs.append((node + 1, other + 1, follows := model.new_bool_var("")))
                    setup = between(operation + 1, following.operation + 1)
                    model.add(starts[other] >= ends[node] + setup).only_enforce_if(follows)
                    setups[other].append(setup * follows)
        model.add_circuit(arcs)
        self.setup_times += itertools.chain(*setups)
        if (helper := compiled.resources.as_helper(machine)) is None:
            return
        # One who also helps elsewhere sets up after helping.
        helping = self.visits.get(helper, [])
        helped_until = self._on_the_clock(self.ends, calendar, helping)
        for (node, visit), (place, other) in self._in_time(
            itertools.product(enumerate(visits), enumerate(helping))
        ):
            if other.operation != visit.operation:
                is_earlier = model.new_bool_var("")
                both = [visit.is_taken, other.is_taken]
                is_set_up = starts[node] >= helped_until[place] + sum(setups[node])
                model.add(is_set_up).only_enforce_if([*both, is_earlier])
                is_later = self.starts[other.operation] >= self.ends[visit.operation]
                model.add(is_later).only_enforce_if([*both, ~is_earlier])


def _compiled(shop: Shop, routes_are_fixed: bool) -> CompiledShop:
    if isinstance(shop, CompiledShop):
        return shop
    lowering = lower(shop)
    for job in () if routes_are_fixed else range(shop.job_count):
        lowering.free_order(job)
    return compile_shop(lowering)


class ShopFormulation(Formulation):
    def build(self) -> None:
        shop, routes_are_fixed = self.model.shop, getattr(self.model, "routes_are_fixed", True)
        self.compiled = _compiled(shop, routes_are_fixed)
        self.variables = variables = ShopVariables(self.program, self.compiled, self.in_time)
        self.starts, self.ends = variables.starts, variables.ends
        if not routes_are_fixed:
            by_job = collections.defaultdict(list)
            for visit in itertools.chain(*variables.visits.values()):
                by_job[shop.job[visit.operation]].append(visit.interval)
            for intervals in by_job.values():
                self.program.add_no_overlap(intervals)
        for constraint in variables.shop.imposed_constraints():
            constraint.cpsat(variables)
        scalarized = getattr(self.model, "scalarized", None) or ScalarizedObjective(
            shop, Makespan()
        )
        objectives = ShopObjectives(variables, shop, variables.job_ends, variables.setup_times)
        self.offset, self.divisor = objectives.minimize(scalarized.ranks)

    def schedule(self, value: Callable[[Any], int]) -> list[Row]:
        options = np.flatnonzero(list(map(value, self.variables.takes)))
        return self.compiled.schedule(map(value, self.starts), map(value, self.ends), options)

    def hint(self, schedule: Sequence[Row]) -> None:
        compiled = self.compiled
        for operation, row in match_rows(compiled, schedule)[0].items():
            if operation not in compiled.lowering.started:
                self.program.add_hint(self.starts[operation], compiled.steps(exact(row.start)))
