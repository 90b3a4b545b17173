"""Guessing the best place for one operation from the slack, gaps and set-ups around each.

The links that it follows are only a guide, and helpers lead from one queue into another.
So no walk may be longer than the list.
"""

from typing import NamedTuple

import numpy as np

from irpps_deap.kernels.jit import inline, pasted, routine
from irpps_deap.kernels.random_numbers import Rng, below, uniform
from irpps_deap.kernels.records import signed
from irpps_deap.kernels.shop import Shop
from irpps_deap.kernels.timing import (
    Pair,
    Times,
    arrival,
    gap_energy,
    open_time,
    setup_between,
    setup_power,
    timed,
)
from irpps_deap.model.tolerances import INSTANT
from irpps_deap.search.kernels.aim import COST, ENERGY, MAX_LOAD, Aim, scored, slope
from irpps_deap.search.kernels.lists.moves import must_precede
from irpps_deap.search.kernels.lists.slack import part_deadline, queue_deadline
from irpps_deap.search.kernels.timetable import Timetable
from irpps_deap.search.kernels.tuning import PLACES, WORK


class Neighbours(NamedTuple):
    machine: int
    person: int
    part: int


@inline
def following(table: Timetable, before: Neighbours, gene: int) -> Neighbours:
    """As if the gene were in no queue."""
    outlooks, own = table.outlooks, table.outlooks[gene]
    machine, person = outlooks[before.machine].machine_after, outlooks[before.person].person_after
    part = outlooks[before.part].part_after
    return Neighbours(
        signed(own.machine_after if machine == gene else machine),
        signed(own.person_after if person == gene else person),
        signed(own.part_after if part == gene else part),
    )


@inline
def _ends_by(node: np.record, times: Pair) -> bool:
    return node.end_high <= times[1] and node.end_low <= times[0]


@routine
def _gap(shop: Shop, aim: Aim, work: np.record, begin: Pair, end: Pair, setup: Pair) -> float:
    terms = shop.machines[work.machine]
    low = open_time(shop.rules, work, begin[0], end[0]) - setup[0]
    high = open_time(shop.rules, work, begin[1], end[1]) - setup[1]
    return scored(aim, gap_energy(terms, max(0.0, low)), gap_energy(terms, max(0.0, high)))


@inline
def _lost(
    shop: Shop, aim: Aim, before: np.record, ends: Pair, work: np.record, starts: Pair, idles: bool
) -> Pair:
    """The set-up between two operations, and the energy of that and of the gap."""
    setup = setup_between(shop.rules, before, work)
    time = scored(aim, setup.low, setup.high)
    energy = time * setup_power(shop.rules, shop.machines[work.machine], before, work)
    return time, energy + _gap(shop, aim, work, ends, starts, (setup.low, setup.high)) if idles else energy


@pasted
def _waste(
    shop: Shop, table: Timetable, aim: Aim, option: np.record, before: int, after: Neighbours, times: Times
) -> Pair:
    """The set-up time and the energy that a place adds, also where the part's next step is held up."""
    nodes, size, counts = table.nodes, len(table.order), table.state[0].counts_energy != 0
    previous, idles, ends = nodes[before], counts and before < size, (times.end_low, times.end_high)
    free = previous.end_low, previous.end_high
    setup, energy = _lost(shop, aim, previous, free, option, (times.start_low, times.start_high), idles)
    if after.machine < size:
        node = nodes[after.machine]
        work, starts = shop.options[node.option], (node.start_low, node.start_high)
        new = _lost(shop, aim, option, ends, work, starts, counts)
        old = _lost(shop, aim, previous, free, work, starts, idles)
        setup, energy = setup + new[0] - old[0], energy + new[1] - old[1]
    if counts and after.part < size:
        node = nodes[after.part]
        energy += _gap(
            shop, aim, shop.options[node.option], (node.start_low, node.start_high), ends, (0.0, 0.0)
        )
    return setup, energy


@pasted
def _window(shop: Shop, table: Timetable, gene: int, lowest: int, keeps_way: bool) -> tuple[int, int]:
    """The first node of its part that a gene may follow, and how many it may."""
    first, last, count = signed(table.nodes[gene].part_before), signed(table.outlooks[gene].part_after), 1
    most = 1 if keeps_way else shop.parts[shop.genes[gene].part].genes
    while count < most and table.outlooks[first].rank >= lowest and not must_precede(shop, first, gene):
        first, count = signed(table.nodes[first].part_before), count + 1
    while count < most and last < len(table.order) and not must_precede(shop, gene, last):
        last, count = signed(table.outlooks[last].part_after), count + 1
    return first, count


