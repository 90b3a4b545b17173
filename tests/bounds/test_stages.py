from itertools import count, islice

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from irpps_deap import (
    Calendar,
    Feature,
    Instance,
    Machine,
    Operation,
    Option,
    Part,
    Person,
    Setup,
    Transport,
    replay,
)
from irpps_deap.bounds import view
from irpps_deap.bounds.stages import lower_bounds
from irpps_deap.formats.benchmarks.fjsplib import parse_fjsplib
from irpps_deap.model.goals.objectives import OBJECTIVES
from irpps_deap.model.shop.hours import Hours
from tests.shops import any_shops, calendars, every_plan, job_shops, paper_example, pump_shop, real_shops

RISKS = (0, 0.5, 4)
SHIFT = Calendar("Day", 10, [(0, 4)])


def least_scores(instance, plans):
    figures = [replay(instance, plan, OBJECTIVES).objectives for plan in plans]
    return {risk: {n: min(one[n].score(risk) for one in figures) for n in OBJECTIVES} for risk in RISKS}


def check_against_enumeration(instance):
    plans = list(islice(every_plan(instance), 301))
    assume(len(plans) <= 300)
    for risk, least in least_scores(instance, plans).items():
        for name, bound in lower_bounds(instance, risk, use_solver=risk == 0.5).items():
            assert 0 <= bound <= least[name] + 1e-7, (name, risk)


@settings(max_examples=40)
@given(any_shops(most_parts=2, most_features=3, longest_route=2))
def test_no_plan_of_long_parts_beats_a_bound(instance):
    check_against_enumeration(instance)


@settings(max_examples=40)
@given(real_shops(most_parts=4, most_features=1, longest_route=2))
def test_no_plan_of_many_parts_beats_a_bound(instance):
    check_against_enumeration(instance)


@given(job_shops(most_parts=3, most_features=1, longest_route=1))
def test_no_plan_with_batches_or_crews_beats_a_bound(instance):
    check_against_enumeration(instance)


@given(calendars("C"), st.integers(1, 200))
def test_open_time_maps_back_to_the_end_of_the_work(calendar, halves):
    hours = Hours([calendar])
    assert view.moment_after(hours, halves / 2) == pytest.approx(hours.work(0, halves / 2)[1])


def shop(operations, routes, parts=None, machines=(), **rules):
    """A part for each route; `parts` gives each its other fields."""
    operations = [one if isinstance(one, Operation) else Operation(n, one) for n, one in operations.items()]
    plain = {option.machine: Machine(option.machine, 1) for one in operations for option in one.options}
    return Instance(
        (plain | {machine.id: machine for machine in machines}).values(),
        operations,
        [Feature(f"F{n}", {"worn": [list(route)]}) for n, route in enumerate(routes)],
        [Part(f"P{n}", {f"F{n}": "worn"}, **(parts or {}).get(n, {})) for n in range(len(routes))],
        **rules,
    )


def bound(instance, name="makespan", risk=0):
    return pytest.approx(lower_bounds(instance, risk)[name], rel=1e-5)


def test_the_bottleneck_has_a_head_and_a_tail():
    flow = {"a": {"A": 1}, "b": {"B": 5}, "c": {"C": 2}}
    assert bound(shop(flow, ["abc"] * 3)) == 1 + 15 + 2


def test_only_the_late_parts_make_the_queue():
    assert bound(shop({"a": {"A": 3}}, "aaa", {1: {"release": 10}, 2: {"release": 10}})) == 16


def test_each_machine_of_a_group_waits_for_a_head_of_its_own():
    # Heads 0 and 4, and 24 of work on two machines.
    late = {n: {"release": 4} for n in range(1, 4)}
    assert bound(shop({"a": {"A": 6, "B": 6}}, "aaaa", late)) == 14


def test_work_is_shared_by_speed_and_whole_times_round_up():
    # A does two for each of B's, so 10 take 6.67 times A's time.
    assert bound(shop({"a": {"A": 1, "B": 2}}, "a" * 10), "max_load") == 7
    halved = lower_bounds(shop({"a": {"A": 0.5, "B": 1}}, "a" * 10), 0)["max_load"]
    assert 3.3 < halved <= 10 / 3 + 1e-9


def test_the_solver_gives_the_linear_programs_value():
    # With a share x on A, the peaks are max(x, 4 - 4x) and max(9x, 6 - 6x). Their mean is least at x = 0.4.
    instance = shop({"a": {"A": (1, 9), "B": (4, 6)}}, "a" * 10)
    found = lower_bounds(instance, 0, ["makespan", "max_load"], use_solver=True)
    assert found == pytest.approx({"makespan": 10 * (2.4 + 3.6) / 2, "max_load": 30}, rel=1e-9)


