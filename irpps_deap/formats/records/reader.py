"""From a grid to typed rows, with every fault collected and placed."""

import re
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from datetime import datetime
from functools import cache, partial
from typing import Any

from irpps_deap.dates.points import TIME_ZERO, Dated, Vantage, read_date
from irpps_deap.dates.roles import REPORTED
from irpps_deap.errors import Faults, InputError, at, gathered_notes, note, shown
from irpps_deap.formats.cells.columns import Column, Layout
from irpps_deap.formats.cells.grid import Grid, Line, Spot
from irpps_deap.formats.cells.ids import read_id
from irpps_deap.formats.records.headers import Heading, check_unit_cells, read_header
from irpps_deap.formats.records.marks import read_mark
from irpps_deap.formats.records.money import money_factor, read_money
from irpps_deap.formats.records.record import Record
from irpps_deap.formats.records.unused_cells import unseen, unused
from irpps_deap.model.interval import Interval
from irpps_deap.model.size_limits import check_count
from irpps_deap.model.units.conversion import Mention, Units
from irpps_deap.model.units.numbers import NO_NUMBER, NumberReader, Scale, is_clock, units_of, without_pieces
from irpps_deap.model.units.values import Cell, Number, is_zero

_COUNTED = {"part": "parts", "machine": "machines", "operation": "operations", "feature": "features"}


def _rejoined(line: Line, width: int) -> Line:
    """Mend an interval such as [5, 9] that was typed into a comma-separated line without quotes."""
    cells: list[Any] = list(line.cells.values())
    for position in range(len(cells) - 2, -1, -1):
        one, other = cells[position : position + 2]
        if len(cells) > width and one[:1] == "[" and "]" not in one and other[-1:] == "]":
            cells[position : position + 2] = [f"{one}, {other}"]
    return Line(line.number, dict(enumerate(cells)))


def _data_lines(grid: Grid, header: Line, faults: Faults) -> Iterator[Line]:
    for line in grid.lines:
        if line.number <= header.number or line.cells == header.cells:
            continue
        if grid.delimiter and len(line.cells) > len(header.cells):
            line = _rejoined(line, len(header.cells))
            if any(list(line.cells.values())[len(header.cells) :]):
                cause = (
                    f"more cells than the header has; put quotes around a value with {grid.delimiter!r} in it"
                )
                faults.add(f"{grid.place(line.number)}: {cause}", grid.name, line.number)
        yield line


def _check_ids(grid: Grid, layout: Layout, lines: list[Line], positions: dict[str, int]) -> None:
    """Refuse a table that is too large before the slow work of reading its values."""
    column = layout.columns[0].name
    if (what := _COUNTED.get(column)) and layout.columns[0].presence == "filled":
        kept = (line for line in lines if not is_zero(line.cells.get(positions.get("quantity", -1), "")))
        with at(grid.name) if grid.name else nullcontext():
            check_count(what, len({line.cells.get(positions[column], "") for line in kept} - {""}))


def _is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.casefold() in NO_NUMBER


class _Dates:
    """Reads a table's points in time, and keeps what it had to assume about each cell."""

    def __init__(self, origin: datetime | None, time_unit: str, vantage: Vantage) -> None:
        self.origin, self._time_unit, self._vantage = origin, time_unit, vantage
        self.assumptions: dict[Spot, str] = {}

    def read(self, cell: Cell, column: Column, spot: Spot, start: float | None) -> Dated | None:
        if not self.origin or not column.role:
            return None
        vantage = self._vantage._replace(start=None if isinstance(start, str) else start)
        dated = read_date(cell, column.role, self.origin, self._time_unit, vantage)
        if dated and dated.assumption:
            self.assumptions[spot] = dated.assumption
        return dated


