"""What a plugin's author meets: plain Python parts, the state in a kernel, and the messages."""

import attrs
import numpy as np
import pytest
from shops import FT06, inside_a_search

import shopsearch
from shopsearch import PluginError, UsageError
from shopsearch.core import (
    Acceptance,
    Evaluator,
    Ints,
    Metaheuristic,
    Neighborhood,
    Repair,
    Struct,
    kernel,
    parameter,
    typed,
)
from shopsearch.plugins.neighborhoods.h import h
from shopsearch.plugins.problems.jobshop import ShopGraph
from shopsearch.plugins.repairs.trace import trace

RUN = {"metaheuristic": "tabu", "iterations": 60, "workers": 2}
WEIGHTS = {1: 2}


def plain_parts():
    @Neighborhood.define("plain", representation=ShopGraph, jit=False)
    def neighborhood(shop, moves):
        h(shop, moves)

    @Repair.define("plain", representation=ShopGraph, jit=False)
    def repair(shop, move):
        return trace(shop, move)

    class Better(Acceptance):
        name = "plain"

        def bind(self, search):
            return lambda candidate, current: min({candidate, current}) != current

    @Evaluator.define("plain", jit=False)
    def evaluator(state, moves, start, stop):
        state.checkpoint()
        for index in range(start, stop):
            trace(state, moves.at(index))
            moves.value[index] = state.cost
            state.rollback()

    return {
        "neighborhood": neighborhood,
        "repair": repair,
        "acceptance": Better,
        "evaluator": evaluator,
    }


@pytest.mark.parametrize("kind", plain_parts())
def test_a_part_in_plain_python_gives_what_its_compiled_twin_does_and_a_note(kind):
    options = RUN | {"evaluator": "exact"}
    result = shopsearch.solve(FT06, **options | {kind: plain_parts()[kind]})
    assert result.schedule == shopsearch.solve(FT06, **options).schedule
    assert "is plain Python" in result.notes[0]


def test_a_plain_parts_error_has_its_line():
    @Neighborhood.define("faulty", jit=False)
    def faulty(shop, moves):
        return WEIGHTS[0]

    line = faulty.__code__.co_firstlineno + 2
    with pytest.raises(PluginError, match=rf"test_authoring.py, line {line}: KeyError"):
        shopsearch.solve(FT06, neighborhood=faulty, **RUN)


def test_a_compiled_method_reads_the_graph_and_takes_checkpoints():
    @Metaheuristic.define("undo", representation=ShopGraph)
    def undo(search):
        while search.step():
            before = search.state.cost
            search.state.checkpoint()
            search.kick()
            if search.state.end.max() > before:
                search.state.rollback()
                if search.state.cost != before:
                    raise ValueError("the rollback failed")

    start = shopsearch.solve(FT06, metaheuristic=undo, iterations=0, workers=1).objective
    assert (
        shopsearch.solve(FT06, metaheuristic=undo, iterations=2000, workers=1).objective
        < start - 10
    )
    with pytest.raises(UsageError, match=r"undo takes no acceptance.*set `defaults = "):
        shopsearch.solve(FT06, metaheuristic=undo, acceptance="late")


def indexed(shop, moves):
    moves.count = shop.head[1]


def called(shop, moves):
    moves.count = shop.duration(1)


def misspelled(shop, moves):
    moves.count = shop.block_cuont


def with_a_dict(shop, moves):
    moves.count = WEIGHTS[1]


@pytest.mark.parametrize(
    ("function", "remedy"),
    [
        (indexed, r"write head\(x\)"),
        (called, "square brackets"),
        (misspelled, "Did you mean block_count"),
        (with_a_dict, "global dict WEIGHTS.*jit=False"),
    ],
)
def test_a_usual_slip_gets_its_line_and_a_remedy(function, remedy):
    line = function.__code__.co_firstlineno + 1
    with pytest.raises(PluginError, match=rf"test_authoring.py, line {line}: .*{remedy}"):
        shopsearch.solve(FT06, neighborhood=Neighborhood.define("slip")(function), **RUN)


def test_a_struct_as_a_parameter_is_told_where_it_belongs():
    class Memory(Struct):
        costs: Ints

    @attrs.frozen
    class Mindful(Acceptance):
        name = "mindful"
        memory: Memory = parameter(None, "")

        @kernel
        def accept(self, search, candidate, current):
            return True

    with pytest.raises(UsageError, match="make a Struct in `bind"):
        Mindful(memory=Memory(costs=np.zeros(3)))


def test_a_typed_struct_takes_checkpoints_through_its_own_search():
    class Undoing(Struct):
        search: shopsearch.core.Search

        @kernel
        def changes(self):
            state = self.search.state
            before = state.cost
            state.checkpoint()
            state.randomize()
            between = state.cost
            state.rollback()
            return between != before, state.cost != before

    def run(search):
        return typed(Undoing, search=type(search))(search=search).changes()

    assert inside_a_search(run, "ta01") == (True, False)
