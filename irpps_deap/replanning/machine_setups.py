"""What each machine is set up for at a replan. Set-ups are not reported, but taken to follow the plan."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from operator import itemgetter
from typing import Any

from irpps_deap.errors import shown
from irpps_deap.model.interval import Interval
from irpps_deap.model.plans.replay import HIGH, LOW, Plan
from irpps_deap.model.plans.timing import Floor
from irpps_deap.model.plans.validity import row_fault
from irpps_deap.model.results.history import History, Step, Work, person_of
from irpps_deap.model.shop.entities import Machine
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.rules import Setup
from irpps_deap.model.text import listed
from irpps_deap.model.tolerances import INSTANT
from irpps_deap.replanning.progress.repeated_reports import span
from irpps_deap.replanning.progress.route_progress import places


def _by_machine(history: History, plan: Plan) -> Mapping[str, list[Work]]:
    """Each machine's work in its order. Between operations that take no time, the plan decides."""
    planned = {place: position for position, place in enumerate(places(plan))}
    kept = history.kept
    ranked = [(work, planned.get(place, math.inf)) for work, place in zip(kept, places(kept))]
    ranked += [(work, math.inf) for work in history.work if work.state == "aborted"]
    found = defaultdict(list)
    for work, _ in sorted(ranked, key=lambda pair: (span(pair[0]), pair[1])):
        found[work.machine].append(work)
    return found


def _unused(machine: Machine, earlier: Instance, before: History, history: History) -> dict[str, Any]:
    """The family and the ready time of a machine that has done nothing new, under today's stoppages."""
    was, now = earlier.machine[machine.id], history.now
    until, ready = before.down.get(machine.id, 0), was.ready
    old, new = earlier.hours(machine.id), history.instance.hours(machine.id)
    if until is None or until > now:
        ready = Interval(now)
    elif before.announced != history.announced and ready.high > machine.ready.high:
        # What is left of a set-up takes as much open time as it did.
        left = [(end, old.open_time(now, end)) for end in ready]
        ready = Interval(*(new.work(now, time)[1] if time else min(end, now) for end, time in left))
    return {"family": was.family, "ready": ready}


def _as_left(earlier: Instance, before: History, history: History, plan: Plan) -> Iterator[Machine]:
    """Each machine with the family it had when it last came free, and ready at that time, even if past."""
    old, new = _by_machine(before, plan), _by_machine(history, plan)
    for machine in history.instance.machines:
        own = new[machine.id]
        if set(own) == set(old[machine.id]):
            machine = machine.replace(**_unused(machine, earlier, before, history))
        elif own and not machine.outside:
            last = own[-1]
            machine = machine.replace(ready=last.end, family=history.instance.family(last.operation))
        if machine.id in before.down and machine.id in history.down:
            machine = machine.replace(ready=history.now)
        yield machine


def _prepared_for(whole: Instance, machine: str, family: str) -> tuple[str, list[Setup]]:
    """The family of a machine that has just been set up, and the rows that this needs.

    Where even work of one family needs a set-up in between, the machine gets a family of its own, from
    which that set-up takes no time and the others take what they did.
    """
    if not whole.setup(machine, family, family):
        return family, []
    taken = {name for one in whole.setups for name in (one.from_, one.to)}
    taken |= {whole.family(operation) for operation in whole.operation}
    name = f"{family} (set up)"
    while name in taken:
        name += "*"
    others = dict.fromkeys(one.to for one in whole.setups if one.from_ == family and one.to != family)
    rows = filter(None, (whole.setup(machine, family, other) for other in others))
    copies = [row.replace(from_=name, machine=machine) for row in rows]
    return name, [Setup(family, Interval(0), name, machine), *copies]


def as_changed(earlier: Instance, shop: Instance) -> Instance:
    """A changed shop, with each machine as the last replan left it."""
    machines = [
        one.replace(family=was.family, ready=was.ready)
        for one in shop.machines
        for was in [earlier.machine.get(one.id, one)]
    ]
    own = (one for one in earlier.setups if one.from_ and " (set up)" in one.from_ and one not in shop.setups)
    return shop.replace(machines=machines, setups=[*shop.setups, *own])


def with_setups(
    remaining: Instance,
    earlier: Instance,
    before: History,
    history: History,
    plan: Plan,
    left: Sequence[Step],
) -> tuple[Instance, list[str]]:
    """The remaining instance with each machine's family, and notes. A set-up that has begun is completed.

    `earlier` is the instance of the plan being followed, `plan` is that with the work before it, and `left`
    are its steps that have not been taken.
    """
    whole, now = history.instance, history.now
    if not whole.setups:
        return remaining, []
    as_left = whole.replace(machines=list(_as_left(earlier, before, history, plan)), setups=earlier.setups)
    floors = [Floor(as_left, itemgetter(side)) for side in (LOW, HIGH)]
    next_step = {step[3]: step for step in reversed(left)}
    machines, rows, begun = [], list(earlier.setups), []
    for machine in as_left.machines:
        family, ready = machine.family, machine.ready
        # Where a set-up may have had to wait, for a place or a person, it is taken not to have begun.
        if (step := next_step.get(machine.id)) and machine.buffer is None and not row_fault(as_left, step):
            low, high = (floor.dispatch([step]) for floor in floors)
            is_by_hand = high.setup and high.setup.attended and person_of(step)
            is_lost = machine.id in history.down and high.prepared > now + INSTANT
            if high.setup_duration and low.setup_start < now - INSTANT and not is_lost and not is_by_hand:
                family, own = _prepared_for(whole, machine.id, whole.family(step[2]))
                rows, ready = [*rows, *own], Interval(low.prepared, high.prepared)
                begun.append(f"{shown(machine.id)} for {shown(whole.family(step[2]))}")
        ready = ready.maximum(remaining.machine[machine.id].ready)
        machines.append(machine.replace(family=family, ready=ready))
    present = {(machine.id, machine.family) for machine in machines}
    setups = dict.fromkeys([*whole.setups, *(row for row in rows if (row.machine, row.from_) in present)])
    notes = [f"Taken to be set up, or being set up, as planned: {listed(begun)}."] if begun else []
    return remaining.replace(machines=machines, setups=list(setups)), notes
