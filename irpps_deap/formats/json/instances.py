"""Instances from JSON, by their declared fields."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from irpps_deap.errors import InputError, note, unknown
from irpps_deap.formats.json.documents import check_format
from irpps_deap.formats.json.schema import InstanceJson, check_shape, entry_place
from irpps_deap.model.shop.fields import fields_of
from irpps_deap.model.shop.instance import INSTANCE_FORMAT, NEWEST_VERSION, Instance
from irpps_deap.model.shop.rules import Calendar
from irpps_deap.model.size_limits import MOST, check_count

T = TypeVar("T")


def each_of(owner: dict[str, Any], key: str, make: Callable[..., T]) -> tuple[T, ...]:
    made = []
    for index, entry in enumerate(owner.get(key, ())):
        try:
            made.append(make(**entry))
        except InputError as error:
            raise InputError(f"{entry_place(key, index, entry)}: {error}") from None
    return tuple(made)


def _entity(entity: type, /, **entry: Any) -> Any:
    if entity is Calendar and entry.get("open") == []:
        raise InputError("it never opens: there is no window in 'open'")
    values = {}
    for field in fields_of(entity):
        if field.key in entry:
            members = field.kind.members
            values[field.name] = (
                each_of(entry, field.key, partial(_entity, members)) if members else entry[field.key]
            )
    return entity(**values)


def _with_known_helpers(document: dict[str, Any]) -> dict[str, Any]:
    """A list in `also` offers a choice, which stands as long as one of its people is on the staff."""
    staff, strangers = {one["id"] for one in document.get("staff", ())}, dict[str, None]()

    def known(pool: list[str]) -> list[str]:
        strangers.update(
            dict.fromkeys(name for name in pool if name not in staff and staff.intersection(pool))
        )
        return [name for name in pool if name in staff] or pool

    def cleaned(option: dict[str, Any]) -> dict[str, Any]:
        return option | {"also": list(map(known, option["also"]))} if "also" in option else option

    operations = [one | {"options": list(map(cleaned, one["options"]))} for one in document["operations"]]
    for name in strangers:
        note(f"also: {unknown('person', name, sorted(staff))} is left out of the lists that name others too")
    return document | {"operations": operations}


def instance_from_dict(document: Any) -> Instance:
    check_format(document, f"{INSTANCE_FORMAT}/{NEWEST_VERSION}")
    for key in MOST.keys() & document.keys():
        if isinstance(document[key], list):
            check_count(key, len(document[key]))
    check_shape(InstanceJson, document)
    instance = _entity(Instance, **_with_known_helpers(document))
    if instance.version > int(document["format"].partition("/")[2]):
        raise InputError(f'format: it uses keys that need "{INSTANCE_FORMAT}/{instance.version}"')
    return instance
