"""Selection before a deadline: its example, moves against a recount, the checker and the reader."""

import itertools
import json
import random
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shops import inside_a_search, seeds

import shopsearch
from shopsearch import Backlog, InputError, Row
from shopsearch.core import INFEASIBLE, Moves, Random
from shopsearch.plugins.neighborhoods.exchange import Exchanges
from shopsearch.plugins.problems.selection import Selection

EXAMPLE = Backlog.from_jobs(
    values={"x": 1, "y": 10, "z": 4, "w": 5},
    durations={
        "x": {"A": 2, "B": 4},
        "y": {"A": 4, "B": 3},
        "z": {"A": 3, "B": 5},
        "w": {"A": 5, "B": 5},
    },
    after={"y": ["x"]},
    deadline=5,
)
BEST = [Row("x", 0, "A", 0, 2), Row("y", 0, "B", 2, 5), Row("z", 0, "A", 2, 5)]
LONG = "job,machine,duration,value,after\nx,A,2,1,\nx,B,4,1,\ny,A,4,10,x\ny,B,3,,\n"
LONG += "z,A,3,4,\nz,B,5,4,\nw,A,5,5,\nw,B,5,5,\n"
WIDE = "Job;Title;Value;After;A;B\nx;first;1;;2;4\ny;second;10;x;4;3,0\nz;;4;;3;5\nw;last;5;;5;5\n"


@st.composite
def backlogs(draw, most=9):
    chooser, jobs, machines = (
        random.Random(draw(seeds)),
        range(draw(st.integers(1, most))),
        range(draw(st.integers(1, 3))),
    )
    shuffled, density = chooser.sample(jobs, len(jobs)), draw(st.sampled_from([0.05, 0.2, 0.5]))
    return Backlog.from_jobs(
        values={job: chooser.randint(0, 9) for job in jobs},
        durations={
            job: {m: chooser.randint(0, 6) for m in machines if chooser.random() < 0.8}
            for job in jobs
        },
        after={
            job: [e for e in shuffled[:n] if chooser.random() < density]
            for n, job in enumerate(shuffled)
        },
        deadline=draw(st.integers(0, 12)),
        machines=machines,
    )


def optimum(backlog, ends=None, free=None):
    """By appending every job to every machine, in every order."""
    ends, free = ends or {}, free or {}
    best = sum(backlog.values[job] for job in ends)
    for job, predecessors in enumerate(backlog.predecessors):
        if job not in ends and set(predecessors) <= ends.keys():
            for machine, time in backlog.durations[job].items():
                end = max([free.get(machine, 0), *(ends[other] for other in predecessors)]) + time
                if end <= backlog.deadline:
                    best = max(best, optimum(backlog, ends | {job: end}, free | {machine: end}))
    return best


def queues(line):
    found = [[] for _ in range(line.nowhere)]
    for machine, queue in enumerate(found):
        while (job := line.next_on(machine, queue[-1] if queue else line.none)) != line.none:
            queue.append(job)
    return found


def fits(backlog, queues):
    """Whether these machine sequences can be run by the deadline."""
    ends, queues, free = {}, [list(queue) for queue in queues], [0] * len(queues)
    for _, (machine, queue) in itertools.product(backlog.values, enumerate(queues)):
        if (
            queue
            and set(backlog.predecessors[queue[0]]) <= ends.keys()
            and machine in backlog.durations[queue[0]]
        ):
            job = queue.pop(0)
            start = max([free[machine], *(ends[other] for other in backlog.predecessors[job])])
            ends[job] = free[machine] = start + backlog.durations[job][machine]
    return not any(queues) and max(free) <= backlog.deadline


def test_the_worked_example():
    result = shopsearch.solve(EXAMPLE, iterations=5000)
    assert (result.objective, result.schedule, result.details["left_out"]) == (15, BEST, ["w"])
    assert result.bound >= 15


@settings(max_examples=60)
@given(backlogs(most=6))
def test_the_default_reaches_the_optimum_that_enumeration_finds(backlog):
    result = shopsearch.solve(backlog, iterations=20_000)
    assert result.bound >= result.objective == optimum(backlog)
    assert shopsearch.solve(backlog, initial=result, iterations=0).objective == result.objective


@settings(max_examples=15)
@given(backlogs(most=14))
def test_the_default_reaches_the_optimum_that_cpsat_proves(backlog):
    proof = shopsearch.solve(backlog, metaheuristic="cpsat:hint=true", time_limit=600)
    assert proof.optimal
    assert shopsearch.solve(backlog, iterations=200_000).objective == proof.objective


@pytest.mark.parametrize(
    "neighborhood", ["exchange", "add", "drop", "transfer", "trade", "bundle", "sample"]
)
@settings(max_examples=30)
@given(backlog=backlogs(), seed=seeds)
def test_moves_keep_the_plan_feasible_and_gain_foretells_their_cost(
    either_mode, neighborhood, backlog, seed
):
    def walk(search):
        for _ in range(8):
            if count := search.generate():
                before, index = queues(search.state.timeline), search.random.below(count)
                value = search.evaluate(index)
                assert value < INFEASIBLE
                assert (
                    search.state.cost == value
                    if search.make(index)
                    else queues(search.state.timeline) == before
                )
                verdict = search.model.check(search.model.decode(search.state))
                assert verdict.objective == search.model.objective(search.state.cost)
            search.kick()

    options = {"neighborhood": neighborhood, "initial": "random", "seed": seed}
    inside_a_search(walk, backlog, **options)


