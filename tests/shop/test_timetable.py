"""The timetable: its bookings, its undo, its price on changes, and booking kernels."""

import itertools
import random

import enumeration
import numpy as np
import plants
import pytest
import variants
from plants import as_plant, random_data, simulation_passes

import shopsearch
from shopsearch import NoPlanError, Plant, Shop, UsageError, check, solve
from shopsearch.core import BOUNDS, INFEASIBLE, Destroy, Moves, Random, Rebuild, kernel
from shopsearch.core.kernels.kernel import Mode, kernel_mode
from shopsearch.plugins.problems.flexible import FlexibleShop
from shopsearch.plugins.problems.jobshop import JobShop
from shopsearch.shop import ShopConstraint
from shopsearch.shop.timetable import Timetable
from shopsearch.testing import PluginCheckError, check_plugin

ON_A_TIMETABLE = "flexible:timetable=true"
QUICK = {"workers": 1, "iterations": 3000}
FREE_FEATURES = [f for f in plants.FEATURES if f not in ("pins", "deadlines")]


class Fitters(ShopConstraint):
    """Each running operation needs one of two fitters."""

    name = "fitters"
    kept_capabilities = (BOUNDS,)

    def violations(self, schedule):
        rows = list(schedule.rows.values())
        for one in schedule.operations:
            if one.start < one.end and sum(r.start <= one.row.start < r.end for r in rows) > 2:
                yield f"{one} finds no fitter"

    def arrays(self, shop):
        return {
            "starts": np.zeros(shop.operation_count, int),
            "ends": np.zeros(shop.operation_count, int),
        }

    @kernel
    def earliest_fit(self, step):
        for moment_of in range(-1, len(self.starts)):
            moment = step.start if moment_of < 0 else self.starts[moment_of]
            busy, first_free = 0, INFEASIBLE
            for other in range(len(self.starts)):
                if self.starts[other] <= moment < self.ends[other]:
                    busy, first_free = busy + 1, min(first_free, self.ends[other])
            if step.start <= moment < step.end and busy >= 2:
                return first_free
        return step.start

    @kernel
    def book(self, step):
        self.starts[step.operation], self.ends[step.operation] = step.start, step.end

    @kernel
    def unbook(self, step):
        self.starts[step.operation] = self.ends[step.operation] = 0


def awkward_plant(seed):
    """With zero durations, one who is both machine and helper, and each level of constraint."""
    data = random_data(seed, least=seed % 2) if seed % 3 else enumeration.tiny_data(seed)
    plant = as_plant(data)
    if seed % 5 == 0:
        plant = variants.component("learning")().imposed_on(plant)
        plant = variants.component("transport")().random_data(plant, np.random.default_rng(seed))
    return Fitters().imposed_on(plant) if seed % 4 == 0 else plant


def snapshot(table):
    table.save(code := table.new_code())
    lines = [table.line(resource).tolist() for resource in range(table.floor.idle)]
    memory = [array.tolist() for array in table.booking_memory()]
    return code.tolist(), table.end.tolist(), table.cost, table.setup_time, lines[:3], memory


def assert_sound(model, table):
    """The checker finds nothing but the pins and deadlines that the timetable owns up to."""
    verdict = model.check(model.decode(table))
    assert all("pinned at" in text or "deadline" in text for text in verdict.violations)
    assert verdict.feasible == (table.violation == 0)
    if verdict.feasible:
        assert verdict.objective == model.objective(table.cost)
    (fresh := model.new_state(Random(0))).load(np.array(snapshot(table)[0], np.int32))
    assert (fresh.cost, fresh.start.tolist()) == (table.cost, table.start.tolist())


@pytest.mark.parametrize("mode", [Mode.PYTHON, Mode.CHECKED], ids=lambda mode: mode.value)
def test_any_bookings_pass_the_checker_and_are_undone_exactly(mode):
    with kernel_mode(mode):
        for seed in range(60):
            model = FlexibleShop(timetable=True).model(awkward_plant(seed))
            table, pick, moves = model.new_state(Random(seed)), random.Random(seed), Moves(1)
            table.randomize()
            for _ in range(12):
                before = snapshot(table)
                table.checkpoint()
                for _ in range(pick.randint(1, 3)):
                    if (lot := pick.random()) < 0.4:
                        for operation in pick.sample(range(1, table.size + 1), 3):
                            table.unbook(operation)
                            if pick.random() < 0.7:
                                option = pick.randrange(*table.option_start[operation:][:2])
                                table.book_from(operation, option, pick.randint(0, 30))
                        table.finish()
                    elif lot < 0.8:
                        moves.count = 0
                        table.random_move(moves)
                        assert table.apply(moves.at(0))
                    else:
                        table.ruin(2)
                        while table.restore_one():
                            pass
                    assert_sound(model, table)
                if pick.random() < 0.5:
                    table.rollback()
                    assert snapshot(table) == before


