"""What holds of every compiled search, on random shops with every rule and without."""

from collections import defaultdict
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from irpps_deap import Goal, Tariff, ensga2, replay
from irpps_deap.kernels.problem import Problem
from irpps_deap.search import annealing
from irpps_deap.search.aims import make_aim
from irpps_deap.search.climber import Climber
from irpps_deap.search.kernels.aim import MAKESPAN, PRICED
from irpps_deap.search.strategies import STRATEGIES
from tests.shops import any_shops, real_shops, shops_without_jobs


def with_work(shops):
    return shops.filter(lambda one: any(p.defects for p in one.parts))


def climber_on(instance, goal, seed=0):
    toolbox, count = ensga2(instance), len(goal.objectives)
    climber = Climber(toolbox.problem, goal, make_aim(goal, np.ones(count)), np.empty((0, count)), seed)
    climber.begin(toolbox.individual(rng=Random(seed)).genes)
    return climber


def priced(instance):
    return PRICED if instance.tariff else PRICED[:-1]


def with_tariffs(shops):
    tariff = st.none() | st.just(Tariff([(0, 0.3), (3, -0.1), (4.5, 0.7)], period=7))
    return st.builds(lambda shop, prices: shop.replace(tariff=prices), shops, tariff)


def true_scores(climber, genes):
    instance = climber.problem.instance
    plan = replay(instance, climber.problem.decode(genes).schedule, priced(instance))
    return Goal(priced(instance)).scores(plan.objectives)


@pytest.mark.parametrize(("names_people", "placing"), [(0, 0), (1, 0), (0, 0.7)])
@given(with_tariffs(with_work(any_shops())), st.integers(0, 99))
def test_what_the_annealing_keeps_up_step_by_step_equals_the_plain_replay(
    names_people, placing, instance, seed
):
    climber = climber_on(instance, Goal(priced(instance)), seed)
    # One long sweep, so that the sums are never made anew.
    settings, climber.state["margin"] = climber.annealing.settings, 1
    settings["placing"], settings["hope"] = placing, 1e9
    settings["temperature"], settings["shifting"], settings["reassigning"] = climber.cost_unit(), 0.1, 0.5
    settings["regrouping"], climber.state["names_people"] = 0.3, names_people and not instance.has_jobs
    settings["sweep_work"], settings["focus"], settings["path_length"] = 20_000, 0.5, 1
    climber.walk(20_000.0)
    scores = true_scores(climber, climber.genes())
    assert climber.figures()[0][: len(scores)] == pytest.approx(scores, abs=1e-6)


def queues(climber):
    """Of each machine, person and part."""
    shop, found = climber.shop, defaultdict(list)
    for gene in climber.table.order.tolist():
        if (option := climber.operations["option"][gene]) >= 0:
            found["machine", shop.options["machine"][option]].append(gene)
            found["part", shop.genes["part"][gene]].append(gene)
            if (person := shop.options["person"][option]) != shop.rules.nobody:
                found["person", person].append(gene)
    return found


@given(with_work(shops_without_jobs()), st.integers(0, 99))
def test_a_move_to_a_promising_place_moves_nothing_else_and_keeps_the_links_true(instance, seed):
    climber = climber_on(instance, Goal(priced(instance)), seed)
    settings, outlooks, size = climber.annealing.settings, climber.table.outlooks, climber.problem.size
    settings["placing"] = settings["takes_one"] = 1
    settings["temperature"] = settings["noise"] = climber.state["margin"] = 1e9
    settings["sweep_work"], before = 1000, queues(climber)
    climber.walk(1000.0)
    after = queues(climber)

    def without(gene, found):
        return {key: rest for key, queue in found.items() if (rest := [one for one in queue if one != gene])}

    assert any(without(gene, before) == without(gene, after) for gene in range(size))
    for (kind, _), queue in after.items():
        assert outlooks[f"{kind}_after"][queue].clip(max=size).tolist() == [*queue[1:], size]


@given(with_work(real_shops()), st.integers(0, 99))
def test_work_in_a_gap_delays_nothing(instance, seed):
    """Gap filling reckons a makespan that its plan, dispatched in order of time, then keeps."""
    instance = instance.replace(setups=[])
    problem = Problem(instance)
    problem.shop = annealing._certain(problem.shop, 1)
    problem.shop.options["low"] = problem.shop.options["high"] = problem.shop.options["high"].clip(1e-3)
    goal = Goal("makespan")
    climber = Climber(problem, goal, make_aim(goal, np.ones(1)), np.empty((0, 1)), seed)
    climber.begin(ensga2(instance).individual(rng=Random(seed)).genes)
    climber.state["reach"] = 99
    climber.walk(0.0)
    reckoned = climber.figures()[0][MAKESPAN]
    annealing.sort_by_start(climber)
    assert problem.objectives(climber.genes())["makespan"].high == pytest.approx(reckoned, abs=1e-6)


@pytest.mark.parametrize("strategy", sorted(STRATEGIES.keys() - {"blocks"}))
@given(with_tariffs(with_work(any_shops())), st.integers(0, 99))
def test_a_strategy_gives_valid_plans_and_knows_what_its_best_costs(strategy, instance, seed):
    climber = climber_on(instance, Goal(priced(instance)), seed)
    before = climber.cost()
    STRATEGIES[strategy](climber, 10_000, Random(seed))
    best, *_ = (sum(true_scores(climber, genes)) for genes in [climber.best, *climber.found, climber.genes()])
    assert best == pytest.approx(climber.tally["best_cost"], abs=1e-5)
    assert best <= before + 1e-5


@pytest.mark.parametrize(
    ("strategy", "objective"),
    [("tabu", "makespan"), ("polish", "energy"), ("rebalance", "max_load"), ("rebuild", "flow_time")],
)
def test_each_search_improves_a_random_plan(crankshafts, strategy, objective):
    climber = climber_on(crankshafts, Goal(objective))
    before = climber.cost()
    STRATEGIES[strategy](climber, 500_000, Random(0))
    assert climber.tally["best_cost"] < 0.9 * before
