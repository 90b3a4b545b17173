"""When an operation starts and ends, compiled. `model/plans/timing.py` is the same rule in plain Python.

The decoder, the searches and the simulation all come here. Two replays run side by side: that with all times
low and that with all high or, given dice, two with random times.

`work` is an option, or a record with its fields. `clocks` tell how each machine, person and part was left;
in the search they are the operations that left them so.
"""

from typing import NamedTuple

import numpy as np

from irpps_deap.kernels.hours import open_until, worked
from irpps_deap.kernels.jit import inline, routine
from irpps_deap.kernels.rule_arrays import ALWAYS_OPEN, IDLE_POWER, Rules
from irpps_deap.model.tolerances import INSTANT

Pair = tuple[float, float]


class Dice(NamedTuple):
    shares: (
        np.ndarray
    )  # Of an interval's width: a row for each time that is drawn, and a column for each draw.
    at: np.ndarray  # The next row, and the two columns in use.


class Times(NamedTuple):
    """Durations leave out pauses."""

    start_low: float
    start_high: float
    end_low: float
    end_high: float
    low: float  # The time worked.
    high: float
    prepared_low: float  # When the machine is free and set up.
    prepared_high: float
    setup_low: float
    setup_high: float
    released_low: float  # When the person is free again.
    released_high: float
    set_up_from_low: float
    set_up_from_high: float


NO_TIMES = Times(*[0.0] * len(Times._fields))


@inline
def drawn(dice: Dice | None, low: float, high: float) -> Pair:
    if dice is None:
        return low, high
    row, width = dice.at[0] % len(dice.shares), high - low
    dice.at[0] += 1
    # Rounding must not take a draw past the high end.
    return (
        min(low + width * dice.shares[row, dice.at[1]], high),
        min(low + width * dice.shares[row, dice.at[2]], high),
    )


@inline
def _drawn_if_unsure(dice: Dice | None, low: float, high: float) -> Pair:
    return drawn(dice, low, high) if high > low else (low, high)


@inline
def _in_hours(rules: Rules, hours: int, ready: float, duration: float, room: float) -> Pair:
    if hours == ALWAYS_OPEN:
        return ready, ready + duration
    return worked(rules.stretches, rules.hours[hours], ready, duration, room)


@inline
def transported(rules: Rules, part: np.record, work: np.record, dice: Dice | None) -> Pair:
    trip = rules.trips[part.place, work.place]
    low, high = _drawn_if_unsure(dice, trip.low, trip.high)
    return part.end_low + part.rest_low + low, part.end_high + part.rest_high + high


@inline
def arrival(rules: Rules, clocks: np.ndarray, work: np.record, part: np.record, dice: Dice | None) -> Pair:
    """When the part is at the machine and, before its first operation, all that it waits for."""
    if rules.is_plain:
        return part.end_low, part.end_high
    low, high = transported(rules, part, work, dice)
    for row in range(part.first_source, part.first_source + part.sources):
        theirs = transported(rules, clocks[rules.waits[row]], work, dice)
        low, high = max(low, theirs[0]), max(high, theirs[1])
    return low, high


@inline
def setup_between(rules: Rules, machine: np.record, work: np.record) -> np.record:
    return rules.setups[rules.setup_of[work.setup_row + machine.family]]


@inline
def _first_fit(rules: Rules, work: np.record, ready: float, latest: float) -> float:
    """The first time at which the attended piece and the whole each fit, or one past the `latest`."""
    while True:
        start = _in_hours(rules, work.hours, ready, 0.0, min(work.attended, work.room))[0]
        ready = _in_hours(rules, work.alone_hours, start, 0.0, work.room)[0]
        if ready <= start + INSTANT or start > latest:
            return start


@routine
def can_begin(rules: Rules, work: np.record) -> bool:
    """Again and again, and not just before some holiday."""
    tended, room = rules.hours[work.hours], work.room - INSTANT
    if not tended.period or room <= 0:
        return True
    if tended.longest < min(work.attended - INSTANT, room) or rules.hours[work.alone_hours].longest < room:
        return False
    latest = tended.last_end + 2 * tended.period
    return _first_fit(rules, work, tended.last_end, latest) <= latest


@routine
def _tended(rules: Rules, work: np.record, ready: float, duration: float) -> tuple[float, float, float]:
    """When it starts, when its person may leave, and when it ends."""
    start, alone = _first_fit(rules, work, ready, np.inf), duration - work.attended
    released = _in_hours(rules, work.hours, start, min(work.attended, duration), 0.0)[1]
    return (
        start,
        released,
        _in_hours(rules, work.alone_hours, released, alone, 0.0)[1] if alone > 0 else released,
    )


@inline
def later(one: Pair, other: Pair) -> Pair:
    return max(one[0], other[0]), max(one[1], other[1])


@inline
def end_of(clock: np.record) -> Pair:
    return clock.end_low, clock.end_high


@inline
def _set_up(rules: Rules, hours: int, free: float, setter: float, duration: float) -> float:
    return _in_hours(rules, hours, max(free, setter), duration, 0.0)[1] if duration else free


