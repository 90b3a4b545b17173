"""What a plan is likely to give: the spread of its objectives, and its chances of being on time."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from attrs import frozen

from irpps_deap.dates.points import When, read_flag
from irpps_deap.dates.roles import DEADLINE
from irpps_deap.dates.showing import date_of, due_text, moment_text
from irpps_deap.errors import InputError, at, require_whole, shown, unknown
from irpps_deap.model.goals.objectives import OBJECTIVES, objective_label
from irpps_deap.model.interval import Interval
from irpps_deap.model.plans.replay import replay
from irpps_deap.model.plans.rows import Solution
from irpps_deap.model.plans.validity import check_plan
from irpps_deap.model.results.lateness import AT_RISK, ON_TIME, status_of
from irpps_deap.model.results.result import Result
from irpps_deap.model.text import interval_text, number_text, printable, text_table
from irpps_deap.model.tolerances import exceeds
from irpps_deap.operators.judged_plan import Plan
from irpps_deap.planning.correlation import Correlation, tied_ranks
from irpps_deap.planning.picking import Rule, pick, plan_title
from irpps_deap.planning.sampling import DISTRIBUTIONS, QUANTILES, Sampler

DRAWS = 2000
_NUMBERS_AT_ONCE = 5_000_000


class Outlook(NamedTuple):
    """A part with a due date. It is "on time" or "late" if it is so for all times in the intervals."""

    part: str
    due: float
    priority: float
    end: Interval
    status: str
    chance: float  # Of being on time; NaN if that is not known.


def chance_text(chance: float | None, status: str) -> str:
    """100% and 0% are kept for what is sure."""
    if chance is None or math.isnan(chance):
        return "not known"
    if status == AT_RISK and not 0.01 <= chance <= 0.99:
        return "<1%" if chance < 0.5 else ">99%"
    return f"{chance:.0%}"


@frozen(repr=False, eq=False)
class Simulation:
    result: Result
    plan: Solution
    distribution: str
    samples: Mapping[str, np.ndarray]  # Each objective's value in each draw.
    parts: tuple[Outlook, ...]
    correlation: Correlation | None = None

    @property
    def case(self) -> str:
        return "correlated" if self.correlation else "independent"

    def statistics(self, name: str) -> dict[str, float]:
        if name in self.result.goal.own:
            raise InputError(f"{name} is an own objective, and those are not simulated")
        median, ninetieth = np.percentile(self.samples[name], (50, 90)).tolist()
        return {"mean": float(self.samples[name].mean()), "median": median, "p90": ninetieth}

    def chance(self, deadline: When) -> float:
        """The share of draws in which all work ends by the deadline."""
        return float((~exceeds(self.samples["makespan"], self._time(deadline))).mean())

    def _time(self, deadline: When) -> float:
        with at("deadline"):
            return read_flag(deadline, DEADLINE, self.result.instance, after=self.result.now)

    def to_frame(self) -> Any:
        """A pandas frame with a row for each draw."""
        import pandas as pd

        return pd.DataFrame(dict(self.samples))

    def summary(self, deadline: When | None = None, beside: "Simulation | None" = None) -> str:
        """`beside` is another simulation of the same plan, whose figures stand next to these."""
        if beside and (beside.plan != self.plan or beside.result.instance != self.result.instance):
            raise InputError("beside: this is a simulation of another plan")
        instance, cases = self.result.instance, [self, beside] if beside else [self]
        intervals = replay(instance, self.plan.schedule, OBJECTIVES).objectives
        title = f"{instance.name or 'Result'}, {plan_title(self.result, self.plan)}"
        draws = dict.fromkeys(f"{len(one.samples['makespan']):,} {one.distribution} draws" for one in cases)
        blocks = [f"{title}: {' and '.join(draws)}", _spread_table(cases, intervals)]
        if deadline is not None:
            deadline = self._time(deadline)
            status = status_of(intervals["makespan"], deadline)
            chances = (
                chance_text(one.chance(deadline), status) + (f" {one.case}" if beside else "")
                for one in cases
            )
            blocks.append(f"Chance of ending by {moment_text(deadline, instance)}: {', '.join(chances)}")
        notes = [
            f"Correlated: {one.correlation}. These strengths are assumptions, not measurements."
            for one in cases
            if one.correlation
        ]
        blocks += [_parts_table(cases), "\n".join([*notes, *self.result.notes])]
        return printable("\n\n".join(filter(None, blocks)))


def _spread_table(cases: Sequence[Simulation], intervals: Mapping[str, Interval]) -> str:
    result, plan, padding = cases[0].result, cases[0].plan, [""] * (3 * len(cases) - 1)
    instance = result.instance
    rows = [["", "", *(title for one in cases for title in (one.case, "", ""))]] if len(cases) > 1 else []
    rows.append(["", "interval", *["mean", "median", "90th percentile"] * len(cases)])
    for name in cases[0].samples:
        numbers = (number_text(value) for one in cases for value in one.statistics(name).values())
        rows.append([objective_label(name, instance.units), interval_text(intervals[name]), *numbers])
    for name in result.goal.own:
        if name in plan.objectives:
            interval = interval_text(plan.objectives[name])
            rows.append([objective_label(name, instance.units), interval, "not simulated", *padding])
    lines = [text_table(rows)]
    for one in cases if date_of(0, instance) and plan.schedule else ():
        _, median, ninetieth = (moment_text(time, instance) for time in one.statistics("makespan").values())
        lines.append(f"With {one.case} times, half of the draws end by {median}, and 90% by {ninetieth}.")
    return "\n".join(lines)


def _parts_table(cases: Sequence[Simulation]) -> str:
    instance = cases[0].result.instance
    titles = [f"on time, {one.case}" for one in cases] if len(cases) > 1 else ["chance on time"]
    rows = [["part", "due", "end", "outlook", *titles]]
    for outlooks in zip(*(one.parts for one in cases)):
        part, due, _, end, status, _ = outlooks[0]
        ends = " to ".join(dict.fromkeys(moment_text(time, instance) for time in end))
        chances = (chance_text(one.chance, status) for one in outlooks)
        rows.append([part, due_text(due, instance), ends, status, *chances])
    return text_table(rows) if rows[1:] else ""


def _outlooks(result: Result, plan: Solution) -> list[Outlook]:
    """With only the chances that are sure."""
    ends = {work.part: work.end for work in (result.history.kept if result.history else ())}
    ends |= {row.part: row.end for row in plan.schedule}
    outlooks = []
    for part in result.instance.parts:
        if part.due is not None and part.id in ends:
            status = status_of(ends[part.id], part.due)
            chance = math.nan if status == AT_RISK else float(status == ON_TIME)
            outlooks.append(Outlook(part.id, part.due, part.priority, ends[part.id], status, chance))
    return outlooks


def as_far_as_known(result: Result, plan: Rule = None, **settings: Any) -> Simulation:
    """For lists and pages. With the times of a user's decoder it has no draws."""
    if not result.decoder:
        return simulate(result, plan, **settings)
    return Simulation(result, chosen := pick(result, plan), "", {}, tuple(_outlooks(result, chosen)))


