"""Choosing a climber's routes, machines and people by their loads and energy alone."""

import math
from random import Random

import numpy as np

from irpps_deap.kernels.shop import Shop
from irpps_deap.search.climber import Climber
from irpps_deap.search.kernels import balance as kernel
from irpps_deap.search.kernels.aim import BILL, COST, ENERGY, FLOW_TIME, MAKESPAN, MAX_LOAD, TARDINESS
from irpps_deap.search.kernels.changes import new_changes
from irpps_deap.search.loads import open_shares, work_of
from irpps_deap.search.tasks import slices
from irpps_deap.search.tuning import BALANCING


def _stretched(climber: Climber, for_time: float) -> Shop:
    """Where a machine and a person share few of their hours, work holds both for longer than it takes."""
    shop, options = climber.shop, climber.shop.options.copy()
    shares = open_shares(shop, float(climber.table.sums[MAKESPAN, 1]))
    apart = np.minimum(shares[options["machine_hours"]], shares[shop.clocks["hours"][options["person"]]])
    stretch = 1 + for_time * (apart / shares[options["hours"]] - 1)
    for name, power in (("low", 1), ("high", 1), ("power", -1), ("rate", -1)):
        options[name] *= stretch**power
    return shop._replace(options=options)


def _loads(climber: Climber, shop: Shop, for_time: float) -> np.ndarray:
    """`for_time` is the makespan's share of what a machine's load costs. Only the makespan heeds waiting."""
    machines = len(shop.machines)
    loads, counts = (
        np.zeros(len(shop.clocks), kernel.LOAD_RECORD),
        np.full(len(shop.clocks), float(for_time > 0)),
    )
    counts[:machines], counts[shop.rules.nobody] = for_time, 0
    loads["pace"] = counts * (paces := climber.paces())
    loads["pace"][:machines] += (1 - for_time) * np.minimum(1, paces[:machines])
    for side in ("low", "high"):
        loads[side] = (loads["pace"] > 0) * work_of(shop, climber.operations["option"], shop.options[side])
        loads[f"head_{side}"] = counts * shop.clocks[f"end_{side}"]
    return loads


def balance(climber: Climber, work: float, heat: float, rng: Random) -> None:
    """The order stays. Lateness and flow time count as makespan, and the bill as energy."""
    aim, shop, table, state = (
        climber.aim.copy(),
        climber.shop,
        climber.table,
        np.zeros(1, kernel.STATE_RECORD),
    )
    aim["weight"][MAKESPAN] += climber.haste() - climber.slopes()[MAKESPAN] + aim["carried"][MAKESPAN]
    aim["weight"][ENERGY] += aim["carried"][ENERGY]
    aim["carried"] = 0
    weights = (aim["weight"] + aim["excess"] / 4) * ~np.isin(
        np.arange(len(aim)), (TARDINESS, FLOW_TIME, BILL)
    )
    for_time = weights[MAKESPAN] / (weights[MAKESPAN] + weights[MAX_LOAD] or 1)
    shop = _stretched(climber, for_time) if len(shop.rules.hours) > 1 else shop
    loads = _loads(climber, shop, for_time)
    state["machines"], state["best_cost"] = len(shop.machines), math.inf
    state["thrift"], state["workload"] = (
        BALANCING.thrift.draw(rng) / len(shop.machines),
        climber.work()[: len(shop.machines)].sum(),
    )
    (state["energy_low"], state["energy_high"]), (state["money_low"], state["money_high"]) = table.sums[
        [ENERGY, COST]
    ]
    memory = kernel.Balancing(state, loads, new_changes(shop), climber.genes())
    softness = BALANCING.blur.draw(rng) * math.sqrt(
        climber.time_unit * max(climber.time_unit, climber.figures()[0][MAX_LOAD])
    )
    for progress, share in slices(work, climber.deadline, BALANCING.stages):
        state["temperature"] = heat * (weights @ climber.units) * BALANCING.cooling**progress
        state["softness"] = softness * BALANCING.sharpening**progress
        kernel.balance(shop, table.nodes, table.space.choices, table.order, aim, memory, climber.rng, share)
    climber.load(memory.best)
