"""A shop's tariff as flat arrays, and the grid of times on which work can be held back."""

import math

import numpy as np

from irpps_deap.kernels.records import record
from irpps_deap.model.shop.instance import Instance

PRICE_RECORD = record(real="begin price sum")  # `sum` is what a power of 1 has cost until then.
# The prices repeat every `period`, which costs `period_sum`. Genes count time in `ticks` to the unit. All the
# shop's times are multiples of `grain`, and nothing is held back beyond `latest`.
TIMING_RECORD = record(real="period period_sum mean_price ticks grain latest")
# The finest first. Those hold seconds of an hour, and thousandths.
_TICKS = (36_000, 3600, 600, 60, 10, *(10.0**-power for power in range(12)))
_MOST_TICKS = 2**31 - 2
_CLOSED_TIME = 5  # How much longer than its work a plan may take.


def price_table(instance: Instance) -> np.ndarray:
    tariff = instance.tariff
    return np.array(
        [(*one, total) for one, total in zip(tariff.prices, tariff.sums)] if tariff else [], PRICE_RECORD
    )


def _times(instance: Instance) -> list[float]:
    options = [option for operation in instance.operations for option in operation.options]
    intervals = [one.time for one in (*options, *instance.setups, *instance.transport)]
    intervals += [one.ready for one in (*instance.machines, *instance.staff)]  # type: ignore[attr-defined]
    intervals += [*(one.release for one in instance.parts), *(one.rest for one in instance.operations)]
    windows = [window for one in instance.calendars for window in (*one.open, *one.closed)]
    times = [end for pair in (*intervals, *windows) for end in pair] + [one.attended or 0 for one in options]
    times += [one.off_threshold or 0 for one in instance.machines] + [one.due or 0 for one in instance.parts]
    return [*times, 1, *(instance.tariff.begins if instance.tariff else ())]


def timing_terms(instance: Instance) -> np.ndarray:
    """Where prices stay or come back below 0, waiting could pay for ever. There it ends with the work."""
    tariff, longest = (
        instance.tariff,
        {op.id: max(o.time.high for o in op.options) for op in instance.operations},
    )
    lengths = {
        key: max((sum(map(longest.__getitem__, one)) for one in own), default=0)
        for key, own in instance.routes.items()
    }
    work = sum(lengths[defect] for part in instance.parts for defect in part.defects.items())
    frees = [*(part.release.high for part in instance.parts), *(one.ready.high for one in instance.machines)]
    free, period, last = (
        max(frees, default=0),
        (tariff and tariff.period) or 0,
        tariff.begins[-1] if tariff else 0,
    )
    horizon = max(free, last) + period + _CLOSED_TIME * work
    ticks = next((one for one in _TICKS if one * horizon < _MOST_TICKS), _TICKS[-1])
    grain = max(1, math.gcd(*{round(time * ticks) for time in _times(instance)})) / ticks
    latest, mean = _MOST_TICKS / ticks, 0.0
    if tariff:
        span = (period or max(work, grain)) + free * (not period)
        mean = float(np.mean([abs(tariff.price_at(time)) for time in np.linspace(0, span, 200, False)]))
        if min(price for _, price in tariff.prices[0 if period else -1 :]) < 0:
            latest = min(latest, free + period + work if period else max(free, last))
    return np.array([(period, tariff.sums[-1] if tariff else 0, mean, ticks, grain, latest)], TIMING_RECORD)
