"""Planners' tables: what is read, what is noted, and the dated plan that comes out."""

import io
import json
import zipfile
from datetime import date, datetime, time, timedelta
from pathlib import Path

import openpyxl
import pandas
import plants
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import shopsearch
from shopsearch import ShopsearchError, UsageError
from shopsearch.plugins.formats.planner.headers import Headers

FACTORY = Path(__file__).parents[3] / "examples" / "factory"
QUICK = {"iterations": 150, "workers": 1, "jit": False}
SHOP = [("job", "machine", "duration", "due"), ("a", "saw", 3, 4), ("b", "saw", 2, None)]


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "shop.csv"
        if isinstance(content, openpyxl.Workbook):
            content.save(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return shopsearch.load_instance(path, **options)

    return read


def book(**sheets):
    made = openpyxl.Workbook()
    made.remove(made.active)
    for name, rows in sheets.items():
        sheet = made.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return made


def notes(shop):
    return "\n".join(shop.read_as.notes)


@pytest.mark.parametrize(
    ("title", "meaning", "unit"),
    [
        ("# Job-ID", "job", None),
        ("WorkOrderNo", "job", None),
        ("work_centre_name", "machine", None),
        ("OP_SEQ", "step", None),
        ("Setup (min)", "setup", "minutes"),
        ("task_time_hours", "duration", "hours"),
        ("Duration in days", "duration", "days"),
        ("Minutes per unit", "unit-time", "minutes"),
        ("Run time [s/pc]", "unit-time", "seconds"),
        ("Predecessor(s)", "after", None),
        ("Due Date (dd/mm/yyyy)", "due", None),
        ("Days", "days", None),
        ("Units per hour", None, "hours"),
        ("Order date", None, None),
        ("Weight (kg)", None, None),
        ("Duration (shifts)", None, None),
    ],
)
def test_headers_as_people_write_them(title, meaning, unit):
    assert Headers({}).of(title)[1:3] == (meaning, unit)


@pytest.mark.parametrize(
    ("cell", "minutes"),
    [
        ("1:30", 90),
        ("90 min", 90),
        ("1.5 h", 90),
        ("1h30", 90),
        ("PT1H30M", 90),
        ("0:00:30", 0.5),
        ("1 days 02:00:00", 1560),
    ],
)
def test_durations_with_a_unit(read, cell, minutes):
    shop = read(f"job,machine,duration\na,saw,{cell}")
    assert (shop.routes(), shop.dating.unit) == ([[("saw", minutes)]], "minutes")


@pytest.mark.parametrize(
    ("cell", "options", "hours"),
    [
        ("2031-03-04", {}, 48),
        ("2031-03-04 00:00", {}, 24),
        ("2031-03-04T06:30:00", {}, 30.5),
        ("13.03.2031 2:00 pm", {}, 254),
        ("3/13/31", {}, 264),
        ("04/03/2031", {"dates": "dmy"}, 48),
        ("4-Mar-31", {}, 48),
        ("Tue 4 March 2031 06:00", {}, 30),
        ("20310302", {}, 0),
    ],
)
def test_due_dates(read, cell, options, hours):
    shop = read(
        f"job,machine,duration,due\na,saw,1,{cell}", unit="h", start=date(2031, 3, 3), **options
    )
    assert shop.job_terms()[0][1] == hours


def test_a_workbooks_own_dates_and_times(read):
    rows = [
        ("job", "machine", "duration", "release", "due"),
        ("a", "saw", time(1, 30), datetime(2031, 3, 3, 6), date(2031, 3, 3)),
        ("b", "saw", timedelta(hours=26), None, datetime(2031, 3, 4, 7, 20)),
    ]
    shop = read(
        book(
            Shop=rows,
            Shifts=[("machine", "days", "from", "to"), ("*", "Sun-Mon", time(22), time(8))],
        )
    )
    assert (shop.duration.tolist(), shop.due) == ([90, 1560], (1080, 1520))
    assert shop.calendars.shifts == {"*": ((0, 120), (960, 1560), (9600, 10080))}


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (
            "job,machine,duration,due\na,saw,1,03/04/2031",
            {"unit": "h"},
            "line 2: .*add --dates dmy",
        ),
        ("job,machine,duration,due\na,saw,1,2031-03-04", {"unit": "h"}, "add --start"),
        (
            "job,machine,duration,due\na,saw,1,2031-02-30",
            {},
            "line 2: the due '2031-02-30' is no date",
        ),
        ("job,machine,duration,due\na,saw,1,2031-03-04T06:00Z", {}, "time zone"),
        (
            "job,machine,duration,due\na,saw,1,2031-03-04\nb,saw,1,47910",
            {},
            "line 3: .* is a number",
        ),
        ("job,machine,duration,Setup (min)\na,saw,1,5", {}, "add --unit"),
        ("job,machine,duration\na,saw,1\nb,saw,2 h", {}, "line 3: .*add --unit"),
        ("order,part,machine,time\na,b,saw,1", {}, "'order' and 'part' both mean job"),
        (
            "Auftrag;Maschine;Zeit\na;saw;1",
            {},
            "Auftrag, Maschine, Zeit. It lacks job and machine.*--column",
        ),
        ("job,machine,duration\na,saw,1", {"column": "Zeit=duration"}, "no table has it"),
        ("job,machine,duration\na,saw,1", {"column": "job=jbo"}, "Did you mean job"),
        ("job,machine,duration,after\na,saw,1,c", {}, "line 2: it comes after c, which is no job"),
        (
            "job,machine,duration,after\na,saw,1,b\nb,saw,1,a",
            {},
            "shop.csv: the precedences form a cycle",
        ),
        (
            "item,machine,time\nx,saw,1\n\norder,item\na,y",
            {},
            "line 5: the product y has no routing",
        ),
        (
            "job,machine,time\na,saw,1\n\nAvailability\nmachine,from,to\nsaw,0,9",
            {},
            "sounds like working time",
        ),
        ("2 1\n0 1\n0 2", {"column": "a=job"}, "--column has no effect"),
        (
            book(Shop=[*SHOP[:1], ("a", "saw", 3, "=C2*2")]),
            {},
            "line 2: the due is a formula with no stored",
        ),
    ],
)
def test_what_is_unsure_or_wrong_names_its_remedy(read, content, options, message):
    with pytest.raises(ShopsearchError, match=message):
        read(content, **options)


