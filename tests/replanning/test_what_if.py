"""Promises and comparisons."""

import pytest

import irpps_deap as irpps
from irpps_deap import Calendar, Feature, InputError, Machine, Operation, Option, Part, Person
from tests.formats.test_orders import SHOP
from tests.shops import result_of
from tests.valve_shop import valve_shop

QUICK = {"time_limit": 0.6, "workers": 1}


def lathe_day(**rules):
    """A is on time with 2 h to spare, and B is late."""
    operations = [
        Operation("Turn", [Option("Lathe", (1, 2), staff=[one.id for one in rules.get("staff", ())])]),
        Operation("Weld", {"Lathe": 5}),
    ]
    parts = [Part("A", {"F": "worn"}, due=6), Part("B", {"F": "worn"}, due=1)]
    machines = [Machine("Lathe", 1, calendar=rules.pop("calendar", None))]
    shop = irpps.Instance(
        machines,
        operations,
        [Feature("F", {"worn": ["Turn"], "cracked": ["Weld"]})],
        parts,
        units={"time": "h"},
        **rules,
    )
    who = [one.id for one in shop.staff]
    return result_of(
        shop, [(name, "F", "Turn", "Lathe", *who) for name in "BA"], objectives=("makespan", "tardiness")
    )


def test_three_dates_by_hand():
    found = irpps.promise(lathe_day(), [Part("New", {"F": "worn"}, assumed="F")], **QUICK)
    assert [one.dates for one in (found.assumed, found.worst, found.any_price)] == [
        {"New": 4},
        {"New": 9},
        {"New": 2},
    ]
    assert (found.assumed.pays, found.worst.pays, found.any_price.pays) == ({}, {}, {"B": (2, 4)})
    assert "B pays: it ends up to 2 h later" in str(found)
    with pytest.raises(InputError, match="'A' is in the plan already"):
        irpps.promise(lathe_day(), [Part("A", {"F": "worn"})])


def test_each_date_is_met_in_the_worst_case_by_its_plan_after_a_replan(command, tmp_path):
    shop = valve_shop(6).replace(products=SHOP.products)
    first = irpps.replan(irpps.solve(shop, generations=1, workers=1), 3, down={"Lathe": 26}, **QUICK)
    found = irpps.promise(first, irpps.order_parts(shop, "N", "Valve", 2), **QUICK)
    before = {row.part: row.end.high for row in irpps.pick(first).schedule}
    for offer in (found.assumed, found.worst, found.any_price):
        irpps.verify(offer.result)
        ends = {row.part: row.end.high for row in irpps.pick(offer.result).schedule}
        assert max(ends["N#1"], ends["N#2"]) <= offer.dates["N"] + 1e-6
        harmed = {
            one.id
            for one in shop.parts
            if one.due and one.id in ends and ends[one.id] > max(one.due, before[one.id]) + 1e-6
        }
        assert harmed == set(offer.pays) and (offer is found.any_price or not harmed)
    assert "Nitride" in {
        row.operation for row in found.worst.result.solutions[0].schedule if row.part == "N#1 stem"
    }
    first.save("first.json")
    (tmp_path / "new.csv").write_text("order,product\nN,Valve\n")
    assert (
        command(
            "promise", "first.json", "--parts", "new.csv", "-o", "p.json", "--time-limit", 0.5, "--workers", 1
        )[0]
        == 0
    )
    assert command("replan", "p.json", "--now", 5, "--time-limit", 0.2, "--workers", 1)[0] == 0


def test_a_second_lathe_wins_and_longer_hours_for_people_alone_do_not(command):
    short, long = Calendar("shop", 24, [(0, 2)]), Calendar("staff", 24, [(0, 8)])
    first = lathe_day(
        calendar="shop", calendars=[short, short.replace(id="staff")], staff=[Person("Ann", "staff")]
    )
    shop = first.instance
    turn = Operation("Turn", [*shop.operation["Turn"].options, Option("Robot", (1, 2))])
    second = shop.replace(
        machines=[*shop.machines, Machine("Robot", 1)], operations=[turn, shop.operation["Weld"]]
    )
    found = irpps.compare(first, second, shop.replace(calendars=[short, long]), time_limit=0.1, workers=1)
    assert found.cases["shop 1"].figures["makespan"] == pytest.approx([1.5 + 0.5 / 12**0.5] * 3)
    assert not found.is_noise("shop 1", "makespan") and found.is_noise("shop 2", "makespan")
    assert "OF NO USE: the longer hours of 'Ann'" in str(found) and "New machines: 'Robot'" in str(found)
    first.save("first.json")
    irpps.save_instance(second, "robot.json")
    assert (
        "robot.json" in command("compare", "first.json", "robot.json", "--time-limit", 0.1, "--workers", 1)[1]
    )


def test_a_difference_within_the_spread_of_the_runs_is_noise():
    from irpps_deap.replanning.what_if.compare import AS_IT_IS, Case

    runs = {AS_IT_IS: (10, 12, 14), "near": (8, 9, 10), "far": (2, 3, 4)}
    found = irpps.Comparison(SHOP, {name: Case({"energy": own}, ()) for name, own in runs.items()}, 1)
    assert "9 (-3 ~)" in str(found) and "3 (-9)" in str(found)
