"""The paper's local search strategy. LS4, the repair, is in `basics`."""

from collections.abc import Iterable, Sequence
from random import Random

from deap.base import Toolbox

from irpps_deap.kernels.problem import Problem
from irpps_deap.kernels.variation import merged, parts_to_keep, rerouted
from irpps_deap.operators.basics import become, joined, only
from irpps_deap.operators.metering import credited
from irpps_deap.operators.selection import first_front
from irpps_deap.operators.types import RANDOM, Chromosome, kernel_seed

LS_COUNT = 10
LS_PROBABILITIES = (0.1, 0.6, 0.3)


def ls1(individual: Chromosome, guide: Chromosome, problem: Problem, rng: Random = RANDOM) -> Chromosome:
    """Take from the guide about half of the parts whose feature order differs from its own."""
    kept = parts_to_keep(problem.shop, individual.genes, guide.genes, kernel_seed(rng))
    return individual.child(merged(problem.shop, individual.genes, guide.genes, kept))


def ls2(individual: Chromosome, problem: Problem, rng: Random = RANDOM) -> Chromosome:
    """Give a random half of the defects another route, on its fastest machines."""
    return individual.child(rerouted(problem.shop, individual.genes, kernel_seed(rng)))


def ls3(individual: Chromosome, rng: Random = RANDOM) -> Chromosome:
    """Reverse a random stretch of the feature layer alone. The result needs repair."""
    child = individual.child(individual.genes.copy())
    if len(individual) > 1:
        first, last = sorted(rng.sample(range(len(individual)), 2))
        child.features[first : last + 1] = individual.features[first : last + 1][::-1]
    return child


def neighbour(individual: Chromosome, alias: str, toolbox: Toolbox, *others: Chromosome) -> Chromosome:
    """A repaired copy of the individual after one move. The move sees only clones."""
    twin = toolbox.clone(individual)
    become(twin, only(getattr(toolbox, alias)(twin, *map(toolbox.clone, others)), alias), alias)
    return toolbox.repair(twin)


def local_search(
    population: Sequence[Chromosome],
    toolbox: Toolbox,
    count: int = LS_COUNT,
    probabilities: Sequence[float] = LS_PROBABILITIES,
    rng: Random = RANDOM,
) -> list[Chromosome]:
    """`count` neighbours of random members, each by LS1, LS2 or LS3. The probabilities are relative."""
    neighbours = []
    for alias in rng.choices(("ls1", "ls2", "ls3"), probabilities, k=count):
        guides = [rng.choice(first_front(population))] if alias == "ls1" else []
        neighbours.append(neighbour(rng.choice(population), alias, toolbox, *guides))
    return neighbours


def insertion(individual: Chromosome, rng: Random = RANDOM) -> Chromosome:
    """Move one random gene to another place. The result may need repair."""
    order = list(range(len(individual)))
    if order:
        order.insert(rng.randrange(len(order)), order.pop(rng.randrange(len(order))))
    return individual.child(individual.genes.take(order, axis=1))


def plain_neighbours(
    population: Sequence[Chromosome],
    toolbox: Toolbox,
    count: int = LS_COUNT,
    aliases: Sequence[str] = ("swap", "insert", "single_point"),
    rng: Random = RANDOM,
) -> list[Chromosome]:
    """The baselines' local search: `count` random members, each after one of `aliases`."""
    return [neighbour(rng.choice(population), rng.choice(aliases), toolbox) for _ in range(count)]


def neighbours_of(population: Sequence[Chromosome], toolbox: Toolbox) -> list[Chromosome]:
    """`toolbox.local_search`. A user's is handed clones, and what it returns is repaired."""
    if getattr(toolbox.local_search, "func", None) in (local_search, plain_neighbours):
        return toolbox.local_search(population)
    with credited("local_search"):
        found = toolbox.local_search(list(map(toolbox.clone, population)))
        if not isinstance(found, Iterable) or isinstance(found, Chromosome):
            raise TypeError(f"toolbox.local_search must return a list of individuals, not {found!r}")
        neighbours = [toolbox.repair(only(one, "local_search")) for one in found]
    for one in neighbours:
        one.origin = joined(one.origin, ["local_search"])
    return neighbours
