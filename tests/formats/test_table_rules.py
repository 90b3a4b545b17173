"""Shifts, staff, set-ups, transport and waiting parts in tables."""

import warnings
from datetime import date, datetime, time, timedelta
from itertools import pairwise

import attrs
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from irpps_deap import (
    Calendar,
    InputError,
    Interval,
    Note,
    Person,
    Setup,
    Transport,
    load_instance,
    save_instance,
)
from irpps_deap.cli.overwriting import only_a_shop
from irpps_deap.formats.load_and_save import write_instance
from irpps_deap.formats.tables.parts import load_part_fields
from tests.formats.test_tables import SHOP, parts_from, through
from tests.shops import AWKWARD_IDS, job_shops, named_after, real_shops

pytestmark = pytest.mark.filterwarnings("error::irpps_deap.errors.Note")
with_notes = pytest.mark.usefixtures("no_matter_the_notes")
MONDAY = datetime(2027, 1, 4, 6)
ABOUT = "setting,value\nformat,irpps-tables/2\ntime unit,h\norigin,2027-01-04 06:00\n"
SHIFTS = "calendar,days,from,to,breaks\n"
TABLES = {
    "about": ABOUT,
    "machines": "machine,power,calendar\nA,1,day\nB,1,day\nC,1,day",
    "operations": "operation,machine,time\nCut,A,1\nCut,B,1\nWeld,B,2\nPaint,C,3",
    "routes": "feature,mode,step 1\nF,worn,Cut",
    "order": "feature,after",
    "parts": "part,feature,mode\nP,F,worn",
    "shifts": SHIFTS + "day,daily,06:00,14:00",
}
OPERATIONS = "operation,machine,time,{}\nPaint,C,3\nWeld,B,2\nCut,A,1,{}"


@pytest.fixture
def no_matter_the_notes():
    warnings.simplefilter("ignore", Note)


@pytest.fixture
def shop(tmp_path):
    def load(**tables):
        for name, text in (TABLES | tables).items():
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        return load_instance(tmp_path)

    return load


@with_notes
@pytest.mark.parametrize(("name", "examples"), [("shop.xlsx", 5), ("shop", 20)])
def test_nothing_is_lost(tmp_path_factory, name, examples):
    @settings(max_examples=examples)
    @given(
        job_shops() | real_shops(),
        st.none() | st.just(MONDAY) | st.datetimes(),
        st.sampled_from(["h", "min", "d", "shifts"]),
    )
    def check(instance, origin, unit):
        instance = instance.replace(origin=origin, units={"time": unit})
        assert through(instance, tmp_path_factory.mktemp("shop") / name) == instance

    check()


@with_notes
@pytest.mark.parametrize("name", ["shop.xlsx", "shop"])
def test_any_id_is_kept_in_lists_and_beside_keywords(tmp_path, name):
    ids = ["a", "b", "a, b", "any", "-", '["a"]', " a ", "a;b", "a\nb", *AWKWARD_IDS]
    plain, pairs = named_after(ids), list(pairwise(ids))
    instance = plain.replace(
        calendars=[Calendar(one, closed=[(1, 2)]) for one in ids],
        machines=[attrs.evolve(one, calendar=one.id, family=one.id) for one in plain.machines],
        staff=[Person(one, one) for one in ids],
        operations=[
            attrs.evolve(one, options=[attrs.evolve(one.options[0], staff=staff)])
            for one, staff in zip(plain.operations, [*pairs, ["-"]])
        ],
        parts=[attrs.evolve(one, after=ids[:n][-2:], at=one.id) for n, one in enumerate(plain.parts)],
        setups=[Setup("ALL", 1, "x, y"), *(Setup(new, 1, old, old) for old, new in pairs)],
        transport=[Transport(old, new, 1) for old, new in pairs],
    )
    assert through(instance, tmp_path / name) == instance