def simulate(
    result: Result | Plan,
    plan: Rule = None,
    *,
    draws: int = DRAWS,
    distribution: str = "uniform",
    seed: int = 1,
    correlation: Correlation | None = None,
) -> Simulation:
    """Draw every time, release and ready time inside its interval, and keep the plan's order.

    They are drawn independently, unless a `correlation` ties the times of a part and those of a day.
    In an objective or a constraint, give the plan in place of a result.
    """
    require_whole("draws", draws, 1, 10_000_000)
    require_whole("seed", seed, 0)
    if distribution not in DISTRIBUTIONS:
        raise InputError(unknown("distribution", distribution, DISTRIBUTIONS))
    if not isinstance(correlation, Correlation | None):
        raise InputError(f"correlation: expected a Correlation(part, day), not {shown(correlation)}")
    if isinstance(result, Plan):
        result, plan = result.as_result(), 1
    chosen = pick(result, plan)
    result.refuse_own_times("simulate")
    check_plan(result.instance, chosen.schedule)
    outlooks = _outlooks(result, chosen)
    dues = {one.part: one.due for one in outlooks}

    rng = np.random.default_rng(seed)
    shares = partial(DISTRIBUTIONS[distribution], rng)
    sampler = Sampler(result, chosen)
    batch = max(1, _NUMBERS_AT_ONCE // sampler.size)
    batches, on_time = [], dict.fromkeys(dues, 0)
    for done in range(0, draws, batch):
        count, tied = min(batch, draws - done), None
        if correlation:
            tied = QUANTILES[distribution](tied_ranks(sampler.ties, correlation, rng, count))
        totals, free = sampler.sample(shares, count, tied)
        batches.append(totals)
        for part, due in dues.items():
            on_time[part] += int((~exceeds(free[part], due)).sum())

    outlooks = [
        one._replace(chance=on_time[one.part] / draws) if one.status == AT_RISK else one for one in outlooks
    ]
    names = [n for n in OBJECTIVES if (bool(dues) if n == "tardiness" else n in result.goal.reported)]
    names += ["bill"] * bool(result.instance.tariff)
    samples = {name: np.concatenate([totals[name] for totals in batches]) for name in names}
    return Simulation(result, chosen, distribution, samples, tuple(outlooks), correlation)
