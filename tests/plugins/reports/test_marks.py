"""Constraints' marks in the chart, the page and the workbook, and in stored results."""

import json
from datetime import datetime
from pathlib import Path
from xml.etree import ElementTree

import attrs
import openpyxl
import pytest

import shopsearch
from shopsearch import InputError, Plant, Shop
from shopsearch.plugins.reports.critical_path import critical_path
from shopsearch.plugins.reports.gantt import Gantt
from shopsearch.plugins.reports.lanes import Lanes
from shopsearch.plugins.reports.marks import Legend, marks_of
from shopsearch.plugins.reports.migration import stored_marks
from shopsearch.shop.constraint import ShopConstraint
from shopsearch.shop.marks import Mark

STORED = Path(__file__).parents[2] / "stored" / "8690ed8"
QUICK = {"iterations": 0, "jit": False, "workers": 1}
TRIP = 3
AWKWARD = ["</script><img src=x onerror=alert(1)>", r"$\oops$", "=SUM(A1)", "_hidden"]


class Transport(ShopConstraint):
    """A job travels between its operations."""

    name = "transport"

    def earliest_start(self, step):
        return max([step.start, *(step.end_of(one) + TRIP for one in step.predecessors())])

    def horizon(self, shop, usual):
        return usual + TRIP * shop.operation_count

    def _trips(self, schedule):
        return [(one, before.end) for one in schedule.operations for before in one.predecessors]

    def violations(self, schedule):
        return [f"{one} is early" for one, left in self._trips(schedule) if one.start < left + TRIP]

    def marks(self, schedule):
        trips = self._trips(schedule)
        return [Mark.span("transport", one.row, left, left + TRIP) for one, left in trips]


# The pins leave one best plan. A travels from 2 to 5, while B is on the drill from 0 to 4.
PLANT = Plant.of(Shop.from_routes({"A": [("saw", 2), ("drill", 4)], "B": [("drill", 4)]}))
PLANT = PLANT.with_pins({("A", 0): 0, ("B", 0): 0})


@pytest.fixture(scope="module")
def result():
    return shopsearch.solve(Transport().imposed_on(PLANT), **QUICK)


def with_marks(result, marks):
    return attrs.evolve(result, details={**result.details, "marks": [m.stored() for m in marks]})


def chart_texts(result):
    chart = ElementTree.fromstring(Gantt().render(result, ".svg"))
    return [text.text for text in chart.iterfind(".//{*}text")]


def saved(result, path):
    shopsearch.save(result, path)
    return path


def tip(page, time, y):
    """The tooltip's lines at a time, and at a height that the page's script works out."""
    box = page.locator("#chart").bounding_box()
    x, y = page.evaluate(f"[xOf({time}), {y}]")
    page.mouse.move(box["x"] + x, box["y"] + y)
    return page.text_content("#tip").splitlines()


def page_keys(page):
    return page.locator("#mark-keys span").all_inner_texts()


def test_a_releases_pins_and_now_become_marks():
    pinned = shopsearch.load_result(STORED / "plant.result.json")
    assert marks_of(pinned) == [Mark("pinned", "flag", 6, 9, "saw #1", "frame", 0)]
    again = shopsearch.load_result(STORED / "replanned.json")
    assert marks_of(again) == [Mark("now", "line", 8, 8)]
    for now in (0, 8.5):
        assert marks_of(attrs.evolve(again, details={"now": now})) == [
            Mark("now", "line", now, now)
        ]
    assert stored_marks(attrs.evolve(again, details={})) == []
    assert "pinned" in chart_texts(pinned)
    assert "now" in chart_texts(again)


def test_a_result_with_marks_and_the_old_keys_has_each_mark_once(result):
    assert len(result.details["pinned"]) == 2
    assert sorted(mark.label for mark in marks_of(result)) == ["pinned", "pinned", "transport"]
    assert [chart_texts(result).count(label) for label in ("pinned", "transport")] == [1, 1]