@pytest.mark.parametrize(
    ("row", "period", "windows"),
    [
        ("Mon-Tue,06:00,14:00", 168, [(0, 8), (24, 32)]),
        ('"Mon, Wed",22:00,06:00', 168, [(16, 24), (64, 72)]),
        ("Sun,22:00,07:00", 168, [(0, 1), (160, 168)]),
        ("Mon,00:00,24:00", 168, [(0, 18), (162, 168)]),
        ("Mon,06:00,Sat 06:00", 168, [(0, 120)]),
        ("daily,05:00,13:00", 24, [(0, 7), (23, 24)]),
        ("daily,06:00,06:00", 24, [(0, 24)]),
    ],
)
def test_shifts_are_read_and_written_as_typed(shop, tmp_path, row, period, windows):
    instance = shop(shifts=f"{SHIFTS}day,{row}")
    assert instance.calendars == (Calendar("day", period, windows),)
    save_instance(instance, tmp_path / "again")
    assert (tmp_path / "again" / "shifts.csv").read_text() == f"{SHIFTS}day,{row},\n"


def test_breaks_in_a_night_shift_in_minutes(shop):
    about = ABOUT.replace(",h", ",min")
    instance = shop(about=about, shifts=SHIFTS + "day,daily,22:00,06:00,23:00-23:15; 02:00 to 02:30")
    assert instance.calendars == (Calendar("day", 1440, [(960, 1020), (1035, 1200), (1230, 1440)]),)


@pytest.mark.parametrize(
    ("row", "window"),
    [
        (",2027-01-05", (18, 42)),
        ("-,2027-01-05,-", (18, 42)),
        ("day,5.1.2027,6 Jan 2027", (18, 66)),
        ("all,2027-01-05 to 2027-01-06", (18, 66)),
        ("day,2027-01-05 10:00,12:30", (28, 30.5)),
        ("day,2027-01-05 22:00,2027-01-06 02:00", (40, 44)),
        ("day,2027-01-01,2027-01-04", (0, 18)),
    ],
)
def test_holidays(shop, row, window):
    assert shop(holidays=f"calendar,from,to\n{row}").calendars[0].closed == (window,)


def test_a_template_loads_as_the_plain_shop_and_takes_a_spreadsheets_cells(tmp_path):
    write_instance(SHOP, path := tmp_path / "shop.xlsx", rules=True)
    assert load_instance(path) == SHOP
    workbook = openpyxl.load_workbook(path)
    for sheet, place, value in [
        ("about", "B8", MONDAY),
        *(("machines", f"G{row}", "late") for row in range(3, 8)),
        *zip(["shifts"] * 4, ["A3", "B3", "C3", "D3"], ["late", "Tue", time(14), timedelta(days=1)]),
        ("holidays", "B3", date(2027, 1, 5)),
    ]:
        workbook[sheet][place].number_format = "General"
        workbook[sheet][place] = value
    workbook.save(path)
    assert load_instance(path).calendars == (Calendar("late", 168, [(32, 42)], [(18, 42)]),)


@with_notes
def test_a_skill_stands_for_those_who_have_it(shop):
    staff = "Staff\nname;skills;rate (EUR/min)\nFitter;cutting, welding;0,5\nHand;;\nTrainee;Cutting;12 €/h"
    instance = shop(
        staff=staff, operations=OPERATIONS.format("skill,cost,unbroken,rest", "cutting,€4,x,30 min")
    )
    assert instance.staff == (Person("Fitter", rate=30), Person("Hand"), Person("Trainee", rate=12))
    cut = instance.operation["Cut"]
    assert (cut.options[0].staff, cut.options[0].cost) == (("Fitter", "Trainee"), 4)
    assert (cut.unbroken, cut.rest) == (True, Interval(0.5))


def test_a_dash_is_no_family(shop):
    assert shop(operations=OPERATIONS.format("family,skill,staff", "-,-,-")).operation["Cut"].family is None


