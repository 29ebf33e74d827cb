"""The search under sums: estimate, decoder and whole-job moves, each against a plain one."""

import itertools
import math
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shops import FEATURES, inside_a_search, random_shop, seeds, sequences

import shopsearch
from shopsearch import Shop, UsageError
from shopsearch.core import Move, Moves, Random, Repair, kernel
from shopsearch.core.discovery.registry import Registry
from shopsearch.core.engine.compose import open_case
from shopsearch.core.kernels.kernel import Mode, kernel_mode
from shopsearch.plugins.evaluators import job_tails
from shopsearch.plugins.metaheuristics.evolution import Evolution
from shopsearch.plugins.neighborhoods.n7_near import NearEnds
from shopsearch.plugins.neighborhoods.n7_pruned import n7_pruned
from shopsearch.plugins.neighborhoods.regroup import Regroup
from shopsearch.plugins.problems.jobshop import LEFT, REASSIGN, RIGHT, SHIFT_JOB, ShopGraph
from shopsearch.plugins.problems.shop.objective import SumObjective
from shopsearch.plugins.starts.dispatch import dispatch, remaining
from shopsearch.shop.graph.decoder import Decoder
from shopsearch.shop.graph.gaps import sort_by
from shopsearch.shop.graph.job_shifts import allow_job_shifts

ROUTED = [features for features in FEATURES if features[0] != "openshop"]


class Squares(SumObjective):
    """A third party's, as a release took it."""

    name = "squares"

    def value(self, jobs):
        return sum(end**2 for end, _, _ in jobs)

    def scale(self, shop):
        return shop.scale**2

    job_cost = staticmethod(kernel(lambda end, due, weight: end**2))


@pytest.fixture(autouse=True)
def bounds_are_checked():
    with kernel_mode(Mode.CHECKED):
        yield


def random_state(shop, seed, objective="total-tardiness", problem="flexible"):
    model = open_case(Registry.load(), shop, problem, None, objective).model
    state = model.new_state(Random(seed))
    state.randomize()
    state.prepare()
    return model, state


def plain_tails(state):
    """By operation and job: the longest path from its start to that job's end."""
    tails = {0: [-math.inf] * len(state.due)}
    for x in state.order.tolist()[::-1]:
        after = int(state.machine_next[x])
        by_machine = [tail + state.setup(x, after) for tail in tails[after]]
        tails[x] = [
            max(pair) + state.duration[x]
            for pair in zip(in_job(state, tails, x), by_machine, strict=True)
        ]
    return tails


def in_job(state, tails, x):
    if state.job_next[x]:
        return tails[state.job_next[x]]
    return [0 if job == state.job[x] else -math.inf for job in range(len(state.due))]


def plain_exits(state, tails, move):
    """The arcs out of a move, as tails with old and new times; and the setups gained."""
    kind, u, v, option = move
    end, setup = state.end.tolist(), state.setup
    if kind == REASSIGN:
        machine, left, right = (
            state.option_machine[option],
            state.machine_prev[u],
            state.machine_next[u],
        )
        after, there = state.following(machine, v), lambda a, b: state.setup_on(machine, a, b)
        start = max(end[state.job_prev[u]], state.release[u], end[v] + there(v, u))
        new = start + state.option_duration[option]
        freed = max(
            end[state.job_prev[right]], state.release[right], end[left] + setup(left, right)
        )
        gained = there(v, u) + there(u, after) - there(v, after)
        return [
            (in_job(state, tails, u), end[u], new),
            (tails[right], end[u] + setup(u, right), freed),
            (tails[after], end[v] + there(v, after), new + there(u, after)),
        ], gained + setup(left, right) - setup(left, u) - setup(u, right)
    links, old = state.links(u, v), [u]
    while old[-1] != v:
        old.append(int(links.along_next[old[-1]]))
    new = [*old[1:], u] if kind == RIGHT else [v, *old[:-1]]
    before, beyond = int(links.along_prev[u]), int(links.along_next[v])
    on_machine, time, exits = state.machine[u] == state.machine[v], end[before], []
    for previous, x in itertools.pairwise([before, *new]):
        time = (
            max(time + setup(previous, x), end[links.across_prev[x]], state.release[x])
            + state.duration[x]
        )
        row = in_job(state, tails, x) if on_machine else tails[state.machine_next[x]]
        exits.append((row, end[x], max(time, end[links.along_prev[links.across_next[x]]])))
    onward = max(time + setup(new[-1], beyond), end[links.across_prev[beyond]])
    exits.append(
        (
            tails[beyond] if on_machine else in_job(state, tails, v),
            end[v] + setup(v, beyond),
            onward,
        )
    )
    was, now = (
        sum(itertools.starmap(setup, itertools.pairwise([before, *s, beyond]))) for s in (old, new)
    )
    return exits, now - was


