"""Points in time, such as a due date or the time now: counted from 0 or, given an origin, as dates."""

import re
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from irpps_deap.dates.axis import Axis
from irpps_deap.dates.reading import (
    DAY,
    ClockTime,
    Moment,
    datetime_text,
    in_order,
    is_date,
    read_clock_time,
    read_moment,
)
from irpps_deap.dates.roles import FREEZE, FROM, Role
from irpps_deap.dates.showing import date_text, moment_text
from irpps_deap.errors import InputError, note, shown
from irpps_deap.model.checks import amount
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.units.numbers import is_clock, read_time
from irpps_deap.model.units.values import Cell, Clock, Date, trimmed

# A point in time from Python or from a command line.
When = float | str | datetime | date | time

EARLY_BIRD = timedelta(hours=1)  # Work that began up to so long before time 0 is taken to have begun then.
_DAYS_AHEAD = {"yesterday": -1, "today": 0, "tomorrow": 1}
_LIKE_A_CLOCK_TIME = re.compile(r"([01]?\d|2[0-3])[.,]([0-5]\d)")
TODAY = re.compile(rf"now|({'|'.join(_DAYS_AHEAD)})(?:,? +(\d.*))?", re.IGNORECASE)


class Dated(NamedTuple):
    time: float
    assumption: str


class Vantage(NamedTuple):
    """From when a time without a date is seen."""

    now: float = 0
    since: float = 0  # What began before this has been reported already,
    reported: frozenset[float] = frozenset()  # with these starts.
    start: float | None = None  # Of the row that is being read.


TIME_ZERO = Vantage()


def _two_days(typed: str, one: datetime, other: datetime) -> InputError:
    return InputError(
        f"{typed} can be {date_text(one)} or {date_text(other)}; "
        f"type it with its day, as in {datetime_text(other)}"
    )


def _in_the_past(given: ClockTime, typed: str, axis: Axis, vantage: Vantage) -> datetime:
    """When work began or ended."""
    now = axis.date(vantage.now)
    if given.clock is None:
        raise InputError(f"{typed} has no time of day; add one, as in 14:30")
    fits = list(given.between(axis.date(vantage.start or 0), now))
    if not fits and vantage.start is None and any(given.between(axis.origin - EARLY_BIRD, axis.origin)):
        return axis.origin
    if not fits:
        first = "time 0" if vantage.start is None else "the start"
        span = f"{first} ({date_text(axis.date(vantage.start or 0))}) and now ({date_text(now)})"
        raise InputError(f"there is no {typed} between {span}")
    if vantage.start is None:
        since, reported = axis.date(vantage.since), set(map(axis.date, vantage.reported))
        fits = [one for one in fits if one >= since or one in reported] or fits
        if len(fits) > 1:
            raise _two_days(typed, *fits[-2:])
    return fits[0]


def _placed(given: ClockTime, typed: str, role: Role, axis: Axis, vantage: Vantage) -> Dated:
    if role.is_reported:
        moment = _in_the_past(given, typed, axis, vantage)
    else:
        now = axis.date(vantage.now)
        moment = now + _with_clock(given.first_from(now.date()), role).since(now)
        if moment < now and role is FROM:  # A period may have begun earlier today.
            moment = max(moment, axis.origin)
        elif moment < now:
            if not role.is_ahead:
                raise _two_days(typed, moment, moment + given.period)
            moment += given.period
    return Dated(amount(axis.number(moment - axis.origin)), f"{typed} is read as {date_text(moment)}")


def _with_clock(moment: Moment, role: Role) -> Moment:
    if moment.clock is not None:
        return moment
    return moment._replace(clock=DAY if role.ends_the_day else timedelta())


