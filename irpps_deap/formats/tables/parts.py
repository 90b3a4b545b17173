"""Parts lists: one row a defect."""

from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches
from functools import partial

from irpps_deap.dates.points import Vantage
from irpps_deap.errors import Faults, at, note, shown, unknown
from irpps_deap.files import PathLike
from irpps_deap.formats.cells.columns import Layout
from irpps_deap.formats.cells.grid import Grid
from irpps_deap.formats.records.declared_fields import read_fields
from irpps_deap.formats.records.id_lists import read_ids
from irpps_deap.formats.records.record import Record, note_near_twins
from irpps_deap.formats.tables.layouts import ORDERS, PARTS
from irpps_deap.formats.tables.orders import PartFields, clears_due_date, order_fields, orders_layout
from irpps_deap.formats.tables.outliers import note_out_of_scale
from irpps_deap.formats.tables.sources import grids_in, read_table
from irpps_deap.formats.tables.waits import add_waits
from irpps_deap.model.shop.entities import Part
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.products import copy_names
from irpps_deap.model.size_limits import MOST
from irpps_deap.model.text import counted, listed
from irpps_deap.model.units.values import Number

_DEFECT = ("feature", "failure_mode")


def _multiplied(parts: PartFields, records: Sequence[Record], known: Mapping[str, Part]) -> PartFields:
    """Each part as often as its quantity says, with what each copy waits for."""
    rows = {record.get("part"): record for record in reversed(records) if record.get("quantity") is not None}
    every: PartFields = {}
    copies = {name: [name] for name in parts}
    for name, fields in parts.items():
        quantity = float(fields.pop("quantity", 1))
        if quantity == 1:
            every[name] = fields
        elif not quantity.is_integer():
            rows[name].blame("quantity", f"expected a whole number, not {quantity:g}")
        elif len(every) + quantity > MOST["parts"]:
            rows[name].blame("quantity", f"that makes more parts than the limit of {MOST['parts']:,}")
        elif name in known:
            rows[name].blame(
                "quantity", f"{shown(name)} is one part of the plan; give further ones another id"
            )
        elif taken := [copy for copy in copy_names(name, quantity) if copy in parts]:
            rows[name].blame("quantity", f"a copy would be named {shown(taken[0])}, as another part is")
        else:
            copies[name] = copy_names(name, quantity)
            every |= {copy: dict(fields) for copy in copies[name]}
    add_waits(
        every, {name: own for name, own in copies.items() if not own or own[0] in every}, records, known
    )
    if none := [name for name, record in rows.items() if name and record.get("quantity") == 0]:
        names = listed(map(shown, reversed(none)))
        note(f"{rows[none[-1]].place('quantity')}: left out for a quantity of 0: {names}")
    return every


def part_fields(
    records: Sequence[Record],
    modes: Mapping[str, Collection[str]] | None,
    machines: Collection[str] | None,
    known: Mapping[str, Part],
) -> PartFields:
    """`modes` gives each feature's failure modes. `known` are the parts that the list may change."""
    parts: PartFields = {}
    rows: dict[tuple[str, str], int] = {}
    for record in records:
        name = record.get("part")
        fields = parts.setdefault(name, {"defects": {}}) if name else {"defects": {}}
        given = read_fields(record, Part, {"machine": machines}, but=["after"])
        record.merge_into(fields, f"part {shown(name)}", given | record.given("quantity"))
        for column, other in (("feature", "failure_mode"), ("failure_mode", "feature")):
            if other in record.values and column not in record.values:
                record.blame(column, "the cell is empty")
        if feature := record.among("feature", "feature", modes):
            if name and (first := rows.setdefault((name, feature), record.number)) != record.number:
                record.blame(
                    "feature", f"part {shown(name)} has a defect at {shown(feature)} in row {first} too"
                )
            own = None if modes is None else modes[feature]
            fields["defects"][feature] = record.among("failure_mode", "failure mode", own)
    return _multiplied(parts, records, known)


def note_odd_parts(records: Sequence[Record], known: Collection[str] = ()) -> None:
    """A row of totals, or a remark under the table, reads as a part with no defects."""
    note_near_twins(records, "part")
    names = {record.get("part") for record in records}
    sound = names - {record.get("part") for record in records if record.get("feature")} - {*known}
    for record in (record for record in records if record.get("after")):
        sound -= {record.get("part"), *read_ids(record.get("after"), names)}
    if first := next((record for record in records if record.get("part") in sound), None):
        others = f", and {counted(len(sound) - 1, 'other')} too" if len(sound) > 1 else ""
        note(f"{first.place('part')}: {shown(first.get('part'))} is taken as a part with no defects{others}")


