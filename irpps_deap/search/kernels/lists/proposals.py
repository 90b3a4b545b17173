"""What the annealing tries next. A proposal changes the list and the options; the replay then times them."""

from typing import NamedTuple

import numpy as np

from irpps_deap.kernels.jit import inline, pasted
from irpps_deap.kernels.jobs import Jobs
from irpps_deap.kernels.random_numbers import Rng, uniform
from irpps_deap.kernels.records import record, signed
from irpps_deap.kernels.shop import Shop
from irpps_deap.kernels.validity import DORMANT
from irpps_deap.search.kernels.aim import MAKESPAN, MAX_LOAD, Aim
from irpps_deap.search.kernels.changes import add_change, new_changes
from irpps_deap.search.kernels.lists.booking import guided_cost, take_peak_load
from irpps_deap.search.kernels.lists.job_moves import NO_MOVE, bring_batch, recrew, regroup
from irpps_deap.search.kernels.lists.moves import (
    Mover,
    carry,
    far_from,
    move_units,
    new_mover,
    next_rival,
)
from irpps_deap.search.kernels.lists.places import following, promising_place
from irpps_deap.search.kernels.lists.retiming import retime, retime_moved
from irpps_deap.search.kernels.lists.trail import Trail, new_trail
from irpps_deap.search.kernels.lists.untangling import Knots, new_knots, rank_of, untangle
from irpps_deap.search.kernels.timetable import Timetable, choose, lift, set_makespan
from irpps_deap.search.kernels.tuning import LISTS

# `shifting` is the share of proposals that move units, `retiming` that which change a delay, and
# `regrouping` that of moves between batches. Of the others,
# `placing` look for a promising place, blurred by `noise`, and `reassigning` change a route or a
# machine. Such a change goes on only if its work and load add at most about `hope`. With `keeps_ways` a
# promising place leaves the part's own order alone, and with `takes_one` the first accepted move ends it all.
SETTINGS_RECORD = record(
    "keeps_ways takes_one",
    "temperature shifting retiming regrouping placing noise reassigning hope focus path_length sweep_work",
)


class Annealing(NamedTuple):
    settings: np.ndarray  # One record.
    changes: np.ndarray
    swept: np.ndarray  # The order at the start of a sweep.
    shares: np.ndarray  # Of a sweep, up to each rank.
    order: np.ndarray  # These two undo a proposal.
    sums: np.ndarray
    trail: Trail
    mover: Mover
    knots: Knots


def new_annealing(shop: Shop, table: Timetable) -> Annealing:
    return Annealing(
        np.zeros(1, SETTINGS_RECORD),
        new_changes(shop),
        table.order.copy(),
        np.zeros(len(table.order)),
        table.order.copy(),
        table.sums.copy(),
        new_trail(shop, table),
        new_mover(shop),
        new_knots(shop),
    )


@pasted
def _reassign(shop: Shop, table: Timetable, aim: Aim, changes: np.ndarray) -> float:
    """Returns what the changes' work and load add to the cost."""
    sums, cost = table.sums, guided_cost(aim, table.sums)
    for change in changes:
        choose(shop, table, signed(change.gene), signed(change.option), signed(change.route))
    take_peak_load(sums)
    set_makespan(
        shop, table, max(sums[MAKESPAN, 0], sums[MAX_LOAD, 0]), max(sums[MAKESPAN, 1], sums[MAX_LOAD, 1])
    )
    return guided_cost(aim, sums) - cost


@inline
def _blamed(order: np.ndarray, memory: Annealing, base: int, rng: Rng) -> int:
    """The rank of a later gene, drawn by its share of the sweep; or the base."""
    shares, low = memory.shares, base
    high = last = min(len(order), base + LISTS.longest_move) - 1
    drawn = shares[low] + uniform(rng) * (shares[high] - shares[low])
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if shares[middle] < drawn else (low, middle)
    for rank in range(base, last + 1):
        if order[rank] == memory.swept[high]:
            return rank
    return base


@pasted
def _relocate(
    shop: Shop, table: Timetable, aim: Aim, memory: Annealing, base: int, limit: float, rng: Rng
) -> tuple[int, int]:
    """Take the gene at the base to a promising place. All others keep their places in all queues."""
    gene, outlooks, allowance = (
        signed(table.order[base]),
        table.outlooks,
        limit - guided_cost(aim, table.sums),
    )
    option, before = promising_place(shop, table, aim, gene, allowance, memory.settings[0], rng)
    if option < 0:
        return base, NO_MOVE
    choose(shop, table, gene, option, signed(table.nodes[gene].route))
    after, rank, first, last = following(table, before, gene), base, base, base
    for side in range(len(before)):
        last = max(last, outlooks[before[side]].rank)
        first = min(first, outlooks[after[side]].rank) if after[side] < len(table.order) else first
    first = max(first, table.state[0].frozen)  # A helper's queue may lead there.
    if last > base:
        rank = carry(shop, table, memory.mover, rank, last, (after.machine, after.person, after.part))
    if first < base:
        carry(shop, table, memory.mover, rank, first, (before.machine, before.person, before.part))
    return first, last


