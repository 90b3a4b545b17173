"""When an operation starts and ends, in plain Python. `kernels/timing.py` is the same rule, compiled."""

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from typing import Any, NamedTuple

from irpps_deap.model.interval import Interval
from irpps_deap.model.plans.buffers import Buffers
from irpps_deap.model.shop.entities import Operation
from irpps_deap.model.shop.hours import ALWAYS
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.jobs import Job
from irpps_deap.model.shop.rules import Setup
from irpps_deap.model.shop.terms import batches
from irpps_deap.model.tolerances import INSTANT

# Takes one time from an interval.
Draw = Callable[[Interval], float]


# Rows, or any sequences of a part, a feature, an operation, a machine and, if need be, their Terms.
Plan = Sequence[Sequence[Any]]


class Timed(NamedTuple):
    """One job of a replay, with the set-up before it. Durations leave out pauses."""

    free: float  # When the machine's last job ended.
    cleared: float  # When it was no longer blocked either.
    setup_start: float
    prepared: float  # When it is set up too.
    start: float
    released: float  # When the person is free again.
    end: float
    duration: float
    setup: Setup | None
    setup_duration: float
    job: Job
    leads: bool = True  # Whether this is the first row of its job, which stands for all.

    def for_rows(self, count: int) -> list["Timed"]:
        if count == 1:
            return [self]
        before = dict.fromkeys(("free", "cleared", "setup_start", "prepared"), self.start)
        return [self, *[self._replace(**before, setup=None, setup_duration=0.0, leads=False)] * (count - 1)]  # type: ignore[arg-type]


class _Preparation(NamedTuple):
    free: float
    cleared: float
    begin: float
    end: float
    setup: Setup | None
    duration: float


def may_leave(operation: Operation, end: Any, draw: Callable[[Interval], Any]) -> Any:
    """When a part may leave after an operation with this end: a time, an interval or an array."""
    return end + draw(operation.rest) if operation.rest[1] else end


class Floor:
    """The shop while a plan is dispatched, job by job. Each rule is a method."""

    def __init__(self, instance: Instance, draw: Draw, plan: Plan | None = None) -> None:
        self._instance, self._draw, self._plan = instance, draw, plan or ()
        self._buffers = Buffers(instance, plan) if instance.has_buffers else None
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

    def _cleared(self, batch: Plan) -> float:
        """When no more other parts wait at the machine than its buffer holds."""
        awaited = self._buffers.awaited(batch[0][3], [row[0] for row in batch]) if self._buffers else ()
        return awaited[0].time if awaited else 0.0

    def _set_up(self, batch: Plan, person: str | None) -> _Preparation:
        """A set-up begins when its machine is free. It needs no part, and a person only if it is attended."""
        instance, (name, machine) = self._instance, batch[0][2:4]
        begin = end = cleared = max(free := self._machine_free[machine], self._cleared(batch))
        setup = instance.setup(machine, self._family[machine], instance.family(name))
        if duration := self._draw(setup.time) if setup else 0.0:
            setter = person if setup and setup.attended else None
            ready = max(cleared, self._person_free[setter] if setter else 0.0)
            begin, end = instance.hours(machine, setter).work(ready, duration)
        return _Preparation(free, cleared, begin, end, setup, duration)

    def dispatch(self, batch: Plan, job: Job | None = None, not_before: float = 0.0) -> Timed:
        """Start a job as soon as its parts, machine and crew are there, and it is open time.

        A `job` with another time stands in for the shop's.
        """
        instance, machine, terms = self._instance, batch[0][3], self._instance.terms_of(batch[0])
        setup = self._set_up(batch, terms.staff)
        ready = max(setup.end, not_before, *map(self._person_free.__getitem__, terms.crew))
        for row in batch:
            ready = max(ready, self._arrival(row[0], machine), getattr(row, "not_before", None) or 0.0)
        times = [instance.option_of(row).time for row in batch] if len(batch) > 1 and not job else ()
        job = job or instance.job(batch)
        duration, hours = max(map(self._draw, times or [job.time])), job.hours
        if hours.tended is ALWAYS:
            start, released, end = ready, ready + min(duration, hours.attended), ready + duration
        else:
            start = hours.start(ready)
            released, end = hours.released(start, duration), hours.end(start, duration)
        return self._occupy(batch, Timed(*setup[:4], start, released, end, duration, *setup[4:], job))

    def follow(self, batch: Plan, start: float, end: float) -> Timed:
        """Take a job's times as they are given. Its set-up lasts at most until it starts."""
        instance, job, person = self._instance, self._instance.job(batch), self._instance.staff_of(batch[0])
        setup = self._set_up(batch, person)
        if setup.end > start + INSTANT:
            begin, setter = min(setup.begin, start), person if setup.setup and setup.setup.attended else None
            worked = instance.hours(batch[0][3], setter).open_time(begin, start)
            setup = setup._replace(begin=begin, end=start, duration=worked)
        duration = job.hours.worked(start, end)
        released = job.hours.released(start, duration) if duration > job.hours.attended else end
        return self._occupy(batch, Timed(*setup[:4], start, released, end, duration, *setup[4:], job))

    def _occupy(self, batch: Plan, timed: Timed) -> Timed:
        instance, machine, terms = self._instance, batch[0][3], self._instance.terms_of(batch[0])
        if not instance.machine[machine].outside:
            self._machine_free[machine], self._family[machine] = timed.end, instance.family(batch[0][2])
        for person in terms.crew:
            self._person_free[person] = timed.released if person == terms.staff else timed.end
        for row in batch:
            self._lies[row[0]] = machine, may_leave(instance.operation[row[2]], timed.end, self._draw)
            self._begun.add(row[0])
            if self._buffers:
                self._buffers.move_on(row, timed.start)
        return timed

    def times(self, side: int | None = None) -> Iterator[Timed]:
        """For each row of the plan. With a `side`, they are Rows whose times on that side stand."""
        for batch in batches(self._plan) if self._instance.has_jobs else zip(self._plan):
            if side is None:
                yield from self.dispatch(batch).for_rows(len(batch))
            else:
                yield from self.follow(batch, batch[0][4][side], batch[0][5][side]).for_rows(len(batch))

    def copy(self) -> "Floor":
        twin = copy(self)
        own = {name: one.copy() for name, one in vars(self).items() if isinstance(one, dict | set | Buffers)}
        vars(twin).update(own)
        return twin
