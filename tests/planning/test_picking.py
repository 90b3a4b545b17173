import pytest

from irpps_deap import InputError, Interval, Result, Solution, pick
from tests.shops import one_operation

FIGURES = [
    ((10, 12), (70, 95), (50, 60)),
    ((13, 15), (60, 80), (45, 50)),
    ((14, 18), (55, 62), (40, 46)),
    ((30, 34), (50, 55), (42, 48)),
]
RESULT = Result(
    one_operation(),
    {"risk": 0},
    [Solution(dict(zip(("energy", "makespan", "max_load"), map(Interval.of, row))), ()) for row in FIGURES],
)


@pytest.mark.parametrize(
    ("rule", "number"),
    [
        ("balanced", 3),
        ("energy", 1),
        ("makespan", 4),
        ("Most even", 3),
        ("max-load", 3),
        (2, 2),
        ("plan 4", 4),
        ("least energy, max load<=50", 2),
        ("energy,makespan<=80", 2),
        ("energy with makespan <= 79.9", 3),
        ("makespan, energy<=20 and max_load<=55", 3),
        ("energy<=12", 1),
    ],
)
def test_rules(rule, number):
    assert pick(RESULT, rule) is RESULT.solutions[number - 1]


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("enrgy", "did you mean 'energy'"),
        *((number, "4 plans, numbered from 1") for number in (0, 5, -1)),
        ("energy,makespan<=54", "no plan has a worst-case makespan of at most 54; the least is 55"),
        ("energy<=15,makespan<=70", "within the other limits .* the least is 80"),
        ("1,makespan<=80", "does not keep the limits"),
        ("energy,makespan<80", "a limit is written as"),
        ("makespan<=80,5", "decimal point"),
        ("energy,span<=80", "did you mean 'makespan'"),
        ("stable", "replan"),
    ],
)
def test_bad_rules(rule, message):
    with pytest.raises(InputError, match=message):
        pick(RESULT, rule)


def test_the_summary_names_the_plans_that_stand_out():
    rows = [
        line.split("  ")[0] + " " + line.split(" to ")[0].split()[-2]
        for line in RESULT.summary().splitlines()[3:]
    ]
    assert rows == ["lowest energy 1", "fastest 4", "most even, balanced 3", "recommended 2"]
