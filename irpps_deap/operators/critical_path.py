"""Where a schedule's rows lie among the genes, and which of them decide the makespan."""

import math
from collections.abc import Sequence
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from irpps_deap.errors import InputError, unknown
from irpps_deap.kernels.problem import Problem
from irpps_deap.model.plans.rows import Row
from irpps_deap.model.plans.timing import Floor, Plan, Timed
from irpps_deap.model.shop.hours import ALWAYS, Hours
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.terms import batches
from irpps_deap.model.tolerances import INSTANT
from irpps_deap.operators.types import Chromosome

_SIDES = ("low", "high")


class _Wait(NamedTuple):
    """Something that an operation needs: the event of an earlier position that frees it, and when."""

    event: str  # A field of Timed.
    position: int | None
    until: float
    setter: Hours | None = None  # If the set-up waits for it too, the hours in which that is done.


class _Trace(Floor):
    """A replay that notes what each operation waits for: its machine first, then parts and its people."""

    def __init__(self, instance: Instance, side: str, plan: Sequence[Row], positions: list[int]) -> None:
        if side not in _SIDES:
            raise InputError(unknown("side", side, _SIDES))
        super().__init__(instance, itemgetter(_SIDES.index(side)), plan)
        self.timed: dict[int, Timed] = {}
        self.waits: dict[int, list[_Wait]] = {}
        self.batches: list[list[int]] = []
        self._positions, self._last = positions, dict[tuple[str, str], int]()
        self._staff: dict[int | None, str | None] = {}
        self._found: list[_Wait] = []
        for batch in batches(plan):
            self._add(batch)

    def _transported(self, part: str, machine: str) -> float:
        self._found.append(_Wait("end", self._last.get(("part", part)), super()._transported(part, machine)))
        return self._found[-1].until

    def _cleared(self, batch: Plan) -> float:
        awaited = self._buffers.awaited(batch[0][3], [row[0] for row in batch]) if self._buffers else []
        self._found += (_Wait("start", self._positions[row], time) for time, row in awaited)
        return awaited[0].time if awaited else 0.0

    def _add(self, batch: Sequence[Row]) -> None:
        row, self._found = batch[0], []
        people = [(one, self._last.get(("person", one)), self._person_free[one]) for one in row.terms.crew]
        timed, positions = self.dispatch(batch), self._positions[len(self.timed) :][: len(batch)]
        setter = row.staff if timed.setup and timed.setup.attended and timed.setup_duration else None
        hours = self._instance.hours(row.machine, setter)
        waits = [_Wait("end", self._last.get(("machine", row.machine)), timed.free, hours)]
        waits += (wait._replace(setter=hours) if wait.event == "start" else wait for wait in self._found)
        for one, last, until in people:
            waits.append(
                _Wait(
                    "released" if self._staff.get(last) == one else "end",
                    last,
                    until,
                    hours if one == setter else None,
                )
            )
        self.batches.append(positions)
        for position, member in zip(positions, batch):
            self.timed[position], self.waits[position], self._last["part", member.part] = (
                timed,
                waits,
                position,
            )
        self._last |= {("person", one): positions[-1] for one in row.terms.crew}
        self._staff[positions[-1]] = row.staff
        if not self._instance.machine[row.machine].outside:
            self._last["machine", row.machine] = positions[-1]


def _traced(problem: Problem, records: np.ndarray, side: str) -> _Trace:
    return _Trace(problem.instance, side, problem.schedule(records), _active(records))


def _active(records: np.ndarray) -> list[int]:
    return np.flatnonzero(records["defect"] >= 0).tolist()


def gene_positions(individual: Chromosome, problem: Problem) -> list[int]:
    """For each row of the individual's schedule, the position of its gene."""
    return _active(problem.rows(individual.genes)[0])


def row_numbers(individual: Chromosome, problem: Problem) -> list[int | None]:
    """For each position, the index of its row in the schedule, or None if the gene is dormant."""
    rows = {position: row for row, position in enumerate(gene_positions(individual, problem))}
    return [rows.get(position) for position in range(len(individual))]


def critical_path(individual: Chromosome, problem: Problem, side: str = "high") -> list[int]:
    """The positions of one chain that ends at the makespan: each is what the next waited for longest."""
    trace, path = _traced(problem, problem.rows(individual.genes)[0], side), []
    position = max(reversed(trace.timed), key=lambda one: trace.timed[one].end, default=None)
    while position is not None:
        path.append(position)
        waits, prepared = trace.waits[position], trace.timed[position].prepared
        # Of all that its set-up waits for, the last one holds it up until that is over.
        last = max((wait.until for wait in waits if wait.setter is not None), default=0.0)
        times = [prepared if wait.setter is not None and wait.until >= last else wait.until for wait in waits]
        causes = (wait.position for wait, time in zip(waits, times) if time >= max(times) - INSTANT)
        position = next((cause for cause in causes if cause is not None), None)
    return path[::-1]


def _latest(hours: Hours, deadline: float, duration: float, room: float = 0.0) -> float:
    """The last start from which work ends by a deadline that it can keep."""
    if hours is ALWAYS:
        return deadline - duration
    for begin, end in hours.stretches_before(deadline):
        if (start := min(min(deadline, end) - duration, end - room)) >= begin - INSTANT:
            # Work of no length cannot start at closing time itself, only just before.
            return start - 4 * INSTANT * (start > end - 2 * INSTANT)
        duration -= 0 if room else max(0.0, min(deadline, end) - begin)
    return -math.inf


def _latest_start(timed: Timed, end: float, released: float) -> float:
    """For a job to end by one time, and to let its person go by another."""
    hours, attended = timed.job.hours, min(timed.job.hours.attended, timed.duration)
    if attended < timed.duration:
        end = _latest(hours.alone, end, timed.duration - attended)
    latest = _latest(hours.tended, min(end, released), attended, min(hours.attended, hours.room))
    while hours.room and latest > timed.start and hours.start(latest) > latest + INSTANT:
        whole = _latest(hours.alone, latest, 0.0, hours.room)
        latest = _latest(hours.tended, whole + attended, attended, min(hours.attended, hours.room))
    return max(timed.start, latest)


def slack(individual: Chromosome, problem: Problem, side: str = "high") -> np.ndarray:
    """For each position, how much later it may start at the same makespan. Infinite for a dormant gene."""
    trace, slacks = (
        _traced(problem, problem.rows(individual.genes)[0], side),
        np.full(len(individual), math.inf),
    )
    makespan = max((timed.end for timed in trace.timed.values()), default=0.0)
    deadlines = {event: dict.fromkeys(trace.timed, makespan) for event in ("start", "released", "end")}
    for positions in reversed(trace.batches):
        timed, (start, released, end) = (
            trace.timed[positions[0]],
            (min(map(own.__getitem__, positions)) for own in deadlines.values()),
        )
        latest = max(timed.start, min(start, _latest_start(timed, end, released)))
        slacks[positions] = latest - timed.start
        for event, earlier, until, setter in trace.waits[positions[0]]:
            if earlier is not None:
                needed = (
                    _latest(setter, latest, timed.setup_duration)
                    if setter and timed.setup_duration
                    else latest
                )
                rest_and_trip = until - getattr(trace.timed[earlier], event)
                deadlines[event][earlier] = min(deadlines[event][earlier], needed - rest_and_trip)
    # What is left of rounding must not hide a critical operation.
    slacks[slacks < INSTANT * max(100.0, makespan / 1000)] = 0.0
    return slacks
