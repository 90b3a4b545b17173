"""Which work order each part belongs to."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from irpps_deap.model.shop.entities import Part
from irpps_deap.model.shop.precedence import topological_order


def _two_at_most(groups: Iterable[set[str]]) -> set[str]:
    return set(sorted(set[str]().union(*groups))[:2])


def orders_of(parts: Mapping[str, Part]) -> dict[str, str]:
    """A part that names no order has that of the one due date which it leads to, or comes from a core of.

    Without any, it has that of the one last part which it leads to. One that serves several stands alone.
    """
    waiters = defaultdict[str, list[str]](list)
    for part in parts.values():
        for name in part.after:
            waiters[name].append(part.id)
    ranked = topological_order({name: part.after for name, part in parts.items()})
    found: dict[str, set[str]] = {}
    for name in reversed(ranked):
        own = parts[name].order or (name if parts[name].due is not None else None)
        found[name] = {own} if own else _two_at_most(found[one] for one in waiters[name])
    for name in ranked:
        if not found[name] and len(earlier := _two_at_most(found[one] for one in parts[name].after)) == 1:
            found[name] = earlier
    for name in reversed(ranked):
        found[name] = found[name] or _two_at_most(found[one] for one in waiters[name]) or {name}
    return {name: min(found[name]) if len(found[name]) == 1 else name for name in parts}
