"""What a user changed on a built-in toolbox, and which of those aliases a run never calls."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial, wraps
from typing import Any, NamedTuple, ParamSpec

from deap.base import Toolbox

from irpps_deap.model.goals.own import name_of
from irpps_deap.runtime.fingerprint import Outliner

Arguments = ParamSpec("Arguments")


class Built(NamedTuple):
    """A toolbox as its builder left it."""

    name: str
    parameters: Mapping[str, Any]
    aliases: Mapping[str, Any]


def recorded(builder: Callable[Arguments, Toolbox]) -> Callable[Arguments, Toolbox]:
    """Have a built-in builder leave its name and parameters on the toolbox."""

    @wraps(builder)
    def build(*arguments: Arguments.args, **parameters: Arguments.kwargs) -> Toolbox:
        toolbox = builder(*arguments, **parameters)
        parameters.pop("instance", None)
        toolbox._built = Built(builder.__name__, parameters, _aliases(toolbox))
        return toolbox

    return build


def built_as(toolbox: Toolbox) -> Built:
    return getattr(toolbox, "_built", Built("custom", {}, {}))


def _aliases(toolbox: Toolbox) -> dict[str, Any]:
    return {name: one for name, one in vars(toolbox).items() if callable(one) and name != "map"}


def own_aliases(toolbox: Toolbox) -> dict[str, Any]:
    """Those that a user added or replaced, and None for those taken away. `map` changes no result."""
    before, now = built_as(toolbox).aliases, _aliases(toolbox)
    return {name: now.get(name) for name in {**before, **now} if now.get(name) is not before.get(name)}


def alias_text(alias: Any) -> str | None:
    """Such as "mutShuffleIndexes(indpb=0.02)". Of the arguments, only plain values and functions."""
    if not isinstance(alias, partial):
        return None if alias is None else name_of(alias)
    given = [*(("", one) for one in alias.args), *((f"{key}=", one) for key, one in alias.keywords.items())]
    texts = [
        key + (name_of(one) if callable(one) else repr(one)[:80])
        for key, one in given
        if callable(one) or isinstance(one, str | int | float | tuple | list | None)
    ]
    return name_of(alias.func) + (f"({', '.join(texts)})" if texts else "")


class _Watched(partial[Any]):
    __slots__ = ("on_call",)
    on_call: Callable[[], None]

    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        self.on_call()
        return super().__call__(*arguments, **keywords)

    def __reduce__(self) -> tuple[Any, ...]:
        return partial, *super().__reduce__()[1:]


@contextmanager
def watching(toolbox: Toolbox, on_call: Callable[[str], None]) -> Iterator[list[str]]:
    """Inside, the calls of a user's aliases are reported. Yields their names."""
    # A run holds these itself, and always calls them.
    own = {
        name: one
        for name, one in own_aliases(toolbox).items()
        if name not in ("evaluate", "decode", "dominates")
    }
    stand_ins = {}
    for name, alias in own.items():
        if type(alias) is partial or inspect.isfunction(alias):
            bound = alias if isinstance(alias, partial) else partial(alias)
            stand_ins[name] = watched = _Watched(bound.func, *bound.args, **bound.keywords)
            watched.__dict__, watched.on_call = vars(alias), partial(on_call, name)
    vars(toolbox).update(stand_ins)
    try:
        yield list(stand_ins)
    finally:
        vars(toolbox).update({n: own[n] for n, one in stand_ins.items() if vars(toolbox).get(n) is one})


def uncalled(
    toolbox: Toolbox, names: list[str], called: set[str], others: list[Any], by_name: bool
) -> list[str]:
    """Calls are not seen where another function holds the alias, so one that is held by a user's function
    that did run, or by one of `others`, counts as called. Nor are they in workers; then `by_name` is enough.
    """
    left, own = [name for name in names if name not in called], own_aliases(toolbox)
    outliner = Outliner([toolbox, toolbox.problem, toolbox.problem.instance])
    reached = [*others, *(alias for name, alias in own.items() if name not in left)]
    while left and reached:
        outliner(tuple(reached))
        found = [
            name for name in left if (by_name and name in outliner.names) or outliner.has_met(own.get(name))
        ]
        left, reached = [name for name in left if name not in found], [own.get(name) for name in found]
    return left
