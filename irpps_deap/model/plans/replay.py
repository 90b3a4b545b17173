"""The model in plain Python. It shares nothing with the compiled decoder, so each checks the other."""

from collections.abc import Collection, Iterable, Sequence
from operator import itemgetter
from typing import Any, NamedTuple

from irpps_deap.errors import InvalidPlan, shown, unknown
from irpps_deap.model.goals.objectives import STANDARD_OBJECTIVES, TABLE, Finish, Tally
from irpps_deap.model.interval import Interval, trusted_interval
from irpps_deap.model.plans.energy import Gap, gap_before, setup_energy
from irpps_deap.model.plans.rows import Row, Solution
from irpps_deap.model.plans.timing import Floor, Timed
from irpps_deap.model.shop.entities import Part
from irpps_deap.model.shop.instance import Instance

LOW, HIGH = 0, 1

# Rows, or any sequences that begin with a part, a feature, an operation, a machine and, if need be, a person.
Plan = Sequence[Sequence[Any]]


class Side(NamedTuple):
    """A plan replayed with every time at one end of its interval."""

    rows: list[Timed]
    ends: dict[str, float]  # Of each part that has work.
    gaps: list[Gap]
    tally: Tally


def check_plan(instance: Instance, plan: Plan) -> None:
    """Raise InvalidPlan unless every defect gets one whole route, in an allowed order."""
    positions: dict[tuple[str, str], list[int]] = {}
    for position, row in enumerate(plan):
        if fault := row_fault(instance, row):
            raise InvalidPlan(f"row {position + 1}: {fault}")
        positions.setdefault((row[0], row[1]), []).append(position)
    for part in instance.parts:
        for feature, earlier in instance.precedence.among(part.defects).items():
            steps = positions.get((part.id, feature))
            if not steps:
                raise InvalidPlan(f"part {shown(part.id)}: feature {shown(feature)} is never repaired")
            route, mode = tuple(plan[step][2] for step in steps), part.defects[feature]
            if route not in instance.routes[feature, mode]:
                raise InvalidPlan(
                    f"row {steps[0] + 1}: part {shown(part.id)}, feature {shown(feature)}: "
                    f"{shown(list(route))} is not a route of {shown(mode)}"
                )
            for other in earlier:
                if positions[part.id, other][-1] > steps[0]:
                    raise InvalidPlan(
                        f"row {steps[0] + 1}: part {shown(part.id)}: "
                        f"{shown(feature)} starts before {shown(other)} is finished"
                    )
    _check_waits(instance, plan)


def _check_waits(instance: Instance, plan: Plan) -> None:
    last = {row[0]: position for position, row in enumerate(plan)}
    first = {row[0]: position for position, row in reversed(list(enumerate(plan)))}
    for part, position in first.items():
        for source in instance.sources[part]:
            if last.get(source, -1) > position:
                raise InvalidPlan(
                    f"row {position + 1}: part {shown(part)} starts before {shown(source)} is finished"
                )


def row_fault(instance: Instance, row: Sequence[Any]) -> str | None:
    (part, feature, operation, machine), person = row[:4], instance.staff_of(row)
    if part not in instance.part:
        return unknown("part", part, instance.part)
    if feature not in instance.part[part].defects:
        return f"part {shown(part)} has no defect at {shown(feature)}"
    if (operation, machine, person) in instance.option:
        return None
    if operation not in instance.operation:
        return unknown("operation", operation, instance.operation)
    people = [one for option, one in instance.choices[operation] if option.machine == machine]
    if not people:
        return f"operation {shown(operation)} cannot run on {shown(machine)}"
    needed = " or ".join(shown(one) if one else "nobody" for one in people)
    given = shown(person) if person else "nobody"
    return f"operation {shown(operation)} on {shown(machine)} needs {needed}, and has {given}"


def finish_of(part: Part, end: float) -> Finish:
    return Finish(end, part.release.low, part.due, part.priority)


def side_of(instance: Instance, plan: Plan, times: Iterable[Timed]) -> Side:
    replayed = Side([], {}, [], tally := Tally())
    for row, timed in zip(plan, times):
        person, machine = instance.staff_of(row), instance.machine[row[3]]
        option = instance.option[row[2], machine.id, person]
        if machine.id in tally.loads and timed.start > timed.prepared:
            replayed.gaps.append(gap_before(instance, machine, timed))
            tally.energy += replayed.gaps[-1].energy
        tally.energy += timed.duration * instance.power(option)
        tally.cost += option.cost + timed.duration * instance.rate(machine.id, person)
        if timed.setup:
            tally.energy += setup_energy(machine, timed)
            tally.cost += timed.setup_duration * machine.rate
        tally.loads[machine.id] = tally.loads[machine.id] + timed.setup_duration + timed.duration
        replayed.ends[row[0]] = timed.end
        replayed.rows.append(timed)
    tally.last_end = max(replayed.ends.values(), default=0.0)
    tally.finishes = [finish_of(instance.part[part], end) for part, end in replayed.ends.items()]
    return replayed


def replay_side(instance: Instance, plan: Plan, side: int, keeps_times: bool = False) -> Side:
    """With `keeps_times`, the plan is a list of Rows whose starts and ends stand as they are."""
    floor = Floor(instance, itemgetter(side))
    if keeps_times:
        return side_of(instance, plan, (floor.follow(row, row[4][side], row[5][side]) for row in plan))
    return side_of(instance, plan, map(floor.dispatch, plan))


def intervals_of(low: Tally, high: Tally, names: Collection[str]) -> dict[str, Interval]:
    """Of those that are built in. Energy can be less in the high replay."""
    measures = ((name, one.measure) for name, one in TABLE.items() if name in names)
    return {name: trusted_interval(sorted((measure(low), measure(high)))) for name, measure in measures}


def replay(instance: Instance, plan: Plan, objectives: Iterable[str] = STANDARD_OBJECTIVES) -> Solution:
    """Check a plan and work out its times and objectives.

    Its rows are `Row`s, or (part, feature, operation, machine) and then a person's id if one is needed.
    """
    check_plan(instance, plan)
    low, high = replay_side(instance, plan, LOW), replay_side(instance, plan, HIGH)
    rows = (
        Row(
            row[0],
            row[1],
            row[2],
            row[3],
            trusted_interval((a.start, b.start)),
            trusted_interval((a.end, b.end)),
            instance.staff_of(row),
        )
        for row, a, b in zip(plan, low.rows, high.rows)
    )
    return Solution(intervals_of(low.tally, high.tally, {*STANDARD_OBJECTIVES, *objectives}), tuple(rows))
