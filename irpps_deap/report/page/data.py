"""All that the page shows, as JSON. Rows refer to ids by number, which keeps a large front small."""

import zlib
from base64 import b64encode
from collections.abc import Iterable
from typing import Any

from irpps_deap.dates.showing import unit_seconds
from irpps_deap.model.goals.objectives import objective_label, power_unit
from irpps_deap.model.plans.energy import setup_energy
from irpps_deap.model.plans.power import power_steps
from irpps_deap.model.plans.replay import HIGH, LOW, Side
from irpps_deap.model.plans.rows import Row, Solution
from irpps_deap.model.results.changes import count_changes
from irpps_deap.model.results.history import Work
from irpps_deap.model.results.named_plans import CARRY_ON
from irpps_deap.model.results.result import Result
from irpps_deap.model.results.whole_day import day_totals
from irpps_deap.planning.picking import warning_for
from irpps_deap.planning.simulation import Simulation, chance_text
from irpps_deap.report.colours import own_axes, part_colours, short_names
from irpps_deap.report.front_view import named_plans, reaches
from irpps_deap.report.lists.entries import (
    duration_cell,
    rounded,
    rounded_chance,
    shop_and_begun,
    work_csv,
)
from irpps_deap.report.page.orders import missed_orders
from irpps_deap.report.page.simulations import CORRELATION, simulations, spreads
from irpps_deap.report.strips import Strip, strips_of
from irpps_deap.report.timeline import (
    CLOCK_STEPS,
    TOO_FINE,
    blocked_until,
    closed_time,
    day_marks,
    first_shown,
    machine_title,
    price_steps,
    shows_power,
    stoppage_texts,
)

_MOST_DAYS = 400
_MOST_EXPLAINED_ROWS = 15_000  # Beyond that, only the named plans have reasons.
_IDS = ("part", "feature", "operation", "machine")
# For each kind of id, and for set-ups, the number that stands for it.
Numbers = dict[str, dict[Any, int]]


def _machine_figures(result: Result, plan: Solution, replayed: Side) -> list[dict[str, Any]]:
    instance = result.instance
    kinds = ("processing", "idle", "switching", *(("set-up", "setupTime") if instance.setups else ()))
    sums = {name: dict.fromkeys(kinds, 0.0) for name in instance.machine}
    offs: dict[str, list[Any]] = {name: [] for name in instance.machine}
    for row, timed in zip(plan.schedule, replayed.rows):
        sums[row.machine]["processing"] += timed.leads * timed.duration * timed.job.power
        if timed.setup:
            sums[row.machine]["set-up"] += setup_energy(
                instance.machine[row.machine], timed.setup, timed.setup_duration
            )
            sums[row.machine]["setupTime"] += timed.setup_duration
    for gap in replayed.gaps:
        sums[gap.machine]["switching" if gap.switched_off else "idle"] += gap.energy
        if gap.switched_off:
            offs[gap.machine].append([rounded(gap.start), rounded(gap.end)])
    return [
        {
            "load": rounded(replayed.tally.loads.get(name, 0)),
            "off": offs[name],
            **{k: rounded(v) for k, v in own.items()},
        }
        for name, own in sums.items()
    ]


def _time_worked(result: Result, plan: Solution, replayed: Side) -> list[float]:
    worked = dict.fromkeys(result.instance.person, 0.0)
    for row, timed in zip(plan.schedule, replayed.rows):
        for person in row.terms.crew * timed.leads:
            worked[person] += (
                min(timed.duration, timed.job.hours.attended) if person == row.staff else timed.duration
            )
        if row.staff and timed.setup and timed.setup.attended:
            worked[row.staff] += timed.setup_duration
    return list(map(rounded, worked.values()))


def _rows(plan: Solution, sides: list[Side], numbers: Numbers) -> list[list[float]]:
    """Ids and times; then, only where needed, the person (-1: nobody) and the set-up with its times."""
    rows = []
    for row, low, high in zip(plan.schedule, *(side.rows for side in sides)):
        cells = [*(numbers[kind][key] for kind, key in zip(_IDS, row)), *map(rounded, (*row.start, *row.end))]
        if row.staff or high.setup_duration:
            cells.append(numbers["person"].get(row.staff, -1))
        if high.setup_duration:
            cells.append(numbers["setup"].setdefault(high.setup, len(numbers["setup"])))
            cells += map(rounded, (low.setup_start, high.setup_start, low.prepared, high.prepared))
        rows.append(cells)
    return rows


