"""What each variant's toolbox says about its goal, found out before anything runs."""

import pickle
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from irpps_deap.algorithms.recipe import BUILT_IN, Recipe
from irpps_deap.errors import WorkerLost
from irpps_deap.model.goals.goal import Goal
from irpps_deap.model.shop.instance import Instance
from irpps_deap.operators.decoding import own_decoder
from irpps_deap.operators.ranking import own_rule
from irpps_deap.operators.types import DEFAULT_GOAL, Fitness, IntervalFitness, types_restored
from irpps_deap.runtime.evaluation import has_own_evaluate
from irpps_deap.runtime.process_state import seeded
from irpps_deap.runtime.workers.pickling import pickled
from irpps_deap.runtime.workers.processes import Workers, may_start_workers

Build = tuple[Recipe, Instance, Mapping[str, Any]]
_USUAL_RANKING = IntervalFitness.dominates


class VariantGoal(NamedTuple):
    goal: Goal | None = None  # None if the toolbox has the goal that it came with.
    own_parts: tuple[str, ...] = ()  # Of "evaluate", "decode" and "ranking".
    is_known: bool = True  # False if the toolbox could not be built here.


def variant_goals(builds: Sequence[Build]) -> list[VariantGoal]:
    """Users' code runs in another process, so that a crash in it does not end the study."""
    workers: Workers | None = None

    def ask(build: bytes) -> VariantGoal:
        nonlocal workers
        if not may_start_workers():
            return _opened(_look(build))
        for _ in range(2):
            workers = workers or Workers(1)
            try:
                return _opened(workers.map(_look, [build])[0])
            except WorkerLost:
                workers.close()
                workers = None
        return VariantGoal(is_known=False)

    try:
        return [
            VariantGoal()
            if build[0].source in BUILT_IN.values() and not build[0].model
            else ask(pickled(build))
            for build in builds
        ]
    finally:
        if workers:
            workers.close()


def _look(build: bytes) -> bytes | None:
    # The runs meet the same error, and report it.
    with suppress(Exception, SystemExit), seeded(0):
        recipe, instance, parameters = pickle.loads(build)
        with types_restored():
            toolbox = recipe.build(instance, parameters)
            parts = {
                "evaluate": has_own_evaluate(toolbox),
                "decode": own_decoder(toolbox) and not recipe.model,
                "ranking": own_rule(toolbox) or Fitness.dominates is not _USUAL_RANKING,
            }
        goal = None if toolbox.goal is DEFAULT_GOAL else toolbox.goal
        return pickled(VariantGoal(goal, tuple(name for name, is_own in parts.items() if is_own)))
    return None


def _opened(answer: bytes | None) -> VariantGoal:
    return pickle.loads(answer) if answer else VariantGoal(is_known=False)