def test_the_page_tells_of_marks_by_resource_and_by_job(browse, result, tmp_path):
    page = browse(saved(result, tmp_path / "plan.html"))
    drill = Lanes(result).number("drill")
    assert page_keys(page) == ["transport", "pinned"]
    assert tip(page, 3, f"yOfTrack({drill}, 0)") == ["transport, 2 to 5, job A, operation 1"]
    over_the_span = tip(page, 3, f"yInBody({drill}, 0.5)")
    assert (over_the_span[0], over_the_span.count("pinned")) == ("job B, operation 0", 1)
    assert "transport, 2 to 5" in tip(page, 7, f"yInBody({drill}, 0.5)")
    page.check("#by-job")
    job = page.evaluate("laneNames.indexOf('A')")
    assert tip(page, 3, f"yOfTrack({job}, 0)") == [
        "transport, 2 to 5, job A, operation 1, on drill"
    ]
    page = browse(saved(shopsearch.load_result(STORED / "replanned.json"), tmp_path / "old.html"))
    assert page_keys(page) == ["now"]
    assert tip(page, 8, "yOf(1.5)")[-1] == "now, Mon 03 Mar 08:00"


def test_labels_stay_text(browse, result, tmp_path):
    row = result.schedule[0]
    marks = [
        mark
        for label in AWKWARD
        for mark in (Mark.span(label, row, 0, 1, label), Mark.flag(label, row), Mark.line(label, 1))
    ]
    result = with_marks(result, marks)
    texts = chart_texts(result)
    assert [texts.count(label) for label in AWKWARD] == [4] * 4  # three keys and a lane
    assert page_keys(browse(saved(result, tmp_path / "plan.html"))) == AWKWARD * 3
    sheet = openpyxl.load_workbook(saved(result, tmp_path / "plan.xlsx"))["Marks"]
    assert [(cell.value, cell.data_type) for cell in sheet["A"][1:]] == [
        (mark.label, "s") for mark in marks
    ]


def test_a_span_on_another_resource_gets_a_lane_and_a_flag_needs_its_row(browse, result, tmp_path):
    row = result.schedule[0]
    marks = [
        Mark.span("trip", row, 1, 11, "forklift"),
        Mark("cleaning", "span", 4, 4, "saw"),
        Mark.flag("lost", row._replace(job="gone")),
    ]
    result = shopsearch.load_result(saved(with_marks(result, marks), tmp_path / "plan.json"))
    assert {"forklift", "trip", "cleaning", "lost"} - set(chart_texts(result)) == {"lost"}
    page = browse(saved(result, tmp_path / "plan.html"))
    assert tip(page, 10.5, "yOfTrack(2, 0)")[0].startswith("trip, 1 to 11")
    assert "forklift" not in page.inner_text("#machines")
    page.check("#by-job")
    assert page.evaluate("draw(), laneSpans.flat().length") == 1


def test_each_label_has_its_own_look_until_they_run_out():
    marks = [Mark.line(f"shift {number}", number) for number in range(12)]
    assert [key[::2] for key in Legend(marks[:11]).keys] == [(f"shift {n}", n) for n in range(11)]
    assert [key.text for key in Legend(marks).keys[9:]] == ["shift 9", "2 other labels"]


def test_thousands_of_marks_and_labels_keep_the_legend_and_the_tips_short(browse, result, tmp_path):
    row = result.schedule[0]
    marks = [Mark.span(f"trip {n}", row, 0, 2) for n in range(3000)]
    marks += [Mark.flag(f"flag {n}", row) for n in range(30)]
    marks += [Mark.line(f"line {n}", 7) for n in range(3000)]
    result = with_marks(result, marks)
    assert chart_texts(result).count("2,990 other labels") == 2
    page = browse(saved(result, tmp_path / "plan.html"))
    keys = page.evaluate("[...byId('mark-keys').children].map((k) => k.firstChild.toDataURL())")
    assert len(set(keys)) == len(keys) == 33
    lane = Lanes(result).number(row.machine)
    assert tip(page, 1, f"yOfTrack({lane}, 0)")[12:] == ["and 2988 more"]