def test_both_replays_share_a_plans_choices():
    either = shop({"a": {"A": (1, 9), "B": (5, 7)}}, "a")
    assert bound(either, "energy") == 5 and bound(either) == 5  # Each end alone would give [1, 7].


def test_above_the_worst_case_only_the_high_end_counts():
    assert bound(shop({"a": {"A": (2, 4)}}, "aa"), risk=3) == 8


def test_a_late_machine_has_less_time():
    assert bound(shop({"a": {"A": 1, "B": 1}}, "a" * 10, machines=[Machine("B", 1, ready=4)])) == 7


def test_one_person_serves_two_machines():
    manned = {name: [Option(name.upper(), 3, staff="Fitter")] for name in "ab"}
    instance = shop(manned, "ab", staff=[Person("Fitter", ready=1, rate=2)])
    assert (bound(instance), bound(instance, "max_load"), bound(instance, "cost")) == (7, 3, 12)


def test_a_queue_pauses_while_closed():
    rules = {"machines": [Machine("A", 1, calendar="Day")], "calendars": [SHIFT]}
    assert bound(shop({"a": {"A": 3}}, "aaa", **rules)) == 21
    assert bound(shop({"a": {"A": 2}}, "aaaa", **rules)) == 14
    # By time 12, A has been open for 6 and B for 12.
    assert bound(shop({"a": {"A": 1, "B": 1}}, "a" * 18, **rules)) == 12
    unbroken = {"a": Operation("a", {"A": 3}, unbroken=True)}
    assert bound(shop(unbroken, "a", {0: {"release": 2}}, **rules)) == 13


def test_a_part_rests_and_travels_but_not_after_its_last_operation():
    steps = {"a": Operation("a", {"A": 1}, rest=2), "b": Operation("b", {"B": 3}, rest=50)}
    ways = [Transport("A", "B", 4), Transport("B", "A", 5)]
    assert bound(shop(steps, ["ab"], {0: {"at": "B"}}, transport=ways)) == 5 + 1 + 2 + 4 + 3


def test_an_assembly_follows_the_queue_of_its_parts():
    waits = {1: {"after": "P0"}, 2: {"after": "P0"}, 3: {"after": ["P1", "P2"]}}
    assert bound(shop({"s": {"S": 1}, "a": {"A": 4}, "b": {"B": 2}}, "saab", waits)) == 1 + 8 + 2


def test_each_family_is_set_up_once_unless_the_machine_has_it():
    rules = {
        "machines": [Machine("A", 1, 0.5, family="a", rate=2)],
        "setups": [Setup("a", 7), Setup("b", 3), Setup("c", 5), Setup("c", 2, "b")],
    }
    instance = shop({name: {"A": 1} for name in "abc"}, "aabbcc", **rules)
    assert [bound(instance, n) for n in ("makespan", "max_load", "energy", "cost")] == [11, 11, 8.5, 22]


def test_parts_queue_for_flow_time_and_tardiness():
    dues = {n: {"due": 3, "priority": 2} for n in range(3)}
    instance = shop({"a": {"A": 1}, "b": {"A": 2}, "c": {"A": 3}}, "cba", dues)
    assert (bound(instance, "flow_time"), bound(instance, "tardiness")) == (1 + 3 + 6, 2 * 3)


def test_a_part_is_on_one_machine_at_a_time():
    instance = shop({"a": {"A": 2}, "b": {"B": 3}}, "ab")
    assert bound(instance.replace(parts=[Part("P", {"F0": "worn", "F1": "worn"})])) == 5


def test_johnsons_flow_shop_is_bounded_exactly():
    assert bound(parse_fjsplib("3 2\n2 1 1 4 1 2 2\n2 1 1 1 1 2 4\n2 1 1 3 1 2 5", "flow")) == 12


@pytest.mark.parametrize("instance", [paper_example(), pump_shop()], ids=["paper", "pump"])
def test_wherever_the_time_ends_the_bounds_are_weaker_or_absent(instance, monkeypatch):
    whole, found = lower_bounds(instance, 0.5), []
    for moment in (0, 10, 30, 100, 300, 1000):
        monkeypatch.setattr(view, "time", type("Clock", (), {"monotonic": count(1).__next__}))
        found.append(lower_bounds(instance, 0.5, deadline=moment))
        assert all(value <= whole[name] + 1e-9 for name, value in found[-1].items())
    assert found[0] == {} and found[2].get("makespan", 0) < found[-1]["makespan"]
