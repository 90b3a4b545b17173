"""The good plans that a search meets on its way."""

from typing import NamedTuple

import numpy as np

from irpps_deap.kernels.fronts import covers
from irpps_deap.kernels.jit import pasted, routine
from irpps_deap.kernels.random_numbers import Rng, below
from irpps_deap.kernels.records import record
from irpps_deap.kernels.shop import Shop
from irpps_deap.model.tolerances import ROUNDING
from irpps_deap.search.kernels.aim import OBJECTIVE_COUNT, Aim, scored
from irpps_deap.search.kernels.lists.booking import true_cost
from irpps_deap.search.kernels.timetable import Timetable, store_genes

TALLY_RECORD = record("known found dominator", "best_cost moves")


class Finds(NamedTuple):
    scores: (
        np.ndarray
    )  # The archive's `known` scores, then those of the `found` plans, then a row to work in.
    objectives: np.ndarray  # Which each column of the scores is.
    plans: np.ndarray  # The genes of the cheapest plan under the aim, then of those that nothing dominates.
    starts: np.ndarray  # Of each gene in the cheapest plan.
    tally: np.ndarray  # One record.


def new_finds(shape: tuple[int, int], objectives: np.ndarray, known: np.ndarray, most: int) -> Finds:
    scores, tally = np.zeros((len(known) + most + 1, len(objectives))), np.zeros(1, TALLY_RECORD)
    scores[: len(known)], tally["known"], tally["best_cost"] = known, len(known), np.inf
    return Finds(scores, objectives, np.empty((1 + most, *shape), np.int32), np.zeros(shape[1]), tally)


@pasted
def _slot_on_front(sums: np.ndarray, aim: Aim, finds: Finds, rng: Rng) -> int:
    """Where to keep the plan, counted from 1; or 0 if it breaks a limit or is not new to the front."""
    tally, scores, most = finds.tally[0], finds.scores, len(finds.plans) - 1
    for objective in range(OBJECTIVE_COUNT):
        if not most or max(sums[objective, 0], sums[objective, 1]) > aim[objective].limit + ROUNDING:
            return 0
    point, rows = scores[len(scores) - 1], tally.known + tally.found
    for column, objective in enumerate(finds.objectives):
        low, high = sums[objective, 0], sums[objective, 1]
        point[column] = scored(aim, min(low, high), max(low, high))
    # What dominated the last plan most likely dominates this one too.
    for turn in range(rows + (rows > 0)):
        row = rows - turn if turn else tally.dominator
        if covers(scores[row], point, ROUNDING):
            tally.dominator = row
            return 0
    slot = 0
    while slot < tally.found and not covers(point, scores[tally.known + slot], ROUNDING):
        slot += 1
    slot = below(rng, most) if slot == most else slot
    tally.found = max(tally.found, slot + 1)
    for column in range(len(point)):
        scores[tally.known + slot, column] = point[column]
    return 1 + slot


@routine
def offer(shop: Shop, table: Timetable, aim: Aim, finds: Finds, rng: Rng) -> None:
    cost, tally = true_cost(aim, table.sums), finds.tally[0]
    if cost < tally.best_cost:
        tally.best_cost = cost
        store_genes(shop, table.nodes, table.space.choices, table.order, finds.plans[0])
        for gene in range(len(table.order)):
            finds.starts[gene] = table.nodes[gene].start_low + table.nodes[gene].start_high
    slot = _slot_on_front(table.sums, aim, finds, rng)
    if slot:
        store_genes(shop, table.nodes, table.space.choices, table.order, finds.plans[slot])
