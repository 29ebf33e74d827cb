import gc
import logging
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from shopsearch import cli
from shopsearch.core.kernels.kernel import Mode, kernel_mode

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
gc.set_threshold(100_000)  # as in the command line: the compiler leaves a large heap to scan
# The tests keep all cores busy themselves.
os.environ.update(SHOPSEARCH_ALONE="1", OPENBLAS_NUM_THREADS="1")


@pytest.fixture(autouse=True)
def own_import_path(monkeypatch):
    """Loading a plugin file adds its folder to the path."""
    monkeypatch.setattr(sys, "path", list(sys.path))


@pytest.fixture
def data():
    """The folder of public benchmark files, which are not part of the project."""
    if not os.environ.get("SHOPSEARCH_DATA"):
        pytest.skip("SHOPSEARCH_DATA is not set")
    return Path(os.environ["SHOPSEARCH_DATA"])


@pytest.fixture(params=[Mode.CHECKED, Mode.PYTHON], ids=lambda mode: mode.value)
def either_mode(request):
    """Run a test compiled, with bounds checking, and again as plain Python."""
    with kernel_mode(request.param):
        yield


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Run the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(logging.getLogger("shopsearch"), "handlers", [])  # main adds one

    def run(line):
        monkeypatch.setattr(sys, "argv", ["shopsearch", *line.split()])
        with pytest.raises(SystemExit) as stop:
            cli.main()
        return subprocess.CompletedProcess(line, stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def process(tmp_path):
    """Start the command line as a process of its own."""

    started = []

    def start(line, python=(), **environment):
        child = subprocess.Popen(
            [sys.executable, *python, "-m", "shopsearch", *line.split()],
            cwd=tmp_path,
            env=os.environ | environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            # A shell starts its background jobs deaf to Ctrl-C, and children inherit that.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        started.append(child)
        return child

    yield start
    for child in started:
        child.kill()
