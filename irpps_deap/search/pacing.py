"""How many tasks a generation has and how long each is, from the size of the plans and from the budget.

Only a run that has nothing but a time limit looks at its workers. Any other gives one result on any machine.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from deap.base import Toolbox

from irpps_deap.kernels.problem import Problem
from irpps_deap.model.goals.goal import Goal
from irpps_deap.runtime.budget import Budget
from irpps_deap.runtime.run import Run
from irpps_deap.search.improvement import GUIDED
from irpps_deap.search.simplified_plan import traits_of
from irpps_deap.search.strategies import is_about_time
from irpps_deap.search.tuning import PACING


def _total_work(budget: Budget, workers: int) -> float | None:
    return budget.sole_time_limit and budget.sole_time_limit * workers * PACING.work_a_second


def _settling_work(problem: Problem, goal: Goal) -> float:
    """What a search needs to make a good plan of a new one, where all tasks are after the same plan."""
    is_one_plan = len(goal.objectives) == 1 and is_about_time(goal)
    # With a choice of people, batches or buffers every move reaches far, as it does in a longer plan.
    traits = traits_of(problem)
    reach = traits.people * (1 + PACING.entangling * max(traits.blocking, traits.batching))
    return PACING.settling * (problem.size * reach) ** 2 if is_one_plan else 0


def population_for(toolbox: Toolbox, goal: Goal, budget: Budget, workers: int) -> int:
    """About as many individuals as generations, at most the usual number, and one for each worker."""
    size, total = toolbox.population_size, _total_work(budget, workers)
    if size != PACING.population or not hasattr(toolbox, "improve") or total is None:
        return size
    if settling := _settling_work(toolbox.problem, goal):
        size = min(size, max(2, round(math.sqrt(total / settling))))
    return size if 2 * workers <= size == PACING.population else workers * math.ceil(size / workers)


class Pace(NamedTuple):
    """A generation's tasks."""

    work: float
    strategies: Sequence[str]
    headings: Sequence[str]
    most: int | None = None


def _usual_work(run: Run) -> float:
    problem, goal, total = run.toolbox.problem, run.toolbox.goal, _total_work(run.budget, run.workers)
    # Tasks start short, so that a short run has some generations too, and grow with the run and the plan.
    work = min(PACING.work_a_gene * problem.size, PACING.most_work)
    work *= PACING.depth if len(goal.objectives) == 1 else PACING.front_depth[not problem.shop.rules.is_plain]
    work *= min(PACING.most_growth, (1 + run.generation) / PACING.ramp)
    if total and (settling := _settling_work(problem, goal)):
        most = total / (run.population_size * PACING.fewest_generations)
        work = min(most, max(work, min(most, settling) / (1 if run.generation else 2)))
    return work


def can_settle(run: Run) -> bool:
    """Whether a task is long enough to make a good plan of a new one."""
    needed = _settling_work(run.toolbox.problem, run.toolbox.goal) / PACING.ramp
    return not run.budget.sole_time_limit or _usual_work(run) >= needed


def pace_of(run: Run, strategies: Sequence[str], headings: Sequence[str]) -> Pace:
    """Short tasks only creep along a front. Long ones find its ends, and then lay it out anew."""
    problem, ends, workers = run.toolbox.problem, run.toolbox.goal.objectives, run.workers
    usual, total = Pace(_usual_work(run), strategies, headings), _total_work(run.budget, workers)
    may_be_long = "rebuild" in strategies and GUIDED not in strategies and problem.size <= PACING.long_genes
    # With jobs a new plan settles so slowly that going on from the best ones pays more.
    if not total or len(ends) == 1 or not may_be_long or (problem.shop.rules.has_jobs and run.generation):
        return usual
    work = min(
        PACING.laying_out[not problem.shop.rules.is_plain] * problem.size**2, total / PACING.fewest_long
    )
    if work <= usual.work:
        return usual
    if run.generation == 0:
        count = max(len(ends), PACING.ends_share * total / (work / 2))
        return Pace(work / 2, ["rebuild"], ends, workers * math.ceil(count / workers))
    fitting = workers * int((1 - run.progress) * total / (work * workers))
    if run.generation % PACING.long_every != 2 or fitting <= 0:
        return usual
    if run.generation == 2:
        return Pace(work, ["rebuild"], ["blend"], fitting)
    return Pace(
        work,
        sorted({"rebuild", "resequence"}.intersection(strategies)),
        [*ends, *["blend", "gap"] * len(ends)],
        fitting,
    )
