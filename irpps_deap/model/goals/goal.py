"""What a search minimises, and within which constraints."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any

import attrs
from attrs import field, frozen

from irpps_deap.errors import InputError, shown, unknown
from irpps_deap.model.checks import amount, naming_errors, no_repeats, set_fields
from irpps_deap.model.goals.defaults import COMPROMISES
from irpps_deap.model.goals.limits import Limit
from irpps_deap.model.goals.objectives import (
    BUILT_IN,
    OBJECTIVES,
    STANDARD_OBJECTIVES,
    TABLE,
    with_underscores,
)
from irpps_deap.model.goals.own import OptionSum, OwnObjective, PlanFunction, name_of
from irpps_deap.model.interval import DEFAULT_RISK, Interval

# `pick` gives these a meaning of their own.
_RESERVED = (*COMPROMISES, "stable", "carry_on")

Objectives = str | PlanFunction | Iterable[str | PlanFunction]
Constraints = str | PlanFunction | Iterable[str | PlanFunction | Limit]


def _objective(given: Any, number: int) -> str:
    if isinstance(given, OwnObjective):
        return given
    if callable(given):
        name = name_of(given)
        if name in (*OBJECTIVES, *_RESERVED):
            raise InputError(f"the name {shown(name)} is taken; give the function another")
        return OwnObjective.of(name if name.isidentifier() else f"objective_{number}", given)
    if given not in BUILT_IN:
        raise InputError(unknown("objective", given, BUILT_IN))
    return given


def _objectives(given: Objectives) -> tuple[str, ...]:
    if callable(given) or isinstance(given, OwnObjective):
        given = [given]
    elif isinstance(given, str):
        given = with_underscores(given).replace(",", " ").split()
    chosen = tuple(_objective(one, number) for number, one in enumerate(given, 1))
    if not chosen:
        raise InputError(f"name at least one of {', '.join(BUILT_IN)}")
    no_repeats("objective", chosen)
    return chosen


def _constraints(given: Constraints) -> tuple[Limit | PlanFunction, ...]:
    constraints: list[Limit | PlanFunction] = []
    for one in [given] if callable(given) or isinstance(given, str) else given:
        if isinstance(one, str):
            constraints += map(Limit.read, re.split(r"[,;](?!\d)", one))
        elif callable(one) or isinstance(one, Limit):
            constraints.append(one)
        else:
            raise InputError(f"expected a function or a limit such as 'makespan<=40', not {shown(one)}")
    return tuple(constraints)


def _rule(rule: Callable[[Any, Any], bool] | None) -> Callable[[Any, Any], bool] | None:
    if rule is not None and not callable(rule):
        raise InputError(f"expected a function of two fitnesses, not {shown(rule)}")
    return rule


@frozen(field_transformer=naming_errors, getstate_setstate=False)
class Goal:
    """The objectives, the risk with which their intervals are scored, and the constraints.

    An objective is a name or a function of a plan; `objectives` then holds the names. A constraint is a limit
    on a worst case, such as "energy<=900", or a function that says by how much a plan breaks a rule.
    With `delay`, or if the bill counts, a search may hold work back.
    """

    objectives: tuple[str, ...] = field(converter=_objectives, default=STANDARD_OBJECTIVES)
    risk: float = field(converter=amount, default=DEFAULT_RISK)
    constraints: tuple[Limit | PlanFunction, ...] = field(converter=_constraints, default=())
    # During a run, a user's `toolbox.dominates`. It rides here so that every fitness can obey it.
    ranking: Callable[[Any, Any], bool] | None = field(converter=_rule, default=None, repr=False)
    delay: bool = field(converter=bool, default=False, repr=False)

    def __attrs_post_init__(self) -> None:
        for limit in self.limits:
            if limit.objective not in (*BUILT_IN, *self.objectives):
                raise InputError(f"{limit}: {unknown('objective', limit.objective, (*BUILT_IN, *self.own))}")

    def __getstate__(self) -> dict[str, Any]:
        return attrs.asdict(self, recurse=False)

    __setstate__ = set_fields

    @cached_property
    def own(self) -> dict[str, PlanFunction | None]:
        """The function of each objective that is not built in."""
        return {str(name): name.function for name in self.objectives if isinstance(name, OwnObjective)}

    @cached_property
    def sums(self) -> dict[str, OptionSum]:
        return {name: function for name, function in self.own.items() if isinstance(function, OptionSum)}

    @cached_property
    def limits(self) -> tuple[Limit, ...]:
        return tuple(one for one in self.constraints if isinstance(one, Limit))

    @cached_property
    def calls_python(self) -> bool:
        """Whether judging a plan takes a function that the compiled search cannot see."""
        return len(self.own) > len(self.sums) or len(self.constraints) > len(self.limits)

    @cached_property
    def counted(self) -> frozenset[str]:
        """The objectives that are minimised or limited."""
        return frozenset([*map(str, self.objectives), *(limit.objective for limit in self.limits)])

    @cached_property
    def counts_bill(self) -> bool:
        """A user's function may have that name too, in a shop without a tariff."""
        return "bill" in self.counted and "bill" not in self.own

    @property
    def delays(self) -> bool:
        return self.delay or self.counts_bill

    @property
    def heeds_due_dates(self) -> bool:
        return any(TABLE[name].heeds_due_dates for name in self.counted & TABLE.keys())

    @property
    def reported(self) -> tuple[str, ...]:
        """The objectives that every solution states, optimised or not."""
        return (
            *(name for name in OBJECTIVES if name in STANDARD_OBJECTIVES or name in self.counted),
            *["bill"] * self.counts_bill,
            *self.own,
        )

    def scores(self, intervals: Mapping[str, Interval]) -> tuple[float, ...]:
        return tuple(intervals[name].score(self.risk) for name in self.objectives)


def built_in_objectives(goal: Goal) -> list[str]:
    """Those that can be searched again without the user's functions."""
    return [name for name in goal.objectives if name in BUILT_IN and name not in goal.own]
