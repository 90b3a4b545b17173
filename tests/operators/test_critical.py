import math
import random
from itertools import pairwise
from operator import itemgetter

import pytest
from hypothesis import given
from hypothesis import strategies as st

import irpps_deap as irpps
from irpps_deap import Feature, Machine, Operation, Part, critical_path, gene_positions, row_numbers, slack
from irpps_deap.model.plans.timing import Floor
from tests.shops import any_shops, instances, pump_shop, roller_shop, shops_without_jobs

SIDES = ["low", "high"]


def makespan_with(instance, schedule, side, late_row, delay):
    late = schedule[late_row]
    rows = [row._replace(not_before=late.start[side] + delay) if row is late else row for row in schedule]
    ends = [timed.end for timed in Floor(instance, itemgetter(side), rows).times()]
    return max(ends)


def random_plan(instance, seed):
    random.seed(seed)
    toolbox = irpps.ensga2(instance)
    individual = toolbox.individual()
    return individual, toolbox.problem, toolbox.problem.decode(individual.genes)


def test_by_hand():
    operations = [Operation("A", {"M": (1, 5)}), Operation("B", {"N": 3}), Operation("C", {"N": 1})]
    features = [Feature("F", {"worn": [["A"], ["B", "C"]], "bent": [["B", "C"]]})]
    parts = [Part("P", {"F": "worn"}), Part("Q", {"F": "bent"})]
    problem = irpps.ensga2(
        irpps.Instance([Machine("M", 1), Machine("N", 1)], operations, features, parts)
    ).problem
    one = irpps.Individual(problem.encode([("P", "F", "A", "M"), ("Q", "F", "B", "N"), ("Q", "F", "C", "N")]))
    assert (gene_positions(one, problem), row_numbers(one, problem)) == ([0, 2, 3], [0, None, 1, 2])
    assert (critical_path(one, problem), slack(one, problem).tolist()) == ([0], [0, math.inf, 1, 1])
    assert critical_path(one, problem, "low") == [2, 3]
    assert slack(one, problem, "low").tolist() == [3, math.inf, 0, 0]
    with pytest.raises(irpps.InputError, match="side"):
        slack(one, problem, "worst")


@given(any_shops() | st.sampled_from([pump_shop(), roller_shop()]), st.integers(0, 999))
def test_slack_is_the_longest_delay_that_keeps_the_makespan(instance, seed):
    individual, problem, plan = random_plan(instance, seed)
    for side, name in enumerate(SIDES):
        slacks, makespan = slack(individual, problem, name), plan.objectives["makespan"][side]
        for row, position in enumerate(gene_positions(individual, problem)):
            assert makespan_with(instance, plan.schedule, side, row, slacks[position]) < makespan + 1e-6
            assert (
                makespan_with(instance, plan.schedule, side, row, slacks[position] + 1e-4) > makespan + 1e-6
            )


@given(shops_without_jobs(), st.integers(0, 999))
def test_rows_and_genes_match_and_the_path_is_a_chain_to_the_makespan(instance, seed):
    individual, problem, plan = random_plan(instance, seed)
    rows = row_numbers(individual, problem)
    for number, position in enumerate(gene_positions(individual, problem)):
        assert rows[position] == number
        assert problem.describe(individual.features[position])[:2] == plan.schedule[number][:2]
    for side, name in enumerate(SIDES if plan.schedule else []):
        path = [plan.schedule[rows[position]] for position in critical_path(individual, problem, name)]
        assert path[-1].end[side] == pytest.approx(plan.objectives["makespan"][side])
        for a, b in pairwise(path):
            shares = a.machine == b.machine or (a.staff and a.staff == b.staff)
            assert shares or a.part in (b.part, *instance.sources[b.part])
            assert a.end[side] <= b.start[side] + 1e-9
        if not instance.calendars:
            assert not slack(individual, problem, name)[critical_path(individual, problem, name)].any()


@given(instances(), st.integers(0, 999))
def test_without_rules_the_path_has_no_gap_from_a_release_on(instance, seed):
    individual, problem, plan = random_plan(instance, seed)
    rows = row_numbers(individual, problem)
    path = [plan.schedule[rows[position]] for position in critical_path(individual, problem)]
    assert [row.end.high for row in path[:-1]] == pytest.approx([row.start.high for row in path[1:]])
    for row in path[:1]:
        assert row.start.high == max(
            instance.part[row.part].release.high, instance.machine[row.machine].ready.high
        )
