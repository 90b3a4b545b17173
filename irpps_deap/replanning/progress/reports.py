"""What has been done by now, from the reports of the shop floor."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import groupby

from irpps_deap.dates.showing import point_text
from irpps_deap.errors import Faults, InputError, note, shown
from irpps_deap.formats.records.id_lists import known_ids
from irpps_deap.formats.records.record import Record
from irpps_deap.model.interval import Interval
from irpps_deap.model.plans.validity import row_fault
from irpps_deap.model.results.history import Work, batch_key, holds, jobs_of
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.jobs import Job
from irpps_deap.model.shop.terms import NO_TERMS, Terms
from irpps_deap.model.text import counted, interval_text, time_text
from irpps_deap.model.tolerances import ROUNDING
from irpps_deap.replanning.progress.assumed_times import middle_end
from irpps_deap.replanning.progress.repeated_reports import Report, match_reports, span
from irpps_deap.replanning.progress.route_progress import Place, Planned, RouteProgress

# How many times shorter or longer than its range a reported time may be without a note.
_FAR = 3


def _people(instance: Instance, operation: str, machine: str) -> list[str | None]:
    return [*dict.fromkeys(who for option, who in instance.choices[operation] if option.machine == machine)]


def _either(people: Iterable[str | None]) -> str:
    return " or ".join(shown(person) if person else "nobody" for person in people)


def _is_listed(record: Record) -> bool:
    return "other_person" in record.positions


def _say_who(record: Record) -> str:
    return f"say who under {shown('other person' if _is_listed(record) else 'staff')}"


def _report(record: Record, instance: Instance, now: float) -> Report | None:
    """One row, checked on its own."""
    part, operation, machine, feature = (
        record.among(column, column, getattr(instance, column))
        for column in ("part", "operation", "machine", "feature")
    )
    # A shop without staff may still note who did the work.
    person = record.among("staff", "person", instance.person) if instance.staff else None
    start, end = record.get("start"), record.get("end")
    if None in (part, operation, machine, start):
        return None
    if not (people := _people(instance, operation, machine)):
        able = ", ".join(dict.fromkeys(shown(option.machine) for option in instance.options(operation)))
        instead = f"only on {able}" if able else "nor anywhere in the shop's hours"
        is_listed = any(option.machine == machine for option in instance.operation[operation].options)
        where = shown(machine) + " in the shop's hours" * bool(able and is_listed)
        record.blame("machine", f"{shown(operation)} cannot run on {where}, {instead}")
    elif person and person not in people:
        needs = f"{shown(operation)} on {shown(machine)} needs {_either(people)}"
        record.blame("staff", f"{needs}, not {shown(person)}")
    when = partial(point_text, instance=instance)
    if start > now + ROUNDING:
        record.blame("start", f"{when(start)} is after now ({when(now)})")
    elif end is not None and end > now + ROUNDING:
        record.blame(
            "end", f"{when(end)} is after now ({when(now)}); leave it empty while the operation runs"
        )
    elif end is not None and end < start:
        record.blame("end", f"{when(end)} is before the start ({when(start)})")
    work = Work(part, feature or "", operation, machine, start, Interval(now), "running", staff=person)
    return Report(work if end is None else work._replace(end=Interval(end), state="done"), record)


def _staffed(report: Report, instance: Instance, planned: Terms) -> Report:
    """A row that names nobody had the plan's people and option, or the only ones possible."""
    work, record = report
    there = [choice for choice in instance.choices[work.operation] if choice[0].machine == work.machine]
    there = [choice for choice in there if work.staff in (None, choice[1])]
    if name := record.get("option"):
        there = [choice for choice in there if choice[0].id == name] or there
    there = [choice for choice in there if choice[0].id == planned.option] or there
    option, person = next((one for who in (planned.staff, None) for one in there if one[1] == who), there[0])
    if len(people := dict.fromkeys(who for _, who in there)) > 1 and person not in (planned.staff, None):
        record.blame("", f"{work} can be done by {_either(people)}; {_say_who(record)}")
    elif len(names := [one.id for one, who in there if who == person]) > 1 and not name:
        record.blame(
            "",
            f"{work} can be done as {' or '.join(map(shown, names))}; "
            "say which under 'option', in a table of progress",
        )
    also = tuple(known_ids(record, "also", "person", instance.person))
    also = (
        also
        or instance.availability.crew(
            option, person, instance.operation[work.operation].unbroken, planned.also
        )
        or ()
    )
    work = work._replace(staff=person, option=option.id, also=also)
    if instance.version > 2 and (fault := row_fault(instance, work._replace(option=name or option.id))):
        record.blame("", fault)
        record.faults.check()
    return Report(work, record)


