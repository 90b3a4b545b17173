"""One way to read a shop's intervals as numbers, and the time that there is for working on it."""

import math
import time
from bisect import bisect_left
from collections.abc import Iterator
from itertools import chain
from typing import Any, NamedTuple

from irpps_deap.model.shop.entities import Machine
from irpps_deap.model.shop.hours import ALWAYS, Hours
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.rules import Person
from irpps_deap.model.tolerances import ROUNDING


class Spent(Exception):
    """The bounds have had their share of the run."""


class Allowance:
    """Work is counted, so that bounds repeat. A unit takes about a microsecond."""

    def __init__(self, moment: float, work: float) -> None:
        self.moment, self.work = moment, work  # The first is on the clock of `time.monotonic`.

    def spend(self, work: float) -> None:
        """Call it before the work."""
        self.work -= work
        if self.work < 0 or time.monotonic() > self.moment:
            raise Spent


class View(NamedTuple):
    """Every time at one place in its interval: 0 is the low replay, and 1 the high one.

    Each end in a plan is a longest path, and so convex in the times. A view in between is therefore
    never worse than the same mix of the two replays. Pauses are not convex, so it ignores calendars.
    """

    instance: Instance
    place: float

    def of(self, ends: Any) -> Any:
        return ends[1] if self.place == 1 else ends[0] + self.place * (ends[1] - ends[0])

    @property
    def has_calendars(self) -> bool:
        return bool(self.instance.calendars) and self.place in (0, 1)

    def hours(self, machine: str | None, person: str | None = None) -> Hours:
        return self.instance.hours(machine, person) if self.has_calendars else ALWAYS

    def resource_hours(self, resource: int) -> Hours:
        """Resources are numbered: the machines, then the people."""
        machines, staff = self.instance.machines, self.instance.staff
        if resource < len(machines):
            return self.hours(machines[resource].id)
        return self.hours(None, staff[resource - len(machines)].id)

    def ready_times(self) -> list[float]:
        return [self.of(one.ready) for one in resources(self.instance)]

    def is_whole(self) -> bool:
        """Whether every start and end of every plan is a whole number."""
        calendars = self.instance.calendars
        edges = (edge for one in calendars for window in (*one.open, *one.closed) for edge in window)
        attended = (option.attended or 0 for one in self.instance.operations for option in one.options)
        numbers = chain(
            map(self.of, set(intervals(self.instance))), attended, edges, (c.period or 0 for c in calendars)
        )
        return all(number % 1 == 0 for number in numbers)


def resources(instance: Instance) -> list[Machine | Person]:
    return [*instance.machines, *instance.staff]


def intervals(instance: Instance) -> Iterator[tuple[float, float]]:
    yield from (option.time for operation in instance.operations for option in operation.options)
    yield from (operation.rest for operation in instance.operations)
    yield from (part.release for part in instance.parts)
    yield from (one.ready for one in resources(instance))
    yield from (setup.time for setup in instance.setups)
    yield from instance.trips.values()


def moment_after(hours: Hours, open_time: float) -> float:
    """No earlier than this have the hours been open for so long. Rounding never adds a closed spell."""
    slack = ROUNDING + 1e-12 * open_time
    if hours is ALWAYS or open_time <= slack:
        return open_time
    left, turns = open_time - slack, 0.0
    if hours.period and left > hours.opened[-1]:
        turns = math.ceil((left - hours.opened[-1]) / hours.open_in_period)
        left -= turns * hours.open_in_period
    row = min(max(bisect_left(hours.opened, left) - 1, 0), len(hours.begins) - 1)
    return hours.begins[row] + turns * hours.period + left - hours.opened[row] + slack
