"""Alternative machines, setups, release dates, objectives and the open shop."""

import itertools

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from shops import FEATURES, FT06, inside_a_search, random_shop, seeds, sequences

import shopsearch
from shopsearch import Row, Shop, UsageError
from shopsearch.core import INFEASIBLE, Move, Moves, Random
from shopsearch.core.discovery.registry import Registry
from shopsearch.core.kernels.kernel import Mode, kernel_mode
from shopsearch.plugins.evaluators.estimate import _FEW_MOVES, estimate_general
from shopsearch.plugins.problems.flexible import FlexibleShop
from shopsearch.plugins.problems.jobshop import LEFT, REASSIGN, RIGHT
from shopsearch.plugins.problems.openshop import OpenShop

OBJECTIVES = ["makespan", "max-lateness", "total-tardiness", "tardy-jobs", "total-completion"]


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize(("problem", "release", "setups"), FEATURES)
def test_every_combination_reaches_the_optimum_that_cpsat_proves(
    problem, release, setups, objective
):
    for seed in range(3):
        shop, case = (
            random_shop(seed, problem, release, setups, least=int(setups)),
            {"problem": problem, "objective": objective},
        )
        proof = shopsearch.solve(shop, **case, metaheuristic="cpsat", time_limit=600, workers=1)
        result = shopsearch.solve(shop, **case, iterations=60_000, target=proof.objective)
        assert proof.optimal
        assert result.bound <= result.objective == proof.objective
        assert shopsearch.check(shop, result).objective == result.objective


@settings(max_examples=120)
@given(
    seeds,
    st.sampled_from(FEATURES),
    st.sampled_from(OBJECTIVES),
    st.sampled_from(["trace", "clamp", "reject"]),
)
def test_after_any_moves_the_times_are_those_of_a_recount(seed, features, objective, repair):
    shop = random_shop(seed, *features)

    def walk(search):
        state, model = search.state, search.model
        fresh, code = model.new_state(Random(0)), state.new_code()
        for _ in range(25):
            if count := search.generate():
                assert not any(model.move_fault(state, search.moves.at(n)) for n in range(count))
                search.make(search.random.below(count))
            search.kick()
            state.save(code)
            fresh.load(code)
            assert (state.end.tolist(), state.cost) == (fresh.end.tolist(), fresh.cost)
            assert state.is_sum or state.rest.tolist() == fresh.rest.tolist()
            schedule = model.decode(state)
            assert model.check(schedule).objective == model.objective(state.cost)
            fresh.load(model.encode(schedule))
            assert fresh.cost == state.cost

    problem = "openshop" if features[0] == "openshop" else "flexible"
    with kernel_mode(Mode.CHECKED):
        inside_a_search(walk, shop, problem=problem, objective=objective, repair=repair, seed=seed)


@given(seeds, st.booleans(), st.booleans())
@example(10080, False, False)  # a job is ready before the one ahead of it on the path
def test_reassign_lists_the_best_of_the_feasible_places(seed, release, setups):
    shop = random_shop(seed, "flexible", release, setups, least=1)

    def compare(search):
        state, count = search.state, search.generate()
        moves, values = (
            [search.moves.at(n) for n in range(count)],
            [search.evaluate(n) for n in range(count)],
        )
        critical = {x for index in range(state.block_count) for x in state.block(index).tolist()}
        assert count == sum(state.option_count(x) - 1 for x in critical)
        state.checkpoint()
        for move, value in zip(moves, values, strict=True):
            queue = [0, *sequences(state).get(state.option_machine[move.third], []), 0]
            places = {
                b: state.reassigned_length(move.first, move.third, b, a)
                for b, a in itertools.pairwise(queue)
            }
            feasible = []
            for before in places:
                feasible += [before] * state.apply(Move(REASSIGN, move.first, before, move.third))
                state.rollback()
            assert move.second in feasible
            assert value == places[move.second] < INFEASIBLE
            assert setups or value == min(places[before] for before in feasible)

    inside_a_search(compare, shop, problem="flexible", neighborhood="reassign", seed=seed)


def plain_estimate(state, kind, u, v):
    """Time the reordered segment from the old times of all that is outside it."""
    links, segment = state.links(u, v), [u]
    while segment[-1] != v:
        segment.append(int(links.along_next[segment[-1]]))
    segment = [*segment[1:], u] if kind == RIGHT else [v, *segment[:-1]]
    before, beyond = int(links.along_prev[u]), int(links.along_next[v])
    time, lengths = state.end[before], []
    for previous, x in itertools.pairwise([before, *segment]):
        time += state.setup(previous, x)
        time = max(time, state.end[links.across_prev[x]], state.release[x]) + state.duration[x]
        lengths.append(time + max(state.rest[links.across_next[x]], state.lead[x]))
    return max(*lengths, time + state.setup(segment[-1], beyond) + state.rest[beyond])


@given(seeds, st.sampled_from(FEATURES), st.sampled_from(["makespan", "max-lateness"]))
def test_the_general_estimate_is_the_plain_one(seed, features, objective):
    shop = random_shop(seed, *features)
    problem = OpenShop() if features[0] == "openshop" else FlexibleShop()
    model = problem.model(shop).with_objective(Registry.load().create("objective", objective))
    state, moves = model.new_state(Random(seed)), Moves(400)
    state.randomize()
    listed = [
        (kind, u, v)
        for kind in (RIGHT, LEFT)
        for u, v in itertools.combinations(state.order.tolist(), 2)
        if state.share_a_sequence(u, v)
    ]
    # Runs of one mover, and runs toward one target, have a kernel each.
    if seed % 2:
        listed.sort(key=lambda move: (move[0], move[2], -state.rank[move[1]]))
    for move in listed:
        moves.add(*move)
    estimate_general(state, moves, 0, moves.count)
    assert moves.value[: moves.count].tolist() == [plain_estimate(state, *m) for m in listed]


