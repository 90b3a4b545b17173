"""A plan's objectives and its breaches of constraints, with a user's own functions."""

from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from irpps_deap.errors import InputError, at
from irpps_deap.kernels.problem import Problem
from irpps_deap.model.goals.goal import Goal
from irpps_deap.model.goals.limits import Limit
from irpps_deap.model.goals.objectives import OBJECTIVES
from irpps_deap.model.goals.own import OptionSum, breach, name_of
from irpps_deap.model.interval import Interval
from irpps_deap.model.plans.rows import Row, Solution
from irpps_deap.model.results.lateness import limited
from irpps_deap.model.results.result import Result
from irpps_deap.model.shop.instance import Instance
from irpps_deap.operators.decoding import Decoder, decoded, decoder_name
from irpps_deap.operators.types import Chromosome

_tables: "WeakKeyDictionary[Problem, WeakKeyDictionary[OptionSum, np.ndarray]]" = WeakKeyDictionary()


def option_values(problem: Problem, objective: OptionSum) -> np.ndarray:
    """The low and the high end for each row of `shop.options`."""
    known = _tables.setdefault(problem, WeakKeyDictionary())
    if objective not in known:
        instance = problem.instance
        values = [
            objective.value(op, option) for op in instance.operations for option, _ in instance.choices[op.id]
        ]
        known[objective] = np.array(values, float).reshape(-1, 2)[problem.shop.options["original"]]
    return known[objective]


class Plan:
    """What a user's function is given. `objectives` has the built-in ones, and the own ones before it."""

    def __init__(
        self, problem: Problem, individual: Chromosome, goal: Goal, decoder: Decoder | None = None
    ) -> None:
        self._problem, self._goal, self._decoder, self.extra = problem, goal, decoder, individual.extra
        self.instance: Instance = problem.instance
        genes = individual.genes
        if decoder:
            own = decoded(decoder, individual, problem)
            # The decoder may have taken other options than the genes name.
            genes = problem.encode(own.schedule) if goal.sums else genes
        self._rows, self.objectives = problem.rows(genes)
        if decoder:
            self.objectives, vars(self)["schedule"] = dict(own.objectives), own.schedule
        for name, function in goal.own.items():
            if isinstance(function, OptionSum):
                chosen = self._rows["option"][self._rows["option"] >= 0]
                self.objectives[name] = Interval.of(option_values(problem, function)[chosen].sum(axis=0))
            elif function is None:
                raise InputError(
                    f"objective {name} came from a file, and has no function; pass it in objectives"
                )
            else:
                value = function(self)
                with at(f"objective {name}"):
                    self.objectives[name] = Interval.of(value)

    @cached_property
    def schedule(self) -> tuple[Row, ...]:
        return self._problem.schedule(self._rows)

    def to_frame(self) -> Any:
        return Solution(self.objectives, self.schedule).to_frame()

    def as_result(self) -> Result:
        """A result of this plan alone, with all the built-in objectives."""
        plan = Solution({name: self.objectives[name] for name in OBJECTIVES}, self.schedule)
        decoder = {"decoder": decoder_name(self._decoder)} if self._decoder else {}
        return Result(self.instance, {"risk": self._goal.risk, "objectives": OBJECTIVES, **decoder}, [plan])

    def breaches(self) -> list[tuple[str, float]]:
        """Each constraint's name, and by how much it is broken."""
        return [
            (str(one), one.excess(limited(one.objective, self.instance, self)))
            if isinstance(one, Limit)
            else (name_of(one), breach(one, self))
            for one in self._goal.constraints
        ]

    def violation(self) -> float:
        return sum((amount for _, amount in self.breaches()), 0.0)
