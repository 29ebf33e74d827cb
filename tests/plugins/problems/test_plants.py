"""Plants with random mixes of features, beside a simulation, CP-SAT and PyJobShop."""

import itertools
import random

import plants
import pytest
from plants import as_plant, random_data, simulation_passes, staffed
from shops import inside_a_search

import shopsearch
from shopsearch import InputError, NoPlanError, Plant, UsageError, check, solve
from shopsearch.core import Neighborhood, Random, Repair, Row, helpers_of, with_helpers
from shopsearch.core.discovery.registry import Registry
from shopsearch.core.engine.compose import compose, given_parts, open_case
from shopsearch.core.kernels.kernel import Mode, kernel_mode
from shopsearch.plugins.constraints.calendars import CalendarData
from shopsearch.plugins.problems.flexible import FlexibleShop
from shopsearch.plugins.problems.jobshop import RIGHT, ShopGraph
from shopsearch.shop.compiled.working_time import Windows, WorkingTimes
from shopsearch.shop.hours import checked_spans
from shopsearch.testing.probe import Probe

QUICK = {"iterations": 2000, "workers": 1}
SAW = Plant.from_routes({"a": [("saw", 5)], "b": [("saw", 2)]})
FREE_FEATURES = [f for f in plants.FEATURES if f not in ("pins", "deadlines")]


def best(plant, **options):
    return solve(plant, **QUICK | options).objective


def test_the_examples_of_the_manual():
    assert best(SAW.with_downtime({"saw": [(4, 6)]})) == 9
    assert best(SAW.with_downtime({"saw": [(4, 6)]}).without_pausing()) == 11
    assert best(Plant.from_routes([[("saw", 4)], [("saw", 5)]]).with_pins({(0, 0): 3})) == 12
    two = Plant.from_routes([[("saw", 4)], [("drill", 5)]])
    assert best(two.with_helpers(operators={(0, 0): "Ann", (1, 0): "Ann"})) == 9
    mills = solve(SAW.with_counts({"saw": 2}), **QUICK)
    assert sorted(row.machine for row in mills.schedule) == ["saw #1", "saw #2"]


def test_an_operator_may_be_the_machine_of_another_operation():
    plant = Plant.from_routes([[("saw", 4)], [("Ann", 5)]]).with_helpers(operators={(0, 0): "Ann"})
    assert best(plant) == 9
    assert best(plant.with_counts({"Ann": 2})) == 5


def test_times_with_decimals_may_come_in_any_order():
    plant = SAW.with_pins({("b", 0): 0.5}).with_shifts({"*": [(0.25, 3)]}, period=4)
    assert best(plant.with_downtime({"saw": [(4.125, 5)]})) == 10.75


def test_the_seeds_below_hold_every_triple_of_features():
    drawn = [set(plants.some_features(seed)) for seed in range(120)]
    for triple in itertools.combinations(plants.FEATURES, 3):
        assert any(set(triple) <= features for features in drawn)


@pytest.mark.parametrize("first", range(0, 120, 40))
def test_the_default_reaches_the_optimum_that_cpsat_proves(first):
    for seed in range(first, first + 40):
        data = random_data(seed)
        data.in_breaks = seed % 5 == 0
        objectives = plants.OBJECTIVES + ("total-setup", "weighted-tardy-jobs") * bool(data.setups)
        case = {"instance": as_plant(data), "objective": objectives[seed % len(objectives)]}
        try:
            proof = solve(**case, metaheuristic="cpsat", time_limit=60, workers=1)
        except NoPlanError:
            with pytest.raises(NoPlanError):
                solve(**case, **QUICK)
            continue
        result = solve(**case, iterations=50_000, workers=1, target=proof.objective)
        assert proof.optimal
        assert result.objective == proof.objective, seed
        assert simulation_passes(data, result.schedule)


def altered(data, schedule, pick):
    rows = list(schedule)
    row = rows[place := pick.randrange(len(rows))]
    shift, stretch = pick.choice([-3, -1, 0, 1, 2, 12]), pick.choice([-1, 0, 0, 0, 0, 1, 2])
    start = max(row.start + shift, 0)
    row = row._replace(start=start, end=max(start + row.end - row.start + stretch, start + 1))
    if pick.random() < 0.2:
        other = pick.choice(rows)
        row = pick.choice(
            [row._replace(machine=other.machine), with_helpers(row, helpers_of(other))]
        )
    rows[place] = row
    return rows


