"""How long work truly took, from replans, filled-in lists and tables of times."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import timedelta
from os import PathLike as OsPath
from pathlib import Path
from typing import Any, NamedTuple

from irpps_deap.dates.axis import Axis
from irpps_deap.dates.points import Vantage
from irpps_deap.dates.showing import date_of
from irpps_deap.errors import Faults, InputError, at, shown
from irpps_deap.formats.cells.columns import Column
from irpps_deap.formats.load_and_save import kind_of, load_result
from irpps_deap.formats.records.record import Record, matching_id
from irpps_deap.formats.tables.layouts import PROGRESS
from irpps_deap.formats.tables.progress import Progress, progress_records
from irpps_deap.formats.tables.returned_lists import returned_sheets
from irpps_deap.model.interval import Interval
from irpps_deap.model.results.history import History, Work, batch_key, jobs_of
from irpps_deap.model.results.result import Result
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.units.conversion import Units
from irpps_deap.replanning.progress.returned_lists import list_records

Source = Result | Progress
# An operation, and the positions of those of its options that a time speaks for.
Subject = tuple[str, tuple[int, ...]]

_OWN = {"part": {"presence": "optional"}, "end": {"presence": "optional"}}
_LAYOUT = PROGRESS._replace(
    name="times",
    columns=(
        *(column._replace(**_OWN.get(column.name, {})) for column in PROGRESS.columns),  # type: ignore[arg-type]
        Column("time", "number", aliases=("duration", "actualtime", "measuredtime"), quantity="span"),
        Column("run", "cell"),
    ),
)
_LONGEST_RECORD = timedelta(days=120)  # Only the day of a bare clock time is looked for within it.
_STRAY = 0.05  # The share of its time by which work may begin or end in closed time.

UNTIMED = "without both a start and an end"
CLOSED = "begun or ended in closed time, so that the time worked is not known"
UNLISTED = "on a machine or by a person that the shop does not list for it"
UNCLEAR = "not saying which of several machines, people or speeds it was"
BROKEN_OFF = "broken off or done again"
MIXED = "in a batch with another operation"


class Measurement(NamedTuple):
    time: float
    label: str


class Measurements:
    """`found` are those of each subject, and `left_out` counts the others by their cause."""

    def __init__(self, shop: Instance, encoding: str | None) -> None:
        self._shop, self._encoding, self._seen = shop, encoding, set[Any]()
        self.found, self.left_out = defaultdict[Subject, list[Measurement]](list), Counter[str]()

    def _add(self, name: str, where: Sequence[str | None], time: float, label: str) -> None:
        """`where` has the machine, the person and the option, as far as they are known."""
        (machine, person, speed), operation = where, self._shop.operation.get(name)
        options = dict(enumerate(operation.options if operation else ()))
        fitting = [
            index
            for index, one in options.items()
            if machine in (None, one.machine) and speed in (None, one.id)
            if not (person and one.staff) or person in one.staff
        ]
        if len({options[index].time for index in fitting}) == 1:
            self.found[name, tuple(fitting)].append(Measurement(time, label))
        else:
            self.left_out[UNCLEAR if fitting else UNLISTED] += 1

    def _add_work(self, every: Iterable[Work], shop: Instance) -> None:
        """A batch is one measurement. Records may overlap, and the same work counts once."""
        batches = defaultdict(list)
        for work in every:
            batches[batch_key(shop, work)].append(work)
        for batch in batches.values():
            work, hours = batch[0], jobs_of(shop, batch)[batch[0]].hours
            times = (date_of(time, shop) or round(time, 6) for time in (work.start, work.end.high))
            if (key := (min(one.part for one in batch), *work[2:4], *times)) in self._seen:
                continue
            self._seen.add(key)
            start, end = work.start, work.end.high
            took, spans = hours.worked(start, end), hours.spans(start, end)
            stray = spans[0][0] - start + end - spans[-1][1] if spans else end - start
            if len({one.operation for one in batch}) > 1:
                self.left_out[MIXED] += len(batch)
            elif stray > _STRAY * took and not shop.machine[work.machine].outside:
                self.left_out[CLOSED] += 1
            else:
                label = f"part {shown(work.part)}" if work.part else ""
                self._add(work.operation, (work.machine, work.staff, work.option), took, label)

    def _read_result(self, result: Result) -> None:
        if not (history := result.history):
            raise InputError("this is a first plan, which has no actual times; give one that `replan` wrote")
        if Units.of(history.instance.units)[0] != Units.of(self._shop.units)[0]:
            raise InputError("its unit of time is not the shop's")
        done = [one for one in history.work if one.state == "done" and one.assumed != "all"]
        self.left_out[UNTIMED] += sum(bool(one.assumed) for one in done)
        self.left_out[BROKEN_OFF] += sum(one.state == "aborted" for one in history.work)
        self._add_work((one for one in done if not one.assumed), history.instance)

    def _records(self, source: Progress, faults: Faults) -> list[Record]:
        shop, now = self._shop, math.inf
        if date_of(0, shop):
            now = Axis.of(shop.origin, shop.units["time"]).number(_LONGEST_RECORD)
        if sheets := returned_sheets(source, shop, self._encoding):
            return list_records(sheets, str(source), shop, History(shop, 0, (), {}, (), None), now, faults)
        records = progress_records(source, shop, self._encoding, faults, Vantage(now), _LAYOUT)
        faults.check()
        if not any(record.get("time") is not None or record.get("end") for record in records):
            raise InputError("no row has a 'time', or a 'start' and an 'end'")
        return records

    def _read_table(self, source: Progress) -> None:
        shop, faults, timed = self._shop, Faults(), []
        for record in self._records(source, faults):
            name, machine = (record.among(one, one, getattr(shop, one)) for one in ("operation", "machine"))
            person, speed = matching_id(record.get("staff") or "", shop.person), record.get("option")
            time, start, end = map(record.get, ("time", "start", "end"))
            if name is None:
                continue
            places = {one.machine for one in shop.operation[name].options}
            machine = machine or (places.pop() if len(places) == 1 else None)
            if time is not None:
                self._add(name, (machine, person, speed), time, record.place())
            elif not all(isinstance(one, float | int) for one in (start, end)) or end < start:
                self.left_out[UNTIMED] += 1
            elif machine is None:
                self.left_out[UNCLEAR] += 1
            else:
                part = record.get("part") or ""
                timed.append(Work(part, "", name, machine, start, Interval(end), "done", None, person, speed))
        faults.check()
        self._add_work(timed, shop)

    def read(self, source: Source) -> None:
        file = Path(source) if isinstance(source, str | OsPath) else None
        if file and (kind_of(file) == "irpps-result" or file.suffix.lower() == ".json"):
            source = load_result(file)
        with at(file or "record"):
            if isinstance(source, Result):
                self._read_result(source)
            else:
                self._read_table(source)
