"""Planning again: a partial `--initial`, and `--now`."""

import plants
import pytest

import shopsearch
from shopsearch import InputError, Plant, Shop, UsageError, check, solve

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
        proof = solve(plant, **case, metaheuristic="cpsat", time_limit=60)
        result = solve(plant, **case, iterations=50_000, target=proof.objective)
        assert proof.optimal
        assert result.objective == proof.objective
        started = [
            set(plants.staffed(row for row in plan.schedule if row.start < 2 + seed))
            for plan in (earlier, result)
        ]
        assert started[0] == started[1]