@pytest.mark.parametrize("seed", range(20))
def test_fit_is_the_first_minute_that_a_simulation_allows(seed):
    features = [f for f in FREE_FEATURES if f not in ("graph", "setups", "first")]
    data = random_data(seed, features)
    with kernel_mode(Mode.PYTHON):
        model = FlexibleShop(timetable=True).model(as_plant(data))
        (table := model.new_state(Random(seed))).randomize()
        last, option = table.size, int(table.option[table.size])  # nothing waits for it
        table.unbook(last)
        ready = table.floor.arrival(last, table.end)
        start, end = table.fit(last, option, ready, INFEASIBLE)
        table.book_from(last, option, ready)
        *others, row = model.shop.schedule(table.start[1:], table.end[1:], table.option[1:])
    assert simulation_passes(data, [*others, row])
    for earlier, length in itertools.product(range(start), range(1, end - start + 25)):
        if earlier + length <= end:
            assert not simulation_passes(
                data, [*others, row._replace(start=earlier, end=earlier + length)]
            )


class Latest(Destroy):
    name = "latest"

    def choose(self, search, count):
        return search.state.parts()[-count:]


class ByHand(Rebuild):
    name = "by-hand"
    representation = Timetable

    def rebuild(self, search, parts):
        for part in parts:
            search.state.take_out(part)
        search.state.finish()


@pytest.mark.parametrize(
    "method",
    [
        "annealing",
        "iterated-greedy",
        "alns",
        "alns:destroy=latest+random,rebuild=by-hand",
        "memetic",
        "tabu",
    ],
)
def test_methods_and_a_third_partys_operators_improve_a_timetable(method):
    plant = shopsearch.generate("plant", jobs=12, machines=4, load=3)
    options = {"problem": ON_A_TIMETABLE, "objective": "total-tardiness", "initial": "random"}
    options |= {"metaheuristic": method, "plugins": [Latest, ByHand], "workers": 1}
    start, end = (solve(plant, **options, iterations=n).objective for n in (0, 600))
    assert end < start


def test_a_walk_steps_a_timetable():
    plant = shopsearch.generate("plant", jobs=5, machines=4, load=3)
    with shopsearch.walk(plant, problem=ON_A_TIMETABLE, jit=False) as walk:
        for _ in range(10):
            moves = walk.moves()
            best = moves["cost"].argmin()
            assert walk.describe(best).startswith("rebook(")
            walk.make(best)
            assert walk.cost == moves["cost"].min()
        assert walk.result(best=False).objective == walk.objective
        assert walk.graph()["end"].max() == walk.objective


def test_the_timetable_reaches_the_optimum_by_enumeration():
    reached = tried = 0
    for seed in range(40):
        data = enumeration.tiny_data(seed)
        data.transport, data.rate = {}, None
        for objective, optimum in (enumeration.optima(data) or {}).items():
            if objective in ("makespan", "total-tardiness", "total-setup"):
                found = solve(as_plant(data), problem=ON_A_TIMETABLE, objective=objective, **QUICK)
                assert found.bound <= optimum <= found.objective
                reached += found.objective == optimum
                tried += 1
    assert reached > 0.95 * tried > 50


def test_a_booking_constraint_runs_on_the_timetable_and_meets_started_work():
    shop = Shop.from_routes([[(machine, 4)] for machine in "abcd"])
    result = solve(shop, constraint=Fitters, **QUICK)
    assert (result.objective, result.bound) == (8, 4)
    assert "finds no fitter" in check(shop, solve(shop, **QUICK), constraint=Fitters).violations[0]
    started = [(0, 0, "a", 0, 9), (1, 0, "b", 0, 6)]
    assert solve(shop, constraint=Fitters, initial=started, now=1, **QUICK).objective == 13
    with pytest.raises(UsageError, match=r"neighborhood H does not work .* on a timetable"):
        solve(shop, constraint=Fitters, metaheuristic="tabu", neighborhood="H", **QUICK)
    with pytest.raises(UsageError, match="fitters has no CP-SAT part"):
        solve(shop, constraint=Fitters, metaheuristic="cpsat")


