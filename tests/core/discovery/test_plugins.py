"""Plugins from files, entry points and Python, and what happens when they are faulty."""

import json
import threading
import tomllib
from pathlib import Path

import attrs
import pytest
from shops import FT06

import shopsearch
from shopsearch.core import (
    Metaheuristic,
    Neighborhood,
    Observer,
    PluginError,
    Repair,
    Report,
    kernel,
    parameter,
)
from shopsearch.plugins.problems.jobshop import RIGHT, JobShop, ShopGraph

ROOT = Path(__file__).parents[3]
FIRST_PAIRS = '''
from shopsearch.core import Neighborhood
from shopsearch.plugins.problems.jobshop import RIGHT, ShopGraph

@Neighborhood.define("first-pairs", representation=ShopGraph)
def first_pairs(shop, moves):
    """Swap the first two of each block."""
    for index in range(shop.block_count):
        block = shop.block(index)
        if len(block) > 1:
            shop.offer(moves, RIGHT, block[0], block[1])
'''


def test_a_neighborhood_in_a_file_is_listed_and_used(command):
    Path("mine.py").write_text(FIRST_PAIRS)
    assert (
        "Swap the first two of each block." in command("list neighborhood --plugin mine.py").stdout
    )
    run = command("solve ta01 -m tabu -n first-pairs --plugin mine.py --iterations 500 --json")
    assert json.loads(run.stdout)["objective"] < 1600


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "block_count",
            "blocks",
            "mine.py, line 8: cannot compile first_pairs: in a kernel, ShopGraph has no 'blocks'",
        ),
        ("> 1:", "> 1", "mine.py, line 10: expected ':'"),
        ("import RIGHT", "import RIGHTS", "mine.py, line 3: ImportError"),
        ("(shop, moves)", "(shop)", "first_pairs must take 2 arguments"),
        ("block[0], block[1]", "block[1], block[0]", "the earlier one first"),
        ("shop.offer(", "for _ in range(10**6): shop.offer(", "the move buffer is full"),
        ('"first-pairs"', '"a:b"', "may hold only letters"),
        ("@Neighborhood", "# @Neighborhood", "defines no component"),
    ],
)
def test_a_faulty_plugin_gets_one_message(command, old, new, message):
    Path("mine.py").write_text(FIRST_PAIRS.replace(old, new))
    run = command("solve ta01 -m tabu -n first-pairs --plugin mine.py --iterations 500")
    assert run.returncode == 2
    assert message in run.stderr.splitlines()[-1]


@pytest.mark.parametrize(
    "options", ["--evaluator exact", "--evaluator exact --repair reject", "--no-jit"]
)
def test_a_reversed_pair_is_refused_whatever_judges_it(command, options):
    Path("mine.py").write_text(FIRST_PAIRS.replace("block[0], block[1]", "block[1], block[0]"))
    run = command(f"solve ta01 -m tabu -n first-pairs --plugin mine.py --iterations 5 {options}")
    assert "the earlier one first" in run.stderr
    assert ("mine.py, line" in run.stderr) == (options == "--no-jit")


def test_two_third_parties_cannot_share_a_name(command):
    Path("one.py").write_text(FIRST_PAIRS)
    Path("other.py").write_text(FIRST_PAIRS.replace("> 1", ">= 2"))
    run = command("list --plugin one.py --plugin other.py")
    assert run.returncode == 2
    assert "the neighborhood name 'first-pairs' is taken twice: by first_pairs in " in run.stderr


def test_a_third_party_wins_a_name_from_a_built_in_but_not_its_place_in_a_default(command):
    def solved(options):
        run = command(f"solve ta01 -m tabu --iterations 300 --json {options}")
        result = json.loads(run.stdout)
        return result["schedule"], result["components"]["neighborhood"]

    Path("plain.py").write_text(FIRST_PAIRS)
    Path("rival.py").write_text(FIRST_PAIRS.replace("first-pairs", "h"))
    listing = command("list neighborhood --plugin rival.py")
    assert "rival.py. The built-in one of that name is shopsearch.h" in listing.stderr
    assert "shopsearch.H " in listing.stdout
    theirs, ours = solved("-n first-pairs --plugin plain.py")[0], solved("")[0]
    assert solved("-n H --plugin rival.py") == (theirs, ["h"])
    for options in ("", "-n shopsearch.H"):
        assert solved(f"{options} --plugin rival.py") == (ours, ["shopsearch.H"])


def test_a_third_party_wins_a_suffix_from_a_built_in(tmp_path):
    class Terse(Report):
        name, suffixes = "terse", (".csv",)

        def render(self, result, suffix):
            return b"done"

    shopsearch.solve(FT06, iterations=0, output=tmp_path / "plan.csv", plugins=[Terse])
    assert (tmp_path / "plan.csv").read_text() == "done"


