"""A unit in a cell of its own, beside the number that it belongs to."""

import re
from collections.abc import Sequence

from irpps_deap.errors import Faults, InputError, shown
from irpps_deap.formats.tables.grid import Grid, Line
from irpps_deap.formats.tables.headers import Heading
from irpps_deap.formats.tables.layout import plain_name
from irpps_deap.formats.tables.units import Units
from irpps_deap.formats.tables.values import NO_NUMBER, units_of
from irpps_deap.model.unit_names import Dimension, size

_UNIT_HEADER = re.compile(r"(?P<of>.*?)(units?|uom|unitofmeasure|einheit)|")


def _differ(one: str, other: str, dimension: Dimension, units: Units) -> bool:
    try:
        return units.factor(dimension, one) != units.factor(dimension, other)
    except InputError:  # The shop has no unit that the cell could contradict.
        return False


def check_unit_cells(
    grid: Grid,
    header: Line,
    lines: Sequence[Line],
    headings: dict[int, Heading],
    units: Units,
    faults: Faults,
) -> None:
    """To ignore a column `unit` that says `min` would take its row's time in hours. One fault a column."""
    for position in sorted({at for line in lines for at in line.cells} - headings.keys()):
        title = header.cells.get(position, "")
        if not isinstance(title, str) or not (found := _UNIT_HEADER.fullmatch(plain_name(title))):
            continue
        owners = [at for at, one in headings.items() if found["of"] in one.column.spellings]
        if not owners and not found["of"]:
            owners = list(headings) if title else [at for at in headings if at == position - 1]
        clashes = (
            (line, unit, heading)
            for line in lines
            if isinstance(unit := line.cells.get(position), str)
            for at in owners
            if (dimension := (heading := headings[at]).column.dimension)
            and size(unit, dimension)
            and (cell := line.cells.get(at, "")) not in NO_NUMBER
            and not units_of(cell, units)
            and _differ(unit, heading.unit, dimension, units)
        )
        if clash := next(clashes, None):
            line, unit, heading = clash
            name = heading.column.name
            cause = (
                f"a unit in a cell of its own is not read; put {shown(unit)} after the number, "
                f"or head its column {shown(f'{name} ({unit})')}"
            )
            place = grid.place(line.number, position, title or "no header")
            faults.add(f"{place}: {cause}", grid.name, line.number)
