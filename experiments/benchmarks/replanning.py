"""What a replan gains over carrying on, in simulated days with a breakdown and an urgent part."""

import argparse
from pathlib import Path
from random import Random
from typing import Any

import attrs
import pandas as pd

import irpps_deap as irpps

OBJECTIVES = ("energy", "makespan", "tardiness")
URGENT = "urgent"


def morning_plan(day: int, parts_count: int, shop_rules: str, rng: Random) -> irpps.Result:
    """Due dates lie between 0.4 and 1.2 times the makespan of a quick first plan."""
    shop = irpps.generate(parts_count, 8, 1 + day % 4, day, shop_rules or ())
    length = irpps.pick(irpps.solve(shop, generations=3)).objectives["makespan"].centre
    awaited = {name for part in shop.parts for name in part.after}
    parts = [
        attrs.evolve(p, due=rng.uniform(0.4, 1.2) * length, priority=rng.choice((1, 1, 2)))
        if p.id not in awaited
        else p
        for p in shop.parts
    ]
    return irpps.solve(shop.replace(parts=parts), objectives=OBJECTIVES, seed=day, time_limit=3)


def progress_until(instance: irpps.Instance, plan: irpps.Solution, now: float, rng: Random) -> list[Any]:
    """The plan, replayed in a shop whose times are drawn from their ranges."""
    drawn = [
        one.replace(options=[option.replace(time=rng.uniform(*option.time)) for option in one.options])
        for one in instance.operations
    ]
    rows = irpps.replay(instance.replace(operations=drawn), plan.schedule).schedule
    return [
        (
            row.part,
            row.operation,
            row.machine,
            row.start.low,
            row.end.low if row.end.low <= now else None,
            row.feature,
            row.staff,
            row.option,
        )
        for row in rows
        if row.start.low < now
    ]


def simulated_day(day: int, mornings: Path, rules: list[str], parts: int, shop_rules: str) -> list[dict]:
    if not (saved := mornings / f"day-{day}-{parts}{shop_rules}.json").exists():
        morning_plan(day, parts, shop_rules, Random(day)).save(saved)
    first, rng = irpps.load_result(saved), Random(f"events {day}")
    instance, plan = first.instance, irpps.pick(first)
    length = plan.objectives["makespan"].centre
    now = rng.uniform(0.2, 0.5) * length
    new = irpps.replan(
        first,
        now,
        progress=progress_until(instance, plan, now, rng),
        down={rng.choice(plan.schedule).machine: now + 0.25 * length},
        update_parts=[
            irpps.Part(URGENT, rng.choice(instance.parts).defects, due=now + 0.5 * length, priority=5)
        ],
        seed=day,
    )
    irpps.verify(new)
    carry_on = irpps.pick(new, "carry-on")
    jumped = sorted(carry_on.schedule, key=lambda row: row.part != URGENT)
    options = {
        "carry on, urgent part last": carry_on,
        "carry on, urgent part first": irpps.replay(new.instance, jumped, OBJECTIVES),
        **{rule: irpps.pick(new, rule) for rule in rules},
    }
    rows = []
    for name, option in options.items():
        means = irpps.simulate(new, option, draws=300).to_frame().mean()
        urgent_end = max(row.end.high for row in option.schedule if row.part == URGENT)
        changes = attrs.evolve(new, solutions=[option]).changes[0]
        rows.append(
            {
                "option": name,
                "energy": means["energy"],
                "time left": means["makespan"] - now,
                "tardiness": means["tardiness"],
                "urgent part on time (%)": 100 * (urgent_end <= new.instance.part[URGENT].due),
                "changed (%)": 100 * sum(changes) / len(new.history.followed),
                "tardiness score": option.objectives["tardiness"].score(new.goal.risk),
                "changes": sum(changes),
            }
        )
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", type=int, default=20)
    parser.add_argument("--days", type=int, default=20)
    parser.add_argument("--rules", default="slot-in,stable,practical,balanced,recommended,tardiness")
    parser.add_argument("--shop-rules", default="", help="as for `irpps generate --rules`, such as all")
    parser.add_argument(
        "--mornings", type=Path, default=Path("out/mornings"), help="first plans are kept here"
    )
    arguments = parser.parse_args()
    arguments.mornings.mkdir(parents=True, exist_ok=True)
    every = (
        simulated_day(
            day, arguments.mornings, arguments.rules.split(","), arguments.parts, arguments.shop_rules
        )
        for day in range(1, arguments.days + 1)
    )
    days = pd.DataFrame(row for rows in every for row in rows)
    print("Means over the days, of the simulated means of the remaining work:")
    print(days.groupby("option", sort=False).mean().round(1).to_string())
    late, changes = (days.groupby("option")[name].sum() for name in ("tardiness score", "changes"))
    for least in (
        {"recommended", "tardiness"} & {*late.index} if {"practical", "slot-in"} <= {*late.index} else ()
    ):
        won = (late["slot-in"] - late["practical"]) / (late["slot-in"] - late[least])
        print(f"Beside {least}: {won:.1%} gained, {changes['practical'] / changes[least]:.1%} changed")


if __name__ == "__main__":
    main()
