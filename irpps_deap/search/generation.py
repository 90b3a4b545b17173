"""One generation's improvement tasks: what each aims at, and how they are run."""

import math
from collections.abc import Sequence
from functools import partial
from random import Random
from typing import Any

from deap.base import Toolbox

from irpps_deap.errors import note
from irpps_deap.operators.basics import joined, only
from irpps_deap.operators.decoding import own_decoder
from irpps_deap.operators.metering import metered
from irpps_deap.operators.types import RANDOM, Chromosome, kernel_seed
from irpps_deap.runtime.bounds import is_optimal
from irpps_deap.runtime.evaluation import Judge, has_own_evaluate, judge_of
from irpps_deap.runtime.metered_map import Reading, read_meter
from irpps_deap.runtime.process_state import seeded
from irpps_deap.runtime.run import Run
from irpps_deap.search.aims import Compass, aim_costs, is_unseen, unpriced
from irpps_deap.search.bandit import reward
from irpps_deap.search.improvement import GUIDED
from irpps_deap.search.kernels.aim import Aim
from irpps_deap.search.pacing import can_settle, pace_of
from irpps_deap.search.strategies import suited_strategies
from irpps_deap.search.tasks import Improved, Task
from irpps_deap.search.tuning import PACING


def _chosen(names: Sequence[str], k: int, run: Run) -> list[str]:
    chosen = list(run.toolbox.choose(names, k, run))
    if len(chosen) != k or not set(chosen) <= set(names):
        raise ValueError(f"toolbox.choose must return {k} of {names}, not {chosen}")
    return chosen


def _needs_guiding(toolbox: Toolbox) -> bool:
    return is_unseen(toolbox.goal) or has_own_evaluate(toolbox) or bool(own_decoder(toolbox))


def start_for(offspring: Chromosome, aim: Aim, run: Run, rng: Random = RANDOM) -> Chromosome:
    """The plan that a task begins from."""
    toolbox, archive, log = run.toolbox, run.archive, run.logbook
    names = toolbox.goal.objectives
    signs = (*names, "front") if len(names) > 1 else names
    recent = {tuple(entry[one] for one in signs) for entry in log[-1 - PACING.stuck :]}
    # A full archive keeps its size while it improves.
    is_stuck = len(log) > PACING.stuck and len(recent) == 1 and len(archive) < max(2, archive.size)
    if is_stuck and rng.random() < PACING.fresh:
        return toolbox.repair(toolbox.individual())
    if len(names) > 1 and rng.random() < (PACING.fresh if is_stuck else PACING.from_the_archive):
        return archive.known[aim_costs(aim, toolbox.goal, archive.scores).argmin()]
    return offspring if can_settle(run) else rng.choice(run.population)


def _strategies(given: Sequence[str] | None, run: Run) -> Sequence[str]:
    toolbox, goal = run.toolbox, run.toolbox.goal
    if given:
        if _needs_guiding(toolbox) and GUIDED not in given and not run.generation:
            note(f"strategies: none of these sees all that counts; add {GUIDED!r} to search on it too")
        return given
    if len(unpriced(goal)) == len(goal.counted) > len(goal.sums):
        return (GUIDED,)
    suited = suited_strategies(toolbox.problem, goal)
    # Named as often as all others together, it starts with half of the tasks.
    return suited + (GUIDED,) * len(suited) * _needs_guiding(toolbox)


def plan_tasks(
    offspring: Sequence[Chromosome],
    run: Run,
    strategies: Sequence[str] | None,
    effort: float,
    rng: Random = RANDOM,
) -> list[Task]:
    """Tasks for the offspring, each with its own aim, start, strategy and seed."""
    toolbox, archive, tasks = run.toolbox, run.archive, []
    compass = Compass(toolbox.problem, toolbox.goal, archive.scores, rng)
    pace = pace_of(run, _strategies(strategies, run), compass.headings)
    offspring, work = offspring[: pace.most], effort * pace.work
    judge = judge_of(toolbox, toolbox.goal).verdict if GUIDED in pace.strategies else None
    known = archive.scores[: 0 if archive.violation else None]
    evaluations = (run.meter.most - run.evaluations) / max(1, len(offspring)) - 1
    start_from = getattr(toolbox, "start", start_for)  # A toolbox may have borrowed `tasks` alone.
    choices = [_chosen(names, len(offspring), run) for names in (pace.strategies, pace.headings)]
    # What only `guided` can see goes to that first.
    choices[0].sort(key=lambda name: name != GUIDED)
    choices[1].sort(key=lambda name: bool(judge) and name not in unpriced(toolbox.goal))
    for child, strategy, heading in zip(offspring, *choices):
        chosen = only(start_from(child, aim := compass.draw(heading), run), "start")
        start = toolbox.clone(chosen)
        start.origin, seed = child.origin if chosen is child else (), kernel_seed(rng)
        tasks.append(Task(start, strategy, heading, aim, known, work, seed, run.deadline, judge, evaluations))
    return tasks


def _perform(improve: Any, judge: Judge, task: Task) -> Reading:
    # A user's `improve` may draw from the global generators, in whichever process it lands.
    with seeded(task.seed):
        return read_meter(judge, math.inf, improve, task)._replace(finds=[])


def _adopted(returned: Any, toolbox: Toolbox) -> Improved:
    """What `improve` returned, made valid and ready to be scored."""
    plans = list(returned) if isinstance(returned, list | tuple) else [returned]
    if not plans or not all(isinstance(plan, Chromosome) for plan in plans):
        raise TypeError(f"toolbox.improve must return an individual or a list of them, not {returned!r}")
    for plan in plans:
        del plan.fitness.values
    return Improved(map(toolbox.repair, plans), getattr(returned, "moves", 0))


def intensify(offspring: Sequence[Chromosome], run: Run, toolbox: Toolbox) -> list[Chromosome]:
    """The offspring after `toolbox.improve`. All else that it finds is offered to the archive."""
    tasks = toolbox.tasks(offspring, run)
    origins = [joined(task.start.origin, ("improve", task.strategy)) for task in tasks]
    judge = judge_of(toolbox, toolbox.goal)
    perform: Any = partial(_perform, toolbox.improve, judge)
    perform.__name__ = "improve"
    perform.expected_seconds = max((task.work for task in tasks), default=0) / PACING.work_a_second
    with metered(None):
        readings = list(toolbox.map(perform, tasks))
    outcomes = [_adopted(reading.answer, toolbox) for reading in readings]
    for origin, outcome, reading in zip(origins, outcomes, readings):
        run.moves += outcome.moves
        outcome += (plan for found in reading.front for plan in judge.scored(found))
        for plan in outcome:
            plan.origin = origin
    best = run.evaluate([outcome[0] for outcome in outcomes])
    # Only now, or the budget could leave the tasks' best plans unscored.
    run.meter.count += sum(reading.evaluations for reading in readings)
    run.evaluate([plan for outcome in outcomes for plan in outcome[1:]])
    if is_optimal(run):
        run.stop("optimal")
    # An evaluation budget may have left some unscored; the run then ends anyway.
    elif tasks and all(plan.fitness.wvalues for outcome in outcomes for plan in outcome):
        reward(tasks, outcomes, run)
    return best
