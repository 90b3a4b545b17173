"""`compare`: the same work in changed shops."""

from collections.abc import Iterator, Mapping
from os import PathLike as OsPath
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from attrs import frozen

from irpps_deap.algorithms.solve import solve
from irpps_deap.dates.showing import date_of, moment_text, span_text
from irpps_deap.errors import InputError, require_whole
from irpps_deap.files import PathLike
from irpps_deap.model.goals.goal import built_in_objectives
from irpps_deap.model.goals.objectives import objective_label
from irpps_deap.model.results.lateness import by_order
from irpps_deap.model.results.result import Result, require_result
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.text import number_text, printable, text_table
from irpps_deap.planning.picking import Rule, pick
from irpps_deap.replanning.events.entries import Events
from irpps_deap.replanning.situation import Situation, assess
from irpps_deap.replanning.stability.terms import with_stability

AS_IT_IS, MISSED, ENDS_BY = "as it is", "late or at risk", "ends by"
_TIMES = ("makespan", "max_load", "tardiness", "flow_time", ENDS_BY)
_LEAST_NOISE = 0.005  # A share of the figure: runs that agree may only have started alike.


class Case(NamedTuple):
    """`figures` has the best of each run, for each objective and for the count of orders that may be late."""

    figures: Mapping[str, tuple[float, ...]]
    notes: tuple[str, ...]


@frozen(repr=False)
class Comparison:
    instance: Instance
    cases: Mapping[str, Case]
    seconds: float

    def difference(self, case: str, figure: str) -> float:
        """Between the medians. Below 0 is better than the shop as it is."""
        return median(self.cases[case].figures[figure]) - median(self.cases[AS_IT_IS].figures[figure])

    def is_noise(self, case: str, figure: str) -> bool:
        """Whether the difference is no more than the runs of the two shops differ among themselves."""
        ours, base = (self.cases[name].figures[figure] for name in (case, AS_IT_IS))
        spread = max(ours) - min(ours) + max(base) - min(base)
        return abs(self.difference(case, figure)) <= max(spread, _LEAST_NOISE * abs(median(base)), 1e-6)

    def _cell(self, case: str, figure: str) -> str:
        shop, value, change = (
            self.instance,
            median(self.cases[case].figures[figure]),
            self.difference(case, figure),
        )
        is_time = figure in _TIMES
        text, by = (span_text(one, shop) if is_time else number_text(one) for one in (value, abs(change)))
        text = moment_text(value, shop) if figure == ENDS_BY else text
        if case == AS_IT_IS:
            return text
        mark = "same" if abs(change) < 1e-6 else f"{'-+'[change > 0]}{by}{' ~' * self.is_noise(case, figure)}"
        return f"{text} ({mark})"

    def _title(self, figure: str) -> str:
        is_plain = figure in (MISSED, *_TIMES)
        return figure.replace("_", " ") if is_plain else objective_label(figure, self.instance.units)

    def _lines(self) -> Iterator[str]:
        figures = self.cases[AS_IT_IS].figures
        rows = [[self._title(one), *(self._cell(name, one) for name in self.cases)] for one in figures]
        yield text_table([["", *self.cases], *rows])
        runs = len(next(iter(figures.values())))
        yield f"\nEach best score is the median of {runs} searches of {self.seconds:g} s from one plan."
        yield "~ marks a difference that is within the search's own noise, and so shows nothing."
        for name, case in list(self.cases.items())[1:]:
            yield f"\n{name}:"
            if all(self.is_noise(name, one) for one in figures):
                yield "  No difference is beyond the noise. If one looks large, try a longer --time-limit."
            yield from (f"  {note}" for note in case.notes)

    def __repr__(self) -> str:
        return printable("\n".join(self._lines()))


def _best(found: Result, situation: Situation) -> dict[str, float]:
    figures = dict(zip(found.goal.objectives, map(min, zip(*found.scores))))
    if date_of(0, found.instance):  # A score is no date on which any plan ends.
        figures[ENDS_BY] = min(plan.objectives["makespan"].high for plan in found.solutions)
    dues = [by_order(found.instance, plan, situation.history) for plan in found.solutions]
    return figures | (
        {MISSED: min(sum(not (one.is_on_time or one.done) for one in own.values()) for own in dues)}
        if dues[0]
        else {}
    )


def compare(
    result: Result,
    *shops: Instance | PathLike,
    plan: Rule = None,
    time_limit: float = 3,
    runs: int = 3,
    workers: int | None = None,
    encoding: str | None = None,
) -> Comparison:
    """Plan what remains of a result in its own shop and in changed ones, from one plan and with one budget.

    Each shop gets `runs` searches of `time_limit` seconds. Their parts are not read.
    """
    require_result(result)
    result.refuse_own_times("compare")
    require_whole("runs", runs, 2, 100)
    if not shops:
        raise InputError("name at least one changed shop")
    whole, followed, goal = (result.history or result).instance, pick(result, plan), result.goal
    objectives = built_in_objectives(goal)
    objectives += ["tardiness"] * (
        any(one.due is not None for one in whole.parts) and "tardiness" not in objectives
    )
    prepared = {}
    for number, shop in enumerate((None, *shops)):
        name = (
            AS_IT_IS
            if shop is None
            else Path(shop).name
            if isinstance(shop, str | OsPath)
            else f"shop {number}"
        )
        situation = assess(result, followed, result.now, None, Events(shop=shop, takeover=False), encoding)
        prepared[f"{name} ({number})" if name in prepared else name] = (
            *with_stability(situation, result, followed, None, ()),
            situation.changes,
        )
    cases = {}
    for name, (situation, commitments, notes) in prepared.items():
        settings: dict[str, Any] = {
            "objectives": objectives or "makespan",
            "risk": goal.risk,
            "delay": goal.delay,
            "workers": workers,
        }
        instance = situation.remaining.replace(commitments=commitments)
        bests = [
            _best(
                solve(instance, start=[situation.start], time_limit=time_limit, seed=seed, **settings),
                situation,
            )
            for seed in range(1, runs + 1)
        ]
        cases[name] = Case({key: tuple(one[key] for one in bests) for key in bests[0]}, notes)
    return Comparison(whole, cases, time_limit)
