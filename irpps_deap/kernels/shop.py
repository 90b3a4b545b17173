"""The instance as flat record arrays."""

from collections import Counter, defaultdict
from typing import Any, NamedTuple

import numpy as np

from irpps_deap.kernels import records
from irpps_deap.kernels.rule_arrays import RuleNumbers, Rules
from irpps_deap.model.shop.instance import Instance

# The rows of an individual's genes.
FEATURE, ROUTE, MACHINE = 0, 1, 2


class Shop(NamedTuple):
    """A defect has as many genes as its longest route has steps; a shorter route leaves the last dormant.

    Defects, and so genes, are numbered part by part in an allowed order.
    """

    machines: np.ndarray
    parts: np.ndarray
    defects: np.ndarray
    genes: np.ndarray
    routes: np.ndarray
    steps: np.ndarray
    options: np.ndarray
    links: np.ndarray  # The runs of defects that come directly before, and directly after, each defect.
    # Before any work: the machines, the people and the parts. The first person is nobody, who is
    # never busy.
    clocks: np.ndarray
    rules: Rules


def ordered_defects(instance: Instance) -> list[tuple[int, str, tuple[str, ...]]]:
    """Each defect's part number, feature id and nearest earlier features."""
    return [
        (number, feature, earlier)
        for number, part in enumerate(instance.parts)
        for feature, earlier in instance.precedence.among(part.defects).items()
    ]


def people(instance: Instance) -> list[str | None]:
    """In the order of their clocks."""
    return [None, *instance.person]


def flatten(instance: Instance) -> Shop:
    numbers = RuleNumbers(instance)
    options, step_of = _options(instance, numbers)
    routes, steps, first_route = _routes(instance, step_of)
    defects, genes, links = _defects(instance, first_route)
    parts, waits = _parts(instance, genes)
    machines = [
        (m.idle_power, _or_never(m.off_threshold), m.switch_energy, m.rate) for m in instance.machines
    ]
    return Shop(
        np.array(machines, records.MACHINE_RECORD),
        parts,
        np.array(defects, records.DEFECT_RECORD),
        np.array(genes, records.GENE_RECORD),
        np.array(routes, records.ROUTE_RECORD),
        np.array(steps, records.STEP_RECORD),
        options,
        np.array(links, np.int32),
        _clocks(instance, parts, numbers),
        numbers.arrays(waits),
    )


def _or_never(time: float | None) -> float:
    return np.inf if time is None else time


def _table(kind: np.dtype, rows: list[dict[str, Any]]) -> np.ndarray:
    """What a row leaves out is 0."""
    return np.array([tuple([row.get(name, 0) for name in kind.names or ()]) for row in rows], kind)


def _options(instance: Instance, numbers: RuleNumbers) -> tuple[np.ndarray, dict[Any, tuple[int, int, int]]]:
    """The options, and the row of steps for each operation's id and for each fixed step."""
    machine_clock = {name: number for number, name in enumerate(instance.machine)}
    person_clock = {name: number for number, name in enumerate([None, *instance.person], len(machine_clock))}
    rows: list[dict[str, Any]] = []
    step_of: dict[Any, tuple[int, int, int]] = {}
    number_of = {name: number for number, name in enumerate(instance.operation)}
    fixed = {step: step for route in instance.commitments.routes.values() for step in route}
    free = {name: (name, range(len(instance.choices[name]))) for name in instance.operation}
    for key, (name, allowed) in [*free.items(), *fixed.items()]:
        operation, choices = instance.operation[name], [instance.choices[name][index] for index in allowed]
        family, step_of[key] = instance.family(name), (number_of[name], len(rows), len(choices))
        twins, first_twin = Counter(id(option) for option, _ in choices), dict[int, int]()
        for index, (option, person) in zip(allowed, choices):
            machine = option.machine
            rows.append(
                {
                    "machine": machine_clock[machine],
                    "person": person_clock[person],
                    "first_twin": first_twin.setdefault(id(option), len(rows)),
                    "twins": twins[id(option)],
                    "original": step_of[name][1] + index,
                    "low": option.time.low,
                    "high": option.time.high,
                    "power": instance.power(option),
                    "fee": option.cost,
                    "fee_high": option.cost,
                    "rate": instance.rate(machine, person),
                    "family": numbers.family(machine, family),
                    "place": numbers.place(machine),
                    "rest_low": operation.rest.low,
                    "rest_high": operation.rest.high,
                    "hours": numbers.hours(machine, person),
                    "machine_hours": numbers.hours(machine),
                    "setup_row": numbers.setup_row(machine, family),
                    "room": option.time.high if operation.unbroken else 0,
                }
            )
    return _table(records.OPTION_RECORD, rows), step_of


