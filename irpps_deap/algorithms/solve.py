"""From an instance to a result."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from copy import deepcopy
from functools import partial
from typing import Any

import numpy as np
from deap.base import Toolbox

from irpps_deap.algorithms.last_delays import settle_delays
from irpps_deap.algorithms.outcome import outcome_of
from irpps_deap.algorithms.recipe import DEFAULT_ALGORITHM, Builder, Recipe
from irpps_deap.algorithms.settings import algorithm_settings, identity, run_settings
from irpps_deap.algorithms.warm_up import warm_up
from irpps_deap.dates.limits import constraints_in_numbers
from irpps_deap.dates.origin import Origin, with_origin
from irpps_deap.errors import InputError, InvalidPlan, WorkerLost, at, note, require_whole, shown
from irpps_deap.files import PathLike
from irpps_deap.formats.load_and_save import load_instance, load_result
from irpps_deap.kernels.repair import is_valid
from irpps_deap.kernels.shop import DELAY
from irpps_deap.model.goals.goal import Constraints, Goal, Objectives
from irpps_deap.model.goals.limits import Limit
from irpps_deap.model.goals.own import name_of
from irpps_deap.model.json_text import typed_like
from irpps_deap.model.plans.rows import Solution
from irpps_deap.model.results.front import uncalled_note
from irpps_deap.model.results.result import Result
from irpps_deap.model.shop.instance import Instance
from irpps_deap.operators.deap_operators import check_stock_operators
from irpps_deap.operators.decoding import own_decoder
from irpps_deap.operators.metering import BudgetSpent, metered
from irpps_deap.operators.ranking import own_rule
from irpps_deap.operators.types import DEFAULT_GOAL, Chromosome, Fitness, Individual, types_restored
from irpps_deap.runtime.aliases import built_as, own_aliases, uncalled, watching
from irpps_deap.runtime.archive import ARCHIVE_SIZE, Archive
from irpps_deap.runtime.bounds import bounds_for, warm_up_bounds
from irpps_deap.runtime.budget import Budget
from irpps_deap.runtime.checkpoint import Checkpoint
from irpps_deap.runtime.evaluation import has_own_evaluate, judge_of
from irpps_deap.runtime.metered_map import metered_map
from irpps_deap.runtime.process_state import generators_restored, plain_interrupts, seeded
from irpps_deap.runtime.run import NOTHING_SCORED, Callback, Run, as_current
from irpps_deap.runtime.workers.cores import core_count
from irpps_deap.runtime.workers.pool_map import PoolMap
from irpps_deap.runtime.workers.processes import may_start_workers
from irpps_deap.search.pacing import population_for

# A front of very long plans is thinned further by default, so that saving it stays quick.
_ROWS_IN_A_RESULT = 100_000
_FEWEST_PLANS = 10


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a search. `result` holds the best front so far."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.result,), self.__dict__


class Added(tuple[Limit, ...]):
    """Limits that join a toolbox's constraints, in place of any on the same objectives."""


def constraints_of(toolbox: Toolbox, given: Constraints | None) -> Constraints:
    if not isinstance(given, Added):
        return toolbox.goal.constraints if given is None else given
    limited = {limit.objective for limit in given}
    own = toolbox.goal.constraints
    return [*(one for one in own if not isinstance(one, Limit) or one.objective not in limited), *given]


