"""Sequencing from scratch by a dispatching rule. Each operation may also choose its option."""

from typing import NamedTuple

import numpy as np

from irpps_deap.kernels.jit import inline, lean_kernel, pasted, routine
from irpps_deap.kernels.jobs import Jobs, Space, begin_job, join, link, occupy_job, timed_on_clocks
from irpps_deap.kernels.part_order import follower, must_wait
from irpps_deap.kernels.random_numbers import Rng, uniform
from irpps_deap.kernels.records import record, signed
from irpps_deap.kernels.references import by_reference
from irpps_deap.kernels.shop import Shop
from irpps_deap.kernels.timing import NO_TIMES, Times, arrival, occupy, timed
from irpps_deap.kernels.validity import DORMANT, last_gene, step_of
from irpps_deap.search.kernels.tuning import DISPATCH, WORK

# `patience` is how long a machine waits for each unit of an operation's urgency, to which `noise` adds. One
# that draws idle power and has run dry waits `batching` times its slack up to the `horizon`, so that work
# piles up and it has one long gap in place of many. Until the time `turn`, nearly finished parts go first,
# which feeds the machines of late operations; then those with most work left do, so that none is left to
# finish alone. `by_due_date` is how long a machine waits for each unit of a weighted modified due date. A
# unit of set-up counts as `setups` units of delay, and another machine as `loyalty`. `high_share` is the high
# replay's weight in all times.
RULE_RECORD = record(
    "frozen", "patience noise batching horizon turn by_due_date setups loyalty high_share work"
)
# For each clock. `left` is the work that is not dispatched, and `unit_left` that of a part's whole unit.
OUTLOOK_RECORD = record("used_at", "left unit_left due weight")
_READY_RECORD = record(
    "timed_at refused_at waits route", "urgency start penalty", index="gene option machine person part unit"
)


class Dispatcher(NamedTuple):
    rule: np.ndarray  # One record.
    clocks: np.ndarray
    outlooks: np.ndarray
    ready: np.ndarray
    urgency: np.ndarray  # Of each gene.
    blockers: np.ndarray  # For each defect, how many before it are not repaired.
    genes_left: np.ndarray  # Of each part.
    tolls: np.ndarray  # The delay that each option's work, energy and cost count as,
    gatherings: np.ndarray  # and how long it waits for its batch to fill.
    space: Space


def new_dispatcher(
    shop: Shop,
    rule: np.ndarray,
    outlooks: np.ndarray,
    tolls: np.ndarray,
    gatherings: np.ndarray,
    space: Space,
) -> Dispatcher:
    ready, blockers = np.zeros(len(shop.genes), _READY_RECORD), shop.defects["befores"].copy()
    clocks, genes_left = shop.clocks.copy(), shop.parts["genes"].copy()
    return Dispatcher(
        rule,
        clocks,
        outlooks.copy(),
        ready,
        np.zeros(len(ready)),
        blockers,
        genes_left,
        tolls,
        gatherings,
        space,
    )


@inline
def _blended(rule: np.record, low: float, high: float) -> float:
    return low + rule.high_share * (high - low)


@pasted
def _urgencies(shop: Shop, nodes: np.ndarray, state: Dispatcher, rng: Rng) -> None:
    """A gene is urgent if it, or what waits for it, needs a heavily loaded machine."""
    rule, urgency = state.rule[0], state.urgency
    for number in range(len(shop.defects) - 1, -1, -1):
        defect, ahead = shop.defects[number], 0.0
        for row in range(defect.first_after, defect.first_after + defect.afters):
            ahead = max(ahead, urgency[shop.defects[shop.links[row]].first_gene])
        for gene in range(last_gene(shop, number), defect.first_gene - 1, -1):
            if nodes[gene].option != DORMANT:
                option = shop.options[nodes[gene].option]
                ahead = max(state.outlooks[option.machine].left, ahead) + _blended(
                    rule, option.low, option.high
                )
                urgency[gene] = ahead
    for gene in range(len(urgency)):
        urgency[gene] += rule.noise * uniform(rng)


@inline
def _timed(shop: Shop, clocks: np.ndarray, option: np.record, part: int) -> Times:
    return timed(
        shop.rules, clocks, option, clocks[option.machine], clocks[part], signed(option.person), None
    )


