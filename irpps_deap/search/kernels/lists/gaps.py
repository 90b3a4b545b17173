"""Placing an operation as a serial schedule generation scheme does: in the first gap that holds it.

It may also choose its own person. Gaps are judged by the high replay alone, so the figures of a
search that fills gaps are true only of a shop without intervals.
"""

from typing import NamedTuple

import numpy as np

from irpps_deap.kernels.jit import inline, pasted
from irpps_deap.kernels.records import signed
from irpps_deap.kernels.shop import Shop
from irpps_deap.kernels.timing import (
    NO_TIMES,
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
from irpps_deap.search.kernels.timetable import Timetable
from irpps_deap.search.kernels.tuning import WORK

# Of people who could start equally soon, the one who was free last is taken, which leaves the others free.
_TIE = 1e-7


class Place(NamedTuple):
    option: int
    machine_before: int
    person_before: int


@inline
def _lost_between(shop: Shop, before: np.record, work: np.record, start: float, is_on: bool) -> Pair:
    """The set-up before an operation, and the energy of that and of the gap."""
    terms, setup = shop.machines[work.machine], setup_between(shop.rules, before, work).high
    gap = gap_energy(terms, open_time(shop.rules, work, before.end_high, start) - setup) if is_on else 0.0
    return setup, gap + setup * setup_power(shop.rules, terms, before, work)


@inline
def split_gap(shop: Shop, table: Timetable, node: np.record) -> Pair:
    """What an operation in a gap adds to the set-up and the energy before the next one."""
    size, before = len(table.order), table.nodes[node.machine_before]
    if before.machine_after >= size:
        return 0.0, 0.0
    after, counts = table.nodes[before.machine_after], table.state[0].counts_energy != 0
    work = shop.options[after.option]
    new = _lost_between(shop, node, work, after.start_high, counts)
    old = _lost_between(shop, before, work, after.start_high, counts and node.machine_before < size)
    return new[0] - old[0], new[1] - old[1]


@inline
def _first_gap(
    shop: Shop, table: Timetable, option: np.record, part: np.record, latest: float
) -> tuple[int, int, Times]:
    """The nodes that it follows on its machine and with its person; or -1, if it cannot end by `latest`."""
    rules, nodes, state, size = shop.rules, table.nodes, table.state[0], len(table.order)
    on_machine, with_person = signed(table.lasts[option.machine]), signed(table.lasts[option.person])
    arrived, length, steps = arrival(rules, nodes, option, part, None)[1], option.high - INSTANT, 0
    while steps < state.reach and on_machine < size and nodes[on_machine].start_high >= arrived + length:
        on_machine, steps = signed(nodes[on_machine].machine_before), steps + 1
    most = steps + state.reach
    while steps < most and with_person < size and nodes[with_person].start_high >= arrived + length:
        with_person, steps = signed(nodes[with_person].person_before), steps + 1
    state.work += WORK.gap * (2 + steps)
    times = NO_TIMES
    while True:
        machine, person = nodes[on_machine], nodes[with_person]
        next_job, next_task = nodes[machine.machine_after], nodes[person.person_after]
        # Closed time only makes this later, and most gaps are too short even without.
        end = max(arrived, max(machine.end_high, person.end_high)) + length
        if end <= min(next_job.start_high, next_task.start_high) and end - _TIE * person.end_high < latest:
            times = timed(rules, nodes, option, machine, part, with_person, None)
            end, state.work = times.end_high - INSTANT, state.work + state.node_work
        if end - _TIE * person.end_high >= latest:
            return -1, -1, times
        if end > next_task.start_high and next_task.start_high < next_job.start_high:
            with_person = signed(person.person_after)
            continue
        if end <= next_job.start_high:
            if machine.machine_after >= size:
                return on_machine, with_person, times
            setup = setup_between(rules, option, shop.options[next_job.option]).high
            if not setup or open_time(rules, option, end, next_job.start_high) >= setup:
                return on_machine, with_person, times
        on_machine = signed(machine.machine_after)


@pasted
def best_place(shop: Shop, table: Timetable, gene: int, part: np.record) -> tuple[Place, Times]:
    own, least = signed(table.nodes[gene].option), np.inf
    best, its_times = Place(-1, -1, -1), NO_TIMES
    first, count = signed(shop.options[own].first_twin), signed(shop.options[own].twins)
    # The present person goes first, and is likely to rule out the others.
    for turn in range(count if table.state[0].names_people else 1):
        number = own + turn - count * (own + turn >= first + count)
        machine, person, times = _first_gap(shop, table, shop.options[number], part, least - 2 * INSTANT)
        if machine >= 0 and times.end_high - _TIE * table.nodes[person].end_high < least:
            least = times.end_high - _TIE * table.nodes[person].end_high
            best, its_times = Place(number, machine, person), times
    return best, its_times


@inline
def link(shop: Shop, table: Timetable, gene: int) -> None:
    """Put an operation into its queues, behind its `before` nodes."""
    nodes, node, size = table.nodes, table.nodes[gene], len(table.order)
    option, machine, person = shop.options[node.option], nodes[node.machine_before], nodes[node.person_before]
    node.machine_after, machine.machine_after = machine.machine_after, gene
    node.person_after = person.person_after
    nodes[node.machine_after].machine_before = gene
    if node.machine_after >= size:
        table.lasts[option.machine] = gene
    if option.person != shop.rules.nobody:
        person.person_after = nodes[node.person_after].person_before = gene
        if node.person_after >= size:
            table.lasts[option.person] = gene


@inline
def unlink(nodes: np.ndarray, node: np.record) -> None:
    nodes[node.machine_before].machine_after, nodes[node.machine_after].machine_before = (
        node.machine_after,
        node.machine_before,
    )
    nodes[node.person_before].person_after, nodes[node.person_after].person_before = (
        node.person_after,
        node.person_before,
    )
