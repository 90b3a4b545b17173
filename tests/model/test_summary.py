import attrs
import pytest

import irpps_deap as irpps
from irpps_deap.dates.showing import due_text
from irpps_deap.model.results.lateness import lateness_text
from tests.report.shift_shop import shift_result
from tests.shops import ROOT

REPLAN = irpps.load_result(ROOT / "tests" / "stored" / "steady-replan-2.json")


def test_a_plan_with_every_title_has_one_row_in_a_narrow_table():
    alone = attrs.evolve(REPLAN, solutions=[irpps.pick(REPLAN, "slot-in")])
    table = alone.summary().split("\n\n")[1]
    assert max(map(len, table.splitlines())) <= 110
    assert table.count(" Mar ") == 2  # The plan, and carrying on.
    assert [table.count(title) for title in alone.highlights()] == [1] * 8


def test_the_whole_day_ends_at_a_date():
    result = irpps.replan(shift_result(), 0, algorithm="ensga2", generations=1, workers=1)
    header, *rows = irpps.whole_day(result, "carry-on").table()
    assert [row[header.index("ends by")] for row in rows] == ["", "", "Tue 5 Jan 09:00", "Tue 5 Jan 09:00"]


@pytest.mark.parametrize(
    ("due", "text"), [(24, "Mon 1 Mar 24:00"), (24.5, "Tue 2 Mar 00:30"), (0, "Mon 1 Mar 00:00")]
)
def test_a_due_date_at_midnight_belongs_to_the_day_that_it_ends(due, text):
    assert due_text(due, REPLAN.instance) == text


def test_a_late_part_is_named_with_the_day_on_which_it_was_due():
    result = shift_result()  # It starts on Monday at 06:00, and ends on Tuesday.
    shop = result.instance.replace(parts=[attrs.evolve(part, due=18) for part in result.instance.parts])
    assert "due Mon 4 Jan 24:00" in lateness_text("it", shop, result.solutions[0])
