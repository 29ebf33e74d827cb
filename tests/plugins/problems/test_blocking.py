"""Blocking and no-wait shops, and flow shops under sums, against plain versions."""

import itertools
import re

import numpy as np
import pytest

import shopsearch
from shopsearch import InputError, UsageError
from shopsearch.core import REJECTED, Move, Random, Row
from shopsearch.plugins.formats.pyjobshop import pyjobshop_solution
from shopsearch.plugins.objectives.total_tardiness import TotalTardiness
from shopsearch.plugins.problems.flowshop import FlowShop
from shopsearch.plugins.problems.jobshop import LEFT, RIGHT, JobShop
from shopsearch.plugins.problems.shop import Shop
from shopsearch.plugins.repairs.reinsert import reinsert

BLOCKING, NO_SWAPS = "jobshop:blocking=true", "jobshop:blocking=true,swaps=false"
NO_WAIT = "jobshop:no_wait=true"
LINES = [
    ("flowshop:blocking=true", "makespan"),
    ("flowshop:no_wait=true", "makespan"),
    ("flowshop", "total-tardiness"),
    ("flowshop", "total-completion"),
]
CROSSING = Shop.from_routes({"a": [("x", 2), ("y", 1)], "b": [("y", 3), ("x", 1)]})


def job_shop(seed, jobs, machines, is_odd=False):
    """An odd one has uneven jobs, revisits and zero durations."""
    random = np.random.default_rng(seed)
    routes = [
        random.choice(machines, random.integers(1, machines + 2))
        if is_odd
        else random.permutation(machines)
        for _ in range(jobs)
    ]
    return Shop.from_routes([[(m, random.integers(not is_odd, 10)) for m in r] for r in routes])


def flow_shop(seed, jobs, machines=3, scale=1):
    random = np.random.default_rng(seed)
    shop = Shop.from_arrays(durations=random.integers(seed % 2, 10, (jobs, machines)) * scale)
    return shop.with_jobs(
        due=(random.integers(0, 5 * jobs + 1, jobs) * scale).tolist(),
        weight=random.integers(1, 4, jobs).tolist(),
    )


def queues_of(shop):
    return [np.flatnonzero(shop.machine == m).tolist() for m in range(shop.machine_count)]


def makespan_of(shop, queues, problem):
    """Push starts later until all rules hold. None if they never do."""
    time, size = shop.duration.tolist(), shop.operation_count
    goes_on = [n + 1 < size and shop.job[n] == shop.job[n + 1] for n in range(size)]
    arcs = [(n, n + 1, time[n]) for n in range(size) if goes_on[n]]
    arcs += [(b, a, -length) for a, b, length in arcs if problem == NO_WAIT]
    for a, b in (pair for queue in queues for pair in itertools.pairwise(queue)):
        if problem == NO_WAIT or not goes_on[a]:
            arcs.append((a, b, time[a]))
        elif b != a + 1:
            arcs.append((a + 1, b, 2**-10 if problem == NO_SWAPS else 0))
    start = [0] * size
    for _ in range(size + 1):
        before = list(start)
        for a, b, length in arcs:
            start[b] = max(start[b], start[a] + length)
        if start == before:
            return int(max(map(sum, zip(start, time, strict=True))))
    return None


def line_value(shop, order, problem, objective):
    times = shop.duration.reshape(shop.job_count, -1).tolist()
    leaves, ends = [0] * (len(times[0]) + 1), {}
    for job in order:
        offsets = itertools.accumulate([0, *times[job]])
        time = max(map(int.__sub__, leaves, offsets)) if "no_wait" in problem else 0
        for step, duration in enumerate(times[job]):
            time = max(time, leaves[step]) + duration
            time = leaves[step] = max(time, leaves[step + 1]) if "blocking" in problem else time
        ends[job] = time
    if objective == "makespan":
        return max(ends.values())
    due = shop.due if objective == "total-tardiness" else [0] * shop.job_count
    return sum(shop.weight[job] * max(end - due[job], 0) for job, end in ends.items())


def sequences(graph, shop):
    return [sorted(queue, key=lambda n: graph.rank[n + 1]) for queue in queues_of(shop)]


