"""What remains of a day, as an ordinary instance."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import TypeVar

from irpps_deap.errors import Faults, shown
from irpps_deap.model.interval import Interval
from irpps_deap.model.plans.timing import may_leave
from irpps_deap.model.results.history import History, Work
from irpps_deap.model.shop.entities import Machine, Mode, Operation, Option, Part
from irpps_deap.model.shop.instance import Instance, Routes
from irpps_deap.model.shop.rules import Person
from irpps_deap.replanning.events.stoppages import Stops
from irpps_deap.replanning.progress.route_progress import Planned, RouteProgress

Owner = TypeVar("Owner", Machine, Person)


def route_progress(instance: Instance, work: Sequence[Work], planned: Planned) -> dict[str, RouteProgress]:
    found = {part.id: RouteProgress(instance, part.id, planned) for part in instance.parts}
    for one in work:
        if one.state != "aborted":
            found[one.part].add(one.feature, one.operation)
    return found


def _as_it_lies(part: Part, work: Sequence[Work], whole: Instance, now: float) -> Part:
    """The part with its place, and released when it may leave that place, which can be before now."""
    if not work:
        return part
    last = work[-1]
    leaves = (
        Interval(last.back)
        if last.back is not None and last.state == "done" and not whole.machine[last.machine].outside
        else last.end
        if last.state == "aborted"
        else may_leave(whole.operation[last.operation], last.end, Interval.of)
    )
    return part.replace(
        release=leaves.maximum(part.release) if part.release.low > now else leaves,
        at=last.machine if whole.has_rule_fields else None,
    )


def _working_options(instance: Instance, operation: Operation, stops: Stops) -> Iterator[Option]:
    for option in instance.options(operation.id):
        also = [[one for one in pool if not stops.rule_out(option.machine, one)] for pool in option.also]
        if not any(
            stops.rule_out(option.machine, one) for one in (None, *option.staff, *chain(*option.also))
        ):
            yield option
        elif all(also):
            left = option.replace(also=also)
            able = [
                person
                for own, person in instance.choices[operation.id]
                if own is option
                and not stops.rule_out(option.machine, person)
                and instance.availability.crew(left, person, operation.unbroken) is not None
            ]
            yield from [left.replace(staff=filter(None, able))] if able else ()


class _Repairs:
    """The operations and failure modes that still work. A route that has been begun adds a
    mode for its rest.
    """

    def __init__(self, instance: Instance, stops: Stops) -> None:
        self._instance, self._stops = instance, stops
        options = ((one, list(_working_options(instance, one, stops))) for one in instance.operations)
        self.operations = {one.id: one.replace(options=own) for one, own in options if own}
        self._modes: dict[str, dict[str, Routes]] = {feature.id: {} for feature in instance.features}
        for (feature, mode), routes in instance.routes.items():
            if usable := self.usable(routes):
                self._modes[feature][mode] = usable

    def usable(self, routes: Routes) -> Routes:
        return tuple(route for route in routes if all(name in self.operations for name in route))

    def why_not(self, verb: str, routes: Routes) -> str:
        lost = [*dict.fromkeys(name for route in routes for name in route if name not in self.operations)][:5]
        choices = [choice for name in lost for choice in self._instance.choices[name]]
        machines = {o.machine: None for o, _ in choices if self._stops.rule_out(o.machine, None)}
        people = {
            one: None
            for o, own in choices
            for one in (own, *chain(*o.also))
            if one and self._stops.people.get(one, 0) is None
        }
        gone = (
            f"{state} for good: {', '.join(map(shown, names))}"
            for state, names in (("down", machines), ("absent", people))
            if names
        )
        subject = "no working machine and person" if people else "no working machine"
        needs = " or ".join(map(shown, lost))
        return f"{subject} can {verb} it: it needs {needs}; {'; '.join(gone)} (for a while only, add :UNTIL)"

    def mode_for(self, feature: str, name: str, routes: Routes) -> str:
        while self._modes[feature].setdefault(name, routes) != routes:
            name += "*"
        return name

    def modes(self, feature: str) -> list[Mode]:
        return [Mode(name, routes) for name, routes in self._modes[feature].items()]


def _open_defects(
    part: Part, trail: RouteProgress, work: Sequence[Work], repairs: _Repairs, faults: Faults
) -> Iterator[tuple[str, str]]:
    last = {one.feature: one for one in work}
    for feature, mode in part.defects.items():
        rests, taken = trail.rests(feature), trail.taken[feature]
        again = last[feature].operation if feature in last and last[feature].state == "aborted" else None
        routes = repairs.usable(tuple(rest for rest in rests if rest))
        # One route can be the beginning of another. It is then over, unless the plan goes on with it.
        goes_on = routes and (again or trail.planned_rest(feature)) and not trail.overtaken_by(feature)
        if () in rests and not goes_on:
            continue
        if not routes:
            place = f"part {shown(part.id)}, feature {shown(feature)} ({shown(mode)})"
            faults.add(f"{place}: {repairs.why_not('finish' if taken else 'repair', rests)}")
            continue
        restarting = tuple(route for route in routes if route[0] == again) or routes
        if taken:
            name = f"{mode} (after {', '.join(taken)})"
        else:
            name = mode if restarting == routes else f"{mode} (by {again})"
        yield feature, repairs.mode_for(feature, name, restarting)


def _remaining_parts(
    history: History, progress_of: Mapping[str, RouteProgress], repairs: _Repairs
) -> list[Part]:
    whole, work, now, held = history.instance, history.work, history.now, history.held
    of_part = defaultdict(list)
    for one in work:
        of_part[one.part].append(one)
    used_up = {source for one in work if one.state != "aborted" for source in whole.sources[one.part]}
    closed = used_up.union(history.cancelled)
    running = {one.part for one in work if one.state == "running"}
    left_from = {trip.from_ for trip in whole.transport}
    parts: dict[str, Part] = {}
    faults = Faults()
    for name, sources in whole.sources.items():
        own = of_part[name]
        part = _as_it_lies(whole.part[name], own, whole, now)
        defects = {} if name in closed else dict(_open_defects(part, progress_of[name], own, repairs, faults))
        # A trip counts from when the part set off. The machines keep its work from starting before now.
        release = part.release if part.at in left_from else part.release.maximum(now)
        # What a begun part waited for has come. After a broken-off start, it may have got new work.
        pending = [one for one in sources if parts[one].defects or one in running or one in held]
        parts[name] = part.replace(
            defects=defects,
            release=release.maximum(held.get(name, 0)),
            after=pending if own else part.after,
        )
    faults.check()
    return [parts[name] for name in whole.part]


def remaining_instance(history: History, progress_of: Mapping[str, RouteProgress]) -> Instance:
    """Finished parts, stopped machines and absent people stay in it, with nothing to do, so that colours
    and rows stay too. Set-ups are left to `with_setups`.
    """
    whole, work, now = history.instance, history.work, history.now
    stops = Stops(history.down, history.absent)
    held = history.held_by_running_work()
    arrived = {("machine", one.machine) for one in work} | {
        ("person", who) for one in work for who in one.terms.crew
    }

    def freed(kind: str, owner: Owner, stopped: Mapping[str, float | None]) -> Owner:
        """One that has worked has arrived, whatever its interval said."""
        free = (
            Interval(now)
            if (kind, owner.id) in arrived and owner.ready.low <= now
            else owner.ready.maximum(now)
        )
        return owner.replace(
            ready=free.maximum(held.get((kind, owner.id), 0)).maximum(stopped.get(owner.id) or 0)
        )

    repairs = _Repairs(whole, stops)
    parts = _remaining_parts(history, progress_of, repairs)
    return whole.replace(
        machines=[freed("machine", one, stops.machines) for one in whole.machines],
        staff=[freed("person", one, stops.people) for one in whole.staff],
        operations=repairs.operations.values(),
        features=[feature.replace(modes=repairs.modes(feature.id)) for feature in whole.features],
        parts=parts,
        products=(),
    )
