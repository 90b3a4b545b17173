"""The plans of a result that have a name. Each rule gives one of the allowed indices into its solutions."""

from collections.abc import Sequence

from irpps_deap.model.goals.dominance import undominated
from irpps_deap.model.goals.objectives import title_of
from irpps_deap.model.results import knee_points
from irpps_deap.model.results.front import Front
from irpps_deap.model.results.stability import rush_first, stable_costs
from irpps_deap.model.tolerances import ROUNDING

CARRY_ON, SLOT_IN = "carry-on", "slot-in"
PRACTICAL_SHARE = 0.9


def recommended(result: Front, allowed: Sequence[int]) -> int:
    # The hours that have passed would make any delay look small.
    zeros = [result.now if name == "makespan" else 0.0 for name in result.goal.objectives]
    scores = [[score - zero for score, zero in zip(row, zeros)] for row in result.scores]
    if result.history and result.standings:
        # To change a share of the old plan is a loss of that share.
        whole = sum(result.history.weights or ()) or 1
        scores = [[*row, whole + own.weight] for row, own in zip(scores, result.standings)]
        allowed = rush_first(result.standings, allowed)
    return knee_points.recommended(scores, result.tardiness_scores, allowed)


def balanced(result: Front, allowed: Sequence[int]) -> int:
    """Plans that are there only for their few changes do not stretch the front."""
    scores = result.scores
    front = undominated(scores, allowed) if result.standings else allowed
    return front[knee_points.balanced([scores[index] for index in front])]


def stable(result: Front, allowed: Sequence[int]) -> int:
    if not (result.history and result.standings):
        scores, changes = result.scores, [sum(result.changes[index]) for index in allowed]
        return allowed[knee_points.least(changes, [scores[index] for index in allowed])]
    costs = stable_costs(
        result.history, result.instance, result.solutions, result.standings, result.goal.risk
    )
    return min(allowed, key=costs.__getitem__)


def slot_in(result: Front, allowed: Sequence[int]) -> int | None:
    """The best plan that changes only what it must, if there is one."""
    unchanged = [index for index in allowed if result.standings and not result.standings[index].changes]
    return stable(result, unchanged) if unchanged else None


def practical_tardiness(result: Front, allowed: Sequence[int]) -> float:
    """The most for `practical`, which wins nearly all that the least late plan wins over slotting in."""
    late, slotted = result.tardiness_scores, slot_in(result, allowed)
    least = min(late[index] for index in allowed)
    worst = late[min(allowed, key=lambda index: sum(result.changes[index])) if slotted is None else slotted]
    return least + (1 - PRACTICAL_SHARE) * (worst - least)


def practical(result: Front, allowed: Sequence[int]) -> int:
    if not any(part.due is not None for part in result.instance.parts):
        return stable(result, allowed)
    allowed = rush_first(result.standings, allowed) if result.standings else allowed
    most, late = practical_tardiness(result, allowed), result.tardiness_scores
    punctual = [index for index in allowed if late[index] <= most + ROUNDING]
    return min(punctual, key=lambda index: (sum(result.changes[index]), late[index], result.scores[index]))


RULES = {"recommended": recommended, "balanced": balanced, "stable": stable, "practical": practical}


def highlights(result: Front) -> dict[str, int]:
    scores, names, every = result.scores, result.goal.objectives, range(len(result.solutions))
    found = {title_of(name): knee_points.least(values, scores) for name, values in zip(names, zip(*scores))}
    if len(names) > 1 and scores:
        found |= {"balanced": balanced(result, every), "recommended": recommended(result, every)}
    if result.changes:
        found |= {"practical": practical(result, every)} if result.goal.heeds_due_dates else {}
        found["stable"] = stable(result, every)
        if (slotted := slot_in(result, every)) is not None:
            found[SLOT_IN] = slotted
    return found
