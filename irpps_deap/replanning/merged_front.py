"""One front from the search's plans, the old plan and the stable ones."""

from collections.abc import Sequence
from functools import partial

import attrs
from deap.base import Toolbox

from irpps_deap.model.goals.dominance import covers
from irpps_deap.model.goals.goal import Goal
from irpps_deap.model.plans.rows import Solution
from irpps_deap.model.results.result import Result
from irpps_deap.model.shop.commitments import Commitments
from irpps_deap.model.size_limits import LARGEST_NUMBER
from irpps_deap.model.text import number_text
from irpps_deap.model.tolerances import SAME_SCORE
from irpps_deap.operators.judged_plan import Plan
from irpps_deap.operators.types import Individual
from irpps_deap.planning.picking import BROKEN_BY_CARRYING_ON
from irpps_deap.replanning.situation import Situation
from irpps_deap.replanning.waiting_parts import standing_alone
from irpps_deap.runtime.evaluation import has_own_evaluate, judge_of, needs_judging
from irpps_deap.runtime.process_state import seeded

_FLOW_NOTE = (
    "Flow time counts from now, from when a busy part is free, or from when one in transport set off."
)


def _judged(plan: Solution, found: Result, toolbox: Toolbox, goal: Goal) -> tuple[Solution, list[str]]:
    """A plan with the figures of those that were found, and the constraints that it breaks."""
    figures = {name: plan.objectives[name] for name in found.reported if name not in found.goal.own}
    broken = []
    if needs_judging(toolbox, goal):
        genes = toolbox.problem.encode(plan.schedule)
        with seeded(0):
            values, violation = judge_of(toolbox, goal).verdict(Individual(genes, goal))
            breaches = Plan(toolbox.problem, Individual(genes, goal), goal).breaches() if violation else []
        broken = [f"{name} by {number_text(amount)}" for name, amount in breaches if amount]
        if violation and not broken:
            broken = ["the rule in toolbox.evaluate"]
        if violation < LARGEST_NUMBER:  # A plan that `evaluate` rules out has no values of its own.
            figures |= {str(n): v for n, v in zip(found.goal.objectives, values) if n in found.goal.own}
    return Solution(figures, plan.schedule), broken


def _merged(found: Result, others: Sequence[Solution]) -> Result:
    """With those of the others that no plan beats, counting the side objectives too. They win ties."""
    every = attrs.evolve(found, solutions=[*found.solutions, *reversed(others)])
    scores = [(*own, *sides) for own, sides in zip(every.scores, every.side_scores)]
    kept = list(range(len(found.solutions)))
    for new in range(len(kept), len(scores)):
        kept = [index for index in kept if not covers(scores[new], scores[index], SAME_SCORE)]
        if not any(covers(scores[index], scores[new], SAME_SCORE) for index in kept):
            kept.append(new)
    return attrs.evolve(found, solutions=[every.solutions[i] for i in sorted(kept, key=scores.__getitem__)])


def with_history(
    found: Result,
    situation: Situation,
    stable: Sequence[Solution],
    toolbox: Toolbox,
    goal: Goal,
    notes: list[str],
) -> Result:
    history, notes, searched = situation.history, list(notes), situation.remaining
    found = attrs.evolve(
        found,
        instance=searched
        if searched.commitments == Commitments()
        else searched.replace(commitments=Commitments()),
    )
    stated = partial(standing_alone, searched=searched, stated=found.instance)
    if history.carry_on:
        carry_on, broken = _judged(history.carry_on, found, toolbox, goal)
        history = attrs.evolve(history, carry_on=stated(carry_on))
        if broken:
            notes.append(f"{BROKEN_BY_CARRYING_ON} {', '.join(broken)}.")
    if "flow_time" in goal.counted:
        notes.append(_FLOW_NOTE)
    history = attrs.evolve(history, notes=(*history.notes, *notes))
    # Under a user's ranking or `evaluate`, only the search can place these plans, and it began with them.
    if not found.feasible or "ranking" in found.settings or has_own_evaluate(toolbox):
        history, others = attrs.evolve(history, weights=None), []
    else:
        judged = (_judged(plan, found, toolbox, goal) for plan in (situation.start, *stable))
        others = [plan for plan, broken in judged if not broken]
    if searched.commitments.waiting and found.feasible and "ranking" not in found.settings:
        # Their scores change a little, so all must earn their place anew.
        found, others = attrs.evolve(found, solutions=()), [*others, *found.solutions]
    found = attrs.evolve(found, history=history, solutions=map(stated, found.solutions))
    return _merged(found, list(map(stated, others))) if others or history.weights is not None else found
