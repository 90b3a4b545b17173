"""Checking a whole result against the plain replay."""

import math
from collections.abc import Mapping, Sequence

from irpps_deap.errors import InvalidPlan, shown, unknown
from irpps_deap.model.goals.dominance import covers
from irpps_deap.model.goals.limits import is_limit
from irpps_deap.model.interval import Interval
from irpps_deap.model.plans.replay import replay
from irpps_deap.model.plans.rows import Solution
from irpps_deap.model.plans.validity import check_routes
from irpps_deap.model.results.bound_gaps import beats
from irpps_deap.model.results.history import History, step_of
from irpps_deap.model.results.lateness import limited
from irpps_deap.model.results.result import Result, require_result
from irpps_deap.model.tolerances import INSTANT, ROUNDING, is_close


def verify(result: Result) -> list[str] | None:
    """Raise InvalidPlan with the first fault of `result`, if it has one.

    Returns a list of what it could not check, or None if it checked everything.
    """
    require_result(result)
    if not result.solutions:
        raise InvalidPlan("there are no solutions")
    front, goal = [], result.goal
    for number, solution in enumerate(result.solutions, 1):
        try:
            intervals = {**solution.objectives, **_replayed(result, solution).objectives}
            if missing := [name for name in goal.own if name not in intervals]:
                raise InvalidPlan(f"{missing[0]} is missing")
            true = Solution(intervals, solution.schedule)
            if result.feasible and (
                broken := [
                    one for one in goal.limits if one.excess(limited(one.objective, result.instance, true))
                ]
            ):
                raise InvalidPlan(
                    f"it breaks {broken[0]}: the worst case is {intervals[broken[0].objective].high:g}"
                )
            _check_bounds(result, intervals)
        except InvalidPlan as fault:
            raise InvalidPlan(f"solution {number}: {fault}") from None
        front.append(goal.scores(intervals))
    front = [(*scores, *sides) for scores, sides in zip(front, result.side_scores)]
    _check_front(front, by_scores="ranking" not in result.settings)
    if result.history:
        try:
            _check_history(result, result.history)
        except InvalidPlan as fault:
            raise InvalidPlan(f"history: {fault}") from None
    return [
        *([f"the times, which come from the decoder {result.decoder}"] if result.decoder else []),
        *(f"the values of {name}" for name in goal.own),
        *(f"the constraint {name}" for name in result.settings.get("constraints", ()) if not is_limit(name)),
        *([f"dominance by {result.settings['ranking']}"] if "ranking" in result.settings else []),
    ] or None


def _check_bounds(result: Result, intervals: Mapping[str, Interval]) -> None:
    for name, bound in result.bounds.items():
        if name not in intervals:
            raise InvalidPlan(f"it has no {shown(name)}, for which the result states a bound")
        if beats(score := intervals[name].score(result.goal.risk), bound):
            raise InvalidPlan(f"its {name} scores {score:.12g}, which beats the bound of {bound:.12g}")


def _check_history(result: Result, history: History) -> None:
    """The work so far and each new plan must together be a plan of the whole day."""
    for work in history.work:
        people = (*work.terms.crew, *(who for who, _ in work.relief))
        ids = [(kind, getattr(work, kind)) for kind in ("part", "operation", "machine")]
        for kind, name in (*ids, *(("person", one) for one in people)):
            if name not in (known := getattr(history.instance, kind)):
                raise InvalidPlan(unknown(kind, name, known))
    if history.instance.part.keys() != result.instance.part.keys():
        raise InvalidPlan("its parts are not those of the result")
    _check_events(result, history)
    plans = {f"solution {number}": solution for number, solution in enumerate(result.solutions, 1)}
    for name, plan in (plans | ({"carry_on": history.carry_on} if history.carry_on else {})).items():
        try:
            if plan is history.carry_on:
                _replayed(result, plan)
            else:
                _check_commitments(history, plan)
            check_routes(*history.whole_plan(plan.schedule))
            if any(row.start.low < history.now - ROUNDING for row in plan.schedule):
                raise InvalidPlan(f"it starts before now ({history.now:g})")
            _check_held(history, plan)
            _check_blocked(history, result, plan)
        except InvalidPlan as fault:
            raise InvalidPlan(f"with {name}: {fault}") from None