def _note_odd_times(reports: Iterable[Report], instance: Instance, jobs: Mapping[Work, Job]) -> None:
    """Clock times such as 6.00 and 6.31, or another unit, show as work that took far too short or long."""
    odd, question = [], "is an end missing?"
    for work, record in reports:
        expected, took = jobs[work].time, jobs[work].hours.worked(work.start, work.end.high)
        of_what = " of open time" if took < work.end.high - work.start - ROUNDING else ""
        too_short = work.state == "done" and took * _FAR < expected.low
        if too_short or 0 < expected.high * _FAR < took:
            if work.state == "done":
                question = "are these clock times, or in another unit?"
            odd.append(
                f"{record.place()}: {shown(work.operation)} of part {shown(work.part)} "
                f"{'took' if work.state == 'done' else 'has run for'} {time_text(took, instance.units)}"
                f"{of_what}, far outside its range of {interval_text(expected)}"
            )
    if odd:
        others = f", like {counted(len(odd) - 1, 'other row')}" if len(odd) > 1 else ""
        note(f"progress, {odd[0]}{others}; {question}")


def _place_on_routes(reports: list[Report], trail: RouteProgress) -> list[tuple[Report, Place]]:
    """A part's reports in their order, each with its feature. After a fault, the rest would only echo it."""
    placed = []
    for _, group in groupby(reports, lambda report: span(report.work)):
        # Operations that take no time can share their times, and stand in any order.
        waiting = list(group)
        while waiting:
            objections = []
            for work, record in waiting:
                try:
                    feature = trail.feature_for(work.operation, work.feature or None)
                except InputError as error:
                    objections.append(str(error))
                    continue
                place = work.part, feature, len(trail.taken[feature])
                placed.append((Report(work._replace(feature=feature), record), place))
                trail.add(feature, work.operation)
                del waiting[len(objections)]
                break
            else:
                waiting[0].record.blame("operation", objections[0])
                return placed
    return placed


def _frees(work: Work, instance: Instance, job: Job) -> dict[tuple[str, str], float]:
    """What work holds, and until when. Helpers are only the plan's guess, and prove no overlap."""
    frees = {holder: until.high for holder, until in holds(instance, work._replace(also=()), job).items()}
    return {holder: span(work)[1] if until == work.end.high else until for holder, until in frees.items()}


def _check_overlaps(
    known: Iterable[Work], reports: Iterable[Report], instance: Instance, jobs: Mapping[Work, Job]
) -> None:
    when = partial(point_text, instance=instance)
    entries = sorted([*((work, None) for work in known), *reports], key=lambda entry: span(entry[0]))
    latest: dict[tuple[str, str], tuple[Work, Record | None, float]] = {}
    for work, record in entries:
        for holder, free in _frees(work, instance, jobs[work]).items():
            other, other_record, busy = latest.get(holder, (None, None, 0.0))
            is_batch = (
                other
                and holder[0] != "part"
                and instance.machine[work.machine].capacity
                and batch_key(instance, other) == batch_key(instance, work)
            )
            if other and not is_batch and work.start < busy - ROUNDING and (blamed := record or other_record):
                until = "and has no end" if other.state == "running" else f"to {when(other.end.high)}"
                # A list names the plan's person, who may not be the one who did the work.
                named = blamed.get("other_person" if _is_listed(blamed) else "staff")
                is_guess = holder[0] == "person" and not named
                hint = f"; if someone else did this, {_say_who(blamed)}" if is_guess else ""
                if holder[0] == "machine" and instance.machine[work.machine].capacity:
                    hint = "; the parts of one batch have the same start"
                blamed.blame(
                    "start",
                    f"{holder[0]} {shown(holder[1])} is still busy at {when(work.start)}: "
                    f"{shown(other.operation)} of part {shown(other.part)} "
                    f"runs from {when(other.start)} {until}{hint}",
                )
            if not other or free > busy:
                latest[holder] = work, record, free


