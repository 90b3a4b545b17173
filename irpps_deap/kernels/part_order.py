"""In the dispatch order, all genes of a part come after all genes of the parts that it waits for."""

import numpy as np

from irpps_deap.kernels.jit import fast_kernel, inline
from irpps_deap.kernels.rule_arrays import Rules
from irpps_deap.kernels.shop import FEATURE, Shop


@inline
def must_wait(rules: Rules, part: np.record, left: np.ndarray) -> bool:
    """`left` holds how much of each part is not dispatched yet."""
    for row in range(part.first_source, part.first_source + part.sources):
        if left[rules.waits[row]]:
            return True
    return False


@inline
def follower(shop: Shop, part: np.record, index: int) -> int:
    """One of the parts that wait for a part."""
    return len(shop.parts) + shop.rules.waits[part.first_follower + index]


@inline
def _count_genes(shop: Shop, left: np.ndarray) -> None:
    for part in range(len(left)):
        left[part] = shop.parts[part].genes


@fast_kernel
def keeps_waits(shop: Shop, genes: np.ndarray) -> bool:
    if not len(shop.rules.waits):
        return True
    left = np.empty(len(shop.parts), np.int32)
    _count_genes(shop, left)
    for index in range(genes.shape[1]):
        part = shop.genes[genes[FEATURE, index]].part
        if left[part] == shop.parts[part].genes and must_wait(shop.rules, shop.parts[part], left):
            return False
        left[part] -= 1
    return True


@fast_kernel
def behind_sources(shop: Shop, genes: np.ndarray) -> np.ndarray:
    """A gene that comes too early is held back until its part's sources are done. Others keep their order."""
    if not len(shop.rules.waits):
        return genes
    left, held = np.empty(len(shop.parts), np.int32), np.empty(len(shop.parts), np.int32)
    _count_genes(shop, left)
    held[:] = 0
    # The positions of the genes that are held, part by part; and of those that may go, in their new order.
    holding, order = np.empty(len(shop.genes), np.int32), np.empty(len(shop.genes), np.int32)
    mended, done, freed = np.empty(genes.shape, np.int32), 0, 0
    for index in range(genes.shape[1]):
        part = shop.genes[genes[FEATURE, index]].part
        if must_wait(shop.rules, shop.parts[part], left):
            holding[shop.parts[part].first_gene + held[part]] = index
            held[part] += 1
        else:
            order[freed], freed = index, freed + 1
        while done < freed:
            for layer in range(len(genes)):
                mended[layer, done] = genes[layer, order[done]]
            part, done = shop.genes[mended[FEATURE, done]].part, done + 1
            left[part] -= 1
            for number in range(0 if left[part] else shop.parts[part].followers):
                later = follower(shop, shop.parts[part], number)
                if not must_wait(shop.rules, shop.parts[later], left):
                    for slot in range(held[later]):
                        order[freed], freed = holding[shop.parts[later].first_gene + slot], freed + 1
                    held[later] = 0
    return mended
