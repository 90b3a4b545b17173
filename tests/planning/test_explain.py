"""Explanations of plans that are worked out by hand."""

from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

import irpps_deap as irpps
from irpps_deap import Calendar, Feature, Machine, Operation, Option, Part, Person
from tests.shops import any_shops, result_of

QUICK = {"algorithm": "ensga2", "generations": 1, "population_size": 4, "workers": 1}


def planned(steps, staff=(), calendars=(), machines=None, b=None):
    """A takes 5 h and B 1 h to 2 h, each on the machine named. B is due at 3."""
    times = {"A": 5, "B": (1, 2)}
    shop = irpps.Instance(
        [Machine(name, 1, **(machines or {}).get(name, {})) for name in "MN"],
        [Operation(part, [Option(at, times[part], staff=[one.id for one in staff])]) for part, at in steps],
        [Feature(part, {"worn": [part]}) for part, _ in steps],
        [Part(part, {part: "worn"}, **({"due": 3, **(b or {})} if part == "B" else {})) for part, _ in steps],
        units={"time": "h"},
        staff=staff,
        calendars=calendars,
    )
    return result_of(shop, [(part, part, part, at, *(one.id for one in staff)) for part, at in steps])


NIGHT = [Calendar("days", 24, [(10, 18)])]


@pytest.mark.parametrize(
    ("result", "hours", "words"),
    [
        (planned(["AM", "BM"]), {("machine", "M"): 5, ("work", ""): 2}, "5 h waiting for M (behind A)"),
        (
            planned(["AM", "BN"], [Person("Ann")]),
            {("person", "Ann"): 5, ("work", ""): 2},
            "waiting for Ann (behind A)",
        ),
        (
            planned(["BM"], (), NIGHT, {"M": {"calendar": "days"}}),
            {("closed", ""): 10, ("work", ""): 2},
            "10 h closed time",
        ),
        (
            planned(["BM"], b={"release": 6.5}),
            {("release", ""): 6.5, ("work", ""): 2},
            "6 h 30 min waiting to arrive",
        ),
        (
            planned(["BM"], machines={"M": {"outside": True}}, b={"due": 0.5}),
            {("outside", "M"): 2},
            "2 h outside at M",
        ),
    ],
)
def test_the_true_cause_is_named(result, hours, words):
    story = irpps.explain(result, "B").orders["B"]
    assert story.hours == hours and words in story.cause
    assert story.blame == {next(iter(hours)): story.end.high - story.due}


def test_an_order_is_not_late_alone_for_having_been_given_to_the_late_shift():
    late = planned(["BM"], [Person("Bo", "days")], NIGHT)
    shop = late.instance
    both = Operation("B", [Option("M", (1, 2), staff=["Bo", "Ann"])])
    shop = shop.replace(staff=[*shop.staff, Person("Ann")], operations=[both])
    story = irpps.explain(result_of(shop, [("B", "B", "B", "M", "Bo")]), "B").orders["B"]
    assert story.cause.startswith("It spends 10 h closed time, with Bo off.") and "alone" not in story.cause
    assert "Even alone" in irpps.explain(late, "B").orders["B"].cause


def test_a_bottleneck_has_its_use_and_its_lateness(command):
    result = planned(["AM", "BN"], [Person("Ann")])
    necks = [(one.id, one.use, one.lateness) for one in irpps.explain(result).bottlenecks]
    assert necks == [("Ann", 1, 4), ("M", 5 / 7, 0), ("N", 2 / 7, 0)]
    result.save("r.json")
    assert "B: late by 3 h to 4 h" in command("explain", "r.json")[1]
    assert "in all" in command("explain", "r.json", "B")[1]
    assert "unknown order 'C'" in command("explain", "r.json", "C")[2]


def test_after_a_breakdown_the_machine_is_named_even_if_the_order_does_not_need_it():
    new = irpps.replan(planned(["AM", "BN"], [Person("Ann")]), 0, down={"M": 10}, **QUICK)
    story = irpps.explain(new, "B", "carry-on").orders["B"]
    assert story.hours == {("machine", "M"): 10, ("person", "Ann"): 5, ("work", ""): 2}
    assert "10 h waiting for M (DOWN for 10 h; behind A)" in story.cause


@given(any_shops(), st.sampled_from([None, 0.2, 0.6]))
def test_the_hours_lead_without_a_gap_to_each_orders_end(instance, share):
    result = irpps.solve(instance, **QUICK)
    if share and not instance.has_buffers:
        result = irpps.replan(result, share * result.solutions[0].objectives["makespan"].high, **QUICK)
    order_of, plan = (result.history or result).instance.order_of, irpps.pick(result)
    for order in {order_of[row.part] for row in plan.schedule}:
        story = irpps.explain(result, order).orders[order]
        assert sum(story.hours.values()) == pytest.approx(max(0, story.end.high - result.now), abs=1e-5)
        assert all(
            one.end == pytest.approx(other.begin, abs=1e-5) for one, other in pairwise(story.stretches)
        )
        if story.stretches and story.status in ("late", "at risk"):
            assert sum(story.blame.values()) == pytest.approx(story.end.high - story.due, abs=1e-5)
    assert irpps.explain(result).text