@pytest.mark.parametrize("problem", [BLOCKING, NO_SWAPS])
@pytest.mark.parametrize("is_odd", [False, True])
def test_after_any_move_and_its_repair_the_order_holds_and_the_times_are_right(problem, is_odd):
    repairs = 0
    for seed in range(25):
        shop, random = job_shop(seed, 5, 4, is_odd), np.random.default_rng(seed)
        model = JobShop(blocking=True, swaps=problem == BLOCKING).model(shop)
        graph = model.new_state(Random(seed))
        graph.randomize()
        for _ in range(20):
            queue = max(
                random.permutation(4)[:2] % shop.machine_count,
                key=lambda m: (shop.machine == m).sum(),
            )
            queue = sequences(graph, shop)[queue]
            if len(queue) < 2:
                continue
            first, last = sorted(random.choice(len(queue), 2, replace=False))
            u, v, kind = queue[first] + 1, queue[last] + 1, int(random.choice([LEFT, RIGHT]))
            made = reinsert(graph, Move(kind, u, v))
            moved = u if kind == RIGHT else v
            passes_own = (
                sum(shop.job[n] == shop.job[moved - 1] for n in queue[first : last + 1]) > 1
            )
            assert (made == REJECTED) == passes_own
            assert passes_own or graph.rank[v] < graph.rank[u]
            assert graph.cost == makespan_of(shop, sequences(graph, shop), problem)
            assert model.check(model.decode(graph)).objective == graph.cost
            repairs += max(made, 0)
    assert repairs > 100


@pytest.mark.parametrize("problem", [BLOCKING, NO_SWAPS, NO_WAIT])
def test_tiny_job_shops_reach_the_optimum_of_enumeration_as_cpsat_does(problem):
    for seed in range(12):
        shop = job_shop(seed, 3, 3) if seed else job_shop(seed, 4, 2)
        every = itertools.product(*map(itertools.permutations, queues_of(shop)))
        optimum = min(filter(None, (makespan_of(shop, queues, problem) for queues in every)))
        ours = shopsearch.solve(shop, problem=problem, iterations=2000, seed=seed, workers=1)
        proved = shopsearch.solve(shop, problem=problem, metaheuristic="cpsat", workers=1)
        assert (ours.objective, proved.objective, proved.optimal) == (optimum, optimum, True)
        assert ours.bound <= optimum


@pytest.mark.parametrize("problem", [BLOCKING, NO_SWAPS, NO_WAIT])
def test_odd_shops_are_solved_and_resumed_and_never_beat_cpsats_bound(problem):
    for seed in range(25):
        shop, options = job_shop(seed, 1 + seed % 5, 3, True), {"problem": problem, "workers": 1}
        ours = shopsearch.solve(shop, iterations=2000, seed=seed, **options)
        assert shopsearch.solve(shop, metaheuristic="cpsat", **options).bound <= ours.objective
        again = shopsearch.solve(shop, initial=ours, iterations=0, **options)
        assert again.objective <= ours.objective


@pytest.mark.parametrize(("problem", "objective"), LINES)
def test_tiny_lines_reach_the_optimum_of_enumeration_as_cpsat_does(problem, objective):
    for seed in range(12):
        shop = flow_shop(seed, 1 + seed % 6)
        orders = itertools.permutations(range(shop.job_count))
        optimum = min(line_value(shop, order, problem, objective) for order in orders)
        options = {"problem": problem, "objective": objective, "workers": 1}
        ours = shopsearch.solve(shop, iterations=2000, seed=seed, **options)
        proved = shopsearch.solve(shop, metaheuristic="cpsat", **options)
        assert (ours.objective, proved.objective, proved.optimal) == (optimum, optimum, True)
        assert ours.bound <= optimum


