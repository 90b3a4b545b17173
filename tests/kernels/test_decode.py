import pytest
from hypothesis import given
from hypothesis import strategies as st

from irpps_deap import ensga2, replay
from irpps_deap.model.goals.objectives import OBJECTIVES
from tests.shops import PAPER_PLAN, instances, job_shops, real_shops


@pytest.mark.parametrize("shops", [instances, real_shops, job_shops])
@given(data=st.data())
def test_the_compiled_decoder_equals_the_plain_replay(shops, data):
    instance = data.draw(shops())
    toolbox = ensga2(instance)
    for individual in toolbox.population(5):
        decoded = toolbox.problem.decode(individual.genes, OBJECTIVES)
        plain = replay(instance, decoded.schedule, OBJECTIVES)
        assert decoded.schedule == plain.schedule
        for name in OBJECTIVES:
            assert tuple(decoded.objectives[name]) == pytest.approx(tuple(plain.objectives[name]))
        assert toolbox.problem.decode(toolbox.problem.encode(decoded.schedule), OBJECTIVES) == decoded


def test_one_step_routes_give_the_papers_chromosome(paper):
    problem = ensga2(paper).problem
    features, routes, machines = problem.encode(PAPER_PLAN)
    assert [problem.describe(gene)[:2] for gene in features] == [row[:2] for row in PAPER_PLAN]
    assert (routes.tolist(), machines.tolist()) == ([0] * 6, [0, 1, 0, 0, 0, 0])


@pytest.mark.parametrize("layer", range(3))
@pytest.mark.parametrize("value", [-1, 10**9])
def test_wild_genes_are_an_error_and_no_crash(paper, layer, value):
    toolbox = ensga2(paper)
    individual = toolbox.individual()
    individual.genes[layer, 2] = value
    with pytest.raises(ValueError, match=r"toolbox\.repair"):
        toolbox.evaluate(individual)
