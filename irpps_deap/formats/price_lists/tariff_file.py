"""A shop's tariff from a file: a downloaded price list, or a table of days and clock times."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import pairwise
from statistics import fmean

from irpps_deap.dates.axis import Axis
from irpps_deap.dates.reading import DAY, WEEK, datetime_text
from irpps_deap.errors import Faults, InputError, at, note, shown
from irpps_deap.files import PathLike, read_bytes
from irpps_deap.formats.cells.code_pages import is_unicode
from irpps_deap.formats.cells.csv_reader import choose_code_page, csv_grids
from irpps_deap.formats.cells.grid import Grid
from irpps_deap.formats.cells.workbook_reader import is_workbook, workbook_grids
from irpps_deap.formats.price_lists import stamps
from irpps_deap.formats.price_lists.columns import PriceTable, price_column, price_table
from irpps_deap.formats.records.prices import PriceReader, price_factor, price_unit
from irpps_deap.formats.tables.layouts import TARIFF
from irpps_deap.formats.tables.sources import read_table
from irpps_deap.formats.tables.tariffs import read_tariff, without_repeats
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.tariff import Tariff
from irpps_deap.model.size_limits import INSTANCE_BYTES
from irpps_deap.model.text import counted, number_text
from irpps_deap.model.units.conversion import Units
from irpps_deap.model.units.numbers import NO_NUMBER

_HOUR = timedelta(hours=1)
Prices = dict[datetime, float]  # By the shop's clock.


def _find_table(path: PathLike, encoding: str | None) -> tuple[Grid, PriceTable] | None:
    if is_workbook(data := read_bytes(path, INSTANCE_BYTES)):
        sheets = workbook_grids(data)
        grids = iter(() if any(map(TARIFF.is_called, sheets)) and len(sheets) > 1 else sheets.values())
    else:
        grids = csv_grids(data, choose_code_page(b"" if is_unicode(data) else data, path, encoding, ["€"]))
    return next(((grid, table) for grid in grids if (table := price_table(grid))), None)


def _rows(
    grid: Grid, table: PriceTable, column: int, reader: PriceReader, order: str | None
) -> Iterator[tuple[datetime, float]]:
    """A row without a price, such as that of an hour that the clocks skip, is left out."""
    lines = [
        line for line in table.lines if str(line.cells.get(column, "")).casefold() not in {*NO_NUMBER, "n/e"}
    ]
    found = [stamps.stamp_in(line, table.times) for line in lines]
    order = stamps.date_order_of(list(filter(None, found))) or order
    for line, stamp in zip(lines, found):
        with at(grid.place(line.number, table.times, table.headers[table.times])):
            if not stamp:
                raise InputError(f"expected a date and time, not {shown(line.cells.get(table.times, ''))}")
            moment = stamps.moment_of(stamp, order)
        with at(grid.place(line.number, column, table.headers[column])):
            yield moment, reader.price(line.cells[column])


def _one_each(moments: list[datetime], prices: list[float], origin: datetime) -> Prices:
    """The shop's clock knows each time once, so the hour that comes twice in autumn gets its mean."""
    given = defaultdict(list)
    for moment, price in zip(moments, prices):
        given[moment].append(price)
    twice = sorted(moment for moment, own in given.items() if len(set(own)) > 1)
    for first in {moment.date(): moment for moment in reversed(twice)}.values():
        that_day = [moment for moment in twice if moment.date() == first.date()]
        is_autumn_night = (
            first.weekday() in (4, 5, 6) and first.month in (4, 10, 11) and first.hour in (23, 0, 1, 2, 3)
        )
        if (
            not is_autumn_night
            or that_day[-1] - first >= _HOUR
            or any(len(given[one]) > 2 for one in that_day)
        ):
            has_clock = any(moment.hour for moment in given)
            advice = (
                "keep the rows of one zone and auction" if has_clock else "type each row's start, as in 13:00"
            )
            raise InputError(f"it has several prices for {datetime_text(first)}; {advice}")
        if origin <= first:
            note(f"the clocks go back on {first.date()}, and the hour that comes twice gets its mean price")
    return {moment: round(fmean(own), 12) for moment, own in sorted(given.items())}


def _usual_step(moments: list[datetime]) -> timedelta:
    steps = Counter(later - earlier for earlier, later in pairwise(moments))
    return max(steps, key=steps.__getitem__, default=_HOUR)


