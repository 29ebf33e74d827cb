"""The two-way beam, against a plain version."""

import itertools

import numpy as np
import pytest
from shops import inside_a_search

import shopsearch
from shopsearch.plugins.starts.beam.two_way import BALANCED, BOTTLENECKED, TwoWayBeam


def ends_of(durations):
    ends = np.zeros(durations.shape[1])
    for row in durations:
        for machine, duration in enumerate(row):
            ends[machine] = max(ends[machine], ends[machine - 1] if machine else 0) + duration
    return ends


def plain_beam(beam, width):
    durations, nodes = beam._durations, [([], [])]

    def key(front, back, length):
        idle = [ends_of(own) - own.sum(axis=0) for own in (durations[front], durations[back, ::-1])]
        bounds = idle[0] + idle[1][::-1] + durations.sum(axis=0)
        paid = beam._prices[0, front].sum() + beam._prices[1, back].sum()
        terms = beam._terms[length] @ [bounds.max(), bounds.std(), -paid]
        return beam._weights[length] @ sum(idle) + terms

    for length in range(len(durations)):
        children = [
            (front, [*back, job]) if length % 2 else ([*front, job], back)
            for front, back in nodes
            for job in range(len(durations))
            if job not in front + back
        ]
        nodes = sorted(children, key=lambda child: key(*child, length))[:width]
    return min(ends_of(durations[front + back[::-1]])[-1] for front, back in nodes)


@pytest.mark.parametrize(
    ("jobs", "width", "guide"), [(9, 1, BALANCED), (21, 4, BOTTLENECKED), (36, 3, BALANCED)]
)
def test_it_keeps_the_nodes_that_a_plain_beam_keeps(jobs, width, guide):
    def compare(search):
        waste = np.random.default_rng(jobs).random(jobs)
        beam = TwoWayBeam(search, search.state.line, width, guide, waste)
        assert beam.run()
        assert sorted(beam.best_order) == list(range(jobs))
        return ends_of(beam._durations[beam.best_order])[-1], plain_beam(beam, width)

    shop = shopsearch.generate("flowshop", jobs=jobs, machines=12, max_duration=9999, seed=jobs)
    fast, plain = inside_a_search(compare, shop, problem="flowshop")
    assert fast == pytest.approx(plain)


@pytest.mark.parametrize("jobs", [1, 2, 5])
def test_a_wide_beam_finds_the_optimum(jobs):
    durations = np.random.default_rng(jobs).integers(0, 9, (jobs, 4))
    least = min(ends_of(np.array(order))[-1] for order in itertools.permutations(durations))
    shop, method = shopsearch.Shop.from_arrays(durations=durations), "tabu:stall=1"
    options = {"problem": "flowshop", "initial": "beam", "iterations": 1000, "workers": 1}
    assert shopsearch.solve(shop, metaheuristic=method, jit=False, **options).objective == least


def test_the_default_of_a_large_flow_shop_beats_iterated_greedy_from_neh_and_repeats():
    options = {"iterations": 10000, "workers": 2}
    first, second = (shopsearch.solve("ta103", **options) for _ in range(2))
    assert first.schedule == second.schedule
    assert first.objective < shopsearch.solve("ta103", initial="neh", **options).objective


def test_it_refuses_what_its_guide_cannot_see():
    with pytest.raises(shopsearch.UsageError, match="no-idle"):
        shopsearch.solve("ta001", problem="flowshop:no_idle=all", initial="beam", jit=False)


@pytest.mark.parametrize("iterations", [0, 300, 1000])
def test_a_small_budget_is_not_lost_on_it(iterations):
    options = {"iterations": iterations, "workers": 1}
    assert (
        shopsearch.solve("ta103", **options).schedule
        == shopsearch.solve("ta103", initial="neh", **options).schedule
    )
