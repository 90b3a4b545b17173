"""Machines that are down and people who are absent: now, or from a time to a time that is still to come."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import attrs

from irpps_deap.dates.points import TODAY, is_a_whole_day, read_flag
from irpps_deap.dates.reading import read_clock_time
from irpps_deap.dates.roles import END_OF, FROM, UNTIL
from irpps_deap.dates.showing import moment_text
from irpps_deap.errors import InputError, at, require_known, shown
from irpps_deap.model.results.history import History, Stoppage, Work
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.rules import Calendar
from irpps_deap.model.text import listed
from irpps_deap.replanning.events.entries import Events, check_not_past, each, place, split

Owner = tuple[str, str]  # "machine" or "person", and an id.
_WITHOUT_DOTS = re.compile(r"(\d\d?(?::\d\d)?) *(?:-|–|to) *(\d\d?(?::\d\d)?)")


class Stops(NamedTuple):
    """What stands still now, each with the time at which it works again, or None."""

    machines: Mapping[str, float | None]
    people: Mapping[str, float | None]

    @classmethod
    def of(cls, stoppages: Sequence[Stoppage]) -> "Stops":
        machines = {one.id: one.until for one in stoppages if one.kind == "machine"}
        return cls(machines, {one.id: one.until for one in stoppages if one.kind == "person"})

    def halts(self, machine: str, people: Iterable[str]) -> bool:
        return machine in self.machines or any(one in self.people for one in people)

    def rule_out(self, machine: str, person: str | None) -> bool:
        """Whether the one or the other is gone for good."""
        return self.machines.get(machine, 0) is None or self.people.get(person or "", 0) is None


def spans_of(value: Any) -> list[tuple[Any, Any]]:
    """The (from, until) pairs of an entry's value. A from of None is now."""
    if isinstance(value, str) and len(ends := re.split(r"\.{2,}|…", value)) == 2:
        return [(ends[0].strip() or None, ends[1].strip() or None)]
    if isinstance(value, str) and (found := _WITHOUT_DOTS.fullmatch(value.strip())):
        raise InputError(f"type a period with two dots, as in {found[1]}..{found[2]}")
    if not isinstance(value, tuple | list):
        return [(None, value)]
    pairs = value if all(isinstance(one, tuple | list) for one in value) else [value]
    if any(len(pair) != 2 for pair in pairs):
        raise InputError("expected a time, a pair (from, until) or a list of such pairs")
    return [tuple(pair) for pair in pairs]


def period_of(begin: Any, until: Any, shop: Instance, now: float) -> tuple[float, float | None]:
    start = now if begin is None else read_flag(begin, FROM, shop, now)
    if until is None:
        if start > now:
            raise InputError("a stoppage that is still to come needs an end; give a late one if it has none")
        return start, None
    # From a day to a day includes the last, as a holiday does.
    role = END_OF if is_a_whole_day(begin, shop) and is_a_whole_day(until, shop) else UNTIL
    # A clock time follows the start, but "tomorrow" is seen from now.
    end = read_flag(until, role, shop, now if TODAY.fullmatch(str(until).strip()) else start)
    if begin is not None and end <= start:
        raise InputError(f"{moment_text(end, shop)} is not after {moment_text(start, shop)}")
    if shop.origin and read_clock_time(str(begin)):
        check_not_past(end, shop, now, "for a later day, name it, as in 'Tue 06:00..08:00'")
    return start, end


def read_stoppages(events: Events, before: History, now: float) -> list[Stoppage]:
    """In `down`, an id that a machine and a person share is the machine's."""
    shop, found = before.instance, dict[Stoppage, None]()
    untils: dict[Owner, float | None] = {}
    either = "machine or person" if shop.staff else "machine", [*shop.machine, *shop.person]
    for keyword, (noun, known) in (("down", either), ("absent", ("person", list(shop.person)))):
        for entry in each(getattr(events, keyword)):
            with at(place(keyword, entry)):
                name, value = split(entry, known)
                require_known(noun, name, known)
                kind: Literal["machine", "person"]
                kind = "machine" if keyword == "down" and name in shop.machine else "person"
                for span in spans_of(value):
                    one = Stoppage(kind, name, *period_of(*span, shop, now))
                    if one.begin <= now and one not in before.announced:
                        if one.until is not None:
                            check_not_past(one.until, shop, now, "give the time at which it works again")
                        if untils.setdefault((kind, name), one.until) != one.until:
                            raise InputError(f"the {kind} is given twice, with different times")
                    found[one] = None
    return list(found)


