"""The compiled replay: from genes to times and objectives."""

from collections import namedtuple
from typing import Any

import numpy as np

from irpps_deap.kernels.bill import cost_until, job_bill
from irpps_deap.kernels.jit import fast_kernel, inline, routine
from irpps_deap.kernels.jobs import (
    Jobs,
    Space,
    gather,
    job_cost,
    move_members,
    new_space,
    occupy_job,
    read_choices,
    room_for,
    timed_on_clocks,
)
from irpps_deap.kernels.records import record, signed
from irpps_deap.kernels.references import by_reference
from irpps_deap.kernels.shop import FEATURE, MACHINE, ROUTE, Shop
from irpps_deap.kernels.timing import Dice, Times, energy_before, occupy, timed
from irpps_deap.kernels.validity import DORMANT, is_ordered, step_of
from irpps_deap.model.goals.objectives import BUILT_IN

# The row of a gene that chooses a helper has only its `gene`, and that `person`.
ROW_RECORD = record(
    "defect operation machine person option gene joins", "start_low start_high end_low end_high earliest"
)
_INVALID = "the genes are not a valid plan; pass the individual through toolbox.repair"
NO_ROWS = np.empty(0, ROW_RECORD)
Totals = namedtuple("Totals", BUILT_IN)  # type: ignore[misc]


Spent = tuple[float, float, float, float, float, float]  # The energy, the cost and the bill, in both replays.


@inline
def _fill(shop: Shop, row: np.record, gene: int, step: int, number: int, times: Times) -> None:
    row.gene, row.defect, row.operation = gene, shop.genes[gene].defect, shop.steps[step].operation
    row.option, row.machine, row.person = number, shop.options[number].machine, shop.options[number].person
    row.earliest = shop.options[number].earliest
    row.start_low, row.start_high, row.end_low, row.end_high = (
        times.start_low,
        times.start_high,
        times.end_low,
        times.end_high,
    )


@inline
def _fill_job(shop: Shop, genes: np.ndarray, space: Space, rows: np.ndarray, times: Times) -> None:
    for index, member in enumerate(space.members[: space.job[0].members]):
        position, terms = space.choices[member.gene].position, shop.genes[member.gene]
        _fill(
            shop,
            rows[position],
            member.gene,
            step_of(shop, member.gene, genes[ROUTE, position]),
            member.option,
            times,
        )
        rows[position].joins = index > 0
        rows[position].earliest = max(rows[position].earliest, space.choices[member.gene].earliest)
        for number in range(min(terms.helpers, space.job[0].lists)):
            row = rows[space.choices[terms.first_helper + number].position]
            row.gene, row.person = terms.first_helper + number, space.crew[number]


@routine
def _run_jobs(
    shop: Shop, genes: np.ndarray, clocks: np.ndarray, space: Space, rows: np.ndarray, dice: Dice | None
) -> Spent:
    """The energy is infinite if a machine is blocked."""
    energy_low = energy_high = cost_low = cost_high = bill_low = bill_high = 0.0
    order, job, rank = genes[FEATURE], space.job[0], signed(0)
    for row in range(len(space.yard)):
        space.yard[row] = shop.rules.yard[row]
    while rank < len(order):
        if space.choices[order[rank]].option == DORMANT:
            rank += 1
            continue
        rank = gather(shop, space, order, rank)
        machine, room = clocks[job.machine], room_for(shop, space)
        if room < 0:
            return np.inf, np.inf, 0.0, 0.0, 0.0, 0.0
        times = timed_on_clocks(shop, clocks, space, room, dice)
        low, high = energy_before(
            shop.rules, shop.machines[job.machine], job, machine, times, machine.used != 0
        )
        energy_low, energy_high = (
            energy_low + low + times.low * job.power,
            energy_high + high + times.high * job.power,
        )
        low, high = job_cost(shop, job, machine, times)
        cost_low, cost_high = cost_low + low, cost_high + high
        if len(shop.rules.prices):
            low, high = job_bill(
                shop.rules, shop.machines[job.machine], job, machine, times, machine.used != 0
            )
            bill_low, bill_high = bill_low + low, bill_high + high
        occupy_job(shop, clocks, space, times, dice)
        move_members(shop, space, (times.start_low, times.start_high))
        if len(rows):
            _fill_job(shop, genes, space, rows, times)
    return energy_low, energy_high, cost_low, cost_high, bill_low, bill_high


