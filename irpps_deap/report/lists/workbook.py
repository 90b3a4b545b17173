"""A plan as a workbook to print, to fill in and to hand back."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from irpps_deap.dates.showing import date_of, due_text, moment_text
from irpps_deap.formats.cells.ids import quoted
from irpps_deap.formats.cells.workbook_writer import Printing, Sheet, workbook_bytes
from irpps_deap.formats.records.id_lists import ids_cell
from irpps_deap.formats.tables.returned_lists import ENTRIES, RUNNING, TIMES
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
    rounded,
    shop_and_begun,
    work_entries,
)

OVERVIEW = "overview"
_SHEETS = {"machine": "dispatch lists", "part": "route cards", "person": "lists by person"}
# What a page has room for. The other columns stand to the right of the printed area.
_PLANNED = ["status", "instructions", "planned", *TIMES]
_PRINTED = {
    "machine": ["machine", "position", "batch", "part", "operation", "person", *_PLANNED],
    "part": ["part", "step", "operation", "machine", "person", *_PLANNED],
    "person": ["person", "turn", "batch", "part", "operation", "machine", *_PLANNED],
}
_IDS = ("machine", "part", "operation", "feature", "person", "option", "also")
_HOW_TO_FILL_IN = (
    "Enter the actual start, and the actual end once it is finished. "
    "Name a machine or person only if it was not the listed one."
)


def _instructions(entry: Entry, by: str, shop: Instance) -> str:
    unit, get = shop.units.get("time", ""), entry.get
    pieces = [f"{get('feature')}: {get('failure_mode')}" if get("failure_mode") else None]
    pieces += [get("option"), get("batch") and f"one batch: {listed(entry['parts'])}"]
    pieces += [get("not_before") and f"not before {moment_text(entry['not_before'], shop)}, {entry['why']}"]
    crew = [one for one in (get("helps"), *entry["helpers"]) if one and one != get("person")]
    pieces += [f"with {', '.join(crew)}" if crew else None]
    if get("attended") is not None and "helps" not in entry:
        pieces.append(f"attend the first {rounded(entry['attended'])} {unit}".strip())
    if get("setup_to") and by != "part":
        hands = " by hand" * bool(get("by_hand"))
        pieces.append(f"set up{hands} for {get('setup_to')}, {get('setup_time') or 0} {unit}".strip())
    pieces += [get("waits_for") and f"waits for {get('waits_for')}"]
    pieces += [get("rest") and f"rest {get('rest')} {unit}".strip()]
    if by != "part":
        pieces.append(get("next_machine") and f"then to {get('next_machine')}")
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


def _list_sheet(simulation: Simulation, planned: list[Entry], by: str, notes: list[str]) -> Sheet:
    result, whole = simulation.result, shop_and_begun(simulation.result)[0]
    frozen = (
        len(result.history.frozen) if result.history and simulation.plan is not result.history.carry_on else 0
    )
    planned = [one | {"status": "frozen"} if index < frozen else one for index, one in enumerate(planned)]
    entries, rank = [*_running(result), *planned], {name: n for n, name in enumerate(getattr(whole, by))}
    entries = _with_stoppages(grouped(entries, whole, by), list(_stoppages(result, by)), by)
    entries.sort(key=lambda one: rank[one[by]])
    entries = [
        one if "instructions" in one else one | {"instructions": _instructions(one, by, whole)}
        for one in entries
    ]
    unused = {
        "batch": not any(one.get("batch") for one in entries),
        "person": not whole.staff,
        "status": not any(one.get("status") for one in entries),
    }
    # Four dates are too wide for a page, so one column stands for them.
    has_dates = bool(date_of(0, whole))
    unused |= {"planned": not has_dates, **dict.fromkeys(TIMES, has_dates)}
    entries = [one | {"planned": _span(one, whole)} for one in entries]
    printed = [name for name in _PRINTED[by] if not unused.get(name)] + entry_columns(whole)
    columns = list(
        dict.fromkeys([*printed, *list_columns(whole, by, bool(simulation.parts), simulation.plan)])
    )
    blanks = {name.replace("_", " "): 16 if name in ENTRIES[:2] and has_dates else 10 for name in ENTRIES}
    printing = Printing(len(printed), blanks | {"planned": 21}, ["chance on time"], _HOW_TO_FILL_IN)
    rows = (map(one.get, columns) for one in entries)
    ids = ("other machine", "other person")
    return _sheet(_SHEETS[by], notes, columns, rows, whole, paged=True, printing=printing, text_columns=ids)


def _overview(simulation: Simulation, title: str) -> Sheet:
    day = day_totals(simulation.result, simulation.plan)
    header, *rows = day.table()
    notes, printing = [title, *simulation.result.notes, *day.notes], Printing(len(header), least_width=20)
    return Sheet(OVERVIEW, notes, ["work", *header[1:]], rows, printing=printing)


def plan_workbook(simulation: Simulation) -> bytes:
    result, (title, *notes) = simulation.result, heading(simulation)
    notes.insert(0, f"{title}; {plan_code(result, simulation.plan)}")
    why = reasons(result, simulation.plan)
    shared = {batch: why[position] for position in why if (batch := simulation.plan.schedule[position].batch)}
    planned = [
        one | {"why": why.get(position) or shared.get(one.get("batch", 0))}
        for position, one in enumerate(work_entries(simulation))
    ]
    kinds = [by for by in _SHEETS if by != "person" or result.instance.staff]
    sheets = [_list_sheet(simulation, planned, by, notes) for by in kinds]
    if simulation.parts:
        columns, rows = due_list(simulation)
        printing = Printing(len(columns), percentages=["chance on time"], least_width=14)
        sheets.append(_sheet("due dates", notes, columns, rows, result.instance, printing=printing))
    return workbook_bytes([*sheets, *([_overview(simulation, notes[0])] if result.history else [])])
