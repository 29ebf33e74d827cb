"""PyJobShop as a source of models and as an outside oracle; and job-shop-lib's instances."""

import plants
import pytest

import shopsearch
from shopsearch import InputError, NoPlanError, solve

pyjobshop = pytest.importorskip("pyjobshop")
WEIGHTS = ["makespan", "total_tardiness", "total_flow_time", "tardy_jobs"]


def fixed_to(data, solution):
    """Its `Solution` checks nothing, so its solver must find that these starts and modes fit."""
    tasks = [
        type(task)(**vars(task) | dict.fromkeys(["earliest_start", "latest_start"], own.start))
        for task, own in zip(data.tasks, solution.tasks, strict=True)
    ]
    return data.replace(tasks=tasks, modes=[data.modes[own.mode] for own in solution.tasks])


@pytest.mark.parametrize("first", [0, 20])
def test_pyjobshop_accepts_our_plans_and_agrees_on_the_optimum(first):
    for seed in range(first, first + 20):
        weights = {f"weight_{WEIGHTS[seed % 4]}": 2, "weight_total_setup_time": seed % 3 // 2}
        model = plants.as_pyjobshop(plants.random_data(seed), **weights)
        theirs = model.solve(display=False, num_workers=1)
        if theirs.status.value == "Infeasible":
            with pytest.raises(NoPlanError):
                solve(model, iterations=2000, workers=1)
            continue
        ours = solve(model, iterations=50_000, workers=1, target=theirs.objective)
        solution = shopsearch.pyjobshop_solution(ours, model)
        fixed = pyjobshop.solve(fixed_to(model.data(), solution), display=False, num_workers=1)
        assert theirs.status.value == fixed.status.value == "Optimal"
        assert ours.objective == theirs.objective == fixed.objective == solution.objective


def small_model(**task_options):
    model = pyjobshop.Model()
    machine, job = model.add_machine(name="saw"), model.add_job(due_date=3)
    tasks = [model.add_task(job, **task_options), model.add_task(earliest_start=4)]
    for task in tasks:
        model.add_mode(task, machine, 5)
    return model, *tasks


def test_its_json_is_read_with_its_objective(tmp_path):
    model, *_ = small_model()
    model.set_objective(weight_total_tardiness=3)
    (path := tmp_path / "model.json").write_text(model.data().to_json())
    assert solve(path, iterations=500).objective == 6
    assert solve(path, objective="makespan", iterations=500).objective == 10


@pytest.mark.parametrize(
    ("options", "change", "name"),
    [
        ({"optional": True}, None, "optional"),
        ({"allow_idle": True}, None, "allow_idle"),
        ({"latest_start": 9}, None, "latest_start"),
        ({}, lambda m, a, b: m.add_start_before_start(a, b), "start_before_start"),
        ({}, lambda m, a, b: m.add_end_before_start(a, b, -1), "negative delay"),
        ({}, lambda m, a, b: m.add_machine(no_idle=True), "no_idle"),
        ({}, lambda m, a, b: m.set_objective(weight_total_earliness=1), "weight_total_earliness"),
        ({}, lambda m, a, b: m.add_mode(a, m.add_consumable(4), 1, 2), "consumable"),
    ],
)
def test_what_we_lack_is_refused_by_name(options, change, name):
    model, first, second = small_model(**options)
    if change:
        change(model, first, second)
    with pytest.raises(InputError, match=name):
        solve(model)


def assert_same_optimum(model):
    ours = solve(model, metaheuristic="cpsat", jit=False, workers=1)
    solution = shopsearch.pyjobshop_solution(ours, model)
    fixed = pyjobshop.solve(fixed_to(model.data(), solution), display=False, num_workers=1)
    assert ours.objective == model.solve(display=False, num_workers=1).objective == fixed.objective


@pytest.mark.parametrize("is_renewable", [True, False])
def test_a_milestone_waits_for_a_machine_but_not_for_a_renewable(is_renewable):
    model = pyjobshop.Model()
    shared = model.add_renewable(1) if is_renewable else model.add_machine(breaks=[(4, 6)])
    saw = model.add_machine()
    long, first, milestone, last = (model.add_task() for _ in range(4))
    for task, duration in [(long, 10), (milestone, 0)]:
        model.add_mode(task, shared, duration, int(is_renewable))
    for task in (first, last):
        model.add_mode(task, saw, 5)
    model.add_end_before_start(first, milestone)
    model.add_end_before_start(milestone, last)
    assert_same_optimum(model)


@pytest.mark.parametrize("name", ["*", "crew #1", "no resource for 3", "task 1"])
def test_no_name_changes_a_models_meaning(name):
    model = pyjobshop.Model()
    named = model.add_machine(name=name, breaks=[(0, 5)])
    crew = model.add_renewable(2, name="crew")
    model.add_mode(model.add_task(model.add_job(name=name)), named, 1)
    for resources, demands in [([crew], [1]), ([crew], [1]), ([], [])]:
        model.add_mode(model.add_task(), resources, 6, demands)
    assert_same_optimum(model)


@pytest.mark.parametrize("weights", [{}, {"weight_max_tardiness": 1}], ids=["none", "of jobs"])
def test_an_objective_without_weights_does_not_become_the_makespan(weights):
    model = pyjobshop.Model()
    model.add_mode(model.add_task(model.add_job(weight=0, due_date=0)), model.add_machine(), 3)
    model.set_objective(**weights)
    with pytest.raises(InputError, match="an objective that is always zero"):
        solve(model)


@pytest.mark.parametrize(
    ("allow_idle", "breaks", "durations", "name"),
    [
        (False, [(1, 4)], [0], "zero on the renewable crew, which has breaks"),
        (True, [], [0], "zero on the renewable crew, in a task that may idle"),
        (False, [], [1, 2], "modes that differ only in their duration"),
    ],
)
def test_modes_that_would_change_their_meaning_are_refused(allow_idle, breaks, durations, name):
    model = pyjobshop.Model()
    job = model.add_job()
    first, second = (model.add_task(job, allow_idle=allow_idle) for _ in range(2))
    crew = model.add_renewable(1, breaks=breaks, name="crew")
    for duration in durations:
        model.add_mode(first, crew, duration, 1)
    model.add_mode(second, model.add_machine(name="saw"), 2)
    model.add_end_at_start(first, second)
    with pytest.raises(InputError, match=name):
        solve(model)


def test_an_instance_of_job_shop_lib_is_solved():
    library = pytest.importorskip("job_shop_lib")
    instance = library.JobShopInstance.from_matrices(
        [[3, 2], [4, 1]], [[0, 1], [1, 0]], name="tiny"
    )
    result = solve(instance, iterations=100)
    assert (result.instance, result.objective) == ("tiny", 6)
