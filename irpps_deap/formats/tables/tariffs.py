"""The table `tariff`: prices by days and clock times, or from times on."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from fractions import Fraction
from itertools import pairwise

from irpps_deap.dates.axis import Axis
from irpps_deap.dates.origin import distance, moved_tariff
from irpps_deap.dates.reading import DAY, WEEK
from irpps_deap.errors import InputError, shown
from irpps_deap.formats.cells.columns import plain_name
from irpps_deap.formats.records.declared_fields import Row
from irpps_deap.formats.records.prices import PriceReader, price_factor, price_unit
from irpps_deap.formats.records.record import Record
from irpps_deap.formats.tables.calendar_reader import Shift, read_shift, shift_windows
from irpps_deap.formats.tables.calendar_writer import axis_of, shift_row, shifts_of
from irpps_deap.formats.tables.layouts import TARIFF
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.rules import Calendar, Window
from irpps_deap.model.shop.tariff import Price, Tariff
from irpps_deap.model.units.conversion import Units
from irpps_deap.model.units.values import Number

_OTHER_TIMES = {"", "other", "others", "otherwise", "else", "rest", "allothertimes", "othertimes"}


def without_repeats(prices: Sequence[Price]) -> list[Price]:
    return [*prices[:1], *(one for before, one in pairwise(prices) if one[1] != before[1])]


def _weekly(shifts: Sequence[tuple[Shift, float]], usual: float | None, axis: Axis) -> Tariff:
    is_daily = all(shift.days is None for shift, _ in shifts)
    period, windows = axis.number(DAY if is_daily else WEEK), list[tuple[Window, float]]()
    for shift, price in shifts:
        days = None if is_daily else shift.days or list(range(7))
        windows += [(window, price) for window in shift_windows([shift._replace(days=days)], axis)[1]]

    def when(time: float) -> str:
        return f"{axis.date(time):{'%H:%M' if is_daily else '%a %H:%M'}}"

    prices, free = list[Price](), 0.0
    for (begin, end), price in [*sorted(windows), ((period, period), 0.0)]:
        if begin < free and price != prices[-1][1]:
            raise InputError(f"two rows give a price from {when(begin)} to {when(min(free, end))}")
        if begin > free:
            if usual is None:
                raise InputError(
                    f"no row gives a price from {when(free)} to {when(begin)}; "
                    "a row with only a price holds at all other times"
                )
            prices.append((free, usual))
        prices += [(begin, price)] * (free <= begin < period)
        free = max(free, end)
    return Tariff(without_repeats(prices), period)


def _prices(records: Sequence[Record], units: Units) -> list[float] | None:
    first, prices = records[0], []
    header = str(first.grid.best_header(TARIFF).cells[first.positions["price"]])
    for record in records:
        cell = record.get("price")
        unit = price_unit(cell.label if isinstance(cell, Number) else "") or price_unit(header)
        with record.blaming("price"):
            if not unit and plain_name(header) != "".join(filter(str.isalnum, header.casefold())):
                if not set(header) & set("€£$") and not header.rstrip(")] ")[-3:].isupper():
                    raise InputError(f"the unit in {shown(header)} is not known; write one such as ct/kWh")
            factor = price_factor(unit, units) if unit else Fraction(1)
            cells = (one.get("price") or "" for one in records[:500])
            prices += [PriceReader(cells, first.grid.delimiter, factor).price(cell)] if cell else []
    return prices if len(prices) == len(records) else None


def read_tariff(
    records: Sequence[Record], origin: datetime | None, own: datetime | None, units: Units
) -> Tariff | None:
    """`own` is the origin from which the table's numbers count."""
    if not records or not (prices := _prices(records, units)):
        return None
    counted = [one for one in records if one.given("time", "period")]
    typed = [one for one in records if one.given("from", "to") or _days(one) not in _OTHER_TIMES]
    if (counted and len(counted) < len(records)) or (counted and typed):
        counted[0].blame("", "a tariff has either days and clock times, or times from which a price holds")
        return None
    with records[0].blaming(""):
        if counted:
            if len(periods := {one.get("period") for one in records} - {None}) > 1:
                raise InputError("the rows give different periods")
            tariff = Tariff(
                sorted(zip((one.get("time") or 0 for one in records), prices)), max(periods, default=None)
            )
            return moved_tariff(tariff, distance(own, origin, units.time))
        if len(usual := {price for one, price in zip(records, prices) if one not in typed}) > 1:
            raise InputError("several rows have only a price; give all but one their days and times")
        if not typed:
            return Tariff([(0, *usual)])
        for record in typed:
            record.values.setdefault("days", "daily")
            record.values.update({} if record.given("from", "to") else {"from": "00:00", "to": "24:00"})
        shifts = [(read_shift(one), price) for one, price in zip(records, prices) if one in typed]
        if len(read := [(shift, price) for shift, price in shifts if shift]) == len(shifts):
            return _weekly(read, max(usual, default=None), Axis.of(origin, units.time))
    return None


def _days(record: Record) -> str:
    return plain_name(days) if isinstance(days := record.get("days") or "", str) else "a number"


def tariff_rows(instance: Instance) -> list[Row]:
    if not (tariff := instance.tariff):
        return []
    if tariff.period and (axis := axis_of(instance)):
        windows = defaultdict(list)
        for (begin, price), end in zip(tariff.prices, [*tariff.begins[1:], tariff.period]):
            windows[price].append((begin, end))
        found = {
            price: shifts_of(Calendar("price", tariff.period, own), axis) for price, own in windows.items()
        }
        shifts = [(shift, price) for price, own in found.items() for shift in own or ()]
        if all(found.values()) and _weekly(shifts, None, axis) == tariff:
            return [shift_row(shift) | {"price": price} for shift, price in shifts]
    return [{"time": time, "price": price, "period": tariff.period} for time, price in tariff.prices]
