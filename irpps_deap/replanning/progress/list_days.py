"""The day of a clock time that was written on a list."""

from collections.abc import Callable, Collection
from datetime import datetime, timedelta

from irpps_deap.dates.axis import Axis
from irpps_deap.dates.points import EARLY_BIRD
from irpps_deap.dates.reading import DAY, clock_text
from irpps_deap.dates.showing import moment_text
from irpps_deap.errors import InputError
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.tolerances import ROUNDING

# Work slips far more often than it runs ahead, so an hour early is as unlikely as this many hours late.
_EARLY = 3
_MOST_DAYS = 400


def readings(clock: timedelta, first: float, now: float, shop: Instance) -> list[float]:
    """Each time from `first` to now at which the clock showed this."""
    axis = Axis.of(shop.origin, shop.units.get("time", ""))
    days = int(min(_MOST_DAYS, max(0, now - first) / axis.number(DAY))) + 2
    midnight = datetime.combine((axis.origin + axis.span(first)).date(), datetime.min.time())
    times = (axis.number(midnight - axis.origin + clock + day * DAY) for day in range(-1, days))
    earliest = first - ROUNDING if first else -axis.number(EARLY_BIRD)
    if not (found := [max(0.0, time) for time in times if earliest <= time <= now + ROUNDING]):
        between = f"{moment_text(first, shop)} and now ({moment_text(now, shop)})"
        raise InputError(f"it has not been {clock_text(clock)} between {between}")
    return found


def likeliest(times: list[float], known: Collection[float], distance: Callable[[float], float]) -> float:
    """A list that comes back again keeps the days that the last replan gave it."""
    same = [time for time in times if any(abs(time - other) <= ROUNDING for other in known)]
    return min(same or times, key=distance)


def from_planned_start(planned: float, time: float) -> float:
    return max(time - planned, (planned - time) * _EARLY)


def from_usual_length(shop: Instance, operation: str, machine: str, start: float, end: float) -> float:
    """Only open time counts, so work that paused overnight ends on the next day."""
    times = [option.time for option in shop.options(operation) if option.machine == machine]
    took = shop.hours(machine, None).open_time(start, end)
    return min((max(0, time.low - took, took - time.high) for time in times), default=0)