@pytest.mark.parametrize(("problem", "objective"), LINES[:3])
@pytest.mark.parametrize(("jobs", "scale"), [(1, 1), (8, 1), (19, 1), (5, 10**9)])
def test_the_prices_of_a_jobs_places_are_those_of_a_recount(problem, objective, jobs, scale):
    shop = flow_shop(jobs, jobs, 4, scale)
    model = FlowShop(blocking="blocking" in problem, no_wait="no_wait" in problem).model(shop)
    if objective != "makespan":
        shop = flow_shop(jobs, jobs, 4, min(scale, 10**8 // 2))
        model = FlowShop().model(shop).with_objective(TotalTardiness())
    lineup = model.new_state(Random(1))
    for _ in range(5):
        lineup.randomize()
        *others, job = lineup.order.tolist()
        lineup.price_places()
        orders = ([*others[:place], job, *others[place:]] for place in range(jobs))
        expected = [line_value(shop, order, problem, objective) for order in orders]
        assert [model.objective(price) for price in lineup.prices.tolist()] == expected


def test_the_checker_names_each_broken_rule():
    def violations(problem, *starts):
        rows = [
            Row(job, step, machine, start, start + time)
            for (job, step, machine, time), start in zip(
                [("a", 0, "x", 2), ("a", 1, "y", 1), ("b", 0, "y", 3), ("b", 1, "x", 1)],
                starts,
                strict=True,
            )
        ]
        return " ".join(shopsearch.check(CROSSING, rows, problem=problem).violations)

    assert not violations(BLOCKING, 0, 3, 0, 3)
    assert "swap machines" in violations(NO_SWAPS, 0, 3, 0, 3)
    assert "may not wait" in violations(NO_WAIT, 0, 3, 0, 3)
    assert not violations("jobshop", 0, 5, 0, 3)
    assert "held until a job moves on" in violations(BLOCKING, 0, 5, 0, 3)


@pytest.mark.parametrize(
    "parts",
    [
        {"metaheuristic": "tabu", "neighborhood": "H"},
        {"metaheuristic": "annealing", "neighborhood": "N1"},
    ],
)
def test_the_job_shops_neighborhoods_improve_a_blocking_shop(parts):
    shop, options = job_shop(1, 6, 4), {"problem": BLOCKING, "workers": 1, "seed": 1}
    start = shopsearch.solve(shop, iterations=0, **options).objective
    assert shopsearch.solve(shop, iterations=500, **options, **parts).objective < 0.9 * start


@pytest.mark.parametrize(
    ("shop", "options", "cause"),
    [
        (CROSSING.with_jobs(release=[0, 1]), {}, "blocking cannot be combined with release dates"),
        (CROSSING, {"objective": "total-completion"}, "only the makespan"),
        (
            CROSSING,
            {"metaheuristic": "tabu", "evaluator": "estimate"},
            "a shop with blocking has none",
        ),
        (CROSSING, {"metaheuristic": "tabu", "repair": "trace"}, "a shop with blocking has none"),
        (CROSSING, {"problem": "jobshop:swaps=false"}, "needs blocking"),
        (CROSSING, {"problem": f"{BLOCKING},no_wait=true"}, "only one of"),
    ],
)
def test_what_is_not_built_is_refused_by_name(shop, options, cause):
    with pytest.raises(UsageError, match=cause):
        shopsearch.solve(shop, **{"problem": BLOCKING, **options}, iterations=1)


def test_charts_show_a_blocked_machine(tmp_path):
    paths = [tmp_path / "plan.svg", tmp_path / "plan.html"]
    result = shopsearch.solve(CROSSING, problem=BLOCKING, iterations=200, workers=1, output=paths)
    assert result.details["blocked"] == [{"machine": "x", "job": "a", "start": 2, "end": 3}]
    assert ">blocked<" in paths[0].read_text()
    assert re.search(r'"blocked": ?\[\[0, ?2, ?3, ?0\]\]', paths[1].read_text())


@pytest.mark.parametrize("problem", [BLOCKING, NO_WAIT, *(line[0] for line in LINES[:3])])
def test_pyjobshops_models_of_these_are_recognized_and_it_agrees(problem):
    pyjobshop = pytest.importorskip("pyjobshop")
    shop, model = job_shop(3, 4, 3) if "jobshop" in problem else flow_shop(3, 5), pyjobshop.Model()
    machines = [model.add_machine() for _ in range(3)]
    for first, stop in itertools.pairwise(shop.job_start.tolist()):
        job = model.add_job()
        tasks = [model.add_task(job, allow_idle="blocking" in problem) for _ in range(first, stop)]
        for number, task in enumerate(tasks, first):
            model.add_mode(task, machines[shop.machine[number]], int(shop.duration[number]))
        for pair in itertools.pairwise(tasks):
            (model.add_end_at_start if ":" in problem else model.add_end_before_start)(*pair)
    for pair in itertools.pairwise(machines) if "flowshop" in problem else ():
        model.add_same_sequence(*pair)
    result = shopsearch.solve(model, iterations=2000, workers=1)
    assert result.components["problem"] == problem
    assert result.objective == model.solve(display=False, num_workers=1).objective
    tasks = pyjobshop_solution(result, model).tasks
    assert [task.processing for task in tasks] == shop.duration.tolist()
    assert all(
        tasks[a.task1].end == tasks[a.task2].start for a in model.data().constraints.end_at_start
    )


def test_a_no_wait_job_is_put_back_at_its_best_and_the_code_has_the_same_schedule():
    for seed in range(15):
        shop = job_shop(seed, 4, 3)
        model = JobShop(no_wait=True).model(shop)
        state = model.new_state(Random(seed))
        state.randomize()
        for _ in range(3):
            ends = [row.end for row in model.decode(state)]
            state.ruin(1)
            own = np.flatnonzero(shop.job == state.order[-1]).tolist()
            choices = []
            for queue in queues_of(shop):
                new, *kept = sorted(queue, key=lambda n: (n not in own, ends[n]))
                choices.append([[*kept[:at], new, *kept[at:]] for at in range(len(queue))])
            values = (makespan_of(shop, queues, NO_WAIT) for queues in itertools.product(*choices))
            assert state.restore_one()
            assert state.cost == min(filter(None, values))
            rows, code = model.decode(state), state.new_code()
            state.save(code)
            state.load(code)
            assert model.decode(state) == rows
            assert model.check(rows).objective == state.cost


def test_cpsats_order_within_one_instant_is_kept():
    routes = [[("x", 2), ("y", 0), ("x", 1)], [("y", 4), ("x", 0)], [("x", 1), ("x", 2), ("y", 1)]]
    result = shopsearch.solve(
        Shop.from_routes(routes), problem=NO_SWAPS, metaheuristic="cpsat", workers=1
    )
    assert (result.objective, result.optimal) == (9, True)


def hasty_shop(seed, jobs):
    """Half of its operations take no time, so that much happens at one instant."""
    random = np.random.default_rng(seed)
    routes = [random.choice(3, random.integers(1, 5)) for _ in range(jobs)]
    return Shop.from_routes([[(m, random.choice([0, 0, 1, 2])) for m in r] for r in routes])


def test_what_is_proved_with_zero_durations_is_returned():
    shop = Shop.from_routes([[(2, 0), (0, 2)], [(0, 1), (1, 5), (2, 0)], [(0, 5), (2, 6)]])
    options = {"iterations": 1, "time_limit": 60, "workers": 1, "jit": False}
    result = shopsearch.solve(shop, problem=BLOCKING, prove=True, **options)
    assert (result.objective, result.optimal) == (12, True)


@pytest.mark.parametrize("problem", [BLOCKING, NO_SWAPS, NO_WAIT, LINES[0][0], LINES[1][0]])
def test_with_zero_durations_cpsats_optimum_is_kept_and_resumed(problem):
    options = {"problem": problem, "workers": 1, "jit": False}
    for seed in range(60):
        shop = hasty_shop(seed, 4)
        if "flowshop" in problem:
            shop = Shop.from_arrays(durations=np.random.default_rng(seed).choice([0, 2], (4, 3)))
        proved = shopsearch.solve(shop, metaheuristic="cpsat", **options)
        again = shopsearch.solve(shop, initial=proved.schedule[::-1], iterations=0, **options)
        assert proved.optimal
        assert again.objective == proved.objective


@pytest.mark.parametrize("problem", [BLOCKING, NO_SWAPS])
def test_with_zero_durations_any_feasible_order_is_timed_encoded_and_rebuilt(problem, either_mode):
    feasible = 0
    for seed in range(150):
        shop = hasty_shop(seed, 4)
        model = JobShop(blocking=True, swaps=problem == BLOCKING).model(shop)
        graph = model.new_state(Random(seed))
        random = np.random.default_rng(seed)
        for _ in range(6):
            code = np.argsort(np.argsort(random.permutation(shop.job), kind="stable"))
            queues = [[n for n in code if n in queue] for queue in queues_of(shop)]
            if (makespan := makespan_of(shop, queues, problem)) is None:
                continue
            feasible += 1
            graph.load((code + 1).astype(np.int32))
            assert (sequences(graph, shop), graph.cost) == (queues, makespan)
            graph.prepare()
            assert graph.rest.max() == (graph.start + graph.rest).max() == makespan
            graph.load(model.encode(model.decode(graph)))
            assert graph.cost <= makespan
            graph.ruin(1)
            assert graph.restore_one()
            assert graph.cost == makespan_of(shop, sequences(graph, shop), problem)
    assert feasible > 150


def test_a_start_whose_swap_hides_behind_zero_durations_is_refused():
    shop = Shop.from_routes([[("x", 1), ("y", 0), ("z", 1)], [("z", 1), ("y", 0), ("x", 1)]])
    options = {"iterations": 0, "workers": 1, "jit": False}
    rows = shop.rows(np.array([1, 1, 2, 1, 1, 2]))
    assert shopsearch.solve(shop, problem=BLOCKING, initial=rows, **options).objective == 2
    with pytest.raises(InputError, match=r"at 1, .* swap machines"):
        shopsearch.solve(shop, problem=NO_SWAPS, initial=rows, **options)
    assert "swap machines" in shopsearch.check(shop, rows, problem=NO_SWAPS).violations[0]


def test_a_crowded_instant_is_ordered_or_else_a_note_says_so(monkeypatch, caplog):
    random = np.random.default_rng(0)
    routes = [[(m, int(random.random() < 0.1)) for m in random.permutation(12)] for _ in range(20)]
    shop = Shop.from_routes(routes)
    options = {"problem": NO_SWAPS, "workers": 1}
    first = shopsearch.solve(shop, iterations=300, **options)
    assert (
        shopsearch.solve(shop, initial=first, iterations=0, **options).objective <= first.objective
    )
    assert "rule out a swap" not in caplog.text
    monkeypatch.setattr("shopsearch.plugins.problems.blocking.instants._MOST_EFFORT", 0)
    shopsearch.solve(shop, initial=first, iterations=0, **options)
    assert "rule out a swap" in caplog.text
