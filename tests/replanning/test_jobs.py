"""Replans in shops with batches, outside work, tending, crews and buffers."""

from collections import Counter
from itertools import combinations

import attrs
import pytest
from hypothesis import event, given, settings
from hypothesis import strategies as st

import irpps_deap as irpps
from irpps_deap import InputError, Interval, InvalidPlan, Machine, Option, Person
from irpps_deap.model.goals.objectives import OBJECTIVES
from irpps_deap.model.plans.timing import Floor
from tests.model.test_jobs import line, rows, shop, together
from tests.replanning.test_days import SEARCH, assert_outcomes_are_inside, with_exact_times
from tests.shops import job_shops, result_of


def planned(instance, *steps):
    return result_of(instance, rows(instance, *steps), objectives=OBJECTIVES)


def replanned(result, now, **events):
    irpps.verify(later := irpps.replan(result, now, **events, **SEARCH))
    return later


def starts(plan):
    return {(row.part, row.operation): row.start for row in plan.schedule}


def oven():
    instance = shop(
        [Machine("M", 5, capacity=2)], {"a": {"M": (3, 4)}}, dict.fromkeys("ABC", "a"), base_power=1
    )
    return planned(instance, together("A", "a"), together("B", "a"), ("C", "a"))


@pytest.mark.parametrize("progress", [None, [("A", "a", "M", 0, None), ("B", "a", "M", 0, None)]])
def test_a_running_batch_holds_its_machine_and_counts_once(progress):
    later = replanned(oven(), 1, progress=progress)
    assert starts(later.history.carry_on) == {("C", "a"): Interval(3, 4)}
    day = irpps.whole_day(later, later.history.carry_on)
    assert (
        day.together.objectives["energy"]
        == Interval(6 * 6, 6 * 8)
        == oven().solutions[0].objectives["energy"]
    )


def test_a_batch_ends_for_all_its_parts_and_a_breakdown_starts_it_again():
    ended = replanned(oven(), 5, progress=[("A", "a", "M", 0, 3.5), ("B", "a", "M", 0, None)])
    assert [(work.state, work.end.high) for work in ended.history.work] == [("done", 3.5)] * 2
    broken = replanned(oven(), 1, down={"M": 2})
    assert [(row.start.low, row.batch) for row in broken.history.carry_on.schedule] == [
        (2, 1),
        (2, 1),
        (5, None),
    ]
    apart = replanned(oven(), 2, progress=[("A", "a", "M", 0, None), ("B", "a", "M", 1, None)])
    assert apart.instance.machine["M"].ready.low == 4


def test_a_frozen_batch_stays_as_it_is():
    later = replanned(oven(), 0, freeze=1)
    assert {tuple((row.part, row.batch) for row in plan.schedule) for plan in later.solutions} == {
        (("A", 1), ("B", 1), ("C", None))
    }


def test_a_part_that_is_away_holds_up_nobody_else():
    machines, late = [Machine("Plater", 0, outside=True), Machine("M", 1)], {"B": {"release": 2}}
    plater = shop(machines, {"p": {"Plater": (8, 10)}, "m": {"M": 1}}, dict.fromkeys("AB", "pm"), late)
    later = replanned(planned(plater, ("A", "p"), ("B", "p"), ("A", "m"), ("B", "m")), 1)
    assert starts(later.history.carry_on) == {
        ("B", "p"): Interval(2),
        ("A", "m"): Interval(8, 10),
        ("B", "m"): Interval(10, 12),
    }


@pytest.mark.parametrize(
    ("absent", "state", "start"), [({}, "running", 2), ({"Ann": 3}, "running", 3), ({"Bo": 3}, "aborted", 4)]
)
def test_tended_work_needs_its_helpers_but_no_longer_its_person(absent, state, start):
    options = {
        "m": [Option("M", 6, staff="Ann", attended=1, also=[["Bo"]])],
        "n": [Option("N", 1, staff="Ann")],
    }
    lathes = shop(
        [Machine("M", 1), Machine("N", 1, ready=2)],
        options,
        {"A": "m", "B": "n"},
        staff=[Person("Ann"), Person("Bo")],
    )
    later = replanned(
        planned(lathes, ("A", "m", "Ann", None, ("Bo",)), ("B", "n", "Ann")), 1.5, absent=absent
    )
    assert (later.history.work[0].state, starts(later.history.carry_on)["B", "n"].low) == (state, start)


@pytest.mark.parametrize(("buffer", "free"), [(0, [9, 12]), (1, [1, 9])])
def test_a_machine_stays_blocked_by_a_part_that_waits_at_it(buffer, free):
    later = replanned(
        planned(line(buffer), *((part, name) for part in "ABC" for name in "mn")), 1, down={"N": 9}
    )
    for plan in (*later.solutions, later.history.carry_on):
        assert all(
            start >= least
            for start, least in zip(
                [row.start.low for row in plan.schedule if row.machine == "M"], free, strict=True
            )
        )
    assert [row.start.low for row in later.history.carry_on.schedule if row.machine == "M"] == free
    assert any(
        "Keeping a place in a buffer until their next step: 'A' at 'M'" in note for note in later.notes
    )
    unaware = irpps.replay(
        later.instance, [row._replace(not_before=None) for row in later.solutions[0].schedule], OBJECTIVES
    )
    with pytest.raises(InvalidPlan, match="blocked"):
        irpps.verify(attrs.evolve(later, solutions=[unaware], bounds={}))