def test_the_most_exact_row_of_a_short_list_counts(shop):
    instance = shop(
        transport="from,to,time,both ways\nany,any,1\nA,B,2,yes\nC,any,3",
        setups="machine,from,to,time,both ways\nB,any,any,1\nB,,Weld,2\n,Cut,Paint,3,yes",
    )
    trips = {old + new: time.low for (old, new), time in instance.trips.items()}
    assert trips == {"AB": 2, "BA": 2, "AC": 1, "BC": 1, "CA": 3, "CB": 3}
    assert set(instance.setups) == {
        *(Setup("Cut", 1, machine="B"), Setup("Weld", 2, machine="B")),
        *(Setup("Paint", 3, "Cut"), Setup("Cut", 3, "Paint")),
    }


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"about": ABOUT.replace("2027-01-04 06:00", "")}, r"shifts.csv, line 2, .* need the shop's origin"),
        ({"about": ABOUT.replace(",h", ",takt")}, "shifts.csv, line 2, .* such as h or min, not 'takt'"),
        ({"about": ABOUT.replace("2027-01-04", "4/1/2027")}, "about.csv, line 4, column B .* two ways"),
        ({"shifts": SHIFTS + "day,daily,6:00,14:00,15:00-15:30"}, "column E .* not within its shift"),
        ({"shifts": SHIFTS + "day,daily,6:00,14:00,30 min"}, "column E .* when each break begins"),
        ({"shifts": SHIFTS + "day,daily,6:00,7:00,6:00-7:00"}, "shifts.csv, line 2, .* never opens"),
        ({"shifts": SHIFTS + "days,daily,6:00,14:00"}, "machines.csv, line 2, column C .* mean 'days'"),
        ({"shifts": "calendar,days,from,to,period,open\nday,,,,24,20 to 26"}, "line 2, .* after the period"),
        ({"holidays": "from,to\n2027-01-06,2027-01-05"}, "holidays.csv, line 2, column B .* not end after"),
        ({"holidays": "calendar,date\nnight,2027-01-06"}, "line 2, column A .* unknown calendar 'night'"),
        ({"operations": "operation,machine,time,unbroken\nCut,A,9,yes"}, "line 2, column C .* never be done"),
        ({"operations": OPERATIONS.format("unbroken", "maybe")}, "line 4, column D .* yes or no"),
        ({"operations": OPERATIONS.format("skill", "cutting")}, "line 4, column D .* nobody in 'staff'"),
        ({"operations": OPERATIONS.format("staff", "Hand")}, "line 4, column D .* unknown person 'Hand'"),
        ({"operations": OPERATIONS.format("cost (EUR/h)", "3")}, "line 1: .* not per 'h'"),
        ({"staff": "person,rate (pcs/h)\nHand,3"}, "staff.csv, line 1: .* expected money"),
        ({"staff": "person,rate\nHand,3/shift"}, "cannot convert 'shift'"),
        ({"staff": "person,rate\nHand,$3\nFitter,3 EUR"}, "line 3, column B .* one currency"),
        ({"transport": "from,to,time\nA,any,1\nany,B,2"}, "line 3, .* row 2 says otherwise"),
        ({"setups": "machine,to,time\nD,Cut,1"}, "setups.csv, line 2, column A .* unknown machine 'D'"),
        ({"parts": "part,feature,mode,after\nP,F,worn,Q\nQ,F,worn,P"}, "parts.csv, .* column D .* circle"),
        ({"parts": "part,feature,mode,at\nP,F,worn,D"}, "line 2, column D .* unknown machine 'D'"),
    ],
)
@with_notes
def test_a_fault_names_its_cell(shop, tables, message):
    with pytest.raises(InputError, match=message):
        shop(**tables)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"machines": "machine,power\nA,1\nB,1\nC,1"}, "the shop never closes"),
        ({"machines": TABLES["machines"][:-3], "holidays": "date\n2027-01-06"}, "on holidays too: 'C'"),
        ({"shifts": TABLES["shifts"] + "\ndays,daily,14:00,22:00"}, "line 3, .* 'days'; is it 'day'"),
        ({"shifts": TABLES["shifts"] + "\nagreed in May"}, "has the calendar 'agreed in May'"),
        ({"holidays": "date\n2026-01-06"}, "before the origin"),
    ],
)
def test_a_rule_that_binds_less_than_it_seems_is_noted(shop, tables, message):
    with pytest.warns(Note, match=message):
        shop(**tables)


