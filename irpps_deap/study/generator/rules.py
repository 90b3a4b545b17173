"""The real shop's rules, added to a random instance. Times are hours, and all values are invented."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from itertools import permutations
from math import ceil
from random import Random
from statistics import fmean

from irpps_deap.errors import InputError, at, require_known, shown
from irpps_deap.model.shop.entities import Feature, Operation, Part
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.rules import Calendar, Person, Setup, Transport
from irpps_deap.study.generator.job_rules import JOB_RULES, machines_in_use, some_machines

MONDAY, WEEK, SHIFT = datetime(2027, 1, 4), 168, 8
SHIFTS = {"Two shifts": (6, 22), "Early": (6, 14), "Late": (14, 22)}
HOLIDAY = 9 * 24, 10 * 24
UNIT_SIZE, MACHINES_IN_A_BAY, MOST_WITH_TRANSPORT = 5, 3, 400
SETUP_FAMILIES = ("A", "B", "C", "D")
# Shares of the machines.
ON_SHIFTS, ATTENDED, WITH_SETUPS = 0.8, 0.75, 0.5
# Chances, for an operation.
RESTS, USES_MATERIAL = 0.15, 0.3


def _time(rng: Random, least: float, most: float) -> tuple[float, float]:
    """In quarters of an hour."""
    low = rng.randint(round(4 * least), round(4 * most))
    return low / 4, (low + rng.randint(1, max(1, low // 2))) / 4


def _assembly(shop: Instance, rng: Random) -> Instance:
    """Parts form units: the first strips it, the last rebuilds it, and those between are its components."""
    machines, steps = list(shop.machine), ("Strip", "Rebuild")
    operations = [
        Operation(step, {name: _time(rng, 2, 5) for name in rng.sample(machines, min(2, len(machines)))})
        for step in steps
    ]
    parts: list[Part] = []
    for start in range(0, len(shop.parts), UNIT_SIZE):
        first, *others = shop.parts[start : start + UNIT_SIZE]
        parts.append(first.replace(defects={"Strip": "needed"}) if others else first)
        parts += [part.replace(after=(first.id,)) for part in others]
        if len(others) > 1:
            parts[-1] = Part(others[-1].id, {"Rebuild": "needed"}, after=[part.id for part in others[:-1]])
    return shop.replace(
        operations=[*shop.operations, *operations],
        features=[*shop.features, *(Feature(step, {"needed": [step]}) for step in steps)],
        parts=parts,
    )


def _staff(shop: Instance, rng: Random) -> Instance:
    """Each attended machine has two people who know it well, and a third who is slower."""
    attended = some_machines(shop, ATTENDED, rng)
    people = [f"W{number}" for number in range(1, max(3, len(attended)) + 1)]
    crews = {name: [people[(n + k) % len(people)] for k in range(3)] for n, name in enumerate(attended)}

    def staffed(operation: Operation) -> Operation:
        options = []
        for option in operation.options:
            crew, (low, high) = crews.get(option.machine, []), option.time
            options.append(option.replace(staff=crew[:2]))
            if crew:
                options.append(option.replace(staff=crew[2:], time=(low + 1, high + 1)))
        return operation.replace(options=options)

    return shop.replace(staff=map(Person, people), operations=map(staffed, shop.operations))


def _calendars(shop: Instance, rng: Random) -> Instance:
    calendars = [
        Calendar(name, WEEK, [(24 * day + begin, 24 * day + end) for day in range(5)], [HOLIDAY])
        for name, (begin, end) in SHIFTS.items()
        if shop.staff or name == "Two shifts"
    ]
    on_shifts = set(some_machines(shop, ON_SHIFTS, rng))

    def fits_a_shift(operation: Operation) -> bool:
        return all(option.time.high <= SHIFT for option in operation.options)

    return shop.replace(
        origin=MONDAY,
        calendars=calendars,
        machines=[
            one.replace(calendar="Two shifts") if one.id in on_shifts else one for one in shop.machines
        ],
        staff=[one.replace(calendar=("Early", "Late")[n % 2]) for n, one in enumerate(shop.staff)],
        operations=[one.replace(unbroken=fits_a_shift(one)) for one in shop.operations],
    )


def _setups(shop: Instance, rng: Random) -> Instance:
    operations = [one.replace(family=rng.choice(SETUP_FAMILIES)) for one in shop.operations]
    families = sorted({str(one.family) for one in operations})
    first = {name: rng.choice(families) for name in some_machines(shop, WITH_SETUPS, rng)}
    changes = list(permutations(families, 2))
    return shop.replace(
        operations=operations,
        machines=[one.replace(family=first.get(one.id)) for one in shop.machines],
        setups=[Setup(new, _time(rng, 0.5, 3), old, name) for name in first for old, new in changes],
    )


def _transport(shop: Instance, rng: Random) -> Instance:
    """Machines stand in a row of bays, and parts arrive at the first machine."""
    machines = machines_in_use(shop)[:MOST_WITH_TRANSPORT]
    bay = {name: number // MACHINES_IN_A_BAY for number, name in enumerate(machines)}
    hours = {(a, b): 0.25 * min(1 + abs(bay[a] - bay[b]), 8) for a, b in permutations(machines, 2)}
    return shop.replace(
        transport=[Transport(*way, (time, 1.5 * time)) for way, time in hours.items()],
        operations=[
            one.replace(rest=_time(rng, 1, 6)) if rng.random() < RESTS else one for one in shop.operations
        ],
        parts=[part if part.after else part.replace(at=machines[0]) for part in shop.parts],
    )


def _costs(shop: Instance, rng: Random) -> Instance:
    def priced(operation: Operation) -> Operation:
        cost = rng.randint(20, 200) if rng.random() < USES_MATERIAL else 0
        return operation.replace(options=[option.replace(cost=cost) for option in operation.options])

    return shop.replace(
        machines=[one.replace(rate=rng.randint(10, 60)) for one in shop.machines],
        operations=map(priced, shop.operations),
        staff=[one.replace(rate=rng.randint(25, 50)) for one in shop.staff],
    )


def _due(shop: Instance, rng: Random) -> Instance:
    """Dates for the parts that nothing waits for, spread over a rough estimate of the makespan."""
    quickest = {one.id: min(sum(option.time) / 2 for option in one.options) for one in shop.operations}
    repair = {key: min(sum(map(quickest.__getitem__, r)) for r in own) for key, own in shop.routes.items()}
    work = {part.id: sum(repair[defect] for defect in part.defects.items()) for part in shop.parts}
    chain: defaultdict[str, float] = defaultdict(float)
    for part in shop.parts:
        chain[part.id] = work[part.id] + max((chain[other] for other in part.after), default=0)
    # Five days of two shifts; a person has only one of them.
    open_share = 5 * SHIFT * (1.25 if shop.staff else 2) / WEEK if shop.calendars else 1
    span = max(sum(work.values()) / len(machines_in_use(shop)), fmean(chain.values()))
    awaited = {other for part in shop.parts for other in part.after}

    def dated(part: Part) -> Part:
        due = (chain[part.id] + rng.uniform(0.1, 1) * span) / open_share
        return part.replace(due=ceil(due), priority=rng.choice((1, 1, 2, 4)))

    return shop.replace(parts=[part if part.id in awaited else dated(part) for part in shop.parts])


# In the order in which they are added: each covers the operations and people of those before it.
RULES = {
    "assembly": _assembly,
    "staff": _staff,
    "calendars": _calendars,
    "setups": _setups,
    "transport": _transport,
    "costs": _costs,
    "due": _due,
    **JOB_RULES,
}
GROUPS = {"all": [name for name in RULES if name not in JOB_RULES], "everything": list(RULES)}


def rule_names(rules: str | Iterable[str]) -> list[str]:
    """From a list of names, or one text with commas. A group stands for its rules."""
    with at("rules"):
        if not isinstance(rules, Iterable):
            raise InputError(f"expected names such as 'staff,setups', or 'all', not {shown(rules)}")
        given = [str(name).strip() for name in (rules.split(",") if isinstance(rules, str) else rules)]
        for name in filter(None, given):
            require_known("rule", name, [*RULES, *GROUPS])
    return [name for name in RULES if any(name in GROUPS.get(one, [one]) for one in given)]


def with_rules(shop: Instance, names: list[str], seed: str) -> Instance:
    for name in names:
        shop = RULES[name](shop, Random(f"{seed}/{name}"))
    label = [group for group, own in GROUPS.items() if own == names] or names
    return shop.replace(name="+".join([shop.name, *label])) if names else shop
