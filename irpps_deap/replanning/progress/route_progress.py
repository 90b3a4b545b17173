"""Following one part along its routes, to tell which repair an operation belongs to."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from irpps_deap.errors import InputError, shown, unknown
from irpps_deap.model.shop.instance import Instance, Routes

Route = tuple[str, ...]
# The whole route that the plan being followed has for each (part, feature).
Planned = Mapping[tuple[str, str], Route]


# A part, a feature, and how many steps of that repair come before.
Place = tuple[str, str, int]


def places(rows: Iterable[Sequence[Any]]) -> list[Place]:
    seen: Counter[tuple[str, str]] = Counter()
    found = []
    for part, feature, *_ in rows:
        found.append((part, feature, seen[part, feature]))
        seen[part, feature] += 1
    return found


class RouteProgress:
    def __init__(self, instance: Instance, part: str, planned: Planned) -> None:
        self._instance, self._part, self._planned = instance, instance.part[part], planned
        self.taken: dict[str, Route] = dict.fromkeys(self._part.defects, ())

    def add(self, feature: str, operation: str) -> None:
        self.taken[feature] += (operation,)

    def rests(self, feature: str) -> Routes:
        """What is left of each route that begins with the operations taken."""
        taken, routes = self.taken[feature], self._instance.routes[feature, self._part.defects[feature]]
        return tuple(route[len(taken) :] for route in routes if route[: len(taken)] == taken)

    def is_complete(self) -> bool:
        return all(() in self.rests(feature) for feature in self.taken)

    def planned_rest(self, feature: str) -> Route | None:
        """What is left of the planned route; None if there is none, or the part has left it."""
        taken, route = self.taken[feature], self._planned.get((self._part.id, feature), ())
        return route[len(taken) :] if route and route[: len(taken)] == taken else None

    def overtaken_by(self, feature: str) -> str | None:
        """A feature that must wait for this one, and has begun."""
        precedes = self._instance.precedence.precedes
        return next(
            (other for other, taken in self.taken.items() if taken and precedes(feature, other)), None
        )

    def _objection(self, feature: str, operation: str) -> str | None:
        nexts = dict.fromkeys(rest[0] for rest in self.rests(feature) if rest)
        if operation not in nexts and self.taken[feature][-1:] == (operation,):
            return f"it is done already for {shown(feature)} (of several tries, list only the last)"
        if not nexts:
            return f"{shown(feature)} is repaired already"
        if operation not in nexts:
            return f"the next step for {shown(feature)} is {' or '.join(map(shown, nexts))}"
        if later := self.overtaken_by(feature):
            return f"{shown(feature)} comes before {shown(later)}, which began earlier"
        for other in self.taken:
            if self._instance.precedence.precedes(other, feature) and () not in self.rests(other):
                return f"{shown(other)} must be repaired before {shown(feature)}, and is not"
        return None

    def _best_rest(self, feature: str, operation: str | None = None) -> Route | None:
        """Of those with an operation: the planned one, or else the one with the fewest steps before it."""
        rests = [rest for rest in self.rests(feature) if not operation or operation in rest]
        planned = self.planned_rest(feature)
        if planned is not None and planned in rests:
            return planned
        return min(rests, key=lambda rest: rest.index(operation) if operation else len(rest), default=None)

    def missing(self, before: str | None = None) -> list[tuple[str, str]]:
        """The features and operations that would complete the part, or all that comes before a feature."""
        order = self._instance.precedence
        features = [
            one for one in order.among(self._part.defects) if not before or order.precedes(one, before)
        ]
        return [
            (one, name)
            for one in features
            if () not in self.rests(one)
            for name in self._best_rest(one) or ()
        ]

    def implied_by(self, operation: str, stated: str | None) -> tuple[str, list[tuple[str, str]]] | None:
        """An operation's feature, and the steps that must have come before it. None if that is unclear."""
        ways = {
            one: self._best_rest(one, operation)
            for one in self.taken
            if stated in (None, one) and not self.overtaken_by(one)
        }
        fitting = [one for one, rest in ways.items() if rest]
        fitting = [one for one in fitting if ways[one] == self.planned_rest(one)] or fitting
        if len(fitting) != 1:
            return None
        rest = ways[feature := fitting[0]] or ()
        return feature, self.missing(feature) + [(feature, name) for name in rest[: rest.index(operation)]]

    def feature_for(self, operation: str, stated: str | None) -> str:
        """The feature whose next step an operation is. Between several, the plan decides if it can."""
        defects, subject = self._part.defects, f"{shown(operation)} of part {shown(self._part.id)}"
        if stated is not None and stated not in defects:
            raise InputError(f"part {shown(self._part.id)}: {unknown('defect', stated, defects)}")
        features = [stated] if stated else list(defects)
        users = [
            f for f in features if any(operation in route for route in self._instance.routes[f, defects[f]])
        ]
        if not users:
            raise InputError(f"{subject} is on no route of {shown(stated) if stated else 'its defects'}")
        objections = {feature: self._objection(feature, operation) for feature in users}
        fitting = [feature for feature in users if not objections[feature]]
        if not fitting:
            raise InputError(f"{subject} does not fit: {'; '.join(map(str, objections.values()))}")
        planned = [feature for feature in fitting if (self.planned_rest(feature) or ())[:1] == (operation,)]
        if len(fitting) > 1 and len(planned) != 1:
            raise InputError(
                f"{subject} can be for {' or '.join(map(shown, fitting))}; say which under 'feature'"
            )
        return fitting[0] if len(fitting) == 1 else planned[0]
