"""One row of progress as a piece of work. What it does not say is taken from the plan."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import chain
from typing import Any

from irpps_deap.dates.showing import point_text
from irpps_deap.errors import shown
from irpps_deap.formats.records.id_lists import known_ids
from irpps_deap.formats.records.marks import BEGUN, DONE, TICK
from irpps_deap.formats.records.record import Record, matching_id
from irpps_deap.model.interval import Interval
from irpps_deap.model.results.history import State, Work, batch_key
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.terms import Terms
from irpps_deap.model.tolerances import ROUNDING
from irpps_deap.replanning.progress import remarks as kinds
from irpps_deap.replanning.progress.remarks import Remarks
from irpps_deap.replanning.progress.repeated_reports import Report


def _is_time(value: object) -> bool:
    return value is not None and not isinstance(value, str)


def _check_times(record: Record, instance: Instance, now: float) -> None:
    when, start, end = partial(point_text, instance=instance), record.get("start"), record.get("end")
    if _is_time(start) and start > now + ROUNDING:
        record.blame("start", f"{when(start)} is after now ({when(now)})")
    elif _is_time(end) and end > now + ROUNDING:
        record.blame(
            "end", f"{when(end)} is after now ({when(now)}); leave it empty while the operation runs"
        )


def with_reported_batches(to_come: Sequence[Work], records: Iterable[Record], shop: Instance) -> list[Work]:
    """A planned batch takes the times that are given for any of its parts, as the guess for the others."""
    timed = {(one.get("part"), one.get("operation")): one for one in records if _is_time(one.get("start"))}
    of_batch = {
        batch_key(shop, work): record
        for work in to_come
        if shop.machine[work.machine].capacity
        if (record := timed.get((work.part, work.operation)))
        and record.get("machine") in (None, work.machine)
    }

    def moved(work: Work) -> Work:
        if not (record := of_batch.get(batch_key(shop, work))):
            return work
        start, end = record.get("start"), record.get("end")
        end = end if _is_time(end) and end >= start else start + work.end.high - work.start
        return work._replace(start=start, end=Interval(end))

    return list(map(moved, to_come))


class RowReader:
    """`to_come` is the plan at midpoint times, and `since` the time of the last replan."""

    def __init__(
        self,
        instance: Instance,
        earlier: Sequence[Work],
        to_come: Sequence[Work],
        times: tuple[float, float],
        remarks: Remarks,
    ) -> None:
        self._instance, (self._since, self._now), self._remarks = instance, times, remarks
        self._earlier, self._to_come = (defaultdict[tuple[str, str], list[Work]](list) for _ in range(2))
        self._repeats = False
        for own, every in ((self._earlier, earlier), (self._to_come, to_come)):
            for work in every:
                own[work.part, work.operation].append(work)

    def _meant(self, key: tuple[str, str], feature: str | None, record: Record) -> Work | None:
        """For a row without a start. Each piece of earlier work and each step stands for one such row."""
        earlier, coming = (
            [one for one in own[key] if feature in (None, one.feature)]
            for own in (self._earlier, self._to_come)
        )
        # An end before the last replan, or a list from before it, tells of what that replan may have known.
        is_old = any(
            _is_time(time) and time < self._since - ROUNDING for time in map(record.get, ("planned", "end"))
        )
        open_ones = [one for one in earlier if one.state == "running" or one.assumed == "all"]
        # A table that repeats the past also repeats the tick of a try that is to be done again.
        is_old = is_old or (
            self._repeats and any((one.state, one.assumed) == ("aborted", "times") for one in earlier)
        )
        over = sorted(earlier, key=lambda one: one.state != "aborted" if is_old else one.state == "aborted")
        found = next(iter([*open_ones, *over, *coming] if is_old else [*open_ones, *coming, *over]), None)
        for own in (self._earlier[key], self._to_come[key]):
            own[:] = [one for one in own if one is not found]
        return found

    def report(self, record: Record, ticks_begin: bool) -> Report | None:
        instance, now = self._instance, self._now
        part, operation, machine, feature = (
            record.among(column, column, getattr(instance, column))
            for column in ("part", "operation", "machine", "feature")
        )
        _check_times(record, instance, now)
        start, end = record.get("start"), record.get("end")
        if None in (part, operation) or (start is None and end is None):
            return None
        is_backwards = _is_time(start) and _is_time(end) and end < start
        is_done = end not in (None, BEGUN) or (
            end is None and (start == DONE or (start == TICK and not ticks_begin))
        )
        has_start, key = _is_time(start) and not is_backwards, (part, operation)
        meant = (
            next(iter(self._to_come[key] + self._earlier[key]), None)
            if has_start
            else self._meant(key, feature, record)
        )
        machine = machine or (meant or instance.operation[operation].options[0]).machine
        if not has_start:
            is_known = meant and meant.start < self._since
            start = (
                meant.start
                if meant and is_known
                else max(self._since, min(now, meant.start if meant else now))
            )
        person = matching_id(record.get("staff") or "", instance.person)
        until = end if _is_time(end) else max(start, min(now, meant.end.high if meant and is_done else now))
        lacks_end = is_done and not _is_time(end)
        assumed: Any = ("end" if lacks_end else None) if has_start else "times" if lacks_end else "start"
        state: State = "done" if is_done else "running"
        work = Work(part, feature or "", operation, machine, start, Interval(until), state, assumed, person)
        if is_done and end is None and record.get("start") == TICK:
            self._remarks.add(kinds.TICKED_START, work)
        elif assumed:
            self._remarks.add(kinds.BACKWARDS if is_backwards else kinds.GUESSED, work)
        if record.get("staff") and instance.staff and not person:  # A shop without staff may note names too.
            self._remarks.add(kinds.STRANGER, work)
        return Report(work, record)

    def reports(self, records: Iterable[Record]) -> list[Report]:
        """A lone tick under the start says that the work is done, unless other rows tick both cells."""
        records = list(records)
        keys = ((one.get("part"), one.get("operation")) for one in records if one.get("planned") is None)
        self._repeats = any(
            not self._to_come[key]
            and any(one.state == "done" and one.assumed != "all" for one in self._earlier[key])
            for key in keys
        )
        ticks_begin = any(one.get("start") == TICK and one.get("end") is not None for one in records)
        return [report for record in records if (report := self.report(record, ticks_begin))]


def staffed(work: Work, record: Record | None, instance: Instance, planned: Terms, remarks: Remarks) -> Work:
    """A row that names nobody had the plan's people and option, or else the first that are possible."""
    every = instance.operation[work.operation].options
    there = [one for one in every if one.machine == work.machine]
    able = [one for one in there if work.staff is None or work.staff in one.staff]
    if not able:
        remarks.add(kinds.UNLISTED.format("person" if there else "machine"), work)
    options, name = able or there or list(every), record and record.get("option")
    if record and name and name not in {one.id for one in options}:
        record.blame(
            "option", f"{shown(work.operation)} on {shown(work.machine)} has no option {shown(name)}"
        )
    option = max(
        options,
        key=lambda one: (one.id == (name or planned.option), planned.staff in one.staff, not one.staff),
    )
    able_ones = sorted(option.staff, key=lambda one: one != planned.staff)
    on_shift = (one for one in able_ones if instance.hours(None, one).work(work.start, 0)[0] <= work.start)
    is_timed = record and work.assumed in (None, "end")
    person = work.staff or next(chain(on_shift if is_timed else (), able_ones), None)
    also = tuple(known_ids(record, "also", "person", instance.person)) if record else ()
    if not also and option.also:
        is_listed = bool(there) and (person is None or person in option.staff)
        crew = instance.availability.crew(option, person, False, planned.also) if is_listed else None
        also = crew or tuple(one for one in planned.also if one != person)
    return work._replace(staff=person, option=option.id, also=also)
