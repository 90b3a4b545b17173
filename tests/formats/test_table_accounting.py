import warnings

import openpyxl
import pytest

from irpps_deap import InputError, Note, Part, load_instance, load_parts
from irpps_deap.errors import Faults
from irpps_deap.formats.cells.grid import Grid, Line
from irpps_deap.formats.records.reader import read_records
from irpps_deap.formats.tables.layouts import MACHINES
from irpps_deap.formats.tables.progress import progress_records
from irpps_deap.model.results.history import History
from irpps_deap.replanning.events.part_updates import read_updates
from irpps_deap.replanning.progress.reports import reported_work
from tests.formats.test_table_units import small_shop
from tests.formats.test_tables import HEADER, SHOP, edited_workbook, parts_from, through
from tests.shops import CRANKSHAFTS

pytestmark = pytest.mark.filterwarnings("error::irpps_deap.errors.Note")
COUNTED = "part,feature,mode,quantity\n"


def only_note(function, *arguments):
    with pytest.warns(Note) as caught:
        function(*arguments)
    (one,) = caught
    return str(one.message)


def test_the_products_own_files_need_no_note(tmp_path, crankshafts):
    assert through(SHOP, tmp_path / "shop.xlsx") == through(SHOP, tmp_path / "shop") == SHOP
    assert load_parts(tmp_path / "shop.xlsx", SHOP) == SHOP
    assert load_instance(CRANKSHAFTS.with_suffix(".xlsx")) == crankshafts


def test_one_note_lists_all_ignored_columns(tmp_path):
    content = "part,feature,mode,arrival,delivery date,count,colour\nA,Surface,dirty,1,9,2,red\n,,,,,,blue"
    assert only_note(parts_from, tmp_path, content).endswith(
        "list.csv: line 1: these columns are ignored: 'arrival' (is it 'release'?), "
        "'delivery date' (is it 'due'?), 'count' (is it 'quantity'?), 'colour'"
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "part,feature,mode,\nA,Surface,dirty,7\n,,,8",
            "no header: line 2, column D ('7'), line 3, column D ('8')",
        ),
        ("B,Surface,dirty\n" + HEADER + "A,Surface,dirty", "above the header: line 1, column A ('B')"),
        ("Times in minutes\n" + HEADER + "A,Surface,dirty", "above the header: line 1"),
        (HEADER + "A,Surface,dirty,,5\nB,Surface,dirty,,46377", "line 3, column E (due): 46377 is far out"),
        (
            HEADER + "A,Surface,dirty,,46376\nB,Surface,dirty,,46377",
            "like 1 other in its column; is it a date",
        ),
        (COUNTED + "A,Surface,dirty,0\nB,Surface,dirty,1", "left out for a quantity of 0: 'A'"),
    ],
)
def test_a_list_gets_one_note(tmp_path, content, message):
    assert message in only_note(parts_from, tmp_path, content)


def test_a_title_and_placeholders_need_no_note(tmp_path):
    assert parts_from(tmp_path, "Monday\n" + HEADER + "A,Surface,dirty,-,never,NA") == (
        Part("A", {"Surface": "dirty"}),
    )


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"operations": {"C3": 46057}}, "cell C3 (time): 46057 is far out of scale"),
        ({"operations": {"C3": 0.001}}, "cell C3 (time): 0.001 is far out of scale"),
        ({"machines": {"B3": 12000}}, "cell B3 (power): 12000 is far out of scale"),
        ({"machines": {"A8": "Total", "B8": 79}}, "cell A8 (machine): 'Total' is taken as a machine"),
        ({"machines": {"A8": "Lathe", "B8": 7, "A9": "Mill", "B9": 7}}, "no operation uses 'Lathe', 'Mill'"),
        ({"machines": {"K20": "ask"}}, "sheet 'machines': ignored under no header: cell K20 ('ask')"),
        ({"about": {"A9": "name", "B9": "Other"}}, "the earlier name"),
    ],
)
def test_a_workbook_gets_one_note(tmp_path, sheets, message):
    assert message in only_note(load_instance, edited_workbook(tmp_path, **sheets))


