"""In the dispatch order, the genes of a batch stand together, and no machine is blocked in its turn."""

from typing import NamedTuple

import numpy as np

from irpps_deap.kernels.buffers import NOWHERE, leave, move_on, place_of, room_at
from irpps_deap.kernels.jit import fast_kernel, inline, routine
from irpps_deap.kernels.jobs import (
    Space,
    begin_job,
    gather,
    join,
    move_members,
    new_space,
    read_choices,
    room_for,
)
from irpps_deap.kernels.part_order import must_wait
from irpps_deap.kernels.random_numbers import Rng, below
from irpps_deap.kernels.records import UNLIMITED, signed
from irpps_deap.kernels.references import by_reference
from irpps_deap.kernels.shop import FEATURE, MACHINE, ROUTE, Shop
from irpps_deap.kernels.validity import DORMANT, copy_gene, mend_choices, step_of

# Only parts that hold places from the start can call for a second attempt.
_MOST_ATTEMPTS = 2000
DEADLOCK = "the parts that wait in the buffers block one another"


@routine
def _keeps_jobs(shop: Shop, space: Space, order: np.ndarray) -> bool:
    shop, space, rank = by_reference(shop), by_reference(space), signed(0)
    while rank < len(order):
        if space.choices[order[rank]].option == DORMANT:
            rank += 1
            continue
        if space.choices[order[rank]].joins:
            return False
        rank = gather(shop, space, order, rank)
        if room_for(shop, space) < 0:
            return False
        move_members(shop, space, None)
    return True


@fast_kernel
def keeps_jobs(shop: Shop, genes: np.ndarray) -> bool:
    """Of genes that are in an allowed order."""
    space = new_space(shop)
    read_choices(shop, space.choices, genes)
    return _keeps_jobs(shop, space, genes[FEATURE])


class _Queues(NamedTuple):
    """Each part's genes and each machine's, in their old order."""

    of_parts: np.ndarray  # From each part's first gene on.
    left: np.ndarray  # How many of those have not gone yet.
    next_on_machine: np.ndarray  # For each gene, or -1.
    held: np.ndarray  # The parts that have had their turn, and could not go.
    trial: np.ndarray  # A yard.
    mended: np.ndarray


@inline
def _head(shop: Shop, queues: _Queues, part: int) -> int:
    return signed(queues.of_parts[shop.parts[part].first_gene + shop.parts[part].genes - queues.left[part]])


@routine
def _can_leave(shop: Shop, space: Space, queues: _Queues, yard: np.ndarray, part: int) -> bool:
    """Whether a part could go on by itself until it is finished, or in nobody's way."""
    stop = shop.parts[part].first_gene + shop.parts[part].genes
    for gene in queues.of_parts[stop - queues.left[part] : stop]:
        if space.choices[gene].option != DORMANT:
            machine = shop.options[space.choices[gene].option].machine
            if shop.machines[machine].buffer == UNLIMITED:
                return True
            if room_at(shop, yard, machine) + (place_of(shop, yard, part) == machine) < 0:
                return False
    return True


@routine
def _is_safe(shop: Shop, space: Space, queues: _Queues, mover: int) -> bool:
    """The banker's test: whether all waiting parts could leave in turn, after any `mover` has moved."""
    yard, has_left, is_stuck = queues.trial, True, False
    for row in range(len(yard)):
        yard[row] = space.yard[row]
    if mover >= 0:
        machine = shop.options[space.choices[_head(shop, queues, mover)].option].machine
        move_on(shop, yard, space.choices, mover, machine, None)
    while has_left:
        has_left = is_stuck = False
        for part in range(len(shop.parts)):
            if place_of(shop, yard, part) != NOWHERE:
                queues.left[part] -= part == mover
                if _can_leave(shop, space, queues, yard, part):
                    leave(shop, yard, part, None)
                    has_left = True
                else:
                    is_stuck = True
                queues.left[part] += part == mover
    return not is_stuck


@routine
def _may_go(shop: Shop, space: Space, queues: _Queues, part: int, is_safe: bool, joins: bool) -> bool:
    gene = _head(shop, queues, part)
    if must_wait(shop.rules, shop.parts[part], queues.left):
        return False
    machine, place = shop.options[space.choices[gene].option].machine, place_of(shop, space.yard, part)
    if shop.genes[gene].turn or shop.machines[machine].buffer == UNLIMITED:
        return True
    if not joins and room_at(shop, space.yard, machine) + (place == machine) < 0:
        return False
    if not is_safe:
        return place != NOWHERE and not joins
    return _can_leave(shop, space, queues, space.yard, part) or _is_safe(shop, space, queues, part)


@inline
def _put(
    shop: Shop, space: Space, queues: _Queues, genes: np.ndarray, gene: int, rank: int, joins: bool
) -> int:
    own, part = space.choices[gene], shop.genes[gene].part
    copy_gene(genes, own.position, queues.mended, rank)
    if own.option != DORMANT:
        step = shop.steps[step_of(shop, gene, genes[ROUTE, own.position])]
        is_marked = joins and not shop.genes[gene].turn
        queues.mended[MACHINE, rank] = own.option - step.first_option + step.options * is_marked
        move_on(shop, space.yard, space.choices, part, shop.options[own.option].machine, None)
    queues.left[part] -= 1
    return rank + 1


