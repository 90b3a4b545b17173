"""Annealing over routes and machines alone, with chains of reassignments.

No plan is replayed: energy is that of the work, and the makespan is stood in for by the busiest machine,
person or part. Both maxima are softened (log-sum-exp), so that relieving any nearly busiest machine counts,
and are sharpened as the search cools.
"""

from typing import NamedTuple

import numpy as np

from irpps_deap.kernels.jit import inline, lean_kernel, pasted, routine
from irpps_deap.kernels.random_numbers import Rng, below, uniform
from irpps_deap.kernels.records import record, signed
from irpps_deap.kernels.references import by_reference
from irpps_deap.kernels.shop import Shop
from irpps_deap.kernels.validity import DORMANT
from irpps_deap.model.tolerances import INSTANT
from irpps_deap.search.kernels.aim import COST, ENERGY, MAKESPAN, MAX_LOAD, Aim, price, scored, slope
from irpps_deap.search.kernels.changes import add_change, is_changed
from irpps_deap.search.kernels.timetable import store_genes
from irpps_deap.search.kernels.tuning import CHANGE, WORK

# `softness` is in units of time, and `thrift` is the makespan that a unit of work counts as. The `term` sums
# are those of the soft maxima: of the machines, and of the people and parts, which count only for the
# makespan.
STATE_RECORD = record(
    "machines",
    "temperature softness thrift best_cost work energy_low energy_high money_low money_high workload "
    "peak_low peak_high machines_low machines_high others_low others_high",
)
# For each clock. With any work, it is busy for `pace` times that, after its `head`.
LOAD_RECORD = record(real="low high pace head_low head_high term_low term_high")
_TINY = 1e-30  # Stands in for a sum of terms that has vanished.
_LARGEST_EXPONENT = 60.0
# The terms are taken anew around the peaks when their sum leaves this range.
_LEAST_SUM, _MOST_SUM = 1e-2, 1e4
# A look at the true cost takes work in step with the plan. Beyond this many genes, each adds a pause.
_WATCHED_GENES, _PAUSE_A_GENE = 500, 2.0
_MOST_EJECTION_TRIES = 100


class Balancing(NamedTuple):
    state: np.ndarray  # One record.
    loads: np.ndarray
    changes: np.ndarray
    best: np.ndarray  # The genes with the cheapest choices so far.


@inline
def _busy(load: np.record) -> tuple[float, float]:
    if load.high <= INSTANT:
        return 0.0, 0.0
    return load.low * load.pace + load.head_low, load.high * load.pace + load.head_high


@routine
def _weigh(load: np.record, is_machine: bool, state: np.record) -> None:
    """Bring a clock's terms of the soft maximum up to date, along with their sums."""
    low, high = _busy(load)
    term_low = np.exp(min((low - state.peak_low) / state.softness, _LARGEST_EXPONENT))
    term_high = np.exp(min((high - state.peak_high) / state.softness, _LARGEST_EXPONENT))
    if is_machine:
        state.machines_low += term_low - load.term_low
        state.machines_high += term_high - load.term_high
    else:
        state.others_low += term_low - load.term_low
        state.others_high += term_high - load.term_high
    load.term_low, load.term_high = term_low, term_high


@inline
def _cost(aim: Aim, state: np.record, peaks: tuple[float, float, float, float]) -> float:
    """`peaks` are the machines' in both replays, and then those of all clocks."""
    spent = price(aim, ENERGY, state.energy_low, state.energy_high) + price(
        aim, COST, state.money_low, state.money_high
    )
    more = state.thrift * state.workload
    return (
        spent
        + price(aim, MAX_LOAD, peaks[0], peaks[1])
        + price(aim, MAKESPAN, peaks[2] + more, peaks[3] + more)
    )


@routine
def _hard_cost(loads: np.ndarray, aim: Aim, state: np.record, recentre: bool) -> float:
    """The cost with true maxima. To recentre is to take the soft maximum's terms anew, around the peaks."""
    low = high = load_low = load_high = 0.0
    for clock in range(len(loads)):
        busy = _busy(loads[clock])
        low, high = max(low, busy[0]), max(high, busy[1])
        if clock < state.machines:
            load_low, load_high = low, high
    if recentre:
        state.peak_low, state.peak_high = low, high
        state.machines_low = state.machines_high = state.others_low = state.others_high = 0.0
        for clock in range(len(loads)):
            loads[clock].term_low = loads[clock].term_high = 0.0
            _weigh(loads[clock], clock < state.machines, state)
    return _cost(aim, state, (load_low, load_high, low, high))


@routine
def _soft_cost(aim: Aim, state: np.record) -> tuple[float, tuple[float, float, float, float]]:
    """The cost with soft maxima, and its slopes in energy, money, makespan and load."""
    peaks = (
        state.peak_low + state.softness * np.log(max(state.machines_low, _TINY)),
        state.peak_high + state.softness * np.log(max(state.machines_high, _TINY)),
        state.peak_low + state.softness * np.log(max(state.machines_low + state.others_low, _TINY)),
        state.peak_high + state.softness * np.log(max(state.machines_high + state.others_high, _TINY)),
    )
    more = state.thrift * state.workload
    return _cost(aim, state, peaks), (
        slope(aim, ENERGY, state.energy_low, state.energy_high),
        slope(aim, COST, state.money_low, state.money_high),
        slope(aim, MAKESPAN, peaks[2] + more, peaks[3] + more),
        slope(aim, MAX_LOAD, peaks[0], peaks[1]),
    )


