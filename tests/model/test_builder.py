from itertools import permutations
from random import Random

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import irpps_deap as irpps
from irpps_deap import Calendar, Feature, Instance, Interval, Machine, Operation, Part, ScheduleBuilder, Setup
from irpps_deap.model.goals.objectives import OBJECTIVES
from irpps_deap.model.plans.own_times import measured
from tests.shops import any_shops

A, B = ("A", "F", "O", "M"), ("B", "F", "O", "M")


def two_parts(unbroken=False):
    return Instance(
        [Machine("M", 10, idle_power=1, calendar="Day")],
        [Operation("O", {"M": (2, 4)}, unbroken=unbroken)],
        [Feature("F", {"worn": ["O"]})],
        [Part("A", {"F": "worn"}), Part("B", {"F": "worn"})],
        calendars=[Calendar("Day", 24, [(0, 8)])],
        setups=[Setup("O", 1)],
    )


@given(any_shops(), st.integers(0, 99))
def test_the_shops_own_times_give_the_models_plan_and_objectives(instance, seed):
    # Row by row, it cannot tell whether a part goes on where one route is the beginning of another.
    assume(
        not instance.has_buffers
        or all(a != b[: len(a)] for own in instance.routes.values() for a, b in permutations(set(own), 2))
    )
    toolbox = irpps.ensga2(instance)
    rows = toolbox.decode(toolbox.individual(rng=Random(seed)))
    true, built = irpps.replay(instance, rows, OBJECTIVES), ScheduleBuilder(instance, rows)
    assert tuple(built.rows) == true.schedule
    assert built.objectives == true.objectives
    for name, interval in measured(instance, rows).objectives.items():
        assert interval[:] == pytest.approx(true.objectives[name][:], abs=1e-6)


def test_other_times_keep_the_rules():
    # The set-up takes 0-1 and A 1-[2, 3]. B waits until 5 and takes [2, 6], of which 3 go past the night.
    built = ScheduleBuilder(two_parts())
    built.add(A, time=(1, 2))
    assert built.objectives["makespan"] == Interval(2, 3)
    tried = built.copy()
    assert tried.add(B, time=(2, 6), not_before=5).end == Interval(7, 27)
    # Work is 10 x [3, 8], the set-up 1, and the gap [3, 2].
    assert (
        tried.objectives["energy"]
        == Interval(34, 83)
        == measured(tried.instance, tried.rows).objectives["energy"]
    )
    assert (len(built.rows), built.add(B).start) == (1, Interval(2, 3))


def test_unbroken_work_that_never_fits_is_refused():
    with pytest.raises(irpps.InputError, match="no open stretch holds 9"):
        ScheduleBuilder(two_parts(unbroken=True)).add(A, time=9)


def test_a_set_up_is_cut_short_by_an_earlier_start():
    rows = [irpps.Row(*A, Interval(0.5), Interval(2)), irpps.Row(*B, Interval(2), Interval(3))]
    assert measured(two_parts(), rows).objectives["max_load"] == Interval(3)


def test_rows_that_overlap_in_one_replay_are_refused():
    rows = [irpps.Row(*A, Interval(1), Interval(2, 4)), irpps.Row(*B, Interval(3), Interval(5))]
    with pytest.raises(irpps.InvalidPlan, match=r"row 2 starts at .* machine 'M' is busy with row 1"):
        measured(two_parts(), rows)


@pytest.mark.parametrize(("start", "end"), [(9, 25), (7, 9)])
def test_a_row_may_not_start_or_end_in_closed_time(start, end):
    rows = [irpps.Row(*A, Interval(1), Interval(3)), irpps.Row(*B, Interval(start), Interval(end))]
    with pytest.raises(irpps.InvalidPlan, match="row 2 starts or ends at 9,"):
        measured(two_parts(), rows)


def test_a_negative_time_is_refused():
    with pytest.raises(irpps.InputError, match="time: must not be negative"):
        ScheduleBuilder(two_parts()).add(A, time=-1)
