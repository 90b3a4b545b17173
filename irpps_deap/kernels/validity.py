"""What makes genes an allowed order of whole routes."""

import numpy as np

from irpps_deap.kernels.jit import fast_kernel, inline, routine
from irpps_deap.kernels.part_order import keeps_waits
from irpps_deap.kernels.random_numbers import Rng, below
from irpps_deap.kernels.shop import DELAY, FEATURE, MACHINE, ROUTE, Shop

DORMANT = -1


@inline
def step_of(shop: Shop, gene: int, route: int) -> int:
    """The row of `shop.steps` that a gene stands for on a route of its defect, or DORMANT."""
    place = shop.genes[gene]
    chosen = shop.routes[shop.defects[place.defect].first_route + route]
    return chosen.first_step + place.step if place.step < chosen.steps else DORMANT


@inline
def machine_count(shop: Shop, gene: int, route: int) -> int:
    step = step_of(shop, gene, route)
    if step == DORMANT:
        return shop.genes[gene].picks
    return shop.steps[step].options * (1 + (shop.steps[step].batches and not shop.genes[gene].turn))


@inline
def option_of(shop: Shop, step: int, value: int) -> int:
    """The row of `shop.options` for a value of the machine layer."""
    if step == DORMANT:
        return DORMANT
    return (
        shop.steps[step].first_option + value - shop.steps[step].options * (value >= shop.steps[step].options)
    )


@inline
def last_gene(shop: Shop, defect: int) -> int:
    return shop.defects[defect].first_gene + shop.defects[defect].genes - 1


@inline
def is_ready(shop: Shop, gene: int, position: np.ndarray) -> bool:
    """Whether all that must come before a gene has a position."""
    if shop.genes[gene].step > 0:
        return position[gene - 1] >= 0
    defect = shop.defects[shop.genes[gene].defect]
    for link in range(defect.first_before, defect.first_before + defect.befores):
        if position[last_gene(shop, shop.links[link])] < 0:
            return False
    return True


@fast_kernel
def is_ordered(shop: Shop, genes: np.ndarray) -> bool:
    count = len(shop.genes)
    if genes.shape[1] != count or not DELAY <= len(genes) <= DELAY + 1:
        return False
    position = np.full(count, -1, np.int32)
    for index in range(count):
        gene, route = genes[FEATURE, index], genes[ROUTE, index]
        if not 0 <= gene < count or position[gene] >= 0 or not is_ready(shop, gene, position):
            return False
        if shop.genes[gene].turn and shop.genes[gene].turn != index + 1:
            return False
        if not 0 <= route < shop.defects[shop.genes[gene].defect].routes:
            return False
        if shop.genes[gene].step > 0 and route != genes[ROUTE, position[gene - 1]]:
            return False
        if not 0 <= genes[MACHINE, index] < machine_count(shop, gene, route):
            return False
        position[gene] = index
    return keeps_waits(shop, genes)


@inline
def copy_gene(source: np.ndarray, source_index: int, target: np.ndarray, target_index: int) -> None:
    for layer in range(min(len(source), len(target))):
        target[layer, target_index] = source[layer, source_index]


@routine
def mend_choices(shop: Shop, genes: np.ndarray, position: np.ndarray, rng: Rng) -> None:
    """A defect's first gene decides its route; a choice that does not exist is drawn again."""
    for gene in range(len(shop.genes)):
        index, routes = position[gene], shop.defects[shop.genes[gene].defect].routes
        if shop.genes[gene].step > 0:
            genes[ROUTE, index] = genes[ROUTE, position[gene - 1]]
        elif not 0 <= genes[ROUTE, index] < routes:
            genes[ROUTE, index] = below(rng, routes)
        machines = machine_count(shop, gene, genes[ROUTE, index])
        if not 0 <= genes[MACHINE, index] < machines:
            genes[MACHINE, index] = below(rng, machines)
