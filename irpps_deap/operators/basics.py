"""Making, evaluating and repairing individuals."""

from collections.abc import Iterable
from random import Random
from typing import Any

import numpy as np
from deap.base import Toolbox

from irpps_deap.kernels.problem import Problem
from irpps_deap.kernels.repair import is_valid, repaired
from irpps_deap.kernels.variation import scrambled
from irpps_deap.model.interval import Interval
from irpps_deap.operators.decoding import DecoderLookup, own_decoder
from irpps_deap.operators.judged_plan import Plan
from irpps_deap.operators.metering import running_meter
from irpps_deap.operators.types import RANDOM, Chromosome, Individual, kernel_seed


def random_individual(toolbox: Toolbox, rng: Random = RANDOM) -> Chromosome:
    """A random valid plan for `toolbox.problem`, to be scored on `toolbox.goal`."""
    shop = toolbox.problem.shop
    return Individual(repaired(shop, scrambled(shop, kernel_seed(rng)), kernel_seed(rng)), toolbox.goal)


def population(n: int, toolbox: Toolbox) -> list[Chromosome]:
    """`n` calls of `toolbox.individual`."""
    return [toolbox.individual() for _ in range(n)]


def evaluate(
    individual: Chromosome, problem: Problem, lookup: DecoderLookup | None = None
) -> tuple[Interval, ...]:
    """The interval of each objective of the goal. With constraints, it also sets `fitness.violation`."""
    if meter := running_meter():  # An operator holds this function, and not the run's `toolbox.evaluate`.
        meter.tick()
        meter.keep(individual.child(individual.genes.copy()))
    goal, decoder = individual.fitness.goal, own_decoder(lookup.toolbox) if lookup else None
    if not goal.own and not goal.constraints and not decoder:
        intervals = problem.objectives(individual.genes)
        return tuple([intervals[name] for name in goal.objectives])
    plan = Plan(problem, individual, goal, decoder)
    if goal.constraints:
        individual.fitness.violation = plan.violation()
    return tuple([plan.objectives[name] for name in goal.objectives])


def ls4(individual: Chromosome, problem: Problem, rng: Random = RANDOM) -> Chromosome:
    """The paper's repair of both layers. A valid individual is returned as it is."""
    genes = np.ascontiguousarray(individual.genes, np.int32)
    if is_valid(problem.shop, genes):
        individual.genes = genes  # The same values, in the type that the kernels were compiled for.
        return individual
    return individual.child(repaired(problem.shop, genes, kernel_seed(rng)))


def repair(individual: Chromosome, toolbox: Toolbox) -> Chromosome:
    """Make the individual a valid plan with `toolbox.ls4`, in place."""
    mended = only(toolbox.ls4(individual), "ls4")
    if mended is not individual:
        become(individual, mended, "ls4")
    return individual


def only(returned: Any, alias: str) -> Chromosome:
    """The individual that an operator returned, bare or in DEAP's tuple of one."""
    individual = returned[0] if isinstance(returned, tuple | list) and len(returned) == 1 else returned
    if not isinstance(individual, Chromosome):
        raise TypeError(f"toolbox.{alias} must return an individual, not {returned!r}")
    return individual


def become(individual: Chromosome, changed: Chromosome, alias: str) -> None:
    """Give `individual` the outcome of an operator, whether that worked in place or made a new one."""
    individual.genes = changed.genes
    if changed.extra is not None:
        individual.extra = changed.extra
    del individual.fitness.values
    if alias not in individual.origin:
        individual.origin += (alias,)


def joined(origin: Iterable[str], more: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys((*origin, *more)))
