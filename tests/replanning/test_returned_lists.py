"""Exported lists, filled in and handed back as progress."""

import csv
import re
from datetime import datetime, time

import openpyxl
import pytest

import irpps_deap as irpps
from irpps_deap import InputError
from irpps_deap.errors import Note
from irpps_deap.model.results.plan_code import plan_code
from tests.report.shift_shop import shift_result
from tests.shops import result_of

QUICK = {"algorithm": "ensga2", "generations": 1, "workers": 1}
MACHINES, CARDS, PEOPLE = "dispatch lists", "route cards", "lists by person"
bare_numbers = pytest.mark.filterwarnings("ignore:.*is a number, and so:irpps_deap.Note")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "list.xlsx"


def rows_of(sheet):
    rows = list(sheet.iter_rows())
    top = next(at for at, row in enumerate(rows) if any(cell.value == "actual start" for cell in row))
    titles = [cell.value.replace(" ", "_") for cell in rows[top]]
    return [dict(zip(titles, row)) for row in rows[top + 1 :]]


def fill(path, sheet, operation, **entries):
    workbook = openpyxl.load_workbook(path)
    row = next(row for row in rows_of(workbook[sheet]) if row["operation"].value == operation)
    for title, value in entries.items():
        row[title].value = value
        if isinstance(value, str):
            row[title].data_type = "s"
    workbook.save(path)


def reported(result, now, path, **options):
    work = irpps.replan(result, now, progress=path, **QUICK, **options).history.work
    return [(one.operation, one.start, one.end.high if one.state == "done" else one.state) for one in work]


@bare_numbers
@pytest.mark.filterwarnings("ignore:.*is read as Mon 4 Jan:irpps_deap.Note")
@pytest.mark.parametrize(
    "start",
    [1.5, "1,5", "07:30", time(7, 30), "7:30 AM", datetime(2027, 1, 4, 7, 30), "4.1.2027 07:30", "Mon 07:30"],
)
def test_the_sheets_are_merged_however_a_time_is_written(path, start):
    irpps.export_plan(shift_result(), path)
    fill(path, MACHINES, "Strip", actual_start=start)
    fill(path, PEOPLE, "Strip", actual_start="07:30", actual_end="13:00")
    fill(path, CARDS, "Turn", actual_start="15:00")
    assert reported(shift_result(), 10, path) == [("Strip", 1.5, 7), ("Turn", 9, "running")]


def test_sheets_that_disagree_are_both_named(path):
    irpps.export_plan(shift_result(), path)
    fill(path, MACHINES, "Strip", actual_start="07:30")
    fill(path, CARDS, "Strip", actual_start="07:45")
    both = r"'route cards', cell .4 .*07:45 gives way to .*07:30 in sheet 'dispatch lists', cell I4"
    with pytest.warns(irpps.Note) as notes:
        assert reported(shift_result(), 3, path)[0][:2] == ("Strip", 1.5)
    assert any(re.search(both, str(one.message)) for one in notes)


@bare_numbers
@pytest.mark.parametrize(
    ("entries", "cause"),
    [
        ({"actual_start": "11:00"}, "it has not been 11:00"),
        ({"actual_start": "soon"}, "expected a number"),
        ({"actual_start": 1, "other_machine": "Lath"}, "unknown machine 'Lath'"),
    ],
)
def test_bad_entries(path, entries, cause):
    irpps.export_plan(shift_result(), path)
    fill(path, MACHINES, "Strip", **entries)
    with pytest.raises(InputError, match=cause):
        reported(shift_result(), 3, path)


def test_the_planned_start_and_the_calendar_tell_the_day(path):
    irpps.export_plan(shift_result(), path)
    fill(path, CARDS, "Strip", actual_start="07:00", actual_end="13:00")
    fill(path, CARDS, "Turn", actual_start="23:00", actual_end="01:30")
    fill(path, CARDS, "Build", actual_start="13:30", actual_end="06:30")
    with pytest.warns(Note, match="day that best fits"):
        assert reported(shift_result(), 80, path) == [
            ("Strip", 1, 7),
            ("Turn", 17, 19.5),
            ("Build", 31.5, 48.5),
        ]


@bare_numbers
def test_another_machine_and_person(path):
    options = [irpps.Option("Saw", (4, 5), staff=["Fitter"]), irpps.Option("Lathe", 2, staff=["=Helper"])]
    result = shift_result(
        operations=[irpps.Operation("Strip", options), *shift_result().instance.operations[1:]]
    )
    irpps.export_plan(result, path)
    for entries in ({"actual_start": 0, "other_machine": "Lathe"}, {"other_person": "=Helper"}):
        fill(path, CARDS, "Strip", **entries)
        work = irpps.replan(result, 1, progress=path, **QUICK).history.work[0]
        assert (work.machine, work.staff) == ("Lathe", "=Helper")


def test_frozen_work_is_marked_on_every_list(path):
    # Stripping can begin at once, and nothing else within two hours.
    irpps.export_plan(irpps.replan(shift_result(), 0, freeze=2, **QUICK), path)
    workbook = openpyxl.load_workbook(path)
    for sheet in (MACHINES, CARDS, PEOPLE):
        rows = [(row["operation"].value, row["status"].value) for row in rows_of(workbook[sheet])]
        assert [row for row in rows if row[1]] == [("Strip", "frozen")]


