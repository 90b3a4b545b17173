"""New parts, and changes to those that are known."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from os import PathLike as OsPath

from irpps_deap.dates.points import read_flag
from irpps_deap.dates.roles import role_of
from irpps_deap.dates.showing import due_text, moment_text
from irpps_deap.errors import Faults, InputError, at, require_known, shown
from irpps_deap.formats.records.record import Record, folded
from irpps_deap.formats.tables.orders import PartFields
from irpps_deap.formats.tables.parts import load_part_fields
from irpps_deap.formats.tables.waits import updated_waits
from irpps_deap.model.checks import no_repeats, several
from irpps_deap.model.results.history import Work
from irpps_deap.model.shop.entities import Part
from irpps_deap.model.shop.fields import DUE_TIME, READY_TIME, Field, fields_of
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.text import counted, listed
from irpps_deap.replanning.events.entries import Updates, has_begun
from irpps_deap.replanning.progress.route_progress import RouteProgress

_FIELDS = fields_of(Part)[1:]
_MOST_DESCRIBED = 50


def _stated(name: str, fields: Mapping, instance: Instance, now: float) -> dict:
    with at(f"update_parts: part {shown(name)}"):
        if not isinstance(fields, Mapping):
            raise InputError(f"expected a mapping of its fields, not {shown(fields)}")
        if "defects" not in fields:
            require_known("part", name, instance.part)
        for field in fields:
            require_known("field", field, [one.name for one in _FIELDS])
        waits = fields.get("after")
        roles = [
            role for one in _FIELDS if (role := role_of(one)) and isinstance(fields.get(one.name), str | date)
        ]
        times = {role.name: read_flag(fields[role.name], role, instance, now) for role in roles}
        part = Part(name, **{"defects": {}, **fields, **times, "after": () if waits is None else waits})
    return {field: getattr(part, field) for field in ("defects", *fields)}


def read_updates(
    updates: Updates | None, instance: Instance, encoding: str | None, now: float = 0
) -> PartFields:
    """Of a Part, only the fields that are not at their default count as given. An empty `after` that is
    given lifts all waits; any other comes back with the old waits that stay.
    """
    if isinstance(updates, str | OsPath):
        return load_part_fields(updates, instance, encoding, known=instance.part, now=now)
    if isinstance(updates, Mapping):
        given = {name: _stated(name, fields, instance, now) for name, fields in updates.items()}
    else:
        with at("update_parts"):
            parts = several(Part, updates or ())
            no_repeats("part", (part.id for part in parts))
        given = {
            part.id: {
                one.name: getattr(part, one.name) for one in _FIELDS if getattr(part, one.name) != one.default
            }
            for part in parts
        }
    ids = {*instance.part, *given}
    for name, fields in given.items():
        if fields.get("after"):
            old = instance.part[name].after if name in instance.part else ()
            fields["after"] = updated_waits(old, fields["after"], ids)
    return given


def released_now(updates: PartFields, instance: Instance, now: float) -> PartFields:
    """A new part with a place and no release sets off from there now, and not at the day's 0."""
    return {
        name: {"release": now, **fields} if fields.get("at") and name not in instance.part else fields
        for name, fields in updates.items()
    }


def updated(instance: Instance, updates: PartFields, keep_modes: bool = False) -> Instance:
    """The instance with new parts and defects. With `keep_modes`, what was known keeps its old form."""
    parts = dict(instance.part)
    for name, fields in updates.items():
        if old := parts.get(name):
            found = {feature: mode for feature, mode in fields["defects"].items() if mode}
            fields = {
                "assumed": [one for one in old.assumed if one not in found],
                **fields,
                "defects": {**old.defects, **found, **(old.defects if keep_modes else {})},
            }
            if keep_modes and fields.get("release", old.release).low > old.release.low:
                del fields["release"]
        parts[name] = old.replace(**fields) if old else Part(name, **fields)
    return instance.replace(parts=parts.values()) if updates else instance


def check_updates(updates: PartFields, before: Instance, work: Sequence[Work]) -> None:
    """Refuse a new defect that comes too late."""
    faults = Faults()
    for name, fields in updates.items():
        begun = {one.feature: one for one in work if one.part == name and one.state != "aborted"}
        old = before.part[name].defects if name in before.part else {}
        for feature in fields["defects"]:
            place = f"part {shown(name)}, feature {shown(feature)}"
            later = next(
                (one for other, one in begun.items() if before.precedence.precedes(feature, other)), None
            )
            if later and feature not in old and feature not in begun:
                faults.add(
                    f"{place}: it must be repaired before {shown(later.feature)}, which "
                    f"{has_begun(later, before)}; --redo that, or enter the rework as a new part"
                )
    faults.check()


def check_waits(whole: Instance, work: Sequence[Work], progress_of: Mapping[str, RouteProgress]) -> None:
    """Refuse a change after which a part that has begun would wait for unfinished work."""
    faults, running = Faults(), {one.part for one in work if one.state == "running"}
    for name, first in {one.part: one for one in reversed(work) if one.state != "aborted"}.items():
        for source in whole.sources[name]:
            if source in running or not progress_of[source].is_complete():
                faults.add(
                    f"part {shown(source)}: it must be repaired before part {shown(name)}, "
                    f"which {has_begun(first, whole)}; enter the rework as a new part"
                )
    faults.check()


