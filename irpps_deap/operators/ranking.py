"""Which individuals dominate which: by violation first, and then by scores or by a user's rule."""

from collections.abc import Callable, Sequence
from typing import Any

import moocore
import numpy as np
from deap.base import Toolbox

from irpps_deap.operators.types import Chromosome, IntervalFitness, dominates_on_scores, ranked_by

Population = Sequence[Chromosome]
Rule = Callable[[IntervalFitness, IntervalFitness], bool]
_USUAL = IntervalFitness.dominates


def own_rule(toolbox: Toolbox) -> Rule | None:
    """`toolbox.dominates`, if it is a user's."""
    rule: Any = getattr(toolbox, "dominates", None)
    return None if getattr(rule, "func", None) is dominates_on_scores else rule


def rule_of(individuals: Population, toolbox: Toolbox | None = None) -> Rule | None:
    """How two fitnesses are compared, unless that is on their scores."""
    fitness, alias = individuals[0].fitness, toolbox and own_rule(toolbox)
    if alias:
        return lambda one, other: ranked_by(alias, one, other)
    if fitness.goal.ranking or type(fitness).dominates is not _USUAL:
        return lambda one, other: one.dominates(other)
    return None


def score_matrix(individuals: Population) -> np.ndarray:
    """One row of scores an individual."""
    return -np.array([individual.fitness.wvalues for individual in individuals], float)


def violations(individuals: Population) -> np.ndarray:
    return np.array([individual.fitness.violation for individual in individuals], float)


def dominance(individuals: Population, toolbox: Toolbox | None = None) -> np.ndarray:
    """Whether each row's individual dominates each column's."""
    if rule := rule_of(individuals, toolbox):
        fitnesses = [individual.fitness for individual in individuals]
        beats = np.array(
            [[one is not other and rule(one, other) for other in fitnesses] for one in fitnesses], bool
        )
    else:
        covers = np.logical_and.reduce([column[:, None] <= column for column in score_matrix(individuals).T])
        beats = covers & ~covers.T
    broken = violations(individuals)
    return np.where(broken[:, None] == broken, beats, broken[:, None] < broken)


def _peeled(beats: np.ndarray) -> np.ndarray:
    """The fronts of any relation. The members of a cycle share one."""
    from scipy.sparse.csgraph import connected_components

    groups = connected_components(beats, connection="strong")[1]
    beats, ranks, front = beats & (groups[:, None] != groups), np.full(len(beats), -1), 0
    while (left := ranks < 0).any():
        is_beaten = beats[left].any(axis=0)
        ranks[left & ~np.isin(groups, groups[is_beaten])], front = front, front + 1
    return ranks


def pareto_ranks(individuals: Population, toolbox: Toolbox | None = None) -> np.ndarray:
    """Each individual's front, from 0."""
    if rule_of(individuals, toolbox) or violations(individuals).any():
        return _peeled(dominance(individuals, toolbox))
    scores = score_matrix(individuals)
    if scores.shape[1] == 1:
        return np.unique(scores[:, 0], return_inverse=True)[1]
    ranks = moocore.pareto_rank(scores).astype(np.int64)
    return ranks - ranks.min()
