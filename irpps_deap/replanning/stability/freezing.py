"""What a replan must leave as it is: the frozen period, and operations that are pinned to a machine."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from datetime import time as clock

from immutabledict import immutabledict

from irpps_deap.dates.axis import Axis
from irpps_deap.dates.points import When, is_a_point, read_flag
from irpps_deap.dates.roles import FREEZE
from irpps_deap.dates.showing import moment_text
from irpps_deap.errors import InputError
from irpps_deap.model.checks import amount
from irpps_deap.model.plans.rows import Solution
from irpps_deap.model.results.changes import changed_positions, step_keys
from irpps_deap.model.results.history import Step
from irpps_deap.model.shop.commitments import Commitments, Defect, FixedStep
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.terms import batches, terms_of
from irpps_deap.model.units.values import trimmed

Freeze = When | timedelta


def frozen_until(freeze: Freeze, instance: Instance, now: float) -> float:
    """A number is a length of time. In a shop with dates, a date or a clock time is when that ends."""
    if isinstance(freeze, timedelta):
        return now + amount(
            Axis.of(instance.origin or datetime.min, instance.units.get("time", "")).number(freeze)
        )
    time = read_flag(freeze, FREEZE, instance, after=now)
    if not isinstance(freeze, str | date | clock) or not is_a_point(trimmed(str(freeze)), instance):
        return now + amount(time)
    if time < now:
        raise InputError(f"{moment_text(time, instance)} is before now")
    return time


def frozen_steps(instance: Instance, followed: Sequence[Step], start: Solution, until: float) -> list[int]:
    """The positions in `start` of the old work that can begin before a time, with nothing new ahead."""
    changed = {
        position for positions in changed_positions(followed, start.schedule) for position in positions
    }
    kept = {key for position, key in enumerate(step_keys(followed)) if position not in changed}
    blocked: set[tuple[str, str]] = set()
    frozen, keys, position = list[int](), step_keys(start.schedule), 0
    lies = dict(instance.commitments.waiting)
    for batch in batches(start.schedule):
        row, parts, positions = (
            batch[0],
            {("part", one.part) for one in batch},
            range(position, position + len(batch)),
        )
        holders = {*parts, *(("person", one) for one in row.terms.crew)}
        holders |= set() if instance.machine[row.machine].outside else {("machine", row.machine)}
        sources = {("part", name) for one in batch for name in instance.sources[one.part]}
        # A part that does not surely go on keeps its place.
        places = {
            ("machine", lies[one.part])
            for one in batch
            if one.part in lies and instance.machine[lies[one.part]].buffer is not None
        }
        if not kept.issuperset(keys[position : positions.stop]):
            # New work can go behind what is frozen on its machine, but not behind its own part's.
            blocked |= parts | places
        elif row.start.low >= until or blocked & (holders | sources):
            blocked |= holders | places
        else:
            frozen += positions
        lies, position = (
            lies | {one.part: row.machine for one in batch} if instance.has_buffers else lies,
            positions.stop,
        )
    return frozen


def ahead_of_time_pin(instance: Instance, start: Solution, position: int, time: float) -> list[int]:
    """The rows that go first, so that one can start at a time: all that it needs, and then all that is surely
    over by then on its machine and with its people, with all that those follow.
    """
    rows, pinned = start.schedule, start.schedule[position]
    parts, needed = {pinned.part, *instance.sources[pinned.part]}, list[int]()
    for index in range(position - 1, -1, -1):
        if rows[index].part in parts:
            parts.update(instance.sources[rows[index].part])
            needed.insert(0, index)
    setup = max(
        (one.time.high for one in instance.setups if one.to == instance.family(pinned.operation)), default=0
    )
    holders, ahead = {pinned.machine, *pinned.terms.crew}, set(needed)
    for index in range(len(rows) - 1, -1, -1):
        row = rows[index]
        if (
            index != position
            and row.end.high + setup <= time
            and (index in ahead or holders & {row.machine, row.part, *row.terms.crew})
        ):
            ahead.add(index)
            holders |= {row.machine, row.part, *row.terms.crew, *instance.sources[row.part]}
    if all(rows[index].end.high <= time for index in needed):
        return [*sorted(ahead), position]
    return [*needed, position]


def commitments_of(
    instance: Instance, start: Sequence[Step], frozen: int, pinned: Sequence[Step]
) -> Commitments:
    """`start` begins with the frozen steps, and keeps the pins. A repair with either keeps its route."""
    routes: dict[Defect, list[FixedStep]] = defaultdict(list)
    first, pins = tuple((step[0], step[1]) for step in start[:frozen]), {pin[:3] for pin in pinned}
    people = {pin[:3]: pin[4] for pin in pinned if pin[4:]}
    fixed = {*first, *(step[:2] for step in pins)}
    for position, step in enumerate(start):
        if step[:2] in fixed:
            terms, is_frozen = terms_of(step), position < frozen
            choices = tuple(
                index
                for index in instance.choices_for(step[0], step[2])
                for option, person in [instance.choices[step[2]][index]]
                if (option.machine == step[3] or (not is_frozen and step[:3] not in pins))
                and ((person, option.id) == terms[:2] or not is_frozen)
                and people.get(step[:3], person) == person
            )
            held = instance.commitments.not_before.get((step[0], step[2]), 0.0)
            earliest = max(held, is_frozen * (getattr(step, "not_before", None) or 0.0))
            joins = (
                is_frozen
                and position > 0
                and terms.batch is not None
                and terms.batch == terms_of(start[position - 1]).batch
            )
            routes[step[0], step[1]].append(
                FixedStep(step[2], choices, terms.also * is_frozen, joins, earliest)
            )
    fixed_routes = immutabledict({defect: tuple(route) for defect, route in routes.items()})
    return instance.commitments._replace(routes=fixed_routes, first=first)
