"""A plan as lists for the shop floor: by machine, by part and by person."""

import math
from collections import Counter
from collections.abc import Collection, Iterable
from typing import Any

from irpps_deap.dates.showing import date_of
from irpps_deap.errors import InputError, unknown
from irpps_deap.formats.cells.csv_writer import csv_bytes
from irpps_deap.formats.records.id_lists import ids_cell
from irpps_deap.formats.tables.returned_lists import DATES, ENTRIES, TIMES
from irpps_deap.model.goals.objectives import objective_label
from irpps_deap.model.interval import Interval
from irpps_deap.model.plans.replay import HIGH, Side
from irpps_deap.model.plans.rows import Solution
from irpps_deap.model.results.plan_code import plan_code
from irpps_deap.model.results.result import Result
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.text import interval_text
from irpps_deap.planning.picking import plan_title, warning_for
from irpps_deap.planning.simulation import Simulation
from irpps_deap.report.lists.selection import WHOLE_PLAN, Selection

Table = tuple[list[str], list[list[Any]]]
Entry = dict[str, Any]  # A row, by column.

_REPAIR = ["feature", "failure_mode", "operation"]
_OUTLOOK = ["due", "outlook", "chance_on_time"]
_SETUP = ["setup_to", "setup_time"]
_JOB = ["batch", "option", "also", "not_before"]
_HANDLING = [*_JOB, *_SETUP, "waits_for", *TIMES, "rest", "next_machine"]
COLUMNS = {
    "machine": ["machine", "position", "part", "step", *_REPAIR, "person", *_HANDLING],
    "part": ["part", "step", *_REPAIR, "machine", "position", "person", *_JOB, "waits_for", *TIMES, "rest"],
    "person": ["person", "turn", "machine", "position", "part", "step", *_REPAIR, *_HANDLING],
}
# A CSV file has no heading, so there each row of an infeasible plan says so.
WARNING = "feasibility_warning"
_OF_RULES = {"person", "turn", *_JOB, *_SETUP, "waits_for", "rest"}


def check_grouping(instance: Instance, by: str, known: Collection[str] = COLUMNS) -> None:
    if by not in known:
        raise InputError(unknown("grouping", by, known))
    if by == "person" and not instance.staff:
        raise InputError("this shop has no staff, so nothing can be shown by person")


def rounded(value: float) -> float:
    value = round(value, 6)
    return int(value) if value == int(value) else value


def rounded_chance(chance: float) -> float | None:
    return None if math.isnan(chance) else rounded(chance)


def duration_cell(time: Interval) -> float | str | None:
    """Nothing for no time, a number for an exact one, and otherwise text such as 1 to 1.5."""
    low, high = map(rounded, time)
    return f"{low} to {high}" if low != high else high or None


def shop_and_begun(result: Result) -> tuple[Instance, Counter[str]]:
    """After a replan, lists go on with the failure modes and the step numbers that the shop floor knows."""
    if not result.history:
        return result.instance, Counter()
    return result.history.instance, Counter(work.part for work in result.history.kept)


def list_columns(instance: Instance, by: str, has_due_dates: bool, plan: Solution) -> list[str]:
    """A rule's columns appear only for a shop that has the rule."""
    options = [option for operation in instance.operations for option in operation.options]
    in_use = {
        "batch": any(machine.capacity for machine in instance.machines),
        "option": any(option.id for option in options),
        "also": any(option.also for option in options),
        "not_before": any(row.not_before for row in plan.schedule),
        **dict.fromkeys(_SETUP, bool(instance.setups)),
        "person": bool(instance.staff),
        "waits_for": any(part.after for part in instance.parts),
        "rest": any(operation.rest.high for operation in instance.operations),
    }
    return [name for name in COLUMNS[by] if in_use.get(name, True)] + (_OUTLOOK if has_due_dates else [])


def entry_columns(instance: Instance) -> list[str]:
    """Those that the shop floor fills in."""
    return ENTRIES if instance.staff else ENTRIES[:-1]


def closing_columns(instance: Instance, has_due_dates: bool) -> list[str]:
    """In a CSV file they come last, for programs that read the others by position."""
    dates = DATES if has_due_dates else DATES[:-1]
    return [*(dates if date_of(0, instance) else ()), *entry_columns(instance), "plan_code"]


def is_list_header(titles: Iterable[str]) -> bool:
    """People add columns such as `person` by hand, so those of the rules count only in their own places."""
    names = [title.replace(" ", "_") for title in titles]
    while names and names[-1] in (WARNING, *DATES, *ENTRIES, "plan_code"):
        names.pop()
    if "latest_end" not in names:
        return False
    if _OF_RULES.isdisjoint(names):
        return set(names) <= {*COLUMNS["machine"], *_OUTLOOK, "priority"}
    return any(names == [name for name in own + _OUTLOOK if name in names] for own in COLUMNS.values())


def order_terms(whole: Instance, part: str) -> Entry:
    order = whole.order_of[part]
    dues = (one.due for one in whole.orders[order] if one.due is not None)
    due = whole.part[part].due
    return {"order": order, "order_due": min(dues, default=None) if due is None else due}


