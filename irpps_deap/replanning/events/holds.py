"""Parts that are held until a time, and taking back holds and stoppages."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

from irpps_deap.dates.points import read_flag
from irpps_deap.dates.roles import UNTIL
from irpps_deap.dates.showing import moment_text
from irpps_deap.errors import InputError, at, require_known, shown
from irpps_deap.model.results.history import History, Work
from irpps_deap.model.shop.instance import Instance
from irpps_deap.replanning.events.entries import Entries, Ids, check_not_past, each, place, split
from irpps_deap.replanning.events.stoppages import Owner

_KINDS = ("part", "machine", "person")


def _wholes(shop: Instance) -> dict[str, list[str]]:
    """The parts of each order, as "order:WO7" and, unless a part has that name, as "WO7"."""
    parts = {name: [one.id for one in own] for name, own in shop.orders.items()}
    return {
        key: own for name, own in parts.items() for key in (name, f"order:{name}") if key not in shop.part
    }


def read_lifts(lift: Ids, before: History, now: float) -> tuple[set[Owner], list[str]]:
    """Whose holds and stoppages end now, and notes. A shared id is told apart as in "machine:7"."""
    shop, lifted, notes = before.instance, set[Owner](), []
    pending = {("part", name) for name, until in before.held.items() if until > now}
    pending |= {
        ("part", key[0])
        for key, until in before.not_before.items()
        if until > now and key not in before.timed
    }
    pending |= {one[:2] for one in before.stoppages if one.until is None or one.until > now}
    wholes = _wholes(shop) if each(lift) else {}
    for entry in each(lift):
        if held := pending.intersection(("part", name) for name in wholes.get(str(entry), ())):
            lifted |= held
            notes.append(f"The holds of {shown(entry)} are lifted.")
            continue
        with at(place("lift", entry)):
            kind, _, name = str(entry).partition(":")
            named = [(one, entry) for one in _KINDS if entry in getattr(shop, one)]
            if not named and kind in _KINDS and name:
                require_known(kind, name, getattr(shop, kind))
                named = [(kind, name)]
            if not named and entry not in wholes:
                require_known("part, machine or person", entry, [*shop.part, *shop.machine, *shop.person])
            if len(meant := [one for one in named if one in pending]) > 1:
                raise InputError(f"say which: {' or '.join(shown(':'.join(one)) for one in meant)}")
        lifted.update(meant)
        notes.append(
            f"What held up {meant[0][0]} {shown(meant[0][1])} is lifted."
            if meant
            else f"There is nothing to lift for {shown(entry)}."
        )
    return lifted, notes


def _held(name: str, value: Any, whole: Instance) -> tuple[str | tuple[str, str], Any]:
    """A part, or a part and an operation; and the time as it was given."""
    require_known("part", name, whole.part)
    if isinstance(value, tuple | list) or (
        isinstance(value, str) and split(value, whole.operation)[0] in whole.operation and not value.isdigit()
    ):
        operation, value = split(value, whole.operation)
        routes = (route for defect in whole.part[name].defects.items() for route in whole.routes[defect])
        require_known("operation of that part", operation, dict.fromkeys(chain(*routes)))
        return (name, operation), value
    return name, value


def read_holds(
    hold: Entries, whole: Instance, before: History, lifted: Collection[Owner], now: float
) -> tuple[dict[str, float], dict[tuple[str, str], float]]:
    """The holds that still last, and the new ones, which replace them: of parts, and of their operations."""
    new, wholes = dict[Any, float](), _wholes(whole) if each(hold) else {}
    for entry in each(hold):
        with at(place("hold", entry)):
            name, value = split(entry, {*whole.part, *wholes})
            key, value = (name, value) if name in wholes else _held(name, value, whole)
            if value is None:
                raise InputError("say until when, as in PART:UNTIL")
            until = read_flag(value, UNTIL, whole, now)
            check_not_past(until, whole, now, "give the time from which it may go on")
            if any(new.setdefault(one, until) != until for one in wholes.get(name, [key])):
                raise InputError("the part is given twice, with different times")
    old: dict[Any, float] = {**before.held, **before.not_before}  # type: ignore[dict-item]
    every = {
        key: until
        for key, until in old.items()
        if until > now and key not in before.timed
        if ("part", key if isinstance(key, str) else key[0]) not in lifted
    } | new
    of_parts = {key: until for key, until in every.items() if isinstance(key, str)}
    return of_parts, {key: until for key, until in every.items() if key not in of_parts}


def binding(
    held: Mapping[str, float], whole: Instance, work: Sequence[Work], cancelled: Collection[str], now: float
) -> dict[str, float]:
    """A part that is cancelled, or has gone into another, is no longer there to be held."""
    gone = {source for one in work if one.state != "aborted" for source in whole.sources[one.part]}
    return {name: until for name, until in held.items() if until > now and name not in {*gone, *cancelled}}


def describe_holds(history: History, remaining: Instance) -> Iterator[str]:
    awaited = {name for part in remaining.parts if part.defects for name in remaining.sources[part.id]}
    running = {one.part: one.operation for one in history.work if one.state == "running"}
    for (name, operation), until in history.not_before.items():
        text = f"{shown(operation)} of part {shown(name)} is held until {moment_text(until, remaining)}"
        routes = (
            route for defect in remaining.part[name].defects.items() for route in remaining.routes[defect]
        )
        yield (
            f"{text}."
            if any(operation in route for route in routes)
            else f"{text}, which changes nothing: it is no longer to come."
        )
    orders, held = history.instance.orders, dict(history.held)
    for order, parts in orders.items():
        own = [one.id for one in parts if remaining.part[one.id].defects]
        if len(own) > 1 and len(times := {held.get(name, 0) for name in own}) == 1 and own[0] in held:
            yield f"Order {shown(order)} is held until {moment_text(times.pop(), remaining)}."
            held = {name: until for name, until in held.items() if history.instance.order_of[name] != order}
        elif order in held and set(own) - held.keys():
            yield f"The other parts of {shown(order)} go on; to hold them, name {shown(f'order:{order}')}."
    for name, until in held.items():
        text = f"Part {shown(name)} is held until {moment_text(until, remaining)}"
        if not remaining.part[name].defects and name not in awaited:
            yield f"{text}, which changes nothing: it has no work left to begin."
        elif name in running:
            yield f"{text}; {shown(running[name])}, which is running, is finished first."
        else:
            yield f"{text}."
