"""How work that overlaps on one machine shares that machine's lane in a chart."""

from collections import defaultdict
from collections.abc import Hashable
from typing import NamedTuple

from irpps_deap.model.interval import Interval
from irpps_deap.model.plans.rows import Row, Solution
from irpps_deap.model.results.history import Work, batch_key
from irpps_deap.model.results.result import Result


class Strip(NamedTuple):
    """One of `slots` across a lane. The strips of a batch make up one bar, and those outside stand alone."""

    slot: int = 0
    slots: int = 1
    batch: tuple[str, ...] = ()  # Its parts.

    def within(self, top: float, bottom: float) -> tuple[float, float]:
        height = (bottom - top) / self.slots
        return top + self.slot * height, top + (self.slot + 1) * height


def strips_of(result: Result, plan: Solution) -> tuple[list[Strip], list[Strip]]:
    """For the work that has begun, and for the plan's rows."""
    shop, past = result.instance, result.history.work if result.history else ()
    every: list[Work | Row] = [*past, *plan.schedule]
    strips, batches = [Strip()] * len(every), defaultdict[Hashable, list[int]](list)
    frees = defaultdict[str, list[float]](list)  # When each strip of an outside machine is free.
    for number in sorted(
        range(len(every) * shop.has_jobs), key=lambda one: Interval.of(every[one].start).low
    ):
        work = every[number]
        if shop.machine[work.machine].outside:
            own, start = frees[work.machine], Interval.of(work.start).low
            index = next((index for index, free in enumerate(own) if free <= start), len(own))
            own[index : index + 1], strips[number] = [work.end.high], Strip(index)
        elif (
            key := batch_key(shop, work)
            if isinstance(work, Work)
            else work.batch is not None and ("batch", work.batch)
        ):
            batches[key].append(number)
    for number, work in enumerate(every):
        strips[number] = strips[number]._replace(slots=len(frees.get(work.machine, ())) or 1)
    for batch in (one for one in batches.values() if len(one) > 1):
        for index, number in enumerate(batch):
            strips[number] = Strip(index, len(batch), tuple(every[one].part for one in batch))
    return strips[: len(past)], strips[len(past) :]
