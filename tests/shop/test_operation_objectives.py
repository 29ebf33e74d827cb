"""Objectives over single operations, and the idle time that the engine inserts for them."""

import itertools

import numpy as np
import pytest
import variants

import shopsearch
from shopsearch import Plant, PluginError, Shop, UsageError, check, solve
from shopsearch.core import kernel
from shopsearch.shop import NEVER_DUE, OperationObjective, SumObjective
from shopsearch.testing import PluginCheckError, check_plugin

PYTHON = {"workers": 1, "jit": False, "iterations": 60}
Energy = variants.component("energy")


class JustInTime(OperationObjective):
    """Weighted earliness and tardiness of the jobs."""

    name = "just-in-time"
    gains_from_waiting = needs_due_dates = is_weighted = True

    def operation_value(self, shop, operation):
        _, due, weight = shop.job_terms()[operation.job]
        is_last = operation.number + 1 == shop.job_start[operation.job + 1]
        return weight * abs(operation.end - due) if is_last else 0

    def arrays(self, shop):
        weight = np.zeros(shop.operation_count, int)
        weight[shop.job_start[1:] - 1] = shop.weight or 1
        return {"weight": weight, "due": shop.due}

    @kernel
    def operation_cost(self, step):
        return self.weight[step.operation] * abs(step.end - self.due[step.job])

    @kernel
    def next_change(self, step, time):
        return self.due[step.job] if time < self.due[step.job] else NEVER_DUE

    def lower_bound(self, shop):
        return 0

    def cpsat(self, program):
        shop, total = program.shop, 0
        for job, last in enumerate(shop.job_start[1:] - 1):
            gap = program.model.new_int_var(0, 2 * program.horizon, "")
            program.model.add_abs_equality(gap, program.ends[last] - shop.due[job])
            total += (shop.weight[job] if shop.weight else 1) * gap
        return total


class Rent(OperationObjective):
    """The first machine costs 5 for each use, and each stands idle at a price of 1."""

    name = "rent"

    def operation_value(self, shop, operation):
        idle = operation.start - operation.machine_prev.end if operation.machine_prev else 0
        return 5 * (operation.machine == 0) + idle

    def arrays(self, shop):
        return {"rent": 5 * shop.scale}

    @kernel
    def operation_cost(self, step):
        idle = step.start - step.end_of(step.machine_prev) if step.machine_prev >= 0 else 0
        return self.rent * (step.machine == 0) + idle


SHOP = Shop.from_routes([[(0, 3), (1, 2)], [(0, 2), (1, 4)], [(1, 1), (0, 3)]]).with_jobs(
    due=[9, 9, 12], weight=[2, 4, 3]
)


def test_the_search_and_the_proof_agree_on_a_just_in_time_shop():
    assert solve(SHOP, objective=JustInTime, **PYTHON).objective == 4
    proved = solve(
        SHOP, objective=JustInTime, prove=True, time_limit=60, **PYTHON | {"iterations": 0}
    )
    assert (proved.objective, proved.optimal) == (4, True)


@pytest.mark.parametrize("seed", range(8))
def test_a_plan_with_idle_time_is_never_made_worse(seed):
    shop = shopsearch.generate("jobshop", jobs=4, machines=3, due=2.5, seed=seed)
    options = {"objective": JustInTime, "jit": False, "workers": 1}
    best = solve(shop, metaheuristic="cpsat", time_limit=60, **options)
    assert best.optimal
    assert solve(shop, initial=best, iterations=0, **options).objective == best.objective
    assert solve(shop, iterations=30, **options).objective >= best.objective


@pytest.mark.parametrize("seed", range(6))
def test_one_machine_under_a_tariff_beside_all_starts(seed):
    random = np.random.default_rng(seed)
    prices, times = tuple(random.integers(1, 9, 6).tolist()), random.integers(1, 5, 2).tolist()
    shop = Shop.from_routes([[("oven", time)] for time in times])

    def paid(start, time):
        return sum(prices[minute // 2 % 6] for minute in range(start, start + time))

    least = min(
        paid(a, times[0]) + paid(b, times[1])
        for a, b in itertools.product(range(40), repeat=2)
        if a + times[0] <= b or b + times[1] <= a
    )
    assert solve(shop, objective=Energy(prices, 2), **PYTHON).objective == least


def test_waiting_keeps_pins_deadlines_and_the_other_terms():
    tariff = "energy:prices=9+9+9+9+1+1+1+1,hour=1"
    shop, options = Plant.from_routes({"a": [("m", 2)]}), PYTHON | {"plugins": [Energy]}

    def start(plant, objective):
        return solve(plant, objective=objective, **options).schedule[0].start

    assert start(shop, tariff) == start(shop, f"makespan+{tariff}") == 4
    assert start(shop, f"10*makespan+{tariff}") == start(shop, ["makespan", tariff]) == 0
    assert start(shop.with_deadlines({"a": 5}), tariff) == 3
    assert start(shop.with_pins({("a", 0): 1}), tariff) == 1
    assert start(shop.with_downtime({"m": [(4, 8)]}), tariff) == 12


def test_a_price_by_machine_and_of_idle_time():
    shop = Shop.from_routes([[{"dear": 1, "cheap": 2.5}], [{"dear": 1, "cheap": 2}]])
    result = solve(shop, objective=Rent, **PYTHON)
    assert (result.objective, {row.machine for row in result.schedule}) == (0, {"cheap"})
    rows = [(0, 0, "dear", 0, 1), (1, 0, "dear", 1.5, 2.5)]
    assert check(shop, rows, objective=Rent).objective == 10.5


def test_compiled_and_plain_pricing_give_one_plan():
    plant = shopsearch.generate("plant", jobs=3, machines=4)
    options = {
        "objective": "makespan+0.5*energy",
        "plugins": [Energy],
        "iterations": 8,
        "workers": 1,
    }
    compiled, plain = (
        solve(plant, **options, metaheuristic="tabu", jit=jit) for jit in (True, False)
    )
    assert repr(compiled.schedule) == repr(plain.schedule)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"evaluator": "estimate"}, "estimate needs"),
        ({"prove": True, "time_limit": 1}, "the objective rent has no CP-SAT part"),
        ({"problem": "openshop"}, "rent prices single operations, which needs -p jobshop"),
    ],
)
def test_what_cannot_price_operations_is_refused(options, message):
    with pytest.raises(UsageError, match=message):
        solve(SHOP, objective=Rent, **PYTHON | options)


def test_costs_beyond_the_declared_range_end_the_run_with_the_remedy():
    small = type("Small", (Rent,), {"name": "small", "largest_cost": 3})
    with pytest.raises(PluginError, match="largest_cost"):
        solve(SHOP, objective=small, **PYTHON)


def test_plugin_check_holds_the_kernel_to_the_plain_value():
    assert check_plugin(Rent, per_size=1)
    in_units = type("InUnits", (Rent,), {"name": "units", "arrays": lambda self, shop: {"rent": 5}})
    with pytest.raises(PluginCheckError, match=r"claims .* the checker"):
        check_plugin(in_units)


def test_a_sum_that_does_not_declare_its_weights_is_asked():
    class Heavy(SumObjective):
        name = "heavy"

        def value(self, jobs):
            return sum(job.weight * job.end for job in jobs)

        @kernel
        def job_cost(self, end, due, weight):
            return weight * end

    shop = SHOP.with_jobs(weight=[0.5, 1.25, 3])
    assert Heavy().is_weighted
    own, built_in = (solve(shop, objective=one, **PYTHON) for one in (Heavy, "total-completion"))
    assert own.objective == built_in.objective