def _job(work: Row | Work, strip: Strip, released: Iterable[float], numbers: Numbers) -> dict[str, Any]:
    """What only a shop with jobs or speeds has to say of an operation."""
    return {
        "option": work.option,
        "also": [numbers["person"][one] for one in work.also],
        "released": list(map(rounded, released)),
        "strip": strip[:2],
        "batch": [numbers["part"][one] for one in strip.batch],
    }


def _jobs(result: Result, plan: Solution, sides: list[Side], numbers: Numbers) -> dict[str, Any]:
    if result.instance.version < 3:
        return {}
    (past, planned), history = strips_of(result, plan), result.history
    cleared = [blocked_until(result, plan, one, side) for side, one in enumerate(sides)]
    rows = [
        _job(row, strip, (low.released, high.released), numbers)
        | {
            "blocked": [[rounded(one.free), rounded(until)] for one, until in zip((low, high), clear)],
            "byHand": bool(row.staff and high.setup and high.setup.attended),
        }
        for row, strip, low, high, *clear in zip(
            plan.schedule, planned, *(side.rows for side in sides), *cleared
        )
    ]
    begun = [
        _job(work, strip, (history.jobs[work].hours.left_alone(work.start, end) for end in work.end), numbers)
        for work, strip in zip(history.work if history else (), past)
        if history
    ]
    bases = [rounded(result.instance.base_power * side.tally.last_end) for side in sides]
    return {"jobs": rows, "pastJobs": begun, "baseEnergy": bases if result.instance.base_power else None}


def _power(result: Result, plan: Solution, side: Side) -> list[list[float]]:
    steps = power_steps(result.instance, plan.schedule, side.rows, side.gaps, result.now)
    return [[round(time, 3), round(power, 3)] for time, power in steps]


def _whole_day(result: Result, plan: Solution) -> dict[str, Any]:
    totals = day_totals(result, plan)
    return {"table": totals.table(), "notes": totals.notes}


def _plan(cases: list[Simulation], name: str, numbers: Numbers, is_explained: bool) -> dict[str, Any]:
    result, plan, in_full = cases[0].result, cases[0].plan, len(cases) > 1
    sides = [result.side(plan, side) for side in (LOW, HIGH)]
    return {
        "name": name,
        "csv": b64encode(zlib.compress(work_csv(cases[0], "machine", sides[HIGH]))).decode(),
        "warning": warning_for(result, plan),
        "objectives": {key: list(map(rounded, interval)) for key, interval in plan.objectives.items()},
        "scores": {key: interval.score(result.goal.risk) for key, interval in plan.objectives.items()},
        "rows": _rows(plan, sides, numbers),
        **_jobs(result, plan, sides, numbers),
        "delays": {
            position: rounded(row.not_before) for position, row in enumerate(plan.schedule) if row.not_before
        },
        "power": [_power(result, plan, side) for side in sides] if shows_power(result) else None,
        "machines": [_machine_figures(result, plan, side) for side in sides],
        "worked": [_time_worked(result, plan, side) for side in sides],
        "draws": len(cases[0].samples.get("makespan", ())),
        "spread": {key: spreads(cases, key) for key in cases[0].samples},
        "outlooks": [
            [
                numbers["part"][first.part],
                *map(rounded, first.end),
                first.status,
                rounded_chance(first.chance),
                *(chance_text(one.chance, one.status) for one in (first, *others)),
            ]
            for first, *others in zip(*(case.parts for case in cases))
        ],
        "missed": missed_orders(result, plan, sides[HIGH], numbers["part"], is_explained),
        "wholeDay": _whole_day(result, plan) if result.history and in_full else None,
        "changes": count_changes(result.history.followed, plan.schedule) if result.history else None,
    }


def _history(result: Result, numbers: Numbers) -> dict[str, Any] | None:
    if not result.history:
        return None
    return {
        "now": result.history.now,
        "frozenUntil": result.history.frozen_until,
        "stoppages": [
            [
                stop.kind,
                numbers[stop.kind][stop.id],
                stop.begin,
                stop.until,
                stoppage_texts(stop, result.instance),
            ]
            for stop in result.history.stoppages
            if stop.id in numbers[stop.kind]
        ],
        "work": [
            [
                numbers["part"][one.part],
                one.operation,
                numbers["machine"][one.machine],
                one.start,
                one.end,
                one.state,
                numbers["person"].get(one.staff, -1),
            ]
            for one in result.history.work
        ],
    }


