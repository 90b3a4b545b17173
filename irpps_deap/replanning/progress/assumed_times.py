"""Work whose times nobody reported: what a plan would have done by now, and when what runs will end."""

from collections.abc import Mapping
from typing import Any

from irpps_deap.model.interval import Interval
from irpps_deap.model.plans.rows import Solution
from irpps_deap.model.plans.timing import Floor, may_leave
from irpps_deap.model.results.history import History, Work, holds
from irpps_deap.model.shop.hours import ALWAYS
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.jobs import Job
from irpps_deap.model.tolerances import INSTANT

# Past its high end, an operation may need its interval's width again, or at least this share of that high
# end.
_OVERRUN = 0.25


def middle_end(work: Work, job: Job) -> float:
    """The middle of a running operation's expected end, in open time."""
    hours = job.hours.at(work.start, work.end.high)
    if hours is ALWAYS or not work.end.width:
        return work.end.centre
    return hours.work(work.end.low, hours.open_time(*work.end) / 2)[1]


def _freed_at(instance: Instance, before: History, ends: Mapping[Work, float]) -> Instance:
    """The instance in which running operations free their machines, people and parts at these times."""
    whole, parts = before.instance, dict(instance.part)
    owners: dict[str, dict[str, Any]] = {"machine": dict(instance.machine), "person": dict(instance.person)}
    for work, end in ends.items():
        rested = may_leave(whole.operation[work.operation], end, lambda time: time.centre)
        parts[work.part] = parts[work.part].replace(release=max(rested, parts[work.part].release.low))
        for (kind, name), until in holds(whole, work._replace(end=Interval(end)), before.jobs[work]).items():
            if kind in owners and until.low == end:
                owners[kind][name] = owners[kind][name].replace(ready=max(end, owners[kind][name].ready.low))
    return instance.replace(
        machines=owners["machine"].values(), staff=owners["person"].values(), parts=parts.values()
    )


def at_midpoints(instance: Instance, plan: Solution) -> list[Work]:
    times = Floor(instance, lambda time: time.centre, plan.schedule).times()
    return [
        Work(
            row[0],
            row[1],
            row[2],
            row[3],
            timed.start,
            Interval(timed.end),
            "running",
            "all",
            *instance.terms_of(row)[:3],
        )
        for row, timed in zip(plan.schedule, times)
    ]


def assumed_work(instance: Instance, plan: Solution, before: History, now: float) -> list[Work]:
    """The earlier work, and what the plan has begun before now if every time is its interval's midpoint."""

    def at_now(work: Work, end: float) -> Work:
        return work if end > now + INSTANT else work.taken_to_end(min(end, now))

    ends = {work: middle_end(work, before.jobs[work]) for work in before.work if work.state == "running"}
    every = [at_now(work, ends[work]) if work in ends else work for work in before.work]
    if across_a_pause := {work: end for work, end in ends.items() if end != work.end.centre}:
        instance = _freed_at(instance, before, across_a_pause)
    begun = (work for work in at_midpoints(instance, plan) if work.start < now - INSTANT)
    return every + [at_now(work._replace(end=Interval(now)), work.end.high) for work in begun]


def is_overdue(work: Work, job: Job, now: float) -> bool:
    return job.hours.end(work.start, job.time.high) <= now and (work.back or 0) <= now


def expected_end(work: Work, job: Job, now: float) -> Interval:
    """Only open time counts, and what is paused cannot end before it goes on."""
    time, hours = job.time, job.hours.at(work.start, now)
    goes_on = hours.work(now, 0)[1]
    if work.back and work.back > now:
        return Interval(work.back)
    if is_overdue(work, job, now):
        return Interval(goes_on, hours.work(now, max(time.width, _OVERRUN * time.high))[1])
    low, high = (job.hours.end(work.start, duration) for duration in time)
    return Interval(min(max(low, goes_on), high), high)
