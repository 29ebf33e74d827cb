"""The contract of a constraint, tried with constraints that use only public names."""

import itertools

import attrs
import numpy as np
import pytest
import variants

import shopsearch
from shopsearch import InputError, Plant, PluginError, Shop, UsageError, check, solve
from shopsearch.core import BOUNDS, Neighborhood, kernel
from shopsearch.plugins.problems.flexible import FlexibleShop
from shopsearch.plugins.problems.jobshop import RIGHT, JobShop, ShopGraph
from shopsearch.shop import MODES, Mode, ShopConstraint
from shopsearch.shop.checker import lag_fault
from shopsearch.testing import PluginCheckError, check_plugin

PYTHON = {"workers": 1, "jit": False, "iterations": 60}
TWO_JOBS = Shop.from_routes({"a": [("saw", 4), ("mill", 2)], "b": [("saw", 1), ("mill", 3)]})
Learning, Transport = map(variants.component, ["learning", "transport"])


def with_transport(shop, time=2):
    pairs = itertools.permutations(shop.machine_labels, 2)
    return Transport().with_values(shop, {"transport": [(a, b, time) for a, b in pairs]})


class Drying(ShopConstraint):
    """Half a unit passes after each job's first operation."""

    name = "drying"

    def lower(self, lowering):
        for first in lowering.shop.job_start[:-1]:
            lowering.add_lag(first, first + 1, 0.5)

    def violations(self, schedule):
        firsts = schedule.shop.job_start[:-1]
        return filter(None, (lag_fault(schedule, n, n + 1, 0.5) for n in firsts))


class Turbo(ShopConstraint):
    """With the one booster, an operation takes half as long."""

    name, phase = "turbo", MODES

    def lower(self, lowering):
        lowering.add_resource("booster", "tool")
        for number in range(lowering.shop.operation_count):
            modes = lowering.modes(number)
            fast = [Mode(m, (*held, "booster"), time / 2) for m, held, time in modes]
            lowering.set_modes(number, [*modes, *fast])

    def violations(self, schedule):
        return ()


class EvenStarts(ShopConstraint):
    """Operations start at even times. Only CP-SAT knows how."""

    name = "even"

    def violations(self, schedule):
        return [f"{one} starts at an odd time" for one in schedule.operations if one.start % 2]

    def cpsat(self, program):
        for number in program.open_operations():
            half = program.model.new_int_var(0, program.horizon, "")
            program.model.add(program.starts[number] == 2 * program.shop.scale * half)


class OnTheBeat(EvenStarts):
    name = "beat"
    kept_capabilities = (BOUNDS,)

    def arrays(self, shop):
        return {"beat": 2 * shop.scale}

    @kernel
    def earliest_start(self, step):
        return step.start + -step.start % self.beat


def test_a_lowered_constraint_is_searched_checked_bounded_and_proved():
    result = solve(TWO_JOBS, constraint=Drying, prove=True, time_limit=60, **PYTHON)
    assert (result.objective, result.optimal) == (7.5, True)
    assert result.components["constraint"] == ["drying"]
    plain = solve(TWO_JOBS, **PYTHON)
    assert plain.objective == 7
    assert "must wait 0.5" in check(TWO_JOBS, plain, constraint=Drying).violations[0]
    assert check(TWO_JOBS, result, plugins=[Drying]).objective == 7.5
    with pytest.raises(UsageError, match="made with the constraint drying"):
        check(TWO_JOBS, result)


def test_lowered_modes_and_resources_are_held_to_by_the_checker():
    result = solve(TWO_JOBS, constraint=Turbo, metaheuristic="cpsat", time_limit=60, jit=False)
    assert (result.objective, result.optimal) == (4.5, True)
    assert solve(TWO_JOBS, constraint=Turbo, **PYTHON).objective == 4.5
    assert "needs none" in check(TWO_JOBS, result.schedule).violations[0]


