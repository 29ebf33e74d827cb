"""The problems as CP-SAT programs."""

import abc
import collections
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np

from shopsearch.core import Row, exact
from shopsearch.plugins.solvers.cpsat_objectives import ShopObjectives
from shopsearch.shop.checker import match_rows
from shopsearch.shop.compiled.scalarized import ScalarizedObjective
from shopsearch.shop.objective import Makespan

Item = TypeVar("Item")


class OutOfTimeError(Exception):
    """The run ended before the program was built."""


class Formulation(abc.ABC):
    """Fills a `CpModel`, whose objective counts the model's steps."""

    offset = 0
    divisor = 1
    """Under ranked objectives, the steps are the program's value plus `offset`, divided by this."""

    def __init__(self, program: Any, model: Any, is_wanted: Callable[[], bool]) -> None:
        self.program, self.model, self._is_wanted = program, model, is_wanted
        self.build()

    def in_time(self, items: Iterable[Item]) -> Iterator[Item]:
        """For long loops, as building counts toward the time limit."""
        for item in items:
            if not self._is_wanted():
                raise OutOfTimeError
            yield item

    @abc.abstractmethod
    def build(self) -> None: ...

    @abc.abstractmethod
    def schedule(self, value: Callable[[Any], int]) -> list[Row]:
        """The schedule in which each variable has the given value."""

    def code(self, value: Callable[[Any], int]) -> Any:
        return self.model.encode(self.schedule(value))

    @abc.abstractmethod
    def hint(self, schedule: Sequence[Row]) -> None:
        """Suggest a schedule, as the model's `decode` gives it."""


class ShopFormulation(Formulation):
    def build(self) -> None:
        program, shop = self.program, self.model.shop
        release, horizon = shop.release or [0] * shop.job_count, shop.horizon
        self.starts = [
            program.new_int_var(release[job], horizon, "") for job in self.in_time(shop.job)
        ]
        self.takes: list[Any] = []
        self.setup_times: list[tuple[int, Any]] = []
        self.ends, queues, by_job = [], collections.defaultdict(list), collections.defaultdict(list)
        for operation, span in enumerate(
            self.in_time(itertools.pairwise(shop.option_start.tolist()))
        ):
            start, durations = self.starts[operation], shop.option_duration[slice(*span)].tolist()
            takes = [program.new_bool_var("") for _ in durations] if len(durations) > 1 else [True]
            program.add_exactly_one(takes)
            self.takes += takes
            self.ends.append(
                start + sum(d * taken for d, taken in zip(durations, takes, strict=True))
            )
            for option, duration, taken in zip(range(*span), durations, takes, strict=True):
                interval = program.new_optional_fixed_size_interval_var(start, duration, taken, "")
                queues[shop.option_machine[option]].append((operation, duration, taken, interval))
                by_job[shop.job[operation]].append(interval)
        for machine, queue in queues.items():
            program.add_no_overlap([interval for *_, interval in queue])
            if shop.has_setups:
                self._add_setups(machine, queue)
        job_ends = []
        for job, (first, stop) in enumerate(
            self.in_time(itertools.pairwise(shop.job_start.tolist()))
        ):
            if getattr(self.model, "routes_are_fixed", True):
                for operation in range(first + 1, stop):
                    program.add(self.starts[operation] >= self.ends[operation - 1])
                job_ends.append([self.ends[stop - 1]])
            else:
                program.add_no_overlap(by_job[job])
                job_ends.append(self.ends[first:stop])
        scalarized = getattr(self.model, "scalarized", None) or ScalarizedObjective(
            shop, Makespan()
        )
        counts_setups = any(objective.counts_setups for objective in scalarized.objectives)
        setups = sum(time * follows for time, follows in self.setup_times) if counts_setups else 0
        objectives = ShopObjectives(program, shop, job_ends, setups)
        self.offset, self.divisor = objectives.minimize(scalarized.ranks)

    def _add_setups(self, machine: int, queue: list[Any]) -> None:
        """A circuit, so that only the real predecessor's setup is charged."""
        program, shop = self.program, self.model.shop
        arcs = [(0, 0, program.new_bool_var(""))]
        for node, (operation, duration, taken, _) in enumerate(self.in_time(queue), 1):
            arcs += [(0, node, program.new_bool_var("")), (node, 0, program.new_bool_var(""))]
            arcs += [] if taken is True else [(node, node, ~taken)]
            program.add_implication(taken, ~arcs[0][2])
            for next_node, (following, *_) in enumerate(queue, 1):
                if next_node != node:
                    follows = program.new_bool_var("")
                    setup = shop.setup(machine, operation, following)
                    is_apart = self.starts[following] >= self.starts[operation] + duration + setup
                    program.add(is_apart).only_enforce_if(follows)
                    self.setup_times.append((setup, follows))
                    arcs.append((node, next_node, follows))
        program.add_circuit(arcs)

    def schedule(self, value: Callable[[Any], int]) -> list[Row]:
        options = np.flatnonzero([taken is True or value(taken) for taken in self.takes])
        return list(self.model.shop.rows(np.array([value(end) for end in self.ends]), options))

    def hint(self, schedule: Sequence[Row]) -> None:
        shop = self.model.shop
        for operation, row in match_rows(shop, schedule)[0].items():
            self.program.add_hint(self.starts[operation], int(exact(row.start) * shop.scale))


class SelectionFormulation(Formulation):
    def build(self) -> None:
        program, jobs = self.program, self.model.jobs
        self.starts = [program.new_int_var(0, jobs.deadline, "") for _ in range(jobs.count)]
        self.takes = {
            (j, m): program.new_bool_var("") for j, m in np.argwhere(jobs.time >= 0).tolist()
        }
        ends, chosen = list(self.starts), [0] * jobs.count
        queues, loads = collections.defaultdict(list), collections.defaultdict(list)
        for (job, machine), takes in self.in_time(self.takes.items()):
            time = int(jobs.time[job, machine])
            ends[job], chosen[job] = ends[job] + time * takes, chosen[job] + takes
            interval = program.new_optional_fixed_size_interval_var(
                self.starts[job], time, takes, ""
            )
            queues[machine].append(interval)
            loads[machine].append(time * takes)
        for machine, intervals in queues.items():
            program.add_no_overlap(intervals)
            program.add(sum(loads[machine]) <= jobs.deadline)  # implied, but it tightens the LP
        is_chosen = [program.new_bool_var("") for _ in chosen]
        for job, predecessors in enumerate(self.model.backlog.predecessors):
            program.add(is_chosen[job] == chosen[job])
            program.add(ends[job] <= jobs.deadline)
            for earlier in predecessors:
                program.add_implication(is_chosen[job], is_chosen[earlier])
                program.add(ends[earlier] <= self.starts[job]).only_enforce_if(is_chosen[job])
        program.maximize(
            sum(v * c for v, c in zip(jobs.value[:-1].tolist(), is_chosen, strict=True))
        )

    def schedule(self, value: Callable[[Any], int]) -> list[Row]:
        taken = (pair for pair, takes in self.takes.items() if value(takes))
        time = self.model.jobs.time
        return [self.model.row(j, m, value(self.starts[j]) + time[j, m]) for j, m in taken]

    def hint(self, schedule: Sequence[Row]) -> None:
        machines = self.model.encode(schedule)
        for (job, machine), takes in self.takes.items():
            self.program.add_hint(takes, bool(machines[job] == machine))
