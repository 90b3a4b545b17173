"""Tariff sheets, and invented price lists in the layouts that exchanges and suppliers use."""

import warnings
from datetime import datetime, timedelta

import pytest

import irpps_deap as irpps
from irpps_deap import InputError, Note, Tariff
from tests.shops import one_operation

pytestmark = pytest.mark.filterwarnings("ignore::irpps_deap.Note")


def shop(origin="2024-03-30 00:00"):
    return one_operation(irpps.Part("P", {"F": "worn"})).replace(
        origin=origin, units={"time": "h", "energy": "kWh"}
    )


@pytest.fixture
def read(tmp_path):
    def tariff(text, origin="2024-03-30 00:00", **settings):
        (path := tmp_path / "prices.csv").write_text(text, "utf-8")
        return irpps.load_tariff(path, shop(origin), **settings).tariff

    return tariff


def test_days_and_clock_times(read):
    tariff = read(
        "days,from,to,price\nMon-Fri,07:00,17:00,0.31\nSun,22:00,02:00,-0.1\n,,,0.2\n", "2027-01-04 06:00"
    )
    assert tariff.period == 168
    assert [tariff.price_at(hour) for hour in (0, 1, 10.9, 11, 5 * 24 + 3, 160, 163.9, 164)] == [
        *(0.2, 0.31, 0.31, 0.2, 0.2, -0.1, -0.1, 0.2)
    ]
    assert read("from;to;price (ct/kWh)\n06:00;22:00;31,5\n22:00;06:00;20\n") == Tariff(
        [(0, 0.2), (6, 0.315), (22, 0.2)], 24
    )


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ("daily,06:00,22:00,1", "no row gives a price from 00:00 to 06:00"),
        ("daily,06:00,22:00,1\nMon,21:00,06:00,2\n,,,3", "two rows give a price from Mon 21:00 to Mon 22:00"),
        (",,,1\n,,,2", "several rows have only a price"),
        ("daily,06:00,22:00,dear", "line 2, column D"),
    ],
)
def test_faults_of_a_sheet(read, rows, fault):
    with pytest.raises(InputError, match=fault):
        read(f"days,from,to,price\n{rows}\n")


@pytest.mark.parametrize("name", ["shop.xlsx", "shop", "shop.json"])
@pytest.mark.parametrize(
    "tariff",
    [
        Tariff([(0, 0.24), (1, 0.31), (11, -0.42), (14, 0.24)], 24),
        Tariff([(0, 1), (30, 2), (100, 1)], 168),
        Tariff([(0, 1), (1, 1), (2.25, 0)], 7),
        Tariff([(0, 0.1), (5, 0)]),
        Tariff([(0, 0.3)]),
    ],
)
def test_a_round_trip_loses_nothing(tmp_path, name, tariff):
    irpps.save_instance(priced := shop().replace(tariff=tariff, name="shop"), tmp_path / name)
    assert irpps.load_instance(tmp_path / name) == priced
    later = irpps.load_instance(tmp_path / name, origin="2024-03-30 03:00").tariff
    assert [later.price_at(hour) for hour in range(200)] == [tariff.price_at(hour + 3) for hour in range(200)]


def test_a_file_of_that_name_beside_an_older_shop_is_left_alone(tmp_path):
    irpps.save_instance(shop(), tmp_path)
    (tmp_path / "tariff.csv").write_text("supplier,phone\n")
    with pytest.warns(Note, match="irpps-tables/3"):
        assert irpps.load_instance(tmp_path).tariff is None
    irpps.save_instance(shop(), tmp_path)
    assert (tmp_path / "tariff.csv").exists()


def test_ranges_and_the_blank_row_of_spring(read):
    rows = [("01", "02", "80.5"), ("02", "03", ""), ("03", "04", "-20"), ("04", "05", "10")]
    text = '"MTU (CET/CEST)","Price [EUR/MWh]","Currency","BZN|XX"\n' + "".join(
        f'"31.03.2024 {a}:00 - 31.03.2024 {b}:00","{price}","EUR"\n' for a, b, price in rows
    )
    assert read(text, "2024-03-31 01:30").prices[:3] == ((0, 0.0805), (1.5, -0.02), (2.5, 0.01))
    assert read(text, "2024-03-31 00:00", time_zone="europe/london").prices[:2] == ((0, 0.0805), (2, -0.02))