def _value(
    cell: Cell,
    heading: Heading,
    needed: bool,
    numbers: NumberReader,
    scale: Scale | None,
    as_date: Callable[[], Dated | None],
) -> Any:
    if cell == "" and needed:
        raise InputError("the cell is empty")
    if heading.column.kind == "id":
        return read_id(cell) or None
    if _is_blank(cell) and not needed:
        return None
    if heading.column.kind == "cell":
        return cell
    if heading.column.role is REPORTED and (mark := read_mark(cell)):
        return mark
    if heading.column.role is REPORTED and isinstance(cell, str) and cell.casefold() in ("no", "false"):
        return None
    if heading.column.money:
        return read_money(cell, heading, numbers, numbers.labels)
    if heading.column.name == "quantity":
        cell = without_pieces(cell)
    if dated := as_date():
        return dated.time if heading.column.kind == "number" else Interval(dated.time)
    read = numbers.number if heading.column.kind == "number" else numbers.interval
    return read(cell, scale, heading.unit)


def _joined(pieces: dict[str | None, Any]) -> Any:
    """One value from a column's own cell (under None) and those of its min and max."""
    whole, low, high = map(pieces.get, (None, "low", "high"))
    if low is None and high is None:
        return whole
    if low is not None and high is not None:
        return Interval(low.low, high.high)
    if whole is None:
        return high if low is None else low
    joined = Interval(pieces.get("low", whole).low, pieces.get("high", whole).high)
    if whole.width and joined != whole:
        raise InputError("the range disagrees with the row's min or max")
    return joined


def _fill(
    record: Record,
    line: Line,
    headings: dict[int, Heading],
    numbers: NumberReader,
    scales: dict[int, Scale],
    dates: _Dates,
) -> Iterator[Spot]:
    """Read a line into its record, and give the cells that went into it or into an error."""
    given = {one.column.name for at, one in headings.items() if not _is_blank(line.cells.get(at, ""))}
    pieces: dict[str, dict[str | None, Any]] = {}
    # An end that is only a clock time is read from its start.
    for position, heading in sorted(headings.items(), key=lambda one: one[1].column.name == "end"):
        column, cell = heading.column, line.cells.get(position, "")
        as_date = partial(
            dates.read, cell, column, (line.number, position), pieces.get("start", {}).get(None)
        )
        needed = column.presence == "filled" and column.name not in given
        try:
            value = _value(cell, heading, needed, numbers, scales.get(position), as_date)
        except InputError as error:
            record.values[column.name] = None
            place = record.grid.place(line.number, position, column.name)
            record.faults.add(f"{place}: {error}", record.grid.name, line.number)
        else:
            if value is not None:
                pieces.setdefault(column.name, {})[column.end] = value
    for name, own in pieces.items():
        try:
            record.values.setdefault(name, _joined(own))
        except InputError as error:
            record.values[name] = None
            record.blame(name, str(error))
    for position, (column, *_) in headings.items():
        own = pieces.get(column.name, {})
        if column.end or len(own) < 3 or own[None] == record.get(column.name):
            yield line.number, position


def unit_mentions(grid: Grid, layout: Layout, labels: Units) -> set[Mention]:
    """The ways in which a table gives its numbers. Its faults are left to `read_records`."""
    header, mentions = grid.best_header(layout), set()
    try:
        headings = read_header(header, layout, labels)
    except InputError:
        return set()
    for position, heading in headings.items():
        if not (dimension := heading.column.dimension):
            continue
        if heading.unit:
            mentions.add(Mention(dimension, heading.unit))
        for cell in {line.cells.get(position, "") for line in grid.lines if line.number > header.number}:
            if own := units_of(cell, labels):
                mentions |= {Mention(dimension, unit, not isinstance(cell, Number)) for unit in own}
            elif not heading.unit and not _is_blank(cell) and cell != heading.text:
                mentions.add(Mention(dimension, ""))
    return mentions


def _scales(headings: dict[int, Heading], units: Units) -> dict[int, Scale]:
    scales: dict[int, Scale] = {}
    for position, heading in headings.items():
        if dimension := heading.column.dimension:
            scales[position] = cache(partial(units.factor, dimension))
            with at(f"column {shown(heading.text)}"):
                scales[position](heading.unit)
        elif heading.column.money:
            with at(f"column {shown(heading.text)}"):
                money_factor(heading, units)
    return scales


