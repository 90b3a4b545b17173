"""New plans from dispatching rules, and the search for a rule that suits a shop and an aim."""

import math
import time
from random import Random
from typing import NamedTuple

import numpy as np

from irpps_deap.search.climber import Climber
from irpps_deap.search.kernels import dispatch as kernel
from irpps_deap.search.kernels.aim import COST, ENERGY, MAKESPAN, MAX_LOAD, TARDINESS
from irpps_deap.search.kernels.timetable import load_genes
from irpps_deap.search.tuning import DISPATCHING

_LEAST_WEIGHT = 0.02  # Of a unit with no due date, beside the one of highest priority.
_WORK_A_GENE, _WORK_A_TRIAL = 30, 8000  # Around the kernel.


class Rule(NamedTuple):
    """See the kernel's RULE_RECORD. Here nothing depends on the shop's units."""

    patience: float = 0
    batching: float = 0
    stretch: float = 0  # How far the horizon lies beyond the largest load, as a share of that.
    turn: float = 0  # As a share of the horizon.
    by_due_date: float = 0
    setups: float = 1
    loyalty: float = math.inf  # In mean operation times.
    scarcity: float = 0  # The delay that a unit of priced work counts as.
    saving: float = 1  # Scales the fees for energy and money.
    high_share: float = 1
    gathering: float = 0  # A batch waits for more parts for up to so many times its length,
    sparing: float = 0  # and so many times the fee of one more run.


def _fees(climber: Climber) -> np.ndarray:
    """Each option's energy and money, as a delay of one operation, which holds up its share of all work."""
    slopes, options = climber.slopes(), climber.shop.options
    per_delay = (climber.haste() + slopes[MAX_LOAD]) / len(climber.shop.machines)
    per_delay += 1e-3 * climber.cost_unit() / climber.time_unit
    rates = slopes[ENERGY] * options["power"] + slopes[COST] * options["rate"]
    return (rates * climber.times + slopes[COST] * options["fee"]) / (per_delay or 1)


class Dispatcher:
    """Makes new plans from the one that a climber holds at first."""

    def __init__(self, climber: Climber, rng: Random) -> None:
        self._climber, self._start, self._seed = climber, climber.genes(), rng.getrandbits(63)
        prices, options = climber.prices(rng), climber.shop.options
        self._work = climber.times * (prices[options["machine"]] + prices[options["person"]])
        self._fees = _fees(climber)
        self._load, parts = climber.figures()[0][MAX_LOAD], climber.shop.parts
        self._outlooks = np.zeros(len(climber.shop.clocks), kernel.OUTLOOK_RECORD)
        self._outlooks["left"] = climber.work()
        units, priorities = self._outlooks[-len(parts) :], parts["priority"] * np.isfinite(parts["due"])
        units["unit_left"] = np.bincount(parts["unit"], units["left"], len(parts))
        units["due"], units["weight"] = 2 * climber.table.sums[MAKESPAN, 1], _LEAST_WEIGHT
        np.minimum.at(units["due"], parts["unit"], parts["due"])
        np.maximum.at(units["weight"], parts["unit"], priorities / (priorities.max() or 1))

    def load(self, rule: Rule) -> float:
        """Load the plan that a rule gives. Returns the work that this took."""
        climber, shop, table = self._climber, self._climber.shop, self._climber.table
        horizon, size = (1 + rule.stretch) * self._load, climber.problem.size
        scale = min(1, DISPATCHING.full_genes / size)  # For the terms that multiply loads.
        fields = rule._asdict() | {
            "frozen": climber.state["frozen"],
            "patience": scale * rule.patience,
            "batching": scale * rule.batching,
            "horizon": horizon,
            "turn": rule.turn * horizon,
            "noise": 2 * climber.time_unit,
            "loyalty": rule.loyalty * climber.time_unit,
            "high_share": min(1, rule.high_share),
            "work": _WORK_A_GENE * size + _WORK_A_TRIAL,
        }
        terms = np.array([tuple(fields[name] for name in kernel.RULE_RECORD.names or ())], kernel.RULE_RECORD)
        tolls = rule.scarcity * self._work + rule.saving * self._fees
        waits = (rule.gathering * shop.options["high"] + rule.sparing * self._fees) * (
            shop.options["capacity"] > 0
        )
        state = kernel.new_dispatcher(shop, terms, self._outlooks, tolls, waits, table.space)
        load_genes(shop, table, self._start)
        kernel.dispatch(
            shop, table.nodes, table.order, state, np.full(1, self._seed, np.uint64), climber.jobs
        )
        climber.replay()
        return float(terms[0]["work"])


def _random_rule(slopes: np.ndarray, terms: int, rng: Random) -> Rule:
    rule = Rule(*(getattr(DISPATCHING, name).draw(rng) for name in Rule._fields[:terms]))
    piles = slopes[ENERGY] > 0 and rng.random() < 0.5
    return rule._replace(
        batching=rule.batching * piles, by_due_date=rule.by_due_date * (slopes[TARDINESS] > 0)
    )


def redispatch(climber: Climber, work: float, rng: Random) -> None:
    """Try rules, and load the best one's plan. Dispatching cannot be cut short."""
    dispatcher, slopes, left, trials = Dispatcher(climber, rng), climber.slopes(), work, 0
    best, cheapest, best_rule = climber.genes(), math.inf, Rule()
    terms = len(Rule._fields) - 2 * (not climber.shop.steps["batches"].any())  # The last are for batches.
    last_start = climber.deadline - DISPATCHING.seconds_a_gene * climber.problem.size
    while (left > 0 or trials < DISPATCHING.trials) and time.monotonic() < last_start:
        rule = _random_rule(slopes, terms, rng)
        if trials >= DISPATCHING.trials and left < 0.9 * work:
            rule = Rule(
                *(
                    old if rng.random() < DISPATCHING.kept else new
                    for old, new in zip(best_rule, rule[:terms])
                )
            )
        left, trials = left - dispatcher.load(rule), trials + 1
        if climber.cost() < cheapest:
            cheapest, best, best_rule = climber.cost(), climber.genes(), rule
    climber.load(best)
