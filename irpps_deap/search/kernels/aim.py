"""What a search minimises."""

import numpy as np

from irpps_deap.kernels.jit import inline
from irpps_deap.kernels.records import record
from irpps_deap.model.tolerances import ROUNDING

# The objectives that moves put a price on. Any other is left to the strategy `guided`.
PRICED = "energy", "makespan", "max_load", "tardiness", "flow_time", "cost", "bill"
ENERGY, MAKESPAN, MAX_LOAD = map(PRICED.index, ("energy", "makespan", "max_load"))
TARDINESS, FLOW_TIME, COST, BILL = map(PRICED.index, ("tardiness", "flow_time", "cost", "bill"))
OBJECTIVE_COUNT = len(PRICED)

# One record an objective. A score costs `weight` a unit, and `excess` more for each unit above `cap`. Each
# unit by which the worst case is over `limit` costs `penalty`. `high_share` is the high end's in a score.
# `carried` is what a unit adds through other objectives, as the makespan does through the base power.
AIM_RECORD = record(real="weight cap excess limit penalty high_share carried")
Aim = np.ndarray


@inline
def scored(aim: Aim, low: float, high: float) -> float:
    return low + aim[0].high_share * (high - low)


@inline
def price(aim: Aim, objective: int, low: float, high: float) -> float:
    terms, score = aim[objective], scored(aim, low, high)
    over = terms.excess * max(0.0, score - terms.cap) + terms.penalty * max(0.0, high - terms.limit)
    return terms.weight * score + over


@inline
def slope(aim: Aim, objective: int, low: float, high: float) -> float:
    """What one more unit costs."""
    terms = aim[objective]
    over = terms.excess * (scored(aim, low, high) >= terms.cap - ROUNDING)
    return terms.weight + terms.carried + over + terms.penalty * (high >= terms.limit - ROUNDING)
