"""The job shop's kernels, each against a slow, plain version."""

import itertools
import random

import naive
import numpy as np
import pytest
from hypothesis import given
from naive import Plain
from shops import FT06, blocks, code_of, listing, random_graph, seeds, sequences, shops

import shopsearch
from shopsearch.core import REJECTED, Move, Moves
from shopsearch.core.discovery.registry import Registry
from shopsearch.plugins.evaluators.estimate import estimate
from shopsearch.plugins.problems.jobshop import LEFT, RIGHT
from shopsearch.plugins.repairs.clamp import clamp
from shopsearch.plugins.repairs.reject import reject
from shopsearch.plugins.repairs.trace import trace

pytestmark = pytest.mark.usefixtures("either_mode")


def recounted(shop, graph):
    """Assert that the graph is acyclic and agrees with a recount, and return the recount."""
    plain = Plain(shop, sequences(graph))
    assert plain.is_acyclic
    assert sorted(itertools.chain(*plain.sequences.values())) == list(plain.job)
    assert {x: graph.head(x) for x in plain.job} == plain.head
    assert {x: graph.tail(x) for x in plain.job} == plain.tail
    assert graph.cost == plain.makespan
    assert graph.rank[graph.order].tolist() == list(range(graph.size))
    assert all(graph.rank[a] < graph.rank[b] for a, b in plain.job_arcs + plain.machine_arcs)
    assert all(graph.machine_prev[b] == a for a, b in plain.machine_arcs)
    return plain


def random_moves(shop, seed, repair):
    """Make any moves at all; yield each with the solutions before and after, and its repairs."""
    graph, chooser = random_graph(shop, seed), random.Random(seed)
    before = recounted(shop, graph)
    for _ in range(15 if before.all_moves() else 0):
        move = chooser.choice(before.all_moves())
        repairs = repair(graph, Move(*move))
        after = recounted(shop, graph)
        yield move, before, after, repairs
        before = after


@given(shops(), seeds)
def test_trace_makes_every_legal_move(shop, seed):
    for move, before, after, repairs in random_moves(shop, seed, trace):
        if not before.is_legal(*move):
            assert (repairs, after.sequences) == (REJECTED, before.sequences)
            continue
        wanted = before.moved(*move)
        assert (repairs == 0) == wanted.is_acyclic == (after.sequences == wanted.sequences)
        moving = move[1] if move[0] == RIGHT else move[2]
        others = [x for x in before.job if before.job[x] != before.job[moving] or x == moving]
        for machine, sequence in after.sequences.items():
            assert [x for x in sequence if x in others] == [
                x for x in wanted.sequences[machine] if x in others
            ]


def test_trace_ends_and_stays_acyclic_in_a_shop_full_of_revisits():
    chooser = random.Random(1)
    routes = [[(chooser.randrange(3), chooser.randrange(4)) for _ in range(9)] for _ in range(7)]
    shop = shopsearch.Shop.from_routes(routes)
    repairs = [made[3] for seed in range(20) for made in random_moves(shop, seed, trace)]
    assert max(repairs) > 2


@given(shops(), seeds)
def test_reject_makes_the_feasible_moves_only(shop, seed):
    for move, before, after, repairs in random_moves(shop, seed, reject):
        wanted = before.moved(*move)
        expected = (0, wanted) if wanted.is_acyclic else (REJECTED, before)
        assert (repairs, after.sequences) == (expected[0], expected[1].sequences)


@given(shops(), seeds)
def test_clamp_goes_to_the_farthest_feasible_place(shop, seed):
    for (kind, u, v), before, after, repairs in random_moves(shop, seed, clamp):
        _, sequence, first, last = before.locate(u, v)
        shorter = [(RIGHT, u, x) for x in sequence[first + 1 : last + 1]]
        if kind == LEFT:
            shorter = [(LEFT, x, v) for x in reversed(sequence[first:last])]
        feasible = [s for s in (before.moved(*move) for move in shorter) if s.is_acyclic]
        assert after.sequences == (feasible or [before])[-1].sequences
        assert (repairs == REJECTED) == (not feasible)


