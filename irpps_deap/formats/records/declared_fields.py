"""An entity's declared fields, from a table's row and to one."""

from collections.abc import Collection, Mapping
from typing import Any

from irpps_deap.formats.records.id_lists import (
    family_cell,
    ids_cell,
    known_ids,
    means_none,
    read_family,
    read_ids,
)
from irpps_deap.formats.records.record import Record
from irpps_deap.model.shop.fields import ENERGY, POWER, fields_of
from irpps_deap.model.shop.instance import Instance

Row = dict[str, Any]
# The ids that a field may refer to, by what they are of. None is a table that could not be read.
Known = Mapping[str, Collection[str] | None]


def read_fields(record: Record, entity: type, known: Known, but: Collection[str] = ()) -> dict[str, Any]:
    """Those that the row gives, but for the id and those that the caller reads itself."""
    fields = [one for one in fields_of(entity) if one.kind.cell and one.name not in but]
    fields = [one for one in fields if one.name != "id" or not one.is_required]
    for field in (one for one in fields if record.get(one.column) is not None):
        column, cell, refers = field.column, field.kind.cell, field.refers or ""
        if cell == "flag":
            record.values[column] = record.flag(column)
        elif cell == "family":
            record.values[column] = read_family(record.get(column))
        elif cell == "ids":
            record.values[column] = (
                known_ids(record, column, refers, known[refers]) if refers else read_ids(record.get(column))
            )
        elif refers:
            is_none = not field.is_required and means_none(record.get(column), known[refers] or ())
            record.values[column] = None if is_none else record.among(column, refers, known[refers])
    return {one.name: value for one in fields if (value := record.get(one.column)) is not None}


def row_of(entity: Any, shop: Instance) -> Row:
    """A default is left empty, except that a power or an energy of 0 is worth seeing."""
    row: Row = {}
    for field in fields_of(type(entity)):
        value, cell = getattr(entity, field.name), field.kind.cell
        if not cell or (value == field.default and field.kind not in (POWER, ENERGY)):
            continue
        if cell == "ids":
            value = ids_cell(value, getattr(shop, field.refers or "", ()))
        row[field.column] = (
            family_cell(value)
            if cell == "family"
            else ("yes" if value else "no")
            if cell == "flag"
            else value
        )
    return row
