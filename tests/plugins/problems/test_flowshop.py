"""The flow shop: its example, each fast evaluation against full timing, the checker and readers."""

import csv
import itertools
import random
import re

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shops import inside_a_search, seeds

import shopsearch
from shopsearch import InputError, Shop, UsageError
from shopsearch.core import LANES, Move, Moves, Random
from shopsearch.plugins.evaluators.delta import delta
from shopsearch.plugins.neighborhoods.block_moves import block_inserts, block_swaps
from shopsearch.plugins.problems.flowshop import INSERT, SWAP, FlowShop
from shopsearch.plugins.problems.flowshop.blocks import Blocks

EXAMPLE = Shop.from_arrays(
    durations=np.transpose([[4, 4, 1, 5, 2, 4, 2], [1, 2, 3, 1, 5, 3, 3], [4, 3, 3, 3, 1, 2, 4]])
)


@attrs.frozen
class Case:
    durations: list
    setups: list
    no_idle: tuple

    @property
    def shop(self):
        return Shop.from_arrays(durations=self.durations).with_setups(self.setups)

    @property
    def problem(self):
        return FlowShop(no_idle=self.no_idle)

    def sequence(self, seed):
        sequence = self.problem.model(self.shop).new_state(Random(seed))
        sequence.randomize()
        return sequence

    def total_setup(self, machine, order):
        return sum(self.setups[machine][a][b] for a, b in itertools.pairwise(order))

    def makespan(self, order):
        """Full timing, machine by machine."""
        ends = dict.fromkeys(order, 0)
        for machine, setups in enumerate(self.setups):
            for before, job in itertools.pairwise([None, *order]):
                free = 0 if before is None else ends[before] + setups[before][job]
                ends[job] = max(ends[job], free) + self.durations[job][machine]
            for job, before in itertools.pairwise(order[::-1] if machine in self.no_idle else []):
                ends[before] = ends[job] - self.durations[job][machine] - setups[before][job]
        return max(ends.values())


@st.composite
def cases(draw, jobs=11, no_idle=True):
    chooser, jobs, machines = (
        random.Random(draw(seeds)),
        draw(st.integers(1, jobs)),
        draw(st.integers(1, 4)),
    )
    unit, longest_setup = draw(st.sampled_from([1, 1, 10**9])), draw(st.sampled_from([0, 5, 20]))

    def table(rows, columns, highest):
        return [[unit * chooser.randint(0, highest) for _ in range(columns)] for _ in range(rows)]

    setups = [table(jobs, jobs, longest_setup) for _ in range(machines)]
    never_idle = draw(st.sets(st.integers(0, machines - 1))) if no_idle else ()
    return Case(table(jobs, machines, 9), setups, tuple(never_idle))


def moved(order, move):
    order = list(order)
    if move.kind == INSERT:
        order.insert(move.second, order.pop(move.first))
    else:
        order[move.first], order[move.second] = order[move.second], order[move.first]
    return order


@pytest.mark.parametrize(
    ("order", "plain", "no_idle"), [("0123456", 31, 31), ("6543210", 28, 30), ("2013564", 30, 34)]
)
def test_the_worked_example(either_mode, order, plain, no_idle):
    for problem, expected in [(FlowShop(), plain), (FlowShop(no_idle="1"), no_idle)]:
        model = problem.model(EXAMPLE)
        sequence = model.new_state(Random(0))
        sequence.load(np.array(list(order), np.int32))
        assert sequence.cost == model.check(model.decode(sequence)).objective == expected


@pytest.mark.parametrize("problem", ["flowshop", "flowshop:no_idle=1"])
def test_the_worked_example_has_the_optimum_26(problem):
    assert shopsearch.solve(EXAMPLE, problem=problem, iterations=2000).objective == 26


@given(cases(), seeds)
def test_the_vector_kernel_gives_every_insertion_its_full_timing(either_mode, case, seed):
    sequence = case.sequence(seed)
    order = sequence.order[: 1 + seed % sequence.size]
    for job in range(sequence.size):
        sequence.insertions.evaluate(order, job - job % LANES)
        for gap in range(len(order) + 1):
            found = sequence.insertions.makespans[gap * LANES + job % LANES]
            front, back = ([x for x in part if x != job] for part in (order[:gap], order[gap:]))
            if job in order[max(gap - 1, 0) : gap + 1]:
                assert found == sequence.insertions.never
            else:
                assert found == case.makespan([*front, job, *back])


