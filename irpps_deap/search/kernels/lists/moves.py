"""Changes to the list that keep it valid."""

from typing import NamedTuple

import numpy as np

from irpps_deap.kernels.jit import inline, pasted, routine
from irpps_deap.kernels.random_numbers import Rng, below, uniform
from irpps_deap.kernels.records import signed
from irpps_deap.kernels.shop import Shop
from irpps_deap.kernels.validity import DORMANT
from irpps_deap.search.kernels.timetable import Timetable
from irpps_deap.search.kernels.tuning import LISTS


class Mover(NamedTuple):
    units: np.ndarray  # Of each gene.
    carried: np.ndarray  # As long as the list, to work in.
    marks: np.ndarray  # For each clock, the last move that carried it; and then that move's number.


def new_mover(shop: Shop) -> Mover:
    units = shop.parts["unit"][shop.genes["part"]]
    return Mover(units, np.zeros(len(units), np.uint32), np.zeros(len(shop.clocks) + 1, np.int64))


@inline
def slide(order: np.ndarray, source: int, target: int) -> None:
    """Take one gene to another rank, whatever that breaks."""
    gene, step = order[source], 1 if target > source else -1
    for rank in range(source, target, step):
        order[rank] = order[rank + step]
    order[target] = gene


@inline
def must_precede(shop: Shop, earlier: int, later: int) -> bool:
    """Directly, and of two genes that stand in this order."""
    one, other = shop.genes[earlier].defect, shop.defects[shop.genes[later].defect]
    for link in range(other.first_before, other.first_before + other.befores):
        if shop.links[link] == one:
            return True
    return one == shop.genes[later].defect


@routine
def carry(
    shop: Shop, table: Timetable, mover: Mover, source: int, target: int, tied: tuple[int, int, int]
) -> int:
    """Take a gene to another rank, with those on the way that depend on it, or that it depends on.

    Unless they are -1, the `tied` genes go along too, and no gene but the first changes its place in a queue.
    Returns its new rank.
    """
    order, marks, first_part = table.order, mover.marks, len(shop.clocks) - len(shop.parts)
    step, own, free, count = 1 if target > source else -1, shop.genes[order[source]].part, source, 0
    marks[-1] += 1
    for rank in range(source, target + step, step):
        gene, stamp = signed(order[rank]), marks[-1]
        part, option = shop.genes[gene].part, shop.options[table.nodes[gene].option]
        queues = tied[0] >= 0 and count > 0 and table.nodes[gene].option != DORMANT
        goes = not count or marks[first_part + part] == stamp or gene in tied
        if queues:
            goes |= marks[option.machine] == stamp or marks[option.person] == stamp
        if part == own and not goes:
            for other in mover.carried[:count]:
                goes |= must_precede(shop, other, gene) if step > 0 else must_precede(shop, gene, other)
        if goes:
            terms, mover.carried[count], count = shop.parts[part], gene, count + 1
            if queues:
                marks[option.machine], marks[option.person] = (
                    stamp,
                    stamp * (option.person != shop.rules.nobody),
                )
            if queues or part != own:
                marks[first_part + part] = stamp
            first, waits = (
                (terms.first_follower, terms.followers) if step > 0 else (terms.first_source, terms.sources)
            )
            for row in range(first, first + waits):
                marks[len(shop.clocks) + shop.rules.waits[row]] = stamp
        else:
            order[free], free = gene, free + step
    for index in range(count):
        order[free + step * index] = mover.carried[index]
    return free


@pasted
def _shift_unit(order: np.ndarray, units: np.ndarray, unit: int, base: int, distance: int) -> int:
    """Take each gene of a unit this many ranks later, or earlier. Returns the last rank that has changed."""
    step, last = 1 if distance > 0 else -1, base
    edge, far_end = (len(order) - 1, base - 1) if distance > 0 else (base, len(order))
    for source in range(edge, far_end, -step):
        if units[order[source]] == unit:
            target = min(edge, source + distance) if distance > 0 else max(edge, source + distance)
            slide(order, source, target)
            edge, last = target - step, max(last, max(source, target))
    return last


