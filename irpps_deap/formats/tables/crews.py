"""The helpers of an operation in one cell, as in `Ann or Bo + Fixture`."""

import json
import re
from collections.abc import Collection, Sequence
from contextlib import suppress

from irpps_deap.formats.records.id_lists import means_none

_AND, _OR = re.compile(r"\s*(?:[+&]|\band\b)\s*", re.IGNORECASE), re.compile(r",?\s+or\s+", re.IGNORECASE)


def read_lists(text: str | None, known: Collection[str]) -> list[list[str]]:
    """A JSON list of lists is taken literally."""
    if text is None or means_none(text, known):
        return []
    with suppress(ValueError, RecursionError):
        lists = json.loads(text) if text.startswith('[["') else ()
        if lists and all(
            isinstance(own, list) and all(isinstance(name, str) for name in own) for own in lists
        ):
            return lists
    lists = []
    for piece in [text] if text in known else _AND.split(text):
        names = [piece] if piece in known else _OR.split(piece)
        # The commas of `A, B or C`.
        commas = (name.split(",") if len(names) > 1 and name not in known else [name] for name in names)
        lists.append([name if name in known else name.strip() for own in commas for name in own])
    return lists


def lists_cell(lists: Sequence[Sequence[str]], known: Collection[str]) -> str | None:
    text, wanted = " + ".join(map(" or ".join, lists)), list(map(list, lists))
    return (text if read_lists(text, known) == wanted else json.dumps(wanted)) if lists else None
