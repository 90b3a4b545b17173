"""Another person takes over running work that would pause for its own."""

from collections.abc import Collection

from irpps_deap.model.results.history import Work, jobs_of
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.tolerances import ROUNDING
from irpps_deap.replanning.progress.assumed_times import expected_end

_MOST_HANDOVERS = 3


def _latest_end(work: Work, shop: Instance, now: float) -> float:
    return expected_end(work, jobs_of(shop, [work])[work], now).high


def relieved(work: Work, shop: Instance, unavailable: Collection[str], now: float) -> Work:
    """With the handovers that let it end soonest, each at the next time that its person is not there."""
    work = work._replace(relief=tuple(one for one in work.relief if one[1] < now))
    choices = shop.choices[work.operation]
    able = [
        who for option, who in choices if who and (option.machine, option.id) == (work.machine, work.option)
    ]
    for _ in range(_MOST_HANDOVERS if work.staff and shop.calendars else 0):
        job, end = jobs_of(shop, [work])[work], _latest_end(work, shop, now)
        since = max([now, *(time for _, time in work.relief)])
        opens, closes = next(job.hours.tended.stretches(since))
        pause = since if opens > since + ROUNDING else closes
        if pause >= job.hours.left_alone(work.start, end) - ROUNDING:
            break
        others = (who for who in able if who not in (*unavailable, *work.also, work.last_person))
        best = min(
            (work._replace(relief=(*work.relief, (who, pause))) for who in others),
            key=lambda one: _latest_end(one, shop, now),
            default=work,
        )
        if _latest_end(best, shop, now) >= end - ROUNDING:
            break
        work = best
    return work
