"""Each kind of move of the annealing, the balancing and the dispatcher, in a shop where no other can help."""

from random import Random

import pytest

from irpps_deap import Calendar, Machine, Option
from irpps_deap.kernels.problem import Problem
from irpps_deap.search import annealing, balancing, dispatching
from irpps_deap.search.path_search import shorten
from irpps_deap.search.tuning import Range, Walk
from tests.search.tiny import Tiny, climber_with


@pytest.fixture(params=[False, True], ids=["plain", "rules"])
def staff(request):
    """One idle person is enough to take the timing off its shortcut."""
    return ["Ann"] if request.param else []


def check(step, shop, plan, starts, score, objective="makespan"):
    """After a step the best plan has these starts and this score, with several seeds."""
    for seed in range(3):
        step(climber := climber_with(shop.problem, shop.genes(plan), objective, seed))
        assert (shop.starts(climber.best), climber.tally["best_cost"]) == (starts, score)


def cold(shifting=0.0, reassigning=0.0):
    return Walk(Range(1e-9, 1e-9), shifting, reassigning, margin=99, softness=Range(1, 1))


def tabu_step(climber):
    shorten(climber, 100, Random(0))


def reorder(climber):
    annealing.anneal(climber, cold(), 20_000, Random(0))


def reassign(climber):
    annealing.anneal(climber, cold(reassigning=1), 20_000, Random(0))


def name_people(climber):
    annealing.anneal(climber, cold(), 1, Random(0), names_people=True)


def fill_gaps(climber):
    annealing.fill_gaps(climber, cold(), 1e-9, Random(0))


def balance(climber):
    balancing.balance(climber, 5000, 0, Random(0))


def dispatch(**terms):
    return lambda climber: dispatching.Dispatcher(climber, Random(0)).load(dispatching.Rule(**terms))


@pytest.mark.parametrize("step", [tabu_step, reorder])
def test_within_a_machines_queue(step, staff):
    # Before: a 0-4, b1 4-5, b2 5-9. After: b1 0-1, then a and b2 side by side, 1-5.
    shop = Tiny("a b1>b2", {"a": {"M": 4}, "b1": {"M": 1}, "b2": {"N": 4}}, staff=staff)
    check(step, shop, "a b1 b2", {"b1": 0, "a": 1, "b2": 1}, 5)


@pytest.mark.parametrize("step", [tabu_step, reassign, balance])
def test_to_another_machine(step, staff):
    # Both on M end at 3 + [2, 4] = [5, 7]. With b on N they end at [4, 5], whose midpoint is 4.5.
    shop = Tiny("a b", {"a": {"M": 3}, "b": {"M": (2, 4), "N": (4, 5)}}, staff=staff)
    check(step, shop, "a b@M", {"a": 0, "b@N": 0}, 4.5)


@pytest.mark.parametrize("step", [tabu_step, name_people, reassign, balance, dispatch()])
def test_to_another_person(step):
    # Ann comes at 5 and would end at 8. Bob is there from 1, and ends at 4.
    people = ["Ann", "Bob"]
    shop = Tiny("a", {"a": [Option("M", 3, staff=people)]}, {"Ann": 5, "Bob": 1}, people)
    check(step, shop, "a@M@Ann", {"a@M@Bob": 1}, 4)


def test_a_tabu_search_that_keeps_options_takes_no_other_machine(staff):
    shop = Tiny("a", {"a": {"M": 3, "N": 1}}, staff=staff)
    check(lambda climber: shorten(climber, 100, Random(0), keeps_options=True), shop, "a@M", {"a@M": 0}, 3)


@pytest.mark.parametrize(("time", "starts", "end"), [(5, {"b": 0, "a": 5}, 7), (6, {"a": 5, "b": 7}, 13)])
def test_an_operation_takes_a_gap_that_holds_it(time, starts, end, staff):
    shop = Tiny("a b", {"a": {"M": 2}, "b": {"M": time}}, staff=staff, A={"release": 5})
    check(fill_gaps, shop, "a b", starts, end)


def test_no_gap_ahead_of_frozen_work_is_filled(staff):
    shop = Tiny("a b", {"a": {"M": 2}, "b": {"M": 1}}, staff=staff, frozen="a", A={"release": 5})
    check(fill_gaps, shop, "a b", {"a": 5, "b": 7}, 8)


@pytest.mark.parametrize("step", [dispatch(loyalty=0), reassign, balance])
def test_to_another_route_of_one_step(step, staff):
    # a and b1 share M and end at 6. The route b2 takes 4, but on N.
    shop = Tiny("a b1|b2", {"a": {"M": 3}, "b1": {"M": 3}, "b2": {"N": 4}}, staff=staff)
    check(step, shop, "a b1", {"a": 0, "b2": 0}, 4)


