"""The part of a plan that a list is for: one day, one machine or one person."""

import warnings
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from irpps_deap.dates.points import When, is_a_whole_day, read_flag
from irpps_deap.dates.roles import DAY_OF
from irpps_deap.dates.showing import date_of, days_between, moment_text
from irpps_deap.errors import InputError, Note, at, require_known
from irpps_deap.model.results.result import Result
from irpps_deap.model.shop.instance import Instance


class Selection(NamedTuple):
    day: tuple[str, float, float] | None = None  # Its name, its beginning and its end.
    machine: str | None = None
    person: str | None = None
    closed: Collection[str] = ()  # The machines that do not open on that day.

    def __bool__(self) -> bool:
        return any(self)

    @classmethod
    def of(cls, result: Result, day: When | None, machine: str | None, person: str | None) -> "Selection":
        shop = result.instance
        for kind, name in (("machine", machine), ("person", person)):
            if name is not None:
                require_known(kind, name, getattr(shop, kind))
        with at("day"):
            span = None if day is None else _day(day, shop, result.now)
        closed = [name for name in shop.machine if span and not shop.hours(name).open_time(*span[1:])]
        return cls(span, machine, person, closed)

    def is_timely(self, entry: Mapping[str, Any]) -> bool:
        """All that may begin by the end of the day, and may not be over at its beginning."""
        if not self.day:
            return True
        if entry.get("machine") in self.closed:
            return False
        end = entry["latest_end"]
        return entry["earliest_start"] < self.day[2] and (end is None or end >= self.day[1])

    def takes(self, entry: Mapping[str, Any]) -> bool:
        is_theirs = self.person is None or self.person in (entry.get("person"), *entry.get("helpers", ()))
        return self.is_timely(entry) and is_theirs and self.machine in (None, entry.get("machine"))


WHOLE_PLAN = Selection()


def _day(given: When, shop: Instance, now: float) -> tuple[str, float, float]:
    if not date_of(0, shop):
        raise InputError("the shop has no dates; give it an origin")
    with warnings.catch_warnings(action="ignore", category=Note):  # The list names its day.
        time = now if given == "today" else read_flag(given, DAY_OF, shop, after=now)
    time -= 1e-3 * (given != "today" and is_a_whole_day(given, shop))  # It was read as that day's end.
    name, begin, end = days_between(time, time + 1e-6, shop, 1, whole=True)[0]
    if end <= now:
        raise InputError(f"{name} is over; the plan begins at {moment_text(now, shop)}")
    return name, begin, end
