"""What the page says of orders: who they are, and why some are late."""

from typing import Any

from irpps_deap.model.plans.replay import Side
from irpps_deap.model.plans.rows import Solution
from irpps_deap.model.results.result import Result
from irpps_deap.planning.explaining.explain import verdict
from irpps_deap.planning.explaining.stories import Stories

_MOST_REASONS = 40


def missed_orders(
    result: Result, plan: Solution, high: Side, part_numbers: dict[str, int], in_full: bool
) -> list[list[Any]]:
    """The latest first, each as its deciding part, its verdict and its reason."""
    if all(part.due is None for part in result.instance.parts):
        return []
    stories, most = Stories(result, plan, high), _MOST_REASONS * (in_full and not result.decoder)
    return [
        [
            part_numbers[stories.due[name].part],
            verdict(stories.due[name].end, stories.due[name].due, stories.shop),
            stories.of(name).cause if rank < most else None,
        ]
        for rank, name in enumerate(stories.missed())
    ]
