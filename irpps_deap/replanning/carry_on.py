"""The old plan, kept as far as the remaining instance allows."""

import math
from collections import defaultdict
from collections.abc import Sequence

from irpps_deap.errors import InputError, shown
from irpps_deap.kernels.job_order import DEADLOCK
from irpps_deap.kernels.problem import Problem
from irpps_deap.kernels.repair import repaired
from irpps_deap.model.goals.objectives import OBJECTIVES
from irpps_deap.model.plans.replay import replay
from irpps_deap.model.plans.rows import Solution
from irpps_deap.model.results.history import Step
from irpps_deap.model.shop.entities import Part
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.staffing import Choice
from irpps_deap.model.shop.terms import NO_TERMS, Terms, batches, terms_of
from irpps_deap.model.text import listed


def _nearest(instance: Instance, part: str, operation: str, old: Step | None = None) -> Choice:
    """The old machine, option and person, or else the fastest choice that keeps as much of them as it can."""
    machine, (person, name, *_) = (old[3], terms_of(old)) if old else (None, NO_TERMS)
    choices = [instance.choices[operation][index] for index in instance.choices_for(part, operation)]
    there = [choice for choice in choices if choice[0].machine == machine]
    there = [choice for choice in there if choice[1] == person] or there
    alike = [choice for choice in there if choice[0].id == name]
    return min(alike or there or choices, key=lambda choice: choice[0].time)


def _step(instance: Instance, part: str, feature: str, operation: str, old: Step | None) -> Step:
    (option, person), was = _nearest(instance, part, operation, old), terms_of(old) if old else NO_TERMS
    also = instance.availability.crew(option, person, instance.operation[operation].unbroken, was.also) or ()
    batch = was.batch if old and old[3] == option.machine else None
    return (part, feature, operation, option.machine, *Terms(person, option.id, also, batch).trimmed())


def moved_to(instance: Instance, step: Step, machine: str, person: str | None = None) -> Step:
    """The step on a machine that can do it, with its people if they can work there."""
    terms = terms_of(step) if machine == step[3] else terms_of(step)._replace(batch=None)
    terms = terms._replace(staff=person, batch=None) if person and person != terms.staff else terms
    return _step(instance, step[0], step[1], step[2], (*step[:3], machine, *terms))


def _repair(instance: Instance, part: Part, feature: str, old: Sequence[Step]) -> list[Step]:
    """The old route, machines and people where they still exist, and otherwise the fastest."""
    routes, route = instance.routes_for(part.id, feature), tuple(step[2] for step in old)
    if route not in routes:
        route = min(
            routes, key=lambda names: sum(_nearest(instance, part.id, n)[0].time.centre for n in names)
        )
    olds = (
        old[index] if index < len(old) and old[index][2] == name else None for index, name in enumerate(route)
    )
    return [_step(instance, part.id, feature, name, was) for name, was in zip(route, olds)]


def _depths(instance: Instance) -> dict[str, int]:
    """The length of the longest chain of parts that each part waits for."""
    depths: dict[str, int] = {}
    for part, sources in instance.sources.items():
        depths[part] = max((depths[source] + 1 for source in sources), default=0)
    return depths


def patched_plan(instance: Instance, followed: Sequence[Step]) -> list[Step]:
    """Old steps keep their order. New work goes last, or just before the first step that must wait for it."""
    positions = defaultdict(list)
    for position, step in enumerate(followed):
        positions[step[:2]].append(position)
    keyed, depths, needed = [], _depths(instance), dict.fromkeys(instance.part, math.inf)
    # From the last part and its last feature back, so that no step comes after one that waits for it.
    for part in sorted(instance.parts, key=lambda part: -depths[part.id]):
        nearest = instance.precedence.among(part.defects)
        latest, first = dict.fromkeys(nearest, needed[part.id]), needed[part.id]
        for rank, feature in reversed(list(enumerate(nearest))):
            own, bound = positions[part.id, feature], latest[feature]
            steps = _repair(instance, part, feature, [followed[position] for position in own])
            for index, step in reversed(list(enumerate(steps))):
                bound = min(bound, own[min(index, len(own) - 1)] if own else math.inf)
                keyed.append(((bound, depths[part.id], rank, index), step))
            for earlier in nearest[feature]:
                latest[earlier] = min(latest[earlier], bound)
            first = min(first, bound)
        for source in instance.sources[part.id]:
            needed[source] = min(needed[source], first)
    return [step for _, step in sorted(keyed, key=lambda pair: pair[0])]


def with_old_delays(instance: Instance, plan: Solution, old: Solution, now: float) -> Solution:
    """Work that was held back until after now still is, by itself or through another part of its batch."""
    delays = ((batch, max(row.not_before or 0 for row in batch)) for batch in batches(old.schedule))
    held = {row[:4]: time for batch, time in delays if time > now for row in batch}
    rows = [
        row._replace(not_before=max(held.get(row[:4]) or 0, row.not_before or 0)) for row in plan.schedule
    ]
    return replay(instance, rows, OBJECTIVES) if held else plan


def as_a_plan(instance: Instance, steps: Sequence[Step]) -> Solution:
    """Steps in an allowed order, with as few changes as their batches and the buffers need."""
    if not instance.has_jobs and not instance.commitments.not_before:
        return replay(instance, steps, OBJECTIVES)
    problem = Problem(instance)
    try:
        return problem.decode(repaired(problem.shop, problem.genes_of(steps), 0), OBJECTIVES)
    except ValueError as error:
        if str(error) != DEADLOCK:
            raise
        waiting = listed(
            f"{shown(part)} at {shown(machine)}" for part, machine in instance.commitments.waiting
        )
        raise InputError(
            f"no plan can go on: {DEADLOCK}{f' ({waiting})' * bool(waiting)}; "
            "report what has moved, or lift a pin or the freeze"
        ) from None
