"""The time in which some calendars are all open."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import reduce
from itertools import accumulate, takewhile

from irpps_deap.errors import InputError
from irpps_deap.model.shop.rules import Calendar, Window
from irpps_deap.model.size_limits import MOST_PERIODS
from irpps_deap.model.tolerances import INSTANT


def joined(windows: Iterable[Window]) -> list[Window]:
    merged: list[Window] = []
    for begin, end in sorted(windows):
        if merged and begin <= merged[-1][1] + INSTANT:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        else:
            merged.append((begin, end))
    return merged


def _between(windows: Sequence[Window]) -> list[Window]:
    return list(zip([0.0, *(end for _, end in windows)], [*(begin for begin, _ in windows), math.inf]))


def _common(ours: Sequence[Window], theirs: Sequence[Window]) -> list[Window]:
    common, one, other = [], 0, 0
    while one < len(ours) and other < len(theirs):
        begin, end = max(ours[one][0], theirs[other][0]), min(ours[one][1], theirs[other][1])
        if end - begin > INSTANT:
            common.append((begin, end))
        one, other = (one + 1, other) if ours[one][1] == end else (one, other + 1)
    return common


def _repeating(calendars: Iterable[Calendar]) -> list[tuple[float, list[Window]]]:
    """The period and the windows of each that is not open throughout its period."""
    patterns = [(one.period, joined(one.open)) for one in calendars if one.period]
    return [(period, own) for period, own in patterns if own[0][1] - own[0][0] < period - INSTANT]


def common_period(periods: Sequence[float]) -> float:
    if len(set(periods)) < 2:
        return max(periods, default=0.0)
    longest = max(periods)
    ratios = [Fraction(longest / period).limit_denominator(MOST_PERIODS) for period in periods]
    turns = math.lcm(*(ratio.denominator for ratio in ratios))
    is_exact = all(math.isclose(ratio, longest / one, rel_tol=1e-13) for ratio, one in zip(ratios, periods))
    if turns > MOST_PERIODS or not is_exact:
        raise InputError(f"their periods do not come round together within {MOST_PERIODS:,} periods")
    return turns * longest


def _extent(calendars: Sequence[Calendar]) -> tuple[float, float]:
    """The period of the calendars together, and a multiple of it from which nothing is `closed`."""
    period = common_period([period for period, _ in _repeating(calendars)])
    last = max((end for one in calendars for _, end in one.closed), default=0.0)
    return period, (math.floor(last / period + 1e-6) + 1) * period if period else 0.0


def window_count(calendars: Sequence[Calendar]) -> int:
    """About how many windows `Hours` would go through."""
    period, settled = _extent(calendars)
    repeated = sum(len(windows) * (settled + 2 * period) / own for own, windows in _repeating(calendars))
    return math.ceil(min(repeated, 1e18)) + sum(len(one.open) + len(one.closed) for one in calendars)


class Hours:
    """Open stretches as a table. Its rows from `first_repeating` on come again every `period`.

    With no period, the last stretch has no end.
    """

    def __init__(self, calendars: Sequence[Calendar] = ()) -> None:
        self.period, settled = _extent(calendars)
        layers = [_between(joined(window for one in calendars for window in one.closed))]
        for period, windows in _repeating(calendars):
            turns = range(round((settled + 2 * self.period) / period))
            layers.append(joined((n * period + a, n * period + b) for n in turns for a, b in windows))
        stretches = reduce(_common, layers) if calendars else layers[0]
        # A stretch that begins right at a period's edge must fall on one side of it, whatever the rounding.
        edge = settled - 1e-7 * self.period
        if self.period:
            stretches = [stretch for stretch in stretches if stretch[0] < edge + self.period]
        self.begins, self.ends = [begin for begin, _ in stretches], [end for _, end in stretches]
        self.first_repeating = bisect_right(self.begins, edge) if self.period else len(stretches) - 1
        lengths = [end - begin for begin, end in stretches]
        self.opened = [0.0, *accumulate(lengths)]  # The open time before each stretch.
        self.longest = max(lengths[self.first_repeating :], default=0.0)  # Of those that keep coming.
        self.open_in_period = sum(lengths[self.first_repeating :]) if self.period else 0.0

    def _find(self, time: float) -> tuple[int, float]:
        """The row of the first stretch that ends after a time, and the periods to add to it."""
        time += INSTANT
        if time < self.ends[-1]:
            return bisect_right(self.ends, time), 0.0
        turns = (time - self.ends[-1]) // self.period + 1
        row = bisect_right(self.ends, time - turns * self.period, self.first_repeating, len(self.ends) - 1)
        return row, turns

    def stretches(self, time: float) -> Iterator[Window]:
        """The open stretches from a time on, without end."""
        row, turns = self._find(time)
        while True:
            yield max(time, self.begins[row] + turns * self.period), self.ends[row] + turns * self.period
            if not self.period and row == self.first_repeating:
                return
            row, turns = (row + 1, turns) if row + 1 < len(self.ends) else (self.first_repeating, turns + 1)

    def stretches_before(self, time: float) -> Iterator[Window]:
        """Whole ones, back from the first that ends after a time."""
        row, turns = self._find(time)
        while row >= 0:
            yield self.begins[row] + turns * self.period, self.ends[row] + turns * self.period
            row, turns = (
                (len(self.ends) - 1, turns - 1) if turns and row == self.first_repeating else (row - 1, turns)
            )

    def work(self, ready: float, duration: float, room: float = 0.0) -> Window:
        """When work starts and ends that begins in the first stretch with `room`, and pauses while closed."""
        start = None
        for begin, end in self.stretches(ready):
            if start is None and end - begin < room - INSTANT:
                continue
            start = begin if start is None else start
            if duration <= end - begin + INSTANT:
                break
            duration -= end - begin
        assert start is not None
        return start, begin + duration

    def _open_until(self, time: float) -> float:
        row, turns = self._find(time)
        inside = max(0.0, time - turns * self.period - self.begins[row])
        return self.opened[row] + turns * self.open_in_period + inside

    def open_time(self, begin: float, end: float) -> float:
        return (
            max(0.0, self._open_until(end) - self._open_until(begin)) if self is not ALWAYS else end - begin
        )

    def open_between(self, begin: float, end: float) -> list[Window]:
        inside = takewhile(lambda stretch: stretch[0] < end - INSTANT, self.stretches(begin))
        return [(opens, min(closes, end)) for opens, closes in inside]

    def closed_between(self, begin: float, end: float) -> list[Window]:
        return _common(_between(self.open_between(begin, end)), [(begin, end)])


ALWAYS = Hours()
