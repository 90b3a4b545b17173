"""The annealing. It sweeps along the list, so that all ahead of a proposal is replayed only once."""

import numpy as np

from irpps_deap.kernels.jit import inline, lean_kernel, pasted
from irpps_deap.kernels.jobs import Jobs
from irpps_deap.kernels.random_numbers import Rng, uniform
from irpps_deap.kernels.records import signed
from irpps_deap.kernels.references import by_reference
from irpps_deap.kernels.shop import Shop
from irpps_deap.kernels.validity import DORMANT
from irpps_deap.search.kernels.aim import Aim
from irpps_deap.search.kernels.lists.booking import guided_cost
from irpps_deap.search.kernels.lists.finds import Finds, offer
from irpps_deap.search.kernels.lists.focus import find_focus
from irpps_deap.search.kernels.lists.gaps import unlink
from irpps_deap.search.kernels.lists.moves import sort_by_start
from irpps_deap.search.kernels.lists.proposals import Annealing, propose
from irpps_deap.search.kernels.lists.replay import clear, replay
from irpps_deap.search.kernels.lists.slack import look_back
from irpps_deap.search.kernels.lists.trail import copy, mark, restore, step_back
from irpps_deap.search.kernels.timetable import Timetable, undo
from irpps_deap.search.kernels.tuning import WORK


@inline
def _copy_sums(source: np.ndarray, target: np.ndarray) -> None:
    for row in range(len(source)):
        target[row, 0], target[row, 1] = source[row, 0], source[row, 1]


@inline
def _rewind(table: Timetable, memory: Annealing, base: int, reached: int) -> None:
    if table.state[0].reach or table.state[0].names_people:
        for rank in range(reached - 1, base - 1, -1):
            if table.nodes[table.order[rank]].option != DORMANT:
                unlink(table.nodes, table.nodes[table.order[rank]])
    restore(table, memory.trail, signed(0))


@pasted
def _try_one(
    shop: Shop, table: Timetable, aim: Aim, finds: Finds, memory: Annealing, base: int, rng: Rng, jobs: Jobs
) -> tuple[int, bool]:
    """Returns the rank that the `lasts` then stand before, and whether the plan has changed."""
    state, settings, order, cost = (
        table.state[0],
        memory.settings[0],
        table.order,
        guided_cost(aim, table.sums),
    )
    state.proposal, state.noted, state.work = state.proposal + 1, 0, state.work + WORK.proposal
    _copy_sums(table.sums, memory.sums)
    limit, reached = cost - settings.temperature * np.log(1 - uniform(rng)), base
    first, last, is_made = propose(shop, table, aim, memory, base, limit, rng, jobs)
    if is_made and first < base:
        step_back(shop, table, aim, memory.trail, memory.order[first:base], first, jobs)
        mark(table, memory.trail, first)
    if is_made:
        state.settled, base = last + 1, first
        reached = replay(shop, table, aim, first, len(order), limit, jobs)
        _rewind(table, memory, first, reached)
        finds.tally[0].moves += 1
    if reached < len(order) or guided_cost(aim, table.sums) > limit:
        undo(table)
        copy(memory.order, order, first, last + 1)
        _copy_sums(memory.sums, table.sums)
        return base, False
    copy(order, memory.order, first, last + 1)
    if settings.placing:
        look_back(shop, table, aim, first, last + 1)
    if guided_cost(aim, table.sums) != cost:
        offer(shop, table, aim, finds, rng)
    return first, state.noted > 0


@lean_kernel
def anneal(
    shop: Shop, table: Timetable, aim: Aim, finds: Finds, memory: Annealing, rng: Rng, work: float, jobs: Jobs
) -> bool:
    """Go on at one temperature for about this much work. Returns whether `takes_one` ended it."""
    shop, table = by_reference(shop), by_reference(table)
    finds, memory = by_reference(finds), by_reference(memory)
    state, settings, order, size = table.state[0], memory.settings[0], table.order, len(table.order)
    state.work = 0.0
    while True:
        clear(shop, table)
        mark(table, memory.trail, signed(0))
        copy(order, memory.order, 0, size)
        copy(order, memory.swept, 0, size)
        base = signed(0)
        reached = replay(shop, table, aim, base, size, np.inf, jobs)
        if reached < size:
            return False  # It is no plan, and the climber repairs it.
        _rewind(table, memory, base, reached)
        offer(shop, table, aim, finds, rng)
        if state.work >= work or size == state.frozen:
            return False
        if settings.placing:
            look_back(shop, table, aim, base, size)
        find_focus(shop, table, aim, settings.focus, settings.path_length, memory.shares)
        began, length = state.work, min(settings.sweep_work, work - state.work)
        target, skipped = signed(state.frozen), uniform(rng) if settings.takes_one else 0.0
        while True:
            while target < size and memory.shares[target] <= skipped + (state.work - began) / max(
                length, 1.0
            ):
                target += 1
            if target >= size:
                break
            if target > base:
                state.proposal, state.noted = state.proposal + 1, 0
                base = replay(shop, table, aim, base, target, np.inf, jobs)
                mark(table, memory.trail, base)
            if base == size:  # The target is in the last batch.
                break
            base, has_changed = _try_one(shop, table, aim, finds, memory, base, rng, jobs)
            if has_changed and settings.takes_one:
                return True
        if not settings.takes_one:
            sort_by_start(table)
        if state.work >= work:
            return False
