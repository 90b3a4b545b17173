"""A shop with an origin takes dates in flags and progress, and prints them. Time 0 is Monday 06:00."""

from datetime import datetime

import openpyxl
import pytest

import irpps_deap as irpps
from irpps_deap.replanning.events.entries import Events
from irpps_deap.replanning.situation import assess
from irpps_deap.report.export import is_exported
from tests.report.shift_shop import endless_result, shift_result


def test_a_replan_takes_dates_and_names_paused_work():
    result = shift_result()
    progress = [("Core", "Strip", "Saw", datetime(2027, 1, 4, 7, 30), None)]
    history = assess(result, result.solutions[0], 4.25, progress, Events("Lathe:2027-01-05 08:00")).history
    assert (history.work[0].start, history.down) == (1.5, {"Lathe": 26})
    assert any(note.startswith("Paused") and "'Core'" in note for note in history.notes)
    with pytest.raises(irpps.InputError, match="before the shop's origin"):
        assess(result, result.solutions[0], 4, [("Core", "Strip", "Saw", "2027-01-03 05:00")])


def test_errors_about_progress_show_dates():
    result, progress = shift_result(), [("Core", "Strip", "Saw", 1.5, 6)]
    with pytest.raises(irpps.InputError, match=r"Mon 4 Jan 12:00 is after now \(Mon 4 Jan 10:00\)"):
        irpps.replan(result, 4, progress=progress)


def test_both_ends_of_a_stoppage_mean_the_same_tomorrow():
    with pytest.warns(irpps.Note):
        new = irpps.replan(
            shift_result(), 0, down="Lathe:tomorrow 7:00..tomorrow 9:00", generations=1, workers=1
        )
    assert [(one.begin, one.until) for one in new.history.stoppages] == [(25, 27)]


def test_flags_take_dates_and_clock_times(tmp_path, command):
    shift_result().save(path := tmp_path / "plan.json")
    assert "by Tue 5 Jan 09:00: 100%" in command("simulate", path, "--deadline", "2027-01-05 09:00")[1]
    assert "deadline '5:00' is read as Tue 5 Jan 05:00" in command("simulate", path, "--deadline", "5:00")[2]


@pytest.mark.parametrize(
    ("result", "start"), [(shift_result, datetime(2027, 1, 4, 7)), (endless_result, 2.4e9)]
)
def test_the_workbook_has_dates_under_a_header_of_two_lines(tmp_path, result, start):
    irpps.export_plan(result(), path := tmp_path / "plan.xlsx")
    sheet = openpyxl.load_workbook(path)["dispatch lists"]
    header, first = sheet.iter_rows(3, 4, values_only=True)
    assert first[header.index("earliest start")] == start
    assert sheet.row_dimensions[3].height >= 30
    assert is_exported(path.read_bytes())


def test_a_day_in_clock_times_from_another_origin(tmp_path, command):
    irpps.save_instance(shift_result().instance, tmp_path / "shop.json")
    quick = ("--generations", 1, "--workers", 1)
    limit = ("--require", "makespan<=03/02/2027 12:00", "--date-order", "dmy")
    assert (
        command("solve", "shop.json", "--origin", "02/02/2027 05:00", *limit, *quick, "-o", "a.json")[0] == 0
    )
    first = irpps.load_result(tmp_path / "a.json")
    assert (first.instance.origin, first.settings["constraints"]) == (
        datetime(2027, 2, 2, 5),
        ["makespan<=31"],
    )
    (tmp_path / "done.csv").write_text("part,operation,machine,start,end\nCore,Strip,Saw,07:30,13:00")
    events = ("--now", "13:30", "--progress", "done.csv", "--down", "Lathe:4:00")
    code, output, _ = command("replan", "a.json", *events, *quick, "-o", "b.json")
    assert (code, "Replanned at Tue 2 Feb 13:30" in output) == (0, True)
    second = irpps.load_result(tmp_path / "b.json")
    assert (second.history.work[0][4:6], second.history.down) == ((2.5, irpps.Interval(8)), {"Lathe": 23})
    with pytest.warns(irpps.Note):
        third = irpps.replan(
            second,
            "Wed 01:00",
            down={"Lathe": datetime(2027, 2, 3, 5)},
            constraints=["makespan<=18:00"],
            generations=1,
            workers=1,
        )
    assert (third.now, third.history.down, third.goal.limits[0].most) == (20, {"Lathe": 24}, 37)
