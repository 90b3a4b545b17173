from datetime import date

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import kstest, triang, uniform

from irpps_deap import Correlation, Feature, InputError, Part, replan, simulate
from irpps_deap.model.goals.objectives import TABLE
from irpps_deap.model.plans.replay import LOW, replay_side
from irpps_deap.planning.correlation import cores, day_of
from irpps_deap.planning.sampling import Sampler
from tests.planning.test_simulation import queue, random_result
from tests.shops import any_shops, job_shops, one_operation, pump_shop, real_shops, result_of

DISTRIBUTIONS = ["uniform", "triangular"]


def two_parts(**changes):
    """Each takes [2, 4] twice, on one machine."""
    shop = one_operation(Part("A", {"F": "worn"}), Part("B", {"F": "worn"}, due=13))
    shop = shop.replace(features=[Feature("F", {"worn": [["O", "O"]]})], **changes)
    return result_of(shop, [(part, "F", "O", "M") for part in "AABB"])


def variance(result, part, day):
    return simulate(result, draws=40_000, correlation=Correlation(part, day)).samples["max_load"].var()


@pytest.mark.parametrize(("name", "law"), [("uniform", uniform(2, 2)), ("triangular", triang(0.5, 2, 2))])
def test_each_time_keeps_its_distribution(name, law):
    simulation = simulate(queue(None), draws=20_000, distribution=name, correlation=Correlation())
    assert kstest(simulation.samples["makespan"], law.cdf).statistic < 0.012


# One time has the variance 1/3. Normal scores that correlate by r give uniform times 6/π asin(r/2).
@pytest.mark.parametrize(
    ("part", "day", "thirds"), [(0, 0, 4), (1, 0, 8), (0, 1, 16), (0.5, 0.2, 4 + 4 * 0.6829 + 8 * 0.1913)]
)
def test_the_variance_of_a_sum(part, day, thirds):
    assert variance(two_parts(), part, day) == pytest.approx(thirds / 3, rel=0.02)


@pytest.mark.parametrize(
    ("changes", "thirds"),
    [
        ({"units": {"time": "h"}}, 16),
        ({"units": {"time": "d"}}, 4),
        ({"units": {"time": "h"}, "origin": "2027-01-04T16:00"}, 9 + 1),  # The last starts at 01:00.
    ],
)
def test_days_are_independent_of_each_other(changes, thirds):
    assert variance(two_parts(**changes), 0, 1) == pytest.approx(thirds / 3, rel=0.02)


def test_a_running_operation_is_slow_with_its_part():
    result = two_parts(parts=[Part("A", {"F": "worn"}), Part("B", {"F": "worn"})])
    new = replan(result, 1, algorithm="ensga2", generations=1, population_size=4, workers=1)
    ends = simulate(new, "carry-on", draws=40_000, correlation=Correlation(1, 0)).samples["makespan"]
    assert ends.var() == pytest.approx(8 / 3, rel=0.02)


def test_a_stripped_unit_is_one_core_and_a_unit_from_two_is_another():
    shop = pump_shop()
    assert cores(shop) == dict.fromkeys(shop.part, "Core") | {"Spare": "Spare"}
    mixed = Part("Mixed", {"Build": "needed"}, after=["Pump", "Spare"])
    assert cores(shop.replace(parts=[*shop.parts, mixed]))["Mixed"] == "Mixed"
    assert [day_of(time, shop) for time in (17.9, 18)] == [date(2027, 1, 4), date(2027, 1, 5)]


@given(real_shops() | job_shops())
def test_ties_name_the_rows_of_the_dice_that_the_compiled_replay_uses(instance):
    result = random_result(instance)
    sampler = Sampler(result, plan := result.solutions[0])
    slow_work = np.array([float(tie.core is not None) for tie in sampler.ties]).reshape(-1, 1)
    totals, _ = sampler.sample(np.zeros, 1, slow_work)
    operations = [
        attrs.evolve(one, options=[attrs.evolve(option, time=option.time.high) for option in one.options])
        for one in instance.operations
    ]
    expected = replay_side(instance.replace(operations=operations), plan.schedule, LOW).tally
    assert {name: values[0] for name, values in totals.items()} == pytest.approx(
        {name: one.measure(expected) for name, one in TABLE.items()}
    )


@given(any_shops(), st.sampled_from(DISTRIBUTIONS), st.sampled_from([(0.5, 0.2), (1, 0), (0, 1)]))
def test_the_two_replays_contain_every_outcome(instance, name, strengths):
    result = random_result(instance)
    simulation = simulate(result, draws=200, distribution=name, correlation=Correlation(*strengths))
    for name in simulation.samples.keys() - {"energy"}:
        low, high = simulation.plan.objectives[name]
        assert low - 1e-9 <= simulation.samples[name].min() <= simulation.samples[name].max() <= high + 1e-9


@pytest.mark.parametrize("correlation", [None, Correlation(0, 0)])
def test_without_correlation_a_seed_gives_the_draws_that_it_always_gave(correlation):
    # The part's release and the machine's ready time come first.
    expected = 2 + 2 * np.random.default_rng(7).random((3, 5))[2]
    drawn = simulate(queue(None), draws=5, seed=7, correlation=correlation).samples["makespan"]
    assert drawn == pytest.approx(expected)


def test_the_summary_shows_both_cases():
    result = two_parts(units={"time": "h"}, origin="2027-01-04T06:00")
    apart, tied = (simulate(result, draws=200_000, correlation=one) for one in (None, Correlation(0, 1)))
    text = apart.summary(13.2, tied)
    # Four uniform shares add up to 2.6 or less with the chance 1 - (1.4⁴ - 4 × 0.4⁴) / 24; as one, 2.6 / 4.
    assert "Chance of ending by Mon 4 Jan 19:12: 84% independent, 65% correlated" in text
    assert "Mon 4 Jan 19:00   Mon 4 Jan 14:00 to Mon 4 Jan 22:00   at risk" in text
    assert [one.parts[0].chance for one in (apart, tied)] == pytest.approx([0.7995, 0.625], abs=0.005)
    assert "assumptions, not measurements" in text
    with pytest.raises(InputError, match="another plan"):
        apart.summary(beside=simulate(queue(None)))


def test_the_command_shows_both_cases_unless_both_strengths_are_0(command):
    two_parts().save("r.json")

    def shown(part, day):
        return command("simulate", "r.json", "--part-correlation", part, "--day-correlation", day)

    assert f"Correlated: {Correlation()}." in command("simulate", "r.json")[1]
    assert "0.3 within a part and 0.6 within a day" in shown(0.3, 0.6)[1]
    assert "on time, correlated" in shown(0, 1)[1]
    assert "chance on time" in shown(0, 0)[1] and "correlated" not in shown(0, 0)[1]
    code, _, error = shown(1, 0.2)
    assert code == 2 and "add up to at most 1" in error


@pytest.mark.parametrize("strengths", [(-0.1, 0), (0.9, 0.2), (float("nan"), 0), ("high", 0)])
def test_bad_strengths(strengths):
    with pytest.raises(InputError, match="part"):
        Correlation(*strengths)
