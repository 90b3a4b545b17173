"""Products, and orders: one row each, which become parts."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Any

from irpps_deap.dates.points import read_flag
from irpps_deap.dates.roles import DUE, READY
from irpps_deap.errors import InputError, at, note, require_known, require_whole, shown
from irpps_deap.formats.cells.columns import Column, Layout, plain_name
from irpps_deap.formats.records.id_lists import ids_cell, known_ids
from irpps_deap.formats.records.record import Record, note_near_twins
from irpps_deap.formats.tables.findings import Finding, Inspection, Modes, read_findings
from irpps_deap.formats.tables.layouts import ORDERS
from irpps_deap.model.shop.entities import Part
from irpps_deap.model.shop.fields import fields_of
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.products import Piece, Product, last_of
from irpps_deap.model.size_limits import check_count
from irpps_deap.model.units.numbers import NO_NUMBER

# For each part's id, the fields of a Part that a list gives. A failure mode of None drops the defect.
PartFields = dict[str, dict[str, Any]]
_MOST_FINDING_COLUMNS = 300


def read_products(records: Sequence[Record], modes: Modes | None) -> dict[str, Product]:
    rows: dict[str, list[Record]] = {}
    for record in (one for one in records if one.get("product") and one.get("piece")):
        rows.setdefault(record.get("product"), []).append(record)
    products = {}
    for name, own in rows.items():
        pieces: dict[str, dict[str, Any]] = {one.get("piece"): {"defects": {}, "after": []} for one in own}
        for record in own:
            fields, feature = pieces[record.get("piece")], record.among("feature", "feature", modes)
            record.merge_into(fields, f"piece {shown(record.get('piece'))}", record.given("size"))
            fields["after"] += (
                one for one in known_ids(record, "after", "piece", pieces) if one not in fields["after"]
            )
            if ("feature" in record.values) != ("failure_mode" in record.values):
                record.blame("failure_mode" if "feature" in record.values else "feature", "the cell is empty")
            elif feature in fields["defects"]:
                record.blame("feature", f"the piece has a usual failure mode at {shown(feature)} already")
            elif feature and (mode := record.among("failure_mode", "failure mode", modes and modes[feature])):
                fields["defects"][feature] = mode
        with own[0].blaming("after"):
            products[name] = Product(name, [Piece(piece, **fields) for piece, fields in pieces.items()])
        if len(pieces) > 1 and not any(one.get("after") for one in own):
            note(f"{own[0].place('after')}: no piece of {shown(name)} waits for another")
    return products


def product_rows(shop: Instance) -> Iterable[dict[str, Any]]:
    for product in shop.products:
        for piece in product.pieces:
            after = ids_cell(piece.after, [one.id for one in product.pieces])
            terms = {"after": after, "size": None if piece.size == 1 else piece.size}
            for feature, mode in piece.defects.items() or [(None, None)]:
                yield {
                    "product": product.id,
                    "piece": piece.id,
                    "feature": feature,
                    "failure_mode": mode,
                    **terms,
                }
                terms = {}


def orders_layout(products: Mapping[str, Product], modes: Modes) -> Layout:
    """Findings may also stand in a column for each piece or feature."""
    pieces = (piece.id for product in products.values() for piece in product.pieces)
    names = {plain_name(name): name for name in (*pieces, *modes) if not ORDERS.column_for(name)}
    columns = (Column(name, "id") for plain, name in names.items() if plain)
    return ORDERS._replace(columns=(*ORDERS.columns, *islice(columns, _MOST_FINDING_COLUMNS)))


def _with_terms(parts: Sequence[Part], terms: Mapping[str, Any], is_inspected: bool) -> list[Part]:
    """The release is that of an order's first parts, and the due date and the priority those of its last."""
    last = [one.id for one in parts if one.due is not None] or last_of(parts)

    def own(part: Part) -> dict[str, Any]:
        return {
            key: value
            for key, value in terms.items()
            if (not part.after if key == "release" else part.id in last)
        }

    return [part.replace(**own(part), assumed=() if is_inspected else part.assumed) for part in parts]


def _new_parts(product: Product, order: str, quantity: Any, others: int = 0) -> list[Part]:
    count = int(quantity) if isinstance(quantity, float) and quantity.is_integer() else quantity
    require_whole("quantity", count, 1)
    check_count("parts", others + count * len(product.pieces))
    return list(product.parts_for(order, count))


