"""What a replan aims at: the result's goal, with a user's functions given again."""

from collections.abc import Mapping
from typing import Any

import attrs
from deap.base import Toolbox

from irpps_deap.algorithms.solve import Added, constraints_of
from irpps_deap.errors import InputError
from irpps_deap.model.goals.goal import Goal
from irpps_deap.model.goals.limits import Limit, is_limit
from irpps_deap.model.goals.objectives import BUILT_IN
from irpps_deap.model.goals.own import name_of
from irpps_deap.model.results.result import Result
from irpps_deap.operators.ranking import own_rule
from irpps_deap.runtime.evaluation import has_own_evaluate

_AGAIN = "which a result does not hold; give the script that has it as the algorithm"


def _objectives(result: Result, toolbox: Toolbox) -> list[str]:
    names, at_hand = [], {str(name): name for name in toolbox.goal.objectives}
    for name in result.goal.objectives:
        if name in result.settings.get("from_evaluate", ()):
            if not has_own_evaluate(toolbox):
                raise InputError(f"{name} came from a toolbox.evaluate, {_AGAIN}, or name the objectives")
            name = name.removeprefix("own_")
        elif name in result.goal.own and name not in at_hand:
            raise InputError(f"objective {name} is a function, {_AGAIN}, or name the objectives anew")
        names.append(at_hand.get(name, name))
    return names


def _lost_rules(result: Result, goal: Goal) -> list[str]:
    given = [name_of(one) for one in goal.constraints if not isinstance(one, Limit)]
    return [
        name for name in result.settings.get("constraints", ()) if not is_limit(name) and name not in given
    ]


def goal_of(result: Result, toolbox: Toolbox, settings: Mapping[str, Any]) -> Goal:
    """`settings` are keywords of `solve`. Nothing that the result was searched for is dropped unasked."""
    objectives = settings["objectives"] if "objectives" in settings else _objectives(result, toolbox)
    goal = Goal(
        objectives, settings.get("risk", result.goal.risk), delay=settings.get("delay", result.goal.delay)
    )
    if "constraints" in settings:
        return attrs.evolve(goal, constraints=constraints_of(toolbox, settings["constraints"]))
    anew = "or state the constraints anew (--require none drops them all)"
    for limit in result.goal.limits:
        if limit.objective not in (*BUILT_IN, *goal.objectives):
            raise InputError(f"the result's limit {limit} needs that objective; keep it, {anew}")
    goal = attrs.evolve(goal, constraints=constraints_of(toolbox, Added(result.goal.limits)))
    if lost := _lost_rules(result, goal):
        raise InputError(f"constraint {lost[0]} is a function, {_AGAIN}, {anew}")
    return goal


def goal_notes(result: Result, goal: Goal, toolbox: Toolbox) -> list[str]:
    """Where the replan's goal means something else than the result's did."""
    notes = []
    if partial := [str(limit) for limit in goal.limits if limit.objective != "makespan"]:
        notes.append(f"{', '.join(partial)}: a limit counts only the work that remains.")
    if lost := _lost_rules(result, goal):
        notes.append(f"These plans need not keep the earlier constraint {', '.join(lost)}.")
    if "ranking" in result.settings and not own_rule(toolbox):
        notes.append(f"The ranking {result.settings['ranking']} was not given again, so scores decide.")
    return notes
