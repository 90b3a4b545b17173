"""What changes the problem during a day: stopped machines, absent people, and new or changed parts."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from os import PathLike as OsPath
from typing import Any, NamedTuple

import attrs

from irpps_deap.errors import Faults, InputError, at, shown, unknown
from irpps_deap.files import PathLike
from irpps_deap.formats.tables.moments import When, read_flag
from irpps_deap.formats.tables.parts import PartFields, load_part_fields
from irpps_deap.model.entities import Part, amount, several
from irpps_deap.model.history import Work
from irpps_deap.model.instance import Instance
from irpps_deap.model.text import listed
from irpps_deap.replanning.trail import Trail

Down = Mapping[str, When | None] | Iterable[str] | str


class Stops(NamedTuple):
    """Each with the time at which it works again, or None."""

    machines: Mapping[str, float | None]
    people: Mapping[str, float | None]

    def halts(self, work: Work) -> bool:
        return work.machine in self.machines or work.staff in self.people

    def rule_out(self, machine: str, person: str | None) -> bool:
        """Whether the one or the other is gone for good."""
        return self.machines.get(machine, 0) is None or self.people.get(person or "", 0) is None


def _split(text: str, known: Collection[str], instance: Instance) -> tuple[str, str | None]:
    # An id may have a colon in it.
    if text in known or ":" not in text:
        return text, None
    # So may a time, as in Washer:1:30.
    splits = [(text[:at], text[at + 1 :]) for at in reversed(range(len(text))) if text[at] == ":"]
    return next((split for split in splits if split[0] in known), splits[-1 if instance.origin else 0])


def _read_stopped(
    keyword: str, given: Down, kind: str, known: Collection[str], instance: Instance, now: float
) -> dict[str, float | None]:
    entries: Any = (
        given.items() if isinstance(given, Mapping) else [given] if isinstance(given, str) else given
    )
    stopped: dict[str, float | None] = {}
    for entry in entries:
        with at(f"{keyword} {shown(entry)}"):
            name, when = _split(entry, known, instance) if isinstance(entry, str) else entry
            until = None if when is None else read_flag(when, "until", instance, after=now)
            if name not in known:
                raise InputError(unknown(kind, name, known))
            if until is not None and amount(until) < now:
                raise InputError(f"{until:g} is before now ({now:g}); give the time at which it works again")
            if stopped.setdefault(name, until) != until:
                raise InputError(f"the {kind} is given twice, with different times")
    return stopped


def read_down(down: Down, instance: Instance, now: float) -> dict[str, float | None]:
    kind = "machine or person" if instance.staff else "machine"
    return _read_stopped("down", down, kind, [*instance.machine, *instance.person], instance, now)


def read_stops(down: Down, absent: Down, instance: Instance, now: float) -> Stops:
    """In `down`, an id that a machine and a person share is the machine's."""
    either = read_down(down, instance, now)
    machines = {name: either.pop(name) for name in list(either) if name in instance.machine}
    for name, until in _read_stopped("absent", absent, "person", instance.person, instance, now).items():
        if either.setdefault(name, until) != until:
            raise InputError(f"absent {shown(name)}: the person is given twice, with different times")
    return Stops(machines, either)


def read_updates(
    updates: PathLike | Iterable[Part] | None, instance: Instance, encoding: str | None, now: float = 0
) -> PartFields:
    """Of a Part, only the fields that are not at their default count as given."""
    if isinstance(updates, str | OsPath):
        return load_part_fields(updates, instance, encoding, known=instance.part, now=now)
    given = attrs.fields(Part)[1:]
    return {
        part.id: {
            one.name: getattr(part, one.name) for one in given if getattr(part, one.name) != one.default
        }
        for part in several(Part, updates or ())
    }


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
            fields = fields | {
                "defects": {**old.defects, **fields["defects"], **(old.defects if keep_modes else {})}
            }
            if keep_modes and fields.get("release", old.release).low > old.release.low:
                del fields["release"]
        parts[name] = attrs.evolve(old, **fields) if old else Part(name, **fields)
    return instance.replace(parts=parts.values()) if updates else instance


def check_updates(updates: PartFields, before: Instance, work: Sequence[Work]) -> None:
    """Refuse a change to a repair that has begun, and a new defect that comes too late."""
    faults = Faults()
    for name, fields in updates.items():
        begun = {one.feature: one for one in work if one.part == name and one.state != "aborted"}
        old = before.part[name].defects if name in before.part else {}
        for feature, mode in fields["defects"].items():
            place = f"part {shown(name)}, feature {shown(feature)}"
            later = next(
                (one for other, one in begun.items() if before.precedence.precedes(feature, other)), None
            )
            if feature in begun and old.get(feature, mode) != mode:
                faults.add(
                    f"{place}: its repair as {shown(old[feature])} {_has_begun(begun[feature])}, "
                    f"so it cannot become {shown(mode)}"
                )
            elif later and feature not in old and feature not in begun:
                faults.add(
                    f"{place}: it must be repaired before {shown(later.feature)}, which {_has_begun(later)}; "
                    "enter the rework as a new part"
                )
    faults.check()


def check_waits(whole: Instance, work: Sequence[Work], trail_of: Mapping[str, Trail]) -> None:
    """Refuse a change after which a part that has begun would wait for unfinished work."""
    faults, running = Faults(), {one.part for one in work if one.state == "running"}
    for name, first in {one.part: one for one in reversed(work) if one.state != "aborted"}.items():
        for source in whole.sources[name]:
            if source in running or not trail_of[source].is_complete():
                faults.add(
                    f"part {shown(source)}: it must be repaired before part {shown(name)}, "
                    f"which {_has_begun(first)}; enter the rework as a new part"
                )
    faults.check()


def describe_updates(before: Instance, after: Instance) -> Iterator[str]:
    """So that a misspelt id shows as the new part that it has become."""
    new = [part.id for part in after.parts if part.id not in before.part]
    changed = [part.id for part in before.parts if after.part[part.id] != part]
    for title, names in (("New parts", new), ("Changed parts", changed)):
        if names:
            yield f"{title}: {listed(map(shown, names))}."


def _has_begun(work: Work) -> str:
    return f"{'is taken to have begun' if work.assumed == 'all' else 'began'} at {work.start:g}"