def order_parts(
    instance: Instance,
    order: str,
    product: str,
    quantity: int = 1,
    *,
    findings: Mapping[str, str] | None = None,
    inspected: bool | None = None,
    due: Any = None,
    release: Any = 0,
    priority: float = 1,
) -> list[Part]:
    """The parts of an order for one of a shop's products. `findings` maps pieces to failure modes."""
    with at(f"order {shown(order)}"):
        require_known("product", product, instance.product)
        parts = _new_parts(instance.product[product], order, quantity)
        inspection = Inspection(parts, order, instance.modes, [instance.product[product]])
        for finding in (findings or {}).items():
            inspection.add(finding)
        terms = {
            "due": None if due is None else read_flag(due, DUE, instance),
            "release": release if isinstance(release, tuple) else read_flag(release, READY, instance),
            "priority": priority,
        }
        return _with_terms(inspection.parts(), terms, bool(findings) if inspected is None else inspected)


def _changes(old: Part | None, new: Part) -> dict[str, Any]:
    fields = {one.name: getattr(new, one.name) for one in fields_of(Part)[1:]}
    if not old:
        return fields
    modes = {one: new.defects.get(one) for one in (*old.defects, *new.defects)}
    defects = {feature: mode for feature, mode in modes.items() if mode != old.defects.get(feature)}
    return {key: value for key, value in fields.items() if value != getattr(old, key)} | {"defects": defects}


def _usual_parts(
    record: Record, products: Mapping[str, Product] | None, old: Sequence[Part], count: int
) -> list[Part]:
    """Those that a row's order has already, or else its product's."""
    name, quantity, new = record.get("order"), record.get("quantity"), list[Part]()
    if products is not None and (product := record.among("product", "product", products)):
        units = len({one.id.removeprefix(name).partition(" ")[0] for one in old}) or 1
        with record.blaming("quantity"):
            new = _new_parts(products[product], name, units if quantity is None else quantity, count)
    if not old and "product" not in record.values:
        record.blame("product", f"the new order {shown(name)} needs a product")
    elif old and ({one.id for one in new} != {one.id for one in old} if new else quantity is not None):
        record.blame("order", f"{shown(name)} is planned with another product or quantity; enter a new order")
    return list(old) or new


def clears_due_date(record: Record) -> bool:
    cell = record.cells.get(record.positions.get("due", -1))
    return isinstance(cell, str) and cell.casefold() in ("none", "never")


def _findings(record: Record) -> Iterable[tuple[str, Finding]]:
    for column, text in record.values.items():
        if not isinstance(text, str) or text.casefold() in set(NO_NUMBER) - {"none"}:
            continue
        if column == "findings":
            with record.blaming(column):
                yield from ((column, finding) for finding in read_findings(text))
        elif column not in (one.name for one in ORDERS.columns):
            yield column, (column, text)


def order_fields(
    records: Sequence[Record],
    products: Mapping[str, Product] | None,
    modes: Modes,
    taken: Iterable[str],
    known: Mapping[str, Sequence[Part]],
) -> PartFields:
    """`known` are the orders that the list may change, and `taken` the ids of all other parts."""
    fields, rows, taken = dict[str, dict[str, Any]](), dict[str, int](), set(taken)
    for record in (one for one in records if one.get("order")):
        name = record.get("order")
        if (first := rows.setdefault(name, record.number)) != record.number:
            record.blame("order", f"{shown(name)} is in row {first} too; give each row its own name")
            continue
        old = {part.id: part for part in known.get(name, ())}
        parts, findings = (
            _usual_parts(record, products, list(old.values()), len(fields)),
            list(_findings(record)),
        )
        meant = (one for one in (products or {}).values() if record.get("product") in (None, one.id))
        inspection = Inspection(parts, name, modes, meant)
        for column, finding in findings if parts else ():
            with record.blaming(column):
                inspection.add(finding)
        inspected, terms = record.flag("inspected"), record.given("release", "due", "priority")
        terms |= {"due": None} if clears_due_date(record) else {}
        with record.blaming("order"):
            parts = _with_terms(inspection.parts(), terms, bool(findings) if inspected is None else inspected)
            if twin := next(
                (one.id for one in parts if one.id not in old and (one.id in taken or one.id in fields)), None
            ):
                raise InputError(f"one of its parts would be named {shown(twin)}, as another part is")
            fields |= {part.id: _changes(old.get(part.id), part) for part in parts}
    note_near_twins(records, "order")
    return fields
