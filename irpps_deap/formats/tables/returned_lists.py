"""Exported lists that come back filled in: finding them in a file, and the plan that they are of."""

from collections.abc import Iterator
from typing import NamedTuple

from irpps_deap.errors import InputError
from irpps_deap.formats.cells.code_pages import is_unicode
from irpps_deap.formats.cells.columns import Column, Layout, plain_name
from irpps_deap.formats.cells.csv_reader import choose_code_page
from irpps_deap.formats.cells.grid import HEADER_ROWS, Grid, Line
from irpps_deap.formats.cells.workbook_reader import is_workbook
from irpps_deap.formats.tables.layouts import PROGRESS
from irpps_deap.formats.tables.sources import grids_in, grids_of
from irpps_deap.model.results.plan_code import PLAN_CODE
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.units.numbers import NO_NUMBER
from irpps_deap.model.units.values import Cell

RUNNING = "running"
TIMES = ["earliest_start", "latest_start", "earliest_end", "latest_end"]
DATES = [f"{name}_date" for name in (*TIMES, "due")]
ENTRIES = ["actual_start", "actual_end", "other_machine", "other_person"]
# Every column that a list is exported with.
TITLES = [
    *"machine position person turn part step feature failure_mode operation status instructions".split(),
    *"planned setup_to setup_time waits_for rest next_machine due outlook chance_on_time".split(),
    *"option also batch not_before order duration order_due".split(),
    *("feasibility_warning", "plan_code", *TIMES, *DATES, *ENTRIES),
]
_BY_PLAIN_NAME = {plain_name(title): title for title in TITLES}
_MARKS = ("part", "operation", "machine", "earliest_start", "actual_start")
_LIST = Layout("list", "", tuple(Column(name, "cell", "needed") for name in _MARKS))


class ListSheet(NamedTuple):
    grid: Grid
    header: Line
    positions: dict[str, int]  # Of the columns that it was exported with.

    @property
    def lines(self) -> list[Line]:
        below = (line for line in self.grid.lines if line.number > self.header.number)
        return [line for line in below if line.cells != self.header.cells]

    def cell(self, line: Line, title: str) -> Cell:
        return line.cells.get(self.positions.get(title, -1), "")

    def is_filled(self, line: Line) -> bool:
        cells = (self.cell(line, title) for title in ENTRIES)
        return any(not isinstance(cell, str) or cell.casefold() not in NO_NUMBER for cell in cells)


def as_list(grid: Grid) -> ListSheet | None:
    for line in grid.lines[:HEADER_ROWS]:
        names = {at: plain_name(cell) for at, cell in line.cells.items() if isinstance(cell, str)}
        positions = {_BY_PLAIN_NAME[n]: at for at, n in reversed(names.items()) if n in _BY_PLAIN_NAME}
        if positions.keys() >= set(_MARKS):
            return ListSheet(grid, line, positions)
    return None


def _lists(grids: list[Grid]) -> list[ListSheet]:
    return [sheet for grid in grids if (sheet := as_list(grid))]


def _has_entries(sheets: list[ListSheet]) -> bool:
    return any(sheet.is_filled(line) for sheet in sheets for line in sheet.lines)


def is_filled_in(data: bytes) -> bool:
    try:
        return _has_entries(_lists(grids_of(data, _LIST)))
    except InputError:
        return False


def returned_sheets(progress: object, instance: Instance, encoding: str | None) -> list[ListSheet]:
    """None of them, if the progress is a plain table."""
    data, grids = grids_in(progress, _LIST)
    sheets = _lists(grids)
    if any(not grid.best_header(PROGRESS).lacks(PROGRESS) for grid in grids if not (sheets and grid.fault)):
        if _has_entries(sheets):
            raise InputError("it has both filled-in lists and a table with 'start' and 'end'; keep one")
        return []
    if sheets and not is_workbook(data) and not is_unicode(data):
        ids = sorted({*instance.machine, *instance.operation, *instance.feature, *instance.part})
        return _lists(grids_of(data, _LIST, choose_code_page(data, progress, encoding, ids)))
    return sheets


def _code_cells(sheet: ListSheet) -> Iterator[Cell]:
    for line in sheet.grid.lines:
        is_heading = line.number < sheet.header.number
        yield from line.cells.values() if is_heading else [sheet.cell(line, "plan_code")]


def plan_codes(progress: object) -> list[str]:
    """The different codes on a file's lists."""
    cells = (cell for sheet in _lists(grids_in(progress, _LIST)[1]) for cell in _code_cells(sheet))
    found = (PLAN_CODE.findall(cell) for cell in cells if isinstance(cell, str))
    return list(dict.fromkeys(codes[-1] for codes in found if codes))
