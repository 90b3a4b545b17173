"""A shop with an origin takes dates in flags and progress, and prints them. Time 0 is Monday 06:00."""

from datetime import datetime

import openpyxl
import pytest

import irpps_deap as irpps
from irpps_deap.replanning.situation import assess
from irpps_deap.report.export import is_exported
from tests.report.shift_shop import endless_result, shift_result


def test_a_replan_takes_dates_and_names_paused_work():
    result = shift_result()
    progress = [("Core", "Strip", "Saw", datetime(2027, 1, 4, 7, 30), None)]
    history = assess(
        result, result.solutions[0], 4.25, progress, "Lathe:2027-01-05 08:00", None, None
    ).history
    assert (history.work[0].start, history.down) == (1.5, {"Lathe": 26})
    assert any(note.startswith("Paused") and "'Core'" in note for note in history.notes)
    with pytest.raises(irpps.InputError, match="before the shop's origin"):
        assess(result, result.solutions[0], 4, [("Core", "Strip", "Saw", "2027-01-04 05:00")], (), None, None)


def test_flags_take_dates_and_refuse_a_bare_clock(tmp_path, command):
    shift_result().save(path := tmp_path / "plan.json")
    assert "by Tue 5 Jan 09:00: 100%" in command("simulate", path, "--deadline", "2027-01-05 09:00")[1]
    code, _, errors = command("replan", path, "--now", "14:00", "-o", tmp_path / "new.json")
    assert (code, "can be a time of day" in errors) == (2, True)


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
