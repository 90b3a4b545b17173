from random import Random
from types import SimpleNamespace

import numpy as np
import pytest
from deap import tools
from hypothesis import given, settings

import irpps_deap as irpps
from irpps_deap import Goal, InputError, Operation, Part, memetic, solve, verify
from irpps_deap.algorithms.warm_up import warm_up
from irpps_deap.formats.benchmarks.fjsplib import parse_fjsplib
from irpps_deap.kernels.hours import open_by
from irpps_deap.model.goals.objectives import OBJECTIVES
from irpps_deap.search.bandit import choose, reward
from irpps_deap.search.kernels.balance import balance
from irpps_deap.search.kernels.dispatch import dispatch
from irpps_deap.search.kernels.lists.anneal import anneal
from irpps_deap.search.kernels.paths.tabu import tabu_search
from irpps_deap.search.kernels.paths.updating import restore
from irpps_deap.search.kernels.timetable import store_genes
from irpps_deap.search.strategies import STRATEGIES
from irpps_deap.search.tasks import Task
from tests.shops import exact_front, instances, one_operation, rounded, scored, stop_at

tiny = instances(most_parts=2, most_features=2, longest_route=2)


def test_it_is_the_default_and_finds_the_papers_exact_front(paper):
    front = exact_front(paper)
    result = solve(paper, generations=30, callback=stop_at(front))
    assert result.settings["algorithm"] == "memetic"
    assert rounded(result.scores) == front


def test_it_beats_ensga2s_whole_budget_in_a_few_generations(crankshafts):
    ours, theirs = solve(crankshafts, generations=12), solve(crankshafts, "ensga2")
    assert (np.min(ours.scores, axis=0) <= np.min(theirs.scores, axis=0)).all()
    assert ours.statistics["operators"].keys() >= STRATEGIES.keys() - {"blocks", "parts", "pool", "retime"}


def test_a_job_shop_worked_by_hand():
    # Johnson's rule gives the order 2, 3, 1 on both machines: 1 + (4 + 5 + 2) = 12.
    shop = parse_fjsplib("3 2\n2 1 1 4 1 2 2\n2 1 1 1 1 2 4\n2 1 1 3 1 2 5", "flow")
    assert solve(shop, objectives="makespan", generations=2).scores == [(12,)]


@settings(max_examples=15)
@given(tiny.filter(lambda instance: 2 < memetic(instance).problem.size < 6))
def test_tiny_instances_with_due_dates_yield_their_exact_fronts(instance):
    front, settings = exact_front(instance, OBJECTIVES), {"workers": 1, "parameters": {"effort": 0.2}}
    found = solve(instance, objectives=OBJECTIVES, generations=40, callback=stop_at(front), **settings)
    assert np.allclose(rounded(found.scores), front, atol=1e-4)


def test_it_stops_at_a_proven_optimum(paper):
    instance = one_operation(Part("A", {"F": "worn"}), Part("B", {"F": "worn"}))
    assert solve(instance, time_limit=600).statistics["stopped_by"] == "optimal"
    assert solve(paper, generations=3).statistics["stopped_by"] == "generations"


@pytest.mark.parametrize("alias", ["relink", "distinct", "intensify", "tasks", "start", "choose", "improve"])
def test_every_alias_is_looked_up_when_it_is_used(paper, alias):
    toolbox, calls = memetic(paper), []
    original = getattr(toolbox, alias)
    toolbox.register(alias, lambda *arguments: calls.append(1) or original(*arguments))
    assert solve(paper, toolbox, generations=3, workers=1).solutions == solve(paper, generations=3).solutions
    assert calls


def test_a_plain_python_improvement_is_repaired_scored_and_repeatable(crankshafts):
    toolbox = memetic(crankshafts)
    toolbox.register("improve", lambda task: tools.mutShuffleIndexes(task.start, 0.02))
    first, second = (solve(crankshafts, toolbox, generations=3, workers=count) for count in (1, 2))
    verify(first)
    assert first.solutions == second.solutions
    assert (first.statistics["operators"]["improve"]["made"], first.statistics["moves"]) == (36, 0)


def test_the_compiled_search_can_be_wrapped_and_given_any_genes(crankshafts):
    toolbox = memetic(crankshafts)
    compiled = toolbox.improve

    def kicked(task):
        task.start.machines[::7] = 10**6
        return compiled(task._replace(start=toolbox.ls3(task.start)))[0]

    toolbox.register("improve", kicked)
    verify(solve(crankshafts, toolbox, generations=2))


def test_a_wrong_choice_is_named(paper):
    toolbox = memetic(paper)
    toolbox.register("choose", lambda names, k, run: ["tabu"] * k)
    with pytest.raises(ValueError, match=r"toolbox\.choose must return 12 of \('energy'"):
        solve(paper, toolbox, generations=1)