def _check_waits(
    instance: Instance,
    every: Iterable[Work],
    reports: Iterable[Report],
    route_progress: Mapping[str, RouteProgress],
) -> None:
    """A part can have begun only when all that it waits for was there, and finished."""
    record_of, kept = dict(reports), [work for work in every if work.state != "aborted"]
    when = partial(point_text, instance=instance)
    last = {work.part: work for work in kept}
    for part, first in {work.part: work for work in reversed(kept)}.items():
        for source in instance.sources[part]:
            theirs, release = last.get(source), instance.part[source].release.low
            if not route_progress[source].is_complete() or (theirs and theirs.state == "running"):
                cause = "is not finished"
            elif theirs and not theirs.assumed and first.start < theirs.end.high - ROUNDING:
                cause = f"is not finished before {when(theirs.end.high)}"
            elif not theirs and first.start < release - ROUNDING:
                cause = f"is not released before {when(release)}"
            else:
                continue
            if record := record_of.get(first) or (theirs and record_of.get(theirs)):
                begins = f"part {shown(part)} begins at {when(first.start)}"
                record.blame("start", f"{begins}, but waits for {shown(source)}, which {cause}")


def _unreported(
    work: Work, reports: Iterable[Report], instance: Instance, jobs: Mapping[Work, Job], now: float
) -> Work:
    """What was running and is not mentioned again ended as expected, or when it made way for other work."""
    held = {holder for holder, until in _frees(work, instance, jobs[work]).items() if until == math.inf}
    nexts = (
        new.start
        for new, _ in reports
        if held.intersection(_frees(new, instance, jobs[new])) or work.part in instance.sources[new.part]
        if batch_key(instance, new) != batch_key(instance, work)
    )
    end = min([middle_end(work, jobs[work]), *(start for start in nexts if start >= work.start)])
    return work.taken_to_end(end) if end <= now else work


def _as_batches(every: list[Work], instance: Instance) -> list[Work]:
    """The parts of a batch end together: once one has, the others are over too."""
    ends = {batch_key(instance, work): work.end.high for work in every if work.state == "done"}
    overs = (ends.get(batch_key(instance, work)) if work.state == "running" else None for work in every)
    return [work if end is None else work.taken_to_end(end) for work, end in zip(every, overs)]


def reported_work(
    records: Iterable[Record],
    instance: Instance,
    earlier: Sequence[Work],
    times: tuple[float, float],
    planned: Planned,
    faults: Faults,
    people: Mapping[Place, Terms] | None = None,
) -> list[Work]:
    """The earlier work, brought up to date, and the new.

    `times` are those of the last replan, and now. `people` are the terms of the plan's steps.
    """
    (since, now), people = times, people or {}
    reports = [report for record in records if (report := _report(record, instance, now))]
    faults.check()
    every, known, fresh, repeated, silent = [], [], [], [], set()
    route_progress = {part: RouteProgress(instance, part, planned) for part in instance.part}
    for part, (before, repeats, others) in match_reports(instance, earlier, reports, since).items():
        for index, work in enumerate(before):
            if work.state == "aborted":
                every.append(work)
                continue
            route_progress[part].add(work.feature, work.operation)
            if index in repeats:
                repeated.append(_staffed(repeats[index], instance, work.terms))
                work = repeated[-1].work
            elif work.state == "running":
                silent.add(work)
            elif not work.assumed:
                known.append(work)
            every.append(work)
        if others and others[0].work.start < (release := instance.part[part].release.low) - ROUNDING:
            cause = (
                f"part {shown(part)} is not released before {point_text(release, instance)}; "
                "if it came early, update its release"
            )
            others[0].record.blame("start", cause)
        for report, place in _place_on_routes(others, route_progress[part]):
            fresh.append(_staffed(report, instance, people.get(place, NO_TERMS)))
            every.append(fresh[-1].work)
    jobs = jobs_of(instance, every)
    every = [_unreported(work, fresh, instance, jobs, now) if work in silent else work for work in every]
    together = dict(zip(every, _as_batches(every, instance)))
    every, jobs = (
        [together[work] for work in every],
        jobs | {new: jobs[old] for old, new in together.items() if old in jobs},
    )
    fresh, repeated = ([Report(together[work], record) for work, record in own] for own in (fresh, repeated))
    stated = sorted([*fresh, *repeated], key=lambda report: report.record.number)
    _note_odd_times(stated, instance, jobs)
    _check_overlaps(known, stated, instance, jobs)
    _check_waits(instance, every, stated, route_progress)
    faults.check()
    return every
