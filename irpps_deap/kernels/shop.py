"""The instance as flat record arrays."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from irpps_deap.kernels import records
from irpps_deap.kernels.rule_arrays import RuleNumbers, Rules
from irpps_deap.model.shop.commitments import FixedStep
from irpps_deap.model.shop.entities import Option
from irpps_deap.model.shop.instance import Instance

# The rows of an individual's genes.
FEATURE, ROUTE, MACHINE = 0, 1, 2
DELAY = 3  # A plan that holds work back has one more row: the tick before which each gene does not start.
# A defect's routes. A step is an operation's id or, if not all its choices are left, a FixedStep.
Candidates = tuple[tuple[Any, ...], ...]


class Shop(NamedTuple):
    """A defect has as many genes as its longest route has steps; a shorter route leaves the last dormant.
    The genes that choose its helpers follow.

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
    numbers, listed = RuleNumbers(instance), ordered_defects(instance)
    candidates = [candidate_routes(instance, instance.parts[part].id, feature) for part, feature, _ in listed]
    distinct = list(dict.fromkeys([*instance.routes.values(), *candidates]))
    options, step_of = _options(instance, numbers, distinct)
    routes, steps, first_route = _routes(distinct, step_of)
    defects, genes, links = _defects(instance, listed, candidates, first_route)
    parts, waits = _parts(instance, genes, zip((part for part, *_ in listed), candidates))
    machines, yard = _machines(instance)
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
        numbers.arrays(waits, yard),
    )


def _or_never(time: float | None) -> float:
    return np.inf if time is None else time


def _machines(instance: Instance) -> tuple[list[Any], np.ndarray]:
    """Their rows, and the yard as `buffers.py` lays it out."""
    rows, machines, parts = [], len(instance.machines), len(instance.parts)
    length = machines + 2 * parts
    for one in instance.machines:
        buffer = records.UNLIMITED if one.buffer is None or one.buffer >= parts else one.buffer
        energy = one.idle_power, _or_never(one.off_threshold), one.switch_energy
        rows.append((one.outside, buffer, length, *energy, one.rate))
        length += 2 * (buffer + 1) * (buffer != records.UNLIMITED)
    yard, waiting = np.zeros(length * (length > machines + 2 * parts)), dict(instance.commitments.waiting)
    limited = {one.id: n for n, one in enumerate(instance.machines) if rows[n][1] != records.UNLIMITED}
    if len(yard):
        yard[machines : machines + parts] = places = [
            limited.get(waiting.get(name, ""), -1) for name in instance.part
        ]
        yard[:machines] = np.bincount([place for place in places if place >= 0], minlength=machines)
    return rows, yard


def _table(kind: np.dtype, rows: list[dict[str, Any]]) -> np.ndarray:
    """What a row leaves out is 0."""
    return np.array([tuple([row.get(name, 0) for name in kind.names or ()]) for row in rows], kind)


def _options(
    instance: Instance, numbers: RuleNumbers, distinct: list[Candidates]
) -> tuple[np.ndarray, dict[Any, Any]]:
    """The options, and the row of steps for each operation's id and for each fixed step."""
    machine_clock = {name: number for number, name in enumerate(instance.machine)}
    person_clock = {name: number for number, name in enumerate([None, *instance.person], len(machine_clock))}
    rows: list[dict[str, Any]] = []
    step_of: dict[Any, tuple[int, ...]] = {}
    kinds: dict[Any, int] = {}
    number_of = {name: number for number, name in enumerate(instance.operation)}
    fixed = {
        step: step for routes in distinct for route in routes for step in route if not isinstance(step, str)
    }
    free = {name: FixedStep(name, tuple(range(len(instance.choices[name])))) for name in instance.operation}
    for key, (name, allowed, crew, _, earliest) in [*free.items(), *fixed.items()]:
        operation, choices = instance.operation[name], [instance.choices[name][index] for index in allowed]
        batches = any(instance.machine[option.machine].capacity for option, _ in choices)
        family, step_of[key] = instance.family(name), (number_of[name], len(rows), len(choices), batches)
        twins, first_twin = Counter(id(option) for option, _ in choices), dict[int, int]()
        for index, (option, person) in zip(allowed, choices):
            machine, pools = option.machine, tuple(zip(crew)) or option.also
            helpers = crew or (pools and instance.availability.crew(option, person, operation.unbroken)) or ()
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
                    "earliest": earliest,
                    "fee": option.cost,
                    "fee_high": option.cost,
                    "rate": instance.machine[machine].rate + (instance.person[person].rate if person else 0),
                    "family": numbers.family(machine, family),
                    "place": numbers.place(machine),
                    "rest_low": operation.rest.low,
                    "rest_high": operation.rest.high,
                    "hours": numbers.hours(machine, person),
                    "machine_hours": numbers.hours(machine),
                    "setup_row": numbers.setup_row(machine, family),
                    "room": option.time.high if operation.unbroken else 0,
                    "kind": kinds.setdefault((machine, option.id, family, person, len(pools)), len(kinds)),
                    "sort": kinds.setdefault(family, len(kinds)),
                    "unbroken": operation.unbroken,
                    "first_list": numbers.first_list(pools, helpers),
                    "lists": len(pools),
                    "capacity": instance.machine[machine].capacity or -1,
                    "attended": _or_never(option.attended),
                    "alone_hours": numbers.hours(machine, person if option.attended is None else None),
                    "setter_hours": numbers.hours(machine, person),
                }
            )
    return _table(records.OPTION_RECORD, rows), step_of


