"""Times typed without a date, such as `14:30` or `Tue 14:30`, and the days that they can be on."""

import re
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import NamedTuple

from irpps_deap.formats.tables.dates import DAY, WEEK, Moment, clock_in, weekday_in
from irpps_deap.formats.tables.grid import Cell, Clock


class ClockTime(NamedTuple):
    """A weekday, a time of day, or both."""

    weekday: int | None
    clock: timedelta | None

    @property
    def period(self) -> timedelta:
        return DAY if self.weekday is None else WEEK

    def first_from(self, day: date) -> Moment:
        """On that day, or on the first after it that has the weekday."""
        wait = 0 if self.weekday is None else (self.weekday - day.weekday()) % 7
        return Moment(day + wait * DAY, self.clock)

    def between(self, begin: datetime, end: datetime) -> Iterator[datetime]:
        moment = begin + self.first_from(begin.date()).since(begin) - self.period
        while moment <= end:
            if moment >= begin:
                yield moment
            moment += self.period


def read_clock_time(cell: Cell) -> ClockTime | None:
    """None for anything else. A bare number is never a time of day, unless a weekday stands before it."""
    if isinstance(cell, str) and (found := re.fullmatch(r"([A-Za-z]+)\.?(?:,? +(\d.*))?", cell)):
        weekday, clock = weekday_in(found[1]), clock_in(found[2] or "")
        return None if weekday is None or (found[2] and clock is None) else ClockTime(weekday, clock)
    if isinstance(cell, Clock) or (isinstance(cell, str) and re.search(r"(?i):|[ap]\.?m\.?$", cell)):
        return None if (clock := clock_in(cell)) is None else ClockTime(None, clock)
    return None
