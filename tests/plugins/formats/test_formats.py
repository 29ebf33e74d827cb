"""Every layout, tables as people save them, `convert`, and fuzzing of the readers."""

import io
import json
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shops import FT06

import shopsearch
from shopsearch import InputError, ShopsearchError, UsageError

STORED = Path(__file__).parents[2] / "stored"
TABLE = """job,operation,machine,duration,release,due,weight,family
007,10,Säge 2,1.5,0,9,2,oak
007,20,=SUM(A1),2,,,,
007,20,<b>,2.25,,,,
$x$,10,Säge 2,3,1,,,pine

machine,from,to,duration
,oak,pine,0.5
<b>,oak,pine,4
"""
NAMED = "M1 M2 M3 M4 M5 M6\n" + "".join(
    f"J{n} {' '.join(f'{m + 1} {t}' for m, t in route)}\n"
    for n, route in enumerate(FT06.routes(), 1)
)
SAMPLES = [
    TABLE,
    NAMED,
    "2 2\n0 3 1 2\n1 4 0 1\nSSD\nM0\n0 1\n1 0\nM1\n0 1\n1 0\n",
    "2 2 1.5\n1 2 1 3 2 4\n1 1 2 5\n0 1\n1 0\n0 2\n2 0\n",
    "3 1 2\n0 1 0\n1 0 4\n2 0 1 1 2\n1 1 3\n",
    "2\n3\n11 12 13\n14 15 16\n1 2 3\n3 2 1\n",
    "3 2\n11 12 13\n14 15 16\n",
    "Nb of jobs\n2 2 1 1 1 1\nTimes\n11 12\n13 14\nMachines\n1 2\n2 1\n",
    "instance a\n+++\ntext\n1 1\n0 5\n",
    "job,value,after,A\na,1,,2\nb,2,a,3\n",
    '{"data": [{"job": 0, "operation": 0, "machine": 1, "duration": 2}]}',
    '{"jobs": [[[{"machine": 0, "processing": 5}]]]}',
    '{"operations": [{"operation": 0, "machine": 1, "duration": 2}], "precedences": []}',
    (STORED / "shop-v1.json").read_text(),
    (STORED / "backlog-v1.json").read_text(),
]


def read(tmp_path, content, name="shop.csv", **options):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return shopsearch.load_instance(tmp_path / name, **options)


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cell in (cell for row in sheet.iter_rows() for cell in row if cell.data_type == "f"):
            cell.data_type = "s"
    book.save(content)
    return content.getvalue()


def test_a_table_with_every_column(tmp_path):
    shop = read(tmp_path, TABLE)
    assert shop.routes() == [[("Säge 2", 1.5), {"=SUM(A1)": 2, "<b>": 2.25}], [("Säge 2", 3)]]
    assert shop.operation_names == [("007", "10"), ("007", "20"), ("$x$", "10")]
    assert shop.job_terms() == [(0, 9, 2), (1, None, 1)]
    assert [shop.setup(machine, 0, 2) / shop.scale for machine in range(3)] == [0.5, 0.5, 4]
    assert (shop.setup(0, 2, 0), shop.problem) == (0, "flexible")


def as_sheets():
    shop, setups = ([line.split(",") for line in part.splitlines()] for part in TABLE.split("\n\n"))
    shop[1][1:4], shop[3][3] = [10, "Säge 2", 0.1 + 1.4], 2.25
    return workbook(
        Notes=[["hello"]],
        Changeovers=setups,
        Orders=[["Week 12"], [], *([None, *row] for row in shop)],
    )


@pytest.mark.parametrize(
    "content",
    [
        TABLE.encode("utf-8-sig"),
        TABLE.replace(",", "\t").encode("utf-16"),
        TABLE.replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode("cp1252"),
        TABLE.replace("\n", "\r"),
        "sep=,\nPlan for week 12\n,,\n"
        + TABLE.replace("job,operation", " JOB , Operation").replace("\n\n", "\n\nChangeovers\n"),
        "".join(f"note,{line}\n" for line in TABLE.splitlines() if line),
        TABLE.replace("007,10,Säge 2,1.5,0,9,2,oak\n", "").replace(
            "$x$", "007,10,Säge 2,1.5,0,9,2,oak\n$x$"
        ),
        as_sheets(),
    ],
    ids=["bom", "utf16-tabs", "european", "cr", "titles", "extra-column", "unsorted", "xlsx"],
)
def test_a_table_reads_the_same_however_it_is_saved(tmp_path, content):
    found, expected = read(tmp_path, content).content(), read(tmp_path, TABLE).content()
    assert found == expected


@pytest.mark.parametrize(
    ("label", "encoding"),
    [("Токарный станок", "cp1251"), ("Fräse Größe", "cp1252"), ("Łożysko główne", "cp1250")],
)
def test_a_legacy_code_page_is_guessed_and_named(tmp_path, caplog, label, encoding):
    assert read(tmp_path, f"job,machine,duration\n1,{label},2".encode(encoding)).machine_labels == (
        label,
    )
    assert f"is read as {encoding}" in caplog.text