@inline
def _marginal(
    loads: np.ndarray, aim: Aim, state: np.record, slopes: tuple, part: int, option: np.record
) -> float:
    """What an operation costs at the present slopes. The cost is convex, so the true change is no less."""
    energy_slope, cost_slope, makespan_slope, load_slope = slopes
    machine, person, own = loads[option.machine], loads[option.person], loads[part]
    terms_low, terms_high = machine.pace * machine.term_low, machine.pace * machine.term_high
    each = energy_slope * option.power + cost_slope * option.rate + makespan_slope * state.thrift
    low = each + load_slope * terms_low / (state.machines_low + _TINY)
    high = each + load_slope * terms_high / (state.machines_high + _TINY)
    terms_low += own.pace * own.term_low + person.pace * person.term_low
    terms_high += own.pace * own.term_high + person.pace * person.term_high
    low += makespan_slope * terms_low / (state.machines_low + state.others_low)
    high += makespan_slope * terms_high / (state.machines_high + state.others_high)
    return scored(
        aim, low * option.low + cost_slope * option.fee, high * option.high + cost_slope * option.fee_high
    )


@routine
def _add_work(
    loads: np.ndarray, aim: Aim, state: np.record, part: int, option: np.record, sign: float
) -> None:
    low, high = sign * option.low, sign * option.high
    state.energy_low, state.energy_high = (
        state.energy_low + low * option.power,
        state.energy_high + high * option.power,
    )
    state.money_low += sign * option.fee + low * option.rate
    state.money_high += sign * option.fee_high + high * option.rate
    state.workload += scored(aim, low, high)
    for index, clock in enumerate((signed(option.machine), signed(option.person), part)):
        load = loads[clock]
        if load.pace:
            load.low, load.high = load.low + low, load.high + high
            _weigh(load, index == 0, state)


@inline
def _part_clock(shop: Shop, gene: int) -> int:
    return len(shop.clocks) - len(shop.parts) + shop.genes[gene].part


@inline
def _shift(
    shop: Shop, nodes: np.ndarray, aim: Aim, memory: Balancing, chain: np.ndarray, sign: float
) -> None:
    for change in chain:
        for number, way in ((nodes[change.gene].option, -sign), (change.option, sign)):
            if number != DORMANT:
                _add_work(
                    memory.loads,
                    aim,
                    memory.state[0],
                    _part_clock(shop, change.gene),
                    shop.options[number],
                    way,
                )


@pasted
def _draw_chain(
    shop: Shop, nodes: np.ndarray, aim: Aim, memory: Balancing, slopes: tuple, allowance: float, rng: Rng
) -> int:
    """Change a gene, then one on the machine that gained work, and so on. Returns the number of changes.

    It is 0 once the chain surely costs too much. That loses little: a good chain that closes on itself can be
    begun at a link from which it never does.
    """
    state, changes, size, count, least = memory.state[0], memory.changes, len(shop.genes), signed(0), 0.0
    gene, tries = below(rng, size), min(CHANGE.ejection_tries * state.machines, _MOST_EJECTION_TRIES)
    for links_left in range(below(rng, CHANGE.longest_chain), -1, -1):
        if nodes[gene].option == DORMANT or is_changed(shop, changes[:count], gene):
            break
        start, count = count, add_change(shop, nodes, gene, changes, count, np.bool_(True), rng)
        for change in changes[start:count]:
            for number, way in ((nodes[change.gene].option, -1.0), (change.option, 1.0)):
                if number != DORMANT:
                    part = _part_clock(shop, change.gene)
                    least += way * _marginal(memory.loads, aim, state, slopes, part, shop.options[number])
        state.work += WORK.change_guessed * (count - start)
        if least > allowance:
            return 0
        if count == start or links_left == 0:
            break
        for _ in range(tries):
            gene, state.work = below(rng, size), state.work + 0.5
            option = nodes[gene].option
            if (
                option != DORMANT
                and shop.options[option].machine == shop.options[changes[start].option].machine
            ):
                break
    return count


@lean_kernel
def balance(
    shop: Shop,
    nodes: np.ndarray,
    choices: np.ndarray,
    order: np.ndarray,
    aim: Aim,
    memory: Balancing,
    rng: Rng,
    work: float,
) -> None:
    """One stage of the annealing. Of the nodes, only the options and routes stay meaningful."""
    shop, memory = by_reference(shop), by_reference(memory)
    state, loads, size = memory.state[0], memory.loads, len(order)
    _hard_cost(loads, aim, state, np.bool_(True))
    current, slopes = _soft_cost(aim, state)
    state.work = next_look = 0.0
    while state.work < work:
        state.work += WORK.draw
        allowance = -state.temperature * np.log(1 - uniform(rng))
        chain = memory.changes[: _draw_chain(shop, nodes, aim, memory, slopes, allowance, rng)]
        if len(chain) == 0:
            continue
        sums = state.machines_low, state.machines_high, state.others_low, state.others_high
        state.work += WORK.change_made * len(chain)
        _shift(shop, nodes, aim, memory, chain, 1.0)
        if _soft_cost(aim, state)[0] > current + allowance:
            _shift(shop, nodes, aim, memory, chain, -1.0)
            state.machines_low, state.machines_high, state.others_low, state.others_high = sums
            continue
        for change in chain:
            nodes[change.gene].option, nodes[change.gene].route = change.option, change.route
        low, high = state.machines_low + state.others_low, state.machines_high + state.others_high
        has_drifted, hard = min(low, high) < _LEAST_SUM or max(low, high) > _MOST_SUM, np.inf
        if has_drifted or state.work >= next_look:
            hard = _hard_cost(loads, aim, state, has_drifted)
            state.work += len(loads) / 4
            next_look = state.work + _PAUSE_A_GENE * max(0, size - _WATCHED_GENES)
        current, slopes = _soft_cost(aim, state)
        if hard < state.best_cost:
            state.best_cost, state.work = hard, state.work + size / 3
            store_genes(shop, nodes, choices, order, memory.best)
