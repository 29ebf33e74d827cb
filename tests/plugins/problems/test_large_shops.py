"""What large shops rely on: windows, the starts that see the whole shop, and linear work."""

import itertools
import random

import numpy as np
import pytest
from hypothesis import given, settings
from naive import Plain
from scipy.optimize import isotonic_regression
from shops import blocks, code_of, listing, random_graph, seeds, sequences, shops

import shopsearch
from shopsearch import Shop
from shopsearch.core import Move, Moves, Random
from shopsearch.plugins.metaheuristics.memetic import Memetic
from shopsearch.plugins.neighborhoods.h import h
from shopsearch.plugins.problems.jobshop import LEFT, RIGHT
from shopsearch.plugins.repairs.trace import trace
from shopsearch.shop.graph.difference_map import Chains
from shopsearch.shop.graph.window import WindowedGraph


def narrowed(shop, seed):
    graph = WindowedGraph(shop, Random(seed))
    graph.randomize()
    assert graph.narrow() == graph.size // 2
    return graph, set(graph.order[graph._start : graph._stop].tolist())


@given(shops(jobs=8).filter(lambda shop: shop.operation_count > 1), seeds)
def test_within_a_window_times_and_cost_are_those_of_a_recount(either_mode, shop, seed):
    (graph, inside), chooser = narrowed(shop, seed), random.Random(seed)
    for _ in range(10):
        plain = Plain(shop, sequences(graph))
        assert graph.cost == plain.makespan
        assert all(graph.rank[a] < graph.rank[b] for a, b in plain.job_arcs + plain.machine_arcs)
        assert all((graph.head(x), graph.tail(x)) == (plain.head[x], plain.tail[x]) for x in inside)
        graph.prepare()
        path = list(itertools.chain(*blocks(graph)))
        longest = max(plain.head[x] + plain.rest(x) for x in inside)
        assert set(path) <= inside
        assert {plain.head[x] + plain.rest(x) for x in path} == {longest}
        if moves := [move for move in plain.all_moves() if set(move[1:]) <= inside]:
            trace(graph, Move(*chooser.choice(moves)))


@given(shops(jobs=8).filter(lambda shop: shop.operation_count > 1), seeds)
def test_moves_anywhere_and_rollbacks_keep_a_narrowed_cost_exact(either_mode, shop, seed):
    (graph, inside), chooser = narrowed(shop, seed), random.Random(seed)
    for step in range(12):
        moves = Plain(shop, sequences(graph)).all_moves()
        near = [move for move in moves if set(move[1:]) <= inside]
        if moves:
            graph.checkpoint()
            trace(graph, Move(*chooser.choice(near if near and step % 2 == 0 else moves)))
            assert graph.cost == Plain(shop, sequences(graph)).makespan
            if step % 4 == 1:
                graph.rollback()
    graph.load(code_of(graph))
    plain = Plain(shop, sequences(graph))
    assert {x: graph.head(x) for x in plain.job} == plain.head


def test_a_random_move_stays_in_the_window(either_mode):
    (graph, inside), moves = narrowed(shopsearch.load_instance("ta01"), 0), Moves(50)
    for _ in range(50):
        graph.random_move(moves)
    assert len(swaps := {moves.at(index) for index in range(moves.count)}) > 25
    assert all({swap.first, swap.second} <= inside for swap in swaps)


def test_a_window_keeps_the_moves_at_its_edges_that_the_whole_path_has(either_mode):
    shop, compared = shopsearch.generate("jobshop:jobs=12,machines=6,max_duration=9999"), 0
    for seed in range(30):
        (graph, inside), whole = narrowed(shop, seed), random_graph(shop, seed)
        whole.load(code_of(graph))
        graph.prepare()
        whole.prepare()
        within = {x for block in blocks(whole) if set(block) <= inside for x in block}
        expected = {move for move in listing(h, whole)[1] if move[1] in within}
        assert expected <= set(listing(h, graph)[1])
        compared += len(expected)
    assert compared > 100


def test_a_short_search_of_a_large_shop_goes_by_windows_and_repeats(monkeypatch):
    shop, windows, narrow = (
        shopsearch.generate("jobshop:jobs=50,machines=50"),
        [],
        WindowedGraph.narrow,
    )
    monkeypatch.setattr(WindowedGraph, "narrow", lambda graph: windows.append(1) or narrow(graph))
    first, again = (shopsearch.solve(shop, iterations=60_000, workers=2) for _ in range(2))
    assert first.schedule == again.schedule
    assert first.objective < 0.95 * start_of(shop, "portfolio").objective
    assert len(windows) > 8


