"""Repair in shops with batches and buffers."""

from random import Random

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import irpps_deap as irpps
from irpps_deap import Machine
from irpps_deap.kernels.problem import Problem
from irpps_deap.kernels.repair import is_valid, repaired
from tests.model.test_jobs import rows, shop, together
from tests.shops import job_shops


@given(job_shops(most_parts=6), st.integers(0, 999))
def test_any_numbers_become_a_plan_that_is_then_left_alone(instance, seed):
    toolbox = irpps.ensga2(instance)
    wild = np.random.default_rng(seed).integers(-1, 6, (3, toolbox.problem.size), np.int32)
    mended = toolbox.ls4(irpps.Individual(wild), rng=Random(seed))
    irpps.replay(instance, toolbox.decode(mended))
    assert toolbox.ls4(mended) is mended


def mended(instance, *steps):
    problem = Problem(instance)
    genes = problem.genes_of(rows(instance, *steps))
    assert not is_valid(problem.shop, genes)
    return [
        (row.part, row.operation, row.batch)
        for row in problem.decode(repaired(problem.shop, genes, 0)).schedule
    ]


def test_a_gene_is_pulled_forward_to_its_batch_if_its_part_is_ready():
    machines, options = [Machine("M", 1, capacity=3), Machine("N", 1)], {"m": {"M": 1}, "n": {"N": 1}}
    oven = shop(machines, options, {"A": "m", "B": "nm", "C": "m"})
    assert mended(oven, together("A", "m"), ("B", "n"), together("B", "m"), together("C", "m")) == [
        ("A", "m", 1),
        ("C", "m", 1),
        ("B", "n", None),
        ("B", "m", None),
    ]


def test_parts_that_would_have_to_swap_go_in_turn():
    machines = [Machine(name, 1, buffer=0) for name in "MN"]
    crossing = shop(machines, {"m": {"M": 1}, "n": {"N": 1}}, {"A": "mn", "B": "nm"})
    assert [row[:2] for row in mended(crossing, ("A", "m"), ("B", "n"), ("A", "n"), ("B", "m"))] == [
        ("A", "m"),
        ("A", "n"),
        ("B", "n"),
        ("B", "m"),
    ]
