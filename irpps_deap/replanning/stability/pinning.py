"""Operations that stay on one machine, through later replans too."""

from collections.abc import Iterable, Sequence
from typing import Any

from irpps_deap.dates.points import read_flag
from irpps_deap.dates.roles import UNTIL
from irpps_deap.errors import InputError, at, shown, unknown
from irpps_deap.model.results.history import History, Step
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.text import listed
from irpps_deap.replanning.events.entries import check_not_past

# PART, PART:OPERATION, or that with a machine or person, as text or as a tuple. A text may end with @TIME.
# "none" lifts all earlier pins.
Pins = Iterable[str | Sequence[str]] | str
_LIFT = "none"


def _split(text: str, instance: Instance) -> list[str]:
    """An id may have a colon in it."""
    found = []
    for known in (instance.part, instance.operation):
        ends = [end for end in range(len(text), 0, -1) if text[end : end + 1] in ("", ":")]
        end = next((end for end in ends if text[:end] in known), min(ends, default=0))
        found.append(text[:end])
        if not (text := text[end + 1 :]):
            return found
    return [*found, text]


def _usable(instance: Instance, part: str, operation: str) -> list[str]:
    fitting = instance.choices_for(part, operation) if operation in instance.operation else ()
    return [*dict.fromkeys(instance.choices[operation][index][0].machine for index in fitting)]


def _pinned(ids: Sequence[str], instance: Instance, plan: Sequence[Step]) -> list[Step]:
    if not 1 <= len(ids) <= 3:
        raise InputError("expected a part, perhaps an operation, and perhaps a machine or person")
    part, operation, machine = (*ids, None, None)[:3]
    if part not in instance.part:
        raise InputError(unknown("part", part, instance.part))
    own = [step for step in plan if step[0] == part]
    if not (chosen := [step for step in own if operation in (None, step[2])]):
        left = (
            f"its plan has {listed(shown(step[2]) for step in own)} left" if own else "all its work has begun"
        )
        if own and operation in instance.machine and operation not in instance.operation:
            raise InputError(f"name the operation before the machine, as in PART:OPERATION:MACHINE; {left}")
        raise InputError(f"there is nothing to pin: {left}")
    person, (operation, usable) = None, (chosen[0][2], _usable(instance, ids[0], chosen[0][2]))
    if machine and machine not in usable and machine in instance.person:
        person, places = (
            machine,
            [
                one.machine
                for one, who in instance.choices[operation]
                if who == machine and one.machine in usable
            ],
        )
        if not places:
            raise InputError(f"{shown(person)} is not listed for {shown(operation)}")
        machine = chosen[0][3] if chosen[0][3] in places else places[0]
    if machine and machine not in usable:
        raise InputError(
            f"{shown(operation)} can run on {listed(map(shown, usable))}, not on {shown(machine)}"
        )
    pins = {step[:3]: (*step[:3], machine or step[3], *filter(None, [person])) for step in chosen}
    if split := next((step for step in chosen if not machine and pins[step[:3]][3] != step[3]), None):
        raise InputError(
            f"its route has {shown(split[2])} on two machines; name one, as in PART:OPERATION:MACHINE"
        )
    return list(pins.values())


def read_times(
    given: Pins, before: History | None, instance: Instance, now: float
) -> tuple[list[Any], dict[tuple[str, str], float]]:
    """The entries without their times, and the time of each operation that is pinned to one."""
    entries: list[Any] = [given] if isinstance(given, str) else list(given)
    times = {key: before.not_before[key] for key in before.timed} if before and _LIFT not in entries else {}
    for index, entry in enumerate(entries):
        if (
            isinstance(entry, str)
            and "@" in entry.removeprefix(_split(entry, instance)[0])
            and _split(entry, instance)[-1] not in {*instance.operation, *instance.machine, *instance.person}
        ):
            with at(f"pin {shown(entry)}"):
                entries[index], _, text = entry.rpartition("@")
                if len(ids := _split(entries[index], instance)) < 2:
                    raise InputError("name the operation too, as in PART:OPERATION@TIME")
                times[ids[0], ids[1]] = time = read_flag(
                    text.strip(), UNTIL._replace(name="time"), instance, now
                )
                check_not_past(time, instance, now, "give the time at which it is to start")
    return entries, {key: time for key, time in times.items() if time >= now}


def read_pins(
    given: Pins, earlier: Sequence[Step], instance: Instance, plan: Sequence[Step], notes: list[str]
) -> tuple[Step, ...]:
    """The pins in force: a part, a feature, an operation and a machine. `plan` is the old one, patched."""
    entries = [given] if isinstance(given, str) else list(given)
    pins: dict[Step, Step] = {}
    if _LIFT in entries and _LIFT not in instance.part:
        entries, earlier = [entry for entry in entries if entry != _LIFT], ()
    for entry in entries:
        with at(f"pin {shown(entry)}"):
            for pin in _pinned(_split(entry, instance) if isinstance(entry, str) else entry, instance, plan):
                if pins.setdefault(pin[:3], pin) != pin:
                    raise InputError(f"it is pinned to {shown(pins[pin[:3]][3])} too")
    left = {step[:3] for step in plan}
    for pin in earlier:
        able = {(one.machine, who)[: len(pin) - 3] for one, who in instance.choices.get(pin[2], ())}
        if pin[3] in _usable(instance, pin[0], pin[2]) and pin[3:] in able and pin[:3] in left:
            pins.setdefault(pin[:3], pin)
        elif pin[:3] in left and pin[:3] not in pins:
            notes.append(f"No longer pinned, since it cannot run there: {pin_text(pin)}.")
    if pins:
        notes.append(f"Pinned: {listed(map(pin_text, pins.values()))}.")
    return tuple(pins.values())


def pin_text(pin: Step) -> str:
    return f"{shown(pin[2])} of part {shown(pin[0])} on {' with '.join(map(shown, pin[3:]))}"