ZONES = (
    "Datum von;Datum bis;Nord 1 [€/MWh] Original;Nord 2 [€/MWh] Original;Alt [€/MWh] Original\n"
    + "".join(
        f"27.10.2024 {clock};27.10.2024 09:00;{price};7;-\n"
        for clock, price in [
            ("01:45", "1.084,50"),
            ("02:00", "80,00"),
            ("02:15", "60,00"),
            ("02:00", "70,00"),
            ("02:15", "-10,00"),
            ("03:00", "5"),
        ]
    )
)


def test_zones_decimal_commas_quarter_hours_and_the_doubled_hour_of_autumn(read):
    with pytest.raises(InputError, match="prices for 'Nord 1', 'Nord 2'; say which"):
        read(ZONES, "2024-10-27 01:45")
    with pytest.raises(InputError, match="no prices for 'Alt'"):
        read(ZONES, "2024-10-27 01:45", zone="Alt")
    assert read(ZONES, "2024-10-27 01:45", zone="nord 1").prices[:4] == (
        (0, 1.0845),
        (0.25, 0.075),
        (0.5, 0.025),
        (1.25, 0.005),
    )


def in_utc(first, count):
    moments = (first + timedelta(minutes=30 * number) for number in range(count))
    return "timestamp,price\n" + "".join(f"{one}+00:00,{number}\n" for number, one in enumerate(moments))


def test_utc_needs_a_time_zone_and_a_bare_price_a_unit(read):
    text = in_utc(datetime(2024, 3, 31), 6)
    with pytest.raises(InputError, match="--price-unit"):
        read(text)
    with pytest.raises(InputError, match="--time-zone"):
        read(text, unit="p/kWh")
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        tariff = read(text, "2024-03-31 00:00", unit="p/kWh", time_zone="Europe/London")
    assert tariff.prices == (
        (0, 0),
        (0.5, 0.01),
        (2, 0.02),
        (2.5, 0.03),
        (3, 0.04),
        (3.5, 0.05),
        (4, pytest.approx(0.025)),
    )
    assert [str(one.message) for one in notes] == [
        "the prices end at 2024-03-31 04:00; from then on, the price is taken to be "
        "the mean of the last week, 0.025 a kWh"
    ]


@pytest.mark.parametrize(
    "text",
    [
        "Datum;Anfang;Ende;Preis [€/MWh]\n30.03.2024;00:00;01:00;10\n30.03.2024;01:00;02:00;20\n",
        "Start date;End date;Price [€/MWh]\nMar 30, 2024 12:00 AM;x;10\nMar 30, 2024 1:00 AM;x;20\n",
        "Date (GMT+1),Auction\n,Price (EUR/MWh)\n2024-03-30T01:00+01:00,20\n2024-03-30T00:00+01:00,10\n",
        "MTU (CET/CEST),Area,Price (EUR/MWh)\n30/03/2024 00:00:00 - 30/03/2024 01:00:00,X,10\n"
        "30/03/2024 01:00:00 (CET) - 30/03/2024 02:00:00,X,20\n",
    ],
)
def test_other_layouts(read, text):
    assert read(text).prices[:2] == ((0, 0.01), (1, 0.02))


@pytest.mark.parametrize(
    ("rows", "settings", "fault"),
    [
        ("2024-03-30 00:00,1\n2024-03-30 00:00,2", {}, "several prices for 2024-03-30 00:00"),
        ("2024-04-01 00:00,1", {}, "the plan begins at 2024-03-30 00:00"),
        ("2024-03-01 00:00,1", {}, "the plan begins at"),
        (
            "2024-03-30 00:00,1\n2024-03-30 01:00,1\n2024-03-30 02:00,1\n2024-04-03 00:00,1",
            {},
            "no prices between",
        ),
        ("2024-03-30 00:00,1\nlater,2", {}, "line 3, column A"),
        ("2024-03-30 00:00,1", {"unit": "p/kWh"}, "are in EUR/MWh, not in p/kWh"),
        ("2024-03-30 00:00,1", {"time_zone": "Europe/Berln"}, "did you mean 'Europe/Berlin'"),
    ],
)
def test_faults_of_a_list(read, rows, settings, fault):
    with pytest.raises(InputError, match=fault):
        read(f"time,EUR/MWh\n{rows}\n", **settings)


