"""A Pareto front with all that is needed to read and repeat it."""

from typing import Any

from attrs import frozen

from irpps_deap.errors import InputError
from irpps_deap.files import PathLike, write_file
from irpps_deap.model.checks import set_fields
from irpps_deap.model.json_text import json_text
from irpps_deap.model.plans.rows import Solution
from irpps_deap.model.results import named_plans
from irpps_deap.model.results.changes import Changes
from irpps_deap.model.results.front import Front
from irpps_deap.model.results.stability import SIDE_OBJECTIVES
from irpps_deap.model.results.summary import headline, summary_text

RESULT_FORMAT = "irpps-result"


@frozen(repr=False)
class Result(Front):
    """Mutually non-dominated solutions. Plans are numbered from 1, in the order of `solutions`."""

    def highlights(self) -> dict[str, int]:
        """The index of each plan that stands out, by its title."""
        return named_plans.highlights(self)

    def summary(self, plan: Solution | None = None) -> str:
        """What was run, and the plans that stand out. After a replan, also the whole day with `plan`."""
        return summary_text(self, plan)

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
        is_delayed = any(row.not_before for solution in self.solutions for row in solution.schedule)
        return {
            "format": f"{RESULT_FORMAT}/{max(3 * is_delayed, *(one.version for one in instances))}",
            "instance": self.instance.to_dict(),
            "settings": settings,
            "statistics": dict(self.statistics),
            **({"bounds": dict(self.bounds)} if self.bounds else {}),
            **({"history": self.history.to_dict()} if self.history else {}),
            "solutions": solutions,
        }

    def save(self, path: PathLike) -> None:
        write_file(path, json_text(self.to_dict()))

    def __repr__(self) -> str:
        return f"<Result {headline(self)}>"


Result.__setstate__ = set_fields  # type: ignore[attr-defined]


def require_result(given: Any) -> None:
    if not isinstance(given, Result):
        advice = "irpps_deap.load_result reads one from its file"
        if hasattr(given, "schedule"):
            advice = (
                "give the result first, and then this plan; in a search, simulate the plan of an objective"
            )
        if hasattr(given, "schedule") and hasattr(given, "instance"):
            advice = "of the functions for results, only simulate takes the plan that an objective is given"
        raise InputError(f"expected a Result, not a {type(given).__name__}; {advice}")
