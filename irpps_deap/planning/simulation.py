"""What a plan is likely to give: the spread of its objectives, and its chances of being on time."""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from attrs import frozen

from irpps_deap.errors import InputError, at, require_whole, unknown
from irpps_deap.model.entities import amount
from irpps_deap.model.goal import OBJECTIVES
from irpps_deap.model.interval import Interval
from irpps_deap.model.replay import check_plan, replay
from irpps_deap.model.result import Result
from irpps_deap.model.schedule import Solution
from irpps_deap.model.text import (
    interval_text,
    number_text,
    objective_label,
    printable,
    text_table,
    time_text,
)
from irpps_deap.planning.picking import Rule, pick, plan_title
from irpps_deap.planning.sampling import DISTRIBUTIONS, Sampler

DRAWS = 2000
ON_TIME, AT_RISK, LATE = "on time", "at risk", "late"
_TOLERANCE = 1e-9
_NUMBERS_AT_ONCE = 5_000_000


class Outlook(NamedTuple):
    """A part with a due date. It is "on time" or "late" if it is so for all times in the intervals."""

    part: str
    due: float
    priority: float
    end: Interval
    status: str
    chance: float  # Of being on time.


def status_of(end: Interval, due: float) -> str:
    return ON_TIME if end.high <= due + _TOLERANCE else LATE if end.low > due + _TOLERANCE else AT_RISK


def chance_text(chance: float, status: str) -> str:
    """100% and 0% are kept for what is sure."""
    if status == AT_RISK and not 0.01 <= chance <= 0.99:
        return "under 1%" if chance < 0.5 else "over 99%"
    return f"{chance:.0%}"


@frozen(repr=False, eq=False)
class Simulation:
    result: Result
    plan: Solution
    distribution: str
    samples: Mapping[str, np.ndarray]  # Each objective's value in each draw.
    parts: tuple[Outlook, ...]

    def statistics(self, name: str) -> dict[str, float]:
        if name in self.result.goal.own:
            raise InputError(f"{name} is an own objective, and those are not simulated")
        median, ninetieth = np.percentile(self.samples[name], (50, 90)).tolist()
        return {"mean": float(self.samples[name].mean()), "median": median, "p90": ninetieth}

    def chance(self, deadline: float) -> float:
        """The share of draws in which all work ends by the deadline."""
        with at("deadline"):
            return float((self.samples["makespan"] <= amount(deadline) + _TOLERANCE).mean())

    def to_frame(self) -> Any:
        """A pandas frame with a row for each draw."""
        import pandas as pd

        return pd.DataFrame(dict(self.samples))

    def summary(self, deadline: float | None = None) -> str:
        instance, draws = self.result.instance, len(self.samples["makespan"])
        intervals = replay(instance, self.plan.schedule, OBJECTIVES).objectives
        rows = [["", "interval", "mean", "median", "90th percentile"]]
        for name in self.samples:
            numbers = map(number_text, self.statistics(name).values())
            rows.append([objective_label(name, instance.units), interval_text(intervals[name]), *numbers])
        for name in self.result.goal.own:
            if name in self.plan.objectives:
                interval = interval_text(self.plan.objectives[name])
                rows.append([objective_label(name, instance.units), interval, "not simulated", "", ""])
        title = f"{instance.name or 'Result'}, {plan_title(self.result, self.plan)}"
        blocks = [f"{title}: {draws:,} {self.distribution} draws", text_table(rows)]
        if deadline is not None:
            chance = chance_text(self.chance(deadline), status_of(intervals["makespan"], deadline))
            blocks.append(f"Chance of ending by {time_text(deadline, instance.units)}: {chance}")
        if self.parts:
            rows = [["part", "due", "end", "outlook", "chance on time"]]
            for part, due, _, end, status, share in self.parts:
                rows.append([part, number_text(due), interval_text(end), status, chance_text(share, status)])
            blocks.append(text_table(rows))
        return printable("\n\n".join(filter(None, [*blocks, "\n".join(self.result.notes)])))


def simulate(
    result: Result,
    plan: Rule = None,
    *,
    draws: int = DRAWS,
    distribution: str = "uniform",
    seed: int = 1,
) -> Simulation:
    """Draw every time, release and ready time inside its interval, independently, and keep the
    plan's order.
    """
    require_whole("draws", draws, 1, 10_000_000)
    require_whole("seed", seed, 0)
    if distribution not in DISTRIBUTIONS:
        raise InputError(unknown("distribution", distribution, DISTRIBUTIONS))
    instance, chosen = result.instance, pick(result, plan)
    check_plan(instance, chosen.schedule)
    ends = {work.part: work.end for work in (result.history.kept if result.history else ())}
    ends |= {row.part: row.end for row in chosen.schedule}
    dues = {part.id: part.due for part in instance.parts if part.due is not None and part.id in ends}

    shares = partial(DISTRIBUTIONS[distribution], np.random.default_rng(seed))
    sampler = Sampler(result, chosen)
    batch = max(1, _NUMBERS_AT_ONCE // sampler.size)
    batches, on_time = [], dict.fromkeys(dues, 0)
    for done in range(0, draws, batch):
        totals, free = sampler.sample(shares, min(batch, draws - done))
        batches.append(totals)
        for part, due in dues.items():
            on_time[part] += int((free[part] <= due + _TOLERANCE).sum())

    outlooks = []
    for part, due in dues.items():
        status = status_of(ends[part], due)
        chance = on_time[part] / draws if status == AT_RISK else float(status == ON_TIME)
        outlooks.append(Outlook(part, due, instance.part[part].priority, ends[part], status, chance))
    names = [n for n in OBJECTIVES if (bool(dues) if n == "tardiness" else n in result.goal.reported)]
    samples = {name: np.concatenate([totals[name] for totals in batches]) for name in names}
    return Simulation(result, chosen, distribution, samples, tuple(outlooks))
