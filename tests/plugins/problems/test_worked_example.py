"""Murovec's example of four jobs on three machines, number for number."""

import numpy as np
import pytest
from naive import Plain
from shops import blocks, listing, sequences

from shopsearch import Shop
from shopsearch.core import REJECTED, Move, Random
from shopsearch.plugins.evaluators.estimate import estimate
from shopsearch.plugins.neighborhoods.h import h
from shopsearch.plugins.neighborhoods.h_b import h_b
from shopsearch.plugins.neighborhoods.h_n import h_n
from shopsearch.plugins.neighborhoods.h_v import h_v
from shopsearch.plugins.problems.jobshop import LEFT, RIGHT, ShopGraph
from shopsearch.plugins.repairs.clamp import clamp
from shopsearch.plugins.repairs.reject import reject
from shopsearch.plugins.repairs.trace import trace

pytestmark = pytest.mark.usefixtures("either_mode")

SHOP = Shop.from_routes(
    [
        [(2, 4), (1, 7), (3, 3)],
        [(1, 3), (2, 2), (3, 4)],
        [(2, 2), (1, 4), (3, 3)],
        [(3, 3), (1, 4), (2, 2)],
    ]
)
NAMES = ["", *(job + step for job in "1234" for step in "abc")]


def numbers(names):
    return [NAMES.index(name) for name in names.split()]


def example(third_machine="4a 2c 3c 1c"):
    plain = Plain(
        SHOP, dict(enumerate(map(numbers, ["4b 2a 1b 3b", "1a 2b 4c 3a", third_machine])))
    )
    graph = ShopGraph(SHOP, Random(0))
    graph.load(np.array(sorted(plain.head, key=plain.head.get), np.int32))
    graph.prepare()
    return graph


def test_makespan_blocks_head_and_tail():
    graph = example()
    assert graph.cost == 27
    assert blocks(graph) == [numbers("4a"), numbers("4b 2a 1b 3b"), numbers("3c 1c")]
    assert graph.head(*numbers("2b")) == 10
    assert graph.tail(*numbers("1a")) == 17


def test_swaps_and_their_estimates():
    graph = example()
    moves, listed = listing(h_b, graph)
    estimate(graph, moves, 0, moves.count)
    values = {f"{NAMES[u]} {NAMES[v]}": moves.value[n] for n, (_, u, v) in enumerate(listed)}
    assert values == {"4b 2a": 24, "2a 1b": 33, "1b 3b": 30, "3c 1c": 24}
    assert set(listed) - set(listing(h_n, graph)[1]) == {(RIGHT, *numbers("2a 1b"))}


def test_three_of_the_seven_moves_of_h_fail_the_quick_test():
    graph = example()
    listed = listing(h, graph)[1]
    unsafe = {(RIGHT, *numbers("4b 3b")), (RIGHT, *numbers("2a 3b")), (LEFT, *numbers("4b 3b"))}
    assert len(listed) == 7
    assert {move for move in listed if not graph.is_safe(*move)} == unsafe
    assert set(listing(h_v, graph)[1]) == set(listed) - unsafe


def test_trace_makes_the_move_with_one_repair():
    graph = example("4a 1c 3c 2c")
    assert graph.cost == 28
    assert trace(graph, Move(RIGHT, *numbers("2a 3b"))) == 1
    assert sequences(graph)[0] == numbers("4b 1b 3b 2a")
    assert sequences(graph)[1] == numbers("1a 4c 3a 2b")
    assert graph.cost == 27


def test_the_same_move_is_dropped_or_shortened_by_the_other_repairs():
    graph, move = example("4a 1c 3c 2c"), Move(RIGHT, *numbers("2a 3b"))
    assert reject(graph, move) == REJECTED
    assert graph.cost == 28
    assert clamp(graph, move) == 1
    assert sequences(graph)[0] == numbers("4b 1b 2a 3b")
