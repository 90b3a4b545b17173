"""The layers of a Gantt chart that show the day so far, after a replan."""

from typing import Any

from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch

from irpps_deap.dates.showing import moment_text
from irpps_deap.report.charts.gantt_bars import draw_bars
from irpps_deap.report.charts.gantt_state import LANES, Chart, Keys, box, pauses_between
from irpps_deap.report.charts.labels import PLAIN
from irpps_deap.report.timeline import stoppage_texts

_NOW = "#0b5cad"
# For each state of work: its name, how strong the part's colour is, and its outline.
_STATES: dict[str, tuple[str, float, dict[str, Any]]] = {
    "done": ("done", 0.35, {"edgecolor": "#999", "linewidth": 0.4}),
    "running": ("running", 1, {"edgecolor": _NOW, "linewidth": 1.5}),
    "aborted": ("broken off", 0.35, {"edgecolor": "#d1242f", "linewidth": 1.1, "linestyle": "--"}),
}
_FROZEN: dict[str, Any] = {"facecolor": to_rgba(_NOW, 0.13), "linewidth": 0}
_STOPPED: dict[str, Any] = {"facecolor": "#fdeef0", "edgecolor": "#eeb4b9", "hatch": "////", "linewidth": 0}


def draw_past_work(chart: Chart) -> Keys:
    keys = Keys()
    for state, (name, strength, outline) in _STATES.items():
        drawn = {
            side: [bar for bar in chart.past_bars(side) if getattr(bar.work, "state", "") == state]
            for side in LANES
        }
        for side, bars in drawn.items() if any(drawn.values()) else ():
            draw_bars(chart, bars, side, strength, name, **outline)
            pauses, inks = [], []
            for bar in bars:
                y = bar.y + sum(bar.strip.within(*LANES[side])) / 2
                pauses += [[(time, y) for time in gap] for gap in pauses_between(bar.pieces)]
                inks += [to_rgba(chart.colours[bar.work.part], strength)] * (len(bar.pieces) - 1)
                chart.label_work(bar, side, "" if state == "done" else name)
            chart.ax.add_collection(LineCollection(pauses, colors=inks, linewidths=1.6, zorder=0.9))
        if any(drawn.values()):
            keys.append((Patch(facecolor=to_rgba("#bbb", strength), **outline), name))
    return keys


def draw_stoppages(chart: Chart) -> Keys:
    history, boxes = chart.result.history, []
    for stop in history.stoppages if history else ():
        begin, end = (
            max(stop.begin, chart.left),
            chart.right if stop.until is None else min(stop.until, chart.right),
        )
        if (stop.kind == "person") == chart.by_person and stop.id in chart.rows and begin < end:
            y = chart.rows[stop.id]
            boxes.append(box(begin, end, y - 0.32, y + 0.32))
            chart.label_stoppage(stoppage_texts(stop, chart.instance), begin, end, y)
    if not boxes:
        return []
    chart.ax.add_collection(PolyCollection(boxes, zorder=0.6, label="stopped", **_STOPPED))
    return [(Patch(**_STOPPED), "absent" if chart.by_person else "down")]


def mark_frozen(chart: Chart) -> Keys:
    history = chart.result.history
    if not history or history.frozen_until is None or history.frozen_until <= history.now:
        return []
    period = box(history.now, history.frozen_until, -0.5, len(chart.rows) - 0.5)
    chart.ax.add_collection(PolyCollection([period], zorder=0.55, label="frozen", **_FROZEN))
    return [(Patch(**_FROZEN), f"frozen until {moment_text(history.frozen_until, chart.instance)}")]


def mark_now(chart: Chart) -> Keys:
    if not (history := chart.result.history):
        return []
    line = chart.ax.plot(
        [history.now] * 2, [-0.5, len(chart.rows) - 0.5], color=_NOW, linewidth=1.3, zorder=0.95
    )[0]
    # Under the tick labels, where nothing else stands.
    chart.ax.annotate(
        f"now: {moment_text(history.now, chart.instance)}",
        (history.now, 0),
        (0, -17),
        chart.ax.get_xaxis_transform(),
        "offset points",
        ha="center",
        va="top",
        color=_NOW,
        fontsize=8,
        weight="bold",
        **PLAIN,
    )
    chart.ax.xaxis.labelpad = 14
    return [(line, "now")]
