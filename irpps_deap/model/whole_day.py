"""The totals of a replanned day: what is done, what is running, what is to come, and all together."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from math import inf
from typing import TYPE_CHECKING, NamedTuple

from attrs import Factory, define, frozen

from irpps_deap.errors import InputError
from irpps_deap.model.entities import Machine
from irpps_deap.model.goal import OBJECTIVES
from irpps_deap.model.history import History, Work
from irpps_deap.model.instance import Instance
from irpps_deap.model.interval import Interval
from irpps_deap.model.replay import HIGH, LOW, check_plan, gap_before, replay_side, setup_energy
from irpps_deap.model.schedule import Solution
from irpps_deap.model.text import counted, interval_text, listed, objective_label, text_table
from irpps_deap.model.timing import Timed
from irpps_deap.model.wall_clock import date_of, moment_text

if TYPE_CHECKING:
    from irpps_deap.model.result import Result

DONE, RUNNING, TO_COME, TOGETHER = STAGES = "done", "running", "to come", "whole day"


class Totals(NamedTuple):
    operations: int  # Broken-off tries count too.
    objectives: Mapping[str, Interval]


@frozen
class WholeDay:
    """A part's tardiness and flow time stand where its last operation does."""

    done: Totals
    running: Totals  # With each machine's set-up and wait between its last begun operation and the plan.
    to_come: Totals
    together: Totals
    notes: tuple[str, ...]  # What was spent in vain, and what the history cannot tell.
    instance: Instance

    @property
    def stages(self) -> dict[str, Totals]:
        return dict(zip(STAGES, (self.done, self.running, self.to_come, self.together)))

    def table(self) -> list[list[str]]:
        """A header and a row for each stage, as text."""
        shop, names = self.instance, list(self.together.objectives)
        dated = "makespan" if date_of(0, shop) else None

        def cell(totals: Totals, name: str) -> str:
            if name != dated:
                return interval_text(totals.objectives[name])
            return moment_text(totals.objectives[name].high, shop) if totals.operations else ""

        labels = ("ends by" if name == dated else objective_label(name, shop.units) for name in names)
        rows = [["", "operations", *labels]]
        for stage, totals in self.stages.items():
            rows.append([stage, str(totals.operations), *(cell(totals, name) for name in names)])
        return rows

    def summary(self) -> str:
        return "\n".join([text_table(self.table()), *self.notes])


@define
class _Account:
    """One stage, with every unknown time at one end of its interval."""

    sums: defaultdict[str, float] = Factory(lambda: defaultdict(float))
    loads: defaultdict[str, float] = Factory(lambda: defaultdict(float))
    last_end: float = 0.0

    def add(self, other: "_Account") -> None:
        for ours, theirs in ((self.sums, other.sums), (self.loads, other.loads)):
            for name, value in theirs.items():
                ours[name] += value
        self.last_end = max(self.last_end, other.last_end)

    def total(self, name: str) -> float:
        peaks = {"makespan": self.last_end, "max_load": max(self.loads.values(), default=0.0)}
        return peaks.get(name, self.sums[name])


def _stage(work: Work) -> str:
    return RUNNING if work.state == "running" else DONE


def _family(whole: Instance, operation: str) -> str:
    return whole.operation[operation].family or operation


class _Meter:
    """Follows one machine through the day, and books what it spends."""

    def __init__(self, history: History, machine: Machine, side: int) -> None:
        whole = history.instance
        self._whole, self._machine, self._side, self._hours = whole, machine, side, whole.hours(machine.id)
        self._free, self._family, self._has_worked = machine.ready.low, machine.family, False
        self._setting_up = 0.0  # Since it came free.
        own = (one for one in history.stoppages if (one.kind, one.id) == ("machine", machine.id))
        self._stoppages = sorted((one.begin, inf if one.until is None else one.until) for one in own)

    def _down_until(self, start: float) -> float:
        """The open time that it has been down since it came free."""
        total, counted_to = 0.0, self._free
        for begin, until in self._stoppages:
            if (begin := max(begin, counted_to)) < (until := min(until, start)):
                total, counted_to = total + self._hours.open_time(begin, until), until
        return total

    def _set_up(self, account: _Account, family: str, room: float = inf) -> None:
        machine, setup = self._machine, self._whole.setup(self._machine.id, self._family, family)
        duration = min(setup.time[self._side], room) if setup else 0.0
        account.sums["energy"] += setup_energy(machine, Timed(0, 0, 0, 0, 0, setup, duration))
        account.sums["cost"] += duration * machine.rate
        account.loads[machine.id] += duration
        self._family, self._setting_up = family, self._setting_up + duration

    def wait(self, account: _Account, start: float, planned_setup: float = 0.0) -> None:
        """All open time up to `start` is one gap, less set-ups and the time that the machine was down."""
        busy = self._setting_up + planned_setup + self._down_until(start)
        prepared = self._hours.work(self._free, busy)[1] if busy else self._free
        if self._has_worked and start > prepared:
            timed = Timed(self._free, prepared, start, start, 0, None, busy)
            account.sums["energy"] += gap_before(self._whole, self._machine, timed).energy

    def work(self, account: _Account, work: Work) -> None:
        whole, end = self._whole, work.end[self._side]
        room = max(0.0, self._hours.open_time(self._free, work.start))
        self._set_up(account, _family(whole, work.operation), room)
        self.wait(account, work.start)
        option, worked = (
            whole.option_of(work),
            whole.hours(work.machine, work.staff).open_time(work.start, end),
        )
        account.sums["energy"] += worked * whole.power(option)
        account.sums["cost"] += option.cost + worked * whole.rate(work.machine, work.staff)
        account.loads[work.machine] += worked
        account.last_end = max(account.last_end, end)
        self._free, self._has_worked, self._setting_up = end, True, 0.0
        # Work that begins during a stoppage shows that it was over early.
        self._stoppages = [one for one in self._stoppages if one[0] > work.start or work.state == "aborted"]

    def prepare(self, account: _Account, family: str | None) -> None:
        """Book the set-up that the replan took to have begun, which shows in the family that it gave."""
        if family and family != self._family:
            known = {_family(self._whole, operation) for operation in self._whole.operation}
            # A family that needs a set-up even after itself is marked as ready: see replanning/setups.py.
            self._set_up(account, family if family in known else family.rpartition(" (set up)")[0])


