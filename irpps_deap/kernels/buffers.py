"""Parts that keep their place at a machine until their next operation starts.

All that changes is one array, the yard. It has how many parts wait at each machine; where each part waits, or
-1; and how many operations each part has had. Then each machine with a buffer has the latest times at which
parts have left it, the last first: one more than its buffer for the low replay, and as many for the high one.
"""

import numpy as np

from irpps_deap.kernels.jit import inline
from irpps_deap.kernels.records import UNLIMITED, signed
from irpps_deap.kernels.shop import Shop
from irpps_deap.kernels.timing import Pair
from irpps_deap.kernels.validity import DORMANT

NOWHERE = -1


@inline
def place_of(shop: Shop, yard: np.ndarray, part: int) -> int:
    return signed(yard[len(shop.machines) + part]) if len(yard) else NOWHERE


@inline
def room_at(shop: Shop, yard: np.ndarray, machine: int) -> int:
    """How many more parts could wait there while it works. Its own job's parts are yet to be counted off."""
    return shop.machines[machine].buffer - signed(yard[machine]) if len(yard) else UNLIMITED


@inline
def cleared(shop: Shop, yard: np.ndarray, machine: int, room: int) -> Pair:
    """When all have left a machine but those for whom there is room."""
    terms = shop.machines[machine]
    if terms.buffer == UNLIMITED:
        return 0.0, 0.0
    return yard[terms.first_leaving + room], yard[terms.first_leaving + terms.buffer + 1 + room]


@inline
def leave(shop: Shop, yard: np.ndarray, part: int, times: Pair | None) -> None:
    """Without times, only the places are kept up."""
    place = place_of(shop, yard, part)
    if place != NOWHERE:
        yard[place], yard[len(shop.machines) + part] = yard[place] - 1, NOWHERE
        if times is None:
            return
        terms = shop.machines[place]
        for side in range(2):
            time, first = times[side], terms.first_leaving + side * (terms.buffer + 1)
            for row in range(first, first + terms.buffer + 1):
                time, yard[row] = min(time, yard[row]), max(time, yard[row])


@inline
def _steps(shop: Shop, choices: np.ndarray, part: np.record) -> int:
    count = max(0, part.steps)
    for gene in range(part.first_gene, part.first_gene + part.genes * (part.steps < 0)):
        count += choices[gene].option != DORMANT
    return count


@inline
def move_on(
    shop: Shop, yard: np.ndarray, choices: np.ndarray, part: int, machine: int, start: Pair | None
) -> None:
    """A part's next operation starts."""
    if len(yard):
        leave(shop, yard, part, start)
        had = len(shop.machines) + len(shop.parts) + part
        yard[had] += 1
        if shop.machines[machine].buffer != UNLIMITED and yard[had] < _steps(shop, choices, shop.parts[part]):
            yard[machine], yard[len(shop.machines) + part] = yard[machine] + 1, machine
