"""What lies along a chart's time axis besides work: closed time and days. Both are bounded for any span."""

from datetime import datetime, time, timedelta
from itertools import chain, count, islice

from irpps_deap.model.instance import Instance
from irpps_deap.model.rules import Window
from irpps_deap.model.unit_names import size

TOO_FINE = "closed time is too fine to draw, so bars include their pauses"
_MOST_IN_A_ROW, _MOST_IN_A_CHART = 2000, 200_000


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
    origin, unit = instance.origin, size(instance.units.get("time", ""), "time")
    if not origin or not unit:
        return []
    seconds = float(unit)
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