def _list_layout(grid: Grid, instance: Instance) -> Layout:
    """A list states no format. In a shop with no rules, an `after` or `at` with no ids is something else."""
    if instance.has_rule_fields:
        return PARTS.in_version(max(2, instance.version))
    header = grid.best_header(PARTS)
    texts: dict[str, set[str]] = {"part": set(), "after": set(), "at": set()}
    for position, column in header.columns(PARTS.in_version(2)):
        cells = (line.cells.get(position) for line in grid.lines if line.number > header.number)
        typed = (cell.text if isinstance(cell, Number) else cell for cell in cells)
        texts.get(column.name, set()).update(text for text in typed if text and isinstance(text, str))
    known = {"after": {*texts["part"], *instance.part}, "at": set(instance.machine)}

    def holds_ids(column: str) -> bool:
        names = sorted(name for text in texts[column] for name in read_ids(text, known[column]))
        slips = (get_close_matches(name, known[column], cutoff=0.8) for name in names[:5])
        return (
            not names or any({name, name.partition("#")[0]} & known[column] for name in names) or any(slips)
        )

    own = tuple(column for column in PARTS.later if column.name in known and holds_ids(column.name))
    return Layout(PARTS.name, "", PARTS.columns + own)


def _update_layout(grid: Grid, instance: Instance) -> Layout:
    """A list that changes no defects needs no columns for them."""
    layout = _list_layout(grid, instance)
    short = layout._replace(columns=tuple(one for one in layout.columns if one.name not in _DEFECT))
    named = {column.name for _, column in grid.best_header(layout).columns(layout)}
    return short if named - {"part", "quantity"} and named.isdisjoint(_DEFECT) else layout


def _read_changes(records: Sequence[Record], parts: PartFields, known: Mapping[str, Part]) -> None:
    """Clear due dates. A list without defects cannot bring a new part, so there an unknown one is a slip."""
    for record in records:
        name = record.get("part")
        if "feature" not in record.positions and name and name not in known:
            record.blame(
                "part", f"{unknown('part', name, known)}; a new one needs a feature and a failure_mode"
            )
        if name in known and name in parts and clears_due_date(record):
            if parts[name].setdefault("due", None) is not None:
                record.blame("due", f"another row gives part {shown(name)} a due date")


def _tables_in(path: PathLike) -> list[Layout]:
    """Parts, orders or both. A table of orders has a column `order`, and none for parts."""
    found = set()
    for grid in (one for one in grids_in(path, ORDERS)[1] if not one.fault):
        for layout in (PARTS, ORDERS):
            header = grid.best_header(layout)
            if layout.columns[0] in dict(header.columns(layout)).values():
                found |= {layout} if grid.lines[-1].number > header.number else set()
                break
    return [one for one in (PARTS, ORDERS) if one in found] or [PARTS]


def load_part_fields(
    path: PathLike, instance: Instance, encoding: str | None, known: Mapping[str, Part], now: float = 0
) -> PartFields:
    """`known` are the parts that the list may change, and so may name without a defect."""
    faults, tables, records = Faults(), _tables_in(path), list[Record]()
    with at(path):
        if PARTS in tables:
            layout = partial(_update_layout if known else _list_layout, instance=instance)
            records = read_table(path, PARTS, instance, encoding, faults, layout, Vantage(now))
        fields = part_fields(records, instance.modes, instance.machine, known)
        _read_changes(records, fields, known)
        if ORDERS in tables:
            columns = orders_layout(instance.product, instance.modes)
            rows = read_table(path, columns, instance, encoding, faults, vantage=Vantage(now))
            orders = instance.orders if known else {}
            fields |= order_fields(rows, instance.product, instance.modes, [*fields, *known], orders)
            note_out_of_scale(rows, ORDERS, instance)
        faults.check()
    note_odd_parts(records, known)
    note_out_of_scale(records, PARTS, instance)
    return fields


def load_parts(path: PathLike, instance: Instance, encoding: str | None = None) -> Instance:
    """`instance` with the parts or orders of a list (.csv or .xlsx) in place of its own."""
    fields = load_part_fields(path, instance, encoding, known={})
    if not fields:
        note(f"{path}: the list has no parts")
    with at(path):
        return instance.replace(parts=[Part(name, **own) for name, own in fields.items()])
