"""The one goal on which all runs of an instance are measured, and what each variant searches on."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from irpps_deap.errors import InputError, at, shown
from irpps_deap.model.checks import amount
from irpps_deap.model.goals.goal import Goal
from irpps_deap.model.goals.limits import Limit
from irpps_deap.model.goals.objectives import STANDARD_OBJECTIVES
from irpps_deap.model.goals.own import name_of
from irpps_deap.model.interval import DEFAULT_RISK
from irpps_deap.operators.types import types_restored
from irpps_deap.runtime.fingerprint import digest, outline
from irpps_deap.runtime.scripts.script import Script
from irpps_deap.study.variant_goals import VariantGoal

# A function in a script, as in "my_goals.py:handovers".
REFERENCE = re.compile(r"(.+\.py):\s*(\w+)\s*", re.IGNORECASE)
# The columns that stand beside the objectives in a study's frames.
IDENTITY = ["instance", "algorithm", "variant", "seed"]


class StatedGoal(NamedTuple):
    """None where the study is silent. `marks` changes with the constraints and the functions' code."""

    objectives: tuple[str, ...] | None
    risk: float | None
    constraints: list[Any]
    marks: list[str]


def stated_goal(objectives: Any, risk: float | None, constraints: Any) -> StatedGoal:
    marks: list[str] = []

    def resolved(given: Any) -> Any:
        if isinstance(given, str) and (found := REFERENCE.fullmatch(given)):
            script = Script.read(found[1])
            marks.append(digest([script.digest, found[2]]))
            with types_restored():
                return script.function(found[2])
        if function := given if callable(given) else getattr(given, "function", None):
            marks.append(digest([name_of(function), outline(function)]))
        return given

    with at("objectives"):
        if isinstance(objectives, str) and not REFERENCE.fullmatch(objectives):
            objectives = objectives.replace(",", " ").split()
        chosen = None if objectives is None else list(map(resolved, _entries(objectives)))
    names = None if chosen is None else Goal(chosen).objectives
    if taken := set(names or ()) & set(IDENTITY):
        raise InputError(f"objectives: {shown(min(taken))} names a column; give the function another name")
    with at("constraints"):
        rules = list(map(resolved, _entries(() if constraints is None else constraints)))
    marks += [str(rule).replace(" ", "") for rule in rules if not callable(rule)]
    with at("risk"):
        return StatedGoal(names, None if risk is None else amount(risk), rules, marks)


def _entries(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str | Limit) else [given]


class Entrant(NamedTuple):
    """One variant on one instance. `mark` changes with the variant's code and parameters."""

    instance: str
    label: str
    parameters: Mapping[str, Any]
    mark: Any
    wish: VariantGoal

    @property
    def goal(self) -> Goal:
        return self.wish.goal or Goal()

    @property
    def risk(self) -> float:
        return float(self.parameters.get("risk", self.goal.risk))


class Aim(NamedTuple):
    yardstick: Goal
    settings: dict[str, Any]  # For `solve`, where None leaves it to the toolbox.
    is_apart: bool  # Whether its plans must be scored again.
    marks: list[Any]  # For the runs' keys.
    notes: list[str]


def agree(stated: StatedGoal, entrants: Sequence[Entrant]) -> list[Aim]:
    """The yardstick is what the study states; else what all variants agree on; else the default."""
    known = [one for one in entrants if one.wish.is_known]
    risks = {one.risk for one in known} if stated.risk is None else {stated.risk}
    risk = risks.pop() if len(risks) == 1 else DEFAULT_RISK
    adopts = stated.objectives is None and len({frozenset(one.goal.objectives) for one in known}) == 1
    # A script may make its functions for the instance, so each instance has its own lender.
    lenders = {one.instance: one for one in reversed(known)}
    aims = []
    for entrant in entrants:
        objectives, marks = stated.objectives or STANDARD_OBJECTIVES, stated.marks
        if adopts:
            lender = lenders.get(entrant.instance, known[0])
            objectives = tuple(sorted(lender.goal.objectives, key=known[0].goal.objectives.index))
            marks = [*marks, lender.mark] if lender.goal.own else marks
        yardstick = Goal(objectives, risk, stated.constraints)
        with at(entrant.label):
            aim = _aim(entrant, stated, yardstick)
        aims.append(aim._replace(marks=[*marks, *aim.marks]))
    return aims


def _aim(entrant: Entrant, stated: StatedGoal, yardstick: Goal) -> Aim:
    """What a variant sets to other than the default holds for its search. The study fills in the rest."""
    goal, wish = entrant.goal, entrant.wish
    has_risk = "risk" in entrant.parameters or goal.risk != DEFAULT_RISK
    has_objectives = goal.objectives != STANDARD_OBJECTIVES
    settings: dict[str, Any] = {
        "objectives": None if has_objectives else stated.objectives,
        "risk": entrant.risk if has_risk else stated.risk,
        "constraints": [*goal.constraints, *stated.constraints] if stated.constraints else None,
    }
    searched = Goal(
        settings["objectives"] or goal.objectives,
        goal.risk if settings["risk"] is None else settings["risk"],
        settings["constraints"] or goal.constraints,
    )
    if not wish.is_known:
        return Aim(yardstick, settings, True, ["unknown", settings["objectives"], settings["risk"]], [])
    differences = [f"its own {part}" for part in wish.own_parts]
    if set(searched.objectives) != set(yardstick.objectives):
        differences.append(f"the objectives {', '.join(searched.objectives)}")
    elif has_objectives and outline(searched.own) != outline(yardstick.own):
        differences.append(f"its own code for {', '.join(searched.own)}")
    if searched.risk != yardstick.risk:
        differences.append(f"risk {searched.risk:g}")
    if goal.constraints:
        names = (name_of(one) if callable(one) else str(one) for one in goal.constraints)
        differences.append(f"its own constraints ({', '.join(names)})")
    notes = []
    if differences:
        notes.append(
            f"searches with {' and '.join(differences)}; like all, it is measured on "
            f"{', '.join(yardstick.objectives)} at risk {yardstick.risk:g}"
            + (
                ", but with that decoder's times; a study's `model` gives all the same"
                * ("decode" in wish.own_parts)
            )
        )
    if wish.goal and searched.objectives != goal.objectives:
        notes.append("takes the study's objectives in place of the standard ones in its toolbox.goal")
    if wish.goal and searched.risk != goal.risk:
        notes.append(
            f"takes the study's risk {searched.risk:g} in place of {goal.risk:g} in its toolbox.goal"
        )
    is_apart = bool(differences) or searched.objectives != yardstick.objectives
    marks = [list(map(str, searched.objectives)), searched.risk, wish.own_parts] if is_apart else []
    return Aim(yardstick, settings, is_apart, marks, [f"{entrant.label} {text}" for text in notes])
