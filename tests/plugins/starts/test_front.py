"""Annealing of the front: its timing beside the graph's, its measure, and its plans."""

import random

import numpy as np
import plants
import pytest
from plants import as_plant, random_data, simulation_passes

import shopsearch
from shopsearch import Plant, Shop, solve
from shopsearch.core import Random, kernel
from shopsearch.core.discovery.registry import Registry
from shopsearch.core.engine.compose import open_case
from shopsearch.core.kernels.kernel import Mode, kernel_mode
from shopsearch.plugins.starts.front.settings import first_settings
from shopsearch.plugins.starts.front.window import Window
from shopsearch.shop import SumObjective

FREE_FEATURES = [f for f in plants.FEATURES if f not in ("pins", "deadlines")]
ALONE = {"metaheuristic": "race:contenders=front,finish=0", "workers": 1}


def model_of(instance, objective=None):
    return open_case(Registry.load(()), instance, "flexible", None, objective).model


def one_pass(model, moves, seed=0, settings=None):
    window = Window(model, Random(seed))
    window.begin(settings or first_settings(model)[0])
    window.advance(10**4, moves)
    assert window.left == 0
    return window


def rows_of(model, window):
    appender = window.appender
    return model.compiled.schedule(
        *(column[1:].tolist() for column in (appender.start, appender.end, appender.option))
    )


@pytest.mark.parametrize("mode", [Mode.CHECKED, Mode.PYTHON], ids=lambda mode: mode.value)
def test_a_pass_has_the_very_times_and_cost_of_a_plan_that_a_simulation_passes(mode):
    kept_limits = 0
    for seed in range(80 if mode is Mode.CHECKED else 12):
        data = random_data(seed, jobs=4)
        objectives = plants.OBJECTIVES + ("total-setup",) * bool(data.setups)
        try:
            model = model_of(as_plant(data), objectives[seed % len(objectives)])
        except shopsearch.InputError:
            continue
        with kernel_mode(mode):
            window = one_pass(model, 5, seed)
            cost, violation = window.cost_and_violation()
        verdict = model.check(rows := rows_of(model, window))
        if data.pins and not verdict.feasible:  # the pins may clash among themselves
            continue
        assert verdict.feasible == (violation == 0), seed
        if verdict.feasible:
            kept_limits += bool(data.pins)
            assert simulation_passes(data, rows), seed
            is_a_path = model.scalarized.is_longest_path
            assert verdict.objective == (cost if is_a_path else model.objective(cost)), seed
    assert kept_limits > 3 or mode is Mode.PYTHON


def test_the_graph_times_a_pass_no_later():
    for seed in range(40):
        model = model_of(as_plant(random_data(seed, FREE_FEATURES, least=0)), "total-completion")
        window, graph = one_pass(model, 5, seed), model.new_state(Random(0))
        model.load_draft(graph, window.draft())
        assert (graph.end <= window.appender.end).all(), seed


def test_the_working_clock_counts_the_minutes_in_which_anything_can_run():
    shifts = {"saw": [(2, 6)], "mill": [(5, 9), (10, 11)]}
    plant = Plant.from_routes([[("saw", 30)], [("mill", 30)]]).with_shifts(shifts, period=12)
    clock = model_of(plant.with_downtime({"*": [(14, 17)]})).clock
    is_open = [t % 12 in (2, 3, 4, 5, 6, 7, 8, 10) and not 14 <= t < 17 for t in range(100)]
    worked = np.append(0, np.cumsum(is_open))[:-1]
    assert [clock.worked(float(t), 0) for t in range(100)] == worked.tolist()
    assert clock.all_worked(np.arange(100.0)).tolist() == worked.tolist()
    moments = np.flatnonzero(is_open).tolist()
    assert [clock.moment(float(w)) for w in range(len(moments))] == moments
    assert clock.all_moments(np.arange(float(len(moments)))).tolist() == moments