def plain_ends(state, tails, move):
    exits, setups = plain_exits(state, tails, move)
    ends = []
    for job, end in enumerate(state.job_ends().tolist()):
        old, new = (max(row[job] + times[which] for row, *times in exits) for which in (0, 1))
        ends.append(new if old == end else max(new, end))
    return np.array(ends, np.int64), setups


def plain_estimate(state, ends, setups):
    present = sum(state.setup(state.machine_prev[x], x) for x in state.order.tolist())
    return state.costs.total(ends, present + setups)


def every_move(state):
    pairs = itertools.combinations(state.order.tolist(), 2)
    listed = [
        Move(k, u, v) for u, v in pairs if state.share_a_sequence(u, v) for k in (RIGHT, LEFT)
    ]
    for x, queues in itertools.product(range(1, state.size + 1), [sequences(state)]):
        for option in set(range(*state.option_start[x : x + 2])) - {state.option[x]}:
            places = [0, *queues.get(state.option_machine[option], [])]
            listed += [Move(REASSIGN, x, before, option) for before in places]
    return listed


def estimates(tails, listed):
    moves = Moves(len(listed) + 1)
    for move in listed:
        moves.add(*move)
    tails.evaluate(moves, 0, moves.count)
    return moves.value[: moves.count].tolist()


@settings(max_examples=50)
@given(
    seeds,
    st.sampled_from(FEATURES),
    st.sampled_from(["total-tardiness", "tardy-jobs", "total-flow-time+2*max-lateness", Squares]),
    st.sampled_from([0, 2**29]),
)
def test_the_estimate_is_the_plain_one_after_any_moves_and_rollbacks(
    seed, features, objective, horizon
):
    objective = "total-tardiness+total-setup" if features[2] and seed % 2 else objective
    problem = "openshop" if features[0] == "openshop" else "flexible"
    _, state = random_state(random_shop(seed, *features), seed, objective, problem)
    tails = job_tails.job_tails(state, 0 if problem == "openshop" else horizon)
    state.checkpoint()
    for step in range(5):
        listed, plain = every_move(state), plain_tails(state)
        listed = listed[:: 1 if step % 2 else -3]  # so that rows are filled on demand too
        expected = [plain_estimate(state, *plain_ends(state, plain, move)) for move in listed]
        assert estimates(tails, listed) == expected
        for _ in range(1 + step % 2):
            if listed := every_move(state):
                state.apply(listed[state.random.below(len(listed))])
        if step == 2:
            state.rollback()
        state.prepare()
        assert state.rest[1:].tolist() == [
            max(row) for row in map(plain_tails(state).get, range(1, state.size + 1))
        ]


def test_of_many_jobs_those_that_end_soon_after_a_move_get_the_plain_estimate():
    shop = shopsearch.generate("flexible:jobs=150,machines=3,due=2,max_setup=9,max_release=5000")

    def compare(search):
        state, windows = search.state, set()
        tails = job_tails.job_tails(state, shop.horizon)
        for _ in range(6):
            count, plain = search.generate(), plain_tails(state)
            for move in (search.moves.at(search.random.below(count)) for _ in range(8)):
                (value,), (ends, setups) = estimates(tails, [move]), plain_ends(state, plain, move)
                before, lanes, later = np.split(tails._jobs, [tails._first, tails._first + 64])
                assert (ends[before] == state.job_ends()[before]).all()
                shift = ((ends - state.job_ends())[lanes[-16:]].sum() + 8) // 16
                ends[later] = state.job_ends()[later] + shift
                assert value == plain_estimate(state, ends, setups)
                windows.add(tails._first)
            search.make(0)
        return len(windows)

    assert inside_a_search(compare, shop, objective="total-tardiness", initial="slack") > 3


def test_the_tails_take_no_memory_for_more_jobs():
    def bytes_an_operation(jobs):
        shop = shopsearch.generate(f"jobshop:jobs={jobs},machines=5,due=2")
        state = random_state(shop, 0)[1]
        tracemalloc.start()
        job_tails.job_tails(state, shop.horizon)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak / shop.operation_count

    assert bytes_an_operation(2000) <= bytes_an_operation(100) < 400


def test_verifying_makes_the_two_least_values_exact():
    def compare(search):
        state, count = search.state, search.generate()
        search.evaluate_all()
        state.checkpoint()
        for index in np.argsort(search.moves.value[:count], kind="stable")[:2].tolist():
            search.make(index)
            assert state.cost == search.moves.value[index]
            state.rollback()
        return count

    shop = shopsearch.generate("flexible:jobs=10,machines=4,due=1.2")
    for seed in range(5):
        options = {"objective": "total-tardiness", "initial": "random", "seed": seed}
        assert inside_a_search(compare, shop, evaluator="estimate:verify=4", **options) > 4