@inline
def _key(rule: np.record, outlooks: np.ndarray, entry: np.record) -> tuple[float, float]:
    """The ready operation with the least key goes first. Also returns how long its machine would wait."""
    left, unit, start = outlooks[entry.part].left, outlooks[entry.unit], entry.start
    wait = (
        rule.batching * max(0.0, rule.horizon - start - outlooks[entry.machine].left) if entry.waits else 0.0
    )
    key = start + wait - rule.patience * (entry.urgency + (left if start >= rule.turn else -left))
    key += rule.by_due_date * max(DISPATCH.lead_time * unit.unit_left, unit.due - start) / unit.weight
    return key + entry.penalty, wait


@pasted
def _choose_option(shop: Shop, state: Dispatcher, node: np.record, entry: np.record) -> Times:
    """The one that ends first, with its toll; of several people, the one who was free last."""
    rule, clocks, own, least = state.rule[0], state.clocks, shop.options[node.option], (np.inf, 0.0)
    defect, part = shop.defects[shop.genes[entry.gene].defect], signed(entry.part)
    best = NO_TIMES
    for turn in range(defect.routes if defect.genes == 1 and rule.loyalty < np.inf else 1):
        route = node.route + turn - defect.routes * (node.route + turn >= defect.routes)
        step = shop.steps[step_of(shop, signed(entry.gene), route)]
        for number in range(step.first_option, step.first_option + step.options):
            option = shop.options[number]
            machine, person = clocks[option.machine], clocks[option.person]
            toll = state.tolls[number] + (rule.loyalty if option.machine != own.machine else 0.0)
            low = max(machine.end_low, max(person.end_low, clocks[part].end_low)) + option.low
            high = max(machine.end_high, max(person.end_high, clocks[part].end_high)) + option.high
            if toll < np.inf and (toll + _blended(rule, low, high), -person.end_high) < least:
                times, rule.work = _timed(shop, clocks, option, part), rule.work + WORK.look_ahead
                penalty = rule.setups * times.setup_high
                value = toll + _blended(rule, times.end_low, times.end_high) + penalty, -person.end_high
                if value < least:
                    least, best, entry.option, entry.route, entry.penalty = (
                        value,
                        times,
                        number,
                        route,
                        penalty,
                    )
                    entry.machine, entry.person = option.machine, option.person
    return best


@pasted
def _next_ready(shop: Shop, nodes: np.ndarray, state: Dispatcher, count: int, rank: int) -> int:
    rule, ready, clocks, outlooks = state.rule[0], state.ready, state.clocks, state.outlooks
    best, least, wakes_at = 0, np.inf, -1.0
    for index in range(count):
        entry = ready[index]
        used_at = max(outlooks[entry.machine].used_at, outlooks[entry.person].used_at)
        is_stale = max(used_at, outlooks[entry.part].used_at) > entry.timed_at
        # Starts only get later, so one that is too late already need not be worked out again.
        if is_stale and (entry.timed_at < 0 or rule.batching > 0 or _key(rule, outlooks, entry)[0] < least):
            times = _choose_option(shop, state, nodes[entry.gene], entry)
            # Work that would pause counts as starting that much later.
            entry.start = _blended(rule, times.end_low - times.low, times.end_high - times.high)
            entry.penalty += state.gatherings[entry.option]
            is_late = times.start_low > times.prepared_low or times.start_high > times.prepared_high
            is_dry = is_late or not clocks[entry.machine].used
            entry.waits, entry.timed_at = is_dry and shop.machines[entry.machine].idle_power > 0, rank
        key, wait = _key(rule, outlooks, entry)
        if key < least:
            best, least, wakes_at = index, key, entry.start + wait if wait > 0 else -1.0
    rule.work += WORK.comparison * count
    # Nothing starts later than it can, so a machine waits only by taking its latest arrival first.
    latest = -1.0
    for index in range(count if wakes_at >= 0 else 0):
        there = _blended(rule, clocks[ready[index].part].end_low, clocks[ready[index].part].end_high)
        if ready[index].machine == ready[best].machine and latest < there <= wakes_at:
            best, latest = index, there
    return best


