"""The bill and deliberate delay, by hand and by enumeration."""

import random
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import irpps_deap as irpps
from irpps_deap import Calendar, InputError, Machine, Option, Row, Setup, Tariff
from irpps_deap.formats.json.results import result_from_dict
from irpps_deap.kernels.problem import with_delays
from irpps_deap.model.plans.power import power_steps
from irpps_deap.model.plans.replay import LOW, replay_side
from irpps_deap.model.results.waiting import reasons, savings
from tests.model.test_jobs import rows, shop
from tests.shops import any_shops, every_plan

NIGHTS = Tariff([(0, 3), (4, 1)], 8)
ALGORITHMS = ["memetic", "ensga2", "nsga2", "spea2", "mopso", "nsga3", "moead"]


def held(instance, steps, *times):
    return [
        Row(*row[:4], 0, 0, *row[4:], not_before=time) for row, time in zip(rows(instance, *steps), times)
    ]


def oven(**terms):
    parts = {"A": {"due": 4}, "B": {"release": 4, "due": 5}}
    return shop(
        [Machine("Oven", 1, idle_power=100, **terms)], {"a": {"Oven": 1}}, {"A": "a", "B": "a"}, parts
    )


def solved(instance, algorithm="memetic", **settings):
    result = irpps.solve(instance, algorithm, **{"generations": 4, "workers": 1, **settings})
    irpps.verify(result_from_dict(result.to_dict()))
    return result


def test_each_piece_of_energy_has_the_price_of_its_time():
    machine = Machine("M", 10, idle_power=2, off_threshold=3, switch_energy=7, calendar="on")
    line = shop(
        [machine],
        {"a": {"M": 3}, "b": {"M": 1}},
        {"A": "a", "B": "b", "C": "b"},
        calendars=[Calendar("on", closed=[(2, 3)])],
        setups=[Setup("b", 1, "a", power=5)],
        base_power=0.5,
        tariff=NIGHTS,
    )
    plan = held(line, [("A", "a"), ("B", "b"), ("C", "b")], 1, 8, 13)
    # A runs 1-2 and 3-5, the set-up 5-6, idling 6-8, and B 8-9. C follows at 13, after a switch.
    work, between, base = 10 * (3 + 3 + 1 + 3 + 1), 5 * 1 + 2 * 2 + 7 * 1, 0.5 * (16 + 12 + 2)
    assert irpps.replay(line, plan).objectives["bill"] == irpps.Interval(work + between + base)
    side = replay_side(line, plan, LOW)
    assert power_steps(line, plan, side.rows, side.gaps, 0) == [
        *[
            (0, 0.5),
            (1, 10.5),
            (2, 0.5),
            (3, 10.5),
            (5, 5.5),
            (6, 2.5),
            (8, 10.5),
            (9, 0.5),
            (13, 10.5),
            (14, 0),
        ]
    ]


@pytest.mark.parametrize(
    ("given", "fault"),
    [
        ({"prices": [[1, 2]]}, "for time 0"),
        ({"prices": [[0, 2], [0, 3]]}, "must rise"),
        ({"prices": [[0, 2], [5, 3]], "period": 5}, "must be longer"),
        ({"prices": [[0, 2]], "periode": 5}, "did you mean 'period'"),
        ([[0, 2]], "expected a Tariff"),
    ],
)
def test_what_is_no_tariff(given, fault):
    with pytest.raises(InputError, match=fault):
        oven().replace(tariff=given)


tariffs = st.builds(
    lambda prices, period: Tariff([(1.5 * n, one) for n, one in enumerate(prices)], period),
    st.lists(st.sampled_from([-1, 0, 0.3, 2, 5]), min_size=1, max_size=5),
    st.sampled_from([None, 7, 24]),
)


@given(any_shops(), tariffs, st.integers(0, 999))
def test_compiled_equals_plain_and_delays_go_round(instance, tariff, seed):
    random.seed(seed)
    toolbox = irpps.ensga2(instance := instance.replace(tariff=tariff))
    genes, problem = with_delays(toolbox.individual().genes), toolbox.problem
    genes[3] = [problem.ticks(random.choice([0, 0, 2.5, 7, 30.1])) for _ in range(problem.size)]
    plan = problem.decode(genes, ["energy", "makespan", "cost"])
    plain = irpps.replay(instance, plan.schedule, ["cost"])
    assert all(
        np.allclose(plan.objectives[name], plain.objectives[name]) for name in (*plan.objectives, "bill")
    )
    assert np.allclose([row.end for row in plan.schedule], [row.end for row in plain.schedule])
    assert problem.decode(problem.encode(plan.schedule)).schedule == plan.schedule