@settings(max_examples=200)
@given(backlogs(most=12), seeds)
def test_exchange_follows_its_definition(backlog, seed):
    plan, moves = Selection().model(backlog).new_state(Random(seed)), Moves(100)
    plan.randomize()
    now, expected = queues(plan.timeline), []
    unchosen = set(range(plan.size)) - set(itertools.chain(*now))
    for machine, queue in enumerate(now):
        for place, leaving in enumerate(queue):
            rest = queue[:place] + queue[place + 1 :]
            has_successor = any(leaving in earlier for earlier in backlog.predecessors)
            for gap in dict.fromkeys([len(rest), place] if has_successor else [place, len(rest)]):
                others = now[:machine], now[machine + 1 :]
                fillers = [
                    j
                    for j in unchosen
                    if fits(backlog, [*others[0], [*rest[:gap], j, *rest[gap:]], *others[1]])
                ]
                expected += (
                    [(leaving, max(backlog.values[job] for job in fillers))] if fillers else []
                )
    Exchanges(plan).generate(plan, moves)
    listed = [plan.assignments(moves.at(index)) for index in range(moves.count)]
    assert [(leaving, backlog.values[filler]) for filler, _, leaving, _ in listed] == expected
    plan.checkpoint()
    for index in range(moves.count):
        assert plan.apply(moves.at(index))
        plan.rollback()


@pytest.mark.parametrize("method", ["descent", "annealing:cooling=sweeps"])
def test_the_papers_methods_improve_their_start_and_stop_by_themselves(method):
    options = {
        "metaheuristic": method,
        "neighborhood": "exchange",
        "initial": "random",
        "workers": 1,
    }
    backlog = shopsearch.generate("selection")
    start, end = (shopsearch.solve(backlog, iterations=n, **options) for n in (0, 10**9))
    assert end.objective > start.objective
    assert len(end.schedule) == len(start.schedule)
    assert end.iterations < 10**6


def test_a_deadline_that_nothing_fits_gives_an_empty_plan(command):
    Path("jobs.csv").write_text(LONG)
    run = command(
        "solve jobs.csv -p selection:deadline=1 --json -o plan.png -o plan.csv -o plan.json"
    )
    result = json.loads(run.stdout)
    assert (result["objective"], result["schedule"], result["optimal"]) == (0, [], True)
    assert result["left_out"] == ["x", "y", "z", "w"]
    assert command("check jobs.csv plan.json").returncode == 0
    assert "needs a deadline" in command("check jobs.csv plan.csv").stderr


@pytest.mark.parametrize(
    ("rows", "violation"),
    [
        (BEST[1:], "job y comes after job x, which is left out"),
        ([Row("x", 0, "A", 1, 3), BEST[1]], "job y starts at 2, before job x ends at 3"),
        ([Row("w", 0, "A", 1, 6)], "job w ends at 6, after the deadline of 5"),
        ([Row("w", 0, "A", -1, 4)], "before time 0"),
        ([Row("w", 0, "C", 0, 5)], "on machine C, which cannot do it"),
        ([Row("x", 0, "B", 0, 2)], "job x lasts 2, but takes 4 on B"),
        ([*BEST, Row("w", 0, "B", 0, 5)], "overlaps"),
        ([*BEST, BEST[0]], "job x is scheduled twice"),
        ([Row("v", 0, "A", 0, 1)], "job v is not in the backlog"),
    ],
)
def test_the_checker_names_each_kind_of_violation(rows, violation):
    assert violation in shopsearch.check(EXAMPLE, rows).summary()


@pytest.mark.parametrize("content", [LONG, WIDE])
def test_long_and_wide_tables_give_the_same_backlog(tmp_path, content):
    (tmp_path / "jobs.csv").write_text(content)
    read = shopsearch.load_instance(tmp_path / "jobs.csv")
    for field in ("job_labels", "machine_labels", "values", "durations", "predecessors"):
        assert getattr(read, field) == getattr(EXAMPLE, field)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "job,value,after,A\na,1,c,1\nb,1,a,1\nc,1,b,1",
            "line 2: the predecessors form a cycle: a before b before c before a",
        ),
        (
            "job,value,after,A\nlogin,1,,1\nb,1,logn,1",
            "line 3: job b comes after logn, which is no job. Did you mean login",
        ),
        ("job,value,A\na,1,1\nb,1,two", "line 3: the a 'two' is not a number"),
        ("job,value,A\na,-1,1", "line 2: the value -1 is negative"),
        ("job,value,A\na,,1", "line 2: the value is missing"),
        ("job,value,A\na,1,1\na,1,2", "line 3: job a stands twice"),
        (
            "job,value,machine,duration\na,1,A,1\na,2,B,1",
            "line 3: the value is 2 here, but 1 in line 2",
        ),
        ("job,value,machine,duration\na,1,A,", "line 2: the duration is missing"),
        ("job,value\na,1", "at least one machine"),
    ],
)
def test_a_bad_backlog_gets_line_and_cause(tmp_path, content, message):
    (tmp_path / "jobs.csv").write_text(content)
    with pytest.raises(InputError, match=message):
        shopsearch.load_instance(tmp_path / "jobs.csv", problem="selection:deadline=9")


def test_decimal_times_and_values_are_exact():
    backlog = Backlog.from_jobs(
        values={"a": 0.1, "b": 0.2}, durations={"a": {"M": 0.1}, "b": {"M": 0.2}}
    )
    assert (
        shopsearch.solve(backlog, problem="selection:deadline=0.3", iterations=99).objective == 0.3
    )


def test_about_half_of_a_generated_backlog_fits(tmp_path):
    backlog = shopsearch.generate("selection:jobs=100,machines=6", output=tmp_path / "jobs.csv")
    assert shopsearch.load_instance(tmp_path / "jobs.csv").durations == backlog.durations
    assert 40 <= len(shopsearch.solve(tmp_path / "jobs.csv", iterations=50_000).schedule) <= 60
