"""A plan as a dispatch list, with what its last replay found. All compiled searches start from this.

There is a node for each gene, then an anchor for each of the shop's clocks, and then a node for each part
as it is when finished. A clock is the last node that used it, so the timing rule reads nodes as clocks.
"""

from typing import NamedTuple

import numpy as np

from irpps_deap.kernels.bill import cost_until
from irpps_deap.kernels.jit import inline, lean_kernel
from irpps_deap.kernels.jobs import Space, new_space, read_choices
from irpps_deap.kernels.records import LEAVES, extended, record
from irpps_deap.kernels.shop import DELAY, FEATURE, MACHINE, ROUTE, Shop
from irpps_deap.kernels.timing import Pair
from irpps_deap.kernels.validity import DORMANT, option_of, step_of
from irpps_deap.search.kernels.aim import BILL, COST, ENERGY, MAKESPAN, OBJECTIVE_COUNT

# `waste` is the energy of the gap and the set-up before an operation; of a finished part, its tardiness.
# The `before` nodes are those from which its times were worked out, and `changed_at` is the last proposal
# that changed them. Only gap filling keeps the `after` nodes.
NODE_RECORD = extended(
    record(
        "option route changed_at first_source sources",
        "end_low end_high start_low start_high waste_low waste_high setup_low setup_high",
        index="machine_before person_before part_before machine_after person_after",
    ),
    LEAVES,
)
# The rows of `sums` are the objectives, then this, then each machine's load. The guide is a small addition to
# the cost that rewards early ends and little work on busy resources, where the objectives are indifferent.
GUIDE = OBJECTIVE_COUNT
LOADS = GUIDE + 1
# The first `frozen` of the list never move. `reach` is how many operations of a queue one may pass to fill a
# gap, and with `names_people` it takes whoever lets it end first. `thrift` is the guide's cost of a unit of
# priced work, and `margin` how far over its allowance a replay may get before it is given up. That is not
# done before the rank `settled`.
STATE_RECORD = record(
    "frozen reach names_people counts_energy proposal noted settled", "thrift margin work node_work"
)
# How the last accepted plan looks from a node: what follows it, the latest start at which it adds no cost,
# what each unit later would cost, and how much of the cost it is to blame for.
OUTLOOK_RECORD = record(
    "rank",
    "latest_low latest_high latest_end rate path_blame gap_blame",
    index="machine_after person_after part_after",
)
UNKNOWN = 2**32 - 1  # As a `before` node.


class Timetable(NamedTuple):
    nodes: np.ndarray
    outlooks: np.ndarray
    order: np.ndarray  # All genes, the dormant ones too.
    sums: np.ndarray  # Of the low replay and of the high one.
    lasts: np.ndarray  # The last node of each clock, and then how many genes of each part are still to come.
    weights: np.ndarray  # The guide's cost of each gene's end.
    prices: np.ndarray  # Of a unit of work on each machine or by each person.
    journal: np.ndarray  # The first `noted` are nodes as they were before this proposal,
    noted: np.ndarray  # and these are their numbers.
    state: np.ndarray  # One record.
    space: Space  # For a shop with jobs,
    old_choices: np.ndarray  # whose choices the journal has too.


def new_timetable(shop: Shop) -> Timetable:
    size, clocks, parts = len(shop.genes), len(shop.clocks), len(shop.parts)
    nodes, state = np.zeros(size + clocks + parts, NODE_RECORD), np.zeros(1, STATE_RECORD)
    for name in ("end_low", "end_high", "family", "place", "first_source", "sources"):
        nodes[name][size:] = np.concatenate((shop.clocks[name], shop.clocks[name][clocks - parts :]))
    # Nobody's anchor ends every queue.
    nodes["start_high"][size + shop.rules.nobody] = np.inf
    state["frozen"] = np.count_nonzero(shop.genes["turn"])
    outlooks = np.zeros(len(nodes), OUTLOOK_RECORD)
    outlooks["latest_low"] = outlooks["latest_high"] = np.inf
    outlooks["rank"] = -1
    notes, space = (3 + 3 * shop.rules.has_jobs) * (size + 1) + parts, new_space(shop)
    return Timetable(
        nodes,
        outlooks,
        np.zeros(size, np.uint32),
        np.zeros((LOADS + len(shop.machines), 2)),
        np.zeros(clocks + parts, np.uint32),
        np.zeros(size),
        np.zeros(clocks),
        np.zeros(notes, NODE_RECORD),
        np.zeros(notes, np.uint32),
        state,
        space,
        np.zeros(notes * shop.rules.has_jobs, space.choices.dtype),
    )


@inline
def add(table: Timetable, row: int, low: float, high: float) -> None:
    table.sums[row, 0] += low
    table.sums[row, 1] += high


@inline
def note(table: Timetable, number: int) -> None:
    """Before a node changes."""
    state = table.state[0]
    table.journal[state.noted], table.noted[state.noted] = table.nodes[number], number
    if number < len(table.space.choices):
        table.old_choices[state.noted] = table.space.choices[number]
    state.noted += 1


@inline
def undo(table: Timetable) -> None:
    """Put back the nodes that this proposal has changed."""
    for index in range(table.state[0].noted - 1, -1, -1):
        table.nodes[table.noted[index]] = table.journal[index]
        if table.noted[index] < len(table.space.choices):
            table.space.choices[table.noted[index]] = table.old_choices[index]


