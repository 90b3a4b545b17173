"""The price of energy over time."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from itertools import accumulate, count, pairwise
from typing import Any

from irpps_deap.errors import InputError, require_known, shown
from irpps_deap.model.checks import amount
from irpps_deap.model.interval import finite
from irpps_deap.model.shop.fields import LENGTH, Entity, Kind, declared, entity
from irpps_deap.model.shop.rules import Window
from irpps_deap.model.size_limits import check_count
from irpps_deap.model.tolerances import INSTANT

Price = tuple[float, float]  # A time, and the price of a unit of energy from then on.
_WRITTEN_PERIODS = 100


def _price(value: Any) -> Price:
    pair = value.tolist() if hasattr(value, "tolist") else value
    if not isinstance(pair, list | tuple) or len(pair) != 2:
        raise InputError(f"expected [time, price], not {shown(value)}")
    amount(abs(price := finite(pair[1])))
    return amount(pair[0]), price


def _prices(values: Iterable[Any]) -> tuple[Price, ...]:
    if not isinstance(values, Iterable):
        raise InputError(f"expected a list of [time, price], not {shown(values)}")
    prices = tuple(map(_price, values))
    check_count("prices", len(prices))
    if not prices or prices[0][0]:
        raise InputError("the first price must be for time 0")
    for (one, _), (other, _) in pairwise(prices):
        if other <= one:
            raise InputError(f"the times must rise, but {other:.12g} follows {one:.12g}")
    return prices


@entity
class Tariff(Entity):
    """Pairs of a time and a price, which repeat every `period`. With none, the last price holds for ever."""

    prices: tuple[Price, ...] = declared(Kind(_prices))
    period: float | None = declared(LENGTH, default=None)

    def __attrs_post_init__(self) -> None:
        if self.period is not None and self.period <= self.prices[-1][0]:
            raise InputError(
                f"period: it must be longer than the last price's time, {self.prices[-1][0]:.12g}"
            )

    @cached_property
    def begins(self) -> list[float]:
        return [begin for begin, _ in self.prices]

    @cached_property
    def sums(self) -> list[float]:
        """What a power of 1 costs up to each price's time, and then up to the period's end."""
        ends = [*self.begins[1:], self.period or self.begins[-1]]
        return [0.0, *accumulate((end - begin) * price for (begin, price), end in zip(self.prices, ends))]

    def _find(self, time: float) -> tuple[float, int, float]:
        """The periods before a time, the row of its price, and the time within its period."""
        turns, time = divmod(time, self.period) if self.period else (0.0, time)
        return turns, max(0, bisect_right(self.begins, time) - 1), time

    def price_at(self, time: float) -> float:
        return self.prices[self._find(time + INSTANT)[1]][1]

    def _until(self, time: float) -> float:
        turns, row, time = self._find(time)
        return turns * self.sums[-1] + self.sums[row] + (time - self.begins[row]) * self.prices[row][1]

    def cost(self, spans: Iterable[Window]) -> float:
        """Of a power of 1."""
        return sum((self._until(end) - self._until(begin) for begin, end in spans), 0.0)

    def mean(self, spans: list[Window]) -> float:
        length = sum(end - begin for begin, end in spans)
        return self.cost(spans) / length if length else 0.0

    def steps(self, begin: float, end: float) -> Iterator[Price]:
        """The price at `begin`, and each later one before `end`."""
        yield begin, self.price_at(begin)
        for turn in count(self._find(begin)[0]) if self.period else [0]:
            for time, price in self.prices:
                if (time := time + turn * (self.period or 0)) >= end:
                    return
                if time > begin + INSTANT:
                    yield time, price

    def after(self, earlier: "Tariff", time: float) -> "Tariff":
        """With another's prices until a time. Prices that repeat are written out far beyond any plan."""
        if list(self.steps(0, time)) == list(earlier.steps(0, time)) or not time:
            return self
        span = _WRITTEN_PERIODS * (self.period or math.inf)
        return Tariff([*earlier.steps(0, time), *self.steps(time, (2 + time // span) * span)])


def as_tariff(value: Any) -> Tariff:
    if isinstance(value, Tariff):
        return value
    if not isinstance(value, Mapping) or "prices" not in value:
        raise InputError(f"expected a Tariff, or its 'prices' and perhaps its 'period', not {shown(value)}")
    for key in value:
        require_known("key", key, ("prices", "period"))
    return Tariff(**value)
