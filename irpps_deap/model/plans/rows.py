"""One plan, with its times and its objectives."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from attrs import field, frozen

from irpps_deap.model.checks import set_fields
from irpps_deap.model.interval import Interval
from irpps_deap.model.shop.fields import identifiers
from irpps_deap.model.shop.terms import Terms


class _SixValues(NamedTuple):
    part: str
    feature: str
    operation: str
    machine: str
    start: Interval
    end: Interval


class Row(_SixValues):
    """One operation of a schedule. It unpacks into six values, and has the others by name.

    `staff` and `also` are its people, and `option` is that option's id. Neighbours with one `batch` number
    run together. It does not start before `not_before`.
    """

    staff: str | None = None
    option: str | None = None
    also: tuple[str, ...] = ()
    batch: int | None = None
    not_before: float | None = None

    def __new__(
        cls,
        part: str,
        feature: str,
        operation: str,
        machine: str,
        start: Interval,
        end: Interval,
        staff: str | None = None,
        option: str | None = None,
        also: Iterable[str] = (),
        batch: int | None = None,
        not_before: float | None = None,
    ) -> "Row":
        row = tuple.__new__(cls, (part, feature, operation, machine, start, end))
        if staff is not None:
            vars(row)["staff"] = staff
        if option or also or batch is not None or not_before:
            more = {
                "option": option,
                "also": identifiers(also),
                "batch": batch if batch is None else int(batch),
                "not_before": float(not_before) if not_before else None,
            }
            vars(row).update({name: value for name, value in more.items() if value not in (None, ())})
        return row

    @property
    def terms(self) -> Terms:
        return Terms(self.staff, self.option, self.also, self.batch)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("a row cannot be changed; _replace gives another")

    def _asdict(self) -> dict[str, Any]:  # type: ignore[misc]
        return dict(zip(self._fields, self)) | vars(self)

    def _replace(self, **changes: Any) -> "Row":  # type: ignore[misc]
        return Row(**self._asdict() | changes)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, tuple)
            and self[:] == other[:]
            and (not isinstance(other, Row) or vars(other) == vars(self))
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
        used = dict.fromkeys(name for row in self.schedule for name in vars(row))
        return frame.assign(**{name: [getattr(row, name) for row in self.schedule] for name in used})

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
            if row.staff or row.option or row.also or row.batch is not None or row.not_before:
                entry |= {name: list(value) if name == "also" else value for name, value in vars(row).items()}
        extra = {} if self.extra is None else {"extra": self.extra}
        return {"objectives": dict(self.objectives), **extra, "schedule": rows}


Solution.__setstate__ = set_fields  # type: ignore[attr-defined]