def _value_text(part: Part, field: Field, shop: Instance) -> str:
    if (value := getattr(part, field.name)) is None:
        return "none"
    if field.kind is READY_TIME:
        return " to ".join(dict.fromkeys(moment_text(time, shop) for time in value))
    return (
        due_text(value, shop)
        if field.kind is DUE_TIME
        else f"{value:g}"
        if type(value) is float
        else shown(value)
    )


def _differences(old: Part, new: Part, shop: Instance) -> Iterator[str]:
    for feature, mode in new.defects.items():
        if (was := old.defects.get(feature)) != mode:
            yield f"{shown(feature)} is {shown(mode)} ({f'was {shown(was)}' if was else 'a new defect'})"
    for field in (one for one in _FIELDS if one.name not in ("defects", "after", "assumed")):
        if getattr(old, field.name) != getattr(new, field.name):
            yield f"{field.name} {_value_text(new, field, shop)} (was {_value_text(old, field, shop)})"
    for verb, names in (
        ("now waits", [name for name in new.after if name not in old.after]),
        ("no longer waits", [name for name in old.after if name not in new.after]),
        ("still waits", [name for name in old.after if name in new.after and new.after != old.after]),
    ):
        if names:
            yield f"{verb} for {listed(map(shown, names), _MOST_DESCRIBED)}"


def describe_updates(
    before: Instance, after: Instance, named: Collection[str], cancelled: Collection[str]
) -> Iterator[str]:
    """So that a misspelt id shows as the new part that it has become. `named` are the update's parts."""
    new = [part.id for part in after.parts if part.id not in before.part]
    changed = [one.id for one in before.parts if after.part[one.id].replace(assumed=one.assumed) != one]
    seen = {after.order_of[one.id]: None for one in before.parts if one.assumed != after.part[one.id].assumed}
    if not new and not changed and not seen:
        yield "The update changes nothing."
    same = [name for name in named if before.part.get(name) == after.part[name] and name not in cancelled]
    touched = {after.order_of[name] for name in (*new, *changed)}.union(seen)
    same = [*dict.fromkeys(after.order_of[name] for name in same if after.order_of[name] not in touched)]
    for title, names in (
        ("New parts", new),
        ("Changed parts", changed),
        ("Findings replace what was assumed for", list(seen)),
        ("In the update, but as they were", same if new or changed else []),
        ("In the update, but cancelled and so left out", [name for name in named if name in cancelled]),
    ):
        if names:
            yield f"{title}: {listed(map(shown, names))}."
    for name in changed[:_MOST_DESCRIBED]:
        yield f"Part {shown(name)}: {'; '.join(_differences(before.part[name], after.part[name], after))}."
    if rest := changed[_MOST_DESCRIBED:]:
        yield f"And changes to {counted(len(rest), 'more part')}."
    # A quantity has made Q#1 and Q#2 of Q.
    spellings = {folded(key): name for name in before.part for key in (name.partition("#")[0], name)}
    for name in new:
        if twin := spellings.get(folded(name)):
            yield f"{shown(name)} is taken as a new part, though it is spelt almost as {shown(twin)} is."


def describe_assumed(whole: Instance, work: Sequence[Work], cancelled: Collection[str]) -> Iterator[str]:
    """Once a core is stripped, its findings are due."""
    begun = {one.part for one in work if one.state != "aborted"}
    waiting = (one for one in whole.parts if one.assumed and one.id not in begun and one.id not in cancelled)
    if names := {whole.order_of[one.id]: None for one in waiting if begun.intersection(one.after)}:
        yield f"Begun, but with no findings yet, and so planned as usual: {listed(map(shown, names))}."


def describe_repaired(
    updates: PartFields, before: Instance, progress_of: Mapping[str, RouteProgress]
) -> Iterator[str]:
    """A new order under an old id, such as a second "Rush", would otherwise get no work, without a word."""
    listed_again = (
        name for name, fields in updates.items() if any(fields["defects"].values()) and name in before.part
    )
    if names := [name for name in listed_again if progress_of[name].is_complete()]:
        yield (
            f"The update adds no work for {listed(map(shown, names))}, whose repairs have all begun or "
            "ended. A new order or a rework needs a new id."
        )


def as_reported(as_begun: Instance, whole: Instance, records: Sequence[Record]) -> Instance:
    """Where the floor has gone on with a step that only a new failure mode has, that mode holds already."""
    parts = dict(as_begun.part)
    for name in {record.get("part") for record in records} & parts.keys():
        reported = {record.get("operation") for record in records if record.get("part") == name}
        old = {
            step
            for defect in parts[name].defects.items()
            for route in as_begun.routes[defect]
            for step in route
        }
        news = {
            f: m
            for f, m in whole.part[name].defects.items()
            if any((reported - old) & {*r} for r in whole.routes[f, m])
        }
        parts[name] = parts[name].replace(defects={**parts[name].defects, **news})
    return as_begun if parts == as_begun.part else as_begun.replace(parts=parts.values())