@inline
def set_makespan(shop: Shop, table: Timetable, low: float, high: float) -> None:
    sums, power = table.sums, shop.rules.base_power
    add(table, ENERGY, power * (low - sums[MAKESPAN, 0]), power * (high - sums[MAKESPAN, 1]))
    if power and len(shop.rules.prices):
        for side, end in enumerate((low, high)):
            sums[BILL, side] += power * (
                cost_until(shop.rules, end) - cost_until(shop.rules, sums[MAKESPAN, side])
            )
    sums[MAKESPAN, 0], sums[MAKESPAN, 1] = low, high


@inline
def book_work(table: Timetable, option: np.record, sign: float) -> None:
    """Add (1) or take back (-1) all of an operation that does not depend on its place in the list."""
    low, high = sign * option.low, sign * option.high
    guide = table.state[0].thrift * (table.prices[option.machine] + table.prices[option.person])
    add(table, ENERGY, low * option.power, high * option.power)
    add(table, COST, sign * option.fee + low * option.rate, sign * option.fee_high + high * option.rate)
    add(table, LOADS + option.machine, low, high)
    add(table, GUIDE, guide * low, guide * high)


@inline
def book_setup(shop: Shop, table: Timetable, node: np.record, low: float, high: float) -> None:
    """Put a set-up of this length in the place of the node's."""
    if low != node.setup_low or high != node.setup_high:
        machine, more_low, more_high = (
            shop.options[node.option].machine,
            low - node.setup_low,
            high - node.setup_high,
        )
        rate, guide = shop.machines[machine].rate, table.state[0].thrift * table.prices[machine]
        add(table, COST, rate * more_low, rate * more_high)
        add(table, LOADS + machine, more_low, more_high)
        add(table, GUIDE, guide * more_low, guide * more_high)
        node.setup_low, node.setup_high = low, high


@inline
def book_waste(table: Timetable, node: np.record, row: int, low: float, high: float) -> None:
    add(table, row, low - node.waste_low, high - node.waste_high)
    node.waste_low, node.waste_high = low, high


@inline
def book_share(table: Timetable, choice: np.record, energy: Pair, pay: Pair, bill: Pair) -> None:
    """An operation's bill, and what its energy and cost in its job differ by from those alone."""
    add(table, ENERGY, energy[0] - choice.energy_low, energy[1] - choice.energy_high)
    add(table, COST, pay[0] - choice.pay_low, pay[1] - choice.pay_high)
    add(table, BILL, bill[0] - choice.bill_low, bill[1] - choice.bill_high)
    choice.bill_low, choice.bill_high = bill
    (choice.energy_low, choice.energy_high), (choice.pay_low, choice.pay_high) = energy, pay


@inline
def lift(shop: Shop, table: Timetable, gene: int) -> None:
    """Take back what a gene's place costs, so that a replay does not count it along with that of the next."""
    note(table, gene)
    node = table.nodes[gene]
    book_setup(shop, table, node, 0.0, 0.0)
    book_waste(table, node, ENERGY, 0.0, 0.0)
    node.machine_before = UNKNOWN
    if shop.rules.has_jobs:
        book_share(table, table.space.choices[gene], (0.0, 0.0), (0.0, 0.0), (0.0, 0.0))


@inline
def choose(shop: Shop, table: Timetable, gene: int, option: int, route: int) -> None:
    """Give a gene another option. The next replay times it."""
    lift(shop, table, gene)
    node = table.nodes[gene]
    for number, sign in ((np.int64(node.option), -1.0), (option, 1.0)):
        if number != DORMANT:
            book_work(table, shop.options[number], sign)
    node.option, node.route, node.changed_at = option, route, table.state[0].proposal
    if shop.rules.has_jobs:
        table.space.choices[gene].option = option


@lean_kernel
def _load_nodes(shop: Shop, nodes: np.ndarray, order: np.ndarray, genes: np.ndarray) -> None:
    for index in range(len(order)):
        gene, route = genes[FEATURE, index], genes[ROUTE, index]
        nodes[gene].option = option_of(shop, step_of(shop, gene, route), genes[MACHINE, index])
        nodes[gene].route, order[index] = route, gene


def load_genes(shop: Shop, table: Timetable, genes: np.ndarray) -> None:
    _load_nodes(shop, table.nodes, table.order, genes)
    if shop.rules.has_jobs:
        read_choices(shop, table.space.choices, genes)


@lean_kernel
def store_genes(
    shop: Shop, nodes: np.ndarray, choices: np.ndarray, order: np.ndarray, genes: np.ndarray
) -> None:
    for index, gene in enumerate(order):
        node = nodes[gene]
        genes[FEATURE, index], genes[ROUTE, index], genes[MACHINE, index] = gene, node.route, 0
        if len(genes) > DELAY:
            genes[DELAY, index] = (node.option != DORMANT) * choices[gene].earliest * shop.rules.timing[
                0
            ].ticks + 0.5
        if node.option != DORMANT:
            step = shop.steps[step_of(shop, gene, node.route)]
            joins = (
                step.batches
                and index > 0
                and choices[order[index - 1]].mate == gene
                and not shop.genes[gene].turn
            )
            genes[MACHINE, index] = node.option - step.first_option + (step.options if joins else 0)
        elif len(choices):
            genes[MACHINE, index] = choices[gene].pick
