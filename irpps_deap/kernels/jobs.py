"""Forming and timing a job: what a machine does in one go, an operation or a batch, with its crew."""

from typing import Literal, NamedTuple

import numpy as np

from irpps_deap.kernels.buffers import cleared, move_on, place_of, room_at
from irpps_deap.kernels.jit import fast_kernel, inline, lean_kernel, routine
from irpps_deap.kernels.records import OPTION_RECORD, record, signed
from irpps_deap.kernels.rule_arrays import NEVER_OPEN
from irpps_deap.kernels.shop import DELAY, FEATURE, MACHINE, ROUTE, Shop
from irpps_deap.kernels.timing import (
    Dice,
    Pair,
    Times,
    arrival,
    can_begin,
    drawn,
    end_of,
    later,
    occupy_machine,
    occupy_part,
    occupy_person,
    setup_between,
    started,
)
from irpps_deap.kernels.validity import DORMANT, option_of, step_of
from irpps_deap.model.tolerances import INSTANT

# For each gene. `mate` is the next one of its batch, in a ring, and `pick` the value of one that chooses a
# helper. It starts at `earliest` or later. The annealing keeps the other fields.
CHOICE_RECORD = record(
    "option pick mate joins position members",
    "earliest cleared_low cleared_high released_low released_high energy_low energy_high pay_low pay_high "
    "bill_low bill_high",
)
# `clock` is the one that tells how the part was left.
_MEMBER_RECORD = record("gene option part clock")


# An argument that is None lets Numba leave out the code for jobs, which would double the time to compile.
Jobs = Literal[True] | None


def jobs_in(shop: Shop) -> Jobs:
    return True if shop.rules.has_jobs else None


class Space(NamedTuple):
    """To work in. It is empty for a shop without jobs."""

    choices: np.ndarray
    job: np.ndarray  # One option, with what all its members come to. Its capacity is what they leave free.
    members: np.ndarray
    crew: np.ndarray  # The clocks of its helpers.
    yard: np.ndarray


@fast_kernel
def new_space(shop: Shop) -> Space:
    used = signed(shop.rules.has_jobs)
    return Space(
        np.zeros(used * len(shop.genes), CHOICE_RECORD),
        np.empty(used, OPTION_RECORD),
        np.empty(used * len(shop.parts), _MEMBER_RECORD),
        np.empty(used * len(shop.rules.people), np.int32),
        shop.rules.yard.copy(),
    )


@inline
def link(choices: np.ndarray, before: int, gene: int) -> None:
    choices[gene].mate, choices[before].mate = choices[before].mate, gene


@lean_kernel
def read_choices(shop: Shop, choices: np.ndarray, genes: np.ndarray) -> None:
    for index in range(len(choices)):
        gene, value = genes[FEATURE, index], genes[MACHINE, index]
        step, own = step_of(shop, gene, genes[ROUTE, index]), choices[gene]
        own.option, own.pick, own.mate, own.position = option_of(shop, step, value), value, gene, index
        is_delayed = len(genes) > DELAY and step != DORMANT and not shop.genes[gene].turn
        own.earliest = genes[DELAY, index] / shop.rules.timing[0].ticks if is_delayed else 0.0
        own.pick *= shop.genes[gene].picks > 1
        own.joins = step != DORMANT and (value >= shop.steps[step].options or shop.genes[gene].joins != 0)
        if own.joins and index and choices[genes[FEATURE, index - 1]].option != DORMANT:
            link(choices, genes[FEATURE, index - 1], gene)


@inline
def _add_helper(shop: Shop, space: Space, index: int, pick: int) -> bool:
    """The first from the pick on who is not in the crew yet, and whose hours leave room for the job."""
    rules, job = shop.rules, space.job[0]
    pool, hours, alone = rules.lists[job.first_list + index], job.hours, job.alone_hours
    for turn in range(pool.count):
        helper = rules.helpers[pool.first + (pick + turn) % pool.count]
        is_free, calendar = helper != job.person, rules.people[helper].calendar
        for other in space.crew[:index]:
            is_free &= other != helper
        if is_free and rules.joint[hours, calendar] != NEVER_OPEN:
            job.hours, job.alone_hours = rules.joint[hours, calendar], rules.joint[alone, calendar]
            if can_begin(rules, job):
                space.crew[index], job.rate = helper, job.rate + rules.people[helper].rate
                return True
    return False


@routine
def _form_crew(shop: Shop, space: Space, gene: int, option: int) -> None:
    """Any picks give a crew: those that lead nowhere give way to one that is known to do."""
    terms, job = shop.genes[gene], space.job[0]
    for falls_back in range(2):
        space.job[0], index = shop.options[option], 0
        while index < job.lists:
            pick = space.choices[terms.first_helper + index].pick if index < terms.helpers else 0
            if not _add_helper(
                shop, space, index, shop.rules.lists[job.first_list + index].fallback if falls_back else pick
            ):
                break
            index += 1
        if index == job.lists:
            return


@inline
def _enter(shop: Shop, space: Space, gene: int, option: int) -> None:
    job, part = space.job[0], shop.genes[gene].part
    member, clock = space.members[job.members], len(shop.clocks) - len(shop.parts) + part
    member.gene, member.option, member.part, member.clock = gene, option, part, clock
    job.members, job.capacity = job.members + 1, job.capacity - shop.parts[part].size


