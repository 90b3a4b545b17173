"""Replaying a stretch of the list job by job, in a shop with batches, crews, buffers or the like."""

import numpy as np

from irpps_deap.kernels.bill import job_bill
from irpps_deap.kernels.buffers import cleared, move_on, place_of, room_at
from irpps_deap.kernels.jit import inline, pasted, routine
from irpps_deap.kernels.jobs import gather, job_cost, room_for, timed_job
from irpps_deap.kernels.records import UNLIMITED, signed, unsigned
from irpps_deap.kernels.shop import Shop
from irpps_deap.kernels.timing import Pair, Times, end_of, energy_before, later
from irpps_deap.kernels.validity import DORMANT
from irpps_deap.search.kernels.aim import ENERGY, Aim
from irpps_deap.search.kernels.lists.booking import finish, guided_cost, pass_dormant, set_times, take_peaks
from irpps_deap.search.kernels.timetable import Timetable, book_setup, book_share, book_waste, note
from irpps_deap.search.kernels.tuning import LISTS, WORK


@inline
def _part_clock(shop: Shop, gene: int) -> int:
    return unsigned(len(shop.clocks) - len(shop.parts) + shop.genes[gene].part)


@inline
def _free_from(shop: Shop, table: Timetable, person: int) -> Pair:
    last = table.lasts[person]
    if last < len(table.order) and shop.options[table.nodes[last].option].person == person:
        return table.space.choices[last].released_low, table.space.choices[last].released_high
    return end_of(table.nodes[last])


@pasted
def _extent(shop: Shop, table: Timetable, rank: int) -> tuple[int, bool]:
    """The rank behind a job, or its own if its genes stand apart; and whether the proposal has touched it."""
    nodes, lasts, order, proposal = table.nodes, table.lasts, table.order, table.state[0].proposal
    leader = gene = unsigned(order[rank])
    option, behind = shop.options[unsigned(nodes[leader].option)], rank
    machine, person = lasts[unsigned(option.machine)], lasts[unsigned(option.person)]
    is_touched = (person != nodes[leader].person_before) | (nodes[person].changed_at == proposal)
    is_touched |= nodes[machine].changed_at == proposal
    while True:
        previous = lasts[_part_clock(shop, gene)]
        is_touched |= (machine != nodes[gene].machine_before) | (previous != nodes[gene].part_before)
        is_touched |= nodes[previous].changed_at == proposal
        machine, gene, behind = np.uint32(gene), unsigned(table.space.choices[gene].mate), behind + 1
        if gene == leader:
            return behind, is_touched | (table.space.choices[leader].members != behind - rank)
        if behind == len(order) or order[behind] != gene:
            return rank, False


@inline
def _is_cleared_as_before(shop: Shop, table: Timetable, gene: int, machine: int) -> bool:
    yard, own = table.space.yard, table.space.choices[gene]
    room = room_at(shop, yard, machine) + (place_of(shop, yard, shop.genes[gene].part) == machine)
    return room >= 0 and cleared(shop, yard, machine, room) == (own.cleared_low, own.cleared_high)


@pasted
def _record(shop: Shop, table: Timetable, times: Times) -> None:
    """All that the job takes goes to its first gene, in the place of what each would take by itself."""
    nodes, space, lasts = table.nodes, table.space, table.lasts
    job = space.job[0]
    terms, machine, person = shop.machines[job.machine], lasts[job.machine], lasts[job.person]
    cost, waste = job_cost(shop, job, nodes[machine], times), (0.0, 0.0)
    if table.state[0].counts_energy:
        waste = energy_before(shop.rules, terms, job, nodes[machine], times, machine < len(table.order))
    bill = 0.0, 0.0
    if len(shop.rules.prices):
        bill = job_bill(shop.rules, terms, job, nodes[machine], times, machine < len(table.order))
    for index, member in enumerate(space.members[: job.members]):
        gene, option, leads = signed(member.gene), shop.options[member.option], 1.0 * (index == 0)
        node, own = nodes[gene], space.choices[gene]
        note(table, gene)
        if times.released_low != own.released_low or times.released_high != own.released_high:
            node.changed_at = table.state[0].proposal
        node.machine_before, node.person_before, node.part_before = machine, person, member.clock
        own.released_low, own.released_high, own.members = (
            times.released_low,
            times.released_high,
            job.members * (index == 0),
        )
        set_times(table, gene, option, times)
        loads = leads * (not terms.outside)
        low, high = (
            loads * (times.setup_low + times.low) - option.low,
            loads * (times.setup_high + times.high) - option.high,
        )
        book_setup(shop, table, node, low, high)
        book_waste(table, node, ENERGY, leads * waste[0], leads * waste[1])
        energy = (
            leads * times.low * job.power - option.low * option.power,
            leads * times.high * job.power - option.high * option.power,
        )
        pay_low = leads * cost[0] - option.fee - option.low * option.rate - low * terms.rate
        pay_high = leads * cost[1] - option.fee_high - option.high * option.rate - high * terms.rate
        book_share(table, own, energy, (pay_low, pay_high), (leads * bill[0], leads * bill[1]))
        machine, person = np.uint32(gene), person if job.person == shop.rules.nobody else np.uint32(gene)


