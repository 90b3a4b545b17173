"""An instance as a workbook, or as a folder of CSV files."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from irpps_deap.dates.reading import datetime_text
from irpps_deap.errors import InputError, at
from irpps_deap.files import PathLike, check_writable, make_folder, write_file
from irpps_deap.formats.cells.columns import TABLES_FORMAT, Column, Layout
from irpps_deap.formats.cells.csv_writer import csv_bytes
from irpps_deap.formats.cells.ids import quoted
from irpps_deap.formats.records.declared_fields import Row, row_of
from irpps_deap.formats.records.id_lists import either_cell, ids_cell
from irpps_deap.formats.tables import layouts
from irpps_deap.formats.tables.about import unit_rows
from irpps_deap.formats.tables.calendar_writer import holiday_rows, shift_rows
from irpps_deap.formats.tables.crews import lists_cell
from irpps_deap.formats.tables.layouts import (
    HOLIDAYS,
    SETUPS,
    SHIFTS,
    STAFF,
    TRANSPORT,
    rule_tables,
)
from irpps_deap.formats.tables.orders import product_rows
from irpps_deap.formats.tables.sources import folder_version
from irpps_deap.formats.tables.tariffs import tariff_rows
from irpps_deap.model.interval import Interval
from irpps_deap.model.shop.instance import Instance

_SPARE_STEPS = 4


def _cell(value: Any) -> Any:
    if isinstance(value, Interval):
        # Not 5-9, which a spreadsheet would turn into a date.
        return f"{_cell(value.low)} to {_cell(value.high)}" if value.width else _cell(value.low)
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return quoted(value) if isinstance(value, str) else value


def _about_rows(instance: Instance, version: int) -> Iterator[Row]:
    rules = version > 1
    settings: list[Any] = [
        ["format", f"{TABLES_FORMAT}/{version}"],
        ["name", instance.name],
    ]
    origin: list[Any] = [["origin", instance.origin and datetime_text(instance.origin)]] if rules else []
    origin += [["date order", instance.date_order]] if instance.date_order else []
    defaults: list[Any] = [["objectives", ", ".join(instance.objectives) or None], ["pick", instance.pick]]
    defaults += [["base power", instance.base_power or None]] if version > 2 else []
    for setting, value in (*settings, *unit_rows(instance.units), *origin, *(defaults if rules else [])):
        yield {"setting": setting, "value": value}


def _operation_rows(instance: Instance) -> Iterator[Row]:
    for one in instance.operations:
        terms = row_of(one, instance)
        for option in one.options:
            yield (
                row_of(option, instance)
                | {
                    "staff": either_cell(option.staff, instance.person),
                    "also": lists_cell(option.also, instance.person),
                }
                | terms
            )
            terms = {"operation": one.id}


def _part_rows(instance: Instance) -> Iterator[Row]:
    for part in instance.parts:
        terms = row_of(part, instance)
        for feature, mode in part.defects.items() or [(None, None)]:
            yield terms | {"feature": feature, "failure_mode": mode}
            terms = {"part": part.id}


def _route_rows(instance: Instance) -> Iterator[Row]:
    for feature in instance.features:
        if not feature.modes:
            yield {"feature": feature.id}
        for mode in feature.modes:
            for route in mode.routes:
                steps = {
                    layouts.ROUTES.numbered_column(number).name: name for number, name in enumerate(route, 1)
                }
                yield {"feature": feature.id, "failure_mode": mode.id, **steps}


def _setup_rows(instance: Instance) -> Iterator[Row]:
    families = set(map(instance.family, instance.operation))
    families |= {one.family for one in instance.machines if one.family}
    for one in instance.setups:
        yield row_of(one, instance) | {
            "machine": one.machine and ids_cell([one.machine], instance.machine),
            "from": one.from_ and ids_cell([one.from_], families),
            "to": ids_cell([one.to], families),
        }


def _rows(instance: Instance, version: int) -> dict[Layout, Iterable[Row]]:
    tables: dict[Layout, Iterable[Row]] = {
        layouts.ABOUT: _about_rows(instance, version),
        layouts.MACHINES: [row_of(one, instance) for one in instance.machines],
        layouts.OPERATIONS: _operation_rows(instance),
        layouts.ROUTES: _route_rows(instance),
        layouts.ORDER: [
            {"feature": one.id, "after": name} for one in instance.features for name in one.after
        ],
        layouts.PARTS: _part_rows(instance),
    }
    if version == 1:
        return tables
    place = {name: ids_cell([name], instance.machine) for name in instance.machine}
    tables |= {
        SHIFTS: shift_rows(instance),
        HOLIDAYS: holiday_rows(instance),
        STAFF: [row_of(one, instance) for one in instance.staff],
        SETUPS: _setup_rows(instance),
        TRANSPORT: [
            row_of(one, instance) | {"from": place[one.from_], "to": place[one.to]}
            for one in instance.transport
        ],
    }
    later = {
        layouts.TARIFF: tariff_rows(instance),
        layouts.PRODUCTS: product_rows(instance),
        layouts.ORDERS: [],
    }
    return tables | (later if version > 2 else {})


def _tables(instance: Instance, rules: bool) -> Iterator[tuple[Layout, list[Column], list[list[Any]]]]:
    version = max(instance.version, 1 + rules)
    for table, own in _rows(instance, version).items():
        rows = list(own)
        columns = [
            one
            for one in table.in_version(version).columns
            if one.written or any(one.name in row for row in rows)
        ]
        if table is layouts.ROUTES:
            steps = max([_SPARE_STEPS, *(len(row) - 2 for row in rows)])
            first = columns[-1]
            columns += (table.numbered_column(n)._replace(note=first.note) for n in range(2, steps + 1))
        yield table, columns, [[_cell(row.get(column.name)) for column in columns] for row in rows]


def csv_files(instance: Instance, rules: bool = False) -> dict[str, bytes]:
    """With `rules`, even a shop that has none gets their tables and columns, to be filled in."""
    return {
        f"{table.name}.csv": csv_bytes([[column.name for column in columns], *rows])
        for table, columns, rows in _tables(instance, rules)
    }


def save_folder(instance: Instance, folder: PathLike, rules: bool = False) -> None:
    """The rules of a shop that was there go with it. Files of their names beside version 1 stay."""
    files = {Path(folder, name): content for name, content in csv_files(instance, rules).items()}
    make_folder(folder)
    old_tables = rule_tables(folder_version(Path(folder)))
    for path in files:
        check_writable(path)
    for path, content in files.items():
        write_file(path, content)
    for path in {Path(folder, f"{table.name}.csv") for table in old_tables} - files.keys():
        try:
            path.unlink(missing_ok=True)
        except OSError as error:
            raise InputError(f"{path}: cannot remove it: {error.strerror}") from None


def save_workbook(instance: Instance, path: PathLike, rules: bool = False) -> None:
    from irpps_deap.formats.cells.workbook_writer import Sheet, workbook_bytes

    sheets = [
        Sheet(
            table.name,
            [table.note],
            [column.name for column in columns],
            rows,
            hints={column.name: column.note for column in columns},
            text_columns={column.name for column in columns if column.kind != "number"},
        )
        for table, columns, rows in _tables(instance, rules)
    ]
    with at(path):
        content = workbook_bytes(sheets)
    write_file(path, content)
