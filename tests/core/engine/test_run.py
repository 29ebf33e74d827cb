"""A run's clock and limits, and what it delivers when something fails."""

import contextvars
import itertools
import json
import os
import threading
from pathlib import Path

import pytest
from shops import FT06

import shopsearch
from shopsearch import OutputError, PluginError
from shopsearch.core import Metaheuristic, Observer, Start, core_count, kernel
from shopsearch.core.engine import run
from shopsearch.core.kernels import clock
from shopsearch.core.search import budget
from shopsearch.plugins.problems.jobshop import JobShop
from shopsearch.plugins.problems.shop.objective import SumObjective
from shopsearch.plugins.solvers.cpsat_shop import ShopFormulation

needs_a_full_disk = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="no /dev/full")


@pytest.fixture
def release():
    """An event for a plugin to hang on, until the test is over."""
    yield (event := threading.Event())
    event.set()


def test_a_clock_counts_the_share_of_its_threads_that_can_work(monkeypatch):
    now, thread = [0], [1]
    monkeypatch.setattr(clock, "time", type("Time", (), {"perf_counter": lambda: now[0]}))
    monkeypatch.setattr(clock.threading, "get_ident", lambda: thread[0])

    def measure():
        own, other = clock.Clock(), clock.Clock()
        clock.current_clock.set(own)
        readings, held = [], []  # held, as a dropped context would end
        steps = [(1, own.working), (2, own.working), (1, clock.compiling), (2, own.queued)]
        for thread[0], activity in steps:
            held.append(activity())
            held[-1].__enter__()
            now[0] += 10
            readings.append(own.seconds)
        return readings, other.seconds

    assert contextvars.copy_context().run(measure) == ([10, 20, 25, 25], 40)


def test_a_run_ends_at_its_limit_while_another_thread_compiles(release):
    def compile_for_ever():
        clock.current_clock.set(clock.Clock())
        with clock.compiling():
            release.wait()

    threading.Thread(target=compile_for_ever).start()
    assert shopsearch.solve("ta01", metaheuristic="tabu", time_limit=0.1).seconds >= 0.1


def test_setting_up_a_methods_tasks_counts_as_its_time():
    class Ponders(Metaheuristic):
        name = "ponders"

        def tasks(self, searches):
            while searches[0].running():
                pass
            return [lambda: None for _ in searches]

    assert shopsearch.solve(FT06, metaheuristic=Ponders, time_limit=0.1).seconds >= 0.1


def test_cpsat_gives_up_building_its_model_at_the_limit(monkeypatch, caplog):
    monkeypatch.setattr(
        ShopFormulation, "build", lambda self: all(self.in_time(itertools.count(1)))
    )
    assert shopsearch.solve(FT06, metaheuristic="cpsat", time_limit=0.5).seconds >= 0.5
    assert "while cpsat was building its model" in caplog.text


def test_cpsats_bound_is_exact_beyond_a_double():
    shop = shopsearch.Shop.from_routes([[(0, 10**14 + 1)], [(0, 10**14 + 2)]])
    options = {"objective": "total-completion", "metaheuristic": "cpsat", "time_limit": 600}
    result = shopsearch.solve(shop.with_jobs(weight=[1001, 1001]), **options)
    assert result.bound == result.objective == 1001 * (3 * 10**14 + 4) != float(result.bound)


def test_a_start_that_never_returns_does_not_outlast_the_limit(monkeypatch, caplog, release):
    class Endless(Start):
        name = "endless"

        def build(self, search):
            release.wait()

    class Last(Observer):
        def progressed(self, status):
            self.status = status

    monkeypatch.setattr(run, "_START_SECONDS", 0.1)
    result = shopsearch.solve(FT06, initial=Endless, time_limit=0.1, observers=[last := Last()])
    assert shopsearch.check(FT06, result).objective == result.objective
    assert "the start endless" in caplog.text
    assert last.status.overran


def test_a_value_beyond_the_bound_is_a_faulty_component():
    class Boastful(JobShop):
        name = "boastful"

        def model(self, instance):
            model = super().model(instance)
            model.bound = lambda: 1000
            return model

    with pytest.raises(PluginError, match="beats the bound of 1000, so a component is faulty"):
        shopsearch.solve(FT06, problem=Boastful, iterations=100)


@pytest.mark.parametrize("jobs", [[[(0, 3)], [(0, 4)]], [[(0, 3)], [(1, 4)]]])
def test_an_objective_that_rewards_lateness_is_refused_even_if_no_job_waits(jobs):
    class Leisure(SumObjective):
        name = "leisure"

        def value(self, jobs):
            return sum(max(20 - job.end, 0) for job in jobs)

        @kernel
        def job_cost(self, end, due, weight):
            return max(20 - end, 0)

    with pytest.raises(PluginError, match="leisure is faulty: it falls"):
        shopsearch.solve(shopsearch.Shop.from_routes(jobs), objective=Leisure, iterations=100)


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/a/b", {"a/cpu.max": "250000 100000", "a/b/cpu.max": "max 100000"}, 3),
        ("0::/elsewhere", {"cpu.max": "50000 100000"}, 1),
        ("3:cpu:/a", {"cpu/a/cpu.cfs_quota_us": "200", "cpu/a/cpu.cfs_period_us": "100"}, 2),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, 64),
    ],
)
def test_the_core_count_follows_a_quota(tmp_path, monkeypatch, groups, files, cores):
    for name, text in {"groups": groups, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    monkeypatch.setattr(budget, "_CONTROL_GROUPS", (tmp_path / "groups", tmp_path))
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert core_count() == cores


@needs_a_full_disk
@pytest.mark.parametrize(("option", "moves"), [("-o", 2), ("--trace", 2), ("--trace", 20_000)])
def test_a_full_disk_loses_only_the_file_on_it(command, option, moves):
    Path("full.csv").symlink_to("/dev/full")
    run = command(f"solve ta01 -m tabu --iterations {moves} --json {option} full.csv -o plan.json")
    assert (run.returncode, json.loads(run.stdout)["iterations"]) == (2, moves)
    assert Path("plan.json").read_text() == run.stdout
    assert run.stderr.splitlines()[-2:] == [
        "Wrote plan.json",
        "error: cannot write full.csv: No space left on device",
    ]


@needs_a_full_disk
def test_python_gets_the_result_with_the_error():
    with pytest.raises(OutputError) as raised:
        shopsearch.solve(FT06, metaheuristic="tabu", iterations=100, trace="/dev/full")
    assert shopsearch.check(FT06, raised.value.result).feasible


def test_files_are_synced_before_they_get_their_names(tmp_path, monkeypatch):
    synced = []

    def note(descriptor):
        synced.append((os.fstat(descriptor).st_size, len(list(tmp_path.glob("*.csv")))))

    monkeypatch.setattr(os, "fsync", note)
    trace, plan = tmp_path / "trace.csv", tmp_path / "plan.csv"
    shopsearch.solve(FT06, metaheuristic="tabu", iterations=100, trace=trace, output=plan)
    assert synced[::2] == [(trace.stat().st_size, 0), (plan.stat().st_size, 1)]
