"""How busy a plan keeps each machine, person and part."""

from collections.abc import Sequence

import numpy as np

from irpps_deap.kernels.hours import open_by
from irpps_deap.kernels.rule_arrays import ALWAYS_OPEN, Rules
from irpps_deap.kernels.shop import Shop


def open_times(rules: Rules, row: int, times: Sequence[float] | np.ndarray) -> np.ndarray:
    """How long some hours have been open by each of these times."""
    if row == ALWAYS_OPEN:
        return np.asarray(times)
    return np.array(
        [open_by(rules.stretches, rules.hours, row, float(time)) if time else 0.0 for time in times]
    )


def work_of(shop: Shop, options: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Of each clock. `options` has each gene's, and `times` each option's."""
    live = np.flatnonzero(options >= 0)
    chosen, parts = options[live], len(shop.clocks) - len(shop.parts) + shop.genes["part"][live]
    clocks = np.concatenate((shop.options["machine"][chosen], shop.options["person"][chosen], parts))
    work = np.bincount(clocks, np.tile(times[chosen], 3), len(shop.clocks))
    work[shop.rules.nobody] = 0
    return work


def open_shares(shop: Shop, span: float) -> np.ndarray:
    """The share of a span for which each row of the shop's hours is open, but at least a little."""
    rows = range(len(shop.rules.hours))
    shares = np.array([open_times(shop.rules, row, [span])[0] / span if span else 1.0 for row in rows])
    return np.maximum(0.005, shares)
