"""What a replanned result remembers of the day so far."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, Literal, NamedTuple

from attrs import field, frozen

from irpps_deap.errors import shown
from irpps_deap.model.checks import set_fields
from irpps_deap.model.interval import Interval
from irpps_deap.model.plans.rows import Solution
from irpps_deap.model.results.past_jobs import job_as_done
from irpps_deap.model.shop.commitments import Commitments
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.jobs import Job
from irpps_deap.model.shop.terms import Terms, terms_of

# A part, a feature, an operation, a machine and, as far as they are needed, its Terms.
Step = tuple[Any, ...]
State = Literal["done", "running", "aborted"]


def person_of(row: Sequence[Any]) -> str | None:
    """Of a row, a piece of work or a step."""
    return terms_of(row).staff


def step_of(row: Sequence[Any]) -> Step:
    return (*row[:4], *terms_of(row).trimmed())


class Work(NamedTuple):
    """An operation that has begun. While it runs, `end` is what is expected."""

    part: str
    feature: str
    operation: str
    machine: str
    start: float
    end: Interval
    state: State
    # What was not reported. With "all", neither was that the work has begun.
    assumed: Literal["all", "times", "start", "end"] | None = None
    staff: str | None = None
    option: str | None = None
    also: tuple[str, ...] = ()
    relief: tuple[tuple[str, float], ...] = ()  # Who takes over from its person, and when.
    back: float | None = None  # When the part is said to be back from outside, or from its rest.

    @property
    def last_person(self) -> str | None:
        return self.relief[-1][0] if self.relief else self.staff

    @property
    def terms(self) -> Terms:
        return Terms(self.staff, self.option, self.also)

    def __str__(self) -> str:
        person = f" with {shown(self.staff)}" if self.staff else ""
        return f"{shown(self.operation)} of part {shown(self.part)} on {shown(self.machine)}{person}"

    def taken_to_end(self, time: float) -> "Work":
        assumed: Any = "times" if self.assumed == "start" else self.assumed or "end"
        return self._replace(end=Interval(time), state="done", assumed=assumed)

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in self._asdict().items() if value or key in self._fields[:8]}


def batch_key(instance: Instance, work: Work) -> Hashable:
    """What starts at one time on a machine with a capacity is one batch."""
    return (work.machine, round(work.start, 6)) if instance.machine[work.machine].capacity else work


def jobs_of(instance: Instance, every: Iterable[Work]) -> dict[Work, Job]:
    """The job that each piece of work belongs to."""
    batches = defaultdict(list)
    for work in every:
        batches[batch_key(instance, work)].append(work)
    return {
        work: job
        for batch in batches.values()
        for job in [job_as_done(instance, batch, batch[0].relief)]
        for work in batch
    }


def holds(instance: Instance, work: Work, job: Job) -> dict[tuple[str, str], Interval]:
    """The part, the machine and the people that some work keeps, each with the time until which it does."""
    held = dict.fromkeys([("part", work.part), *(("person", one) for one in work.also)], work.end)
    if not instance.machine[work.machine].outside:
        held["machine", work.machine] = work.end
    if work.staff:
        until = Interval(*(job.hours.left_alone(work.start, end) for end in work.end))
        turns = zip(
            [work.staff, *(who for who, _ in work.relief)], [*(time for _, time in work.relief), math.inf]
        )
        held |= {("person", who): Interval(*(min(end, leaves) for end in until)) for who, leaves in turns}
    return held


class Stoppage(NamedTuple):
    """A machine that is down or a person who is absent. An `until` of None is for good."""

    kind: Literal["machine", "person"]
    id: str
    begin: float
    until: float | None


@frozen(repr=False)
class History:
    instance: Instance  # The whole day's, with its updates. The result's own instance is what remains of it.
    now: float
    work: tuple[Work, ...]  # Each part's in its order.
    down: Mapping[str, float | None]  # Until when; None is for good.
    followed: tuple[Step, ...]  # What was left of the old plan.
    carry_on: Solution | None
    notes: tuple[str, ...] = ()
    absent: Mapping[str, float | None] = field(factory=dict)  # People, as `down` has machines.
    stoppages: tuple[Stoppage, ...] = field()  # All of the day: past, present and future.
    cancelled: tuple[str, ...] = ()  # Parts. Their work so far stays in `work`, as spent.
    replaced: tuple[str, ...] = ()  # Parts that go on with a replacement for a cancelled one.
    held: Mapping[str, float] = field(factory=dict)  # Parts, each with the time from which it may go on.
    earlier_results: tuple[str, ...] = ()  # The codes of those that led here, to know their lists by.
    announced: tuple[Stoppage, ...] = ()  # Those known beforehand, which are closed time in `instance`.
    # What it weighs to change each step of `followed`. None if the search did not count changes.
    weights: tuple[float, ...] | None = None
    promised: Mapping[str, float] = field(factory=dict)  # The old plan's scores: makespan and tardiness.
    rush: tuple[str, ...] = ()  # Parts.
    frozen: tuple[Step, ...] = ()  # Every new plan begins with these.
    frozen_until: float | None = None
    pinned: tuple[Step, ...] = ()  # Each with a machine, and perhaps a person.
    not_before: Mapping[tuple[str, str], float] = field(factory=dict)  # For a part and an operation.
    timed: tuple[tuple[str, str], ...] = ()  # Those of them that are pinned to that time.
    overtime: tuple[Stoppage, ...] = ()  # It is open time in `instance`.

    @stoppages.default
    def _stopped_now(self) -> tuple[Stoppage, ...]:
        return (
            *(Stoppage("machine", name, self.now, until) for name, until in self.down.items()),
            *(Stoppage("person", name, self.now, until) for name, until in self.absent.items()),
        )

    @property
    def kept(self) -> list[Work]:
        """The work that counts towards a repair, each part's after that of the parts it waits for."""
        kept, sources = [work for work in self.work if work.state != "aborted"], self.instance.sources
        rank = {part: number for number, part in enumerate(sources) if sources[part]}
        return sorted(kept, key=lambda work: rank.get(work.part, -1))

    @cached_property
    def jobs(self) -> dict[Work, Job]:
        return jobs_of(self.instance, self.work)

    def held_by_running_work(self) -> dict[tuple[str, str], Interval]:
        held: dict[tuple[str, str], Interval] = {}
        for work in (work for work in self.work if work.state == "running"):
            for holder, until in holds(self.instance, work, self.jobs[work]).items():
                held[holder] = until.maximum(held.get(holder, until))
        return held

    def earliest(self, row: Sequence[Any]) -> float:
        return self.not_before.get((row[0], row[2]), 0.0)

    def with_waiting_parts(self, remaining: Instance) -> Instance:
        """The remaining instance, in which begun parts keep their places at machines with a buffer."""
        places = {work.part: self.instance.machine[work.machine] for work in self.work}.items()
        waiting = tuple((p, at.id) for p, at in places if at.buffer is not None and remaining.part[p].defects)
        return remaining.replace(commitments=Commitments(waiting=waiting)) if waiting else remaining

    def whole_plan(self, rows: Sequence[Sequence[Any]]) -> tuple[Instance, list[Sequence[Any]]]:
        """The day's instance and its plan, if `rows` follow the work so far, without the cancelled parts."""
        shop, gone = self.instance, set(self.cancelled)
        if gone:
            parts = (one.replace(defects={}, after=()) if one.id in gone else one for one in shop.parts)
            shop = shop.replace(parts=parts)
        return shop, [*(work for work in self.kept if work.part not in gone), *rows]

    def to_dict(self) -> dict[str, Any]:
        stoppages = [
            one._asdict() | ({"announced": True} if one in self.announced else {}) for one in self.stoppages
        ]
        return {
            "now": self.now,
            "notes": list(self.notes),
            "down": dict(self.down),
            **({"absent": dict(self.absent)} if self.absent else {}),
            **({"stoppages": stoppages} if self.announced or self.stoppages != self._stopped_now() else {}),
            **({"held": dict(self.held)} if self.held else {}),
            **({"cancelled": list(self.cancelled)} if self.cancelled else {}),
            **({"replaced": list(self.replaced)} if self.replaced else {}),
            **({"earlier_results": list(self.earlier_results)} if self.earlier_results else {}),
            "work": [work.to_dict() for work in self.work],
            "followed": [list(step) for step in self.followed],
            **({"weights": list(self.weights)} if self.weights is not None else {}),
            **({"promised": dict(self.promised)} if self.promised else {}),
            **({"rush": list(self.rush)} if self.rush else {}),
            **({"frozen_until": self.frozen_until} if self.frozen_until is not None else {}),
            **{key: list(map(list, steps)) for key in ("frozen", "pinned") if (steps := getattr(self, key))},
            **(
                {"not_before": [[*key, time] for key, time in self.not_before.items()]}
                if self.not_before
                else {}
            ),
            **({"timed": list(map(list, self.timed))} if self.timed else {}),
            **({"overtime": [one._asdict() for one in self.overtime]} if self.overtime else {}),
            "carry_on": self.carry_on.to_dict() if self.carry_on else None,
            "instance": self.instance.to_dict(),
        }


History.__setstate__ = set_fields  # type: ignore[attr-defined]