@pytest.mark.parametrize("about", [ABOUT.replace("/2", "/1"), "setting,value\nname,Old"])
def test_before_version_2_the_names_of_rules_are_a_planners_own(shop, about):
    with pytest.warns(Note) as notes:
        instance = shop(about=about, staff="phone\n12", operations=OPERATIONS.format("cost", "high"))
    assert instance.version == 1
    for name in ("'shifts.csv'", "'staff.csv'", "'calendar'", "'cost'"):
        assert any(name in str(one.message) and "irpps-tables/2" in str(one.message) for one in notes)


ASSEMBLY = "part,feature,mode,quantity,after\nS,Surface,dirty,{}\nU,Finish,rough,{},S"


@pytest.mark.parametrize(
    ("quantities", "waits"),
    [
        ((2, 2), [("S#1",), ("S#2",)]),
        ((1, 2), [("S",), ("S",)]),
        ((2, 1), [("S#1", "S#2")]),
        ((4, 2), [("S#1", "S#2"), ("S#3", "S#4")]),
        ((2, 4), [("S#1",), ("S#1",), ("S#2",), ("S#2",)]),
    ],
)
def test_each_unit_of_an_assembly_waits_for_its_own_parts(tmp_path, quantities, waits):
    assert [part.after for part in parts_from(tmp_path, ASSEMBLY.format(*quantities)) if part.after] == waits


@with_notes
@pytest.mark.parametrize("quantities", [(3, 2), (0, 2)])
def test_quantities_that_do_not_match_are_refused(tmp_path, quantities):
    with pytest.raises(InputError, match=r"line 3, column E .* multiple"):
        parts_from(tmp_path, ASSEMBLY.format(*quantities))


def test_an_update_may_wait_for_a_part_of_the_plan_but_not_in_a_circle(tmp_path):
    plan = SHOP.replace(parts=[SHOP.parts[0], attrs.evolve(SHOP.parts[1], after="A")])
    (path := tmp_path / "new.csv").write_text("part,feature,mode,after\nE,Finish,rough,B")
    assert load_part_fields(path, plan, None, plan.part)["E"]["after"] == ["B"]
    path.write_text("part,feature,mode,after\nA,,,B")
    with pytest.raises(InputError, match=r"new\.csv: line 2, column D .* circle"):
        load_part_fields(path, plan, None, plan.part)


def test_a_lists_own_column_is_ignored_but_a_slip_is_not(tmp_path):
    with pytest.warns(Note, match="column 'at' is ignored"):
        assert parts_from(tmp_path, "part,feature,mode,at\nA,Surface,dirty,Gate 4")[0].at is None
    with pytest.raises(InputError, match="did you mean 'Washer'"):
        parts_from(tmp_path, "part,feature,mode,at\nA,Surface,dirty,Wascher")


def test_a_rewritten_folder_keeps_no_old_rules(shop, tmp_path):
    shop(transport="from,to,time\nA,B,1")
    assert through(SHOP.replace(origin=MONDAY), tmp_path) == SHOP.replace(origin=MONDAY)
    assert through(SHOP, tmp_path) == SHOP
    assert not (tmp_path / "transport.csv").exists()


def test_a_planners_own_file_is_not_replaced(tmp_path):
    save_instance(SHOP, tmp_path)
    (tmp_path / "staff.csv").write_text("phone\n12")
    only_a_shop(tmp_path)
    save_instance(SHOP, tmp_path)
    with pytest.raises(InputError, match=r"staff\.csv: it exists"):
        only_a_shop(tmp_path, 2)
    assert (tmp_path / "staff.csv").read_text() == "phone\n12"
