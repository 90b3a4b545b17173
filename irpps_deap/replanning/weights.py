"""What weighs most in a replan: changes to the next work, old promises and rush orders."""

from collections import defaultdict

from irpps_deap.model.disturbance import changed_positions
from irpps_deap.model.history import History
from irpps_deap.model.instance import Instance
from irpps_deap.model.lateness import tardiness_of
from irpps_deap.model.result import Result
from irpps_deap.model.schedule import Solution

# The weight of the old plan's last operation, beside its next one's.
_LAST_WEIGHT = 1 / 8


def change_weights(history: History, old: Solution, start: Solution) -> tuple[float, ...]:
    """For each step that was being followed: 1 if it was next, and less the later it was to start.

    A change that `start` makes too is forced, and weighs nothing.
    """
    starts: dict[tuple[str, ...], list[float]] = defaultdict(list)
    for row in old.schedule:
        starts[row.part, row.feature].append(row.start.centre)
    # What is left of a repair is its end. Work from before the old plan is overdue.
    times = [
        max(history.now, starts[step[:2]].pop() if starts[step[:2]] else 0)
        for step in reversed(history.followed)
    ][::-1]
    first, last = min(times, default=0), max(times, default=0)
    weights = [round(_LAST_WEIGHT ** ((time - first) / (last - first or 1)), 3) for time in times]
    for positions in changed_positions(history.followed, start.schedule):
        for position in positions:
            weights[position] = 0.0
    return tuple(weights)


def promised_scores(result: Result, old: Solution, remaining: Instance) -> dict[str, float]:
    """What the old plan gave for the parts that still have work, by their due dates of then."""
    rows = tuple(row for row in old.schedule if remaining.part[row.part].defects)
    tardiness, risk = tardiness_of(result.instance, Solution({}, rows)), result.goal.risk
    return {"makespan": old.objectives["makespan"].score(risk), "tardiness": tardiness.score(risk)}


def rush_orders(before: History | None, old: Instance, remaining: Instance) -> tuple[str, ...]:
    """The parts with a due date that is new or brought forward. With a priority above 1, they stay such."""

    def is_rush(name: str, due: float, priority: float) -> bool:
        was = old.part[name].due if name in old.part else None
        return was is None or due < was or bool(before and name in before.rush and priority > 1)

    return tuple(
        part.id
        for part in remaining.parts
        if part.due is not None
        and part.defects
        and part.priority
        and is_rush(part.id, part.due, part.priority)
    )
