"""The totals of a replanned day: what is done, what is running, what is to come, and all together."""

from collections import Counter
from collections.abc import Iterator, Mapping
from math import inf
from typing import NamedTuple

from attrs import evolve, frozen

from irpps_deap.dates.showing import date_of, moment_text
from irpps_deap.errors import InputError
from irpps_deap.model.goals.objectives import OBJECTIVES, Tally, objective_label
from irpps_deap.model.interval import Interval
from irpps_deap.model.plans.energy import gap_of, setup_energy
from irpps_deap.model.plans.replay import HIGH, LOW, finish_of, intervals_of, replay_side
from irpps_deap.model.plans.rows import Solution
from irpps_deap.model.plans.validity import check_plan
from irpps_deap.model.results.front import Front
from irpps_deap.model.results.history import History, Work, batch_key
from irpps_deap.model.shop.entities import Machine
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.jobs import Job, JobHours
from irpps_deap.model.shop.rules import Window
from irpps_deap.model.text import counted, interval_text, listed, text_table
from irpps_deap.model.tolerances import INSTANT, ROUNDING

DONE, RUNNING, TO_COME, TOGETHER = STAGES = "done", "running", "to come", "whole day"
_MOMENT = 1e-4  # Long enough to take a mean price over.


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


def _stage(work: Work) -> str:
    return RUNNING if work.state == "running" else DONE


def _spend(shop: Instance, account: Tally, energy: float, spans: list[Window]) -> None:
    account.energy += energy
    if shop.tariff:
        account.bill = (account.bill or 0.0) + energy * shop.tariff.mean(spans)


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

    def _set_up(self, account: Tally, family: str, room: float = inf, wage: float = 0.0) -> None:
        machine, setup = self._machine, self._whole.setup(self._machine.id, self._family, family)
        duration = min(setup.time[self._side], room) if setup else 0.0
        begin, end = (self._hours.work(self._free, self._setting_up + time)[1] for time in (0.0, duration))
        _spend(
            self._whole, account, setup_energy(machine, setup, duration), self._hours.open_between(begin, end)
        )
        account.cost += duration * (machine.rate + wage * bool(setup and setup.attended))
        account.loads[machine.id] += duration
        self._family, self._setting_up = family, self._setting_up + duration

    def wait(self, account: Tally, start: float, planned_setup: float = 0.0) -> None:
        """All open time up to `start` is one gap, less set-ups and the time that the machine was down."""
        busy = self._setting_up + planned_setup + self._down_until(start)
        if self._has_worked:
            idle = self._hours.open_time(self._free, start) - busy
            gap = gap_of(self._machine, self._free, start, idle)
            idling = self._hours.open_between(self._hours.work(self._free, busy)[1], start)
            _spend(
                self._whole,
                account,
                gap.energy,
                [(start + INSTANT, start + _MOMENT)] if gap.switched_off else idling,
            )

    def work(self, account: Tally, work: Work, job: Job) -> None:
        worked = job.hours.worked(work.start, end := work.end[self._side])
        _spend(self._whole, account, worked * job.power, job.hours.spans(work.start, end))
        account.cost += job.cost(worked)
        account.last_end = max(account.last_end, end)
        if self._machine.outside:
            return
        room = max(0.0, self._hours.open_time(self._free, work.start))
        self._set_up(account, self._whole.family(work.operation), room, job.wage)
        self.wait(account, work.start)
        account.loads[work.machine] += worked
        self._free, self._has_worked, self._setting_up = end, True, 0.0
        # Work that begins during a stoppage shows that it was over early.
        self._stoppages = [one for one in self._stoppages if one[0] > work.start or work.state == "aborted"]

    def prepare(self, account: Tally, family: str | None) -> None:
        """Book the set-up that the replan took to have begun, which shows in the family that it gave."""
        if family and family != self._family:
            known = {self._whole.family(operation) for operation in self._whole.operation}
            # A family that needs a set-up even after itself is marked: see replanning/machine_setups.py.
            self._set_up(account, family if family in known else family.rpartition(" (set up)")[0])