def test_any_language_is_settled_by_column(read):
    column = ["Auftrag=job", "Maschine=machine", "Zeit (Std)=duration", "Farbe=ignore"]
    shop = read("Auftrag;Maschine;Zeit (Std);Farbe\na;saw;1,5;rot", column=column)
    assert (shop.routes(), shop.dating.unit, notes(shop)) == ([[("saw", 1.5)]], "hours", "")


def test_merged_cells_fill_their_range_and_nothing_hidden_is_read(read):
    made = book(
        Old=[SHOP[0], ("z", "saw", 9)],
        Shop=[*SHOP, ("c", "saw", 7)],
        Prices=[("part", "price"), ("x", 1)],
    )
    made["Old"].sheet_state, made["Shop"].row_dimensions[4].hidden, made.active = "hidden", True, 1
    made["Shop"].merge_cells("D2:D3")
    shop = read(made)
    assert (shop.job_labels, shop.due) == (("a", "b"), (4, 4))
    assert all(
        words in notes(shop)
        for words in ("Old is hidden", "hidden rows are not read: 4", "sheet Prices")
    )


def test_an_ods_file_has_merged_cells_too(read):
    def row(*cells):
        return f"<table:table-row>{''.join(cells)}</table:table-row>"

    def cell(text, more=""):
        return (
            '<table:table-cell office:value-type="string" '
            f"{more}><text:p>{text}</text:p></table:table-cell>"
        )

    rows = row(*map(cell, SHOP[0])) + row(
        *map(cell, SHOP[1][:3]), cell(4, 'table:number-rows-spanned="2"')
    )
    rows += row(*map(cell, SHOP[2][:3]), "<table:covered-table-cell/>")
    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"'
        for n in ("office", "table", "text")
    )
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}"
            '><office:body><office:spreadsheet><table:table table:name="S">'
            f"{rows}</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    assert read(content.getvalue()).due == (4, 4)


