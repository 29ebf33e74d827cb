"""Every method with every part, and what each method promises."""

import functools
import random
import sys

import numpy as np
import pytest
from shops import FT06, code_of, inside_a_search, random_graph, sequences

import shopsearch
from shopsearch import Shop, UsageError
from shopsearch.core import kernel
from shopsearch.core.kernels.kernel import Mode, kernel_mode
from shopsearch.plugins.crossovers.gox import implant
from shopsearch.plugins.metaheuristics.genetic import Genetic, fitness
from shopsearch.plugins.metaheuristics.memetic import Memetic
from shopsearch.plugins.metaheuristics.population import Population, Succession
from shopsearch.plugins.metaheuristics.tabu_walk import Member, TabuMemory, TabuWalk
from shopsearch.plugins.metaheuristics.tssa import CycleDetector, EliteList

METHODS = ["descent", "annealing", "vns", "tabu", "tssa", "genetic", "memetic", "evolution", "ils"]
# Small populations, so that a short run gets as far as making children.
QUICK = {
    "genetic": "genetic:size=4,stall=8",
    "memetic": "memetic:size=3,stall=15",
    "evolution": "evolution:size=3,stall=15",
    "tssa": "tssa:stall=20",
}
chooser = random.Random(2)
MESSY = Shop.from_routes(
    [
        [(chooser.randrange(5), chooser.randrange(9)) for _ in range(chooser.randint(5, 9))]
        for _ in range(5)
    ]
)

CASES = {
    "jobshop": MESSY,
    "flowshop:no_idle=1": shopsearch.generate("flowshop:jobs=10,machines=3,max_setup=30"),
    "flexible": shopsearch.generate("flexible:jobs=5,machines=4,max_setup=9,max_release=50"),
    "openshop": shopsearch.generate("openshop:jobs=7,machines=7,min_duration=70"),
    "selection": shopsearch.generate("selection:jobs=16,machines=3,deadline=30"),
}


@pytest.fixture(autouse=True)
def bounds_are_checked():
    with kernel_mode(Mode.CHECKED):
        yield


def names(kind):
    return [entry["name"] for entry in shopsearch.list_components(kind)]


@pytest.mark.parametrize("problem", CASES)
@pytest.mark.parametrize("method", names("metaheuristic"))
def test_every_method_with_every_part_gives_a_checked_schedule_or_says_why_not(method, problem):
    solved, kinds = set(), ["neighborhood", "evaluator", "repair", "acceptance"]
    for kind, name in [(each, name) for each in kinds for name in names(each)]:
        options = {"metaheuristic": QUICK.get(method, method), kind: name, "iterations": 400}
        try:
            outcome = shopsearch.solve(CASES[problem], problem=problem, **options)
        except UsageError as refusal:
            outcome = str(refusal)
        if isinstance(outcome, str):
            assert (
                f"{method} takes no {kind}" in outcome
                or "does not work on" in outcome
                or "add -n reassign" in outcome
            )
        else:
            assert shopsearch.check(CASES[problem], outcome).objective == outcome.objective
            assert outcome.iterations <= 400
            solved.add(name)
    assert method not in METHODS or {"exact", "reject", "sample", *names("acceptance")} <= solved


@pytest.mark.parametrize("problem", CASES)
@pytest.mark.parametrize("method", [*METHODS, None])
def test_seed_iterations_and_workers_fix_the_schedule_with_or_without_compiling(method, problem):
    options = {"metaheuristic": QUICK.get(method, method), "iterations": 160, "initial": "random"}
    run = functools.partial(shopsearch.solve, CASES[problem], problem=problem, **options)
    for workers in (1, 2):
        expected = run(seed=1, workers=workers).schedule
        with kernel_mode(Mode.CHECKED if method else Mode.COMPILED):
            assert run(seed=1, workers=workers).schedule == expected
    assert run(seed=1, workers=2, jit=False).schedule == expected
    assert run(seed=1, iterations=1).schedule != run(seed=2, iterations=1).schedule


def test_improvised_members_are_the_same_with_or_without_compiling():
    def members(search):
        for _ in range(3):
            search.state.improvise(60)
        return search.state.order.tolist()

    with kernel_mode(Mode.COMPILED):
        assert inside_a_search(members) == inside_a_search(members, jit=False)


@pytest.mark.parametrize("method", [None, "memetic:eras=3"])
@pytest.mark.parametrize("target", [None, 1290])
def test_cooperating_workers_repeat_exactly(target, method):
    options = {"iterations": 90_000, "workers": 3, "target": target}
    options["metaheuristic"] = method
    assert len({tuple(shopsearch.solve("ta01", **options).schedule) for _ in range(4)}) == 1


