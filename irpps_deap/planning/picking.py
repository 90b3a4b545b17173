"""Picking one plan from a front, by a rule such as `energy, makespan<=80`."""

import re
from collections.abc import Sequence

from irpps_deap.dates.limits import in_numbers
from irpps_deap.dates.showing import date_of, moment_text
from irpps_deap.errors import InputError, at, shown, unknown
from irpps_deap.model.goals.defaults import COMPROMISES
from irpps_deap.model.goals.limits import Limit, take_limits
from irpps_deap.model.goals.objectives import OBJECTIVES, with_underscores
from irpps_deap.model.interval import Interval
from irpps_deap.model.plans.rows import Solution
from irpps_deap.model.results import knee_points
from irpps_deap.model.results.lateness import limited
from irpps_deap.model.results.named_plans import CARRY_ON, RULES, SLOT_IN, slot_in
from irpps_deap.model.results.result import Result, require_result
from irpps_deap.model.results.whole_day import WholeDay, day_totals
from irpps_deap.model.text import counted, number_text
from irpps_deap.model.tolerances import exceeds

Rule = str | int | Solution | None
BROKEN_BY_CARRYING_ON = "Carrying on is NOT FEASIBLE: it breaks"
_SYNONYMS = {"fastest": "makespan", "most_even": "max_load", "late": "tardiness"}
_FILLERS = ("with", "and", "least", "lowest", "plan")


def _spelt(result: Result, word: str) -> str:
    """Case counts only where it tells an own objective from another name."""
    if word in result.goal.own:
        return word
    word = word.casefold()
    alike = [name for name in result.goal.own if name.casefold() == word]
    return alike[0] if len(alike) == 1 and word not in (*OBJECTIVES, *_FILLERS, *COMPROMISES) else word


def _names(result: Result) -> tuple[str, ...]:
    return (*OBJECTIVES, *["bill"] * bool(result.instance.tariff), *result.goal.own)


def _intervals(result: Result, name: str) -> list[Interval]:
    if name not in (known := _names(result)):
        raise InputError(unknown("objective", name, known))
    shop = result.instance
    plans = (one if name in one.objectives else result.replayed(one, [name]) for one in result.solutions)
    return [limited(name, shop, plan) for plan in plans]


def _within(result: Result, limits: Sequence[Limit]) -> list[int]:
    """The plans whose worst cases keep all limits."""
    allowed = list(range(len(result.solutions)))
    for number, (name, limit) in enumerate(limits):
        worst = [interval.high for interval in _intervals(result, name)]
        least = min(worst[index] for index in allowed)
        allowed = [index for index in allowed if not exceeds(worst[index], limit)]
        if not allowed:
            plans = "plan within the other limits" if number else "plan"
            if name == "makespan" and date_of(least, result.instance):
                asked, best = (moment_text(time, result.instance) for time in (limit, least))
                raise InputError(f"no {plans} is sure to end by {asked}; the first is sure to end by {best}")
            raise InputError(
                f"no {plans} has a worst-case {name} of at most {limit:.15g}; "
                f"the least is {number_text(least)}"
            )
    return allowed


def _by_name(result: Result, name: str, allowed: Sequence[int]) -> int:
    if name in RULES and name not in result.goal.own:
        return RULES[name](result, allowed)
    if name == "slot_in" and name not in result.goal.own:
        if (index := slot_in(result, allowed)) is None:
            cause = (
                "keeps the limits"
                if result.standings
                else "is in this result, whose search did not count changes"
            )
            raise InputError(f"no plan that only slots the new work in {cause}")
        return index
    every = result.scores
    scores = [every[index] for index in allowed]
    if name in _names(result):
        values = [interval.score(result.goal.risk) for interval in _intervals(result, name)]
    else:
        known = [
            *COMPROMISES,
            *_names(result),
            *(["practical", "stable", SLOT_IN, CARRY_ON] if result.history else []),
        ]
        raise InputError(f"{unknown('rule', name, known)}; a limit is written as 'makespan<=80'")
    return allowed[knee_points.least([values[index] for index in allowed], scores)]


def default_rule(result: Result) -> str:
    """The rule that counts when none is given."""
    return result.instance.pick or "balanced"


def pick(result: Result, rule: Rule = None) -> Solution:
    """The plan that a rule names: `recommended`, `balanced`, an objective, a number, `practical` and so on.

    Limits on worst cases may follow, as in `energy, makespan<=80`. The default is the shop's own pick.
    """
    require_result(result)
    rule = default_rule(result) if rule is None else rule
    if isinstance(rule, Solution):
        return rule
    with at(f"pick {shown(rule)}"):
        if not result.solutions:
            raise InputError("the result has no plans")
        text = in_numbers(str(rule), result.instance, result.now)
        own, text = result.goal.own, re.sub(r"\w+", lambda word: _spelt(result, word[0]), text)
        text = with_underscores(text)
        if re.search(r"[=≤]\s*-?\d+,\d", text):
            raise InputError("write a limit with a decimal point, and with no thousands separator")
        limits, rest = take_limits(text)
        words = re.sub("[,;]", " ", rest).split()
        words = [word for word in words if word in own or word not in _FILLERS]
        name = _spelt(result, "_".join(words).replace("-", "_")) or default_rule(result)
        allowed = _within(result, limits)
        if re.fullmatch(r"_?\d{1,18}", name):
            if name.startswith("_") or not 1 <= int(name) <= len(result.solutions):
                raise InputError(f"the result has {counted(len(result.solutions), 'plan')}, numbered from 1")
            if int(name) - 1 not in allowed:
                raise InputError(f"plan {name} does not keep the limits")
            return result.solutions[int(name) - 1]
        if name in ("stable", "practical", "slot_in", "carry_on") and name not in own and not result.history:
            raise InputError("this result is a first plan, and the rule picks from one that `replan` wrote")
        if name == "carry_on" and result.history:
            if limits:
                raise InputError("carrying on is one plan, and takes no limits")
            if not result.history.carry_on:
                raise InputError("carrying on is not possible: the old plan needs a machine that is down")
            return result.history.carry_on
        return result.solutions[_by_name(result, name if name in own else _SYNONYMS.get(name, name), allowed)]


def warning_for(result: Result, plan: Solution) -> str | None:
    """The note that must go wherever a plan that breaks a constraint goes."""
    if result.history and plan is result.history.carry_on:
        return next((note for note in result.history.notes if note.startswith(BROKEN_BY_CARRYING_ON)), None)
    return None if result.feasible else result.notes[0]


def plan_title(result: Result, plan: Solution) -> str:
    """Such as "plan 7 (balanced)"."""
    index = next((index for index, one in enumerate(result.solutions) if one is plan), None)
    if index is None:
        return CARRY_ON if result.history and plan is result.history.carry_on else "a plan"
    titles = ", ".join(title for title, chosen in result.highlights().items() if chosen == index)
    return f"plan {index + 1}" + (f" ({titles})" if titles else "")


def whole_day(result: Result, plan: Rule = None) -> WholeDay:
    """After a replan: what is done, what is running and what this plan adds, and their totals."""
    return day_totals(result, pick(result, plan))