def test_the_insertion_kernel_compiles_to_vector_instructions(tmp_path, monkeypatch):
    from shopsearch.core import kernel
    from shopsearch.core.kernels.jit.compiler import _dispatcher

    monkeypatch.setenv("SHOPSEARCH_CACHE", str(tmp_path))  # cached code cannot be inspected
    evaluate = kernel(lambda sequence: sequence.insertions.evaluate(sequence.order, 0))
    evaluate(FlowShop().model(EXAMPLE).new_state(Random(0)))
    (code,) = _dispatcher(evaluate, "python").inspect_llvm().values()
    assert len(re.findall(r"call <8 x i32> @llvm.smax", code)) >= 4


@settings(max_examples=40)
@given(cases(), seeds)
def test_accelerated_values_are_full_timings(case, seed):
    def compare(search):
        for _ in range(3):
            count, order = search.generate(), search.state.order.tolist()
            expected = [case.makespan(moved(order, search.moves.at(n))) for n in range(count)]
            assert count == (len(order) - 1) ** 2 + len(order) * (len(order) - 1) // 2
            assert [search.evaluate(n) for n in range(count)] == expected
            search.evaluate_all()
            assert search.moves.value[:count].tolist() == expected
            search.kick()

    options = {"neighborhood": ["insert", "swap"], "initial": "random", "seed": seed}
    inside_a_search(compare, case.shop, problem=case.problem, **options)


@given(cases(), seeds)
def test_the_critical_path_is_as_long_as_the_makespan(either_mode, case, seed):
    sequence = case.sequence(seed)
    sequence.find_components()
    order, length = sequence.order.tolist(), 0
    for machine, (entry, leave) in enumerate(itertools.pairwise(sequence.entry.tolist())):
        jobs = order[min(entry, leave) : max(entry, leave) + 1]
        work = sum(case.durations[job][machine] for job in jobs) + case.total_setup(machine, jobs)
        at_ends = case.durations[order[entry]][machine] + case.durations[order[leave]][machine]
        length += work if entry <= leave else at_ends - work
        assert entry <= leave or machine in case.no_idle
    assert length == sequence.cost == case.makespan(order)


@given(cases(), seeds)
def test_delta_is_the_change_in_setups_and_a_bound_inside_a_forward_path(either_mode, case, seed):
    sequence, moves, machine = case.sequence(seed), Moves(1), seed % len(case.setups)
    sequence.find_components()
    order, entry = sequence.order.tolist(), sequence.entry.tolist()
    for kind, (a, b) in itertools.product(
        (INSERT, SWAP), itertools.permutations(range(len(order)), 2)
    ):
        moves.count = 0
        moves.add(kind, a, b, machine + 1)
        delta(sequence, moves, 0, 1)
        after = moved(order, Move(kind, a, b))
        change = case.total_setup(machine, after) - case.total_setup(machine, order)
        assert moves.value[0] == sequence.cost + change
        if entry == sorted(entry) and entry[machine] < min(a, b) and max(a, b) < entry[machine + 1]:
            assert moves.value[0] <= case.makespan(after)


def test_delta_times_its_best_moves_exactly_and_ranks_the_others_after_them():
    def compare(search):
        state, moves, count = search.state, search.moves, search.generate()
        delta(state, moves, 0, count)
        ranked = np.argsort(moves.value[:count], kind="stable").tolist()
        search.evaluate_all()
        values = moves.value[ranked].tolist()
        state.checkpoint()
        for index, value in zip(ranked[:5], values, strict=False):
            state.apply(moves.at(index))
            assert value == state.cost
            state.rollback()
        assert values[5:] == sorted(values[5:])
        return min(values[5:]) > max(values[:5])

    shop = shopsearch.generate("flowshop:jobs=10,machines=3,max_setup=30")
    assert inside_a_search(compare, shop, neighborhood="block-insert", evaluator="delta:verify=5")


