"""What becomes of the operations that are running at a replan."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from irpps_deap.dates.showing import moment_text, unit_seconds
from irpps_deap.model.interval import Interval
from irpps_deap.model.plans.rows import Solution
from irpps_deap.model.results.history import History, Stoppage, Work, holds, jobs_of
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.jobs import Job
from irpps_deap.model.text import counted, listed
from irpps_deap.model.tolerances import INSTANT
from irpps_deap.replanning.events.stoppages import Stops
from irpps_deap.replanning.progress import assumed_times

_HOLDUP_SECONDS = 3600  # Beyond its longest time. Without a unit of time, that time once more.


def _is_paused(one: Work, job: Job, now: float) -> bool:
    return job.hours.at(one.start, now).work(now, 0)[0] > now


def _cut_by(held: Mapping[tuple[str, str], Interval], coming: Sequence[Stoppage]) -> bool:
    return any(stop[:2] in held and stop.begin < held[stop[:2]].high - INSTANT for stop in coming)


def describe_holdups(history: History, plan: Solution) -> Iterator[str]:
    """Running work that keeps a machine from other work for much longer than it takes."""
    shop, now = history.instance, history.now
    for work in (
        one for one in history.work if one.state == "running" and not shop.machine[one.machine].outside
    ):
        waiting = sum(row.machine == work.machine for row in plan.schedule)
        longest, seconds = history.jobs[work].time.high, unit_seconds(shop)
        lost = shop.hours(work.machine).open_time(now, work.end.high) - longest
        if waiting and lost > (_HOLDUP_SECONDS / seconds if seconds else longest):
            yield (
                f"{work} HOLDS UP {counted(waiting, 'operation')} until {moment_text(work.end.high, shop)}, "
                "as it waits for its people. If it is finished, report that; otherwise consider --overtime."
            )


def settle_running(
    work: list[Work],
    whole: Instance,
    stops: Stops,
    coming: Sequence[Stoppage],
    cancelled: Collection[str],
    now: float,
) -> Iterator[str]:
    """Give what runs its expected end, or break it off. Yields what the reader should know of that.

    `coming` are the stoppages that have just been announced.
    """
    jobs = jobs_of(whole, work)
    for index, one in enumerate(work):
        if one.state != "running":
            continue
        end = assumed_times.expected_end(one, job := jobs[one], now)
        held = holds(whole, one._replace(end=end), job) | {("machine", one.machine): end}
        crew = (*one.terms.crew, *(who for who, _ in one.relief))
        needed = [who for who in crew if held["person", who] == end or held["person", who].high > now]
        work[index] = one._replace(end=Interval(now), state="aborted")
        if one.part in cancelled:
            yield f"{one} is broken off, as the part is cancelled."
        elif stops.halts(one.machine, needed):
            yield f"{one} is broken off, and starts again."
        elif job.hours.room and _cut_by(held, coming):
            yield (
                f"{one} cannot pause and may not end before the stoppage, so it is broken off and starts "
                "again. To let it finish, begin the stoppage after its longest time."
            )
        else:
            work[index] = one._replace(end=end)
            if assumed_times.is_overdue(one, job, now):
                yield f"{one} is past its longest time; it is taken to end by {moment_text(end.high, whole)}."
            if all(option.machine != one.machine for option in whole.operation[one.operation].options):
                yield f"{one} has no range there, and is timed as on another machine."
            if _cut_by(held, coming):
                yield f"{one} pauses for the stoppage if it has not ended by then."
    running = jobs_of(
        whole, (one for one in work if one.state == "running" and not whole.machine[one.machine].outside)
    )
    if paused := [one for one, job in running.items() if _is_paused(one, job, now)]:
        yield f"Paused, and to be finished before the lists go on: {listed(map(str, paused))}."
