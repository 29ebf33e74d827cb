"""`plugin new`, `plugin check` on deliberately faulty plugins, `--trace`, and the example."""

import csv
import itertools
import json
import re
import threading
from pathlib import Path

import pytest
from shops import FT06

import shopsearch
from shopsearch.core import Metaheuristic
from shopsearch.core.kernels.kernel import Mode, kernel_mode
from shopsearch.testing import PluginCheckError, check_plugin, checks, new_plugin

KINDS = ["neighborhood", "metaheuristic", "acceptance", "evaluator", "repair", "problem"]
KINDS += ["objective", "start", "crossover", "mutation", "destroy", "rebuild", "constraint"]
EXAMPLE = Path(__file__).parents[2] / "examples" / "shopsearch-tardiness"


@pytest.mark.parametrize("kind", KINDS)
def test_a_new_package_passes_its_check_and_its_readme_works(command, monkeypatch, kind):
    monkeypatch.setattr(checks, "_SIZES", (1, 3, 8))
    assert command(f"plugin new my-{kind} --kind {kind}").returncode == 0
    monkeypatch.chdir(f"my-{kind}")
    check, solve = re.findall("^shopsearch (.*)", Path("README.md").read_text(), re.MULTILINE)
    assert command(check).stdout.startswith(f"{kind} my-{kind}: passed on")
    assert command(solve.replace("-t 1", "--iterations 500")).returncode == 0


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("plugin new taken --kind repair", "cannot make the folder taken"),
        ("plugin new ../up --kind repair", "must start with a letter"),
        ("plugin new json --kind repair", "Python has the name json already"),
        ("plugin new tabu --kind metaheuristic", "there is a metaheuristic called tabu"),
        ("plugin new x1 --kind neighbourhood", "Did you mean neighborhood"),
        ("plugin check H_X", "no file, folder or installed component"),
    ],
)
def test_bad_usage(command, line, message):
    Path("taken").mkdir()
    run = command(line)
    assert run.returncode == 2
    assert message in run.stderr


def faulty(tmp_path, kind, old, new):
    """A template with one fault put in."""
    file = new_plugin("faulty", kind, tmp_path) / "faulty.py"
    assert old in file.read_text()
    file.write_text(f"import numpy as np\n{file.read_text().replace(old, new)}")
    return file


@pytest.mark.parametrize(
    ("kind", "old", "new", "cause"),
    [
        (
            "neighborhood",
            "len(block) - 1)",
            "len(block))",
            r"listing moves: .*faulty.py, line 1\d: IndexError",
        ),
        (
            "neighborhood",
            "shop.offer(moves, LEFT,",
            "moves.add(LEFT,",
            "passes an operation of its own job",
        ),
        (
            "neighborhood",
            "shop.offer(moves, LEFT,",
            "for _ in range(9999): moves.add(LEFT,",
            "buffer is full",
        ),
        ("neighborhood", "min(3,", "min(np.random.randint(4),", "the same seed gives"),
        (
            "neighborhood",
            "        reach =",
            "        shop.end[1] += 1\n        reach =",
            "the checker|changes its schedule",
        ),
        ("evaluator", "=ShopGraph)", "=ShopGraph, exact=True)", "promises exact values, but gave"),
        ("evaluator", "range(start, stop)", "range(stop)", "wrote outside"),
        (
            "repair",
            "        return 0",
            "        return REJECTED",
            "a rejected move changed the solution",
        ),
        (
            "acceptance",
            "        margin =",
            "        search.kick()\n        margin =",
            "criterion changed the solution",
        ),
        (
            "metaheuristic",
            "            tries = 0 if",
            "            search.best_cost -= 1\n            tries = 0 if",
            "leaves the state's cost wrong",
        ),
        ("objective", "return max(end - due, 0) ** 2", "return max(end - due, 0)", "the checker"),
        ("destroy", "[-count:]", "[[0, 0]]", "not different parts"),
        ("rebuild", "search.state.restore_one()", "False", "a part is left out"),
        ("problem", "total += time", "total += time + (task == 2)", "claims .*, the checker"),
        ("problem", "if row.end - row.start != duration", "if False", "passes a wrong duration"),
    ],
)
def test_a_faulty_plugin_is_caught(tmp_path, kind, old, new, cause):
    with pytest.raises(PluginCheckError, match=cause) as raised:
        check_plugin(faulty(tmp_path, kind, old, new))
    assert "smallest instance found" in str(raised.value)