@pytest.mark.parametrize(
    ("typed", "price"), [("(17.25)", -0.01725), ("(€17.25)", -0.01725), ("1.725E+01", 0.01725)]
)
def test_brackets_and_exponents(read, typed, price):
    assert read(f"time,EUR/MWh\n2024-03-30 00:00,{typed}\n").prices == ((0, price),)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("valid_from,valid_to", "{start:%FT%T}+01:00,{end:%FT%T}+01:00"),
        ("start,end", "{start},{end}"),
        ("end,start", "{end},{start}"),
        ("Interval Ending", "{end}"),
        ("Date,Hour Ending", "{start:%F},{hour:02}:00"),
        ("Date,from,to", "{start:%F},{start:%H:%M},{hour:02}:00"),
        ("HourUTC,HourDK", "{utc},{start}"),
    ],
)
def test_each_price_holds_from_the_start_of_its_period(read, header, row):
    hour, starts = timedelta(hours=1), [datetime(2024, 3, 29) + timedelta(hours=n) for n in range(48)]
    rows = (
        row.format(start=t, end=t + hour, utc=t - hour, hour=t.hour + 1) + f",{n}"
        for n, t in enumerate(starts)
    )
    tariff = read("\n".join([f"{header},EUR/kWh", *rows]), "2024-03-29 00:00", time_zone="Europe/Berlin")
    assert tariff.prices[:48] == tuple((n, n) for n in range(48))


def test_numbered_hours_are_not_guessed(read):
    with pytest.raises(InputError, match="type each row's start, as in 13:00"):
        read("Date,Hour,EUR/MWh\n2024-03-30,1,5\n2024-03-30,2,6\n")


@pytest.mark.parametrize(
    ("unit", "price"),
    [
        *((cents, 0.06) for cents in ("c€", "ct€", "EURct", "ct EUR", "centimes d'euro", "GBp", "gr", "Rp.")),
        *((whole, 6) for whole in ("€", "GBP", "PLN", "euro", "R$")),
    ],
)
def test_hundredths_and_whole_money(read, unit, price):
    assert read(f"time,price ({unit}/kWh)\n2024-03-30 00:00,6\n").prices == ((0, price),)


def test_money_that_is_not_known_gets_a_note(read):
    with pytest.warns(Note, match="'fillér' is taken for whole money"):
        read("time,price (fillér/kWh)\n2024-03-30 00:00,6\n")


@pytest.mark.parametrize(
    ("head", "zone", "hours_later"),
    [
        ("time,zone,EUR/MWh", "UTC,", 1),
        ("All times are UTC\ntime,EUR/MWh", "", 1),
        ("MTU (EET/EEST),EUR/MWh", "", -1),
        ("Date (GMT+3),EUR/MWh", "", -2),
        ("time,zone,EUR/MWh", "CET,", 0),
    ],
)
def test_a_time_zone_counts_wherever_it_is_named(read, head, zone, hours_later):
    text = head + "".join(f"\n2024-03-30 {hour:02}:00,{zone}{hour}" for hour in range(12))
    tariff = read(text, "2024-03-30 05:00", time_zone="Europe/Berlin")
    assert tariff.price_at(0) == pytest.approx((5 - hours_later) / 1000)
    if "UTC" in text:
        with pytest.raises(InputError, match="--time-zone"):
            read(text)


def test_a_column_for_each_hour_is_not_taken_for_a_zone(read):
    with pytest.raises(InputError, match="give each time a row"):
        read("Date,00:00,01:00\n2024-03-30,1,2\n", zone="01:00", unit="EUR/MWh")


def test_tomorrows_prices_follow_on_todays_and_old_ones_are_pointed_out(tmp_path):
    (path := tmp_path / "prices.csv").write_text("time,EUR/MWh\n2024-03-31 00:00,50\n2024-03-31 01:00,70\n")
    priced = irpps.load_tariff(path, shop().replace(tariff=Tariff([(0, 0.3), (12, 0.4)])), now=13)
    assert priced.tariff.prices[:4] == ((0, 0.3), (12, 0.4), (24, 0.05), (25, 0.07))
    irpps.save_instance(priced, tmp_path / "shop.json")
    with pytest.warns(Note, match="prices end before the new origin"):
        irpps.load_instance(tmp_path / "shop.json", origin="2024-04-08 00:00")
