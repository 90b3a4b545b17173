"""A job is what a machine does in one go: one operation, or a batch of them."""

import math
from typing import NamedTuple

from irpps_deap.model.interval import Interval
from irpps_deap.model.shop.hours import Hours
from irpps_deap.model.shop.rules import Window
from irpps_deap.model.tolerances import INSTANT


class JobHours(NamedTuple):
    """When a job can go on: for the first `attended` of its work in the `tended` hours, and then `alone`."""

    tended: Hours  # Of its machine and its whole crew.
    alone: Hours  # Without the person who only tends it.
    attended: float = math.inf
    room: float = 0.0  # The open stretch that unbroken work needs.

    def start(self, ready: float, latest: float = math.inf) -> float:
        """The first time at which the attended piece and the whole each fit, or one past the `latest`."""
        while True:
            start = self.tended.work(ready, 0.0, min(self.attended, self.room))[0]
            ready = self.alone.work(start, 0.0, self.room)[0]
            if ready <= start + INSTANT or start > latest:
                return start

    @property
    def can_begin(self) -> bool:
        """Again and again, and not just before some holiday."""
        tended, room = self.tended, self.room - INSTANT
        if not tended.period:
            return True
        if (
            not tended.longest
            or tended.longest < min(self.attended - INSTANT, room)
            or self.alone.longest < room
        ):
            return False
        latest = tended.ends[-1] + 2 * tended.period
        return self.start(tended.ends[-1], latest) <= latest

    def released(self, start: float, duration: float) -> float:
        """When its person is free again."""
        return self.tended.work(start, min(self.attended, duration))[1]

    def end(self, start: float, duration: float) -> float:
        released = self.released(start, duration)
        return (
            self.alone.work(released, duration - self.attended)[1] if duration > self.attended else released
        )

    def left_alone(self, start: float, end: float) -> float:
        """When the person leaves a job that runs between these times."""
        return end if self.attended == math.inf else min(end, self.released(start, math.inf))

    def at(self, start: float, time: float) -> Hours:
        """The hours that count at some time, for a job with this start."""
        return self.alone if self.left_alone(start, time) < time else self.tended

    def spans(self, start: float, end: float) -> list[Window]:
        turn = self.left_alone(start, end)
        return self.tended.open_between(start, turn) + self.alone.open_between(turn, end)

    def worked(self, start: float, end: float) -> float:
        turn = self.left_alone(start, end)
        return self.tended.open_time(start, turn) + self.alone.open_time(turn, end)


class Job(NamedTuple):
    time: Interval
    power: float
    fees: float
    rate: float  # Of its machine and its helpers.
    wage: float  # Of its person.
    hours: JobHours

    def cost(self, duration: float) -> float:
        return self.fees + duration * self.rate + min(duration, self.hours.attended) * self.wage
