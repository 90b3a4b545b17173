"""The whole day's totals, for the plan that a rule names."""

from irpps_deap.model.result import Result
from irpps_deap.model.whole_day import WholeDay, day_totals
from irpps_deap.planning.picking import Rule, pick


def whole_day(result: Result, plan: Rule = None) -> WholeDay:
    """After a replan: what is done, what is running and what this plan adds, and their totals."""
    return day_totals(result, pick(result, plan))
