"""The docs' commands and code run as they stand, and their links lead somewhere."""

import re
import runpy
import shutil
from pathlib import Path

import pytest

import shopsearch
from shopsearch.testing import checks

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_works(command, monkeypatch, page):
    monkeypatch.setattr(checks, "_SIZES", (1, 3, 8))
    text = page.read_text("utf-8")
    for target in re.findall(r"\]\(([^)#]+)", text):
        assert (page.parent / target).exists()
    shutil.copytree(ROOT / "examples", "examples")
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        if file := re.match(r"# (\w+\.(py|toml))\n", code):
            Path(file[1]).write_text(code)
        elif language == "python":
            exec(code, {"__name__": "docs"})
        elif language == "json":
            Path("shop.json").write_text(code)
            assert shopsearch.load_instance("shop.json").has_setups
        for line in re.findall("^shopsearch (.*)", code, re.MULTILINE) if language == "sh" else ():
            run = command(re.sub(r"-t [\d.]+", "-t 0.1", line).replace('"', ""))
            assert run.returncode == 0, f"{line}\n{run.stderr}"


def test_the_reference_is_what_the_declarations_say():
    for file, page in runpy.run_path(str(ROOT / "docs" / "make_reference.py"))["PAGES"].items():
        assert (ROOT / "docs" / file).read_text("utf-8") == page()


def test_the_readmes_neighborhood_searches_well(tmp_path):
    code = re.search(r"^# ends.py\n(.*?)^```", PAGES[0].read_text("utf-8"), re.M | re.S)[1]
    (file := tmp_path / "ends.py").write_text(code)
    options = {"metaheuristic": "arc-tabu", "iterations": 20_000, "workers": 1}
    result = shopsearch.solve("ta11", neighborhood="ends", plugins=[file], **options)
    assert result.objective < 1.1 * result.best_known
