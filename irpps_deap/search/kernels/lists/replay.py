"""Replaying a stretch of the list. Only operations that a proposal has touched are timed again."""

import numpy as np

from irpps_deap.kernels.jit import inline, pasted, routine
from irpps_deap.kernels.part_order import follower
from irpps_deap.kernels.records import signed, unsigned
from irpps_deap.kernels.shop import Shop
from irpps_deap.kernels.timing import Times, energy_before, timed
from irpps_deap.kernels.validity import DORMANT
from irpps_deap.search.kernels.aim import (
    ENERGY,
    FLOW_TIME,
    MAKESPAN,
    MAX_LOAD,
    OBJECTIVE_COUNT,
    TARDINESS,
    Aim,
    price,
    scored,
)
from irpps_deap.search.kernels.lists.gaps import best_place, link, split_gap
from irpps_deap.search.kernels.timetable import (
    GUIDE,
    LOADS,
    UNKNOWN,
    Timetable,
    add,
    book_setup,
    book_waste,
    book_work,
    choose,
    note,
)
from irpps_deap.search.kernels.tuning import LISTS, WORK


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
def _take_makespan(shop: Shop, table: Timetable) -> None:
    low = high = 0.0
    for part, node in enumerate(table.nodes[len(table.nodes) - len(shop.parts) :]):
        if shop.parts[part].genes:
            low, high = max(low, node.end_low), max(high, node.end_high)
    table.sums[MAKESPAN, 0], table.sums[MAKESPAN, 1] = low, high


@inline
def _set_end(table: Timetable, gene: int, low: float, high: float) -> None:
    node, weight = table.nodes[gene], table.weights[gene]
    if low != node.end_low or high != node.end_high:
        add(table, GUIDE, weight * (low - node.end_low), weight * (high - node.end_high))
        node.end_low, node.end_high, node.changed_at = low, high, table.state[0].proposal


@pasted
def _record(shop: Shop, table: Timetable, gene: int, times: Times) -> None:
    node, state = table.nodes[gene], table.state[0]
    option, more_setup, more_energy = shop.options[node.option], 0.0, 0.0
    node.start_low, node.start_high = times.start_low, times.start_high
    node.family, node.place, node.rest_low, node.rest_high = (
        option.family,
        option.place,
        option.rest_low,
        option.rest_high,
    )
    _set_end(table, gene, times.end_low, times.end_high)
    if state.reach:
        more_setup, more_energy = split_gap(shop, table, node)
    book_setup(shop, table, node, times.setup_low + more_setup, times.setup_high + more_setup)
    if state.counts_energy:
        before, is_on = table.nodes[node.machine_before], node.machine_before < len(table.order)
        low, high = energy_before(shop.rules, shop.machines[option.machine], option, before, times, is_on)
        book_waste(table, node, ENERGY, low + more_energy, high + more_energy)


@pasted
def _finish(shop: Shop, table: Timetable, part: int, last: int) -> None:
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


