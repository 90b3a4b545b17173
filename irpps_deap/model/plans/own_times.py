"""Plans whose times come from a user's decoder, and not from the shop's timing rule."""

from collections.abc import Iterator, Sequence

from irpps_deap.errors import InvalidPlan, shown
from irpps_deap.model.goals.objectives import OBJECTIVES
from irpps_deap.model.plans.replay import HIGH, LOW, check_plan, intervals_of, replay_side
from irpps_deap.model.plans.rows import Row, Solution
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.tolerances import ROUNDING

Holder = tuple[str, str]


def _holders(row: Row) -> Iterator[Holder]:
    yield from (("machine", row.machine), ("part", row.part))
    if row.staff:
        yield "person", row.staff


def _check_overlaps(instance: Instance, rows: Sequence[Row]) -> None:
    last: dict[Holder, tuple[int, Row]] = {}
    for number, row in enumerate(rows, 1):
        if row.start.low < 0 or any(end < start - ROUNDING for start, end in zip(row.start, row.end)):
            raise InvalidPlan(f"row {number}: it cannot start at {row.start} and end at {row.end}")
        for holder in (*_holders(row), *(("part", source) for source in instance.sources[row.part])):
            other, earlier = last.get(holder, (0, None))
            if earlier and any(start < end - ROUNDING for start, end in zip(row.start, earlier.end)):
                raise InvalidPlan(
                    f"row {number} starts at {row.start}, but {holder[0]} {shown(holder[1])} is busy with "
                    f"row {other} until {earlier.end}; rows must be in dispatch order, and may not overlap"
                )
        last |= dict.fromkeys(_holders(row), (number, row))


def _check_open(instance: Instance, rows: Sequence[Row]) -> None:
    """Only open time counts as work, so a row that was shifted into the night would cost nothing."""
    for number, row in enumerate(rows if instance.calendars else (), 1):
        hours = instance.hours(row.machine, row.staff)
        for start, end in zip(row.start, row.end):
            for time in (start, max(start, end - ROUNDING)):
                if hours.work(time, 0.0)[0] > time + 2 * ROUNDING:
                    raise InvalidPlan(
                        f"row {number} starts or ends at {time:g}, when its machine or person does not work; "
                        "ScheduleBuilder keeps to the calendars"
                    )


def measured(instance: Instance, rows: Sequence[Row]) -> Solution:
    """Check routes, order and overlaps, and work out all built-in objectives from the rows' own times."""
    check_plan(instance, rows)
    _check_overlaps(instance, rows)
    _check_open(instance, rows)
    low, high = (replay_side(instance, rows, side, keeps_times=True).tally for side in (LOW, HIGH))
    return Solution(intervals_of(low, high, OBJECTIVES), tuple(rows))
