"""From a run's archive to a result's solutions, and to what must be said about them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from irpps_deap.model.goals.limits import Limit
from irpps_deap.model.goals.objectives import BUILT_IN, OBJECTIVES
from irpps_deap.model.goals.own import name_of
from irpps_deap.model.json_text import plain
from irpps_deap.model.plans.rows import Solution
from irpps_deap.operators.decoding import decoder_name, own_decoder
from irpps_deap.operators.judged_plan import Plan
from irpps_deap.operators.ranking import rule_of
from irpps_deap.operators.types import Chromosome
from irpps_deap.runtime.process_state import no_garbage_collection
from irpps_deap.runtime.run import Run


class Outcome(NamedTuple):
    solutions: list[Solution]
    settings: dict[str, Any]
    statistics: dict[str, Any]
    bounds: dict[str, float]


def _searched_names(run: Run, front: Sequence[Chromosome], plans: Sequence[Plan]) -> list[str]:
    """A built-in name stays only where a user's `evaluate` gave the model's own values under it."""
    names = []
    for column, name in enumerate(map(str, run.toolbox.goal.objectives)):
        pairs = ((one.fitness.intervals[column], plan.objectives[name]) for one, plan in zip(front, plans))
        is_as_named = name in run.toolbox.goal.own or all(
            np.allclose(a[:], b[:], 1e-9, 1e-7) for a, b in pairs
        )
        names.append(name if is_as_named else f"own_{name}")
    return names


def _violations(individual: Chromosome, plan: Plan) -> dict[str, float]:
    """What the least bad plan breaks, and by how much."""
    broken: dict[str, float] = {}
    for name, amount in plan.breaches() if individual.fitness.violation else ():
        if amount:
            broken[name] = broken.get(name, 0.0) + amount
    if individual.fitness.violation > sum(broken.values()) * (1 + 1e-9):
        broken["evaluate"] = individual.fitness.violation
    return broken


def outcome_of(run: Run, ranking_name: str) -> Outcome:
    """The front as it was searched. Call it while the toolbox still has the run's goal."""
    goal, front, decoder = run.toolbox.goal, list(run.archive), own_decoder(run.toolbox)
    has_tariff = bool(run.toolbox.problem.instance.tariff)
    with no_garbage_collection():
        # Own objectives keep the values that they had in the search, and need not be called again.
        built_in = attrs.evolve(goal, objectives=OBJECTIVES, constraints=())
        plans = [Plan(run.toolbox.problem, one, built_in, decoder) for one in front]
        names = _searched_names(run, front, plans)
        own = [name for name in names if name in goal.own or name not in BUILT_IN]
        stated = [*(name for name in goal.reported if name in OBJECTIVES), *["bill"] * has_tariff]
        solutions = [
            Solution(
                {name: plan.objectives[name] for name in stated}
                | {name: value for name, value in zip(names, one.fitness.intervals) if name in own},
                plan.schedule,
                plain(one.extra),
            )
            for one, plan in zip(front, plans)
        ]
    solutions.sort(key=lambda one: [one.objectives[name].score(goal.risk) for name in names])
    constraints = [str(one) if isinstance(one, Limit) else name_of(one) for one in goal.constraints]
    settings = {
        "objectives": names,
        **({"own_objectives": own} if own else {}),
        **(
            {"from_evaluate": [name for name in own if name not in goal.own]}
            if set(own) - set(goal.own)
            else {}
        ),
        **({"constraints": constraints} if constraints else {}),
        **({"ranking": ranking_name} if front and rule_of(front) else {}),
        **({"decoder": decoder_name(decoder)} if decoder else {}),
    }
    broken = (
        _violations(
            front[0], Plan(run.toolbox.problem, front[0], goal if goal.constraints else built_in, decoder)
        )
        if front
        else {}
    )
    statistics = run.statistics() | ({"violations": broken} if broken else {})
    return Outcome(solutions, settings, statistics, {n: run.bounds[n] for n in names if n in run.bounds})
