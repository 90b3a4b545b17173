"""An instance from its tables."""

from collections.abc import Collection, Mapping
from difflib import SequenceMatcher
from typing import Any

from irpps_deap.dates.origin import Origin, read_origin
from irpps_deap.errors import Faults, InputError, gathered_notes, note, shown
from irpps_deap.formats.cells.columns import Layout, plain_name
from irpps_deap.formats.cells.grid import Grid
from irpps_deap.formats.records.declared_fields import read_fields
from irpps_deap.formats.records.id_lists import means_none
from irpps_deap.formats.records.reader import read_records, unit_mentions
from irpps_deap.formats.records.record import Record, note_near_twins
from irpps_deap.formats.tables import layouts
from irpps_deap.formats.tables.about import (
    base_power,
    own_origin,
    read_settings,
    settled_units,
    stated_units,
    stated_version,
    unit_labels,
    with_dates_settled,
)
from irpps_deap.formats.tables.calendar_reader import read_calendars
from irpps_deap.formats.tables.layouts import HOLIDAYS, SETUPS, SHIFTS, STAFF, TRANSPORT
from irpps_deap.formats.tables.machine_copies import read_copies, with_copies
from irpps_deap.formats.tables.numbered_ids import match_numbered_ids
from irpps_deap.formats.tables.orders import order_fields, orders_layout, read_products
from irpps_deap.formats.tables.outliers import note_out_of_scale
from irpps_deap.formats.tables.parts import note_odd_parts, part_fields
from irpps_deap.formats.tables.setups_and_transport import read_setups, read_transport
from irpps_deap.formats.tables.shop_checks import (
    check_currencies,
    note_idle_calendars,
    note_odd_setups,
    note_odd_staff,
    placing_misfits,
)
from irpps_deap.formats.tables.staff import Crew
from irpps_deap.formats.tables.tariffs import read_tariff
from irpps_deap.formats.tables.working_days import WorkingDays
from irpps_deap.model.shop.entities import Feature, Machine, Operation, Option, Part
from irpps_deap.model.shop.instance import NEWEST_VERSION, Instance
from irpps_deap.model.shop.precedence import topological_order
from irpps_deap.model.shop.rules import Setup
from irpps_deap.model.text import listed
from irpps_deap.model.units.values import Number

_TOTALS = {"total", "totals", "subtotal", "grandtotal", "sum", "summe", "gesamt", "average"}


def _machines(records: list[Record], calendars: Collection[str] | None) -> dict[str, dict[str, Any]]:
    machines: dict[str, dict[str, Any]] = {}
    for record in records:
        fields = read_fields(record, Machine, {"calendar": calendars})
        if (name := record.get("machine")) in machines:
            record.blame("machine", f"machine {shown(name)} is repeated")
        elif name:
            machines[name] = fields
            with record.blaming(""):
                Machine(name, **{"power": 0, **fields})
    return machines


def _operations(
    records: list[Record], machines: Collection[str] | None, crew: Crew | None
) -> dict[str, dict[str, Any]]:
    """Each operation's fields, with those of its options."""
    operations: dict[str, dict[str, Any]] = {}
    taken: set[tuple[str, str, str | None, str | None]] = set()
    for record in records:
        option = read_fields(record, Option, {"machine": machines}, but=["staff", "also"])
        name, machine = record.get("operation"), option.get("machine")
        fields = operations.setdefault(name, {"options": []}) if name else {"options": []}
        record.merge_into(fields, f"operation {shown(name)}", read_fields(record, Operation, {}))
        staff = record.values["able"] = crew.able(record) if crew else []
        # Where the people could not be read, the row is no second one without any.
        is_manned = not all(means_none(record.get(column), ()) for column in ("skill", "staff"))
        if not name or not machine or (is_manned and not staff):
            continue
        keys = [(name, machine, person, option.get("id")) for person in staff or [None]]
        if again := next((key for key in keys if key in taken), None):
            who = f" with {shown(again[2])}" if again[2] else ""
            hint = "; give each its own name under 'option'" * ("option" in record.positions)
            record.blame(
                "machine", f"operation {shown(name)} has a row for {shown(machine)}{who} already{hint}"
            )
        taken.update(keys)
        fields["options"].append(option | {"staff": staff, "also": crew.also(record) if crew else ()})
        if (time := option.get("time")) and (option.get("attended") or 0) > time.high:
            note(f"{record.place('attended')}: longer than the operation, so its person stays to the end")
        if "attended" in option and not staff:
            record.blame(
                "attended", "this says how long a person is needed, but the row names no skill or staff"
            )
    return operations