def _check_events(result: Result, history: History) -> None:
    """Plans are replayed in the result's instance, so what that rules out, they obey."""
    shop, running = result.instance, {work.part for work in history.work if work.state == "running"}
    for name in history.cancelled:
        if shop.part[name].defects or shop.part[name].due is not None or name in running:
            raise InvalidPlan(f"part {shown(name)} is cancelled, but still has work or a due date")
    for name, until in history.held.items():
        if shop.part[name].release.low < until - ROUNDING:
            raise InvalidPlan(f"part {shown(name)} is released before its hold ends at {until:g}")
    for kind, name, begin, end in history.announced:
        if name not in getattr(shop, kind):
            raise InvalidPlan(unknown(kind, name, getattr(shop, kind)))
        hours = shop.hours_of(kind, name)
        if hours.open_time(begin, end or begin) > ROUNDING:
            raise InvalidPlan(f"{kind} {shown(name)} is not closed in its stoppage from {begin:g} to {end:g}")


def _check_commitments(history: History, plan: Solution) -> None:
    steps = [step_of(row) for row in plan.schedule]
    for number, frozen in enumerate(history.frozen, 1):
        if steps[number - 1 : number] != [frozen]:
            raise InvalidPlan(
                f"row {number} should be the frozen {shown(frozen[2])} of part {shown(frozen[0])}"
            )
    for pin in history.pinned:
        if {step[3 : len(pin)] for step in steps if step[:3] == pin[:3]} != {pin[3:]}:
            raise InvalidPlan(f"{shown(pin[2])} of part {shown(pin[0])} is pinned to {shown(pin[-1])}")


def _check_held(history: History, plan: Solution) -> None:
    """No row may use what running work still holds, a machine that is down or a person who is absent."""
    held: dict[tuple[str, str], tuple[float, float]] = dict(history.held_by_running_work())
    for kind, stopped in (("machine", history.down), ("person", history.absent)):
        for name, until in stopped.items():
            held[kind, name] = (math.inf, math.inf) if until is None else (until, until)
    for number, row in enumerate(plan.schedule, 1):
        if plan is not history.carry_on and row.start.low < history.earliest(row) - ROUNDING:
            raise InvalidPlan(f"row {number}: it is held until {history.earliest(row):g}")
        parts = (("part", name) for name in (row.part, *history.instance.sources[row.part]))
        for holder in (("machine", row.machine), *(("person", one) for one in row.terms.crew), *parts):
            if any(start < free - ROUNDING for start, free in zip(row.start, held.get(holder, ()))):
                raise InvalidPlan(f"row {number}: {holder[0]} {shown(holder[1])} is not free at {row.start}")


def _check_blocked(history: History, result: Result, plan: Solution) -> None:
    """The result's instance does not know the parts that wait in buffers at the time of the replan."""
    shop = history.with_waiting_parts(result.instance)
    rows = replay(shop, plan.schedule).schedule if shop is not result.instance else ()
    for number, (row, true) in enumerate(zip(plan.schedule, rows), 1):
        if not _close(row.start, true.start):
            raise InvalidPlan(f"row {number}: {shown(row.machine)} is blocked until {true.start}")


def _close(stated: Interval, true: Interval) -> bool:
    return stated == true or all(map(is_close, stated, true))


def _replayed(result: Result, solution: Solution) -> Solution:
    true = result.replayed(solution, [*result.goal.reported, *solution.objectives])
    for number, (row, true_row) in enumerate(zip(solution.schedule, true.schedule), 1):
        if not (_close(row.start, true_row.start) and _close(row.end, true_row.end)):
            raise InvalidPlan(
                f"row {number}: {shown(row.operation)} of part {shown(row.part)} should run from "
                f"{true_row.start} to {true_row.end}, not from {row.start} to {row.end}"
            )
    for name, interval in true.objectives.items():
        if name not in solution.objectives and name in result.goal.reported:
            raise InvalidPlan(f"{name} is missing; it should be {interval}")
        if not _close(solution.objectives.get(name, interval), interval):
            raise InvalidPlan(f"{name} should be {interval}, not {solution.objectives[name]}")
    return true


def _check_front(front: Sequence[tuple[float, ...]], by_scores: bool) -> None:
    first_with: dict[tuple[float, ...], int] = {}
    for number, scores in enumerate(front, 1):
        twin = first_with.setdefault(tuple(round(score, 6) for score in scores), number)
        if twin != number:
            raise InvalidPlan(f"solutions {twin} and {number} have the same scores")
        for other, rival in enumerate(front if by_scores else (), 1):
            if covers(rival, scores, INSTANT) and not covers(scores, rival, ROUNDING):
                raise InvalidPlan(f"solution {number} is dominated by solution {other}")
