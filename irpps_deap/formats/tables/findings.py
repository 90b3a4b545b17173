"""What an inspection has found, in place of a product's usual failure modes."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence

from irpps_deap.errors import InputError, shown, unknown
from irpps_deap.formats.records.record import folded
from irpps_deap.model.shop.entities import Part
from irpps_deap.model.text import listed

Modes = Mapping[str, Collection[str]]
Finding = tuple[str, str]  # A piece, a feature or both; and a failure mode.
_SOUND = ("none", "ok", "good", "sound")


def read_findings(text: str) -> Iterator[Finding]:
    """From "rod: bent; gland: ok". A comma parts them too, where a colon follows."""
    for entry in filter(str.strip, re.split(r"[;\n]|,(?=[^,;]*[:=])", text)):
        if len(halves := re.split("[:=]", entry, maxsplit=1)) < 2:
            raise InputError(
                f"expected a piece and its failure mode, as in 'rod: bent', not {shown(entry.strip())}"
            )
        yield halves[0].strip(), halves[1].strip()


def _piece(part: Part, order: str) -> str:
    return re.sub(r"^#\d+", "", part.id.removeprefix(order)).strip()


def _places(parts: Sequence[Part], order: str, name: str, modes: Modes) -> list[tuple[Part, str]]:
    """A defect that the part does not have yet must be named with its piece."""
    own, others = [], []
    for part in parts:
        labels = {folded(part.id.removeprefix(order)), folded(_piece(part, order)), folded(part.id)} - {""}
        for feature in modes:
            is_exact = name in {label + folded(feature) for label in labels}
            if feature in part.defects and (is_exact or name in labels or name == folded(feature)):
                own.append((part, feature))
            elif is_exact or (name in labels and folded(feature) in labels):
                others.append((part, feature))
    return own or others


def with_finding(parts: Sequence[Part], order: str, finding: Finding, modes: Modes) -> list[Part]:
    name, said = finding
    if not (places := _places(parts, order, folded(name), modes)):
        raise InputError(unknown("piece", name, [*filter(None, (_piece(one, order) for one in parts))]))
    found: dict[tuple[str, str], str | None] = {
        (part.id, feature): mode
        for part, feature in places
        for mode in modes[feature]
        if folded(mode) == folded(said)
    }
    if not found and folded(said) in _SOUND:
        found = dict.fromkeys((part.id, feature) for part, feature in places)
    if not found:
        known = dict.fromkeys(mode for _, feature in places for mode in modes[feature])
        raise InputError(
            f"{shown(name)}: unknown failure mode {shown(said)}; it has {listed(map(shown, known))}"
        )
    meant = {(_piece(part, order), feature) for part, feature in places if (part.id, feature) in found}
    if len({piece for piece, _ in meant}) > 1 or (len(meant) > 1 and any(found.values())):
        raise InputError(
            f"{shown(name)} can be {' or '.join(sorted(shown(' '.join(one).strip()) for one in meant))}"
        )

    def changed(part: Part) -> Part:
        own = {feature: mode for (owner, feature), mode in found.items() if owner == part.id}
        defects = {feature: mode for feature, mode in {**part.defects, **own}.items() if mode}
        return part.replace(defects=defects, assumed=[one for one in part.assumed if one not in own])

    return list(map(changed, parts))