@pytest.mark.parametrize(
    ("label", "encoding"),
    [
        ("Пила", "cp1251"),
        ("Станок №2", "cp1251"),
        ("车床", "gb18030"),
        ("数控加工中心", "gb18030"),
        ("旋盤", "cp932"),
        ("フライス盤", "cp932"),
        ("선반 가공", "cp949"),
    ],
)
def test_short_labels_get_their_code_page(read, label, encoding):
    assert read(f"job,machine,duration\n1,{label},2".encode(encoding)).machine_labels == (label,)


def test_encoding_overrides_the_guess(read):
    assert read(
        "job,machine,duration\n1,Я,2".encode("koi8-r"), encoding="koi8-r"
    ).machine_labels == ("Я",)


def test_after_names_steps_of_the_job_or_other_jobs(read):
    shop = read(
        'job,step,machine,time,predecessors\na,10,A,1,\na,20,B,1,\na,30,C,1,"10, 20"\nb,10,A,1,a'
    )
    assert sorted(shop.graph) == [(0, 2), (1, 2), (2, 3)]
    assert "need not wait" in notes(shop)


def test_a_list_of_unknown_machines_is_one_machine_with_a_note(read):
    assert "taken as one machine" in notes(read('job,machine,duration\na,"Saw, big",1'))
    assert read("job,machine,duration\na,[4 5],[1 2]\nb,[4],3").routes() == [
        [{"4": 1, "5": 2}],
        [("4", 3)],
    ]


def test_tables_lower_in_a_file_are_found_or_named(read):
    shop = read(
        "job,machine,duration,family\na,saw,1,x\nb,saw,1,y\n\nfrom/to,x,y\nx,0,3\ny,7,0\n\n"
        "Machines\nmachine,count\nsaw,2\n\nDowntime\nmachine,from,to\nsaw "
        "#2,1,2\n\ncolor,price\nred,3"
    )
    assert (shop.setups.tolist(), shop.counts) == ([[[0, 3], [7, 0]]], {"saw": 2})
    assert shop.calendars.downtime == {"saw #2": ((1, 2),)}
    assert "the table of color, price is not understood" in notes(shop)


def test_orders_are_joined_to_routings_and_inspect_accounts_for_all(command):
    found = json.loads(command(f"inspect {FACTORY}/monday --json").stdout)
    assert found["size"] == {"jobs": 18, "operations": 69, "machines": 8, "operators": 4}
    assert (found["unit"], found["origin"], len(found["unused"])) == (
        "minutes",
        "2031-03-03T00:00:00",
        1,
    )
    assert found["tables"][2]["columns"]["Customer"] is None
    welding = next(load for load in found["loads"] if load["name"] == "Welder")
    assert (welding["work"], welding["working_time"]) == (6 * 20 + 12 * 28 + 102 * 12, 5 * 8 * 60)
    assert "NOT USED" in command(f"inspect {FACTORY}/monday").stdout


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_convert_writes_every_feature_back(tmp_path, suffix):
    path = tmp_path / f"plant.{suffix}"
    with pytest.raises(UsageError, match=r"Customer.*--lossy"):
        shopsearch.convert(FACTORY / "monday", path)
    factory = shopsearch.load_instance(
        [FACTORY / "monday", FACTORY / "tuesday"],
        unit="hours",
        start="2031-03-02 22:20",
        column=["Customer=ignore", "Reason=ignore"],
    )
    for plant in [factory, *(plants.as_plant(plants.random_data(seed)) for seed in range(40))]:
        shopsearch.convert(plant, path)
        again = shopsearch.load_instance(path)
        assert (again.content(), again.dating) == (plant.content(), plant.dating)


