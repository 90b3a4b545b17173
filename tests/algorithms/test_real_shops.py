from functools import cache
from operator import itemgetter

import pytest
from hypothesis import given, settings

from irpps_deap import solve, verify
from irpps_deap.algorithms.recipe import BUILT_IN
from tests.shops import ROOT, exact_front, job_shops, pump_shop, real_shops, roller_shop, rounded, stop_at

cached_front = cache(exact_front)


@pytest.mark.parametrize("algorithm", BUILT_IN)
@settings(max_examples=20)
@given(instance=real_shops() | job_shops())
def test_every_result_verifies(algorithm, instance):
    objectives = "energy,makespan,flow_time,cost"
    result = solve(instance, algorithm, generations=2, population_size=4, objectives=objectives, workers=1)
    verify(result)
    assert all({"flow_time", "cost"} <= solution.objectives.keys() for solution in result.solutions)


@pytest.mark.parametrize(("algorithm", "generations"), [("ensga2", 300), ("memetic", 40)])
@pytest.mark.parametrize(
    "objectives", [("energy", "makespan", "max_load"), ("tardiness", "flow_time", "cost")], ids=",".join
)
def test_a_shop_with_every_rule_yields_its_exact_front(algorithm, generations, objectives):
    front = cached_front(pump_shop(), objectives)
    result = solve(
        pump_shop(),
        algorithm,
        objectives=objectives,
        generations=generations,
        workers=1,
        callback=stop_at(front),
    )
    assert len(front) > 3
    assert rounded(result.scores) == front


def test_the_demo_trades_energy_against_lateness_within_a_week():
    result = solve(ROOT / "data" / "gearboxes.json", "ensga2", objectives="energy,makespan,tardiness")
    verify(result)
    thrifty, punctual = (min(result.scores, key=itemgetter(axis)) for axis in (0, 2))
    assert thrifty[0] < 0.95 * punctual[0] and punctual[2] < 0.5 * thrifty[2]
    assert min(solution.objectives["makespan"].high for solution in result.solutions) < 5 * 24


@pytest.mark.parametrize(("algorithm", "generations"), [("ensga2", 300), ("memetic", 60)])
def test_a_shop_with_batches_crews_and_buffers_yields_its_exact_front(algorithm, generations):
    front = cached_front(roller_shop(), objectives := ("energy", "makespan", "cost"))
    settings = {
        "objectives": objectives,
        "generations": generations,
        "callback": stop_at(front),
        "workers": 1,
    }
    assert rounded(solve(roller_shop(), algorithm, **settings).scores) == front
