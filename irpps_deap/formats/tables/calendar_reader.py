"""Calendars from the tables of shifts and holidays."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from datetime import datetime, timedelta
from functools import partial
from typing import Any, NamedTuple

from irpps_deap.dates import reading
from irpps_deap.dates.axis import Axis
from irpps_deap.dates.origin import distance, moved_once, rotated
from irpps_deap.dates.reading import DAY, WEEK, Moment
from irpps_deap.errors import InputError, note, shown
from irpps_deap.formats.records.id_lists import known_ids, means_any, means_none
from irpps_deap.formats.records.record import Record
from irpps_deap.model.shop.rules import Calendar, Window
from irpps_deap.model.size_limits import MOST
from irpps_deap.model.units.values import Cell, Date

Span = tuple[timedelta, timedelta]
_NOTHING, _SECOND, _MINUTE = timedelta(), timedelta(seconds=1), timedelta(minutes=1)


class Shift(NamedTuple):
    days: list[int] | None  # None is daily.
    spans: list[Span]  # From the midnight before it begins.


def shift_windows(shifts: Sequence[Shift], axis: Axis) -> tuple[float, list[Window]]:
    """The period and the open windows. A shift that runs over the period's end goes on from 0."""
    period = DAY if all(shift.days is None for shift in shifts) else WEEK
    spans = set()
    for shift in shifts:
        for day in shift.days or range(period.days):
            for begin, end in shift.spans:
                start = (day * DAY + begin - axis.into_week) % period
                stop = start + end - begin
                spans |= {(start, stop)} if stop <= period else {(start, period), (_NOTHING, stop - period)}
    return axis.number(period), [(axis.number(begin), axis.number(end)) for begin, end in sorted(spans)]


def short_of_midnight(end: timedelta) -> timedelta:
    """What an end at 23:59 or 23:59:59 lacks, and nothing for any other."""
    return lack if (lack := -end % DAY) <= _MINUTE else _NOTHING


def _to_midnight(end: timedelta, record: Record, column: str) -> timedelta:
    if lack := short_of_midnight(end):
        note(f"{record.place(column)}: {reading.clock_text(end % DAY)} is read as midnight, 24:00")
    return end + lack


def _end(cell: Cell, days: list[int] | None, begin: timedelta) -> timedelta:
    """The next such time of day, or with a weekday in front, the next such time of the week."""
    if isinstance(cell, str) and (found := re.fullmatch(r"([A-Za-z]+)\.? +(\d.*)", cell)):
        if not days or len(days) > 1:
            raise InputError("a shift that ends on a named day must begin on one day only")
        end = (reading.read_weekday(found[1]) - days[0]) * DAY + reading.read_clock(found[2])
        return begin + ((end - begin) % WEEK or WEEK)
    return begin + ((reading.read_clock(cell) - begin) % DAY or DAY)


def _may_mean_afternoon(cell: Cell, shift: Span) -> bool:
    """As in 6 to 2. A leading zero, an am or a named day says that the night is meant."""
    is_plain = not isinstance(cell, str) or re.fullmatch(r"[1-9]\d?(:\d\d)*", cell)
    begin, end = shift
    return bool(is_plain) and begin < DAY / 2 and DAY < end < begin + DAY


def _without_breaks(record: Record, shift: Span) -> list[Span]:
    spans, cell = [shift], record.get("breaks")
    for text in re.split(r"[,;\n]|\band\b", cell) if isinstance(cell, str) else [""]:
        if len(ends := re.split(r"[-‐–—]|to", text)) != 2:
            raise InputError("expected when each break begins and ends, as in 12:00-12:30")
        first, last = map(reading.read_clock, ends)
        begin = shift[0] + (first - shift[0]) % DAY
        end = _to_midnight(begin + (last - first) % DAY, record, "breaks")
        if shift[1] - shift[0] > DAY:
            raise InputError("a shift with breaks lasts a day at most; give it a row a day")
        if not begin < end <= shift[1]:
            raise InputError(f"the break {shown(text.strip())} is not within its shift")
        pieces = (piece for a, b in spans for piece in ((a, min(b, begin)), (max(a, end), b)))
        spans = [(a, b) for a, b in pieces if a < b]
    return spans


def read_shift(record: Record) -> Shift | None:
    """None if a cell is at fault."""
    if empty := [column for column in ("days", "from", "to") if record.get(column) is None]:
        record.blame(empty[0], "the cell is empty")
        return None
    with record.blaming("days"):
        days = reading.read_days(record.get("days"))
        with record.blaming("from"):
            begin = reading.read_clock(record.get("from"))
            with record.blaming("to"):
                end = _end(record.get("to"), days, begin)
                whole = begin, end if end - begin == DAY else _to_midnight(end, record, "to")
                if _may_mean_afternoon(record.get("to"), whole):
                    note(
                        f"{record.place('to')}: the shift ends on the next day, at "
                        f"{reading.clock_text(whole[1] - DAY)}; for the afternoon, type "
                        f"{reading.clock_text(whole[1] - DAY / 2)}"
                    )
                with record.blaming("breaks"):
                    return Shift(days, _without_breaks(record, whole) if record.get("breaks") else [whole])
    return None


