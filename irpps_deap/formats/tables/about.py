"""The `about` table: a shop's name, origin, units and defaults."""

from collections.abc import Callable, Iterable, Mapping
from datetime import datetime
from functools import partial
from typing import Any

from irpps_deap.dates.reading import datetime_text, read_datetime
from irpps_deap.errors import Faults, InputError, at, note, shown, unknown
from irpps_deap.formats.cells.columns import TABLES_FORMAT, Layout, plain_name
from irpps_deap.formats.cells.grid import Grid, Line
from irpps_deap.formats.json.documents import check_format
from irpps_deap.formats.records.reader import read_records
from irpps_deap.formats.tables.date_order import settle_dates
from irpps_deap.formats.tables.layouts import ABOUT, RULES_FORMAT
from irpps_deap.model.goals.defaults import default_objectives, default_pick
from irpps_deap.model.shop.instance import NEWEST_VERSION
from irpps_deap.model.shop.rules import order_of_dates
from irpps_deap.model.units.conversion import Mention, Units
from irpps_deap.model.units.names import DIMENSIONS
from irpps_deap.model.units.numbers import NumberReader
from irpps_deap.model.units.values import Cell, Date

_SETTINGS = (
    "format",
    "name",
    "origin",
    "date order",
    *(f"{dimension} unit" for dimension in DIMENSIONS),
    "power label",
    "objectives",
    "pick",
    "base power",
)
_SPELLINGS = {plain_name(name): name for name in _SETTINGS} | {
    spelling.format(dimension): f"{dimension} unit"
    for dimension in DIMENSIONS
    for spelling in ("{}units", "unitof{}")
}


def _is_about(line: Line, setting: str) -> bool:
    return any(isinstance(cell, str) and plain_name(cell) == setting for cell in line.cells.values())


def stated_version(grid: Grid | None) -> int:
    """It decides which tables and columns are read."""
    lines = [line for line in (grid.lines if grid else []) if _is_about(line, "format")]
    versions = range(NEWEST_VERSION, 1, -1)
    return next((n for n in versions for line in lines if f"{TABLES_FORMAT}/{n}" in line.cells.values()), 1)


def states_rules(grid: Grid | None) -> bool:
    return stated_version(grid) > 1


def _with_origin_as_text(line: Line) -> Line:
    dates = {
        at: cell for at, cell in line.cells.items() if isinstance(cell, Date) and _is_about(line, "origin")
    }
    return line._replace(cells=line.cells | {at: datetime_text(read_datetime(d)) for at, d in dates.items()})


def read_settings(grid: Grid, faults: Faults) -> dict[str, str]:
    """The origin, if there is one, is as it was typed."""
    settings: dict[str, str] = {}
    grid = grid._replace(lines=list(map(_with_origin_as_text, grid.lines)))
    for record in read_records(grid, ABOUT, faults) or []:
        key, value = record.get("setting") or "", record.get("value") or ""
        if not (name := _SPELLINGS.get(plain_name(key))):
            note(f"{record.place('setting')}: {unknown('setting', key, _SETTINGS)} is ignored")
            continue
        if name == "format" and value:
            with at(record.place("value")):
                check_format({"format": value}, f"{TABLES_FORMAT}/{NEWEST_VERSION}")
        if name == "origin" and record.values.get("value", "") is None:
            faults.check()  # Or every date would be refused for want of an origin.
        if name == "origin" and value:
            if not states_rules(grid):
                note(f"{record.place('setting')}: the origin is ignored unless the format is {RULES_FORMAT}")
                continue
        if name == "date order" and value:
            with at(record.place("value")):
                value = order_of_dates(value) or ""
        if name in ("objectives", "pick") and value:
            if not states_rules(grid):
                note(
                    f"{record.place('setting')}: {shown(key)} is ignored unless the format is {RULES_FORMAT}"
                )
                continue
            with at(record.place("value")):
                value = default_pick(value) or "" if name == "pick" else ", ".join(default_objectives(value))
        if name == "base power" and value and stated_version(grid) < 3:
            note(f"{record.place('setting')}: {shown(key)} is ignored unless the format is {TABLES_FORMAT}/3")
            continue
        if value and (earlier := settings.get(name)) and earlier != value:
            if name == "name":
                note(f"{record.place('value')}: the earlier name {shown(earlier)} is ignored")
            else:
                record.blame("value", f"an earlier row gives the {name} as {shown(earlier)}")
        settings[name] = value or settings.get(name, "")
    return settings


def with_dates_settled(grids: Mapping[Layout, Grid], date_order: str | None) -> dict[Layout, Grid]:
    """A shop's tables count as one file, whose dates are in one order."""
    version = stated_version(grids.get(ABOUT))
    read_as = {table: table.in_version(version) if table.later else table for table in grids}
    settled = settle_dates(
        {read_as[t]: grid for t, grid in grids.items() if version > 1 or t is not ABOUT}, date_order
    )
    return {table: settled.get(read_as[table], grid) for table, grid in grids.items()}


def _setting(grid: Grid, setting: str, read: Callable[[Cell], Any]) -> Any:
    """From its cell, and not from the text that this shows."""
    value = None
    for line in (line for line in grid.lines if _is_about(line, setting)):
        for position, column in grid.best_header(ABOUT).columns(ABOUT):
            if column.name == "value" and (cell := line.cells.get(position, "")) != "":
                with at(grid.place(line.number, position, column.name)):
                    value = read(cell)
    return value


def own_origin(grid: Grid) -> datetime | None:
    return _setting(grid, "origin", read_datetime)


def base_power(grid: Grid, units: Units) -> float:
    def read(cell: Cell) -> float:
        return NumberReader([cell], grid.delimiter, units).number(cell, partial(units.factor, "power"))

    return _setting(grid, "basepower", read) or 0.0


def stated_units(settings: Mapping[str, str]) -> Units:
    return Units(*(settings.get(f"{dimension} unit", "") for dimension in DIMENSIONS))


def settled_units(stated: Units, mentions: Iterable[Mention]) -> Units:
    """The units that a shop's tables are read in, with a note on whatever had to be assumed."""
    mentions = set(mentions)
    units = stated.completed(mentions)
    try:
        units.factor("power", "")
    except InputError as error:
        raise InputError(f"the power unit: {error}") from None
    for dimension, given, taken in zip(DIMENSIONS, stated, units):
        if taken != given and Mention(dimension, "") in mentions:
            note(f"there is no {dimension} unit in 'about', so every {dimension} is read in {shown(taken)}")
    if (doubt := units.doubt()) and (units.power or Mention("power", "") in mentions):
        note(doubt)
    return units


def unit_labels(units: Units, settings: Mapping[str, str]) -> dict[str, str]:
    """An instance's labels. Once powers are converted, their old unit would be a false one."""
    power = units.power if units.factor("power", "") == 1 else units.energy_per_time
    labels = units._replace(power=settings.get("power label", power))
    return {dimension: label for dimension, label in zip(DIMENSIONS, labels) if label}


def unit_rows(labels: Mapping[str, str]) -> list[list[str | None]]:
    """The settings under which an instance's numbers and labels are read back as they are."""
    units, extra = Units.of(labels), []
    if not units.need_no_comment():
        units, extra = units._replace(power=units.energy_per_time), [["power label", units.power or None]]
    return [*([f"{dimension} unit", label or None] for dimension, label in zip(DIMENSIONS, units)), *extra]
