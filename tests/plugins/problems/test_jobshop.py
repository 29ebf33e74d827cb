"""The job shop as users meet it: instances, bound, starts, checker and benchmarks."""

import csv

import naive
import numpy as np
import pytest
from hypothesis import given, settings
from shops import FT06, shops

import shopsearch
from shopsearch import InputError, Row, Shop
from shopsearch.shop.bounds.machines import lower_bound, preemptive_bound

SMALL = Shop.from_routes({"a": [("saw", 3), ("drill", 2)], "b": [("drill", 4), ("saw", 0)]})
FEASIBLE = [
    Row("a", 0, "saw", 0, 3),
    Row("a", 1, "drill", 4, 6),
    Row("b", 0, "drill", 0, 4),
    Row("b", 1, "saw", 4, 4),
]


def tabu(shop, **options):
    return shopsearch.solve(
        shop, **{"metaheuristic": "tabu", "iterations": 2000, "workers": 1, **options}
    )


@settings(max_examples=60)
@given(shops(jobs=4, machines=3, length=2))
def test_tiny_instances_reach_the_optimum_that_enumeration_finds(shop):
    if np.bincount(shop.machine).max() <= 5:
        optimum = naive.optimum(shop)
        assert lower_bound(shop) <= optimum
        assert tabu(shop).objective == optimum
        assert shopsearch.solve(shop, iterations=3000, workers=2).objective == optimum


@given(shops())
def test_preemptive_bound_is_the_best_over_all_subsets(shop):
    operations = list(zip(shop.work_before, shop.duration, shop.work_after, strict=True))
    subsets = (
        [o for o in operations if o[0] >= head and o[2] >= tail]
        for head, _, _ in operations
        for _, _, tail in operations
    )
    values = (
        min(o[0] for o in s) + sum(o[1] for o in s) + min(o[2] for o in s) for s in subsets if s
    )
    assert preemptive_bound(operations) == max(values)


@given(shops(jobs=8))
def test_the_bound_skips_no_machine_that_would_raise_it(shop):
    columns = np.column_stack([shop.work_before, shop.duration, shop.work_after])
    bounds = [preemptive_bound(columns[shop.machine == m].tolist()) for m in set(shop.machine)]
    assert lower_bound(shop) >= max(bounds)


@pytest.mark.parametrize(
    ("routes", "optimum"),
    [
        ([[(0, 7)]], 7),
        ([[(0, 0)]], 0),
        ([[(0, 1), (1, 2), (0, 3)]], 6),
        ([[(5, 1)], [(5, 2)], [(5, 3)]], 6),
        ([[(23, 2), (23, 2), (25, 1)], [(25, 3), (23, 1)]], 5),
        ([[(0, 3), (1, 2), (2, 2)], [(0, 2), (2, 1), (1, 4)], [(1, 4), (2, 3)]], 11),
        ([[(0, 0.1), (1, 0.2)], [(1, 0.1), (0, 0.15)]], 0.3),
    ],
)
def test_odd_shapes_are_solved_and_keep_their_labels(routes, optimum):
    result = shopsearch.solve(Shop.from_routes(routes), iterations=2000)
    assert result.objective == optimum
    assert [row.machine for row in result.schedule] == [m for route in routes for m, _ in route]


def test_a_proven_optimum_ends_the_search():
    result = tabu(Shop.from_routes([[(0, 5), (1, 1)], [(0, 5)]]), iterations=10**9)
    assert (result.objective, result.bound, result.optimal) == (10, 10, True)
    assert result.iterations < 10


def test_a_horizon_of_a_trillion_gives_the_same_schedule_scaled():
    factor = 10**11
    scaled = Shop.from_routes(
        [[(m, time * factor) for m, time in route] for route in FT06.routes()]
    )
    expected = [row.start * factor for row in tabu(FT06).schedule]
    assert [row.start for row in tabu(scaled).schedule] == expected


@pytest.mark.parametrize("rule", ["spt", "mwkr", "mor"])
@settings(max_examples=25)
@given(shop=shops(least=1))
def test_dispatching_leaves_no_machine_idle_and_follows_its_rule(rule, shop):
    rows = tabu(shop, initial=rule, iterations=0).schedule
    remaining = np.diff(shop.job_start)[shop.job] - [row.operation for row in rows]
    priority = {"spt": shop.duration, "mwkr": -shop.duration - shop.work_after, "mor": -remaining}[
        rule
    ]
    ready = [rows[n - 1].end if row.operation else 0 for n, row in enumerate(rows)]
    for n, row in enumerate(rows):
        rivals = [k for k, other in enumerate(rows) if other.machine == row.machine]
        for time in range(ready[n], row.start):
            assert any(rows[k].start <= time < rows[k].end for k in rivals)
        assert all(
            priority[n] <= priority[k] for k in rivals if ready[k] <= row.start < rows[k].start
        )


