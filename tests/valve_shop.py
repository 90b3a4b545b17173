"""An invented shop that overhauls valves on two shifts: some eleven operations an order."""

from random import Random

from irpps_deap import Calendar, Feature, Instance, Machine, Mode, Operation, Option, Part, Person

FITTERS, TURNERS, TESTERS = ["Ada", "Bo", "Dee"], ["Cal", "Eli", "Bo"], ["Ada", "Eli", "Dee"]
OPERATIONS = {
    "Strip": [("Strip bench", (0.4, 0.6), FITTERS)],
    "Wash": [("Washer", (0.5, 0.5), ())],
    "Inspect": [("Gauge table", (0.2, 0.4), TESTERS)],
    "Cut": [("Lathe", (0.3, 0.5), TURNERS), ("Mill", (0.4, 0.6), TURNERS)],
    "Weld": [("Welder", (0.5, 0.8), FITTERS)],
    "Grind": [("Grinder", (0.4, 0.7), TURNERS)],
    "Lap": [("Lapper", (0.3, 0.6), TURNERS), ("Grinder", (0.3, 0.5), TURNERS)],
    "Nitride": [("Hardener", (20, 30), ())],
    "Polish": [("Lathe", (0.2, 0.4), TURNERS)],
    "Bond": [("Build bench", (0.2, 0.3), FITTERS)],
    "Build": [("Build bench", (0.5, 0.8), FITTERS)],
    "Test": [("Test rig", (0.3, 0.5), TESTERS)],
}
REPAIRS = {
    "Valve": {"as received": ["Strip", "Wash", "Inspect"], "rebuild": ["Build", "Test"]},
    "Body": {"pitted": ["Cut", "Weld"], "cracked": ["Cut", "Weld", "Grind"]},
    "Stem": {"scored": ["Polish"], "worn": ["Grind", "Nitride", "Polish"]},
    "Seat": {"leaking": ["Lap"], "loose": ["Bond", "Lap"]},
}
PIECES = ("Body", "Stem", "Seat")


def _week(name, *shift):
    return Calendar(name, 168, [(24 * day + shift[0], 24 * day + shift[1]) for day in range(5)])


def valve_order(name, due, **findings):
    core = Part(f"{name} core", {"Valve": "as received"})
    pieces = [
        Part(f"{name} {one.lower()}", {one: findings.get(one, next(iter(REPAIRS[one])))}, after=[core.id])
        for one in PIECES
    ]
    return [core, *pieces, Part(name, {"Valve": "rebuild"}, due=due, after=[one.id for one in pieces])]


def valve_shop(orders=32):
    rng, names = Random(1), dict.fromkeys(one[0] for options in OPERATIONS.values() for one in options)
    special = {"Washer": {"capacity": 3}, "Hardener": {"outside": True, "calendar": None, "power": 0}}
    return Instance(
        machines=[
            Machine(name, **{"power": 5, "calendar": "Shop", **special.get(name, {})}) for name in names
        ],
        operations=[
            Operation(
                name, [Option(m, time, staff=who) for m, time, who in options], rest=8 * (name == "Bond")
            )
            for name, options in OPERATIONS.items()
        ],
        features=[
            Feature(name, [Mode(mode, [route]) for mode, route in own.items()])
            for name, own in REPAIRS.items()
        ],
        parts=[
            part
            for number in range(1, orders + 1)
            for part in valve_order(
                f"V{number:02}",
                24 * (1 + number * 4 // orders) + 10,
                **{one: rng.choice([*REPAIRS[one]]) for one in PIECES},
            )
        ],
        calendars=[_week("Shop", 0, 16), _week("Early", 0, 8), _week("Late", 8, 16)],
        staff=[
            Person(name, calendar="Early" if name < "D" else "Late")
            for name in ("Ada", "Bo", "Cal", "Dee", "Eli")
        ],
        units={"time": "h", "energy": "kWh"},
        origin="2027-03-01T06:00",
        objectives=("makespan", "tardiness"),
        pick="recommended",
    )
