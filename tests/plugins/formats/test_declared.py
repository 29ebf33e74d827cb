"""A constraint declares its tables and columns once, and every format that can holds them."""

import json
from fractions import Fraction

import attrs
import numpy as np
import openpyxl
import pandas
import pytest

import shopsearch
from shopsearch import InputError, Plant, Shop, UsageError
from shopsearch.core import PluginError, parameter
from shopsearch.shop import (
    DURATION,
    JOB,
    LABEL,
    MACHINE,
    NUMBER,
    SWITCH,
    TIME,
    Column,
    DataTable,
    ShopConstraint,
)
from shopsearch.shop.documents import AMOUNT, JsonKeys
from shopsearch.shop.tables import OF_JOBS, Meaning


class Idle(ShopConstraint):
    def violations(self, schedule):
        return ()

    def lower(self, lowering):
        pass


@attrs.frozen
class Transport(Idle):
    name = "transport"
    tables = (
        DataTable(
            "transport",
            {"from-machine": MACHINE, "to-machine": MACHINE, "transport-time": DURATION},
        ),
    )
    columns = (
        Column("wear", NUMBER, of="machine", synonyms=("abrasion",)),
        Column("fragile", SWITCH, of="job"),
        Column("loading", DURATION),
    )
    factor: int = parameter(1, "Times all")


@attrs.frozen
class Learning(Idle):
    name = "learning"
    rate: float = parameter(0.8, "A share", at_most=1)


def declaring(name, *declared, **more):
    tables = tuple(one for one in declared if isinstance(one, DataTable))
    columns = tuple(one for one in declared if isinstance(one, Column))
    return type("Declaring", (Idle,), {"name": name, "tables": tables, "columns": columns, **more})


SHOP = Shop.from_routes({"a": [("saw", 3), ("mill", 2)], "b": [("mill", 4)]})
PLAIN = "job,machine,duration\na,saw,3\na,mill,2\nb,mill,4\n"
TRIPS = "from machine,to machine,transport time\nsaw,mill,2.5\nmill,saw,1\n"
TABLES = {
    "operations": "job,machine,duration,fragile,loading\na,saw,3,yes,\n"
    "a,mill,2,,0.25\nb,mill,4,no,\n",
    "machines": "machine,abrasion\nsaw,0.1\nmill,\n",
    "trips": TRIPS,
}
VALUES = {
    "transport": [("saw", "mill", 2.5), ("mill", "saw", 1)],
    "wear": {"saw": 0.1},
    "fragile": {"a": True, "b": False},
    "loading": {("a", 1): 0.25},
}
DATA = {
    "transport": ((0, 1, Fraction(5, 2)), (1, 0, 1)),
    "wear": {0: Fraction(1, 10)},
    "fragile": {0: True, 1: False},
    "loading": {1: Fraction(1, 4)},
}


@pytest.fixture
def read(tmp_path):
    def read(*tables, plugins=(Transport,), **options):
        (tmp_path / "shop.csv").write_text("\n".join(tables), "utf-8")
        return shopsearch.load_instance(tmp_path / "shop.csv", plugins=plugins, **options)

    return read


def notes(shop):
    return "\n".join(shop.read_as.notes)


# From Python


def test_values_go_by_labels_and_refine_the_steps():
    shop = Transport().with_values(SHOP, VALUES)
    assert Transport().data(shop) == DATA
    assert shop.steps(Fraction(1, 4)) * 4 == shop.scale
    again = Transport(factor=2).with_values(shop, {"wear": {}})
    assert Transport().data(again) == DATA | {"wear": {}}


