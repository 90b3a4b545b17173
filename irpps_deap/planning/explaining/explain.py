"""`explain`, and its words."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from attrs import frozen

from irpps_deap.dates.showing import days_between, due_text, moment_text, span_text
from irpps_deap.errors import InputError, require_known, shown
from irpps_deap.model.interval import Interval
from irpps_deap.model.results.lateness import AT_RISK, LATE, ON_TIME, status_of
from irpps_deap.model.results.result import Result, require_result
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.text import counted, listed, printable, text_table
from irpps_deap.planning.explaining.stories import (
    Cause,
    Stories,
    Story,
    as_shown,
    details,
    time_by_cause,
    title_of,
)
from irpps_deap.planning.picking import Rule, pick, plan_title

_MOST_DAYS, _MOST_ROWS, _MOST_ORDERS = 7, 8, 10


class Bottleneck(NamedTuple):
    kind: str  # "machine" or "person".
    id: str
    use: float  # The share of its open time, from now to the end of the plan.
    days: Mapping[str, float | None]  # The same for the first days. None is closed.
    lateness: float


@frozen(repr=False)
class Explanation:
    """`orders` has the one that was asked for, or else those that are late or at risk, the latest first."""

    orders: Mapping[str, Story]
    bottlenecks: tuple[Bottleneck, ...]
    text: str

    def __repr__(self) -> str:
        return self.text


def verdict(end: Interval, due: float | None, shop: Instance) -> str:
    if due is None or (status := status_of(end, due)) == ON_TIME:
        return "no due date" if due is None else ON_TIME
    least, most = (span_text(max(0, time - due), shop) for time in end)
    return (
        f"at risk, by up to {most}"
        if status == AT_RISK
        else f"late by {least}" + f" to {most}" * (least != most)
    )


def _headline(story: Story, shop: Instance) -> str:
    ends = " to ".join(dict.fromkeys(moment_text(end, shop) for end in story.end))
    due = "" if story.due is None else f"due {due_text(story.due, shop)}, "
    verb = "ends" if story.stretches else "ended"
    return f"{story.order}: {verdict(story.end, story.due, shop)}; {due}{verb} {ends}."


def _order_lines(story: Story, shop: Instance) -> Iterator[str]:
    yield from filter(None, [_headline(story, shop), story.cause])
    if unseen := [one.id for one in shop.orders[story.order] if one.assumed]:
        yield f"Not yet inspected, and so planned with the usual defects: {listed(unseen)}."
    if not (chain := as_shown(story.stretches, shop)):
        return
    yield f"\nIf every time is its longest, from {moment_text(chain[0].begin, shop)}:"
    times = time_by_cause(chain)
    rows = [[title_of(cause), span_text(time, shop)] for cause, time in times]
    lines = text_table([*rows, ["in all", span_text(chain[-1].end - chain[0].begin, shop)]]).splitlines()
    remarks = [*(details(chain, cause, story.order, shop) for cause, _ in times), ""]
    yield from (f"  {line}   {remark}".rstrip() for line, remark in zip(lines, remarks))
    yield "\nThe steps that decide its end:"
    for (part, operation), group in groupby(chain, key=lambda one: (one.part, one.operation)):
        own = list(group)
        place = next((f" on {one.subject}" for one in own if one.kind in ("work", "outside", "rest")), "")
        spent = dict(time_by_cause(own))
        text = ", ".join(f"{span_text(time, shop)} {title_of(cause)}" for cause, time in spent.items())
        step = f"{part}, {operation}" if operation else part
        yield f"  {moment_text(own[0].begin, shop)}  {step}{place}: {text}"


def _bottlenecks(result: Result, stories: Stories, blame: Mapping[Cause, float]) -> Iterator[Bottleneck]:
    now, uses = result.now, stories.chains.uses
    end = max((one.end for own in uses.values() for one in own), default=now)
    days = days_between(now, end, result.instance, _MOST_DAYS)
    for (kind, name), own in uses.items():
        hours = result.instance.hours_of(kind, name)
        stops = [
            one for one in (result.history.stoppages if result.history else ()) if one[:2] == (kind, name)
        ]
        spans, shares = [span for one in own for span in one.spans], []
        for _, first, last in (("", now, end), *days):
            busy, room = (
                sum(max(0, min(b, last) - max(a, first)) for a, b in spans),
                hours.open_time(first, last),
            )
            room -= sum(
                hours.open_time(*span)
                for one in stops
                if (span := (max(first, one.begin), min(last, one.until or last)))[0] < span[1]
            )
            shares.append(min(1, busy / room) if room > 1e-9 else None)
        by_day = {day[0]: share for day, share in zip(days, shares[1:])}
        yield Bottleneck(kind, name, shares[0] or 0, by_day, blame.get((kind, name), 0))


def _plan_lines(
    stories: Sequence[Story], necks: Sequence[Bottleneck], blame: Mapping[Cause, float], shop: Instance
) -> Iterator[str]:
    for story in stories[:_MOST_ORDERS]:
        yield f"  {_headline(story, shop)}\n    {story.cause}"
    if len(stories) > _MOST_ORDERS:
        yield f"  and {len(stories) - _MOST_ORDERS:,} more; name one to see its chain."
    if necks:
        days = [day for day in necks[0].days if any(one.days[day] for one in necks[:_MOST_ROWS])]
        rows = [
            [
                "",
                *(day.rsplit(" ", 1)[0] if len(day.split()) == 3 else day for day in days),
                "whole plan",
                *["lateness caused"] * bool(blame),
            ]
        ]
        for one in necks[:_MOST_ROWS]:
            shares = (
                "-" if share is None else f"{share:.0%}" for share in (*map(one.days.get, days), one.use)
            )
            rows.append(
                [one.id, *shares, *[span_text(one.lateness, shop) if one.lateness else "-"] * bool(blame)]
            )
        yield f"\nBottlenecks, by their use of open time if every time is its longest:\n{text_table(rows)}"
    if others := sorted(
        (one for one in blame if one[0] not in ("machine", "person")), key=lambda one: -blame[one]
    ):
        causes = (f"{title_of(one)}, {span_text(blame[one], shop)}" for one in others)
        yield f"Lateness with other causes: {'; '.join(causes)}."


def explain(result: Result, order: str | None = None, plan: Rule = None) -> Explanation:
    """Why an order ends when it does or, with none, which orders are late and what holds the plan up."""
    require_result(result)
    result.refuse_own_times("explain")
    stories = Stories(result, chosen := pick(result, plan))
    shop, title = stories.shop, plan_title(result, chosen)
    if order is not None:
        require_known("order", order, [*shop.orders, *shop.part])
        if (order := order if order in shop.orders else shop.order_of[order]) not in stories.ends:
            raise InputError(f"order {shown(order)} is cancelled, or has no work")
    told = [stories.of(name) for name in ([order] if order else stories.missed())]
    blame = defaultdict[Cause, float](float)
    for cause, time in (pair for story in told for pair in story.blame.items()):
        blame[cause] += time
    necks = sorted(_bottlenecks(result, stories, blame), key=lambda one: (-one.lateness, -one.use))
    if order:
        lines = [f"In {title}:", *_order_lines(told[0], shop)]
    else:
        late = sum(one.status == LATE for one in told)
        tally = f"of {counted(len(stories.due), 'order')}: {late} late, {len(told) - late} at risk"
        lines = [
            f"In {title}, {tally if stories.due else 'no order has a due date'}.",
            *_plan_lines(told, necks, blame, shop),
        ]
    return Explanation({one.order: one for one in told}, tuple(necks), printable("\n".join(lines)))