def test_the_checker_agrees_with_a_simulation_by_the_minute():
    verdicts = []
    for seed in range(120):
        data, pick = random_data(seed), random.Random(seed)
        data.in_breaks = seed % 5 == 0
        model = FlexibleShop().model(as_plant(data))
        (state := model.new_state(Random(seed))).randomize()
        schedule = model.decode(state)
        for rows in [schedule, *(altered(data, schedule, pick) for _ in range(25))]:
            verdicts.append(model.check(rows).feasible)
            assert verdicts[-1] == simulation_passes(data, rows), (seed, rows)
    assert min(verdicts.count(True), verdicts.count(False)) > 300


def test_the_timetable_is_what_counting_minutes_gives(either_mode):
    for seed in range(40):
        data = random_data(seed, ["shifts", "downtime"])
        for name in data.machines:
            shifts = {k: checked_spans(v, "", plants.PERIOD) for k, v in data.shifts.items()}
            hours = CalendarData(plants.PERIOD, shifts, data.downtime).hours([name])
            table = WorkingTimes([Windows.of(hours, 1)] * 2)
            on = [minute for minute in range(900) if plants.works(data, name, minute)]
            for ready, work in itertools.product([*range(30), 100, 101, 107], [0, 1, 3, 6, 40]):
                later = [minute for minute in on if minute >= ready]
                assert table.fit(1, ready, work, True) == (
                    later[0],
                    later[work - 1] + 1 if work else later[0],
                )
                if 0 < work <= 6:
                    start = next(
                        a for a, b in zip(later, later[work - 1 :], strict=False) if b - a < work
                    )
                    assert table.fit(1, ready, work, False) == (start, start + work)


@pytest.mark.parametrize(
    ("objective", "neighborhoods", "evaluator", "repair"),
    [
        ("makespan", ["H", "N1", "reassign"], "estimate", "trace"),
        ("total-tardiness", ["N7", "H_D", "reassign", "job-shift"], "exact", "clamp"),
        ("max-lateness", ["H", "bridge", "regroup", "reassign", "sample"], "exact", "trace"),
    ],
)
def test_each_move_leaves_the_cost_that_a_recount_and_the_checker_give(
    objective, neighborhoods, evaluator, repair
):
    """In plain Python, where a stray index raises. Durations may be zero."""
    registry = Registry.load(())
    for seed in range(12):
        features = [f for f in plants.some_features(seed) if f in FREE_FEATURES] + ["operators"]
        plant = as_plant(random_data(seed, features, jobs=4, least=0))
        case = open_case(registry, plant, None, None, objective)
        parts = given_parts(neighborhoods, evaluator, repair, None, "random")
        with kernel_mode(Mode.PYTHON):
            Probe(case.model, compose(registry, case, "genetic", parts), seed).walk(5, 25)


def test_trace_always_makes_the_move_on_any_resource():
    def moves_hold(search):
        graph, repaired = search.state, 0
        for _ in range(150):
            u, v = (search.random.between(1, graph.size) for _ in "uv")
            kind = search.random.below(2)
            if graph.rank[u] < graph.rank[v] and graph.is_legal(kind, u, v):
                repairs = search.repair(shopsearch.core.Move(kind, u, v))
                assert repairs >= 0
                assert graph.links(u, v).along_next[v] == u
                assert search.model.check(search.model.decode(graph)).feasible
                repaired += repairs > 0
        return repaired

    with kernel_mode(Mode.PYTHON):
        cases = (as_plant(random_data(seed, FREE_FEATURES, jobs=6)) for seed in range(8))
        assert sum(inside_a_search(moves_hold, plant) for plant in cases) > 5


def test_the_estimate_of_a_swap_of_critical_neighbors_is_never_too_high():
    def compared(search):
        count = search.generate()
        for index in range(count):
            estimate = search.evaluate(index)
            search.state.checkpoint()
            search.repair(search.moves.at(index))
            assert estimate <= search.state.cost
            search.state.rollback()
        return count

    with kernel_mode(Mode.PYTHON):
        cases = (as_plant(random_data(seed, ["graph", "waits"], jobs=6)) for seed in range(20))
        assert (
            sum(inside_a_search(compared, plant, neighborhood="H_B") or 0 for plant in cases) > 30
        )


