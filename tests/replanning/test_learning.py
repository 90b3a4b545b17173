"""Ranges learned from measured times."""

import numpy as np
import openpyxl
import pytest

import irpps_deap as irpps
from irpps_deap import InputError
from tests.valve_shop import valve_order, valve_shop

pytestmark = pytest.mark.filterwarnings("ignore::irpps_deap.Note")
SHOP = valve_shop().replace(parts=valve_order("A", 60))


def welds(times):
    return [{"operation": "Weld", "time": time} for time in times]


def weld_range(learning):
    return learning.instance.operation["Weld"].options[0].time


def test_enough_times_give_their_quantiles():
    found = irpps.learn(SHOP, welds(np.arange(1, 20) / 20 + 0.5))
    assert weld_range(found) == (0.6, 1.4) and found.ranges[0].held == 6
    assert "few" not in str(found) and "held 32% of the times" in str(found)
    assert found.instance.operation["Cut"] == SHOP.operation["Cut"]


@pytest.mark.parametrize("coverage", [0.6, 0.8, 0.9])
def test_a_range_holds_its_share_of_further_times(coverage):
    rng, held = np.random.default_rng(1), []
    for _ in range(40):
        past, future = rng.lognormal(0, 0.3, (2, 40))
        low, high = weld_range(irpps.learn(SHOP, welds(past), coverage=coverage))
        held.append(np.mean((low <= future) & (future <= high)))
    assert np.mean(held) == pytest.approx(coverage, abs=0.04)


def test_few_times_stay_near_the_old_range_and_say_so():
    found = irpps.learn(SHOP, welds([1.0, 1.05, 1.1]))
    assert weld_range(found) == (0.6, 0.86) and "few" in str(found)


@pytest.mark.parametrize("count", [1, 4, 20])
def test_a_forgotten_clock_out_changes_nothing(count):
    times = np.linspace(0.55, 0.75, count).tolist()
    found = irpps.learn(SHOP, welds([*times, 7]))
    assert weld_range(found) == weld_range(irpps.learn(SHOP, welds(times)))
    assert "forgotten clock-out: 7 h for 'Weld'" in str(found)


def test_two_forgotten_clock_outs_among_four_times_are_left_out():
    found = irpps.learn(SHOP, welds([0.6, 0.7, 8, 8.3]))
    assert weld_range(found) == weld_range(irpps.learn(SHOP, welds([0.6, 0.7])))


def test_a_replan_and_its_list_give_open_time_once_and_no_assumed_time(tmp_path, command):
    first = irpps.solve(SHOP, generations=1, workers=1)
    irpps.export_plan(first, tmp_path / "list.xlsx")
    book = openpyxl.load_workbook(tmp_path / "list.xlsx")
    lines = book["dispatch lists"].iter_rows()
    header = [cell.value for cell in next(line for line in lines if line[0].value == "machine")]
    entries = {"Weld": ("2027-03-01 13:45", "2027-03-02 06:30", "Ada"), "Cut": (None, "x", None)}
    for row in (dict(zip(header, line)) for line in lines):
        for title, value in zip(
            ("actual start", "actual end", "other person"), entries.get(row["operation"].value, ())
        ):
            row[title].value = value
    book.save(tmp_path / "list.xlsx")
    irpps.replan(first, 26, progress=tmp_path / "list.xlsx", generations=1, workers=1).save(
        tmp_path / "new.json"
    )
    for names in (["list.xlsx"], ["new.json"], ["list.xlsx", "new.json"]):
        found = irpps.learn(SHOP, *(tmp_path / name for name in names))
        assert [(one.operation, one.times) for one in found.ranges] == [("Weld", (0.75,))]
    irpps.save_instance(SHOP, tmp_path / "shop.xlsx")
    code, output, _ = command("learn", "shop.xlsx", "new.json", "-o", "learned.xlsx", "--coverage", "80%")
    assert code == 0 and "Weld on Welder" in output
    assert irpps.load_instance("learned.xlsx").operation["Weld"].options[0].time == (0.517, 0.797)
    assert command("learn", "shop.xlsx", "new.json", "-o", "shop.xlsx")[0] == 2


def test_units_are_converted_and_an_unclear_machine_is_not_guessed(tmp_path):
    (file := tmp_path / "times.csv").write_text("operation;machine;time (min)\nCut;Mill;30\nCut;;24\n")
    found = irpps.learn(SHOP, file)
    assert [(one.option.machine, one.times) for one in found.ranges] == [("Mill", (0.5,))]
    assert "not saying which" in str(found)
    file.write_text("operation,time\nWled,1\n")
    with pytest.raises(InputError, match=r"times\.csv.*2.*unknown operation 'Wled'"):
        irpps.learn(SHOP, file)
