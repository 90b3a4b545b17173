"""How a plan stands to the due dates."""

from irpps_deap.model.instance import Instance
from irpps_deap.model.interval import Interval
from irpps_deap.model.schedule import Solution


def tardiness_of(instance: Instance, plan: Solution) -> Interval:
    """As the plan states it or, if the search did not count it, from the plan's rows."""
    if "tardiness" in plan.objectives:
        return plan.objectives["tardiness"]
    low = high = 0.0
    for name, end in {row.part: row.end for row in plan.schedule}.items():
        if (part := instance.part[name]).due is not None:
            low += part.priority * max(0.0, end.low - part.due)
            high += part.priority * max(0.0, end.high - part.due)
    return Interval(low, high)
