"""How an order's work would run if it had the shop to itself."""

from collections.abc import Iterator, Sequence
from operator import itemgetter

from irpps_deap.errors import InvalidPlan
from irpps_deap.model.plans.replay import HIGH
from irpps_deap.model.plans.rows import Row
from irpps_deap.model.plans.timing import Floor, Timed
from irpps_deap.model.results.result import Result
from irpps_deap.model.shop.instance import Instance


def _ways(result: Result, row: Row) -> Iterator[Row]:
    """On each machine and with each person, and held back only by a hold."""
    shop, held = result.instance, result.history.earliest(row) if result.history else 0
    for option, person in (
        shop.choices[row.operation][at] for at in shop.choices_for(row.part, row.operation)
    ):
        also = shop.availability.crew(option, person, shop.operation[row.operation].unbroken, row.also) or ()
        yield Row(*row[:3], option.machine, row.start, row.end, person, option.id, also, None, held or None)


def _longest_first(shop: Instance, rows: Sequence[Row]) -> list[Row]:
    """By the work and the rests that are to follow, so that a piece which goes outside is not last."""
    tails, lengths = dict[str, float](), []
    for row in reversed(rows):
        tail = (
            tails.get(row.part, 0) + shop.option_of(row).time.high + shop.operation[row.operation].rest.high
        )
        tails |= {name: max(tail, tails.get(name, 0)) for name in (row.part, *shop.sources[row.part])}
        lengths.append(tail)
    return [row for row, _ in sorted(zip(rows, reversed(lengths)), key=lambda pair: -pair[1])]


def _soonest(result: Result, rows: Sequence[Row]) -> list[tuple[Row, Timed]]:
    floor, found = Floor(result.instance, itemgetter(HIGH), rows), []
    for row in rows:
        best = min(_ways(result, row), key=lambda way: floor.copy().dispatch([way]).end)
        found.append((best, floor.dispatch([best])))
    return found


def alone(result: Result, rows: Sequence[Row]) -> list[tuple[Row, Timed]]:
    """Each step takes the machine and the person that end it first. Empty if its parts block each other."""
    found = []
    for order in (rows, _longest_first(result.instance, rows)):
        try:
            found.append(_soonest(result, order))
        except InvalidPlan:
            continue
    return min(found, key=lambda steps: max((timed.end for _, timed in steps), default=0), default=[])
