"""What makes rows a plan: whole routes in an allowed order, true batches, and no blocked machine."""

from collections.abc import Sequence
from typing import Any

from irpps_deap.errors import InvalidPlan, shown, unknown
from irpps_deap.model.plans.buffers import Buffers
from irpps_deap.model.plans.timing import Plan
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.terms import Terms, batches, terms_of
from irpps_deap.model.text import listed
from irpps_deap.model.tolerances import INSTANT


def check_plan(instance: Instance, plan: Plan) -> None:
    """Raise InvalidPlan with the first fault."""
    check_routes(instance, plan)
    buffers, numbers, position = Buffers(instance, plan), set[int | None](), 1
    for batch in (
        batches(plan)
        if instance.has_jobs or any(getattr(row, "batch", None) is not None for row in plan)
        else ()
    ):
        try:
            if (number := terms_of(batch[0]).batch) in numbers:
                raise InvalidPlan(f"the rows of batch {number} are not neighbours")
            if fault := batch_fault(instance, batch):
                raise InvalidPlan(fault)
            buffers.awaited(batch[0][3], [row[0] for row in batch])
        except InvalidPlan as error:
            raise InvalidPlan(f"row {position}: {error}") from None
        for row in batch:
            buffers.move_on(row, 0.0)
        numbers |= {number} - {None}
        position += len(batch)


def batch_fault(instance: Instance, batch: Plan) -> str | None:
    """Of rows that are each right by themselves."""
    machine, parts = instance.machine[batch[0][3]], [row[0] for row in batch]
    names = f"the batch of {listed(map(shown, parts))}"
    if len(batch) > 1:
        if len({(row[3], instance.family(row[2]), instance.terms_of(row)[:3]) for row in batch}) > 1:
            return f"{names} must have one machine, family, option and crew"
        if not machine.capacity:
            return f"{names} is on {shown(machine.id)}, which has no capacity"
        if (size := sum(instance.part[part].size for part in parts)) > machine.capacity + INSTANT:
            return f"{names} has a size of {size:g}, and {shown(machine.id)} holds {machine.capacity:g}"
        if len(set(parts)) < len(parts) or any(
            set(parts).intersection(instance.sources[one]) for one in parts
        ):
            return f"{names} has a part twice, or with one that it waits for"
    if (len(batch) > 1 or instance.terms_of(batch[0]).also) and not instance.job(batch).hours.can_begin:
        return f"{shown(batch[0][2])} of {listed(map(shown, parts))} never fits its crew's hours"
    return None


def check_routes(instance: Instance, plan: Plan) -> None:
    """Raise InvalidPlan unless every defect gets one whole route, in an allowed order.

    Work that has begun is a fact, wherever and by whomever it was done.
    """
    positions: dict[tuple[str, str], list[int]] = {}
    for position, row in enumerate(plan):
        if fault := (_defect_fault if hasattr(row, "state") else row_fault)(instance, row):
            raise InvalidPlan(f"row {position + 1}: {fault}")
        positions.setdefault((row[0], row[1]), []).append(position)
    for part in instance.parts:
        for feature, earlier in instance.precedence.among(part.defects).items():
            steps = positions.get((part.id, feature))
            if not steps:
                raise InvalidPlan(f"part {shown(part.id)}: feature {shown(feature)} is never repaired")
            route, mode = tuple(plan[step][2] for step in steps), part.defects[feature]
            if route not in instance.routes[feature, mode]:
                raise InvalidPlan(
                    f"row {steps[0] + 1}: part {shown(part.id)}, feature {shown(feature)}: "
                    f"{shown(list(route))} is not a route of {shown(mode)}"
                )
            for other in earlier:
                if positions[part.id, other][-1] > steps[0]:
                    raise InvalidPlan(
                        f"row {steps[0] + 1}: part {shown(part.id)}: "
                        f"{shown(feature)} starts before {shown(other)} is finished"
                    )
    _check_waits(instance, plan)


def _check_waits(instance: Instance, plan: Plan) -> None:
    last = {row[0]: position for position, row in enumerate(plan)}
    first = {row[0]: position for position, row in reversed(list(enumerate(plan)))}
    for part, position in first.items():
        for source in instance.sources[part]:
            if last.get(source, -1) > position:
                raise InvalidPlan(
                    f"row {position + 1}: part {shown(part)} starts before {shown(source)} is finished"
                )


def _crew_fault(also: Sequence[Sequence[str]], terms: Terms) -> str | None:
    if len(terms.also) != len(also) or any(one not in pool for one, pool in zip(terms.also, also)):
        needed = " + ".join(" or ".join(map(shown, pool)) for pool in also) or "nobody"
        return f"also needs {needed}, and has {' + '.join(map(shown, terms.also)) or 'nobody'}"
    return "has someone in its crew twice" if len(set(terms.crew)) < len(terms.crew) else None


def _defect_fault(instance: Instance, row: Sequence[Any]) -> str | None:
    if row[0] not in instance.part:
        return unknown("part", row[0], instance.part)
    return (
        None
        if row[1] in instance.part[row[0]].defects
        else f"part {shown(row[0])} has no defect at {shown(row[1])}"
    )


def row_fault(instance: Instance, row: Sequence[Any]) -> str | None:
    (part, _, operation, machine), terms = row[:4], instance.terms_of(row)
    if fault := _defect_fault(instance, row):
        return fault
    if option := instance.option.get((operation, machine, terms.staff, terms.option)):
        if (capacity := instance.machine[machine].capacity) and instance.part[part].size > capacity + INSTANT:
            return f"part {shown(part)} is too large for {shown(machine)}"
        fault = _crew_fault(option.also, terms) if option.also or terms.also else None
        return fault and f"operation {shown(operation)} on {shown(machine)} {fault}"
    if operation not in instance.operation:
        return unknown("operation", operation, instance.operation)
    there = [(option.id, one) for option, one in instance.choices[operation] if option.machine == machine]
    if not there:
        return f"operation {shown(operation)} cannot run on {shown(machine)}"
    place = f"operation {shown(operation)} on {shown(machine)}"
    if not (people := [one for name, one in there if name == terms.option]):
        names = " or ".join(dict.fromkeys(shown(name) if name else "none" for name, _ in there))
        return f"{place} needs the option {names}, and has {shown(terms.option) if terms.option else 'none'}"
    needed = " or ".join(shown(one) if one else "nobody" for one in people)
    return f"{place} needs {needed}, and has {shown(terms.staff) if terms.staff else 'nobody'}"
