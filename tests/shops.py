"""Instances and helpers that the job-shop tests share."""

import itertools
import random

import numpy as np
from hypothesis import strategies as st

from shopsearch import Shop, solve
from shopsearch.core import Metaheuristic, Moves, Random
from shopsearch.plugins.problems.jobshop import ShopGraph

# Fisher and Thompson's 6x6 instance, whose optimum is 55.
FT06 = Shop.from_routes(
    [
        [(2, 1), (0, 3), (1, 6), (3, 7), (5, 3), (4, 6)],
        [(1, 8), (2, 5), (4, 10), (5, 10), (0, 10), (3, 4)],
        [(2, 5), (3, 4), (5, 8), (0, 9), (1, 1), (4, 7)],
        [(1, 5), (0, 5), (2, 5), (3, 3), (4, 8), (5, 9)],
        [(2, 9), (1, 3), (4, 5), (5, 4), (0, 3), (3, 1)],
        [(1, 3), (3, 3), (5, 9), (0, 10), (4, 4), (2, 1)],
    ],
    name="ft06",
)


@st.composite
def shops(draw, jobs=6, machines=4, length=5, least=0):
    """Uneven jobs that revisit machines, with many ties and, unless `least` is set, zeros."""
    operation = st.tuples(st.integers(0, machines - 1), st.integers(least, 6))
    route = st.lists(operation, min_size=1, max_size=length)
    return Shop.from_routes(draw(st.lists(route, min_size=1, max_size=jobs)))


seeds = st.integers(0, 10**6)
FEATURES = [
    *itertools.product(["jobshop", "flexible"], [False, True], [False, True]),
    *itertools.product(["openshop"], [False, True], [False]),
]


def random_shop(seed, problem, release, setups, least=0):
    """Setups are drawn freely, so they break the triangle inequality."""
    chooser, jobs, machines = random.Random(seed), range(4), range(3)

    def route():
        if problem == "openshop":
            return [
                (m, chooser.randint(least, 9))
                for m in chooser.sample(machines, chooser.randint(2, 3))
            ]
        choices = (
            chooser.sample(machines, chooser.randint(1, 2) if problem == "flexible" else 1)
            for _ in range(chooser.randint(2, 3))
        )
        return [{machine: chooser.randint(least, 9) for machine in options} for options in choices]

    shop = Shop.from_routes([route() for _ in jobs], machines=machines).with_jobs(
        release=[chooser.randint(0, 9) * release for _ in jobs],
        due=[None, *(chooser.randint(10, 40) / 2 for _ in jobs[1:])],
        weight=[chooser.choice([1, 2.5, 4]) for _ in jobs],
    )
    matrices = [[[chooser.choice([0, 1, 8]) for _ in jobs] for _ in jobs] for _ in machines]
    return shop.with_setups(matrices) if setups else shop


def random_graph(shop, seed):
    graph = ShopGraph(shop, Random(seed))
    graph.randomize()
    return graph


def sequences(graph):
    """Each machine's operations, read from the links alone."""
    found = {}
    for operation in range(1, graph.size + 1):
        if graph.machine_prev[operation] == 0:
            sequence = found[int(graph.machine[operation])] = []
            while operation:
                sequence.append(operation)
                operation = int(graph.machine_next[operation])
    return found


def blocks(graph):
    return [graph.block(index).tolist() for index in range(graph.block_count)]


def listing(neighborhood, graph):
    moves = Moves(graph.move_capacity())
    neighborhood(graph, moves)
    return moves, [tuple(moves.at(index))[:3] for index in range(moves.count)]


def code_of(graph):
    code = np.zeros(graph.size, np.int32)
    graph.save(code)
    return code


def inside_a_search(function, instance=FT06, **options):
    """Call `function` with a search that holds a start, and return its answer.

    If the start is provably optimal there is no search, and the answer is None.
    """
    answers = []

    class Probe(Metaheuristic):
        name = "probe"
        defaults = {"acceptance": "non-worsening"}

        def run(self, search):
            answers.append(function(search))

    solve(instance, metaheuristic=Probe, **{"iterations": 10**6, "workers": 1, **options})
    return answers[0] if answers else None