def solve(
    instance: Instance | PathLike,
    algorithm: Toolbox | Builder | PathLike = DEFAULT_ALGORITHM,
    *,
    objectives: Objectives | None = None,
    risk: float | None = None,
    time_limit: float | None = None,
    generations: int | None = None,
    evaluations: int | None = None,
    seed: int = 1,
    workers: int | None = None,
    population_size: int | None = None,
    archive_size: int | None = None,
    parameters: Mapping[str, Any] | None = None,
    start: Result | Iterable[Solution | Chromosome] | PathLike = (),
    callback: Callback | None = None,
    constraints: Constraints | None = None,
    checkpoint: PathLike | None = None,
    origin: Origin | None = None,
    delay: bool | None = None,
) -> Result:
    """Search for the Pareto front of an instance, or of the instance in a file.

    `algorithm` is a built-in name, the path of a script with `build(instance)`, such a function, or a
    toolbox; `parameters` go to the function that builds the toolbox. What is left as None comes from
    the toolbox; the shop's own objectives come first, unless the toolbox was given a goal.
    `start` gives plans to begin from, or a result's file. `callback(run)` is called after each
    generation. Ctrl-C raises `Interrupted` and a worker's death `WorkerLost`; both carry the result so far.
    `checkpoint` is a file that the run keeps up to date, and from which the same call goes on.
    `origin` puts time 0 at another date, as in `load_instance`. With `delay`, work may be held back.
    """
    if not isinstance(instance, Instance):
        instance = load_instance(instance, origin=origin)
    elif origin is not None:
        instance = with_origin(instance, origin)
    constraints = constraints_in_numbers(constraints, instance)
    budget = Budget(generations, evaluations, time_limit)
    require_whole("seed", seed, 0)
    recipe = None if isinstance(algorithm, Toolbox) else Recipe.of(algorithm)
    if parameters and not isinstance(parameters, Mapping):
        raise InputError(f"parameters: expected a dict from names to values, not {shown(parameters)}")
    if parameters and not recipe:
        raise InputError("parameters are for building a toolbox, and this one is built already")
    with seeded(int(seed)), types_restored() if recipe else nullcontext():
        toolbox: Toolbox = recipe.build(instance, parameters or {}) if recipe else algorithm
        check_toolbox(toolbox, instance)
        goal = Goal(
            _default_objectives(toolbox, instance) if objectives is None else objectives,
            toolbox.goal.risk if risk is None else risk,
            constraints_of(toolbox, constraints),
            own_rule(toolbox),
            toolbox.goal.delay if delay is None else delay,
        )
        check_goal(goal, instance)
        stated_size = toolbox.population_size if population_size is None else population_size
        require_whole("population_size", stated_size, 1, 100_000)
        archive = Archive(_default_archive_size(toolbox) if archive_size is None else archive_size)
        # Beside improvement tasks, a round trip for every few decodes would only keep the workers waiting.
        improves = hasattr(toolbox, "improve")
        worker_count = core_count() if workers is None else workers
        pool = PoolMap(worker_count, workers is not None and not improves)
        starting = starting_plans(start, toolbox, goal)
        _fit_extras(starting, toolbox)
        budget = budget or toolbox.budget
        settings = algorithm_settings(recipe, parameters or {}, toolbox)
        settings |= run_settings(goal, budget, stated_size, archive.size)
        # In a worker, the pool is a plain map.
        worker_count = worker_count if may_start_workers() else 1
        population_size = population_size or population_for(toolbox, goal, budget, worker_count)
        saver, has_own_map = None, getattr(toolbox.map, "func", None) is not map
        if checkpoint is not None:
            saver = Checkpoint(checkpoint, toolbox, goal, identity(settings, goal, int(seed), starting))
        with plain_interrupts():
            warm_up(improves or goal.delays, instance.has_jobs or goal.delays)
            warm_up(False, instance.has_jobs or bool(instance.tariff))
            warm_up_bounds(instance, budget.time_limit)
            if improves and worker_count > 1:
                _ = toolbox.problem.pickled  # Like flattening, packing it for the workers is start-up.
        with (
            pool,
            _lent(toolbox, goal, budget, toolbox.map if has_own_map else pool),
            recipe.blamed() if recipe else nullcontext(),
        ):
            run = Run(
                toolbox, budget, population_size, archive, starting, callback, int(seed), saver, worker_count
            )
            run.bounds = {} if own_decoder(toolbox) else bounds_for(instance, goal, budget)
            if saver:
                saver.resume(run)
            with watching(toolbox, run.called.add) as watched, as_current(run):
                loss = _search(run, saver)
            is_shared = pool.is_started or has_own_map
            with as_current(run):
                if goal.delays and run.archive.known:
                    settle_delays(run)
                outcome = outcome_of(run, name_of(getattr(goal.ranking, "func", Fitness.dominates)))
        called = run.called.union(outcome.statistics["operators"])
        if idle := uncalled(toolbox, watched, called, [goal, callback], is_shared):
            outcome.statistics["uncalled"] = idle
            note(uncalled_note(idle))
    if loss and not run.archive.known:
        raise loss

    settings = {
        **settings,
        **outcome.settings,
        "population_size": int(population_size),
        "seed": int(seed),
        "starting_plans": len(starting),
        **({"start": os.fspath(start)} if isinstance(start, str | os.PathLike) else {}),
    }
    result = Result(
        instance,
        settings,
        outcome.solutions,
        outcome.statistics,
        run.logbook,
        None,
        outcome.bounds,
        run.state,
    )
    if loss:
        loss.result = result
        raise loss
    if run.stopped_by == "interrupt":
        raise Interrupted(result)
    return result


def check_goal(goal: Goal, instance: Instance) -> None:
    if goal.counts_bill and not instance.tariff:
        raise InputError("the bill needs a tariff: add the sheet 'tariff' to the shop, or give --tariff")
    if "bill" in goal.own and instance.tariff:
        raise InputError("in a shop with a tariff the name 'bill' is taken; give the function another")


