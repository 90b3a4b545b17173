"""The moves for batches, crews and buffers, each in a shop where no other can help."""

from random import Random

import pytest

from irpps_deap import Goal, Machine, Option, Person
from irpps_deap.kernels.problem import Problem
from irpps_deap.search import dispatching
from irpps_deap.search.strategies import STRATEGIES
from tests.model.test_jobs import rows, shop, together
from tests.search.test_moves import reassign, reorder
from tests.search.test_searches import climber_on
from tests.search.tiny import climber_with
from tests.valve_shop import valve_shop


def best(instance, steps, move=reorder, objective="makespan"):
    """The least cost with each of several seeds, and the last best plan."""
    problem, costs = Problem(instance), set()
    for seed in range(3):
        move(climber := climber_with(problem, problem.encode(rows(instance, *steps)), objective, seed))
        costs.add(climber.tally["best_cost"])
    return costs, problem.decode(climber.best).schedule


def oven(parts, capacity=2):
    return shop([Machine("M", 1, capacity=capacity)], {"a": {"M": 2}}, dict.fromkeys(parts, "a"), parts)


def test_operations_join():
    assert best(oven({"A": {}, "B": {}, "C": {}}, 3), [(part, "a") for part in "ABC"])[0] == {2}


def test_an_operation_leaves_a_batch_that_makes_it_late():
    parts = {"A": {"due": 2}, "B": {"release": 5}}
    assert best(oven(parts), [together("A", "a"), together("B", "a")], objective="tardiness")[0] == {0}


def test_full_batches_trade_members():
    # Together, the early two end at 2 and the late two at 5. No step of a single one gets nearer to that.
    parts = {"A": {}, "B": {"release": 3}, "C": {}, "D": {"release": 3}}
    steps = [together(part, "a", 1 + (part in "CD")) for part in "ABCD"]
    assert best(oven(parts), steps)[0] == {5}


def test_a_whole_batch_goes_to_another_machine():
    machines = [Machine("M", 3, capacity=2), Machine("N", 2, capacity=2)]
    ovens = shop(machines, {"a": {"M": 1, "N": 1}}, {"A": "a", "B": "a"})
    costs, plan = best(ovens, [together("A", "a"), together("B", "a")], reassign, "energy")
    assert (costs, {(row.machine, row.batch) for row in plan}) == ({2}, {("N", 1)})


@pytest.mark.parametrize(("gathering", "batches"), [(0, [None, None]), (1, [1, 1])])
def test_dispatching_waits_for_a_batch_to_fill(gathering, batches):
    problem = Problem(instance := oven({"A": {}, "B": {"release": 1}}))
    climber = climber_with(problem, problem.encode(rows(instance, ("A", "a"), ("B", "a"))))
    dispatching.Dispatcher(climber, Random(0)).load(dispatching.Rule(gathering=gathering))
    assert [row.batch for row in problem.decode(climber.genes()).schedule] == batches


@pytest.mark.parametrize(("objective", "batches"), [("energy", [1, 1]), ("makespan", [None, None])])
def test_a_batch_waits_long_only_where_another_run_would_cost(objective, batches):
    problem = Problem(instance := oven({"A": {}, "B": {"release": 50}}))
    climber = climber_with(problem, problem.encode(rows(instance, ("A", "a"), ("B", "a"))), objective)
    dispatching.Dispatcher(climber, Random(0)).load(dispatching.Rule(sparing=1))
    assert [row.batch for row in problem.decode(climber.genes()).schedule] == batches


def test_a_helper_who_is_free_takes_over():
    staff = [Person("Ann", ready=5), Person("Bo")]
    bench = shop([Machine("M", 1)], {"a": [Option("M", 1, also=[["Ann", "Bo"]])]}, {"A": "a"}, staff=staff)
    costs, plan = best(bench, [("A", "a", None, None, ("Ann",))])
    assert (costs, plan[0].also) == ({1}, ("Bo",))


def test_a_part_gives_way_on_all_the_machines_that_it_would_block():
    # With A first, B waits until 4 for M and ends at 4 + 1 + 1 + 6. B must pass it on M and on N at once.
    machines = [Machine(name, 1, buffer=0) for name in "LMN"]
    options = {"a": {"M": 4}, "b": {"M": 1}, "n": {"N": 1}, "l": {"L": 6}}
    line = shop(machines, options, {"A": "an", "B": "bnl"})
    assert best(line, [("A", "a"), ("A", "n"), ("B", "b"), ("B", "n"), ("B", "l")])[0] == {8}


def test_a_failed_move_among_batches_and_buffers_leaves_no_gene_marked():
    shop = valve_shop(12)
    changes = {"Grinder": 1, "Lathe": 1, "Washer": 2}
    shop = shop.replace(machines=[one.replace(buffer=changes.get(one.id)) for one in shop.machines])
    climber = climber_on(shop, Goal("energy,makespan"))
    for seed in range(20):
        STRATEGIES["resequence"](climber, 200_000, Random(seed))
        assert not climber.annealing.knots.placed.any()
        assert sorted(climber.table.order) == list(range(climber.problem.size))
