"""What the annealing tries next. A proposal changes the list and the options; the replay then times them."""

from typing import NamedTuple

import numpy as np

from irpps_deap.kernels.jit import inline, pasted
from irpps_deap.kernels.random_numbers import Rng, uniform
from irpps_deap.kernels.records import record, signed
from irpps_deap.kernels.shop import Shop
from irpps_deap.kernels.validity import DORMANT
from irpps_deap.search.kernels.aim import MAKESPAN, MAX_LOAD, Aim
from irpps_deap.search.kernels.changes import add_change, new_changes
from irpps_deap.search.kernels.lists.moves import (
    Mover,
    carry,
    far_from,
    move_units,
    new_mover,
    next_rival,
)
from irpps_deap.search.kernels.lists.places import following, promising_place
from irpps_deap.search.kernels.lists.replay import guided_cost, take_peak_load
from irpps_deap.search.kernels.timetable import Timetable, choose, lift
from irpps_deap.search.kernels.tuning import LISTS

# `shifting` is the share of proposals that move units. Of the others, `placing` look for a promising place,
# blurred by `noise`, and `reassigning` change a route or a machine. Such a change goes on only if its work
# and load add at most about `hope`. With `keeps_ways` a promising place leaves the part's own order alone,
# and with `takes_one` the first accepted move ends the annealing.
SETTINGS_RECORD = record(
    "keeps_ways takes_one",
    "temperature shifting placing noise reassigning hope focus path_length sweep_work",
)
NO_MOVE = -1


class Annealing(NamedTuple):
    settings: np.ndarray  # One record.
    changes: np.ndarray
    swept: np.ndarray  # The order at the start of a sweep.
    shares: np.ndarray  # Of a sweep, up to each rank.
    order: np.ndarray  # These three undo a proposal.
    sums: np.ndarray
    lasts: np.ndarray
    mover: Mover


def new_annealing(shop: Shop, table: Timetable) -> Annealing:
    undo = table.order.copy(), table.sums.copy(), table.lasts.copy()
    return Annealing(
        np.zeros(1, SETTINGS_RECORD),
        new_changes(shop),
        table.order.copy(),
        np.zeros(len(table.order)),
        *undo,
        new_mover(shop),
    )


@pasted
def _reassign(shop: Shop, table: Timetable, aim: Aim, changes: np.ndarray) -> float:
    """Returns what the changes' work and load add to the cost."""
    sums, cost = table.sums, guided_cost(aim, table.sums)
    for change in changes:
        choose(shop, table, signed(change.gene), signed(change.option), signed(change.route))
    take_peak_load(sums)
    for side in range(2):
        sums[MAKESPAN, side] = max(sums[MAKESPAN, side], sums[MAX_LOAD, side])
    return guided_cost(aim, sums) - cost


@inline
def _rank_of(order: np.ndarray, gene: int, rank: int) -> int:
    while order[rank] != gene:
        rank += 1
    return rank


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
    is_far = uniform(rng) < LISTS.far
    other = far_from(base, len(table.order), rng) if is_far else next_rival(shop, table, base, rng)
    return (other, base) if uniform(rng) < 0.5 else (base, other)


@pasted
def propose(
    shop: Shop, table: Timetable, aim: Aim, memory: Annealing, base: int, limit: float, rng: Rng
) -> tuple[int, int]:
    """Returns the first and the last rank that may have changed. The last is NO_MOVE if it is given up."""
    settings, order, last = memory.settings[0], table.order, signed(NO_MOVE)
    if uniform(rng) < settings.shifting:
        return base, move_units(order, memory.mover, base, rng)
    if table.nodes[order[base]].option == DORMANT:
        return base, last
    places = uniform(rng) < settings.placing
    source, target = (base, base) if places else _random_move(shop, table, memory, base, rng)
    if uniform(rng) < settings.reassigning:
        target = source if uniform(rng) < LISTS.in_place else target
        gene, changes = signed(order[source]), memory.changes[:0]
        if table.nodes[gene].option != DORMANT:
            # The earlier steps of a route may lie ahead of the base.
            reroutes = shop.genes[gene].step == 0
            changes = memory.changes[
                : add_change(shop, table.nodes, gene, memory.changes, signed(0), reroutes, rng)
            ]
        if len(changes):
            if _reassign(shop, table, aim, changes) > -settings.hope * np.log(1 - uniform(rng)):
                return base, last
            last = _rank_of(order, changes[-1].gene, base)
    if places:
        first, moved = _relocate(shop, table, aim, memory, base, limit, rng)
        return first, moved if moved == NO_MOVE else max(last, moved)
    if source != target:
        lift(shop, table, signed(order[source]))
        carry(shop, table, memory.mover, source, target, (signed(-1), signed(-1), signed(-1)))
        last = max(last, max(source, target))
    return base, last