def test_declared_data_is_needed_unless_the_constraint_says_otherwise():
    assert (Transport.needs_data, Learning.needs_data) == (True, False)
    assert not Transport().with_values(SHOP, {"transport": []}).imposed
    with pytest.raises(UsageError, match="no data for the constraint transport"):
        Transport().imposed_on(SHOP)
    optional = declaring("optional", *Transport.tables, Column("wear", NUMBER), needs_data=False)()
    assert optional.data(optional.imposed_on(SHOP)) == {"transport": (), "wear": {}}


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"waer": {}}, "no table or column 'waer'. Did you mean wear"),
        ({"transport": 3}, "must be a list of rows"),
        ({"transport": [("saw", "mill")]}, "row 1 of the table transport: it must be a row of"),
        ({"transport": [("saw", "mil", 1)]}, "no machine mil. Did you mean mill"),
        ({"transport": [("saw", "mill", -1)]}, "the transport-time is negative"),
        ({"transport": [{"from-machine": "saw"}]}, "the to-machine is missing"),
        ({"transport": [{"form-machine": "saw"}]}, "no column 'form-machine'"),
        ({"transport": [("saw", "mill", 1), ("saw", "mill", 2)]}, "row 2 .* contradicts row 1"),
        ({"wear": [1, 2]}, "the column wear: it must give a value by machine"),
        ({"wear": {"saw": "much"}}, "the value for saw must be a number"),
        ({"fragile": {"c": True}}, "there is no job c"),
        ({"fragile": {"a": 1}}, "must be true or false"),
        ({"loading": {"a": {"7": 1}}}, "job a has no operation 7"),
    ],
)
def test_bad_values_are_refused_from_python_and_in_json(tmp_path, values, message):
    with pytest.raises(InputError, match=f"the constraint transport: .*{message}"):
        Transport().with_values(SHOP, values)
    if "waer" not in values:
        with pytest.raises(InputError, match=f"shop.json: the constraint transport: .*{message}"):
            read_json(tmp_path, {"transport": values})


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"tables": DataTable("t", {"a": NUMBER})}, "must be a tuple of DataTable"),
        ({"columns": (Column("a", float),)}, "the type of a must be one of"),
        ({"columns": (Column("a", NUMBER, of="shop"),)}, "an operation, a job or a machine"),
        ({"columns": (Column("a", NUMBER), Column("A", NUMBER))}, "stands twice"),
        ({"columns": (Column("parameters", NUMBER),)}, "may be called"),
        ({"tables": (DataTable("t", {"a": NUMBER}, key=("b",)),)}, "the key of the table t"),
    ],
)
def test_a_bad_declaration_is_refused_when_the_plugin_loads(members, message):
    with pytest.raises(PluginError, match=message):
        shopsearch.load_instance(SHOP, plugins=[declaring("bad", **members)])


# Tables


@pytest.mark.parametrize("form", ["file", "folder", "workbook", "frames"])
def test_tables_bring_the_constraint_into_play(tmp_path, form):
    book = openpyxl.Workbook()
    for name, text in TABLES.items():
        (tmp_path / f"{name}.csv").write_text(text)
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append(line.split(","))
    wanted = tmp_path
    if form == "frames":
        wanted = {name: pandas.read_csv(tmp_path / f"{name}.csv") for name in TABLES}
    elif form == "workbook":
        book.save(wanted := tmp_path / "shop.xlsx")
    elif form == "file":
        (wanted := tmp_path / "all.csv").write_text("\n".join(TABLES.values()))
    shop = shopsearch.load_instance(wanted, plugins=[Transport], constraint="transport:factor=2")
    assert isinstance(shop, Plant)
    assert shop.imposed == ((Transport(factor=2), DATA),)
    assert notes(shop) == ""
    tables = shopsearch.inspect(wanted, plugins=[Transport]).tables
    assert {table["kind"] for table in tables} == {"operations", "machines", "transport"}
    assert all(all(table["columns"].values()) for table in tables)


def test_headers_may_have_units_and_be_named_by_the_user(read):
    trips = "Von,To_Machine ID,Transport time (h),remark\nsaw,mill,1.5,x\nmill,saw,0:20,\n"
    shop = read(PLAIN, trips, unit="minutes", column="Von=from-machine")
    assert Transport().data(shop)["transport"] == ((0, 1, 90), (1, 0, 20))
    assert "the column 'remark' is not used" in notes(shop)


def test_a_table_without_its_plugin_or_a_column_is_not_used(read):
    shop = read(PLAIN, TRIPS, plugins=())
    assert type(shop) is Shop
    assert "transport time is not understood, and is not used" in notes(shop)
    assert "it lacks transport-time" in notes(read(PLAIN, TRIPS.replace("transport time", "way")))
    misplaced = read("job,machine,duration,wear\na,saw,1,2\n")
    assert "transport reads it in a table of machines" in notes(misplaced)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (TRIPS + "saw,mil,1\n", "line 9: there is no machine mil. Did you mean mill"),
        (TRIPS + "saw,saw,-1\n", "line 9: the transport-time -1 is negative"),
        (TRIPS + "saw,saw,\n", "line 9: the transport-time is missing"),
        (TRIPS + "saw,saw,far\n", "line 9: the transport-time 'far' is not a number"),
        (TRIPS + "saw,mill,3\n", "line 9: the transport-time is 3 here, but 2.5 in line 7"),
        ("machine,wear\nsaw,1\nsaw,2\n", "line 8: the wear is 2 here, but 1 in line 7"),
        ("operator,wear\nAnn,1\n", "line 7: the wear is for machines, and Ann is none"),
        ("job,fragile\na,perhaps\n", "line 7: fragile must be yes or no"),
    ],
)
def test_a_bad_row_is_named_with_its_line(read, table, message):
    with pytest.raises(InputError, match=f"shop.csv, {message}"):
        read(PLAIN, table)