@given(cases(), seeds)
def test_patterns_blocks_and_pruned_moves_follow_their_definitions(either_mode, case, seed):
    sequence, inserts, swaps = case.sequence(seed), set(), set()
    sequence.find_components()
    order, finder, has_setups = sequence.order.tolist(), Blocks(sequence.size), np.any(case.setups)
    for machine, ends in enumerate(itertools.pairwise(sequence.entry.tolist())):
        finder.find(sequence, machine)
        places = range(min(ends), max(ends) + 1)
        blocks = [range(*pair) for pair in itertools.pairwise(finder.borders[: finder.count + 1])]
        assert list(itertools.chain(*blocks)) == list(places)
        if has_setups:
            pattern, jobs = (
                finder.pattern[: len(places)].tolist(),
                [order[place] for place in places],
            )
            assert (pattern[0], pattern[-1], sorted(pattern)) == (jobs[0], jobs[-1], sorted(jobs))
            for a, b in itertools.combinations(range(1, len(pattern)), 2):
                other = pattern[:a] + pattern[a:b][::-1] + pattern[b:]
                assert case.total_setup(machine, other) >= case.total_setup(machine, pattern)
            for place in places[1:]:
                together = abs(pattern.index(order[place]) - pattern.index(order[place - 1])) == 1
                assert together == all(place != block[0] for block in blocks)
        for block, source in itertools.product(blocks, places):
            if source not in block or not has_setups:
                gaps = (block[0], block[-1] + 1)
                inserts |= {(INSERT, source, gap - (gap > source), machine + 1) for gap in gaps}
            beside = (block[0] - 1, block[-1] + 1) if has_setups else (block[0], block[-1])
            swaps |= {
                (SWAP, *sorted((source, end)), machine + 1) for end in beside if end in places
            }
    for neighborhood, expected in [(block_inserts, inserts), (block_swaps, swaps)]:
        moves = Moves(1000)
        neighborhood(sequence, finder, moves)
        listed = sorted(moves.at(index) for index in range(moves.count))
        assert listed == sorted(move for move in expected if move[1] != move[2])


@settings(max_examples=40)
@given(cases(jobs=6))
def test_the_default_reaches_the_optimum_that_enumeration_finds(case):
    optimum = min(map(case.makespan, itertools.permutations(range(len(case.durations)))))
    result = shopsearch.solve(case.shop, problem=case.problem, iterations=4000)
    assert result.bound <= result.objective == optimum
    again = shopsearch.solve(case.shop, problem=case.problem, initial=result, iterations=0)
    assert again.objective == optimum


@settings(max_examples=30)
@given(cases())
def test_neh_puts_each_job_in_a_best_place(case):
    order = shopsearch.solve(case.shop, problem=case.problem, initial="neh", iterations=0).details[
        "order"
    ]
    by_work = sorted(range(len(order)), key=lambda job: -sum(case.durations[job]))
    for count, job in enumerate(by_work):
        others = [x for x in order if x in by_work[:count]]
        best = min(case.makespan([*others[:gap], job, *others[gap:]]) for gap in range(count + 1))
        assert case.makespan([x for x in order if x in by_work[: count + 1]]) == best


