"""What is ordered: the pieces that a unit is stripped into and rebuilt from, with their usual defects."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from irpps_deap.errors import InputError, at, require_known, shown
from irpps_deap.model.checks import no_repeats
from irpps_deap.model.shop.entities import DEFECTS, Part
from irpps_deap.model.shop.fields import ID, IDS, NUMBER, Entity, declared, entity, list_of
from irpps_deap.model.shop.precedence import topological_order


@entity
class Piece(Entity):
    """Each unit has one such part. The core that is stripped, and the rebuilt unit, are pieces too."""

    id: str = declared(ID)
    defects: Mapping[str, str] = declared(DEFECTS)
    after: tuple[str, ...] = declared(IDS, default=())
    size: float = declared(NUMBER, default=1)


def last_of(parts: Sequence[Any]) -> list[str]:
    """The parts or pieces for which none of the others waits."""
    awaited = {name for one in parts for name in one.after}
    return [one.id for one in parts if one.id not in awaited]


def inspected_of(parts: Sequence[Any]) -> list[str]:
    """Those whose defects show only at an inspection: all but the cores and the rebuilt unit."""
    last = last_of(parts)
    return [one.id for one in parts if (last != [one.id] if one.after else one.id in last)]


def copy_names(name: str, quantity: float) -> list[str]:
    return [name] if quantity == 1 else [f"{name}#{number}" for number in range(1, int(quantity) + 1)]


@entity
class Product(Entity):
    id: str = declared(ID)
    pieces: tuple[Piece, ...] = declared(list_of(Piece))

    def __attrs_post_init__(self) -> None:
        after = {one.id: one.after for one in self.pieces}
        with at(f"product {shown(self.id)}"):
            if not after:
                raise InputError("it has no piece")
            no_repeats("piece", (one.id for one in self.pieces))
            for name in sum(after.values(), ()):
                require_known("piece", name, after)
            topological_order(after)

    def parts_for(self, order: str, quantity: int = 1) -> Iterator[Part]:
        """A rebuilt unit is named as its order, and a piece as in "WO7 rod" or "WO7#2 rod"."""
        last, unseen = last_of(self.pieces), inspected_of(self.pieces)
        for unit in copy_names(order, quantity):
            names = {one.id: unit if [one.id] == last else f"{unit} {one.id}" for one in self.pieces}
            for one in self.pieces:
                yield Part(
                    names[one.id],
                    one.defects,
                    after=[names[other] for other in one.after],
                    size=one.size,
                    order=order,
                    assumed=tuple(one.defects) if one.id in unseen else (),
                )
