"""Passing a named tuple of arrays by its address.

Numba passes such a tuple word by word, which for a shop is over a hundred arguments in every call. That takes
most of the time to compile, and much of the time in small routines.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"&{target}")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return f"ref{self.target.instance_class.__name__}", ()

    def field(self, name: str) -> Any:
        kind = self.target[self.target.fields.index(name)]
        return _Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


@register_model(_Reference)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:
        return kind.field(name) if name in kind.target.fields else None


@lower_getattr_generic(_Reference)
def _read(context: Any, builder: Any, kind: _Reference, address: Any, name: str) -> Any:
    address = cgutils.gep_inbounds(builder, address, 0, kind.target.fields.index(name))
    if isinstance(kind.field(name), _Reference):
        return address
    value = builder.load(address)
    if context.enable_nrt:
        context.nrt.incref(builder, kind.field(name), value)
    return value


@intrinsic
def by_reference(_: Any, value: Any) -> Any:
    """Its fields read like the tuple's. It lasts until the caller returns, who must keep the tuple alive."""
    return _Reference(value)(value), lambda _, builder, __, given: cgutils.alloca_once_value(
        builder, given[0]
    )