def test_setups_by_job_in_a_file_of_their_own(tmp_path):
    (tmp_path / "setups.csv").write_text("from,to,duration\nb,a,7")
    shop = read(
        tmp_path, "job,machine,duration\na,M,1\nb,M,1", format=f"table:setups={tmp_path}/setups.csv"
    )
    assert shop.setups.tolist() == [[[0, 0], [7, 0]]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TABLE.replace("2.25", "-2"), "line 4: the duration -2 is negative"),
        (TABLE.replace("2.25", ""), "line 4: the duration is missing"),
        (TABLE.replace("2.25", "2,25,,,,,x"), "line 4: the row has 14 cells"),
        (TABLE.replace("2.25,,", "2,,8"), "line 4: the due is 8 here, but 9 in line 2"),
        (
            TABLE.replace("20,<b>", "20,=SUM(A1)"),
            "line 4: this operation of job 007 has machine =SUM",
        ),
        (
            TABLE.replace(",oak,pine,0.5", ",oak,pines,1"),
            "line 8: there is no family pines. Did you mean pine",
        ),
        (TABLE.replace("<b>,oak", "lathe,oak"), "line 9: no job uses the machine lathe"),
        (TABLE + ",oak,pine,1", "line 10: the duration is 1 here, but 0.5 in line 8"),
        (
            TABLE.replace("$x$,10,Säge 2", "$x$,10,Säge\xa02"),
            "line 5: the machine .* only looks like .* in line 2",
        ),
        (TABLE.encode().replace(b"pine\n", b"pin\xe9\n"), "line 5: a byte here is not utf-8"),
        ("job,value,A\na,1,2\nb,2,3\nTotal,3,5", "line 4: Total looks like a row of totals"),
        (
            workbook(Plan=[["job", "machine", "duration", "due"], [1, 2, 3, "#REF!"]]),
            "line 2: the due '#REF!'",
        ),
        ("job,machine,length\na,b,1", "It lacks duration: name such a column with --column"),
        ("job,machine,duration\n", "at least one job"),
        (
            workbook(Plan=[["job", "machine", "duration"], [1, 2, "2 ha"]]),
            "sheet Plan, line 2: the duration '2 ha'",
        ),
        (workbook(Plan=[["job", "machine", "duration"]])[:900], "not a workbook that can be read"),
        (NAMED.replace("J2 2", "J2 7"), "line 3: there is no machine 7"),
        ("1 2 1\n2 1 1 3", "line 2: an operation has no machine"),
        ("2 2 1\n0 1\n1 0\n1 0 1\n1 0 1", "form a cycle"),
        ("3 2 1\n0 1\n0 3\n1 0 1\n1 0 1\n1 0 1", "the operation 3, which does not exist"),
        ("2\n2\n11 12\n13 14\n1 2\n2 2", "line 6: this row must name each of the 2 machines once"),
        (
            "instance a\n1 1\n0 1\ninstance b\n1 1\n0 1",
            "holds 2 instances. Name one, as FILE:NAME: a, b",
        ),
        (SAMPLES[-2].replace('"due"', '"deu"'), "unknown key 'deu'. Did you mean due"),
        (
            SAMPLES[-2].replace('"format_version": 1', '"format_version": 4'),
            "needs a newer shopsearch",
        ),
        ('{"data": [{"job": 0}]}', "the key 'operation' is missing"),
    ],
)
def test_a_fault_gets_file_line_and_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message) as raised:
        read(tmp_path, content)
    assert str(raised.value).count("shop.csv") == 1


def test_a_stray_cell_in_a_far_corner_is_refused_before_allocating(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = "job"
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(InputError, match="spans more than"):
        shopsearch.load_instance(tmp_path / "far.xlsx")


def test_the_named_layout(tmp_path):
    result = shopsearch.solve(read(tmp_path, NAMED), iterations=5000)
    assert (result.objective, result.best_known, result.schedule[0][:3]) == (
        55,
        55,
        ("J1", 0, "M3"),
    )


@pytest.mark.parametrize("sample", SAMPLES)
@settings(max_examples=120)
@given(data=st.data())
def test_a_damaged_file_gives_an_instance_or_a_clear_error(tmp_path, sample, data):
    assert read(tmp_path, sample).content()
    pieces = [
        "",
        "0",
        "-1",
        "9999999999999999999",
        "1.5",
        "x",
        '"',
        ",",
        "\n",
        " ",
        "[]",
        "{}",
        "null",
        "1e99",
        "²",
        "NaN",
    ]
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, len(sample)))
        sample = (
            sample[:start]
            + data.draw(st.sampled_from(pieces))
            + sample[start + data.draw(st.integers(0, 6)) :]
        )
    try:
        outcome = read(tmp_path, sample).content()
    except ShopsearchError as error:
        outcome = "shop.csv" in str(error)
    assert outcome