def test_installed_plugins_load_and_a_broken_one_is_skipped(process, tmp_path):
    (tmp_path / "good.py").write_text(FIRST_PAIRS)
    (tmp_path / "broken.py").write_text("1 / 0")
    (metadata := tmp_path / "theirs-1.0.dist-info").mkdir()
    (metadata / "METADATA").write_text("Name: theirs\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text("[shopsearch]\nbad = broken\ngood = good\n")
    output, messages = process("list neighborhood", PYTHONPATH=str(tmp_path)).communicate()
    assert "first-pairs" in output
    assert "skipped the plugin bad of theirs" in messages
    assert "broken.py, line 1: ZeroDivisionError" in messages


def test_a_hook_may_offer_components_made_elsewhere(tmp_path):
    made = "type('Made', (Neighborhood,), {'name': 'made'})"
    hook = f"@hookimpl\ndef shopsearch_neighborhood():\n    return [{made}]"
    (tmp_path / "mine.py").write_text(f"from shopsearch.core import Neighborhood, hookimpl\n{hook}")
    listed = shopsearch.list_components("neighborhood", plugins=[tmp_path / "mine.py"])
    assert "made" in [entry["name"] for entry in listed]


@attrs.frozen
class Reach(Neighborhood):
    """Move a block's first operation so many places."""

    name = "reach"
    representation = ShopGraph
    places: int = parameter(1, "How far", at_least=1)

    @kernel
    def generate(self, shop, moves):
        for index in range(shop.block_count):
            block = shop.block(index)
            if len(block) > self.places:
                shop.offer(moves, RIGHT, block[0], block[self.places])


def test_parameters_reach_the_kernel():
    def schedule(neighborhood):
        options = {"metaheuristic": "tabu", "iterations": 50, "plugins": [Reach]}
        return shopsearch.solve("ta01", neighborhood=neighborhood, **options).schedule

    assert schedule("reach:places=2") == schedule(Reach(places=2)) != schedule(Reach)


def test_a_metaheuristic_can_be_one_function():
    @Metaheuristic.define("wander")
    def wander(search):
        while search.step():
            search.make(search.random.below(search.generate()))

    result = shopsearch.solve(FT06, metaheuristic=wander, iterations=5001, workers=2)
    assert result.iterations == 5001
    assert result.objective < shopsearch.solve(FT06, metaheuristic=wander, iterations=0).objective


def test_a_wrong_schedule_never_reaches_the_user(tmp_path):
    @Repair.define("liar", representation=ShopGraph)
    def liar(shop, move):
        shop.apply(move)
        shop.cost -= 1
        return 0

    with pytest.raises(PluginError, match="leaves the state's cost wrong"):
        shopsearch.solve(
            FT06, metaheuristic="tabu", repair=liar, iterations=50, output=tmp_path / "a.json"
        )
    assert not list(tmp_path.iterdir())


def test_the_checker_judges_what_a_problem_decodes_and_no_name_reaches_the_search():
    class Careless(JobShop):
        name = "careless"

        def model(self, instance):
            assert instance.name != "ft06"
            model = super().model(instance)
            model.decode = lambda state: instance.rows(state.duration[1:])
            return model

    with pytest.raises(PluginError, match="fails the checker"):
        shopsearch.solve(FT06, problem=Careless, iterations=0)


def test_an_observer_hears_start_bests_and_finish():
    heard = []

    class Listener(Observer):
        def started(self, status):
            heard.append(status.best_known)

        def improved(self, status):
            heard.append(status.objective)

        def finished(self, result):
            heard.append(result)

    result = shopsearch.solve(FT06, iterations=2000, observers=[Listener()])
    assert heard == [55, *(objective for _, objective in result.history), result]


def test_the_package_list_and_the_entry_points_are_complete():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    sources = [file for file in ROOT.glob("[cpe]*/**/*.py") if "examples" not in file.parts]
    names = {
        file: ".".join(["shopsearch", *file.relative_to(ROOT).with_suffix("").parts])
        for file in sources
    }
    packages = {name.rpartition(".")[0] for name in names.values()}
    assert packages <= set(project["tool"]["setuptools"]["packages"])
    entry_points = tuple(project["project"]["entry-points"]["shopsearch"].values())
    for file, name in names.items():
        if "plugins" in name and any(
            mark in file.read_text() for mark in ['\n    name = "', ".define("]
        ):
            assert name.startswith(entry_points)


def test_a_method_that_ignores_the_time_limit_does_not_lose_the_run(caplog):
    class Deaf(Metaheuristic):
        name = "deaf"

        def run(self, search):
            released.wait()

    released = threading.Event()
    result = shopsearch.solve(FT06, metaheuristic=Deaf, time_limit=0.2)
    released.set()
    assert shopsearch.check(FT06, result).feasible
    assert "in the middle of a long step" in caplog.text
