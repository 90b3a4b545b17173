"""Replaying one plan many times, with times drawn inside their intervals."""

from collections.abc import Callable, Hashable
from functools import cached_property, lru_cache

import numpy as np

from irpps_deap.kernels.decode import roll
from irpps_deap.kernels.jobs import jobs_in, new_space, read_choices
from irpps_deap.kernels.problem import Problem
from irpps_deap.kernels.shop import FEATURE
from irpps_deap.kernels.timing import Dice
from irpps_deap.model.goals.objectives import BUILT_IN
from irpps_deap.model.interval import Interval
from irpps_deap.model.plans.rows import Solution
from irpps_deap.model.plans.timing import may_leave
from irpps_deap.model.results.history import batch_key, holds
from irpps_deap.model.results.result import Result
from irpps_deap.model.shop.hours import Hours
from irpps_deap.planning.correlation import Tie, cores, day_of, ties_of

Arrays = dict[str, np.ndarray]
Shape = int | tuple[int, int]
# Each draws shares of an interval's width.
DISTRIBUTIONS: dict[str, Callable[[np.random.Generator, Shape], np.ndarray]] = {
    "uniform": lambda rng, shape: rng.random(shape),
    "triangular": lambda rng, shape: rng.triangular(0, 0.5, 1, shape),
}
# Each gives the shares that lie at these ranks, from 0 to 1, of the same distribution.
QUANTILES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "uniform": lambda ranks: ranks,
    "triangular": lambda ranks: 0.5 + np.copysign(0.5 - np.sqrt(0.25 - abs(ranks - 0.5) / 2), ranks - 0.5),
}
# A report simulates every plan of one instance.
_problem_of = lru_cache(maxsize=1)(Problem)


def _inside(interval: Interval, shares: np.ndarray) -> np.ndarray:
    return np.minimum(interval.low + interval.width * shares, interval.high)


def _inside_open_time(interval: Interval, hours: Hours, shares: np.ndarray) -> np.ndarray:
    """Work does not end while it is paused."""
    stretches = hours.open_between(*interval)
    if not stretches or stretches == [interval]:
        return _inside(interval, shares)
    ends = np.array([end for _, end in stretches])
    opened = np.cumsum([end - begin for begin, end in stretches])
    rows = np.searchsorted(opened, shares * opened[-1])
    return np.clip(ends[rows] - (opened[rows] - shares * opened[-1]), *interval)


class Sampler:
    """`size` is how many numbers one draw holds."""

    def __init__(self, result: Result, plan: Solution) -> None:
        self._result, self._plan, problem = result, plan, _problem_of(result.instance)
        self._genes = problem.encode(plan.schedule)
        self._shop, delays = problem.shop_for(self._genes), [row.not_before or 0 for row in plan.schedule]
        self._space = new_space(self._shop)
        read_choices(self._shop, choices := self._space.choices, self._genes)
        if any(delays):  # As they are, and not in ticks.
            order = self._genes[FEATURE]
            choices["earliest"][order[choices["option"][order] >= 0]] = delays
        counting, clocks = np.zeros(3, np.int64), len(self._shop.clocks)
        self._roll(Dice(np.zeros((1, 1)), counting), np.zeros((clocks, 1)))
        self._times = int(counting[0])
        self.size = 1 + clocks + self._times

    @cached_property
    def _running(self) -> list[str]:
        history = self._result.history
        return [work.part for work in history.work if work.state == "running"] if history else []

    @cached_property
    def ties(self) -> list[Tie]:
        """Of each time in the plan, and then of each running operation's end."""
        ties = list(ties_of(self._result, self._plan))
        if history := self._result.history:
            core, today = cores(history.instance), day_of(history.now, history.instance)
            ties += [Tie(core[part], today) for part in self._running]
        return ties

    def _roll(self, dice: Dice, frees: np.ndarray) -> Arrays:
        outcomes = np.empty((len(BUILT_IN), frees.shape[1]))
        roll(self._shop, self._genes, self._space, dice, frees, outcomes, jobs_in(self._shop))
        return dict(zip(BUILT_IN, outcomes))

    def _first_free(
        self, shares: Callable[[Shape], np.ndarray], count: int, of_running: Arrays
    ) -> tuple[np.ndarray, Arrays]:
        """When each clock is first free, and when each part's running operation ends."""
        instance, history = self._result.instance, self._result.history
        of_part = {part.id: shares(count) for part in instance.parts} | of_running
        whole, jobs = (history.instance, history.jobs) if history else (instance, {})
        # An operation that is running frees its part, its machine and its person at one and the same time.
        held: dict[tuple[str, str], tuple[Interval, np.ndarray]] = {}
        ends, of_batch = {}, dict[Hashable, np.ndarray]()
        for one in (one for one in jobs if one.state == "running"):
            own, job = of_batch.setdefault(batch_key(whole, one), of_part[one.part]), jobs[one]
            end = _inside_open_time(one.end, job.hours.at(one.start, one.end.high), own)
            ends[one.part], operation = end, whole.operation[one.operation]
            held |= {
                holder: (one.end, end) for holder, until in holds(whole, one, job).items() if until == one.end
            }
            held["part", one.part] = (
                may_leave(operation, one.end, Interval.of),
                may_leave(operation, end, lambda time: _inside(time, shares(count))),
            )

        def free(kind: str, name: str, stated: Interval) -> np.ndarray:
            expected, times = held.get((kind, name), (None, None))
            if times is not None and expected == stated:
                return times
            return _inside(stated, of_part[name] if kind == "part" else shares(count))

        clocks = [free("machine", machine.id, machine.ready) for machine in instance.machines]
        clocks.append(np.zeros(count))  # Nobody's.
        clocks += [free("person", person.id, person.ready) for person in instance.staff]
        clocks += [free("part", part.id, part.release) for part in instance.parts]
        return np.array(clocks).reshape(-1, count), ends

    def sample(
        self, shares: Callable[[Shape], np.ndarray], count: int, tied: np.ndarray | None = None
    ) -> tuple[Arrays, Arrays]:
        """`count` outcomes of each objective, and of the time at which each part is done.

        `tied` has a row of shares for each of `ties`. All else is drawn from `shares`.
        """
        of_running = {} if tied is None else dict(zip(self._running, tied[self._times :], strict=True))
        (frees, running), parts = self._first_free(shares, count, of_running), self._result.instance.part
        times = shares((self._times, count)) if tied is None else tied[: self._times]
        totals = self._roll(Dice(times, np.zeros(3, np.int64)), frees)
        # A part whose last operation is running is done before the rest that its release includes.
        last = {part: end for part, end in running.items() if not parts[part].defects}
        return totals, dict(zip(parts, frees[len(frees) - len(parts) :])) | last
