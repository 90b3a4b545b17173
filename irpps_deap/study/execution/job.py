"""What a worker does with one run of a study."""

import pickle
import warnings
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from irpps_deap.algorithms.solve import solve
from irpps_deap.errors import InputError, Note
from irpps_deap.kernels.fronts import admit
from irpps_deap.kernels.problem import Problem
from irpps_deap.model.goals.goal import Goal
from irpps_deap.model.json_text import json_text
from irpps_deap.model.plans.rows import Solution
from irpps_deap.model.results.front import uncalled_note
from irpps_deap.model.tolerances import SAME_SCORE
from irpps_deap.operators.decoding import Decoder, own_decoder
from irpps_deap.operators.judged_plan import Plan
from irpps_deap.operators.types import Chromosome, Individual
from irpps_deap.runtime.process_state import seeded
from irpps_deap.runtime.run import Run
from irpps_deap.study.design import SIZES, Job

RUN_FORMAT = "irpps-run/1"
CHECKPOINTS = 20
Front = list[tuple[float, ...]]


class Outcome(NamedTuple):
    """A run's record and, if it is to be kept, its whole result; or why there is none."""

    record: dict[str, Any] | None = None
    result: bytes | None = None
    error: str | None = None


def perform(pickled_job: bytes) -> Outcome:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", uncalled_note([]), Note)  # The study says it once for all runs.
            return _perform(pickle.loads(pickled_job))
    except InputError as error:
        return Outcome(error=str(error))
    except (Exception, SystemExit) as error:
        return Outcome(error=f"{type(error).__name__}: {error}")


def _perform(job: Job) -> Outcome:
    marks: list[tuple[dict[str, Any], list[Chromosome]]] = []

    last_run: list[Run] = []

    def checkpoint(run: Run) -> None:
        last_run[:] = [run]
        # The plans are scored after the run, so that this takes nothing from a time limit.
        if run.progress * CHECKPOINTS >= len(marks):
            feasible = [member for member in run.archive if not member.fitness.violation]
            marks.append(({"evaluations": run.evaluations, "seconds": round(run.seconds, 4)}, feasible))

    result = solve(
        # A study measures on its own goal, whatever the shop's default.
        job.instance.replace(objectives=()) if job.instance.objectives else job.instance,
        job.variant.recipe,  # type: ignore[arg-type]
        seed=job.seed,
        workers=1,
        parameters=job.variant.build_parameters,
        callback=checkpoint,
        **{name: value for name, value in job.variant.parameters.items() if name in SIZES},
        **job.settings,
    )
    if result.decoder and job.is_apart and not last_run:
        raise InputError("the budget ended before the first generation, so its plans cannot be scored again")
    if not result.feasible:
        fronts: list[Front] = [[] for _ in range(len(marks) + 1)]
    elif job.is_apart or "ranking" in result.settings:
        problem, decoder = Problem(job.instance), own_decoder(last_run[0].toolbox) if last_run else None
        # Encoded rows are not always the genes that a user's decoder made them from.
        last = (
            list(last_run[0].archive) if decoder else [_individual(one, problem) for one in result.solutions]
        )
        with seeded(job.seed), job.variant.recipe.blamed():
            fronts = [
                _scored_again(one, problem, job.yardstick, decoder) for one in (*(m for _, m in marks), last)
            ]
    else:
        fronts = [*([member.fitness.values for member in members] for _, members in marks), result.scores]
    record = {
        "format": RUN_FORMAT,
        "settings": result.settings,
        "statistics": result.statistics,
        "front": [[round(score, 7) for score in point] for point in fronts[-1]],
        "history": [
            mark | {"front": [[float(f"{score:.7g}") for score in point] for point in front]}
            for (mark, _), front in zip(marks, fronts)
        ],
    }
    return Outcome(record, json_text(result.to_dict()) if job.keep_result else None)


def _individual(solution: Solution, problem: Problem) -> Chromosome:
    individual = Individual(problem.encode(solution.schedule))
    individual.extra = solution.extra
    return individual


def _scored_again(members: list[Chromosome], problem: Problem, goal: Goal, decoder: Decoder | None) -> Front:
    """The front that some plans make under another goal than they were found with."""
    plans = (Plan(problem, one, goal, decoder) for one in members)
    scores = sorted(goal.scores(plan.objectives) for plan in plans if not plan.violation())
    return list(compress(scores, admit(np.array(scores, float), 0, SAME_SCORE))) if scores else []
