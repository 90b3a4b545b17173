"""What a user says has changed during a day, as given. Its readers are in the files beside this one."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

from irpps_deap.dates.showing import moment_text
from irpps_deap.errors import InputError, shown
from irpps_deap.files import PathLike
from irpps_deap.model.results.history import Work
from irpps_deap.model.shop.entities import Part
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.tariff import Tariff

Ids = Iterable[str] | str
# Ids, each with a value: a mapping, pairs, or texts such as "Lathe:8".
Entries = Mapping[str, Any] | Iterable[str | tuple[str, Any]] | str
Updates = PathLike | Iterable[Part] | Mapping[str, Mapping[str, Any]]


class Events(NamedTuple):
    """The keywords of `replan` that have these names."""

    down: Entries = ()
    absent: Entries = ()
    update_parts: Updates | None = None
    cancel: Ids = ()
    drop: Entries = ()
    hold: Entries = ()
    lift: Ids = ()
    tariff: Tariff | None = None
    shop: Instance | PathLike | None = None
    overtime: Entries = ()
    redo: Entries = ()
    back: Entries = ()
    takeover: bool = True


def each(given: Any) -> list[Any]:
    """The entries of a mapping or a list, or a lone one."""
    if isinstance(given, Mapping):
        return list(given.items())
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def split(entry: Any, known: Collection[str]) -> tuple[str, Any]:
    """An entry's id, and its value or None."""
    if not isinstance(entry, str):
        if not isinstance(entry, tuple | list) or len(entry) != 2 or not isinstance(entry[0], str):
            raise InputError("expected a text, or a pair of an id and a value")
        return entry[0], entry[1]
    # An id may have a colon in it.
    if entry in known or ":" not in entry:
        return entry, None
    # So may a time, as in Washer:1:30.
    splits = [(entry[:at], entry[at + 1 :]) for at in reversed(range(len(entry))) if entry[at] == ":"]
    return next((one for one in splits if one[0] in known), splits[-1])


def check_not_past(until: float, shop: Instance, now: float, advice: str) -> None:
    if until < now:
        raise InputError(f"{moment_text(until, shop)} is before now ({moment_text(now, shop)}); {advice}")


def has_begun(work: Work, shop: Instance) -> str:
    verb = "is taken to have begun" if work.assumed == "all" else "began"
    return f"{verb} at {moment_text(work.start, shop)}"


def place(keyword: str, entry: object) -> str:
    return f"{keyword} {shown(entry)}"
