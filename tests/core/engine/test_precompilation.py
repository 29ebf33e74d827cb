"""Compiling ahead: `shopsearch compile`, a first run's helpers, and old cache folders."""

import contextvars
import os
import signal
import subprocess
import sys
import time

import pytest

import shopsearch
from shopsearch.core.discovery.registry import Registry
from shopsearch.core.engine import precompilation, warm_up
from shopsearch.core.engine.compose import compose, open_case
from shopsearch.core.kernels.jit import cache


def test_after_compile_a_run_on_another_instance_compiles_nothing(process, tmp_path):
    """In the cache that the other tests use. From an empty one, this comes before them."""
    compiling = process("compile selection")
    assert "1/1 selection" in compiling.communicate()[1]
    shopsearch.generate("selection:jobs=25", seed=3, output=tmp_path / "backlog.csv")
    output, messages = process("solve backlog.csv -t 0.2").communicate()
    assert "value" in output
    assert "Compiling" not in messages


def test_compile_refuses_an_unknown_problem_and_a_cache_that_it_cannot_write(
    command, tmp_path, monkeypatch
):
    assert "jobshop" in command("compile jobshopp").stderr.splitlines()[-1]
    (tmp_path / "file").touch()
    monkeypatch.setenv("SHOPSEARCH_CACHE", str(tmp_path / "file" / "cache"))
    run = command("compile")
    assert run.returncode == 2
    assert "Set SHOPSEARCH_CACHE" in run.stderr


def test_the_samples_cover_each_kind_of_state():
    registry, states = Registry.load(()), set()
    for problem in registry.components("problem"):
        for _, generator, settings, objective in problem.samples:
            instance = warm_up._generated(registry, generator, 10, may_keep_size=True)
            spec = problem.name + f":{settings}" * bool(settings)
            case = open_case(registry, instance, spec, None, objective)
            states.add(type(case.model.new_state(shopsearch.core.Random(0))).__name__)
    graphs = {
        f"{kind}Graph" for kind in ("Shop", "Windowed", "General", "Plant", "Open", "Blocking")
    }
    assert states >= {*graphs, "JobShapes", "NarrowSequence", "PricedSequence", "Plan"}


def test_a_warm_up_finds_the_kernels_that_the_default_calls_last():
    specs = shopsearch.preview("ta21").components
    wanted = contextvars.copy_context().run(warm_up._wanted, specs, "ShopGraph")
    names = [one.kernel.__name__ for one in wanted]
    assert names.index("trace") < names.index("improve") < names.index("step_toward")


@pytest.mark.parametrize(
    ("workers", "alone", "count"), [(1, "", 0), (3, "", 2), (9, "", 3), (3, "1", 0)]
)
def test_helpers_keep_to_the_workers_and_end_with_the_run(monkeypatch, workers, alone, count):
    monkeypatch.setenv("SHOPSEARCH_ALONE", alone)
    monkeypatch.setattr(precompilation, "core_count", lambda: 8)
    monkeypatch.setattr(precompilation, "_WARM_UP", "import time; time.sleep(99)")
    started, start = [], subprocess.Popen
    monkeypatch.setattr(
        subprocess, "Popen", lambda *a, **k: started.append(start(*a, **k)) or started[-1]
    )
    registry = Registry.load(())
    case = open_case(registry, "ta01", None, None, None)
    helpers = precompilation.CompileWorkers(
        registry, case, compose(registry, case, None, {}), workers
    )
    helpers.compiling()
    assert [process.poll() for process in started] == [None] * count
    helpers.finished(None)
    assert None not in [process.poll() for process in started]


@pytest.fixture
def helpers(monkeypatch):
    """Of a run with two workers."""
    monkeypatch.setenv("SHOPSEARCH_ALONE", "")
    monkeypatch.setattr(precompilation, "core_count", lambda: 2)
    monkeypatch.setattr(precompilation, "_WARM_UP", "import shopsearch")
    registry = Registry.load(())
    case = open_case(registry, "ta01", None, None, None)
    made = precompilation.CompileWorkers(registry, case, compose(registry, case, None, {}), 2)
    yield made
    made.finished(None)


