"""Batches, outside work, tending, crews, speeds, buffers and base power, with invented values."""

from collections.abc import Callable, Iterable
from math import ceil
from random import Random

from irpps_deap.model.shop.entities import Machine, Operation, Option
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.rules import Person

# Shares of the machines.
IN_BATCHES, TENDED, WITH_SPEEDS, WITH_BUFFERS = 0.25, 0.4, 0.3, 0.3
# Chances, for an operation.
GOES_OUTSIDE, NEEDS_A_CREW = 0.1, 0.15


def machines_in_use(shop: Instance) -> list[str]:
    used = {option.machine for operation in shop.operations for option in operation.options}
    return [one.id for one in shop.machines if one.id in used and not one.outside]


def some_machines(shop: Instance, share: float, rng: Random) -> list[str]:
    machines = machines_in_use(shop)
    return rng.sample(machines, ceil(share * len(machines)))


def _each_option(shop: Instance, changed: Callable[[Option], Iterable[Option]]) -> list[Operation]:
    return [
        one.replace(options=[new for old in one.options for new in changed(old)]) for one in shop.operations
    ]


def _batches(shop: Instance, rng: Random) -> Instance:
    """Operations that can run on one of these machines, and have no family yet, get one of two."""
    capacities = {name: rng.randint(2, 6) for name in some_machines(shop, IN_BATCHES, rng)}
    return shop.replace(
        machines=[one.replace(capacity=capacities.get(one.id)) for one in shop.machines],
        operations=[
            one.replace(family=one.family or rng.choice(("Hot", "Warm")))
            if any(o.machine in capacities for o in one.options)
            else one
            for one in shop.operations
        ],
        parts=[part.replace(size=rng.choice((1, 1, 1, 2))) for part in shop.parts],
    )


def _tending(shop: Instance, rng: Random) -> Instance:
    """The set-ups of those machines are by hand. Where they have nobody, one setter looks after them all."""
    tended = {name: rng.randint(1, 4) / 4 for name in some_machines(shop, TENDED, rng)}

    def changed(option: Option) -> list[Option]:
        is_tended = option.machine in tended
        return [
            option.replace(staff=option.staff or "Setter", attended=tended[option.machine])
            if is_tended
            else option
        ]

    operations = _each_option(shop, changed)
    has_setter = any("Setter" in option.staff for one in operations for option in one.options)
    return shop.replace(
        operations=operations,
        staff=[*shop.staff, *[Person("Setter")] * has_setter],
        setups=[one.replace(attended=one.machine in tended) for one in shop.setups],
    )


def _crews(shop: Instance, rng: Random) -> Instance:
    helpers, fixtures = ["Helper 1", "Helper 2", "Helper 3"], ["Fixture 1", "Fixture 2"]

    def crewed(operation: Operation) -> Operation:
        also = [helpers, fixtures][: rng.randint(1, 2)]
        return operation.replace(options=[option.replace(also=also) for option in operation.options])

    operations = [crewed(one) if rng.random() < NEEDS_A_CREW else one for one in shop.operations]
    return shop.replace(operations=operations, staff=[*shop.staff, *map(Person, helpers + fixtures)])


def _speeds(shop: Instance, rng: Random) -> Instance:
    """The fast one takes three quarters of the time, at 1.6 times the power."""
    machines = set(some_machines(shop, WITH_SPEEDS, rng))

    def changed(option: Option) -> list[Option]:
        fast = option.replace(id="fast", time=option.time * 0.75, power=round(1.6 * shop.power(option), 2))
        return [option.replace(id="slow"), fast] if option.machine in machines else [option]

    return shop.replace(operations=_each_option(shop, changed))


def _outside(shop: Instance, rng: Random) -> Instance:
    def offered(operation: Operation) -> Operation:
        low = rng.randint(8, 24)
        return operation.replace(
            options=[*operation.options, Option("Supplier", (low, 1.5 * low), cost=rng.randint(100, 400))]
        )

    return shop.replace(
        machines=[*shop.machines, Machine("Supplier", 0, outside=True)],
        operations=[offered(one) if rng.random() < GOES_OUTSIDE else one for one in shop.operations],
    )


def _buffers(shop: Instance, rng: Random) -> Instance:
    buffers = {name: rng.randint(0, 3) for name in some_machines(shop, WITH_BUFFERS, rng)}
    return shop.replace(machines=[one.replace(buffer=buffers.get(one.id)) for one in shop.machines])


def _base_power(shop: Instance, rng: Random) -> Instance:
    return shop.replace(base_power=round(rng.uniform(0.3, 1) * len(machines_in_use(shop)), 1))


JOB_RULES = {
    "batches": _batches,
    "tending": _tending,
    "crews": _crews,
    "speeds": _speeds,
    "outside": _outside,
    "buffers": _buffers,
    "base_power": _base_power,
}