@inline
def started(
    rules: Rules,
    work: np.record,
    machine: np.record,
    time: Pair,
    free: Pair,
    staffed: Pair,
    ready: Pair,
    dice: Dice | None,
) -> Times:
    """Work starts once its machine is `free` and set up, its person is there, and all else is `ready`."""
    setup, hours, setter = setup_between(rules, machine, work), work.machine_hours, (0.0, 0.0)
    setup_low, setup_high = _drawn_if_unsure(dice, setup.low, setup.high)
    if rules.has_jobs and setup.by_hand:
        hours, setter = work.setter_hours, staffed
    prepared_low = _set_up(rules, hours, free[0], setter[0], setup_low)
    prepared_high = _set_up(rules, hours, free[1], setter[1], setup_high)
    (low, high), (ready_low, ready_high) = time, later((prepared_low, prepared_high), later(ready, staffed))
    if rules.has_jobs and work.attended < np.inf:
        start_low, released_low, end_low = _tended(rules, work, ready_low, low)
        start_high, released_high, end_high = _tended(rules, work, ready_high, high)
    else:
        start_high, end_high = start_low, end_low = _in_hours(rules, work.hours, ready_low, low, work.room)
        if ready_high != ready_low or high != low:
            start_high, end_high = _in_hours(rules, work.hours, ready_high, high, work.room)
        released_low, released_high = end_low, end_high
    return Times(
        start_low,
        start_high,
        end_low,
        end_high,
        low,
        high,
        prepared_low,
        prepared_high,
        setup_low,
        setup_high,
        released_low,
        released_high,
        max(free[0], setter[0]),
        max(free[1], setter[1]),
    )


@inline
def timed(
    rules: Rules,
    clocks: np.ndarray,
    work: np.record,
    machine: np.record,
    part: np.record,
    person: int,
    dice: Dice | None,
) -> Times:
    """One operation by itself. `jobs.py` adds batches, helpers and buffers."""
    low, high = drawn(dice, work.low, work.high)
    arrived, free = arrival(rules, clocks, work, part, dice), end_of(machine)
    if not rules.is_plain:
        arrived = later(arrived, (work.earliest, work.earliest))
        return started(rules, work, machine, (low, high), free, end_of(clocks[person]), arrived, dice)
    start_low, start_high = later(free, arrived)
    end_low, end_high = start_low + low, start_high + high
    return Times(
        start_low,
        start_high,
        end_low,
        end_high,
        low,
        high,
        free[0],
        free[1],
        0.0,
        0.0,
        end_low,
        end_high,
        0.0,
        0.0,
    )


@inline
def occupy_part(rules: Rules, option: np.record, part: np.record, times: Times, dice: Dice | None) -> None:
    part.used, part.end_low, part.end_high = 1, times.end_low, times.end_high
    if not rules.is_plain:
        part.place, part.sources = option.place, 0
        part.rest_low, part.rest_high = _drawn_if_unsure(dice, option.rest_low, option.rest_high)


@inline
def occupy_machine(rules: Rules, option: np.record, machine: np.record, times: Times) -> None:
    machine.used, machine.end_low, machine.end_high = 1, times.end_low, times.end_high
    machine.load_low += times.low
    machine.load_high += times.high
    if not rules.is_plain:
        machine.load_low += times.setup_low
        machine.load_high += times.setup_high
        machine.family = option.family


@inline
def occupy_person(rules: Rules, option: np.record, person: np.record, times: Times) -> None:
    if option.person != rules.nobody:
        person.end_low, person.end_high = times.released_low, times.released_high


@inline
def occupy(
    rules: Rules,
    option: np.record,
    holders: tuple[np.record, np.record],
    person: np.record,
    times: Times,
    dice: Dice | None,
) -> None:
    """Set the clocks of the machine and the part, and of the person."""
    occupy_machine(rules, option, holders[0], times)
    occupy_part(rules, option, holders[1], times, dice)
    occupy_person(rules, option, person, times)


@inline
def gap_energy(machine: np.record, gap: float) -> float:
    return machine.switch_energy if gap > machine.off_threshold + INSTANT else gap * machine.idle_power


@inline
def open_time(rules: Rules, work: np.record, begin: float, end: float) -> float:
    """Of the machine: closed time costs nothing, and does not count towards switching off."""
    if work.machine_hours == ALWAYS_OPEN or end <= begin:
        return end - begin
    hours = rules.hours[work.machine_hours]
    return max(0.0, open_until(rules.stretches, hours, end) - open_until(rules.stretches, hours, begin))


@inline
def setup_power(rules: Rules, terms: np.record, machine: np.record, work: np.record) -> float:
    if rules.is_plain:
        return 0.0
    power = setup_between(rules, machine, work).power
    return terms.idle_power if power == IDLE_POWER else power


@inline
def energy_before(
    rules: Rules, terms: np.record, work: np.record, machine: np.record, times: Times, is_on: bool
) -> Pair:
    """Of the set-up and, if the machine has worked before, of the gap. `terms` is its MACHINE_RECORD."""
    low = high = 0.0
    if is_on and rules.has_jobs:  # The set-up may have had to wait too.
        low = gap_energy(
            terms, max(0.0, open_time(rules, work, machine.end_low, times.start_low) - times.setup_low)
        )
        high = gap_energy(
            terms, max(0.0, open_time(rules, work, machine.end_high, times.start_high) - times.setup_high)
        )
    elif is_on:
        low = gap_energy(terms, open_time(rules, work, times.prepared_low, times.start_low))
        high = gap_energy(terms, open_time(rules, work, times.prepared_high, times.start_high))
    if not rules.is_plain:
        power = setup_power(rules, terms, machine, work)
        low, high = low + times.setup_low * power, high + times.setup_high * power
    return low, high