def test_a_repeated_row_counts_once_and_a_star_is_every_other_machine(read):
    data = Transport().data(
        read(PLAIN, TRIPS + "saw,mill,2.50\n", "machine,wear\nsaw,\n*,1\nmill,-2\n")
    )
    assert (data["transport"], data["wear"]) == (DATA["transport"], {0: 1, 1: -2})


def test_a_machine_is_found_however_its_accents_are_encoded(read):
    shop = read(PLAIN.replace("saw", "S\u00e4ge"), TRIPS.replace("saw", "Sa\u0308ge"))
    assert Transport().data(shop)["transport"] == DATA["transport"]


def test_a_declared_table_and_a_built_in_one_keep_their_own(read):
    tariff = declaring(
        "tariff",
        DataTable("tariff", {"machine": MACHINE, "from": TIME, "to": TIME, "price": NUMBER}),
    )
    prices = "work center,from,to,price\nsaw,2031-03-03 06:00,2031-03-03,2\n"
    downtime = "machine,from,to\nmill,2031-03-03 01:00,2031-03-03 02:00\n"
    shop = read(PLAIN, prices, downtime, plugins=[tariff], unit="hours", start="2031-03-03")
    assert tariff().data(shop) == {"tariff": ((0, 6, 24, 2),)}
    assert shop.calendars.downtime == {"mill": ((1, 2),)}

    power = declaring("power", DataTable("power", {"machine": MACHINE, "kilowatts": NUMBER}))
    assert power.data_of(read(PLAIN, "machine,kilowatts\nsaw,3\n", plugins=[power]))
    shop = read(PLAIN, "machine,count,kilowatts\nsaw,2,3\n", plugins=[power])
    assert (shop.counts, power.data_of(shop)) == ({"saw": 2}, None)
    assert "the table power of the constraint power, which must stand apart" in notes(shop)


def test_a_table_with_a_built_in_ones_very_columns_goes_by_its_title(read):
    roads = declaring(
        "roads", DataTable("roads", {"from": MACHINE, "to": MACHINE, "duration": DURATION})
    )
    setups = "from,to,duration\na,b,1\n"
    shop = read(
        PLAIN,
        setups,
        "Roads\nfrom,to,time\nsaw,mill,2\n",
        "Setups\nfrom,to,time\nb,a,3\n",
        plugins=[roads],
    )
    assert roads.data_of(shop) == {"roads": ((0, 1, 2),)}
    assert shop.setups[1].tolist() == [[0, 1], [3, 0]]


def test_two_claims_are_an_error_only_for_a_file_that_has_the_column_or_table(read):
    rivals = [
        Transport,
        declaring(
            "cranes", Column("loading", NUMBER), DataTable("lifts", Transport.tables[0].columns)
        ),
    ]
    assert type(read(PLAIN, plugins=rivals)) is Shop
    message = "line 1: the constraint cranes and the constraint transport both claim the column"
    with pytest.raises(InputError, match=f"{message} 'loading': add --column loading=cranes.load"):
        read(TABLES["operations"], plugins=rivals)
    shop = read(TABLES["operations"], plugins=rivals, column="loading=transport.loading")
    assert shop.imposed == ((Transport(), DATA | {"transport": (), "wear": {}}),)
    with pytest.raises(InputError, match=r"line 6: this could be the table lifts .* or the table"):
        read(PLAIN, TRIPS, plugins=rivals)
    assert Transport.data_of(read(PLAIN, "Transport\n" + TRIPS, plugins=rivals))


def test_a_column_takes_no_header_from_a_built_in_one_unasked(read):
    oven = declaring("oven", Column("cooling", DURATION), Column("weight", NUMBER, of="machine"))
    text = "job,machine,duration,cooling,weight\na,saw,3,1,2\na,mill,2,,2\n"
    with pytest.raises(InputError, match="the constraint waits and the constraint oven both claim"):
        read(text, plugins=[oven])
    shop = read(text, "machine,weight\nsaw,7\n", plugins=[oven], column="cooling=wait")
    assert (shop.precedence.waits, shop.weight) == ({0: 1}, (2,))
    assert oven.data_of(shop) == {"cooling": {}, "weight": {0: 7}}


# JSON


def read_json(folder, constraints, plugins=(Transport, Learning)):
    shopsearch.convert(SHOP, file := folder / "shop.json")
    document = json.loads(file.read_text()) | {"format_version": 3, "constraints": constraints}
    file.write_text(json.dumps(document))
    return shopsearch.load_instance(file, plugins=plugins)


