"""Files of each format version must open, whole, in every later release. Add to them; change none."""

import json
import pickle

import pandas as pd
import pytest

import irpps_deap as irpps
from tests.shops import ROOT, pump_shop, roller_shop

STORED = ROOT / "tests" / "stored"


def test_a_replanned_result_and_the_tables_it_came_from():
    result = irpps.load_result(STORED / "result-1.json")
    irpps.verify(result)
    assert json.loads(json.dumps(result.to_dict())) == json.loads((STORED / "result-1.json").read_text())
    assert result.history.instance == irpps.load_instance(STORED / "tables-1")
    irpps.verify(irpps.replan(result, 7, generations=1))


def test_a_replanned_result_of_a_shop_with_all_the_rules():
    result = irpps.load_result(STORED / "result-2.json")
    irpps.verify(result)
    assert json.loads(json.dumps(result.to_dict())) == json.loads((STORED / "result-2.json").read_text())
    paused = result.history.work[-1]
    assert (paused.staff, paused.end, result.history.absent) == ("Turner", (24.75, 26.75), {"Fitter 1": 28})
    later = irpps.replan(result, 20, pick="carry-on", algorithm="ensga2", generations=1, workers=1)
    irpps.verify(later)
    assert later.history.carry_on.schedule == result.history.carry_on.schedule


def test_a_replan_with_a_freeze_a_pin_and_a_rush_order():
    path = STORED / "steady-replan-2.json"
    irpps.verify(result := irpps.load_result(path))
    assert json.loads(json.dumps(result.to_dict())) == json.loads(path.read_text())
    assert json.loads(path.read_text())["settings"]["objectives"][3:] == ["weighted-changes", "rush-late"]
    assert list(result.settings["objectives"]) == ["energy", "makespan", "tardiness"]
    history = result.history
    assert (history.rush, history.frozen_until, history.weights[-1]) == (("Pump shaft",), 12, 0.125)
    assert history.frozen == (("Fan drive core", "Teardown", "Wash", "Strip bench", "Apprentice"),)
    assert [pin[2:] for pin in history.pinned] == [("Rebuild", "Build bench"), ("Run in", "Test rig")]


@pytest.mark.filterwarnings("error")
def test_a_list_that_was_filled_in():
    result = irpps.load_result(STORED / "steady-replan-2.json")
    later = irpps.replan(result, 13, progress=STORED / "filled-list-2.xlsx", generations=1, workers=1)
    irpps.verify(later)
    reported = [work for work in later.history.work if not work.assumed]
    assert [
        (one.operation, one.start, one.end.high if one.state == "done" else None) for one in reported
    ] == [
        ("Wash", 9.75, 11.25),
        ("Wash", 11.25, 12.75),
        ("Grind journal", 10, 11),
        ("Bore and sleeve", 12.75, None),
    ]
    assert any(note.startswith("The plan being followed was plan 3 ") for note in later.notes)
    assert later.history.pinned == result.history.pinned


@pytest.mark.parametrize("name", ["result-1.json", "result-2.json", "steady-replan-2.json"])
def test_every_stored_replan_can_be_replanned_with_a_freeze(name):
    result = irpps.load_result(STORED / name)
    later = irpps.replan(result, result.now + 0.5, pick="stable", freeze=1, generations=1, workers=1)
    irpps.verify(later)
    begun = [{(*work[:4], work.start) for work in one.history.work} for one in (result, later)]
    assert begun[0] <= begun[1]
    assert sum(later.changes[later.highlights()["slot-in"]]) == 0


def test_an_instance_with_every_rule():
    instance = irpps.load_instance(STORED / "instance-2.json")
    assert instance == pump_shop()
    assert instance.to_dict() == json.loads((STORED / "instance-2.json").read_text())


@pytest.mark.parametrize("name", ["instance-3.json", "tables-3", "tables-3.xlsx"])
def test_a_shop_with_batches_crews_buffers_and_a_tariff(name):
    expected = roller_shop().replace(tariff=irpps.Tariff([(0, 0.3), (10, 0.1)], 24))
    assert irpps.load_instance(STORED / name) == expected


