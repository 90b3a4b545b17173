"""The layers of a Gantt chart that show the shop's rules and the calendar. Each returns its keys."""

from collections.abc import Mapping
from typing import Any

from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, Patch

from irpps_deap.model.plans.replay import HIGH
from irpps_deap.report.charts.gantt_state import Chart, Keys, box, pauses_between
from irpps_deap.report.timeline import blocked_until, clock_marks, day_marks

Lanes = Mapping[int, tuple[float, float]]
_CLOSED, _SETUP, _WAIT = "#e4e6ea", "#46505c", "#1d2733"
_BLOCKED: dict[str, Any] = {"facecolor": "#fff3e0", "edgecolor": "#d9822b", "hatch": "xxxx", "linewidth": 0}
_FEW_WAITS, _MOST_WAITS = 12, 1000
_INCHES_FOR_A_DATE, _INCHES_FOR_A_TIME = 0.95, 0.5


def shade_closed(chart: Chart) -> Keys:
    staff, machines = chart.instance.staff, chart.instance.machines
    calendars = [one.calendar for one in staff] if chart.by_person else [one.calendar for one in machines]
    boxes = [
        box(*window, y - 0.5, y + 0.5)
        for y, calendar in enumerate(calendars)
        for window in (chart.closed or {}).get(calendar or "", ())
    ]
    if not boxes:
        return []
    chart.ax.add_collection(PolyCollection(boxes, facecolors=_CLOSED, linewidths=0, zorder=0, label="closed"))
    return [(Patch(facecolor=_CLOSED), "closed")]


def draw_setups(chart: Chart, lanes: Lanes) -> Keys:
    """The view by person has only those that are done by hand."""
    boxes = [
        box(*piece, y + top, y + bottom)
        for side, (top, bottom) in lanes.items()
        for row, timed in zip(chart.plan.schedule, chart.sides[side].rows)
        if timed.setup and timed.setup_duration and (timed.setup.attended or not chart.by_person)
        if (y := chart.row_of(row)) is not None
        for piece in chart.pieces(
            timed.setup_start, timed.prepared, row.machine, row.staff if timed.setup.attended else None
        )
    ]
    if not boxes:
        return []
    chart.ax.add_collection(PolyCollection(boxes, facecolors=_SETUP, linewidths=0, label="set-up"))
    return [(Patch(facecolor=_SETUP), "set-up")]


def draw_blocking(chart: Chart, lanes: Lanes) -> Keys:
    """From the end of a machine's job until enough parts have left it for the next."""
    boxes = [
        box(*piece, chart.rows[row.machine] + top, chart.rows[row.machine] + bottom)
        for side, (top, bottom) in lanes.items()
        for row, timed, until in zip(
            chart.plan.schedule,
            chart.sides[side].rows,
            blocked_until(chart.result, chart.plan, chart.sides[side], side),
        )
        if until > timed.free and not chart.by_person
        for piece in chart.pieces(timed.free, until, row.machine)
    ]
    if not boxes:
        return []
    chart.ax.add_collection(PolyCollection(boxes, label="blocked", **_BLOCKED))
    return [(Patch(**_BLOCKED), "blocked")]


def draw_pauses(chart: Chart, lanes: Lanes) -> Keys:
    """A thin line in the part's colour joins the pieces of an operation."""
    pauses = [
        ([(time, y + sum(strip.within(*lane)) / 2) for time in pause], chart.colours[row.part])
        for side, lane in lanes.items()
        for row, y, pieces, strip in chart.planned_bars(side)
        for pause in pauses_between(pieces)
    ]
    if not pauses:
        return []
    lines, colours = zip(*pauses)
    chart.ax.add_collection(LineCollection(lines, colors=colours, linewidths=1.6, zorder=0.9, label="paused"))
    return [(Line2D([], [], color="#69a7db", linewidth=1.6), "paused")]


def draw_waits(chart: Chart, lanes: Lanes) -> Keys:
    """With all times longest: from a part's last end to the first start of one that waits for it."""
    last = {row.part: row for row in chart.plan.schedule}
    first = {row.part: row for row in reversed(chart.plan.schedule)}
    level, arrows = sum(lanes[HIGH]) / 2, []
    for part, row in first.items():
        for before in (last[source] for source in chart.instance.sources[part] if source in last):
            tail, head = chart.row_of(before), chart.row_of(row)
            if tail is not None and head is not None:
                arrows.append(((before.end.high, tail + level), (row.start.high, head + level)))
    if not 0 < len(arrows) <= _MOST_WAITS:
        return []
    # Many arrows stay faint and behind the bars.
    alpha, width, zorder = (0.8, 0.8, 2) if len(arrows) <= _FEW_WAITS else (0.35, 0.5, 0.8)
    for ends in arrows:
        arrow = FancyArrowPatch(*ends, arrowstyle="-|>", mutation_scale=7, shrinkA=0, shrinkB=0)
        arrow.set(color=_WAIT, alpha=alpha, linewidth=width, zorder=zorder, label="wait", in_layout=False)
        chart.ax.add_artist(arrow)
    return [(Line2D([], [], color=_WAIT, linewidth=0.8, marker=">", markersize=4), "to a part that waits")]


def _fitting(chart: Chart, inches: float) -> int:
    return max(1, int(0.9 * chart.ax.get_window_extent().width / chart.ax.figure.dpi / inches))


def mark_clock(chart: Chart) -> bool:
    """Along the bottom, clock times or, over a long span, dates. False if the shop has none."""
    marks = clock_marks(chart.instance, chart.left, chart.right, _fitting(chart, _INCHES_FOR_A_TIME))
    if marks:
        chart.ax.set_xticks([time for time, _ in marks], [label for _, label in marks], fontsize=8)
    return bool(marks)


def mark_days(chart: Chart) -> None:
    """Along the top, each date to the right of its midnight."""
    most = _fitting(chart, _INCHES_FOR_A_DATE)
    marks = day_marks(chart.instance, chart.begin, chart.right, most)
    if not marks:
        return
    # The day that has already begun is named at the edge, if the next one leaves room.
    if len(marks) > 1 and marks[0][0] < chart.begin and marks[1][0] - chart.begin < chart.length / most:
        marks = marks[1:]
    top = chart.ax.secondary_xaxis("top")
    places = [max(time, chart.left) for time, _ in marks]
    top.set_xticks(places, [label for _, label in marks], ha="left", fontsize=8)
    for place in places:
        chart.ax.plot([place] * 2, [-0.5, len(chart.rows) - 0.5], color="#bbb", linewidth=0.6, zorder=0.5)