def densities(objective, **jobs):
    """Of three like jobs on one machine, in the first window, without the base."""
    model = model_of(Shop.from_routes([[("saw", 10)]] * 3).with_jobs(**jobs), objective)
    window = Window(model, Random(0))
    window.begin(first_settings(model)[0]._replace(base=1e-9, slope_power=1.0))
    window.measure.open_window(0.0, np.arange(1, 4, dtype=np.int32), 2.0)
    for operation in (1, 2, 3):
        window.measure.appraise(operation)
    return window.measure.density[1:] / window.measure.density[1:].max()


def test_the_measure_follows_the_objective():
    late, soon, far = densities("total-tardiness", due=[-500, 50, 5000])
    assert late == 1 > soon > 0.1 > far
    assert densities("total-completion", weight=[1, 2, 4]) == pytest.approx([0.25, 0.5, 1], 0.05)
    lost, near, far = densities("weighted-tardy-jobs", due=[-5000, 30, 5000])
    assert near == 1
    assert max(lost, far) < 0.05
    first, second, third = densities("max-lateness", due=[100, 120, 500])
    assert first == 1 > second > third


def test_a_part_is_as_urgent_as_the_assembly_that_waits_for_it():
    plant = Plant.from_routes({job: [("saw", 10)] for job in "abcd"} | {"e": [("bench", 10)]})
    plant = plant.with_jobs(due={"e": 20}).with_precedence({"e": ["c"]})
    assert solve(plant, objective="total-tardiness", iterations=0, **ALONE).objective == 0


class SquaredTardiness(SumObjective):
    """A third party's."""

    name = "squared-tardiness"
    needs_due_dates = True

    def value(self, jobs):
        return sum(max(job.end - job.due, 0) ** 2 for job in jobs)

    @kernel
    def job_cost(self, end, due, weight):
        return max(end - due, 0) ** 2


@pytest.mark.parametrize(
    ("objective", "share"),
    [
        ("total-tardiness", 0.7),
        ("weighted-tardy-jobs", 0.9),
        ("total-flow-time", 0.95),
        ("max-lateness", 0.95),
        (SquaredTardiness, 0.7),
    ],
)
def test_the_front_beats_the_tuned_rule_on_a_tight_plant(objective, share):
    plant = shopsearch.generate("plant", jobs=80, load=1.3, seed=31)
    case = {"objective": objective, "iterations": 20_000}
    rule = solve(plant, **case | ALONE | {"metaheuristic": "race:contenders=tuned-rule,finish=0"})
    assert solve(plant, **case, **ALONE).objective < share * rule.objective


def test_no_waiting_operation_is_crowded_out_by_those_that_follow_others():
    plant = shopsearch.generate("plant", jobs=400, load=50, machines=6, seed=3)
    model = model_of(plant, "total-flow-time")
    one_pass(model, 0, settings=first_settings(model)[0]._replace(base=1e-6, left_power=-3.0))


def test_pins_cost_little_more_than_the_plan_that_they_come_from():
    plant = shopsearch.generate("plant", jobs=100, seed=0)
    case = {"objective": "total-tardiness", "workers": 1}
    plan = solve(plant, iterations=300, **case)
    rows = random.Random(0).sample(plan.schedule, len(plan.schedule) // 10)
    pinned = plant.with_pins({row[:2]: row.start for row in rows})
    assert solve(pinned, iterations=20_000, **case).objective < 1.1 * plan.objective


@pytest.mark.parametrize("method", ["tabu", "annealing", "alns", "polish"])
def test_it_starts_any_method_on_a_flexible_shop_without_constraints(method):
    shop = shopsearch.generate("flexible", jobs=30, machines=5, due=2, max_setup=9, min_duration=0)
    case = {"objective": "total-tardiness", "metaheuristic": method, "workers": 1}
    by_rule = solve(shop, initial="slack", iterations=0, **case).objective
    assert solve(shop, initial="front", iterations=2000, **case).objective < 0.8 * by_rule


def test_a_pass_ends_though_a_pin_in_a_break_falls_behind_a_later_one():
    plant = Plant.from_routes([[("saw", 2)]] * 4).with_helpers(operators={(0, 0): "Ann"})
    plant = plant.with_downtime({"Ann": [(0, 90)]}).with_pins({(0, 0): 1, (1, 0): 5})
    window = one_pass(model_of(plant), 5)
    assert window.appender.start[1:3].tolist() == [90, 5]
