import csv
import datetime
import io
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from irpps_deap import (
    Feature,
    InputError,
    Instance,
    Machine,
    Note,
    Operation,
    Part,
    load_instance,
    load_parts,
    save_instance,
)
from irpps_deap.formats.tables.template import example_shop
from irpps_deap.model.units.numbers import NumberReader
from tests.shops import AWKWARD_IDS, CRANKSHAFTS, instances, named_after

pytestmark = pytest.mark.filterwarnings("ignore::irpps_deap.errors.Note")
SHOP = example_shop().replace(objectives=(), pick=None)  # Version 1.
HEADER = "part,feature,failure_mode,release,due,priority\n"
CLEAN = HEADER + "007,Journal,worn,1.5-2,7.5,2\n007,Finish,rough,,,\nNA,Surface,dirty,,,\n1E3,,,,,\n"
PARTS = (
    Part("007", {"Journal": "worn", "Finish": "rough"}, (1.5, 2), 7.5, 2),
    Part("NA", {"Surface": "dirty"}),
    Part("1E3", {}),
)


def parts_from(tmp_path, content, shop=SHOP, **options):
    (tmp_path / "list.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return load_parts(tmp_path / "list.csv", shop, **options).parts


def through(instance, path):
    save_instance(instance, path)
    return load_instance(path)


def edited_workbook(tmp_path, **sheets):
    """The example, with some cells changed. Headers are in row 2."""
    save_instance(SHOP, path := tmp_path / "shop.xlsx")
    workbook = openpyxl.load_workbook(path)
    for name, cells in sheets.items():
        for place, value in cells.items():
            cell = workbook[name][place]
            cell.number_format = "General"
            cell.value, *style = value if isinstance(value, tuple) else (value,)
            cell.number_format = style[0] if style else cell.number_format
    workbook.save(path)
    return path


@pytest.mark.parametrize("name", ["shop.xlsx", "shop"])
@settings(max_examples=25)
@given(instance=instances())
def test_nothing_is_lost(tmp_path_factory, name, instance):
    assert through(instance, tmp_path_factory.mktemp("shop") / name) == instance


@pytest.mark.parametrize("name", ["shop.xlsx", "shop"])
@settings(max_examples=15)
@given(ids=st.lists(st.text(min_size=1, max_size=6), min_size=1, max_size=6, unique=True))
def test_any_id_is_kept(tmp_path_factory, name, ids):
    instance = named_after(
        [*dict.fromkeys([*ids, *AWKWARD_IDS, " a ", '"b"', '" a "', "'=c", "_x000D_", "a\xa0b", "#N/A"])]
    )
    assert through(instance, tmp_path_factory.mktemp("shop") / name) == instance


@pytest.mark.parametrize("name", ["shop.xlsx", "shop"])
def test_odd_numbers_and_unused_features_are_kept(tmp_path, name):
    machines = [Machine("M", 0.1 + 0.2, 1e-9, 0, 1.125, (1e-7, 1e12))]
    instance = Instance(
        machines, [Operation("O", {"M": 0})], [Feature("F", {})], [Part("P", {}, due=0, priority=0)]
    )
    assert through(instance, tmp_path / name) == instance


def test_no_id_becomes_a_formula(tmp_path):
    save_instance(named_after(AWKWARD_IDS), tmp_path / "shop.xlsx")
    cells = [
        cell for sheet in openpyxl.load_workbook(tmp_path / "shop.xlsx") for row in sheet for cell in row
    ]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}
    save_instance(named_after(AWKWARD_IDS), tmp_path / "shop")
    assert "\n'=1+1," in (tmp_path / "shop" / "machines.csv").read_text()


@pytest.mark.parametrize("name", ["crankshafts", "gearboxes"])
def test_an_example_workbook_is_its_json_file(name):
    file = CRANKSHAFTS.with_stem(name)
    assert load_instance(file.with_suffix(".xlsx")) == load_instance(file)