def announced(
    before: History, given: Sequence[Stoppage], lifted: Collection[Owner], now: float
) -> tuple[Stoppage, ...]:
    """The day's stoppages that were known beforehand. Lifting one that has begun ends it now."""
    kept = []
    for one in before.announced:
        if one[:2] not in lifted or one in given or (one.until or 0) <= now:
            kept.append(one)
        elif one.begin < now:
            kept.append(one._replace(until=now))
    return tuple(dict.fromkeys([*kept, *(one for one in given if one.begin > now)]))


def sudden(
    before: History, given: Sequence[Stoppage], lifted: Collection[Owner], work: Sequence[Work], now: float
) -> tuple[list[Stoppage], list[Stoppage]]:
    """The day's other stoppages: those that are over, and those in force.

    A machine stays down and a person absent until their time, unless they have worked since.
    """
    since = [one for one in set(work) - set(before.work) if one.start >= before.now]
    new = {one[:2]: one for one in given if one.begin <= now and one not in before.announced}
    over, in_force = [], []
    for one in before.stoppages:
        if one in before.announced:
            continue
        if one.until is not None and one.until <= before.now:
            over.append(one)
            continue
        starts = [
            w.start for w in since if one.id in ([w.machine] if one.kind == "machine" else w.terms.crew)
        ]
        end = min([*starts, *([] if one.until is None else [one.until])], default=None)
        if one[:2] in new and (end is None or (end >= now and not starts)):
            in_force.append(one._replace(until=new.pop(one[:2]).until))
        elif end is not None and end <= now:
            over.append(one._replace(until=end))
        elif one[:2] in lifted:
            over.append(one._replace(until=now))
        else:
            in_force.append(one)
    return over, [*in_force, *new.values()]


def describe_stoppages(stoppages: Sequence[Stoppage], shop: Instance, now: float) -> Iterator[str]:
    for one in stoppages:
        if one.until is not None and one.until < now:
            continue
        state = "down" if one.kind == "machine" else "absent"
        begin = f" from {moment_text(one.begin, shop)}" if one.begin > now else ""
        end = "for good" if one.until is None else f"until {moment_text(one.until, shop)}"
        yield f"{shown(one.id)} is {state}{begin} {end}."


def describe_work_while_stopped(
    stoppages: Sequence[Stoppage], work: Sequence[Work], shop: Instance
) -> Iterator[str]:
    """A stoppage that is entered late does not undo what was reported or assumed since it began."""
    for one in stoppages:
        own = (w for w in work if one.id in ([w.machine] if one.kind == "machine" else w.terms.crew))
        if done := [w for w in own if w.state == "done" and w.end.high > one.begin]:
            yield (
                f"Counted as done, though {shown(one.id)} stopped at {moment_text(one.begin, shop)}: "
                f"{listed(map(str, done))}. If that is wrong, say in the progress what was done."
            )


def with_closures(shop: Instance, old: Sequence[Stoppage], new: Sequence[Stoppage]) -> Instance:
    """`shop`, which is closed during the `old` stoppages, closed during the `new` ones instead."""
    if set(old) == set(new):
        return shop
    calendars = dict(shop.calendar)
    owners: dict[str, dict] = {"machine": dict(shop.machine), "person": dict(shop.person)}
    for kind, name in dict.fromkeys(one[:2] for one in (*old, *new)):
        owner, suffix = owners[kind][name], f"(stoppages of {kind} {name})"
        usual = owner.calendar
        if usual and any(one[:2] == (kind, name) for one in old):
            # Its own calendar is named after the usual one, which is how to find that again.
            del calendars[usual]
            usual = usual.removesuffix(suffix).removesuffix(" ") or None
        own = usual
        if closed := [(one.begin, one.until) for one in new if one[:2] == (kind, name)]:
            own = f"{usual} {suffix}" if usual else suffix
            base = calendars[usual] if usual else Calendar(own)
            calendars[own] = base.replace(id=own, closed=[*base.closed, *closed])
        owners[kind][name] = attrs.evolve(owner, calendar=own)
    return shop.replace(
        calendars=calendars.values(), machines=owners["machine"].values(), staff=owners["person"].values()
    )
