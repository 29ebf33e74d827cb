"""Planning again: a partial `--initial`, and `--now`."""

import plants
import pytest

import shopsearch
from shopsearch import InputError, Plant, Shop, UsageError, check, solve
from shopsearch.core import helpers_of

QUICK = {"iterations": 2000, "workers": 1}
SHOP = Shop.from_routes({"hinge": [("saw", 5), ("drill", 1)], "latch": [("saw", 1), ("drill", 5)]})
STARTED = [("hinge", 0, "saw", 0, 5)]


def test_a_partial_plan_is_completed_and_now_freezes_what_has_started():
    assert solve(SHOP, initial=STARTED, **QUICK).objective == 7
    result = solve(SHOP, initial=STARTED, now=1, **QUICK)
    assert (result.objective, result.schedule[0]) == (11, STARTED[0])
    assert solve(SHOP, now=3, **QUICK).objective == 10


def test_a_fact_may_have_run_longer_and_check_holds_a_plan_to_it(command):
    longer = [("hinge", 0, "saw", 0, 7.5)]
    result = solve(SHOP, initial=longer, now=6, **QUICK, output="new.json")
    assert result.objective == 13.5
    assert check(SHOP, result.schedule, initial=longer, now=6).feasible
    assert "lasts 7.5, but takes 5" in check(SHOP, result.schedule).violations[0]
    assert (
        "but has started on machine saw from 0 to 5"
        in check(SHOP, result, initial=STARTED).violations[0]
    )
    assert "but it is 8 now" in " ".join(check(SHOP, result, initial=longer, now=8).violations)
    shopsearch.convert(SHOP, "shop.json")
    assert "are taken as facts" in command("check shop.json new.json").stderr


def test_a_facts_family_is_what_its_machine_is_set_up_for():
    shop = Shop.from_routes([[("booth", 2)], [("booth", 2)]]).with_setups([[[0, 4], [1, 0]]])
    assert solve(shop, initial=[(0, 0, "booth", 0, 2)], now=3, **QUICK).objective == 3 + 4 + 2


def test_rows_that_the_shop_no_longer_has_are_named_and_changes_are_counted():
    earlier = [*STARTED, ("latch", 0, "saw", 5, 6), ("gone", 0, "drill", 0, 9)]
    result = solve(SHOP, initial=earlier, **QUICK)
    assert "job gone operation 0" in result.notes[-1]
    assert "0 operations changed machine and 1 changed order; 2 are new" in result.summary()
    assert solve(SHOP, initial=earlier, now=1, **QUICK).objective == 9 + 5 + 1


def test_what_cannot_have_happened_is_refused():
    with pytest.raises(
        InputError, match="job hinge operation 1 has started, but job hinge operation 0"
    ):
        solve(SHOP, initial=[("hinge", 1, "drill", 0, 1)], now=1)
    with pytest.raises(InputError, match="none of its rows is of this shop"):
        solve(SHOP, initial=[("other", 1, "drill", 0, 1)])
    staffed = Plant.of(SHOP).with_helpers(operators={("hinge", 0): ["Ann", "Bo"]})
    with pytest.raises(InputError, match=r"needs Ann or Bo.*still running"):
        solve(staffed, initial=STARTED, now=1)
    with pytest.raises(UsageError, match="drop --now"):
        solve(SHOP, problem="openshop", now=1)


def test_the_default_reaches_what_cpsat_proves_after_any_moment():
    features = [f for f in plants.FEATURES if f not in ("pins", "deadlines")]
    for seed in range(25):
        plant = plants.as_plant(plants.random_data(seed, features))
        earlier = solve(
            plant, initial="random", iterations=0, seed=seed, objective="total-tardiness"
        )
        case = {"objective": "total-tardiness", "initial": earlier, "now": 2 + seed, "workers": 1}
        case["change_cost"] = 0
        proof = solve(plant, **case, metaheuristic="cpsat", time_limit=60)
        result = solve(plant, **case, iterations=50_000, target=proof.objective)
        assert proof.optimal
        assert result.objective == proof.objective
        started = [
            set(plants.staffed(row for row in plan.schedule if row.start < 2 + seed))
            for plan in (earlier, result)
        ]
        assert started[0] == started[1]


def changed(old, new, tolerance=0):
    before = {row[:2]: row for row in old.schedule}
    return [
        row[:2]
        for row in new.schedule
        if (was := before.get(row[:2]))
        and (
            (was.machine, helpers_of(was)) != (row.machine, helpers_of(row))
            or abs(was.start - row.start) > tolerance
        )
    ]


@pytest.mark.parametrize("seed", range(16))
def test_with_nothing_changed_nothing_moves_unless_it_gains_more_than_its_price(seed):
    features = [f for f in plants.FEATURES if f not in ("pins", "deadlines")]
    plant = plants.as_plant(plants.random_data(seed, features, least=seed % 2))
    options = QUICK | {"objective": plants.OBJECTIVES[seed % 8]}
    old = solve(plant, initial="random", **options | {"iterations": 0})
    for now in (0, 3, 8):
        assert not changed(old, solve(plant, initial=old, now=now, change_cost=10**6, **options))
        new = solve(plant, initial=old, now=now, **options)
        price = new.details.get("change_cost", 0)
        assert (
            new.objective + price * len(changed(old, new, new.details.get("tolerance", 0)))
            <= old.objective
        )
        assert new.objective < old.objective or not changed(old, new)