@inline
def _run_operations(
    shop: Shop, genes: np.ndarray, clocks: np.ndarray, rows: np.ndarray, dice: Dice | None
) -> Spent:
    """The shortcut for a shop in which each job is one operation by itself, with no tariff and no delays."""
    first_part = len(clocks) - len(shop.parts)
    energy_low = energy_high = cost_low = cost_high = 0.0
    for index in range(genes.shape[1]):
        gene = genes[FEATURE, index]
        step = step_of(shop, gene, genes[ROUTE, index])
        if step == DORMANT:
            continue
        option = shop.options[shop.steps[step].first_option + genes[MACHINE, index]]
        part, machine = clocks[first_part + shop.genes[gene].part], clocks[option.machine]
        times = timed(shop.rules, clocks, option, machine, part, np.int64(option.person), dice)
        terms = shop.machines[option.machine]
        low, high = energy_before(shop.rules, terms, option, machine, times, machine.used != 0)
        energy_low = energy_low + low + times.low * option.power
        energy_high = energy_high + high + times.high * option.power
        cost_low += option.fee + times.low * option.rate + times.setup_low * terms.rate
        cost_high += option.fee_high + times.high * option.rate + times.setup_high * terms.rate
        occupy(shop.rules, option, (machine, part), clocks[option.person], times, dice)
        if len(rows):
            _fill(shop, rows[index], gene, step, shop.steps[step].first_option + genes[MACHINE, index], times)
    return energy_low, energy_high, cost_low, cost_high, 0.0, 0.0


@inline
def replayed(
    shop: Shop,
    genes: np.ndarray,
    clocks: np.ndarray,
    space: Space,
    rows: np.ndarray,
    dice: Dice | None,
    jobs: Jobs,
) -> Any:
    """The Totals: each objective in both replays. `space` has the genes' choices."""
    if jobs is not None:
        spent = _run_jobs(by_reference(shop), genes, clocks, by_reference(space), rows, dice)
    else:
        spent = _run_operations(shop, genes, clocks, rows, dice)
    energy_low, energy_high, cost_low, cost_high, bill_low, bill_high = spent
    first_part = len(clocks) - len(shop.parts)
    end_low = end_high = load_low = load_high = late_low = late_high = flow_low = flow_high = 0.0
    for number in range(len(shop.parts)):
        clock, terms = clocks[first_part + number], shop.parts[number]
        if clock.used:
            end_low, end_high = max(end_low, clock.end_low), max(end_high, clock.end_high)
            late_low += terms.priority * max(0.0, clock.end_low - terms.due)
            late_high += terms.priority * max(0.0, clock.end_high - terms.due)
            release = shop.clocks[first_part + number].end_low
            flow_low, flow_high = flow_low + (clock.end_low - release), flow_high + (clock.end_high - release)
    for number in range(len(shop.machines)):
        load_low, load_high = max(load_low, clocks[number].load_low), max(load_high, clocks[number].load_high)
    if jobs is not None and len(shop.rules.prices):
        bill_low += shop.rules.base_power * cost_until(shop.rules, end_low)
        bill_high += shop.rules.base_power * cost_until(shop.rules, end_high)
    return Totals(  # type: ignore[call-arg]
        energy=(energy_low + shop.rules.base_power * end_low, energy_high + shop.rules.base_power * end_high),
        makespan=(end_low, end_high),
        max_load=(load_low, load_high),
        tardiness=(late_low, late_high),
        flow_time=(flow_low, flow_high),
        cost=(cost_low, cost_high),
        bill=(bill_low, bill_high),
    )


@fast_kernel
def decode(shop: Shop, genes: np.ndarray, rows: np.ndarray, jobs: Jobs) -> np.ndarray:
    """The interval of each of the model's objectives. Fills `rows`, unless it is NO_ROWS."""
    if not is_ordered(shop, genes):
        raise ValueError(_INVALID)
    intervals, space = np.empty((len(BUILT_IN), 2)), new_space(shop)
    read_choices(shop, space.choices, genes)
    totals = replayed(shop, genes, shop.clocks.copy(), space, rows, None, jobs)
    if totals.energy[0] == np.inf:
        raise ValueError(_INVALID)
    for number, (one, other) in enumerate(totals):
        intervals[number, 0], intervals[number, 1] = min(one, other), max(one, other)
    return intervals


@fast_kernel
def roll(
    shop: Shop,
    genes: np.ndarray,
    space: Space,
    dice: Dice,
    frees: np.ndarray,
    outcomes: np.ndarray,
    jobs: Jobs,
) -> None:
    """Replay valid genes once for each column of the dice, and fill that column of `outcomes`.

    `frees` holds the time at which each clock is free: before the plan, and on return after it.
    """
    rows, count = np.empty(0, ROW_RECORD), frees.shape[1]
    for one in range(0, count, 2):
        clocks, other = shop.clocks.copy(), min(one + 1, count - 1)
        dice.at[0], dice.at[1], dice.at[2] = 0, one, other
        for number in range(len(clocks)):
            clocks[number].end_low, clocks[number].end_high = frees[number, one], frees[number, other]
        for objective, pair in enumerate(replayed(shop, genes, clocks, space, rows, dice, jobs)):
            outcomes[objective, one], outcomes[objective, other] = pair
        for number in range(len(clocks)):
            frees[number, one], frees[number, other] = clocks[number].end_low, clocks[number].end_high