def test_parts_that_block_one_another_are_named():
    machines = [Machine(name, 1, buffer=0) for name in "MN"]
    crossing = shop(machines, {"m": {"M": 1}, "n": {"N": 1}}, {"A": "mn", "B": "nm"})
    result = planned(crossing, ("A", "m"), ("A", "n"), ("B", "n"), ("B", "m"))
    with pytest.raises(InputError, match=r"block one another .'A' at 'M', 'B' at 'N'"):
        replanned(result, 1, progress=[("A", "m", "M", 0, 1), ("B", "n", "N", 0, 1)])


def assert_the_floor_can_follow(result, plan):
    """With all times longest, from the begun work and the rows alone."""
    whole, every = result.history.instance, [*result.history.kept, *plan.schedule]
    spans = [(one, Interval.of(one.start).high, one.end.high) for one in every]
    new = spans[len(spans) - len(plan.schedule) :]
    for (one, start, end), (other, other_start, other_end) in combinations(spans, 2):
        machine = whole.machine[one.machine]
        is_batch = one.machine == other.machine and machine.capacity and start == other_start
        kept = (
            {*work.also, *([work.staff] if whole.option_of(work).attended is None else [])}
            for work in (one, other)
        )
        shares = (one.machine == other.machine and not machine.outside) or set.intersection(*kept) - {None}
        if one.part == other.part or (shares and not is_batch):
            assert end <= other_start + 1e-6 or other_end <= start + 1e-6
    stays = [
        (
            one.part,
            one.machine,
            start,
            next((begins for later, begins, _ in spans[n + 1 :] if later.part == one.part), start),
        )
        for n, (one, start, _) in enumerate(spans)
    ]
    for row, start, _ in new:
        waiting = {
            part
            for part, at, since, until in stays
            if at == row.machine and since < start - 1e-6 and start + 1e-6 < until
        }
        room = whole.machine[row.machine].buffer
        assert room is None or len(waiting) <= room


@settings(max_examples=70)
@given(job_shops(most_parts=5), st.randoms(use_true_random=True))
@pytest.mark.slow
def test_chained_days_lose_no_work_and_keep_every_rule(instance, rng):
    result = irpps.solve(instance, objectives="energy,makespan,tardiness", **SEARCH)
    for turn in range(3):
        plan, progress = rng.choice(result.solutions), None
        now = result.now + rng.choice([0, 0.25, rng.random()]) * max(
            0, plan.objectives["makespan"].high - result.now
        )
        if turn == 0 and rng.random() < 0.7:
            true = Floor(instance, lambda time: rng.uniform(*time), plan.schedule).times()
            progress = [
                (
                    row.part,
                    row.operation,
                    row.machine,
                    one.start,
                    one.end if one.end <= now else None,
                    row.feature,
                    *row.terms[:3],
                )
                for row, one in zip(plan.schedule, true)
                if one.start < now
            ]
        down = {name: now + 3 for name in [*instance.machine, *instance.person] if rng.random() < 0.12}
        hold = {name: now + 2 for name in instance.part if rng.random() < 0.1}
        events = {
            "progress": progress,
            "down": down,
            "hold": hold,
            "freeze": rng.choice([None, None, 2, 1000]),
        }
        search = SEARCH | rng.choice([{}, {"algorithm": "memetic", "parameters": {"effort": 0.1}}])
        irpps.verify(result := irpps.replan(result, now, pick=plan, **events, **search))
        event(f"waiting: {any(row.not_before for row in result.solutions[0].schedule)}")
        for solution in result.solutions:
            assert_the_floor_can_follow(result, solution)
        assert_outcomes_are_inside(result)


@settings(max_examples=40)
@given(job_shops().map(with_exact_times), st.lists(st.integers(0, 24), min_size=1, max_size=3))
def test_a_day_that_runs_as_planned_keeps_its_times_and_totals(instance, twentieths):
    # A set-up that may have had to wait is made again, and a batch of no length looks like its neighbour.
    setups = [one.replace(attended=False) for one in instance.setups] * (not instance.has_buffers)
    operations = [
        one.replace(options=[o.replace(time=o.time.maximum(0.1)) for o in one.options])
        for one in instance.operations
    ]
    result = irpps.solve(
        instance.replace(setups=setups, operations=operations), objectives=OBJECTIVES, **SEARCH
    )
    plan = first = result.solutions[0]
    for share in sorted(twentieths):
        result = replanned(result, first.objectives["makespan"].high * share / 20, pick=plan)
        day = irpps.whole_day(result, plan := result.history.carry_on)
        kept, planned = (
            Counter((*row[:4], round(row.end.low, 6)) for row in one.schedule) for one in (plan, first)
        )
        assert not kept - planned
        for name in OBJECTIVES:
            assert day.together.objectives[name][:] == pytest.approx(first.objectives[name][:]), name


def test_a_part_that_is_only_ticked_has_the_times_of_its_batch():
    later = replanned(oven(), 6, progress=[("A", "a", "M", 1, 4.5), ("B", "a", "M", None, "x")])
    assert {(work.start, work.end.high) for work in later.history.work} == {(1, 4.5)}
