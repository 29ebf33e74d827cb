"""A subclass of a built-in state inherits nothing that its own timing could make wrong."""

import pytest

from shopsearch import Shop, UsageError, solve
from shopsearch.core import BOUNDS, Problem, Verdict, kernel
from shopsearch.plugins.problems.jobshop import ShopGraph
from shopsearch.plugins.problems.jobshop.model import ShopModel

SHOP = Shop.from_routes([[(0, 3), (1, 2)], [(0, 2), (1, 4)], [(1, 1), (0, 3)]])
PYTHON = {"workers": 1, "jit": False, "iterations": 40}


class HalfPrice(ShopGraph):
    @kernel
    def retime(self, first_place, last_place):
        self._retime_classic(first_place, last_place)
        self.cost //= 2

    @kernel
    def prepare(self):
        self.block_count = 0


class Shuffled(ShopGraph):
    @kernel
    def random_move(self, moves):
        self.random_swap(moves)


def problem_of(graph, **members):
    own = {"representation": graph, "new_state": lambda self, random: graph(self.shop, random)}
    if issubclass(graph, HalfPrice):
        own["check"] = lambda self, rows: Verdict(max(row.end for row in rows) // 2)
    model = type("MyModel", (ShopModel,), own | members)
    declared = {"name": "mine", "instance_type": Shop, "model": lambda self, shop: model(shop)}
    return type("Mine", (Problem,), declared)


def test_its_own_timing_leaves_it_exact_evaluation_and_no_bound():
    result = solve(SHOP, problem=problem_of(HalfPrice), metaheuristic="tabu", **PYTHON)
    assert (result.components["evaluator"], result.bound, result.optimal) == ("exact", None, False)


@pytest.mark.parametrize(
    "options",
    [
        {"prove": True, "time_limit": 1},
        {"metaheuristic": "cpsat"},
        {"evaluator": "estimate"},
        {"initial": "spt"},
    ],
)
def test_what_rests_on_the_classic_timing_is_refused_by_name(options):
    with pytest.raises(UsageError, match=r"HalfPrice times or costs .* `offered_capabilities`"):
        solve(SHOP, problem=problem_of(HalfPrice), **PYTHON | options)


def test_it_may_opt_in():
    offered = ShopGraph.offered_capabilities - {BOUNDS}
    graph = type("Sure", (HalfPrice,), {"offered_capabilities": offered})
    result = solve(SHOP, problem=problem_of(graph), metaheuristic="tabu", initial="spt", **PYTHON)
    assert (result.components["evaluator"], result.bound) == ("estimate", None)


def test_a_models_own_default_is_its_authors_word():
    def defaults(self, metaheuristic):
        return {**ShopModel.defaults(self, metaheuristic), "evaluator": "estimate"}

    problem = problem_of(HalfPrice, defaults=defaults)
    assert (
        solve(SHOP, problem=problem, metaheuristic="tabu", **PYTHON).components["evaluator"]
        == "estimate"
    )


def test_other_moves_alone_cost_no_estimate_but_a_model_of_its_own_is_not_proved():
    problem = problem_of(Shuffled)
    assert (
        solve(SHOP, problem=problem, evaluator="estimate", initial="spt", **PYTHON).objective == 8
    )
    with pytest.raises(UsageError, match="MyModel has rules of its own"):
        solve(SHOP, problem=problem, prove=True, time_limit=1, **PYTHON)
