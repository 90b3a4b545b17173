"""Which of an old plan's operations some genes change. `model/results/changes.py` is the plain statement."""

import numpy as np

from irpps_deap.kernels.jit import inline, routine
from irpps_deap.kernels.records import record
from irpps_deap.kernels.shop import FEATURE, MACHINE, ROUTE, Shop
from irpps_deap.kernels.validity import DORMANT, option_of, step_of

# For each gene: the old plan's `route`, `choice` and `option`, its `rank` there, and what a change weighs.
# New work has no weight. The other fields are worked in.
OLD_RECORD = record("route choice option rank is_kept queue under before", "weight")
_NONE = -1


@inline
def _pile(old: np.ndarray, tops: np.ndarray, gene: int) -> None:
    """A step of patience sorting. The piles' tops are a list from the last one down, where most genes go."""
    own, replaced, above = old[gene], _NONE, _NONE
    below = tops[own.queue]
    while below != _NONE and old[below].rank > own.rank:
        above, replaced, below = replaced, below, old[below].under
    own.under = own.before = below
    if above == _NONE:
        tops[own.queue] = gene
    else:
        old[above].under = gene


@routine
def _keep_longest_rising(old: np.ndarray, order: np.ndarray, tops: np.ndarray) -> None:
    """Of the kept genes in each queue, keep as many as are in their old order."""
    for queue in range(len(tops)):
        tops[queue] = _NONE
    for gene in order:
        if old[gene].is_kept and old[gene].queue != _NONE:
            _pile(old, tops, gene)
            old[gene].is_kept = 0
    for queue in range(len(tops)):
        gene = tops[queue]
        while gene != _NONE:
            old[gene].is_kept, gene = 1, old[gene].before


@routine
def weigh_changes(shop: Shop, genes: np.ndarray, old: np.ndarray, tops: np.ndarray) -> tuple[int, float]:
    """The number of changes and their weight. Sets `is_kept`; `tops` has room for each clock."""
    order, nobody = genes[FEATURE], len(shop.machines)
    for index in range(len(order)):
        own = old[order[index]]
        option = option_of(shop, step_of(shop, order[index], genes[ROUTE, index]), genes[MACHINE, index])
        # A dormant gene that weighs something chooses a helper.
        own.is_kept = (
            own.weight > 0
            and own.option == option
            and (option != DORMANT or own.choice == genes[MACHINE, index])
        )
        own.queue = _NONE if own.option == DORMANT else shop.options[own.option].machine
    _keep_longest_rising(old, order, tops)
    for gene in range(len(old)):
        old[gene].queue = _NONE if old[gene].option == DORMANT else shop.genes[gene].part
    _keep_longest_rising(old, order, tops)
    if len(shop.clocks) > len(shop.machines) + len(shop.parts) + 1:
        for own in old:
            person = shop.options[own.option].person
            own.queue = _NONE if person == nobody or own.option == DORMANT else person
        _keep_longest_rising(old, order, tops)
    count, weight = 0, 0.0
    for own in old:
        if own.weight > 0 and not own.is_kept:
            count, weight = count + 1, weight + own.weight
    return count, weight
