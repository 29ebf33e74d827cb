"""The search over job orders on lines, and the bound of a pool of machines."""

import random

import numpy as np
import pytest

import shopsearch
from shopsearch import Plant, Shop, solve
from shopsearch.core import LANES, Random
from shopsearch.core.discovery.registry import Registry
from shopsearch.core.engine.compose import open_case
from shopsearch.plugins.starts.stage_order.general import FirstComeFirstServed
from shopsearch.plugins.starts.stage_order.identical import IdenticalStages, stage_sizes


def model_of(instance, objective=None):
    return open_case(Registry.load(()), instance, "flexible", None, objective).model


def line(durations, sizes):
    pools = [[f"s{stage} #{n + 1}" for n in range(size)] for stage, size in enumerate(sizes)]
    return Shop.from_routes([list(map(dict.fromkeys, pools, row)) for row in durations])


def random_line(seed, jobs, least=1):
    pick = random.Random(seed)
    sizes = [pick.randint(2, 4), *(pick.randint(1, 4) for _ in range(pick.randint(1, 3)))]
    return [[pick.randint(least, 30) for _ in sizes] for _ in range(jobs)], sizes


def plain_makespan(durations, sizes, order):
    """Each job, in the order of its arrival, takes the machine that is free first."""
    ends = dict.fromkeys(order, 0)
    for stage, size in enumerate(sizes):
        free = [0] * size
        for job in order:
            ends[job] = free[free.index(min(free))] = (
                max(min(free), ends[job]) + durations[job][stage]
            )
        order = sorted(order, key=lambda job: (ends[job], job))
    return max(ends.values())


@pytest.mark.parametrize("is_mirrored", [False, True])
def test_each_lane_has_the_makespan_of_the_plain_decoder(either_mode, is_mirrored):
    for seed in range(25):
        jobs = 1 + seed % 12
        durations, sizes = random_line(seed, jobs, least=seed % 2)
        model = model_of(line(durations, sizes))
        decoder = IdenticalStages(model.compiled, stage_sizes(model), is_mirrored)
        orders = [np.random.default_rng([seed, n]).permutation(jobs) for n in range(LANES)]
        decoder.decode(np.array(orders, np.int32).T.ravel())
        way, graph = -1 if is_mirrored else 1, model.new_state(Random(0))
        for order, cost in zip(orders, decoder.costs, strict=True):
            if seed % 2:  # jobs of no duration may leave a stage in another order
                rows = [row[::way] for row in durations]
                assert cost == plain_makespan(rows, sizes[::way], order.tolist())
            model.load_draft(graph, decoder.draft(order))
            assert model.check(model.decode(graph)).objective == graph.cost == cost


def test_the_general_decoder_gives_the_cost_of_its_plan(either_mode):
    for seed in range(6):
        plant = shopsearch.generate("plant", jobs=7, assemblies=0.3, due=1, seed=seed)
        model = model_of(plant, "total-tardiness")
        decoder, graph = FirstComeFirstServed(model), model.new_state(Random(0))
        draft = decoder.draft(np.random.default_rng(seed).permutation(7).astype(np.int32))
        model.load_draft(graph, draft)
        assert graph.cost == decoder.costs[0]


def test_a_line_is_solved_alike_as_rows_as_a_table_with_counts_and_as_fjs(tmp_path):
    durations, sizes = random_line(3, 40)
    rows = [[len(durations)], [len(sizes)], sizes, *durations]
    (text := tmp_path / "line.txt").write_text("\n".join(" ".join(map(str, r)) for r in rows))
    shopsearch.convert(text, fjs := tmp_path / "line.fjs", lossy=True)
    counted = Plant.from_routes([[(f"s{n}", time) for n, time in enumerate(r)] for r in durations])
    counted = counted.with_counts({f"s{n}": size for n, size in enumerate(sizes)})
    shopsearch.convert(counted, table := tmp_path / "line.xlsx")
    for instance in (text, fjs, table):
        assert stage_sizes(model_of(instance)).tolist() == sizes
        result = solve(instance, iterations=6000, workers=2)
        assert result.components["initial"].startswith("stage-order")
        assert result.objective <= 1.03 * result.bound


def test_a_line_with_skipped_stages_and_unlike_machines_is_one_too():
    pick = random.Random(0)
    routes = [
        [
            {f"s{stage}.{n}": pick.randint(5, 60) for n in range(3)}
            for stage in range(6)
            if stage == 2 or pick.random() < 0.8
        ]
        for _ in range(60)
    ]
    shop, budget = Shop.from_routes(routes), {"iterations": 3000, "workers": 1}
    result = solve(shop, **budget)
    assert result.components["initial"].startswith("stage-order")
    assert result.objective < solve(shop, initial="mwkr", **budget).objective
    assert "line" not in model_of(shopsearch.generate("flexible", jobs=30)).traits()


def test_a_public_line_has_its_best_known_value_and_a_bound_that_meets_it(data):
    result = solve(data / "hybrid-flowshop" / "hfs261.txt", iterations=20_000, workers=2)
    assert result.best_known == result.bound == 1259
    assert result.objective < 1.03 * 1259


def test_the_bound_of_pools_is_never_above_the_optimum_and_often_meets_it():
    met = 0
    for seed in range(40):
        pick = random.Random(seed)
        pools = [pick.sample(range(5), pick.randint(1, 3)) for _ in range(3)]
        routes = [
            [{m: pick.randint(0, 9) for m in pool} for pool in pools[: pick.randint(1, 3)]]
            for _ in range(pick.randint(1, 3))
        ]
        durations = [[pick.randint(1, 9), pick.randint(1, 30)] for _ in range(4)]
        shop = line(durations, [1, 2]) if seed % 2 else Shop.from_routes(routes)
        model = model_of(shop)
        optimum = least_makespan(shop)
        assert model.bound() <= optimum, seed
        met += model.bound() == optimum
    assert met > 15


def least_makespan(shop):
    """By enumeration of every order and every choice of machines, with states merged."""
    routes = shop.options()
    machines = sorted({str(machine) for route in routes for step in route for machine in step})
    best = sum(min(step.values()) for route in routes for step in route)
    states = {((0,) * len(routes), (0,) * len(routes), (0,) * len(machines))}
    for _ in range(shop.operation_count):
        following = set()
        for steps, ends, free in states:
            for job, route in enumerate(routes):
                for machine, time in route[steps[job]].items() if steps[job] < len(route) else ():
                    place = machines.index(str(machine))
                    if (end := max(ends[job], free[place]) + time) <= best:
                        following.add(
                            (
                                (*steps[:job], steps[job] + 1, *steps[job + 1 :]),
                                (*ends[:job], end, *ends[job + 1 :]),
                                (*free[:place], end, *free[place + 1 :]),
                            )
                        )
        states = following
    return min(max(ends) for _, ends, _ in states)