def read_date(
    cell: Cell, role: Role, origin: datetime, time_unit: str, vantage: Vantage = TIME_ZERO
) -> Dated | None:
    """None for what is no date, weekday or clock time."""
    given = read_clock_time(cell) if role.takes_clock_times else None
    if given or (is_clock(cell) and not is_date(cell)):
        typed = shown(cell.text if isinstance(cell, Clock) else cell)
        if not given:
            raise InputError(
                f"{typed} can be a time of day or the time since the origin; "
                f"type it with its date, as in {origin:%Y-%m-%d} 14:30, or as a number"
            )
        try:
            return _placed(given, typed, role, Axis.of(origin, time_unit), vantage)
        except OverflowError:
            raise InputError(f"{typed} is outside the years 1 to 9999") from None
    if not is_date(cell):
        return None
    moment, assumption = read_moment(cell, origin), ""
    if moment.clock is None:
        if isinstance(cell, Date) and role.may_be_a_range:
            raise InputError(
                f"the cell holds a date with no time of day ({cell.text}), as a spreadsheet makes of 5-9; "
                "add a time after 00:00, or type 5 to 9"
            )
        moment = _with_clock(moment, role)
        edge = "end" if moment.clock else "start"
        assumption = f"a date with no time of day is read as the {edge} of that day"
    if (span := moment.since(origin)) >= timedelta():
        return Dated(amount(Axis.of(origin, time_unit).number(span)), assumption)
    if role.may_be_past or (role.is_reported and span >= -EARLY_BIRD):
        return Dated(0.0, "a date before the origin is read as time 0")
    raise InputError(f"that is before the shop's origin, {datetime_text(origin)}")


def computers_clock() -> datetime:
    return datetime.now().replace(second=0, microsecond=0)


def spelt_out(text: str, now: datetime) -> str:
    """`now`, `today` or `tomorrow 06:00` as a date. Other text stays as it is."""
    if not (found := TODAY.fullmatch(text)):
        return text
    if not found[1]:
        return datetime_text(now)
    return f"{now.date() + _DAYS_AHEAD[found[1].casefold()] * DAY} {found[2] or ''}".rstrip()


def is_a_whole_day(given: When | None, shop: Instance) -> bool:
    """Whether this is a date or a weekday with no time of day."""
    if not shop.origin or not isinstance(given, str | date):
        return False
    text = in_order(spelt_out(trimmed(str(given)), shop.origin), shop.date_order)
    moment = read_clock_time(text) or (read_moment(text) if is_date(text) else None)
    return moment is not None and moment.clock is None


def read_flag(given: When, role: Role, shop: Instance, after: float = 0) -> float:
    """One point in time, from a command line or from Python. One with no date is seen from `after`."""
    if not isinstance(given, str | date | time):
        return amount(given)
    typed = text = trimmed(str(given))
    unit = shop.units.get("time", "")
    if TODAY.fullmatch(text) or not isinstance(given, str):
        axis = Axis.of(shop.origin, unit)
        text = spelt_out(text, computers_clock() if role.by_the_computers_clock else axis.date(after))
    plain = in_order(text, shop.date_order)
    dated = read_date(plain, role, shop.origin, unit, Vantage(after)) if shop.origin else None
    if not dated:
        number = read_time(text, shop.units, bool(shop.origin))
        if shop.origin and role is not FREEZE and (found := _LIKE_A_CLOCK_TIME.fullmatch(text)):
            note(
                f"{role.name} {shown(text)} is a number, and so {moment_text(number, shop)}; "
                f"for a time of day, type {found[1]}:{found[2]}"
            )
        return number
    if text != typed or read_clock_time(text):
        note(f"{role.name} {shown(typed)} is read as {moment_text(dated.time, shop)}")
    elif dated.assumption:
        note(f"{role.name} {shown(text)}: {dated.assumption}")
    return dated.time


def is_a_point(text: str, shop: Instance) -> bool:
    """Whether a text is a date, a weekday or a clock time in this shop, and not a number."""
    plain = in_order(text, shop.date_order)
    return bool(shop.origin and (is_date(plain) or read_clock_time(plain) or TODAY.fullmatch(text)))
