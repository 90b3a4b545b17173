"""What a row says beyond its part, feature, operation and machine."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

AnyRow = TypeVar("AnyRow", bound=Sequence[Any])


class Terms(NamedTuple):
    staff: str | None = None
    option: str | None = None
    also: tuple[str, ...] = ()
    batch: int | None = None

    @property
    def crew(self) -> tuple[str, ...]:
        return (self.staff, *self.also) if self.staff else self.also

    def trimmed(self) -> tuple[Any, ...]:
        """As they stand behind the machine in a plain tuple."""
        used = [index for index, value in enumerate(self, 1) if value not in (None, ())]
        return self[: max(used, default=0)]


NO_TERMS = Terms()


def terms_of(row: Sequence[Any]) -> Terms:
    """Those of a Row or of begun work, or the values behind the machine in a plain tuple."""
    if hasattr(row, "staff"):
        return getattr(row, "terms", None) or Terms(row.staff)
    if len(row) < 5 or not isinstance(row[4], str | None):
        return NO_TERMS
    staff, option, also, batch = (*row[4:8], None, None, None)[:4]
    if not isinstance(option, str | None) or not isinstance(also, str | list | tuple | None):
        return Terms(staff)  # A program may keep values of its own behind the person.
    return Terms(staff, option, (also,) if isinstance(also, str) else tuple(also or ()), batch)


def batches(plan: Sequence[AnyRow]) -> Iterator[Sequence[AnyRow]]:
    """The rows, with neighbours that have one batch number together."""
    numbers, first = [terms_of(row).batch for row in plan], 0
    for stop in range(1, len(plan) + 1):
        if stop == len(plan) or numbers[stop] is None or numbers[stop] != numbers[first]:
            yield plan[first:stop]
            first = stop
