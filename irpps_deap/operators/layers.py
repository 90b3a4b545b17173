"""List operators on one layer of an individual."""

import inspect
from collections.abc import Callable, Sequence
from numbers import Integral
from typing import Any

import numpy as np
from deap.base import Toolbox

from irpps_deap.errors import InputError, unknown
from irpps_deap.kernels.shop import FEATURE, MACHINE, ROUTE, Shop
from irpps_deap.model.goals.own import name_of
from irpps_deap.operators.deap_operators import LAYERS, require_fit
from irpps_deap.operators.types import Chromosome

# Takes one list a parent and the largest value of each place, and gives one list a child.
Apply = Callable[[list[list[int]], list[int]], list[list[int]]]
_DRAW_AGAIN = -1  # Repair replaces a choice that does not exist.


def on_layer(
    toolbox: Toolbox, layer: str, operator: Callable[..., Any], *individuals: Chromosome, **keywords: Any
) -> tuple[Chromosome, ...]:
    """Apply a crossover or mutation of integer lists to one layer, in place, and repair the outcome.

    An operator that has the parameters `low` and `up` is given the bounds of each place.
    """
    if layer not in LAYERS:
        raise InputError(f"on_layer: {unknown('layer', layer, LAYERS)}")
    require_fit(operator, layer)
    name = name_of(getattr(operator, "func", operator))
    is_bounded = {"low", "up"} <= inspect.signature(operator).parameters.keys()
    if is_bounded and keywords.keys() & {"low", "up"}:
        raise InputError(f"on_layer gives {name} the bounds of each gene; leave out low and up")

    def apply(lists: list[list[int]], most: list[int]) -> list[list[int]]:
        # DEAP's operators fail where there is no place to cut, or nothing to exchange with.
        if len(most) < (1 if len(lists) == 1 and layer != "features" else 2):
            return lists
        bounds = {"low": [0] * len(most), "up": most} if is_bounded else {}
        children = operator(*lists, **bounds, **keywords)
        if not _has_shape(children, len(lists), len(most)):
            raise InputError(
                f"on_layer: {name} must return a tuple with a list of {len(most)} integers for each parent"
            )
        if layer == "features" and any(sorted(child) != list(range(len(most))) for child in children):
            raise InputError(f"on_layer: on 'features', {name} must return permutations")
        return list(children)

    parents = [toolbox.repair(one).genes for one in individuals]
    orders, tables = [genes[FEATURE].tolist() for genes in parents], [_by_gene(genes) for genes in parents]
    if layer == "features":
        orders = apply(orders, [len(orders[0]) - 1] * len(orders[0]))
    else:
        (_vary_routes if layer == "routes" else _vary_machines)(toolbox.problem.shop, tables, apply)
    for individual, order, table in zip(individuals, orders, tables):
        individual.genes = np.ascontiguousarray(table[:, order])
        del individual.fitness.values
    return tuple(map(toolbox.repair, individuals))


def _has_shape(children: Any, count: int, length: int) -> bool:
    return (
        isinstance(children, Sequence)
        and len(children) == count
        and all(np.shape(child) == (length,) for child in children)
        and all(isinstance(value, Integral) for child in children for value in child)
    )


def _by_gene(genes: np.ndarray) -> np.ndarray:
    """A copy whose column g is gene g, so that parents line up."""
    return genes[:, np.argsort(genes[FEATURE])]


def _vary_routes(shop: Shop, tables: list[np.ndarray], apply: Apply) -> None:
    """One place for each defect that has a choice. A route from the other parent brings its machines."""
    defects, parents = shop.defects[shop.defects["routes"] > 1], [table.copy() for table in tables]
    firsts = defects["first_gene"]
    varied = apply([table[ROUTE, firsts].tolist() for table in tables], (defects["routes"] - 1).tolist())
    for table, routes in zip(tables, varied):
        for place in np.flatnonzero(table[ROUTE, firsts] != routes):
            first, route = firsts[place], routes[place]
            genes = slice(first, first + defects["genes"][place])
            donors = (parent[MACHINE, genes] for parent in parents if parent[ROUTE, first] == route)
            table[ROUTE, genes], table[MACHINE, genes] = route, next(donors, _DRAW_AGAIN)


def _vary_machines(shop: Shop, tables: list[np.ndarray], apply: Apply) -> None:
    """One place for each gene that has a choice. On different routes a number means different things."""
    taken, step = tables[0][ROUTE], shop.genes["step"]
    routes = shop.routes[shop.defects["first_route"][shop.genes["defect"]] + taken]
    is_live, counts = step < routes["steps"], shop.genes["picks"].copy()
    steps = shop.steps[(routes["first_step"] + step)[is_live]]
    counts[is_live] = steps["options"] * (1 + steps["batches"] * (shop.genes["turn"][is_live] == 0))
    genes = np.flatnonzero((counts > 1) & (taken == tables[-1][ROUTE]))
    most = counts[genes] - 1
    varied = apply([table[MACHINE, genes].tolist() for table in tables], most.tolist())
    for table, machines in zip(tables, varied):
        table[MACHINE, genes] = machines
