"""Small changes to a plan's genes. The first `frozen` stay where they are."""

from typing import NamedTuple

import numpy as np

from irpps_deap.kernels.jit import inline, routine
from irpps_deap.kernels.random_numbers import Rng, another, below, uniform
from irpps_deap.kernels.shop import FEATURE, MACHINE, ROUTE, Shop
from irpps_deap.kernels.validity import machine_count


class MoveTuning(NamedTuple):
    focus: float = 0.4  # The share of proposals that begin at new or changed work.
    restoring: float = 0.4  # The share of those that undo the change.
    # The shares of the other proposals that shift a unit, that reassign, and that change a part's own order.
    # The rest carry an operation to a place nearby.
    shifting: float = 0.1
    reassigning: float = 0.5
    reordering: float = 0.1
    in_place: float = 0.5  # The share of reassignments that are not carried as well.
    same_route: float = 0.5  # The share of reassignments that keep the route, where it offers a choice.
    earlier: float = 0.6  # The share of shifts that go towards the start.
    whole_unit: float = 0.7  # The share of shifts that take all of a unit, and not one side of a gene.
    # A shift goes `shift_reach` times a uniform share of its way to this power. Over 1, some go all the way.
    shift_exponent: int = 2
    shift_reach: float = 1.2


MOVES = MoveTuning()


@inline
def _unit(shop: Shop, genes: np.ndarray, index: int) -> int:
    return shop.parts[shop.genes[genes[FEATURE, index]].part].unit


@routine
def slide_gene(genes: np.ndarray, source: int, target: int) -> None:
    step = 1 if target > source else -1
    for layer in range(len(genes)):
        value = genes[layer, source]
        for index in range(source, target, step):
            genes[layer, index] = genes[layer, index + step]
        genes[layer, target] = value


@routine
def carry(shop: Shop, genes: np.ndarray, source: int, target: int, share: float) -> None:
    """Take the genes of one unit, from `source` to `target`, this share of their way to the target.

    They keep their order, so the plan stays valid.
    """
    unit, step, edge = _unit(shop, genes, source), 1 if source > target else -1, target
    for index in range(target, source + step, step):
        if _unit(shop, genes, index) == unit:
            slide_gene(genes, index, index + int(share * (edge - index)))
            edge += step


@routine
def shift_unit(shop: Shop, genes: np.ndarray, index: int, frozen: int, rng: Rng) -> None:
    """Take all of a unit, or what lies on one side of a gene, earlier or later."""
    unit, target = _unit(shop, genes, index), frozen if uniform(rng) < MOVES.earlier else genes.shape[1] - 1
    source, step = index, 1 if target == frozen else -1
    if uniform(rng) < MOVES.whole_unit:
        for other in range(index, genes.shape[1] if step > 0 else frozen - 1, step):
            source = other if _unit(shop, genes, other) == unit else source
    carry(shop, genes, source, target, min(1.0, MOVES.shift_reach * uniform(rng) ** MOVES.shift_exponent))


@inline
def nearby(index: int, frozen: int, count: int, rng: Rng) -> int:
    """Another position; each order of magnitude of the distance is as likely."""
    distance = int(float(count - frozen) ** uniform(rng))
    return max(frozen, min(count - 1, index + (distance if uniform(rng) < 0.5 else -distance)))


@routine
def reassign(shop: Shop, genes: np.ndarray, index: int, rng: Rng) -> None:
    """Another machine or person or, by chance, another route."""
    gene, route = genes[FEATURE, index], genes[ROUTE, index]
    defect, choices = shop.genes[gene].defect, machine_count(shop, gene, route)
    if shop.defects[defect].routes == 1 or (choices > 1 and uniform(rng) < MOVES.same_route):
        genes[MACHINE, index] = another(rng, choices, genes[MACHINE, index])
        return
    route = another(rng, shop.defects[defect].routes, route)
    for other in range(genes.shape[1]):
        if shop.genes[genes[FEATURE, other]].defect == defect:
            genes[ROUTE, other] = route
            genes[MACHINE, other] = below(rng, machine_count(shop, genes[FEATURE, other], route))


@routine
def restore(shop: Shop, genes: np.ndarray, old: np.ndarray, index: int, frozen: int) -> None:
    """Give a gene its old choice, and its old place among those that are kept on that machine."""
    own, defect = old[genes[FEATURE, index]], shop.genes[genes[FEATURE, index]].defect
    target, machine = index, shop.options[own.option].machine
    is_rerouted = genes[ROUTE, index] != own.route
    for position in range(frozen, genes.shape[1]):
        other = old[genes[FEATURE, position]]
        if position == index or (is_rerouted and shop.genes[genes[FEATURE, position]].defect == defect):
            genes[ROUTE, position], genes[MACHINE, position] = other.route, other.choice
        elif other.is_kept and shop.options[other.option].machine == machine:
            if other.rank < own.rank:
                target = max(target, position)
            elif position < target:
                target = position
    carry(shop, genes, index, target, 1.0)