@given(any_shops(), tariffs, st.integers(0, 999))
def test_a_search_keeps_true_sums_and_leaves_no_idle_wait(instance, tariff, seed):
    result = solved(
        instance.replace(tariff=tariff),
        objectives="bill,makespan",
        generations=1,
        population_size=2,
        seed=seed,
    )
    for plan, scores in list(zip(result.solutions, result.scores))[:3]:
        for row in (row for row in plan.schedule if row.not_before):
            sooner = [one._replace(not_before=None) if one is row else one for one in plan.schedule]
            assert (
                np.array(result.goal.scores(irpps.replay(result.instance, sooner).objectives)) > scores
            ).any()


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_waiting_closes_a_gap(algorithm):
    assert solved(oven(), algorithm, objectives="energy,tardiness").scores == [(2, 2), (302, 0)]
    result = solved(oven(), algorithm, objectives="energy,tardiness", delay=True)
    assert (result.scores, [row.not_before for row in result.solutions[0].schedule]) == ([(2, 0)], [3, None])


def test_what_waiting_saves_and_why():
    result = solved(oven(), objectives="energy,tardiness", delay=True)
    (plan,) = result.solutions
    assert (savings(result, plan)["energy"], reasons(result, plan)) == (
        300,
        {0: "so that a machine idles less afterwards"},
    )
    assert "holding back 1 operation saves 300 of the energy (99.3%)" in result.summary()
    assert result.to_dict()["format"] == "irpps-result/3"


def test_waiting_makes_a_gap_long_enough_to_switch_off():
    machines = [Machine("M", 1, idle_power=10, off_threshold=3, switch_energy=1), Machine("N", 0)]
    line = shop(machines, {"a": {"M": 1}, "b": {"N": 2}, "c": {"M": 1}}, {"A": "abc"})
    result = solved(line, objectives="energy,makespan", delay=True)
    assert result.scores == [(3, 6), (22, 4)]
    assert list(reasons(result, result.solutions[0]).values()) in (
        ["so that the machine can be switched off until then"],
        ["so that a machine idles less afterwards"],
    )


def test_waiting_trades_against_lateness_and_obeys_limits():
    bake = shop([Machine("M", 1)], {"a": {"M": 2}}, {"A": "a"}, {"A": {"due": 4}}, tariff=NIGHTS)
    assert solved(bake, objectives="bill,tardiness").scores == [(2, 2), (4, 1), (6, 0)]
    assert solved(bake, objectives="bill", constraints="makespan<=5").scores == [(4,)]
    (plan,) = (result := solved(bake, objectives="bill")).solutions
    assert (plan.schedule[0].not_before, reasons(result, plan)) == (4, {0: "for cheaper electricity"})
    assert irpps.simulate(result).statistics("bill")["mean"] == pytest.approx(2)


def test_without_delay_nothing_waits_and_the_bill_is_stated():
    result = solved(oven().replace(tariff=NIGHTS), objectives="energy,tardiness")
    assert all(
        "bill" in one.objectives and not any(row.not_before for row in one.schedule)
        for one in result.solutions
    )
    assert any("ignores the tariff" in note for note in result.notes)


@pytest.mark.parametrize(
    ("tariff", "most"), [(Tariff([(0, 1), (6, -1)]), 8), (Tariff([(0, 1), (1, -2)], 4), 13)]
)
def test_negative_prices_do_not_make_it_wait_for_ever(tariff, most):
    result = solved(oven().replace(tariff=tariff, base_power=1), objectives="bill")
    assert 5 < result.solutions[0].objectives["makespan"].high <= most


def test_the_bill_needs_a_tariff_and_a_function_may_still_have_its_name():
    def bill(plan):
        return 2 * plan.objectives["energy"].low

    with pytest.raises(InputError, match="needs a tariff"):
        irpps.solve(oven(), objectives="bill")
    assert solved(oven(), objectives=[bill, "tardiness"]).scores == [(4, 2), (604, 0)]
    with pytest.raises(InputError, match="is taken"):
        irpps.solve(oven().replace(tariff=NIGHTS), objectives=[bill])


