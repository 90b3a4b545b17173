"""Checks of single values, which also convert them."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

import attrs
from attrs import Attribute

from irpps_deap.errors import InputError, shown
from irpps_deap.model.interval import Interval, IntervalLike, finite
from irpps_deap.model.size_limits import LARGEST_NUMBER

T = TypeVar("T")


def identifier(value: Any) -> str:
    if not isinstance(value, str) or not value:
        raise InputError(f"an id must be text and not empty, but is {shown(value)}")
    return str(value)


def amount(value: Any) -> float:
    """A time, power, energy or priority."""
    number = finite(value)
    if number < 0:
        raise InputError(f"must not be negative, but is {number:.12g}")
    if number > LARGEST_NUMBER:
        raise InputError(f"{number:g} is over the limit of {LARGEST_NUMBER:g}")
    return number


def time_interval(value: IntervalLike) -> Interval:
    interval = Interval.of(value)
    for end in interval:
        amount(end)
    return interval


def no_repeats(kind: str, names: Iterable[object]) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise InputError(f"{kind} {shown(name)} is repeated")
        seen.add(name)


def naming_errors(_: type, fields: list[Attribute]) -> list[Attribute]:
    """A field transformer: an error from a field's converter names the field."""

    def named(name: str, convert: Any) -> Callable[[Any], Any]:
        def converter(value: Any) -> Any:
            try:
                return convert(value)
            except InputError as error:
                raise InputError(f"{name}: {error}") from None

        return converter

    return [one.evolve(converter=named(one.name, one.converter)) for one in fields]


def several(kind: type[T], values: Iterable[T]) -> tuple[T, ...]:
    """`values` as a tuple, if they are all of one class."""
    members: Any = tuple(values) if isinstance(values, Iterable) else (None,)
    if not all(isinstance(member, kind) for member in members):
        raise InputError(f"expected a list of {kind.__name__}, not {shown(values)}")
    return members


def set_fields(self: Any, state: Mapping[str, Any]) -> None:
    """A `__setstate__` for attrs classes. What an earlier release pickled lacks the later fields."""
    for one in attrs.fields(type(self)):
        value = state.get(one.name, one.default)
        if one.name not in state:
            if hasattr(value, "factory"):
                value = value.factory(self) if value.takes_self else value.factory()
            value = one.converter(value) if one.converter else value
        object.__setattr__(self, one.name, value)
