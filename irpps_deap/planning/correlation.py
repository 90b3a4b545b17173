"""Times that run slow together: those of one part, and those of one day. A Gaussian copula."""

from collections.abc import Hashable, Iterator, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np
from attrs import field, frozen

from irpps_deap.dates.showing import date_of, unit_seconds
from irpps_deap.errors import InputError
from irpps_deap.model.checks import amount, naming_errors
from irpps_deap.model.interval import Interval
from irpps_deap.model.plans.rows import Solution
from irpps_deap.model.plans.timing import Floor
from irpps_deap.model.results.result import Result
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.terms import batches
from irpps_deap.model.tolerances import INSTANT

_SECONDS_A_DAY = 86_400


@frozen(field_transformer=naming_errors)
class Correlation:
    """Between two times of one part, and two of one day; two that share both have the sum.

    The defaults are assumptions, not measurements.
    """

    part: float = field(converter=amount, default=0.5)
    day: float = field(converter=amount, default=0.2)

    def __attrs_post_init__(self) -> None:
        if self.part + self.day > 1 + INSTANT:
            raise InputError(f"the correlations must add up to at most 1, and are {self}")

    def __bool__(self) -> bool:
        return bool(self.part or self.day)

    def __str__(self) -> str:
        return f"{self.part:g} within a part and {self.day:g} within a day"


class Tie(NamedTuple):
    """What one time has in common with others. Set-ups, trips and rests owe nothing to a core's state."""

    core: str | None
    day: date | int


def cores(instance: Instance) -> dict[str, str]:
    """The part that each was stripped from, or else itself. What is built from several cores is a new one."""
    found: dict[str, str] = {}
    for name, sources in instance.sources.items():
        # A spare from stock does not make a rebuilt unit another one.
        worked_on = [one for one in sources if instance.part[one].defects]
        origins = {found[one] for one in worked_on or sources}
        found[name] = origins.pop() if len(origins) == 1 else name
    return found


def day_of(time: float, instance: Instance) -> date | int:
    """The date; without one, each 24 hours from 0; without a known unit of time, all is one day."""
    if moment := date_of(time, instance):
        return moment.date()
    seconds = unit_seconds(instance) or 0
    return int((time + INSTANT) * seconds // _SECONDS_A_DAY)


def ties_of(result: Result, plan: Solution) -> Iterator[Tie]:
    """For each row of the dice, in the order in which `kernels/timing.py` uses them.

    For each job that is its operations' times, and then its trips, set-up and rests that are not exact.
    """
    instance, core = result.instance, cores((result.history or result).instance)
    unsure: list[Interval] = []

    def midpoint(time: Interval) -> float:
        if time.width:
            unsure.append(time)
        return time.centre

    floor = Floor(instance, midpoint, plan.schedule)
    for batch in batches(plan.schedule):
        unsure.clear()
        day = day_of(floor.dispatch(batch).start, instance)
        yield from (Tie(core[row.part], day) for row in batch)
        yield from [Tie(None, day)] * (
            len(unsure) - sum(bool(instance.option_of(row).time.width) for row in batch)
        )


def _numbered(keys: Sequence[Hashable]) -> np.ndarray:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int64)


def tied_ranks(
    ties: Sequence[Tie], correlation: Correlation, rng: np.random.Generator, count: int
) -> np.ndarray:
    """A row for each tie and a column for each draw. Taken alone, each row is uniform from 0 to 1."""
    from scipy.special import ndtr

    scores = rng.standard_normal((len(ties), count))
    scores *= max(0.0, 1 - correlation.part - correlation.day) ** 0.5
    # A time with no core is a group by itself.
    by_core = _numbered([row if tie.core is None else tie.core for row, tie in enumerate(ties)])
    for groups, share in ((by_core, correlation.part), (_numbered([t.day for t in ties]), correlation.day)):
        scores += (share**0.5 * rng.standard_normal((groups.max(initial=0) + 1, count)))[groups]
    return ndtr(scores, out=scores)
