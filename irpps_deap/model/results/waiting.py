"""What a plan gains by holding work back, and why each row waits."""

from irpps_deap.model.plans.replay import HIGH, LOW, replay, replay_side
from irpps_deap.model.plans.rows import Row, Solution
from irpps_deap.model.plans.timing import Timed
from irpps_deap.model.results.front import Front
from irpps_deap.model.results.named_plans import highlights
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.text import counted, number_text
from irpps_deap.model.tolerances import ROUNDING


def _unwaiting(result: Front, plan: Solution) -> tuple[Instance, list[Row]]:
    """The plan with only those delays that a replan's events force on it."""
    history = result.history
    shop = history.with_waiting_parts(result.instance) if history else result.instance
    return shop, [row._replace(not_before=history and history.earliest(row)) for row in plan.schedule]


def savings(result: Front, plan: Solution) -> dict[str, float]:
    """By how much each score is lower than it would be if all work began as soon as it could."""
    names, risk = [name for name in plan.objectives if name not in result.goal.own], result.goal.risk
    soonest = replay(*_unwaiting(result, plan), names).objectives
    return {name: soonest[name].score(risk) - plan.objectives[name].score(risk) for name in names}


def _saving_line(result: Front, title: str, plan: Solution) -> str:
    saved, count = savings(result, plan), sum(bool(row.not_before) for row in plan.schedule)
    scores = {name: plan.objectives[name].score(result.goal.risk) + amount for name, amount in saved.items()}
    gains = [
        f"{number_text(amount)} of the {name}"
        + f" ({amount / (scores[name] or 1):.1%})" * (scores[name] >= amount)
        for name, amount in saved.items()
        if amount > ROUNDING
    ]
    losses = [f"{number_text(-one)} to the {name}" for name, one in saved.items() if one < -ROUNDING]
    added = f", and adds {' and '.join(losses)}" if losses else ""
    held = counted(count, "operation")
    return f"In {title}, holding back {held} saves {' and '.join(gains) or 'nothing'}{added}."


def _waits(plan: Solution) -> bool:
    return any(row.not_before for row in plan.schedule)


def saving_text(result: Front, plan: Solution | None) -> str:
    """For a plan or, by default, for those that are cheapest and that the shop would pick."""
    if not result.goal.delays or result.decoder or not result.solutions:
        return ""
    named = highlights(result)
    titles = (
        "least bill" if result.goal.counts_bill else "lowest energy",
        result.instance.pick or "balanced",
    )
    chosen = [plan] if plan else [result.solutions[named[title]] for title in titles if title in named]
    waiting = [at for at in sorted({*named.values()}) if _waits(result.solutions[at])]
    shown = [
        at for at, one in enumerate(result.solutions) if _waits(one) and any(one is own for own in chosen)
    ]
    lines = (_saving_line(result, f"plan {at + 1}", result.solutions[at]) for at in shown or waiting[:1])
    return "\n".join(lines) or "Holding work back saves nothing in the plans that stand out."


def _price(shop: Instance, timed: Timed) -> float:
    return shop.tariff.mean(timed.job.hours.spans(timed.start, timed.end)) if shop.tariff else 0.0


def reasons(result: Front, plan: Solution) -> dict[int, str]:
    """For the position of each row that has a `not_before`, words that can follow its time."""
    if not (held := [position for position, row in enumerate(plan.schedule) if row.not_before]):
        return {}
    (shop, soonest), found = _unwaiting(result, plan), {}
    now, before = (
        [replay_side(shop, rows, side) for side in (LOW, HIGH)] for rows in (plan.schedule, soonest)
    )
    offs = {(gap.machine, gap.end) for side in now for gap in side.gaps if gap.switched_off}
    were_off = {(gap.machine, gap.start) for side in before for gap in side.gaps if gap.switched_off}
    waits = {machine for _, machine in shop.commitments.waiting}
    for position in held:
        row, (times, earlier) = (
            plan.schedule[position],
            ([s.rows[position] for s in one] for one in (now, before)),
        )
        gain = sum(_price(shop, old) - _price(shop, new) for new, old in zip(times, earlier))
        was_off = any((row.machine, time) in were_off for one in earlier for time in (one.free, one.prepared))
        if soonest[position].not_before == row.not_before:
            found[position] = "as it was given"
        elif row.machine in waits and row.not_before == times[HIGH].prepared:
            found[position] = "when the machine is clear"
        elif result.goal.counts_bill and gain > 1e-9 and times[HIGH].job.power:
            found[position] = "for cheaper electricity"
        elif not was_off and any((row.machine, one.start) in offs for one in times):
            found[position] = "so that the machine can be switched off until then"
        elif result.goal.counts_bill:
            found[position] = "so that later work is cheaper, or a machine idles less"
        else:
            found[position] = "so that a machine idles less afterwards"
    return found
