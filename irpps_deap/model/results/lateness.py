"""How a plan stands to the due dates."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from irpps_deap.dates.showing import due_text, moment_text
from irpps_deap.model.goals.goal import Goal
from irpps_deap.model.interval import Interval
from irpps_deap.model.plans.rows import Solution
from irpps_deap.model.results.history import History
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.text import counted, number_text, printable, time_text
from irpps_deap.model.tolerances import ROUNDING, exceeds

ON_TIME, AT_RISK, LATE = "on time", "at risk", "late"
_MOST_NAMED = 8


def status_of(end: Interval, due: float) -> str:
    return LATE if exceeds(end.low, due) else AT_RISK if exceeds(end.high, due) else ON_TIME


class Delivery(NamedTuple):
    """The end of a part that has a due date. It is `done` if that end has passed."""

    part: str
    due: float
    end: Interval
    done: bool

    @property
    def is_late(self) -> bool:
        return exceeds(self.end.low, self.due)

    @property
    def is_on_time(self) -> bool:
        return not exceeds(self.end.high, self.due)


def tardiness_of(instance: Instance, plan: Any) -> Interval:
    """Of the parts that are late. A plan's own figure has the others' rounding too, times their priority."""
    stated = plan.objectives.get("tardiness")
    if stated and not 0 < stated.high <= ROUNDING * sum(part.priority for part in instance.parts):
        return stated
    low = high = 0.0
    for one in deliveries(instance, plan):
        priority = instance.part[one.part].priority
        low += priority * (one.end.low - one.due) * one.is_late
        high += priority * (one.end.high - one.due) * (not one.is_on_time)
    return Interval(low, high)


def limited(name: str, instance: Instance, plan: Any) -> Interval:
    """What a limit on an objective is held against. `plan` has `objectives` and a `schedule`."""
    return tardiness_of(instance, plan) if name == "tardiness" else plan.objectives[name]


def deliveries(instance: Instance, plan: Solution, history: History | None = None) -> list[Delivery]:
    """With a history, also of the parts whose last operation is running or done."""
    work = [one for one in history.work if one.state != "aborted"] if history else []
    ends = {one.part: (one.end, one.state == "done") for one in work}
    ends |= {row.part: (row.end, False) for row in plan.schedule}
    return [
        Delivery(part.id, part.due, *ends[part.id])
        for part in instance.parts
        if part.due is not None and part.id in ends and not (history and part.id in history.cancelled)
    ]


def by_order(instance: Instance, plan: Solution, history: History | None = None) -> dict[str, Delivery]:
    """For each order, that of its parts which stands worst."""
    order_of, found = (history.instance if history else instance).order_of, dict[str, Delivery]()
    for one in deliveries(instance, plan, history):
        rivals = found.get(order_of[one.part], one), one
        found[order_of[one.part]] = max(rivals, key=lambda own: (own.is_late, own.end.high - own.due))
    return found


def _line(name: str, one: Delivery, instance: Instance, chance: str | None) -> str:
    ends = " to ".join(dict.fromkeys(moment_text(end, instance) for end in one.end))
    least, most = (end - one.due for end in one.end)
    delay = time_text(most, instance.units)
    if not one.is_late:
        verdict = f"at risk, by up to {delay}"
    elif number_text(least) == number_text(most):
        verdict = f"late by {delay}"
    else:
        verdict = f"late by {number_text(least)} to {delay}"
    verb = "ended" if one.done else "ends"
    odds = f"; chance on time {chance}" if chance and not one.is_late else ""
    return f"  {name}: {verdict}; due {due_text(one.due, instance)}, {verb} {ends}{odds}"


def lateness_text(
    title: str,
    instance: Instance,
    plan: Solution,
    history: History | None = None,
    chances: Mapping[str, str] | None = None,
) -> str:
    """The orders that are late or at risk in the plan with this title. Empty if no part has a due date."""
    if not (every := by_order(instance, plan, history)):
        return ""
    noun = "order" if (history.instance if history else instance).has_orders else "part"
    # What can still be helped comes first.
    missed = sorted(
        (name for name, one in every.items() if not one.is_on_time),
        key=lambda name: ((one := every[name]).done, not one.is_late, one.due - one.end.high),
    )
    if not missed:
        return printable(f"In {title}, every {noun} with a due date is on time.")
    late = sum(one.is_late for one in every.values())
    counts = {"late": late, "at risk": len(missed) - late, "on time": len(every) - len(missed)}
    tally = ", ".join(f"{count:,} {state}" for state, count in counts.items() if count)
    lines = [f"In {title}, of {counted(len(every), noun)} with a due date: {tally}."]
    lines += (
        _line(name, every[name], instance, (chances or {}).get(every[name].part))
        for name in missed[:_MOST_NAMED]
    )
    if len(missed) > _MOST_NAMED:
        lines.append(f"  and {len(missed) - _MOST_NAMED:,} more")
    return printable("\n".join(lines))


def ignored_due_dates(goal: Goal, instance: Instance) -> str | None:
    """What to tell the user, if the instance has due dates that a goal does not look at."""
    count = sum(part.due is not None and bool(part.defects) for part in instance.parts)
    # A user's function may well look at them.
    if not count or goal.heeds_due_dates or goal.calls_python:
        return None
    return f"The search ignores the due dates of {counted(count, 'part')}; add tardiness to the objectives."
