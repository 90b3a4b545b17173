"""From what was written on the sheets of a returned list to one row of progress for each operation."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import timedelta
from functools import partial
from itertools import chain, product
from typing import Any

from irpps_deap.dates.axis import Axis
from irpps_deap.dates.points import Vantage
from irpps_deap.dates.reading import is_time_of_day, read_clock
from irpps_deap.dates.roles import REPORTED
from irpps_deap.dates.showing import moment_text
from irpps_deap.errors import Faults, InputError, gathered_notes, note, shown
from irpps_deap.formats.cells.columns import Column, Layout
from irpps_deap.formats.cells.grid import Line
from irpps_deap.formats.cells.ids import read_id
from irpps_deap.formats.records.id_lists import read_ids
from irpps_deap.formats.records.reader import read_records
from irpps_deap.formats.records.record import Record
from irpps_deap.formats.tables.date_order import settle_dates
from irpps_deap.formats.tables.returned_lists import RUNNING, ListSheet
from irpps_deap.model.results.history import History, Work
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.text import counted, listed
from irpps_deap.model.tolerances import ROUNDING
from irpps_deap.model.units.conversion import Units
from irpps_deap.model.units.values import Cell, Date, Number, Unreadable
from irpps_deap.replanning.progress import list_days
from irpps_deap.replanning.progress.repeated_reports import vantage_after

_LAYOUT = Layout(
    "list",
    "",
    (
        *(Column(name, "id", "filled") for name in ("part", "operation", "machine")),
        *(
            Column(name, "id")
            for name in ("feature", "step", "person", "other_machine", "other_person", "also", "batch")
        ),
        *(
            Column(name, "number", aliases=(f"actual{name}",), quantity="moment", role=REPORTED)
            for name in ("start", "end")
        ),
    ),
)
_TIMES = {"start": "actual_start", "end": "actual_end"}
_READ = {_TIMES.get(column.name, column.name) for column in _LAYOUT.columns}
_LIKE_A_CLOCK_TIME = re.compile(r"\d\d?([.,]\d\d?|h\d\d)?")


class _Merged(Record):
    """A row of progress whose cells may lie on several sheets."""

    places: dict[str, str]

    def place(self, column: str = "") -> str:
        return self.places.get(column) or super().place(column)


def _planned_start(cell: Cell, shop: Instance) -> float | None:
    with suppress(ValueError):
        if isinstance(cell, Date):
            axis = Axis.of(shop.origin, shop.units.get("time", ""))
            return axis.number(cell.value - axis.origin)
        if isinstance(cell, Number | str):
            return cell.value if isinstance(cell, Number) else float(cell.replace(",", "."))
    return None


def _records(
    sheet: ListSheet, shop: Instance, source: str, vantage: Vantage, faults: Faults
) -> Iterator[Record]:
    """The rows that were written on, or are listed as running. A clock time is left as a timedelta."""
    lines = {
        line.number: line
        for line in sheet.lines
        if sheet.is_filled(line) or sheet.cell(line, "status") == RUNNING
    }
    clocks = {
        (number, sheet.positions[title]): cell
        for number, line in lines.items()
        for title in (_TIMES.values() if shop.origin else ())
        if not isinstance(cell := sheet.cell(line, title), Unreadable) and is_time_of_day(cell)
    }
    unread = {at for title, at in sheet.positions.items() if title not in _READ}

    def trimmed(line: Line) -> Line:
        kept = (at for at in line.cells if at not in unread and (line.number, at) not in clocks)
        kept_cells = dict.fromkeys(line.cells, "") | {at: line.cells[at] for at in kept}
        return line._replace(cells=kept_cells)

    grid = sheet.grid._replace(lines=list(map(trimmed, (sheet.header, *lines.values()))))
    if shop.origin:
        grid = settle_dates({_LAYOUT: grid}, shop.date_order, source)[_LAYOUT]
    units = Units.of(shop.units)
    for record in read_records(grid, _LAYOUT, faults, units, source, "", shop.origin, vantage) or ():
        line = lines[record.number]
        for column, title in _TIMES.items():
            if clock := clocks.get((line.number, sheet.positions.get(title, -1))):
                with record.blaming(column):
                    record.values[column] = read_clock(clock)
        if record.get("person") in read_ids(record.get("also") or "", shop.person):
            del record.values["person"]  # A helper's own list.
        record.values["planned"] = _planned_start(sheet.cell(line, "earliest_start"), shop)
        record.values[RUNNING] = sheet.cell(line, "status") == RUNNING
        yield record


def _numbers_for_times(rows: Iterable[Record], shop: Instance) -> Iterator[str]:
    """On a list that shows dates, 7.30 was more likely meant as half past seven than as a count from 0."""
    for row, column in product(rows, _TIMES):
        cell = row.cells.get(row.positions.get(column, -1), "")
        text = cell.text if isinstance(cell, Number) else cell
        if isinstance(text, str) and row.get(column) is not None and _LIKE_A_CLOCK_TIME.fullmatch(text):
            when = moment_text(row.get(column), shop)
            yield (
                f"{row.place(column)}: {shown(text)} is a number, and so {when}; "
                "type a time of day with a colon, as in 7:30"
            )


def _agreed(rows: Sequence[Record], column: str, shop: Instance) -> tuple[Any, str]:
    """The value that the first row gives, and its place. A time goes before a tick."""
    given = [row for row in rows if row.get(column) is not None]
    if not given:
        return None, rows[0].place(column)
    if is_time := column in _TIMES:
        given = [row for row in given if not isinstance(row.get(column), str)] or given[:1]
    value = given[0].get(column)
    for row in given[1:]:
        if abs(row.get(column) - value) > ROUNDING if is_time else row.get(column) != value:
            one, other = (moment_text(v, shop) if is_time else shown(v) for v in (row.get(column), value))
            note(f"{row.place(column)}: {one} gives way to {other} in {given[0].place(column)}")
    return value, given[0].place(column)


class _Operation:
    """The rows, on any of the sheets, that stand for one operation."""

    def __init__(self, rows: list[Record], shop: Instance, before: History, now: float) -> None:
        self.rows, self.shop, self.now = rows, shop, now
        self.part, self.name, self.planned = map(rows[0].get, ("part", "operation", "planned"))
        self.earlier = [one for one in before.work if (one.part, one.operation) == (self.part, self.name)]
        self.guesses: list[str] = []

    def _listed_as_running(self) -> Work | None:
        if self.rows[0].get(RUNNING) and self.planned is not None and self.earlier:
            return min(self.earlier, key=lambda one: abs(one.start - self.planned))
        return None

    def _time(self, column: str, first: float, known: list[float], distance: Any) -> tuple[Any, str]:
        """A clock time gets its day from another sheet, from the last replan, or else by `distance`."""
        dated = [time for row in self.rows if isinstance(time := row.get(column), float | int)]
        for row in self.rows:
            if isinstance(clock := row.get(column), timedelta):
                row.values[column] = None
                with row.blaming(column):
                    times = list_days.readings(clock, first, self.now, self.shop)
                    if len(times) > 1 and not (dated or distance):
                        raise InputError("the row has no planned start to tell the day; add the date")
                    row.values[column] = time = list_days.likeliest(times, dated or known, distance or abs)
                    if len(times) > 1 and not dated:
                        self.guesses.append(f"{row.place(column)} is {moment_text(time, self.shop)}")
        return _agreed(self.rows, column, self.shop)

    def _who(self, column: str) -> tuple[Any, str]:
        other = _agreed(self.rows, f"other_{column}", self.shop)
        return other if other[0] else _agreed(self.rows, column, self.shop)

    def record(self) -> Record | None:
        shop, first, running = self.shop, self.rows[0], self._listed_as_running()
        found = {"machine": self._who("machine"), "staff": self._who("person")}
        machine, person = found["machine"][0], found["staff"][0]
        able = {who for option, who in shop.choices.get(self.name, ()) if option.machine == machine}
        if person not in able and not any(row.get("other_person") for row in self.rows):
            del found["staff"]  # The listed person was for the listed machine.
        reported = [one for one in self.earlier if one.assumed != "all"]
        nearness = None if self.planned is None else partial(list_days.from_planned_start, self.planned)
        start, place = self._time("start", 0, [one.start for one in reported], nearness)
        has_end = any(row.get("end") is not None for row in self.rows)
        if running and (start is None or isinstance(start, str)):
            if not has_end and running.state != RUNNING:  # A later replan knows more than this list.
                return None
            start = running.start if start is None else start
        ends = [one.end.high for one in reported if one.state == "done" and not one.assumed]
        since = 0.0
        length: Any = nearness
        if start is not None and not isinstance(start, str):
            is_known = self.name in shop.operation and machine in shop.machine
            since, length = (
                start,
                partial(list_days.from_usual_length, shop, self.name, machine, start) if is_known else abs,
            )
        found |= {"start": (start, place), "end": self._time("end", since, ends, length)}
        values = first.given("part", "operation", "feature", "planned") | {
            key: one[0] for key, one in found.items()
        }
        merged = _Merged(*first._replace(values=values))
        merged.places = {key: one[1] for key, one in found.items()}
        return merged


def listed_ids(sheets: Sequence[ListSheet], first: str, second: str) -> Iterator[tuple[str, str]]:
    """Two columns of all rows, filled in or not."""
    for sheet in sheets:
        for one, other in ((sheet.cell(line, first), sheet.cell(line, second)) for line in sheet.lines):
            if isinstance(one, str | Number) and isinstance(other, str | Number):
                yield read_id(one), read_id(other)


def _partly_filled_batches(sheets: Sequence[ListSheet], rows: Iterable[Record]) -> list[str]:
    filled = {(row.get("batch"), row.get("part")) for row in rows if row.get("batch")}
    begun = {batch for batch, _ in filled}
    return [
        *dict.fromkeys(
            f"{shown(part)} of batch {batch}"
            for batch, part in listed_ids(sheets, "batch", "part")
            if batch in begun and (batch, part) not in filled
        )
    ]


@gathered_notes()
def list_records(
    sheets: Sequence[ListSheet], source: str, shop: Instance, before: History, now: float, faults: Faults
) -> list[Record]:
    rows: dict[Any, list[Record]] = {}
    for sheet in sheets:
        for row in _records(sheet, shop, source, vantage_after(before, now), faults):
            # A row that was added by hand has no step, and stands alone.
            step = row.get("step") or (sheet.grid.name, row.number)
            rows.setdefault((row.get("part"), row.get("operation"), step), []).append(row)
    faults.check()
    if shop.origin and (numbers := list(_numbers_for_times(chain(*rows.values()), shop))):
        others = f" ({counted(len(numbers), 'cell')} in all)" if len(numbers) > 1 else ""
        note(f"{source}: {numbers[0]}{others}")
    operations = [_Operation(own, shop, before, now) for own in rows.values()]
    records = [record for one in operations if (record := one.record())]
    faults.check()
    if guesses := [guess for one in operations for guess in one.guesses]:
        note(f"{source}: clock times are put on the day that best fits the plan, so {guesses[-1]}")
    if left_out := _partly_filled_batches(sheets, chain(*rows.values())):
        note(f"{source}: taken as not begun, though the rest of the batch is filled in: {listed(left_out)}")
    if not any(sheet.is_filled(line) for sheet in sheets for line in sheet.lines):
        note(f"{source}: nothing is filled in, so none of the listed work has begun or ended")
    return records
