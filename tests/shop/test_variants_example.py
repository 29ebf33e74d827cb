"""The example package: each plugin alone, all together, on a plant with shifts, and in a study."""

import pytest
from variants import PACKAGE

import shopsearch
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


@pytest.mark.parametrize("method", [{}, {"metaheuristic": "tabu", "neighborhood": "H"}])
@pytest.mark.parametrize("name", EACH)
def test_each_is_searched_to_below_its_start(name, method):
    options = {"plugins": [PACKAGE], "initial": "random", "workers": 1, **EACH[name], **method}
    start = shopsearch.solve(HALLS, iterations=0, **options)
    assert shopsearch.solve(HALLS, iterations=60, **options).value < start.value


def test_a_study_compares_with_and_without(command):
    run = command(
        f"compare {HALLS} --plugin {PACKAGE} --constraint none --constraint without-transport"
        " -m descent --runs 1 --iterations 5 -o study"
    )
    assert run.returncode == 0, run.stderr
    assert "2 of 2 runs" in run.stdout
    assert "without-transport" in run.stdout
