"""The two ways to draw a plan's operations."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D

from irpps_deap.model.plans.replay import HIGH, LOW
from irpps_deap.report.charts.closed_time_and_setups import Lanes
from irpps_deap.report.charts.gantt_state import LANES, Bar, Chart, Keys, box
from irpps_deap.report.charts.labels import Label

_FEW_OPERATIONS = 25


def draw_bars(
    chart: Chart, bars: Sequence[Bar], side: int, strength: float, label: str, **outline: Any
) -> None:
    """A batch is one bar, with a stripe for each of its parts."""
    boxes, fills, lines, frames = [], [], [], []
    for work, y, pieces, strip in bars:
        top, bottom = (y + edge for edge in LANES[side])
        boxes += [box(*piece, *strip.within(top, bottom)) for piece in pieces]
        fills += [to_rgba(chart.colours[work.part], strength)] * len(pieces)
        lines += [0 if strip.batch else outline["linewidth"]] * len(pieces)
        frames += [box(*piece, top, bottom) for piece in pieces if strip.batch and not strip.slot]
    style: dict[str, Any] = outline | {"linewidth": lines or 0}
    chart.ax.add_collection(PolyCollection(boxes, facecolors=fills, label=label, **style))
    if frames:
        heavy = {"linewidth": max(1, outline["linewidth"])}
        chart.ax.add_collection(PolyCollection(frames, facecolors="none", label="batch", **outline | heavy))


def _bars(chart: Chart, side: int) -> None:
    bars = list(chart.planned_bars(side))
    draw_bars(chart, bars, side, 1, "work", edgecolor="#333", linewidth=0.4)
    for bar in bars:
        chart.label_work(bar, side)


def _switched_off(chart: Chart, side: int) -> None:
    offs = [
        [(time, chart.rows[gap.machine] + sum(LANES[side]) / 2) for time in (gap.start, gap.end)]
        for gap in chart.sides[side].gaps
        if gap.switched_off
    ]
    chart.ax.add_collection(LineCollection(offs, colors="#555", linestyles=":", linewidths=1))


def _links(chart: Chart) -> None:
    """The band between an operation's two bars."""
    links = [
        [
            (row.start.low, y - 0.04),
            (row.end.low, y - 0.04),
            (row.end.high, y + 0.04),
            (row.start.high, y + 0.04),
        ]
        for row, y in chart.operations()
    ]
    fills = [chart.colours[row.part] for row, _ in chart.operations()]
    chart.ax.add_collection(PolyCollection(links, facecolors=fills, alpha=0.5, linewidths=0))


def _lanes(chart: Chart) -> Keys:
    for side in LANES:
        _bars(chart, side)
        if not chart.by_person:
            _switched_off(chart, side)
    # Across closed time, a band would look like work.
    if len(chart.plan.schedule) <= _FEW_OPERATIONS and not chart.closed and not chart.instance.has_jobs:
        _links(chart)
    for y in chart.rows.values():
        chart.ax.axhline(y + 0.5, color="#ccc", linewidth=0.6)
    return [] if chart.by_person else [(Line2D([], [], color="#555", linestyle=":"), "switched off")]


def _paper(chart: Chart) -> Keys:
    ax, levels = chart.ax, {name: number % 4 for number, name in enumerate(chart.instance.part)}
    for line in chart.rows.values():
        ax.axhline(line, color="black", linewidth=0.8)
    brackets, strokes, widths = [], [], []
    for row, line in chart.operations():
        reach = 0.11 + 0.06 * levels[row.part]
        for (low, high), way in ((row.start, 1), (row.end, -1)):
            height = line + way * reach
            brackets.append([(low, line), (low, height), (high, height), (high, line)])
            strokes.append(chart.colours[row.part])
            widths.append(2.4 - 0.4 * levels[row.part])
            beside = line + way * LANES[HIGH][1], line + way * 0.49
            chart.labels.append(Label(chart.names(row), low, low, None, beside, height))
    ax.add_collection(LineCollection(brackets, colors=strokes, linewidths=widths))
    return []


class Style(NamedTuple):
    draw: Callable[[Chart], Keys]
    reading: str
    lanes: Lanes  # Where set-ups, pauses and arrows go.


STYLES = {
    "lanes": Style(
        _lanes,
        "upper bars: all times shortest; lower bars: all times longest",
        {side: (top + 0.04, bottom - 0.04) for side, (top, bottom) in LANES.items()},
    ),
    "paper": Style(
        _paper,
        "start intervals under each line, end intervals above it",
        {LOW: (-0.09, -0.01), HIGH: (0.01, 0.09)},
    ),
}
