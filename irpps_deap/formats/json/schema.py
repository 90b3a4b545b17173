"""The keys and types of the JSON formats. The model checks the values."""

from collections.abc import Sequence
from functools import cache
from typing import Any, Literal, NotRequired, get_args, get_type_hints

from pydantic import ConfigDict, FiniteFloat, TypeAdapter, ValidationError, with_config
from typing_extensions import TypedDict, is_typeddict

from irpps_deap.errors import InputError, shown, unknown
from irpps_deap.model.shop.fields import fields_of
from irpps_deap.model.shop.instance import Instance

closed = with_config(ConfigDict(extra="forbid", strict=True))
# Other programs may add to a result.
extensible = with_config(ConfigDict(extra="allow", strict=True))


@closed
class UnitsJson(TypedDict, total=False):
    time: str
    energy: str
    power: str


def _shape_of(entity: type, **others: Any) -> Any:
    """From its declared fields."""
    keys = {}
    for field in fields_of(entity):
        kind = list[_shape_of(field.kind.members)] if field.kind.members else field.kind.json  # type: ignore[misc]
        kind = kind | None if field.default is None and kind is not Any else kind
        keys[field.key] = kind if field.is_required else NotRequired[kind]
    return closed(TypedDict(f"{entity.__name__}Json", keys | others))  # type: ignore[operator]


InstanceJson = _shape_of(Instance, format=str, units=NotRequired[UnitsJson])


@extensible
class RowJson(TypedDict):
    part: str
    feature: str
    operation: str
    machine: str
    start: Any
    end: Any


@extensible
class TermsJson(TypedDict, total=False):
    option: str | None
    also: list[str]
    batch: int | None


@extensible
class SolutionJson(TypedDict):
    objectives: dict[str, Any]
    schedule: list[RowJson]


@extensible
class SettingsJson(TypedDict):
    risk: Any
    objectives: NotRequired[list[str]]
    own_objectives: NotRequired[list[str]]
    from_evaluate: NotRequired[list[str]]
    constraints: NotRequired[list[str]]
    delay: NotRequired[bool]
    ranking: NotRequired[str]
    decoder: NotRequired[str]
    aliases: NotRequired[dict[str, Any]]


@extensible
class StatisticsJson(TypedDict, total=False):
    generations: FiniteFloat
    seconds: FiniteFloat
    uncalled: list[str]
    violations: dict[str, FiniteFloat]


@extensible
class WorkJson(RowJson):
    state: Literal["done", "running", "aborted"]
    assumed: Literal["all", "times", "start", "end"] | None
    relief: NotRequired[list[list[Any]]]


@extensible
class StoppageJson(TypedDict):
    kind: Literal["machine", "person"]
    id: str
    begin: Any
    until: Any
    announced: NotRequired[bool]


@extensible
class HistoryJson(TypedDict):
    instance: dict[str, Any]
    now: Any
    work: list[WorkJson]
    down: dict[str, Any]
    absent: NotRequired[dict[str, Any]]
    stoppages: NotRequired[list[StoppageJson]]
    held: NotRequired[dict[str, Any]]
    replaced: NotRequired[list[str]]
    cancelled: NotRequired[list[str]]
    earlier_results: NotRequired[list[str]]
    followed: list[list[Any]]
    weights: NotRequired[list[Any]]
    promised: NotRequired[dict[str, Any]]
    rush: NotRequired[list[str]]
    frozen: NotRequired[list[list[Any]]]
    frozen_until: NotRequired[Any]
    pinned: NotRequired[list[list[str]]]
    not_before: NotRequired[list[list[Any]]]
    timed: NotRequired[list[list[str]]]
    overtime: NotRequired[list[StoppageJson]]
    carry_on: SolutionJson | None
    notes: list[str]


@extensible
class ResultJson(TypedDict):
    format: str
    instance: dict[str, Any]
    settings: SettingsJson
    statistics: NotRequired[StatisticsJson]
    bounds: NotRequired[dict[str, FiniteFloat]]
    history: NotRequired[HistoryJson]
    solutions: list[SolutionJson]


_EXPECTED = {
    "string_type": "text in quotes",
    "list_type": "a list in [ ]",
    "dict_type": "an object in { }",
    "bool_type": "true or false",
    "int_type": "a whole number",
    "float_type": "a number",
}
_adapter = cache(TypeAdapter)


def check_shape(shape: Any, document: Any) -> None:
    """Raise InputError for the first wrong key or type."""
    try:
        _adapter(shape).validate_python(document)
    except ValidationError as failure:
        errors = failure.errors(include_url=False)
        # A misspelt key is also a missing one; the spelling is the cause.
        error = next((e for e in errors if e["type"] == "extra_forbidden"), errors[0])
        path = error["loc"]
        if error["type"] == "extra_forbidden":
            path, cause = path[:-1], unknown("key", path[-1], _keys_at(shape, path[:-1]))
        elif error["type"] == "missing":
            path, cause = path[:-1], f"the key {shown(path[-1])} is missing"
        elif error["type"] in _EXPECTED:
            cause = f"expected {_EXPECTED[error['type']]}, not {shown(error['input'])}"
        else:
            cause = error["msg"]
        raise InputError(f"{_place(document, path)}: {cause}") from None


def _keys_at(shape: Any, path: Sequence[int | str]) -> list[str]:
    for step in path:
        shape = get_type_hints(shape)[str(step)] if is_typeddict(shape) else get_args(shape)[-1]
    return list(get_type_hints(shape))


def entry_place(key: str, index: int, entry: Any) -> str:
    """A list member's place, with its id if it has one: `machines[2] ('M3')`."""
    name = entry.get("id") if isinstance(entry, dict) else None
    return f"{key}[{index}]" + (f" ({shown(name)})" if isinstance(name, str) else "")


def _place(document: Any, path: Sequence[int | str]) -> str:
    steps: list[str] = []
    for step in path:
        try:
            document = document[step]
        except (LookupError, TypeError):
            break
        steps.append(entry_place(steps.pop(), step, document) if isinstance(step, int) else step)
    return ": ".join(steps) or "top level"
