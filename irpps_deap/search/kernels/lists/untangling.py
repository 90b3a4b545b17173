"""Making a changed list a plan again: each batch stands together, and no machine is blocked in its turn.

Whatever cannot go yet is held back, with all behind it in its queues. If a part then blocks a machine that it
waits for, the unit that `yields` takes that place later.
"""

from typing import NamedTuple

import numpy as np

from irpps_deap.kernels.buffers import NOWHERE, move_on, place_of, room_at
from irpps_deap.kernels.jit import inline, pasted, routine
from irpps_deap.kernels.part_order import must_wait
from irpps_deap.kernels.records import signed
from irpps_deap.kernels.shop import Shop
from irpps_deap.kernels.validity import DORMANT, is_ready
from irpps_deap.search.kernels.lists.moves import Mover, slide
from irpps_deap.search.kernels.timetable import Timetable
from irpps_deap.search.kernels.tuning import LISTS, WORK

_PENDING, _SETTLED, _DONE = -1, 0, 1
# What a gene waits for: nothing, one that is held, a later one that must go first, or a place.
_GOES, _QUEUES, _IS_EARLY, _IS_BLOCKED = range(4)


class Knots(NamedTuple):
    placed: np.ndarray  # For each gene. Between two calls, all are settled.
    pending: np.ndarray  # How many genes of each part are.
    held: np.ndarray
    yard: np.ndarray
    wanted: np.ndarray  # For each machine, the last pass that found it blocked.


def new_knots(shop: Shop) -> Knots:
    placed, held = np.zeros((2, len(shop.genes) * shop.rules.has_jobs), np.int32)
    return Knots(
        placed,
        np.zeros(len(shop.parts), np.int32),
        held,
        shop.rules.yard.copy(),
        np.zeros(len(shop.machines), np.int64),
    )


@inline
def _room_for(shop: Shop, table: Timetable, knots: Knots, gene: int) -> int:
    machine, member = shop.options[table.nodes[gene].option].machine, gene
    room = room_at(shop, knots.yard, machine)
    while len(knots.yard):
        room, member = (
            room + (place_of(shop, knots.yard, shop.genes[member].part) == machine),
            table.space.choices[member].mate,
        )
        if member == gene:
            break
    return room


@inline
def _wait_of(shop: Shop, table: Timetable, mover: Mover, knots: Knots, gene: int, yields: int) -> int:
    """With its batch. It marks the queues that it holds up."""
    marks, stamp, first_part = mover.marks, mover.marks[-1], len(shop.clocks) - len(shop.parts)
    member, wait, own = gene, _GOES, first_part + shop.genes[gene].part
    while wait == _GOES:
        part = shop.genes[member].part
        if marks[first_part + part] == stamp:
            wait = _QUEUES
        elif not is_ready(shop, member, knots.placed) or must_wait(
            shop.rules, shop.parts[part], knots.pending
        ):
            wait = _IS_EARLY
        member = table.space.choices[member].mate
        if member == gene:
            break
    if table.nodes[gene].option == DORMANT:
        return wait
    option = shop.options[table.nodes[gene].option]
    if wait == _GOES:
        if marks[option.machine] == stamp or marks[option.person] == stamp:
            wait = _QUEUES
        elif _room_for(shop, table, knots, gene) < 0:
            wait, knots.wanted[option.machine] = _IS_BLOCKED, stamp
        else:
            return wait
        marks[own] = stamp
    if mover.units[gene] != yields:
        marks[option.machine] = stamp * (not shop.machines[option.machine].outside)
        marks[option.person] = stamp * (option.person != shop.rules.nobody)
    return wait


@inline
def _may_clear(shop: Shop, knots: Knots, stamp: int) -> bool:
    """Whether a part that blocks a machine has its next operation further on in the list."""
    for part in range(len(shop.parts)):
        place = place_of(shop, knots.yard, part)
        if place != NOWHERE and knots.wanted[place] == stamp and not knots.pending[part]:
            return True
    return False


@inline
def _occupy(shop: Shop, table: Timetable, knots: Knots, gene: int) -> None:
    if len(knots.yard) and table.nodes[gene].option != DORMANT:
        machine = shop.options[table.nodes[gene].option].machine
        move_on(shop, knots.yard, table.space.choices, shop.genes[gene].part, machine, None)


@inline
def _put(shop: Shop, table: Timetable, mover: Mover, knots: Knots, gene: int, rank: int) -> int:
    while knots.placed[gene] != _DONE:
        knots.pending[shop.genes[gene].part] -= knots.placed[gene] == _PENDING
        knots.placed[gene], mover.carried[rank], rank = _DONE, gene, rank + 1
        _occupy(shop, table, knots, gene)
        gene = table.space.choices[gene].mate
    return rank


