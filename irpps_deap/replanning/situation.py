"""From a plan and what happened to it, to the instance that remains and the history behind it."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from operator import attrgetter
from os import PathLike as OsPath
from typing import NamedTuple

import attrs
from immutabledict import immutabledict

from irpps_deap.dates.showing import moment_text
from irpps_deap.errors import Faults, InputError, at, shown
from irpps_deap.formats.tables.progress import Progress, progress_records
from irpps_deap.formats.tables.returned_lists import returned_sheets
from irpps_deap.model.checks import amount
from irpps_deap.model.plans.replay import Plan
from irpps_deap.model.plans.rows import Solution
from irpps_deap.model.plans.validity import check_routes
from irpps_deap.model.results.history import History, Step, Work, step_of
from irpps_deap.model.results.result import Result
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.terms import terms_of
from irpps_deap.model.text import counted, listed
from irpps_deap.planning.picking import plan_title
from irpps_deap.replanning.carry_on import as_a_plan, patched_plan, with_old_delays
from irpps_deap.replanning.events import (
    cancellations,
    holds,
    overtime,
    part_updates,
    rework,
    shop_changes,
    stoppages,
)
from irpps_deap.replanning.events.entries import Events, each
from irpps_deap.replanning.events.stoppages import Stops, with_closures
from irpps_deap.replanning.machine_setups import as_changed, with_setups
from irpps_deap.replanning.progress import assumed_times
from irpps_deap.replanning.progress.followed_plan import FOLLOWED, is_older
from irpps_deap.replanning.progress.handovers import hand_over
from irpps_deap.replanning.progress.repeated_reports import vantage_after
from irpps_deap.replanning.progress.reports import reported_work
from irpps_deap.replanning.progress.returned_lists import list_records, listed_ids
from irpps_deap.replanning.progress.route_progress import Route
from irpps_deap.replanning.progress.running_work import describe_holdups, settle_running
from irpps_deap.replanning.remainder import remaining_instance, route_progress


class Situation(NamedTuple):
    remaining: Instance  # With the parts that wait in buffers.
    history: History
    start: Solution  # The old plan, patched where it has to be.
    changes: tuple[str, ...] = ()  # What the notes say of a changed shop.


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


def _assumptions(before: History, work: Sequence[Work]) -> Iterator[str]:
    """What became of the work that was not certain, now that there is a progress file."""
    old = set(before.work)
    running = {one[:5] for one in old if one.state == "running"}
    if ended := [
        one for one in work if one.assumed not in (None, "start") and one not in old and one[:5] in running
    ]:
        yield f"No end is reported, but taken to have ended: {listed(map(str, ended))}."
    kept = Counter(one[:3] for one in work)
    if lost := Counter(one[:3] for one in before.work) - kept:
        count = counted(lost.total(), "operation")
        yield f"The progress replaces what the last replan assumed; planned again: {count}."


def _obstacle(followed: Sequence[Step], stops: Stops) -> str | None:
    if any(stops.rule_out(step[3], None) for step in followed):
        return "a machine that is down"
    if any(stops.rule_out(step[3], one) for step in followed for one in terms_of(step).crew):
        return "a person who is absent"
    return None


def _work_so_far(
    result: Result,
    plan: Solution,
    before: History,
    now: float,
    progress: Progress | None,
    shops: tuple[Instance, Instance],
    dropped: Sequence[cancellations.Defect],
    encoding: str | None,
) -> tuple[list[Work], list[str]]:
    """With notes on what had to be assumed. `shops` have the old failure modes, and the updated ones."""
    as_begun, whole = shops
    if progress is None:
        note = "No progress was given, so the plan is assumed to have run at midpoint times."
        work = assumed_times.assumed_work(result.instance, plan, before, now)
        return work, [note, *rework.change_modes(as_begun, whole, work, now)]
    planned = _planned_routes([*before.kept, *plan.schedule])
    to_come = assumed_times.at_midpoints(result.instance, plan)
    with at(_source(progress, "progress")):
        faults, old_list = Faults(), set[tuple[str, str]]()
        if sheets := returned_sheets(progress, as_begun, encoding):
            records = list_records(sheets, str(progress), as_begun, before, now, faults)
            old_list = (
                set(listed_ids(sheets, "part", "operation")) if is_older(progress, result) else old_list
            )
        else:
            records = progress_records(progress, as_begun, encoding, faults, vantage_after(before, now))
        skipped = list(cancellations.untouched(dropped, as_begun, before.work, records))
        as_begun = cancellations.without_defects(as_begun, skipped)
        as_begun = part_updates.as_reported(as_begun, whole, records)
        earlier = list(before.work)
        changes = list(rework.change_modes(before.instance, as_begun, earlier, now))
        before = attrs.evolve(before, work=tuple(earlier))
        work, remarks = reported_work(records, as_begun, before, to_come, now, planned, faults, old_list)
    changes += rework.change_modes(as_begun, whole, work, now)
    return work, [*remarks, *_assumptions(before, work), *changes]


def _day_so_far(
    result: Result,
    plan: Solution,
    before: History,
    now: float,
    progress: Progress | None,
    events: Events,
    encoding: str | None,
) -> History:
    """The history with the progress and the events, but as yet with nothing of the old plan."""
    shop, source = before.instance, _source(events.update_parts, "update_parts")
    given = stoppages.read_stoppages(events, before, now)
    lifted, lift_notes = holds.read_lifts(events.lift, before, now)
    listed_parts = part_updates.read_updates(events.update_parts, shop, encoding, now)
    changes = {name: fields for name, fields in listed_parts.items() if name not in before.cancelled}
    with at(source):
        whole = part_updates.updated(shop, part_updates.released_now(changes, shop, now))
        as_begun = part_updates.updated(shop, changes, keep_modes=True)
    notes: list[str] = []
    if listed_parts or isinstance(events.update_parts, str | OsPath):
        notes += part_updates.describe_updates(shop, whole, listed_parts, before.cancelled)
    named, dropped = (
        cancellations.read_cancelled(events.cancel, whole),
        cancellations.read_drops(events.drop, whole),
    )
    sound = [(name, one) for name, own in changes.items() for one, mode in own["defects"].items() if not mode]
    dropped += sound
    held, not_before = holds.read_holds(events.hold, whole, before, lifted, now)

    as_begun = cancellations.not_waiting_for(as_begun, {*before.cancelled, *named})
    work, assumptions = _work_so_far(
        result, plan, before, now, progress, (as_begun, whole), dropped, encoding
    )
    assumptions += [
        *rework.found_sound(sound, work, now),
        *rework.come_back(events.back, whole, work, now),
        *rework.redo(events.redo, whole, work, now),
    ]
    progress_of = route_progress(whole, work, {})
    whole, cancelled, replaced, consequences = cancellations.cancel_parts(
        whole, before, named, work, progress_of, now
    )
    announced = stoppages.announced(before, given, lifted, now)
    whole = with_closures(whole, before.announced, announced)
    over, in_force = stoppages.sudden(before, given, lifted, work, now)
    stops, coming = (
        Stops.of(in_force),
        [one for one in given if one.begin > now and one not in before.announced],
    )
    notes += [*cancellations.describe_drops(dropped), *consequences, *lift_notes, *assumptions]
    notes += hand_over(work, whole, stops, cancelled, now) if events.takeover else ()
    notes += settle_running(work, whole, stops, coming, cancelled, now)
    cancellations.check_drops(dropped, whole, work)
    whole = cancellations.without_defects(whole, dropped)
    with at(source):
        part_updates.check_updates(changes, shop, work)
        progress_of = route_progress(whole, work, {})
        part_updates.check_waits(whole, work, progress_of)
    notes += part_updates.describe_repaired(changes, shop, progress_of)
    notes += part_updates.describe_assumed(whole, work, cancelled)
    notes += stoppages.describe_stoppages([*in_force, *(s for s in announced if s.until != now)], whole, now)
    entered = [one for one in given if one not in before.announced]
    notes += stoppages.describe_work_while_stopped(entered, work, whole)

    binding = holds.binding(held, whole, work, cancelled, now)
    if idle := [name for name in held if name not in binding]:
        notes.append(f"Not held, being cancelled, used up or free from now: {listed(map(shown, idle))}.")

    every = sorted((s for s in (*over, *in_force, *announced) if s.until != s.begin), key=attrgetter("begin"))
    return History(
        whole,
        now,
        tuple(work),
        stops.machines,
        followed=(),
        carry_on=None,
        notes=tuple(notes),
        absent=stops.people,
        stoppages=tuple(every),
        cancelled=cancelled,
        replaced=replaced,
        held=binding,
        announced=tuple(one for one in every if one in announced),
        not_before=not_before,
        overtime=before.overtime,
    )


def _in_todays_shop(
    before: History, events: Events, now: float, encoding: str | None
) -> tuple[History, list[str]]:
    """The history with the changed shop, the new overtime and the new tariff; and notes."""
    if events.shop is None and not each(events.overtime) and not events.tariff:
        return before, []
    shop, notes = with_closures(before.instance, before.announced, ()), list[str]()
    if events.shop is not None:
        with at(_source(events.shop, "shop")):
            new = overtime.with_overtime(shop_changes.read_shop(events.shop, shop, encoding), before.overtime)
            new = shop_changes.repriced(new, new.tariff, shop.tariff, now)
            notes += shop_changes.describe_changes(shop, new)
            shop = shop_changes.changed_shop(shop, new, before)
    extra = [one for one in overtime.read_overtime(events.overtime, shop, now) if one not in before.overtime]
    shop = overtime.with_overtime(shop_changes.repriced(shop, events.tariff, shop.tariff, now), extra)
    changed = attrs.evolve(
        before, instance=with_closures(shop, (), before.announced), overtime=(*before.overtime, *extra)
    )
    return changed, [*notes, *overtime.describe_overtime(extra, shop)]


def assess(
    result: Result,
    plan: Solution,
    now: float,
    progress: Progress | None = None,
    events: Events | None = None,
    encoding: str | None = None,
) -> Situation:
    before = result.history or History(result.instance, 0.0, (), {}, (), None)
    with at("now"):
        if (now := amount(now)) < before.now:
            asked, last = (moment_text(time, before.instance) for time in (now, before.now))
            raise InputError(f"{asked} is before the last replan, at {last}")
    check_routes(*before.whole_plan(plan.schedule))
    events, old_shop = events or Events(), before.instance
    before, changes = _in_todays_shop(before, events, now, encoding)
    history = _day_so_far(result, plan, before, now, progress, events, encoding)
    whole, work = history.instance, history.work

    old_day: Plan = [*before.kept, *plan.schedule]
    remaining = remaining_instance(history, route_progress(whole, work, _planned_routes(old_day)))
    left = list(_left_of(plan, before, work, remaining))
    # Steps for a failure mode that turned out to be another are not the new plans' to answer for.
    followed = [s for s in left if whole.part[s[0]].defects[s[1]] == before.instance.part[s[0]].defects[s[1]]]
    earlier = result.instance if before.instance is old_shop else as_changed(result.instance, before.instance)
    remaining, set_up = with_setups(remaining, earlier, before, history, old_day, left)
    remaining = history.with_waiting_parts(remaining)
    if history.not_before:
        remaining = remaining.replace(
            commitments=remaining.commitments._replace(not_before=immutabledict(history.not_before))
        )
    start = as_a_plan(remaining, patched_plan(remaining, left))
    start = with_old_delays(remaining, start, plan, now) if result.goal.delays else start
    notes = [
        f"{FOLLOWED} {plan_title(result, plan)}.",
        *changes,
        *history.notes,
        *set_up,
        *describe_holdups(history, start),
    ]
    notes += holds.describe_holds(history, remaining)
    if waiting := [f"{shown(part)} at {shown(machine)}" for part, machine in remaining.commitments.waiting]:
        notes.append(f"Keeping a place in a buffer until their next step: {listed(waiting)}.")
    if obstacle := _obstacle(followed, Stops(history.down, history.absent)):
        notes.append(f"Carrying on is not possible: the old plan needs {obstacle} for good.")
    carry_on = None if obstacle else start
    history = attrs.evolve(history, followed=tuple(followed), carry_on=carry_on, notes=tuple(notes))
    return Situation(remaining, history, start, tuple(changes))
