"""The objectives, their weighted sums and ranks, overdue jobs, and the bounds."""

import itertools
import json
import random
from pathlib import Path

import attrs
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shops import FT06, random_shop, seeds

import shopsearch
from shopsearch import InputError, Row, Shop, UsageError
from shopsearch.core import kernel, parameter
from shopsearch.core.discovery.registry import Registry
from shopsearch.core.engine.compose import open_case
from shopsearch.plugins.objectives.total_tardiness import TotalTardiness
from shopsearch.plugins.problems.shop.objective import SumObjective

NEWER = [
    "max-tardiness",
    "total-flow-time",
    "total-setup",
    "total-tardiness+0.5*total-setup",
    "0.25*makespan+tardy-jobs+3*max-tardiness",
    ["tardy-jobs", "total-flow-time"],
    ["max-lateness", "total-setup", "makespan"],
    ["total-setup", "total-tardiness+max-lateness"],
]
ONE_MACHINE = (
    Shop.from_routes({"a": [(0, 2)], "b": [(0, 3)], "c": [(0, 1)]})
    .with_jobs(release=[0, 1, 0], due=[-4, 3.5, None], weight=[1, 2, 0.5])
    .with_setups([[[0, 1, 0], [0, 0, 2], [0, 0, 0]]])
)


class Squared(TotalTardiness):
    """A third party's. It must not inherit the bound of its parent."""

    name = "squared"

    def value(self, jobs):
        return sum(w * max(end - due, 0) ** 2 for end, due, w in jobs if due is not None)

    def scale(self, shop):
        return super().scale(shop) * shop.scale

    @kernel
    def job_cost(self, end, due, weight):
        return weight * max(end - due, 0) ** 2


def overdue(shop):
    return shop.with_jobs(due=[due and due - 8 for _, due, _ in shop.job_terms()])


@pytest.mark.parametrize(
    ("objective", "value"),
    [
        ("max-tardiness", 6),
        ("total-tardiness", 6 + 2 * 2.5),
        ("total-flow-time", 2 + 2 * 5 + 0.5 * 9),
        ("total-setup", 3),
        ("total-tardiness + 0.5*total-setup+1e-1*makespan", 11 + 1.5 + 0.9),
        (["tardy-jobs", "makespan"], 2),
    ],
)
def test_a_worked_case(objective, value):
    rows = [Row("a", 0, 0, 0, 2), Row("b", 0, 0, 3, 6), Row("c", 0, 0, 8, 9)]
    assert shopsearch.check(ONE_MACHINE, rows, objective=objective).objective == value


@pytest.mark.parametrize("objective", NEWER, ids=str)
@pytest.mark.parametrize("problem", ["jobshop", "flexible", "openshop"])
def test_the_default_reaches_the_optimum_that_cpsat_proves(problem, objective):
    if problem == "openshop":
        objective = json.loads(json.dumps(objective).replace("total-setup", "total-completion"))
    for seed in range(3):
        shop = random_shop(seed, problem, True, problem != "openshop", least=1)
        case = {
            "instance": overdue(shop) if seed else shop,
            "problem": problem,
            "objective": objective,
        }
        proof = shopsearch.solve(**case, metaheuristic="cpsat", time_limit=600, workers=1)
        result = shopsearch.solve(**case, iterations=60_000, workers=1)
        assert proof.optimal
        assert result.bound <= result.objective == proof.objective
        for rank in objective if isinstance(objective, list) else ():
            ours, proven = (
                shopsearch.check(schedule=r, **case | {"objective": rank}) for r in (result, proof)
            )
            assert ours.objective == proven.objective


def test_a_later_rank_only_breaks_ties_and_the_result_has_each_part(command):
    Path("shop.csv").write_text("job,machine,duration,due\na,saw,5,5\nb,saw,3,99\nc,saw,1,99\n")
    ranks = "--objective total-tardiness --objective total-completion"
    run = command(f"solve shop.csv {ranks} --iterations 500 -o plan.json -o plan.xlsx")
    assert (
        "total-tardiness 0 (total-tardiness 0, total-completion 20), first rank optimal"
        in run.stdout
    )
    result = shopsearch.load_result("plan.json")
    assert [row.job for row in result.schedule] == ["a", "c", "b"]
    assert result.components["objective"] == ["total-tardiness", "total-completion"]
    assert not result.optimal
    assert "total-completion 20" in command("check shop.csv plan.json").stdout
    assert "total-completion 20" in command(f"check shop.csv plan.xlsx {ranks}").stdout


def test_ranked_objectives_are_optimal_once_each_meets_its_bound():
    shop = Shop.from_routes([[(0, 5)], [(0, 3)]]).with_jobs(due=[99, 99])
    result = shopsearch.solve(shop, objective=["max-tardiness", "total-completion"], time_limit=99)
    assert (result.optimal, result.details["objective_parts"]["total-completion"]) == (True, 11)


def test_without_a_second_objective_ties_go_to_the_tighter_plan():
    shop = FT06.with_jobs(due=[1, *[None] * 5], weight=[0] * 6)
    model = open_case(Registry.load(), shop, None, None, "total-tardiness").model
    states = [model.new_state(shopsearch.core.Random(seed)) for seed in range(6)]
    for state in states:
        state.randomize()
    assert {model.objective(state.cost) for state in states} == {0}
    assert (
        len({state.cost - state.end.max() for state in states}) == 1 < len({s.cost for s in states})
    )