def test_a_failure_shows_the_smallest_instance_and_the_move(command, tmp_path):
    file = faulty(
        tmp_path,
        "neighborhood",
        "        if index > 0:",
        "        if reach: moves.add(RIGHT, block[-1], block[0])\n        if index > 0:",
    )
    run = command(f"plugin check {file}")
    assert run.returncode == 1
    assert "its first operation does not come before its second" in run.stdout
    assert len(re.findall(r"^  job \d", run.stdout, re.MULTILINE)) <= 2
    assert re.search(r"^move: right\(\d\.\d \d\.\d\)$", run.stdout, re.MULTILINE)


def test_a_typing_error_gives_file_line_and_cause(tmp_path):
    with pytest.raises(
        PluginCheckError, match=r"faulty\.py, line 11: cannot compile generate: it calls helper"
    ):
        check_plugin(
            faulty(
                tmp_path,
                "neighborhood",
                "min(3, len(block) - 1)",
                "helper()\ndef helper():\n    for _ in ():\n        pass",
            )
        )


def test_a_metaheuristic_that_never_returns_is_reported(monkeypatch):
    class Sleeper(Metaheuristic):
        name = "sleeper"

        def run(self, search):
            released.wait()

    released = threading.Event()
    monkeypatch.setattr(checks, "_HANG_SECONDS", 1)
    with pytest.raises(PluginCheckError, match="does not return"):
        check_plugin(Sleeper)
    released.set()


@pytest.mark.parametrize(
    "name",
    ["jobshop", "flexible", "openshop", "flowshop", "selection", "accelerated", "overtime", "gox"],
)
def test_built_in_components_pass_the_same_checks(name):
    assert "passed on" in check_plugin(name, per_size=1, thorough=True)[0]


def test_the_example_package_passes_and_every_method_finds_its_optimum():
    assert len(check_plugin(EXAMPLE, per_size=1, thorough=True)) == 3
    from shopsearch_tardiness.problem import OrderBook

    orders = [
        o._replace(due=o.due // 4)
        for o in shopsearch.load_instance(EXAMPLE / "orders.csv", plugins=[EXAMPLE]).orders[:7]
    ]

    def cost(sequence):
        ends = itertools.accumulate(order.duration for order in sequence)
        return sum(o.weight * max(end - o.due, 0) for o, end in zip(sequence, ends, strict=True))

    optimum = min(map(cost, itertools.permutations(orders)))
    for method in ["annealing", "vns", "tabu", "tssa", "genetic", "memetic", "iterated-greedy"]:
        options = {"metaheuristic": method, "plugins": [EXAMPLE], "iterations": 5000}
        with kernel_mode(Mode.CHECKED):
            result = shopsearch.solve(OrderBook(orders=tuple(orders)), **options)
        assert result.objective == optimum > 0


def test_a_trace_has_every_move_and_leaves_the_result_alone(command):
    line = "solve ta01 -m tabu --iterations 9000 --workers 2 --json"
    result = json.loads(command(f"{line} --trace moves.csv").stdout)
    rows = list(csv.DictReader(Path("moves.csv").read_text().splitlines()))
    assert result["schedule"] == json.loads(command(line).stdout)["schedule"]
    assert sorted((int(r["worker"]), int(r["iteration"])) for r in rows) == list(
        itertools.product(range(2), range(1, 4501))
    )
    assert min(int(row["objective"]) for row in rows) == result["objective"]
    assert any(row["estimate"] != row["objective"] for row in rows)
    assert all(re.fullmatch(r"(right|left)\(\d+\.\d+ \d+\.\d+\)", row["move"]) for row in rows)


@pytest.mark.parametrize(
    ("repair", "marks"), [("trace", {"0", "1", "2"}), ("reject", {"0", "rejected"})]
)
def test_a_trace_shows_the_repairs(tmp_path, repair, marks):
    options = {
        "acceptance": "always",
        "evaluator": "estimate",
        "iterations": 3000,
        "trace": tmp_path / "t.csv",
    }
    shopsearch.solve(FT06, metaheuristic="annealing", repair=repair, **options)
    assert marks <= {
        row["repairs"] for row in csv.DictReader((tmp_path / "t.csv").read_text().splitlines())
    }


def test_a_method_without_single_moves_refuses_a_trace(command):
    assert "makes no single moves" in command("solve ta001 --trace moves.csv").stderr
