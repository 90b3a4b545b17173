"""Another person takes over running work that would pause for its own."""

import math
from collections.abc import Collection, Iterator, Mapping

from irpps_deap.dates.showing import moment_text
from irpps_deap.errors import shown
from irpps_deap.model.results.history import Work, batch_key, holds, jobs_of
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.tolerances import ROUNDING
from irpps_deap.replanning.events.stoppages import Stops
from irpps_deap.replanning.progress.assumed_times import expected_end

_MOST_HANDOVERS = 3


def _with_end(work: Work, shop: Instance, now: float) -> Work:
    return work._replace(end=expected_end(work, jobs_of(shop, [work])[work], now))


def _relieved(work: Work, shop: Instance, frees: Mapping[str, float], now: float) -> Work:
    """With the handovers that let it end soonest. Each waits for a pause, and for the other to be free."""
    choices = shop.choices[work.operation]
    able = [
        who for option, who in choices if who and (option.machine, option.id) == (work.machine, work.option)
    ]
    work = _with_end(work._replace(relief=tuple(one for one in work.relief if one[1] < now)), shop, now)
    for _ in range(_MOST_HANDOVERS if work.staff and shop.calendars else 0):
        since, hours = max([now, *(time for _, time in work.relief)]), shop.hours(None, work.last_person)
        tries = [work]
        for who in (one for one in able if one not in (*work.also, work.last_person)):
            if (time := max(since, frees.get(who, 0), shop.person[who].ready.high)) < work.end.high:
                opens, closes = next(hours.stretches(time))
                turn = time if opens > time + ROUNDING else closes
                if turn < work.end.high:
                    tries.append(_with_end(work._replace(relief=(*work.relief, (who, turn))), shop, now))
        if (best := min(tries, key=lambda one: one.end.high)).end.high >= work.end.high - ROUNDING:
            break
        work = best
    return work


def hand_over(
    work: list[Work], shop: Instance, stops: Stops, cancelled: Collection[str], now: float
) -> Iterator[str]:
    """Give running work its `relief`. Yields who takes over what."""
    jobs = {
        batch_key(shop, one): _with_end(one, shop, now)
        for one in work
        if one.state == "running"
        and one.part not in cancelled
        and not stops.halts(one.machine, one.terms.crew)
    }
    for key in jobs:
        frees = {who: math.inf if until is None else until for who, until in stops.people.items()}
        for other in (one for own, one in jobs.items() if own != key):
            for (kind, who), until in holds(shop, other, jobs_of(shop, [other])[other]).items():
                frees |= {who: max(frees.get(who, 0), until.high)} if kind == "person" else {}
        jobs[key] = _relieved(jobs[key], shop, frees, now)
    for index, one in enumerate(work):
        if one.state == "running" and (job := jobs.get(batch_key(shop, one))):
            work[index] = one._replace(relief=job.relief)
            for who, time in (turn for turn in job.relief if turn[1] >= now):
                begins = shop.hours(one.machine, who).work(time, 0)[0]
                verb = "goes back to" if who == one.staff else "is taken over by"
                yield f"{one} {verb} {shown(who)} from {moment_text(begins, shop)}."
    if any(time >= now for one in jobs.values() for _, time in one.relief):
        yield "Such work goes before that person's list. To leave it waiting instead, use --no-takeover."
