"""Moves that form and break batches, and that change crews. `untangling.py` then mends the list."""

import numpy as np

from irpps_deap.kernels.jit import inline, pasted, routine
from irpps_deap.kernels.jobs import link
from irpps_deap.kernels.random_numbers import Rng, below, uniform
from irpps_deap.kernels.records import signed
from irpps_deap.kernels.shop import Shop
from irpps_deap.kernels.validity import DORMANT, step_of
from irpps_deap.model.tolerances import INSTANT
from irpps_deap.search.kernels.lists.moves import slide
from irpps_deap.search.kernels.lists.untangling import rank_of
from irpps_deap.search.kernels.timetable import Timetable, choose, lift, note
from irpps_deap.search.kernels.tuning import LISTS

NO_MOVE = -1


@routine
def _leave(table: Timetable, gene: int) -> int:
    """Take a gene out of its batch. Returns the one that was before it, or itself if it was alone."""
    choices, before = table.space.choices, gene
    while choices[before].mate != gene:
        before = signed(choices[before].mate)
    if before != gene:
        note(table, before)
        note(table, gene)
        choices[before].mate, choices[gene].mate = choices[gene].mate, gene
    return before


@inline
def _join(table: Timetable, host: int, gene: int) -> None:
    note(table, host)
    link(table.space.choices, host, gene)


@routine
def _like(shop: Shop, table: Timetable, gene: int, other: int) -> int:
    """The option with which a gene could take another's place, or share its batch; or -1."""
    step, wanted = (
        shop.steps[step_of(shop, gene, table.nodes[gene].route)],
        shop.options[table.nodes[other].option],
    )
    for number in range(step.first_option, step.first_option + step.options):
        if shop.options[number].kind == wanted.kind:
            return number
    return -1


@routine
def _take(shop: Shop, table: Timetable, gene: int, option: int) -> None:
    choose(shop, table, gene, option, signed(table.nodes[gene].route))


@routine
def _has_room(shop: Shop, table: Timetable, host: int, gene: int) -> bool:
    member, size = host, shop.parts[shop.genes[gene].part].size
    while True:
        size, member = size + shop.parts[shop.genes[member].part].size, table.space.choices[member].mate
        if member == host:
            return size <= shop.options[table.nodes[host].option].capacity + INSTANT


@inline
def _later_kin(shop: Shop, table: Timetable, gene: int, behind: int, rng: Rng) -> int:
    """The rank of one of the next operations of a gene's family, or -1. Mostly, one that is there in time."""
    node, until = table.nodes[gene], np.inf
    if uniform(rng) < LISTS.timely:
        until = node.start_high + uniform(rng) ** 3 * (node.end_high - node.start_high)
    sort, found, passing = shop.options[table.nodes[gene].option].sort, signed(-1), np.sqrt(uniform(rng))
    for rank in range(behind, min(len(table.order), behind + LISTS.longest_move)):
        other = table.nodes[table.order[rank]]
        is_kin = other.option != DORMANT and shop.options[other.option].sort == sort
        if is_kin and table.nodes[other.part_before].end_high <= until:
            found = rank
            if uniform(rng) > passing:
                break
    return found


@routine
def regroup(shop: Shop, table: Timetable, base: int, rng: Rng) -> int:
    """Of an operation of the job at the base and a later one of its family, either joins the other's batch,
    or they trade places; or the first just leaves its own. Returns the last rank changed.
    """
    order, members = table.order, table.space.choices[table.order[base]].members
    early = base + below(rng, members)
    one = signed(order[early])
    if members > 1 and uniform(rng) < LISTS.splitting:
        _leave(table, one)
        slide(order, early, base + (members - 1) * below(rng, 2))
        return base + members - 1
    late = _later_kin(shop, table, one, base + members, rng)
    if late < 0:
        return NO_MOVE
    other = signed(order[late])
    ours, theirs, trades = (
        _like(shop, table, one, other),
        _like(shop, table, other, one),
        uniform(rng) < LISTS.trading,
    )
    may_come, may_go = (
        theirs >= 0 and _has_room(shop, table, one, other),
        ours >= 0 and _has_room(shop, table, other, one),
    )
    if ours >= 0 and theirs >= 0 and (trades or not (may_come or may_go)):
        hosts = _leave(table, one), _leave(table, other)
        order[early], order[late] = other, one
        for gene, option, host, old in ((one, ours, hosts[1], other), (other, theirs, hosts[0], one)):
            _take(shop, table, gene, option)
            if host != old:
                _join(table, host, gene)
    elif may_come or may_go:
        comes = may_come and not (may_go and uniform(rng) < 0.5)
        gene, host, option, source, target = (
            (other, one, theirs, late, early + 1) if comes else (one, other, ours, early, late)
        )
        _leave(table, gene)
        _take(shop, table, gene, option)
        _join(table, host, gene)
        slide(order, source, target)
    else:
        return NO_MOVE
    return late


@routine
def bring_batch(shop: Shop, table: Timetable, gene: int, first: int, last: int, rng: Rng) -> int:
    """After a gene's move, its batch follows it or is left behind. Returns the last rank changed."""
    nodes, choices, defect = table.nodes, table.space.choices, shop.defects[shop.genes[gene].defect]
    for other in range(defect.first_gene, defect.first_gene + defect.genes):
        if other != gene and nodes[other].changed_at == table.state[0].proposal:
            _leave(table, other)  # It is on another route now.
    if choices[gene].mate == gene:
        return last
    if nodes[gene].option == DORMANT or not choices[gene].members or uniform(rng) < LISTS.leaving:
        _leave(table, gene)
    mate = signed(choices[gene].mate)
    while mate != gene:
        option, following = _like(shop, table, mate, gene), signed(choices[mate].mate)
        if option < 0 or shop.options[option].capacity < 0:
            _leave(table, gene)
            break
        _take(shop, table, mate, option)
        source, target = rank_of(table.order, mate, first), rank_of(table.order, gene, first)
        slide(table.order, source, target + (source > target))
        mate, last = following, max(last, max(source, target))
    return last


@pasted
def recrew(shop: Shop, table: Timetable, gene: int, rng: Rng) -> None:
    """For the job at the base: from one list the helper who is free first, or any."""
    terms, option, rules = shop.genes[gene], shop.options[table.nodes[gene].option], shop.rules
    index = below(rng, min(terms.helpers, option.lists))
    pool, own = rules.lists[option.first_list + index], table.space.choices[terms.first_helper + index]
    note(table, terms.first_helper + index)
    lift(shop, table, gene)
    own.pick, least = below(rng, pool.count), np.inf
    for pick in range(pool.count * (uniform(rng) < 0.5)):
        helper = rules.helpers[pool.first + pick]
        if helper != option.person and table.nodes[table.lasts[helper]].end_high < least:
            own.pick, least = pick, table.nodes[table.lasts[helper]].end_high
