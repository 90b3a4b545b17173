"""Moves that hold work back, or let it go: to close a gap, to switch off, or to reach other prices."""

import numpy as np

from irpps_deap.kernels.bill import find_price
from irpps_deap.kernels.jit import inline, routine
from irpps_deap.kernels.random_numbers import Rng, below, uniform
from irpps_deap.kernels.records import signed
from irpps_deap.kernels.shop import Shop
from irpps_deap.kernels.validity import DORMANT
from irpps_deap.search.kernels.aim import MAKESPAN
from irpps_deap.search.kernels.lists.job_moves import NO_MOVE
from irpps_deap.search.kernels.timetable import Timetable, lift
from irpps_deap.search.kernels.tuning import LISTS, RETIMING


@routine
def hold(shop: Shop, table: Timetable, gene: int, time: float) -> None:
    timing = shop.rules.timing[0]
    lift(shop, table, gene)
    table.space.choices[gene].earliest = (
        np.rint(max(0.0, min(time, timing.latest)) * timing.ticks) / timing.ticks
    )


@inline
def _span(node: np.record, is_high: bool) -> tuple[float, float]:
    return (node.start_high, node.end_high) if is_high else (node.start_low, node.end_low)


@inline
def _gaps_behind(shop: Shop, table: Timetable, base: int, is_high: bool, rng: Rng) -> float:
    """The next few on the machine of the job at the base, together."""
    node, total = table.nodes[table.order[base]], 0.0
    machine, free = shop.options[node.option].machine, _span(node, is_high)[1]
    for gene in table.order[base + 1 : base + LISTS.longest_move]:
        other = table.nodes[gene]
        if other.option != DORMANT and shop.options[other.option].machine == machine:
            start, end = _span(other, is_high)
            gap = start - free - max(0.0, other.setup_high if is_high else other.setup_low)
            total, free = total + max(0.0, gap), end
            if gap > 0 and uniform(rng) > LISTS.passing:
                break
    return total


@inline
def _price_change_near(shop: Shop, time: float, rng: Rng) -> float:
    """The last before a time, or the next."""
    (row, turns), prices, period = (
        find_price(shop.rules, time),
        shop.rules.prices,
        shop.rules.timing[0].period,
    )
    row += below(rng, 2)
    return (prices[row].begin if row < len(prices) else period or prices[row - 1].begin) + turns * period


@inline
def _distance(shop: Shop, table: Timetable, length: float, rng: Rng) -> float:
    """Either way. Every order of magnitude occurs, from a fraction of a job to the whole plan or a period."""
    timing, prices = shop.rules.timing[0], shop.rules.prices
    farthest = max(table.sums[MAKESPAN, 1], timing.period, timing.grain)
    if len(prices) and uniform(rng) < RETIMING.leaping:
        farthest = max(farthest, prices[len(prices) - 1].begin)
    nearest = max(timing.grain, RETIMING.finest * length) / 2
    distance = np.rint(nearest * (farthest / nearest) ** uniform(rng) / timing.grain + 1e-6) * timing.grain
    return distance if uniform(rng) < 0.5 else -distance


@routine
def retime(shop: Shop, table: Timetable, base: int, rng: Rng) -> int:
    """Give the job at the base another earliest start. Returns the last rank changed."""
    order, choices, kind, is_high = table.order, table.space.choices, uniform(rng), uniform(rng) < 0.5
    gene, last = signed(order[base]), base + choices[order[base]].members - 1
    node, old = table.nodes[gene], choices[gene].earliest
    (start, end), machine = _span(node, is_high), shop.machines[shop.options[node.option].machine]
    time = start + _distance(shop, table, end - start, rng)
    if kind < RETIMING.freeing and old:
        time = 0.0
    elif kind < RETIMING.closing:
        time = start + _gaps_behind(shop, table, base, is_high, rng)
    elif kind < RETIMING.switching and machine.off_threshold < np.inf and node.machine_before < len(order):
        free = _span(table.nodes[node.machine_before], is_high)[1] + max(0.0, node.setup_high)
        time = free + machine.off_threshold + shop.rules.timing[0].grain
    elif kind < RETIMING.aligning and len(shop.rules.prices):
        length = (end - start) * below(rng, 2)
        time = _price_change_near(shop, max(0.0, time + length), rng) - length
    if time == old or (time <= node.start_low and not old):
        return NO_MOVE
    for member in order[base : last + 1]:
        hold(shop, table, signed(member), time * (member == gene))
    if uniform(rng) < RETIMING.dragging:  # All later delays shift with it, or go.
        for rank in range(last + 1, len(order)):
            if choices[order[rank]].earliest and table.nodes[order[rank]].option != DORMANT:
                shifted = choices[order[rank]].earliest + time - start if time else 0.0
                hold(shop, table, signed(order[rank]), shifted)
                last = rank
    return last


@routine
def retime_moved(shop: Shop, table: Timetable, gene: int, passed: int, rng: Rng) -> None:
    """A gene that has moved keeps its delay, drops it, or takes that of the first one that it has passed."""
    choices, kind = table.space.choices, below(rng, 5)
    if kind and table.nodes[gene].option != DORMANT and (choices[gene].earliest or choices[passed].earliest):
        hold(shop, table, gene, choices[passed].earliest * (kind > 2))
