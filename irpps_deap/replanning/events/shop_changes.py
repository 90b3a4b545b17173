"""A changed shop in the middle of a week. The parts and the history stay."""

from collections.abc import Iterator, Sequence
from typing import Any

from irpps_deap.dates.origin import with_origin
from irpps_deap.errors import InputError, shown
from irpps_deap.files import PathLike
from irpps_deap.formats.load_and_save import load_instance
from irpps_deap.model.results.history import History, Work
from irpps_deap.model.shop.entities import Machine, Mode, Operation, Part
from irpps_deap.model.shop.fields import as_json, fields_of
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.rules import Person
from irpps_deap.model.shop.tariff import Tariff
from irpps_deap.model.text import listed
from irpps_deap.model.tolerances import ROUNDING
from irpps_deap.model.units.conversion import Units

_NAMED = {
    "machines": "machine",
    "staff": "person",
    "calendars": "calendar",
    "operations": "operation",
    "features": "feature",
    "products": "product",
}
_WHOLE = {
    "setups": "set-ups",
    "transport": "transport",
    "tariff": "the tariff",
    "base_power": "the base power",
}
_PERIODS = 4  # Over so many weeks, hours are compared.


def _with_first_copies(new: Instance, old: Instance) -> Instance:
    """Where a `count` has made Lathe#1 and Lathe#2 of Lathe, the first is the old one, with its stoppages."""
    names = {
        f"{name}#1": name
        for name in old.machine
        if name not in new.machine and f"{name}#1" not in old.machine
    }
    if names.keys().isdisjoint(new.machine):
        return new

    def renamed(one: Any, *keys: str) -> Any:
        return one.replace(**{key: names.get(getattr(one, key), getattr(one, key)) for key in keys})

    return new.replace(
        machines=[renamed(one, "id") for one in new.machines],
        operations=[
            one.replace(options=[renamed(own, "machine") for own in one.options]) for one in new.operations
        ],
        setups=[renamed(one, "machine") for one in new.setups],
        transport=[renamed(one, "from_", "to") for one in new.transport],
        parts=[renamed(one, "at") for one in new.parts],
    )


def read_shop(given: Instance | PathLike, old: Instance, encoding: str | None) -> Instance:
    """With its time 0 at the old one's."""
    new = given if isinstance(given, Instance) else load_instance(given, encoding)
    if Units.of(new.units)[:2] != Units.of(old.units)[:2]:
        raise InputError(f"its units are {dict(new.units)}, and the plan's are {dict(old.units)}")
    if old.origin and new.origin and new.origin != old.origin:
        new = with_origin(new.replace(parts=()), old.origin)
    return _with_first_copies(new, old).replace(
        origin=old.origin, tariff=new.tariff or old.tariff, date_order=new.date_order or old.date_order
    )


def repriced(shop: Instance, new: Tariff | None, old: Tariff | None, now: float) -> Instance:
    """A list of dated prices may correct the past. Any other tariff holds from now on."""
    if new and old and (new.period or len(new.prices) == 1):
        new = new.after(old, now)
    return shop.replace(tariff=new or old)


def _what_differs(kind: str, old: Any, new: Any) -> str:
    if kind == "operation":
        was, now = ({(o.machine, o.id, o.staff): o for o in one.options} for one in (old, new))
        if times := [
            (key[0], was[key].time, now[key].time)
            for key in was.keys() & now.keys()
            if was[key].time != now[key].time
        ]:
            return "; ".join(
                f"{after} on {shown(machine)}, was {before}" for machine, before, after in sorted(times)
            )
    if kind == "feature" and (modes := [shown(one.id) for one in new.modes if one not in old.modes]):
        return f"failure mode {listed(modes)}"
    fields = [one for one in fields_of(type(new)) if getattr(old, one.name) != getattr(new, one.name)]
    names = {
        "open": "hours",
        "period": "hours",
        "closed": "holidays",
        "modes": "routes",
        "pieces": "pieces",
        "options": "machines or people",
    }
    return ", ".join(
        dict.fromkeys(names.get(one.name) or f"{one.key} {as_json(getattr(new, one.name))}" for one in fields)
    )


def differences(old: Instance, new: Instance) -> Iterator[str]:
    """Of all but their parts."""
    for key, kind in _NAMED.items():
        was, now = getattr(old, kind), getattr(new, kind)
        changed = (
            f"{shown(n)} ({_what_differs(kind, was[n], now[n])})" for n in now if was.get(n, now[n]) != now[n]
        )
        added, gone = ([shown(n) for n in one if n not in other] for one, other in ((now, was), (was, now)))
        for title, names in (("New", added), ("Removed", gone), ("Changed", changed)):
            if text := listed(names, 20):
                yield f"{title} {key}: {text}."
    yield from (
        f"Changed: {words}." for key, words in _WHOLE.items() if getattr(old, key) != getattr(new, key)
    )


