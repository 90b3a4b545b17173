"""Each order's chain, and the causes of its lateness."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from irpps_deap.dates.showing import moment_text, span_text, whole_minutes
from irpps_deap.model.interval import Interval
from irpps_deap.model.plans.replay import HIGH, Side
from irpps_deap.model.plans.rows import Row, Solution
from irpps_deap.model.results.lateness import ON_TIME, by_order, status_of
from irpps_deap.model.results.result import Result
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.text import listed
from irpps_deap.planning.explaining.alone import alone
from irpps_deap.planning.explaining.chains import Chains, Stretch

Cause = tuple[str, str]  # A stretch's kind, and its subject if that tells it from others.
_WAITS = ("machine", "person", "batch")
_CLOSED_WEIGHT = 0.25
_TITLES = {
    "work": "work",
    "closed": "closed time",
    "transport": "transport",
    "release": "waiting to arrive",
    "hold": "on hold",
    "batch": "waiting for the rest of a batch",
    "overdue": "overdue already",
    "outside": "outside at {}",
    "rest": "resting after {}",
    "machine": "waiting for {}",
    "person": "waiting for {}",
}
_STATES = {
    "down": "DOWN for {}",
    "absent": "ABSENT for {}",
    "blocked": "blocked",
    "set-up": "being set up",
    "not ready": "not yet available",
    "kept": "at times idle, kept for an earlier job",
    "indirect": "holds up the queue",
    "too short": "with shifts too short for work that cannot pause",
}


def cause_of(one: Stretch) -> Cause:
    return one.kind, one.operation if one.kind == "rest" else one.subject * (
        one.kind == "closed" or "{}" in _TITLES[one.kind]
    )


def title_of(cause: Cause) -> str:
    return (
        f"closed time, with {cause[1]} off"
        if cause[0] == "closed" and cause[1]
        else _TITLES[cause[0]].format(cause[1])
    )


def time_by_cause(stretches: Iterable[Stretch]) -> list[tuple[Cause, float]]:
    """The longest first."""
    times = defaultdict[Cause, float](float)
    for one in stretches:
        times[cause_of(one)] += one.end - one.begin
    return sorted(times.items(), key=lambda pair: -pair[1])


def as_shown(stretches: Iterable[Stretch], shop: Instance) -> list[Stretch]:
    """With their edges at whole minutes, so that the lengths which are printed add up too."""
    moved = (
        one._replace(begin=whole_minutes(one.begin, shop), end=whole_minutes(one.end, shop))
        for one in stretches
    )
    return [one for one in moved if one.end > one.begin]


def details(stretches: Sequence[Stretch], cause: Cause, order: str, shop: Instance) -> str:
    """Such as "behind WO3, WO7", with the longest waits first."""
    own, ahead = [one for one in stretches if cause_of(one) == cause], Counter[str]()
    for one in own:
        ahead.update(dict.fromkeys(one.behind, one.end - one.begin))  # type: ignore[arg-type]
    names = ["its own parts" if name == order else name for name, _ in ahead.most_common()]
    times = {state: sum(one.end - one.begin for one in own if one.state == state) for state in _STATES}
    return "; ".join(
        [_STATES[state].format(span_text(time, shop)) for state, time in times.items() if time]
        + [f"{'with' if cause[0] == 'batch' else 'behind'} {listed(names, 3)}"] * bool(names)
    )


def _chief_cause(stretches: Sequence[Stretch]) -> Cause:
    """Nights and weekends come with any long stretch, so closed time counts for less."""
    return max(
        time_by_cause(stretches), key=lambda pair: pair[1] * (_CLOSED_WEIGHT if pair[0][0] == "closed" else 1)
    )[0]


class Story(NamedTuple):
    """`stretches` lead from the time of planning to `end.high`. `blame` shares out its lateness."""

    order: str
    end: Interval
    due: float | None
    stretches: tuple[Stretch, ...]
    cause: str
    blame: Mapping[Cause, float]

    @property
    def status(self) -> str | None:
        return None if self.due is None else status_of(self.end, self.due)

    @property
    def hours(self) -> dict[Cause, float]:
        return dict(time_by_cause(self.stretches))


class Stories:
    """`ends` has each order's deciding part: the one that stands worst to its due date, or else the last."""

    def __init__(self, result: Result, plan: Solution, high: Side | None = None) -> None:
        self._result, self._plan, self.shop = result, plan, (result.history or result).instance
        self._high, history = high, result.history
        ends = {
            one.part: one.end
            for one in (history.kept if history else ())
            if history and one.part not in history.cancelled
        }
        ends |= {row.part: row.end for row in plan.schedule}
        latest = {
            self.shop.order_of[part]: (part, end)
            for part, end in sorted(ends.items(), key=lambda pair: pair[1].high)
        }
        self.due = by_order(result.instance, plan, history)
        latest |= {name: (one.part, one.end) for name, one in self.due.items()}
        self.ends = {name: latest[name] for name in self.shop.orders if name in latest}

    @cached_property
    def chains(self) -> Chains:
        return Chains(
            self._result, self._plan.schedule, (self._high or self._result.side(self._plan, HIGH)).rows
        )

    @cached_property
    def _rows(self) -> Mapping[str, list[Row]]:
        rows = defaultdict(list)
        for row in self._plan.schedule:
            rows[self.shop.order_of[row.part]].append(row)
        return rows

    def missed(self) -> list[str]:
        """The late orders, then those at risk, each with the latest first. Finished ones come last."""
        own = {name: one for name, one in self.due.items() if not one.is_on_time}
        return sorted(
            own, key=lambda name: ((one := own[name]).done, not one.is_late, one.due - one.end.high)
        )

    def _alone(self, order: str) -> tuple[Stretch, ...]:
        """The chain if the order had the shop to itself, with the work of shared parts that it waits for."""
        rows, needed = self._rows[order], {one.id for one in self.shop.orders[order]}
        if any(source not in needed for part in needed for source in self.shop.sources[part]):
            for part in (one for one in reversed(list(self.shop.sources)) if one in needed):
                needed.update(self.shop.sources[part])
            rows = [row for row in self._plan.schedule if row.part in needed]
        steps = alone(self._result, rows)
        if rows and not steps:
            return ()
        return Chains(self._result, [row for row, _ in steps], [timed for _, timed in steps]).to(
            self.ends[order][0]
        )

    def _named(
        self, stretches: Sequence[Stretch], order: str, most: int, among: Iterable[str] = _TITLES
    ) -> str:
        shown = as_shown(stretches, self.shop)
        times = [pair for pair in time_by_cause(shown) if pair[0][0] in among][:most]
        return ", and ".join(
            f"{span_text(time, self.shop)} {title_of(cause)}"
            + f" ({more})" * bool(more and cause[0] != "closed")
            for cause, time in times
            if time >= times[0][1] / 4
            for more in [details(shown, cause, order, self.shop)]
        )

    def of(self, order: str) -> Story:
        (part, end), now = self.ends[order], self._result.now
        due, stretches = self.due[order].due if order in self.due else None, self.chains.to(part)
        if not stretches:
            return Story(order, end, due, (), "It is finished.", {})
        waits = [pair for pair in time_by_cause(stretches) if pair[0][0] in _WAITS]
        waiting = self._named(stretches, order, 2, _WAITS)
        if due is None or status_of(end, due) == ON_TIME:
            return Story(order, end, due, stretches, f"Its longest wait: {waiting}." * bool(waiting), {})
        # What is late even alone is not the fault of any queue.
        by_itself = self._alone(order)
        soonest = min(end.high, by_itself[-1].end if by_itself else now)
        overdue, inherent, queued = (
            max(0, now - due),
            max(0, soonest - max(due, now)),
            end.high - max(due, soonest),
        )
        blame = defaultdict[Cause, float](float, {("overdue", ""): overdue})
        blame[_chief_cause(by_itself or stretches)] += inherent
        for cause, time in (shares := waits or time_by_cause(stretches)[:1]):
            blame[cause] += queued * time / sum(own for _, own in shares)
        stops = dict.fromkeys(one.subject for one in stretches if one.state in ("down", "absent"))
        stopped = "".join(f" It is held up by the stoppage of {one}." for one in stops if one not in waiting)
        texts = [
            (queued, f"It spends {waiting or self._named(stretches, order, 2)}.{stopped}"),
            (
                inherent + overdue,
                f"Even alone in the shop, at its longest times, it would end about "
                f"{moment_text(soonest, self.shop)}, "
                f"with {self._named(by_itself, order, 2) or 'no work left'}.",
            ),
        ]
        cause_text = " ".join(
            text for time, text in sorted(texts, reverse=True) if time > (end.high - due) / 10
        )
        closed = sum(
            one.end - max(due, one.begin) for one in stretches if one.kind == "closed" and one.end > due
        )
        if closed > (end.high - due) / 2 and queued > inherent:
            cause_text += f" Of the time past its due date, {span_text(closed, self.shop)} is closed."
        return Story(
            order, end, due, stretches, cause_text, {one: time for one, time in blame.items() if time > 0}
        )
