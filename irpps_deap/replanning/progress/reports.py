"""What has been done by now, from the reports of the shop floor."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence

from irpps_deap.errors import Faults, note, shown
from irpps_deap.formats.records.record import Record
from irpps_deap.model.interval import Interval
from irpps_deap.model.results.history import History, Work, batch_key, jobs_of
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.jobs import Job
from irpps_deap.model.text import counted, interval_text, listed, time_text
from irpps_deap.model.tolerances import ROUNDING
from irpps_deap.replanning.progress import remarks as kinds
from irpps_deap.replanning.progress.assumed_times import middle_end
from irpps_deap.replanning.progress.placing import Placing
from irpps_deap.replanning.progress.remarks import Remarks, frees, remark_on_times
from irpps_deap.replanning.progress.repeated_reports import UNTIMED, Report, match_reports, span
from irpps_deap.replanning.progress.route_progress import Planned, places
from irpps_deap.replanning.progress.rows import RowReader, staffed, with_reported_batches

# How many times shorter or longer than its range a reported time may be without a note.
_FAR = 3


def _note_odd_times(reports: Iterable[Report], instance: Instance) -> None:
    """Clock times such as 6.00 and 6.31, or another unit, show as work that took far too short or long."""
    odd, question = [], "is an end missing?"
    for work, record in reports:
        job = jobs_of(instance, [work])[work]
        expected, took = job.time, job.hours.worked(work.start, work.end.high)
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


def _unreported(
    work: Work, fresh: Iterable[Work], instance: Instance, jobs: Mapping[Work, Job], now: float
) -> Work:
    """What was running and is not mentioned again ended as expected, or when it made way for other work."""
    held = {holder for holder, until in frees(work, instance, jobs[work]).items() if until == math.inf}
    nexts = (
        new.start
        for new in fresh
        if held.intersection(frees(new, instance, jobs[new])) or work.part in instance.sources[new.part]
        if batch_key(instance, new) != batch_key(instance, work)
    )
    end = min([middle_end(work, jobs[work]), *(start for start in nexts if start >= work.start)])
    return work.taken_to_end(end) if end <= now else work


def _as_batches(every: list[Work], instance: Instance) -> list[Work]:
    """The parts of a batch end together: once one has, the others are over too."""
    ends = {batch_key(instance, work): work.end.high for work in every if work.state == "done"}
    overs = (ends.get(batch_key(instance, work)) if work.state == "running" else None for work in every)
    return [work if end is None else work.taken_to_end(end) for work, end in zip(every, overs)]


def _went_on(old: Work, new: Work) -> bool:
    """Whether a try that was taken as broken off was finished after all."""
    return (old.state, new.state, new.assumed) == (
        "aborted",
        "done",
        None,
    ) and new.end.low > old.end.high + ROUNDING


def _restated(old: Work, report: Report, instance: Instance, remarks: Remarks) -> Work:
    """What a row leaves out stays as it was known."""
    new, record = report
    if old.state == "aborted" or (old.state == "done" and new.assumed and old.assumed != "all"):
        return old
    if new.assumed in UNTIMED:
        new = new._replace(start=min(old.start, new.end.low))
        new = (
            new
            if old.assumed in ("all", *UNTIMED)
            else new._replace(assumed="end" if new.assumed == "times" else None)
        )
    if old.state == "done" and new.state == "running" and not old.assumed:  # A list from before it ended.
        return old
    is_relief = new.staff in [who for who, _ in old.relief]
    new = staffed(new._replace(staff=old.staff) if is_relief else new, record, instance, old.terms, remarks)
    is_same = (
        new.machine == old.machine
        and new.staff == old.staff
        and all(abs(a - b) <= ROUNDING for a, b in zip(span(old), span(new)) if a != b)
    )
    if old.state == "done" and not old.assumed and not is_same:
        remarks.add(kinds.CORRECTED, new)
    return new._replace(relief=old.relief if new.staff == old.staff else (), back=old.back)


def _in_time(work: list[Work], latest: float, is_awaited: bool, since: float, now: float) -> list[Work]:
    """A part's work, in which each step ends before the next begins, unless its times were reported.

    `latest` is when a part that waits for it began.
    """
    mended, is_followed = [], is_awaited
    for one in reversed(work):
        if one.state == "running" and is_followed:
            one = one.taken_to_end(max(one.start, latest))
        if one.state != "aborted":
            end = min(one.end.low, latest, now) if one.assumed in ("times", "end") else one.end.low
            start = min(one.start, end) if one.assumed in UNTIMED else one.start
            if one.state == "done" and (start >= since or one.start >= since or one.assumed == "end"):
                one = one._replace(start=start, end=Interval(max(start, end)))
            latest, is_followed = min(latest, one.start), True
        mended.append(one)
    return mended[::-1]


def _silent_machines(
    to_come: Sequence[Work], every: Sequence[Work], reports: Sequence[Report], now: float
) -> list[str]:
    """Those whose list may not have come back."""
    heard, begun = {one.work.machine for one in reports}, {one[:3] for one in every}
    overdue = (one for one in to_come if one.end.high < now and one[:3] not in begun)
    return list(dict.fromkeys(one.machine for one in overdue if reports and one.machine not in heard))


def reported_work(
    records: Sequence[Record],
    instance: Instance,
    before: History,
    to_come: Sequence[Work],
    now: float,
    planned: Planned,
    faults: Faults,
    old_list: Collection[tuple[str, str]] = (),
) -> tuple[list[Work], list[str]]:
    """The earlier work, brought up to date, and the new; and notes. `to_come` is the plan at midpoints.

    `old_list` has the parts and operations of a list from before the last replan.
    """
    to_come = with_reported_batches(to_come, records, instance)
    since, remarks, old_day = before.now, Remarks(instance), [*before.kept, *to_come]
    reports = RowReader(instance, before.work, to_come, (since, now), remarks).reports(records)
    faults.check()
    steps = dict(zip(places(old_day), old_day))
    matches = match_reports(instance, before.work, reports, since, bool(old_list))
    of_part, needed, silent = dict[str, list[Work]](), dict[str, float](), set[Work]()
    for part, (earlier, repeats, others) in reversed(matches.items()):
        known_as = before.instance if part in before.instance.part else instance
        found = instance.part[part].defects.keys() - known_as.part[part].defects.keys()
        placing = Placing(instance, part, planned, steps, remarks, found)
        if earlier and (last := repeats.get(len(earlier) - 1)) and _went_on(earlier[-1], last.work):
            earlier[-1] = earlier[-1]._replace(state="running")
        for index, work in enumerate(earlier):
            placing.add(_restated(work, repeats[index], instance, remarks) if index in repeats else work)
            silent |= {work} if work.state == "running" and index not in repeats else set()
        placing.add_reports(others, now)
        if part in needed and part not in before.cancelled:
            placing.imply(placing.trail.missing(), now)
        of_part[part] = own = _in_time(placing.work, needed.get(part, now), part in needed, since, now)
        for work in placing.implied:
            is_unlisted = old_list and (part, work.operation) not in old_list
            remarks.add(kinds.IMPLIED_UNLISTED if is_unlisted else kinds.IMPLIED, work)
        for work in (one for one in placing.repeated if part in needed and one.start > needed[part]):
            remarks.add(kinds.BUILT_IN, work)
        if starts := [one.start for one in own if one.state != "aborted"]:
            # A wait that is new says nothing of the past.
            for source in set(instance.sources[part]).intersection(known_as.sources[part]):
                needed[source] = min(needed.get(source, now), *starts)
    faults.check()
    every = [work for part in matches for work in of_part[part]]
    jobs, known = jobs_of(instance, every), set(before.work)
    fresh = [work for work in every if work not in known]
    remark_on_times(every, fresh, instance, jobs, remarks)
    timed = {(one.work.part, one.work.operation, one.work.start): one.record for one in reports}
    stated = (
        Report(one, timed[key])
        for one in fresh
        if not one.assumed and (key := (one.part, one.operation, one.start)) in timed
    )
    _note_odd_times(sorted(stated, key=lambda report: report.record.number), instance)
    every = _as_batches(
        [_unreported(one, fresh, instance, jobs, now) if one in silent else one for one in every], instance
    )
    notes = list(remarks)
    if quiet := _silent_machines(to_come, every, reports, now):
        notes.append(
            f"Nothing is reported from {listed(map(shown, quiet))}; unless implied, its work is to come."
        )
    return every, notes