def plain_decoding(state, operations, choosers):
    """Try every start of every option, from the earliest on."""
    queues, end = {}, {0: 0}

    def earliest(x, option):
        machine, duration = state.option_machine[option], state.option_duration[option]
        queue, ready = queues.setdefault(machine, []), max(end[state.job_prev[x]], state.release[x])
        for start in itertools.count(ready):
            for (_, opens, before), (closes, _, after) in itertools.pairwise(
                [(0, 0, 0), *queue, (math.inf, 0, 0)]
            ):
                into, out = state.setup_on(machine, before, x), state.setup_on(machine, x, after)
                if opens + into <= start and start + duration + out <= closes:
                    added = into + out - state.setup_on(machine, before, after)
                    return start + 2 * duration + added, option, (start, start + duration, x)

    for x in operations:
        options = (
            range(*state.option_start[x : x + 2]) if state.job[x] in choosers else [state.option[x]]
        )
        _, option, booking = min(earliest(x, option) for option in options)
        queues[state.option_machine[option]] = sorted(
            [*queues[state.option_machine[option]], booking]
        )
        end[x] = booking[1]
    return [end[x] for x in range(state.size + 1)]


@given(seeds, st.sampled_from(ROUTED))
def test_the_decoder_takes_the_earliest_gap_on_the_best_machine(seed, features):
    model, state = random_state(random_shop(seed, *features, least=1), seed)
    operations, draft = state.order.tolist(), Decoder(state)
    expected = plain_decoding(state, operations, range(4))
    draft.clear()
    for operation in operations:
        draft.add(operation, True)
    assert draft._end.tolist() == expected
    draft.load_into(state)
    assert (state.end <= draft._end).all()
    assert draft._setup_time == sum(state.setup(state.machine_prev[x], x) for x in operations)
    assert model.check(model.decode(state)).feasible


def test_a_machine_forgets_its_earliest_gaps():
    jobs = 120
    shop = Shop.from_routes([[(0, 1)]] * (jobs + 1)).with_jobs(release=[*range(1, 2 * jobs, 2), 0])
    draft = Decoder(random_state(shop, 0, "total-completion")[1])
    draft.clear()
    for operation in range(1, jobs + 2):
        draft.add(operation, True)
    assert draft._end[-1] == 2 * (jobs - 47) + 1


@given(seeds, st.sampled_from(ROUTED), st.integers(0, 3), st.integers(0, 3), st.integers(0, 1))
def test_a_job_shift_decodes_the_shifted_starts(seed, features, job, other, both):
    least = seed % 2
    model, state = random_state(random_shop(seed, *features, least=least), seed)
    shift = int(state.job_ends()[other] - state.job_ends()[job])
    shifts = {other: -both * shift, job: shift}
    operations = sorted(
        state.order.tolist(), key=lambda x: state.head(x) + shifts.get(state.job[x], 0)
    )
    expected = plain_decoding(state, operations, {job, other}) if least else math.inf
    allow_job_shifts(state)
    assert state.apply(Move(SHIFT_JOB, job, other, both))
    assert (state.end <= expected).all()
    assert features[2] or not least or state.end.tolist() == expected
    assert model.check(model.decode(state)).objective == model.objective(state.cost)


@given(st.lists(st.integers(-5, 5), max_size=40))
def test_the_merge_sort_is_stable(keys):
    items = np.arange(len(keys), dtype=np.int32)
    sort_by(np.array(keys, np.int64), items, np.zeros_like(items))
    assert items.tolist() == sorted(range(len(keys)), key=keys.__getitem__)


def listed_by(generate, state):
    generate(state, moves := Moves(1000))
    return [moves.at(index) for index in range(moves.count)]


@given(seeds)
def test_n7_near_is_the_short_moves_of_n7_pruned(seed):
    shop = shopsearch.generate("jobshop:jobs=9,machines=2,due=1.2", seed=seed)
    state = random_state(shop, seed)[1]
    place = {x: queue.index(x) for queue in sequences(state).values() for x in queue}
    near = listed_by(NearEnds(reach=3).generate, state)
    pruned = {m for m in listed_by(n7_pruned, state) if place[m.second] - place[m.first] <= 3}
    assert len(near) == len(set(near))
    assert pruned <= set(near)
    assert all(place[m.second] - place[m.first] == 1 or state.is_safe(*m[:3]) for m in near)
    assert all(place[m.second] - place[m.first] <= 3 for m in near)


