"""Times such as `3 working days`, which count a day as the hours for which the machine's calendar is open."""

import math
import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from irpps_deap.errors import InputError, note, shown
from irpps_deap.formats.cells.grid import Grid, Line, Spot
from irpps_deap.formats.records.record import Record
from irpps_deap.formats.tables.layouts import OPERATIONS
from irpps_deap.model.interval import Interval
from irpps_deap.model.shop.hours import Hours
from irpps_deap.model.shop.rules import Calendar
from irpps_deap.model.size_limits import MOST_PERIODS
from irpps_deap.model.text import number_text
from irpps_deap.model.tolerances import ROUNDING
from irpps_deap.model.units.conversion import Units
from irpps_deap.model.units.names import size
from irpps_deap.model.units.numbers import units_of

_WORKING_DAYS = re.compile(r"\b(?:working|work|business)[ -]?days?\b", re.IGNORECASE)
_SECONDS_A_DAY = 86_400
_MOST_SHIFTS = 21


class WorkingDays:
    """The operations are read from `grid`, with whole days in their place. `shorten` then mends that."""

    def __init__(self, grid: Grid) -> None:
        header = grid.best_header(OPERATIONS)
        self._columns = [at for at, column in header.columns(OPERATIONS) if column.name == "time"]
        self._spots: set[Spot] = set()
        self.grid = grid._replace(
            lines=[line if line.number <= header.number else self._in_days(line) for line in grid.lines]
        )

    def _in_days(self, line: Line) -> Line:
        for at in self._columns:
            if isinstance(cell := line.cells.get(at), str) and _WORKING_DAYS.search(cell):
                self._spots.add((line.number, at))
                line = line._replace(cells=line.cells | {at: _WORKING_DAYS.sub("days", cell)})
        return line

    def shorten(
        self,
        records: Sequence[Record],
        machines: Mapping[str, Any],
        calendars: Mapping[str, Calendar],
        origin: datetime | None,
        units: Units,
    ) -> None:
        for record in records:
            name, time = record.get("machine"), record.get("time")
            cells = {at: record.cells[at] for at in self._columns if record.cells.get(at, "") != ""}
            marks = [(record.number, at) in self._spots for at in cells]
            if time is None or name not in machines or not (any(marks) or machines[name].get("outside")):
                continue
            calendar = calendars.get(machines[name].get("calendar"))
            sizes = {size(unit, "time") or 0 for cell in cells.values() for unit in units_of(cell, units)}
            with record.blaming("time"):
                if any(marks) and (not all(marks) or sizes != {_SECONDS_A_DAY}):
                    raise InputError("give all of this time in working days, or none of it")
                if any(marks):
                    day = float(units.factor("time", "d"))
                    opened = _open_a_day(name, calendar, origin, day)
                    record.values["time"] = Interval(*(end / day * opened for end in time))
                elif calendar and calendar.period and max(sizes, default=0) >= _SECONDS_A_DAY:
                    note(
                        f"{record.place('time')}: a day is 24 hours, and only those count in which "
                        f"{shown(name)} is open; if you mean its days of work, type 'working days'"
                    )


def _open_a_day(machine: str, calendar: Calendar | None, origin: datetime | None, day: float) -> float:
    if not calendar or not calendar.period:
        raise InputError(f"working days need shifts; give {shown(machine)} a calendar that has some")
    midnight = (
        day - (origin - datetime.combine(origin, datetime.min.time())).total_seconds() / _SECONDS_A_DAY * day
        if origin
        else 0.0
    )
    hours, days = (
        Hours([calendar.replace(closed=())]),
        range(min(MOST_PERIODS, math.ceil(calendar.period / day))),
    )

    def lengths(first: float) -> list[float]:
        return [
            one for n in days if (one := hours.open_time(first + n * day, first + (n + 1) * day)) > ROUNDING
        ]

    # A night shift is one working day, so days may also count from the start of a shift.
    for own in map(lengths, (midnight, *(begin for begin, _ in calendar.open[:_MOST_SHIFTS]))):
        if own and max(own) - min(own) <= ROUNDING:
            return own[0]
    spread = " to ".join(number_text(24 * pick(lengths(midnight), default=0) / day) for pick in (min, max))
    raise InputError(
        f"the working days of {shown(calendar.id)} last from {spread} h; give this time in hours of work"
    )
