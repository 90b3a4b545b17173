"""What is written in the figures, read back after they are drawn."""

from itertools import combinations

import attrs
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import irpps_deap as irpps
from irpps_deap.model.results.history import History, Stoppage, Work
from irpps_deap.report.charts.due_dates import INKS, DueLabels
from irpps_deap.report.charts.front_labels import PlanNames
from irpps_deap.report.charts.gantt import gantt_size
from irpps_deap.report.charts.labels import BarLabels, spread
from irpps_deap.report.colours import short_names
from irpps_deap.report.timeline import clock_marks
from tests.report.shift_shop import front_with_a_far_plan, shift_result
from tests.shops import named_after, one_operation, result_of


def drawn(plot, result, size=(12, 4), **options):
    canvas = FigureCanvasAgg(Figure(size, layout="constrained"))
    ax = plot(result, ax=canvas.figure.subplots(), **options)
    canvas.draw()
    return ax


def texts_of(ax, kind):
    """No two of them may overlap."""
    texts = [text for artist in ax.artists if isinstance(artist, kind) for text in artist.texts]
    boxes = [text.get_window_extent().padded(-0.5) for text in texts]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    return [text.get_text() for text in texts]


def test_crowded_things_move_apart_evenly():
    assert spread([10, 10, 30], [4, 4, 4], 0, 100) == [8, 12, 30]
    assert spread([0, 1, 100], [4, 4, 4], 0, 100) == [2, 6, 98]


@pytest.mark.parametrize("style", ["lanes", "paper"])
def test_every_bar_and_due_date_has_a_label_of_its_own(crankshafts, style):
    shop = crankshafts.replace(parts=[attrs.evolve(part, due=9) for part in crankshafts.parts])
    result = irpps.solve(shop, "ensga2", generations=1, workers=1)
    plan = result.solutions[0]
    ax = drawn(irpps.plot_gantt, result, gantt_size(result), plan=plan, style=style)
    assert len(texts_of(ax, BarLabels)) == 2 * len(plan.schedule)
    dues = texts_of(ax, DueLabels)
    late = {row.part for row in plan.schedule if row.end.low > 9}
    assert (len(dues), sum("late" in text for text in dues)) == (len(shop.parts), len(late))


def test_a_chart_with_no_room_says_so():
    assert texts_of(drawn(irpps.plot_gantt, shift_result(), (12, 1.3)), BarLabels)[-1].startswith("no room")


def test_the_day_so_far_is_named():
    result = shift_result()
    work = Work("Shaft", "Turn", "Turn", "Lathe", 0, irpps.Interval(6), "aborted")
    stops = (Stoppage("machine", "Lathe", 14, 26),)
    history = History(result.instance, 6, (work,), {}, (), None, stoppages=stops, frozen_until=8)
    ax = drawn(irpps.plot_gantt, attrs.evolve(result, history=history))
    assert {"Shaft Turn, broken off", "down from Mon 4 Jan 20:00 until Tue 5 Jan 08:00"} <= {
        *texts_of(ax, BarLabels)
    }
    assert "now: Mon 4 Jan 12:00" in [text.get_text() for text in ax.texts]
    assert "frozen until Mon 4 Jan 14:00" in [text.get_text() for text in ax.get_legend().get_texts()]


def test_clock_times_are_round_and_give_way_to_dates():
    shop = shift_result().instance
    assert clock_marks(shop, 1, 20, 4) == [(6, "12:00"), (12, "18:00"), (18, "00:00")]
    assert clock_marks(shop, 0, 60, 4) == [(42, "Wed 6 Jan")]
    assert clock_marks(shop.replace(origin=None), 0, 20, 4) == []


def test_a_far_plan_leaves_the_front_its_room():
    ax = drawn(irpps.plot_front, front_with_a_far_plan(), (7, 4.5))
    assert ax.get_xlim()[1] < 22 and ax.get_ylim()[1] < 32
    names = texts_of(ax, PlanNames)
    assert names[-1] == "plan 4\noff the scale: 500, 900"
    assert sum("balanced" in name or "fastest" in name for name in names) == 2


def test_long_ids_get_initials_or_numbers():
    assert list(short_names(named_after(["Fan shaft", "Kiln 2 gear"])).values()) == ["Fs", "K2g"]
    assert list(short_names(named_after(["Fan shaft", "Fan spring", "Kiln", "Axle"])).values())[:2] == [
        "#1",
        "#2",
    ]


def test_of_parts_that_are_due_together_the_late_one_shows():
    parts = [irpps.Part(name, {"F": "worn"}, due=4) for name in "ZMA"]  # They end by 4, 8 and 12.
    for order in (parts, parts[::-1]):
        result = result_of(one_operation(*parts), [(part.id, "F", "O", "M") for part in order])
        (marks,) = (one for one in drawn(irpps.plot_gantt, result).collections if len(one.get_offsets()) == 3)
        assert to_hex(marks.get_edgecolors()[-1]) == INKS["late"]