def candidate_routes(instance: Instance, part: str, feature: str) -> tuple[tuple[Any, ...], ...]:
    """A defect's routes, as the route layer numbers them. A step is an operation's id or a FixedStep."""
    fixed = instance.commitments.routes.get((part, feature))
    return (fixed,) if fixed else instance.routes[feature, instance.part[part].defects[feature]]


def _routes(instance: Instance, step_of: dict[Any, Any]) -> tuple[list[Any], list[Any], dict[Any, int]]:
    """The rows of routes and steps, and the first route for each set of candidates."""
    routes: list[Any] = []
    steps: list[Any] = []
    first_route = {}
    for candidates in [*instance.routes.values(), *((one,) for one in instance.commitments.routes.values())]:
        first_route[candidates] = len(routes)
        for route in candidates:
            routes.append((len(steps), len(route)))
            steps += [step_of[name] for name in route]
    return routes, steps, first_route


def _defects(instance: Instance, first_route: dict[Any, int]) -> tuple[list[Any], list[Any], list[int]]:
    """The rows of defects and genes, and the links."""
    listed = ordered_defects(instance)
    number_of = {(part, feature): number for number, (part, feature, _) in enumerate(listed)}
    befores = [[number_of[part, other] for other in earlier] for part, _, earlier in listed]
    defects: list[tuple[int, ...]] = []
    genes: list[tuple[int, ...]] = []
    links: list[int] = []
    turns = defaultdict(list)
    for turn, defect in enumerate(instance.commitments.first, 1):
        turns[defect].append(turn)
    for (part, feature, _), before, after in zip(listed, befores, _inverted(befores)):
        routes = candidate_routes(instance, instance.parts[part].id, feature)
        length, own_turns = max(map(len, routes)), iter(turns.get((instance.parts[part].id, feature), ()))
        runs = len(links), len(before), len(links) + len(before), len(after)
        defects.append((part, len(genes), length, first_route[routes], len(routes), *runs))
        genes += [(part, len(defects) - 1, step, next(own_turns, 0)) for step in range(length)]
        links += before + after
    return defects, genes, links


def _inverted(befores: list[list[int]]) -> list[list[int]]:
    afters: list[list[int]] = [[] for _ in befores]
    for number, earlier in enumerate(befores):
        for other in earlier:
            afters[other].append(number)
    return afters


def _units(neighbours: list[list[int]]) -> list[int]:
    units = [-1] * len(neighbours)
    for first in range(len(units)):
        waiting = [first]
        while waiting:
            if units[part := waiting.pop()] < 0:
                units[part] = first
                waiting += neighbours[part]
    return units


def _parts(instance: Instance, genes: list[Any]) -> tuple[np.ndarray, list[int]]:
    """The parts, and the runs of their sources and followers. Only a part with work waits."""
    number_of = {name: number for number, name in enumerate(instance.part)}
    sources = [[number_of[name] for name in instance.sources[p.id] if p.defects] for p in instance.parts]
    followers, waits = _inverted(sources), list[int]()
    parts = np.zeros(len(sources), records.PART_RECORD)
    parts["genes"] = np.bincount(np.array([gene[0] for gene in genes], int), minlength=len(parts))
    parts["first_gene"] = parts["genes"].cumsum() - parts["genes"]
    for kind, runs in (("source", sources), ("follower", followers)):
        parts[f"{kind}s"] = list(map(len, runs))
        parts[f"first_{kind}"] = len(waits) + parts[f"{kind}s"].cumsum() - parts[f"{kind}s"]
        waits += [number for run in runs for number in run]
    parts["unit"] = _units([before + after for before, after in zip(sources, followers)])
    parts["due"] = [_or_never(part.due) for part in instance.parts]
    parts["priority"] = [part.priority for part in instance.parts]
    return parts, waits


def _clocks(instance: Instance, parts: np.ndarray, numbers: RuleNumbers) -> np.ndarray:
    frees = [
        *(machine.ready for machine in instance.machines),
        *(instance.person[name].ready if name else (0, 0) for name in people(instance)),
        *(part.release for part in instance.parts),
    ]
    clocks = np.zeros(len(frees), records.CLOCK_RECORD)
    clocks["end_low"], clocks["end_high"] = np.reshape(frees, (-1, 2)).T
    clocks["family"][: len(instance.machines)] = [numbers.family(m.id, m.family) for m in instance.machines]
    hours = [*map(numbers.hours, instance.machine), *(numbers.hours(None, name) for name in people(instance))]
    clocks["hours"][: len(hours)] = hours
    of_parts = clocks[len(clocks) - len(parts) :]
    of_parts["place"] = [numbers.place(part.at) for part in instance.parts]
    of_parts["first_source"], of_parts["sources"] = parts["first_source"], parts["sources"]
    return clocks