@pytest.mark.parametrize("method", METHODS)
def test_the_acceptance_criterion_matters_to_every_method(method):
    def schedule(acceptance):
        options = {"metaheuristic": QUICK.get(method, method), "iterations": 6000, "workers": 1}
        return shopsearch.solve("ta01", acceptance=acceptance, **options).schedule

    assert schedule("improving") != schedule("always")


@pytest.mark.parametrize(
    "method", [*METHODS[1:], "genetic:mutation=position", "genetic:crossover=relink,mutation=kicks"]
)
def test_each_method_solves_ft06(method):
    assert (
        shopsearch.solve(FT06, metaheuristic=method, iterations=200_000, target=55).objective == 55
    )


def test_more_workers_keep_the_best_of_independent_searches():
    def objective(workers, seed):
        options = {"iterations": 300 * workers, "workers": workers, "seed": seed}
        return shopsearch.solve("ta01", metaheuristic="tabu", **options).objective

    gains = [objective(1, seed) - objective(4, seed) for seed in range(5)]
    assert min(gains) >= 0 < max(gains)


@pytest.mark.parametrize("pick", ["first", "best"])
def test_descent_ends_where_no_neighbor_is_better(pick):
    options = {"neighborhood": "adjacent", "evaluator": "exact"}
    result = shopsearch.solve(
        "ta01", metaheuristic=f"descent:pick={pick}", iterations=10**8, **options
    )

    def best_neighbor(search):
        return min(search.evaluate(index) for index in range(search.generate()))

    assert inside_a_search(best_neighbor, "ta01", initial=result, **options) >= result.objective


def test_exact_values_are_what_the_moves_give():
    def compare(search):
        count, start = search.generate(), code_of(search.state)
        search.evaluate_all()
        for index in range(count):
            search.make(index)
            assert search.state.cost == search.moves.value[index]
            search.state.load(start)
        return count

    assert inside_a_search(compare, "ta01", evaluator="exact") > 10


def test_a_union_lists_each_move_once_and_a_rung_only_its_own():
    def listings(search):
        counts = (search.generate(rung) for rung in (0, 1, -1))
        return [[search.moves.at(index) for index in range(count)] for count in counts]

    critical, adjacent, union = inside_a_search(listings, neighborhood=["N1", "adjacent"])
    assert set(critical) < set(adjacent)
    assert sorted(union) == sorted(adjacent)


def test_vns_climbs_its_ladder():
    def schedule(*ladder):
        return shopsearch.solve(
            "ta01", metaheuristic="vns", neighborhood=ladder, iterations=5000
        ).schedule

    assert schedule("H_M") == schedule("H_M", "H_M") != schedule("H_M", "H")


@pytest.mark.parametrize(
    ("acceptance", "losses", "shares"),
    [
        ("improving", [-1, 0], [1, 0]),
        ("non-worsening", [0, 1], [1, 0]),
        ("always", [1000], [1]),
        ("threshold:limit=3", [3, 4], [1, 0]),
        ("metropolis:temperature=2", [0, 2, 4], [1, np.exp(-1), np.exp(-2)]),
        ("elite-thesis", [0, 1], [0.35, 0.35 * np.exp(-1)]),
        ("elite-usual", [0, 3], [1, np.exp(-3 / (1000 / 350))]),
    ],
)
def test_acceptance_probabilities(acceptance, losses, shares):
    def measure(search):
        best, search.best_cost = search.best_cost, 1000
        found = [
            np.mean([search.accepts(1000 + loss, 1000) for _ in range(4000)]) for loss in losses
        ]
        search.best_cost = best
        return found

    assert inside_a_search(measure, acceptance=acceptance) == pytest.approx(shares, abs=0.025)


def test_late_acceptance_looks_back():
    def decide(search):
        return [search.accepts(*pair) for pair in [(8, 10), (6, 8), (9, 6), (7, 6), (6, 6)]]

    assert inside_a_search(decide, acceptance="late:length=2") == [True, True, False, False, True]
    assert inside_a_search(decide, acceptance="late:length=3") == [True, True, True, True, True]


@kernel
def one_tabu_move(walk):
    return walk.move(walk.list_moves(), False)


def test_tabu_makes_the_best_move_that_a_plain_list_allows():
    def compare(search):
        walk, recent, forbidden = TabuWalk(search, tenure=(5, 5), when_all_tabu="oldest"), [], 0
        walk.begin()
        for _ in range(300):
            before, best = code_of(search.state), walk.best_cost
            one_tabu_move(walk)
            after = search.state.cost
            listed = {
                search.moves.at(n)[1:3]: search.moves.value[n] for n in range(search.moves.count)
            }
            made = next((u, v) for u, v in listed if search.state.rank[v] < search.state.rank[u])
            allowed = [v for pair, v in listed.items() if v < best or set(pair) not in recent[-5:]]
            assert search.state.distance(before, code_of(search.state)) == 1
            assert not allowed or after == min(allowed)
            forbidden += len(listed) - len(allowed)
            recent.append(set(made))
            walk.record()
        return forbidden

    assert inside_a_search(compare, "ta01", neighborhood="H_B", evaluator="exact") > 100