def test_a_constraint_with_only_a_cpsat_part_runs_by_cpsat_alone():
    result = solve(TWO_JOBS, constraint=EvenStarts, time_limit=60, jit=False, workers=1)
    assert (result.objective, result.optimal) == (8, True)
    with pytest.raises(UsageError, match=r"tabu needs .* even has only a CP-SAT part.*from: cpsat"):
        solve(TWO_JOBS, constraint=EvenStarts, metaheuristic="tabu", **PYTHON)


def test_a_kernel_with_a_cpsat_part_can_be_proved_and_meets_the_shifts():
    plant = Plant.of(TWO_JOBS).with_downtime({"mill": [(0, 3)]})
    result = solve(plant, constraint=OnTheBeat, prove=True, time_limit=60, **PYTHON)
    assert (result.objective, result.optimal) == (9, True)


@Neighborhood.define("pairs", representation=ShopGraph)
def pairs(shop, moves):
    for index in range(shop.block_count):
        block = shop.block(index)
        for place in range(len(block) - 1):
            shop.offer(moves, RIGHT, block[place], block[place + 1])


@pytest.mark.parametrize("neighborhood", ["H", pairs])
def test_graph_neighborhoods_run_on_timing_kernels(neighborhood):
    shop = with_transport(shopsearch.generate("jobshop", jobs=8, machines=4), 10)
    options = {"metaheuristic": "tabu", "neighborhood": neighborhood, "constraint": Learning}
    options["initial"] = "random"
    start, end = (solve(shop, **options, **PYTHON | {"iterations": n}) for n in (0, 40))
    assert end.objective < start.objective
    assert (end.components["evaluator"], end.bound) == ("exact", None)


def test_a_critical_path_goes_on_through_a_kernels_delay():
    result = solve(
        with_transport(TWO_JOBS.with_jobs(due=[1, 100])), objective="total-tardiness", **PYTHON
    )
    assert [result.schedule[n][:2] for n in result.details["critical_path"]] == [("a", 0), ("a", 1)]
    assert result.details["jobs"][0]["time"] == {"working": 6, "in transport": 2}
    assert {mark["label"] for mark in result.details["marks"]} == {"transport"}


@pytest.mark.parametrize("seed", range(2))
def test_compiled_and_plain_kernels_give_one_plan(seed):
    plant = with_transport(shopsearch.generate("plant", jobs=5, machines=4, seed=seed), 25)
    options = {"constraint": Learning, "metaheuristic": "tabu", "iterations": 40, "workers": 1}
    compiled, plain = (solve(plant, **options, jit=jit).schedule for jit in (True, False))
    assert repr(compiled) == repr(plain)


def test_moves_retime_all_that_a_kernel_can_see():
    plant = with_transport(shopsearch.generate("plant", jobs=6, machines=4, assemblies=0.5), 25)
    model = FlexibleShop().model(Learning().imposed_on(plant))
    with shopsearch.walk(plant, constraint=Learning, neighborhood="sample", jit=False) as walk:
        for _ in range(60):
            walk.moves()
            walk.make(0)
            assert model.check(walk.result(best=False).schedule).objective == walk.objective


def test_started_work_counts_for_places_and_transport():
    shop = with_transport(TWO_JOBS)
    earlier = [("a", 0, "saw", 0, 4)]
    result = solve(shop, constraint=Learning(0.5), initial=earlier, now=4, **PYTHON)
    assert sorted(row[:2] + row[3:] for row in result.schedule) == [
        ("a", 0, 0, 4),
        ("a", 1, 6, 8),
        ("b", 0, 4, 5),
        ("b", 1, 8, 10),
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"evaluator": "estimate"}, "estimate needs .* the constraint learning"),
        ({"metaheuristic": "cpsat"}, "cpsat needs .* learning changes durations"),
        ({"prove": True, "time_limit": 1}, "--prove needs .* learning changes durations"),
        ({"problem": "flowshop"}, "has the constraint learning, which flowshop cannot take"),
        ({"problem": "openshop"}, "Use -p flexible or jobshop"),
        ({"problem": "jobshop:blocking=true"}, "cannot be combined with the constraint learning"),
        ({"constraint": [Learning, "learning:rate=0.9"]}, "names learning twice"),
        ({"constraint": "transport"}, "no data for the constraint transport"),
    ],
)
def test_what_cannot_honor_a_constraint_is_refused_by_name(options, message):
    with pytest.raises(UsageError, match=message):
        solve(
            TWO_JOBS, **PYTHON | {"constraint": Learning, "plugins": [variants.PACKAGE]} | options
        )