@inline
def begin_job(shop: Shop, space: Space, gene: int, option: int) -> None:
    space.job[0] = shop.options[option]
    if shop.options[option].lists:
        _form_crew(shop, space, gene, option)
    _enter(shop, space, gene, option)


@inline
def _suits(shop: Shop, space: Space, gene: int, option: np.record) -> bool:
    rules, job, number = shop.rules, space.job[0], shop.genes[gene].part
    part, is_frozen = shop.parts[number], shop.genes[gene].turn > 0
    if option.kind != job.kind or part.size > job.capacity + INSTANT:
        return False
    for member in space.members[: job.members]:
        if member.part == number or (shop.genes[member.gene].turn > 0) != is_frozen:
            return False
        for row in range(part.first_source, part.first_source + part.sources):
            if rules.waits[row] + len(shop.parts) == member.part:
                return False
    for index in range(job.lists):
        pool, is_listed = rules.lists[option.first_list + index], False
        for helper in rules.helpers[pool.first : pool.first + pool.count]:
            is_listed |= helper == space.crew[index]
        if not is_listed:
            return False
    return True


@routine
def join(shop: Shop, space: Space, gene: int, number: int) -> bool:
    """Add an operation to the job, if they can be one batch."""
    job, option = space.job[0], shop.options[number]
    if not _suits(shop, space, gene, option):
        return False
    before, longest = (job.room, job.attended), max(job.high, option.high)
    job.room = longest if job.unbroken or option.unbroken else 0.0
    job.attended = max(job.attended, option.attended)
    if before != (job.room, job.attended) and not can_begin(shop.rules, job):
        job.room, job.attended = before
        return False
    job.high, job.power, job.unbroken = longest, max(job.power, option.power), job.unbroken | option.unbroken
    job.fee, job.fee_high = job.fee + option.fee, job.fee_high + option.fee_high
    _enter(shop, space, gene, number)
    return True


@inline
def gather(shop: Shop, space: Space, order: np.ndarray, rank: int) -> int:
    """Form the job that begins at a rank. Returns the rank behind it."""
    gene, choices = signed(order[rank]), space.choices
    begin_job(shop, space, gene, signed(choices[gene].option))
    rank += 1
    while rank < len(order) and choices[gene].mate == order[rank]:
        gene = signed(order[rank])
        if not join(shop, space, gene, signed(choices[gene].option)):
            break
        rank += 1
    return rank


@inline
def room_for(shop: Shop, space: Space) -> int:
    """In the buffer of the job's machine. It is blocked if that is negative."""
    job = space.job[0]
    room = room_at(shop, space.yard, job.machine)
    for member in space.members[: job.members if len(space.yard) else 0]:
        room += place_of(shop, space.yard, member.part) == job.machine
    return room


@inline
def move_members(shop: Shop, space: Space, start: Pair | None) -> None:
    for member in space.members[: space.job[0].members if len(space.yard) else 0]:
        move_on(shop, space.yard, space.choices, member.part, space.job[0].machine, start)


@inline
def timed_job(
    shop: Shop,
    clocks: np.ndarray,
    space: Space,
    machine: np.record,
    staffed: Pair,
    ready: Pair,
    room: int,
    dice: Dice | None,
) -> Times:
    """Its person is there at `staffed`, and its helpers at `ready`."""
    job, time = space.job[0], (0.0, 0.0)
    for member in space.members[: job.members]:
        time = later(time, drawn(dice, shop.options[member.option].low, shop.options[member.option].high))
    for member in space.members[: job.members]:
        earliest = max(space.choices[member.gene].earliest, shop.options[member.option].earliest)
        ready = later(
            later(ready, (earliest, earliest)), arrival(shop.rules, clocks, job, clocks[member.clock], dice)
        )
    free = later(end_of(machine), cleared(shop, space.yard, job.machine, room))
    return started(shop.rules, job, machine, time, free, staffed, ready, dice)


@inline
def timed_on_clocks(shop: Shop, clocks: np.ndarray, space: Space, room: int, dice: Dice | None) -> Times:
    job, ready = space.job[0], (0.0, 0.0)
    for helper in space.crew[: job.lists]:
        ready = later(ready, end_of(clocks[helper]))
    return timed_job(shop, clocks, space, clocks[job.machine], end_of(clocks[job.person]), ready, room, dice)


@inline
def occupy_job(shop: Shop, clocks: np.ndarray, space: Space, times: Times, dice: Dice | None) -> None:
    job = space.job[0]
    if not shop.machines[job.machine].outside:
        occupy_machine(shop.rules, job, clocks[job.machine], times)
    occupy_person(shop.rules, job, clocks[job.person], times)
    for helper in space.crew[: job.lists]:
        clocks[helper].end_low, clocks[helper].end_high = times.end_low, times.end_high
    for member in space.members[: job.members]:
        occupy_part(shop.rules, shop.options[member.option], clocks[member.clock], times, dice)


@inline
def job_cost(shop: Shop, job: np.record, machine: np.record, times: Times) -> Pair:
    """With its set-up. `machine` is the clock as it was before."""
    wage = shop.rules.people[job.person].rate
    rate = shop.machines[job.machine].rate + wage * setup_between(shop.rules, machine, job).by_hand
    return (
        job.fee + times.low * job.rate - wage * max(0.0, times.low - job.attended) + times.setup_low * rate,
        job.fee_high
        + times.high * job.rate
        - wage * max(0.0, times.high - job.attended)
        + times.setup_high * rate,
    )