class Forgetful(Fitters):
    name = "forgetful"

    @kernel
    def unbook(self, step):
        self.starts[step.operation] += 1


class Careless(Fitters):
    name = "careless"

    @kernel
    def earliest_fit(self, step):
        return step.start


class Idle(Fitters):
    name = "idle"

    @kernel
    def earliest_fit(self, step):
        return step.start + -step.start % 1000

    def violations(self, schedule):
        return ()


def test_plugin_check_holds_booking_kernels_to_their_contract():
    assert check_plugin(Fitters, per_size=1)
    for faulty, message in [
        (Careless, "finds no fitter"),
        (Idle, "does not let"),
        (Forgetful, "fails"),
    ]:
        with pytest.raises(PluginCheckError, match=message):
            check_plugin(faulty)


class Paint(ShopConstraint):
    """Job 0 yields the paint that job 1 uses up at its start."""

    name = "paint"

    def violations(self, schedule):
        return ["there is no paint"] if schedule.rows[1].start < schedule.rows[0].end else []

    def arrays(self, shop):
        return {"times": np.zeros(2, int)}

    @kernel
    def earliest_fit(self, step):
        return max(step.start, self.times[0]) if step.job == 1 else step.start

    @kernel
    def book(self, step):
        self.times[step.job] = step.start if step.job == 1 else step.end

    @kernel
    def unbook(self, step):
        self.times[step.job] = 0

    @kernel
    def shortfall(self, step):
        return self.times[0] - self.times[1]


def test_a_rule_that_unbooking_can_break_is_kept_through_its_shortfall():
    shop = Shop.from_routes([[("mixer", 3)], [("booth", 2)]])
    assert {
        solve(shop, constraint=Paint, seed=n, jit=False, workers=1, iterations=200).objective
        for n in range(4)
    } == {5}


def test_an_objective_over_operations_waits_on_the_timetable_too():
    energy = variants.component("energy")((9, 9, 9, 9, 1, 1, 1, 1), 1)
    shop = Plant.from_routes({"a": [("m", 2)], "b": [("m", 2)]})
    options = {"objective": energy, "jit": False, "workers": 1, "iterations": 300}
    assert solve(shop, problem=ON_A_TIMETABLE, **options).objective == 4


# Pins and clashes

SHOP = Plant.from_routes({"A": [("saw", 4)], "B": [("saw", 4)], "C": [("mill", 1)]})
STAFFED = SHOP.with_helpers(operators={("A", 0): ["Ann"], ("C", 0): ["Ann"]})


@pytest.mark.parametrize(
    ("plant", "options", "clash"),
    [
        (
            STAFFED.with_pins({("A", 0): 0, ("C", 0): 2}),
            {},
            "the pin of job C operation 0 clashes with job A operation 0, which is pinned at 0: "
            "Ann is taken until 4",
        ),
        (
            SHOP.with_pins({("A", 0): 2}).with_deadlines({"B": 5}),
            {},
            "the pin of job A operation 0 clashes with job B operation 0, which must meet its "
            "job's deadline at 5: saw is taken until 4",
        ),
        (
            SHOP.with_pins({("B", 0): 4}),
            {"initial": [("A", 0, "saw", 0, 5), ("C", 0, "mill", 7, 8)], "now": 2},
            "the pin of job B operation 0 clashes with job A operation 0, which has started, and "
            "runs until 5: saw is taken until 5",
        ),
        (
            SHOP.with_pins({("B", 0): 4}),
            {"initial": [("gone", 0, "saw", 0, 5), ("C", 0, "mill", 7, 8)], "now": 2},
            "the pin of job B operation 0 clashes with started work: saw is taken until 5",
        ),
    ],
)
def test_a_clash_names_both_sides_and_delivers_the_nearest_plan(plant, options, clash, tmp_path):
    with pytest.raises(NoPlanError) as raised:
        solve(plant, output=tmp_path / "plan.json", **QUICK | options)
    error = raised.value
    assert clash in error.violations
    assert not error.result.optimal
    stored = shopsearch.load_result(tmp_path / "plan.json")
    assert clash in stored.details["violations"]
    assert len(check(plant, stored, **options).violations) == 1


