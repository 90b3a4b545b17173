"""A plan as a workbook to print, to fill in and to hand back."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter
from typing import Any

from irpps_deap.dates.showing import date_of, due_text, moment_text, span_text
from irpps_deap.formats.cells.ids import quoted
from irpps_deap.formats.cells.workbook_writer import Printing, Sheet, workbook_bytes
from irpps_deap.formats.records.id_lists import ids_cell
from irpps_deap.formats.tables.returned_lists import ENTRIES, RUNNING, TIMES
from irpps_deap.model.interval import Interval
from irpps_deap.model.results.lateness import AT_RISK
from irpps_deap.model.results.plan_code import plan_code
from irpps_deap.model.results.result import Result
from irpps_deap.model.results.waiting import reasons
from irpps_deap.model.results.whole_day import day_totals
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.text import listed
from irpps_deap.planning.simulation import Simulation, chance_text
from irpps_deap.report.lists.entries import (
    Entry,
    due_list,
    entry_columns,
    grouped,
    heading,
    list_columns,
    order_terms,
    rounded,
    selected,
    shop_and_begun,
    work_entries,
)
from irpps_deap.report.lists.selection import Selection

OVERVIEW = "overview"
_SHEETS = {"machine": "dispatch lists", "part": "route cards", "person": "lists by person"}
# What a page has room for. The other columns stand to the right of the printed area.
_PLANNED = ["status", "instructions", "duration", "order_due", "planned", *TIMES]
_PRINTED = {
    "machine": ["machine", "position", "batch", "part", "operation", "person", *_PLANNED],
    "part": ["order", "part", "step", "operation", "machine", "person", *_PLANNED],
    "person": ["person", "turn", "batch", "part", "operation", "machine", *_PLANNED],
}
_IDS = ("order", "machine", "part", "operation", "feature", "person", "option", "also")
_HOW_TO_FILL_IN = (
    "Enter the actual start, and the actual end once it is finished. "
    "Name a machine or person only if it was not the listed one."
)


def _length(time: Interval, shop: Instance) -> str:
    low, high = (span_text(end, shop) for end in time)
    if low.count(" ") == high.count(" ") == 1 and low.split()[1] == high.split()[1] and low != high:
        low = low.split()[0]
    return low if low == high else f"{low} to {high}"


def _instructions(entry: Entry, by: str, shop: Instance) -> str:
    unit, get = shop.units.get("time", ""), entry.get
    pieces = [
        get("failure_mode") and f"{get('feature')}: {get('failure_mode')}{' (assumed)' * entry['is_assumed']}"
    ]
    pieces += [get("option"), get("batch") and f"one batch: {listed(entry['parts'])}"]
    pieces += [get("not_before") and f"not before {moment_text(entry['not_before'], shop)}, {entry['why']}"]
    crew = [one for one in (get("helps"), *entry["helpers"]) if one and one != get("person")]
    pieces += [f"with {', '.join(crew)}" if crew else None]
    if get("attended") is not None and "helps" not in entry:
        pieces.append(f"attend the first {span_text(entry['attended'], shop)}")
    if get("setup_to") and by != "part":
        hands = " by hand" * bool(get("by_hand"))
        pieces.append(f"set up{hands} for {get('setup_to')}, {get('setup_time') or 0} {unit}".strip())
    if get("waits_for"):
        awaited = (one.removeprefix(f"{entry['order']} ") for one in shop.part[entry["part"]].after)
        pieces.append(f"waits for {', '.join(awaited)}")
    pieces += [get("rest") and f"rest {_length(shop.operation[entry['operation']].rest, shop)}"]
    if by != "part":
        stops = get("next_machine") or listed(get("goes_on", ()), 2)
        pieces.append(stops and f"then to {stops}")
    elif get("due") is not None and not get("next_machine"):
        chance = chance_text(entry["chance_on_time"], entry["outlook"])
        pieces.append(f"due {due_text(entry['due'], shop)}, chance on time {chance}")
    return "; ".join(filter(None, pieces))


def _span(entry: Entry, shop: Instance) -> str:
    first, last = (entry[name] for name in ("earliest_start", "latest_end"))
    return f"{moment_text(first, shop)} to\n{'further notice' if last is None else moment_text(last, shop)}"


def _running(result: Result) -> Iterator[Entry]:
    steps = Counter[str]()
    for work in result.history.kept if result.history else ():
        steps[work.part] += 1
        if work.state == RUNNING:
            yield {
                **work._asdict(),
                "person": work.last_person,
                "also": ids_cell(work.also, result.instance.person),
                "helpers": dict.fromkeys(work.also),
                "step": steps[work.part],
                **order_terms(shop_and_begun(result)[0], work.part),
                "status": RUNNING,
                "instructions": "enter its end"
                + (", and its start, which was assumed" if work.assumed else "")
                + f"; taken over from {work.staff}" * bool(work.relief),
                **dict(zip(TIMES, map(rounded, (work.start, work.start, *work.end)))),
            }


def _stoppages(result: Result, by: str) -> Iterator[Entry]:
    """Those that are not over."""
    history = result.history
    for kind, name, begin, until in history.stoppages if history else ():
        if history and kind == by and (until is None or until > history.now):
            yield {
                by: name,
                "status": "down" if kind == "machine" else "absent",
                "instructions": "no work" if until else "no work until further notice",
                **dict(zip(TIMES, (begin, begin, until, until))),
            }


def _cell(name: str, value: Any, shop: Instance) -> Any:
    if value is not None and name in (*TIMES, "due", "not_before"):
        return date_of(value, shop) or rounded(value)
    return quoted(value) if value and name in _IDS else value


def _sheet(name: str, notes: list[str], columns: list[str], rows: Any, shop: Instance, **more: Any) -> Sheet:
    cells = []
    for row in (dict(zip(columns, values)) for values in rows):
        if row.get("outlook") == AT_RISK and not 0.01 <= (row["chance_on_time"] or 0) <= 0.99:
            row["chance_on_time"] = chance_text(row["chance_on_time"], AT_RISK)  # 0% and 100% mean sure.
        cells.append([_cell(column, value, shop) for column, value in row.items()])
    return Sheet(name, notes, [column.replace("_", " ") for column in columns], cells, **more)


def _with_stoppages(entries: list[Entry], stoppages: list[Entry], by: str) -> list[Entry]:
    """Each stands before the first of its machine's or person's work that cannot start sooner."""
    entries = list(entries)
    for stop in stoppages:
        later = (
            index
            for index, one in enumerate(entries)
            if one.get(by) == stop[by] and one["earliest_start"] >= stop["earliest_start"]
        )
        entries.insert(next(later, len(entries)), stop)
    return entries


def _listed(simulation: Simulation, planned: list[Entry], by: str, selection: Selection) -> list[Entry]:
    """With the running work and the stoppages, and with the texts that are printed."""
    result, whole = simulation.result, shop_and_begun(simulation.result)[0]
    frozen = (
        len(result.history.frozen) if result.history and simulation.plan is not result.history.carry_on else 0
    )
    planned = [one | {"status": "frozen"} if index < frozen else one for index, one in enumerate(planned)]
    entries = selected(grouped([*_running(result), *planned], whole, by), by, selection)
    if stoppages := list(filter(selection.takes, _stoppages(result, by))):
        rank = {name: number for number, name in enumerate(getattr(whole, by))}
        entries = sorted(_with_stoppages(entries, stoppages, by), key=lambda one: rank[one[by]])
    return [
        one
        | {
            "instructions": one.get("instructions") or _instructions(one, by, whole),
            "planned": _span(one, whole),
            "duration": one.get("takes") and _length(one["takes"], whole),
            "order_due": None if one.get("order_due") is None else due_text(one["order_due"], whole),
        }
        for one in entries
    ]


def _list_sheet(simulation: Simulation, entries: list[Entry], by: str, name: str, notes: list[str]) -> Sheet:
    """A sheet that is named for its own machine or person does not print that name in each row."""
    whole, is_own = shop_and_begun(simulation.result)[0], name != _SHEETS[by]
    # Four dates are too wide for a page, so one column stands for them.
    has_dates = bool(date_of(0, whole))
    unused = {
        **{key: not any(one.get(key) for one in entries) for key in ("batch", "status", "order_due")},
        **dict.fromkeys(TIMES, has_dates),
        "planned": not has_dates,
        "person": not whole.staff,
        "order": not whole.has_orders,
        by: is_own,
    }
    printed = [name for name in _PRINTED[by] if not unused.get(name)] + entry_columns(whole)
    columns = list(
        dict.fromkeys([*printed, *list_columns(whole, by, bool(simulation.parts), simulation.plan)])
    )
    blanks = {name.replace("_", " "): 12 if name in ENTRIES[:2] and has_dates else 10 for name in ENTRIES}
    printing = Printing(
        len(printed), blanks | {"planned": 21}, ["chance on time"], _HOW_TO_FILL_IN, is_titled=is_own
    )
    rows = (map(one.get, columns) for one in entries)
    ids = ("other machine", "other person")
    return _sheet(name, notes, columns, rows, whole, paged=not is_own, printing=printing, text_columns=ids)


def _own_sheets(
    simulation: Simulation, entries: list[Entry], by: str, notes: list[str], selection: Selection
) -> Iterator[Sheet]:
    """One for each machine or person, headed with that name and the day."""
    for number, (owner, own) in enumerate(groupby(entries, key=itemgetter(by)), 1):
        title = ", ".join(
            dict.fromkeys(
                filter(None, [owner, selection.machine, selection.person, selection.day and selection.day[0]])
            )
        )
        # A sheet's name must be short and plain.
        name = f"{number} {''.join(one for one in owner if one.isalnum() or one in ' -_()')}"[:31].strip()
        yield _list_sheet(simulation, list(own), by, name, [title, notes[0], *notes[2:]])


def _overview(simulation: Simulation, title: str) -> Sheet:
    day = day_totals(simulation.result, simulation.plan)
    header, *rows = day.table()
    notes, printing = [title, *simulation.result.notes, *day.notes], Printing(len(header), least_width=20)
    return Sheet(OVERVIEW, notes, ["work", *header[1:]], rows, printing=printing)


def plan_workbook(simulation: Simulation, by: str, selection: Selection) -> bytes:
    """The whole plan has every kind of list, and a selection only that `by` one."""
    result, (title, *notes) = simulation.result, heading(simulation)
    notes.insert(0, f"{title}; {plan_code(result, simulation.plan)}")
    why = reasons(result, simulation.plan)
    shared = {batch: why[position] for position in why if (batch := simulation.plan.schedule[position].batch)}
    planned = [
        one | {"why": why.get(position) or shared.get(one.get("batch", 0))}
        for position, one in enumerate(work_entries(simulation))
    ]
    kinds = [by] if selection else [one for one in _SHEETS if one != "person" or result.instance.staff]
    lists = {kind: _listed(simulation, planned, kind, selection) for kind in kinds}
    if selection and by != "part" and lists[by]:
        return workbook_bytes(_own_sheets(simulation, lists[by], by, notes, selection))
    sheets = [_list_sheet(simulation, entries, kind, _SHEETS[kind], notes) for kind, entries in lists.items()]
    if selection:
        return workbook_bytes(sheets)
    if simulation.parts:
        columns, rows = due_list(simulation)
        printing = Printing(len(columns), percentages=["chance on time"], least_width=14)
        sheets.append(_sheet("due dates", notes, columns, rows, result.instance, printing=printing))
    return workbook_bytes([*sheets, *([_overview(simulation, notes[0])] if result.history else [])])
