"""Whether genes are a valid plan, and the repair that makes them one."""

import numpy as np

from irpps_deap.kernels.jit import fast_kernel, routine
from irpps_deap.kernels.job_order import keeps_jobs, with_jobs_kept
from irpps_deap.kernels.part_order import behind_sources
from irpps_deap.kernels.random_numbers import Rng, below
from irpps_deap.kernels.shop import DELAY, FEATURE, Shop
from irpps_deap.kernels.validity import copy_gene, is_ordered, is_ready, mend_choices


def is_valid(shop: Shop, genes: np.ndarray) -> bool:
    return is_ordered(shop, genes) and (not shop.rules.has_jobs or keeps_jobs(shop, genes))


def repaired(shop: Shop, genes: np.ndarray, seed: int) -> np.ndarray:
    """The paper's LS4, and then whatever batches and buffers need."""
    genes = _ordered(shop, genes, seed)
    return with_jobs_kept(shop, genes, seed) if shop.rules.has_jobs and not keeps_jobs(shop, genes) else genes


@routine
def _restore_missing(genes: np.ndarray, position: np.ndarray) -> None:
    """Put the missing genes in the place of repeated or unknown ones, and fill `position`."""
    count, missing = len(position), 0
    for index in range(count):
        gene = genes[FEATURE, index]
        if 0 <= gene < count and position[gene] < 0:
            position[gene] = index
        else:
            genes[FEATURE, index] = -1
    for index in range(count):
        if genes[FEATURE, index] < 0:
            while position[missing] >= 0:
                missing += 1
            genes[FEATURE, index], position[missing] = missing, index


@routine
def _next_at_random(shop: Shop, part: int, placed: np.ndarray, rng: Rng) -> int:
    chosen, candidates, first = -1, 0, shop.parts[part].first_gene
    for gene in range(first, first + shop.parts[part].genes):
        if placed[gene] < 0 and is_ready(shop, gene, placed):
            candidates += 1
            if candidates == 1 or below(rng, candidates) == 0:
                chosen = gene
    return chosen


@routine
def _put_frozen_first(shop: Shop, source: np.ndarray, target: np.ndarray) -> None:
    free = len(shop.genes)
    for index in range(len(shop.genes) - 1, -1, -1):
        turn = shop.genes[source[FEATURE, index]].turn
        free -= turn == 0
        copy_gene(source, index, target, turn - 1 if turn else free)


@fast_kernel
def _ordered(shop: Shop, genes: np.ndarray, seed: int) -> np.ndarray:
    """A part in a forbidden order gets a random allowed one in the same positions.

    One that comes before what it waits for is then held back, and frozen work goes first.
    """
    count = len(shop.genes)
    if genes.shape[1] != count or not DELAY <= len(genes) <= DELAY + 1:
        raise ValueError("an individual's genes must have the shape (3, problem.size)")
    rng, source = np.full(1, seed, np.uint64), genes.copy()
    position, placed = np.full(count, -1, np.int32), np.full(count, -1, np.int32)
    _restore_missing(source, position)
    broken = np.zeros(len(shop.parts), np.bool_)
    for index in range(count):
        gene = source[FEATURE, index]
        broken[shop.genes[gene].part] |= not is_ready(shop, gene, placed)
        placed[gene] = index
    mended, placed = source.copy(), np.full(count, -1, np.int32)
    for index in range(count):
        gene = source[FEATURE, index]
        if broken[shop.genes[gene].part]:
            gene = _next_at_random(shop, shop.genes[gene].part, placed, rng)
            copy_gene(source, position[gene], mended, index)
        placed[gene] = index
    mend_choices(shop, mended, placed, rng)
    _put_frozen_first(shop, behind_sources(shop, mended), source)
    return source