@pytest.mark.parametrize("unit", ["minutes", "hours", "days"])
def test_a_dated_plan_is_read_back_in_any_unit_and_from_another_start(tmp_path, unit):
    paths = [tmp_path / f"plan.{suffix}" for suffix in ("xlsx", "csv", "json")]
    case = {"objective": "total-tardiness", "unit": unit}
    result = shopsearch.solve(FACTORY / "monday", **case, **QUICK | {"iterations": 0}, output=paths)
    assert "Customer" in result.notes[-1]
    for path in paths:
        assert shopsearch.check(FACTORY / "monday", path, **case).objective == result.objective
        assert shopsearch.check(FACTORY / "monday", path, start="2031-03-01").feasible


def test_an_edit_of_the_dated_workbook_is_checked_in_dates(tmp_path):
    shopsearch.solve(
        FACTORY / "monday", **QUICK | {"iterations": 0}, output=(path := tmp_path / "plan.xlsx")
    )
    made = openpyxl.load_workbook(path)
    assert made["Schedule"]["D2"].value == datetime(2031, 3, 3, 6)
    assert len(made["Operators"].row_breaks.brk) == 3
    assert made["Machines"].print_title_rows == "$1:$1"
    made["Schedule"]["D2"] = datetime(2031, 3, 3, 5)
    made.save(path)
    assert (
        "starts at Mon 2031-03-03 05:00, outside the working time"
        in shopsearch.check(FACTORY / "monday", path).violations[0]
    )


def test_a_late_jobs_time_is_accounted_for():
    plant = shopsearch.Plant.from_routes(
        {"a": [("saw", 3)], "b": [("saw", 2), ("drill", 4)], "c": [("mill", 13)]}
    )
    plant = plant.with_jobs(due={"b": 1}).with_downtime({"saw": [(4, 6)]}).with_waits({("b", 0): 1})
    plant = plant.with_helpers(operators={("b", 1): "Ann", ("c", 0): "Ann"}).with_pins(
        {("a", 0): 0, ("c", 0): 0}
    )
    result = shopsearch.solve(plant, objective="total-tardiness", **QUICK)
    assert result.details["jobs"][1]["time"] == {
        "working": 6,
        "waiting for Ann": 5,
        "waiting for saw": 3,
        "outside the shifts": 2,
        "in required waits": 1,
    }
    assert "1 of 3 jobs is late; the bottleneck is operator Ann, busy for 100%" in result.summary()


def test_data_frames_go_in_and_come_out():
    frames = {path.stem: pandas.read_csv(path) for path in (FACTORY / "monday").iterdir()}
    frames["orders"]["Due Date"] = pandas.to_datetime(frames["orders"]["Due Date"])
    assert shopsearch.load_instance(frames).due == shopsearch.load_instance(FACTORY / "monday").due
    table = shopsearch.solve(frames, **QUICK | {"iterations": 0}).to_dataframe()
    assert table["start"].min() == pandas.Timestamp("2031-03-03 06:00")
    assert shopsearch.check(frames, table).feasible


def test_a_study_takes_reading_options(tmp_path):
    (tmp_path / "a.csv").write_text("Auftrag,machine,duration\na,saw,2")
    (tmp_path / "s.toml").write_text(
        'instances = [{ file = ["a.csv"], column = ["Auftrag=job"], unit = "hours" }]'
    )
    study = shopsearch.compare(
        tmp_path / "s.toml", output=tmp_path / "out", runs=1, iterations=0, jobs=1
    )
    assert shopsearch.load_result(study.path(study.runs[0])).unit == "hours"


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (
            {"data": [{"job": 0, "operation": 0, "machine": 0, "duration": "3"}]},
            r"data\[0\].duration must be a number",
        ),
        ({"jobs": [[[{"machine": 0}]]]}, r"'processing' is missing in jobs\[0\]\[0\]\[0\]"),
        (
            {"duration_matrix": [[1], 2], "machines_matrix": [[0], [0]]},
            r"duration_matrix\[1\] must be a list",
        ),
        (
            {
                "format": "shopsearch",
                "format_version": 1,
                "machines": [0],
                "jobs": [{"operations": [{"durations": [1]}]}],
            },
            r"jobs\[0\].operations\[0\].durations must be an object",
        ),
    ],
)
def test_a_json_error_names_its_place(read, document, message):
    with pytest.raises(ShopsearchError, match=message):
        read(json.dumps(document))


