"""Counting the evaluations that operators and loops make on their own, and keeping their plans."""

import math
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from irpps_deap.operators.types import Chromosome


class BudgetSpent(BaseException):
    """Ends a run from inside an operator. It is no Exception, so that no operator swallows it."""


class Meter:
    """`keep` is given each plan that is counted: a copy with the run's fitness, or else with none."""

    def __init__(self, keep: Callable[[Chromosome], object], most: float = math.inf) -> None:
        self.count, self.keep, self.most, self.process = 0, keep, most, os.getpid()
        self.credit: tuple[str, ...] = ()  # The aliases that the kept plans count for.

    def tick(self) -> None:
        if self.count >= self.most:
            raise BudgetSpent
        self.count += 1


_meter: ContextVar[Meter | None] = ContextVar("meter", default=None)


@contextmanager
def metered(meter: Meter | None) -> Iterator[None]:
    """Inside, evaluations count on this meter, or on none."""
    token = _meter.set(meter)
    try:
        yield
    finally:
        _meter.reset(token)


@contextmanager
def credited(alias: str) -> Iterator[None]:
    """Plans that are evaluated inside count for this alias."""
    if not (meter := running_meter()):
        yield
        return
    before, meter.credit = meter.credit, (*meter.credit, alias)
    try:
        yield
    finally:
        meter.credit = before


def running_meter() -> Meter | None:
    meter = _meter.get()
    return meter if meter and meter.process == os.getpid() else None  # A fork inherits that of the moment.
