"""How far a new plan is from the one that was being followed."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from irpps_deap.model.plans.replay import Plan
from irpps_deap.model.shop.terms import terms_of

_PART, _MACHINE, _PERSON = 0, 3, 4


class Changes(NamedTuple):
    """Counts of the old plan's operations. None counts twice, and new work does not count."""

    machine: int  # On another machine or with another person or option, or gone with their route.
    order: int  # Out of their old order, on their machine, in their part or for their person.


def step_keys(plan: Plan) -> list[tuple[Any, ...]]:
    """A route can have one operation twice, so each is numbered."""
    seen: Counter[tuple[Any, ...]] = Counter()
    keys = []
    for row in plan:
        seen[tuple(row[:3])] += 1
        keys.append((*row[:4], *terms_of(row)[:3], seen[tuple(row[:3])]))
    return keys


def _longest_rising(values: Sequence[int]) -> list[int]:
    tails: list[int] = []
    before: dict[int, int | None] = {}
    for value in values:
        length = bisect_left(tails, value)
        before[value] = tails[length - 1] if length else None
        tails[length : length + 1] = [value]
    rising = tails[-1:]
    while rising and (earlier := before[rising[-1]]) is not None:
        rising.append(earlier)
    return rising


def changed_positions(old: Plan, new: Plan) -> tuple[list[int], list[int]]:
    """The old plan's rows behind each of the Changes.

    One operation that jumps a queue is one change, not one for each that it passes.
    """
    old_keys = step_keys(old)
    old_position = {key: position for position, key in enumerate(old_keys)}
    staying = in_order = [old_position[key] for key in step_keys(new) if key in old_position]
    for field in (_MACHINE, _PART, _PERSON):
        queues = defaultdict(list)
        for position in in_order:
            # Work that needs nobody stands in no person's queue.
            queues[old_keys[position][field] or position].append(position)
        kept = {position for queue in queues.values() for position in _longest_rising(queue)}
        in_order = [position for position in in_order if position in kept]
    return sorted({*range(len(old))} - {*staying}), sorted({*staying} - {*in_order})


def count_changes(old: Plan, new: Plan) -> Changes:
    return Changes._make(map(len, changed_positions(old, new)))
