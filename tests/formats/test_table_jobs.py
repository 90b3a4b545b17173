"""Batches, outside work, crews, speeds and copies of machines in tables."""

import pytest

import irpps_deap as irpps
from irpps_deap import InputError, Interval, Note
from irpps_deap.formats.json.instances import instance_from_dict
from irpps_deap.formats.tables.crews import lists_cell, read_lists
from irpps_deap.formats.tables.template import example_shop, full_example_shop
from tests.shops import AWKWARD_IDS, pump_shop, roller_shop

TABLES = {
    "about": "setting,value\nformat,irpps-tables/3\ntime unit,min\nenergy unit,kWh\n"
    "power unit,kW\norigin,2027-01-04 06:00\nbase power,3000 W",
    "machines": "machine,power,calendar,capacity,outside,buffer,count\n"
    "Lathe,6,,,,1,2\nOven,12,,4\nPlater,0,Office,,yes",
    "operations": "operation,machine,time,skill,speed,attended,also\n"
    "Turn,Lathe,60,turning,slow,5\nTurn,Lathe,40,turning,fast,5\n"
    "Bake,Oven,2 h,,,,Ann or Bo + lifting\nPlate,Plater,2-3 working days",
    "routes": "feature,failure_mode,step 1,step 2,step 3\nRod,worn,Turn,Plate,Bake",
    "order": "feature,after",
    "parts": "part,feature,failure_mode,size,order,at\nA,Rod,worn,3,W1,Lathe",
    "shifts": "calendar,days,from,to,breaks\nOffice,Mon-Fri,08:00,17:00,12:00-13:00",
    "staff": "person,skills\nAnn,turning\nBo,lifting\nCy,lifting",
    "setups": "machine,to,time,by hand\nLathe,Turn,10,yes",
    "transport": "from,to,time\nLathe,Plater,30",
}


@pytest.fixture
def load(tmp_path):
    def with_changes(table="", old="", new=""):
        assert old in TABLES.get(table, "")
        for name, text in TABLES.items():
            (tmp_path / f"{name}.csv").write_text(text.replace(old, new) if name == table else text)
        return irpps.load_instance(tmp_path)

    return with_changes


@pytest.mark.filterwarnings("error")
def test_a_shop_as_a_planner_types_it(load):
    shop = load()
    assert list(shop.machine) == ["Lathe#1", "Lathe#2", "Oven", "Plater"]
    assert (shop.machine["Lathe#2"].buffer, shop.machine["Oven"].capacity, shop.base_power) == (1, 4, 0.05)
    assert [(o.machine[-1], o.id, o.attended) for o in shop.operation["Turn"].options] == [
        (copy, name, 5) for name in ("slow", "fast") for copy in "12"
    ]
    assert shop.operation["Bake"].options[0].also == (("Ann", "Bo"), ("Bo", "Cy"))
    assert shop.operation["Plate"].options[0].time == Interval(2 * 8 * 60, 3 * 8 * 60)
    assert [(one.machine, one.attended) for one in shop.setups] == [("Lathe#1", True), ("Lathe#2", True)]
    assert [trip.from_ for trip in shop.transport] == ["Lathe#1", "Lathe#2"]
    assert (shop.parts[0].size, shop.parts[0].order, shop.parts[0].at) == (3, "W1", "Lathe#1")


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("parts", "worn,3", "worn,5", "parts.csv.*size.*too large for 'Bake'"),
        ("machines", "Office,,yes", "Office,2,yes", "machines.csv.*capacity: an outside machine"),
        ("machines", ",1,2", ",0.5,2", "machines.csv.*buffer: expected a whole number"),
        ("machines", ",1,2", ",1,0", "count.*from 1 on"),
        ("machines", "0,Office", "0,", "time.*working days need shifts"),
        ("shifts", "13:00", "13:00\nOffice,Sat,08:00,12:00", "last from 4 to 8 h"),
        ("operations", "2-3 working days", "1 working day 2 h", "all of this time in working days"),
        ("operations", "Ann or Bo + lifting", '"Ann, Bo"', "also.*type . between those who are all needed"),
        ("operations", "lifting", "liftng", "also.*unknown person or skill 'liftng'"),
        ("operations", "Ann or Bo + lifting", "Bo + Cy + lifting", "operations.csv.*no crew can be formed"),
        ("operations", "turning,fast", "turning,slow", "its own name under 'option'"),
        ("operations", "2 h,,,", "2 h,,,5", "attended.*no skill or staff"),
        ("setups", "Lathe,Turn", "Plater,Plate", "machines.csv.*outside machine, and so has no set-ups"),
    ],
)
def test_a_fault_is_named_with_its_place(load, table, old, new, message):
    with pytest.raises(InputError, match=message):
        load(table, old, new)


def test_a_night_shift_is_one_working_day(load):
    nights = load("shifts", "08:00,17:00,12:00-13:00", "22:00,06:00,")
    assert nights.operation["Plate"].options[0].time == Interval(2 * 8 * 60, 3 * 8 * 60)


def test_plain_days_of_outside_work_get_a_note(load):
    with pytest.warns(Note, match="a day is 24 hours.*type 'working days'"):
        assert (
            load("operations", "2-3 working days", "3 days").operation["Plate"].options[0].time.low == 72 * 60
        )


def test_a_list_for_an_older_shop_keeps_its_own_size_and_order_columns(tmp_path):
    (tmp_path / "parts.csv").write_text("part,feature,failure_mode,size,order\nA,Turn,needed,M12,2")
    with pytest.warns(Note, match="ignored: 'size', 'order'"):
        assert irpps.load_parts(tmp_path / "parts.csv", pump_shop()).version == 2


@pytest.mark.parametrize("name", [*AWKWARD_IDS, "a + b", "a or b", "R and D", "-", " a ", '[["a"]]'])
def test_any_id_can_help(name):
    for lists in ([[name]], [[name, "a"], ["b", name]]):
        assert read_lists(lists_cell(lists, {name, "a", "b"}), {name, "a", "b"}) == lists


@pytest.mark.filterwarnings("error")
def test_the_template_stays_simple_and_the_full_one_has_it_all(command, tmp_path):
    for flags, shop in (([], example_shop()), (["--full"], full_example_shop())):
        assert command("template", tmp_path / str(len(flags)), *flags)[0] == 0
        assert irpps.load_instance(tmp_path / str(len(flags))) == shop
        assert ("capacity" in (tmp_path / str(len(flags)) / "machines.csv").read_text()) == bool(flags)


@pytest.mark.filterwarnings("ignore::irpps_deap.Note")
def test_a_workbook_loses_nothing(tmp_path):
    for shop in (roller_shop(), irpps.generate(10, 6, rules="everything")):
        irpps.save_instance(shop, tmp_path / "shop.xlsx")
        assert irpps.load_instance(tmp_path / "shop.xlsx") == shop


def test_in_json_a_helper_who_is_not_on_the_staff_is_left_out_while_others_remain():
    document = full_example_shop().to_dict()
    (option,) = next(one for one in document["operations"] if one["id"] == "Weld")["options"]
    option["also"][0].append("Fitter 9")
    with pytest.warns(irpps.Note, match="'Fitter 9'"):
        assert instance_from_dict(document) == full_example_shop()
    option["also"][1] = ["Jig"]
    with pytest.raises(irpps.InputError, match="unknown person 'Jig'"), pytest.warns(irpps.Note):
        instance_from_dict(document)