def _ending(prices: Prices, now: datetime, lead: timedelta) -> tuple[datetime, float]:
    """When the last price ends, and the mean of the last week. Holes from `now` on are pointed out.

    The list may begin up to `lead` after now.
    """
    moments = list(prices)
    end = moments[-1] + (step := _usual_step(moments[-200:]))
    if not moments[0] - lead <= now < end:
        span = f"{datetime_text(moments[0])} to {datetime_text(end)}"
        raise InputError(f"its prices are for {span}, and the plan begins at {datetime_text(now)}")
    holes = [
        (one, later)
        for one, later in pairwise(moments)
        if later > now and later - one > max(step, _HOUR) + _HOUR * _may_skip(later)
    ]
    if long := [hole for hole in holes if hole[1] - hole[0] > step + DAY and hole[0] < now + 4 * WEEK]:
        raise InputError(f"it has no prices between {' and '.join(map(datetime_text, long[0]))}")
    if holes:
        first = f"{counted(len(holes), 'hole')}, the first after {datetime_text(holes[0][0])}"
        note(f"the list has {first}; the price before a hole holds through it")
    return end, fmean(price for moment, price in prices.items() if moment >= min(end - WEEK, moments[-1]))


def _may_skip(moment: datetime) -> bool:
    """Whether the clocks may just have gone forward."""
    return moment.weekday() == 6 and moment.month in (3, 9, 10) and moment.hour in (1, 2, 3, 4)


def _tariff(prices: Prices, shop: Instance, axis: Axis, now: float) -> Tariff:
    end, mean = _ending(prices, axis.date(now), WEEK if shop.tariff else timedelta())
    unit = shop.units.get("energy", "unit")
    assumed = f"the mean of the last week, {number_text(mean)} a {unit}"
    note(f"the prices end at {datetime_text(end)}; from then on, the price is taken to be {assumed}")
    since = max((moment for moment in prices if moment <= axis.origin), default=min(prices))
    listed = [
        (max(0.0, axis.number(moment - axis.origin)), one)
        for moment, one in prices.items()
        if moment >= since
    ]
    if first := listed[0][0]:
        earlier = "the earlier tariff" if shop.tariff else "the first price"
        note(f"before {datetime_text(since)}, {earlier} holds")
        listed[:0] = shop.tariff.steps(0, first) if shop.tariff else [(0, listed[0][1])]
    return Tariff(without_repeats([*listed, (axis.number(end - axis.origin), mean)]))


def load_tariff(
    path: PathLike,
    instance: Instance,
    *,
    zone: str | None = None,
    unit: str | None = None,
    time_zone: str | None = None,
    encoding: str | None = None,
    now: float = 0,
) -> Instance:
    """`instance` with the prices of a file (.csv or .xlsx) in place of its tariff.

    `zone` names the column, `unit` is one such as "p/kWh", and `time_zone` is the shop's. Each is needed only
    where the file leaves it open. The prices must cover `now`, unless they follow on the shop's own.
    """
    units, clock = Units.of(instance.units), stamps.zone_named(time_zone) if time_zone else None
    with at(path):
        if not (found := _find_table(path, encoding)):
            records = read_table(path, TARIFF, instance, encoding, faults := Faults())
            tariff = read_tariff(records, instance.origin, instance.origin, units)
            faults.check()
            if not tariff or unit:
                raise InputError(
                    "put the unit into the header, as in price (ct/kWh)" if tariff else "it has no prices"
                )
            return instance.replace(tariff=tariff)
        (grid, table), axis = found, Axis.of(instance.origin, units.time)
        header = table.headers[column := price_column(table, zone)]
        stated = price_unit(header)
        if not (unit := unit or stated):
            raise InputError(f"{shown(header)} has no unit; give it, as in --price-unit EUR/MWh or p/kWh")
        if stated and price_factor(stated, units) != price_factor(unit, units):
            raise InputError(f"its prices are in {stated}, not in {unit}")
        cells = [line.cells.get(column, "") for line in table.lines]
        reader = PriceReader(cells, grid.delimiter, price_factor(unit, units))
        moments, prices = zip(*_rows(grid, table, column, reader, instance.date_order))
        if table.gives_ends:
            note("the list's times are the ends of its periods, so each price holds until its row's time")
            step = _usual_step(sorted(set(moments)))
            moments = tuple(moment - step for moment in moments)
        local = stamps.on_the_wall(moments, table.zone, clock)
        return instance.replace(
            tariff=_tariff(_one_each(local, list(prices), axis.origin), instance, axis, now)
        )
