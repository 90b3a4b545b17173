"""Calendars as rows: in weekdays, clock times and dates wherever those are read back exactly."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, time, timedelta

from irpps_deap.dates.axis import Axis
from irpps_deap.dates.reading import DAY, WEEK, clock_text, datetime_text, days_text
from irpps_deap.errors import InputError
from irpps_deap.formats.records.declared_fields import Row
from irpps_deap.formats.records.id_lists import ids_cell
from irpps_deap.formats.tables.calendar_reader import Shift, Span, shift_windows, short_of_midnight
from irpps_deap.model.interval import Interval
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.rules import Calendar, Window


def axis_of(instance: Instance) -> Axis | None:
    with suppress(InputError):
        axis = Axis.of(instance.origin, instance.units.get("time", ""))
        return None if axis.origin.microsecond else axis
    return None


def shifts_of(calendar: Calendar, axis: Axis) -> list[Shift] | None:
    period = next((one for one in (DAY, WEEK) if axis.number(one) == calendar.period), None)
    if not period:
        return None
    spans = [(axis.span(begin), axis.span(end)) for begin, end in calendar.open]
    if any(begin == end or short_of_midnight(end + axis.into_week) for begin, end in spans):
        return None
    if len(spans) > 1 and timedelta() == spans[0][0] < spans[0][1] < spans[-1][0] < spans[-1][1] == period:
        spans = [*spans[1:-1], (spans[-1][0], period + spans[0][1])]
    days: dict[Span, set[int]] = {}
    for begin, end in spans:
        day, clock = divmod((begin + axis.into_week) % period, DAY)
        days.setdefault((clock, clock + end - begin), set()).add(day)
    shifts = [
        Shift(group if period == WEEK else None, [span])
        for span, own in sorted(days.items())
        for group in ([sorted(own)] if span[1] - span[0] <= DAY else [[day] for day in sorted(own)])
    ]
    return shifts if shift_windows(shifts, axis) == (calendar.period, list(calendar.open)) else None


def shift_row(shift: Shift) -> Row:
    ((begin, end),) = shift.spans
    until = clock_text(end if end == DAY else end % DAY)
    if shift.days and end - begin > DAY:
        until = f"{days_text([(shift.days[0] + end.days) % 7])} {clock_text(end % DAY)}"
    return {"days": days_text(shift.days) if shift.days else "daily", "from": clock_text(begin), "to": until}


def shift_rows(instance: Instance) -> Iterator[Row]:
    axis = axis_of(instance)
    for calendar in instance.calendars:
        if axis and (shifts := shifts_of(calendar, axis)):
            rows = list(map(shift_row, shifts))
        else:
            rows = [{"period": calendar.period, "open": Interval(*window)} for window in calendar.open]
        yield from ({"calendar": calendar.id, **row} for row in rows or [{}])


def _holiday(window: Window, axis: Axis | None) -> Row:
    with suppress(OverflowError):  # Beyond the year 9999.
        if axis and all(axis.number(axis.span(edge)) == edge for edge in window):
            if not short_of_midnight(axis.span(window[1]) + axis.into_week):
                return _dates(*(axis.origin + axis.span(edge) for edge in window))
    return {"closed": Interval(*window)}


def _dates(begin: datetime, end: datetime) -> Row:
    if end.time() != time():
        return {"from": datetime_text(begin), "to": datetime_text(end)}
    last = (end - DAY).date()
    if begin.time() != time():
        return {"from": datetime_text(begin), "to": f"{last} 24:00"}
    return {"from": str(begin.date()), "to": None if last == begin.date() else str(last)}


def holiday_rows(instance: Instance) -> Iterator[Row]:
    axis = axis_of(instance)
    for calendar in instance.calendars:
        name = ids_cell([calendar.id], instance.calendar)
        yield from ({"calendar": name, **_holiday(window, axis)} for window in calendar.closed)
