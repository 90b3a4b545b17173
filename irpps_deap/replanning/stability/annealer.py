"""A plan under the compiled search that keeps close to an old one."""

import math
import time
from collections.abc import Mapping, Sequence

import numpy as np

from irpps_deap.kernels.decode import NO_ROWS
from irpps_deap.kernels.jobs import jobs_in
from irpps_deap.kernels.problem import Problem, reordered, with_delays
from irpps_deap.kernels.shop import DELAY, FEATURE, MACHINE, ROUTE
from irpps_deap.model.goals.goal import Goal
from irpps_deap.model.goals.objectives import BUILT_IN
from irpps_deap.model.interval import score
from irpps_deap.replanning.stability.kernels.anneal import (
    PRICE_RECORD,
    TERMS_RECORD,
    Annealing,
    anneal_changes,
)
from irpps_deap.replanning.stability.kernels.changes import OLD_RECORD

# A stage replays about this many operations. Between stages the clock is read and the order is tidied.
_STAGE = 60_000
_COOLING = 0.05
# Beside the makespan's: what a share of any other objective counts for, and a share over a limit.
_OTHERS, _OVER_A_LIMIT = 0.6, 1000


class ChangeAnnealer:
    """`weights` are those of the old plan's rows. It minimises the makespan and the tardiness, in one sum."""

    def __init__(
        self, problem: Problem, goal: Goal, old: np.ndarray, weights: Sequence[float], seed: int
    ) -> None:
        self._shop = problem.shop_for(old)
        self._problem, self._rng = problem, np.full(1, seed, np.uint64)
        rows, figures = problem.rows(old)
        marks, is_live = np.zeros(problem.size, OLD_RECORD), rows["option"] >= 0
        for field, values in (("route", old[ROUTE]), ("choice", old[MACHINE]), ("option", rows["option"])):
            marks[field][old[FEATURE]] = values
        marks["rank"][old[FEATURE]] = np.arange(problem.size)
        marks["weight"][old[FEATURE, is_live]] = weights
        for gene in problem.shop.genes[problem.shop.genes["helpers"] > 0]:
            own = problem.shop.defects["first_gene"][gene["defect"]] + gene["step"]
            marks["weight"][gene["first_helper"] :][: gene["helpers"]] = marks["weight"][own]
        span = (
            figures["makespan"].high - rows["start_low"][is_live].min(initial=figures["makespan"].high) or 1.0
        )
        prices = np.zeros(len(BUILT_IN), PRICE_RECORD)
        for price, name in zip(prices, figures):
            scale = 1.0 if name in ("makespan", "tardiness") else span / (abs(figures[name].high) or span)
            price["weight"] = (
                1 if name in ("makespan", "tardiness") else _OTHERS * scale * (name in goal.objectives)
            )
            price["limit"] = min((one.most for one in goal.limits if one.objective == name), default=math.inf)
            price["penalty"] = _OVER_A_LIMIT * scale
        prices["floor"], prices["limit"][len(figures) :] = -math.inf, math.inf
        self._weights = prices["weight"].copy()
        terms, haste = np.zeros(1, TERMS_RECORD), np.zeros(len(problem.shop.parts))
        terms["low_share"], terms["high_share"] = score(1, 0, goal.risk), score(0, 1, goal.risk)
        terms["frozen"] = np.count_nonzero(problem.shop.genes["turn"])
        self._state = Annealing(terms, prices, haste, marks, old.copy(), old.copy())

    def settle_for(self, scores: Mapping[str, float]) -> None:
        """Gain nothing by getting under these."""
        self._state.prices["floor"] = [scores.get(name, -math.inf) for name in BUILT_IN]

    def count_changes_alike(self) -> None:
        self._state.old["weight"] = self._state.old["weight"] > 0

    def hold_to(self, tardiness: float, strictness: float, others: float) -> None:
        """Make each unit of tardiness above this cost `strictness`, and all else a share of what it did."""
        prices, late = self._state.prices, BUILT_IN.index("tardiness")
        self.settle_for({"tardiness": tardiness})
        prices["weight"] = others * self._weights
        prices["weight"][late] = strictness

    def hurry(self, haste: Mapping[str, float]) -> None:
        """Set what it costs that these parts' worst cases are late by a unit of time."""
        self._state.haste[:] = [haste.get(part.id, 0) for part in self._problem.instance.parts]

    def _in_order_of_time(self, genes: np.ndarray) -> np.ndarray:
        """The same plan. A short way in this order is a short way in time."""
        rows, frozen = self._problem.rows(genes)[0], self._state.terms[0]["frozen"]
        starts = rows["start_low"] + rows["start_high"]
        starts[:frozen] = -1
        if self._problem.shop.rules.has_jobs:  # Only as rows do its genes say which batches truly form.
            return with_delays(self._problem.encode(self._problem.schedule(rows)), len(genes) > DELAY)
        return reordered(genes, starts, rows["option"] >= 0)

    def anneal(
        self, start: np.ndarray, price: float, most_changes: int, heat: float, work: float, seconds: float
    ) -> np.ndarray:
        """The best genes after this much work or time. Each change beyond the most costs ten times `heat`."""
        state, begun, spent = self._state, time.monotonic(), 0
        terms, steps = state.terms[0], max(20, _STAGE // max(30, self._problem.size))
        terms["price"], terms["most_changes"], terms["best_cost"] = price, most_changes, math.inf
        terms["surcharge"] = 10 * heat
        state.genes[:] = state.best[:] = start
        progress = 0.0
        while progress < 1 and terms["frozen"] < self._problem.size:
            terms["temperature"] = heat * _COOLING**progress
            state.genes[:] = self._in_order_of_time(state.genes)
            anneal_changes(self._shop, state, NO_ROWS, steps, self._rng, jobs_in(self._shop))
            spent += _STAGE
            elapsed = (time.monotonic() - begun) / seconds
            # Where work is counted, the clock may end the search but not steer it.
            progress = spent / work if work < math.inf and elapsed < 1 else elapsed
        return state.best.copy()
