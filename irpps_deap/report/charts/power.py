"""Power over time, with the price, in Matplotlib."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from irpps_deap.model.goals.objectives import objective_label, power_unit
from irpps_deap.model.plans.power import power_steps
from irpps_deap.model.plans.replay import HIGH, LOW
from irpps_deap.model.results.result import Result, require_result
from irpps_deap.model.text import number_text, printable
from irpps_deap.planning.picking import Rule, pick
from irpps_deap.report.charts.figures import axes_for
from irpps_deap.report.charts.gantt_state import span_of
from irpps_deap.report.charts.labels import PLAIN
from irpps_deap.report.timeline import clock_marks, price_steps, shows_power

HEIGHT = 2.0  # In inches.
_POWER, _PRICE = "#3b6ea5", "#c2410c"


def with_room_for_power(figure: Figure, result: Result) -> tuple[Axes, Axes | None]:
    """Axes for a Gantt chart and, where power matters, under it for that."""
    if not shows_power(result):
        return figure.subplots(), None
    figure.set_figheight((height := figure.get_figheight()) + HEIGHT)
    upper, lower = figure.subplots(2, height_ratios=(height, HEIGHT))
    return upper, lower


def plot_power(result: Result, plan: Rule = None, *, ax: Axes | None = None) -> Axes:
    """The shop's power with all times shortest and with all longest, its peak, and any tariff's price."""
    require_result(result)
    chosen, shop, ax = pick(result, plan), result.instance, axes_for(ax, (11, 3))
    (begin, end), unit = span_of(result, chosen), power_unit(shop.units)
    for side, name in ((HIGH, "longest"), (LOW, "shortest")):
        replayed = result.side(chosen, side)
        steps = power_steps(shop, chosen.schedule, replayed.rows, replayed.gaps, result.now) or [(begin, 0.0)]
        times, powers = zip(*steps)
        label = printable(f"{name} times: peak {number_text(max(powers))} {unit}".strip())
        if side == HIGH:
            ax.fill_between(times, powers, step="post", color=_POWER, alpha=0.3, linewidth=0, label=label)
        else:
            ax.step(times, powers, where="post", color=_POWER, linewidth=0.8, label=label)
    margin = 0.01 * (end - begin or 1)
    ax.set(xlim=(begin - margin, end + margin), ylim=(0, None))
    ax.set_ylabel(printable(f"power ({unit})" if unit else "power"), **PLAIN)
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, fontsize=8, frameon=False)
    if marks := clock_marks(shop, begin, end, int(ax.figure.get_figure(root=True).get_figwidth())):
        ax.set_xticks([time for time, _ in marks], [label for _, label in marks], fontsize=8)
    else:
        ax.set_xlabel(printable(objective_label("time", shop.units)), **PLAIN)
    if prices := price_steps(shop, begin, end):
        right = ax.twinx()
        right.step(*zip(*prices, (end, prices[-1][1])), where="post", color=_PRICE, linewidth=1.2)
        right.set_ylim(bottom=min(0, right.get_ylim()[0]))
        right.set_ylabel(printable(f"price a {shop.units.get('energy', 'unit')}"), color=_PRICE, **PLAIN)
    return ax
