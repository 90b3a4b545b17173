"""The front and the Gantt chart, in Matplotlib."""

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Patch

from irpps_deap.errors import InputError, unknown
from irpps_deap.model.result import Result
from irpps_deap.model.schedule import Solution
from irpps_deap.model.text import objective_label, printable
from irpps_deap.planning.picking import Rule, pick, warning_for
from irpps_deap.planning.simulation import ON_TIME, status_of
from irpps_deap.report import chart_rules
from irpps_deap.report.chart import PLAIN, Chart, Keys
from irpps_deap.report.chart_styles import STYLES
from irpps_deap.report.lists import check_grouping
from irpps_deap.report.looks import own_axes, part_colours
from irpps_deap.report.timeline import TOO_FINE

_MOST_IN_A_LEGEND = 40


def gantt_size(result: Result, by: str = "machine") -> tuple[float, float]:
    """In inches."""
    operations = len(result.solutions[0].schedule) if result.solutions else 0
    # Closed time takes room from the bars.
    width = 15 + operations / 10 if result.instance.calendars else 7 + operations / 25
    return min(24, max(11, width)), min(100, max(4, 1.8 + 0.55 * len(getattr(result.instance, by))))


def _axes(ax: Axes | None, size: tuple[float, float]) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=size, layout="constrained")[1]


def _warn(ax: Axes, warning: str | None) -> None:
    if warning:
        ax.set_title(printable(warning), loc="left", fontsize=9, wrap=True, **PLAIN)


def plot_front(
    result: Result,
    plan: Rule = None,
    *,
    x: str | None = None,
    y: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Each plan's scores on two objectives, coloured by a third. `plan` is marked, with its intervals.

    By default that is the shop's pick, if it has one. The axes are makespan and energy, unless the result has
    own objectives.
    """
    goal, units = result.goal, result.instance.units
    across_first, up_first = own_axes(goal) or ("makespan", "energy")
    x = x or (up_first if goal.own and y == across_first else across_first)
    y = y or (across_first if goal.own and x == up_first else up_first)
    for name in (x, y):
        if name not in goal.reported:
            raise InputError(unknown("objective", name, goal.reported))
    ax = _axes(ax, (7, 4.5))
    scores = {
        name: [one.objectives[name].score(goal.risk) for one in result.solutions] for name in goal.reported
    }
    third = next((name for name in reversed(goal.objectives) if name not in (x, y)), None)
    points = ax.scatter(scores[x], scores[y], c=scores[third] if third else None, s=22)
    if third:
        ax.figure.colorbar(points, ax=ax).set_label(printable(objective_label(third, units)), **PLAIN)
    if plan is not None or result.instance.pick:
        figures = pick(result, plan).objectives
        if missing := [name for name in (x, y) if name not in figures]:
            raise InputError(f"the plan to mark has no value for {missing[0]}")
        across, up = figures[x], figures[y]
        centre = across.score(goal.risk), up.score(goal.risk)
        ax.add_collection(
            LineCollection(
                [[(end, centre[1]) for end in across], [(centre[0], end) for end in up]], colors="crimson"
            )
        )
        ax.scatter(*centre, s=110, facecolors="none", edgecolors="crimson", linewidths=2)
    ax.set_xlabel(printable(objective_label(x, units)), **PLAIN)
    ax.set_ylabel(printable(objective_label(y, units)), **PLAIN)
    _warn(ax, None if result.feasible else result.notes[0])
    return ax


def _part_keys(result: Result, plan: Solution) -> Keys:
    ends, colours, keys = {row.part: row.end for row in plan.schedule}, part_colours(result.instance), Keys()
    for part in (part for part in result.instance.parts if part.id in ends):
        status = ON_TIME if part.due is None else status_of(ends[part.id], part.due)
        keys.append(
            (Patch(facecolor=colours[part.id]), part.id + ("" if status == ON_TIME else f" ({status})"))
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
    if style not in STYLES:
        raise InputError(unknown("style", style, STYLES))
    check_grouping(result.instance, by, ("machine", "person"))
    chosen, (draw, reading, lanes) = pick(result, plan), STYLES[style]
    ax = _axes(ax, gantt_size(result, by))
    chart = Chart(ax, result, chosen, by)
    ax.set(xlim=(chart.left, chart.right), ylim=(max(1, len(chart.rows)) - 0.5, -0.5), axisbelow=True)
    keys = [
        *_part_keys(result, chosen),
        *draw(chart),
        *chart_rules.shade_closed(chart),
        *chart_rules.draw_setups(chart, lanes),
        *chart_rules.draw_pauses(chart, lanes),
        *chart_rules.draw_waits(chart, lanes),
        *chart_rules.draw_day_so_far(chart),
    ]
    ax.set_yticks(range(len(chart.rows)), list(map(printable, chart.rows)), **PLAIN)
    reading += f"; {TOO_FINE}" if chart.closed is None else ""
    ax.set_xlabel(printable(f"{objective_label('time', result.instance.units)}; {reading}"), **PLAIN)
    ax.grid(axis="x", color="#eee")
    chart_rules.mark_days(chart)
    _warn(ax, warning_for(result, chosen))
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
