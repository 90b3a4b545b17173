"""The job that some work came to, even if the shop does not list its machine or its people for it."""

from collections.abc import Iterator, Sequence
from itertools import chain, takewhile
from typing import Any

from irpps_deap.model.shop.hours import Hours
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.jobs import Job
from irpps_deap.model.shop.rules import Window
from irpps_deap.model.shop.terms import terms_of


class _Relieved(Hours):
    """One person's hours up to a time, and then another's."""

    def __init__(self, first: Hours, time: float, then: Hours) -> None:
        vars(self).update(vars(then), _first=first, _time=time, _then=then)

    _first: Hours
    _time: float
    _then: Hours

    def stretches(self, time: float) -> Iterator[Window]:
        early = takewhile(lambda stretch: stretch[0] < self._time, self._first.stretches(time))
        return chain(
            ((begin, min(end, self._time)) for begin, end in early),
            self._then.stretches(max(time, self._time)),
        )

    def open_time(self, begin: float, end: float) -> float:
        turn = min(max(begin, self._time), end)
        return self._first.open_time(begin, turn) + self._then.open_time(turn, end)


def job_as_done(
    instance: Instance, batch: Sequence[Sequence[Any]], relief: Sequence[tuple[str, float]]
) -> Job:
    """Times and power are those of the nearest option, and the hours those of whoever truly did it."""
    machine, terms = batch[0][3], terms_of(batch[0])

    def nearest(name: str) -> Any:
        options = instance.operation[name].options
        return max(
            options,
            key=lambda one: (one.machine == machine, terms.staff in one.staff, one.id == terms.option),
        )

    job = instance.job_with([(row[2], nearest(row[2])) for row in batch], machine, terms)
    for person, time in relief:
        tended = _Relieved(job.hours.tended, time, instance.availability.hours(machine, person, *terms.also))
        job = job._replace(hours=job.hours._replace(tended=tended))
    return job
