"""Arithmetic on open time, as `model.shop.hours.Hours` does it. `hours` is one record of `Rules.hours`."""

import numpy as np

from irpps_deap.kernels.jit import inline, lean_kernel, routine
from irpps_deap.model.tolerances import INSTANT


@inline
def _find(stretches: np.ndarray, hours: np.record, time: float) -> tuple[int, float]:
    """The row of the first stretch that ends after a time, and the periods to add to it."""
    time, turns = time + INSTANT, 0.0
    if time >= hours.last_end:
        turns = np.floor((time - hours.last_end) / hours.period) + 1
        time -= turns * hours.period
    row = stretches[hours.first + np.uint32(min(max(time, 0.0) * hours.density, hours.last_slice))].guide
    while stretches[row].end <= time and row < hours.last:
        row += 1
    return np.int64(row), turns


@routine
def worked(
    stretches: np.ndarray, hours: np.record, ready: float, duration: float, room: float
) -> tuple[float, float]:
    """When work starts and ends that begins in the first stretch with `room`, and pauses while closed."""
    (row, turns), start = _find(stretches, hours, ready), -1.0
    while True:
        begin = max(ready, stretches[row].begin + turns * hours.period)
        length = stretches[row].end + turns * hours.period - begin
        if start >= 0 or length >= room - INSTANT:
            start = begin if start < 0 else start
            if duration <= length + INSTANT:
                return start, begin + duration
            duration -= length
        row, turns = (row + 1, turns) if row < hours.last else (np.int64(hours.first_repeating), turns + 1)


@inline
def open_stretch(stretches: np.ndarray, hours: np.record, time: float) -> tuple[float, float]:
    """The next one, or what is left of it."""
    row, turns = _find(stretches, hours, time)
    return max(time, stretches[row].begin + turns * hours.period), stretches[row].end + turns * hours.period


@inline
def open_until(stretches: np.ndarray, hours: np.record, time: float) -> float:
    row, turns = _find(stretches, hours, time)
    inside = max(0.0, time - turns * hours.period - stretches[row].begin)
    return stretches[row].opened + turns * hours.open_in_period + inside


@lean_kernel
def open_by(stretches: np.ndarray, hours: np.ndarray, row: int, time: float) -> float:
    return open_until(stretches, hours[row], time)


@routine
def latest_start(
    stretches: np.ndarray, hours: np.record, deadline: float, duration: float, room: float
) -> float:
    """`worked` backwards. Work that cannot end by the deadline gets a start before 0."""
    row, turns = _find(stretches, hours, deadline)
    while row >= hours.first:
        begin, end = stretches[row].begin + turns * hours.period, stretches[row].end + turns * hours.period
        start = min(min(deadline, end) - duration, end - room)
        if start >= begin - INSTANT:
            return start
        if room == 0:
            duration -= max(0.0, min(deadline, end) - begin)
        wraps = turns > 0 and row == hours.first_repeating
        row, turns = (np.int64(hours.last), turns - 1) if wraps else (row - 1, turns)
    return min(deadline, 0.0) - duration
