"""A study's figures for one instance, each drawn from that instance's rows of a frame."""

from collections.abc import Mapping, Sequence
from itertools import combinations, cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure

from irpps_deap.study.statistics.significance import INDICATORS

_COLOURS = [colormaps["tab20"](index) for index in (*range(0, 20, 2), *range(1, 20, 2))]
_MARKERS = "os^DvP*X"


def _variants(frame: pd.DataFrame) -> list[tuple[str, pd.DataFrame, Any, str]]:
    groups = frame.groupby("variant", sort=False)
    styled = zip(groups, cycle(_COLOURS), cycle(_MARKERS))
    return [(name, rows, colour, marker) for (name, rows), colour, marker in styled]


def _legend(figure: Figure, handles: list[Any], frame: pd.DataFrame) -> None:
    # Labels are passed by hand, since Matplotlib hides those that begin with an underscore.
    figure.legend(handles, list(frame["variant"].unique()), loc="outside right center", frameon=False)


def box_plots(runs: pd.DataFrame, title: str, indicators: Mapping[str, int] = INDICATORS) -> Figure:
    variants = _variants(runs)
    figure = Figure((11, 1.4 + 0.35 * len(variants)), layout="constrained")
    axes = figure.subplots(1, len(indicators), sharey=True)
    for ax, (indicator, sign) in zip(axes, indicators.items()):
        samples = [own[indicator].dropna() for _, own, *_ in variants]
        style = {
            "patch_artist": True,
            "medianprops": {"color": "black"},
            "widths": 0.6,
            "manage_ticks": False,
        }
        boxes = ax.boxplot(samples, orientation="horizontal", **style)
        for box, (*_, colour, _) in zip(boxes["boxes"], variants):
            box.set_facecolor(colour)
        ax.set_xlabel(f"{indicator} ({'more' if sign > 0 else 'less'} is better)")
        ax.locator_params(axis="x", nbins=5)
    axes[0].set_yticks(range(1, len(variants) + 1), [name for name, *_ in variants])
    axes[0].set_ylim(len(variants) + 0.5, 0.5)
    figure.suptitle(title)
    return figure


def front_plots(fronts: pd.DataFrame, objectives: Sequence[str], title: str) -> Figure:
    """The first three objectives in 3-D, and each pair."""
    views = [*([objectives[:3]] if len(objectives) > 2 else []), *combinations(objectives, 2)]
    columns = 2 if len(views) <= 4 else 3
    rows = -(-len(views) // columns)
    figure = Figure((2.5 + 4.5 * min(columns, len(views)), 0.3 + 4 * rows))
    figure.set_layout_engine("constrained", wspace=0.08)
    for number, view in enumerate(views, 1):
        ax: Any = figure.add_subplot(
            rows, min(columns, len(views)), number, projection="3d" if len(view) == 3 else None
        )
        handles = [
            ax.scatter(
                *(own[name] for name in view), color=colour, marker=marker, s=12, alpha=0.7, linewidths=0
            )
            for _, own, colour, marker in _variants(fronts)
        ]
        ax.set(**{f"{axis}label": name for axis, name in zip("xyz", view)})
        ax.locator_params(nbins=5)
        if len(view) == 3:
            ax.set_box_aspect(None, zoom=0.8)
    _legend(figure, handles, fronts)
    figure.suptitle(f"{title}: each variant's run with the median hypervolume")
    return figure


def convergence_plots(convergence: pd.DataFrame, title: str) -> Figure:
    figure = Figure((12, 4.2), layout="constrained")
    for ax, indicator in zip(figure.subplots(1, 2), ("hypervolume", "igd_plus")):
        handles = []
        for _, own, colour, _ in _variants(convergence):
            grid = np.linspace(own["evaluations"].min(), own["evaluations"].max(), 60)
            curves = [np.interp(grid, run["evaluations"], run[indicator]) for _, run in own.groupby("seed")]
            lower, median, upper = np.percentile(curves, (25, 50, 75), axis=0)
            handles += ax.plot(grid, median, color=colour)
            ax.fill_between(grid, lower, upper, color=colour, alpha=0.15, linewidth=0)
        ax.set(xlabel="evaluations", ylabel=indicator)
    _legend(figure, handles, convergence)
    figure.suptitle(f"{title}: median and quartiles over the seeds")
    return figure


def main_effect_plots(effects: pd.DataFrame) -> Figure:
    """A panel for each parameter, with a line for each algorithm."""
    measure, panels = effects.columns[3], effects.groupby("parameter", sort=False)
    columns, colours = min(4, len(panels)), dict(zip(effects["algorithm"].unique(), cycle(_COLOURS)))
    rows, handles = -(-len(panels) // columns), {}
    figure = Figure((2.5 + 3 * columns, 0.5 + 3 * rows), layout="constrained")
    axes = figure.subplots(rows, columns, sharey=True, squeeze=False)
    for ax, (name, own) in zip(axes.flat, panels):
        values = list(own["value"].unique())
        values = values if any(isinstance(one, str) for one in values) else sorted(values)
        for algorithm, line in own.groupby("algorithm", sort=False):
            means = line.set_index("value")[measure].reindex(values)
            (handles[algorithm],) = ax.plot(range(len(values)), means, "o-", color=colours[algorithm])
        ax.set_xticks(range(len(values)), [one if isinstance(one, str) else f"{one:g}" for one in values])
        ax.set_xlabel(name)
    for ax in axes.flat[len(panels) :]:
        ax.remove()
    sense = "more is better" if measure == "hypervolume" else "%; less is better"
    axes[0, 0].set_ylabel(f"mean {measure} ({sense})")
    figure.legend(list(handles.values()), list(handles), loc="outside right center", frameon=False)
    figure.suptitle("Main effects")
    return figure