@inline
def _enlist(shop: Shop, nodes: np.ndarray, state: Dispatcher, gene: int, count: int) -> int:
    entry, option = state.ready[count], shop.options[nodes[gene].option]
    entry.gene, entry.urgency, entry.timed_at, entry.refused_at = gene, state.urgency[gene], -1, -1
    entry.machine, entry.person, entry.option, entry.route = (
        option.machine,
        option.person,
        nodes[gene].option,
        nodes[gene].route,
    )
    entry.unit = len(shop.clocks) - len(shop.parts) + shop.parts[shop.genes[gene].part].unit
    entry.part = len(shop.clocks) - len(shop.parts) + shop.genes[gene].part
    return count + 1


@routine
def _enlist_part(shop: Shop, nodes: np.ndarray, state: Dispatcher, part: np.record, count: int) -> int:
    if not must_wait(shop.rules, part, state.genes_left):
        for gene in range(part.first_gene, part.first_gene + part.genes):
            if shop.genes[gene].step == 0 and state.blockers[shop.genes[gene].defect] == 0:
                count = _enlist(shop, nodes, state, signed(gene), count)
    return count


@pasted
def _enlist_next(shop: Shop, nodes: np.ndarray, state: Dispatcher, gene: int, count: int) -> int:
    """Enlist what was waiting for a gene alone."""
    defect = shop.defects[shop.genes[gene].defect]
    if gene + 1 < defect.first_gene + defect.genes:
        return _enlist(shop, nodes, state, gene + 1, count)
    for later in shop.links[defect.first_after : defect.first_after + defect.afters]:
        state.blockers[later] -= 1
        if state.blockers[later] == 0:
            count = _enlist(shop, nodes, state, signed(shop.defects[later].first_gene), count)
    part = shop.parts[defect.part]
    for number in range(0 if state.genes_left[defect.part] else part.followers):
        count = _enlist_part(shop, nodes, state, shop.parts[follower(shop, part, number)], count)
    return count


@inline
def _take(shop: Shop, nodes: np.ndarray, state: Dispatcher, index: int, count: int, rank: int) -> int:
    """Take an entry off the ready list, with its option. Returns how many are left."""
    rule, outlooks, entry = state.rule[0], state.outlooks, state.ready[index]
    planned, option = shop.options[nodes[entry.gene].option], shop.options[entry.option]
    outlooks[planned.machine].left -= _blended(rule, planned.low, planned.high)
    outlooks[entry.part].left -= _blended(rule, planned.low, planned.high)
    outlooks[entry.unit].unit_left -= _blended(rule, planned.low, planned.high)
    nodes[entry.gene].option, nodes[entry.gene].route = entry.option, entry.route
    for clock in (signed(option.machine), signed(option.person), signed(entry.part)):
        outlooks[clock].used_at = (rank + 1) * (clock != shop.rules.nobody)
    state.ready[index] = state.ready[count - 1]
    return count - 1


@routine
def _go_on(
    shop: Shop, nodes: np.ndarray, order: np.ndarray, state: Dispatcher, gene: int, count: int, rank: int
) -> tuple[int, int]:
    """List a gene's dormant ones, and enlist what was waiting for it. Returns the count and the rank."""
    last, part = last_gene(shop, shop.genes[gene].defect), shop.genes[gene].part
    state.genes_left[part] -= 1
    while gene < last and nodes[gene + 1].option == DORMANT:
        order[rank], rank, gene = gene + 1, rank + 1, gene + 1
        state.genes_left[part] -= 1
    return _enlist_next(shop, nodes, state, gene, count), rank


@pasted
def _pick_helpers(shop: Shop, state: Dispatcher, gene: int, option: np.record) -> None:
    """From each list, the one who is free first."""
    rules, terms = shop.rules, shop.genes[gene]
    for index in range(0 if terms.turn else min(terms.helpers, option.lists)):
        pool, least = rules.lists[option.first_list + index], np.inf
        for pick, helper in enumerate(rules.helpers[pool.first : pool.first + pool.count]):
            if helper != option.person and state.clocks[helper].end_high < least:
                state.space.choices[terms.first_helper + index].pick, least = (
                    pick,
                    state.clocks[helper].end_high,
                )


