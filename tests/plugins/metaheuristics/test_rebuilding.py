"""Taking jobs out of a shop, `alns`, and the parts that came with it."""

import numpy as np
import pytest
from shops import FT06

import shopsearch
from shopsearch.core import Random
from shopsearch.core.kernels.kernel import Mode, kernel_mode
from shopsearch.plugins.metaheuristics.population import distances
from shopsearch.plugins.metaheuristics.tabu_walk import Member
from shopsearch.plugins.objectives.total_tardiness import TotalTardiness
from shopsearch.plugins.problems.flexible import FlexibleShop
from shopsearch.plugins.problems.jobshop import JobShop
from shopsearch.plugins.problems.shop import Shop

QUICK = {"workers": 1, "seed": 1}


def messy(seed):
    random = np.random.default_rng(seed)
    return Shop.from_routes([random.integers(0, [3, 6], (4, 2)).tolist() for _ in range(4)])


def models(seed):
    flexible = shopsearch.generate("flexible:jobs=4,machines=3,max_setup=9,due=1", seed=seed)
    yield JobShop().model(messy(seed))
    yield JobShop(blocking=True).model(messy(seed))
    yield JobShop(no_wait=True).model(messy(seed))
    yield FlexibleShop().model(flexible)
    yield FlexibleShop().model(flexible).with_objective(TotalTardiness())


@pytest.mark.parametrize("seed", range(12))
def test_a_rebuilt_or_rolled_back_solution_is_whole_and_has_its_cost(seed):
    with kernel_mode(Mode.PYTHON):
        for model in models(seed):
            state = model.new_state(Random(seed))
            state.randomize()
            for count in (1, 2, 4):
                state.checkpoint()
                before = model.decode(state)
                state.ruin(count)
                state.rollback()
                assert model.decode(state) == before
                assert not state.restore_one()
                for part in state.parts()[:count].tolist():
                    state.take_out(part)
                assert sum(iter(state.restore_one, False)) == count
                assert model.check(model.decode(state)).objective == model.objective(state.cost)


@pytest.mark.parametrize(
    "method", ["ils", "alns", "iterated-greedy", "arc-tabu", "genetic:crossover=pairwise,size=6"]
)
def test_it_solves_ft06(method):
    assert shopsearch.solve(FT06, metaheuristic=method, iterations=20000, **QUICK).objective == 55


def test_alns_reports_each_operator_and_prefers_the_one_that_works():
    class Idle(shopsearch.core.Rebuild):
        name = "idle"

        def rebuild(self, search, parts):
            pass

    method = "alns:rebuild=idle+greedy,destroy=random+critical"
    result = shopsearch.solve(
        "ta01", metaheuristic=method, plugins=[Idle], iterations=3000, **QUICK
    )
    by_name = {record["name"]: record for record in result.details["operators"]}
    assert list(by_name) == ["random", "critical", "idle", "greedy"]
    assert by_name["idle"]["better"] == 0 < by_name["greedy"]["new_bests"]
    assert 0 < 1.3 * by_name["idle"]["uses"] < by_name["greedy"]["uses"]


def test_n8_adds_to_n7_only_moves_that_are_feasible_and_leave_their_block():
    added = 0
    for seed in range(10):
        listings = [
            shopsearch.walk(
                FT06, neighborhood=name, repair="reject", evaluator="exact", seed=seed, jit=False
            )
            for name in ("N7", "N8")
        ]
        n7, n8 = ({tuple(move)[:3]: move["value"] for move in w.moves()} for w in listings)
        critical = listings[1].graph()["critical"]
        assert n7.keys() <= n8.keys()
        for kind, u, v in n8.keys() - n7.keys():
            assert np.isfinite(n8[kind, u, v])
            assert critical[u] or critical[v]
            added += 1
    assert added > 30


def test_the_deluge_sinks_to_the_best():
    taken = []

    class Probe(shopsearch.core.Metaheuristic):
        name, defaults = "probe", {"acceptance": "deluge:percent=50"}

        def run(self, search):
            best = search.best_cost
            while search.step():
                taken.append(
                    max(c for c in range(best, 2 * best) if search.accepts(c, best)) / best
                )

    shopsearch.solve(FT06, metaheuristic=Probe, iterations=5, jit=False, **QUICK)
    assert taken == pytest.approx([1.5, 1.375, 1.25, 1.125, 1], abs=0.02)


def test_a_state_may_measure_distances_in_plain_python():
    class Counting(shopsearch.core.State):
        def distance(self, first, second):
            return len({*first.tolist()} ^ {*second.tolist()})

    search = type("Search", (), {"state": Counting(2, 2, Random(0))})
    one, *others = (Member(0, np.array(code, np.int32)) for code in ([0, 1], [1, 0], [1, 2]))
    assert distances(search, one, others) == [0, 2]