@pasted
def _first_place(
    shop: Shop, table: Timetable, gene: int, option: np.record, part: int, lowest: int
) -> Neighbours:
    """Behind all that ends before the part arrives."""
    nodes, outlooks, size = table.nodes, table.outlooks, len(table.order)
    arrived = arrival(shop.rules, nodes, option, nodes[part], None)
    machine, person = signed(table.lasts[option.machine]), signed(table.lasts[option.person])
    for _ in range(size):
        if outlooks[machine].rank >= lowest and not _ends_by(nodes[machine], arrived):
            machine = signed(nodes[machine].machine_before)
        elif outlooks[person].rank >= lowest and not _ends_by(nodes[person], arrived):
            person = signed(nodes[person].person_before)
        else:
            break
    for _ in range(size):
        after = following(table, Neighbours(machine, person, part), gene)
        if after.machine < size and _ends_by(nodes[after.machine], arrived):
            machine = after.machine
        elif after.person < size and _ends_by(nodes[after.person], arrived):
            person = after.person
        else:
            break
    return Neighbours(machine, person, part)


@pasted
def _along_the_queues(
    shop: Shop, table: Timetable, aim: Aim, gene: int, number: int, before: Neighbours, terms: tuple, rng: Rng
) -> tuple[float, Neighbours]:
    """The best place for an option from this one on, with its value. The place in the part stays."""
    nodes, outlooks, state, option = table.nodes, table.outlooks, table.state[0], shop.options[number]
    node, own, after = nodes[gene], outlooks[gene], following(table, before, gene)
    (allowance, noise, of_setup, of_energy), least, best, beyond = terms, np.inf, before, 0
    deadline, gain = part_deadline(shop, table, aim, option, after.part), 0.0
    if node.end_high >= own.latest_end - INSTANT:
        gain = option.high
    for _ in range(len(table.order)):
        if beyond >= PLACES.beyond or outlooks[before.machine].rank >= own.rank + PLACES.farthest:
            break
        times = timed(
            shop.rules, nodes, option, nodes[before.machine], nodes[before.part], before.person, None
        )
        low, high, rate = queue_deadline(shop, table, deadline, option, after.machine, after.person)
        stays = before.machine == node.machine_before
        if not stays and node.machine_before < len(nodes):
            # The times of its machine's queue still count the operation in its old place.
            low, high = low + option.low, high + option.high
        over = rate * scored(aim, max(-gain, times.end_low - low), max(-gain, times.end_high - high))
        state.work += WORK.place * state.node_work
        if over <= allowance and not (stays and before[1:] == (node.person_before, node.part_before)):
            setup, energy = _waste(shop, table, aim, option, before.machine, after, times)
            value = (
                max(over, PLACES.gain * over) + of_setup * setup + of_energy * energy + noise * uniform(rng)
            )
            state.work += WORK.place * state.node_work
            if value < least:
                least, best = value, before
        if outlooks[after.person].latest_high < outlooks[after.machine].latest_high:
            passed, before = after.person, Neighbours(before.machine, after.person, before.part)
        else:
            passed, before = after.machine, Neighbours(after.machine, before.person, before.part)
        if passed >= len(table.order):
            break
        after, beyond = following(table, before, gene), beyond + (outlooks[passed].latest_high >= deadline[1])
    return least, best


@routine
def promising_place(
    shop: Shop, table: Timetable, aim: Aim, gene: int, allowance: float, settings: np.record, rng: Rng
) -> tuple[int, Neighbours]:
    """For the gene that the `lasts` stand before: its option, perhaps with another person, and its place.

    The option is -1 if each place would add over `allowance` by delaying other work.
    """
    node, own, sums = table.nodes[gene], table.outlooks[gene], table.sums
    wanted, lowest = shop.options[node.option], max(table.state[0].frozen, own.rank - PLACES.farthest)
    of_money = slope(aim, COST, sums[COST, 0], sums[COST, 1])
    of_setup = slope(aim, MAX_LOAD, sums[MAX_LOAD, 0], sums[MAX_LOAD, 1]) / len(shop.machines)
    of_setup += PLACES.gain * own.rate + of_money * shop.machines[wanted.machine].rate
    terms = allowance, settings.noise, of_setup, slope(aim, ENERGY, sums[ENERGY, 0], sums[ENERGY, 1])
    part, count = _window(shop, table, gene, lowest, settings.keeps_ways != 0)
    least, best = np.inf, (signed(-1), Neighbours(part, part, part))
    for _ in range(count):
        for number in range(
            wanted.first_twin, wanted.first_twin + wanted.twins * (below(rng, count) < PLACES.in_part)
        ):
            if number == node.option or below(rng, wanted.twins) < PLACES.people:
                option = shop.options[number]
                first = _first_place(shop, table, gene, option, part, lowest)
                value, before = _along_the_queues(shop, table, aim, gene, number, first, terms, rng)
                value += of_money * option.rate * option.high
                if value < least:
                    least, best = value, (signed(number), before)
        part = following(table, Neighbours(part, part, part), gene).part
    return best
