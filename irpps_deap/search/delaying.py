"""Holding work back in the plans of any algorithm, and letting go of whatever waits in vain."""

from collections.abc import Callable
from random import Random
from typing import Any

import numpy as np

from irpps_deap.kernels.problem import Problem, with_delays
from irpps_deap.kernels.shop import DELAY
from irpps_deap.model.goals.goal import Goal
from irpps_deap.model.tolerances import INSTANT
from irpps_deap.operators.types import RANDOM, Chromosome, kernel_seed
from irpps_deap.search.aims import make_aim
from irpps_deap.search.annealing import anneal
from irpps_deap.search.climber import Climber
from irpps_deap.search.tuning import ANNEALING, DELAYING


def delay(individual: Chromosome, problem: Problem, rng: Random = RANDOM) -> Chromosome:
    """The same plan, with the delays that a short search finds under random weights for the objectives."""
    goal = individual.fitness.goal
    if not problem.size:
        return individual
    values = problem.objectives(individual.genes)
    sizes = [abs(values[name].score(goal.risk)) if name in values else 1.0 for name in goal.objectives]
    weights = np.array([rng.lognormvariate(0, DELAYING.weight_spread) / (size or 1) for size in sizes])
    climber = Climber(problem, goal, make_aim(goal, weights), np.empty((0, len(sizes))), kernel_seed(rng))
    climber.begin(with_delays(individual.genes, rng.random() > DELAYING.anew))
    anneal(climber, ANNEALING.delay, max(DELAYING.least_work, DELAYING.work_a_gene * problem.size), rng)
    return individual.child(climber.best)


def _figures(problem: Problem, goal: Goal, genes: np.ndarray) -> np.ndarray:
    """The scores, and how far each limit is passed, as far as they are built in."""
    intervals = {name: one for name, one in problem.objectives(genes).items() if name not in goal.own}
    scores = [intervals[name].score(goal.risk) for name in goal.objectives if name in intervals]
    over = [one.excess(intervals[one.objective]) for one in goal.limits if one.objective in intervals]
    return np.array(scores + over)


def _free(positions: np.ndarray, tried: Callable[[np.ndarray, int], bool]) -> None:
    if len(positions) and not tried(positions, 0) and len(positions) > 1:
        for half in np.array_split(positions, 2):
            _free(half, tried)


def without_idle_waits(problem: Problem, goal: Goal, genes: np.ndarray) -> np.ndarray:
    """Each delay goes, or ends at an earlier change of price, if no figure is the worse for it."""
    genes, timing = with_delays(genes).copy(), problem.shop.rules.timing[0]
    figures = _figures(problem, goal, genes)

    def tried(positions: Any, tick: int) -> bool:
        trial = genes.copy()
        trial[DELAY, positions] = tick
        new = _figures(problem, goal, trial)
        if is_no_worse := bool((new <= figures + INSTANT * (1 + np.abs(figures) / 1000)).all()):
            genes[:], figures[:] = trial, np.minimum(new, figures)
        return is_no_worse

    rows, changes = problem.rows(genes)[0], problem.shop.rules.prices["begin"]
    _free(np.flatnonzero((genes[DELAY] > 0) & (rows["start_low"] > rows["earliest"] + INSTANT)), tried)
    before = None
    while before != genes.tobytes():
        before = genes.tobytes()
        for position in np.flatnonzero(genes[DELAY]):
            time, period = genes[DELAY, position] / timing["ticks"], timing["period"]
            into = (time - INSTANT) % period if period else time - INSTANT
            earlier = [0.0, time - period] if period else [0.0]
            earlier += [time - INSTANT - into + change for change in changes[changes <= into][-1:]]
            any(
                tried(position, problem.ticks(one))
                for one in earlier
                if 0 <= one < time - timing["grain"] / 2
            )
    return with_delays(genes, bool(genes[DELAY].any()))
