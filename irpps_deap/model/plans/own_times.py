"""Plans whose times come from a user's decoder, and not from the shop's timing rule."""

from collections.abc import Sequence

from irpps_deap.errors import InvalidPlan, shown
from irpps_deap.model.goals.objectives import OBJECTIVES
from irpps_deap.model.interval import Interval, trusted_interval
from irpps_deap.model.plans.replay import HIGH, LOW, Side, intervals_of, replay_side
from irpps_deap.model.plans.rows import Row, Solution
from irpps_deap.model.plans.timing import Timed
from irpps_deap.model.plans.validity import check_plan
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.tolerances import ROUNDING

Holder = tuple[str, str]


def _frees(instance: Instance, row: Row, times: Sequence[Timed]) -> dict[Holder, Interval]:
    """What a row holds, and until when."""
    frees = dict.fromkeys([("part", row.part), *(("person", one) for one in row.also)], row.end)
    if not instance.machine[row.machine].outside:
        frees = {("machine", row.machine): row.end} | frees
    if row.staff:
        frees["person", row.staff] = trusted_interval([timed.released for timed in times])
    return frees


def _check_overlaps(instance: Instance, rows: Sequence[Row], sides: Sequence[Side]) -> None:
    last: dict[Holder, tuple[int, Interval]] = {}
    for number, (row, *times) in enumerate(zip(rows, *(side.rows for side in sides)), 1):
        if any(
            abs(a - b) > ROUNDING
            for own, *ends in zip(times, row.start, row.end)
            for a, b in zip((own.start, own.end), ends)
        ):
            raise InvalidPlan(
                f"row {number}: a batch has one start and one end; take a builder's `rows` at the end"
            )
        if any(timed.start < timed.cleared - ROUNDING and timed.cleared > timed.free for timed in times):
            raise InvalidPlan(
                f"row {number} starts at {row.start}, while {shown(row.machine)} is still blocked"
            )
        frees = _frees(instance, row, times)
        holders = frees if times[0].leads else [("part", row.part)]
        for holder in (*holders, *(("part", source) for source in instance.sources[row.part])):
            other, until = last.get(holder, (0, ()))
            if any(start < end - ROUNDING for start, end in zip(row.start, until)):
                raise InvalidPlan(
                    f"row {number} starts at {row.start}, but {holder[0]} {shown(holder[1])} is busy with "
                    f"row {other} until {until}; rows must be in dispatch order, and may not overlap"
                )
        last |= {holder: (number, until) for holder, until in frees.items()}


def _check_open(side: Side) -> None:
    """Only open time counts as work, so a row that was shifted into the night would cost nothing."""
    for number, timed in enumerate(side.rows, 1):
        for time in (timed.start, max(timed.start, timed.end - ROUNDING)):
            if timed.job.hours.at(timed.start, time).work(time, 0.0)[0] > time + 2 * ROUNDING:
                raise InvalidPlan(
                    f"row {number} starts or ends at {time:g}, when its machine or person does not work; "
                    "ScheduleBuilder keeps to the calendars"
                )


def measured(instance: Instance, rows: Sequence[Row]) -> Solution:
    """Check routes, order and overlaps, and work out all built-in objectives from the rows' own times."""
    check_plan(instance, rows)
    for number, row in enumerate(rows, 1):
        if row.start.low < 0 or any(end < start - ROUNDING for start, end in zip(row.start, row.end)):
            raise InvalidPlan(f"row {number}: it cannot start at {row.start} and end at {row.end}")
    low, high = sides = [replay_side(instance, rows, side, keeps_times=True) for side in (LOW, HIGH)]
    _check_overlaps(instance, rows, sides)
    for side in sides if instance.calendars else ():
        _check_open(side)
    return Solution(intervals_of(low.tally, high.tally, OBJECTIVES), tuple(rows))
