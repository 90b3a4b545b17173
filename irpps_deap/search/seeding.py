"""Good starting plans, and path relinking between plans."""

import math
import time
from random import Random

import numpy as np
from deap.base import Toolbox

from irpps_deap.kernels.problem import Problem, with_delays
from irpps_deap.kernels.shop import DELAY
from irpps_deap.model.goals.goal import Goal
from irpps_deap.model.goals.objectives import OBJECTIVES
from irpps_deap.operators.basics import random_individual
from irpps_deap.operators.judged_plan import Plan
from irpps_deap.operators.ranking import Population
from irpps_deap.operators.selection import without_clones
from irpps_deap.operators.types import RANDOM, Chromosome, kernel_seed
from irpps_deap.search.aims import make_aim
from irpps_deap.search.balancing import balance
from irpps_deap.search.climber import Climber
from irpps_deap.search.dispatching import Dispatcher, Rule
from irpps_deap.search.flow_shops import order_by_flow
from irpps_deap.search.tuning import DISPATCHING, SEEDING


def good_individual(toolbox: Toolbox, rng: Random = RANDOM) -> Chromosome:
    """A random plan, briefly balanced under random weights and ordered by its flow or by a rule."""
    individual, problem, goal = random_individual(toolbox, rng), toolbox.problem, toolbox.goal
    if problem.size == 0:
        return individual
    # A user's function is not called: it may need extra genes that a wrapper has yet to add.
    seen = Goal([*OBJECTIVES, *(name for name in goal.objectives if name in goal.sums)], goal.risk)
    values = Plan(problem, individual, seen).objectives
    sizes = [values[name].score(goal.risk) if name in values else 1.0 for name in goal.objectives]
    weights = np.array([rng.lognormvariate(0, SEEDING.weight_spread) / (abs(size) or 1) for size in sizes])
    climber = Climber(problem, goal, make_aim(goal, weights), np.empty((0, len(sizes))), kernel_seed(rng))
    climber.begin(individual.genes)
    work = min(SEEDING.most_work, SEEDING.work_a_gene * problem.size)
    balance(climber, work, SEEDING.heat, rng)
    if goal.counted != {"makespan"} or not order_by_flow(climber, rng):
        by_due_date = goal.heeds_due_dates * DISPATCHING.by_due_date.draw(rng)
        Dispatcher(climber, rng).load(Rule(rng.uniform(0, SEEDING.patience), by_due_date=by_due_date))
    return individual.child(climber.genes())


def bounded_population(n: int, toolbox: Toolbox) -> list[Chromosome]:
    """Long plans are slow to make, so past a number of genes or a time the rest are copies."""
    count = min(n, max(1, SEEDING.genes // max(1, toolbox.problem.size)))
    deadline, made = (
        time.monotonic() + SEEDING.time * (toolbox.budget.sole_time_limit or math.inf),
        list[Chromosome](),
    )
    while len(made) < count and (not made or time.monotonic() < deadline):
        made.append(toolbox.individual())
    return made + [toolbox.clone(made[index % len(made)]) for index in range(n - len(made))]


def relink(
    first: Chromosome, second: Chromosome, problem: Problem, rng: Random = RANDOM
) -> tuple[Chromosome, Chromosome]:
    """Two plans on a path between the parents, each nearer to one of them.

    A gene's position is a weighted mean of its two positions, which keeps every order that the parents share.
    """
    positions = [np.argsort(parent.features) for parent in (first, second)]
    draws = np.random.default_rng(kernel_seed(rng)).random(len(problem.shop.defects))[
        problem.shop.genes["defect"]
    ]
    ones, others = (
        with_delays(one.genes, max(len(first.genes), len(second.genes)) > DELAY) for one in (first, second)
    )
    share, children = rng.uniform(*SEEDING.relinking), []
    for parent, weight in ((first, share), (second, 1 - share)):
        genes = np.where(draws < weight, others[:, positions[1]], ones[:, positions[0]])
        order = np.argsort((1 - weight) * positions[0] + weight * positions[1], kind="stable")
        children.append(parent.child(genes.take(order, axis=1)))
    return children[0], children[1]


def _neighbours_on_machines(individual: Chromosome, problem: Problem) -> np.ndarray:
    """For each gene, its choices and the gene before it on its machine: what tells two plans apart."""
    rows = problem.rows(individual.genes)[0]
    order = np.argsort(rows["machine"], kind="stable")
    marks = np.empty((2, problem.size), np.int64)
    marks[0, individual.features] = rows["machine"]
    marks[1, individual.features[order]] = np.roll(individual.features[order], 1)
    return marks


def unlike(individuals: Population, at_least: int, problem: Problem) -> list[Chromosome]:
    """With one objective, equal scores are common and say little. Plans then count as clones if they are
    alike.
    """
    if not individuals or len(individuals[0].fitness.wvalues) > 1:
        return without_clones(individuals, at_least)
    ordered = sorted(individuals, key=lambda one: (one.fitness.violation, one.fitness.values))
    marks = np.array([_neighbours_on_machines(individual, problem).ravel() for individual in ordered])
    kept: list[int] = []
    for index in range(len(ordered)):
        differences = (marks[kept] != marks[index]).sum(axis=1)
        if len(kept) < at_least and (differences > SEEDING.alike * marks.shape[1]).all():
            kept.append(index)
    kept += [index for index in range(len(ordered)) if index not in kept][: at_least - len(kept)]
    return [ordered[index] for index in kept]