@given(shops(), seeds)
def test_blocks_are_the_maximal_runs_of_a_critical_path(shop, seed):
    graph = random_graph(shop, seed)
    graph.prepare()
    plain, path = Plain(shop, sequences(graph)), list(itertools.chain(*blocks(graph)))
    assert sum(plain.duration[x] for x in path) == plain.makespan
    assert graph.critical_size == len(path)
    for block in blocks(graph):
        assert set(itertools.pairwise(block)) <= set(plain.machine_arcs)
    for before, after in itertools.pairwise(blocks(graph)):
        assert (before[-1], after[0]) in set(plain.job_arcs) - set(plain.machine_arcs)


def test_ties_between_critical_paths_are_broken_at_random():
    graph = random_graph(shopsearch.Shop.from_routes([[(0, 5)], [(1, 5)], [(2, 5)]]), 0)
    chosen = set()
    for _ in range(40):
        graph.prepare()
        chosen.add(blocks(graph)[0][0])
    assert chosen == {1, 2, 3}


@pytest.mark.parametrize(
    "name", ["N1", "H_B", "H_M", "H_N", "H_D", "H_V", "H", "N7", "N7-pruned", "adjacent"]
)
@given(shop=shops(jobs=8), seed=seeds)
def test_neighborhood_and_its_estimates_follow_their_definitions(name, shop, seed):
    graph = random_graph(shop, seed)
    graph.prepare()
    plain = Plain(shop, sequences(graph))
    moves, listed = listing(Registry.load().find("neighborhood", name).generate, graph)
    assert sorted(listed) == sorted(plain.neighborhood(name, blocks(graph)))
    estimate(graph, moves, 0, moves.count)
    assert moves.value[: moves.count].tolist() == [plain.estimate(*move) for move in listed]


@given(shops(machines=2), seeds)
def test_estimate_takes_moves_in_any_order(shop, seed):
    graph = random_graph(shop, seed)
    plain = Plain(shop, sequences(graph))
    listed, moves = plain.all_moves(), Moves(1000)
    random.Random(seed).shuffle(listed)
    listed.sort(key=lambda move: move[: seed % 3])
    for move in listed:
        moves.add(*move)
    estimate(graph, moves, 0, moves.count)
    assert moves.value[: moves.count].tolist() == [plain.estimate(*move) for move in listed]


@given(shops(least=1), seeds)
def test_a_legal_move_that_passes_the_quick_test_is_feasible(shop, seed):
    graph = random_graph(shop, seed)
    graph.prepare()
    plain = Plain(shop, sequences(graph))
    assert all(plain.moved(*move).is_acyclic for move in plain.neighborhood("N7", blocks(graph)))


@given(shops(), seeds)
def test_tabu_attributes_are_the_reversed_pairs(shop, seed):
    graph, keys = random_graph(shop, seed), np.zeros(40, np.int64)
    plain = Plain(shop, sequences(graph))

    def pairs(solution):
        return {
            a << 31 | b
            for s in solution.sequences.values()
            for a, b in itertools.combinations(s, 2)
        }

    for move in plain.all_moves()[:12]:
        before, after = pairs(plain), pairs(plain.moved(*move))
        assert set(keys[: graph.makes(Move(*move), keys)].tolist()) == after - before
        assert set(keys[: graph.breaks(Move(*move), keys)].tolist()) == before - after


@given(shops(), seeds)
def test_each_step_toward_a_guide_comes_one_pair_nearer(shop, seed):
    graph, guide = random_graph(shop, seed), random_graph(shop, seed + 1)
    distance = naive.distance(sequences(graph), sequences(guide))
    assert graph.distance(code_of(graph), code_of(guide)) == distance
    graph.step_toward(code_of(guide), distance // 2)
    remaining = naive.distance(recounted(shop, graph).sequences, sequences(guide))
    assert remaining == distance - distance // 2
    graph.step_toward(code_of(guide), distance + 5)
    assert sequences(graph) == sequences(guide)


def test_rollback_returns_to_the_checkpoint():
    graph = random_graph(FT06, 3)
    before = sequences(graph)
    graph.checkpoint()
    graph.randomize()
    graph.rollback()
    assert recounted(FT06, graph).sequences == before


def test_a_move_across_machines_is_refused():
    with pytest.raises(ValueError, match="two operations of one machine"):
        random_graph(FT06, 0).offer(Moves(4), RIGHT, 1, 2)
