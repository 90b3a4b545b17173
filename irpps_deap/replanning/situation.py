"""From a plan and what happened to it, to the instance that remains and the history behind it."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from os import PathLike as OsPath
from typing import NamedTuple

import attrs

from irpps_deap.errors import Faults, InputError, at, shown
from irpps_deap.files import PathLike
from irpps_deap.formats.tables.moments import Vantage
from irpps_deap.formats.tables.progress import Progress, progress_records
from irpps_deap.model.entities import Part, amount
from irpps_deap.model.goal import OBJECTIVES
from irpps_deap.model.history import History, Step, Work, person_of, step_of
from irpps_deap.model.instance import Instance
from irpps_deap.model.interval import Interval
from irpps_deap.model.replay import Plan, check_plan, replay
from irpps_deap.model.result import Result
from irpps_deap.model.schedule import Solution
from irpps_deap.model.text import counted, listed, time_text
from irpps_deap.planning.picking import plan_title
from irpps_deap.replanning import clock, events
from irpps_deap.replanning.carry_on import patched_plan
from irpps_deap.replanning.progress import reported_work
from irpps_deap.replanning.remainder import remaining_instance, trails
from irpps_deap.replanning.setups import with_setups
from irpps_deap.replanning.trail import Route, places


class Situation(NamedTuple):
    remaining: Instance
    history: History
    start: Solution  # The old plan, patched where it has to be.


def _source(given: object, name: str) -> object:
    return given if isinstance(given, str | OsPath) else name


def _planned_routes(rows: Plan) -> dict[tuple[str, str], Route]:
    routes: dict[tuple[str, str], Route] = defaultdict(tuple)
    for part, feature, operation, *_ in rows:
        routes[part, feature] += (operation,)
    return dict(routes)


def _left_of(plan: Solution, before: History, work: Sequence[Work], remaining: Instance) -> Iterator[Step]:
    """The steps that have not been taken: of the plan, and of earlier work that had only been assumed."""
    taken = Counter(one[:2] for one in work if one.state != "aborted")
    steps: Plan = [*sorted(before.kept, key=lambda one: one.start), *plan.schedule]
    for step in map(step_of, steps):
        part, feature = step[:2]
        taken[part, feature] -= 1
        if taken[part, feature] < 0 and feature in remaining.part[part].defects:
            yield step


def _is_paused(one: Work, whole: Instance, now: float) -> bool:
    return whole.hours(one.machine, one.staff).work(now, 0)[0] > now


def _settle_running(work: list[Work], whole: Instance, stops: events.Stops, now: float) -> Iterator[str]:
    """Give what runs its expected end, or break it off. Yields what the reader should know of that."""
    for index, one in enumerate(work):
        if one.state != "running":
            continue
        if stops.halts(one):
            work[index] = one._replace(end=Interval(now), state="aborted")
            yield f"{one} is broken off, and starts again."
        else:
            work[index] = one._replace(end=clock.expected_end(one, whole, now))
            if clock.is_overdue(one, whole, now):
                end = time_text(work[index].end.high, whole.units)
                yield f"{one} is past its longest time; it is taken to end by {end}."
    if paused := [one for one in work if one.state == "running" and _is_paused(one, whole, now)]:
        yield f"Paused, and to be finished before the lists go on: {listed(map(str, paused))}."


def _assumptions(before: History, work: Sequence[Work]) -> Iterator[str]:
    """What became of the work that was not certain, now that there is a progress file."""
    old = set(before.work)
    if ended := [one for one in work if one.assumed and one not in old]:
        yield f"Not in the progress, and so taken to have ended: {listed(map(str, ended))}."
    kept = Counter(one[:3] for one in work)
    if lost := Counter(one[:3] for one in before.work) - kept:
        count = counted(lost.total(), "operation")
        yield f"The progress replaces what the last replan assumed; planned again: {count}."


def _still_stopped(before: History, work: Sequence[Work], new: events.Stops, now: float) -> events.Stops:
    """A machine stays down and a person absent until their time, unless they have worked since."""
    since = [one for one in set(work) - set(before.work) if one.start >= before.now]

    def still(stopped: Mapping[str, float | None], worked: set[str | None]) -> dict[str, float | None]:
        unused = {name: until for name, until in stopped.items() if name not in worked}
        return {name: until for name, until in unused.items() if until is None or until > now}

    return events.Stops(
        {**still(before.down, {one.machine for one in since}), **new.machines},
        {**still(before.absent, {one.staff for one in since}), **new.people},
    )


def _describe_stops(stops: events.Stops, whole: Instance) -> Iterator[str]:
    for state, stopped in (("down", stops.machines), ("absent", stops.people)):
        for name, until in stopped.items():
            how_long = "for good" if until is None else f"until {time_text(until, whole.units)}"
            yield f"{shown(name)} is {state} {how_long}."


def _obstacle(followed: Sequence[Step], stops: events.Stops) -> str | None:
    if any(stops.rule_out(step[3], None) for step in followed):
        return "a machine that is down"
    if any(stops.rule_out(step[3], person_of(step)) for step in followed):
        return "a person who is absent"
    return None


def assess(
    result: Result,
    plan: Solution,
    now: float,
    progress: Progress | None,
    down: events.Down,
    update_parts: PathLike | Iterable[Part] | None,
    encoding: str | None,
    absent: events.Down = (),
) -> Situation:
    before = result.history or History(result.instance, 0.0, (), {}, (), None)
    with at("now"):
        if (now := amount(now)) < before.now:
            raise InputError(f"{now:g} is before the last replan, at {before.now:g}")
    old_day: Plan = [*before.kept, *plan.schedule]
    check_plan(before.instance, old_day)
    stops = events.read_stops(down, absent, before.instance, now)
    updates = events.read_updates(update_parts, before.instance, encoding, now)
    with at(_source(update_parts, "update_parts")):
        whole = events.updated(before.instance, events.released_now(updates, before.instance, now))
        as_begun = events.updated(before.instance, updates, keep_modes=True)

    planned = _planned_routes(old_day)
    notes = [
        f"The plan being followed was {plan_title(result, plan)}.",
        *events.describe_updates(before.instance, whole),
    ]
    if progress is None:
        work = clock.assumed_work(result.instance, plan, before, now)
        notes.append("No progress was given, so the plan is assumed to have run at midpoint times.")
    else:
        with at(_source(progress, "progress")):
            faults = Faults()
            records = progress_records(progress, as_begun, encoding, faults, Vantage.after(before, now))
            people = dict(zip(places(old_day), map(person_of, old_day)))
            work = reported_work(records, as_begun, before.work, (before.now, now), planned, faults, people)
        notes += _assumptions(before, work)
    stops = _still_stopped(before, work, stops, now)
    notes += _settle_running(work, whole, stops, now)
    trail_of = trails(whole, work, planned)
    with at(_source(update_parts, "update_parts")):
        events.check_updates(updates, before.instance, work)
        events.check_waits(whole, work, trail_of)

    remaining = remaining_instance(whole, work, trail_of, stops, now)
    left = list(_left_of(plan, before, work, remaining))
    # Steps for a failure mode that turned out to be another are not the new plans' to answer for.
    followed = [s for s in left if whole.part[s[0]].defects[s[1]] == before.instance.part[s[0]].defects[s[1]]]
    history = History(whole, now, tuple(work), stops.machines, tuple(followed), None, absent=stops.people)
    remaining, set_up = with_setups(remaining, result.instance, before, history, old_day, left)
    start = replay(remaining, patched_plan(remaining, left), OBJECTIVES)
    notes += [*set_up, *_describe_stops(stops, whole)]
    if obstacle := _obstacle(followed, stops):
        notes.append(f"Carrying on is not possible: the old plan needs {obstacle} for good.")
    history = attrs.evolve(history, carry_on=None if obstacle else start, notes=tuple(notes))
    return Situation(remaining, history, start)