@pytest.mark.parametrize("objective", ["makespan", "total-tardiness"])
def test_every_metaheuristic_and_start_runs_on_a_plant_with_everything(objective):
    data = random_data(3, [*FREE_FEATURES, "deadlines"], jobs=4)
    data.deadlines, data.pins = {"j0": 300}, {data.steps[-1]: 290}
    names = {
        kind: [c["name"] for c in shopsearch.list_components(kind)]
        for kind in ("metaheuristic", "start")
    }
    choices = [{"metaheuristic": m} for m in names["metaheuristic"] if m != "cpsat"]
    choices += [
        {"initial": s} for s in names["start"] if s not in ("beam", "dense", "greedy", "neh")
    ]
    for choice in choices:
        result = solve(
            as_plant(data), objective=objective, **choice, iterations=60, workers=1, jit=False
        )
        assert simulation_passes(data, result.schedule)


def test_compiled_and_plain_kernels_give_one_plan():
    plant = shopsearch.generate("plant:jobs=30,assemblies=0.2,downtime=1,due=1")
    case = {"objective": "total-tardiness", "iterations": 60, "workers": 1}
    compiled, plain = (solve(plant, **case, jit=jit).schedule for jit in (True, False))
    assert any(map(helpers_of, compiled))
    assert staffed(compiled) == staffed(plain)


def test_a_row_is_a_tuple_of_five_that_prints_its_helpers():
    row = Row("frame", 0, "saw", 0, 2)
    ann, bo = (with_helpers(row, [name, "jig"]) for name in ("Ann", "Bo"))
    assert ann == bo == ("frame", 0, "saw", 0, 2)
    assert staffed([ann]) != staffed([bo])
    assert repr(ann) == f"with_helpers({row!r}, ('Ann', 'jig'))"
    assert repr(with_helpers(ann, [])) == repr(row)


@Neighborhood.define("walker", representation=ShopGraph)
def walker(shop, moves):
    """It follows `machine_next` through each block."""
    for index in range(shop.block_count):
        operation = shop.block(index)[0]
        while operation != shop.block(index)[-1]:
            shop.offer(moves, RIGHT, operation, shop.machine_next[operation])
            operation = shop.machine_next[operation]


def test_a_neighborhood_for_the_classic_graph_reorders_an_operators_work():
    plant = Plant.from_routes([[(job, 5 - job)] for job in range(5)])
    plant = plant.with_helpers(operators={(job, 0): "Ann" for job in range(5)})
    case = {
        "objective": "total-completion",
        "metaheuristic": "descent",
        "initial": "edd",
        "jit": False,
    }
    assert best(plant, **case, iterations=0) == 55
    assert best(plant, **case | {"metaheuristic": "annealing"}, neighborhood=walker) == 35


def test_what_cannot_take_a_plant_is_refused_by_name():
    @Repair.define("own", representation=ShopGraph)
    def own(shop, move):
        """Of routes only."""
        return 0

    plant = SAW.with_counts({"saw": 2})
    for options, words in [
        ({"problem": "flowshop"}, "identical machines, which flowshop cannot take"),
        ({"repair": own}, "own needs plain routes and machines"),
        ({"neighborhood": walker}, "add -n reassign"),
        ({"objective": "total-completion", "evaluator": "estimate"}, "Choose from: exact"),
    ]:
        with pytest.raises(UsageError, match=words):
            solve(plant, **options)


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (
            lambda: SAW.with_precedence({"a": ["b"], "b": ["a"]}),
            "cycle: job . operation 0, then job . op",
        ),
        (lambda: SAW.with_precedence({"a": "b"}), "must be a list"),
        (lambda: SAW.with_waits({("a", 3): 1}), "job a has no operation 3. It has: 0"),
        (lambda: SAW.with_downtime({"sw": [(1, 2)]}), "no machine or helper sw. Did you mean saw"),
        (lambda: SAW.with_downtime({"saw": [(2, 1)]}), "1 is not after 2"),
        (lambda: SAW.with_counts({"saw": 1.5}), "whole number"),
        (lambda: SAW.with_helpers(operators={("a", 0): "saw"}), "two .* are called saw"),
        (lambda: SAW.with_pins({("a", 0): ("mill", 2)}), "none of its machines"),
        (lambda: solve(SAW.with_shifts({"saw": []}, period=9)), "can never run"),
        (
            lambda: solve(SAW.with_shifts({"saw": [(0, 4)]}, period=9).without_pausing()),
            "job a operation 0 takes 5 and may not pause, but the longest window of saw is 4",
        ),
    ],
)
def test_bad_data_gets_its_cause(build, words):
    with pytest.raises(InputError, match=words):
        build()