@pytest.mark.parametrize("seed", range(8))
def test_tiny_shops_equal_enumeration_over_whole_starts(seed):
    rng = random.Random(seed)
    machines = [
        Machine(name, rng.randint(1, 5), rng.randint(0, 3), rng.choice([None, 1, 2]), rng.randint(1, 3))
        for name in "MN"
    ]
    options = {
        name: [Option(one, rng.randint(1, 3)) for one in rng.sample("MN", rng.randint(1, 2))]
        for name in "abc"
    }
    tariff = Tariff([(hour, rng.randint(1, 9)) for hour in range(0, 6, 2)], 6)
    tiny = shop(machines, options, {"A": "ab", "B": "c"}, tariff=tariff, base_power=rng.randint(0, 1))
    plans = (
        [Row(*row[:4], 0, 0, not_before=time) for row, time in zip(plan, times)]
        for plan in every_plan(tiny)
        for times in product(range(10), repeat=3)
        if list(times) == sorted(times)
    )
    tallies = (replay_side(tiny, plan, LOW).tally for plan in plans)
    least = min(tally.bill for tally in tallies if tally.last_end <= 10)
    assert solved(tiny, objectives="bill", constraints="makespan<=10", generations=8).scores == [(least,)]


def test_a_replan_keeps_what_waits_and_counts_the_whole_days_bill():
    line = shop(
        [Machine("M", 1, idle_power=0.1)],
        {"a": {"M": 2}},
        dict.fromkeys("ABC", "a"),
        tariff=NIGHTS,
        base_power=0.01,
    )
    first = solved(line, objectives="bill")
    for freeze in (None, 20):
        later = irpps.replan(first, 5, freeze=freeze, generations=2, workers=1)
        irpps.verify(result_from_dict(later.to_dict()))
        assert [row.start for row in later.history.carry_on.schedule] == [
            row.start for row in first.solutions[0].schedule[1:]
        ]
        whole = irpps.whole_day(later, "carry-on").together.objectives["bill"]
        assert whole.low == pytest.approx(first.scores[0][0])
    flat = irpps.replan(first, 5, tariff=Tariff([(0, 1)]), generations=2, workers=1)
    assert irpps.pick(flat, "bill").objectives["makespan"].high == 10


@pytest.mark.parametrize("cancelled", "AB")
def test_a_batch_stays_held_whichever_part_is_cancelled(cancelled):
    oven = shop([Machine("M", 1, capacity=2)], {"a": {"M": 2}}, dict.fromkeys("AB", "a"), tariff=NIGHTS)
    first = solved(oven.replace(parts=[one.replace(release=8) for one in oven.parts]), objectives="bill")
    later = irpps.replan(first, 1, cancel=cancelled, freeze=40, generations=1, workers=1)
    assert first.solutions[0].schedule[0].start.low > 8
    assert later.scores[0][0] == pytest.approx(first.scores[0][0])


def test_a_new_tariff_leaves_the_past_its_prices():
    line = shop([Machine("M", 1)], {"a": {"M": 2}}, dict.fromkeys("AB", "a"), tariff=Tariff([(0, 1)]))
    first = solved(line, objectives="makespan")
    for dear in (Tariff([(0, 9)]), Tariff([(0, 9), (12, 5)], 24)):
        later = irpps.replan(first, 2, tariff=dear, generations=1, workers=1)
        assert irpps.whole_day(later).together.objectives["bill"] == (2 + 18, 2 + 18)
        assert later.instance.tariff.price_at(24 * 90 + 13) == dear.price_at(13)


def test_no_delay_lets_go_of_the_old_plans_waits():
    parts = {"B": {"release": 4, "due": 5}}
    oven = shop([Machine("M", 1, 100)], {"a": {"M": 1}}, dict.fromkeys("AB", "a"), parts)
    first = solved(oven, objectives="energy,makespan", delay=True)
    assert any(row.not_before for plan in first.solutions for row in plan.schedule)
    later = irpps.replan(first, 1, pick="makespan", delay=False, generations=1, workers=1)
    assert not any(row.not_before for plan in later.solutions for row in plan.schedule)
