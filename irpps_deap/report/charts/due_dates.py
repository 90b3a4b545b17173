"""Due dates, in a band above a Gantt chart's rows."""

from typing import NamedTuple

from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from irpps_deap.dates.showing import due_text
from irpps_deap.model.plans.rows import Solution
from irpps_deap.model.results.lateness import AT_RISK, LATE, ON_TIME, by_order, status_of
from irpps_deap.model.results.result import Result
from irpps_deap.report.charts.gantt_state import Chart, Keys
from irpps_deap.report.charts.labels import GAP, USUAL, LateLabels, spread, width_of
from irpps_deap.report.colours import short_names

INKS = {ON_TIME: "#46505c", AT_RISK: "#a15c00", LATE: "#d1242f"}
_FEW_DUES = 8
# In points.
_MARKER, _LEADER = 7, 12
_BOLD = 1.15


class Due(NamedTuple):
    time: float
    part: str
    status: str
    order: str


def dues_of(result: Result, plan: Solution) -> list[Due]:
    """Of the orders that have work, done or to come, in the order of time."""
    every = by_order(result.instance, plan, result.history).items()
    return sorted(Due(one.due, one.part, status_of(one.end, one.due), order) for order, one in every)


def _with_status(name: str, due: Due) -> str:
    return name if due.status == ON_TIME else f"{name} {due.status}"


def band_height(result: Result, plan: Solution) -> float:
    """In points. Of many due dates, the labels are turned."""
    dues, shorts = dues_of(result, plan), short_names((result.history or result).instance)
    if len(dues) <= _FEW_DUES:
        return _MARKER + _LEADER + 1.5 * USUAL if dues else 0
    longest = max(width_of(_with_status(shorts[due.part], due) + " →") for due in dues)
    return _MARKER + _LEADER + _BOLD * USUAL * longest + GAP


class DueLabels(LateLabels):
    def __init__(self, chart: Chart, dues: list[Due], places: list[float]) -> None:
        super().__init__(chart.ax)
        self.dues, self.places, shorts = dues, places, chart.shorts
        # A due date outside the chart stands at its edge, with an arrow.
        forms = [
            "{} →" if due.time > place else "← {}" if due.time < place else "{}"
            for due, place in zip(dues, places)
        ]
        self.brief = [form.format(_with_status(shorts[due.part], due)) for form, due in zip(forms, dues)]
        self.full = [
            form.format(f"{_with_status(due.order, due)}: {due_text(due.time, chart.instance)}")
            for form, due in zip(forms, dues)
        ]

    def arrange(self) -> None:
        (left, _, right, _), base = self.frame(), self.at(0, -0.5)[1] + _MARKER
        turned, texts = len(self.dues) > _FEW_DUES, self.brief
        if not turned and sum(_BOLD * USUAL * width_of(text) for text in self.full) < 0.7 * (right - left):
            texts = self.full
        widths = [1.25 if turned else _BOLD * width_of(text) + 1 for text in texts]
        size = min(USUAL, (right - left) / sum(widths))
        middles = [self.at(place, 0)[0] for place in self.places]
        places = spread(middles, [size * width for width in widths], left, right)
        for due, text, middle, place in zip(self.dues, texts, middles, places):
            looks = {"color": INKS[due.status], "weight": "bold" if due.status == LATE else "normal"}
            self.write(text, place, base + _LEADER + 1, size, va="bottom", rotation=90 * turned, **looks)
            self.leaders.append([(middle, base), (place, base + _LEADER)])


def mark_dues(chart: Chart) -> Keys:
    """A triangle in each part's colour, and a line down the chart: of many, only for those not on time."""
    ax, dues = chart.ax, dues_of(chart.result, chart.plan)
    if not dues:
        return []
    margin = 0.004 * (chart.right - chart.left)
    places = [min(max(due.time, chart.left + margin), chart.right - margin) for due in dues]
    # Of parts that are due together, the worst is drawn last, so that it shows.
    tips, marked = zip(*sorted(zip(places, dues), key=lambda one: list(INKS).index(one[1].status)))
    fills, inks = [chart.colours[due.part] for due in marked], [INKS[due.status] for due in marked]
    tip_down = [(0, 0), (-3, 5), (3, 5), (0, 0)]
    ax.scatter(tips, [-0.5] * len(dues), 4 * _MARKER**2, fills, marker=tip_down, edgecolors=inks, zorder=3)
    lined = [
        due
        for due, place in zip(dues, places)
        if due.time == place and (len(dues) <= _FEW_DUES or due.status != ON_TIME)
    ]
    lines = LineCollection(
        [[(due.time, -0.5), (due.time, len(chart.rows) - 0.5)] for due in lined],
        colors=[INKS[due.status] for due in lined],
        linewidths=[1.1 if due.status == LATE else 0.6 for due in lined],
    )
    lines.set(linestyle="--", alpha=1 if len(dues) <= _FEW_DUES else 0.45, zorder=0.7, label="due")
    ax.add_collection(lines)
    ax.axhline(-0.5, color="#888", linewidth=0.6)
    DueLabels(chart, dues, places)
    return [(Line2D([], [], color=INKS[ON_TIME], marker="v", markerfacecolor="white", linestyle=""), "due")]
