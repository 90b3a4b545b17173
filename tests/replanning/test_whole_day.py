import attrs
import pytest
from hypothesis import given
from hypothesis import strategies as st

import irpps_deap as irpps
from irpps_deap import Calendar, InputError, Part, Setup
from irpps_deap.model.goals.objectives import OBJECTIVES
from tests.planning.test_simulation import random_result
from tests.shops import one_operation, result_of, shops_without_jobs

SEARCH = {"algorithm": "ensga2", "generations": 1, "population_size": 4, "workers": 1}


def exact(shop):
    def high(owners, name):
        return [attrs.evolve(one, **{name: getattr(one, name).high}) for one in owners]

    return shop.replace(
        machines=high(shop.machines, "ready"),
        staff=high(shop.staff, "ready"),
        parts=high(shop.parts, "release"),
        setups=high(shop.setups, "time"),
        transport=high(shop.transport, "time"),
        operations=[attrs.evolve(o, options=high(o.options, "time")) for o in high(shop.operations, "rest")],
    )


@given(shops_without_jobs(), st.lists(st.integers(0, 24), min_size=1, max_size=3))
def test_a_day_that_runs_as_planned_has_the_first_plans_totals(shop, twentieths):
    result = random_result(exact(shop))
    first = plan = result.solutions[0]
    for share in sorted(twentieths):
        result = irpps.replan(result, first.objectives["makespan"].high * share / 20, pick=plan, **SEARCH)
        day = irpps.whole_day(result, plan := result.history.carry_on)
        assert day.together.operations == len(first.schedule)
        for name in OBJECTIVES:
            assert day.together.objectives[name][:] == pytest.approx(first.objectives[name][:]), name
        assert day.to_come.objectives["energy"] == plan.objectives["energy"]
        assert not any("closed time" in note for note in day.notes)


def three_parts(machine=(), **changes):
    """Each takes [2, 4] at power 3 and rate 10. Waiting draws 1."""
    parts = [Part(name, {"F": "worn"}, due=due) for name, due in zip("ABC", (2, 7, 9))]
    shop = one_operation(*parts, idle_power=1, rate=10)
    shop = shop.replace(machines=[attrs.evolve(shop.machines[0], **dict(machine))], **changes)
    return result_of(shop, [(name, "F", "O", "M") for name in "ABC"], objectives=OBJECTIVES)


def figures(totals):
    return [totals.operations, *(totals.objectives[name][:] for name in OBJECTIVES)]


PROGRESS = [("A", "O", "M", 0, 3), ("B", "O", "M", 4, None)]


def test_by_hand():
    new = irpps.replan(three_parts(), 5, progress=PROGRESS, **SEARCH)
    day = irpps.whole_day(new)
    assert figures(day.done) == [1, (9, 9), (3, 3), (3, 3), (1, 1), (3, 3), (30, 30)]
    assert figures(day.running) == [1, (7, 13), (6, 8), (2, 4), (0, 1), (6, 8), (20, 40)]
    assert figures(day.to_come) == [1, (6, 12), (8, 12), (2, 4), (0, 3), (8, 12), (20, 40)]
    assert figures(day.together) == [3, (22, 34), (8, 12), (7, 11), (1, 5), (17, 23), (70, 110)]
    assert not day.notes
    assert day.summary() in new.summary()


def test_broken_off_work_is_spent_and_a_machine_that_is_down_draws_nothing():
    new = irpps.replan(three_parts(), 5, progress=PROGRESS, down={"M": 8}, **SEARCH)
    day = irpps.whole_day(new, "carry-on")
    assert figures(day.done)[:4] == [2, (13, 13), (5, 5), (4, 4)]
    assert day.together.objectives["energy"] == (25, 37)
    assert "1 broken-off operation" in day.summary()
    # It is repaired early, and then waits from 9 to 10.
    progress = [("B", "O", "M", 6, 9), ("C", "O", "M", 10, 12)]
    later = irpps.replan(new, 13, pick="carry-on", progress=progress, **SEARCH)
    assert figures(irpps.whole_day(later).together)[:5] == [4, (29, 29), (12, 12), (9, 9), (6, 6)]


def test_a_cancelled_part_is_spent_and_not_late():
    day = irpps.whole_day(irpps.replan(three_parts(), 7.5, progress=PROGRESS, cancel=["B"], **SEARCH))
    assert figures(day.done) == [2, (20.5, 20.5), (7.5, 7.5), (6.5, 6.5), (1, 1), (3, 3), (65, 65)]
    assert any("cancelled" in note for note in day.notes)


def test_an_announced_stoppage_is_neither_work_nor_waiting():
    new = irpps.replan(three_parts(), 5, progress=PROGRESS, down={"M": [(7, 9)]}, **SEARCH)
    assert figures(irpps.whole_day(new).together)[:4] == [3, (22, 34), (10, 14), (7, 11)]


def test_a_past_set_up_is_a_range_that_fits_before_the_reported_start():
    first = three_parts(setups=[Setup("O", (0.5, 2), "O", power=5)])
    day = irpps.whole_day(irpps.replan(first, 5, progress=PROGRESS, **SEARCH))
    assert day.running.objectives["max_load"] == (2.5, 5)
    assert day.running.objectives["energy"] == (2.5 + 0.5 + 6, 5 + 12)
    assert "inferred" in day.notes[0]


@pytest.mark.filterwarnings("ignore::irpps_deap.Note")
def test_work_in_closed_time_is_named():
    first = three_parts({"calendar": "Day"}, calendars=[Calendar("Day", closed=[(2.5, 3.5)])])
    day = irpps.whole_day(irpps.replan(first, 5, progress=PROGRESS, **SEARCH))
    assert day.done.objectives["max_load"] == (2.5, 2.5)
    assert day.notes == ("Work in closed time is not counted: 'O' of part 'A' on 'M'.",)


def test_a_first_plan_has_no_past():
    with pytest.raises(InputError, match="first plan"):
        irpps.whole_day(three_parts())