def candidate_routes(instance: Instance, part: str, feature: str) -> Candidates:
    """As the route layer numbers them."""
    held = instance.commitments.not_before
    if fixed := instance.commitments.routes.get((part, feature)):
        return (fixed,)
    routes = instance.routes_for(part, feature)
    if instance.fits_everywhere(part) and not (
        held and any((part, name) in held for one in routes for name in one)
    ):
        return routes
    return tuple(
        tuple(
            FixedStep(name, instance.choices_for(part, name), not_before=held.get((part, name), 0.0))
            for name in route
        )
        for route in routes
    )


def _routes(
    distinct: list[Candidates], step_of: dict[Any, Any]
) -> tuple[list[Any], list[Any], dict[Any, int]]:
    """The rows of routes and steps, and the first route for each set of candidates."""
    routes: list[Any] = []
    steps: list[Any] = []
    first_route = {}
    for candidates in distinct:
        first_route[candidates] = len(routes)
        for route in candidates:
            routes.append((len(steps), len(route)))
            steps += [step_of[name] for name in route]
    return routes, steps, first_route


def _with_free_crews(instance: Instance, step: str | FixedStep) -> list[Option]:
    if isinstance(step, str):
        return instance.options(step)
    return [] if step.also else [instance.choices[step.operation][index][0] for index in step.choices]


def _picks(instance: Instance, routes: Candidates, index: int) -> list[int]:
    """How many values a step's gene for each list of helpers needs. Last lists of one need no gene."""
    picks: list[int] = []
    for step in (route[index] for route in routes if index < len(route) and instance.has_jobs):
        for option in _with_free_crews(instance, step):
            picks = list(map(max, zip_longest(picks, map(len, option.also), fillvalue=1)))
    while picks and picks[-1] == 1:
        picks.pop()
    return picks


def _defects(
    instance: Instance, listed: list[Any], candidates: list[Candidates], first_route: dict[Any, int]
) -> tuple[list[Any], list[Any], list[int]]:
    """The rows of defects and genes, and the links."""
    number_of = {(part, feature): number for number, (part, feature, _) in enumerate(listed)}
    befores = [[number_of[part, other] for other in earlier] for part, _, earlier in listed]
    defects: list[tuple[int, ...]] = []
    genes: list[tuple[int, ...]] = []
    links: list[int] = []
    turns = defaultdict(list)
    for turn, defect in enumerate(instance.commitments.first, 1):
        turns[defect].append(turn)
    crews = {own: [_picks(instance, own, k) for k in range(max(map(len, own)))] for own in set(candidates)}
    for (part, feature, _), routes, before, after in zip(listed, candidates, befores, _inverted(befores)):
        first, own_turns = len(genes), iter(turns.get((instance.parts[part].id, feature), ()))
        length = len(crews[routes])
        for step, picks in enumerate(crews[routes]):
            joins = (turn := next(own_turns, 0)) and routes[0][step].joins
            genes.append((part, len(defects), step, turn, joins, first + length, len(picks), 1))
            length += len(picks)
        for count in (count for picks in crews[routes] for count in picks):
            genes.append((part, len(defects), len(genes) - first, 0, 0, 0, 0, count))
        runs = len(links), len(before), len(links) + len(before), len(after)
        defects.append((part, first, length, first_route[routes], len(routes), *runs))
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


def _parts(
    instance: Instance, genes: list[Any], candidates: Iterable[tuple[int, Candidates]]
) -> tuple[np.ndarray, list[int]]:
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
    parts["size"] = [part.size for part in instance.parts]
    for part, routes in candidates if instance.has_buffers else ():
        is_sure = parts["steps"][part] >= 0 and len(set(map(len, routes))) == 1
        parts["steps"][part] = parts["steps"][part] + len(routes[0]) if is_sure else -1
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
