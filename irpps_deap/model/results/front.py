"""A result's data, and the figures that follow from it."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

from attrs import field, frozen

from irpps_deap.dates.showing import moment_text
from irpps_deap.errors import InputError, shown
from irpps_deap.model.goals.goal import Goal
from irpps_deap.model.goals.limits import Limit, is_limit
from irpps_deap.model.goals.objectives import STANDARD_OBJECTIVES
from irpps_deap.model.goals.own import OwnObjective
from irpps_deap.model.plans.own_times import measured
from irpps_deap.model.plans.replay import Side, replay, replay_side
from irpps_deap.model.plans.rows import Solution
from irpps_deap.model.results.changes import Changes, count_changes
from irpps_deap.model.results.history import History
from irpps_deap.model.results.lateness import ignored_due_dates, tardiness_of
from irpps_deap.model.results.stability import Standing, standing
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.unused import left_out_notes
from irpps_deap.model.size_limits import LARGEST_NUMBER
from irpps_deap.model.text import number_text


def _solutions(values: Iterable[Solution]) -> tuple[Solution, ...]:
    return tuple(values)


def uncalled_note(aliases: Sequence[str]) -> str:
    names = ", ".join(f"toolbox.{alias}" for alias in aliases)
    return f"Registered, but never called by the search: {names}"


@frozen(repr=False)
class Front:
    """`Result` adds what is made from it: summaries, frames and files."""

    instance: Instance
    settings: Mapping[str, Any]
    solutions: tuple[Solution, ...] = field(converter=_solutions)
    statistics: Mapping[str, Any] = field(factory=dict)
    logbook: Sequence[Mapping[str, Any]] = field(default=(), eq=False)  # Not saved.
    history: History | None = None  # Only after a replan.
    bounds: Mapping[str, float] = field(factory=dict)  # For some objectives, a score that no plan beats.
    state: Mapping[str, Any] = field(factory=dict, eq=False)  # What the run kept in its own. Not saved.

    @cached_property
    def goal(self) -> Goal:
        """Own objectives are there by name alone, and of the constraints only the limits."""
        own, constraints = (self.settings.get(key, ()) for key in ("own_objectives", "constraints"))
        names = [
            OwnObjective(name) if name in own else name
            for name in self.settings.get("objectives", STANDARD_OBJECTIVES)
        ]
        limits = [Limit.read(text) for text in constraints if is_limit(text)]
        return Goal(names, self.settings["risk"], limits, delay=self.settings.get("delay", False))

    @property
    def reported(self) -> tuple[str, ...]:
        """The objectives that all its solutions state."""
        has_bill = self.instance.tariff and all("bill" in one.objectives for one in self.solutions)
        return tuple(dict.fromkeys([*self.goal.reported, *["bill"] * bool(has_bill)]))

    @property
    def decoder(self) -> str | None:
        """The name of the user's decoder that the times came from, if any."""
        return self.settings.get("decoder")

    def refuse_own_times(self, action: str) -> None:
        if self.decoder:
            raise InputError(
                f"cannot {action} it: its times come from the decoder {shown(self.decoder)}, and only the "
                "shop's own timing rule can be replayed with other times"
            )

    def side(self, plan: Solution, side: int) -> Side:
        """A plan's set-ups, gaps and totals at the low or the high times."""
        return replay_side(self.instance, plan.schedule, side, keeps_times=bool(self.decoder))

    def replayed(self, plan: Solution, objectives: Iterable[str]) -> Solution:
        """A plan checked and worked out anew, with at least those objectives that are built in."""
        rows = plan.schedule
        return measured(self.instance, rows) if self.decoder else replay(self.instance, rows, objectives)

    @property
    def now(self) -> float:
        """When its plans were made: at time 0, or at the last replan."""
        return self.history.now if self.history else 0.0

    @property
    def violations(self) -> Mapping[str, float]:
        """If no plan was feasible: by how much the least bad one breaks each constraint."""
        return self.statistics.get("violations", {})

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def scores(self) -> list[tuple[float, ...]]:
        """Each solution's scores on the objectives that were optimised."""
        return [self.goal.scores(solution.objectives) for solution in self.solutions]

    @cached_property
    def changes(self) -> list[Changes]:
        """After a replan: how many operations each solution gives another machine, or another order."""
        history = self.history
        return [count_changes(history.followed, one.schedule) for one in self.solutions] if history else []

    @cached_property
    def standings(self) -> list[Standing]:
        """After a replan that counted changes: each solution's."""
        history = self.history
        counts = history and history.weights is not None
        return [standing(history, self.instance, one) for one in self.solutions] if history and counts else []

    @property
    def side_scores(self) -> list[tuple[float, ...]]:
        """What dominance counts beside `scores`."""
        if not self.standings:
            return [()] * len(self.solutions)
        return [(one.weight, one.rush_late) for one in self.standings]

    @property
    def notes(self) -> list[str]:
        """What a reader must know to take the figures rightly."""
        notes = []
        if self.violations:
            broken = (
                "the rule in toolbox.evaluate"
                if amount >= LARGEST_NUMBER
                else f"{name} by {number_text(amount)}"
                for name, amount in self.violations.items()
            )
            notes.append(f"NO FEASIBLE PLAN was found. The least violation breaks {', '.join(broken)}.")
        if replaced := self.settings.get("from_evaluate"):
            notes.append(
                f"{', '.join(replaced)}: the values that toolbox.evaluate gave, which are not the model's."
                + " A decoder that gives other rows each time has this effect too." * bool(self.decoder)
            )
        if self.decoder:
            notes.append(f"The times come from the decoder {shown(self.decoder)}, and are not simulated.")
        if aliases := self.statistics.get("uncalled"):
            notes.append(f"{uncalled_note(aliases)}.")
        if self.history:
            now = moment_text(self.now, self.instance)
            scope = "A plan's own figures cover only the work that had not begun; times still count from 0."
            notes += [f"Replanned at {now}. {scope}", *self.history.notes]
        if ignored := ignored_due_dates(self.goal, self.instance):
            notes.append(ignored)
        if tariff := self.instance.tariff:
            (last, price), ends = (
                tariff.prices[-1],
                (one.objectives["makespan"].high for one in self.solutions),
            )
            if not self.goal.counts_bill:
                notes.append("The search ignores the tariff; add bill to the objectives.")
            if not tariff.period and 0 < last < max(ends, default=0):
                notes.append(
                    f"The prices end at {moment_text(last, self.instance)}; "
                    f"from then on, the price is taken to be {number_text(price)}."
                )
        return notes + left_out_notes(self.history.instance if self.history else self.instance)

    @cached_property
    def tardiness_scores(self) -> list[float]:
        """Each solution's, also if tardiness was no objective."""
        return [tardiness_of(self.instance, one).score(self.goal.risk) for one in self.solutions]