def work_entries(simulation: Simulation, high: Side | None = None) -> list[Entry]:
    """One an operation. `position`, `step` and `turn` count within its machine, part and person. The
    rows of a batch share their position and turn.

    `high` is the plan's high replay, if that is at hand.
    """
    instance, entries = simulation.result.instance, []
    outlooks = {
        one.part: (rounded(one.due), one.status, rounded_chance(one.chance)) for one in simulation.parts
    }
    positions, previous = Counter[str](), dict[str, dict[str, Any]]()
    whole, begun = shop_and_begun(simulation.result)
    schedule, turns = simulation.plan.schedule, Counter[str | None]()
    batch: list[str] = []
    waits = {
        row.batch: row.not_before
        for row in sorted(schedule, key=lambda row: row.not_before or 0)
        if row.batch
    }
    for row, timed in zip(schedule, (high or simulation.result.side(simulation.plan, HIGH)).rows):
        positions[row.machine] += timed.leads
        turns.update(row.terms.crew * timed.leads)
        batch = [] if timed.leads else batch
        batch.append(row.part)
        before = previous.get(row.part, {"step": begun[row.part]})
        before["next_machine"] = row.machine
        for source in (
            previous[one] for one in whole.sources[row.part] if one in previous and not before["step"]
        ):
            source.setdefault("goes_on", {})[row.machine] = None
        previous[row.part] = entry = {
            **row._asdict(),
            "position": positions[row.machine],
            "step": before["step"] + 1,
            "person": row.staff,
            "turn": turns[row.staff],
            "also": ids_cell(row.also, instance.person),
            "not_before": (wait := waits[row.batch] if row.batch else row.not_before) and rounded(wait),
            "parts": batch,
            "helpers": {one: turns[one] for one in row.also},
            "attended": timed.job.hours.attended if timed.job.hours.attended < timed.duration else None,
            "waits_for": None if before["step"] else ", ".join(whole.part[row.part].after) or None,
            "rest": duration_cell(instance.operation[row.operation].rest),
            **order_terms(whole, row.part),
            "is_assumed": row.feature in whole.part[row.part].assumed,
            "takes": timed.job.time,
            "failure_mode": whole.part[row.part].defects[row.feature],
            **dict(zip(TIMES, map(rounded, (*row.start, *row.end)))),
            **dict(zip(_OUTLOOK, outlooks.get(row.part, ()))),
        }
        if timed.setup and timed.setup_duration:
            entry |= {
                "setup_to": timed.setup.to,
                "setup_time": duration_cell(timed.setup.time),
                "by_hand": timed.setup.attended and row.staff,
            }
        entries.append(entry)
    return entries


def _for_its_crew(entry: Entry) -> list[Entry]:
    helpers, as_helper = (
        entry.get("helpers", {}).items(),
        {"helps": entry.get("person"), **dict.fromkeys(_SETUP)},
    )
    return [
        entry,
        *(entry | as_helper | {"person": name, "turn": turn} for name, turn in helpers),
    ]


def grouped(entries: Iterable[Entry], instance: Instance, by: str) -> list[Entry]:
    """By person, an operation stands on the lists of its helpers too. An order's parts stand together."""
    names = (
        (part.id for own in instance.orders.values() for part in own)
        if by == "part"
        else getattr(instance, by)
    )
    rank = {name: number for number, name in enumerate(names)}
    if by == "person":
        entries = (own for one in entries for own in _for_its_crew(one))
    return sorted((one for one in entries if one.get(by)), key=lambda one: rank[one[by]])


def _date_text(time: float | None, instance: Instance) -> str | None:
    date = None if time is None else date_of(time, instance)
    return date.isoformat(" ", "seconds") if date else None


def selected(entries: list[Entry], by: str, selection: Selection) -> list[Entry]:
    """Of grouped entries. A route card is always whole."""
    if by == "part":
        orders = {one["order"] for one in entries if selection.takes(one)}
        return [one for one in entries if one["order"] in orders]
    return [
        one
        for one in entries
        if selection.takes(one) and (by != "person" or selection.person in (None, one[by]))
    ]


def work_csv(
    simulation: Simulation, by: str, high: Side | None = None, selection: Selection = WHOLE_PLAN
) -> bytes:
    """The operations that have not begun, grouped by machine, part or person."""
    result, plan, has_due_dates = simulation.result, simulation.plan, bool(simulation.parts)
    whole, warning = shop_and_begun(result)[0], warning_for(result, plan)
    columns = list_columns(whole, by, has_due_dates, plan) + [WARNING] * bool(warning)
    columns += closing_columns(whole, has_due_dates)
    dated = [name for name in DATES if name in columns]
    shared, rows = {WARNING: warning, "plan_code": plan_code(result, plan)}, []
    for entry in selected(grouped(work_entries(simulation, high), whole, by), by, selection):
        dates = {name: _date_text(entry.get(name.removesuffix("_date")), whole) for name in dated}
        rows.append(list(map((entry | dates | shared).get, columns)))
    return csv_bytes([columns, *rows])


def due_list(simulation: Simulation) -> Table:
    rows = [
        [part, rounded(due), rounded(priority), *map(rounded, end), status, rounded_chance(chance)]
        for part, due, priority, end, status, chance in simulation.parts
    ]
    return ["part", "due", "priority", *TIMES[2:], *_OUTLOOK[1:]], rows


def heading(simulation: Simulation) -> list[str]:
    """The lines above a list or a chart."""
    result, plan = simulation.result, simulation.plan
    figures = (
        f"{objective_label(name, result.instance.units)} {interval_text(interval)}"
        for name, interval in plan.objectives.items()
    )
    title = f"{result.instance.name or 'Result'}: {plan_title(result, plan)}"
    # After that on feasibility, the first notes say what the figures are.
    meanings = bool(result.settings.get("from_evaluate")) + bool(result.decoder) + bool(result.history)
    notes = warning_for(result, plan), *result.notes[not result.feasible :][:meanings]
    return [title, ", ".join(figures), *filter(None, notes)]
