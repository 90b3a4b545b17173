"""Annealing in which each change to the old plan has a price. Every proposal is replayed in full."""

from typing import NamedTuple

import numpy as np

from irpps_deap.kernels.decode import replayed
from irpps_deap.kernels.jit import fast_kernel, inline, routine
from irpps_deap.kernels.jobs import Jobs, Space, new_space, read_choices
from irpps_deap.kernels.random_numbers import Rng, below, uniform
from irpps_deap.kernels.records import record
from irpps_deap.kernels.shop import FEATURE, Shop
from irpps_deap.kernels.validity import copy_gene, is_ordered
from irpps_deap.replanning.stability.kernels.changes import weigh_changes
from irpps_deap.replanning.stability.kernels.moves import (
    MOVES,
    carry,
    nearby,
    reassign,
    restore,
    shift_unit,
    slide_gene,
)

# A change costs `price` times its weight, and `surcharge` more for each beyond `most_changes`.
TERMS_RECORD = record("frozen most_changes", "price surcharge temperature low_share high_share best_cost")
# For each objective: what a unit of its score above `floor` costs, and each unit by which the worst case is
# over `limit`.
PRICE_RECORD = record(real="weight floor limit penalty")


class Annealing(NamedTuple):
    terms: np.ndarray  # One record.
    prices: np.ndarray
    haste: np.ndarray  # For each part: what each unit costs by which its worst case is late.
    old: np.ndarray
    genes: np.ndarray
    best: np.ndarray


class _Scratch(NamedTuple):
    trial: np.ndarray
    clocks: np.ndarray
    tops: np.ndarray
    loose: np.ndarray  # The positions of new and changed work.
    no_rows: np.ndarray
    space: Space


@routine
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for index in range(source.shape[1]):
        copy_gene(source, index, target, index)


@routine
def _cost(shop: Shop, state: Annealing, scratch: _Scratch, limit: float, jobs: Jobs) -> float:
    """Of the trial. It may stop counting once that is over the limit."""
    terms, clocks = state.terms[0], scratch.clocks
    count, weight = weigh_changes(shop, scratch.trial, state.old, scratch.tops)
    cost = terms.price * weight + terms.surcharge * max(0, count - terms.most_changes)
    if cost > limit:
        return cost
    for number in range(len(clocks)):
        clocks[number] = shop.clocks[number]
    read_choices(shop, scratch.space.choices, scratch.trial)
    totals = replayed(shop, scratch.trial, clocks, scratch.space, scratch.no_rows, None, jobs)
    if totals.energy[0] == np.inf:  # A machine is blocked.
        return np.inf
    for objective, (one, other) in enumerate(totals):
        low, high, price = min(one, other), max(one, other), state.prices[objective]
        cost += price.weight * max(price.floor, terms.low_share * low + terms.high_share * high)
        cost += price.penalty * max(0.0, high - price.limit)
    for part in range(len(shop.parts)):
        cost += state.haste[part] * max(0.0, clocks[part - len(shop.parts)].end_high - shop.parts[part].due)
    return cost


@inline
def _find_loose(state: Annealing, loose: np.ndarray) -> int:
    count = 0
    for index in range(state.terms[0].frozen, len(state.old)):
        if not state.old[state.genes[FEATURE, index]].is_kept:
            loose[count], count = index, count + 1
    return count


@inline
def _propose(shop: Shop, state: Annealing, trial: np.ndarray, loose: np.ndarray, rng: Rng) -> bool:
    """Change the trial. Returns whether it is surely still in an allowed order."""
    frozen, count = np.int64(state.terms[0].frozen), trial.shape[1]
    index, kind = frozen + below(rng, count - frozen), uniform(rng)
    if len(loose) and uniform(rng) < MOVES.focus:
        index = loose[below(rng, len(loose))]
        if state.old[trial[FEATURE, index]].weight > 0 and uniform(rng) < MOVES.restoring:
            restore(shop, trial, state.old, index, frozen)
            return True
    if kind < MOVES.shifting:
        shift_unit(shop, trial, index, frozen, rng)
        return True
    if kind > 1 - MOVES.reordering:
        slide_gene(trial, index, nearby(index, frozen, count, rng))
        return False
    if kind < MOVES.shifting + MOVES.reassigning:
        reassign(shop, trial, index, rng)
    if kind > MOVES.shifting + MOVES.reassigning * MOVES.in_place:
        carry(shop, trial, index, nearby(index, frozen, count, rng), 1.0)
    return True


@fast_kernel
def anneal_changes(
    shop: Shop, state: Annealing, no_rows: np.ndarray, steps: int, rng: Rng, jobs: Jobs
) -> None:
    """One stage, from valid genes of which some are not frozen."""
    terms, tops = state.terms[0], np.empty(len(shop.clocks), np.int64)
    scratch = _Scratch(
        state.genes.copy(),
        shop.clocks.copy(),
        tops,
        np.empty(len(state.old), np.int64),
        no_rows,
        new_space(shop),
    )
    cost, loose = np.inf, 0
    for step in range(steps + 1):
        _copy(state.genes, scratch.trial)
        if step and not _propose(shop, state, scratch.trial, scratch.loose[:loose], rng):
            if not is_ordered(shop, scratch.trial):
                continue
        limit = cost - terms.temperature * np.log(1 - uniform(rng))
        new = _cost(shop, state, scratch, limit, jobs)
        if new <= limit:
            _copy(scratch.trial, state.genes)
            cost, loose = new, _find_loose(state, scratch.loose)
            if cost < terms.best_cost:
                terms.best_cost = cost
                _copy(state.genes, state.best)
