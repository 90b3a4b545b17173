"""Compiling or loading the kernels before a run's clock starts."""

import gc
import subprocess
import sys
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from random import Random
from typing import Any

import numpy as np

from irpps_deap.algorithms.ensga2 import ensga2
from irpps_deap.kernels.fronts import admit
from irpps_deap.kernels.hours import open_by
from irpps_deap.kernels.jit import on_compile
from irpps_deap.kernels.job_order import with_jobs_kept
from irpps_deap.kernels.problem import Problem
from irpps_deap.model.goals.goal import Goal
from irpps_deap.model.shop.entities import Feature, Machine, Operation, Part
from irpps_deap.model.shop.instance import Instance
from irpps_deap.runtime.archive import thin
from irpps_deap.runtime.process_state import no_garbage_collection
from irpps_deap.runtime.workers.cores import core_count
from irpps_deap.search.aims import make_aim
from irpps_deap.search.balancing import balance
from irpps_deap.search.climber import Climber
from irpps_deap.search.dispatching import Dispatcher, Rule
from irpps_deap.search.kernels.paths.memory import new_memory
from irpps_deap.search.kernels.paths.tabu import tabu_search
from irpps_deap.search.simplified_plan import SimplifiedPlan


def _tiny(jobs: bool) -> Instance:
    machine = Machine("M", 1, buffer=0 if jobs else None)
    return Instance(
        [machine], [Operation("O", {"M": 1})], [Feature("F", {"X": ["O"]})], [Part("P", {"F": "X"})]
    )


def _run_operators(jobs: bool) -> None:
    toolbox, rng = ensga2(_tiny(jobs)), Random(0)
    one = toolbox.ls4(toolbox.individual(rng=rng))
    one.fitness.values = toolbox.evaluate(one)
    toolbox.pox(one, one, rng=rng)
    toolbox.single_point(one, rng=rng)
    toolbox.ls1(one, one, rng=rng)
    toolbox.ls2(one, rng=rng)
    toolbox.select([one], 1)
    thin(np.eye(2), 1)
    admit(np.eye(2), 0, 0.0)
    if jobs:
        with_jobs_kept(toolbox.problem.shop, one.genes, 0)


def run_first_half(jobs: bool) -> None:
    """The two halves take about as long to compile, and share little."""
    _run_operators(jobs)
    problem = Problem(_tiny(False))
    plan = SimplifiedPlan(problem, np.zeros((3, 1), np.int32), 0, None)
    tabu_search(plan.net, new_memory(1), np.ones(1, np.uint64), 0.0)
    open_by(problem.shop.rules.stretches, problem.shop.rules.hours, 0, 0.0)


def _run_second_half(jobs: bool) -> None:
    problem, goal = Problem(_tiny(jobs)), Goal()
    climber = Climber(problem, goal, make_aim(goal, np.ones(3)), np.empty((0, 3)), 0)
    climber.begin(np.zeros((3, 1), np.int32))
    Dispatcher(climber, Random(0)).load(Rule())
    balance(climber, 1, 1, Random(0))


def _start_helper(stack: ExitStack, jobs: bool) -> None:
    """Numba compiles on one core. Another process fills its cache with the first half meanwhile."""
    code = f"import gc; gc.disable(); from {__name__} import run_first_half as run; run({jobs})"
    quiet: Any = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    with suppress(OSError):
        helper = subprocess.Popen([sys.executable, "-c", code], cwd=Path(__file__).parents[2], **quiet)
        stack.callback(helper.wait)
        stack.push(lambda failure, *_: helper.kill() if failure else None)


@cache
def warm_up(improves: bool = False, jobs: bool = False) -> None:
    """Call each kernel once, on a shop of one operation. Those for improving or for jobs only if asked."""
    helpers, may_share = ExitStack(), improves and core_count() > 1

    def on_first_compile() -> None:
        print("Compiling the search. Only the first run does this; it takes a minute or so.", file=sys.stderr)
        # Compiling makes millions of objects. They are collected once, before the run's clock starts.
        afterwards.callback(gc.collect)
        afterwards.enter_context(no_garbage_collection())
        if may_share:
            _start_helper(helpers, jobs)

    with on_compile(on_first_compile), ExitStack() as afterwards:
        if not improves:
            return _run_operators(jobs)
        with helpers:
            _run_second_half(jobs)
        may_share = False
        run_first_half(jobs)
