"""What every layer of a Matplotlib Gantt chart needs to know."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from matplotlib.axes import Axes

from irpps_deap.model.plans.replay import HIGH, LOW
from irpps_deap.model.plans.rows import Row, Solution
from irpps_deap.model.results.history import Work
from irpps_deap.model.results.result import Result
from irpps_deap.model.shop.hours import joined
from irpps_deap.model.shop.jobs import JobHours
from irpps_deap.model.shop.rules import Window
from irpps_deap.report.charts.labels import Label
from irpps_deap.report.colours import part_colours, short_names
from irpps_deap.report.strips import Strip, strips_of
from irpps_deap.report.timeline import closed_time, first_shown

# Above and below a row's middle, in rows: the lane of the shortest times, and that of the longest.
LANES = {LOW: (-0.29, -0.04), HIGH: (0.04, 0.29)}
# Entries of the legend: an artist and its label.
Keys = list[tuple[Any, str]]


def box(start: float, end: float, top: float, bottom: float) -> list[tuple[float, float]]:
    return [(start, top), (end, top), (end, bottom), (start, bottom)]


def pauses_between(pieces: list[Window]) -> list[Window]:
    return [(one[1], other[0]) for one, other in pairwise(pieces)]


def span_of(result: Result, plan: Solution) -> tuple[float, float]:
    """The first and the last time that a chart shows."""
    now, work = (result.history.now, result.history.work) if result.history else (0.0, ())
    last = max([now, plan.objectives["makespan"].high, *(one.end.high for one in work)])
    return first_shown(now, last), last


class Bar(NamedTuple):
    """One operation in one lane."""

    work: Row | Work
    y: int
    pieces: list[Window]
    strip: Strip


class Chart:
    """A plan on its axes, with a row for each machine or for each person."""

    def __init__(self, ax: Axes, result: Result, plan: Solution, by: str) -> None:
        self.ax, self.result, self.plan, self.instance = ax, result, plan, result.instance
        self.by_person = by == "person"
        self.rows: dict[str, int] = {name: number for number, name in enumerate(getattr(self.instance, by))}
        whole = result.history.instance if result.history else self.instance
        self.colours, self.shorts = part_colours(whole), short_names(whole)
        self.labels: list[Label] = []  # The layers add theirs, and all are placed together.
        self.sides = {side: result.side(plan, side) for side in LANES}
        self._strips = strips_of(result, plan)
        self.begin, last = span_of(result, plan)
        self.length = last - self.begin if last > self.begin else 1.0
        self.left, self.right = self.begin - 0.01 * self.length, self.begin + 1.01 * self.length
        self.closed = closed_time(self.instance, max(0.0, self.left), self.right)

    def row_of(self, work: Row | Work) -> int | None:
        """None, in the view by person, for work that needs nobody."""
        return self.rows.get((work.staff or "") if self.by_person else work.machine)

    def operations(self) -> Iterator[tuple[Row, int]]:
        """The operations that are drawn, each with its row."""
        return ((row, y) for row in self.plan.schedule if (y := self.row_of(row)) is not None)

    def _bars(
        self, work: Row | Work, start: float, end: float, hours: JobHours, strip: Strip
    ) -> Iterator[Bar]:
        turn = hours.left_alone(start, end)
        ends = (
            dict.fromkeys(work.also, end) | {work.staff or "": turn}
            if self.by_person
            else {work.machine: end}
        )
        for name in (name for name in ends if name in self.rows):
            pieces = [(start, ends[name])]
            if self.closed:
                both = hours.tended.open_between(start, turn) + hours.alone.open_between(turn, ends[name])
                pieces = joined(both) or pieces
            yield Bar(work, self.rows[name], pieces, strip if strip.batch or not self.by_person else Strip())

    def planned_bars(self, side: int) -> Iterator[Bar]:
        for row, timed, strip in zip(self.plan.schedule, self.sides[side].rows, self._strips[1]):
            yield from self._bars(row, row.start[side], row.end[side], timed.job.hours, strip)

    def past_bars(self, side: int) -> Iterator[Bar]:
        history = self.result.history
        for work, strip in zip(history.work, self._strips[0]) if history else ():
            if history and work.end.high >= self.left:
                yield from self._bars(work, work.start, work.end[side], history.jobs[work].hours, strip)

    def label_work(self, bar: Bar, side: int, remark: str = "") -> None:
        """A batch has one label, and strips that are too thin have none."""
        work, (slot, slots, parts) = bar.work, bar.strip
        if parts and not slot:
            full, short = ", ".join(parts), ",".join(self.shorts[part] for part in parts)
            names = [f"{full} {work.operation}", f"{short} {work.operation}", short, f"{slots}×"]
            self.label_bar(
                [*(f"{name}, {remark}" for name in names if remark), *names], bar.pieces, bar.y, side
            )
        elif slots == 1:
            self.label_bar(self.names(work, remark), bar.pieces, bar.y, side)

    def names(self, work: Row | Work, remark: str = "") -> list[str]:
        """What an operation may be called, from the fullest to the shortest."""
        full, short = f"{work.part} {work.operation}", self.shorts[work.part]
        names = [full, f"{short} {work.operation}", work.part, short]
        if work.staff:
            names.insert(0, f"{full} ({work.machine if self.by_person else work.staff})")
        return [*(f"{name}, {remark}" for name in names if remark), *names]

    def label_bar(self, texts: list[str], pieces: list[Window], y: int, side: int) -> None:
        """In the longest piece that is shown, or else on the lane's outer side."""
        start, end = max(pieces, key=lambda piece: piece[1] - max(piece[0], self.left))
        top, bottom = (y + edge for edge in LANES[side])
        near, far = (top, y - 0.49) if side == LOW else (bottom, y + 0.49)
        self.labels.append(Label(texts, start, end, (top, bottom), (near, far), near))

    def label_stoppage(self, texts: list[str], start: float, end: float, y: int) -> None:
        top = y + LANES[LOW][0]
        self.labels.append(Label(texts, start, end, (top, y + LANES[HIGH][1]), (top, y - 0.49), top))

    def pieces(self, start: float, end: float, machine: str, person: str | None = None) -> list[Window]:
        """The stretches between start and end in which work goes on."""
        if not self.closed:
            return [(start, end)]
        of_machine, of_person = self.instance.hours(machine), self.instance.hours(None, person)
        both = [
            piece for own in of_machine.open_between(start, end) for piece in of_person.open_between(*own)
        ]
        return both or [(start, end)]
