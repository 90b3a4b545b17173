"""A shop's points in time as the clock on its wall shows them."""

from collections.abc import Callable
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import pairwise

from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.text import time_text
from irpps_deap.model.units.names import size, unit_in

_NEAR = timedelta(days=300)
_DAY = 24 * 3600


@lru_cache(maxsize=64)
def _seconds_in(label: str) -> float | None:
    return float(seconds) if (seconds := size(unit_in(label), "time")) else None


def unit_seconds(instance: Instance) -> float | None:
    """The length of the shop's unit of time, if that is known."""
    return _seconds_in(instance.units.get("time", ""))


def date_of(time: float, instance: Instance) -> datetime | None:
    """To the second. None if the shop has no origin or no known unit of time, or past the year 9999."""
    seconds = unit_seconds(instance)
    if not instance.origin or not seconds:
        return None
    try:
        return instance.origin + timedelta(seconds=round(time * seconds))
    except OverflowError:
        return None


def date_text(date: datetime) -> str:
    return f"{date:%a} {date.day} {date:%b %H:%M}"


def point_text(time: float, instance: Instance) -> str:
    """For an error about a point in time that was typed: its date or, in a shop without dates, its number."""
    return moment_text(time, instance) if date_of(time, instance) else f"{time:g}"


def moment_text(time: float, instance: Instance) -> str:
    """Such as "Tue 5 Jan 14:30" or, in a shop without dates, "32.5 h".

    To the nearest minute. A shop that counts in seconds gets those too, and a far date its year.
    """
    if not (date := date_of(time, instance)) or not instance.origin:
        return time_text(time, instance.units)
    has_seconds = (unit_seconds(instance) or 0) < 60
    if not has_seconds:
        date += min(timedelta(seconds=30), datetime.max - date)
    year = f" {date.year}" if date - instance.origin > _NEAR else ""
    return f"{date:%a} {date.day} {date:%b}{year} {date:%H:%M}" + (f":{date:%S}" if has_seconds else "")


def due_text(time: float, instance: Instance) -> str:
    """As `moment_text`, but midnight is 24:00 of the day that it ends."""
    date, seconds = date_of(time, instance), unit_seconds(instance)
    if not date or not seconds or time <= 0 or date.time() != datetime.min.time():
        return moment_text(time, instance)
    return moment_text(time - _DAY / seconds, instance).replace(" 00:00", " 24:00")


def span_text(time: float, instance: Instance) -> str:
    """A length of time, such as "3 h 35 min", if the shop counts in minutes or more."""
    if (seconds := unit_seconds(instance) or 0) < 60:
        return time_text(time, instance.units)
    hours, minutes = divmod(round(time * seconds / 60), 60)
    if not hours and not minutes and time > 1e-6:
        return f"{max(1, round(time * seconds))} s"
    return " ".join([f"{hours} h"] * bool(hours) + [f"{minutes} min"] * bool(minutes or not hours))


def whole_minutes(time: float, instance: Instance, rounding: Callable[[float], int] = round) -> float:
    """A time as it is shown."""
    seconds = unit_seconds(instance) or 0
    return rounding(round(time * seconds / 60, 6)) * 60 / seconds if seconds >= 60 else time


def days_between(
    begin: float, end: float, instance: Instance, most: int, whole: bool = False
) -> list[tuple[str, float, float]]:
    """The first days of a period, each with its name and its share of it. None, in a shop without dates."""
    first, seconds = date_of(begin, instance), unit_seconds(instance)
    if not first or not seconds or not instance.origin or not date_of(end, instance):
        return []
    midnight = (datetime.combine(first.date(), datetime.min.time()) - instance.origin).total_seconds()
    edges = [(midnight + number * _DAY) / seconds for number in range(most + 1)]
    return [
        (
            moment_text(one, instance).rpartition(" ")[0],
            *((one, other) if whole else (max(begin, one), min(end, other))),
        )
        for one, other in pairwise(edges)
        if one < end
    ]
