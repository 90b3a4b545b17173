"""When an operation starts and ends, in plain Python. `kernels/timing.py` is the same rule, compiled."""

from collections.abc import Callable, Sequence
from copy import copy
from typing import Any, NamedTuple

from irpps_deap.model.interval import Interval
from irpps_deap.model.shop.entities import Operation
from irpps_deap.model.shop.hours import ALWAYS
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.rules import Setup
from irpps_deap.model.tolerances import INSTANT

# Takes one time from an interval.
Draw = Callable[[Interval], float]


class Timed(NamedTuple):
    """One operation of a replay, with the set-up before it. Durations leave out pauses."""

    setup_start: float
    prepared: float  # When the machine is free and set up.
    start: float
    end: float
    duration: float
    setup: Setup | None
    setup_duration: float


def may_leave(operation: Operation, end: Any, draw: Callable[[Interval], Any]) -> Any:
    """When a part may leave after an operation with this end: a time, an interval or an array."""
    return end + draw(operation.rest) if operation.rest[1] else end


class Floor:
    """The shop while a plan is dispatched, row by row. Each rule is a method."""

    def __init__(self, instance: Instance, draw: Draw) -> None:
        self._instance, self._draw = instance, draw
        # Where each part lies, and from when it may leave.
        self._lies = {part.id: (part.at, draw(part.release)) for part in instance.parts}
        self._begun: set[str] = set()
        self._machine_free = {machine.id: draw(machine.ready) for machine in instance.machines}
        self._family = {machine.id: machine.family for machine in instance.machines}
        self._person_free = {person.id: draw(person.ready) for person in instance.staff}

    def _transported(self, part: str, machine: str) -> float:
        place, time = self._lies[part]
        trip = self._instance.trips.get((place, machine))
        return time + self._draw(trip) if trip else time

    def _arrival(self, part: str, machine: str) -> float:
        """When the part is at the machine and, before its first operation, all that it waits for."""
        own = self._transported(part, machine)
        if part in self._begun:
            return own
        return max([own, *(self._transported(source, machine) for source in self._instance.sources[part])])

    def _set_up(self, machine: str, family: str) -> tuple[float, float, Setup | None, float]:
        """A set-up begins when its machine is free, and needs no part and no person."""
        free, setup = (
            self._machine_free[machine],
            self._instance.setup(machine, self._family[machine], family),
        )
        duration = self._draw(setup.time) if setup else 0.0
        begin, end = self._instance.hours(machine).work(free, duration) if duration else (free, free)
        return begin, end, setup, duration

    def dispatch(self, row: Sequence[Any], time: Interval | None = None, not_before: float = 0.0) -> Timed:
        """Start an operation as soon as its part, machine and person are there, and it is open time.

        `time` stands in for its option's.
        """
        instance, (part, _, name, machine), person = self._instance, row[:4], self._instance.staff_of(row)
        time = instance.option[name, machine, person].time if time is None else time
        setup_start, prepared, setup, setup_duration = self._set_up(machine, instance.family(name))
        staffed = self._person_free[person] if person else 0.0
        ready = max(prepared, self._arrival(part, machine), staffed, not_before)
        hours, duration = instance.hours(machine, person), self._draw(time)
        # Nobody knows beforehand that unbroken work will be quick, so it needs room for its longest time.
        room = time.high if instance.operation[name].unbroken else 0.0
        start, end = (ready, ready + duration) if hours is ALWAYS else hours.work(ready, duration, room)
        self._occupy(row, end)
        return Timed(setup_start, prepared, start, end, duration, setup, setup_duration)

    def follow(self, row: Sequence[Any], start: float, end: float) -> Timed:
        """Take an operation's times as they are given. Its set-up lasts at most until it starts."""
        instance, machine = self._instance, row[3]
        setup_start, prepared, setup, setup_duration = self._set_up(machine, instance.family(row[2]))
        if prepared > start + INSTANT:
            setup_start, prepared = min(setup_start, start), start
            setup_duration = instance.hours(machine).open_time(setup_start, start)
        duration = instance.hours(machine, instance.staff_of(row)).open_time(start, end)
        self._occupy(row, end)
        return Timed(setup_start, prepared, start, end, duration, setup, setup_duration)

    def _occupy(self, row: Sequence[Any], end: float) -> None:
        instance, (part, _, name, machine) = self._instance, row[:4]
        self._machine_free[machine], self._family[machine] = end, instance.family(name)
        self._lies[part] = machine, may_leave(instance.operation[name], end, self._draw)
        self._begun.add(part)
        if person := instance.staff_of(row):
            self._person_free[person] = end

    def copy(self) -> "Floor":
        twin = copy(self)
        vars(twin).update(
            {name: one.copy() for name, one in vars(self).items() if isinstance(one, dict | set)}
        )
        return twin
