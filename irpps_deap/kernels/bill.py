"""What energy costs at the time at which it is drawn, as `model/plans/power.py` has it."""

import numpy as np

from irpps_deap.kernels.hours import open_stretch
from irpps_deap.kernels.jit import inline, routine
from irpps_deap.kernels.rule_arrays import ALWAYS_OPEN, Rules
from irpps_deap.kernels.timing import Pair, Times, open_time, setup_between, setup_power
from irpps_deap.model.tolerances import INSTANT


@inline
def find_price(rules: Rules, time: float) -> tuple[int, float]:
    """The row of the price at a time, and the periods before that."""
    period, low, high = rules.timing[0].period, 0, len(rules.prices)
    turns = np.floor(time / period) if period else 0.0
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if rules.prices[middle].begin <= time - turns * period else (low, middle)
    return low, turns


@routine
def cost_until(rules: Rules, time: float) -> float:
    """Of a power of 1, from 0."""
    (row, turns), timing = find_price(rules, time), rules.timing[0]
    price = rules.prices[row]
    return turns * timing.period_sum + price.sum + (time - turns * timing.period - price.begin) * price.price


@routine
def _cost(rules: Rules, hours: int, begin: float, end: float) -> float:
    """Of a power of 1 in open time."""
    total = 0.0
    while begin < end - INSTANT:
        opens, closes = begin, end
        if hours != ALWAYS_OPEN:
            opens, closes = open_stretch(rules.stretches, rules.hours[hours], begin)
        if opens < end:
            total += cost_until(rules, min(closes, end)) - cost_until(rules, opens)
        begin = closes
    return total


@routine
def _one_side(
    rules: Rules, terms: np.record, job: np.record, machine: np.record, is_on: bool, times: tuple
) -> float:
    free, set_up_from, prepared, setup, start, released, end = times
    work = _cost(rules, np.int64(job.hours), start, released) + _cost(
        rules, np.int64(job.alone_hours), released, end
    )
    bill, setting_up = job.power * work, 0.0
    if setup:
        hours = job.setter_hours if setup_between(rules, machine, job).by_hand else job.machine_hours
        setting_up = _cost(rules, np.int64(hours), set_up_from, prepared)
        bill += setup_power(rules, terms, machine, job) * setting_up
    if not is_on or start <= free:
        return bill
    if open_time(rules, job, free, start) - setup > terms.off_threshold + INSTANT:
        return bill + terms.switch_energy * rules.prices[find_price(rules, start + INSTANT)[0]].price
    return bill + terms.idle_power * (_cost(rules, np.int64(job.machine_hours), free, start) - setting_up)


@inline
def job_bill(
    rules: Rules, terms: np.record, job: np.record, machine: np.record, times: Times, is_on: bool
) -> Pair:
    """With its set-up and, if the machine `is_on`, the gap before it. `machine` is the clock as it was."""
    low = machine.end_low, times.set_up_from_low, times.prepared_low, times.setup_low
    high = machine.end_high, times.set_up_from_high, times.prepared_high, times.setup_high
    return (
        _one_side(
            rules, terms, job, machine, is_on, (*low, times.start_low, times.released_low, times.end_low)
        ),
        _one_side(
            rules, terms, job, machine, is_on, (*high, times.start_high, times.released_high, times.end_high)
        ),
    )