CELLS = [
    *[
        "",
        "0",
        "-1",
        "1e99",
        "1.5",
        "x",
        "*",
        "[]",
        "[1 2]",
        "a+b",
        "24:00",
        "1:30",
        "2 h",
        "Mon-Fri",
        "2031-03-04",
        "9999-12-31",
        "0001-01-01",
        "31/12/99",
        "20310230",
        "May",
        "no",
        "²",
        "#N/A",
    ],
    *[
        "job",
        "machine",
        "from",
        "to",
        "days",
        "period",
        "count",
        "after",
        "due",
        "pinned",
        "operator",
        "quantity",
        "step",
        "setting",
        "value",
    ],
]


def mutated(data, rows):
    for _ in range(data.draw(st.integers(1, 4))):
        row = data.draw(st.sampled_from([row for row in rows if row]))
        other = data.draw(st.sampled_from([row for row in rows if row]))
        row[data.draw(st.integers(0, len(row) - 1))] = data.draw(st.sampled_from([*CELLS, *other]))
    return rows


def outcome_of(read, content):
    try:
        shop = read(content)
        return shop.overview() and shopsearch.preview(shop)
    except ShopsearchError as error:
        return str(error)


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    plant = plants.as_plant(plants.random_data(5, plants.FEATURES))
    for suffix in ("csv", "json"):
        shopsearch.convert(plant, folder / f"plant.{suffix}")
    factory = "\n".join(
        path.read_text().replace('"', "").replace(", ", "|")
        for path in sorted((FACTORY / "monday").iterdir())
    )
    matrices = ",saw,drill,due\na,3,2,9\nb,1,,9\n\nSetups\nfrom/to,a,b\na,0,1\nb,2,0"
    return [
        factory,
        matrices,
        (folder / "plant.csv").read_text(),
        (folder / "plant.json").read_text(),
    ]


@pytest.mark.parametrize("number", range(3))
@settings(max_examples=250)
@given(data=st.data())
def test_a_damaged_table_gives_a_shop_or_a_clear_error(read, samples, number, data):
    rows = mutated(data, [line.split(",") if line else [] for line in samples[number].splitlines()])
    assert outcome_of(read, "\n".join(map(",".join, rows)))


@settings(max_examples=250)
@given(data=st.data())
def test_damaged_json_gives_a_plant_or_a_clear_error(read, samples, data):
    parent = document = json.loads(samples[3])
    while True:
        key = data.draw(
            st.sampled_from(list(parent) if isinstance(parent, dict) else range(len(parent)))
        )
        if not (
            isinstance(parent[key], dict | list) and parent[key] and data.draw(st.integers(0, 5))
        ):
            break
        parent = parent[key]
    parent[key] = data.draw(
        st.sampled_from([None, -1, 0, 1e99, 0.5, "", "j0", "A", [], [[]], {}, True])
    )
    assert outcome_of(read, json.dumps(document))


