"""What only a real shop has: calendars, people, set-ups and transport. Each checks its own values."""

from collections.abc import Iterable
from datetime import date, datetime
from typing import Any

from irpps_deap.errors import InputError, shown
from irpps_deap.model.checks import amount
from irpps_deap.model.interval import Interval
from irpps_deap.model.shop.entities import calendar_field, rate_field
from irpps_deap.model.shop.fields import (
    DURATION,
    FAMILY,
    FLAG,
    ID,
    LENGTH,
    POWER,
    READY_TIME,
    ZERO,
    Entity,
    Kind,
    declared,
    entity,
)
from irpps_deap.model.size_limits import check_count

Window = tuple[float, float]
DAY_FIRST, MONTH_FIRST = "day first", "month first"
_DATE_ORDERS = {
    **dict.fromkeys(("dayfirst", "dmy", "ddmmyyyy", "daymonthyear"), DAY_FIRST),
    **dict.fromkeys(("monthfirst", "mdy", "mmddyyyy", "monthdayyear"), MONTH_FIRST),
}


def order_of_dates(value: Any) -> str | None:
    if value is None:
        return None
    if not (order := _DATE_ORDERS.get("".join(filter(str.isalpha, str(value).casefold())))):
        raise InputError(f"expected {DAY_FIRST!r} (dmy) or {MONTH_FIRST!r} (mdy), not {shown(value)}")
    return order


def local_time(value: Any) -> datetime | None:
    """A date and time with no zone, or its ISO text."""
    if value is None:
        return None
    try:
        moment = datetime.fromisoformat(value.isoformat() if isinstance(value, date) else value)
    except (TypeError, ValueError):
        moment = None
    if moment is None or moment.tzinfo:
        raise InputError(f"expected a date and time with no zone, as in 2027-01-04T06:00, not {shown(value)}")
    return moment


def _window(value: Any) -> Window:
    ends = value.tolist() if hasattr(value, "tolist") else value
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise InputError(f"expected [from, to], not {shown(value)}")
    begin, end = map(amount, ends)
    if begin >= end:
        raise InputError(f"[{begin:.12g}, {end:.12g}] does not end after it begins")
    return begin, end


def _windows(values: Iterable[Any]) -> tuple[Window, ...]:
    if not isinstance(values, Iterable):
        raise InputError(f"expected a list of [from, to], not {shown(values)}")
    windows = list(values)
    check_count("windows of one calendar", len(windows))
    return tuple(map(_window, windows))


@entity
class Calendar(Entity):
    """Open inside the `open` windows, which repeat every `period` from 0, and outside the `closed` ones.

    With no period, it is open whenever it is not closed.
    """

    id: str = declared(ID)
    period: float | None = declared(LENGTH, default=None)
    open: tuple[Window, ...] = declared(Kind(_windows, list[Any]), default=())
    closed: tuple[Window, ...] = declared(Kind(_windows, list[Any]), default=())

    def __attrs_post_init__(self) -> None:
        if self.period is None:
            if self.open:
                raise InputError("open windows need a period, after which they repeat")
        elif not self.open:
            raise InputError("it never opens: it has a period, and no open window")
        elif (last := max(end for _, end in self.open)) > self.period:
            raise InputError(
                f"open: a window ends at {last:.12g}, after the period of {self.period:.12g}; "
                "give the rest of it as a window from 0"
            )


@entity
class Person(Entity):
    """One of the staff, or a tool or fixture. `rate` is the cost of a unit of time worked."""

    id: str = declared(ID, "Any name.", title="person", aliases=("name", "id", "employee", "worker"))
    calendar: str | None = calendar_field()
    ready: Interval = declared(READY_TIME, "When the person is free. Empty: at once.", default=ZERO)
    rate: float = rate_field()


@entity
class Setup(Entity):
    """Changing a machine over to a family. With no `from_` it is from any other; with no `machine`, on any.

    `power` defaults to the machine's idle power.
    """

    to: str = declared(FAMILY, "One family, several, or: any.", aliases=("tofamily",))
    time: Interval = declared(DURATION, "Such as 1 or 1-2.", aliases=("duration", "setuptime"))
    from_: str | None = declared(
        FAMILY, "One family or several. Empty: any other.", default=None, aliases=("fromfamily",)
    )
    machine: str | None = declared(
        ID, "One or several. Empty: any.", default=None, refers="machine", aliases=("machines",)
    )
    power: float | None = declared(POWER, "Empty: the machine's idle power.", default=None)
    attended: bool = declared(
        FLAG, "Yes, if the operation's person does it by hand.", default=False, since=3, aliases=("byhand",)
    )


@entity
class Transport(Entity):
    """The time that a part takes from one machine to another, in that direction."""

    from_: str = declared(ID, "One machine, several, or: any.", refers="machine", aliases=("frommachine",))
    to: str = declared(ID, "One machine, several, or: any.", refers="machine", aliases=("tomachine",))
    time: Interval = declared(DURATION, "Such as 1 or 1-2.", aliases=("duration", "transporttime"))
