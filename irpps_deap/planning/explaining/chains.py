"""The chain of work and waits that decides when a part ends, with every time at its longest."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, pairwise
from operator import attrgetter, itemgetter
from typing import NamedTuple

from irpps_deap.model.plans.rows import Row
from irpps_deap.model.plans.timing import Timed
from irpps_deap.model.results.history import holds
from irpps_deap.model.results.result import Result
from irpps_deap.model.shop.hours import Hours
from irpps_deap.model.shop.jobs import Job
from irpps_deap.model.shop.rules import Window
from irpps_deap.model.tolerances import INSTANT

Holder = tuple[str, str]  # "machine" or "person", and an id.
Obstacle = tuple[str, str, tuple[str, ...], str]  # A stretch's kind, subject, orders ahead and state.


class Stretch(NamedTuple):
    """`kind` is work, outside, rest, transport, release, hold, batch, closed, machine or person."""

    kind: str
    begin: float
    end: float
    part: str
    operation: str  # Of the step that it belongs to, or leads up to.
    subject: str = ""  # The machine or person that it is at, or waits for.
    behind: tuple[str, ...] = ()  # The orders that go first.
    state: str = ""  # What else keeps the subject from it.


class Use(NamedTuple):
    begin: float
    end: float
    orders: tuple[str, ...]
    spans: Sequence[Window]  # Those in which work goes on.
    position: int | None = None  # Of its first row, unless it is running already.


def _is_open(hours: Hours, time: float) -> bool:
    return hours.work(time, 0)[0] <= time


class Chains:
    """`uses` has the jobs of each machine and person, in turn."""

    def __init__(self, result: Result, rows: Sequence[Row], times: Sequence[Timed]) -> None:
        self._result, self._shop, self._rows, self._times = result, result.instance, rows, times
        history = result.history
        self._order_of = (history or result).instance.order_of
        self._past = {one.part: one for one in history.kept} if history else {}
        self._stoppages = history.stoppages if history else ()
        self.uses, self.last = defaultdict[Holder, list[Use]](list), dict[str, int]()
        self._previous, self._batches, self._frees = (
            list[int | None](),
            list[list[int]](),
            list[dict[Holder, float]](),
        )
        self._note_running()
        for position, (row, timed) in enumerate(zip(rows, times)):
            self._previous.append(self.last.get(row.part))
            self.last[row.part] = position
            self._batches.append([] if timed.leads else self._batches[-1])
            self._batches[-1].append(position)
        for batch in (one for position, one in enumerate(self._batches) if one[0] == position):
            self._frees += [self._book(batch)] * len(batch)

    def _note_running(self) -> None:
        if not (history := self._result.history):
            return
        for work in sorted(
            (one for one in history.work if one.state == "running"), key=lambda one: one.end.high
        ):
            for holder, until in holds(history.instance, work, job := history.jobs[work]).items():
                spans = job.hours.spans(work.start, until.high)
                if holder[0] != "part" and not any(
                    one[:2] == (work.start, until.high) for one in self.uses[holder]
                ):
                    self.uses[holder].append(Use(work.start, until.high, (self._order_of[work.part],), spans))

    def _book(self, batch: Sequence[int]) -> dict[Holder, float]:
        """Returns when the machine and each of the people was free for this job."""
        row, timed = self._rows[batch[0]], self._times[batch[0]]
        orders = tuple(dict.fromkeys(self._order_of[self._rows[one].part] for one in batch))
        setter = row.staff if timed.setup and timed.setup.attended else None
        setting = self._shop.hours(row.machine, setter).open_between(timed.setup_start, timed.prepared)
        frees = {("machine", row.machine): timed.prepared}
        for who in row.terms.crew:
            frees["person", who] = max(
                [self._shop.person[who].ready.high, *(one.end for one in self.uses["person", who][-1:])]
            )
        for kind, name in (
            one for one in frees if one[0] == "person" or not self._shop.machine[row.machine].outside
        ):
            end = timed.released if (kind, name) == ("person", row.staff) else timed.end
            if timed.setup_duration and (kind == "machine" or name == setter):
                self.uses[kind, name].append(
                    Use(timed.setup_start, timed.prepared, orders, setting, batch[0])
                )
            self.uses[kind, name].append(
                Use(timed.start, end, orders, timed.job.hours.spans(timed.start, end), batch[0])
            )
        return frees

    def _leaving(self, part: str, position: int | None, machine: str) -> tuple[float, float]:
        """When a part leaves after a row, or after none, and when it has reached a machine."""
        place, time = self._shop.part[part].at, self._shop.part[part].release.high
        if position is not None:
            row = self._rows[position]
            place, time = (
                row.machine,
                self._times[position].end + self._shop.operation[row.operation].rest.high,
            )
        trip = self._shop.trips.get((place, machine))
        return time, time + (trip.high if trip else 0)

    def _latest(self, position: int) -> tuple[str, int | None, float, float]:
        """Of what a row needs, the part that comes last: with its last row, its leaving and its arrival."""
        row, before = self._rows[position], self._previous[position]
        sources = self._shop.sources[row.part] if before is None else ()
        comers = [*((one, self.last.get(one)) for one in sources), (row.part, before)]
        return max(((*one, *self._leaving(*one, row.machine)) for one in comers), key=lambda one: one[3])

    def _working(
        self, part: str, operation: str, machine: str, job: Job, span: Window, start: float
    ) -> Iterator[Stretch]:
        if self._shop.machine[machine].outside:
            yield Stretch("outside", *span, part, operation, machine)
            return
        edges = [
            span[0],
            *(min(max(edge, span[0]), span[1]) for edge in chain(*job.hours.spans(start, span[1]))),
            span[1],
        ]
        for number, pair in enumerate(pairwise(edges)):
            yield Stretch("work" if number % 2 else "closed", *pair, part, operation, machine * (number % 2))

    def _use_at(self, holder: Holder, time: float) -> Use | None:
        """The one that goes on at a time, or else the next."""
        own = self.uses.get(holder, [])
        return own[at] if (at := bisect_right(own, time, key=attrgetter("end"))) < len(own) else None

    def _stopped(self, time: float) -> set[Holder]:
        return {one[:2] for one in self._stoppages if one.begin <= time < (one.until or math.inf)}

    def _own_delays(self, position: int) -> dict[Holder, float]:
        """Until when a job is held, and until when it lacks the other orders of its batch."""
        batch = self._batches[position]
        found = {("hold", ""): max(self._rows[one].not_before or 0 for one in batch)}
        for one in (one for one in batch if one != position):
            key = "batch", self._order_of[self._rows[one].part]
            found[key] = max(found.get(key, 0), self._latest(one)[3])
        return found

    def _root(self, position: int, time: float) -> Holder | None:
        """The machine or person that keeps a later job from starting, however indirectly."""
        while True:
            _, before, _, arrives = max(map(self._latest, self._batches[position]), key=itemgetter(3))
            if arrives <= time:
                (kind, name, *_), ahead = self._obstacle(position, time)
                if ahead is None:
                    return (kind.replace("closed", "person"), name) if name else None
                position = ahead
            elif before is None or self._times[before].end <= time:
                return None
            elif self._times[before].start <= time:
                machine = self._shop.machine[self._rows[before].machine]
                return None if machine.outside else ("machine", machine.id)
            else:
                position = before

    def _obstacle(self, position: int, time: float) -> tuple[Obstacle, int | None]:
        """What keeps a row from starting at a time; and any job for which its subject stands idle."""
        others = self._own_delays(position)
        timed, frees = self._times[self._batches[position][0]], self._frees[position]
        stopped, history = self._stopped(time), self._result.history
        # What was announced is closed time in the calendar too.
        foreseen = {one[:2] for one in (history.announced if history else ()) if one.begin <= time} & stopped
        for kind, name in frees:
            hours = self._shop.hours_of(kind, name)
            if not _is_open(hours, time) and (kind, name) not in foreseen:
                return ("closed", name * (kind == "person"), (), ""), None
            if (kind, name) in stopped:
                return (kind, name, (), "down" if kind == "machine" else "absent"), None
        every = {**others, **frees}
        if not (pending := sorted((one for one in every if every[one] > time), key=lambda one: -every[one])):
            return ("closed", "", (), "too short"), None
        if pending[0] in others:
            return (pending[0][0], "", (pending[0][1],) * bool(pending[0][1]), ""), None
        uses = {one: self._use_at(one, time) for one in pending if one in frees}
        holder = next((one for one, use in uses.items() if use and use.begin <= time), pending[0])
        if holder[0] == "machine" and time >= timed.free:
            return (*holder, (), "blocked" if time < timed.cleared else "set-up"), None
        use, is_late = uses[holder], time < getattr(self._shop, holder[0])[holder[1]].ready.high
        if not use or (is_late and use.begin > time):
            return (*holder, (), "not ready"), None
        is_idle = use.begin > time and use.position is not None and use.position < self._batches[position][0]
        return (*holder, use.orders, ""), use.position if is_idle else None

    def _waiting(self, position: int, arrival: float) -> Iterator[Stretch]:
        row, batch, frees = self._rows[position], self._batches[position], self._frees[position]
        timed, others = self._times[batch[0]], self._own_delays(position)
        cuts = {arrival, timed.start, timed.free, timed.cleared, *frees.values(), *others.values()}
        for kind, name in frees:
            hours = self._shop.hours_of(kind, name)
            cuts.update(
                *hours.open_between(arrival, timed.start), [getattr(self._shop, kind)[name].ready.high]
            )
            cuts.update(*(one[:2] for one in self.uses.get((kind, name), ()) if one.end > arrival))
        cuts.update(time for one in self._stoppages for time in one[2:] if time)
        for begin, end in pairwise(sorted(time for time in cuts if arrival <= time <= timed.start)):
            (kind, subject, behind, state), ahead = self._obstacle(position, middle := (begin + end) / 2)
            state = state if ahead is None else "kept"
            if ahead is not None and (root := self._root(ahead, middle)) and root != (kind, subject):
                (kind, subject), state = root, "indirect"
                if root in self._stopped(middle):
                    state = "down" if kind == "machine" else "absent"
            yield Stretch(kind, begin, end, row.part, row.operation, subject, behind, state)

    def _before_the_plan(self, part: str, until: float) -> Iterator[Stretch]:
        """Work that was running at the replan, a rest, a hold, or the wait for the part to arrive."""
        history, time = self._result.history, self._result.now
        if history and (work := self._past.get(part)):
            end = min(until, max(time, work.end.high))
            yield from self._working(
                part, work.operation, work.machine, history.jobs[work], (time, end), work.start
            )
            time = min(
                until,
                max(
                    end, work.back or 0, work.end.high + history.instance.operation[work.operation].rest.high
                ),
            )
            yield Stretch("rest", end, time, part, work.operation, work.machine)
        yield Stretch("hold" if history and part in history.held else "release", time, until, part, "")

    def _backwards(self, part: str) -> Iterator[list[Stretch]]:
        position, now = self.last.get(part), self._result.now
        leaves = self._past[part].end.high if position is None else now
        while position is not None:
            row, timed = self._rows[position], self._times[position]
            part, before, leaves, arrives = self._latest(position)
            leaves, arrives = max(now, leaves), max(now, arrives)
            yield [
                Stretch("transport", leaves, arrives, row.part, row.operation, row.machine),
                *self._waiting(position, arrives),
                *self._working(
                    row.part, row.operation, row.machine, timed.job, (timed.start, timed.end), timed.start
                ),
            ]
            if (position := before) is not None:
                row = self._rows[position]
                yield [Stretch("rest", self._times[position].end, leaves, part, row.operation, row.machine)]
        yield list(self._before_the_plan(part, max(now, leaves)))

    def to(self, part: str) -> tuple[Stretch, ...]:
        """From now to the end of a part that has work, without a gap."""
        return tuple(
            one for one in chain(*reversed(list(self._backwards(part)))) if one.end - one.begin > INSTANT
        )
