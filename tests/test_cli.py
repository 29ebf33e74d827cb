"""The command-line contract."""

import json
import signal
import time
from pathlib import Path

import pytest

import shopsearch

KEYS = """format_version resources instance problem objective objective_name bound best_known
optimal iterations seconds seed workers components history notes schedule"""


def test_json_has_the_promised_keys_and_the_file_has_the_same(command):
    run = command("solve ta01 -m TABU:tenure=8 -n n5 --iterations 500 --seed 3 --json -o plan.json")
    result = json.loads(run.stdout)
    assert run.returncode == 0
    assert list(result) == KEYS.split()
    assert Path("plan.json").read_text() == run.stdout
    assert (result["instance"], result["best_known"], result["iterations"]) == ("ta01", 1231, 500)
    assert list(result["schedule"][0]) == ["job", "operation", "machine", "start", "end"]
    assert (
        result["history"][-1][1] == result["objective"] == max(r["end"] for r in result["schedule"])
    )
    assert result["components"]["neighborhood"] == ["H_N"]


def test_components_are_enough_to_repeat_a_run():
    first = shopsearch.solve("ta01", iterations=20_000, seed=4, workers=2, neighborhood=["H", "N1"])
    again = shopsearch.solve(
        first.instance, **first.components, seed=first.seed, workers=first.workers
    )
    assert again.schedule == first.schedule


@pytest.mark.parametrize("file", ["plan.json", "plan.csv"])
def test_a_written_schedule_can_be_checked_and_resumed(command, file):
    first = json.loads(command(f"solve ta01 --iterations 3000 --json -o {file}").stdout)
    assert (
        command(f"check ta01 {file}").stdout == f"feasible, with objective {first['objective']}\n"
    )
    again = json.loads(command(f"solve ta01 --initial {file} --iterations 0 --json").stdout)
    assert again["schedule"] == first["schedule"]
    wrong = command(f"check ta02 {file}")
    assert (wrong.returncode, wrong.stdout[:10]) == (1, "infeasible")
    refused = command(f"solve ta02 --initial {file}")
    assert refused.returncode == 2
    assert f"{file}: not a feasible start" in refused.stderr


def test_a_target_ends_the_search(command):
    result = json.loads(command("solve ta01 --target 1400 --iterations 100000000 --json").stdout)
    assert result["objective"] <= 1400
    assert result["iterations"] < 10_000_000


def test_generate_repeats_and_its_file_is_solved(command):
    command("generate jobshop --jobs 4 --machines=3 --seed 1 -o a.txt")
    command("generate jobshop:jobs=4,machines=3 --seed 1 -o b.txt")
    command("generate jobshop:jobs=4,machines=3 --seed 2 -o c.txt")
    assert Path("a.txt").read_text() == Path("b.txt").read_text() != Path("c.txt").read_text()
    assert len(json.loads(command("solve a.txt --iterations 10 --json").stdout)["schedule"]) == 12


def test_plot_draws_a_stored_result(command):
    command("solve ta01 --iterations 10 -o plan.json")
    assert command("plot plan.json -o a.png -o a.svg -o a.pdf").returncode == 0
    starts = [Path(f"a.{suffix}").read_bytes()[:4] for suffix in ("png", "svg", "pdf")]
    assert starts == [b"\x89PNG", b"<?xm", b"%PDF"]


def test_list_shows_the_declarations(command):
    assert "H_N (N5)" in command("list").stdout
    assert "forbid=move" in command("list metaheuristics").stdout
    names = {entry["name"] for entry in json.loads(command("list repair --json").stdout)}
    assert names == {"trace", "clamp", "reject", "overtime", "reinsert"}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve ta01 -m tabbu", "unknown metaheuristic 'tabbu'. Did you mean tabu or arc-tabu?"),
        ("solve ta01 -n H_Q", "Did you mean H_"),
        ("solve ta01 -m tabu:tenur=3", "tabu has no parameter 'tenur'. Did you mean tenure"),
        ("solve ta01 -m tabu:tenure=-1", "tenure must be a whole number, at least 0"),
        ("solve ta01 -m tabu:tenure=1.5", "tenure must be a whole number"),
        ("solve ta01 -m tabu:forbid=all", "forbid must be move or arcs"),
        ("solve ta01 -m tabu:tenure", "NAME:KEY=VALUE"),
        ("solve ta01 -m tabu:stall=1,stall=2", "stall is given twice"),
        ("solve ta01 -m tabu:max_tenure=3", "max_tenure needs a tenure"),
        ("solve ta01 -m tabu -m vns", "--metaheuristic is given 2 times"),
        ("solve ta01 -m cpsat -n H", "cpsat takes no neighborhood. These do: alns, annealing"),
        ("solve ta01 -m annealing:start=5 --acceptance late", "ignores annealing's start"),
        ("solve ta01 -n job-shift", "It does under another objective than makespan"),
        ("solve ta01 --objective speed", "unknown objective 'speed'"),
        ("solve ta01 --format standard", "--format has no effect"),
        ("solve ta01 --initial sptt", "Did you mean spt"),
        ("solve ta01 --initial gone.json", "gone.json: cannot read it"),
        ("solve ta01 -t -1", "time limit must be"),
        ("solve ta01 -t nan", "time limit must be"),
        ("solve ta01 --workers 0", "workers must be a whole number from 1"),
        ("solve ta01 --seed -1", "seed must be"),
        ("solve ta01 -t 9999 -o missing/plan.json", "the folder missing does not exist"),
        ("solve ta01 -t 9999 -o plan.doc", "must end in one of .csv"),
        ("solve ta01 --plugin gone.py", "gone.py: a plugin must be an existing .py file"),
        ("solve taa21", "no such file or benchmark. Did you mean ta21"),
        ("solve .", "this folder has no tables"),
        ("list neighbourhood", "Did you mean neighborhood"),
        ("generate jobshop --job 3 -o a.txt", "Did you mean jobs"),
        ("generate jobshop 3 -o a.txt", "--NAME VALUE"),
    ],
)
def test_bad_usage_gets_one_message_and_exit_2(command, line, message):
    run = command(line)
    assert (run.returncode, run.stdout, run.stderr.count("\n")) == (2, "", 1)
    assert message in run.stderr


def test_help_imports_nothing_heavy(process):
    output, imports = process("solve --help", python=["-X", "importtime"]).communicate()
    assert "N7-pruned" in output
    assert "typer" in imports
    assert "numba" not in imports
    assert "matplotlib" not in imports


SIGNALLING = """
import pathlib
from shopsearch.core import Observer

class Signal(Observer):
    name = "signal"

    def progressed(self, status):
        if status.iterations > 5:
            pathlib.Path("searching").touch()
"""


@pytest.mark.parametrize("method", ["memetic", "cpsat"])
def test_ctrl_c_writes_the_best_so_far_and_exits_130(process, tmp_path, method):
    (tmp_path / "signal_start.py").write_text(SIGNALLING)
    run = process(f"solve ta21 -m {method} -t 9999 --plugin signal_start.py -o plan.json --json")
    while not (tmp_path / "searching").exists() and run.poll() is None:
        time.sleep(0.05)
    run.send_signal(signal.SIGINT)
    output, messages = run.communicate(timeout=120)
    assert run.returncode == 130
    assert "Traceback" not in messages
    assert (
        shopsearch.check("ta21", tmp_path / "plan.json").objective
        == json.loads(output)["objective"]
    )