def _as_begun(
    part: Part, old: Instance, new: Instance, work: Sequence[Work], modes: dict[str, list[Mode]]
) -> Part:
    """A repair that has begun by a route which is gone keeps its old ones, as a failure mode of its own."""
    defects = dict(part.defects)
    for feature, mode in part.defects.items():
        taken = tuple(one.operation for one in work if one.feature == feature and one.state != "aborted")
        routes = new.routes.get((feature, mode), ())
        is_finished = taken in old.routes[feature, mode]
        if taken and not any(
            route == taken if is_finished else route[: len(taken)] == taken for route in routes
        ):
            own = Mode(f"{mode.removesuffix(' (as begun)')} (as begun)", old.routes[feature, mode])
            while any(one.id == own.id and one != own for one in modes.setdefault(feature, [])):
                own = own.replace(id=f"{own.id}*")
            modes[feature] += [own] * (own not in modes[feature])
            defects[feature] = own.id
    return part.replace(defects=defects)


def changed_shop(old: Instance, new: Instance, before: History) -> Instance:
    """The new shop with the old one's parts, and with whatever else of it the history names."""
    modes = {feature.id: list(feature.modes) for feature in new.features}
    of_part = {
        name: [one for one in before.work if one.part == name] for name in {one.part for one in before.work}
    }
    parts = [_as_begun(part, old, new, of_part.get(part.id, ()), modes) for part in old.parts]
    named = {name for own in modes.values() for mode in own for route in mode.routes for name in route}
    named |= {one.operation for one in before.work}
    operations: list[Operation] = [
        *new.operations,
        *(old.operation[n] for n in old.operation if n in named and n not in new.operation),
    ]
    features = {
        **{name: old.feature[name].replace(after=()) for name in modes if name in old.feature},
        **new.feature,
    }
    gone: list[Machine | Person] = [
        *(one for one in old.machines if one.id not in new.machine),
        *(one for one in old.staff if one.id not in new.person),
    ]
    calendars = (
        one for one in old.calendars if one.id not in new.calendar and any(o.calendar == one.id for o in gone)
    )
    return new.replace(
        machines=[*new.machines, *(one for one in old.machines if one in gone)],
        staff=[*new.staff, *(one for one in old.staff if one in gone)],
        calendars=[*new.calendars, *calendars],
        operations=operations,
        features=[features[name].replace(modes=own) for name, own in modes.items()],
        parts=parts,
        products=new.products or old.products,
    )


def _of_no_use(old: Instance, new: Instance) -> Iterator[str]:
    """Longer hours help only where a machine and its person both have them."""
    pairs = {(option.machine, who) for own in new.choices.values() for option, who in own}
    until = _PERIODS * max((one.period or 0 for one in (*old.calendars, *new.calendars)), default=0)

    def has_gained(machine: str | None, person: str | None) -> bool:
        if machine not in (None, *old.machine) or person not in (None, *old.person):
            return True
        before, after = (shop.hours(machine, person).open_time(0, until) for shop in (old, new))
        return after > before + ROUNDING

    for side, (kind, others) in enumerate((("machine", "people"), ("person", "machines"))):
        owners = {pair[side]: (None, pair[1]) if side else (pair[0], None) for pair in pairs}
        longer = [name for name in getattr(old, kind) if name in owners and has_gained(*owners[name])]
        if idle := [
            name for name in longer if not any(has_gained(*pair) for pair in pairs if pair[side] == name)
        ]:
            yield f"OF NO USE: the longer hours of {listed(map(shown, idle))}, which their {others} lack."
    used = {name for pair in pairs for name in pair} | {
        who for one in new.operations for option in one.options for pool in option.also for who in pool
    }
    if idle := [
        name for name in (*new.machine, *new.person) if name not in (*used, *old.machine, *old.person)
    ]:
        yield f"OF NO USE: {listed(map(shown, idle))}, as no operation names them."


def describe_changes(old: Instance, new: Instance) -> Iterator[str]:
    if not (found := list(differences(old, new))):
        yield "The changed shop is the same as before."
    yield from found
    yield from _of_no_use(old, new)
    if others := [part.id for part in new.parts if part.id not in old.part]:
        yield f"New parts are read only from --update-parts, and so not: {listed(map(shown, others))}."
