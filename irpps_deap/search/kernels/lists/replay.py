"""Replaying a stretch of the list. Only operations that a proposal has touched are timed again."""

import numpy as np

from irpps_deap.kernels.jit import routine
from irpps_deap.kernels.jobs import Jobs
from irpps_deap.kernels.records import signed, unsigned
from irpps_deap.kernels.shop import Shop
from irpps_deap.kernels.timing import timed
from irpps_deap.kernels.validity import DORMANT
from irpps_deap.search.kernels.aim import (
    FLOW_TIME,
    Aim,
)
from irpps_deap.search.kernels.lists.booking import finish, guided_cost, pass_dormant, record, take_peaks
from irpps_deap.search.kernels.lists.gaps import best_place, link
from irpps_deap.search.kernels.lists.job_replay import replay_jobs
from irpps_deap.search.kernels.timetable import (
    UNKNOWN,
    Timetable,
    add,
    book_work,
    choose,
    note,
)
from irpps_deap.search.kernels.tuning import LISTS, WORK


@routine
def replay(shop: Shop, table: Timetable, aim: Aim, first: int, stop: int, limit: float, jobs: Jobs) -> int:
    """Go on from the rank `first` until `stop`. Returns the rank reached.

    It gives up once the cost is too far over the limit for the rest to make up.
    """
    if jobs is not None:
        return replay_jobs(shop, table, aim, first, stop, limit)
    nodes, lasts, state, rules = table.nodes, table.lasts, table.state[0], shop.rules
    first_part, proposal = unsigned(len(shop.clocks) - len(shop.parts)), state.proposal
    searches, timings, looked_at, rank = state.reach or state.names_people, 0, 0, first
    next_look = first + LISTS.look_every if limit < np.inf else stop
    while rank < stop:
        gene = table.order[unsigned(rank)]
        node, part, rank = nodes[gene], unsigned(shop.genes[gene].part), rank + 1
        previous = lasts[first_part + part]
        if node.option == DORMANT:
            pass_dormant(table, gene, nodes[previous])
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
                record(shop, table, signed(gene), times)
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
            finish(shop, table, signed(part), signed(previous))
        if timings > looked_at and rank >= next_look:
            stop = rank if guided_cost(aim, table.sums) > limit + state.margin else stop
            looked_at, next_look = timings, rank + LISTS.look_every
    state.work += WORK.rank * (rank - first) + state.node_work * timings
    if rank == len(table.order):
        take_peaks(shop, table)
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
    for own in table.space.choices:
        own.members, own.energy_low, own.energy_high, own.pay_low, own.pay_high = 1, 0.0, 0.0, 0.0, 0.0
        own.bill_low = own.bill_high = 0.0
    for clock in range(len(shop.clocks)):
        table.lasts[clock] = size + clock
    for row in range(len(shop.rules.yard)):
        table.space.yard[row] = shop.rules.yard[row]
    for part in range(len(shop.parts)):
        table.lasts[len(shop.clocks) + part] = shop.parts[part].genes
        release = shop.clocks[part - len(shop.parts)].end_low if shop.parts[part].genes else 0.0
        add(table, FLOW_TIME, -release, -release)