@routine
def replay(shop: Shop, table: Timetable, aim: Aim, first: int, stop: int, limit: float) -> int:
    """Go on from the rank `first` until `stop`. Returns the rank reached.

    It gives up once the cost is too far over the limit for the rest to make up.
    """
    nodes, lasts, state, rules = table.nodes, table.lasts, table.state[0], shop.rules
    first_part, proposal = unsigned(len(shop.clocks) - len(shop.parts)), state.proposal
    searches, timings, looked_at, rank = state.reach or state.names_people, 0, 0, first
    next_look = first + LISTS.look_every if limit < np.inf else stop
    while rank < stop:
        gene = table.order[unsigned(rank)]
        node, part, rank = nodes[gene], unsigned(shop.genes[gene].part), rank + 1
        previous = lasts[first_part + part]
        if node.option == DORMANT:
            if (
                nodes[previous].end_low != node.end_low
                or nodes[previous].end_high != node.end_high
                or node.machine_before == UNKNOWN
            ):
                note(table, gene)
                _set_end(table, gene, nodes[previous].end_low, nodes[previous].end_high)
                node.start_low, node.start_high, node.machine_before = node.end_low, node.end_high, gene
        else:
            option = shop.options[unsigned(node.option)]
            machine, person = lasts[unsigned(option.machine)], lasts[unsigned(option.person)]
            is_moved = (
                (machine ^ node.machine_before)
                | (person ^ node.person_before)
                | (previous ^ node.part_before)
            )
            latest = max(nodes[machine].changed_at, max(nodes[person].changed_at, nodes[previous].changed_at))
            if searches or is_moved or latest == proposal:
                if searches:
                    place, times = best_place(shop, table, signed(gene), nodes[previous])
                    machine, person = np.uint32(place.machine_before), np.uint32(place.person_before)
                    if place.option != node.option:
                        choose(shop, table, signed(gene), place.option, signed(node.route))
                else:
                    times = timed(rules, nodes, option, nodes[machine], nodes[previous], signed(person), None)
                note(table, gene)
                node.machine_before, node.person_before, node.part_before = machine, person, previous
                _record(shop, table, signed(gene), times)
                timings += 1
            if searches:
                link(shop, table, signed(gene))
                if rank <= state.frozen:
                    node.start_high = -np.inf  # Nothing fits in ahead of it.
            else:
                lasts[unsigned(option.machine)] = gene
                lasts[unsigned(option.person)] = person if option.person == rules.nobody else gene
            lasts[first_part + part] = previous = gene
        lasts[unsigned(len(shop.clocks)) + part] -= 1
        if not lasts[unsigned(len(shop.clocks)) + part]:
            _finish(shop, table, signed(part), signed(previous))
        if timings > looked_at and rank >= next_look:
            stop = rank if guided_cost(aim, table.sums) > limit + state.margin else stop
            looked_at, next_look = timings, rank + LISTS.look_every
    state.work += WORK.rank * (rank - first) + state.node_work * timings
    if rank == len(table.order):
        take_peak_load(table.sums)
        _take_makespan(shop, table)
    return rank


@routine
def clear(shop: Shop, table: Timetable) -> None:
    """Forget all times, and with them the drift of sums that are kept up step by step."""
    nodes, size, end_of_queue = table.nodes, len(table.order), len(table.order) + shop.rules.nobody
    table.state[0].proposal += 1
    table.state[0].noted = 0
    for row in range(len(table.sums)):
        table.sums[row, 0] = table.sums[row, 1] = 0.0
    for number, node in enumerate(nodes):
        part = number - size - len(shop.clocks)
        node.machine_after = node.person_after = end_of_queue
        table.outlooks[number].machine_after = table.outlooks[number].person_after = end_of_queue
        if number < size or (part >= 0 and shop.parts[part].genes):
            node.end_low = node.end_high = node.waste_low = node.waste_high = node.setup_low = (
                node.setup_high
            ) = 0.0
            node.machine_before = node.part_before = UNKNOWN
        if number < size and node.option != DORMANT:
            book_work(table, shop.options[node.option], 1.0)
    for clock in range(len(shop.clocks)):
        table.lasts[clock] = size + clock
    for part in range(len(shop.parts)):
        table.lasts[len(shop.clocks) + part] = shop.parts[part].genes
        release = shop.clocks[part - len(shop.parts)].end_low if shop.parts[part].genes else 0.0
        add(table, FLOW_TIME, -release, -release)


@inline
def step_back(shop: Shop, table: Timetable, genes: np.ndarray) -> None:
    """Make the `lasts` that stand behind a stretch of the list stand before it."""
    for index in range(len(genes) - 1, -1, -1):
        gene = genes[index]
        node, part = table.nodes[gene], len(shop.clocks) - len(shop.parts) + shop.genes[gene].part
        table.lasts[len(shop.parts) + part] += 1
        if node.option != DORMANT:
            option, table.lasts[part] = shop.options[node.option], node.part_before
            table.lasts[option.machine], table.lasts[option.person] = node.machine_before, node.person_before