def test_each_move_of_regroup_saves_setup():
    shop = shopsearch.generate("jobshop:jobs=12,machines=1,max_setup=30")
    model, state = random_state(shop, 0, "total-setup")
    before, listed = model.objective(state.cost), listed_by(Regroup().generate, state)
    state.checkpoint()
    for move in listed:
        assert state.apply(move)
        assert model.objective(state.cost) < before
        state.rollback()
    assert len(listed) > 4


@pytest.mark.parametrize("jobs", [20, 60])
def test_searching_the_order_of_jobs_beats_the_rules_within_its_steps(jobs):
    def start(name, iterations=10**6):
        options = {"metaheuristic": "tabu:stall=1", "initial": name, "iterations": iterations}
        return shopsearch.solve(shop, objective="total-tardiness", workers=1, **options)

    shop = shopsearch.generate(
        f"flexible:jobs={jobs},machines=5,due=1.5,max_setup=20,max_release=300"
    )
    searched, ruled = start("job-order:steps=3000"), start("job-order", iterations=0)
    assert searched.objective < 0.95 * ruled.objective
    assert ruled.objective < min(start(rule, iterations=0).objective for rule in ("slack", "spt"))
    assert 2500 < searched.iterations < 3500


def test_on_very_many_jobs_the_start_is_no_worse_than_weighted_dispatching():
    shop = shopsearch.generate("jobshop:jobs=200,machines=10,due=3,max_release=9000")
    model, state = random_state(shop, 0)
    dispatch(state, remaining(state, state.duration) / state.costs.weight[state.job])
    start = shopsearch.solve(shop, objective="total-tardiness", iterations=0)
    assert start.objective <= model.objective(state.cost)


def test_of_equally_many_late_jobs_one_that_is_nearly_on_time_is_preferred():
    model, state = random_state(
        Shop.from_routes([[(0, 10)]] * 4).with_jobs(due=[9, 9, 99, 99]), 0, "tardy-jobs"
    )
    nearly, spread = (state.costs.total(np.array(ends * 2), 0) for ends in ([10, 40], [25, 25]))
    assert nearly < spread
    assert model.objective(nearly) == model.objective(spread) == 2


@pytest.mark.parametrize("objective", ["total-tardiness", Squares])
def test_h_with_trace_and_whole_job_moves_run_on_the_estimate(tmp_path, objective):
    options = {"objective": objective, "metaheuristic": "tabu", "initial": "random", "workers": 1}
    start = shopsearch.solve("ta01_f13", **options, iterations=0)
    options |= {"evaluator": "estimate", "repair": "trace", "trace": tmp_path / "moves.csv"}
    result = shopsearch.solve(
        "ta01_f13", **options, neighborhood=["H", "job-shift"], iterations=300
    )
    assert result.objective < start.objective / 2
    assert all(word in (tmp_path / "moves.csv").read_text() for word in ("left(", "exchange("))


def test_a_repair_that_knows_no_whole_job_moves_never_meets_them():
    @Repair.define("older", representation=ShopGraph)
    def older(shop, move):
        return 0

    with pytest.raises(UsageError, match="the repair older does not take the moves of job-shift"):
        shopsearch.solve("ta01_f13", objective="tardy-jobs", neighborhood="job-shift", repair=older)


def test_the_default_for_sums_repeats_and_is_the_same_in_plain_python():
    shop = shopsearch.generate("flexible:jobs=5,machines=3,due=1.1,max_setup=9")
    options = {"objective": "total-tardiness", "iterations": 500, "workers": 2}
    options["metaheuristic"] = "evolution:size=3,stall=8"
    runs = [shopsearch.solve(shop, **options, jit=jit) for jit in (True, True, False)]
    assert runs[0].schedule == runs[1].schedule == runs[2].schedule
    assert (
        shopsearch.preview(shop, objective="total-tardiness")
        .components["metaheuristic"]
        .startswith("evolution")
    )


def test_evolution_grows_with_the_budget_and_shrinks_with_the_shop(monkeypatch):
    def plan(instance, iterations):
        with pytest.raises(UsageError, match="seen") as raised:
            shopsearch.solve(
                instance, objective="total-tardiness", iterations=iterations, workers=1
            )
        return raised.value.args[1]

    def breed(self, search, walk, plan):
        raise UsageError("seen", plan)

    monkeypatch.setattr(Evolution, "_breed", breed)
    poor, rich, larger = plan("ta01_f13", 10**5), plan("ta01_f13", 10**6), plan("ta21_f13", 10**6)
    assert poor.size < rich.size > larger.size
