"""One plan, with its times and its objectives."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from attrs import field, frozen

from irpps_deap.model.checks import set_fields
from irpps_deap.model.interval import Interval


class _SixValues(NamedTuple):
    part: str
    feature: str
    operation: str
    machine: str
    start: Interval
    end: Interval


class Row(_SixValues):
    """One operation of a schedule. It unpacks into six values; `staff` is the person's id, or None."""

    staff: str | None = None

    def __new__(
        cls,
        part: str,
        feature: str,
        operation: str,
        machine: str,
        start: Interval,
        end: Interval,
        staff: str | None = None,
    ) -> "Row":
        row = tuple.__new__(cls, (part, feature, operation, machine, start, end))
        if staff is not None:
            vars(row)["staff"] = staff
        return row

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("a row cannot be changed; _replace gives another")

    def _asdict(self) -> dict[str, Any]:  # type: ignore[misc]
        return dict(zip(self._fields, self)) | ({"staff": self.staff} if self.staff else {})

    def _replace(self, **changes: Any) -> "Row":  # type: ignore[misc]
        return Row(**self._asdict() | changes)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, tuple)
            and self[:] == other[:]
            and getattr(other, "staff", self.staff) == self.staff
        )

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = tuple.__hash__

    def __repr__(self) -> str:
        return f"Row({', '.join(f'{name}={value!r}' for name, value in self._asdict().items())})"


@frozen
class Solution:
    """A plan: its objective intervals by name, and its rows in dispatch order."""

    objectives: Mapping[str, Interval]
    schedule: tuple[Row, ...] = field(repr=lambda rows: f"<{len(rows)} rows>")
    extra: Any = field(default=None, repr=False)  # A user's own genes, as JSON holds them.

    def to_frame(self) -> Any:
        """The schedule as a pandas frame, one row an operation."""
        import pandas as pd

        columns = [*Row._fields[:4], "start_low", "start_high", "end_low", "end_high"]
        frame = pd.DataFrame([(*row[:4], *row.start, *row.end) for row in self.schedule], columns=columns)
        people = [row.staff for row in self.schedule]
        return frame.assign(staff=people) if any(people) else frame

    def to_dict(self) -> dict[str, Any]:
        # Slices are plain tuples, which are written several times faster than intervals.
        rows: list[dict[str, Any]] = [
            {
                "part": part,
                "feature": feature,
                "operation": op,
                "machine": machine,
                "start": start[:],
                "end": end[:],
            }
            for part, feature, op, machine, start, end in self.schedule
        ]
        for entry, row in zip(rows, self.schedule):
            if row.staff:
                entry["staff"] = row.staff
        extra = {} if self.extra is None else {"extra": self.extra}
        return {"objectives": dict(self.objectives), **extra, "schedule": rows}


Solution.__setstate__ = set_fields  # type: ignore[attr-defined]
