"""The example package: each plugin alone, all together, on a plant with shifts, and in a study."""

import openpyxl
import pytest
from variants import PACKAGE

import shopsearch
from shopsearch.shop import DURATION, MACHINE, DataTable, ShopConstraint
from shopsearch.testing import check_plugin, checks

HALLS = PACKAGE / "halls"
EACH = {
    "transport": {},
    "learning": {"constraint": "without-transport+learning"},
    "energy": {"constraint": "without-transport", "objective": "energy"},
    "all": {"constraint": "learning", "objective": "makespan+0.2*energy"},
}


def test_the_plugins_keep_their_contracts(monkeypatch):
    monkeypatch.setattr(checks, "_SIZES", (1, 3, 8))
    assert len(check_plugin(PACKAGE)) == 3


def test_the_recipe_is_the_packages_file():
    source = (PACKAGE / "src" / "shopsearch_variants" / "transport.py").read_text()
    assert source in (PACKAGE.parents[1] / "docs" / "recipes.md").read_text()


@pytest.mark.parametrize(
    "method", [{}, {"metaheuristic": "tabu", "neighborhood": ["H", "reassign"]}]
)
@pytest.mark.parametrize("name", EACH)
def test_each_is_searched_to_below_its_start(name, method):
    options = {"plugins": [PACKAGE], "initial": "random", "workers": 1, **EACH[name], **method}
    start = shopsearch.solve(HALLS, iterations=0, **options)
    assert shopsearch.solve(HALLS, iterations=60, **options).objective < start.objective


def test_a_study_compares_with_and_without(command):
    run = command(
        f"compare {HALLS} --plugin {PACKAGE} --constraint none --constraint without-transport"
        " -m descent --runs 1 --iterations 5 -o study"
    )
    assert run.returncode == 0, run.stderr
    assert "2 of 2 runs" in run.stdout
    assert "without-transport" in run.stdout


def test_nothing_is_solved_or_checked_without_the_plugin_that_it_needs(command):
    plugin = f"--plugin {PACKAGE}"
    assert command(f"convert {HALLS} {plugin} -o halls.xlsx").returncode == 0
    run = command(f"solve halls.xlsx {plugin} --iterations 0 --no-jit -o plan.json -o plan.xlsx")
    assert run.returncode == 0
    assert "needs the constraint transport" in command("solve halls.xlsx").stderr
    assert "made with the constraint transport" in command(f"check {HALLS} plan.json").stderr
    about = openpyxl.load_workbook("plan.xlsx")["About"]
    assert ("constraint", "transport") in about.values


def test_a_misspelled_header_in_a_table_by_machine_names_the_constraint(tmp_path):
    class Cooling(ShopConstraint):
        name = "cooling"
        tables = (DataTable("cooling", {"machine": MACHINE, "after": DURATION, "rest": DURATION}),)

        def lower(self, lowering):
            pass

        def violations(self, schedule):
            return ()

    (tmp_path / "shop.csv").write_text("job,machine,duration\na,saw,3\n")
    (tmp_path / "cooling.csv").write_text("machine,after,rst\nsaw,2,1\n")
    shop = shopsearch.load_instance(tmp_path, plugins=[Cooling])
    assert "of the constraint cooling, it lacks rest" in " ".join(shop.read_as.notes)
    with pytest.raises(shopsearch.UsageError, match="reads a table of machine, after, rest"):
        shopsearch.load_instance(tmp_path, plugins=[Cooling], constraint="cooling")