def test_a_replan_with_a_batch_and_a_delay():
    irpps.verify(result := irpps.load_result(STORED / "result-3.json"))
    assert json.loads(json.dumps(result.to_dict())) == json.loads((STORED / "result-3.json").read_text())
    assert [(row.batch, row.not_before) for row in result.solutions[0].schedule] == [(1, 10), (1, None)]
    assert [(work.option, work.also) for work in result.history.work[2:]] == [
        ("fast", ()),
        (None, ("Cy", "Jig")),
    ]
    irpps.verify(irpps.replan(result, 5, generations=1, workers=1))


def test_orders_and_a_replan_with_every_kind_of_record():
    result = irpps.load_result(STORED / "week-3.json")
    irpps.verify(result)
    history = result.history
    assert (
        irpps.load_instance(STORED / "orders-3").orders.keys() == history.instance.orders.keys() == {"A", "B"}
    )
    assert {one.assumed for one in history.work} == {None, "times", "start"}
    assert history.work[-1].relief == (("Eli", 8),) and history.overtime and history.timed == (("A", "Test"),)
    assert history.instance.part["B stem"].assumed == ("Stem",) and history.not_before["A body", "Weld"] == 30
    irpps.verify(irpps.replan(result, 9, generations=1, workers=1))


def test_a_workbook():
    assert irpps.load_instance(STORED / "tables-1.xlsx") == irpps.load_instance(STORED / "tables-1")


@pytest.mark.filterwarnings("error", "ignore:.*'Fitter, Turner' means that any one of them")
def test_tables_with_every_rule():
    shop = irpps.load_instance(STORED / "tables-2")
    assert irpps.load_instance(STORED / "tables-2.xlsx") == shop
    assert shop.origin.isoformat() == "2027-03-01T06:00:00"
    assert shop.calendars == (
        irpps.Calendar("Two shifts", 168, [(24 * day, 24 * day + 16) for day in range(5)], [(42, 66)]),
        irpps.Calendar("Days", 24, [(1, 6), (6.5, 10)], [(26, 28.5)]),
        irpps.Calendar("Heat", 10, [(0, 7)], [(20, 20.0001)]),
    )
    assert shop.machine["Lathe"] == irpps.Machine("Lathe", 7, 1.5, 2, 1, 0, "Two shifts", "steel", 22)
    assert shop.person["Turner"] == irpps.Person("Turner", "Two shifts", (0.5, 1), 44)
    assert shop.operation["Strip"].options[0].staff == ("Fitter", "Turner")
    assert shop.operation["Rebuild"].options[0].cost == 40
    assert shop.operation["Turn bush"].family == "bronze"
    assert shop.operation["Bake"] == irpps.Operation("Bake", {"Oven": (3, 4)}, None, True, (1, 2))
    assert shop.setups == (
        irpps.Setup("bronze", (0.5, 0.75), "steel", "Lathe", 2),
        irpps.Setup("steel", 0.25),
    )
    assert shop.transport[1] == irpps.Transport("Lathe", "Oven", (0.25, 0.5))
    assert (shop.part["Pump"].at, shop.part["Rebuilt pump"].after) == ("Lathe", ("Shaft", "Bush"))


def test_a_study_folder():
    study, saved = irpps.load_study(STORED / "study-1"), pd.read_csv(STORED / "study-1" / "runs.csv")
    pd.testing.assert_frame_equal(study.runs[saved.columns], saved, check_dtype=False)
    assert study.failures.empty
    assert len(study.fronts) == saved["plans"].sum()
    assert study.convergence["evaluations"].max() == saved["evaluations"].max()


def test_a_pickled_individual():
    one = pickle.loads((STORED / "individual-1.pickle").read_bytes())
    assert isinstance(one, irpps.Individual)
    assert (list(one), one.origin, one.age) == ([(1, 0, 1), (0, 2, 0)], ("pox",), 3)
    assert (one.fitness.intervals, one.fitness.goal) == (((1, 3), (0, 2)), irpps.Goal("energy,tardiness", 1))


def test_a_pickled_individual_with_limits_and_a_pickled_result():
    one, result = pickle.loads((STORED / "individual-and-result-2.pickle").read_bytes())
    assert (one.fitness.violation, list(one.fitness.goal.own)) == (1.5, ["kits"])
    assert one.fitness.goal.limits == irpps.Goal(constraints="energy<=90").limits
    assert result == irpps.load_result(STORED / "result-2.json")