def test_a_format_that_cannot_hold_a_constraint_is_refused(tmp_path):
    with pytest.raises(UsageError, match="learning"):
        shopsearch.convert(TWO_JOBS, tmp_path / "shop.fjs", constraint=Learning)


def test_a_problem_with_its_own_model_takes_no_constraint_unasked():
    class Mine(JobShop):
        name = "mine"

        def model(self, instance):
            return super().model(attrs.evolve(instance, imposed=()))

    with pytest.raises(UsageError, match="which mine cannot take"):
        solve(TWO_JOBS, problem=Mine, constraint=Learning, **PYTHON)


def test_without_lifts_a_constraint_that_the_instance_has():
    plant = Plant.of(TWO_JOBS).with_pins({("a", 0): 10})
    assert solve(plant, **PYTHON).objective == 16
    free = solve(plant, constraint="without-pins", **PYTHON)
    assert free.objective == check(plant, free).objective == 7
    both = solve(plant, constraint="learning:rate=0.5+without-pins", plugins=[Learning], **PYTHON)
    assert both.components["constraint"] == ["learning:rate=0.5", "without-pins"]


def test_the_fields_of_a_plant_can_still_be_replaced():
    plant = Plant.of(TWO_JOBS).with_pins({("a", 0): 10}).with_waits({("a", 0): 1})
    assert attrs.evolve(plant, pins={}).special_features() == ["waits"]
    assert attrs.evolve(plant, counts={"saw": 2}).units("saw") == ["saw #1", "saw #2"]
    again = attrs.evolve(Plant.of(TWO_JOBS), precedence=plant.precedence, pins=plant.pins)
    assert again.content() == plant.content()


def test_one_who_helps_elsewhere_does_not_set_up_meanwhile():
    plant = (
        Plant.from_routes({"A": [("Ann", 2)], "B": [("Ann", 2)], "C": [("saw", 3)]})
        .with_setups([[[0, 3, 0], [3, 0, 0], [0, 0, 0]], [[0] * 3] * 3])
        .with_helpers(operators={("C", 0): ["Ann"]})
    )
    result = solve(plant, prove=True, time_limit=60, **PYTHON)
    assert (result.objective, result.optimal) == (10, True)
    helping = {
        "job": "C",
        "operation": 0,
        "machine": "saw",
        "start": 2,
        "end": 5,
        "helpers": ["Ann"],
    }
    rows = [("A", 0, "Ann", 0, 2), helping, ("B", 0, "Ann", 5, 7)]
    assert "the setup takes 3" in check(plant, rows).violations[0]


class Lax(OnTheBeat):
    name = "lax"

    @kernel
    def earliest_start(self, step):
        return step.start


class Strict(Transport):
    name = "strict"

    def arrays(self, shop):
        return {"time": super().arrays(shop)["time"] + 1}


class HappyHour(ShopConstraint):
    name = "happy-hour"

    def work(self, shop, operation, work):
        return shop.amount(1) if shop.steps(operation.start) % 10 > 4 else work

    @kernel
    def duration(self, step):
        return 1 if step.start % 10 > 4 else step.duration


class Sloppy(Learning):
    name = "sloppy"

    @kernel
    def duration(self, step):
        return int(step.duration * self.share[step.place])


