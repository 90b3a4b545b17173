"""All the bounds, from cheap to dear, and the scores that they prove."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import suppress

import numpy as np

from irpps_deap.bounds import sequencing
from irpps_deap.bounds.capacity import Capacity
from irpps_deap.bounds.groups import groups
from irpps_deap.bounds.prices import Market
from irpps_deap.bounds.view import Allowance, Spent, View, intervals
from irpps_deap.bounds.windows import Windows
from irpps_deap.bounds.work import Work
from irpps_deap.model.goals.objectives import OBJECTIVES
from irpps_deap.model.interval import score
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.tolerances import ROUNDING

# Steps of the prices: so many for each resource, up to a limit.
_STEPS_EACH, _MOST_STEPS = 15, 400
_TIMED = {"makespan", "tardiness", "flow_time"}
Found = Iterator[tuple[str, float]]


def lower_bounds(
    instance: Instance,
    risk: float,
    objectives: Collection[str] = OBJECTIVES,
    deadline: float = math.inf,
    use_solver: bool = False,
    most_work: float = math.inf,
) -> dict[str, float]:
    """For each built-in objective, a score that no plan beats.

    At `deadline`, on the clock of `time.monotonic`, or after `most_work` it returns what it has, if anything.
    `use_solver` adds a last stage, which is exact but has to load SciPy.
    """
    names = [str(name) for name in objectives if name in OBJECTIVES]
    if not names or not any(part.defects for part in instance.parts):
        return dict.fromkeys(names, 0.0)
    # Above a risk of √3, a score falls with the low end, but is never below the high end. Energy's ends
    # may change places, which gives the larger one the larger weight, and so only raises the score.
    weight = min(1.0, score(0.0, 1.0, risk))
    provers: list[_Prover] = []
    needed = {*names, *(["makespan"] if instance.base_power and "energy" in names else [])}
    allowance = Allowance(deadline, most_work)
    with suppress(Spent):
        work = Work(instance, allowance)
        has_two_ends = weight < 1 and any(low < high for low, high in intervals(instance))
        places = (1.0, 0.0) if has_two_ends else (1.0,)
        ends = [_Prover(work, View(instance, place), needed, allowance) for place in places]
        provers = [_MixedProver(ends, weight), *ends] if has_two_ends else ends
        for stage in ("sums", "loads", "parts", "queues", "capacities"):
            # The mix is worth most, so it comes first, except where it builds on the two ends.
            for prover in reversed(provers) if stage == "capacities" else provers:
                for name, value in getattr(prover, stage)():
                    prover.take(name, value)
        for name, value in provers[0].programs() if use_solver else ():
            provers[0].take(name, value)
    bounds = {name: float(provers[0].score(name)) for name in names if provers and name in provers[0].proved}
    if "energy" in bounds:
        bounds["energy"] += instance.base_power * float(provers[0].score("makespan"))
    return bounds


class _Prover:
    """The best bounds so far in one view. Each stage yields objectives with bounds on them."""

    def __init__(self, work: Work, view: View, names: Collection[str], allowance: Allowance) -> None:
        self._work, self.view, self._names, self._allowance = work, view, set(names), allowance
        self._market = Market(work, [view], [1.0], allowance)
        # With one way to do the work, the first look finds the busiest resource.
        self._steps = min(_MOST_STEPS, _STEPS_EACH * work.resources) if work.has_choices else 0
        self._windows: Windows | None = None
        self._is_whole = False
        self.leads = True  # Whether its bounds are the answer, rather than one end of it.
        self._capacity: Capacity | None = None
        self.best = defaultdict[str, float](float)
        self.proved: set[str] = set()

    def score(self, name: str) -> float:
        return self.best[name]

    def _may_round(self) -> bool:
        return self.view.is_whole()

    def take(self, name: str, value: float) -> None:
        if self._is_whole and name in ("makespan", "max_load"):
            value = math.ceil(value - ROUNDING - 1e-12 * value)
        for bounded in (name, "makespan") if name == "max_load" else (name,):
            self.best[bounded] = max(self.best[bounded], value)
            self.proved.add(bounded)

    def sums(self) -> Found:
        """Idle energy is never negative, and is left out."""
        for name in self._names & {"energy", "cost"}:
            yield name, self._work.cheapest(self.view.of(getattr(self._work, name)))[0]
        yield from (("max_load", load) for load in self._market.max_loads(0.0, 0))

    def loads(self) -> Found:
        if self._names & {"makespan", "max_load"}:
            self._is_whole = self._may_round()
            loads = self._market.max_loads(self.best["max_load"], self._steps if self.leads else 0)
            yield from (("max_load", load) for load in loads)

    def parts(self) -> Found:
        if self._names & _TIMED:
            self._windows = Windows(self._work, self.view, self._allowance)
            ends = [(self.view.instance.part[name], end) for name, end in self._windows.ends.items()]
            yield "makespan", max(end for _, end in ends)
            yield "flow_time", sum(end - part.release.low for part, end in ends)
            yield "tardiness", sum(p.priority * max(0, end - p.due) for p, end in ends if p.due is not None)

    def queues(self) -> Found:
        if not (windows := self._windows):
            return
        flow_time, tardiness, parts = self.best["flow_time"], self.best["tardiness"], self.view.instance.part
        for group in groups(self._work, self.view, windows, self._allowance):
            self._allowance.spend(4 * len(group.jobs) * len(self._names & _TIMED))
            if group.is_machines:
                yield "max_load", sequencing.load(group)
            if "makespan" in self._names:
                yield "makespan", sequencing.makespan(group, windows.beyond)
            if "flow_time" in self._names:
                yield "flow_time", flow_time + sequencing.added_flow_time(group, windows.ends)
            if "tardiness" in self._names:
                yield "tardiness", tardiness + sequencing.added_tardiness(group, windows.ends, parts)

    def capacities(self) -> Found:
        if self._windows and "makespan" in self._names:
            self._capacity = Capacity(self._work, self.view, self._windows, self._allowance)
            # The mix finds the same in both replays at once, but knows closed time only up to its bound.
            steps = self._steps if self.leads or self.view.has_calendars else 0
            for makespan in self._capacity.makespans(self._market, self.best["makespan"], steps):
                yield "makespan", makespan

    def _lost(self) -> list[np.ndarray]:
        """Time that a resource loses by the end of the known bound is lost in any longer plan too."""
        known = self.best["makespan"]
        return [known - self._capacity.until(known)] if self._capacity else []

    def programs(self) -> Found:
        if self._work.has_choices and (lost := self._lost()):
            yield from (("makespan", one) for one in self._market.exact(np.array(lost)))
        if self._work.has_choices and "max_load" in self._names:
            yield from (("max_load", one) for one in self._market.exact())


class _MixedProver(_Prover):
    """Bounds on the score itself, from the fact that both replays of a plan share its choices."""

    def __init__(self, ends: list[_Prover], weight: float) -> None:
        high, weights = ends[0], (weight, 1 - weight)
        super().__init__(high._work, View(high.view.instance, weight), high._names, high._allowance)
        self._ends, self._weights = ends, weights
        for end in ends:
            end.leads = False
        self._market = Market(self._work, [end.view for end in ends], weights, self._allowance)

    def score(self, name: str) -> float:
        return max(self.best[name], sum(w * end.best[name] for w, end in zip(self._weights, self._ends)))

    def _may_round(self) -> bool:
        return False

    def _lost(self) -> list[np.ndarray]:
        return [lost for end in self._ends for lost in end._lost()]

    def capacities(self) -> Found:
        if lost := self._lost():
            found = self._market.makespans(np.array(lost), self.score("makespan"), self._steps)
            yield from (("makespan", one) for one in found)