def test_each_objective_on_a_worked_case():
    shop = Shop.from_routes([[(0, 2)], [(0, 3)], [(0, 1)]]).with_jobs(
        due=[4, 3.5, None], weight=[1, 2, 0.5]
    )
    rows = [Row(0, 0, 0, 0, 2), Row(1, 0, 0, 2, 5), Row(2, 0, 0, 5, 6)]
    values = [
        shopsearch.check(shop, rows, objective=objective).objective for objective in OBJECTIVES
    ]
    assert values == [6, 1.5, 3, 1, 15]


def test_only_the_real_predecessors_setup_is_charged():
    setups = [[[0, 0, 50], [50, 0, 0], [50, 50, 0]]]
    shop = Shop.from_routes([[(0, 1)]] * 3).with_setups(setups).with_jobs(release=[0, 3, 0])
    result = shopsearch.solve(shop, iterations=2000)
    assert [(row.job, row.start) for row in result.schedule] == [(0, 0), (1, 3), (2, 4)]


def test_optimal_is_not_claimed_from_one_machines_work_when_setups_remain():
    shop = Shop.from_routes([[(0, 1)]] * 2).with_setups([[[0, 5], [9, 0]]])
    result = shopsearch.solve(shop, iterations=100)
    assert (result.objective, result.optimal) == (7, False)


@pytest.mark.parametrize(
    ("problem", "rows", "violation"),
    [
        ("flexible", [("A", 0, 2), ("B", 2, 5), ("A", 5, 6)], ""),
        (
            "flexible",
            [("A", 0, 2), ("B", 2, 5), ("A", 4, 5)],
            "starts at 4, before its release at 5",
        ),
        ("flexible", [("A", 2, 4), ("B", 4, 7), ("A", 5, 6)], "are 1 apart, but the setup takes 3"),
        ("flexible", [("B", 0, 2), ("B", 2, 5), ("A", 5, 6)], "lasts 2, but takes 1"),
        ("flexible", [("C", 0, 2), ("B", 2, 5), ("A", 5, 6)], "needs machine A or B"),
        ("openshop", [("A", 3, 5), ("B", 0, 3), ("A", 5, 6)], ""),
        (
            "openshop",
            [("A", 2, 4), ("B", 0, 3), ("A", 5, 6)],
            "in one job, job x operation 0 (2 to 4) overlaps",
        ),
    ],
)
def test_the_checker_knows_every_feature(problem, rows, violation):
    first = {"A": 2, "B": 1} if problem == "flexible" else ("A", 2)
    shop = Shop.from_routes({"x": [first, ("B", 3)], "y": [("A", 1)]}).with_jobs(release={"y": 5})
    shop = shop.with_setups([[[0, 3], [3, 0]]] * 2) if problem == "flexible" else shop
    schedule = [(*name, *row) for name, row in zip(shop.operation_names, rows, strict=True)]
    verdict = shopsearch.check(shop, schedule, problem=problem)
    assert verdict.feasible == (not violation)
    assert violation in verdict.summary()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"problem": "jobshop"}, "cannot choose among alternative machines. Use -p flexible"),
        ({"problem": "flowshop"}, "Use -p flexible"),
        ({"problem": "openshop"}, "-p flexible takes all three"),
        (
            {"neighborhood": "H"},
            "none of these neighborhoods chooses among machines: add -n reassign",
        ),
    ],
)
def test_what_cannot_work_is_refused_with_what_would(options, message):
    with pytest.raises(UsageError, match=message):
        shopsearch.solve(random_shop(0, "flexible", False, False), **options)


def test_an_objective_needs_its_data_and_says_what_it_ignores(caplog):
    with pytest.raises(UsageError, match="needs due dates"):
        shopsearch.solve(FT06, objective="tardy-jobs")
    result = shopsearch.solve(FT06.with_jobs(due=[50] * 6), iterations=2000)
    assert "makespan ignores the due dates" in caplog.text
    assert max(job["lateness"] for job in result.details["jobs"]) == result.objective - 50
    assert shopsearch.solve(FT06, objective="total-completion", iterations=9).best_known is None


@given(seeds, st.booleans())
def test_an_open_shops_random_start_is_dense(seed, release):
    shop = random_shop(seed, "openshop", release, False, least=1)
    rows = shopsearch.solve(shop, problem="openshop", initial="random", iterations=0).schedule
    for row in rows:
        rivals = [other for other in rows if other.job == row.job or other.machine == row.machine]
        for time in range(int(shop.job_terms()[row.job][0]), int(row.start)):
            assert any(other.start <= time < other.end for other in rivals)


@pytest.mark.parametrize("neighborhood", ["H", "N7"])
@pytest.mark.parametrize(
    "spec",
    [
        "jobshop:jobs=60,machines=2",
        "jobshop:jobs=60,machines=2,max_setup=9,max_release=50",
        "openshop:jobs=60,machines=60,min_duration=70",
    ],
)
def test_a_long_list_gets_in_runs_the_estimates_that_its_moves_get_alone(spec, neighborhood):
    def longest_list(search):
        counts = []
        for _ in range(12):
            search.state.randomize()
            counts.append(count := search.generate())
            search.evaluate_all()
            together = search.moves.value[:count].tolist()
            assert together == [search.evaluate(index) for index in range(count)]
        return max(counts)

    options = {"neighborhood": neighborhood, "evaluator": "estimate"}
    with kernel_mode(Mode.CHECKED):
        assert inside_a_search(longest_list, shopsearch.generate(spec), **options) > _FEW_MOVES