def _setups(records: list[Record], machines: Mapping[str, Any], operations: Mapping[str, Any]) -> list[Setup]:
    done_on: dict[str, dict[str, None]] = {name: {} for name in machines}
    for name, fields in operations.items():
        for option in fields["options"]:
            done_on[option["machine"]][fields.get("family", name)] = None
    at_first = (fields["family"] for fields in machines.values() if "family" in fields)
    return read_setups(records, done_on, set(at_first).union(*done_on.values()))


def _note_odd_machines(records: list[Record], shop: Instance) -> None:
    """A row of totals reads as a machine, and a machine that was left out of the operations stands idle."""
    used, idle = {option.machine for one in shop.operations for option in one.options}, []
    for record in records:
        if (name := record.get("machine")) in used:
            continue
        if plain_name(name) in _TOTALS:
            note(f"{record.place('machine')}: {shown(name)} is taken as a machine; is it a row of totals?")
        else:
            idle.append(record)
    if idle:
        names = listed(shown(record.get("machine")) for record in idle)
        note(f"{idle[0].place('machine')}: no operation uses {names}")


def _check_strays(record: Record, word: str, kind: str, known: Collection[str]) -> None:
    """Under no header, or under a misspelt `word`, a step or an earlier feature would drop out of its row."""
    for position, (header, cell) in record.strays.items():
        name = cell.text if isinstance(cell, Number) else cell
        meant = header == "" or SequenceMatcher(None, word, plain_name(str(header))).ratio() >= 0.6
        if name in known and meant and position > record.positions["feature"]:
            place = record.grid.place(record.number, position, str(header) or "no header")
            cause = (
                f"{shown(name)} is {kind}; if it belongs to the row, head the column {word!r} and its number"
            )
            record.faults.add(f"{place}: {cause}", record.grid.name, record.number)


def _features(records: list[Record], operations: Collection[str] | None) -> dict[str, dict[str, Any]]:
    """Each feature's routes for each failure mode. A row with a feature alone just declares it."""
    features: dict[str, dict[str, Any]] = {}
    for record in records:
        name, mode = record.get("feature"), record.get("failure_mode")
        modes = features.setdefault(name, {}) if name else {}
        steps = sorted((c for c in record.values if c.startswith("step ")), key=lambda c: int(c[5:]))
        _check_strays(record, "step", "an operation", operations or ())
        route = [record.among(column, "operation", operations) for column in steps]
        if steps and "failure_mode" not in record.values:
            record.blame("failure_mode", "the cell is empty")
        elif mode:
            modes.setdefault(mode, []).append(route)
            if not steps:
                record.blame("step 1", "the route has no operation")
    return features


def _order(records: list[Record], features: Collection[str] | None) -> dict[str, list[str]]:
    after: dict[str, list[str]] = {}
    for record in records:
        _check_strays(record, "after", "a feature", features or ())
        later = record.among("feature", "feature", features)
        for column in (column for column in record.values if column.startswith("after")):
            if (earlier := record.among(column, "feature", features)) and later:
                after.setdefault(later, []).append(earlier)
    try:
        topological_order(after)
    except InputError as error:
        records[0].faults.add(f"{records[0].grid.name}: {error}", records[0].grid.name)
    return after


