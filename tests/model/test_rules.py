"""Each rule of the real shop, worked by hand."""

import json
import pickle

import attrs
import pytest
from hypothesis import given

import irpps_deap as irpps
from irpps_deap import (
    Calendar,
    Feature,
    Instance,
    Interval,
    InvalidPlan,
    Machine,
    Operation,
    Option,
    Part,
    Person,
    Row,
    Setup,
    Transport,
    replay,
)
from irpps_deap.model.goals.objectives import OBJECTIVES
from tests.shops import job_shops, pump_shop, real_shops, result_of

DAY = Calendar("day", 24, [(6, 14)])
ON_DAYS = Machine("M", 1, calendar="day")


def part(name, *operations, **terms):
    return Part(name, dict.fromkeys(operations, "x"), **terms)


def shop(operations, parts=None, machines=None, **rules):
    """Each operation repairs a feature of its name. By default, each has a part of its name too."""
    features = [Feature(one.id, {"x": [one.id]}) for one in operations]
    parts = parts or [part(one.id, one.id) for one in operations]
    return Instance(machines or [Machine("M", 1), Machine("N", 1)], operations, features, parts, **rules)


def plan(*steps):
    """A step is "part operation machine", and perhaps a person."""
    return [(name, operation, operation, *rest) for name, operation, *rest in map(str.split, steps)]


def times(instance, *steps):
    return [(row.start, row.end) for row in replay(instance, plan(*steps)).schedule]


def figures(instance, *steps):
    return replay(instance, plan(*steps), OBJECTIVES).objectives


def one_job(calendar, time, release=0, unbroken=False):
    operation, parts = Operation("a", {"M": time}, unbroken=unbroken), [part("P", "a", release=release)]
    return shop([operation], parts, [Machine("M", 1, calendar=calendar.id)], calendars=[calendar])


@pytest.mark.parametrize(
    ("calendar", "release", "time", "start", "end"),
    [
        (DAY, 0, 3, 6, 9),
        (DAY, 12, 3, 12, 31),
        (DAY, 11, 3, 11, 14),  # It ends as the shift does.
        (DAY, 14, 0, 30, 30),  # Even no time at all needs an open machine.
        (DAY, 0, 20, 6, 58),
        (Calendar("holiday", 24, [(6, 14)], [(24, 48)]), 12, 3, 12, 55),
        (Calendar("night", 24, [(0, 6), (22, 24)]), 7, 9, 22, 47),
        (Calendar("repair", closed=[(0, 5), (6, 8)]), 0, 2, 5, 9),
        (Calendar("tenths", 1, [(0, 0.3)]), 0.1, 0.2, 0.1, 0.3),  # 0.1 + 0.2 is over 0.3 in binary.
    ],
)
def test_work_pauses_while_its_machine_is_closed(calendar, release, time, start, end):
    ((starts, ends),) = times(one_job(calendar, time, release), "P a M")
    assert (*starts, *ends) == pytest.approx((start, start, end, end))


def test_unbroken_work_needs_room_for_its_high_time_in_both_replays():
    assert times(one_job(DAY, (1, 4), 11, unbroken=True), "P a M") == [((30, 30), (31, 34))]
    assert times(one_job(DAY, (1, 4), (10, 11), unbroken=True), "P a M") == [((10, 30), (11, 34))]


def test_touching_windows_are_one_stretch_also_across_periods():
    night = Calendar("night", 24, [(0, 2), (2, 6), (22, 24)])
    assert times(one_job(night, 8, unbroken=True), "P a M") == [((22, 22), (30, 30))]


def test_a_person_does_one_thing_at_a_time():
    operations = [Operation(o, [Option(m, (2, 3), staff=["S", "T"])]) for o, m in ("aM", "bN")]
    instance = shop(operations, staff=[Person("S"), Person("T", ready=(0, 1))])
    assert times(instance, "a a M S", "b b N S")[1] == ((2, 3), (4, 6))
    assert times(instance, "a a M S", "b b N T")[1] == ((0, 1), (2, 4))


def test_paused_work_keeps_its_machine_and_needs_both_calendars():
    operations = [Operation("a", [Option("M", 5, staff="S")]), Operation("b", {"M": 1})]
    calendars = [DAY, Calendar("late", 12, [(10, 12), (0, 1)])]
    instance = shop(operations, None, [ON_DAYS], calendars=calendars, staff=[Person("S", "late")])
    # They are open together from 10 to 13 each day.
    assert times(instance, "a a M S", "b b M") == [((10, 10), (36, 36)), ((36, 36), (37, 37))]