@routine
def _put_job(
    shop: Shop, space: Space, queues: _Queues, genes: np.ndarray, part: int, rank: int, is_safe: bool
) -> int:
    """A part's next operation, those behind it that ask to join and can, and their dormant genes."""
    gene, choices = _head(shop, queues, part), space.choices
    begin_job(shop, space, gene, signed(choices[gene].option))
    rank, gene = _put(shop, space, queues, genes, gene, rank, False), signed(queues.next_on_machine[gene])
    while gene >= 0 and choices[gene].joins:
        other = signed(shop.genes[gene].part)
        is_next = queues.left[other] > 0 and _head(shop, queues, other) == gene
        if is_next and _may_go(shop, space, queues, other, is_safe, np.bool_(True)):
            if join(shop, space, gene, signed(choices[gene].option)):
                rank = _put(shop, space, queues, genes, gene, rank, True)
        gene = signed(queues.next_on_machine[gene]) if space.job[0].capacity >= 0 else -1
    for member in space.members[: space.job[0].members]:
        while queues.left[member.part] and choices[_head(shop, queues, member.part)].option == DORMANT:
            rank = _put(shop, space, queues, genes, _head(shop, queues, member.part), rank, False)
    return rank


@inline
def _line_up(shop: Shop, space: Space, queues: _Queues, order: np.ndarray) -> None:
    """It borrows `held` for the first gene of each machine."""
    for part in range(len(shop.parts)):
        queues.left[part] = 0
    for clock in range(len(shop.machines)):
        queues.held[clock] = -1
    for index in range(len(order) - 1, -1, -1):
        gene, part = order[index], shop.genes[order[index]].part
        queues.left[part] += 1
        queues.of_parts[shop.parts[part].first_gene + shop.parts[part].genes - queues.left[part]] = gene
        if space.choices[gene].option != DORMANT:
            machine = shop.options[space.choices[gene].option].machine
            queues.next_on_machine[gene], queues.held[machine] = queues.held[machine], gene


@routine
def _dispatch(shop: Shop, space: Space, queues: _Queues, genes: np.ndarray, gambles: bool, rng: Rng) -> bool:
    """Again and again, the first gene that may go does. Returns whether all have."""
    shop, space, queues = by_reference(shop), by_reference(space), by_reference(queues)
    _line_up(shop, space, queues, genes[FEATURE])
    held, count, tried, turn, rank, size = queues.held, 0, 0, 0, signed(0), genes.shape[1]
    is_safe = _is_safe(shop, space, queues, signed(-1))
    while rank < size:
        if tried == count:
            if turn == size:
                return False
            part, turn = shop.genes[genes[FEATURE, turn]].part, turn + 1
            if queues.left[part] and space.choices[_head(shop, queues, part)].position == turn - 1:
                held[count], count = part, count + 1
            continue
        part = signed(held[tried])
        if queues.left[part] == 0 or space.choices[_head(shop, queues, part)].position >= turn:
            count -= 1
            for index in range(tried, count):
                held[index] = held[index + 1]
            continue
        is_frozen = shop.genes[_head(shop, queues, part)].turn > 0
        passes = gambles and not is_safe and not is_frozen and below(rng, 3) == 0
        if not passes and _may_go(shop, space, queues, part, is_safe, np.bool_(False)):
            rank, tried = _put_job(shop, space, queues, genes, part, rank, is_safe), 0
            if is_frozen or not is_safe:
                is_safe = _is_safe(shop, space, queues, signed(-1))
        else:
            tried += 1
    return True


@fast_kernel
def with_jobs_kept(shop: Shop, genes: np.ndarray, seed: int) -> np.ndarray:
    """A gene that asks to join a batch is pulled forward to it, if it can be. One that would find its machine
    blocked, or could bring the shop to a standstill, is held back.
    """
    size, rng, genes, space = genes.shape[1], np.full(1, seed, np.uint64), genes.copy(), new_space(shop)
    of_parts, next_on_machine, position = (
        np.empty(size, np.int32),
        np.empty(size, np.int32),
        np.empty(size, np.int32),
    )
    left, held = np.empty(len(shop.parts), np.int32), np.empty(len(shop.clocks), np.int32)
    queues = _Queues(of_parts, left, next_on_machine, held, space.yard.copy(), genes.copy())
    for attempt in range(_MOST_ATTEMPTS):
        read_choices(shop, space.choices, genes)
        for row in range(len(space.yard)):
            space.yard[row] = shop.rules.yard[row]
        if _dispatch(shop, space, queues, genes, attempt > 0, rng):
            return queues.mended
        for gene in range(size):
            position[gene] = index = space.choices[gene].position
            if place_of(shop, space.yard, shop.genes[gene].part) != NOWHERE and attempt % 10 == 9:
                genes[ROUTE, index] = genes[MACHINE, index] = -1
        mend_choices(shop, genes, position, rng)
    raise ValueError(DEADLOCK)