def _timeline(result: Result, plans: Iterable[Solution]) -> dict[str, Any]:
    """Closed time and days, once for all plans. The page cuts the pauses out of its bars with them."""
    instance, history = result.instance, result.history
    ends = [plan.objectives["makespan"].high for plan in plans]
    now, last = (history.now, [work.end.high for work in history.work]) if history else (0.0, [])
    end = max(now, *ends, *last)
    # As far back as any plan's chart may show the past.
    begin = first_shown(now, end) if min(ends) > now else 0.0
    closed = closed_time(instance, begin, end)
    numbers = {name: number for number, name in enumerate(closed or ())}
    return {
        "closed": [[list(map(rounded, window)) for window in own] for own in (closed or {}).values()],
        "calendars": {
            "machine": [numbers.get(machine.calendar or "") for machine in instance.machines],
            "person": [numbers.get(person.calendar or "") for person in instance.staff],
        },
        "clock": {"origin": instance.origin.isoformat(), "seconds": seconds, "steps": CLOCK_STEPS}
        if instance.origin and (seconds := unit_seconds(instance))
        else None,
        "unitSeconds": unit_seconds(instance),
        "prices": price_steps(instance, begin, end),
        "powerUnit": power_unit(instance.units),
        "tooFine": TOO_FINE if closed is None else None,
        "days": [[rounded(time), label] for time, label in day_marks(instance, begin, end, _MOST_DAYS)],
    }


def page_data(result: Result, chosen: Solution) -> dict[str, Any]:
    instance, whole = result.instance, shop_and_begun(result)[0]
    colours, shorts = part_colours(whole), short_names(whole)
    numbers: Numbers = {"setup": {}}
    for kind in (*_IDS, "person"):
        numbers[kind] = {name: number for number, name in enumerate(getattr(instance, kind))}
    every, highlights = named_plans(result)
    names = [f"plan {number}" for number in range(1, len(result.solutions) + 1)]
    plans = dict(zip([*names, CARRY_ON], every))
    if not any(plan is chosen for plan in plans.values()):
        plans["your plan"] = chosen
    opening = next(index for index, plan in enumerate(plans.values()) if plan is chosen)
    with simulations(result, list(plans.values()), {opening, *highlights.values()}) as simulated:
        is_small = len(plans) * len(chosen.schedule) <= _MOST_EXPLAINED_ROWS
        entries = [
            _plan(cases, name, numbers, is_small or index in (opening, *highlights.values()))
            for index, (cases, name) in enumerate(zip(simulated, plans))
        ]
    return {
        "objectives": result.reported,
        "optimised": result.goal.objectives,
        "own": list(result.goal.own),
        "axes": own_axes(result.goal),
        "labels": {
            name: objective_label(name, instance.units) for name in (*result.reported, "tardiness", "time")
        },
        "parts": [
            {
                "id": part.id,
                "order": whole.order_of[part.id],
                "assumed": [
                    numbers["feature"][one] for one in whole.part[part.id].assumed if one in part.defects
                ],
                "short": shorts[part.id],
                "colour": colours[part.id],
                "due": None if part.due is None else rounded(part.due),
                "priority": part.priority,
                "modes": {
                    numbers["feature"][feature]: mode for feature, mode in whole.part[part.id].defects.items()
                },
                "cancelled": bool(result.history and part.id in result.history.cancelled),
                "after": whole.part[part.id].after,
                "sources": [numbers["part"][source] for source in whole.sources[part.id]],
            }
            for part in instance.parts
        ],
        **{f"{kind}s": list(numbers[kind]) for kind in _IDS[1:]},
        "machineTitles": list(map(machine_title, instance.machines)),
        "people": list(instance.person),
        "rates": [person.rate for person in instance.staff],
        "rests": [duration_cell(operation.rest) for operation in instance.operations],
        "setups": [[setup.to, duration_cell(setup.time)] for setup in numbers["setup"]],
        **_timeline(result, plans.values()),
        "plans": entries,
        "reaches": reaches(result, plans.values()),
        "frontSize": len(result.solutions),
        "chosen": opening,
        "highlights": list(highlights.items()),
        "history": _history(result, numbers),
        "correlation": str(CORRELATION),
    }
