"""The work that cannot avoid a machine, a person, or a group of either."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from irpps_deap.bounds.view import Allowance, View
from irpps_deap.bounds.windows import Windows
from irpps_deap.bounds.work import Work
from irpps_deap.model.shop.hours import ALWAYS, Hours

# Of groups with several members, only so many are looked at: those with the most work for each member.
_MOST_GROUPS = 40


class Job(NamedTuple):
    head: float
    time: float
    tail: float  # Until its part ends.
    part: str


class Group(NamedTuple):
    size: int
    hours: Hours
    jobs: list[Job]
    is_machines: bool


def _operations_by_group(work: Work) -> dict[frozenset[int], list[int]]:
    """Each operation under the machines that can do it, and under its people if it always needs one.

    One that may share them with other work is in no such group.
    """
    found = defaultdict[frozenset[int], list[int]](list)
    edges = [*work.choices.starts.tolist(), len(work.machine)]
    for owners, is_alone in zip((work.machine, work.person)[: 1 + bool(work.person_number)], work.is_alone):
        resources = np.where(is_alone, owners, work.resources).tolist()
        for operation in range(len(work.operation_number)):
            members = frozenset(resources[edges[operation] : edges[operation + 1]])
            if work.resources not in members:
                found[members].append(operation)
    return found


def groups(work: Work, view: View, windows: Windows, allowance: Allowance) -> Iterator[Group]:
    """The busiest first."""
    operations, times = _operations_by_group(work), windows.times
    users, demand = defaultdict[int, list[int]](list), [0.0] * len(times)
    for number, defect in enumerate(windows.defects):
        allowance.spend(len(defect.routes[0]))
        # Work that is on every route is on the first.
        for step in defect.routes[0]:
            users[step.operation].append(number)
            demand[step.operation] += times[step.operation]
    pressure = {group: sum(demand[n] for n in own) / len(group) for group, own in operations.items()}
    ranked = sorted(pressure, key=pressure.__getitem__, reverse=True)
    everyone = [frozenset(own.values()) for own in (work.machine_number, work.person_number) if own]
    several = [group for group in ranked if len(group) > 1][:_MOST_GROUPS]
    for group in dict.fromkeys([*(one for one in ranked if len(one) == 1), *several, *everyone]):
        subsets = [group] if len(group) == 1 else [one for one in operations if one <= group]
        inside = {operation for one in subsets for operation in operations.get(one, ())}
        jobs = []
        for number in sorted({number for operation in inside for number in users[operation]}):
            part, routes = windows.defects[number]
            allowance.spend(4 + sum(map(len, routes)))
            own = [[step for step in route if step.operation in inside] for route in routes]
            if len(own) == 1:
                jobs += [Job(head, times[operation], tail, part) for operation, head, tail in own[0]]
            elif all(own):
                head, tail = min(steps[0].head for steps in own), min(steps[-1].tail for steps in own)
                jobs.append(
                    Job(head, min(sum(times[s.operation] for s in steps) for steps in own), tail, part)
                )
                # Each of a route's steps may be the first or the last on another member.
                jobs += [Job(head, 0.0, tail, part)] * (max(map(len, own)) - 1)
        if jobs:
            hours = {view.resource_hours(member) for member in group}
            is_machines = min(group) < len(work.machine_number)
            yield Group(len(group), hours.pop() if len(hours) == 1 else ALWAYS, jobs, is_machines)
