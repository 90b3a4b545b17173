"""Faults and notes that only the tables of rules together can show."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from itertools import chain, islice

from irpps_deap.errors import InputError, note, shown
from irpps_deap.formats.cells.columns import Layout
from irpps_deap.formats.records.id_lists import read_ids
from irpps_deap.formats.records.money import currency_in
from irpps_deap.formats.records.record import Record
from irpps_deap.formats.tables.calendar_reader import is_for_all
from irpps_deap.formats.tables.layouts import HOLIDAYS, MACHINES, OPERATIONS, PARTS, SETUPS, SHIFTS, STAFF
from irpps_deap.formats.tables.staff import Crew
from irpps_deap.model.shop.entities import Machine
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.rules import Calendar, Person
from irpps_deap.model.size_limits import MOST_PERIODS
from irpps_deap.model.text import listed

Rows = Mapping[Layout, list[Record] | None]


def check_currencies(rows: Rows) -> None:
    """Costs are added up, and nothing here knows a rate of exchange."""
    first = ""
    tables = ((table, one.name) for table in rows for one in table.columns + table.later if one.money)
    for table, column in tables:
        priced = [record for record in rows[table] or [] if record.get(column)]
        header = priced[0].grid.best_header(table).cells if priced else {}
        for record in priced:
            position = record.positions[column]
            own = currency_in(record.cells[position]) or currency_in(header[position])
            first = first or own
            if own and own != first:
                record.blame(column, f"this is in {own}, and other costs are in {first}; use one currency")
                return


def _suspects(rows: Rows) -> Iterator[tuple[str, Record, str]]:
    """How the model's complaint about a row would begin, and the cell to name."""
    options = [
        (f"operation {shown(record.get('operation'))} on {shown(record.get('machine'))}", record)
        for record in rows[OPERATIONS] or []
    ]
    for start, record in options:
        people = [shown(person) for person in record.get("able") or ()]
        yield f"{start} {f'with {people[0]}' if people else 'can'} ", record, "time"
    for record in rows[SHIFTS] or []:
        yield f"calendar {shown(record.get('calendar'))}:", record, "calendar"
        yield f"calendars {shown(record.get('calendar'))} and", record, "calendar"
    for record in rows[MACHINES] or []:
        yield f"a set-up of {shown(record.get('machine'))}", record, "calendar"
        yield f"setups: {shown(record.get('machine'))} is an outside", record, "outside"
    for record in (record for record in rows[PARTS] or [] if record.get("size")):
        yield f"part {shown(record.get('part'))}: its size", record, "size"


def _far_holiday(holidays: list[Record], calendars: Mapping[str, Calendar]) -> str | None:
    """The place and the fault of the holiday that is too long or, failing that, too far ahead."""
    far = [
        (end - begin > MOST_PERIODS * period, end, record, name)
        for record in holidays
        for name, windows in (record.get("closes") or {}).items()
        for begin, end in windows
        if (period := calendars[name].period) and end > MOST_PERIODS * period
    ]
    if not far:
        return None
    is_long, _, record, name = max(far, key=lambda one: one[:2])
    place = record.place(next(iter(record.given("closed", "to", "from"))))
    cause = "lasts too long" if is_long else "ends too far ahead"
    return f"{place}: this holiday {cause} to plan with the calendar {shown(name)}; is its year right?"


@contextmanager
def placing_misfits(rows: Rows, calendars: Mapping[str, Calendar]) -> Iterator[None]:
    """Name the cell when the model finds a calendar that never opens, or work that can never fit."""
    try:
        yield
    except InputError as error:
        if re.match("calendar.*: .*closed", str(error)) and (
            far := _far_holiday(rows[HOLIDAYS] or [], calendars)
        ):
            raise InputError(far) from None
        for start, record, column in _suspects(rows):
            if str(error).startswith(start):
                raise InputError(f"{record.place(column)}: {error}") from None
        raise


def _note_stray_shifts(shifts: list[Record], shop: Instance) -> None:
    """A slip in one row's name takes that shift out of its calendar. Other spare calendars may be meant."""
    owners: tuple[Machine | Person, ...] = (*shop.machines, *shop.staff)
    used = {one.calendar for one in owners if one.calendar}
    spare = {record.get("calendar"): record for record in shifts if record.get("calendar") not in used}
    for name, record in islice(spare.items(), 100):
        nearest = get_close_matches(name, used, n=1, cutoff=0.7)
        if nearest or shop.calendar[name] == Calendar(name):
            guess = f"; is it {shown(nearest[0])}?" if nearest else ""
            note(f"{record.place('calendar')}: no machine or person has the calendar {shown(name)}{guess}")


def note_idle_calendars(rows: Rows, shop: Instance) -> None:
    """Shifts and holidays bind only those who are given a calendar."""
    always = [shown(machine.id) for machine in shop.machines if not machine.calendar]
    for_all = [record for record in rows[HOLIDAYS] or [] if is_for_all(record, shop.calendar)]
    shifts = rows[SHIFTS]
    if shifts and len(always) == len(shop.machines) and not any(person.calendar for person in shop.staff):
        note(f"{shifts[0].place('calendar')}: no machine or person has a calendar, so the shop never closes")
        return
    _note_stray_shifts(shifts or [], shop)
    if for_all and always:
        note(f"{for_all[0].place('from')}: machines with no calendar work on holidays too: {listed(always)}")


def note_odd_staff(rows: Rows, shop: Instance, crew: Crew) -> None:
    """A slip in a skill, or a person who is left without a calendar, changes the plan without any error."""
    for record, skill, meant in crew.misspelt_skills():
        note(f"{record.place('skills')}: no operation needs the skill {shown(skill)}; is it {shown(meant)}?")
    records = {record.get("person"): record for record in reversed(rows[STAFF] or [])}
    able = {
        person
        for one in shop.operations
        for option in one.options
        for person in chain(option.staff, *option.also)
    }
    if idle := [name for name in shop.person if name not in able]:
        note(f"{records[idle[0]].place('person')}: no operation can be given to {listed(map(shown, idle))}")
    always = [person.id for person in shop.staff if not person.calendar and person.id in able]
    if always and any(person.calendar for person in shop.staff):
        names = listed(map(shown, always))
        note(f"{records[always[0]].place('calendar')}: with no calendar, there by day and night: {names}")


def note_odd_setups(rows: Rows, shop: Instance) -> None:
    """A set-up that can never apply makes a change of family free."""
    done_on: dict[str, set[str]] = {name: set() for name in shop.machine}
    for operation, machine, *_ in shop.option:
        done_on[machine].add(shop.family(operation))
    families = set[str]().union(*done_on.values())
    sources = {setup.from_ for setup in shop.setups}
    for record in rows[MACHINES] or [] if shop.setups else []:
        if (family := record.get("family")) and family not in families and family not in sources:
            note(f"{record.place('family')}: no operation or set-up has the family {shown(family)}")
    for record in (record for record in rows[SETUPS] or [] if record.get("machine")):
        wanted = families.intersection(read_ids(record.get("to"), families))
        if record.get("from") and record.flag("both ways"):
            wanted |= families.intersection(read_ids(record.get("from"), families))
        machines = [name for name in read_ids(record.get("machine"), done_on) if name in done_on]
        if wanted and machines and all(wanted.isdisjoint(done_on[name]) for name in machines):
            names = listed(map(shown, machines))
            note(f"{record.place('machine')}: this set-up never applies; no operation on {names} needs it")
            return
