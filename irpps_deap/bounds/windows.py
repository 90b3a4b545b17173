"""Heads and tails: how early each operation can start, and how much must follow its end."""

import math
from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

from irpps_deap.bounds.view import Allowance, View, moment_after
from irpps_deap.bounds.work import Work
from irpps_deap.model.plans.timing import may_leave
from irpps_deap.model.shop.entities import Part
from irpps_deap.model.shop.hours import ALWAYS, Hours

# The earliest that a part can leave each machine at which it may lie. None is an unknown place.
Places = dict[str | None, float]
Order = Mapping[str, tuple[str, ...]]
# Listing every feature before each takes quadratic time. Larger parts make do with the longest path.
_MOST_LISTED = 200


class Step(NamedTuple):
    operation: int
    head: float
    tail: float  # Until its own part ends.


class Defect(NamedTuple):
    part: str
    routes: list[list[Step]]


class _Way(NamedTuple):
    machine: str
    time: float
    ready: float
    hours: Hours
    room: float


def _work_before(order: Order, lengths: Mapping[str, float], is_chain: bool) -> dict[str, float]:
    """A part is on one machine at a time, so the lengths of all earlier features add up."""
    sums: dict[str, float] = {}
    earlier: dict[str, set[str]] = {}
    for name, nearest in order.items():
        if is_chain or len(order) > _MOST_LISTED:
            sums[name] = max([sums[one] + lengths[one] for one in nearest], default=0.0)
        else:
            earlier[name] = set(nearest).union(*(earlier[one] for one in nearest))
            sums[name] = math.fsum(lengths[one] for one in earlier[name])
    return sums


def _reversed(order: Order) -> Order:
    later: dict[str, tuple[str, ...]] = dict.fromkeys(reversed(list(order)), ())
    for name, nearest in order.items():
        for one in nearest:
            later[one] += (name,)
    return later


