"""Lists for one day, machine or person, and route cards by order."""

from datetime import datetime

import openpyxl
import pandas as pd
import pytest

import irpps_deap as irpps
from tests.valve_shop import valve_shop

pytestmark = pytest.mark.filterwarnings("ignore::irpps_deap.Note")
# In points: A4 across, without its margins.
PAGE_HEIGHT = 595 - 72 * (0.5 + 0.7)


@pytest.fixture(scope="module")
def week():
    return irpps.solve(valve_shop(), generations=1, workers=1)


def pages_of(sheet):
    """At full size. Shrinking a sheet to the page's width only makes them fewer."""
    top = int(sheet.print_title_rows.split("$")[-1])
    heights = [sheet.row_dimensions[number].height for number in range(1, sheet.max_row + 1)]
    room, pages, used = PAGE_HEIGHT - sum(heights[:top]), 1, 0
    for height in heights[top:]:
        pages, used = (pages + 1, height) if used + height > room else (pages, used + height)
    return pages


def test_a_day_prints_on_few_pages_and_comes_back(week, tmp_path):
    irpps.export_plan(week, path := tmp_path / "day.xlsx", day="today")
    book = openpyxl.load_workbook(path)
    assert sum(map(pages_of, book)) <= 20
    sheet = book.worksheets[0]
    assert sheet["A1"].value == "Strip bench, Mon 1 Mar"
    row = {title.value: cell for title, cell in zip(sheet[3], sheet[4])}
    assert row["duration"].value == "24 to 36 min" and row["order due"].value.endswith("16:00")
    assert "then to Washer" in row["instructions"].value
    row["actual end"].value = "x"
    book.save(path)
    new = irpps.replan(week, 1, progress=path, algorithm="ensga2", time_limit=0.1, workers=1)
    assert [(one.part, one.state) for one in new.history.work] == [(row["part"].value, "done")]
    with pytest.raises(irpps.InputError, match="Mon 1 Mar is over"):
        irpps.export_plan(
            irpps.replan(week, 24, algorithm="ensga2", time_limit=0.1, workers=1),
            tmp_path / "x.csv",
            day="2027-03-01",
        )


@pytest.mark.parametrize(
    "day", ["Tue", "tomorrow", "2027-03-02", datetime(2027, 3, 2).date(), datetime(2027, 3, 2, 9)]
)
def test_a_selection_has_all_that_may_go_on_that_day(week, tmp_path, day):
    irpps.export_plan(week, tmp_path / "list.csv", day=day, person="Bo")
    rows = [
        row
        for row in irpps.pick(week).schedule
        if row.staff == "Bo" and row.start.low < 42 and row.end.high >= 18
    ]
    assert pd.read_csv(tmp_path / "list.csv")["part"].tolist() == [row.part for row in rows] != []


def test_a_closed_day_has_no_work(tmp_path):
    part = irpps.Part("A", {"Seat": "leaking"}, release=(100, 170))
    result = irpps.solve(valve_shop().replace(parts=[part]), generations=1, workers=1)
    for day, count in (("Fri", 1), ("Sat", 0)):
        irpps.export_plan(result, tmp_path / f"{day}.csv", day=day)
        assert len(pd.read_csv(tmp_path / f"{day}.csv")) == count


def test_each_order_has_one_route_card(week, tmp_path):
    irpps.export_plan(week, tmp_path / "all.xlsx")
    assert len(openpyxl.load_workbook(tmp_path / "all.xlsx")["route cards"].row_breaks) == 31
