"""What lies along a chart's time axis besides work: closed time, days and hours. Bounded for any span."""

from datetime import datetime, time, timedelta
from itertools import chain, count, islice

from irpps_deap.dates.showing import date_of, moment_text, unit_seconds
from irpps_deap.model.plans.replay import Side, replay_side
from irpps_deap.model.plans.rows import Solution
from irpps_deap.model.results.history import Stoppage
from irpps_deap.model.results.result import Result
from irpps_deap.model.shop.entities import Machine
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.rules import Window

TOO_FINE = "closed time is too fine to draw, so bars include their pauses"
_MOST_IN_A_ROW, _MOST_IN_A_CHART = 2000, 200_000
_MOST_PRICES = 20_000
# In minutes. Each divides a day.
CLOCK_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720)


def first_shown(now: float, last: float) -> float:
    """The past gets at most half of a chart, unless nothing else is left."""
    return max(0.0, now - (last - now)) if last > now else 0.0


def stoppage_texts(stop: Stoppage, instance: Instance) -> list[str]:
    """From the fullest to the shortest."""
    word = "absent" if stop.kind == "person" else "down"
    end = "for good" if stop.until is None else f"until {moment_text(stop.until, instance)}"
    return [f"{word} from {moment_text(stop.begin, instance)} {end}", f"{word} {end}", word]


def machine_title(machine: Machine) -> str:
    return (
        f"{machine.id} (outside)"
        if machine.outside and "outside" not in machine.id.casefold()
        else machine.id
    )


def blocked_until(result: Result, plan: Solution, replayed: Side, side: int) -> list[float]:
    """For each row: its machine is blocked from when it is free until then."""
    shop = result.history.with_waiting_parts(result.instance) if result.history else result.instance
    return [
        one.cleared
        for one in (replayed if shop is result.instance else replay_side(shop, plan.schedule, side)).rows
    ]


def shows_power(result: Result) -> bool:
    return bool(result.instance.tariff) or result.goal.delays


def price_steps(instance: Instance, begin: float, end: float) -> list[Window]:
    """Nothing, if there are too many to draw."""
    steps = list(islice(instance.tariff.steps(begin, end), _MOST_PRICES + 1)) if instance.tariff else []
    return steps if len(steps) <= _MOST_PRICES else []


def closed_time(instance: Instance, begin: float, end: float) -> dict[str, list[Window]] | None:
    """The closed windows of each calendar in use, or None if there are too many to draw."""
    hours = {one.calendar: instance.hours(one.id) for one in instance.machines if one.calendar}
    hours |= {one.calendar: instance.hours(None, one.id) for one in instance.staff if one.calendar}
    most = min(_MOST_IN_A_ROW, _MOST_IN_A_CHART // max(1, len(instance.machines) + len(instance.staff)))
    for own in hours.values():
        if any(opens < end for opens, _ in islice(own.stretches(begin), most, most + 1)):
            return None
    return {name: own.closed_between(begin, end) for name, own in hours.items()}


def day_marks(instance: Instance, begin: float, end: float, most: int) -> list[tuple[float, str]]:
    """Midnights with their weekday and date, from the last one by `begin`. Long spans skip days evenly."""
    origin, seconds = instance.origin, unit_seconds(instance)
    if not origin or not seconds:
        return []
    try:
        first, last = (origin + timedelta(seconds=seconds * edge) for edge in (begin, end))
    except OverflowError:  # Past the year 9999.
        return []
    midnight = datetime.combine(first.date(), time())
    days = (last - midnight).days + 1
    step = next(step for step in chain((1, 2), count(7, 7)) if days <= step * most)
    marked = (midnight + timedelta(days=number) for number in range(0, days, step))
    year = " %Y" if days > 300 else ""
    return [
        ((day - origin).total_seconds() / seconds, f"{day:%a} {day.day} {day:%b{year}}") for day in marked
    ]


def clock_marks(instance: Instance, begin: float, end: float, most: int) -> list[tuple[float, str]]:
    """About `most` round clock times at most. If noon and midnight would be too many, dates."""
    first, seconds = date_of(begin, instance), unit_seconds(instance)
    if not first or not seconds or not date_of(end, instance):
        return []
    minutes = (end - begin) * seconds / 60
    step = next((step for step in CLOCK_STEPS if minutes <= step * most), None)
    if not step:
        return [mark for mark in day_marks(instance, begin, end, max(1, most // 2)) if mark[0] >= begin]
    midnight = datetime.combine(first.date(), time())
    zero, passed = (midnight - (instance.origin or first)).total_seconds(), first.hour * 60 + first.minute
    marks = (
        ((zero + 60 * minute) / seconds, f"{minute // 60 % 24:02}:{minute % 60:02}")
        for minute in range(passed - passed % step, passed + int(minutes) + 2, step)
    )
    return [mark for mark in marks if begin <= mark[0] <= end]
