"""Parts that wait in a buffer at the time of a replan.

The search knows them, but the files have no way to say that a part holds a place. So each row that might have
to wait for one gets a `not_before`, by which its machine is surely free.
"""

import attrs

from irpps_deap.model.goals.objectives import OBJECTIVES
from irpps_deap.model.plans.replay import HIGH, LOW, replay, replay_side
from irpps_deap.model.plans.rows import Solution
from irpps_deap.model.shop.instance import Instance


def standing_alone(plan: Solution, searched: Instance, stated: Instance) -> Solution:
    """A plan of the `searched` instance as one of the `stated` one, which lacks the waiting parts."""
    if not (waiting := searched.commitments.waiting):
        return plan
    low, high = (replay_side(searched, plan.schedule, side).rows for side in (LOW, HIGH))
    first = {row.part: position for position, row in reversed(list(enumerate(plan.schedule)))}
    rows = list(plan.schedule)
    for position, (row, early, late) in enumerate(zip(plan.schedule, low, high)):
        leavings = (first[part] for part, machine in waiting if machine == row.machine and part != row.part)
        may_be_there = any(one > position or high[one].start > early.free for one in leavings)
        if may_be_there and late.leads and late.cleared > early.free:
            rows[position] = row._replace(not_before=max(late.prepared, row.not_before or 0))
    timed = replay(stated, rows, OBJECTIVES)
    figures = {name: timed.objectives.get(name, value) for name, value in plan.objectives.items()}
    return attrs.evolve(plan, objectives=figures, schedule=timed.schedule)