SETUPS = [Setup("b", 1, "a", "M"), Setup("b", 2, "a"), Setup("b", 3, machine="M"), Setup("b", 4)]


@pytest.mark.parametrize(
    ("family", "rows", "start"),
    [*(("a", SETUPS[n:], n + 1) for n in range(4)), ("c", SETUPS, 3), (None, SETUPS, 3), ("b", SETUPS, 0)],
)
def test_the_most_exact_setup_counts(family, rows, start):
    instance = shop([Operation("b", {"M": 1})], None, [Machine("M", 1, family=family)], setups=rows[::-1])
    assert times(instance, "b b M")[0][0] == (start, start)


def test_a_setup_within_a_family_must_name_it():
    operations = [Operation(name, {"M": 1}, "paint") for name in "ab"]
    instance = shop(operations, setups=[Setup("paint", 5), Setup("paint", (1, 2), "paint")])
    assert times(instance, "a a M", "b b M") == [((5, 5), (6, 6)), ((7, 8), (8, 9))]


def test_a_setup_needs_no_part_pauses_and_counts_as_load():
    operations = [Operation("a", {"M": 7}), Operation("b", {"M": 1})]
    parts = [part("P", "a"), part("Q", "b", release=33)]
    instance = shop(operations, parts, [ON_DAYS], calendars=[DAY], setups=[Setup("b", (2, 5))])
    # An hour of it is done before closing, and the rest from 30.
    assert times(instance, "P a M", "Q b M")[1] == ((33, 34), (34, 35))
    assert figures(instance, "P a M", "Q b M")["max_load"] == (10, 13)


def test_rest_and_transport_hold_no_machine_and_heed_no_calendar():
    operations = [Operation("a", {"M": 6}, rest=(3, 4)), Operation("b", {"N": 1}), Operation("c", {"M": 1})]
    parts, machines = [part("P", "a", "b", at="N"), part("Q", "c")], [ON_DAYS, Machine("N", 1)]
    ways = [Transport("M", "N", (1, 2)), Transport("N", "M", 7)]
    instance = shop(operations, parts, machines, calendars=[DAY], transport=ways)
    assert [start for start, _ in times(instance, "P a M", "P b N", "Q c M")] == [(7, 7), (17, 19), (13, 13)]


def unit(release=0):
    operations = [Operation("a", {"M": (2, 3)}, rest=1), Operation("b", {"N": 1})]
    parts = [
        part("core", "a"),
        part("sound", after="core", release=release),
        part("unit", "b", after="sound"),
    ]
    return shop(operations, parts, transport=[Transport("M", "N", 2)])


@pytest.mark.parametrize(("release", "start"), [(0, (5, 6)), ((4, 9), (5, 9))])
def test_a_part_with_no_defects_passes_on_its_waits_and_its_release(release, start):
    assert times(unit(release), "core a M", "unit b N")[1][0] == start


@pytest.mark.parametrize(("threshold", "gap_energy"), [(None, 4 * 2), (4, 4 * 2), (3.5, 5)])
def test_a_gap_is_open_time_after_the_setup(threshold, gap_energy):
    operations = [Operation("a", {"M": 5}), Operation("b", {"M": 7})]
    parts = [part("P", "a"), part("Q", "b", release=32)]
    machine = Machine("M", 10, 2, threshold, 5, calendar="day")
    # The set-up runs from 11 to 12, so the gap is 12 to 14 and 30 to 32. The pause in b is free.
    for power, setup_energy in ((None, 2), (7, 7)):
        instance = shop(operations, parts, [machine], calendars=[DAY], setups=[Setup("b", 1, power=power)])
        assert figures(instance, "P a M", "Q b M")["energy"] == Interval(120 + setup_energy + gap_energy)


def test_flow_time_tardiness_and_cost():
    operations = [Operation("a", [Option("M", (2, 8), staff="S", cost=100)])]
    parts = [part("P", "a", release=(1, 2), due=10, priority=2), part("sound", release=50, due=0)]
    rules = {"calendars": [DAY], "staff": [Person("S", rate=3)], "setups": [Setup("a", 1)]}
    found = figures(shop(operations, parts, [attrs.evolve(ON_DAYS, rate=10)], **rules), "P a M S")
    # It starts at 7, and ends at 9 or 31.
    assert (found["flow_time"], found["tardiness"]) == ((8, 30), (0, 42))
    assert found["cost"] == (100 + 10 + 2 * 13, 100 + 10 + 8 * 13)