def _share_base_power(accounts: Mapping[str, Tally], shop: Instance, now: float) -> None:
    """What is to come has counted it from 0 to its own end."""
    last, planned = max(one.last_end for one in accounts.values()), accounts[TO_COME].last_end
    for stage, sign, begin, end in (
        (DONE, 1, 0.0, min(now, last)),
        (TO_COME, -1, 0.0, min(now, planned)),
        (RUNNING, 1, min(last, max(now, planned)), last),
    ):
        _spend(shop, accounts[stage], sign * shop.base_power * (end - begin), [(begin, end)])


def _accounts(history: History, rest: Instance, plan: Solution, side: int) -> dict[str, Tally]:
    whole, planned = history.instance, replay_side(rest, plan.schedule, side)
    accounts = {stage: Tally() for stage in STAGES}
    meters = {machine.id: _Meter(history, machine, side) for machine in whole.machines}
    # The member of a batch that ends last stands for all.
    in_turn = sorted(history.work, key=lambda work: (work.start, work.end.high))
    for work in {
        batch_key(whole, work) if whole.machine[work.machine].capacity else turn: work
        for turn, work in enumerate(in_turn)
    }.values():
        meters[work.machine].work(accounts[_stage(work)], work, history.jobs[work])
    first = {row.machine: timed for row, timed in reversed(list(zip(plan.schedule, planned.rows)))}
    for name, meter in meters.items():
        meter.prepare(accounts[RUNNING], rest.machine[name].family)
        if name in first:
            meter.wait(accounts[RUNNING], first[name].start, first[name].setup_duration)

    accounts[TO_COME] = evolve(planned.tally, finishes=[])
    _share_base_power(accounts, whole, history.now)

    ends = {work.part: (_stage(work), work.end[side]) for work in history.kept}
    ends |= {part: (TO_COME, end) for part, end in planned.ends.items()}
    for name in (name for name in ends if name not in history.cancelled):
        stage, end = ends[name]
        accounts[stage].finishes.append(finish_of(whole.part[name], end))
    for stage in (DONE, RUNNING, TO_COME):
        accounts[TOGETHER].add(accounts[stage])
    return accounts


def _is_out_of_hours(work: Work, hours: JobHours) -> bool:
    if hours.end(work.start, 0) > work.start + ROUNDING and work.end.low > work.start:
        return True
    return (
        work.state == "done"
        and hours.end(work.start, hours.worked(work.start, work.end.low)) < work.end.low - ROUNDING
    )


def _notes(history: History) -> Iterator[str]:
    whole, begun = history.instance, history.work
    if broken_off := sum(work.state == "aborted" for work in begun):
        yield f"Done includes {counted(broken_off, 'broken-off operation')}."
    if in_vain := sum(work.part in history.cancelled for work in begun):
        yield f"Spent on cancelled parts, which are never late: {counted(in_vain, 'operation')}."
    if assumed := sum(bool(work.assumed) for work in begun):
        yield f"The times of {counted(assumed, 'begun operation')} are assumed, not reported."
    if outside := [work for work in begun if _is_out_of_hours(work, history.jobs[work].hours)]:
        yield f"Work in closed time is not counted: {listed(map(str, outside), 3)}."
    if whole.setups:
        yield "Past set-ups are inferred from the order of the work; one made in vain may be missing."
    if any(one.kind == "machine" for one in history.stoppages):
        yield "A machine is taken to draw nothing while it is down."


def day_totals(result: Front, plan: Solution) -> WholeDay:
    """Everything since time 0, if the rest of a replanned result follows this plan."""
    if not (history := result.history):
        raise InputError("this result is a first plan, so its own figures are those of the whole day")
    check_plan(result.instance, plan.schedule)
    has_dues = any(part.due is not None for part in history.instance.parts)
    names = [
        name for name in OBJECTIVES if name in result.goal.reported or (name == "tardiness" and has_dues)
    ]
    low, high = [_accounts(history, result.instance, plan, side) for side in (LOW, HIGH)]
    counts = Counter(map(_stage, history.work))
    counts[TO_COME] = len(plan.schedule)
    counts[TOGETHER] = counts.total()
    done, running, to_come, together = (
        Totals(counts[stage], intervals_of(low[stage], high[stage], names)) for stage in STAGES
    )
    return WholeDay(done, running, to_come, together, tuple(_notes(history)), history.instance)
