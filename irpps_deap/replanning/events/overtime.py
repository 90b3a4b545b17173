"""Hours that are open once, on top of a calendar."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from irpps_deap.dates.showing import moment_text
from irpps_deap.errors import InputError, at, shown, unknown
from irpps_deap.model.results.history import Stoppage
from irpps_deap.model.shop.hours import common_period, joined
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.rules import Calendar, Window
from irpps_deap.model.text import listed
from irpps_deap.replanning.events.entries import Entries, each, place, split
from irpps_deap.replanning.events.stoppages import Owner, period_of, spans_of

# A calendar has no window that occurs once, so it gets a period this many times as long as the usual one.
_PERIODS = 128
_SUFFIX = " (with overtime)"


def _owners(name: str | None, shop: Instance) -> list[Owner]:
    """People need their machines, so those open with them."""
    people = [one.id for one in shop.staff if name in (None, one.id, one.calendar)]
    options = (option for operation in shop.operations for option in operation.options)
    used = {one.machine for one in options if {*people} & {*one.staff, *sum(one.also, ())}}
    machines = [
        m.id
        for m in shop.machines
        if name in (m.id, m.calendar) or (not m.outside and (m.id in used or not name))
    ]
    owners = [*(("person", one) for one in people), *(("machine", one) for one in machines)]
    return [(kind, one) for kind, one in owners if getattr(shop, kind)[one].calendar]


def read_overtime(entries: Entries, shop: Instance, now: float) -> list[Stoppage]:
    found, known = list[Any](), [*shop.person, *shop.machine, *shop.calendar]
    for entry in each(entries):
        with at(place("overtime", entry)):
            name, value = (
                split(entry, known) if isinstance(entry, str) or isinstance(entry[0], str) else (None, entry)
            )
            if name not in (None, *known):
                if not isinstance(entry, str) or (
                    not any(letter.isdigit() for letter in str(name)) and ".." not in str(name)
                ):
                    raise InputError(unknown("person, machine or calendar", name, known))
                name, value = None, entry
            for begin, until in spans_of(value):
                if begin is None or until is None:
                    raise InputError(
                        "give its hours, as in NAME:FROM..UNTIL, or FROM..UNTIL for the whole shop"
                    )
                if not (owners := _owners(name, shop)):
                    raise InputError("that has no calendar, and so is never closed")
                period = period_of(begin, until, shop, now)
                found += [(*owner, *period) for owner in owners]
    return list(map(Stoppage._make, found))


def _opened(calendar: Calendar, windows: Sequence[Window], usual: float) -> Calendar:
    closed = list(calendar.closed)
    for begin, end in windows:
        closed = [
            (a, b)
            for first, last in closed
            for a, b in ((first, min(last, begin)), (max(first, end), last))
            if a < b
        ]
    if not calendar.period:
        return calendar.replace(closed=closed)
    period = max(usual, calendar.period)
    while period < 2 * max(end for _, end in windows):
        period *= 2
    turns = (turn * calendar.period for turn in range(round(period / calendar.period)))
    repeated = [(turn + begin, min(period, turn + end)) for turn in turns for begin, end in calendar.open]
    return calendar.replace(period=period, open=joined([*repeated, *windows]), closed=closed)


def with_overtime(shop: Instance, overtime: Sequence[Stoppage]) -> Instance:
    """Owners whose hours stay alike go on sharing a calendar."""
    if not overtime:
        return shop
    periods = [one.period for one in shop.calendars if one.period and _SUFFIX not in one.id]
    usual = common_period(periods) * math.ceil(
        _PERIODS * min(periods, default=0) / (common_period(periods) or 1)
    )
    made, calendars = dict[Any, str](), dict(shop.calendar)
    owners: dict[str, dict[str, Any]] = {"machine": dict(shop.machine), "person": dict(shop.person)}
    for kind, name in dict.fromkeys(one[:2] for one in overtime):
        if (owner := owners[kind].get(name)) and owner.calendar:
            windows = tuple(
                (one.begin, one.until or one.begin) for one in overtime if one[:2] == (kind, name)
            )
            if (key := (owner.calendar, windows)) not in made:
                made[key] = owner.calendar.partition(_SUFFIX)[0] + _SUFFIX
                while made[key] in calendars:
                    made[key] += "*"
                calendars[made[key]] = _opened(calendars[owner.calendar], windows, usual).replace(
                    id=made[key]
                )
            owners[kind][name] = owner.replace(calendar=made[key])
    in_use = {one.calendar for own in owners.values() for one in own.values()}
    kept = (one for name, one in calendars.items() if name in in_use or _SUFFIX not in name)
    return shop.replace(calendars=kept, machines=owners["machine"].values(), staff=owners["person"].values())


def describe_overtime(overtime: Sequence[Stoppage], shop: Instance) -> Iterator[str]:
    for begin, until in dict.fromkeys(one[2:] for one in overtime):
        names = listed(shown(one.id) for one in overtime if one[2:] == (begin, until))
        yield f"Overtime from {moment_text(begin, shop)} to {moment_text(until or begin, shop)}: {names}."