def test_a_helper_starts_whatever_else_is_on_the_import_path(helpers, tmp_path):
    sys.path += [tmp_path, b"bytes", None]
    helpers.compiling()
    assert [process.wait() for process in helpers._processes] == [0]


@pytest.mark.parametrize("error", [OSError, ValueError, RuntimeError, subprocess.SubprocessError])
def test_a_helper_that_cannot_start_ends_no_run(helpers, monkeypatch, error):
    def refuse(*arguments, **options):
        raise error

    monkeypatch.setattr(subprocess, "Popen", refuse)
    helpers.compiling()
    assert not helpers._processes


@pytest.mark.parametrize(
    ("name", "value"),
    [("frozen", True), ("executable", "/opt/erp/server"), ("executable", ""), ("executable", None)],
)
def test_a_host_that_is_not_python_is_not_started_again(helpers, monkeypatch, name, value):
    started = []
    monkeypatch.setattr(sys, name, value, raising=False)
    monkeypatch.setattr(precompilation, "_start", lambda *arguments: started.append(arguments))
    with pytest.raises(shopsearch.UsageError, match="compiling ahead starts Python"):
        shopsearch.compile_kernels("selection")
    helpers.compiling()
    assert not started


ENDLESS = """
import time
from shopsearch.plugins.problems.jobshop import JobShop

class Endless(JobShop):
    name = "endless"
    samples = ()

    @classmethod
    def small_case(cls, size, random):
        with open("alive", "w") as pipe:
            print("begun", file=pipe, flush=True)
            time.sleep(60)
            print("left to finish", file=pipe, flush=True)
"""


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_compiling_process_ends_with_a_parent_that_alone_gets_a_signal(process, tmp_path, stop):
    (tmp_path / "endless.py").write_text(ENDLESS)
    os.mkfifo(tmp_path / "alive")
    parent = process("compile endless --plugin endless.py")
    with (tmp_path / "alive").open() as pipe:
        assert pipe.readline() == "begun\n"
        parent.send_signal(stop)
        assert pipe.read() == ""
    parent.communicate()
    assert parent.returncode == (130 if stop == signal.SIGINT else -stop)


def test_compile_tells_why_a_process_failed(monkeypatch):
    monkeypatch.setattr(precompilation, "_WARM_UP", "raise MemoryError('no room')")
    with pytest.raises(shopsearch.PluginError, match=r"selection.* failed: MemoryError: no room"):
        shopsearch.compile_kernels("selection")


def test_only_files_with_our_mark_go_and_only_after_a_month(tmp_path):
    ours, theirs = cache.digest(b"code").encode() + b"\ncode", b"a" * 20 + b"\nreadings"
    folders = {
        "a" * 20: (40, {"kernel.bin": ours}),  # the one in use
        "b" * 20: (40, {"kernel.bin": ours}),
        "c" * 20: (20, {"kernel.bin": ours}),
        "d" * 20: (40, {"kernel.bin": ours, "notes.txt": ours, "model.bin": b""}),
        "20310303060000000000": (40, {"sensor.bin": theirs}),
        "e" * 20: (40, {}),
        "holidays": (40, {"kernel.bin": ours}),
    }
    for name, (days, files) in folders.items():
        (tmp_path / name).mkdir()
        for file, content in files.items():
            (tmp_path / name / file).write_bytes(content)
        os.utime(tmp_path / name, (0, time.time() - days * 86400))
    cache._opened(tmp_path / ("a" * 20))
    left = {one.name[0]: sorted(file.stem for file in one.iterdir()) for one in tmp_path.iterdir()}
    kept = {"d": ["model", "notes"], "2": ["sensor"], "e": []}
    assert left == {key: ["kernel"] for key in "ach"} | kept
    assert (tmp_path / ("a" * 20)).stat().st_mtime > time.time() - 86400
