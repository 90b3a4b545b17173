"""Bringing back the count and the plans of evaluations that a mapped function makes elsewhere."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from irpps_deap.operators.basics import evaluate
from irpps_deap.operators.metering import BudgetSpent, Meter, metered, running_meter
from irpps_deap.operators.types import RANDOM, Chromosome, kernel_seed
from irpps_deap.runtime.archive import Archive
from irpps_deap.runtime.evaluation import Judge
from irpps_deap.runtime.process_state import seeded
from irpps_deap.runtime.workers.pool_map import PoolMap


class Reading(NamedTuple):
    answer: Any
    evaluations: int
    finds: list[tuple[int, Chromosome]]  # Each plan that none before it beat, with its evaluation's number.
    front: list[Chromosome]
    is_cut_short: bool


def read_meter(judge: Judge, most: float, function: Callable[..., Any], *arguments: Any) -> Reading:
    """Call a function on a meter of its own."""
    archive, finds = Archive(), list[tuple[int, Chromosome]]()

    def keep(plan: Chromosome) -> None:
        finds.extend((meter.count, one) for one in archive.update(judge.scored(plan)))

    meter = Meter(keep, most)
    with metered(meter), suppress(BudgetSpent):
        return Reading(function(*arguments), meter.count, finds, archive.known, False)
    return Reading(None, meter.count, finds, archive.known, True)


def _call(judge: Judge, most: float, function: Callable[..., Any], *arguments: Any) -> Any:
    if running_meter():
        return function(*arguments)
    return read_meter(judge, most, function, *arguments)._replace(front=[])


def _seeded(function: Callable[..., Any], numbered: tuple[int, tuple[Any, ...]]) -> Any:
    with seeded(numbered[0]):
        return function(*numbered[1])


def _booked(reading: Reading, meter: Meter) -> Any:
    """Just as if the evaluations had been made here."""
    before, room = meter.count, meter.most - meter.count
    for number, plan in reading.finds:
        if number <= room:
            meter.keep(plan)
    meter.count = int(before + min(room, reading.evaluations))
    if reading.is_cut_short or reading.evaluations > room:
        raise BudgetSpent
    return reading.answer


def metered_map(
    function: Callable[..., Any], *iterables: Iterable[Any], map: Any, judge: Judge, **keywords: Any
) -> Iterable[Any]:
    """`toolbox.map` during a run."""
    if not (meter := running_meter()):
        return map(function, *iterables, **keywords)
    call: Any = partial(_call, judge, meter.most - meter.count, function)
    draws_nothing = (
        function is judge and judge.func is evaluate and not (judge.goal.calls_python or judge.decoder)
    )
    if isinstance(getattr(map, "func", map), PoolMap) and not draws_nothing:
        # Each call has its own random numbers, and so the same in any process.
        call, iterables = partial(_seeded, call), (enumerate(zip(*iterables), kernel_seed(RANDOM)),)
    call.__name__ = getattr(function, "__name__", "")
    answers = map(call, *iterables, **keywords)
    return [_booked(one, meter) if isinstance(one, Reading) else one for one in answers]
