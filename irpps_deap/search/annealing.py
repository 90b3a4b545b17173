"""Simulated annealing on a climber's dispatch list."""

from random import Random

import numpy as np

from irpps_deap.kernels.shop import Shop
from irpps_deap.search.climber import Climber
from irpps_deap.search.kernels.aim import ENERGY
from irpps_deap.search.kernels.lists import anneal as kernel
from irpps_deap.search.kernels.lists.finds import Finds, new_finds
from irpps_deap.search.kernels.timetable import Timetable, load_genes, new_timetable
from irpps_deap.search.simplified_plan import traits_of
from irpps_deap.search.tasks import slices
from irpps_deap.search.tuning import ANNEALING, Walk


def _softened(shop: Shop, factor: float) -> Shop:
    """Short gaps cost less, and the cost of long ones still falls as they shrink. Without that, every move
    opens some gap and the search jams.
    """
    machines = shop.machines.copy()
    machines["idle_power"] *= factor
    machines["off_threshold"] /= factor
    return shop._replace(machines=machines)


def _no_finds(climber: Climber) -> Finds:
    """For a search whose figures are not the true ones. It keeps only its best plan."""
    return new_finds(climber.shape, climber.finds.objectives[:0], np.empty((0, 0)), 0)


def _set_terms(climber: Climber, table: Timetable, walk: Walk, rng: Random) -> None:
    """All that stays the same throughout a walk."""
    state, settings, shop = table.state[0], climber.annealing.settings[0], climber.shop
    unit, size, prices = climber.cost_unit(), climber.problem.size, climber.prices(rng)
    state["node_work"], state["margin"] = ANNEALING.node_work[not shop.rules.is_plain], walk.margin * unit
    table.prices[: len(prices)] = prices
    table.prices[len(shop.machines) :] *= not state["names_people"]
    for name in ("shifting", "reassigning", "focus"):
        settings[name] = getattr(walk, name)
    # Where operations place themselves, the list says little of what follows what.
    has_queues = not (state["reach"] or state["names_people"])
    placing = ANNEALING.placing * (1 - traits_of(climber.problem).blocking)  # Its guesses do not see buffers.
    settings["placing"] = max(placing, settings["keeps_ways"]) * has_queues
    settings["hope"], settings["noise"] = walk.hope.draw(rng) * unit, ANNEALING.noise * unit
    settings["regrouping"] = ANNEALING.regrouping * shop.steps["batches"].any()
    settings["retiming"] = walk.retiming * climber.goal.delays
    settings["path_length"] = ANNEALING.path_blame * climber.time_unit
    settings["sweep_work"] = size * min(ANNEALING.sweep, np.inf if has_queues else size / 2)


def _walk(
    climber: Climber, shop: Shop, table: Timetable, finds: Finds, walk: Walk, work: float, rng: Random
) -> None:
    """Stage by stage it cools, the guide fades, and gaps come to cost what they do."""
    warming, narrowing = walk.nightly if len(shop.rules.hours) > 1 else (1, 1)
    _set_terms(climber, table, walk._replace(focus=narrowing * walk.focus), rng)
    options, haste, ignored = climber.operations["option"], climber.haste(), _no_finds(climber)
    times = np.where(options >= 0, climber.times[options], climber.time_unit)
    weights = ANNEALING.earliness.draw(rng) * haste * times / (times.sum() or 1)
    thrift = ANNEALING.thrift.draw(rng) * haste / len(shop.machines)
    thrift *= ANNEALING.thrift_in_batches if shop.steps["batches"].any() else 1
    hottest, idle = warming * walk.heat.draw(rng) * climber.cost_unit(), climber.idle_energy().mean()
    softest = walk.softness.draw(rng) if table.state["counts_energy"] else 1
    for progress, share in slices(work, climber.deadline, ANNEALING.stages):
        climber.annealing.settings["temperature"] = hottest * walk.cooling**progress
        fading = walk.fading**progress
        table.weights[:], table.state["thrift"] = fading * weights, fading * thrift
        factor, aim = softest ** np.interp(progress, ANNEALING.hardening, (1, 0)), climber.aim.copy()
        stage, kept = (_softened(shop, factor), ignored) if factor < 1 else (shop, finds)
        for bound in ("cap", "limit"):
            aim[bound][ENERGY] -= (1 - factor) * ANNEALING.hidden * idle
        kernel.anneal(stage, table, aim, kept, climber.annealing, climber.rng, share, climber.jobs)
    climber.tally["moves"] += ignored.tally[0]["moves"]


def sort_by_start(climber: Climber) -> None:
    if not len(climber.shop.rules.yard):  # There it could change the plan, and is left to the annealing.
        climber.sort_by(climber.operations["start_low"] + climber.operations["start_high"])


def anneal(climber: Climber, walk: Walk, work: float, rng: Random, names_people: bool = False) -> None:
    """On the true objectives. It ends on the last plan that it accepted."""
    sort_by_start(climber)
    climber.state["names_people"] = names_people and not climber.shop.rules.has_jobs
    _walk(climber, climber.shop, climber.table, climber.finds, walk, work, rng)
    climber.replay()


def _certain(shop: Shop, high_share: float) -> Shop:
    """The shop with one time in the place of each interval."""

    def blended(table: np.ndarray, *prefixes: str) -> np.ndarray:
        table = table.copy()
        for prefix in prefixes:
            low, high = table[f"{prefix}low"], table[f"{prefix}high"]
            low[:] = high[:] = low + high_share * (high - low)
        return table

    rules = shop.rules._replace(setups=blended(shop.rules.setups, ""), trips=blended(shop.rules.trips, ""))
    return shop._replace(
        options=blended(shop.options, "", "rest_"), clocks=blended(shop.clocks, "end_"), rules=rules
    )


def fill_gaps(climber: Climber, walk: Walk, work: float, rng: Random) -> None:
    """With the list as priorities, where each operation takes the first gap that holds it.

    Across closed time the replays drift apart by whole shifts, so there the high one is planned for.
    """
    has_calendars = len(climber.shop.rules.hours) > 1
    shop = _certain(climber.shop, 1 if has_calendars else climber.aim["high_share"][0])
    table, finds = new_timetable(shop), _no_finds(climber)
    load_genes(shop, table, climber.genes())
    table.state["reach"] = ANNEALING.reach
    table.state["counts_energy"] = climber.state["counts_energy"]
    _walk(climber, shop, table, finds, walk, work, rng)
    if finds.tally["best_cost"] < np.inf:
        climber.tally["moves"] += finds.tally[0]["moves"]
        load_genes(climber.shop, climber.table, finds.plans[0])
        climber.sort_by(finds.starts)
    climber.replay()


def propose(climber: Climber, temperature: float, reassigning: float, work: float) -> bool:
    """Make the first move that the annealing accepts. False if it finds none in this much work."""
    settings = climber.annealing.settings[0]
    climber.table.weights[:] = climber.state["thrift"] = 0
    climber.state["margin"], climber.state["node_work"] = temperature, ANNEALING.node_work[1]
    settings["temperature"] = settings["hope"] = temperature
    settings["shifting"], settings["reassigning"] = ANNEALING.resequence.shifting, reassigning
    settings["regrouping"] = ANNEALING.regrouping * climber.shop.steps["batches"].any()
    settings["retiming"] = ANNEALING.resequence.retiming * climber.goal.delays
    settings["sweep_work"], settings["takes_one"], settings["placing"] = work, True, 0
    is_made = climber.walk(work)
    settings["takes_one"] = False
    return bool(is_made)
