"""Evaluating through `toolbox.map`, with the same random numbers in whichever process."""

import inspect
import math
import zlib
from collections.abc import Callable, Sequence
from functools import partial
from numbers import Real
from random import Random
from typing import Any

import numpy as np
from deap.base import Toolbox
from deap.tools import ClosestValidPenalty, DeltaPenalty

from irpps_deap.errors import InputError, shown
from irpps_deap.kernels.problem import Problem
from irpps_deap.kernels.repair import is_valid
from irpps_deap.model.goals.goal import Goal
from irpps_deap.model.goals.objectives import OBJECTIVES
from irpps_deap.model.interval import Interval
from irpps_deap.model.size_limits import LARGEST_NUMBER
from irpps_deap.operators import basics
from irpps_deap.operators.decoding import Decoder, own_decoder
from irpps_deap.operators.judged_plan import Plan
from irpps_deap.operators.metering import metered, running_meter
from irpps_deap.operators.types import Chromosome, kernel_seed
from irpps_deap.runtime.process_state import generators_restored, seed_generators

# The seed rides on the individual, so that a user's `map` is still given individuals.
_SEED = "_evaluation_seed"
Verdict = tuple[Sequence[Interval], float]  # The values, and the violation.


def has_own_evaluate(toolbox: Toolbox) -> bool:
    return getattr(toolbox.evaluate, "func", None) is not basics.evaluate


def needs_judging(toolbox: Toolbox, goal: Goal) -> bool:
    """Whether a plan's fitness takes more than the compiled decoder."""
    return bool(has_own_evaluate(toolbox) or own_decoder(toolbox) or goal.own or goal.constraints)


class Judge(partial[Any]):
    """Stands in for `toolbox.evaluate` during a run. A call counts once, whatever it calls in turn."""

    alias: Callable[..., Any]
    problem: Problem
    goal: Goal
    decoder: Decoder | None
    _rules: list[Callable[[Chromosome], bool]]

    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        if not (meter := running_meter()):
            return super().__call__(*arguments, **keywords)
        if len(arguments) == 1 and not keywords and self._has_the_goal(arguments[0]):
            return self._judged(arguments[0])[0]
        meter.tick()
        for plan in (one for one in (*arguments, *keywords.values()) if isinstance(one, Chromosome)):
            meter.keep(plan.child(plan.genes.copy()))
        with metered(None):
            return super().__call__(*arguments, **keywords)

    def verdict(self, individual: Chromosome) -> Verdict:
        return self._judged(individual)[1]

    def _judged(self, individual: Chromosome) -> tuple[Any, Verdict]:
        if meter := running_meter():
            meter.tick()
        with metered(None):
            returned = super().__call__(individual)
            if self.func is basics.evaluate:
                verdict = returned, individual.fitness.violation if self.goal.constraints else 0.0
            else:
                verdict = _own_verdict(returned, self, individual)
        if meter:
            plan = individual.child(individual.genes.copy())
            plan.origin, (plan.fitness.values, plan.fitness.violation) = individual.origin, verdict
            meter.keep(plan)
        return returned, verdict

    def _has_the_goal(self, individual: Any) -> bool:
        """In a worker the goal is a copy, and so are its functions."""
        if not isinstance(individual, Chromosome):
            return False
        goals = self.goal, individual.fitness.goal
        ours, theirs = ((one.objectives, one.risk, one.limits, len(one.constraints)) for one in goals)
        return ours == theirs and (self.func is basics.evaluate or self._is_valid(individual))

    def _is_valid(self, plan: Chromosome) -> bool:
        return is_valid(self.problem.shop, np.ascontiguousarray(plan.genes, np.int32))

    def scored(self, plan: Chromosome) -> list[Chromosome]:
        """What a meter keeps, on the run's goal. Nothing, if that is no plan of the run's problem."""
        plan.fitness.goal, plan.genes = self.goal, np.ascontiguousarray(plan.genes, np.int32)
        if not plan.fitness.wvalues:
            if not self._is_valid(plan):
                return []
            with metered(None), generators_restored():
                plan.fitness.values, plan.fitness.violation = self.verdict(plan)
        plan.fitness.genes_mark = genes_mark(plan)
        return [plan]