def test_tabu_stops_at_its_stall():
    assert shopsearch.solve(FT06, metaheuristic="tabu:stall=50", iterations=10**9).iterations < 2000


def test_tabu_memory_agrees_with_a_dict_on_recent_keys(either_mode):
    memory, times, chooser = TabuMemory(100), {}, random.Random(0)
    for time in range(3000):
        key = chooser.randrange(300) << 31 | chooser.randrange(300)
        memory.note(key, time)
        times[key] = time
    assert all(memory.time_of(key) == time for key, time in times.items() if time > 2950)
    assert memory.time_of(301) < 0


@pytest.mark.parametrize(("period", "first_found"), [(5, 9), (200, 399), (201, None)])
def test_a_cycle_is_found_after_two_periods(either_mode, period, first_found):
    cycles = CycleDetector()
    assert next((n for n in range(700) if cycles.repeats(n % period)), None) == first_found


def test_the_elite_list_is_newest_first_without_duplicates():
    def exercise(search):
        elite, popped = EliteList(search, 3), []
        for seed in [0, 1, 2, 1, 3]:
            search.state.load(code_of(random_graph(FT06, seed)))
            elite.push()
        while elite.count:
            elite.pop()
            popped.append(sequences(search.state))
        return popped

    assert inside_a_search(exercise) == [sequences(random_graph(FT06, seed)) for seed in (3, 2, 1)]


def test_gox_implants_a_substring_and_deletes_its_twins():
    assert implant(np.arange(1, 8), np.array([5, 2, 7])).tolist() == [1, 3, 4, 5, 2, 7, 6]


def test_fitness_gives_the_best_five_times_the_mean_and_nobody_less_than_zero():
    weights = fitness([100, *[110] * 9])
    assert weights[0] / weights.mean() == pytest.approx(5)
    assert fitness([100, *[110] * 9], ratio=2)[0] == pytest.approx(2)
    # The raw values are as 6, 4 and 3, and five times the mean would make the last one negative.
    assert fitness([100, 150, 200]) == pytest.approx([2.25, 0.75, 0])
    assert fitness([-9, -5, 0]).argmax() == 0


def genetic_generations(monkeypatch, method, shop=FT06):
    """For each generation: its members, and how many children and mutants it tries."""
    generations, offspring = [], Genetic._offspring

    def counted(self, search, members, generation):
        generations.append([len(members), 0])
        for _ in offspring(self, search, members, generation):
            generations[-1][1] += 1
            yield

    monkeypatch.setattr(Genetic, "_offspring", counted)
    shopsearch.solve(shop, metaheuristic=method, iterations=10**8, workers=1)
    return generations


def test_a_first_generation_that_falls_short_sets_the_size_for_good(monkeypatch):
    generations = genetic_generations(monkeypatch, "genetic:tries=1,stall=2,patience=8", "ta01")
    assert len(generations) > 8
    assert len({size for size, _ in generations}) == 1
    assert generations[0][0] < 30


def test_the_genetic_rates_and_their_changes_are_parameters(monkeypatch):
    method = "genetic:size=10,stall=2,crossover_rate=0,mutation_rate=0.2,mutation_change=0.3"
    generations = genetic_generations(monkeypatch, f"{method},patience=5", "ta01")
    assert [made for _, made in generations[:5]] == [2, 5, 8, 10, 10]


def test_kairaitis_methods_use_h_n_and_take_his_two_proposals():
    def run(method, acceptance=None):
        options = {"iterations": 20_000, "workers": 1, "acceptance": acceptance}
        return shopsearch.solve("ta01", metaheuristic=method, **options)

    assert run("vns").components["neighborhood"] == ["H_N"]
    usual = run("tssa:stall=200")
    assert usual.components["neighborhood"] == ["H_N"]
    assert run("tssa:stall=200,max_tenure=7").schedule == usual.schedule
    assert run("tssa:stall=200,max_tenure=12").schedule != usual.schedule


def test_the_elite_temperature_rises_until_a_new_best_comes():
    def shares(search):
        best, search.best_cost, found = search.best_cost, 1000, []
        for search.iterations, search.best_iteration in [(0, 0), (3000, 0), (3000, 3000)]:
            found.append(np.mean([search.accepts(1000, 1000) for _ in range(4000)]))
        search.best_cost = best
        return found

    found = inside_a_search(shares, acceptance="elite-thesis:rise=100")
    assert found == pytest.approx([0.35, 0.65, 0.35], abs=0.025)