@pasted
def _time_job(shop: Shop, table: Timetable, rank: int, behind: int, is_touched: bool) -> bool:
    """Returns False if it is no true batch, or if its machine is blocked."""
    space, lasts, ready = table.space, table.lasts, (0.0, 0.0)
    if gather(shop, space, table.order, rank) != behind:
        return False
    job, leader, room = space.job[0], table.nodes[table.order[rank]], room_for(shop, space)
    if room < 0:
        return False
    for member in space.members[: job.members]:
        member.clock = lasts[member.clock]
    for helper in space.crew[: job.lists]:
        ready, lasts[helper] = later(ready, _free_from(shop, table, signed(helper))), table.order[behind - 1]
    staffed = _free_from(shop, table, signed(job.person))
    times = timed_job(shop, table.nodes, space, table.nodes[lasts[job.machine]], staffed, ready, room, None)
    table.state[0].work += WORK.job * job.members
    own, free = space.choices[table.order[rank]], cleared(shop, space.yard, job.machine, room)
    is_moved = times.start_low != leader.start_low or times.start_high != leader.start_high
    if is_touched or is_moved or free != (own.cleared_low, own.cleared_high):
        _record(shop, table, times)
        own.cleared_low, own.cleared_high = free
    return True


@routine
def replay_jobs(shop: Shop, table: Timetable, aim: Aim, first: int, stop: int, limit: float) -> int:
    """As `replay`, but it stops only between two jobs. It also gives up at a job that cannot be done."""
    nodes, lasts, state, space, rank = table.nodes, table.lasts, table.state[0], table.space, first
    next_look, looked_at = (
        max(first + LISTS.look_every, state.settled) if limit < np.inf else stop,
        state.noted,
    )
    while rank < stop:
        leader, behind = unsigned(table.order[rank]), rank + 1
        if nodes[leader].option == DORMANT:
            pass_dormant(table, leader, nodes[lasts[_part_clock(shop, leader)]])
            if not space.choices[leader].members:
                note(table, leader)
                space.choices[leader].members = 1
        else:
            option, (behind, is_touched) = (
                shop.options[unsigned(nodes[leader].option)],
                _extent(shop, table, rank),
            )
            terms = shop.machines[unsigned(option.machine)]
            is_unsure = is_touched or option.lists > 0
            if not is_unsure and terms.buffer != UNLIMITED:
                is_unsure = behind != rank + 1 or not _is_cleared_as_before(
                    shop, table, leader, option.machine
                )
            if behind == rank or (is_unsure and not _time_job(shop, table, rank, behind, is_touched)):
                break
            for gene in table.order[rank:behind]:
                lasts[_part_clock(shop, gene)] = gene
                start = nodes[gene].start_low, nodes[gene].start_high
                move_on(shop, space.yard, space.choices, shop.genes[gene].part, option.machine, start)
            if not terms.outside:
                lasts[unsigned(option.machine)] = table.order[behind - 1]
            if option.person != shop.rules.nobody:
                lasts[unsigned(option.person)] = table.order[behind - 1]
        for gene in table.order[rank:behind]:
            part = unsigned(shop.genes[gene].part)
            lasts[unsigned(len(shop.clocks)) + part] -= 1
            if not lasts[unsigned(len(shop.clocks)) + part]:
                finish(shop, table, signed(part), signed(lasts[_part_clock(shop, gene)]))
        rank = behind
        if state.noted > looked_at and rank >= next_look:
            stop = rank if guided_cost(aim, table.sums) > limit + state.margin else stop
            looked_at, next_look = state.noted, rank + LISTS.look_every
    state.work += WORK.job_rank * (rank - first)
    if rank == len(table.order):
        take_peaks(shop, table)
    return rank