@pytest.mark.parametrize("sample", SAMPLES)
def test_native_json_holds_every_feature(tmp_path, sample):
    instance = read(tmp_path, sample)
    shopsearch.convert(instance, tmp_path / "native.json")
    assert shopsearch.load_instance(tmp_path / "native.json").content() == instance.content()


def test_stored_instances_of_format_1_open_whole(tmp_path):
    for name in ("shop-v1.json", "backlog-v1.json"):
        shopsearch.convert(STORED / name, tmp_path / name)
        assert json.loads((tmp_path / name).read_text()) == json.loads((STORED / name).read_text())
    assert (
        shopsearch.load_instance(STORED / "shop-v1.json").content()
        == read(tmp_path, TABLE).content()
    )


@pytest.mark.parametrize(
    ("sample", "suffix"),
    [
        (TABLE, "csv"),
        (TABLE, "xlsx"),
        (SAMPLES[9], "xlsx"),
        (SAMPLES[4], "fjs"),
        (SAMPLES[5], "txt"),
    ],
)
def test_convert_keeps_what_a_format_can_hold(tmp_path, sample, suffix):
    instance = read(tmp_path, sample)
    shopsearch.convert(instance, tmp_path / f"out.{suffix}")
    assert shopsearch.load_instance(tmp_path / f"out.{suffix}").content() == instance.content()


def test_convert_refuses_to_drop_data_unless_told_to(command):
    Path("shop.csv").write_text(TABLE)
    refused = command("convert shop.csv -o shop.fjs")
    assert refused.returncode == 2
    assert "release dates, due dates, weights, setups" in refused.stderr
    assert not Path("shop.fjs").exists()
    assert "lacks the" in command("convert shop.csv -o shop.fjs --lossy").stderr
    assert "choice of problem" in command("convert ta001 -o line.txt").stderr
    assert command("convert ta001 -p flowshop:no_idle=1 -o line.json").returncode == 0
    assert shopsearch.preview("line.json").components["problem"] == "flowshop:no_idle=1"


@pytest.mark.parametrize(
    ("specimen", "twin"),
    [
        ("flexible-fjs-0based_mk01.txt", "mk01"),
        ("flexible-fjs-1based-original_Mk01.fjs", "mk01"),
        ("flexible-precedence-graph_mk01.txt", "mk01"),
        ("flexible-scheduleopt-json_mk01.json", "mk01"),
        ("flexible-schedulinglab-json_mk01.json", "mk01"),
        ("jobshop-demirkol-original_rcmax_20_15_1.txt", "dmu05"),
        ("jobshop-jobshoplib-json-multi_benchmark_instances.json:la21", "la21"),
        ("jobshop-naderi-two-matrices_ta01.txt", "ta01"),
        ("jobshop-orlib-multi_jobshop1.txt:abz5", "abz5"),
        ("jobshop-orlib-multi_jobshop1.txt:yn4", "yn4"),
        ("jobshop-scheduleopt-json_ft06.json", "ft06"),
        ("jobshop-standard-hash-comments_ft06.txt", "ft06"),
        ("jobshop-taillard-hash-comments_ta01.txt", "ta01"),
        ("jobshop-taillard-multi_tai15_15.txt:2", "ta02"),
    ],
)
def test_each_specimen_is_its_clean_twin(data, specimen, twin):
    found, expected = (
        shopsearch.load_instance(name) for name in (f"{data}/formats/{specimen}", twin)
    )
    assert found.content() == expected.content()


@pytest.mark.parametrize(
    ("specimen", "format", "twin"),
    [
        ("openshop-gueret-prins-original_GP03-01.txt", "machine-rows", "gp03-01"),
        ("openshop-machine-rows-hash-comments_tai4x4_1.txt", "machine-rows", "tai_4x4_1"),
        ("openshop-taillard-times-machines_tai4x4_1.txt", None, "tai_4x4_1"),
    ],
)
def test_an_open_shop_specimen_names_the_option_that_settles_it(data, specimen, format, twin):
    with pytest.raises((InputError, UsageError), match=r"add (--format|-p)"):
        shopsearch.solve(data / "formats" / specimen)
    found = shopsearch.load_instance(data / "formats" / specimen, problem="openshop", format=format)
    expected = shopsearch.load_instance(twin, problem="openshop")
    assert [[time for _, time in sorted(route)] for route in found.routes()] == [
        [time for _, time in route] for route in expected.routes()
    ]
    budget = {"iterations": 200_000, "workers": 2}
    result = shopsearch.solve(data / "formats" / specimen, problem="openshop", **budget)
    assert result.objective == result.best_known


def test_the_specimens_without_a_twin(data):
    setups = shopsearch.load_instance(
        data / "formats/flexible-fjs-with-setups_Fattahi_setup_01.fjs"
    )
    assert (setups.setup(0, 0, 2), setups.setup(1, 0, 3)) == (4, 3)
    for name, first in [
        ("flowshop-vrf_VFR10_5_1_Gap.txt", 45),
        ("flowshop-orlib-single_car1.txt", 375),
    ]:
        assert shopsearch.load_instance(data / "formats" / name).routes()[0][0] == (0, first)
