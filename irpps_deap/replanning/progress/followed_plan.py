"""Which plan the shop has been following: the one that is named, that of a returned list, or a guess."""

from typing import NamedTuple

import attrs

from irpps_deap.errors import InputError, at
from irpps_deap.formats.tables.returned_lists import plan_codes
from irpps_deap.model.plans.rows import Solution
from irpps_deap.model.results.history import History
from irpps_deap.model.results.plan_code import result_code, steps_code
from irpps_deap.model.results.result import Result
from irpps_deap.planning import picking
from irpps_deap.planning.picking import Rule, plan_title

FOLLOWED = "The plan being followed was"


class Followed(NamedTuple):
    plan: Solution
    assumption: str | None = None

    def recorded_in(self, history: History, result: Result) -> History:
        """The history of a replan of `result`, with where it comes from and what was assumed."""
        earlier = (*(result.history.earlier_results if result.history else ()), result_code(result))
        notes = list(history.notes)
        if self.assumption:
            notes = [self.assumption, *(one for one in notes if not one.startswith(FOLLOWED))]
        return attrs.evolve(history, earlier_results=earlier, notes=tuple(notes))


def _plans(result: Result) -> list[Solution]:
    carry_on = result.history.carry_on if result.history else None
    return [*result.solutions, *([carry_on] if carry_on else [])]


def _own_codes(result: Result, codes: list[str]) -> list[str]:
    """Those of this result's plans. A list from before a replan is good progress, but names none of them."""
    own, history = result_code(result), result.history
    # A replan that does not know its forerunners cannot tell their lists from others.
    if not history or history.earlier_results:
        known = (own, *(history.earlier_results if history else ()))
        if foreign := [code for code in codes if code[:8] not in known]:
            raise InputError(
                f"this list (plan code {foreign[0]}) is not of this result, whose codes begin with {own}, "
                "or of one that it was replanned from; replan the result that it was exported from"
            )
    return [code[9:] for code in codes if code[:8] == own]


def is_older(progress: object, result: Result) -> bool:
    """Whether it is a list of a plan from which this result was replanned."""
    earlier = result.history.earlier_results if result.history else ()
    return any(code[:8] in earlier for code in plan_codes(progress))


def followed_plan(result: Result, pick: Rule, progress: object) -> Followed:
    codes, plan = plan_codes(progress), picking.pick(result, pick)
    with at(progress if codes else "progress"):
        own = _own_codes(result, codes)
        if len(own) > 1:
            raise InputError("these lists are of different plans; hand back those of one")
        if own and steps_code(plan) != own[0]:
            listed = next((one for one in _plans(result) if steps_code(one) == own[0]), None)
            if not listed:
                raise InputError("this list is of a plan that the result does not hold; give that as `pick`")
            if pick is not None:
                raise InputError(
                    f"this list is of {plan_title(result, listed)}, but the pick names "
                    f"{plan_title(result, plan)}; leave the pick out"
                )
            plan = listed
    if own or pick is not None or len(set(map(steps_code, _plans(result)))) == 1:
        return Followed(plan)
    cause = "the list is from before the last replan" if codes else "no list or pick names one"
    return Followed(
        plan,
        f"{FOLLOWED} {plan_title(result, plan)}. That is ASSUMED, since {cause}; "
        "if it was another, name it with --pick.",
    )
