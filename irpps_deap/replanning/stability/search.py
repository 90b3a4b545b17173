"""Plans that change little of the old one: from one that only slots the new work in, to the `stable` one."""

import math
import sys
from collections.abc import Iterator, Sequence

import numpy as np

from irpps_deap.kernels.jit import on_compile
from irpps_deap.kernels.problem import Problem, with_delays
from irpps_deap.kernels.shop import DELAY
from irpps_deap.model.goals.goal import Goal
from irpps_deap.model.goals.objectives import OBJECTIVES
from irpps_deap.model.plans.rows import Solution
from irpps_deap.model.results.changes import step_keys
from irpps_deap.model.results.history import History
from irpps_deap.model.results.named_plans import PRACTICAL_SHARE, practical_tardiness, stable
from irpps_deap.model.results.result import Result
from irpps_deap.model.results.stability import CHANGE_PRICE, mean_time, most_changes, rush_first
from irpps_deap.model.tolerances import ROUNDING, exceeds
from irpps_deap.replanning.stability.annealer import ChangeAnnealer

_NEVER = 1e9
_HASTE = 200
# In mean operation times.
_HEAT = 1.0
# A search that is to repeat replays this many plans for each operation, within bounds.
_PLANS_A_GENE, _MOST_PLANS = 1000, 30_000
# Each search's price of a change (CHANGE_PRICE is 1), its most changes (`stable`'s are 1), and its share of
# time.
_LADDER = ((4, 0.5, 0.15), (1, 1, 0.35), (0.4, 2, 0.15))
# Each search between: whether it begins from the least late plan, what a unit of tardiness above the most
# costs, its heat in prices of a change, and its share of time.
_BETWEEN = ((0, 1.5, 0.5, 0.15), (0, 6, 0.6, 0.3), (0, 30, 0.5, 0.2), (1, 8, 0.4, 0.25), (1, 50, 0.2, 0.1))
_OTHERS = 0.02
_SLOTTING, _RUSHING = 0.15, 0.2


class StableSearch:
    """Making one compiles it, so that no time limit pays for that."""

    def __init__(self, problem: Problem, goal: Goal, history: History, start: Solution, seed: int) -> None:
        self._problem, self._history, self._unit = problem, history, mean_time(problem.instance)
        weight_of = dict(zip(step_keys(history.followed), history.weights or ()))
        self._start = self._problem.encode(start.schedule)
        weights = [weight_of.get(key, 0.0) for key in step_keys(start.schedule)]
        self._annealer = ChangeAnnealer(self._problem, goal, self._start, weights, seed)
        with on_compile(lambda: print("Compiling. Only the first replan does this.", file=sys.stderr)):
            self._annealer.anneal(self._start, 0, 0, 0, 1, math.inf)

    def _on_time(self, genes: np.ndarray) -> list[str]:
        ends = {row.part: row.end.high for row in self._problem.decode(genes).schedule}
        parts = self._problem.instance.part
        return [name for name in self._history.rush if not exceeds(ends[name], parts[name].due)]

    def _hurry(self, names: Sequence[str]) -> None:
        self._annealer.hurry({name: _HASTE * self._problem.instance.part[name].priority for name in names})

    def _work(self, repeats: bool) -> float:
        size = self._problem.size
        return (size * min(_PLANS_A_GENE * size, _MOST_PLANS) or 1) if repeats else math.inf

    def plans(self, seconds: float, repeats: bool) -> Iterator[Solution]:
        """One that `repeats` does a fixed amount of work, unless the time runs out."""
        work = self._work(repeats)
        price, most, rush = CHANGE_PRICE * self._unit, most_changes(self._history), self._history.rush

        def annealed(start: np.ndarray, price: float, most: float, share: float) -> np.ndarray:
            heat = _HEAT * self._unit
            return self._annealer.anneal(start, price, int(most), heat, share * work, share * seconds)

        self._hurry(rush)
        genes = annealed(self._start, _NEVER * self._unit, 0, _SLOTTING)
        yield self._problem.decode(genes, OBJECTIVES)
        spare = _RUSHING
        if len(self._on_time(genes)) < len(rush):
            rushed, spare = annealed(genes, price, self._problem.size, _RUSHING), 0
            yield self._problem.decode(rushed, OBJECTIVES)
            genes = max(genes, rushed, key=lambda one: len(self._on_time(one)))
        # An order that is late in any case is not worth changes beyond what its tardiness is.
        self._hurry(self._on_time(genes))
        for dearness, allowed, share in _LADDER:
            self._annealer.settle_for(self._history.promised if allowed <= 1 else {})
            genes = annealed(genes, dearness * price, allowed * most, share + spare / len(_LADDER))
            yield self._problem.decode(genes, OBJECTIVES)

    def between(self, found: Result, seconds: float, repeats: bool) -> Iterator[Solution]:
        """Plans nearly as punctual as the least late one: from that by taking changes back, and from `stable`
        by making more. They fill the front between the two.
        """
        every, late = range(len(found.solutions)), found.tardiness_scores
        allowed = rush_first(found.standings, every)
        most, least = practical_tardiness(found, allowed), min(allowed, key=late.__getitem__)
        changes, gain = sum(found.changes[least]), (most - late[least]) / (1 - PRACTICAL_SHARE)
        if gain <= ROUNDING or changes <= 1:
            return
        price = gain / changes  # What a change wins, on average.
        work = self._work(repeats)
        self._annealer.count_changes_alike()
        starts = [self._encoded(found.solutions[index]) for index in (stable(found, allowed), least)]
        for side, strictness, heat, share in _BETWEEN:
            self._annealer.hold_to(most, strictness, _OTHERS)
            starts[side] = self._annealer.anneal(
                starts[side], price, self._problem.size, heat * price, share * work, share * seconds
            )
            yield self._problem.decode(starts[side], OBJECTIVES)

    def _encoded(self, plan: Solution) -> np.ndarray:
        return with_delays(self._problem.encode(plan.schedule), len(self._start) > DELAY)