PUMP_PLAN = [
    ("Core", "Strip", "Strip", "Bench", "Fitter"),
    ("Shaft", "Turn", "Turn", "Lathe", "Fitter"),
    ("Impeller", "Bore", "Bore", "Mill"),
    ("Spare", "Turn", "Turn", "Mill"),
    ("Pump", "Build", "Build", "Bench", "Trainee"),
]


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda rows: [rows[0]._replace(staff=None), *rows[1:]], "row 1: .* 'Trainee', and has nobody"),
        (lambda rows: [rows[0]._replace(staff="Guest"), *rows[1:]], "row 1: .* and has 'Guest'"),
        (lambda rows: [rows[0]._replace(staff="Trainee"), *rows[1:]], "row 1: .* should run from"),
        (lambda rows: [*rows[:2], rows[2]._replace(staff="Fitter"), *rows[3:]], "row 3: .* needs nobody"),
        (lambda rows: [rows[1], rows[0], *rows[2:]], "row 1: part 'Shaft' starts before 'Core' is finished"),
    ],
)
def test_verify_finds_a_wrong_person_and_a_broken_wait(change, fault):
    result = result_of(pump_shop(), PUMP_PLAN)
    irpps.verify(result)
    (solution,) = result.solutions
    wrong = attrs.evolve(solution, schedule=tuple(change(solution.schedule)))
    with pytest.raises(InvalidPlan, match=fault):
        irpps.verify(attrs.evolve(result, solutions=[wrong]))


def test_a_wait_through_a_part_with_no_defects_cannot_be_broken():
    with pytest.raises(InvalidPlan, match="'unit' starts before 'core' is finished"):
        replay(unit(), plan("unit b N", "core a M"))


def test_a_row_is_six_values_and_a_person():
    values = "P", "F", "O", "M", Interval(0), Interval(1, 2)
    row = Row(*values, staff="S")
    assert (tuple(row), row.staff, Row(*values).staff) == (values, "S", None)
    assert row == values == Row(*values)
    assert row != Row(*values) and row != Row(*values, "T")
    assert len({row, Row(*values, "S"), Row(*values, "T")}) == 2
    assert pickle.loads(pickle.dumps(row)).staff == "S"
    assert row._replace(machine="N") == Row("P", "F", "O", "N", *values[4:], "S")
    assert row._replace(staff=None) == Row(*values)
    with pytest.raises(AttributeError):
        row.staff = "T"


@pytest.mark.parametrize(
    ("version", "changes"),
    [
        (1, {}),
        (1, {"machines": [Machine("M", 1, rate=0)], "calendars": []}),
        (2, {"origin": "2027-01-04T06:00"}),
        (2, {"calendars": [DAY]}),
        (2, {"staff": [Person("S")]}),
        (2, {"setups": [Setup("a", 1)]}),
        (2, {"transport": [Transport("M", "N", 1)]}),
        (2, {"machines": [Machine("M", 1, rate=1)]}),
        (2, {"machines": [Machine("M", 1, family="a")]}),
        (2, {"operations": [Operation("a", {"M": 1}, "f")]}),
        (2, {"operations": [Operation("a", {"M": 1}, unbroken=True)]}),
        (2, {"operations": [Operation("a", {"M": 1}, rest=(0, 1))]}),
        (2, {"operations": [Operation("a", [Option("M", 1, cost=1)])]}),
        (2, {"parts": [part("a", "a", at="M")]}),
        (2, {"parts": [part("a", "a", after="b"), part("b")]}),
    ],
)
def test_files_have_the_oldest_version_that_holds_them(version, changes, tmp_path):
    result = result_of(shop([Operation("a", {"M": 1})]).replace(**changes), plan("a a M"))
    result.save(tmp_path / "r.json")
    saved = json.loads((tmp_path / "r.json").read_text())
    assert saved["format"] == f"irpps-result/{version}"
    assert saved["instance"]["format"] == f"irpps-instance/{version}"
    assert irpps.load_result(tmp_path / "r.json") == result


@pytest.mark.filterwarnings("ignore:.*set-ups name families")
@given(instance=real_shops() | job_shops())
def test_json_and_pickle_keep_everything(instance, tmp_path):
    irpps.save_instance(instance, tmp_path / "shop.json")
    assert irpps.load_instance(tmp_path / "shop.json") == instance == pickle.loads(pickle.dumps(instance))
