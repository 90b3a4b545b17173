"""A Pareto front with all that is needed to read and repeat it."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

from attrs import field, frozen

from irpps_deap.files import PathLike, write_file
from irpps_deap.model import ranking
from irpps_deap.model.disturbance import Changes, count_changes
from irpps_deap.model.goal import STANDARD_OBJECTIVES, Goal
from irpps_deap.model.history import History
from irpps_deap.model.instance import Instance
from irpps_deap.model.json_text import json_text
from irpps_deap.model.lateness import tardiness_of
from irpps_deap.model.limits import LARGEST_NUMBER
from irpps_deap.model.own import Limit, OwnObjective
from irpps_deap.model.schedule import Solution
from irpps_deap.model.steadiness import SIDE_OBJECTIVES, Standing, rush_first, stable_costs, standing
from irpps_deap.model.text import (
    counted,
    interval_text,
    number_text,
    objective_label,
    printable,
    text_table,
)
from irpps_deap.model.wall_clock import date_of, moment_text
from irpps_deap.model.whole_day import day_totals

_TABLE_WIDTH = 110
RESULT_FORMAT = "irpps-result"
CARRY_ON, SLOT_IN = "carry-on", "slot-in"


def _solutions(values: Iterable[Solution]) -> tuple[Solution, ...]:
    return tuple(values)


@frozen(repr=False)
class Result:
    """Mutually non-dominated solutions. Plans are numbered from 1, in the order of `solutions`."""

    instance: Instance
    settings: Mapping[str, Any]
    solutions: tuple[Solution, ...] = field(converter=_solutions)
    statistics: Mapping[str, Any] = field(factory=dict)
    logbook: Sequence[Mapping[str, Any]] = field(default=(), eq=False)  # Not saved.
    history: History | None = None  # Only after a replan.

    @cached_property
    def goal(self) -> Goal:
        """Own objectives are there by name alone, and of the constraints only the limits."""
        own, constraints = (self.settings.get(key, ()) for key in ("own_objectives", "constraints"))
        names = [
            OwnObjective(name) if name in own else name
            for name in self.settings.get("objectives", STANDARD_OBJECTIVES)
        ]
        limits = [Limit.read(text) for text in constraints if "<=" in text]
        return Goal(names, self.settings["risk"], limits)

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
            )
        if self.history:
            now = moment_text(self.now, self.instance)
            scope = "A plan's own figures cover only the work that had not begun; times still count from 0."
            notes += [f"Replanned at {now}. {scope}", *self.history.notes]
        if ignored := self.goal.ignored_due_dates(self.instance):
            notes.append(ignored)
        return notes

    @cached_property
    def _tardiness(self) -> list[float]:
        return [tardiness_of(self.instance, one).score(self.goal.risk) for one in self.solutions]

    def recommended(self, allowed: Sequence[int]) -> int:
        """The index of the plan to follow, among these indices."""
        # The hours that have passed would make any delay look small.
        now = self.history.now if self.history else 0.0
        zeros = [now if name == "makespan" else 0.0 for name in self.goal.objectives]
        scores = [[score - zero for score, zero in zip(row, zeros)] for row in self.scores]
        if self.history and self.standings:
            # To change a share of the old plan is a loss of that share.
            whole = sum(self.history.weights or ()) or 1
            scores = [[*row, whole + own.weight] for row, own in zip(scores, self.standings)]
            allowed = rush_first(self.standings, allowed)
        return ranking.recommended(scores, self._tardiness, allowed)

    def balanced(self, allowed: Sequence[int]) -> int:
        """Plans that are there only for their few changes do not stretch the front."""
        scores = self.scores
        front = ranking.undominated(scores, allowed) if self.standings else allowed
        return front[ranking.balanced([scores[index] for index in front])]

    def stable(self, allowed: Sequence[int]) -> int:
        scores = self.scores
        if not (self.history and self.standings):
            changes = [sum(self.changes[index]) for index in allowed]
            return allowed[ranking.least(changes, [scores[index] for index in allowed])]
        costs = stable_costs(self.history, self.instance, self.solutions, self.standings, self.goal.risk)
        return min(allowed, key=costs.__getitem__)

    def slot_in(self, allowed: Sequence[int]) -> int | None:
        """The best plan that changes only what it must, if there is one."""
        unchanged = [index for index in allowed if self.standings and not self.standings[index].changes]
        return self.stable(unchanged) if unchanged else None

    def highlights(self) -> dict[str, int]:
        """The index of each plan that stands out, by its title."""
        scores, names = self.scores, self.goal.objectives
        found = {
            ranking.TITLES.get(name, f"least {name}"): ranking.least(values, scores)
            for name, values in zip(names, zip(*scores))
        }
        if len(names) > 1 and scores:
            found["balanced"] = self.balanced(range(len(scores)))
            found["recommended"] = self.recommended(range(len(scores)))
        if self.changes:
            found["stable"] = self.stable(range(len(scores)))
            if (slotted := self.slot_in(range(len(scores)))) is not None:
                found[SLOT_IN] = slotted
        return found

    def summary(self, plan: Solution | None = None) -> str:
        """What was run, and the plans that stand out. After a replan, also the whole day with `plan`."""
        names, history = self.goal.reported, self.history
        rows = [["", "plan", *(objective_label(name, self.instance.units) for name in names)]]
        has_dates = bool(date_of(0, self.instance))
        rows[0] += ["ends by"] if has_dates else []
        rows[0] += ["other machine", "other order"] if history else []

        def add(title: str, number: str, solution: Solution, changes: Iterable[int]) -> None:
            intervals = (interval_text(solution.objectives[name]) for name in names)
            end = [moment_text(solution.objectives["makespan"].high, self.instance)] if has_dates else []
            rows.append([title, number, *intervals, *end, *map(str, changes)])

        for title, index in self.highlights().items():
            add(title, str(index + 1), self.solutions[index], self.changes[index] if history else ())
        if history and history.carry_on:
            add(CARRY_ON, "", history.carry_on, count_changes(history.followed, history.carry_on.schedule))
        if has_dates and len(text_table(rows).partition("\n")[0]) > _TABLE_WIDTH:
            for row in rows:  # The date says what the makespan does.
                del row[2 + names.index("makespan")]
        blocks = self._headline(), text_table(rows), self._whole_day(plan), "\n".join(self.notes)
        return printable("\n\n".join(filter(None, blocks)))

    def _whole_day(self, plan: Solution | None) -> str:
        if not self.history or not self.solutions:
            return ""
        plan = plan or self.solutions[self.highlights().get("balanced", 0)]
        numbers = (f"plan {number}" for number, one in enumerate(self.solutions, 1) if one is plan)
        title = next(numbers, CARRY_ON if plan is self.history.carry_on else "this plan")
        return f"The whole day, with {title}:\n{day_totals(self, plan).summary()}"

    def _headline(self) -> str:
        text = f"{self.instance.name or 'Result'}: {counted(len(self.solutions), 'plan')}"
        if "algorithm" in self.settings:
            text += f" from {self.settings['algorithm']}"
        if {"generations", "seconds"} <= self.statistics.keys():
            generations = counted(int(self.statistics["generations"]), "generation")
            text += f", after {generations} and {self.statistics['seconds']:.1f} s"
        text += "" if self.feasible else " (none feasible)"
        return text + (" (proven optimal)" if self.statistics.get("stopped_by") == "optimal" else "")

    def to_frame(self) -> Any:
        """A pandas frame indexed by plan number: each objective's score, low end and high end."""
        import pandas as pd

        columns: dict[str, list[Any]] = {}
        for name in self.goal.reported:
            intervals = [solution.objectives[name] for solution in self.solutions]
            columns[name] = [interval.score(self.goal.risk) for interval in intervals]
            columns[f"{name}_low"] = [interval.low for interval in intervals]
            columns[f"{name}_high"] = [interval.high for interval in intervals]
        for name, counts in zip(Changes._fields, zip(*self.changes)):
            columns[f"changed_{name}"] = list(counts)
        return pd.DataFrame(columns, index=pd.RangeIndex(1, len(self.solutions) + 1, name="plan"))

    def to_dict(self) -> dict[str, Any]:
        instances = [self.instance, *([self.history.instance] if self.history else [])]
        solutions = [solution.to_dict() for solution in self.solutions]
        for index, changes in enumerate(self.changes):
            solutions[index] = {"changes": changes._asdict(), **solutions[index]}
        settings = dict(self.settings)
        if self.standings:
            # So that any reader finds the solutions non-dominated on the objectives of the file.
            settings["objectives"] = [*self.goal.objectives, *SIDE_OBJECTIVES]
            for solution, sides in zip(solutions, self.side_scores):
                solution["objectives"] |= {
                    name: [value, value] for name, value in zip(SIDE_OBJECTIVES, sides)
                }
        return {
            "format": f"{RESULT_FORMAT}/{max(one.version for one in instances)}",
            "instance": self.instance.to_dict(),
            "settings": settings,
            "statistics": dict(self.statistics),
            **({"history": self.history.to_dict()} if self.history else {}),
            "solutions": solutions,
        }

    def save(self, path: PathLike) -> None:
        write_file(path, json_text(self.to_dict()))

    def __repr__(self) -> str:
        return f"<Result {self._headline()}>"
