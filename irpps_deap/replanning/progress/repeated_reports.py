"""Setting a progress file beside what the last replan knew, which the file may repeat, correct
or leave out.
"""

import math
from collections.abc import Sequence
from itertools import dropwhile
from typing import NamedTuple

from irpps_deap.dates.points import Vantage
from irpps_deap.formats.records.record import Record
from irpps_deap.model.results.history import History, Work
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.tolerances import ROUNDING

UNTIMED = ("start", "times")


class Report(NamedTuple):
    work: Work  # Its feature is empty until it is known.
    record: Record


class Matched(NamedTuple):
    """One part's earlier work, the reports that repeat it (by index), and the others."""

    earlier: list[Work]
    repeats: dict[int, Report]
    others: list[Report]


def span(work: Work) -> tuple[float, float]:
    return work.start, math.inf if work.state == "running" else work.end.high


def _restates(new: Work, old: Work, since: float, exactly: bool) -> bool:
    if (new.operation, new.feature or old.feature) != (old.operation, old.feature):
        return False
    if new.assumed in UNTIMED:
        return abs(new.start - old.start) <= ROUNDING and new.start < since
    if old.state == "aborted" and new.staff not in (None, old.staff):
        return False
    if exactly:
        return new.machine == old.machine and abs(new.start - old.start) <= ROUNDING
    if old.state == "aborted":
        return new.machine == old.machine and new.start < old.end.low - ROUNDING
    return new.start < since - ROUNDING


def _match(earlier: list[Work], reports: list[Report], since: float) -> Matched:
    repeats: dict[int, Report] = {}
    for exactly in (True, False):
        others = []
        for report in reports:
            free = (index for index in range(len(earlier)) if index not in repeats)
            index = next((i for i in free if _restates(report.work, earlier[i], since, exactly)), None)
            if index is None:
                others.append(report)
            else:
                repeats[index] = Report(report.work._replace(feature=earlier[index].feature), report.record)
        reports = others
    return Matched(earlier, repeats, reports)


def _reaches_into_assumed_time(matched: Matched, since: float) -> bool:
    olds = (matched.earlier[index] for index in matched.repeats)
    is_late_news = any(work.start < since - ROUNDING for work, _ in matched.others)
    return is_late_news or any(old.assumed and old.state == "done" for old in olds)


def match_reports(
    instance: Instance, earlier: Sequence[Work], reports: Sequence[Report], since: float, is_old: bool
) -> dict[str, Matched]:
    """A file that tells of the time which the last replan only assumed replaces all that was assumed.

    So does a list that `is_old`, since it has rows for that time, even if they are empty.
    """
    parts = instance.sources  # What each waits for, in an allowed order.
    earlier_of: dict[str, list[Work]] = {part: [] for part in parts}
    reports_of: dict[str, list[Report]] = {part: [] for part in parts}
    for work in earlier:
        earlier_of[work.part].append(work)
    for report in sorted(reports, key=lambda report: span(report.work)):
        reports_of[report.work.part].append(report)
    matches = {part: _match(earlier_of[part], reports_of[part], since) for part in parts}
    if is_old or any(_reaches_into_assumed_time(matched, since) for matched in matches.values()):
        awaited: set[str] = set()
        for part in reversed(list(parts)):
            # What was assumed stays only where reported work has built on it.
            solid = list(dropwhile(lambda work: work.assumed == "all", reversed(earlier_of[part])))[::-1]
            solid = earlier_of[part] if part in awaited else solid
            awaited.update(parts[part] if solid else ())
            matches[part] = _match(solid, reports_of[part], since)
    return matches


def vantage_after(history: History, now: float) -> Vantage:
    """From where the clock times of new reports are seen."""
    since = min([history.now, *(work.start for work in history.work if work.assumed == "all")])
    return Vantage(now, since, frozenset(work.start for work in history.work))
