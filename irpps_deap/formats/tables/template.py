"""The small shop of `irpps template`. All its values are invented."""

from irpps_deap.model.shop.entities import Feature, Machine, Operation, Option, Part
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.products import Piece, Product
from irpps_deap.model.shop.rules import Person, Setup


def example_shop() -> Instance:
    machines = [
        Machine("Washer", 12, 3, 1, 2.5),
        Machine("Welder", 14, 1.5, 0.5, 0.5),
        Machine("Spray booth", 20, 3.5, 1, 3),
        Machine("Fast grinder", 24, 5, 1, 4),
        Machine("Old grinder", 9, 2),
    ]
    operations = [
        Operation("Wash", {"Washer": (0.5, 1)}),
        Operation("Weld", {"Welder": (2, 3)}),
        Operation("Spray", {"Spray booth": (1.5, 2)}),
        Operation("Grind", {"Fast grinder": (1, 1.5), "Old grinder": (2, 3)}),
        Operation("Polish", {"Fast grinder": (0.5, 0.5), "Old grinder": (0.5, 1)}),
    ]
    journal = {
        "scored": ["Grind"],
        "worn": [["Weld", "Grind"], ["Spray", "Grind"]],
        "cracked": [["Weld", "Grind"]],
    }
    features = [
        Feature("Surface", {"dirty": ["Wash"]}),
        Feature("Journal", journal, "Surface"),
        Feature("Finish", {"rough": ["Polish"]}, "Journal"),
    ]
    parts = [
        Part("A", {"Surface": "dirty", "Journal": "worn", "Finish": "rough"}, due=7, priority=2),
        Part("B", {"Surface": "dirty", "Journal": "scored", "Finish": "rough"}, due=5),
        Part("C", {"Surface": "dirty", "Journal": "cracked"}, due=8),
        Part("D", {"Journal": "worn", "Finish": "rough"}, release=(2, 3), due=9),
    ]
    units = {"time": "h", "energy": "kWh"}
    shop = Instance(machines, operations, features, parts, "Example shop (invented values)", units)
    return shop.replace(objectives=("energy", "makespan", "tardiness"), pick="recommended")


def full_example_shop() -> Instance:
    """The same shop with a batch, outside work, tending, a crew, two speeds, a buffer and a product."""
    shop = example_shop()
    changes = {"Washer": {"capacity": 3}, "Spray booth": {"buffer": 1}}
    operations = [
        Operation(
            "Weld", [Option("Welder", (2, 3), staff="Welder 1", also=[["Fitter 1", "Fitter 2"], ["Fixture"]])]
        ),
        Operation(
            "Spray",
            [
                Option("Spray booth", (1.5, 2), staff=["Fitter 1", "Fitter 2"], attended=0.25),
                Option("Coater", (4, 6), cost=80),
            ],
        ),
        Operation(
            "Polish",
            [Option("Old grinder", (0.5, 1), id="fast"), Option("Old grinder", (1, 1.5), 4, id="slow")],
        ),
    ]
    pieces = [
        Piece("core", {"Surface": "dirty"}),
        Piece("shaft", {"Journal": "scored"}, "core"),
        Piece("sleeve", {"Journal": "scored"}, "core"),
        Piece("unit", {"Finish": "rough"}, ["shaft", "sleeve"]),
    ]
    return shop.replace(
        machines=[
            *(one.replace(**changes.get(one.id, {})) for one in shop.machines),
            Machine("Coater", 0, outside=True),
        ],
        operations=(dict(shop.operation) | {one.id: one for one in operations}).values(),
        staff=map(Person, ("Welder 1", "Fitter 1", "Fitter 2", "Fixture")),
        setups=[Setup("Spray", 0.25, machine="Spray booth", attended=True)],
        base_power=1.5,
        products=[Product("Roller", pieces)],
    )