@inline
def _next_unit(order: np.ndarray, units: np.ndarray, rank: int) -> int:
    """The first rank from this one on at which the list passes to another unit."""
    while 0 < rank < len(order) and units[order[rank]] == units[order[rank - 1]]:
        rank += 1
    return rank


@inline
def far_from(rank: int, size: int, rng: Rng) -> int:
    """A later rank. Every order of magnitude of the distance occurs."""
    return min(
        size - 1, rank + 1 + int(LISTS.farthest * min(size, LISTS.longest_move) ** np.sqrt(uniform(rng)))
    )


@pasted
def _trade(order: np.ndarray, mover: Mover, one: int, other: int, base: int) -> int:
    """Two units take each other's ranks. One that runs out of genes leaves the rest to the other."""
    waiting, ones, others, last = mover.carried, 0, 0, base
    for rank in range(base, len(order)):
        if mover.units[order[rank]] == one:
            waiting[ones], ones, last = order[rank], ones + 1, rank
        elif mover.units[order[rank]] == other:
            waiting[len(order) - 1 - others], others, last = order[rank], others + 1, rank
    done = others_done = 0
    for rank in range(base, last + 1):
        unit = mover.units[order[rank]]
        if unit in (one, other):
            if done == ones or (unit == one and others_done < others):
                order[rank], others_done = waiting[len(order) - 1 - others_done], others_done + 1
            else:
                order[rank], done = waiting[done], done + 1
    return last


@pasted
def move_units(order: np.ndarray, mover: Mover, base: int, rng: Rng) -> int:
    """One unit goes later, or another earlier, or they trade places. Returns the last rank changed, or -1."""
    first = _next_unit(order, mover.units, base)
    passed = _next_unit(order, mover.units, first + 1)
    if passed >= len(order):
        return -1
    rank, kind = _next_unit(order, mover.units, far_from(passed - 1, len(order), rng)), below(rng, 3)
    one, other = signed(mover.units[order[first]]), signed(mover.units[order[min(rank, len(order) - 1)]])
    if kind == 0 and one != other:
        return _trade(order, mover, one, other, base)
    unit, distance = (one, rank - passed) if kind == 1 else (other, first - rank)
    return _shift_unit(order, mover.units, unit, base, distance)


@inline
def next_rival(shop: Shop, table: Timetable, rank: int, rng: Rng) -> int:
    """The rank of one of the next genes with the same machine, person or, without buffers, part."""
    gene, found = table.order[rank], rank
    own = shop.options[table.nodes[gene].option]
    for later in range(rank + 1, min(len(table.order), rank + LISTS.longest_move)):
        other = table.order[later]
        if table.nodes[other].option != DORMANT:
            theirs = shop.options[table.nodes[other].option]
            is_tied = theirs.person == own.person != shop.rules.nobody or (
                shop.genes[other].part == shop.genes[gene].part and not len(table.space.yard)
            )
            if theirs.machine == own.machine or is_tied:
                found = later
                if uniform(rng) > LISTS.passing:
                    break
    return found


@inline
def sort_by_start(table: Timetable) -> None:
    """The same plan. A short way in this order is a short way in time. The list is nearly sorted already."""
    order, nodes, frozen = table.order, table.nodes, table.state[0].frozen
    for rank in range(frozen + 1, len(order)):
        gene = order[rank]
        low, high = nodes[gene].start_low, nodes[gene].start_high
        while (
            rank > frozen
            and nodes[order[rank - 1]].start_low + nodes[order[rank - 1]].start_high > low + high
        ):
            # It may need the place that the other leaves, unless it is earlier in both replays.
            if len(table.space.yard) and not (
                low < nodes[order[rank - 1]].start_low and high < nodes[order[rank - 1]].start_high
            ):
                break
            order[rank], rank = order[rank - 1], rank - 1
        order[rank] = gene