def test_json_has_the_data_by_labels(tmp_path):
    entry = {"parameters": {"factor": 2}, **VALUES, "loading": {"a": {"1": 0.25}}}
    shop = read_json(tmp_path, {"transport": entry, "learning": {}})
    assert isinstance(shop, Plant)
    assert shop.imposed == ((Learning(), None), (Transport(factor=2), DATA))


@pytest.mark.parametrize(
    ("constraints", "message"),
    [
        ({"lerning": {}}, "needs the constraint lerning, which is not installed. Did you mean"),
        ({"transport": {}}, "names the constraint transport, but has no data"),
        ({"transport": {"waer": {}}}, "unknown key 'waer'. Did you mean wear"),
        ({"learning": {"parameters": {"rate": 2}}}, "learning: rate must be a number, at most 1"),
        ({"learning": {"parameters": {"rat": 1}}}, "learning has no parameter 'rat'"),
        ({"learning": {"parameters": 1}}, "constraints.learning.parameters must be an object"),
        ({"learning": []}, "constraints.learning must be an object"),
        (["learning"], "constraints must be an object"),
    ],
)
def test_a_bad_entry_in_json_is_refused_by_name(tmp_path, constraints, message):
    with pytest.raises(InputError, match=f"shop.json: .*{message}"):
        read_json(tmp_path, constraints)


# Converting

EVERYTHING = declaring(
    "everything",
    DataTable("visits", {"job": JOB, "guest": LABEL, "from": TIME, "to": TIME, "is-long": SWITCH}),
    DataTable("fenced", {"fenced-machine": MACHINE}),
    DataTable("setups", {"paint": LABEL, "cost-per-unit": NUMBER}),
    Column("twin", JOB, of="job"),
    Column("promised", TIME, of="job"),
    Column("spare", MACHINE, of="machine"),
    Column("colour", LABEL),
    Column("priority", NUMBER),
)


class Bedtime(Idle):
    """It has hooks in place of declarations."""

    name = "bedtime"
    needs_data = True
    meanings = (Meaning("bedtime", OF_JOBS, timing="moment"),)
    json_keys = JsonKeys(shop={"bedtimes": {"*": AMOUNT}})

    def random_data(self, shop, random):
        return self.with_data(shop, {str(shop.job_labels[0]): 60})

    def read_tables(self, shop, tables):
        return self.with_data(shop, tables.by_job("bedtime", tables.times.time))

    def write_tables(self, shop, sheets):
        for number, label in enumerate(shop.job_labels):
            sheets.jobs[number]["bedtime"] = sheets.time(self.data(shop).get(str(label)))

    def read_json(self, shop, document):
        return self.with_data(shop, document.whole["bedtimes"])

    def write_json(self, shop, document):
        document.whole["bedtimes"] = self.data(shop)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
@pytest.mark.parametrize("generator", ["flexible", "plant"])
def test_what_is_written_reads_back(tmp_path, generator, suffix):
    kinds = [Transport, EVERYTHING, Bedtime]
    for seed in range(3):
        shop = shopsearch.generate(generator, seed=seed, jobs=3, machines=3)
        for kind in kinds:
            shop = kind().random_data(shop, np.random.default_rng(seed))
            assert kind.data_of(shop)
        shopsearch.convert(shop, file := tmp_path / f"shop.{suffix}", plugins=kinds)
        again = shopsearch.load_instance(file, plugins=kinds)
        assert again.content() == shop.content()
        assert "not used" not in notes(again)


def test_convert_keeps_parameters_in_json_and_only_then_writes_version_3(tmp_path):
    file = tmp_path / "shop.json"
    shopsearch.convert(SHOP, file, plugins=[Learning], constraint="learning:rate=0.9", unit="hours")
    document = json.loads(file.read_text())
    assert document["format_version"] == 3
    assert document["constraints"] == {"learning": {"parameters": {"rate": 0.9}}}
    with pytest.raises(InputError, match="needs the constraint learning"):
        shopsearch.load_instance(file)
    shopsearch.convert(SHOP, file, plugins=[Learning])
    assert json.loads(file.read_text())["format_version"] == 1


@pytest.mark.parametrize(
    ("constraint", "suffix"),
    [("learning", "csv"), ("transport:factor=2", "xlsx"), ("transport", "fjs")],
)
def test_convert_refuses_a_format_that_cannot_hold_a_constraint(tmp_path, constraint, suffix):
    shop = SHOP if constraint == "learning" else Transport().with_values(SHOP, VALUES)
    options = {"plugins": [Transport, Learning], "constraint": constraint}
    file = tmp_path / f"shop.{suffix}"
    with pytest.raises(UsageError, match=f"would lose .*constraint {constraint.partition(':')[0]}"):
        shopsearch.convert(shop, file, **options)
    shopsearch.convert(shop, file, lossy=True, **options)
    assert file.exists()
