"""JSON laid out for people and for diffs: one list member a line."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
from pydantic_core import to_json


def json_text(document: Mapping[str, Any], indent: bytes = b" ") -> bytes:
    """Objects that hold lists of objects are spread over lines; all else stays on one."""
    entries = []
    for key, value in document.items():
        if _is_table(value):
            rows = (b",\n " + indent).join(map(to_json, value))
            text = b"[\n " + indent + rows + b"\n" + indent + b"]"
        elif isinstance(value, Mapping) and any(map(_is_table, value.values())):
            text = json_text(value, indent + b" ").rstrip()
        else:
            text = to_json(value)
        entries.append(indent + to_json(key) + b": " + text)
    return b"{\n" + b",\n".join(entries) + b"\n" + indent[1:] + b"}\n"


def _is_table(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], Mapping)


def plain(value: Any) -> Any:
    """A value in a form that JSON can hold."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(member) for key, member in value.items()}
    if isinstance(value, set | frozenset):
        return sorted(map(plain, value), key=repr)
    if isinstance(value, list | tuple):
        return [plain(member) for member in value]
    return value if isinstance(value, str | int | float | None) else repr(value)


def typed_like(example: Any, value: Any) -> Any:
    """The reverse of `plain`, for a value of the same build as the example."""
    if isinstance(example, np.ndarray):
        return np.array(value)
    if isinstance(example, Mapping) and isinstance(value, Mapping):
        keys = {str(key): key for key in example}
        return {
            keys.get(key, key): typed_like(example.get(keys.get(key, key)), one) for key, one in value.items()
        }
    if type(example) in (list, tuple, set, frozenset) and isinstance(value, list):
        return type(example)(map(typed_like, cycle(example or [None]), value))
    return value
