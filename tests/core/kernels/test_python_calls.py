"""What Python passes to compiled code is checked, and what it gets back is safe to keep."""

import gc
import signal
import weakref

import numpy as np
import pytest
from shops import FT06, inside_a_search, random_graph

import shopsearch
from shopsearch.core import Move, Moves, Random, copy_array, kernel
from shopsearch.plugins.problems.jobshop import RIGHT, ShopGraph

CASES = {
    "jobshop": FT06,
    "flexible": shopsearch.generate("flexible:jobs=5,machines=4,max_setup=9"),
    "openshop": shopsearch.generate("openshop:jobs=7,machines=7,min_duration=70"),
    "flowshop": shopsearch.generate("flowshop:jobs=10,machines=3,max_setup=30"),
    "selection": shopsearch.generate("selection:jobs=16,machines=3,deadline=30"),
}


@kernel
def slices(graph):
    return graph.block(0), [graph.end[1:], graph.rest[::-1]]


def test_a_returned_slice_is_a_view_that_keeps_its_memory_alive():
    graph = random_graph(FT06, 0)
    graph.prepare()
    (block, (end, rest)), links = slices(graph), graph.links(1, 2)
    assert np.shares_memory(links.along_next, graph.machine_next)
    assert rest.tolist() == graph.rest[::-1].tolist()
    owners = [weakref.ref(array.base) for array in (graph._path, graph.end)]
    expected = block.tolist(), end.tolist()
    del graph, links
    gc.collect()
    assert all(owner() is not None for owner in owners)
    assert (block.tolist(), end.tolist()) == expected


@pytest.mark.parametrize("problem", CASES)
def test_misuse_of_a_search_raises_and_changes_nothing(either_mode, problem):
    def misuse(search):
        state, code, after = search.state, search.state.new_code(), search.state.new_code()
        search.save(code)
        count = search.generate()
        for wrong in (code[:-1], code + 10**6, code * 0, -code - 1, code / 1, [code]):
            for call in (search.load, lambda c: state.distance(code, c)):
                with pytest.raises(ValueError, match="code"):
                    call(wrong)
        with pytest.raises(ValueError, match="code"):
            state.step_toward(guide=code[:2], steps=1)
        with pytest.raises(ValueError, match="code"):
            search.save(code[:-1])
        for call in (search.make, search.evaluate, search.moves.at):
            for index in (-1, count, 200_000):
                with pytest.raises(IndexError, match=f"there is no move {index}"):
                    call(index)
        for call in (search.repair, state.apply):
            with pytest.raises(ValueError, match="no move"):
                call(Move(0, 10**8, 1))
        search.moves.add(0, 10**8, 1)
        for call in (search.evaluate_all, lambda: search.make(count)):
            with pytest.raises(ValueError, match="no move"):
                call()
        search.save(after)
        return after.tolist() == code.tolist()

    assert inside_a_search(misuse, CASES[problem], problem=problem, initial="random")


def test_a_move_from_an_earlier_solution_is_refused():
    def twice(search):
        search.generate()
        search.make(0)
        with pytest.raises(ValueError, match="call generate"):
            search.make(0)
        return True

    assert inside_a_search(twice, neighborhood="H_B")


def test_any_other_index_from_python_is_tested_against_its_array():
    graph = random_graph(FT06, 0)
    graph.prepare()
    for call in (
        lambda: graph.head(10**9),
        lambda: graph.is_safe(RIGHT, 1, 10**9),
        lambda: graph.block(graph.block_count),
        lambda: copy_array(np.zeros(9), np.zeros(3)),
    ):
        with pytest.raises(IndexError):
            call()
    for load in (graph.load_order, graph.load_jobs):
        with pytest.raises(ValueError, match="operations"):
            load(np.zeros(graph.size, np.int32))
    with pytest.raises(ValueError, match="numbers are from 0"):
        Moves(1).add(0, -1, 0)


def test_a_subclass_with_codes_of_its_own_is_not_held_to_its_parents():
    class Reversed(ShopGraph):
        @kernel
        def save(self, code):
            copy_array(self.order[::-1], code)

        @kernel
        def load(self, code):
            self.load_order(code[::-1].copy())

    graph = Reversed(FT06, Random(0))
    graph.randomize()
    cost, code = graph.cost, graph.new_code()
    graph.save(code)
    graph.randomize()
    graph.load(code)
    assert graph.cost == cost


def test_a_crash_names_the_plugins_and_the_check(process, tmp_path):
    (tmp_path / "wild.py").write_text("""
from shopsearch.core import Neighborhood

@Neighborhood.define("wild")
def wild(shop, moves):
    shop.end[2**45] = 0
""")
    run = process("solve ta01 -m tabu -n wild --plugin wild.py --iterations 10")
    last_words = run.communicate()[1].splitlines()[-1]
    assert run.returncode in (-signal.SIGSEGV, -signal.SIGBUS)
    assert f"wild ({tmp_path / 'wild.py'})" in last_words
    assert "shopsearch plugin check" in last_words