@given(shops(), seeds)
def test_a_projection_is_a_clipped_isotonic_regression(either_mode, shop, seed):
    graph, horizon = random_graph(shop, seed), float(shop.duration.sum())
    wanted = np.random.default_rng(seed).uniform(-5, horizon + 5, graph.size + 1)
    chains, times = Chains(graph.machine, graph.rank, 1.0 * graph.duration), np.zeros_like(wanted)
    chains.sort(wanted)
    chains.project(wanted, horizon, times)
    for sequence in sequences(graph).values():
        sequence.sort(key=wanted.__getitem__)
        durations = graph.duration[sequence]
        packed = np.cumsum(durations) - durations / 2
        waits = isotonic_regression(wanted[sequence] - packed, weights=durations + 1).x
        assert times[sequence] == pytest.approx(packed + waits.clip(0, horizon - durations.sum()))


@given(shops(), seeds)
def test_an_improvised_solution_is_feasible(shop, seed):
    graph = random_graph(shop, seed)
    graph.improvise(graph.cost)
    plain = Plain(shop, sequences(graph))
    assert plain.is_acyclic
    assert graph.cost == plain.makespan


def test_improvised_solutions_differ_and_are_far_better_than_random_ones():
    graph, costs = random_graph(shopsearch.load_instance("ta21"), 0), []
    at_random = graph.cost
    for _ in range(5):
        graph.improvise(1800)
        costs.append(graph.cost)
    assert len(set(costs)) > 3
    assert max(costs) < 0.8 * at_random


def tight_shop(seed, size=20):
    """Cut each machine's time into operations, and chain them into jobs that seldom wait."""
    chooser, routes, ends = random.Random(seed), [[] for _ in range(size + 1)], [0] * (size + 1)
    cuts = [[0, *sorted(chooser.sample(range(1, 10**5), size)), 10**5] for _ in range(size)]
    pieces = [(a, b, m) for m, times in enumerate(cuts) for a, b in itertools.pairwise(times)]
    for start, end, machine in sorted(pieces):
        job = chooser.choice([job for job, time in enumerate(ends) if time <= start])
        routes[job].append((machine, end - start))
        ends[job] = end
    return Shop.from_routes(routes)


def start_of(shop, rule, **options):
    return shopsearch.solve(shop, initial=rule, iterations=0, workers=1, **options)


def test_the_portfolio_finds_a_schedule_without_waiting_where_dispatching_does_not():
    shop = tight_shop(0)
    assert start_of(shop, "portfolio").objective < 1.05 * 10**5 < start_of(shop, "mwkr").objective


def test_dispatching_there_and_back_comes_near_the_bound_of_a_shop_with_many_jobs():
    shop = shopsearch.generate("jobshop:jobs=300,machines=50")
    result = start_of(shop, "portfolio")
    assert result.objective < 1.01 * result.bound < start_of(shop, "mwkr").objective
    assert start_of(shop, "mwkr").schedule == start_of(shop, "mwkr", jit=False).schedule


@settings(max_examples=25)
@given(shops())
def test_the_portfolio_gives_any_shop_a_checked_schedule(shop):
    for problem in ("jobshop", "flexible"):
        assert shopsearch.check(shop, start_of(shop, "portfolio", problem=problem)).feasible


@pytest.mark.parametrize("name", ["tai_1000_10_1", "tai_1000_100_1", "bel00"])
def test_the_start_is_optimal_on_public_shops_with_a_bottleneck(data, name):
    assert shopsearch.solve(name, iterations=0, workers=1).optimal


@pytest.mark.parametrize("kind", [RIGHT, LEFT])
@pytest.mark.parametrize("length", [16, 17, 32, 33, 999])
def test_a_long_move_makes_only_the_attributes_at_its_ends(kind, length):
    graph = random_graph(Shop.from_routes([[(0, 1)]] * 1000), 0)
    segment, keys = graph.order[: length + 1].tolist(), np.zeros(1008, np.int64)
    move = Move(kind, segment[0], segment[-1])
    passed = segment[1:] if kind == RIGHT else segment[:-1]
    pairs = [(x, segment[0]) if kind == RIGHT else (segment[-1], x) for x in passed]
    expected = sorted({a << 31 | b for a, b in pairs[:16] + pairs[-16:]})
    assert sorted(keys[: graph.makes(move, keys)].tolist()) == expected
    assert graph.breaks(move, keys) == length


def test_the_best_of_a_workers_trials_goes_on(monkeypatch):
    shop, costs = shopsearch.generate("jobshop:jobs=46,machines=46"), []
    sweep = Memetic._sweep

    def watched(self, search, walk, members, until):
        begun = search.state.cost
        sweep(self, search, walk, members, until)
        costs.append((begun, members[0].cost))

    monkeypatch.setattr(Memetic, "_sweep", watched)
    shopsearch.solve(shop, iterations=230_000, workers=1)
    *trials, (begun, _) = costs
    assert len(trials) >= 3
    assert all(first > trials[0][1] for first, _ in trials[1:])  # each is a new solution
    assert begun == min(end for _, end in trials)