@pasted
def _next_member(
    shop: Shop, nodes: np.ndarray, state: Dispatcher, count: int, rank: int, until: float
) -> tuple[int, int]:
    """The most urgent entry that could join the job by a time, and its option; or -1."""
    job, rule, best, least = state.space.job[0], state.rule[0], (signed(-1), signed(-1)), np.inf
    for index, entry in enumerate(state.ready[:count]):
        terms, step = shop.genes[entry.gene], shop.steps[step_of(shop, signed(entry.gene), entry.route)]
        is_due = terms.turn == rank + 1 and terms.joins if terms.turn else True
        if (
            is_due
            and step.batches
            and entry.refused_at != rank
            and shop.options[entry.option].sort == job.sort
        ):
            for number in range(step.first_option, step.first_option + step.options):
                if shop.options[number].kind == job.kind:
                    there = arrival(shop.rules, state.clocks, job, state.clocks[entry.part], None)
                    key = _key(rule, state.outlooks, entry)[0] - entry.start
                    if key < least and (terms.turn or _blended(rule, there[0], there[1]) <= until):
                        best, least = (signed(index), signed(number)), key
    rule.work += WORK.comparison * count
    return best


@routine
def _take_job(
    shop: Shop, nodes: np.ndarray, order: np.ndarray, state: Dispatcher, index: int, count: int, rank: int
) -> tuple[int, int]:
    """An entry with its crew, and with all that can join it in time. Buffers are left to the repair."""
    space, rule, gene = state.space, state.rule[0], signed(state.ready[index].gene)
    job, option = space.job[0], signed(state.ready[index].option)
    _pick_helpers(shop, state, gene, shop.options[option])
    begin_job(shop, space, gene, option)
    count, order[rank], rank = _take(shop, nodes, state, index, count, rank), gene, rank + 1
    space.choices[gene].mate, times = gene, timed_on_clocks(shop, state.clocks, space, signed(0), None)
    until = _blended(rule, times.start_low, times.start_high) + state.gatherings[option]
    while job.capacity >= 0:
        index, option = _next_member(shop, nodes, state, count, rank, until)
        if index < 0:
            break
        entry = state.ready[index]
        entry.refused_at = rank
        if join(shop, space, signed(entry.gene), option):
            link(space.choices, gene, signed(entry.gene))
            entry.option, gene = option, signed(entry.gene)
            count, order[rank], rank = _take(shop, nodes, state, index, count, rank), gene, rank + 1
    occupy_job(shop, state.clocks, space, timed_on_clocks(shop, state.clocks, space, signed(0), None), None)
    for member in space.members[: job.members]:
        count, rank = _go_on(shop, nodes, order, state, signed(member.gene), count, rank)
    return count, rank


@lean_kernel
def dispatch(
    shop: Shop, nodes: np.ndarray, order: np.ndarray, state: Dispatcher, rng: Rng, jobs: Jobs
) -> None:
    """Make the order anew: again and again, take the ready operation that can start about first."""
    shop, state = by_reference(shop), by_reference(state)
    rule, clocks, rank, count = state.rule[0], state.clocks, signed(0), signed(0)
    _urgencies(shop, nodes, state, rng)
    for part in shop.parts:
        count = _enlist_part(shop, nodes, state, part, count)
    most_ready = max(DISPATCH.fewest_ready, DISPATCH.most_comparisons // len(order))
    while rank < len(order):
        best = (
            signed(0) if rank < rule.frozen else _next_ready(shop, nodes, state, min(count, most_ready), rank)
        )
        while rank < rule.frozen and shop.genes[state.ready[best].gene].turn != rank + 1:
            best += 1
        if jobs is not None:
            count, rank = _take_job(shop, nodes, order, state, best, count, rank)
            continue
        gene, part, option = (
            signed(state.ready[best].gene),
            signed(state.ready[best].part),
            shop.options[state.ready[best].option],
        )
        count, order[rank] = _take(shop, nodes, state, best, count, rank), gene
        holders = clocks[option.machine], clocks[part]
        occupy(shop.rules, option, holders, clocks[option.person], _timed(shop, clocks, option, part), None)
        count, rank = _go_on(shop, nodes, order, state, gene, count, rank + 1)