def _note_slivers(shifts: Sequence[tuple[Record, Shift]]) -> None:
    """Between 13:59 and 14:00, or 24:00 and 00:01, a calendar closes, which stops unbroken work."""
    begins = {begin % DAY for _, shift in shifts for begin, _ in shift.spans}
    for record, shift in shifts:
        for end in {end % DAY for _, end in shift.spans} - begins:
            if again := {end + _SECOND, end + _MINUTE} & begins:
                gap = f"{reading.clock_text(end)} to {reading.clock_text(min(again))}"
                note(
                    f"{record.place('to')}: work stops from {gap}; if it goes on, type the same time for both"
                )


def _opening(records: Sequence[Record], axis: Callable[[], Axis]) -> dict[str, Any]:
    """One calendar's period and open windows."""
    typed = [record for record in records if record.given("days", "from", "to", "breaks")]
    counted = [record for record in records if record.given("period", "open")]
    if typed and counted:
        counted[0].blame("", "a calendar has either days and clock times, or a period and open times")
    elif typed and (shifts := [(record, shift) for record in typed if (shift := read_shift(record))]):
        _note_slivers(shifts)
        with typed[0].blaming("days"):
            return dict(zip(("period", "open"), shift_windows([shift for _, shift in shifts], axis())))
    elif counted:
        fields: dict[str, Any] = {"open": [tuple(one.get("open")) for one in counted if one.get("open")]}
        for record in counted:
            record.merge_into(fields, "this calendar", record.given("period"))
        return fields
    return {}


def _closed_dates(record: Record, axis: Callable[[], Axis]) -> Window | None:
    first, last = record.get("from"), record.get("to")
    if last is None and isinstance(first, str):
        first, last, *_ = *re.split(r" to | - |[–—]|\.\.", first, maxsplit=1), None
    with record.blaming("from"):
        begin, scale = reading.read_moment(first or ""), axis()
        with record.blaming("to" if record.get("to") else "from"):
            end = _last_moment(begin, last)
            since, until = begin.since(scale.origin), end.since(scale.origin)
            if until <= since:
                raise InputError("it does not end after it begins")
            if end.clock == _NOTHING and not begin.clock:
                note(f"{record.place('to')}: it ends at 00:00, so {end.day} itself is not closed")
            if begin.clock and isinstance(last, Date) and end.clock == DAY:
                note(f"{record.place('to')}: it has no time of day, or 00:00, so all of {end.day} is closed")
            if until > _NOTHING:
                until += _to_midnight(end.clock or _NOTHING, record, "to") - (end.clock or _NOTHING)
                return scale.number(max(since, _NOTHING)), scale.number(until)
            note(f"{record.place('from')}: {begin.day} is before the origin, and is left out")
    return None


def _last_moment(begin: Moment, cell: Cell | None) -> Moment:
    if cell is None:
        if begin.clock:
            raise InputError("it begins at a time of day, so say in 'to' when it ends")
        return Moment(begin.day, DAY)
    if reading.is_time_of_day(cell):
        clock = reading.read_clock(cell)
        return Moment(begin.day, clock if clock > (begin.clock or _NOTHING) else clock + DAY)
    end = reading.read_moment(cell)
    return Moment(end.day, DAY) if end.clock is None else end


def _closed(record: Record, axis: Callable[[], Axis]) -> Window | None:
    if "closed" not in record.values:
        return _closed_dates(record, axis)
    if record.given("from", "to"):
        record.blame("closed", "give either dates, or the closed time counted from 0")
    elif (closed := record.get("closed")) and not closed.width:
        record.blame("closed", "expected when it begins and ends, as in 24 to 48")
    elif closed:
        return closed.low, closed.high
    return None


def is_for_all(holiday: Record, calendars: Collection[str]) -> bool:
    return means_any(holiday.get("calendar"), calendars) or means_none(holiday.get("calendar"), calendars)


def read_calendars(
    shifts: Iterable[Record],
    holidays: Sequence[Record],
    origin: datetime | None,
    time_unit: str,
    own_origin: datetime | None = None,
) -> dict[str, Calendar]:
    """A calendar that is at fault is still known by its name. Numbers count from `own_origin`, if any."""
    axis = partial(Axis.of, origin, time_unit)
    moved = partial(distance, own_origin, origin, time_unit)
    rows: dict[str, list[Record]] = {}
    for record in shifts:
        if name := record.get("calendar"):
            rows.setdefault(name, []).append(record)
    closed: dict[str, list[Window]] = {name: [] for name in rows}
    for record in holidays:
        for_all = is_for_all(record, rows)
        if for_all and not rows:
            record.blame(
                "from", "there is no calendar to close; name one in 'shifts', and give it to machines"
            )
        windows = [window] if (window := _closed(record, axis)) else []
        if "closed" in record.values:
            windows = moved_once(windows, moved())
        for name in rows if for_all else known_ids(record, "calendar", "calendar", rows):
            closed[name] += windows
            record.values.setdefault("closes", {})[name] = windows
    calendars = {name: Calendar(name) for name in rows}
    for name, records in rows.items():
        if len(closed[name]) > (most := MOST["windows of one calendar"]):
            holidays[-1].blame("", f"calendar {shown(name)} has more holidays than the limit of {most:,}")
            continue
        with records[0].blaming("calendar"):
            calendars[name] = one = Calendar(name, closed=closed[name], **_opening(records, axis))
            if one.period and any(record.given("period") for record in records) and (by := moved()):
                calendars[name] = one.replace(open=rotated(one.open, one.period, by))
    return calendars