def test_a_sweep_counts_accepted_moves_and_takes_them_in_a_ring():
    def run(method, acceptance):
        options = {"neighborhood": "exchange", "initial": "random", "repair": "reject"}
        options |= {"acceptance": acceptance, "iterations": 10**6, "workers": 1}
        return shopsearch.solve(backlog, metaheuristic=method, **options)

    backlog = shopsearch.generate("selection")
    two_sweeps = "annealing:cooling=sweeps,start=1,end=1,epsilon=9"
    length = len(run(two_sweeps, "always").schedule) // len(backlog.machine_labels)
    assert run(two_sweeps, "always").iterations == 2 * length
    assert run(two_sweeps, "improving").iterations > 2 * length
    ring = run("annealing:cooling=sweeps", "improving")
    assert ring.schedule == run("descent:pick=first", "improving").schedule


def test_the_population_is_not_sized_before_the_clock_has_ticked(monkeypatch):
    readings = []

    def settings(self, search, pace, window):
        readings.append(search.progress())
        raise UsageError("seen enough")

    monkeypatch.setattr(Memetic, "_plan", settings)
    with pytest.raises(UsageError, match="seen enough"):
        shopsearch.solve(FT06, metaheuristic="memetic:stall=1", time_limit=60, workers=1)
    assert readings[0] >= 0.002


def test_fresh_first_members_are_the_best_of_half_as_many_again():
    def first_members(search):
        population = Population(size=4, spread=0.1, starts_afresh=True)
        for seed, cost in enumerate([90, 70, 99, 80, 60, 85]):
            assert not population.is_full
            population.offer(search, Member(cost, code_of(random_graph(FT06, seed))))
        return population.is_full and [member.cost for member in population.members]

    assert inside_a_search(first_members) == [60, 70, 80, 85]


def test_a_child_near_a_member_competes_with_that_member_only():
    def costs_after_each_child(search):
        codes = [code_of(random_graph(FT06, seed)) for seed in range(4)]
        population, found = Population(size=3, spread=0.1, starts_afresh=False), []
        for cost, code in [(70, 0), (80, 1), (90, 2), (75, 0), (70, 0), (65, 0), (95, 3), (85, 3)]:
            population.offer(search, Member(cost, codes[code]))
            found.append(sorted(member.cost for member in population.members))
        return found[3:]

    assert inside_a_search(costs_after_each_child) == [
        [70, 80, 90],
        [70, 80, 90],
        [65, 80, 90],
        [65, 80, 90],
        [65, 80, 85],
    ]


def test_each_era_has_a_fresh_population_and_the_last_has_the_best_of_the_others():
    def costs_as_each_era_begins(search):
        succession, found = Succession(2, spread=0.1, starts_afresh=False, eras=4), []
        search._iteration_share = 100
        for era, costs in enumerate([(70, 75), (90, 80), (65, 60)]):
            population = succession.current(search)
            for seed, cost in enumerate(costs):
                population.offer(search, Member(cost, code_of(random_graph(FT06, 2 * era + seed))))
            search.iterations = 25 * era + 24
            assert succession.current(search) is population
            search.iterations += 1
            found.append([member.cost for member in succession.current(search).members])
        return found

    assert inside_a_search(costs_as_each_era_begins) == [[], [], [60, 70]]


@pytest.mark.parametrize(("iterations", "eras"), [(20_000, 1), (21_000, 2), (84_000, 4)])
def test_the_eras_grow_with_the_root_of_the_budget(monkeypatch, iterations, eras):
    met, current = set(), Succession.current
    monkeypatch.setattr(Succession, "current", lambda *call: met.add(p := current(*call)) or p)
    shopsearch.solve(FT06, iterations=iterations, workers=2)
    assert len(met) == eras


@pytest.mark.parametrize(
    "shop",
    [
        FT06,
        MESSY,
        *(
            shopsearch.generate("jobshop:jobs=7,machines=5,min_duration=0,max_duration=9", seed=n)
            for n in range(4)
        ),
    ],
)
def test_the_default_finds_the_optimum_that_cpsat_proves(shop):
    proof = shopsearch.solve(shop, metaheuristic="cpsat", time_limit=600)
    assert proof.optimal
    assert shopsearch.solve(shop, iterations=100_000, workers=2).objective == proof.objective


def test_cpsat_refuses_an_iteration_budget():
    with pytest.raises(UsageError, match="give it a time limit"):
        shopsearch.solve(FT06, metaheuristic="cpsat", iterations=10)


def test_a_missing_extra_gives_the_command_that_installs_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "ortools.sat.python.cp_model", None)
    with pytest.raises(UsageError, match="pip install 'ortools"):
        shopsearch.solve(FT06, metaheuristic="cpsat")