def test_running_work_and_stoppages_are_listed_and_old_lists_still_count(path, tmp_path):
    irpps.export_plan(first := shift_result(), path)
    fill(path, MACHINES, "Strip", actual_start=1.00001)
    irpps.replan(first, 3, progress=path, down={"Lathe": 9}, **QUICK).save(tmp_path / "noon.json")
    irpps.export_plan(noon := irpps.load_result(tmp_path / "noon.json"), second := tmp_path / "noon.xlsx")
    rows = rows_of(openpyxl.load_workbook(second)[MACHINES])
    assert [row["status"].value for row in rows] == ["running", None, "down", None]
    overview = list(openpyxl.load_workbook(second)["overview"].values)
    assert [row[:2] for row in overview[-3:]] == [("running", "1"), ("to come", "2"), ("whole day", "3")]
    with pytest.warns(Note, match="nothing is filled in"):
        assert reported(noon, 8, second) == [("Strip", 1.00001, "running")]
    fill(second, CARDS, "Strip", actual_end="13:00")
    fill(path, MACHINES, "Strip", actual_end="13:00")
    assert reported(noon, 8, second) == reported(noon, 8, path) == [("Strip", 1.00001, 7)]


def test_the_list_names_its_plan(paper_result, path, tmp_path):
    number = next(n for n, one in enumerate(paper_result.solutions, 1) if one is not irpps.pick(paper_result))
    paper_result.save(tmp_path / "day.json")
    irpps.export_plan(irpps.load_result(tmp_path / "day.json"), path, number)
    step = irpps.pick(paper_result, number).schedule[0]
    fill(path, CARDS, step.operation, actual_start=0)
    note = irpps.replan(paper_result, 0.5, progress=path, **QUICK).history.notes[0]
    assert note.startswith(f"The plan being followed was plan {number}") and "ASSUMED" not in note
    assert "ASSUMED" in irpps.replan(paper_result, 0.5, **QUICK).history.notes[0]
    with pytest.raises(InputError, match=f"is of plan {number}.* but the pick names"):
        reported(paper_result, 0.5, path, pick=irpps.pick(paper_result))
    for other in (shift_result(), irpps.replan(shift_result(), 1, **QUICK)):
        with pytest.raises(InputError, match="is not of this result"):
            reported(other, 2, path)


@pytest.mark.parametrize("delimiter", ",;")
def test_a_csv_list_has_dates_and_comes_back(tmp_path, delimiter):
    irpps.export_plan(result := shift_result(), path := tmp_path / "list.csv")
    rows = list(csv.DictReader(path.read_text().splitlines()))
    assert (rows[0]["latest_end"], rows[0]["latest_end_date"]) == ("8", "2027-01-04 14:00:00")
    assert rows[0]["plan_code"] == plan_code(result, result.solutions[0])
    rows[0] |= {"actual_start": "07:00", "actual_end": "2027-01-04 13:00"}
    with path.open("w", newline="") as file:
        csv.writer(file, delimiter=delimiter).writerows([rows[0], *map(dict.values, rows)])
    assert reported(result, 8, path) == [("Strip", 1, 7)]
    with pytest.raises(InputError, match="has been filled in"):
        irpps.export_plan(result, path)


def test_a_filled_in_workbook_is_replaced_only_by_force(path):
    irpps.export_plan(shift_result(), path)
    irpps.export_plan(shift_result(), path)
    fill(path, PEOPLE, "Strip", actual_start=0)
    filled = path.read_bytes()
    with pytest.raises(InputError, match="has been filled in"):
        irpps.export_plan(shift_result(), path)
    assert path.read_bytes() == filled
    irpps.export_plan(shift_result(), path, force=True)
    assert path.read_bytes() != filled


def test_a_list_fits_a_page(path):
    irpps.export_plan(irpps.replan(shift_result(), 3, **QUICK), path)
    for sheet in openpyxl.load_workbook(path).worksheets[:3]:
        last = sheet.print_area.split("$")[-2]
        printed = [one.width for letter, one in sheet.column_dimensions.items() if letter <= last]
        assert len(printed) >= 13 and sum(printed) <= 160


def test_a_person_in_two_places_gets_a_note(path):
    machines, people = [irpps.Machine("M", 1), irpps.Machine("N", 1)], ["Ann", "Bob"]
    operations = [irpps.Operation(f"On {one}", [irpps.Option(one, 2, staff=people)]) for one in "MN"]
    features = [irpps.Feature(one, {"worn": f"On {one}"}) for one in "MN"]
    parts = [irpps.Part(one, {one: "worn"}) for one in "MN"]
    shop = irpps.Instance(machines, operations, features, parts, staff=map(irpps.Person, people))
    result = result_of(shop, [(one, one, f"On {one}", one, "Ann") for one in "MN"])
    irpps.export_plan(result, path)
    for operation in ("On M", "On N"):
        fill(path, MACHINES, operation, actual_start=0.5)
    assert "other work of its person" in " ".join(irpps.replan(result, 1, progress=path, **QUICK).notes)
    fill(path, MACHINES, "On N", other_person="Bob")
    assert len(reported(result, 1, path)) == 2


@pytest.mark.parametrize("typed", [7.5, "7,50", "7h30"])
def test_a_number_on_a_list_with_dates_gets_a_note(path, typed):
    irpps.export_plan(shift_result(), path)
    fill(path, MACHINES, "Strip", actual_start=typed)
    with pytest.warns(Note, match=r"cell I4 .* is a number, and so Mon 4 Jan 13:30; type a time of day"):
        assert reported(shift_result(), 8, path) == [("Strip", 7.5, "running")]