class Boastful(Learning):
    name = "boastful"
    kept_capabilities = (BOUNDS,)


class Restless(OnTheBeat):
    name = "restless"

    @kernel
    def earliest_start(self, step):
        return step.start + 1


class WrongProgram(OnTheBeat):
    name = "wrong-program"

    def cpsat(self, program):
        program.model.add(program.starts[0] >= 1000)


@pytest.mark.parametrize(
    ("faulty", "message"),
    [
        (Lax, "the checker finds: .* starts at an odd time"),
        (Strict, "holds .* back until .* but `violations` lets it start"),
        (HappyHour, "not monotone"),
        (Sloppy, "the checker finds: .* lasts .* but takes"),
        (Boastful, "keeps BOUNDS, but shortens"),
        (Restless, "keep putting an operation off"),
        (WrongProgram, "beats the bound"),
    ],
)
def test_plugin_check_finds_a_faulty_constraint(faulty, message):
    with pytest.raises(PluginCheckError, match=message):
        check_plugin(faulty)


@pytest.mark.parametrize("sound", [Drying, Turbo, EvenStarts, OnTheBeat])
def test_plugin_check_passes_each_level(sound):
    assert "passed" in check_plugin(sound, per_size=1)[0]


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"lower": Drying.lower}, "must define `violations`"),
        ({"violations": Drying.violations}, "must define `lower`"),
        ({"violations": Drying.violations, "duration": HappyHour.duration}, "must define `work`"),
    ],
)
def test_an_incomplete_constraint_is_refused_when_it_is_loaded(members, message):
    with pytest.raises(PluginError, match=message):
        solve(TWO_JOBS, constraint=type("Half", (ShopConstraint,), {"name": "half", **members}))


def test_lags_that_form_a_cycle_are_named():
    class Backward(Drying):
        name = "backward"

        def lower(self, lowering):
            lowering.add_lag(1, 0)

    with pytest.raises(InputError, match="cycle: job a operation"):
        solve(TWO_JOBS, constraint=Backward)


def test_an_operation_that_outgrows_every_window_gives_no_plan():
    class Slow(ShopConstraint):
        name = "slow"

        def work(self, shop, operation, work):
            return 10 * work

        @kernel
        def duration(self, step):
            return 10 * step.duration

    plant = Plant.of(TWO_JOBS).with_shifts({"*": [(0, 8)]}, period=24).without_pausing()
    with pytest.raises(shopsearch.NoPlanError):
        solve(plant, constraint=Slow, **PYTHON)


@pytest.mark.parametrize("rule", ["spt", "mwkr", "mor", "slack"])
def test_a_dispatching_rule_sees_the_real_plant(rule):
    """On paper `slow` reaches the mill first. Its saw is down, so the mill must not wait for it."""
    routes = {"slow": [("saw", 1), ("mill", 1)], "other": [("drill", 2), ("mill", 5)]}
    plant = Plant.from_routes(routes).with_jobs(due=[1, 50])
    late_operator = plant.with_helpers(operators={("slow", 0): ["Ann"]})
    for own in (
        plant.with_downtime({"saw": [(0, 20)]}),
        late_operator.with_downtime({"Ann": [(0, 20)]}),
        plant.with_setups([[[0, 0], [20, 0]], *[[[0, 0]] * 2] * 2]).with_first_setups({"saw": 1}),
    ):
        assert solve(own, initial=rule, **PYTHON | {"iterations": 0}).objective == 22


def test_a_dispatching_rule_sees_setups_in_a_plain_shop():
    routes = [[("saw", 1)], [("saw", 2), ("mill", 1)], [("drill", 4), ("mill", 5)]]
    setups = np.zeros((3, 3, 3), int)
    setups[0, 0, 1] = 20
    shop = Shop.from_routes(routes).with_setups(setups)
    assert solve(shop, initial="spt", **PYTHON | {"iterations": 0}).objective == 24
