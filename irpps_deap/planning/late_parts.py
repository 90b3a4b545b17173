"""What a command says of the parts that may miss their due dates."""

from irpps_deap.model.results.lateness import AT_RISK, deliveries, lateness_text
from irpps_deap.model.results.result import Result
from irpps_deap.planning.picking import Rule, pick, plan_title
from irpps_deap.planning.simulation import chance_text, simulate

# Drawing times for a longer plan would hold up the command.
_MOST_OPERATIONS = 5000


def late_parts_text(result: Result, rule: Rule = None) -> str:
    """Which parts are late or at risk in a plan, with the chances that its lists give."""
    plan, chances = pick(result, rule), {}
    is_open = (
        not (one.is_late or one.is_on_time) for one in deliveries(result.instance, plan, result.history)
    )
    if len(plan.schedule) <= _MOST_OPERATIONS and not result.decoder and any(is_open):
        chances = {one.part: chance_text(one.chance, AT_RISK) for one in simulate(result, plan).parts}
    return lateness_text(plan_title(result, plan), result.instance, plan, result.history, chances)
