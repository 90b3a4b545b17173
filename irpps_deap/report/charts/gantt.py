"""The Gantt chart, in Matplotlib."""

from collections import defaultdict

from matplotlib.axes import Axes
from matplotlib.patches import Patch

from irpps_deap.errors import InputError, unknown
from irpps_deap.model.goals.objectives import objective_label
from irpps_deap.model.plans.rows import Solution
from irpps_deap.model.results.lateness import ON_TIME
from irpps_deap.model.results.result import Result, require_result
from irpps_deap.model.text import printable
from irpps_deap.planning.picking import Rule, pick, warning_for
from irpps_deap.report.charts import closed_time_and_setups
from irpps_deap.report.charts import history as chart_history
from irpps_deap.report.charts.due_dates import INKS, band_height, dues_of, mark_dues
from irpps_deap.report.charts.figures import show_warning
from irpps_deap.report.charts.gantt_bars import STYLES
from irpps_deap.report.charts.gantt_state import Chart, Keys, span_of
from irpps_deap.report.charts.labels import GAP, PLAIN, SMALL, BarLabels, width_of
from irpps_deap.report.charts.power import plot_power, with_room_for_power
from irpps_deap.report.colours import short_names
from irpps_deap.report.lists.entries import check_grouping
from irpps_deap.report.timeline import TOO_FINE, machine_title

_MOST_IN_A_LEGEND = 150
# In inches.
_ROW, _MARGINS, _WIDEST = 0.75, 1.8, 40
# So many labels in a row may need this many points more than their bars take.
_CROWD, _SLACK = 6, 30


def _width_for_labels(result: Result, plan: Solution, by: str) -> float:
    """In inches: what the most crowded stretch of any row needs."""
    shorts, (begin, end) = short_names((result.history or result).instance), span_of(result, plan)
    rows, needs = defaultdict(list), [0.0]
    for row in plan.schedule:
        if row.batch is None and not result.instance.machine[row.machine].outside:
            rows[row.staff if by == "person" else row.machine].append(row)
    rows.pop(None, None)
    for own in rows.values():
        widths = [SMALL * width_of(shorts[row.part]) + GAP for row in own]
        for index, (first, last) in enumerate(zip(own, own[_CROWD - 1 :])):
            if (time := last.end.low - first.start.low) > 0:
                needs.append((sum(widths[index : index + _CROWD]) - _SLACK) / time * (end - begin) / 72)
    return max(needs)


def gantt_size(result: Result, by: str = "machine", plan: Solution | None = None) -> tuple[float, float]:
    """In inches."""
    plan = plan or result.solutions[0]
    operations = len(plan.schedule)
    # Closed time takes room from the bars.
    width = 15 + operations / 10 if result.instance.calendars else 7 + operations / 25
    width = max(11, min(24, width), min(_WIDEST, 4 + _width_for_labels(result, plan, by)))
    height = _MARGINS + _ROW * len(getattr(result.instance, by)) + band_height(result, plan) / 72
    return width, min(100, max(4, height))


def _part_keys(chart: Chart) -> Keys:
    history, keys = chart.result.history, Keys()
    drawn = {work.part for work in (history.work if history else ()) if work.end.high > chart.left}
    drawn |= {row.part for row in chart.plan.schedule}
    remarks = {due.order: due.status for due in dues_of(chart.result, chart.plan) if due.status != ON_TIME}
    for order, parts in (history or chart.result).instance.orders.items():
        if drawn.intersection(names := [part.id for part in parts]):
            is_gone = history and set(history.cancelled).issuperset(names)
            remark, short = "cancelled" if is_gone else remarks.get(order, ""), chart.shorts[names[0]]
            patch = Patch(facecolor=chart.colours[names[0]], edgecolor=INKS.get(remark), linewidth=1.5)
            keys.append(
                (patch, f"{short}: " * (not order.endswith(short)) + order + f" ({remark})" * bool(remark))
            )
    return keys if len(keys) <= _MOST_IN_A_LEGEND else []


def plot_gantt(
    result: Result,
    plan: Rule = None,
    *,
    style: str = "lanes",
    ax: Axes | None = None,
    by: str = "machine",
) -> Axes:
    """`lanes` draws each machine with all times shortest and with all longest; `paper` is the
    paper's Fig. 1. With `by="person"` the rows are people.
    """
    require_result(result)
    if style not in STYLES:
        raise InputError(unknown("style", style, STYLES))
    check_grouping(result.instance, by, ("machine", "person"))
    chosen, (draw, reading, lanes) = pick(result, plan), STYLES[style]
    if ax is None:
        from matplotlib import pyplot

        ax, below = with_room_for_power(
            pyplot.figure(figsize=gantt_size(result, by, chosen), layout="constrained"), result
        )
        if below:
            plot_power(result, chosen, ax=below)
    chart = Chart(ax, result, chosen, by)
    rows, band = max(1, len(chart.rows)), band_height(result, chosen) / 72
    inches = ax.get_window_extent().height / ax.figure.dpi
    top = -0.5 - rows * band / max(0.5, min(inches, ax.figure.bbox.height / ax.figure.dpi - _MARGINS) - band)
    ax.set(xlim=(chart.left, chart.right), ylim=(rows - 0.5, top), axisbelow=True)
    keys = [
        *_part_keys(chart),
        *draw(chart),
        *closed_time_and_setups.shade_closed(chart),
        *closed_time_and_setups.draw_setups(chart, lanes),
        *closed_time_and_setups.draw_blocking(chart, lanes),
        *closed_time_and_setups.draw_pauses(chart, lanes),
        *closed_time_and_setups.draw_waits(chart, lanes),
        *chart_history.draw_past_work(chart),
        *chart_history.draw_stoppages(chart),
        *chart_history.mark_frozen(chart),
        *chart_history.mark_now(chart),
        *mark_dues(chart),
    ]
    BarLabels(ax, chart.labels)
    names = chart.rows if chart.by_person else map(machine_title, result.instance.machines)
    ax.set_yticks(range(len(chart.rows)), list(map(printable, names)), **PLAIN)
    reading += f"; {TOO_FINE}" if chart.closed is None else ""
    if not closed_time_and_setups.mark_clock(chart):
        reading = f"{objective_label('time', result.instance.units)}; {reading}"
    ax.set_xlabel(printable(reading), **PLAIN)
    ax.grid(axis="x", color="#eee")
    closed_time_and_setups.mark_days(chart)
    show_warning(ax, warning_for(result, chosen))
    if keys:
        handles, labels = zip(*keys)
        columns = 1 + len(keys) // max(12, int(5 * ax.figure.get_figure(root=True).get_figheight()) - 6)
        legend = ax.legend(
            handles,
            list(map(printable, labels)),
            loc="upper left",
            bbox_to_anchor=(1, 1),
            ncols=columns,
            fontsize=8,
            frameon=False,
        )
        for text in legend.get_texts():
            text.set_parse_math(False)
    return ax
