"""Sequencing from scratch by a dispatching rule. Each operation may also choose its option."""

from typing import NamedTuple

import numpy as np

from irpps_deap.kernels.jit import inline, lean_kernel, pasted, routine
from irpps_deap.kernels.part_order import follower, must_wait
from irpps_deap.kernels.random_numbers import Rng, uniform
from irpps_deap.kernels.records import record, signed
from irpps_deap.kernels.references import by_reference
from irpps_deap.kernels.shop import Shop
from irpps_deap.kernels.timing import Times, occupy, timed
from irpps_deap.kernels.validity import DORMANT, last_gene, step_of
from irpps_deap.search.kernels.tuning import DISPATCH, WORK

# `patience` is how long a machine waits for each unit of an operation's urgency, to which `noise` adds.
# A machine that has run dry waits `batching` times its slack up to the `horizon`, so that work piles up and
# it has one long gap in place of many. Until the time `turn`, nearly finished parts go first, which feeds the
# machines of late operations; then those with most work left do, so that none is left to finish alone.
# `by_due_date` is how long a machine waits for each unit of a weighted modified due date. A unit of set-up
# counts as `setups` units of delay, and another machine as `loyalty`. `high_share` is the high replay's
# weight in all times.
RULE_RECORD = record(
    "frozen", "patience noise batching horizon turn by_due_date setups loyalty high_share work"
)
# For each clock. `left` is the work that is not dispatched, and `unit_left` that of a part's whole unit.
OUTLOOK_RECORD = record("used_at", "left unit_left due weight")
_READY_RECORD = record(
    "timed_at waits route", "urgency start penalty", index="gene option machine person part unit"
)


class Dispatcher(NamedTuple):
    rule: np.ndarray  # One record.
    clocks: np.ndarray
    outlooks: np.ndarray
    ready: np.ndarray
    urgency: np.ndarray  # Of each gene.
    blockers: np.ndarray  # For each defect, how many before it are not repaired.
    genes_left: np.ndarray  # Of each part.
    tolls: np.ndarray  # The delay that each option's work, energy and cost count as.


def new_dispatcher(shop: Shop, rule: np.ndarray, outlooks: np.ndarray, tolls: np.ndarray) -> Dispatcher:
    ready, blockers = np.zeros(len(shop.genes), _READY_RECORD), shop.defects["befores"].copy()
    clocks, genes_left = shop.clocks.copy(), shop.parts["genes"].copy()
    return Dispatcher(rule, clocks, outlooks.copy(), ready, np.zeros(len(ready)), blockers, genes_left, tolls)


@inline
def _blended(rule: np.record, low: float, high: float) -> float:
    return low + rule.high_share * (high - low)


@pasted
def _urgencies(shop: Shop, nodes: np.ndarray, state: Dispatcher, rng: Rng) -> None:
    """A gene is urgent if it, or what waits for it, needs a heavily loaded machine."""
    rule, urgency = state.rule[0], state.urgency
    for number in range(len(shop.defects) - 1, -1, -1):
        defect, ahead = shop.defects[number], 0.0
        for link in range(defect.first_after, defect.first_after + defect.afters):
            ahead = max(ahead, urgency[shop.defects[shop.links[link]].first_gene])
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
    best = Times(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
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
            is_late = times.start_low > times.prepared_low or times.start_high > times.prepared_high
            entry.waits, entry.timed_at = is_late or not clocks[entry.machine].used, rank
        key, wait = _key(rule, outlooks, entry)
        if key < least:
            best, least, wakes_at = index, key, entry.start + wait if wait > 0 else -1.0
    rule.work += WORK.comparison * count
    # Nothing starts later than it can, so a machine waits only by taking its latest arrival first.
    latest = -1.0
    for index in range(count if wakes_at >= 0 else 0):
        arrival = _blended(rule, clocks[ready[index].part].end_low, clocks[ready[index].part].end_high)
        if ready[index].machine == ready[best].machine and latest < arrival <= wakes_at:
            best, latest = index, arrival
    return best


@inline
def _enlist(shop: Shop, nodes: np.ndarray, state: Dispatcher, gene: int, count: int) -> int:
    entry, option = state.ready[count], shop.options[nodes[gene].option]
    entry.gene, entry.urgency, entry.timed_at = gene, state.urgency[gene], -1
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


@lean_kernel
def dispatch(shop: Shop, nodes: np.ndarray, order: np.ndarray, state: Dispatcher, rng: Rng) -> None:
    """Make the order anew: again and again, take the ready operation that can start about first."""
    shop, state = by_reference(shop), by_reference(state)
    rule, clocks, outlooks, rank, count = state.rule[0], state.clocks, state.outlooks, 0, signed(0)
    _urgencies(shop, nodes, state, rng)
    for part in shop.parts:
        count = _enlist_part(shop, nodes, state, part, count)
    most_ready = max(DISPATCH.fewest_ready, DISPATCH.most_comparisons // len(order))
    while rank < len(order):
        best = 0 if rank < rule.frozen else _next_ready(shop, nodes, state, min(count, most_ready), rank)
        while rank < rule.frozen and shop.genes[state.ready[best].gene].turn != rank + 1:
            best += 1
        entry, count = state.ready[best], count - 1
        gene, part = signed(entry.gene), signed(entry.part)
        planned = shop.options[nodes[gene].option]
        outlooks[planned.machine].left -= _blended(rule, planned.low, planned.high)
        outlooks[part].left -= _blended(rule, planned.low, planned.high)
        outlooks[entry.unit].unit_left -= _blended(rule, planned.low, planned.high)
        nodes[gene].option, nodes[gene].route = entry.option, entry.route
        option, last = shop.options[entry.option], last_gene(shop, shop.genes[gene].defect)
        holders = clocks[option.machine], clocks[part]
        occupy(shop.rules, option, holders, clocks[option.person], _timed(shop, clocks, option, part), None)
        for clock in (signed(option.machine), signed(option.person), part):
            outlooks[clock].used_at = (rank + 1) * (clock != shop.rules.nobody)
        state.ready[best] = state.ready[count]
        while True:
            order[rank], rank = gene, rank + 1
            state.genes_left[shop.genes[gene].part] -= 1
            if gene == last or nodes[gene + 1].option != DORMANT:
                break
            gene += 1
        count = _enlist_next(shop, nodes, state, gene, count)