def test_the_workbook_lists_marks_if_there_are_any_and_is_still_a_plan(result, tmp_path, caplog):
    path = saved(result, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    assert ("transport", "span", "drill", "A", 1, 2, 5) in book["Marks"].values
    shopsearch.convert(STORED / "plant.json", tmp_path / "plant.xlsx")
    shopsearch.load_instance([tmp_path / "plant.xlsx", path])
    assert "plan.xlsx is a plan, and is not read" in caplog.text
    book.move_sheet("Marks", -book.sheetnames.index("Marks"))
    book.save(path)
    shop = Transport().imposed_on(PLANT)
    assert shopsearch.check(shop, path).objective == 9
    assert shopsearch.solve(shop, initial=path, **QUICK).schedule == result.schedule
    assert "Marks" not in openpyxl.load_workbook(saved(with_marks(result, []), path))
    dated = saved(shopsearch.load_result(STORED / "replanned.json"), path)
    assert list(openpyxl.load_workbook(dated)["Marks"].values)[1:] == [
        ("now", "line", None, None, None, datetime(2031, 3, 3, 8), None)
    ]


LINE = {"label": "now", "shape": "line", "start": 1, "end": 1}


@pytest.mark.parametrize(
    ("marks", "cause"),
    [
        (None, '"marks" cannot be None'),
        ([LINE, 3], 'entry 2 of "marks" cannot be 3'),
        ([{}], 'entry 1 of "marks" has no "label"'),
        ([LINE | {"label": 1}], '"label" cannot be 1'),
        ([LINE | {"shape": "ring"}], "\"shape\" cannot be 'ring'"),
        ([LINE | {"shape": []}], '"shape" cannot be'),
        ([LINE | {"start": "1"}], "\"start\" cannot be '1'"),
        ([LINE | {"end": float("nan")}], '"end" cannot be nan'),
        ([LINE | {"job": [1]}], '"job" cannot be'),
        ([LINE | {"shape": "span"}], 'has no "resource"'),
        ([LINE | {"shape": "flag", "job": "A"}], 'has no "operation"'),
        ([LINE | {"end": 0}], "ends before it starts"),
    ],
)
def test_malformed_marks_are_refused_on_reading(result, tmp_path, marks, cause):
    (path := tmp_path / "plan.json").write_text(json.dumps(result.to_dict() | {"marks": marks}))
    with pytest.raises(InputError, match=cause):
        shopsearch.load_result(path)


def test_a_span_that_is_given_backward_still_reads_back(result, tmp_path):
    result = with_marks(result, [Mark.span("trip", result.schedule[0], 2, 1)])
    (mark,) = marks_of(shopsearch.load_result(saved(result, tmp_path / "plan.json")))
    assert (mark.start, mark.end) == (1, 2)


def test_a_constraints_delay_is_no_pause_and_misleads_no_critical_path():
    routes = {"A": [("saw", 2), ("drill", 4), ("lathe", 1)], "B": [("drill", 1)]}
    plant = Plant.of(Shop.from_routes(routes)).with_downtime({"drill": [(3, 4), (6, 8)]})
    result = shopsearch.solve(Transport().imposed_on(plant), **QUICK)
    own = [row for row in result.schedule if row.job == "A"]
    assert [row[3:] for row in own] == [(0, 2), (5, 11), (14, 15)]
    assert [Lanes(result).pauses(row) for row in own] == [[], [(6, 8)], []]
    assert [result.schedule[index] for index in critical_path(result)] == own
    # Without the model's path, the chart's own stops at the delay, and takes no false turn.
    assert critical_path(attrs.evolve(result, details={})) == [result.schedule.index(own[-1])]
