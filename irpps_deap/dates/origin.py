"""Putting a shop's time 0 at another date, while its shifts and holidays stay where they are."""

import math
from collections.abc import Iterable
from datetime import date, datetime
from fractions import Fraction

from irpps_deap.dates import points
from irpps_deap.dates.axis import Axis
from irpps_deap.dates.reading import datetime_text, in_order, is_date, read_datetime
from irpps_deap.dates.roles import role_of
from irpps_deap.errors import InputError, at, note, shown
from irpps_deap.model.shop.entities import Part
from irpps_deap.model.shop.fields import fields_of
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.rules import Window
from irpps_deap.model.shop.tariff import Tariff
from irpps_deap.model.tolerances import INSTANT
from irpps_deap.model.units.values import trimmed

Origin = str | datetime | date


def read_origin(given: Origin, date_order: str | None) -> datetime:
    """A date alone, or `today`, is the start of that day."""
    with at("origin"):
        text = points.spelt_out(trimmed(str(given)), points.computers_clock())
        if not is_date(text):
            raise InputError(
                f"expected a date such as 2027-01-05 06:00, today, 'today 06:00' or now, not {shown(text)}"
            )
        return read_datetime(in_order(text, date_order))


def distance(old: datetime | None, new: datetime | None, time_unit: str) -> Fraction:
    """By how much of the shop's time the origin moves. One that it never had does not move."""
    return Axis.of(old, time_unit).exact(new - old) if old and new and old != new else Fraction()


def _exact(number: float) -> Fraction:
    """So that a third of an hour is 20 minutes again, and windows that touched still do."""
    simple = Fraction(number).limit_denominator(10**6)
    return simple if float(simple) == number else Fraction(number)


def moved_once(windows: Iterable[Window], by: Fraction) -> list[Window]:
    """Windows that do not repeat, seen from a time 0 that is later `by` so much."""
    moved = ((max(float(_exact(begin) - by), 0.0), float(_exact(end) - by)) for begin, end in windows)
    return [(begin, end) for begin, end in moved if begin < end]


def rotated(windows: Iterable[Window], period: float, by: Fraction) -> list[Window]:
    """Likewise for windows that repeat. One that now runs over the period's end goes on from 0."""
    windows, length = list(windows), _exact(period)
    both = (window for turn in (0, length) for window in moved_once(windows, by % length - turn))
    return sorted((begin, min(end, period)) for begin, end in both if begin < period)


def moved_tariff(tariff: Tariff | None, by: Fraction) -> Tariff | None:
    if not tariff or not by:
        return tariff
    if not tariff.period and by < 0 and len(tariff.prices) > 1:
        raise InputError("the shop's prices begin later than the new origin; give others with --tariff")
    if not tariff.period and 0 < (last := tariff.prices[-1])[0] <= by:
        note(f"the shop's prices end before the new origin; without others, {last[1]:g} holds throughout")
    by = by % _exact(tariff.period) if tariff.period else max(by, Fraction())
    steps = tariff.steps(float(by), float(by) + (tariff.period or math.inf) - INSTANT)
    return tariff.replace(prices=[(max(0.0, float(_exact(time) - by)), price) for time, price in steps])


def with_origin(shop: Instance, given: Origin) -> Instance:
    """A shop of numbers, whose dues, releases and ready times go on counting from time 0."""
    origin, calendars = read_origin(given, shop.date_order), shop.calendars
    with at("origin"):
        by = (
            distance(shop.origin, origin, shop.units.get("time", ""))
            if calendars or shop.tariff
            else Fraction()
        )
        tariff = moved_tariff(shop.tariff, by)
        if by:
            calendars = tuple(
                one.replace(
                    open=rotated(one.open, one.period, by) if one.period else (),
                    closed=moved_once(one.closed, by),
                )
                for one in calendars
            )
    points = list(filter(role_of, fields_of(Part)))
    has_times = any(getattr(part, one.name) != one.default for part in shop.parts for one in points)
    if shop.origin and shop.origin != origin and has_times:
        note(f"the shop's dues and releases are numbers, so they now count from {datetime_text(origin)}")
    if calendars and not shop.origin:
        note(f"the shop has no origin of its own, so its calendars count from {datetime_text(origin)}")
    return shop.replace(origin=origin, calendars=calendars, tariff=tariff)