@pasted
def _random_move(shop: Shop, table: Timetable, memory: Annealing, base: int, rng: Rng) -> tuple[int, int]:
    """From one rank to another, one of them the base."""
    if uniform(rng) < LISTS.pulling * memory.settings[0].focus:
        return _blamed(table.order, memory, base, rng), base
    is_far = uniform(rng) < (LISTS.far_in_buffers if len(table.space.yard) else LISTS.far)
    edge = base + table.space.choices[table.order[base]].members - 1 if shop.rules.has_jobs else base
    other = far_from(edge, len(table.order), rng) if is_far else next_rival(shop, table, edge, rng)
    return (other, base) if uniform(rng) < 0.5 else (base, other)


@pasted
def _move(
    shop: Shop, table: Timetable, aim: Aim, memory: Annealing, base: int, limit: float, rng: Rng, jobs: Jobs
) -> tuple[int, int, int]:
    """The first and the last rank that may have changed, or NO_MOVE; and any one gene that it is about."""
    settings, order, last = memory.settings[0], table.order, signed(NO_MOVE)
    if uniform(rng) < settings.shifting:
        return base, move_units(order, memory.mover, base, rng), last
    gene = signed(order[base])
    if table.nodes[gene].option == DORMANT:
        return base, last, last
    if jobs is not None:
        if settings.retiming and uniform(rng) < settings.retiming:
            return base, retime(shop, table, base, rng), last
        option = shop.options[table.nodes[gene].option]
        if option.lists and shop.genes[gene].helpers and uniform(rng) < LISTS.recrewing:
            recrew(shop, table, gene, rng)
            return base, base, last
        if uniform(rng) < settings.regrouping * (1.0 if option.capacity > 0 else LISTS.unbatched):
            return base, regroup(shop, table, base, rng), last
    places = uniform(rng) < settings.placing
    source, target = (base, base) if places else _random_move(shop, table, memory, base, rng)
    gene = signed(order[source])
    if uniform(rng) < settings.reassigning:
        target = source if uniform(rng) < LISTS.in_place else target
        if table.nodes[gene].option != DORMANT:
            # The earlier steps of a route may lie ahead of the base.
            count = add_change(
                shop, table.nodes, gene, memory.changes, signed(0), shop.genes[gene].step == 0, rng
            )
            if count:
                if _reassign(shop, table, aim, memory.changes[:count]) > -settings.hope * np.log(
                    1 - uniform(rng)
                ):
                    return base, last, gene
                last = rank_of(order, memory.changes[count - 1].gene, base)
    if places:
        first, moved = _relocate(shop, table, aim, memory, base, limit, rng)
        return first, moved if moved == NO_MOVE else max(last, moved), gene
    if source != target:
        lift(shop, table, gene)
        carry(shop, table, memory.mover, source, target, (signed(-1), signed(-1), signed(-1)))
        last = max(last, max(source, target))
    return base, last, gene


@pasted
def _mend_jobs(
    shop: Shop, table: Timetable, memory: Annealing, base: int, first: int, last: int, gene: int, rng: Rng
) -> tuple[int, int, bool]:
    order, units, yields = table.order, memory.mover.units, signed(-1)
    if gene >= 0 and memory.settings[0].retiming:
        retime_moved(shop, table, gene, signed(memory.order[first]), rng)
    if gene >= 0:
        last = bring_batch(shop, table, gene, first, last, rng)
    if len(table.space.yard):
        # Either the part that has gone later gives way further, or the one that has come forward.
        yields = signed(units[memory.order[first] if uniform(rng) < LISTS.yielding else memory.order[last]])
        for rank in range(
            last + 1, len(order) if gene >= 0 and table.nodes[gene].option != table.journal[0].option else 0
        ):
            last = rank if shop.genes[order[rank]].part == shop.genes[gene].part else last
    return untangle(shop, table, memory.mover, memory.knots, memory.order, (first, last), base, yields)


@pasted
def propose(
    shop: Shop, table: Timetable, aim: Aim, memory: Annealing, base: int, limit: float, rng: Rng, jobs: Jobs
) -> tuple[int, int, bool]:
    """Returns the first and the last rank that may have changed, and whether there is a plan to replay."""
    first, last, gene = _move(shop, table, aim, memory, base, limit, rng, jobs)
    if last == NO_MOVE:
        return first, last, False
    if jobs is not None:
        return _mend_jobs(shop, table, memory, base, first, last, gene, rng)
    return first, last, True