@pytest.mark.parametrize(
    ("objective", "message"),
    [
        ("makespan+", "write a sum as NAME"),
        ("makespan,tardy-jobs", "repeat --objective"),
        ("makespan*2", "write a sum as NAME"),
        ("0*makespan", "above zero"),
        ("-1*makespan", "above zero"),
        ("makespan+speed", "unknown objective 'speed'"),
        ("makespan+total-setup", "total-setup needs setups"),
        (["makespan", "max-tardiness"], "max-tardiness needs due dates"),
    ],
)
def test_a_bad_blend_is_refused(objective, message):
    with pytest.raises(UsageError, match=message):
        shopsearch.solve(FT06, objective=objective)


def test_ranks_that_do_not_fit_a_cost_are_refused():
    shop = Shop.from_routes([[(0, 10**9)]] * 2)
    with pytest.raises(InputError, match="use a weighted sum in place of ranks"):
        shopsearch.solve(shop, objective=["total-completion", "makespan", "total-flow-time"])


def test_a_plus_in_a_parameters_list_is_no_sum():
    @attrs.frozen
    class Listed(SumObjective):
        name = "listed"
        jobs: tuple[int, ...] = parameter((), "Those that count")

        def value(self, jobs):
            return 0

    found = shopsearch.preview(FT06, objective="listed:jobs=1+2+2*makespan", plugins=[Listed])
    assert found.components["objective"] == "listed:jobs=1+2+2*makespan"


@pytest.mark.parametrize("suffix", [".csv", ".json", ".xlsx"])
def test_an_overdue_job_survives_each_file(tmp_path, suffix):
    shopsearch.convert(ONE_MACHINE, file := tmp_path / f"shop{suffix}")
    assert [due for _, due, _ in shopsearch.load_instance(file).job_terms()] == [-4, 3.5, None]


def one_machine_optimum(shop, model):
    def value(order):
        rows, now = [], 0
        for job in order:
            start = max(now, shop.release[job])
            rows.append(Row(job, 0, 0, start, now := start + int(shop.duration[job])))
        return model.check(rows).objective

    return min(map(value, itertools.permutations(range(shop.job_count))))


@settings(max_examples=60)
@given(seeds, st.sampled_from(["total-tardiness", "total-completion", "tardy-jobs", Squared]))
def test_the_bound_holds_on_one_machine_and_is_exact_where_theory_says(seed, objective):
    chooser, jobs, has_releases = random.Random(seed), range(5), seed % 2
    shop = Shop.from_routes([[(0, chooser.randint(0, 9))] for _ in jobs]).with_jobs(
        release=[chooser.randint(0, 12) * has_releases for _ in jobs],
        due=[chooser.randint(-3, 25) for _ in jobs],
        weight=[chooser.randint(0, 4) for _ in jobs],
    )
    model = open_case(Registry.load(), shop, "jobshop", None, objective).model
    bound, optimum = model.bound(), one_machine_optimum(shop, model)
    is_exact = not has_releases and objective in ("total-completion", "tardy-jobs")
    assert bound == optimum if is_exact else bound <= optimum


@pytest.mark.parametrize("objective", ["total-tardiness", "tardy-jobs", Squared])
def test_the_bound_is_above_zero_where_each_job_alone_would_be_on_time(objective):
    shop = shopsearch.load_instance("ta51_f13")
    assert open_case(Registry.load(), shop, None, None, objective).model.bound() > 0


def test_the_usual_due_dates_and_weights_go_by_a_name(command):
    shop = shopsearch.load_instance("ta01_f13")
    assert shop.name == "ta01_f13"
    assert shop.weight == (4,) * 3 + (2,) * 9 + (1,) * 3
    assert shop.due == tuple(13 * sum(t for _, t in route) // 10 for route in shop.routes())
    assert shopsearch.load_instance("ta01_f1.25").due == shopsearch.load_instance("ta01_f125").due
    shopsearch.convert(shop, "dated.json")
    assert "is for a shop without due dates" in command("solve dated.json_f13").stderr
    assert "no such file or benchmark" in command("solve taa01_f13").stderr


def test_each_public_case_has_its_best_known_tardiness_and_a_bound_below_it(data):
    for line in (data / "jobshop-twt" / "bounds.csv").read_text().splitlines()[1:]:
        name, _, _, _, upper = line.split(",")[:5]
        case = open_case(Registry.load(), data / "jobshop" / name, None, None, "total-tardiness")
        assert case.model.bound() <= case.best_known == int(upper)
    assert open_case(Registry.load(), case.instance, None, None, "tardy-jobs").best_known is None


def test_an_objective_that_reads_the_weights_need_not_say_so():
    class Capped(SumObjective):
        name = "capped"

        def value(self, jobs):
            return sum(job.weight * min(job.end, 4) for job in jobs)

        @kernel
        def job_cost(self, end, due, weight):
            return weight * min(end, 4)

    shop = Shop.from_routes({"a": [("saw", 2)], "b": [("saw", 3)]}).with_jobs(
        weight={"a": 0.5, "b": 2.5}
    )
    result = shopsearch.solve(shop, objective=Capped, iterations=50, jit=False)
    assert (result.objective, list(result.notes)) == (9.5, [])
