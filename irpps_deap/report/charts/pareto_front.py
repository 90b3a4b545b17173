"""The front, in Matplotlib."""

from collections import defaultdict

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from irpps_deap.errors import InputError, unknown
from irpps_deap.model.goals.objectives import objective_label
from irpps_deap.model.results.result import Result, require_result
from irpps_deap.model.text import number_text, printable
from irpps_deap.planning.picking import Rule, pick
from irpps_deap.report.charts.figures import axes_for, show_warning
from irpps_deap.report.charts.front_labels import PlanNames
from irpps_deap.report.charts.labels import PLAIN
from irpps_deap.report.colours import own_axes
from irpps_deap.report.front_view import named_plans, reaches


def _name_plans(
    ax: Axes, names: dict[str, int], scores: list[tuple[float, ...]], places: list[tuple[float, float]]
) -> None:
    titles = defaultdict(list)
    for title, index in names.items():
        titles[scores.index(scores[index])].append(title)  # Plans with the same scores share a label.
    labels = {index: ", ".join(own) for index, own in titles.items()}
    for index in sorted({scores.index(own) for own, place in zip(scores, places) if own != place}):
        ax.scatter(*places[index], s=80, marker="D", facecolors="none", edgecolors="#333", linewidths=0.8)
        values = ", ".join(map(number_text, scores[index]))
        labels[index] = f"{labels.get(index, f'plan {index + 1}')}\noff the scale: {values}"
    PlanNames(ax, places, labels)


def plot_front(
    result: Result,
    plan: Rule = None,
    *,
    x: str | None = None,
    y: str | None = None,
    ax: Axes | None = None,
    label: str | None = None,
) -> Axes:
    """Each plan's scores on two objectives, coloured by a third. `plan` is marked, with its intervals.

    By default that is the shop's pick, if it has one. The axes are makespan and energy, unless the result has
    own objectives. A plan that is far from the others is pinned at the edge, with its scores.
    With a `label`, the front has one colour, no names and an entry in the legend, to share `ax` with others.
    """
    require_result(result)
    goal, units = result.goal, result.instance.units
    across_first, up_first = own_axes(goal) or ("makespan", "energy")
    x = x or (up_first if goal.own and y == across_first else across_first)
    y = y or (across_first if goal.own and x == up_first else up_first)
    for name in (x, y):
        if name not in goal.reported:
            raise InputError(unknown("objective", name, goal.reported))
    ax = axes_for(ax, (7, 4.5))
    plans, names = named_plans(result)
    marked = pick(result, plan) if plan is not None or result.instance.pick else None
    if marked and (missing := [name for name in (x, y) if name not in marked.objectives]):
        raise InputError(f"the plan to mark has no value for {missing[0]}")
    if marked and marked not in plans:
        plans.append(marked)
    reach, size = reaches(result, plans), len(result.solutions)
    scores = [tuple(one.objectives[name].score(goal.risk) for name in (x, y)) for one in plans]
    edges = [reach[name] + 0.08 * (reach[name] - min(own)) for name, own in zip((x, y), zip(*scores))]
    places = [
        (across if across <= reach[x] else edges[0], up if up <= reach[y] else edges[1])
        for across, up in scores
    ]
    third = next((name for name in reversed(goal.objectives) if name not in (x, y)), None)
    if label is not None:
        places, third, names = [(across, up) for across, up in scores], None, {}
    shades = (
        [min(one.objectives[third].score(goal.risk), reach[third]) for one in plans[:size]] if third else None
    )
    xs, ys = zip(*places)
    points = ax.scatter(xs[:size], ys[:size], c=shades, s=22, label=label and printable(label))
    if label is not None:
        for text in ax.legend().get_texts():
            text.set_parse_math(False)
    if third:
        ax.figure.colorbar(points, ax=ax).set_label(printable(objective_label(third, units)), **PLAIN)
    if marked:
        index = plans.index(marked)
        centre, across, up = places[index], marked.objectives[x], marked.objectives[y]
        if centre == scores[index]:
            arms = [[(end, centre[1]) for end in across], [(centre[0], end) for end in up]]
            ax.add_collection(LineCollection(arms, colors="crimson"))
        ax.scatter(*centre, s=110, facecolors="none", edgecolors="crimson", linewidths=2)
    if places[size:]:
        ax.scatter(xs[size:], ys[size:], c="#e8890c", s=22)
    _name_plans(ax, names, scores, places)
    ax.set_xlabel(printable(objective_label(x, units)), **PLAIN)
    ax.set_ylabel(printable(objective_label(y, units)), **PLAIN)
    show_warning(ax, None if result.feasible else result.notes[0])
    return ax
