"""The plain timing rule, for users' decoders and constructive heuristics."""

from collections.abc import Iterable, Sequence
from copy import copy
from functools import partial
from operator import itemgetter
from typing import Any, NamedTuple

from irpps_deap.errors import InputError, InvalidPlan, at, shown
from irpps_deap.model.goals.objectives import OBJECTIVES
from irpps_deap.model.interval import Interval, IntervalLike
from irpps_deap.model.plans.replay import HIGH, LOW, intervals_of, side_of, timed_row
from irpps_deap.model.plans.rows import Row
from irpps_deap.model.plans.timing import Floor, Plan, Timed
from irpps_deap.model.plans.validity import batch_fault, row_fault
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.jobs import Job


class _OpenBatch(NamedTuple):
    """The last job, if more rows may join it."""

    rows: Sequence[Row]
    time: Interval
    earliest: Interval
    floors: Sequence[Floor]  # As they were before it.


class ScheduleBuilder:
    """A schedule that grows row by row under all the shop's rules. `rows` holds it so far.

    It times whatever it is given, so keep each part's order, and add a part after those that it waits for.
    A row with the `batch` number of the row before it joins that, and all of them are timed anew in `rows`.
    """

    def __init__(self, instance: Instance, rows: Iterable[Sequence[Any]] = ()) -> None:
        self.instance, self.rows = instance, list[Row]()
        self._floors = [Floor(instance, itemgetter(side)) for side in (LOW, HIGH)]
        self._times: list[tuple[Timed, Timed]] = []
        self._batch: _OpenBatch | None = None
        for row in rows:
            self.add(row)

    def time(self, row: Sequence[Any]) -> Interval:
        """What the shop says that a row's operation takes, on its machine and with its person."""
        if fault := row_fault(self.instance, row):
            raise InvalidPlan(f"row {len(self.rows) + 1}: {fault}")
        return self.instance.option_of(row).time

    def add(self, row: Sequence[Any], time: IntervalLike | None = None, not_before: IntervalLike = 0) -> Row:
        """Start a row as soon as it can, and return it with its times. `time` stands in for the shop's."""
        instance, usual = self.instance, self.time(row)
        with at("time"):
            time = usual if time is None else Interval.of(time)
            if time.low < 0:
                raise InputError(f"must not be negative, as {time} is")
        with at("not_before"):
            earliest = Interval.of(not_before)
        batch, floors, number = [row], self._floors, instance.terms_of(row).batch
        if (last := self._batch) and last.rows[0].batch == number:
            batch, floors = [*last.rows, row], [floor.copy() for floor in last.floors]
            time, earliest = time.maximum(last.time), earliest.maximum(last.earliest)
        job, before = self._job(batch, time), [floor.copy() for floor in floors if number is not None]
        low, high = (
            floor.dispatch(batch, job, first).for_rows(len(batch)) for floor, first in zip(floors, earliest)
        )
        first = len(self.rows) + 1 - len(batch)
        self.rows[first:] = map(partial(timed_row, instance), batch, low, high)
        self._times[first:], self._floors = zip(low, high), floors
        self._batch = _OpenBatch(self.rows[first:], time, earliest, before) if before else None
        return self.rows[-1]

    def _job(self, batch: Plan, time: Interval) -> Job:
        if fault := batch_fault(self.instance, batch):
            raise InvalidPlan(f"row {len(self.rows) + 1}: {fault}")
        job, (part, _, name, machine) = self.instance.job(batch), batch[-1][:4]
        hours = job.hours._replace(
            room=time.high * any(self.instance.operation[row[2]].unbroken for row in batch)
        )
        if hours != job.hours and not hours.can_begin:
            raise InputError(
                f"{shown(name)} of part {shown(part)} is unbroken, and on {shown(machine)} no open "
                f"stretch holds {time.high:g}; give it at most {hours.alone.longest:g}, or let it pause"
            )
        return job._replace(time=time, hours=hours)

    @property
    def objectives(self) -> dict[str, Interval]:
        """Each built-in one, for the rows so far. A part ends with its last row so far."""
        sides = (
            side_of(self.instance, self.rows, map(itemgetter(side), self._times)) for side in (LOW, HIGH)
        )
        low, high = (side.tally for side in sides)
        return intervals_of(low, high, OBJECTIVES)

    def copy(self) -> "ScheduleBuilder":
        """To try a row without adding it here."""
        twin = copy(self)
        twin.rows, twin._times = self.rows.copy(), self._times.copy()
        twin._floors = [floor.copy() for floor in self._floors]
        return twin
