"""The race among starts, the choice of the default on plants, and the tie-break's turn."""

import attrs
import pytest

import shopsearch
from shopsearch import UsageError, solve
from shopsearch.core import Start, parameter
from shopsearch.plugins.problems.flexible import FlexibleShop
from shopsearch.plugins.starts.front import Front
from shopsearch.shop import Makespan
from shopsearch.shop.compiled import compile_shop
from shopsearch.shop.models import PlantModel

PLANT = shopsearch.generate("plant", jobs=20, load=2, due=1.3, seed=5)
CASE = {"objective": "total-tardiness", "workers": 1}


def contender(title, is_good, log):
    """A start that notes when it runs, and uses up its share."""

    @attrs.frozen
    class Noting(Start):
        name = title
        share: float = parameter(0.5, "Of the remaining budget")

        def build(self, search):
            begun = search.progress()
            Front(share=0).build(search) if is_good else search.state.randomize()
            while search.progress() < begun + self.share * (1 - begun) and search.step():
                pass
            log.append((title, round(search.progress(), 2)))

    return Noting


def test_the_best_start_of_the_heats_gets_the_budget():
    log = []
    plugins = [contender("poor", False, log), contender("good", True, log)]
    method = "race:contenders=poor+good,heats=0.2,finish=0.3"
    options = {"initial": "random", "iterations": 1000, "plugins": plugins}
    result = solve(PLANT, metaheuristic=method, **options, **CASE)
    assert log == [("poor", 0.1), ("good", 0.2), ("good", 0.7)]
    assert result.iterations == 1000


def test_the_first_start_keeps_its_lead_over_one_as_good():
    log = []
    plugins = [contender("one", True, log), contender("other", True, log)]
    method = "race:contenders=one+other"
    solve(PLANT, metaheuristic=method, initial="edd", iterations=100, plugins=plugins, **CASE)
    assert [title for title, _ in log] == ["one", "other", "one"]


def test_a_start_does_not_win_by_being_as_good_as_the_given_plan():
    log = []
    plugins = [contender("poor", False, log), contender("good", True, log)]
    options = {"initial": solve(PLANT, iterations=3000, **CASE), "plugins": plugins}
    solve(PLANT, metaheuristic="race:contenders=poor+good", iterations=100, **options, **CASE)
    assert [title for title, _ in log] == ["poor", "good", "poor"]


def test_two_workers_repeat_exactly():
    first, second = (solve(PLANT, **CASE | {"workers": 2, "iterations": 3000}) for _ in "12")
    assert first.components["metaheuristic"].startswith("race")
    assert first.schedule == second.schedule
    assert first.iterations == second.iterations == 3000


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("race:finisher=tabu", "tabu cannot finish"),
        ("race:finish=0.9", "heats=0.15 and finish=0.9 are together more"),
        ("race:finish=0,finisher=polish", "would never run"),
        ("race:contenders=front+neh", "the start neh"),
    ],
)
def test_a_race_that_cannot_be_run_is_refused(method, message):
    with pytest.raises(UsageError, match=message):
        solve(PLANT, metaheuristic=method, iterations=0, **CASE)


def test_a_part_for_moves_or_a_trace_still_finds_a_default_that_makes_moves(tmp_path):
    for option in ({"neighborhood": ["H", "reassign"]}, {"trace": tmp_path / "moves.csv"}):
        result = solve(PLANT, iterations=400, **option, **CASE)
        assert result.components["metaheuristic"].startswith("evolution")


def test_a_short_time_goes_to_the_front_alone():
    assert "contenders=front," in solve(PLANT, time_limit=0, **CASE).components["metaheuristic"]


def test_polishing_improves_a_given_plan_and_never_spoils_one():
    rough = solve(PLANT, metaheuristic="descent", initial="edd", iterations=0, **CASE)
    good = solve(PLANT, metaheuristic="polish", initial=rough, iterations=20_000, **CASE)
    assert good.objective < 0.8 * rough.objective
    hot = solve(PLANT, metaheuristic="polish:heat=1000", initial=good, iterations=500, **CASE)
    assert hot.objective <= good.objective


@pytest.mark.parametrize("seed", range(3))
def test_the_default_gets_across_a_night(data, seed):
    result = solve(data / "two-days", start="2026-11-02", iterations=300_000, seed=seed, workers=1)
    assert result.objective <= 1.01 * 2451


@pytest.mark.parametrize("objective", ["total-tardiness", "tardy-jobs", "max-tardiness"])
@pytest.mark.parametrize("generator", ["plant:load=9,due=30", "jobshop:machines=5,due=30"])
def test_without_a_late_job_the_default_still_tightens_its_plan(generator, objective):
    shop = shopsearch.generate(generator, jobs=15, seed=1)
    case = {"objective": objective, "workers": 1, "iterations": 20_000}
    first, tight = solve(shop, target=0, **case), solve(shop, **case)
    assert first.objective == tight.objective == 0
    assert tight.optimal
    assert first.iterations < tight.iterations <= first.iterations + 4000

    def looseness(result):
        key = "lateness" if objective == "max-tardiness" else "end"
        return max(job[key] for job in result.details["jobs"])

    assert looseness(tight) < looseness(first)
    assert solve(shop, workers=1, **tight.components).schedule == tight.schedule


def test_starts_race_on_any_problem():
    result = solve("ta001", metaheuristic="race:contenders=random+neh,finish=0", iterations=10)
    assert result.objective == solve("ta001", initial="neh", iterations=0).objective
    assert result.iterations == 10
    with pytest.raises(UsageError, match="no finisher is usual here"):
        solve("ta001", metaheuristic="race", iterations=10)


def test_a_model_that_names_its_own_default_keeps_it_in_a_short_run():
    class Mine(PlantModel):
        def defaults(self, metaheuristic):
            return {**super().defaults(metaheuristic), "metaheuristic": "annealing"}

    class MyShop(FlexibleShop):
        name = "my-shop"

        def model(self, instance):
            model = Mine(compile_shop(instance.lowered), Makespan())
            assert "brief" in model.defaults(None)
            return model

    result = solve(PLANT, problem=MyShop, time_limit=0, workers=1)
    assert result.components["metaheuristic"].startswith("annealing")