@gathered_notes()
def instance_from_tables(
    grids: Mapping[Layout, Grid],
    default_name: str,
    new_origin: Origin | None = None,
    date_order: str | None = None,
) -> Instance:
    """All faults are raised together. Ids are not looked up in a table that could not be read at all."""
    faults = Faults()
    about = {"name": default_name}
    if layouts.ABOUT in grids:
        # First, so that a newer format is refused as such.
        about = read_settings(grids[layouts.ABOUT], faults)
    date_order = date_order or about.get("date order") or None
    if about.get("origin") or new_origin is not None:
        grids = with_dates_settled(grids, date_order)
    own = own_origin(grids[layouts.ABOUT]) if about.get("origin") else None
    origin = own if new_origin is None else read_origin(new_origin, date_order)
    tables = {table: grid for table, grid in grids.items() if table is not layouts.ABOUT}
    version = stated_version(grids.get(layouts.ABOUT))
    read_as = {table: table.in_version(version) for table in tables}
    stated = stated_units(about)
    mentions = (one for table, grid in tables.items() for one in unit_mentions(grid, read_as[table], stated))
    units = settled_units(stated, mentions)
    working_days = WorkingDays(tables[layouts.OPERATIONS])
    tables[layouts.OPERATIONS] = working_days.grid
    rows = dict[Layout, list[Record] | None].fromkeys(layouts.SHOP_TABLES)
    rows |= {table: [] for table in layouts.rule_tables(NEWEST_VERSION)}
    rows |= {
        table: read_records(grid, read_as[table], faults, units, origin=origin)
        for table, grid in tables.items()
        if table is not layouts.ORDERS
    }
    match_numbered_ids(rows)
    if layouts.PARTS not in grids and layouts.ORDERS not in grids:
        note("the shop has no table of parts")

    def if_read(table: Layout, ids: Any) -> Any:
        return None if rows[table] is None else ids

    holidays = if_read(SHIFTS, rows[HOLIDAYS]) or []
    calendars = read_calendars(rows[SHIFTS] or [], holidays, origin, units.time, own)
    crew = Crew(rows[STAFF] or [], if_read(SHIFTS, calendars))
    machines = _machines(rows[layouts.MACHINES] or [], if_read(SHIFTS, calendars))
    machine_ids = if_read(layouts.MACHINES, machines)
    copies = read_copies(rows[layouts.MACHINES] or [])
    working_days.shorten(rows[layouts.OPERATIONS] or [], machines, calendars, origin, units)
    operations = _operations(rows[layouts.OPERATIONS] or [], machine_ids, if_read(STAFF, crew))
    setups = _setups(rows[SETUPS] or [], machines, operations) if machine_ids else []
    transport = read_transport(rows[TRANSPORT] or [], machines) if machine_ids else []
    features = _features(rows[layouts.ROUTES] or [], if_read(layouts.OPERATIONS, operations))
    after = _order(rows[layouts.ORDER] or [], if_read(layouts.ROUTES, features))
    parts = part_fields(rows[layouts.PARTS] or [], if_read(layouts.ROUTES, features), machine_ids, {})
    products = read_products(rows[layouts.PRODUCTS] or [], if_read(layouts.ROUTES, features))
    if layouts.ORDERS in tables and rows[layouts.ROUTES] is not None:
        columns = orders_layout(products, features)
        rows[layouts.ORDERS] = own_rows = (
            read_records(tables[layouts.ORDERS], columns, faults, units, origin=origin) or []
        )
        parts |= order_fields(own_rows, if_read(layouts.PRODUCTS, products), features, parts, {})
    tariff = read_tariff(rows[layouts.TARIFF] or [], origin, own, units)
    check_currencies(rows)
    faults.check()
    note_near_twins(rows[layouts.OPERATIONS] or [], "operation")
    note_near_twins(rows[layouts.ROUTES] or [], "feature")
    note_near_twins(rows[layouts.ROUTES] or [], "failure_mode")
    note_odd_parts(rows[layouts.PARTS] or [])
    note_near_twins(rows[layouts.OPERATIONS] or [], "family")
    note_near_twins(rows[SHIFTS] or [], "calendar")
    note_near_twins(rows[STAFF] or [], "person")
    with placing_misfits(rows, calendars):
        shop = Instance(
            [Machine(name, **fields) for name, fields in machines.items()],
            [
                Operation(name, [Option(**option) for option in fields.pop("options")], **fields)
                for name, fields in operations.items()
            ],
            [Feature(name, modes, after.get(name, ())) for name, modes in features.items()],
            [Part(name, **fields) for name, fields in parts.items()],
            about.get("name", ""),
            unit_labels(units, about),
            origin,
            calendars.values(),
            crew.people(),
            setups,
            transport,
            date_order=date_order,
            objectives=about.get("objectives", ""),
            pick=about.get("pick"),
            base_power=base_power(grids[layouts.ABOUT], units) if about.get("base power") else 0,
            tariff=tariff,
            products=products.values(),
        )
    _note_odd_machines(rows[layouts.MACHINES] or [], shop)
    note_idle_calendars(rows, shop)
    note_odd_staff(rows, shop, crew)
    note_odd_setups(rows, shop)
    for table in (table for table in tables if table not in (SHIFTS, HOLIDAYS, layouts.TARIFF)):
        note_out_of_scale(rows[table] or [], read_as[table], shop)
    return with_copies(shop, copies) if copies else shop
