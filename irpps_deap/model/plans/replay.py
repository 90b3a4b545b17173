"""The model in plain Python. It shares nothing with the compiled decoder, so each checks the other."""

from collections.abc import Collection, Iterable, Sequence
from functools import partial
from operator import itemgetter
from typing import Any, NamedTuple

from irpps_deap.model.goals.objectives import STANDARD_OBJECTIVES, TABLE, Finish, Tally
from irpps_deap.model.interval import Interval, trusted_interval
from irpps_deap.model.plans.energy import Gap, gap_of, setup_energy
from irpps_deap.model.plans.power import bill_of
from irpps_deap.model.plans.rows import Row, Solution
from irpps_deap.model.plans.timing import Floor, Plan, Timed
from irpps_deap.model.plans.validity import check_plan
from irpps_deap.model.shop.entities import Machine, Part
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.tolerances import INSTANT

LOW, HIGH = 0, 1


class Side(NamedTuple):
    """A plan replayed with every time at one end of its interval."""

    rows: list[Timed]
    ends: dict[str, float]  # Of each part that has work.
    gaps: list[Gap]
    tally: Tally


def finish_of(part: Part, end: float) -> Finish:
    return Finish(end, part.release.low, part.due, part.priority)


def _book(instance: Instance, machine: Machine, timed: Timed, side: Side) -> None:
    """A job, with the set-up and the gap before it."""
    tally, job, setting_up = side.tally, timed.job, timed.setup_duration
    # The gap is drawn from the end of the set-up, unless that waited or paused while the machine was open.
    hours, begin = instance.hours(machine.id), timed.prepared
    if instance.has_jobs and hours.open_time(timed.free, begin) > setting_up + INSTANT:
        begin = timed.free
    if machine.id in tally.loads and timed.start > begin:
        idle = hours.open_time(begin, timed.start) - setting_up * (begin < timed.prepared)
        side.gaps.append(gap_of(machine, begin, timed.start, idle))
        tally.energy += side.gaps[-1].energy
    tally.energy += timed.duration * job.power
    tally.cost += job.cost(timed.duration)
    if timed.setup:
        tally.energy += setup_energy(machine, timed.setup, setting_up)
        tally.cost += setting_up * (machine.rate + job.wage * timed.setup.attended)
    if not machine.outside:
        tally.loads[machine.id] = tally.loads[machine.id] + setting_up + timed.duration


def side_of(instance: Instance, plan: Plan, times: Iterable[Timed]) -> Side:
    replayed = Side([], {}, [], tally := Tally())
    for row, timed in zip(plan, times):
        if timed.leads:
            _book(instance, instance.machine[row[3]], timed, replayed)
        replayed.ends[row[0]] = timed.end
        replayed.rows.append(timed)
    tally.last_end = max(replayed.ends.values(), default=0.0)
    tally.energy += instance.base_power * tally.last_end
    if instance.tariff:
        tally.bill = bill_of(instance, instance.tariff, plan, replayed.rows, replayed.gaps)
    tally.finishes = [finish_of(instance.part[part], end) for part, end in replayed.ends.items()]
    return replayed


def replay_side(instance: Instance, plan: Plan, side: int, keeps_times: bool = False) -> Side:
    """With `keeps_times`, the plan is a list of Rows whose starts and ends stand as they are."""
    return side_of(
        instance, plan, Floor(instance, itemgetter(side), plan).times(side if keeps_times else None)
    )


def timed_row(instance: Instance, row: Sequence[Any], low: Timed, high: Timed) -> Row:
    start, end = trusted_interval((low.start, high.start)), trusted_interval((low.end, high.end))
    return Row(
        row[0], row[1], row[2], row[3], start, end, *instance.terms_of(row), getattr(row, "not_before", None)
    )


def intervals_of(low: Tally, high: Tally, names: Collection[str]) -> dict[str, Interval]:
    """Of those that are built in, and of any bill. That and the energy can be less in the high replay."""
    names = {*names} - {"bill"} if low.bill is None else {*names, "bill"}
    measures = ((name, one.measure) for name, one in TABLE.items() if name in names)
    return {name: trusted_interval(sorted((measure(low), measure(high)))) for name, measure in measures}


def replay(instance: Instance, plan: Plan, objectives: Iterable[str] = STANDARD_OBJECTIVES) -> Solution:
    """Check a plan and work out its times and objectives.

    Its rows are `Row`s, or (part, feature, operation, machine) and then, as far as they are needed,
    the person, the option's id, the helpers and the batch number.
    """
    check_plan(instance, plan)
    low, high = replay_side(instance, plan, LOW), replay_side(instance, plan, HIGH)
    rows = map(partial(timed_row, instance), plan, low.rows, high.rows)
    return Solution(intervals_of(low.tally, high.tally, {*STANDARD_OBJECTIVES, *objectives}), tuple(rows))
