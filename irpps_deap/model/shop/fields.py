"""Declaring a field of the shop. Its checks, JSON, tables, units and format version follow from that."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import datetime
from functools import cache, partial
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self

import attrs

from irpps_deap.errors import InputError, shown
from irpps_deap.model.checks import T, amount, identifier, naming_errors, set_fields, several, time_interval
from irpps_deap.model.interval import Interval

ZERO = Interval(0)
# A span is a length of time, and a moment is counted from time 0.
Quantity = Literal["span", "moment", "power", "energy"]
Money = Literal["each", "per time"]


class Kind(NamedTuple):
    convert: Callable[[Any], Any]
    json: Any = Any  # Its type in a JSON file, where `convert` would take more.
    cell: Literal["id", "ids", "lists", "family", "flag", "number", "interval"] | None = None  # Or no column.
    quantity: Quantity | None = None
    money: Money | None = None
    members: type | None = None  # Of a list of entities.


def _flag(value: Any) -> bool:
    if value not in (True, False):
        raise InputError(f"expected true or false, not {shown(value)}")
    return bool(value)


def identifiers(values: str | Iterable[str]) -> tuple[str, ...]:
    return (identifier(values),) if isinstance(values, str) else tuple(map(identifier, values))


def _id_lists(values: Iterable[str | Iterable[str]]) -> tuple[tuple[str, ...], ...]:
    lists = tuple(
        tuple(dict.fromkeys(identifiers(one))) for one in ([values] if isinstance(values, str) else values)
    )
    if not all(lists):
        raise InputError(f"list {lists.index(()) + 1} is empty")
    return lists


def _count(value: Any) -> int:
    if not (number := amount(value)).is_integer():
        raise InputError(f"expected a whole number, not {number:g}")
    return int(number)


ID = Kind(identifier, str, "id")
IDS = Kind(identifiers, list[str], "ids")
ID_LISTS = Kind(_id_lists, list[list[str]], "lists")
FAMILY = Kind(identifier, str, "family")  # An id that no table lists.
FLAG = Kind(_flag, bool, "flag")
NUMBER = Kind(amount, cell="number")
COUNT = Kind(_count, cell="number")
POWER = NUMBER._replace(quantity="power")
ENERGY = NUMBER._replace(quantity="energy")
COST = NUMBER._replace(money="each")
RATE = NUMBER._replace(money="per time")
LENGTH = NUMBER._replace(quantity="span")
DURATION = Kind(time_interval, cell="interval", quantity="span")
DUE_TIME = NUMBER._replace(quantity="moment")  # A date alone means the end of that day,
READY_TIME = DURATION._replace(quantity="moment")  # and here its start.


def list_of(members: type, convert: Callable[[Any], Any] | None = None) -> Kind:
    return Kind(convert or partial(several, members), members=members)


class Entity:
    """The base of a class with declared fields. It is decorated with `entity`."""

    __slots__ = ()

    if TYPE_CHECKING:  # Fields convert what they are given, so they take more than their own types.

        def __init__(self, *values: Any, **named: Any) -> None: ...

    def replace(self, **changes: Any) -> Self:
        return attrs.evolve(self, **changes)  # type: ignore[misc]


_fields: dict[type, tuple["Field", ...]] = {}


def entity(kind: type[T]) -> type[T]:
    kind = attrs.frozen(kind, field_transformer=naming_errors)
    kind.__setstate__ = set_fields  # type: ignore[attr-defined]
    own = (one for one in attrs.fields(kind) if Field in one.metadata)  # type: ignore[arg-type]
    _fields[kind] = tuple(one.metadata[Field]._replace(name=one.name) for one in own)
    return kind


class Field(NamedTuple):
    kind: Kind
    default: Any
    since: int  # The first version of the file formats that has it.
    refers: str | None  # Its ids are those of a "machine", a "person", a "part" or a "calendar".
    title: str  # Of its column, if that is not its name.
    note: str  # Shown on pointing at that column's header.
    aliases: tuple[str, ...]  # Other headers, in lower case and with no spaces.
    kin: tuple[str, ...]  # Headers that may mean it, but too loosely to be read as it.
    name: str = ""

    @property
    def key(self) -> str:
        """In JSON. Python spells `from` as `from_`."""
        return self.name.rstrip("_")

    @property
    def column(self) -> str:
        return self.title or self.key

    @property
    def is_required(self) -> bool:
        return self.default is attrs.NOTHING


def declared(
    kind: Kind,
    note: str = "",
    *,
    default: Any = attrs.NOTHING,
    since: int = 1,
    refers: str | None = None,
    title: str = "",
    aliases: tuple[str, ...] = (),
    kin: tuple[str, ...] = (),
) -> Any:
    """A field of an Entity. One whose default is None may be None."""
    convert = (
        (lambda value: None if value is None else kind.convert(value)) if default is None else kind.convert
    )
    field = Field(kind, default, since, refers, title, note, aliases, kin)
    return attrs.field(converter=convert, default=default, metadata={Field: field})


def fields_of(owner: type) -> tuple[Field, ...]:
    return next(_fields[kind] for kind in owner.__mro__ if kind in _fields)


@cache
def newest_version(owner: type) -> int:
    nested = (newest_version(one.kind.members) for one in fields_of(owner) if one.kind.members)
    return max(*(one.since for one in fields_of(owner)), *nested, 1)


def versions_used(owner: Any, fields: Iterable[Field]) -> Iterator[int]:
    """The version of each of these fields that is in use, and of those of their members."""
    for field in fields:
        value, members = getattr(owner, field.name), field.kind.members
        if field.since > 1 and value != field.default:
            yield field.since
        if members and newest_version(members) > field.since:
            later = [one for one in fields_of(members) if one.since > field.since or one.kind.members]
            for member in value:
                yield from versions_used(member, later)


def as_json(value: Any) -> Any:
    """An entity without the fields that have their default, or one of its values."""
    if isinstance(value, Entity):
        fields = ((one, getattr(value, one.name)) for one in fields_of(type(value)))
        return {one.key: as_json(member) for one, member in fields if member != one.default}
    if isinstance(value, Interval) and value.width == 0:
        return as_json(value.low)
    if isinstance(value, tuple):
        return [as_json(member) for member in value]
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, datetime):
        return value.isoformat(timespec="auto" if value.second or value.microsecond else "minutes")
    return int(value) if isinstance(value, float) and value.is_integer() else value


@cache
def _referring(owner: type) -> list[Field]:
    return [
        one for one in fields_of(owner) if one.refers or (one.kind.members and _referring(one.kind.members))
    ]


def references(owner: Any) -> Iterator[tuple[str, str]]:
    """The ids that an entity and its members name, each behind what it is the id of."""
    for field in _referring(owner.__class__):
        value = getattr(owner, field.name)
        value = sum(value, ()) if field.kind is ID_LISTS else value
        for member in value if isinstance(value, tuple) else filter(None, [value]):
            yield from [(field.refers, member)] if field.refers else references(member)