def reordered(text):
    buffer = io.StringIO()
    csv.writer(buffer).writerows([*row[::-1], "note"] for row in csv.reader(text.splitlines()))
    return buffer.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r"),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(HEADER, " Part ,FEATURE,Failure  Mode,Release (h),Due date,priority\n"),
        "Parts for Monday, week 3\n\n,,,\n" + CLEAN.replace("\nNA", "\n\n,,,,,\nNA"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("1.5-2", '"[1.5, 2]"'),
        CLEAN.replace("1.5-2", "[1.5, 2]"),
        CLEAN.replace("rough,,,", "rough,1.5 to 2,7.50,NA"),
        CLEAN.replace(",,,\n", "\n") + HEADER,
        reordered(CLEAN),
        reordered(CLEAN).replace("note", "Part name", 1),
    ],
)
def test_lists_as_people_save_them(tmp_path, content):
    assert parts_from(tmp_path, content) == PARTS


@pytest.mark.parametrize(
    ("text", "ends"),
    [
        *((text, (5, 9)) for text in ("5-9", "5 – 9", "[5, 9]", "[5,9]", "(5;9)", "5..9", "5 TO 9", "5, 9")),
        *((text, (1.5, 2.5)) for text in ("1,5-2,5", "[1,5; 2,5]", "[1,5, 2,5]", "[1,5,2,5]")),
        *((text, (1234.5, 1234.5)) for text in ("1,234.5", "1.234,5", "1\u00a0234,5", "1'234.5")),
        ("5", (5, 5)),
        ("1e-3-2e-3", (0.001, 0.002)),
        ("0,125", (0.125, 0.125)),
    ],
)
def test_intervals_as_people_type_them(text, ends):
    assert NumberReader([text], ",").interval(text) == ends


@pytest.mark.parametrize(
    ("cells", "delimiter", "value"),
    [
        (["1,250", "0,5"], ",", 1.25),
        (["1,250"], ";", 1.25),
        (["1.250"], ",", 1.25),
        (["1,250"], ",", None),
        (["1.250", "0,5"], ";", None),
    ],
)
def test_a_thousand_is_told_from_one_or_refused(cells, delimiter, value):
    if value:
        assert NumberReader(cells, delimiter).number(cells[0]) == value
    else:
        with pytest.raises(InputError, match="two ways"):
            NumberReader(cells, delimiter).number(cells[0])


@pytest.mark.parametrize(
    ("page", "word"), [("cp1252", "Fläche"), ("cp1250", "Łożysko"), ("cp1251", "Шейка"), ("cp932", "軸受")]
)
def test_a_code_page_is_told_from_the_shops_ids(tmp_path, page, word):
    content = f"part;feature;failure_mode\n{word} 2;{word};{word}\n".encode(page)
    with pytest.warns(Note, match=page):
        assert parts_from(tmp_path, content, named_after([word])) == (Part(f"{word} 2", {word: word}),)


def test_a_code_page_can_be_named(tmp_path):
    content = (HEADER + "Hřídel,Surface,dirty\n").encode("cp1250")
    assert parts_from(tmp_path, content, encoding="cp1250")[0].id == "Hřídel"
    with pytest.raises(InputError, match="unknown encoding"):
        parts_from(tmp_path, content, encoding="czech")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("priority", "prority"), "'prority' is ignored; is it 'priority'"),
        (HEADER + "A,Surface,dirty\nTotal,,,,12", "line 3.* 'Total' is taken as a part with no defects"),
        (HEADER + "A,Surface,dirty\na,Finish,rough", "line 3.* 'a' is not taken as the same as 'A'"),
        (HEADER, "no parts"),
    ],
)
def test_likely_slips_are_pointed_out(tmp_path, content, message):
    with pytest.warns(Note, match=message):
        parts_from(tmp_path, content)


def test_a_no_break_space_is_a_space(tmp_path):
    assert parts_from(tmp_path, HEADER + "A\xa01,Surface,dirty")[0].id == "A 1"


