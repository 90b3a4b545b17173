"""A plan with every rule, small enough to time by hand.

The saw is open 0-8 each day, and Fitter 0-4 and 5-8. Time 0 is Monday 06:00.

| Row           | Set-up, shortest / longest | Shortest    | Longest          |
| Core, Strip   | 0-1 / 0-2                  | 1-4, 5-6    | 2-4, 5-8         |
| Shaft, Turn   |                            | 8-10        | 10-13            |
| Unit, Build   | 6-7 / 24-26                | 24-25       | 26-27            |
"""

import attrs

from irpps_deap import (
    Calendar,
    Feature,
    Instance,
    Interval,
    Machine,
    Mode,
    Operation,
    Option,
    Part,
    Person,
    Setup,
)
from tests.shops import result_of

PLAN = [
    ("Core", "Strip", "Strip", "Saw", "Fitter"),
    ("Shaft", "Turn", "Turn", "Lathe"),
    ("Unit", "Build", "Build", "Saw", "=Helper"),
]


def shift_result(**changes):
    operations = [
        Operation("Strip", [Option("Saw", (4, 5), staff=["Fitter"])], rest=2),
        Operation("Turn", [Option("Lathe", (2, 3))]),
        Operation("Build", [Option("Saw", 1, staff=["=Helper"])]),
    ]
    shop = Instance(
        [Machine("Saw", 10, idle_power=1, calendar="day"), Machine("Lathe", 1)],
        operations,
        [Feature(one.id, [Mode("worn", [[one.id]])]) for one in operations],
        [
            Part("Core", {"Strip": "worn"}),
            Part("Shaft", {"Turn": "worn"}, after=["Core"]),
            Part("Unit", {"Build": "worn"}, after=["Shaft"]),
        ],
        units={"time": "h"},
        origin="2027-01-04T06:00",
        calendars=[Calendar("day", 24, [(0, 8)]), Calendar("lunch", 24, [(0, 4), (5, 8)])],
        staff=[Person("Fitter", "lunch", rate=20), Person("=Helper")],
        setups=[Setup("Strip", (1, 2), power=3), Setup("Build", (1, 2))],
    )
    return result_of(shop.replace(**changes), PLAN, objectives=("flow_time", "cost"))


def endless_result():
    """The same plan, released after a hundred million days."""
    core, *others = shift_result().instance.parts
    return shift_result(parts=[Part("Core", core.defects, release=2.4e9), *others])


def front_with_a_far_plan():
    """The same plan with invented figures: three trade-offs, and a fourth far from them."""
    plan, figures = shift_result().solutions[0], [(10, 30), (12, 22), (20, 20), (500, 900)]
    plans = [
        attrs.evolve(
            plan, objectives={**plan.objectives, "makespan": Interval(span), "energy": Interval(energy)}
        )
        for span, energy in figures
    ]
    settings = {"risk": 0.5, "objectives": ["energy", "makespan"]}
    return attrs.evolve(shift_result(), settings=settings, solutions=plans)