def test_ignored_sheets_and_files_are_named(tmp_path):
    workbook = openpyxl.load_workbook(path := edited_workbook(tmp_path))
    workbook.create_sheet("Empty")
    workbook.create_sheet("more parts")["A1"] = "E"
    workbook.save(path)
    assert only_note(load_instance, path) == "sheet 'more parts' is ignored"
    assert only_note(load_parts, path, SHOP).endswith("shop.xlsx: sheet 'more parts' is ignored")
    (tmp_path / "parts (2).csv").write_text(HEADER)
    assert only_note(small_shop, tmp_path) == "file 'parts (2).csv' is ignored"


def test_what_is_hidden_is_read_with_a_note():
    lines = [Line(1, {0: "machine", 1: "power"}), Line(2, {0: "M", 1: "2"}, hidden=True)]
    with pytest.warns(Note) as caught:
        (record,) = read_records(Grid("sheet", lines, None, frozenset([1])), MACHINES, Faults())
    assert record.values == {"machine": "M", "power": 2}
    assert [str(one.message) for one in caught] == [
        "sheet: hidden or filtered rows are read like the others: 2",
        "sheet: hidden columns are read like the others: 'power'",
    ]


def test_a_third_cell_of_an_order_row_is_read_or_refused(tmp_path):
    row = {"A4": "Finish", "B4": "Surface", "C4": "Journal"}
    shop = load_instance(edited_workbook(tmp_path, order=row | {"C2": "after 2"}))
    assert set(shop.feature["Finish"].after) == {"Surface", "Journal"}
    for header in (None, "also after", "after.1"):
        with (
            warnings.catch_warnings(action="ignore"),
            pytest.raises(InputError, match="'Journal' is a feature"),
        ):
            load_instance(edited_workbook(tmp_path, order=row | {"C2": header}))


def test_a_quantity_is_that_many_parts(tmp_path):
    parts = parts_from(tmp_path, COUNTED + "A,Surface,dirty,2\nA,Finish,rough,\nB,Surface,dirty,1")
    defects = {"Surface": "dirty", "Finish": "rough"}
    assert parts == (Part("A#1", defects), Part("A#2", defects), Part("B", {"Surface": "dirty"}))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("E,Surface,dirty,2.5", "a whole number"),
        ("E,Surface,dirty,1e9", "the limit of 20,000"),
        ("E,Surface,dirty,2\nE#2,Finish,rough,", "a copy would be named 'E#2'"),
        ("E,Surface,dirty,2\nE,Finish,rough,3", "another quantity"),
        ("A,Surface,dirty,2", "'A' is one part of the plan"),
    ],
)
def test_a_quantity_that_will_not_do(tmp_path, rows, message):
    (tmp_path / "new.csv").write_text(COUNTED + rows)
    with pytest.raises(InputError, match=message):
        read_updates(tmp_path / "new.csv", SHOP, None)


def test_progress_is_converted_and_far_off_times_get_a_note(tmp_path):
    def ends(text):
        (tmp_path / "done.csv").write_text("part,operation,machine," + text)
        records = progress_records(tmp_path / "done.csv", SHOP, None, faults := Faults())
        return [
            work.end
            for work in reported_work(records, SHOP, History(SHOP, 0, (), {}, (), None), [], 7, {}, faults)[0]
            if not work.assumed
        ]

    assert ends("start (min),end (min)\nA,Wash,Washer,0,45") == [(0.75, 0.75)]
    assert "took 0.1 h, far outside its range of 0.5 to 1" in only_note(
        ends, "start,end\nA,Wash,Washer,6.00,6.10"
    )
    assert "took 6 h" in only_note(ends, "start,end\nA,Wash,Washer,0,6")


def test_the_keys_of_progress_from_python_are_read_as_headers():
    row = {"part": "A", "operation": "Wash", "machine": "Washer", "start": 0, "End (min)": 45, "who": "me"}
    with pytest.warns(Note, match="column 'who' is ignored"):
        assert progress_records([row], SHOP, None, Faults())[0].get("end") == 0.75
