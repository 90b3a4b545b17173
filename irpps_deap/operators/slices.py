"""Compiled searches work in short slices, so that deadlines and Ctrl-C are heeded."""

import math
import time
from collections.abc import Iterator

from irpps_deap.operators.tuning import PACING


def slices(work: float, deadline: float, fewest: int = 1) -> Iterator[tuple[float, float]]:
    """Each slice's progress, from 0 to 1, and its work."""
    count = max(fewest, math.ceil(work / PACING.slice))
    for index in range(count):
        if time.monotonic() >= deadline:
            return
        yield index / max(1, count - 1), work / count
