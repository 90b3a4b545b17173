"""The plain timing rule, for users' decoders and constructive heuristics."""

from collections.abc import Iterable, Sequence
from copy import copy
from operator import itemgetter
from typing import Any

from irpps_deap.errors import InputError, InvalidPlan, at, shown
from irpps_deap.model.goals.objectives import OBJECTIVES
from irpps_deap.model.interval import Interval, IntervalLike, trusted_interval
from irpps_deap.model.plans.replay import HIGH, LOW, intervals_of, row_fault, side_of
from irpps_deap.model.plans.rows import Row
from irpps_deap.model.plans.timing import Floor, Timed
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.tolerances import INSTANT


class ScheduleBuilder:
    """A schedule that grows row by row under all the shop's rules. `rows` holds it so far.

    It times whatever it is given, so keep each part's order, and add a part after those that it waits for.
    """

    def __init__(self, instance: Instance, rows: Iterable[Sequence[Any]] = ()) -> None:
        self.instance, self.rows = instance, list[Row]()
        self._floors = [Floor(instance, itemgetter(side)) for side in (LOW, HIGH)]
        self._times: list[tuple[Timed, Timed]] = []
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
        hours = instance.hours(row[3], person := instance.staff_of(row))
        if instance.operation[row[2]].unbroken and time.high > hours.longest + INSTANT:
            raise InputError(
                f"{shown(row[2])} of part {shown(row[0])} is unbroken, and on {shown(row[3])} no open "
                f"stretch holds {time.high:g}; give it at most {hours.longest:g}, or let it pause"
            )
        low, high = (floor.dispatch(row, time, first) for floor, first in zip(self._floors, earliest))
        start, end = trusted_interval((low.start, high.start)), trusted_interval((low.end, high.end))
        self._times.append((low, high))
        self.rows.append(Row(row[0], row[1], row[2], row[3], start, end, person))
        return self.rows[-1]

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
