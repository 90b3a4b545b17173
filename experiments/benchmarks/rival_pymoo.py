"""pymoo's NSGA-II on random keys, with the project's compiled decoder."""

import time

import numpy as np
from numba import njit
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem as PymooProblem
from pymoo.operators.crossover.ux import UX
from pymoo.operators.mutation.pm import PM
from trials import Trace, Trial

from irpps_deap.kernels.decode import NO_ROWS, decode
from irpps_deap.kernels.part_order import behind_sources
from irpps_deap.kernels.problem import Problem
from irpps_deap.kernels.shop import FEATURE, MACHINE, ROUTE, Shop
from irpps_deap.kernels.validity import is_ready, machine_count
from irpps_deap.model.goals.objectives import OBJECTIVES
from irpps_deap.model.interval import score
from irpps_deap.operators.judged_plan import Plan
from irpps_deap.operators.types import Individual

OBJECTIVE_COUNT = len(OBJECTIVES)


@njit
def genes_of(shop: Shop, keys: np.ndarray) -> np.ndarray:
    """Sorted keys give each position to a part, which fills it with its ready gene of the lowest key."""
    size = len(shop.genes)
    keys, genes, position = keys.reshape(3, size), np.empty((3, size), np.int32), np.full(size, -1, np.int32)
    for index, owner in enumerate(np.argsort(keys[FEATURE])):
        part, gene = shop.parts[shop.genes[owner].part], -1
        for other in range(part.first_gene, part.first_gene + part.genes):
            is_lower = gene < 0 or keys[FEATURE, other] < keys[FEATURE, gene]
            if position[other] < 0 and is_lower and is_ready(shop, other, position):
                gene = other
        defect = shop.defects[shop.genes[gene].defect]
        route = min(int(keys[ROUTE, defect.first_gene] * defect.routes), defect.routes - 1)
        machines = machine_count(shop, gene, route)
        genes[:, index] = gene, route, min(int(keys[MACHINE, gene] * machines), machines - 1)
        position[gene] = index
    return behind_sources(shop, genes)


@njit
def intervals_of(shop: Shop, population: np.ndarray, no_rows: np.ndarray) -> np.ndarray:
    intervals = np.empty((len(population), OBJECTIVE_COUNT, 2))
    for number in range(len(population)):
        intervals[number] = np.array(decode(shop, genes_of(shop, population[number]), no_rows))
    return intervals


def run_pymoo(trial: Trial) -> Trace:
    problem, goal = Problem(trial.instance), trial.goal

    def intervals(keys: np.ndarray) -> np.ndarray:
        if not goal.own:
            columns = [OBJECTIVES.index(name) for name in goal.objectives]
            return intervals_of(problem.shop, keys, NO_ROWS)[:, columns]
        plans = (Plan(problem, Individual(genes_of(problem.shop, row), goal), goal) for row in keys)
        return np.array([[plan.objectives[name] for name in goal.objectives] for plan in plans])

    class Keys(PymooProblem):
        def _evaluate(self, keys: np.ndarray, out: dict, *_: object, **__: object) -> None:
            ends = intervals(np.ascontiguousarray(keys))
            out["F"] = score(ends[..., 0], ends[..., 1], goal.risk)

    def plan(keys: np.ndarray) -> tuple:
        return problem.decode(genes_of(problem.shop, np.ascontiguousarray(keys))).schedule

    zeros = np.zeros((1, 3 * problem.size))
    intervals(zeros)  # Compiles, outside the time limit.
    # Real keys are never equal, and looking for duplicates would only cost time.
    # These operators were the best of six settings: pymoo's own take steps too small to change a choice.
    mutation = PM(eta=2, prob=1, prob_var=min(0.5, 1 / problem.size))
    search = NSGA2(pop_size=100, crossover=UX(), mutation=mutation, eliminate_duplicates=False)
    search.setup(
        Keys(n_var=3 * problem.size, n_obj=len(goal.objectives), xl=0, xu=1),
        seed=trial.seed,
        termination=("n_gen", 10**9),
    )
    began, history = time.perf_counter(), []
    while time.perf_counter() - began < trial.seconds:
        search.next()
        history.append((time.perf_counter() - began, search.opt.get("F")))
    return Trace([plan(keys) for keys in search.opt.get("X")], history)