def test_scores_too_small_to_tell_apart_prove_nothing():
    # Three jobs on two equal machines: the bound is 1.5e-7, and the best plan takes 2e-7.
    shop = parse_fjsplib("3 2" + "\n1 2 1 1 2 1" * 3, "parallel")
    tiny_times = [Operation(op.id, dict.fromkeys(shop.machine, 1e-7)) for op in shop.operations]
    result = solve(shop.replace(operations=tiny_times), objectives="makespan", generations=1)
    assert result.statistics["stopped_by"] == "generations" and "within 34%" in result.summary()


def test_an_evaluation_budget_is_exact(crankshafts):
    assert solve(crankshafts, evaluations=50).statistics["evaluations"] == 50


def test_the_time_limit_cuts_tasks_short(crankshafts):
    # Uncut, this generation would take many minutes.
    result = solve(crankshafts, parameters={"effort": 1000}, time_limit=0.3, population_size=200)
    assert result.statistics["stopped_by"] == "time_limit"
    verify(result)


def test_the_bandit_favours_what_adds_hypervolume():
    run = SimpleNamespace(earnings={}, toolbox=SimpleNamespace(goal=Goal("energy,makespan")))
    known = np.array([[0.0, 4], [4, 0]])
    tasks = [Task(None, name, "gap", None, known, 1, 0) for name in ("good", "bad")]
    for _ in range(40):
        reward(tasks, [scored((1, 1)), scored((5, 5))], run)
    drawn = choose(["good", "bad"], 1100, run, Random(0))
    assert 70 < drawn.count("bad") < 130  # The floor: a tenth of the best one's chance.


@pytest.mark.parametrize(
    ("parameters", "message"),
    [({"effort": 0}, "effort"), ({"strategies": ["taboo"]}, "'tabu'"), ({"strategies": []}, "strategies")],
)
def test_bad_parameters(paper, parameters, message):
    with pytest.raises(InputError, match=message):
        solve(paper, parameters=parameters)


def strategies_run(shop, toolbox, **settings):
    seen, usual = set(), toolbox.improve
    toolbox.register("improve", lambda task: seen.add(task.strategy) or usual(task))
    irpps.solve(shop, toolbox, generations=2, workers=1, **settings)
    return seen


@pytest.mark.parametrize("name", ["polish", "rebalance"])
def test_strategies_and_choose_are_obeyed(name):
    shop = irpps.generate(4, 4, rules="calendars")
    assert strategies_run(shop, irpps.memetic(shop, effort=0.05, strategies=[name])) == {name}
    toolbox = irpps.memetic(shop, effort=0.05)
    toolbox.register("choose", lambda names, k, run: [name if name in names else names[-1]] * k)
    assert strategies_run(shop, toolbox) == {name}


def test_guided_runs_only_if_it_is_among_the_strategies(paper):
    goal = {"objectives": ["makespan", lambda plan: len(plan.schedule)]}
    with pytest.warns(irpps.Note, match="add 'guided'"):
        assert strategies_run(paper, irpps.memetic(paper, strategies=["tabu"]), **goal) == {"tabu"}
    assert strategies_run(paper, irpps.memetic(paper, strategies=["guided"])) == {"guided"}


def last_end(plan):
    return irpps.Interval(*map(max, zip(*(row.end for row in plan.schedule))))


@pytest.mark.parametrize("budget", [30, 100, 300])
def test_an_evaluation_budget_holds_with_an_objective_in_python(crankshafts, budget):
    result = solve(crankshafts, objectives=["energy", last_end], evaluations=budget, workers=1)
    assert result.statistics["evaluations"] == budget


def test_a_function_that_follows_a_built_in_objective_is_searched_as_well_as_that():
    shop = irpps.generate(8, 7, seed=3)
    own, built_in = (
        solve(shop, objectives=[one], generations=4, workers=1) for one in (last_end, "makespan")
    )
    assert own.scores[0][0] <= 1.02 * built_in.scores[0][0]


@pytest.mark.parametrize("rules", ["", "all"])
def test_nothing_is_left_to_compile_once_the_clock_runs(rules):
    warm_up(improves=True)
    kernels = [anneal, tabu_search, restore, balance, dispatch, store_genes, open_by]
    before, shop = [len(one.signatures) for one in kernels], irpps.generate(5, 5, rules=rules or ())
    parameters = {"strategies": [*STRATEGIES, "guided"], "effort": 0.1}
    solve(shop, objectives=["energy", "makespan", last_end], generations=2, workers=1, parameters=parameters)
    assert [len(one.signatures) for one in kernels] == before