@pytest.mark.parametrize("step", [reassign, balance])
def test_to_another_route_of_two_steps(step, staff):
    # 3 + 3 becomes 1 + 4. The second step alone gets longer.
    options = {"a1": {"M": 3}, "a2": {"M": 3}, "a3": {"N": 1}, "a4": {"L": 4}}
    check(step, Tiny("a1+a2|a3+a4", options, staff=staff), "a1 a2", {"a3": 0, "a4": 1}, 5)


@pytest.mark.parametrize("step", [reassign, balance])
def test_to_a_longer_route(step, staff):
    # Before: a 0-6, a3 6-7. After: a1 0-2, a2 2-4, a3 4-5.
    options = {"a": {"M": 6}, "a1": {"N": 2}, "a2": {"L": 2}, "a3": {"M": 1}}
    check(step, Tiny("a|a1+a2>a3", options, staff=staff), "a a3", {"a1": 0, "a2": 2, "a3": 4}, 5)


@pytest.mark.parametrize("step", [reassign, balance])
def test_to_a_shorter_route(step, staff):
    # Before: a1 0-2, a2 2-4, a3 4-5. After: a 0-3, a3 3-4.
    options = {"a": {"M": 3}, "a1": {"N": 2}, "a2": {"L": 2}, "a3": {"M": 1}}
    check(step, Tiny("a|a1+a2>a3", options, staff=staff), "a1 a2 a3", {"a": 0, "a3": 3}, 4)


def test_in_a_parts_own_order_where_that_is_allowed(staff):
    # M is ready at 2. Before: a1 2-4, a2 4-6. After: a2 0-2, a1 2-4.
    options = {"a1": {"M": 2}, "a2": {"N": 2}}
    free, ordered = (Tiny(work, options, {"M": 2}, staff) for work in ("a1 a2", "a1>a2"))

    def keeping_ways(climber):
        climber.annealing.settings["keeps_ways"] = True
        reorder(climber)

    check(reorder, free, "a1 a2", {"a2": 0, "a1": 2}, 4)
    check(reorder, ordered, "a1 a2", {"a1": 2, "a2": 4}, 6)
    check(keeping_ways, free, "a1 a2", {"a1": 2, "a2": 4}, 6)


def test_balancing_exchanges_two_operations(staff):
    # Each takes 4 where it is. Either alone would end at 4 + 3 on the other's machine; exchanged, at 3.
    shop = Tiny("a b", {"a": {"M": 4, "N": 3}, "b": {"N": 4, "M": 3}}, staff=staff)
    check(balance, shop, "a@M b@N", {"a@N": 0, "b@M": 0}, 3)


def test_balancing_closes_a_chain_of_three(staff):
    # All loads are 4. One move or two leave a machine with 4 + 3; all three make every load 3.
    options = {"a": {"L": 4, "M": 3}, "b": {"M": 4, "N": 3}, "c": {"N": 4, "L": 3}}
    after = {"a@M": 0, "b@N": 0, "c@L": 0}
    check(balance, Tiny("a b c", options, staff=staff), "a@L b@M c@N", after, 3, "max_load")


def test_balancing_keeps_the_order(staff):
    # M has 1 + 2 + 4 and N has 0.5. With c on N they have 3 and 4.5, b still ahead of a, and c of d.
    options = {"a": {"M": 1, "N": 5}, "b": {"M": 2, "N": 5}, "c": {"M": 4, "N": 4}, "d": {"N": 0.5}}
    after = {"b@M": 0, "c@N": 0, "a@M": 2, "d": 4}
    check(balance, Tiny("a b c d", options, staff=staff), "b@M c@M a@M d", after, 4.5, "max_load")


@pytest.mark.parametrize(
    ("work", "second", "fields"),
    [("b1>b2", "b2", {"B": {"due": 4}}), ("b1 c", "c", {"C": {"due": 4, "after": "B"}})],
    ids=["one part", "two parts"],
)
def test_the_shift_of_a_unit(work, second, fields):
    # Two units go from M to N, 2 on each. A ends at 4 and is due at 6; the other ends at 6 and is 2 late.
    # If it overtakes on M alone it ends at 8, and if on N alone A does. On both, nothing is late.
    options = {"a1": {"M": 2}, "a2": {"N": 2}, "b1": {"M": 2}, second: {"N": 2}, "x": {"L": 0}, "y": {"L": 0}}
    shop = Tiny(f"x y a1>a2 {work}", options, A={"due": 6}, **fields)
    after = {"x": 0, "y": 0, "b1": 0, second: 2, "a1": 2, "a2": 4}
    plan = f"x a1 a2 b1 {second} y"
    check(
        lambda one: annealing.anneal(one, cold(shifting=1), 20_000, Random(0)),
        shop,
        plan,
        after,
        0,
        "tardiness",
    )


def test_dispatching_takes_what_can_start_first(staff):
    # Before: a is released at 5, so 5-7, and b 7-9. After: b 0-2, a 5-7.
    shop = Tiny("a b", {"a": {"M": 2}, "b": {"M": 2}}, staff=staff, A={"release": 5})
    check(dispatch(), shop, "a b", {"b": 0, "a": 5}, 7)


