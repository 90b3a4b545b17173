"""Rows of progress, from a file or from Python."""

import json
from collections.abc import Iterable, Mapping
from datetime import datetime
from itertools import chain, count
from numbers import Real
from os import PathLike as OsPath
from typing import Any

from irpps_deap.dates.points import TIME_ZERO, Vantage
from irpps_deap.errors import Faults
from irpps_deap.files import PathLike
from irpps_deap.formats.cells.columns import Layout
from irpps_deap.formats.cells.grid import Grid, Line
from irpps_deap.formats.cells.ids import quoted
from irpps_deap.formats.records.reader import read_records
from irpps_deap.formats.records.record import Record
from irpps_deap.formats.tables.date_order import settle_dates
from irpps_deap.formats.tables.layouts import PROGRESS
from irpps_deap.formats.tables.sources import read_table
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.units.conversion import Units
from irpps_deap.model.units.values import Cell, Number

Progress = PathLike | Iterable[Any]


def _cell(value: Any) -> Cell:
    if isinstance(value, Real) and value == value:
        return Number(float(value), str(value))
    if isinstance(value, list | tuple):
        return json.dumps(value) if value else ""
    # In a frame, an empty date is unequal to itself, as an empty number is.
    is_empty = value is None or (isinstance(value, Real | datetime) and value != value)
    return "" if is_empty else quoted(str(value))


def progress_records(
    progress: Progress,
    instance: Instance,
    encoding: str | None,
    faults: Faults,
    vantage: Vantage = TIME_ZERO,
    layout: Layout = PROGRESS,
) -> list[Record]:
    """From Python: a pandas frame, mappings, or tuples of part, operation, machine, start, end,
    feature, staff, option and also.
    """
    layout = layout.in_version(instance.version)
    if isinstance(progress, str | OsPath):
        return read_table(progress, layout, instance, encoding, faults, vantage=vantage)
    names: list[Any] = [column.name for column in layout.columns]
    rows = progress.to_dict("records") if hasattr(progress, "to_dict") else progress
    keyed = [
        row if isinstance(row, Mapping) else dict(zip(chain(names, count(len(names) + 1)), row))
        for row in rows
    ]
    # Keys are read as headers are, and one that no row has is an empty column.
    keys = list(dict.fromkeys(key for row in keyed for key in row))
    # A tuple may end with an empty `option` and `also` in a shop that has neither.
    keys = [key for key in keys if isinstance(key, str) or any(_cell(row.get(key)) for row in keyed)]
    named = {column.name for key in keys if (column := layout.column_for(str(key)))}
    keys += [name for name in names if name not in named]
    listed: list[Iterable[Any]] = [map(str, keys), *(map(row.get, keys) for row in keyed)]
    lines = [Line(number, dict(enumerate(map(_cell, row)))) for number, row in enumerate(listed)]
    grid = settle_dates({layout: Grid("", lines)}, instance.date_order)[layout]
    return (
        read_records(grid, layout, faults, Units.of(instance.units), origin=instance.origin, vantage=vantage)
        or []
    )
