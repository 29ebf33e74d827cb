"""The changes to an earlier plan, and the mark of a nearest plan, in each report."""

from pathlib import Path

import attrs
import openpyxl
import pytest

import shopsearch
from shopsearch import Row, Shop

HOSTILE = "</script><img src=x onerror=alert(1)>"
BROKEN = [f"job {HOSTILE} ends after its deadline", "=1+1 is pinned twice"]
SHOP = Shop.from_routes({HOSTILE: [("saw", 4)], "=SUM(A1)": [("saw", 3)]}).with_jobs(due=[6, 3])
QUICK = {"iterations": 50, "workers": 1, "jit": False}


@pytest.fixture
def replanned():
    """The rush order goes first, and makes the other one late."""
    old = shopsearch.solve(Shop.from_routes({HOSTILE: [("saw", 4)]}), **QUICK)
    old = attrs.evolve(old, details={"tolerance": 1})
    return shopsearch.solve(SHOP, initial=old, objective="total-tardiness", **QUICK)


@pytest.fixture
def nearest():
    result = shopsearch.solve(SHOP, **QUICK)
    return attrs.evolve(result, details={**result.details, "violations": BROKEN})


def test_the_workbook_lists_the_changes_and_still_reads_back(replanned, tmp_path):
    shopsearch.save(replanned, path := tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    assert book.sheetnames[:2] == ["Schedule", "Changes"]
    rows = [[cell for cell in row if cell is not None] for row in book["Changes"].values]
    assert ["share changed (%)", 100] in rows
    assert ["new", "=SUM(A1)", 3, 3, 0] in rows
    assert ["became late", HOSTILE, 4, 7, 3, 6, 1, 1] in rows
    assert ["start", HOSTILE, 0, "saw", "saw", 0, 3, 4, 7] in rows
    assert not any(cell.data_type == "f" for row in book["Changes"].iter_rows() for cell in row)
    assert shopsearch.check(SHOP, path, objective="total-tardiness").objective == 1


def test_the_page_lists_the_changes_and_flags_their_bars(browse, replanned, tmp_path):
    shopsearch.save(replanned, tmp_path / "plan.html")
    page = browse(tmp_path / "plan.html")
    assert page.inner_text("#change-sentences").startswith("1 of 1 open operation changed (100%)")
    assert f"became late\t{HOSTILE}\t4\t7\t3\t6\t1\t1" in page.inner_text("#changed-jobs")
    assert page.locator("#mark-keys span").all_inner_texts() == ["new", "changed"]
    x, y = page.evaluate("[xOf(5), yOf(0.5)]")
    page.hover("#chart", position={"x": x, "y": y})
    assert "changed\nwas on saw at 0" in page.inner_text("#tip")
    page.click("#changed-operations tbody tr")
    assert page.inner_text("#selected").startswith(f"Job {HOSTILE}")
    assert page.locator("#nearest").count() == 0


def test_the_page_fills_a_long_table_on_request(browse, replanned, tmp_path):
    gone = [Row(n, 0, "saw", n, n + 1) for n in range(600)]
    stored = shopsearch.diff([*gone, *replanned.schedule], replanned).to_dict()
    result = attrs.evolve(replanned, details={**replanned.details, "diff": stored})
    shopsearch.save(result, tmp_path / "plan.html")
    page = browse(tmp_path / "plan.html")
    rows = page.locator("#changed-operations tbody tr")
    assert rows.count() == 500
    page.locator("#changes button").last.click()
    assert rows.count() == 600


def test_plot_marks_a_nearest_plan_in_every_file(command, nearest):
    shopsearch.save(nearest, "plan.json")
    assert command("plot plan.json -o a.svg -o a.csv -o a.xlsx -o a.json").returncode == 0
    assert "NOT VALID (nearest plan)" in Path("a.svg").read_text()
    assert Path("a.json").read_text() == Path("plan.json").read_text()
    header, *rows = Path("a.csv").read_text().splitlines()
    assert header == "job,operation,machine,start,end,nearest plan"
    assert [row.rpartition(",")[2] for row in rows] == ["NOT VALID"] * 2
    sheet = openpyxl.load_workbook("a.xlsx").active
    assert [(cell.value, cell.data_type) for cell in sheet["A"]] == [
        (text, "s") for text in (nearest.warning, *BROKEN)
    ]


def test_the_page_of_a_nearest_plan_has_a_banner(browse, nearest, tmp_path):
    shopsearch.save(nearest, tmp_path / "plan.html")
    page = browse(tmp_path / "plan.html")
    assert page.inner_text("#nearest").splitlines() == [nearest.warning, *BROKEN]
    assert "NOT VALID" in page.title()
    assert page.is_hidden("#changes")