def test_dispatching_waits_for_urgent_work(staff):
    # b1 is released at 1 and has 40 to follow. Behind a (0-4) that ends at 45, and ahead of it at 42.
    options = {"a": {"M": 4}, "b1": {"M": 1}, "b2": {"N": 40}}
    shop = Tiny("a b1>b2", options, staff=staff, B={"release": 1})
    check(dispatch(patience=1), shop, "a b1 b2", {"b1": 1, "a": 2, "b2": 2}, 42)


def test_dispatching_goes_by_due_date(staff):
    shop = Tiny("a b", {"a": {"M": 2}, "b": {"M": 2}}, staff=staff, A={"due": 5}, B={"due": 2})
    check(dispatch(by_due_date=1), shop, "a b", {"b": 0, "a": 2}, 0, "tardiness")


def test_dispatching_takes_the_option_that_ends_first():
    # On M with Ann, who comes at 5, it ends at 6. On N with Bob it is slower, but ends at 3.
    options = {"a": [Option("M", 1, staff="Ann"), Option("N", 3, staff="Bob")]}
    shop = Tiny("a", options, {"Ann": 5}, ["Ann", "Bob"])
    check(dispatch(loyalty=0), shop, "a@M@Ann", {"a@N@Bob": 0}, 3)


@pytest.mark.parametrize(
    ("step", "objective", "score"),
    [
        (tabu_step, "makespan", 45),
        (reorder, "makespan", 45),
        (dispatch(patience=1), "makespan", 45),
        (reorder, "flow_time", 4 + 45 + 7),
    ],
)
def test_frozen_work_is_left_alone(step, objective, score, staff):
    # Before: a 0-4, c 4-6, b1 6-7, b2 7-47. It would be best to begin with b1, but a is frozen.
    # After: a 0-4, b1 4-5, c 5-7, b2 5-45.
    options = {"a": {"M": 4}, "b1": {"M": 1}, "b2": {"N": 40}, "c": {"M": 2}}
    shop = Tiny("a b1>b2 c", options, staff=staff, frozen="a")
    check(step, shop, "a c b1 b2", {"a": 0, "b1": 4, "c": 5, "b2": 5}, score, objective)


def test_the_promising_place_is_the_gap_that_an_operation_fills(staff):
    # M runs a 0-2, b 4-6, c 6-8 and d 8-10, and idles from 2 to 4. Only d is there to fill that.
    options, late = {name: {"M": 2} for name in "abcd"}, {"release": 4}
    shop = Tiny("a b c d", options, staff=staff, B=late, C=late)
    problem = Problem(shop.problem.instance.replace(machines=[Machine(name, 1, 5) for name in "LMN"]))
    climber = climber_with(problem, shop.genes("a b c d"), "energy")
    settings = climber.annealing.settings
    settings["placing"] = settings["takes_one"] = 1
    settings["sweep_work"], costs = 200, {climber.cost()}
    for _ in range(20):
        climber.load(shop.genes("a b c d"))
        climber.walk(200.0)
        costs.add(climber.cost())
    # It is 2 x 5 for the gap, which closes if d fills it or if a goes behind b.
    assert costs == {8 + 2 * 5, 8}


def test_slack_runs_back_from_due_dates_and_the_makespan():
    # b1 0-1 and b2 1-3, due at 5. With a behind it (3-9) it has no slack, and beside c (0-9) it has 2.
    options = {"a": {"N": 6}, "b1": {"M": 1}, "b2": {"N": 2}, "c": {"L": 9}}
    for work, latest in (("b1>b2 a", [0, 1, 3]), ("b1>b2 c", [2, 3, 0])):
        shop = Tiny(work, options, B={"due": 5})
        climber = climber_with(shop.problem, shop.genes(work.replace(">", " ")), "tardiness")
        climber.annealing.settings["placing"] = climber.annealing.settings["sweep_work"] = 1
        climber.walk(30.0)
        assert climber.table.outlooks["latest_high"][:3].tolist() == latest


def test_balancing_spares_the_hours_that_a_machine_and_a_person_share():
    # Ann meets the night machine for one hour a day, so 2 h there end at 31, and 3 h on the day machine at 9.
    shop = Tiny("a", {"a": [Option("M", 2, staff="Ann"), Option("N", 3, staff="Ann")]}, staff=["Ann"])
    instance = shop.problem.instance
    shop.problem = Problem(
        instance.replace(
            calendars=[Calendar("Day", 24, [(6, 14)]), Calendar("Night", 24, [(0, 7)])],
            machines=[Machine("L", 1), Machine("M", 1, calendar="Night"), Machine("N", 1)],
            staff=[instance.staff[0].replace(calendar="Day")],
        )
    )
    check(balance, shop, "a@M@Ann", {"a@N@Ann": 6}, 9)
