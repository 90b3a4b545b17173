"""The linear relaxation of choosing routes, machines and people, solved from its dual side.

Put any price on each resource's time. Every plan pays at least what the cheapest choices cost, and at most
the price of all the time that there is. So the bound holds whatever the prices; the best ones give the
value of the linear program. They are approached in steps, which can end at any moment and need no
solver, but may stall on a narrow ridge. `program.py` finds them exactly.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from irpps_deap.bounds.program import best_prices
from irpps_deap.bounds.view import Allowance, View
from irpps_deap.bounds.work import Work

# A step changes a price's logarithm by about this much, which falls from the first value to the last.
_FIRST_STEP, _LAST_STEP = 0.8, 0.015
# Choices flip from step to step. Following their mean load keeps the prices from zigzagging.
_MEMORY = 0.7
# A step is measured by how far its resource's load has lately strayed, but at least by a hundredth.
_SPREAD_MEMORY, _LEAST_SPREAD = 0.95, 0.01**2
_CLOSE_ENOUGH = 1.001


class Offer(NamedTuple):
    value: float  # The demand, with the price of the time that is lost.
    demand: float  # What the cheapest choices cost.
    prices: np.ndarray


class Market:
    """Arrays have a row for each view and a column for each resource. A plan's choices serve all views."""

    def __init__(
        self, work: Work, views: Sequence[View], weights: Sequence[float], allowance: Allowance
    ) -> None:
        self._work, self._allowance = work, allowance
        self._weights = np.array(weights)[:, None]
        self._time = np.array([view.of(work.staffed) for view in views])
        self._load = np.array([view.of(work.load) for view in views])
        self._ones = np.ones((len(weights), work.resources))

    def _offer(self, prices: np.ndarray, capacity: np.ndarray, lost: np.ndarray) -> tuple[Offer, np.ndarray]:
        """At prices that make each view's capacity cost its weight. Also how full each resource then is."""
        work, size = self._work, self._work.resources + 1
        self._allowance.spend(100 + (self._load.size + len(work.step_operation)) / 50)
        prices = prices * (self._weights / (prices * capacity).sum(1, keepdims=True))
        values = (self._load * prices.take(work.machine, 1)).sum(0)
        if work.person_number:
            values += (self._time * np.hstack([prices, 0 * self._weights]).take(work.person, 1)).sum(0)
        demand, taken = work.cheapest(values)
        loads = [
            (np.bincount(work.machine, taken * load, size) + np.bincount(work.person, taken * time, size))[
                :-1
            ]
            for load, time in zip(self._load, self._time)
        ]
        return Offer(demand + float((prices * lost).sum()), demand, prices), (loads + lost) / capacity

    def _ascent(
        self, prices: np.ndarray, capacity: np.ndarray, lost: np.ndarray, known: float, steps: int
    ) -> Iterator[Offer]:
        """An overloaded resource gets dearer. It ends early if little can be gained over a `known` value."""
        best, fullness = self._offer(prices, capacity, lost)
        yield (offer := best)
        busiest = np.where(prices > 0, fullness, -1).argmax(1)[:, None]
        yield self._offer(1.0 * (np.arange(prices.shape[1]) == busiest), capacity, lost)[0]
        drift, spread, mean = 0 * prices, self._ones, fullness
        for number, step in enumerate(np.geomspace(_FIRST_STEP, _LAST_STEP, steps)):
            # A mean of the steps' choices solves the program, so no prices prove more than its peak.
            mean = mean + (fullness - mean) * 2 / (number + 2)
            peak = (self._weights * np.where(prices > 0, mean, 0)).max(1).sum()
            if peak <= max(known, _CLOSE_ENOUGH * best.value):
                break
            usual = (offer.prices * capacity * fullness).sum(1, keepdims=True) / self._weights
            excess = fullness / np.where(usual > 0, usual, 1) - 1
            drift = _MEMORY * drift + (1 - _MEMORY) * excess
            spread = _SPREAD_MEMORY * spread + (1 - _SPREAD_MEMORY) * excess**2
            change = step * drift / np.sqrt(spread + _LEAST_SPREAD)
            offer, fullness = self._offer(offer.prices * np.exp(change), capacity, lost)
            if offer.value > best.value:
                yield (best := offer)
        # The best prices are often all or nothing, which steps only come near.
        for least in (1, 0.5, 0.1) if steps else ():
            even = 1.0 * (best.prices >= least * best.prices.max(1, keepdims=True))
            yield self._offer(even, capacity, lost)[0]

    def max_loads(self, known: float, steps: int) -> Iterator[float]:
        machines = self._ones * (np.arange(self._work.resources) < len(self._work.machine_number))
        return (offer.value for offer in self._ascent(machines, self._ones, 0 * self._ones, known, steps))

    def makespans(self, lost: np.ndarray, known: float, steps: int) -> Iterator[float]:
        """Given the time before the end in which each resource cannot work."""
        return (offer.value for offer in self._ascent(self._ones, self._ones, lost, known, steps))

    def exact(self, lost: np.ndarray | None = None) -> Iterator[float]:
        """The last word on `makespans` or, with nothing lost, on `max_loads`, if there is time for it."""
        times, lost = (0 * self._time, 0 * self._ones) if lost is None else (self._time, lost)
        prices = best_prices(self._work, self._load, times, self._weights, lost, self._allowance)
        if prices is not None:
            # People have no part in the largest load.
            prices[:, len(self._work.machine_number) :] *= times is self._time
            if prices.any(1).all():
                yield self._offer(prices, self._ones, lost)[0].value

    def tightest(self, capacity: np.ndarray, steps: int) -> Offer:
        """The prices at which the work costs most, compared with these capacities."""
        offers = self._ascent(self._ones, capacity * self._ones, 0 * self._ones, 1.0, steps)
        return max(offers, key=lambda offer: offer.value)