def _accounts(history: History, rest: Instance, plan: Solution, side: int) -> dict[str, _Account]:
    whole, planned = history.instance, replay_side(rest, plan.schedule, side)
    accounts = {stage: _Account() for stage in STAGES}
    meters = {machine.id: _Meter(history, machine, side) for machine in whole.machines}
    for work in sorted(history.work, key=lambda work: (work.start, work.end.high)):
        meters[work.machine].work(accounts[_stage(work)], work)
    first = {row.machine: timed for row, timed in reversed(list(zip(plan.schedule, planned.rows)))}
    for name, meter in meters.items():
        meter.prepare(accounts[RUNNING], rest.machine[name].family)
        if name in first:
            meter.wait(accounts[RUNNING], first[name].start, first[name].setup_duration)

    to_come = accounts[TO_COME]
    to_come.sums.update({name: planned.totals[name] for name in ("energy", "cost")})
    to_come.loads.update(planned.loads)
    to_come.last_end = planned.totals["makespan"]

    ends = {work.part: (_stage(work), work.end[side]) for work in history.kept}
    ends |= {part: (TO_COME, end) for part, end in planned.finishes.items()}
    for name in (name for name in ends if name not in history.cancelled):
        stage, end = ends[name]
        part, sums = whole.part[name], accounts[stage].sums
        sums["tardiness"] += 0.0 if part.due is None else part.priority * max(0.0, end - part.due)
        sums["flow_time"] += end - part.release.low
    for stage in (DONE, RUNNING, TO_COME):
        accounts[TOGETHER].add(accounts[stage])
    return accounts


def _is_out_of_hours(work: Work, whole: Instance) -> bool:
    hours = whole.hours(work.machine, work.staff)
    if hours.work(work.start, 0)[0] > work.start + 1e-6 and work.end.low > work.start:
        return True
    worked = hours.open_time(work.start, work.end.low)
    return work.state == "done" and hours.work(work.start, worked)[1] < work.end.low - 1e-6


def _notes(history: History) -> Iterator[str]:
    whole, begun = history.instance, history.work
    if broken_off := sum(work.state == "aborted" for work in begun):
        yield f"Done includes {counted(broken_off, 'broken-off operation')}."
    if in_vain := sum(work.part in history.cancelled for work in begun):
        yield f"Spent on cancelled parts, which are never late: {counted(in_vain, 'operation')}."
    if assumed := sum(bool(work.assumed) for work in begun):
        yield f"The times of {counted(assumed, 'begun operation')} are assumed, not reported."
    if outside := [work for work in begun if _is_out_of_hours(work, whole)]:
        yield f"Work in closed time is not counted: {listed(map(str, outside), 3)}."
    if whole.setups:
        yield "Past set-ups are inferred from the order of the work; one made in vain may be missing."
    if any(one.kind == "machine" for one in history.stoppages):
        yield "A machine is taken to draw nothing while it is down."


def day_totals(result: "Result", plan: Solution) -> WholeDay:
    """Everything since time 0, if the rest of a replanned result follows this plan."""
    if not (history := result.history):
        raise InputError("this result is a first plan, so its own figures are those of the whole day")
    check_plan(result.instance, plan.schedule)
    has_dues = any(part.due is not None for part in history.instance.parts)
    names = [
        name for name in OBJECTIVES if name in result.goal.reported or (name == "tardiness" and has_dues)
    ]
    sides = [_accounts(history, result.instance, plan, side) for side in (LOW, HIGH)]
    counts = Counter(map(_stage, history.work))
    counts[TO_COME] = len(plan.schedule)
    counts[TOGETHER] = counts.total()
    done, running, to_come, together = (
        Totals(counts[stage], {n: Interval(*sorted(side[stage].total(n) for side in sides)) for n in names})
        for stage in STAGES
    )
    return WholeDay(done, running, to_come, together, tuple(_notes(history)), history.instance)
