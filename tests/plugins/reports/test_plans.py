"""The plan as a workbook that a person edits, and as a page in a real browser."""

import openpyxl
import pytest

import shopsearch
from shopsearch import Shop

HOSTILE = "</script><img src=x onerror=alert(1)>"
SHOP = Shop.from_routes(
    {"007": [("=SUM(A1)", 4), ("Säge 2", 1.5)], HOSTILE: [("Säge 2", 2), ("=SUM(A1)", 4)]}
)
SHOP = SHOP.with_jobs(due=[9, 5]).with_setups([[[0, 1], [1, 0]]] * 2)


@pytest.fixture
def plan(tmp_path):
    shopsearch.solve(SHOP, iterations=100, output=[tmp_path / "plan.xlsx", tmp_path / "plan.html"])
    return tmp_path / "plan"


def test_the_workbook_has_the_schedule_the_machines_and_lateness_as_text_and_numbers(plan):
    book = openpyxl.load_workbook(plan.with_suffix(".xlsx"))
    assert next(book["Schedule"].iter_rows(2, values_only=True)) in [
        ("007", 0, "=SUM(A1)", 0, 4),
        (HOSTILE, 0, "Säge 2", 0, 2),
    ]
    assert not any(
        cell.data_type == "f" for sheet in book for row in sheet.iter_rows() for cell in row
    )
    assert list(book["Machines"].values)[2] == ("=SUM(A1)", 2, HOSTILE, 1, 1, 5, 9)
    assert [row[5] for row in book["Jobs"].values] == ["lateness", -3.5, 4]


def test_an_edited_workbook_is_checked_in_the_users_labels_and_resumed(plan):
    path = plan.with_suffix(".xlsx")
    assert shopsearch.solve(SHOP, initial=path, iterations=0).objective == 9
    book = openpyxl.load_workbook(path)
    sheet = book["Schedule"]
    sheet["D5"], sheet["E5"], sheet["F1"], sheet["F5"] = 3, 7.5, "comment", "earlier, please"
    sheet.insert_rows(1, 2)
    book.save(path)
    assert shopsearch.check(SHOP, path).violations == (
        f"job {HOSTILE} operation 1 lasts 4.5, but takes 4",
        f"on machine =SUM(A1), job {HOSTILE} operation 1 (3 to 7.5) "
        "overlaps job 007 operation 0 (0 to 4)",
    )


def point_at(page, lane, time):
    box, (x, y) = (
        page.locator("#chart").bounding_box(),
        page.evaluate(f"[xOf({time}), yOf({lane} + 0.5)]"),
    )
    page.mouse.move(box["x"] + x, box["y"] + y)
    return box["x"] + x, box["y"] + y


def picture(page):
    return page.evaluate(
        "() => new Promise((done) => requestAnimationFrame(() => done(chart.toDataURL())))"
    )


def test_the_page_shows_details_on_hover_follows_a_job_and_zooms(browse, plan):
    page = browse(plan.with_suffix(".html"))
    point_at(page, 0, 4.5)
    assert page.inner_text("#tip") == "setup, 4 to 5"
    spot, before = point_at(page, 0, 7), picture(page)
    assert page.inner_text("#tip").splitlines() == [
        f"job {HOSTILE}, operation 1",
        "machine =SUM(A1)",
        "5 to 9",
        "due 5, late by 4",
        "on the critical path",
    ]
    page.mouse.click(*spot)
    assert page.inner_text("#selected").startswith(f"Job {HOSTILE}: 0 to 9")
    assert picture(page) != before
    page.mouse.wheel(0, -100)
    page.wait_for_function("view.from > 0")
    page.click("#reset")
    assert picture(page) == before
    assert "2\t100%" in page.inner_text("#machines")  # 8 of work, and 1 of setup


def test_the_page_works_at_ten_thousand_operations_and_with_none(browse, tmp_path):
    result = shopsearch.solve(
        shopsearch.generate("jobshop:jobs=500,machines=20"),
        iterations=0,
        output=tmp_path / "big.html",
    )
    page, row = (
        browse(tmp_path / "big.html"),
        min(
            result.schedule,
            key=lambda row: (abs(row.start - result.objective / 2) > 99, -row.end + row.start),
        ),
    )
    for _ in range(5):
        page.click("#zoom-in")
    point_at(page, row.machine, (row.start + row.end) / 2)
    assert page.inner_text("#tip").startswith(f"job {row.job}, operation {row.operation}\n")
    shopsearch.solve(
        shopsearch.generate("selection"),
        problem="selection:deadline=0",
        output=tmp_path / "empty.html",
    )
    assert browse(tmp_path / "empty.html").inner_text("#left-out").startswith("Left out: J1, J2")