def judge_of(toolbox: Toolbox, goal: Goal) -> Judge:
    if isinstance(evaluate := toolbox.evaluate, Judge):
        return evaluate
    is_alias = isinstance(evaluate, partial)
    judge = Judge(evaluate.func, *evaluate.args, **evaluate.keywords) if is_alias else Judge(evaluate)
    vars(judge).update(vars(evaluate) if is_alias else {}, alias=evaluate, problem=toolbox.problem, goal=goal)
    judge._rules, judge.decoder = _penalty_rules(evaluate), own_decoder(toolbox)
    return judge


def genes_mark(individual: Chromosome) -> int:
    return zlib.crc32(individual.as_bytes())


def evaluate_all(individuals: Sequence[Chromosome], toolbox: Toolbox, seeds: Random) -> list[Verdict]:
    """A user's functions find the global generators seeded from `seeds`."""
    goal = toolbox.goal
    with metered(None):
        if not needs_judging(toolbox, goal):
            # It draws nothing, and takes less time than seeding would.
            evaluate: Any = getattr(toolbox.evaluate, "alias", toolbox.evaluate)
            return [(values, 0.0) for values in toolbox.map(evaluate, individuals)]
        evaluate = partial(_seeded, judge_of(toolbox, goal))
        evaluate.__name__ = "evaluate"
        for individual in individuals:
            setattr(individual, _SEED, kernel_seed(seeds))
        try:
            with generators_restored():
                return list(toolbox.map(evaluate, individuals))
        finally:
            for individual in individuals:
                vars(individual).pop(_SEED, None)


def _seeded(judge: Judge, individual: Chromosome) -> Verdict:
    if hasattr(individual, _SEED):  # A user's `map` may have put another in its place.
        seed_generators(getattr(individual, _SEED))
    return judge.verdict(individual)


def _penalty_rules(evaluate: Any) -> list[Callable[[Chromosome], bool]]:
    """The feasibility tests of DEAP's penalty decorators around `evaluate`, which keep them in `fbty_fct`."""
    rules = []
    while evaluate is not None:
        held = inspect.getclosurevars(evaluate).nonlocals.values() if inspect.isfunction(evaluate) else ()
        rules += [one.fbty_fct for one in held if isinstance(one, DeltaPenalty | ClosestValidPenalty)]
        evaluate = getattr(evaluate, "func", None) or getattr(evaluate, "__wrapped__", None)
    return rules


def _own_verdict(
    returned: Any,
    judge: Judge,
    individual: Chromosome,
) -> Verdict:
    """A user's `evaluate` may set `fitness.violation`, or return infinity, for a plan that it rules out."""
    goal = individual.fitness.goal
    values = (
        list(returned) if hasattr(returned, "__len__") and not isinstance(returned, Interval | str) else []
    )
    if len(values) != len(goal.objectives):
        raise InputError(
            f"toolbox.evaluate must return a tuple with one value for each of {', '.join(goal.objectives)}, "
            f"not {shown(returned)}{_advice(len(values))}"
        )
    violation = max(0.0, float(individual.fitness.violation))
    if any(_is_infinite(value) for value in values):
        values, violation = [LARGEST_NUMBER if _is_infinite(one) else one for one in values], LARGEST_NUMBER
    if not all(is_feasible(individual) for is_feasible in judge._rules):
        violation = LARGEST_NUMBER
    if goal.constraints:
        violation = max(violation, Plan(judge.problem, individual, goal, judge.decoder).violation())
    try:
        return list(map(Interval.of, values)), min(violation, LARGEST_NUMBER)
    except InputError as error:
        raise InputError(f"toolbox.evaluate returned {shown(returned)}: {error}") from None


def _advice(count: int) -> str:
    """What to set so that an `evaluate` may return this many values."""
    if not count:
        return "; a single value is written (value,)"
    if count > len(OBJECTIVES):
        return "; to search on so many, pass a function for each in objectives, in place of an evaluate"
    names = ",".join(OBJECTIVES[:count])
    return (
        f'; to search on these, name as many objectives in order, as in toolbox.goal = Goal("{names}"), '
        f'or objectives="{names}". A value that is not the model\'s is reported as own_NAME'
    )


def _is_infinite(value: Any) -> bool:
    ends = value if isinstance(value, list | tuple) else [value]
    return any(isinstance(end, Real) and math.isinf(end) and end > 0 for end in ends)  # type: ignore[operator]