@inline
def _enter(shop: Shop, knots: Knots, gene: int) -> None:
    if knots.placed[gene] == _SETTLED:
        knots.placed[gene] = _PENDING
        knots.pending[shop.genes[gene].part] += 1


@pasted
def _scan(
    shop: Shop, table: Timetable, mover: Mover, knots: Knots, first: int, last: int, yields: int
) -> tuple[int, int, int]:
    """Fill `carried` from `first` on. Returns the ranks filled and read, and how many genes are held."""
    order, held, count, tried, rank, turn, looks = table.order, knots.held, 0, 0, first, first, 0
    for gene in order[first : last + 1]:
        _enter(shop, knots, gene)
    mover.marks[-1] += 1
    is_any_early = False
    while tried < count or (turn < len(order) and (turn <= last or rank != turn)):
        if tried == count:
            _enter(shop, knots, order[turn])
            held[count], count, turn = order[turn], count + 1, turn + 1
        gene, looks, stamp = signed(held[tried]), looks + 1, mover.marks[-1]
        wait = _GOES if knots.placed[gene] == _DONE else _wait_of(shop, table, mover, knots, gene, yields)
        place = place_of(shop, knots.yard, shop.genes[gene].part)
        is_awaited = place != NOWHERE and knots.wanted[place] == stamp
        if wait != _GOES:
            tried, is_any_early = tried + 1, is_any_early or wait == _IS_EARLY
            is_last_hope = is_awaited and tried == count and turn > last and not is_any_early
            if is_last_hope and not _may_clear(shop, knots, stamp):
                break
            continue
        is_batch = table.space.choices[gene].mate != gene and knots.placed[gene] != _DONE
        rank, count = _put(shop, table, mover, knots, gene, rank), count - 1
        for index in range(tried, count):
            held[index] = held[index + 1]
        if tried and (is_any_early or is_awaited or (is_batch and len(knots.yard))):
            tried, is_any_early, mover.marks[-1] = 0, False, stamp + 1
    table.state[0].work += WORK.knot * looks
    return rank, turn, count


@pasted
def _blocker(
    shop: Shop, table: Timetable, mover: Mover, knots: Knots, first: int, rank: int, count: int, yields: int
) -> tuple[int, int]:
    """The gene by which the yielding unit took a place, and the first that is held for want of it."""
    for gene in knots.held[:count]:
        if (
            table.nodes[gene].option != DORMANT
            and is_ready(shop, gene, knots.placed)
            and _room_for(shop, table, knots, signed(gene)) < 0
        ):
            machine = shop.options[table.nodes[gene].option].machine
            for index in range(rank - 1, table.state[0].frozen - 1, -1):
                other = mover.carried[index] if index >= first else table.order[index]
                part = shop.genes[other].part
                if (
                    mover.units[other] == yields
                    and table.nodes[other].option != DORMANT
                    and part != shop.genes[gene].part
                ):
                    if place_of(shop, knots.yard, part) == machine:
                        return signed(other), signed(gene)
    return signed(-1), signed(-1)


@inline
def rank_of(order: np.ndarray, gene: int, rank: int) -> int:
    """From this rank on."""
    while order[rank] != gene:
        rank += 1
    return rank


@routine
def untangle(
    shop: Shop,
    table: Timetable,
    mover: Mover,
    knots: Knots,
    old: np.ndarray,
    changed: tuple[int, int],
    base: int,
    yields: int,
) -> tuple[int, int, bool]:
    """Returns the first and the last rank that differ from the `old` list, and whether it has succeeded."""
    order, choices, (first, last) = table.order, table.space.choices, changed
    while not choices[old[first]].members:
        first -= 1
    while last + 1 < len(order) and not choices[old[last + 1]].members:
        last += 1
    for _ in range(LISTS.most_yields):
        for row in range(len(knots.yard)):
            knots.yard[row] = table.space.yard[row] if first == base else shop.rules.yard[row]
        for gene in order[: first if len(knots.yard) and first != base else 0]:
            _occupy(shop, table, knots, signed(gene))
        rank, turn, count = _scan(shop, table, mover, knots, first, last, yields)
        blocker = blocked = signed(-1)
        if count and len(knots.yard):
            blocker, blocked = _blocker(shop, table, mover, knots, first, rank, count, yields)
        for gene in order[first : max(turn, last + 1)]:
            knots.placed[gene], knots.pending[shop.genes[gene].part] = _SETTLED, 0
        for gene in mover.carried[first:rank]:  # A batch may have brought genes from further on.
            knots.placed[gene] = _SETTLED
        if not count:
            for index in range(first, turn):
                order[index] = mover.carried[index]
            return first, turn - 1, True
        if blocker < 0 or choices[blocker].mate != blocker:
            break
        source, target = rank_of(order, blocker, 0), rank_of(order, blocked, first)
        if target < source:
            break
        slide(order, source, target)
        first, last = min(first, source), max(last, target)
    return first, last, False