def test_the_price_decides_who_makes_room_for_a_rush_order():
    routes = {name: [("saw", 10)] for name in ("a", "b", "c", "rush")}
    shop = Shop.from_routes(routes).with_jobs(due={"rush": 20})
    old = [(name, 0, "saw", 10 * n, 10 * n + 10) for n, name in enumerate("abc")]
    options = QUICK | {"objective": "total-tardiness", "initial": old, "now": 5}
    cheap, dear = (solve(shop, change_cost=price, **options) for price in (19, 900))
    assert (cheap.objective, dear.objective) == (0, 20)
    assert dear.details["price_of_changes"] == 0 < cheap.details["price_of_changes"] < 19
    assert dear.components["change_cost"] == 900


def test_a_small_event_changes_little_where_planning_freely_changes_much():
    plant = shopsearch.generate("plant", jobs=40, machines=6, due=1.2)
    options = {"objective": "total-tardiness", "workers": 1, "iterations": 20_000}
    old = solve(plant, **options)
    rows = sorted(old.schedule, key=lambda row: row.start)
    rows[30] = late = rows[30]._replace(end=rows[30].end + 10)
    priced, free = (
        solve(plant, initial=rows, now=late.start + 1, change_cost=price, **options)
        for price in (None, 0)
    )
    tolerance = priced.details["tolerance"]
    assert 50 < priced.details["change_cost"] < 200
    assert (
        len(changed(old, priced, tolerance)) < 0.1 * len(rows) < len(changed(old, free, tolerance))
    )


def test_a_setup_that_is_under_way_goes_on():
    shop = Shop.from_routes([[("booth", 2)], [("booth", 2)]]).with_setups([[[0, 4], [1, 0]]])
    old = [(0, 0, "booth", 0, 2), (1, 0, "booth", 6, 8)]
    for options in (QUICK, QUICK | {"change_cost": 0}, {"metaheuristic": "cpsat", "workers": 1}):
        assert solve(shop, initial=old, now=3, **options).objective == 8
    assert check(shop, old, initial=old, now=3).feasible
    too_early = [old[0], (1, 0, "booth", 5, 7)]
    assert "the setup takes 4" in check(shop, too_early, initial=old, now=3).violations[0]


def test_parts_that_cannot_price_changes_plan_freely_or_are_refused():
    options = QUICK | {"initial": solve(SHOP, **QUICK), "now": 1}
    for parts in (
        {"metaheuristic": "tabu", "neighborhood": "H"},
        {"prove": True, "time_limit": 60},
    ):
        assert "this plans freely" in " ".join(solve(SHOP, **options, **parts).notes)
        with pytest.raises(UsageError, match="with a --change-cost"):
            solve(SHOP, **options, **parts, change_cost=3)
    with pytest.raises(UsageError, match="add --initial PLAN and --now"):
        solve(SHOP, change_cost=3)
    with pytest.raises(UsageError, match="--change-cost"):
        solve(SHOP, **options, change_cost=-1)


@pytest.mark.parametrize(("price", "is_told"), [(30, True), (50, False)])
def test_the_summary_says_what_planning_freely_would_gain(price, is_told):
    """Only a timed run has the trial. Its start is optimal here, so the clock decides nothing."""
    shop = Shop.from_routes([[(machine, 1)] for machine in range(10)])
    old = [(job, 0, job, 20, 21) for job in range(10)]
    options = {"objective": "total-completion", "initial": old, "now": 0, "workers": 1}
    held = solve(shop, change_cost=price, time_limit=2, **options)
    assert (held.objective, held.details["free_objective"]) == (210, 10)
    assert ("--change-cost 0, would gain about 200" in held.summary()) == is_told


def test_cancelled_work_that_still_runs_holds_its_machine_in_later_plans_too(tmp_path):
    shop = Shop.from_routes({"a": [("saw", 2)], "b": [("mill", 1)]})
    started = [("gone", 0, "saw", 0, 9), ("b", 0, "mill", 0, 1)]
    solve(shop, initial=started, now=1, output=tmp_path / "first.json", **QUICK)
    second = solve(shop, initial=tmp_path / "first.json", now=2, **QUICK)
    assert solve(shop, initial=second, now=3, **QUICK).objective == 11
    assert not check(
        shop, [("b", 0, "mill", 0, 1), ("a", 0, "saw", 3, 5)], initial=second, now=3
    ).feasible


@pytest.mark.parametrize("seed", range(4))
def test_a_job_that_is_late_anyway_does_not_wait_for_nothing(seed):
    routes = {"late": [("saw", 50), ("mill", 5), ("paint", 5)], "hopeless": [("drill", 9)]}
    shop = Plant.from_routes(routes).with_jobs(due={"late": 1, "hopeless": 1})
    old = [("late", 0, "saw", 0, 500), ("late", 1, "mill", 50, 55), ("late", 2, "paint", 55, 60)]
    new = solve(shop, objective="tardy-jobs", initial=old, now=1, seed=seed, **QUICK)
    assert sorted(row.start for row in new.schedule) == [0, 1, 500, 505]