DATED = {"unit": "hours", "start": "2031-03-03"}
WORK = "job,machine,duration\na,saw,3\nb,mill,2\n\n"


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (WORK + "Changeovers\nfrom/to,a,b\na,0,1\nb,2,0\n", "those of every machine"),
        ('job,machine,duration,operator\na,saw,3,"Smith, John"\n', "parts two people"),
        ("job,machine,duration,crew\na,saw,3,2\n", "If they count heads"),
        (WORK + "machine,days,from,to\nsaw,Mon-Fri,8:00,4:30\n", "taken as 20.5 hours"),
        ("job,step,machine,duration\na,1.2,x,1\na,1.9,y,1\na,1.10,z,1\n", "run as 1.10, 1.2, 1.9"),
        (WORK + "machine,from,to\nsaw,2031-03-03 16:00,2031-03-04\n", "whole day is included"),
        (book(Shop=[SHOP[0], ("a", "x", "1.200"), ("b", "x", "2,5")]), "as a decimal point"),
        ("job,machine,duration\na,saw,3\nb,saw.,2\n", "saw and saw. are taken as two"),
        (book(Open=SHOP, Again=SHOP[:2]), "line 2 repeats"),
        (book(Open=SHOP[:2], Completed=SHOP[::2]), "its name says otherwise"),
    ],
)
def test_a_doubtful_reading_is_noted(read, text, doubt):
    assert doubt in notes(read(text, **DATED))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            WORK + "Overtime\nmachine,from,to\nsaw,2031-03-03 08:00,2031-03-04 09:00\n",
            "working time",
        ),
        ("job,machine,duration,operator\na,saw,3,any\n", "names nobody"),
        ("Job,Saw,Mill,Qty\nA,2,3,6\n", "cannot be multiplied by 'Qty'"),
        ("job,machine,pieces per hour\na,saw,3\n", "must first be made a time per piece"),
        ("job,machine,duration\na,saw,3\nSubtotal,,3\n", "row of totals"),
        ("job,machine,duration,due\na,saw,3,9999-12-31\n", "leave the cell empty"),
        (
            WORK + "machine,days,from,to\nsaw,Mon,8:00,16:00\n\n"
            "Breaks\nmachine,days,from,to\nsaw,Mon,12:00,12:30\n",
            "weekly breaks are not read",
        ),
    ],
)
def test_what_would_be_misread_is_refused(read, text, cause):
    with pytest.raises(ShopsearchError, match=cause):
        read(text, **DATED)


def test_a_hidden_row_still_names_the_job_of_the_rows_below(read):
    rows = [("job", "machine", "duration"), ("A", "saw", 1), ("B", "saw", 2), (None, "mill", 3)]
    made = book(Shop=rows)
    made["Shop"].row_dimensions[3].hidden = True
    shop = read(made)
    assert (shop.job_labels, shop.duration.tolist()) == (("A", "B"), [1, 3])


def test_a_matrix_may_have_due_dates_and_machines_that_look_like_units(read):
    shop = read("Job,M,H,Due\nA,2,3,6\nB,1,1,4\n")
    assert (shop.machine_labels, shop.due, shop.dating) == (("M", "H"), (6, 4), None)


def test_an_order_of_two_products_is_two_jobs(read):
    orders = "order,item,qty\n7,hinge,2\n7,bracket,3\n\n"
    shop = read(orders + "item,machine,unit-time\nhinge,saw,5\nbracket,saw,1\n")
    assert (shop.job_labels, shop.duration.tolist()) == (("7 hinge", "7 bracket"), [10, 3])


def test_converted_tables_keep_their_families_and_take_more_orders(command):
    head = "job,step,machine,duration,family\n"
    setups = "\nfrom,to,duration\nred,blue,5\nblue,red,7\n"
    Path("shop.csv").write_text(head + "a,1,saw,1,red\nb,1,saw,1,blue\n" + setups)
    Path("rush.csv").write_text(head + "c,1,saw,1,red\n")
    command("convert shop.csv -o again.csv")
    shop = shopsearch.load_instance(["again.csv", "rush.csv"])
    assert (shop.setup(0, 1, 2), shop.setup(0, 2, 1)) == (7, 5)


def test_narrow_floats_keep_their_digits():
    frame = pandas.DataFrame({"job": ["a", "b"], "machine": "saw", "duration": [0.1, 0.2]})
    shop = shopsearch.load_instance(frame.astype({"duration": "float32"}))
    assert (shop.scale, shop.duration.tolist()) == (10, [1, 2])


def test_an_edited_plan_has_its_stale_rows_and_unread_columns_noted(read, tmp_path):
    shop, plan = read("job,machine,duration\na,saw,1\na,mill,3\nb,saw,1\n"), tmp_path / "plan.csv"
    rows = [
        "job,operation,machine,start,end,actual end",
        "a,0,saw,0,3,4",
        "a,1,mill,1,4,",
        "b,0,saw,1,2,",
    ]
    plan.write_text("\n".join(rows))
    said = "\n".join(shopsearch.solve(shop, initial=plan, now=2, **QUICK).notes)
    for part in ("Not used: 'actual end'", "starts before", "holds saw"):
        assert part in said
