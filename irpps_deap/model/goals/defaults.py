"""The objectives and the pick that a shop may carry as its defaults."""

import re
from collections.abc import Iterable
from typing import Any

from irpps_deap.errors import InputError, shown, unknown
from irpps_deap.model.checks import no_repeats
from irpps_deap.model.goals.objectives import BUILT_IN, title_of, with_underscores

COMPROMISES = ("recommended", "balanced")


def _spelt(text: Any) -> str:
    if not isinstance(text, str):
        raise InputError(f"expected text, not {shown(text)}")
    return with_underscores(" ".join(text.casefold().split()))


def default_objectives(given: str | Iterable[str]) -> tuple[str, ...]:
    """Built-in ones only, since a file cannot hold a function."""
    texts = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    names = tuple(name for text in texts for name in re.findall(r"[^\s,;]+", _spelt(text)) if name != "and")
    for name in names:
        if name not in BUILT_IN:
            raise InputError(unknown("objective", name, BUILT_IN))
    no_repeats("objective", names)
    return names


def default_pick(given: str | None) -> str | None:
    """Only a rule that finds a plan in every result: no number, no limit, and none that needs a replan."""
    if given is None or not (rule := _spelt(given)):
        return None
    rule = next((name for name in BUILT_IN if title_of(name) == rule), rule)
    if rule in (known := (*COMPROMISES, *BUILT_IN)):
        return rule
    if re.search(r"[\d<=≤]|stable|carry", rule):
        raise InputError(
            f"{shown(given)} does not fit every result, so give it as --pick; "
            f"a shop's pick is one of {', '.join(known)}"
        )
    raise InputError(unknown("rule", rule, known))
