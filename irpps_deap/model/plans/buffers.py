"""Parts that keep their place at a machine until their next operation starts."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from copy import deepcopy
from typing import Any, NamedTuple

from irpps_deap.errors import InvalidPlan, shown
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.text import listed


class Leaving(NamedTuple):
    time: float
    row: int  # The one whose start it is, counted from 0.


class Buffers:
    """Without the whole `plan`, a part is taken to be finished once each defect has a whole route."""

    def __init__(self, instance: Instance, plan: Iterable[Sequence[Any]] | None) -> None:
        self._instance, self._count = instance, 0
        self._rows_left = None if plan is None else Counter(row[0] for row in plan)
        self._taken: defaultdict[tuple[str, str], tuple[str, ...]] = defaultdict(tuple)
        self._waits_at = dict(instance.commitments.waiting)
        self._left: defaultdict[str, list[Leaving]] = defaultdict(list)

    def awaited(self, machine: str, parts: Collection[str]) -> list[Leaving]:
        """Those who must have left before a machine takes these parts, the last one first."""
        if (buffer := self._instance.machine[machine].buffer) is None:
            return []
        others = [part for part, place in self._waits_at.items() if place == machine and part not in parts]
        if len(others) > buffer:
            raise InvalidPlan(
                f"{shown(machine)} has a buffer of {buffer}, and is blocked by {listed(map(shown, others))}; "
                "a part leaves only when its next operation starts, which must be in an earlier row"
            )
        left = sorted(self._left[machine], reverse=True)
        self._left[machine] = left[: buffer + 1]
        return left[buffer - len(others) :]

    def _goes_on(self, row: Sequence[Any]) -> bool:
        part, shop = row[0], self._instance
        if self._rows_left is not None:
            self._rows_left[part] -= 1
            return self._rows_left[part] > 0
        self._taken[part, row[1]] += (row[2],)
        return any(
            self._taken[part, key[0]] not in shop.routes[key] for key in shop.part[part].defects.items()
        )

    def move_on(self, row: Sequence[Any], start: float) -> None:
        if place := self._waits_at.pop(row[0], None):
            self._left[place].append(Leaving(start, self._count))
        if self._goes_on(row) and self._instance.machine[row[3]].buffer is not None:
            self._waits_at[row[0]] = row[3]
        self._count += 1

    def copy(self) -> "Buffers":
        return deepcopy(self, {id(self._instance): self._instance})
