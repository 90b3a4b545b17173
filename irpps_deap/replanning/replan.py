"""Planning again from the middle of a day."""

from collections.abc import Mapping
from typing import Any

import attrs
from deap.base import Toolbox

from irpps_deap.algorithms.recipe import DEFAULT_ALGORITHM, Recipe
from irpps_deap.algorithms.solve import Interrupted, check_toolbox, solve
from irpps_deap.errors import WorkerLost, at
from irpps_deap.formats.dated_limits import constraints_in_numbers
from irpps_deap.formats.tables.moments import When, read_flag
from irpps_deap.formats.tables.progress import Progress
from irpps_deap.model.goal import OBJECTIVES, Goal
from irpps_deap.model.limits import LARGEST_NUMBER
from irpps_deap.model.result import Result
from irpps_deap.model.schedule import Solution
from irpps_deap.model.text import number_text
from irpps_deap.operators.judging import Plan
from irpps_deap.operators.types import Individual, types_restored
from irpps_deap.planning import picking
from irpps_deap.planning.picking import BROKEN_BY_CARRYING_ON
from irpps_deap.replanning.events import Entries, Events, Ids, Updates
from irpps_deap.replanning.followed import followed_plan
from irpps_deap.replanning.goals import goal_notes, goal_of
from irpps_deap.replanning.situation import Situation, assess
from irpps_deap.runtime.archive import SAME_SCORE
from irpps_deap.runtime.evaluation import has_own_evaluate, judge_of
from irpps_deap.runtime.process_state import seeded

REPLAN_SECONDS = 2
_FLOW_NOTE = (
    "Flow time counts from now, from when a busy part is free, or from when one in transport set off."
)


def replan(
    result: Result,
    now: When,
    *,
    pick: picking.Rule = None,
    progress: Progress | None = None,
    down: Entries = (),
    update_parts: Updates | None = None,
    encoding: str | None = None,
    absent: Entries = (),
    cancel: Ids = (),
    drop: Entries = (),
    hold: Entries = (),
    lift: Ids = (),
    **settings: Any,
) -> Result:
    """Search for the front of the work that remains at `now`, starting from the plan that `pick` names.

    `progress` is a file or rows of actual times; without it the plan is assumed to have run at midpoint
    times. `down` maps each stopped machine or absent person to the time at which they work again, to None,
    or to (from, until) pairs; `absent` does so for people only. `update_parts` is a parts list, parts, or a
    mapping from ids to fields. `cancel` names parts, `drop` maps parts to features, `hold` maps parts to
    times, and `lift` names those whose holds or stoppages are taken back. The other keywords go to `solve`;
    the objectives, the risk and the limits default to the result's. An exported list that was filled in
    is progress too, and names its plan itself.
    """
    with at("now"):
        now = read_flag(now, "now", result.instance, after=result.now)
    if "constraints" in settings:
        settings["constraints"] = constraints_in_numbers(settings["constraints"], result.instance, now)
    events = Events(down, absent, update_parts, cancel, drop, hold, lift)
    followed = followed_plan(result, pick, progress)
    situation = assess(result, followed.plan, now, progress, events, encoding)
    situation = situation._replace(history=followed.recorded_in(situation.history, result))
    settings = {name: value for name, value in settings.items() if value is not None}
    if not settings.keys() & {"time_limit", "generations", "evaluations"}:
        settings["time_limit"] = REPLAN_SECONDS
    toolbox = _toolbox(situation, settings)
    goal = goal_of(result, toolbox, settings)
    settings |= {"objectives": goal.objectives, "risk": goal.risk, "constraints": goal.constraints}

    def completed(found: Result) -> Result:
        return _completed(found, situation, toolbox, goal, goal_notes(result, goal, toolbox))

    try:
        return completed(solve(situation.remaining, start=[situation.start], **settings))
    except Interrupted as interruption:
        raise Interrupted(completed(interruption.result)) from None
    except WorkerLost as loss:
        if loss.result:
            loss.result = completed(loss.result)
        raise


def _toolbox(situation: Situation, settings: Mapping[str, Any]) -> Toolbox:
    """One like the search's, for the functions that it brings."""
    algorithm = settings.get("algorithm", DEFAULT_ALGORITHM)
    if not isinstance(algorithm, Toolbox):
        with seeded(0), types_restored():
            algorithm = Recipe.of(algorithm).build(situation.remaining, settings.get("parameters", {}))
    check_toolbox(algorithm, situation.remaining)
    return algorithm


def _judged(start: Solution, found: Result, toolbox: Toolbox, goal: Goal) -> tuple[Solution, list[str]]:
    """The old plan with the figures of the new ones, and the constraints that it breaks."""
    figures = {name: start.objectives[name] for name in found.goal.reported if name in OBJECTIVES}
    broken = []
    if goal.own or goal.constraints or has_own_evaluate(toolbox):
        genes = toolbox.problem.encode(start.schedule)
        with seeded(0):
            values, violation = judge_of(toolbox)(Individual(genes, goal))
            breaches = Plan(toolbox.problem, genes, goal).breaches() if violation else []
        broken = [f"{name} by {number_text(amount)}" for name, amount in breaches if amount]
        if violation and not broken:
            broken = ["the rule in toolbox.evaluate"]
        if violation < LARGEST_NUMBER:  # A plan that `evaluate` rules out has no values of its own.
            figures |= {str(n): v for n, v in zip(found.goal.objectives, values) if n in found.goal.own}
    return Solution(figures, start.schedule), broken


def _with_old_plan(found: Result, old: Solution) -> list[Solution]:
    """Thinning may have dropped what matched the old plan; then that comes back."""
    goal = found.goal

    def covers(one: Solution, other: Solution) -> bool:
        return all(
            a <= b + SAME_SCORE for a, b in zip(goal.scores(one.objectives), goal.scores(other.objectives))
        )

    # Of two plans that are equally good, the one that changes nothing is better.
    solutions = [one for one in found.solutions if not covers(old, one)]
    if any(covers(one, old) for one in solutions):
        return solutions
    return sorted([*solutions, old], key=lambda one: goal.scores(one.objectives))


def _completed(found: Result, situation: Situation, toolbox: Toolbox, goal: Goal, notes: list[str]) -> Result:
    """The result with its history."""
    history, (old, broken) = situation.history, _judged(situation.start, found, toolbox, goal)
    # Under a user's ranking or `evaluate`, only the search can place the old plan, and it began with it.
    is_comparable = found.feasible and "ranking" not in found.settings and not has_own_evaluate(toolbox)
    solutions = _with_old_plan(found, old) if is_comparable and not broken else found.solutions
    if broken and history.carry_on:
        notes.append(f"{BROKEN_BY_CARRYING_ON} {', '.join(broken)}.")
    if "flow_time" in goal.counted:
        notes.append(_FLOW_NOTE)
    # A copy, so that it keeps its own name where it is on the front too.
    carry_on = attrs.evolve(old) if history.carry_on else None
    history = attrs.evolve(history, carry_on=carry_on, notes=(*history.notes, *notes))
    return attrs.evolve(found, solutions=solutions, history=history)