def test_all_errors_of_a_list_come_at_once(tmp_path):
    rows = [
        "A,Jornal,worn",
        "B,Journal,worm,09-May",
        "C,Journal,,9-5,-1",
        ",Finish,rough,,1-2",
        "B,Journal,worn",
    ]
    with pytest.raises(InputError) as error:
        parts_from(tmp_path, HEADER + "\n".join([*rows, "D,,,,1", "D,,,,2", "E,,,1,5,7,2"]))
    first, *lines = str(error.value).splitlines()
    assert first.endswith("list.csv: 11 errors")
    expected = [
        "line 2, column B (feature): unknown feature 'Jornal' (did you mean 'Journal'?)",
        "line 3, column D (release): '09-May' looks like a date",
        "line 3, column C (failure_mode): unknown failure mode 'worm' (did you mean 'worn'?)",
        "line 4, column D (release): low is above high",
        "line 4, column E (due): must not be negative",
        "line 4, column C (failure_mode): the cell is empty",
        "line 5, column A (part): the cell is empty",
        "line 5, column E (due): expected one number",
        "line 6, column B (feature): part 'B' has a defect at 'Journal' in row 3 too",
        "line 8, column E (due): an earlier row gives part 'D' another due",
        "line 9: more cells than the header has",
    ]
    assert [line.strip()[: len(start)] for line, start in zip(lines, expected)] == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("part,featur,mode\n", r"lacks 'feature' \(is it 'featur'\?\)"),
        ("part,feature,mode,due,Due\n", "two columns"),
        (HEADER + 'A,"Journal,worn\nB,Surface,dirty\n', "line 2: a quote is never closed"),
        ((HEADER + "Öl,,\nÄ,,\n").encode() + b"\xff", "line 4: not UTF-8"),
        (b"PK\x03\x04 cut short", "damaged"),
    ],
)
def test_a_list_that_cannot_be_read(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        parts_from(tmp_path, content)


def test_what_a_spreadsheet_made_ambiguous_is_named(tmp_path):
    operations = {"C3": datetime.datetime(2026, 5, 9), "C4": "=1+1", "C5": "#REF!", "B6": "Fast grindr"}
    with pytest.raises(InputError) as error:
        load_instance(edited_workbook(tmp_path, operations=operations, parts={"A3": (1000, "0.00E+00")}))
    for text in (
        "sheet 'operations', cell C3 (time): the cell holds a date",
        "cell C4 (time): a formula with no saved value",
        "cell C5 (time): the cell holds the error #REF!",
        "cell B6 (machine): unknown machine 'Fast grindr' (did you mean 'Fast grinder'?)",
        "sheet 'parts', cell A3 (part): the spreadsheet turned this id into the number 1000",
    ):
        assert text in str(error.value)


def test_numbers_as_ids_merged_cells_and_saved_formulas(tmp_path):
    path = edited_workbook(
        tmp_path, parts={"A3": (7, "000"), "A6": 12, "A7": 12.0, "A8": 12}, machines={"B3": "=6*2"}
    )
    workbook = openpyxl.load_workbook(path)
    workbook["parts"].merge_cells("A3:A5")
    workbook["parts"]["XFD1048576"].number_format = "0"
    workbook.save(path)
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "saved.xlsx", "w") as new:
        for name in old.namelist():
            content = old.read(name).replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
            new.writestr(name, content.replace(b"6*2</f><v>", b"6*2</f><v>12"))
    loaded = load_instance(tmp_path / "saved.xlsx")
    assert [(part.id, len(part.defects)) for part in loaded.parts[:2]] == [("007", 3), ("12", 3)]
    assert loaded.machines == SHOP.machines
    assert load_parts(tmp_path / "saved.xlsx", SHOP).parts == loaded.parts


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"about": {"B3": "irpps-tables/4"}}, "cell B3 .* is newer"),
        ({"order": {"A5": "Surface", "B5": "Finish"}}, "sheet 'order': precedence cycle: "),
        ({"machines": {"B2": "kW"}}, r"shop.xlsx: sheet 'machines', row 2: the header lacks 'power'"),
        ({"routes": {"D2": "stpe 2"}}, "cell D5 .* 'Grind' is an operation"),
        ({"routes": {"G3": "Polish"}}, r"cell G3 \(no header\)"),
        ({"operations": {"C2": "Time (shifts)"}}, "cannot convert 'shifts' to the shop's unit of time, 'h'"),
        ({"routes": {"C3": None}}, "cell C3 .* has no operation"),
    ],
)
def test_faults_of_a_workbook(tmp_path, sheets, message):
    with pytest.raises(InputError, match=message):
        load_instance(edited_workbook(tmp_path, **sheets))


def test_a_missing_table_is_named(tmp_path):
    save_instance(SHOP, tmp_path / "shop")
    (tmp_path / "shop" / "order.csv").rename(tmp_path / "shop" / "Feature Order.CSV")
    assert load_instance(tmp_path / "shop") == SHOP
    (tmp_path / "shop" / "Feature Order.CSV").unlink()
    with pytest.raises(InputError, match=r"no file 'order\.csv'"):
        load_instance(tmp_path / "shop")
