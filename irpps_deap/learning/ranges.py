"""A range that is to hold a stated share of future times."""

import math
from collections.abc import Sequence

import numpy as np

from irpps_deap.model.interval import Interval

# A time is an accident if it lies outside the old range, and so many robust standard deviations of the
# logarithms from their median, and at least by this factor. One or two times are held against the old range.
_DEVIATIONS, _LEAST_FACTOR, _FACTOR_OF_FEW = 3.5, 1.5, 2.0
_DEVIATION_A_MAD = 1.4826
_DIGITS = 3


def enough(coverage: float) -> int:
    """So many times that three of them are expected outside the range."""
    return math.ceil(round(3 / (1 - coverage), 6))


def plausible(times: Sequence[float], old: Interval) -> Interval:
    """What lies outside is taken for a forgotten clock-in or clock-out."""
    if len(logs := np.log([time for time in times if time > 0])) < 3:
        return Interval(old.low / _FACTOR_OF_FEW, old.high * _FACTOR_OF_FEW)
    # The old range has a vote, so that two accidents among four times cannot pass for the rule.
    logs = np.append(logs, np.log([old.centre] if old.centre else []))
    middle = float(np.median(logs))
    reach = max(math.log(_LEAST_FACTOR), _DEVIATIONS * _DEVIATION_A_MAD * np.median(abs(logs - middle)))
    return Interval(min(old.low, math.exp(middle - reach)), max(old.high, math.exp(middle + reach)))


def proposed(times: Sequence[float], old: Interval, coverage: float) -> Interval:
    """Quantiles at Weibull's positions, between which a further time falls with just that chance.

    With fewer than `enough` times, the ends move only a matching share of the way from the old ones.
    """
    if not times:
        return old
    ends = np.quantile(times, [(1 - coverage) / 2, (1 + coverage) / 2], method="weibull")
    share = min(1, len(times) / enough(coverage))
    return Interval(*(float(f"{was + share * (end - was):.{_DIGITS}g}") for was, end in zip(old, ends)))
