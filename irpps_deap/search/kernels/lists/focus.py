"""Where in the list a change is likely to pay: on the paths to what is late or last, and around idle gaps."""

import numpy as np

from irpps_deap.kernels.jit import routine
from irpps_deap.kernels.shop import Shop
from irpps_deap.kernels.validity import DORMANT
from irpps_deap.search.kernels.aim import ENERGY, FLOW_TIME, MAKESPAN, TARDINESS, Aim, scored, slope
from irpps_deap.search.kernels.timetable import Timetable


@routine
def find_focus(
    shop: Shop, table: Timetable, aim: Aim, focus: float, path_length: float, shares: np.ndarray
) -> None:
    """Give each rank its share of a sweep, summed from the start.

    `focus` is the share that goes where the blame is. An operation on a path is blamed for this much of it.
    """
    nodes, outlooks, sums, size, total = table.nodes, table.outlooks, table.sums, len(table.order), 0.0
    for outlook in outlooks:
        outlook.path_blame = outlook.gap_blame = 0.0
    for part, done in enumerate(nodes[len(nodes) - len(shop.parts) :]):
        if shop.parts[part].genes:
            blame = slope(aim, TARDINESS, sums[TARDINESS, 0], sums[TARDINESS, 1]) * shop.parts[part].priority
            blame = blame * (done.waste_high > 0) + aim[FLOW_TIME].weight
            blame += slope(aim, MAKESPAN, sums[MAKESPAN, 0], sums[MAKESPAN, 1]) * (
                done.end_high == sums[MAKESPAN, 1]
            )
            outlooks[done.part_before].path_blame = blame * path_length
    of_energy = slope(aim, ENERGY, sums[ENERGY, 0], sums[ENERGY, 1])
    for rank in range(size - 1, -1, -1):
        node, own = nodes[table.order[rank]], outlooks[table.order[rank]]
        if node.option != DORMANT:
            waste = of_energy * max(0.0, scored(aim, node.waste_low, node.waste_high))
            awaited, previous = node.machine_before, nodes[node.part_before]
            for row in range(previous.first_source, previous.first_source + previous.sources):
                source = nodes[shop.rules.waits[row]]
                if source.part_before < size and source.end_high > nodes[awaited].end_high:
                    awaited = source.part_before
            for before in (node.machine_before, node.person_before, node.part_before):
                awaited = before if nodes[before].end_high > nodes[awaited].end_high else awaited
            outlooks[awaited].path_blame += own.path_blame
            outlooks[awaited].gap_blame += own.gap_blame / 3
            outlooks[node.part_before].gap_blame += waste
            outlooks[node.machine_before].gap_blame += waste
            own.gap_blame += waste
        shares[rank] = (own.path_blame + own.gap_blame) * (rank >= table.state[0].frozen)
        total += shares[rank]
    so_far, focus = 0.0, focus if total > 0 else 0.0
    for rank in range(table.state[0].frozen, size):
        so_far += focus * shares[rank] / (total or 1.0) + (1 - focus) / (size - table.state[0].frozen)
        shares[rank] = so_far