@given(cases(), seeds)
def test_steps_toward_a_guide_shorten_the_distance_one_pair_each(case, seed):
    sequence, guide = case.sequence(seed), case.sequence(seed + 1).order
    pairs = itertools.combinations(sequence.order.tolist(), 2)
    distance = sum(guide.tolist().index(a) > guide.tolist().index(b) for a, b in pairs)
    assert sequence.distance(sequence.order, guide) == distance
    sequence.step_toward(guide, distance // 2)
    assert sequence.distance(sequence.order, guide) == distance - distance // 2
    assert sequence.cost == case.makespan(sequence.order.tolist())


@pytest.mark.parametrize(
    ("starts", "problem", "violation"),
    [
        ([0, 1, 3, 4], "flowshop:no_idle=all", ""),
        (
            [0, 1, 2, 4],
            "flowshop",
            "on machine 0, job 0 and job 1 are 1 apart, but the setup takes 2",
        ),
        ([0, 1, 3, 6], "flowshop:no_idle=1", "no-idle machine 1 stands 2 between job 0 and job 1"),
        ([0, 9, 3, 4], "flowshop", "on machine 1, job 0 and job 1 are not in the order"),
    ],
)
def test_the_checker_knows_the_order_the_setups_and_no_idle_machines(starts, problem, violation):
    shop = Shop.from_arrays(durations=[[1, 1], [1, 1]]).with_setups([[[0, 2], [9, 0]]] * 2)
    rows = [(n // 2, n % 2, n % 2, start, start + 1) for n, start in enumerate(starts)]
    verdict = shopsearch.check(shop, rows, problem=problem)
    assert verdict.feasible == (not violation)
    assert violation in verdict.summary()


def test_what_is_no_flow_shop_is_refused():
    with pytest.raises(UsageError, match="job 1 has another route"):
        shopsearch.solve("ta01", problem="flowshop")
    with pytest.raises(
        UsageError, match="no_idle names machine 5, but the machines are 0, 1, 2, 3, 4"
    ):
        shopsearch.solve("ta001", problem="flowshop:no_idle=1+5")
    with pytest.raises(
        UsageError, match=r"neighborhood H does not work on flowshop\. Choose from: block-insert"
    ):
        shopsearch.solve("ta001", metaheuristic="tabu", neighborhood="H")
    with pytest.raises(InputError, match="3 matrices of 7 by 7"):
        EXAMPLE.with_setups([[[0]]])


def test_the_chart_shows_setups(tmp_path):
    shop = shopsearch.generate(
        "flowshop:jobs=4,machines=2,max_setup=9", output=tmp_path / "line.txt"
    )
    result = shopsearch.solve(tmp_path / "line.txt", iterations=50, output=tmp_path / "plan.svg")
    first, second = result.details["order"][:2]
    assert len(result.details["setups"]) == 6
    setup = result.details["setups"][0]
    assert setup["end"] - setup["start"] == shop.setups[0, first, second]
    assert ">setup<" in (tmp_path / "plan.svg").read_text()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("2\n1\n5\n6\n0 1\n1 0 3\n", "line 6: this row of a setup matrix has 3 entries, not 2"),
        ("2\n1\n5\n6\n0 1\n", "line 5: the file ends before row 2 of a 2 by 2 setup matrix"),
        ("2 1\n0 5\n0 6\nSSD\nM1\n0 1\n1 0\n", "line 5: expected M0"),
        ("3 3\n11 12 13\n14 15 16\n17 18 19\n", "add --format job-rows or --format machine-rows"),
    ],
)
def test_a_bad_or_ambiguous_matrix_is_a_clear_error(tmp_path, content, message):
    (tmp_path / "line.txt").write_text(content)
    with pytest.raises(InputError, match=message):
        shopsearch.load_instance(tmp_path / "line.txt")


def test_a_file_of_pairs_with_equal_routes_is_a_job_shop_with_a_note(command, tmp_path):
    (tmp_path / "pairs.txt").write_text("2 2\n0 1 1 2\n0 3 1 4\n")
    assert "add -p flowshop" in command("solve pairs.txt --iterations 0").stderr
    assert "add -p flowshop" not in command("solve pairs.txt -p flowshop --iterations 0").stderr


def test_every_public_layout_of_ta001_gives_ta001(data):
    expected, setups = shopsearch.load_instance("ta001").routes(), []
    for path in [
        *data.glob("formats/flowshop*ta001.txt"),
        f"{data}/formats/flowshop-taillard-multi_tai20_5.txt:1",
    ]:
        shop = shopsearch.load_instance(path)
        assert (shop.routes(), shop.problem) == (expected, "flowshop")
        setups += [] if shop.setups is None else [shop.setups.tolist()]
    assert setups[0] == setups[1]


def test_taillards_flow_shops_come_from_their_seeds(data):
    for row in csv.DictReader((data / "flowshop/bounds.csv").read_text().splitlines()):
        shop = shopsearch.load_instance(row["name"])
        assert shop.routes() == shopsearch.load_instance(data / "flowshop" / row["name"]).routes()
        assert FlowShop().best_known(shop) == int(row["upper"])


def test_setups_are_read_the_way_round_that_gives_the_published_value(data):
    assert shopsearch.solve("SDST125_ta001", iterations=300_000).objective == 2065
