"""The permutation flow shop as a problem plugin."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from shopsearch.core import (
    Indices,
    Instance,
    Model,
    Move,
    Number,
    Objective,
    Problem,
    Random,
    Row,
    Sample,
    UsageError,
    Verdict,
    parameter,
    unscaled,
)
from shopsearch.plugins.objectives import TotalCompletion, TotalFlowTime
from shopsearch.plugins.problems.flowshop.checker import check_flow_shop, job_order
from shopsearch.plugins.problems.flowshop.data import FlowShopData
from shopsearch.plugins.problems.flowshop.insertion import insertion_tables
from shopsearch.plugins.problems.flowshop.sequence import JobSequence, new_sequence
from shopsearch.plugins.problems.flowshop.variants import BlockingModel, NoWaitModel, PricedModel
from shopsearch.shop import (
    BLOCKING,
    INSERT,
    NO_WAIT,
    Shop,
    default_parts,
    if_bounds_hold,
    ignored_data,
    lower_bound,
    require_plain,
    shop_details,
    traits_among,
)
from shopsearch.shop.benchmarks import best_known, taillard


class FlowShopModel(Model):
    representation = JobSequence
    objective_name = "makespan"

    def __init__(self, shop: Shop, no_idle: list[bool]) -> None:
        self.shop, self.no_idle = shop, no_idle
        self.scale, self.machine_count = shop.scale, shop.machine_count
        self.line = FlowShopData(shop, no_idle)
        self._tables = insertion_tables(self.line)

    def new_state(self, random: Random) -> JobSequence:
        return new_sequence(self.line, self._tables, random)

    def defaults(self, metaheuristic: str | None) -> Mapping[str, Any]:
        traits = {
            "flow": True,
            "plain": not (self.line.has_setups or self.line.has_no_idle),
            "50-jobs": self.line.jobs >= 50,
            "150-jobs": self.line.jobs >= 150,
        }
        return default_parts(self, metaheuristic, traits_among(traits))

    @if_bounds_hold
    def bound(self) -> Number | None:
        """The job shop's, or a machine's work with the least lead-in, lead-out and setups."""
        shop, bound = self.shop, lower_bound(self.shop)
        for step in range(shop.machine_count if self.line.has_setups and shop.job_count > 1 else 0):
            setups = shop.job_setups(step)
            np.fill_diagonal(setups, setups.max())
            least_into, own = setups.min(axis=0), slice(step, None, shop.machine_count)
            ends = shop.work_before[own].min() + shop.work_after[own].min()
            bound = max(
                bound, ends + shop.duration[own].sum() + least_into.sum() - least_into.max()
            )
        return unscaled(bound, self.scale)

    def decode(self, state: JobSequence) -> list[Row]:
        """Rows job by job, in the order of the sequence."""
        state.find_components()
        rows, width = (
            self.shop.rows(state.ends.T[np.argsort(state.order)].ravel()),
            self.machine_count,
        )
        return [
            row for job in state.order.tolist() for row in rows[job * width : (job + 1) * width]
        ]

    def encode(self, schedule: Sequence[Row]) -> Indices:
        return np.array([job for job, _ in job_order(self.shop, schedule)], np.int32)

    def check(self, schedule: Sequence[Row]) -> Verdict:
        return check_flow_shop(self.shop, self.no_idle, schedule)

    def describe_move(self, move: Move) -> str:
        return f"{'insert' if move.kind == INSERT else 'swap'}({move.first} {move.second})"

    def details(self, state: JobSequence, schedule: Sequence[Row]) -> Mapping[str, Any]:
        path = []
        for machine, (first, last) in enumerate(itertools.pairwise(state.entry.tolist())):
            step = 1 if first <= last else -1
            path += [
                place * self.machine_count + machine for place in range(first, last + step, step)
            ]
        order = [self.shop.job_labels[job] for job in state.order.tolist()]
        return {"order": order, "critical_path": path, **shop_details(self.shop, schedule)}

    def notes(self) -> list[str]:
        is_plain = not (self.line.has_setups or self.line.has_no_idle)
        return ignored_data(self.shop, self.objective_name, ["due dates", "weights"], is_plain)

    def with_objective(self, objective: Objective) -> Model:
        if self.line.has_setups or self.line.has_no_idle:
            raise UsageError(
                "with setups or no-idle machines, flowshop minimizes the makespan only. "
                f"For {objective.name}, use -p jobshop."
            )
        return PricedModel(self.shop, objective)


@attrs.frozen
class FlowShop(Problem):
    """All jobs pass the machines in one common order."""

    name = "flowshop"
    aliases = ("flow-shop", "pfsp")
    samples = (
        Sample("makespan", "flowshop:jobs=50,machines=20"),
        Sample("sums over jobs", "flowshop", objective="total-completion"),
        Sample("blocking", "flowshop", "blocking=true"),
        Sample("no waiting", "flowshop", "no_wait=true"),
    )
    citation = "Bożejko, Idzikowski and Wodecki"
    instance_type = Shop

    no_idle: tuple[str, ...] = parameter((), "Machines that may not stand between jobs, or `all`")
    blocking: bool = parameter(
        False, "A job keeps its machine until the next one takes it", quiet=True
    )
    no_wait: bool = parameter(False, "Each operation starts as the one before it ends", quiet=True)

    def validate(self) -> None:
        if sum(map(bool, (self.no_idle, self.blocking, self.no_wait))) > 1:
            raise UsageError("flowshop takes only one of no_idle, blocking and no_wait")

    def model(self, instance: Shop) -> Model:
        if instance.has_alternatives:
            raise UsageError("flowshop takes no alternative machines. Use -p flexible.")
        if instance.has_release_dates:
            raise UsageError("flowshop takes no release dates. Use -p jobshop.")
        route = [str(instance.machine_labels[machine]) for machine in _common_route(instance)]
        if self.blocking or self.no_wait:
            require_plain(instance, BLOCKING if self.blocking else NO_WAIT)
            return (BlockingModel if self.blocking else NoWaitModel)(_only_used_machines(instance))
        if self.no_idle == ("all",) and "all" not in route:
            return FlowShopModel(_only_used_machines(instance), [True] * len(route))
        for machine in self.no_idle:
            if machine not in route:
                known = ", ".join(route) if len(route) <= 30 else f"{route[0]} to {route[-1]}"
                raise UsageError(
                    f"flowshop: no_idle names machine {machine}, but the machines are {known}"
                )
        return FlowShopModel(
            _only_used_machines(instance), [machine in self.no_idle for machine in route]
        )

    @classmethod
    def benchmarks(cls) -> Mapping[str, Callable[[], Instance]]:
        return taillard.benchmarks(cls.name, taillard.flow_shop)

    @classmethod
    def small_case(cls, size: int, random: np.random.Generator) -> tuple[Problem, Shop]:
        machines, is_plain = random.integers(1, 5), random.random() < 0.4
        shop = Shop.from_arrays(durations=random.integers(0, 10, (size, machines)))
        if is_plain:
            return cls(), shop
        no_idle = tuple(str(machine) for machine in range(machines) if random.random() < 0.3)
        return cls(no_idle=no_idle), shop.with_setups(
            random.integers(0, 10, (machines, size, size))
        )

    def best_known(self, instance: Shop) -> Number | None:
        variant = "-blocking" * self.blocking + "-nowait" * self.no_wait
        return None if self.no_idle else best_known(self.name + variant, instance)

    def best_known_under(self, instance: Shop, objective: Objective) -> Number | None:
        is_plain = type(objective) in (TotalCompletion, TotalFlowTime) and set(
            instance.weight or [1]
        ) == {1}
        return best_known("flowshop-flowtime", instance) if is_plain else None


def _common_route(shop: Shop) -> list[int]:
    routes = [route.tolist() for route in np.split(shop.machine, shop.job_start[1:-1])]
    for job, route in zip(shop.job_labels, routes, strict=True):
        if route != routes[0]:
            raise UsageError(
                f"this is no flow shop: job {job} has another route than job {shop.job_labels[0]}. "
                "Use -p jobshop."
            )
    if len(set(routes[0])) < len(routes[0]):
        raise UsageError("this is no flow shop: its jobs visit a machine twice. Use -p jobshop.")
    return list(routes[0])


def _only_used_machines(shop: Shop) -> Shop:
    """The same shop, with machine k as each job's k-th."""
    route = shop.machine[: shop.job_start[1]]
    return attrs.evolve(
        shop,
        machine_labels=tuple(shop.machine_labels[machine] for machine in route),
        option_machine=np.tile(np.arange(len(route)), shop.job_count),
        setups=None if shop.setups is None else shop.setups[route],
    )
