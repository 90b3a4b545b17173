"""What an inspection has found, in place of a product's usual failure modes."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from irpps_deap.errors import InputError, shown, unknown
from irpps_deap.formats.records.record import folded
from irpps_deap.model.shop.commitments import Defect
from irpps_deap.model.shop.entities import Part
from irpps_deap.model.shop.products import Piece, Product, last_of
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


class Inspection:
    """Gathers an order's findings. One that names fewer parts goes before one that names more."""

    def __init__(self, parts: Sequence[Part], order: str, modes: Modes, products: Iterable[Product]) -> None:
        self._parts, self._order, self._modes, self._products = parts, order, modes, list(products)
        self._found: dict[Defect, tuple[str | None, int]] = {}

    def _pieces(self, part: Part) -> list[Piece]:
        """Those that it may be, as a part does not know its product. A last piece is named as its unit."""
        name = _piece(part, self._order)
        return [
            piece
            for product in self._products
            for piece in product.pieces
            if (piece.id == name if name else [piece.id] == last_of(product.pieces))
            if not part.defects or not part.defects.keys().isdisjoint(piece.defects)
        ]

    def _places(self, name: str) -> list[tuple[Part, str]]:
        """A defect that the part neither has nor usually has must be named with its piece."""
        own, others = [], []
        for part in self._parts:
            pieces, suffix = self._pieces(part), part.id.removeprefix(self._order)
            labels = {suffix, _piece(part, self._order), part.id}
            labels |= {one + piece.id for piece in pieces for one in ("", suffix) if piece.id not in suffix}
            labels, usual = (
                set(map(folded, labels)) - {""},
                {one for piece in pieces for one in piece.defects},
            )
            for feature in self._modes:
                is_exact = name in {label + folded(feature) for label in labels}
                is_named = is_exact or name in labels or name == folded(feature)
                if is_named and (feature in part.defects or feature in usual):
                    own.append((part, feature))
                elif is_exact or (name in labels and folded(feature) in labels):
                    others.append((part, feature))
        return own or others

    def add(self, finding: Finding) -> None:
        (name, said), order, modes = finding, self._order, self._modes
        if not (places := self._places(folded(name))):
            names = (_piece(part, order) or one.id for part in self._parts for one in self._pieces(part))
            raise InputError(unknown("piece", name, [*names]))
        found: dict[Defect, str | None] = {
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
        for defect, mode in found.items():
            other, reach = self._found.get(defect, (mode, len(found)))
            if other != mode and reach == len(found):
                raise InputError(f"{shown(name)} is both {shown(other or _SOUND[1])} and {shown(said)}")
            if len(found) <= reach:
                self._found[defect] = mode, len(found)

    def parts(self) -> list[Part]:
        def changed(part: Part) -> Part:
            own = {feature: mode for (owner, feature), (mode, _) in self._found.items() if owner == part.id}
            defects = {feature: mode for feature, mode in {**part.defects, **own}.items() if mode}
            return part.replace(defects=defects, assumed=[one for one in part.assumed if one not in own])

        return list(map(changed, self._parts))
