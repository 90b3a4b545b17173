"""How the shop stood at ranks that a sweep has passed, so that it can go back to them."""

from typing import NamedTuple

import numpy as np

from irpps_deap.kernels.jit import inline
from irpps_deap.kernels.jobs import Jobs
from irpps_deap.kernels.records import signed
from irpps_deap.kernels.shop import Shop
from irpps_deap.kernels.validity import DORMANT
from irpps_deap.search.kernels.aim import Aim
from irpps_deap.search.kernels.lists.replay import replay
from irpps_deap.search.kernels.timetable import Timetable

_MARKS = 32


class Trail(NamedTuple):
    """The first row is for the base. The others are a stack of earlier marks, for buffers and helpers."""

    lasts: np.ndarray
    yards: np.ndarray
    ranks: np.ndarray  # Of each mark. The first is the top row of the stack.


def new_trail(shop: Shop, table: Timetable) -> Trail:
    rows = 1 + (_MARKS + 1) * bool(len(shop.rules.yard) or len(shop.rules.lists))
    lasts, yards = (np.zeros((rows, len(one)), one.dtype) for one in (table.lasts, table.space.yard))
    return Trail(lasts, yards, np.zeros(rows, np.int64))


@inline
def copy(source: np.ndarray, target: np.ndarray, first: int, stop: int) -> None:
    for index in range(np.uint64(first), np.uint64(stop)):
        target[index] = source[index]


@inline
def _keep(table: Timetable, trail: Trail, row: int) -> None:
    copy(table.lasts, trail.lasts[row], 0, len(table.lasts))
    copy(table.space.yard, trail.yards[row], 0, len(table.space.yard))


@inline
def restore(table: Timetable, trail: Trail, row: int) -> None:
    copy(trail.lasts[row], table.lasts, 0, len(table.lasts))
    copy(trail.yards[row], table.space.yard, 0, len(table.space.yard))


@inline
def mark(table: Timetable, trail: Trail, base: int) -> None:
    """The `lasts` stand before the base."""
    top = trail.ranks[0] * (base > 0)
    _keep(table, trail, signed(0))
    if len(trail.ranks) > 1 and (not top or (base - trail.ranks[top]) * _MARKS > len(table.order)):
        trail.ranks[0], trail.ranks[top + 1] = top + 1, base
        _keep(table, trail, top + 1)


@inline
def step_back(
    shop: Shop, table: Timetable, aim: Aim, trail: Trail, genes: np.ndarray, first: int, jobs: Jobs
) -> None:
    """Make the `lasts` that stand behind a stretch of the list stand before its `first` rank."""
    if len(trail.ranks) > 1:  # No node tells how buffers and helpers were before it.
        while trail.ranks[trail.ranks[0]] > first:
            trail.ranks[0] -= 1
        restore(table, trail, trail.ranks[0])
        replay(shop, table, aim, trail.ranks[trail.ranks[0]], first, np.inf, jobs)
        return
    for index in range(len(genes) - 1, -1, -1):
        gene = genes[index]
        node, part = table.nodes[gene], len(shop.clocks) - len(shop.parts) + shop.genes[gene].part
        table.lasts[len(shop.parts) + part] += 1
        if node.option != DORMANT:
            option, table.lasts[part] = shop.options[node.option], node.part_before
            table.lasts[option.machine], table.lasts[option.person] = node.machine_before, node.person_before