@settings(max_examples=30)
@given(shops())
def test_a_result_given_as_the_start_comes_back_no_worse(shop):
    first = tabu(shop, iterations=3)
    again = tabu(shop, initial=first, iterations=0, seed=5)
    assert all(
        new.start <= old.start for new, old in zip(again.schedule, first.schedule, strict=True)
    )


def test_the_checker_passes_a_feasible_schedule():
    assert shopsearch.check(SMALL, FEASIBLE).objective == 6


@pytest.mark.parametrize(
    ("index", "row", "violation"),
    [
        (0, Row("a", 0, "saw", -1, 2), "job a operation 0 starts at -1, before time 0"),
        (0, Row("a", 0, "saw", 0, 2), "job a operation 0 lasts 2, but takes 3"),
        (0, Row("a", 0, "lathe", 0, 3), "is on machine lathe, but needs machine saw"),
        (1, Row("a", 1, "drill", 3, 5), "job a operation 1 (3 to 5) overlaps job b operation 0"),
        (3, Row("b", 1, "saw", 3, 3), "starts at 3, before its operation 0 ends at 4"),
        (0, Row("a", 0, "saw", 2, 5), "job b operation 1 (4 to 4) overlaps job a operation 0"),
        (3, Row("c", 1, "saw", 4, 4), "job c operation 1 is not in the instance"),
        (3, FEASIBLE[0], "job a operation 0 is scheduled twice"),
        (3, FEASIBLE[0], "job b operation 1 is missing"),
    ],
)
def test_the_checker_names_each_kind_of_violation(index, row, violation):
    verdict = shopsearch.check(SMALL, [*FEASIBLE[:index], row, *FEASIBLE[index + 1 :]])
    assert verdict.objective is None
    assert violation in verdict.summary()


@pytest.mark.parametrize(
    ("routes", "cause"),
    [
        ([], "at least one job"),
        ([[]], "job 0 has no operations"),
        ([[(0, -1)]], "a duration of job 0 is negative"),
        ([[(0, float("nan"))]], "must be a number"),
        ([[(0, "3")]], "must be a number"),
        ([[(0, 1 / 11)]], "9 decimals at most"),
        ([[(0, 10**15)]], "add up to less than"),
        ([[3, 4]], "pairs"),
        ([[(1, 1), ("1", 1)]], "two machines are called 1"),
    ],
)
def test_bad_routes_are_refused(routes, cause):
    with pytest.raises(InputError, match=cause):
        Shop.from_routes(routes)


def test_arrays_give_the_same_shop_as_routes():
    shop = Shop.from_arrays(
        durations=np.array([[1.5, 2], [3, 4]]), machines=np.array([[1, 0], [0, 1]])
    )
    assert shop.routes() == [[(1, 1.5), (0, 2)], [(0, 3), (1, 4)]]
    with pytest.raises(InputError, match="same shape"):
        Shop.from_arrays(durations=[[1, 2]], machines=[[0]])


def test_best_known_values_follow_content_not_names():
    shuffled = [[(f"M{m}", time) for m, time in route] for route in reversed(FT06.routes())]
    assert tabu(Shop.from_routes(shuffled, name="other"), iterations=0).best_known == 55
    shuffled[0][0] = ("M1", 4)
    assert tabu(Shop.from_routes(shuffled, name="ft06"), iterations=0).best_known is None


def test_taillard_instances_come_from_their_seeds():
    shop = shopsearch.load_instance("TA01")
    assert shop.routes()[0][:3] == [(6, 94), (12, 66), (4, 10)]
    assert tabu(shop, iterations=0).best_known == 1231


def test_every_public_instance_has_its_best_known_value_and_a_valid_bound(data):
    from shopsearch.plugins.problems.jobshop import JobShop

    for row in csv.DictReader((data / "jobshop/bounds.csv").read_text().splitlines()):
        shop = shopsearch.load_instance(data / "jobshop" / row["name"])
        assert JobShop().best_known(shop) == int(row["upper"]) >= lower_bound(shop)
        if row["name"].startswith("ta"):
            assert shopsearch.load_instance(row["name"]).routes() == shop.routes()


def test_zero_durations_in_orb07(data):
    assert shopsearch.solve("orb07", iterations=2_000_000, target=397, workers=2).objective == 397