def test_the_nearest_plan_is_a_good_one_otherwise():
    routes = {name: [("mill", time)] for name, time in zip("cdef", (7, 5, 3, 1), strict=True)}
    plant = Plant.from_routes({"a": [("saw", 4)], "b": [("saw", 4)], **routes})
    plant = plant.with_pins({("a", 0): 0, ("b", 0): 3})
    with pytest.raises(NoPlanError) as raised:
        solve(plant, objective="total-completion", **QUICK)
    assert raised.value.result.objective == 4 + 8 + 1 + 4 + 9 + 16
    marks = {mark["label"]: mark for mark in raised.value.result.details["marks"]}
    assert (marks["missed pin"]["start"], marks["missed pin"]["end"]) == (3, 4)


def test_prove_hands_a_broken_plan_to_cpsat():
    options = {"prove": True, "time_limit": 60, "iterations": 0, "workers": 1}
    with pytest.raises(NoPlanError, match="no plan can keep") as raised:
        solve(SHOP.with_deadlines({"A": 6, "B": 7}), **options)
    assert "cpsat has proved" in " ".join(raised.value.result.notes)
    shop = shopsearch.generate("jobshop", jobs=6, machines=5)
    known = solve(
        shop, objective="total-completion", metaheuristic="cpsat", time_limit=60, workers=1
    )
    ends = {row.job: row.end for row in sorted(known.schedule, key=lambda row: row.end)}
    tight = Plant.of(shop).with_deadlines(ends)
    with pytest.raises(NoPlanError):
        solve(tight, iterations=0, workers=1)
    assert "found a plan that keeps" in " ".join(solve(tight, **options).notes)


@pytest.mark.parametrize("start", [None, "random", "edd", "spt", "job-order", "tuned-rule"])
def test_every_start_keeps_many_pins(start):
    plant = shopsearch.generate("plant", jobs=30)
    options = {"objective": "total-tardiness", "workers": 1}
    rows = sorted(solve(plant, iterations=300, **options).schedule, key=lambda row: row.start)
    pins = {row[:2]: (row.machine, row.start) for row in rows[: len(rows) // 3]}
    pinned = plant.with_pins(pins)
    assert check(pinned, solve(pinned, initial=start, iterations=0, **options)).feasible


def test_two_optima_that_need_a_bridge_and_another_order_within_a_job():
    bridge = (
        Plant.from_routes(
            {"A": [("saw", 1)], "B": [("saw", 1)], "C": [("saw", 1)] * 2, "D": [("saw", 1)]}
        )
        .with_setups([[[0, 4, 1], [1, 0, 1], [1, 1, 0]]], [2, 1, 1, 2, 0])
        .with_jobs(release={"C": 1})
        .with_precedence({("C", 0): [("B", 0)], "D": ["A"]}, unordered=["C"])
        .with_downtime({"saw": [(1, 2)]})
        .with_pins({("B", 0): 33, ("D", 0): 35})
    )
    assert {solve(bridge, workers=1, seed=n, iterations=300_000).objective for n in range(3)} == {
        40
    }
    pair = Plant.from_routes({"A": [("saw", 1)] * 2}).with_setups([[[0, 1], [0, 0]]], [0, 1])
    pair = pair.with_precedence({}, unordered=True)
    assert solve(pair, metaheuristic="iterated-greedy", initial="edd", **QUICK).objective == 2


def test_a_model_that_knows_no_nearest_plan_is_not_searched_if_it_is_hopeless():
    class Doomed(JobShop):
        name = "doomed"

        def model(self, instance):
            model = super().model(instance)
            model.hopeless_rules = lambda: ["the hall is closed"]
            return model

    with pytest.raises(NoPlanError, match="the hall is closed") as raised:
        solve(Shop.from_routes([[("saw", 1)]]), problem=Doomed, jit=False)
    assert raised.value.result is None


def test_operators_are_found_for_a_whole_plan_of_pins():
    """Pins name no operators, and a tight plan leaves few ways to choose them."""
    plant = shopsearch.generate("plant", jobs=60, load=1.5, seed=2)
    case = {"objective": "total-tardiness", "workers": 1}
    plan = solve(plant, iterations=5000, **case)
    pinned = plant.with_pins({row[:2]: (row.machine, row.start) for row in plan.schedule})
    assert solve(pinned, iterations=2000, **case).objective == plan.objective


def test_a_pin_in_a_break_is_blamed_on_no_other_job():
    plant = SHOP.with_downtime({"saw": [(10, 20)]}).with_pins({("A", 0): 12})
    with pytest.raises(NoPlanError) as raised:
        solve(plant.with_deadlines({"B": 5}), **QUICK)
    assert "cannot start until 20" in raised.value.violations[0]
    assert not any("clashes" in text for text in raised.value.violations)
