"""The simulated figures of the page's plans."""

from collections.abc import Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import chain
from typing import Any

import numpy as np

from irpps_deap.model.plans.rows import Solution
from irpps_deap.model.results.result import Result
from irpps_deap.model.tolerances import ROUNDING
from irpps_deap.planning.correlation import Correlation
from irpps_deap.planning.simulation import Simulation, as_far_as_known, simulate
from irpps_deap.report.lists.entries import rounded

CORRELATION = Correlation()
_BINS = 24
# With more operations than this in all plans together, only those with a name are simulated in full.
_MOST_OPERATIONS, _FEWER_DRAWS = 10_000, 400


@contextmanager
def simulations(
    result: Result, plans: Sequence[Solution], named: Collection[int]
) -> Iterator[Iterator[list[Simulation]]]:
    """For each plan the independent case and, if it is simulated in full, the correlated one.

    Compiled simulation runs outside the interpreter's lock, so it overlaps with the caller's plain replays.
    """
    is_small = sum(len(plan.schedule) for plan in plans) <= _MOST_OPERATIONS

    def cases(index: int) -> list[Simulation]:
        if (is_small or index in named) and not result.decoder:
            return [simulate(result, plans[index], correlation=one) for one in (None, CORRELATION)]
        return [as_far_as_known(result, plans[index], draws=_FEWER_DRAWS)]

    compiled = cases(0)  # In this thread, where Ctrl-C can stop a compilation.
    threads = ThreadPoolExecutor(2)
    try:
        yield chain([compiled], threads.map(cases, range(1, len(plans))))
    finally:
        threads.shutdown(cancel_futures=True)


def spreads(cases: Sequence[Simulation], name: str) -> list[dict[str, Any]]:
    """An objective in each case. The histograms share their bins, so that they can be compared."""
    every = np.concatenate([case.samples[name] for case in cases])
    least, span = float(every.min()), float(np.ptp(every))
    found = []
    for case in cases:
        samples = case.samples[name]
        counts = np.histogram((samples - least) / (span or 1), _BINS, (0, 1))[0].tolist()
        figures = case.statistics(name) | {"least": float(samples.min()), "most": float(samples.max())}
        found.append(
            {"counts": counts if span > ROUNDING else [], **{k: rounded(v) for k, v in figures.items()}}
        )
    return found
