"""When a plan draws its energy: for its bill, and for its power over time."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

from irpps_deap.model.plans.energy import Gap, setup_energy
from irpps_deap.model.plans.timing import Plan, Timed
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.rules import Window
from irpps_deap.model.shop.tariff import Tariff


class Load(NamedTuple):
    power: float
    spans: list[Window]


def _loads(instance: Instance, plan: Plan, times: list[Timed], gaps: list[Gap]) -> Iterator[Load]:
    """A set-up within a gap takes the place of idling, and so has a load that takes that back."""
    idling = {(gap.machine, gap.end): gap.start for gap in gaps if not gap.switched_off}
    for (name, end), start in idling.items():
        yield Load(instance.machine[name].idle_power, instance.hours(name).open_between(start, end))
    for row, timed in zip(plan, times):
        machine = instance.machine[row[3]]
        if timed.leads:
            yield Load(timed.job.power, timed.job.hours.spans(timed.start, timed.end))
        if timed.setup and timed.setup_duration:
            hours = instance.hours(machine.id, instance.staff_of(row) if timed.setup.attended else None)
            is_in_gap = idling.get((machine.id, timed.start), timed.prepared) < timed.prepared
            power = setup_energy(machine, timed.setup, 1.0) - machine.idle_power * is_in_gap
            yield Load(power, hours.open_between(timed.setup_start, timed.prepared))
    yield Load(instance.base_power, [(0.0, max((timed.end for timed in times), default=0.0))])


def bill_of(instance: Instance, tariff: Tariff, plan: Plan, times: list[Timed], gaps: list[Gap]) -> float:
    switching = (gap.energy * tariff.price_at(gap.end) for gap in gaps if gap.switched_off)
    drawn = (load.power * tariff.cost(load.spans) for load in _loads(instance, plan, times, gaps))
    return sum(drawn) + sum(switching)


def power_steps(
    instance: Instance, plan: Plan, times: list[Timed], gaps: list[Gap], now: float
) -> list[Window]:
    """Each time from `now` on at which the power changes, with the new power. Switching has none."""
    changes = defaultdict[float, float](float)
    for power, spans in _loads(instance, plan, times, gaps):
        for begin, end in spans:
            changes[round(max(now, begin), 6)] += power
            changes[round(max(now, end), 6)] -= power
    moments = sorted(time for time, change in changes.items() if abs(change) > 1e-9)
    return list(
        zip(moments, (round(power, 6) + 0.0 for power in accumulate(map(changes.__getitem__, moments))))
    )