def _assumptions(
    grid: Grid, lines: list[Line], headings: dict[int, Heading], units: Units, dates: _Dates
) -> Iterator[str]:
    """At most one of each kind for a column, except those whose rows are worth counting."""
    for position, (column, text, unit, remark) in headings.items():
        cells = [(line.number, line.cells[position]) for line in lines if line.cells.get(position, "") != ""]
        causes: dict[str, int] = {}
        kinds: dict[str, tuple[str, int]] = {}
        for number, cell in cells if column.quantity else ():
            if remark:
                causes.setdefault(
                    f"{shown(remark)} in {shown(text)} is no known unit, and is ignored", number
                )
            if column.quantity == "power" and units.is_hourly_energy(unit):
                causes.setdefault(f"{unit} is a unit of energy, and is read as {unit} per hour", number)
            if isinstance(cell, Number) and cell.label and not units_of(cell, units):
                causes.setdefault(
                    f"{shown(cell.label)} in its format is no known unit, and is ignored", number
                )
            if (assumption := dates.assumptions.get((number, position), "")).startswith("a date"):
                yield f"{grid.place(number, position, column.name)}: {assumption}"
            elif assumption:
                # Of the clock times, one stands for all that are put on its day.
                kinds.setdefault(re.sub(r"^'.*'| \d\d:\d\d$", "", assumption), (assumption, number))
            if column.quantity == "moment" and not dates.origin and is_clock(cell):
                causes.setdefault("h:mm is read as the time since time 0, and not as a time of day", number)
        causes.update(kinds.values())
        yield from (
            f"{grid.place(number, position, column.name)}: {cause}" for cause, number in causes.items()
        )


@gathered_notes()
def read_records(
    grid: Grid,
    layout: Layout,
    faults: Faults,
    units: Units | None = None,
    source: str = "",
    time_unit: str = "",
    origin: datetime | None = None,
    vantage: Vantage = TIME_ZERO,
) -> list[Record] | None:
    """The rows under the header in the shop's `units`, or None if there is no usable header.

    Every filled cell goes into a record, a fault or a note. Notes begin with `source`. `time_unit` is that
    of the file's bare times, if it is not the shop's. With an `origin`, points in time may be dates,
    and clock times as seen from `vantage`.
    """
    header, units = grid.best_header(layout), units or Units()
    try:
        headings = read_header(header, layout, units)
        for position, heading in headings.items():
            if heading.column.dimension == "time" and not heading.unit:
                headings[position] = heading._replace(unit=time_unit)
        scales = _scales(headings, units)
    except InputError as error:
        faults.add(f"{grid.place(header.number)}: {error}", grid.name, header.number)
        return None
    below = list(_data_lines(grid, header, faults))
    lines = [line for line in below if any(line.cells.get(position, "") != "" for position in headings)]
    positions = {heading.column.name: position for position, heading in reversed(headings.items())}
    _check_ids(grid, layout, lines, positions)
    numeric = [
        position for position, heading in headings.items() if heading.column.kind in ("number", "interval")
    ]
    numbers = NumberReader(
        (line.cells.get(at, "") for line in lines for at in numeric), grid.delimiter, units, bool(origin)
    )
    records, used, dates = [], set[Spot](), _Dates(origin, units.time, vantage)
    for line in lines:
        strays = {
            at: (header.cells.get(at, ""), cell) for at, cell in line.cells.items() if at not in headings
        }
        records.append(record := Record(grid, line.number, positions, {}, faults, strays, line.cells))
        used.update(_fill(record, line, headings, numbers, scales, dates))
    check_unit_cells(grid, header, lines, headings, units, faults)
    for text in (
        *unused(grid, layout, header, below, headings, used),
        *unseen(grid, header, lines, headings),
        *_assumptions(grid, lines, headings, units, dates),
    ):
        note(f"{source}: {text}" if source else text)
    return records