class Windows:
    """Each part as if it had the shop to itself.

    `ends` has each part's earliest end, and `beyond` the least time from there to the end of the plan.
    """

    def __init__(self, work: Work, view: View, allowance: Allowance) -> None:
        self._work, self._view, self._instance, self._allowance = work, view, view.instance, allowance
        self.times: list[float] = work.choices.least(view.of(work.time)).tolist()  # Of each operation.
        self._rest = {
            name: may_leave(view.instance.operation[name], 0.0, view.of) for name in work.operation_number
        }
        self._length = {name: self.times[n] + self._rest[name] for name, n in work.operation_number.items()}
        self._ready = view.ready_times()
        self._trips = {way: view.of(time) for way, time in view.instance.trips.items()}
        self._ways: dict[str, list[_Way]] = {}
        hours = {view.hours(name) for name in view.instance.machine}
        self._shop_hours = hours.pop() if len(hours) == 1 else ALWAYS
        self._leaves: dict[str, Places] = {}
        self._spans: dict[str, float] = {}
        self._last_rests: dict[str, float] = {}
        self.defects: list[Defect] = []
        self.ends: dict[str, float] = {}
        for name in view.instance.sources:
            part = view.instance.part[name]
            self._leaves[name] = {part.at: view.of(part.release)}
            if part.defects:
                self._follow(part)
        self.beyond = self._beyond()

    def _ways_of(self, name: str) -> list[_Way]:
        if name not in self._ways:
            view, work, operation = self._view, self._work, self._instance.operation[name]
            self._ways[name] = []
            for option, person in self._instance.choices[name]:
                ready = self._ready[work.machine_number[option.machine]]
                setup = work.setups.first.get((option.machine, self._instance.family(name)))
                if setup and view.of(setup):
                    ready = view.hours(option.machine).work(ready, view.of(setup))[1]
                if person:
                    ready = max(ready, self._ready[work.person_number[person]])
                room, hours = (
                    option.time[1] * operation.unbroken,
                    view.hours(option.machine, person if option.attended is None else None),
                )
                self._ways[name].append(_Way(option.machine, view.of(option.time), ready, hours, room))
        return self._ways[name]

    def _do(self, name: str, awaited: list[Places], is_chain: bool) -> tuple[float, float, Places]:
        """An operation's earliest start and end, and where it leaves the part."""
        trips, rest, first, last = self._trips, self._rest[name], math.inf, math.inf
        ways = self._ways_of(name)
        self._allowance.spend(8 + len(ways) * (2 + sum(map(len, awaited)) / 5 if trips else 1))
        arrival, leaves = max([min(places.values()) for places in awaited]), Places()
        for machine, time, ready, hours, room in ways:
            if trips:
                arrival = max(
                    min(t + trips.get((at, machine), 0) for at, t in one.items()) for one in awaited
                )
            start = max(ready, arrival)
            start, end = (start, start + time) if hours is ALWAYS else hours.work(start, time, room)
            first, last = min(first, start), min(last, end)
            # Work on another feature may come between, and the detour may be quicker than the direct trip.
            place = machine if is_chain else None
            leaves[place] = min(leaves.get(place, math.inf), end + rest)
        return first, last, leaves

    def _follow(self, part: Part) -> None:
        instance, length, numbers = self._instance, self._length, self._work.operation_number
        order = instance.precedence.among(part.defects)
        is_chain = all(order[second] == (first,) for first, second in pairwise(order))
        routes = {name: instance.routes[name, mode] for name, mode in part.defects.items()}
        lengths = {name: min([sum(map(length.__getitem__, r)) for r in routes[name]]) for name in order}
        later = _reversed(order)
        before, after = _work_before(order, lengths, is_chain), _work_before(later, lengths, is_chain)
        last_rests = [self._rest[route[-1]] for name in order if not later[name] for route in routes[name]]
        longest_rest, at_first = (
            max(last_rests),
            [self._leaves[n] for n in (part.id, *instance.sources[part.id])],
        )
        # Any feature with none before it may be the first, and so the one that waits and is fetched.
        roots = (route[0] for name in order if not order[name] for route in routes[name])
        begin = min(self._do(name, at_first, is_chain)[0] for name in roots)
        leaves, end = dict[str, Places](), 0.0
        for name, nearest in order.items():
            if is_chain:
                awaited = [leaves[nearest[0]]] if nearest else at_first
            else:
                awaited = [{None: begin + before[name]}, *(leaves[one] for one in nearest)]
            defect, ends, leaves[name] = Defect(part.id, []), [], {}
            for route in routes[name]:
                steps, state, left = [], awaited, sum(map(length.__getitem__, route)) + after[name]
                for operation in route:
                    head, last, places = self._do(operation, state, is_chain)
                    left -= length[operation]
                    tail = max(0.0, left + self._rest[operation] - longest_rest)
                    steps.append(Step(numbers[operation], head, tail))
                    state = [places]
                for place, time in places.items():
                    leaves[name][place] = min(leaves[name].get(place, math.inf), time)
                defect.routes.append(steps)
                ends.append(last)
            self.defects.append(defect)
            end = max(end, min(ends))
        self._spans[part.id], self._last_rests[part.id] = (
            sum(lengths.values()) - longest_rest,
            min(last_rests),
        )
        if not is_chain:
            busy = sum(
                min(sum(self.times[numbers[n]] for n in route) for route in own) for own in routes.values()
            )
            hours = self._shop_hours
            end = max(
                end, begin + self._spans[part.id], moment_after(hours, hours.open_time(0, begin) + busy)
            )
        self.ends[part.id] = end
        self._leaves[part.id] = leaves[name] if is_chain else {None: end + min(last_rests)}

    def _beyond(self) -> Mapping[str, float]:
        beyond = defaultdict[str, float](float)
        for name in reversed(self.ends):
            for source in self._instance.sources[name]:
                if source in self.ends:
                    chain = self._last_rests[source] + max(0.0, self._spans[name]) + beyond[name]
                    beyond[source] = max(beyond[source], chain)
        return beyond
