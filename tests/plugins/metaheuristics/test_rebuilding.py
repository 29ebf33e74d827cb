"""Taking jobs out of a shop, `alns`, and the parts that came with it."""

import itertools

import numpy as np
import pytest
from plants import staffed
from shops import FT06

import shopsearch
from shopsearch.core import Random
from shopsearch.core.kernels.kernel import Mode, kernel_mode
from shopsearch.plugins.metaheuristics.population import distances
from shopsearch.plugins.metaheuristics.tabu_walk import Member
from shopsearch.plugins.objectives.total_completion import TotalCompletion
from shopsearch.plugins.objectives.total_tardiness import TotalTardiness
from shopsearch.plugins.problems.flexible import FlexibleShop
from shopsearch.plugins.problems.jobshop import JobShop
from shopsearch.plugins.problems.openshop import OpenShop
from shopsearch.plugins.problems.shop import Shop

QUICK = {"workers": 1, "seed": 1}


def messy(seed):
    random = np.random.default_rng(seed)
    return Shop.from_routes([random.integers(0, [3, 6], (4, 2)).tolist() for _ in range(4)])


def loose(seed):
    return Shop.from_arrays(durations=np.random.default_rng(seed).integers(0, 6, (4, 3)))


def models(seed):
    flexible = shopsearch.generate("flexible:jobs=4,machines=3,max_setup=9,due=1", seed=seed)
    yield JobShop().model(messy(seed))
    yield JobShop(blocking=True).model(messy(seed))
    yield JobShop(no_wait=True).model(messy(seed))
    yield FlexibleShop().model(flexible)
    yield FlexibleShop().model(flexible).with_objective(TotalTardiness())
    yield OpenShop().model(loose(seed))
    yield OpenShop().model(loose(seed).with_jobs(release=[0, 5, 2, 9]))
    yield OpenShop().model(loose(seed)).with_objective(TotalCompletion())
    plant = shopsearch.generate("plant:jobs=4,assemblies=0.5,due=1", seed=seed)
    yield FlexibleShop().model(plant).with_objective(TotalTardiness())


@pytest.mark.parametrize("seed", range(12))
def test_a_rebuilt_or_rolled_back_solution_is_whole_and_has_its_cost(seed):
    with kernel_mode(Mode.PYTHON):
        for model in models(seed):
            state = model.new_state(Random(seed))
            state.randomize()
            for count in (1, 2, 4):
                state.checkpoint()
                before = staffed(model.decode(state))
                state.ruin(count)
                state.rollback()
                assert staffed(model.decode(state)) == before
                assert not state.restore_one()
                for part in state.parts()[:count].tolist():
                    state.take_out(part)
                assert sum(iter(state.restore_one, False)) == count
                assert model.check(model.decode(state)).objective == model.objective(state.cost)
                state.ruin(count)
                assert sum(iter(state.restore_one, False)) > 0
                assert model.check(model.decode(state)).objective == model.objective(state.cost)


@pytest.mark.parametrize("seed", range(8))
def test_an_open_shops_operation_goes_back_to_the_best_of_all_pairs_of_places(seed):
    def makespan(durations, sequences):
        arcs = [pair for sequence in sequences for pair in itertools.pairwise(sequence)]
        ends = durations.copy()
        for _, (before, after) in itertools.product(durations, arcs):
            ends[after] = max(ends[after], ends[before] + durations[after])
        return ends.max() if ends.max() <= durations.sum() else np.inf

    shop = Shop.from_arrays(durations=np.random.default_rng(seed).integers(1, 30, (4, 4)))
    with kernel_mode(Mode.PYTHON):
        graph = OpenShop().model(shop).new_state(Random(seed))
        graph.load(np.append(np.random.default_rng(seed).permutation(16) + 1, np.arange(16)))
        others, least = graph.order[graph.order != 1], np.inf
        job, machine, *rest = (
            others[group[others] == number].tolist()
            for number in range(4)
            for group in (graph.job, graph.machine)
        )
        for a, b in itertools.product(range(4), repeat=2):
            places = [*job[:a], 1, *job[a:]], [*machine[:b], 1, *machine[b:]]
            least = min(least, makespan(graph.duration, [*places, *rest]))
        graph.take_out(1)
        graph.restore_one()
    assert graph.cost == least


@pytest.mark.parametrize("method", ["alns", "iterated-greedy"])
@pytest.mark.parametrize(
    ("generator", "objective"),
    [
        ("openshop:jobs=5,machines=5,min_duration=40", None),
        ("plant:jobs=6,load=3,due=1", "total-tardiness"),
        ("selection:jobs=20,machines=2", None),
    ],
)
def test_it_improves_a_random_start_of_each_problem(method, generator, objective):
    case = {"metaheuristic": method, "objective": objective, "initial": "random", "jit": False}
    instance, sign = shopsearch.generate(generator, seed=2), -1 if "selection" in generator else 1
    start, end = (
        shopsearch.solve(instance, iterations=n, **case, **QUICK)
        for n in (0, 30 if objective else 600)
    )
    assert sign * end.objective < sign * start.objective


def test_a_defaults_own_temperature_does_not_bar_an_acceptance_that_has_none():
    chosen = shopsearch.preview(FT06, problem="jobshop:blocking=true", acceptance="late").components
    assert chosen["metaheuristic"].startswith("iterated-greedy")
    assert chosen["acceptance"].startswith("late")


def test_a_subclass_of_the_job_shop_may_keep_things_of_its_own():
    class Mine(JobShop):
        name = "mine"

        def __init__(self):
            self.models = 0

        def model(self, instance):
            self.models += 1
            return super().model(instance)

    assert shopsearch.solve(FT06, problem=(mine := Mine()), iterations=0).objective > 55
    assert mine.models == 1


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
