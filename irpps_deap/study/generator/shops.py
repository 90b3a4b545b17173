"""Random instances in the paper's ranges."""

from collections.abc import Iterable
from itertools import count
from random import Random

from irpps_deap.errors import at, require_whole
from irpps_deap.model.shop.entities import Feature, Machine, Mode, Operation, Part
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.size_limits import MOST
from irpps_deap.study.generator.rules import rule_names, with_rules

# From the paper.
MODES, CANDIDATES = (1, 4), (1, 3)

# Ours: the paper's Tables 2 and 3 are not available.
TIME_LOW, TIME_WIDTH = (1, 10), (1, 6)
POWER, IDLE_POWER, OFF_THRESHOLD = (4, 12), (1, 3), (5, 10)
DEFECT_CHANCE = 0.7
# A family's number of features, and what each constrained feature comes after.
FAMILIES: dict[int, tuple[int, dict[int, tuple[int, ...]]]] = {
    1: (7, {2: (1,), 3: (1,), 4: (1,), 5: (1,), 6: (1,), 7: (1,)}),
    2: (9, {2: (1,), 3: (2,), 5: (4,), 6: (5,), 9: (3, 6)}),
    3: (12, {4: (1,), 5: (2,), 8: (4,), 10: (7,), 12: (9,)}),
    4: (
        14,
        {
            2: (1,),
            3: (1,),
            4: (1,),
            5: (2,),
            6: (2, 3),
            7: (4,),
            8: (5, 6),
            9: (7,),
            12: (10,),
            14: (8, 9, 12),
        },
    ),
}


def generate(
    parts: int, machines: int, dataset: int = 1, seed: int = 1, rules: str | Iterable[str] = ()
) -> Instance:
    """A shop with invented values. `dataset` is the part family, from 1 to 4.

    The shop depends on `machines`, `dataset` and `seed` alone, so more parts extend the same instance.
    `rules` adds rules: "all" for assembly, staff, calendars, setups, transport, costs and due;
    "everything" for batches, tending, crews, speeds, outside, buffers and base_power too; or some of these.
    """
    require_whole("parts", parts, 1, MOST["parts"])
    require_whole("machines", machines, 1, MOST["machines"])
    require_whole("dataset", dataset, 1, len(FAMILIES))
    require_whole("seed", seed, 0)
    names, key = rule_names(rules), f"{machines}/{dataset}/{seed}"
    rng = Random(key)
    shop = [_machine(f"M{number}", rng) for number in range(1, machines + 1)]
    operations: list[Operation] = []
    numbers = count(1)

    def route() -> list[str]:
        chosen = rng.sample(shop, min(machines, rng.randint(*CANDIDATES)))
        lows = {machine.id: rng.randint(*TIME_LOW) for machine in chosen}
        times = {name: (low, low + rng.randint(*TIME_WIDTH)) for name, low in lows.items()}
        operations.append(Operation(f"O{next(numbers)}", times))
        return [operations[-1].id]

    def feature(number: int) -> Feature:
        modes = [
            Mode(f"FM{number}.{mode}", [route() for _ in range(rng.randint(*CANDIDATES))])
            for mode in range(1, rng.randint(*MODES) + 1)
        ]
        return Feature(f"F{number}", modes, [f"F{earlier}" for earlier in after.get(number, ())])

    size, after = FAMILIES[dataset]
    features = [feature(number) for number in range(1, size + 1)]
    batch = [_part(f"P{number}", features, rng) for number in range(1, parts + 1)]
    name = f"Exp({parts}/{dataset}/{machines})"
    with at(name):
        plain = Instance(shop, operations, features, batch, name, {"time": "h", "energy": "kWh"})
        return with_rules(plain, names, key)


def _machine(name: str, rng: Random) -> Machine:
    power, idle_power = round(rng.uniform(*POWER), 1), round(rng.uniform(*IDLE_POWER), 1)
    threshold = rng.randint(*OFF_THRESHOLD)
    # Switching off must pay: it costs less than idling up to the threshold.
    return Machine(name, power, idle_power, threshold, round(idle_power * threshold * rng.uniform(0.5, 1), 1))


def _part(name: str, features: list[Feature], rng: Random) -> Part:
    damaged = [feature for feature in features if rng.random() < DEFECT_CHANCE] or [rng.choice(features)]
    return Part(name, {feature.id: rng.choice(feature.modes).id for feature in damaged})