def test_limits_that_cannot_be_kept_are_named_with_the_amount(command):
    with pytest.raises(NoPlanError, match="job a cannot end before 5, 2 after its deadline at 3"):
        solve(SAW.with_deadlines({"a": 3}))
    shopsearch.convert(SAW.with_pins({("a", 0): 1, ("b", 0): 5}), "pins.json")
    run = command("solve pins.json --iterations 500 -o plan.csv")
    assert run.returncode == 1
    assert "job b operation 0 is pinned at 5, but starts at 6: 1 too late" in run.stderr


def test_pins_and_deadlines_are_kept_in_a_large_plant():
    plant = shopsearch.generate("plant:jobs=60")
    rows = solve(plant, objective="total-tardiness", initial="edd", iterations=0).schedule
    ends = {row.job: row.end for row in rows}
    plant = plant.with_pins(
        {row[:2]: row.start for row in rows if row.operation == 0 and row.job[-1] == "0"}
    )
    plant = plant.with_deadlines({job: ends[job] for job in ("J7", "J33", "J58")})
    assert check(plant, solve(plant, objective="total-tardiness", **QUICK)).feasible


def test_the_tuned_rule_is_far_better_than_earliest_due_date():
    case = {"instance": shopsearch.generate("plant:jobs=120"), "objective": "total-tardiness"}
    assert (
        solve(**case, **QUICK).objective < solve(**case, initial="edd", iterations=0).objective / 2
    )


def test_every_feature_survives_json_and_helpers_survive_each_output(tmp_path):
    for seed in range(30):
        shopsearch.convert(plant := as_plant(random_data(seed)), tmp_path / "plant.json")
        assert shopsearch.load_instance(tmp_path / "plant.json").content() == plant.content()
    plant = as_plant(random_data(1, FREE_FEATURES))
    paths = [tmp_path / f"plan.{suffix}" for suffix in ("json", "csv", "xlsx")]
    result = solve(plant, **QUICK, output=paths)
    assert any(len(helpers) == 2 for helpers in result.helpers)
    assert shopsearch.load_result(paths[0]).helpers == result.helpers
    assert all(check(plant, path).feasible for path in paths)
    assert (
        "has no helper, but needs" in check(plant, list(map(tuple, result.schedule))).violations[0]
    )


@pytest.mark.parametrize(("name", "optimum"), [("DAFJS01", 257), ("YFJS03", 347), ("mk01_w", 38)])
def test_public_plants_are_read_and_solved(data, name, optimum):
    result = solve(name, iterations=200_000, workers=1, target=optimum)
    assert result.objective == result.best_known == optimum


def test_a_job_without_a_due_date_is_in_no_bound_on_lateness():
    def outcome(plant, objective, **options):
        result = solve(plant, objective=objective, jit=False, iterations=50, workers=1, **options)
        return result.objective, result.bound

    routes = {"A": [("saw", 1)], "C": [("saw", 3)], "B": [("oven", 1)]}
    down = Plant.from_routes(routes).with_jobs(due={"A": 1, "C": 4})
    down = down.with_downtime({"oven": [(0, 11)]})
    poor = [("C", 0, "saw", 0, 3), ("A", 0, "saw", 3, 4), ("B", 0, "oven", 11, 12)]
    assert outcome(down, "max-tardiness") == outcome(down, "max-tardiness", initial=poor) == (0, 0)
    week = [(24 * day + 6, 24 * day + 14) for day in range(5)]
    stock = Plant.from_routes({"order": [("saw", 2)], "stock": [("mill", 20)]})
    stock = stock.with_jobs(due={"order": 14}).with_shifts({"*": week}, period=168)
    assert outcome(stock, "max-lateness") == (-6, -6)
    over = [("order", 0, "saw", -102, -100)]
    assert outcome(stock, "max-lateness", initial=over, now=0) == (-114, -114)