def check_toolbox(toolbox: Toolbox, instance: Instance) -> None:
    for name in ("problem", "goal", "budget", "population_size", "loop"):
        if not hasattr(toolbox, name):
            raise InputError(
                f"the toolbox has no {name!r}; start from a built-in one, such as ensga2(instance)"
            )
    if toolbox.problem.instance is not instance and toolbox.problem.instance != instance:
        raise InputError("the toolbox was built for another instance")
    for name in built_as(toolbox).aliases:
        if not callable(value := getattr(toolbox, name, None)) and value is not None:
            raise InputError(
                f"toolbox.{name} must be a function, not {shown(value)}; a setting goes to the builder, "
                "as in ensga2(instance, mutation_rate=0.7)"
            )
    check_stock_operators(toolbox)


def _default_objectives(toolbox: Toolbox, instance: Instance) -> tuple[str, ...]:
    """A user's `evaluate` was written for the toolbox's objectives, so it keeps them as an own goal does."""
    is_own = toolbox.goal is not DEFAULT_GOAL or has_own_evaluate(toolbox)
    return toolbox.goal.objectives if is_own or not instance.objectives else instance.objectives


def _default_archive_size(toolbox: Toolbox) -> int:
    return min(ARCHIVE_SIZE, max(_FEWEST_PLANS, _ROWS_IN_A_RESULT // max(1, toolbox.problem.size)))


def starting_plans(start: Any, toolbox: Toolbox, goal: Goal) -> list[Chromosome]:
    if isinstance(start, str | os.PathLike):
        earlier = load_result(start)
        with at(start):
            return starting_plans(earlier, toolbox, goal)
    plans = (
        start.solutions
        if isinstance(start, Result)
        else [start]
        if isinstance(start, Solution | Chromosome)
        else start
    )
    individuals = []
    for number, plan in enumerate(plans, 1):
        try:
            individuals.append(Individual(_genes_of(plan, toolbox)[: DELAY + goal.delays], goal))
            if (extra := getattr(plan, "extra", None)) is not None:
                individuals[-1].extra = deepcopy(extra)
        except InvalidPlan as fault:
            raise InputError(f"starting plan {number} does not fit the instance: {fault}") from None
    return individuals


def _fit_extras(starting: list[Chromosome], toolbox: Toolbox) -> None:
    """A starting plan with no extra genes gets new ones. Saved ones get back the types of a new one's."""
    if not starting or "individual" not in own_aliases(toolbox):
        return
    with generators_restored():  # So that a run without extra genes draws what it always did.
        if toolbox.individual().extra is None:
            return
    for plan in starting:
        usual = toolbox.individual().extra
        plan.extra = usual if plan.extra is None else typed_like(usual, plan.extra)


def _genes_of(plan: Any, toolbox: Toolbox) -> np.ndarray:
    if isinstance(plan, Chromosome):
        if not is_valid(toolbox.problem.shop, np.ascontiguousarray(plan.genes, np.int32)):
            raise InvalidPlan("its genes are not a valid plan of it; if they are for this one, repair them")
        return plan.genes
    rows = getattr(plan, "schedule", plan)
    if not isinstance(rows, list | tuple) or not all(
        isinstance(row, list | tuple) and len(row) > 3 for row in rows
    ):
        raise InvalidPlan(f"expected a Solution, an individual or a list of rows, not {shown(plan)}")
    return toolbox.problem.encode(rows)


@contextmanager
def _lent(toolbox: Toolbox, goal: Goal, budget: Budget, mapper: Any) -> Iterator[None]:
    """Give the toolbox the run's goal, budget and map for a while."""
    before = toolbox.goal, toolbox.budget, toolbox.map, toolbox.evaluate
    toolbox.goal, toolbox.budget = goal, budget
    toolbox.evaluate = judge = judge_of(toolbox, goal)
    toolbox.map = partial(metered_map, map=mapper, judge=judge)
    try:
        yield
    finally:
        toolbox.goal, toolbox.budget, toolbox.map, toolbox.evaluate = before


def _search(run: Run, saver: Checkpoint | None) -> WorkerLost | None:
    """Run the loop. A lost worker is returned, so that no script is blamed for it."""
    try:
        with plain_interrupts(), saver.before_interrupts() if saver else nullcontext(), metered(run.meter):
            run.toolbox.loop(run.toolbox, run)
    except BudgetSpent:
        run.stop("evaluations")
    except KeyboardInterrupt:
        if not run.archive.known:
            raise
        run.stop("interrupt")
    except WorkerLost as loss:
        run.stop("worker_lost")
        return loss
    if not run.archive.known:
        raise InputError(NOTHING_SCORED)
    return None
