"""A plan that ends new orders early, and what it costs the others."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import attrs

from irpps_deap.algorithms.solve import solve
from irpps_deap.dates.showing import whole_minutes
from irpps_deap.kernels.problem import Problem, with_delays
from irpps_deap.kernels.shop import DELAY
from irpps_deap.model.goals.goal import Goal, built_in_objectives
from irpps_deap.model.goals.objectives import OBJECTIVES
from irpps_deap.model.plans.replay import replay
from irpps_deap.model.plans.rows import Solution
from irpps_deap.model.results.history import step_of
from irpps_deap.model.results.lateness import limited
from irpps_deap.model.results.result import Result
from irpps_deap.model.results.stability import mean_time
from irpps_deap.model.shop.commitments import Commitments
from irpps_deap.model.shop.entities import Part
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.products import last_of
from irpps_deap.model.tolerances import exceeds
from irpps_deap.replanning.carry_on import as_a_plan, patched_plan
from irpps_deap.replanning.events.entries import Events
from irpps_deap.replanning.progress.followed_plan import Followed
from irpps_deap.replanning.situation import Situation, assess
from irpps_deap.replanning.stability.annealer import ChangeAnnealer
from irpps_deap.replanning.stability.terms import with_stability
from irpps_deap.replanning.waiting_parts import standing_alone

# What an hour past its limit costs for another order, beside an hour for the new one. It rises from
# search to search, as one that is firm from the start hardly moves.
_FIRM = 1e3
_RISING, _NEGLIGIBLE = (0.5, 4, _FIRM), 1e-3
_CALMING = 0.2  # The share of the time in which changes are taken back.
_CALMING_HEAT = 0.4  # In prices of a change.
_WORST_CASE = math.sqrt(3)
Targets = Mapping[str, tuple[float, float]]  # For some parts, a due time and a priority.


class Offer(NamedTuple):
    """`result` has one plan, whose worst case meets the `dates` of the new orders.

    `pays` has the other orders that it makes late or later, with their worst ends before and after.
    """

    dates: Mapping[str, float]
    pays: Mapping[str, tuple[float, float]]
    result: Result


def _worst_ends(plan: Solution) -> dict[str, float]:
    return {row.part: row.end.high for row in plan.schedule}


class Offers:
    """For new `parts` that join a plan at a time. `search` has the seed and the workers."""

    def __init__(
        self, result: Result, plan: Solution, now: float, parts: Sequence[Part], search: Mapping[str, Any]
    ) -> None:
        self._old, self._plan, self._now, self._parts = result, plan, now, parts
        situation, commitments = self._situation(parts)
        self._shop, self._start = situation.history.instance, situation.start
        self._ends, self._new = _worst_ends(self._start), {part.id for part in parts}
        # Without a due date, any delay of an order is one.
        undated = (own for own in self._shop.orders.values() if all(one.due is None for one in own))
        ending = {one.id for one in self._shop.parts if one.due is not None}.union(*map(last_of, undated))
        self._limits = {
            name: max(end, self._shop.part[name].due or 0)
            for name, end in self._ends.items()
            if name in ending and name not in self._new
        }
        self._last = [name for name in last_of([one for one in parts if one.defects]) if name in self._ends]
        self._searched, self._search = situation.remaining.replace(commitments=commitments), search

    def _situation(self, parts: Sequence[Part]) -> tuple[Situation, Commitments]:
        events = Events(update_parts=parts, takeover=self._now > self._old.now)
        situation = assess(self._old, self._plan, self._now, None, events)
        return with_stability(situation, self._old, self._plan, None, ())

    def _pays(self, plan: Solution) -> dict[str, tuple[float, float]]:
        ends = _worst_ends(plan)
        harmed = sorted(
            (name for name, limit in self._limits.items() if exceeds(ends[name], limit)), key=ends.__getitem__
        )
        found: dict[str, tuple[float, float]] = {}
        for name in harmed:
            order = self._shop.order_of[name]
            own = [one.id for one in self._shop.orders[order] if one.id in self._limits]
            before, after = (max(times[one] for one in own) for times in (self._ends, ends))
            # One unit may slip while the last one does not.
            found |= (
                {order: (before, after)} if exceeds(after, before) else {name: (self._ends[name], ends[name])}
            )
        return found

    def _aiming(self, targets: Targets) -> Instance:
        terms = {name: {"due": due, "priority": priority} for name, (due, priority) in targets.items()}
        parts = (one.replace(**terms.get(one.id, {"due": None})) for one in self._searched.parts)
        return self._searched.replace(parts=parts)

    def _solved(self, start: Solution, others: float, new: Targets, seconds: float) -> Solution:
        shop = self._aiming({**{name: (limit, others) for name, limit in self._limits.items()}, **new})
        aim: dict[str, Any] = {"objectives": "tardiness", "risk": _WORST_CASE, **self._search}
        aim["delay"] = self._old.goal.delays
        return solve(shop, start=[start], time_limit=seconds, **aim).solutions[0]

    def _end(self, plan: Solution) -> float:
        return round(sum(map(_worst_ends(plan).__getitem__, self._last)), 6)

    def _calmed(self, plan: Solution, seconds: float) -> Solution:
        """With as few changes to the old plan as leave every order within its limit, or where it is."""
        ends = _worst_ends(plan)
        limits = {name: max(ends[name], self._limits.get(name, 0)) for name in (*self._limits, *self._last)}
        problem = Problem(self._aiming({name: (limit, 1) for name, limit in limits.items()}))
        old, genes = (problem.encode(one.schedule) for one in (self._start, plan))
        weights = [float(row.part not in self._new) for row in self._start.schedule]
        annealer = ChangeAnnealer(problem, Goal("makespan"), old, weights, self._search["seed"])
        annealer.hold_to(0, 0, 0)
        annealer.hurry(dict.fromkeys(limits, _FIRM / mean_time(problem.instance)))
        annealer.anneal(old, 0, 0, 0, 1, math.inf)  # So that compiling takes none of the time.
        genes = annealer.anneal(
            with_delays(genes, len(old) > DELAY), 1, problem.size, _CALMING_HEAT, math.inf, seconds
        )
        ends = _worst_ends(calm := problem.decode(genes, OBJECTIVES))
        return plan if any(exceeds(ends[name], limit) for name, limit in limits.items()) else calm

    def harmless(self, seconds: float, hint: Solution | None = None) -> Solution:
        """The soonest plan found that keeps every other order in its limit. A `hint` has other defects."""
        found, at_once = [self._start], dict.fromkeys(self._last, (self._now, 1))
        if hint:
            found.append(
                as_a_plan(self._searched, patched_plan(self._searched, list(map(step_of, hint.schedule))))
            )
        for priority in _RISING:
            found.append(self._solved(found[-1], priority, at_once, (1 - _CALMING) * seconds / len(_RISING)))
        return self._calmed(
            min((one for one in found if not self._pays(one)), key=self._end), _CALMING * seconds
        )

    def soonest(self, harmless: Solution, seconds: float) -> Solution:
        """First the date alone counts, and then what it costs the others."""
        share = (1 - _CALMING) * seconds / 2
        rushed = self._solved(harmless, _NEGLIGIBLE, dict.fromkeys(self._last, (self._now, 1)), share)
        if self._end(rushed) >= self._end(harmless):
            return harmless
        ends = _worst_ends(rushed)
        kinder = self._solved(rushed, 1, {name: (ends[name], _FIRM) for name in self._last}, share)
        return self._calmed(min(kinder, rushed, key=self._end), _CALMING * seconds)

    def offer(self, plan: Solution, earliest: Mapping[str, float] | None = None) -> Offer:
        """The promised dates become the due dates, unless later ones were given."""
        dates, order_of = dict(earliest or {}), self._shop.order_of
        for name, end in _worst_ends(plan).items():
            if name in self._new:
                dates[order_of[name]] = max(
                    dates.get(order_of[name], 0), whole_minutes(end, self._shop, math.ceil)
                )
        dues = {name: max(dates[order_of[name]], self._shop.part[name].due or 0) for name in self._last}
        situation = self._situation([one.replace(due=dues.get(one.id, one.due)) for one in self._parts])[0]
        searched, history = (
            situation.remaining,
            Followed(self._plan).recorded_in(situation.history, self._old),
        )
        stated, goal = searched.replace(commitments=Commitments()), self._old.goal
        solution = standing_alone(replay(searched, plan.schedule, OBJECTIVES), searched, stated)
        limits = [one for one in goal.limits if one.objective in solution.objectives]
        kept = [
            str(one) for one in limits if not exceeds(limited(one.objective, stated, solution).high, one.most)
        ]
        lost = [one for one in self._old.settings.get("constraints", ()) if one not in kept]
        history = attrs.evolve(
            history,
            weights=None,
            carry_on=history.carry_on and standing_alone(history.carry_on, searched, stated),
            notes=(
                *history.notes,
                *[f"This plan need not keep the earlier constraint {', '.join(lost)}."] * bool(lost),
            ),
        )
        settings = {
            "algorithm": "promise",
            "risk": goal.risk,
            "objectives": built_in_objectives(goal) or ["makespan"],
            **({"constraints": kept} if kept else {}),
            **({"delay": True} if goal.delay else {}),
        }
        return Offer(dates, self._pays(solution), Result(stated, settings, [solution], history=history))
