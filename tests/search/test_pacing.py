import pytest

import irpps_deap as irpps
from irpps_deap import Budget, Goal
from irpps_deap.formats.benchmarks.fjsplib import parse_fjsplib
from irpps_deap.search.pacing import population_for


def flow_shop(parts):
    return parse_fjsplib(
        f"{parts} 2\n" + "\n".join(f"2 1 1 {1 + n % 7} 1 2 {1 + n % 5}" for n in range(parts)), "flow"
    )


@pytest.mark.parametrize(
    ("parts", "objectives", "budget", "workers", "size"),
    [
        (5, "makespan", Budget(time_limit=10), 2, 12),
        (500, "makespan", Budget(time_limit=10), 2, 4),
        (500, "makespan", Budget(time_limit=1000), 2, 12),
        (500, "energy,makespan", Budget(time_limit=10), 2, 12),
        (5, "energy,makespan", Budget(time_limit=10), 8, 16),
        (5, "energy,makespan", Budget(time_limit=10), 32, 32),
        (500, "makespan", Budget(generations=5, time_limit=10), 32, 12),
    ],
)
def test_the_population_follows_size_time_and_workers(parts, objectives, budget, workers, size):
    assert population_for(irpps.memetic(flow_shop(parts)), Goal(objectives), budget, workers) == size


def test_a_population_that_was_asked_for_stays():
    shop, settings = flow_shop(200), {"objectives": "makespan", "time_limit": 0.1, "workers": 1}
    assert irpps.solve(shop, **settings).settings["population_size"] == 2
    assert irpps.solve(shop, population_size=12, **settings).settings["population_size"] == 12
    toolbox = irpps.memetic(shop)
    toolbox.population_size = 7
    assert irpps.solve(shop, toolbox, **settings).settings["population_size"] == 7


def test_a_generation_budget_gives_one_result_on_any_number_of_workers(crankshafts):
    few, many = (irpps.solve(crankshafts, generations=2, workers=count) for count in (1, 14))
    assert few.solutions == many.solutions


def test_the_first_generation_aims_at_each_end():
    toolbox, seen = irpps.memetic(irpps.generate(6, 6)), set()
    toolbox.register("improve", lambda task: seen.add(task.heading) or task.start)
    irpps.solve(toolbox.problem.instance, toolbox, generations=1, workers=1)
    assert seen >= {"energy", "makespan", "max_load"}


@pytest.mark.parametrize("strategies", [None, ["polish"]])
def test_long_generations_find_a_fronts_ends_and_then_lay_it_out(strategies):
    toolbox, seen = irpps.memetic(irpps.generate(10, 6, rules="all"), strategies=strategies), []
    toolbox.register("improve", lambda task: seen.append(task) or task.start)

    def end_of_generation(run):
        generations.append(seen[:])
        seen.clear()
        if run.generation == 3:
            run.stop()

    generations = []
    irpps.solve(toolbox.problem.instance, toolbox, time_limit=100, workers=1, callback=end_of_generation)
    first, second, third = filter(None, generations)
    if strategies:
        assert {task.strategy for task in first + second + third} == {"polish"}
    else:
        assert {task.heading for task in first} == {"energy", "makespan", "max_load"}
        assert {(task.strategy, task.heading) for task in third} == {("rebuild", "blend")}
        assert third[0].work == 2 * first[0].work > 4 * second[0].work
