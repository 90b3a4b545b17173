"""What a replay adds up as it goes, and the cost of that."""

import numpy as np

from irpps_deap.kernels.jit import inline, pasted
from irpps_deap.kernels.part_order import follower
from irpps_deap.kernels.shop import Shop
from irpps_deap.kernels.timing import Times, energy_before
from irpps_deap.search.kernels.aim import (
    ENERGY,
    FLOW_TIME,
    MAX_LOAD,
    OBJECTIVE_COUNT,
    TARDINESS,
    Aim,
    price,
    scored,
)
from irpps_deap.search.kernels.lists.gaps import split_gap
from irpps_deap.search.kernels.timetable import (
    GUIDE,
    LOADS,
    UNKNOWN,
    Timetable,
    add,
    book_setup,
    book_waste,
    note,
    set_makespan,
)


@inline
def true_cost(aim: Aim, sums: np.ndarray) -> float:
    cost = 0.0
    for objective in range(OBJECTIVE_COUNT):
        low, high = sums[objective, 0], sums[objective, 1]
        cost += price(aim, objective, min(low, high), max(low, high))
    return cost


@inline
def guided_cost(aim: Aim, sums: np.ndarray) -> float:
    return true_cost(aim, sums) + scored(aim, sums[GUIDE, 0], sums[GUIDE, 1])


@inline
def take_peak_load(sums: np.ndarray) -> None:
    low = high = 0.0
    for row in range(LOADS, len(sums)):
        low, high = max(low, sums[row, 0]), max(high, sums[row, 1])
    sums[MAX_LOAD, 0], sums[MAX_LOAD, 1] = low, high


@inline
def take_peaks(shop: Shop, table: Timetable) -> None:
    """At the end of the list."""
    take_peak_load(table.sums)
    low = high = 0.0
    for part, node in enumerate(table.nodes[len(table.nodes) - len(shop.parts) :]):
        if shop.parts[part].genes:
            low, high = max(low, node.end_low), max(high, node.end_high)
    set_makespan(shop, table, low, high)


@inline
def _set_end(table: Timetable, gene: int, low: float, high: float) -> None:
    node, weight = table.nodes[gene], table.weights[gene]
    if low != node.end_low or high != node.end_high:
        add(table, GUIDE, weight * (low - node.end_low), weight * (high - node.end_high))
        node.end_low, node.end_high, node.changed_at = low, high, table.state[0].proposal


@inline
def set_times(table: Timetable, gene: int, option: np.record, times: Times) -> None:
    node = table.nodes[gene]
    node.start_low, node.start_high = times.start_low, times.start_high
    node.family, node.place, node.rest_low, node.rest_high = (
        option.family,
        option.place,
        option.rest_low,
        option.rest_high,
    )
    _set_end(table, gene, times.end_low, times.end_high)


@pasted
def record(shop: Shop, table: Timetable, gene: int, times: Times) -> None:
    node, state = table.nodes[gene], table.state[0]
    option, more_setup, more_energy = shop.options[node.option], 0.0, 0.0
    set_times(table, gene, option, times)
    if state.reach:
        more_setup, more_energy = split_gap(shop, table, node)
    book_setup(shop, table, node, times.setup_low + more_setup, times.setup_high + more_setup)
    if state.counts_energy:
        before, is_on = table.nodes[node.machine_before], node.machine_before < len(table.order)
        low, high = energy_before(shop.rules, shop.machines[option.machine], option, before, times, is_on)
        book_waste(table, node, ENERGY, low + more_energy, high + more_energy)


@inline
def pass_dormant(table: Timetable, gene: int, previous: np.record) -> None:
    """It ends with the operation before it, and so keeps its place when the list is sorted."""
    node = table.nodes[gene]
    if (
        previous.end_low != node.end_low
        or previous.end_high != node.end_high
        or node.machine_before == UNKNOWN
    ):
        note(table, gene)
        _set_end(table, gene, previous.end_low, previous.end_high)
        node.start_low, node.start_high, node.machine_before = node.end_low, node.end_high, gene


@inline
def finish(shop: Shop, table: Timetable, part: int, last: int) -> None:
    nodes, terms, proposal = table.nodes, shop.parts[part], table.state[0].proposal
    number = len(nodes) - len(shop.parts) + part
    done, node = nodes[number], nodes[last]
    if done.part_before != last or node.changed_at == proposal:
        note(table, number)
        late_low, late_high = max(0.0, node.end_low - terms.due), max(0.0, node.end_high - terms.due)
        book_waste(table, done, TARDINESS, terms.priority * late_low, terms.priority * late_high)
        add(table, FLOW_TIME, node.end_low - done.end_low, node.end_high - done.end_high)
        done.end_low, done.end_high, done.part_before = node.end_low, node.end_high, last
        done.place, done.rest_low, done.rest_high = node.place, node.rest_low, node.rest_high
        for index in range(terms.followers):
            nodes[len(nodes) - 2 * len(shop.parts) + follower(shop, terms, index)].changed_at = proposal
