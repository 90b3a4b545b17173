"""The bookkeeping of one run, kept out of the loops so that they read like pseudocode."""

import math
import os
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from copy import copy
from itertools import chain
from random import Random
from typing import Any, Protocol

import numpy as np
from deap import tools
from deap.base import Toolbox

from irpps_deap.errors import InputError, note
from irpps_deap.kernels.repair import is_valid
from irpps_deap.operators.basics import become, joined, only
from irpps_deap.operators.metering import Meter, metered
from irpps_deap.operators.types import Chromosome, clone
from irpps_deap.runtime.archive import Archive
from irpps_deap.runtime.budget import Budget
from irpps_deap.runtime.evaluation import evaluate_all, genes_mark, judge_of

Callback = Callable[["Run"], object]
_SECONDS_A_ROW, _MOST_KEPT_BACK = 3e-6, 0.3
_TIDYING = 6  # Letting go of idle waits takes so many times as long again.
_COUNTS = ("made", "survived", "archived")
NOTHING_SCORED = "the loop scored no plan that the run could see; pass its plans to run.evaluate"
_SAVED = (
    "population",
    "state",
    "generation",
    "moves",
    "earnings",
    "called",
    "_evaluation_seeds",
    "_last_tallies",
    "_totals",
)
Tallies = dict[tuple[str, ...], Counter[str]]
_current: ContextVar["Run | None"] = ContextVar("run", default=None)


def _by_alias(*tallies: Tallies) -> dict[str, dict[str, int]]:
    """A plan counts for every alias that had a hand in it."""
    sums: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for origin, tally in chain.from_iterable(one.items() for one in tallies):
        for alias in origin:
            sums[alias].update(tally)
    return {alias: {count: sums[alias][count] for count in _COUNTS} for alias in sorted(sums)}


def current_run() -> "Run":
    """The run that has called this operator."""
    if not (run := _current.get()) or run.meter.process != os.getpid():
        raise InputError(
            "current_run() works only during solve, and not in a worker: so not in evaluate, decode, "
            "objectives or improve, unless workers is 1"
        )
    return run


@contextmanager
def as_current(run: "Run") -> Iterator[None]:
    token = _current.set(run)
    try:
        yield
    finally:
        _current.reset(token)


class Saver(Protocol):
    """What a run needs of its checkpoint."""

    def offer(self, run: "Run", is_last: bool) -> None: ...

    def check_untouched(self, run: "Run") -> None: ...


class Run:
    """What a loop and a callback see: the counts, the population, the archive and the logbook."""

    def __init__(
        self,
        toolbox: Toolbox,
        budget: Budget,
        population_size: int,
        archive: Archive,
        start: Sequence[Chromosome] = (),
        callback: Callback | None = None,
        seed: int = 0,
        checkpoint: Saver | None = None,
        workers: int = 1,
    ) -> None:
        self.toolbox, self.budget, self.population_size = toolbox, budget, population_size
        self.archive, self._start, self._callback = archive, list(start), callback
        self.workers = workers
        self.population: list[Chromosome] = []
        self.generation = self.moves = 0
        self.meter = Meter(self._keep, budget.evaluations or math.inf)
        self.earnings: dict[str, float] = {}
        self.called: set[str] = set()  # Of a user's aliases.
        # All that a loop carries from one generation to the next, besides its population.
        self.state: dict[str, Any] = {}
        self.stopped_by: str | None = None
        self.bounds: Mapping[str, float] = {}  # Scores that no plan beats, by objective.
        self.logbook = tools.Logbook()
        self.logbook.header = ["gen", "evals", "seconds", "front", *toolbox.goal.objectives]
        # By origin: in this generation, in the last one, and in all before this one.
        self._tallies: Tallies = defaultdict(Counter)
        self._last_tallies: Tallies = {}
        self._totals: Tallies = {}
        self._newborn: dict[int, Chromosome] = {}
        # A stream apart, so that the operators draw the same numbers whatever `evaluate` is.
        self._evaluation_seeds = Random(f"evaluations {seed}")
        self._began = time.monotonic()
        self._checkpoint = checkpoint
        self.resumed = False  # Whether the run goes on from a checkpoint.
        self._is_closed = False  # The restored generation was logged before it was saved.

    @property
    def evaluations(self) -> int:
        """With those that operators made on their own."""
        return self.meter.count

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    @property
    def deadline(self) -> float:
        """When the time limit ends, on the clock of `time.monotonic`, which all processes of a
        machine share.
        """
        return self._began + (self.budget.time_limit or math.inf) - self._winding_up

    @property
    def _winding_up(self) -> float:
        """The time that is kept back for turning the archive into a result."""
        plans = min(self.archive.size, len(self.archive.known) + self.population_size)
        rows = self.toolbox.problem.size * (plans if len(self.toolbox.goal.objectives) > 1 else 1)
        return min(
            _MOST_KEPT_BACK * (self.budget.time_limit or 0),
            _SECONDS_A_ROW * rows * (1 + _TIDYING * self.toolbox.goal.delays),
        )

    @property
    def spent(self) -> dict[str, float]:
        """The share used of each limit of the budget."""
        return self.budget.spent(self.generation, self.evaluations, self.seconds + self._winding_up)

    @property
    def progress(self) -> float:
        """From 0 to 1. The clock counts only when it is the sole limit, so that other runs repeat."""
        shares = self.spent
        if len(shares) > 1:
            shares.pop("time_limit", None)
        return min(1.0, max(shares.values()))

    @property
    def last_generation(self) -> Mapping[str, Mapping[str, int]]:
        """For any alias, the plans that it made in the last generation, and how many of them were kept."""
        return defaultdict(lambda: dict.fromkeys(_COUNTS, 0), _by_alias(self._last_tallies))

    def stop(self, reason: str = "callback") -> None:
        """End the run after this generation."""
        self.stopped_by = reason

    def first_population(self) -> list[Chromosome]:
        """The starting plans, made up to the population size by `toolbox.population`; evaluated.

        In a resumed run it is the saved population.
        """
        if self._is_closed:
            return self.population
        missing = max(0, self.population_size - len(self._start))
        made = list(map(self.toolbox.repair, self.toolbox.population(missing)))
        if len(self._start) > self.meter.most:
            note(f"all {len(self._start)} starting plans are evaluated, which is over the budget")
            self.meter.most = len(self._start)
        return self.evaluate([*self._start, *made])

    def _has_scored(self, plan: Chromosome) -> bool:
        fitness, goal = plan.fitness, self.toolbox.goal
        return bool(fitness.wvalues) and fitness.goal is goal and fitness.genes_mark == genes_mark(plan)

    def _needs_scoring(self, individual: Chromosome) -> bool:
        """An operator may have changed the genes and kept the fitness, or have left them invalid."""
        if self._has_scored(individual):
            return False
        if not is_valid(self.toolbox.problem.shop, np.ascontiguousarray(individual.genes, np.int32)):
            self.toolbox.repair(individual)
        return True

    def evaluate(self, individuals: Sequence[Chromosome]) -> list[Chromosome]:
        """Score the new individuals through `toolbox.map`, and offer them to the archive.

        Returns the individuals, without any that an evaluation budget left unscored.
        """
        goal = self.toolbox.goal
        new = [one for one in individuals if self._needs_scoring(one)]
        for individual in new:
            individual.fitness.goal = goal
            del individual.fitness.values
        new = new[: max(0, int(min(len(new), self.meter.most - self.meter.count)))]
        if goal.delays and not hasattr(self.toolbox, "improve") and hasattr(self.toolbox, "delay"):
            for individual in new:
                become(individual, only(self.toolbox.delay(individual), "delay"), "delay")
        verdicts = evaluate_all(new, self.toolbox, self._evaluation_seeds)
        for individual, (values, violation) in zip(new, verdicts, strict=True):
            individual.fitness.values, individual.fitness.genes_mark = values, genes_mark(individual)
            if violation or individual.fitness.violation:
                individual.fitness.violation = violation
            self._tallies[individual.origin]["made"] += 1
            self._newborn[id(individual)] = individual
        self.meter.count += len(new)
        scored = [individual for individual in individuals if individual.fitness.wvalues]
        self._offer(scored)
        return scored

    def _offer(self, plans: Sequence[Chromosome]) -> None:
        for plan in self.archive.update(plans):
            self._tallies[plan.origin].update(archived=1, made=int(id(plan) not in self._newborn))

    def _keep(self, plan: Chromosome) -> None:
        """Offer the archive a plan that an operator or a loop evaluated on its own."""
        plan.origin = joined(plan.origin, self.meter.credit)
        self._offer(judge_of(self.toolbox, self.toolbox.goal).scored(plan))

    def goes_on(self, population: list[Chromosome]) -> bool:
        """Close a generation: log it, call the callback, and say whether another is to follow."""
        self.population, was_closed, self._is_closed = population, self._is_closed, False
        if not was_closed:
            self._close(population)
        if self.stopped_by is None:
            self.stopped_by = next((limit for limit, share in self.spent.items() if share >= 1), None)
        if self._checkpoint and was_closed:
            self._checkpoint.check_untouched(self)
        elif self._checkpoint:
            self._checkpoint.offer(self, is_last=self.stopped_by is not None)
        return self.stopped_by is None

    def _close(self, population: list[Chromosome]) -> None:
        # A loop may have scored plans in a way that the run cannot see, as in threads of its own.
        unseen = [one for one in population if one.fitness.wvalues and not self._has_scored(one)]
        unseen = [one for one in unseen if len(one.fitness.wvalues) == len(self.toolbox.goal.objectives)]
        if promising := unseen and copy(self.archive).update(unseen):
            self.evaluate(list(map(clone, promising)))
        if not self.archive.known:
            raise InputError(NOTHING_SCORED)
        if self.logbook:
            self.generation += 1
        for individual in population:
            if self._newborn.pop(id(individual), None) is not None:
                self._tallies[individual.origin]["survived"] += 1
        self._newborn.clear()
        self._last_tallies, self._tallies = dict(self._tallies), defaultdict(Counter)
        for origin, tally in self._last_tallies.items():
            self._totals.setdefault(origin, Counter()).update(tally)
        best = dict(zip(self.toolbox.goal.objectives, self.archive.scores.min(axis=0).tolist()))
        self.logbook.record(
            gen=self.generation, evals=self.evaluations, seconds=self.seconds, front=len(self.archive), **best
        )
        if self._callback:
            with metered(None):
                self._callback(self)

    def snapshot(self) -> dict[str, Any]:
        """All that the next generation depends on, but for the clock and the global generators."""
        return {
            **{name: getattr(self, name) for name in _SAVED},
            "archive": self.archive._state,
            "meter": (self.meter.count, self.meter.most),
            "logbook": list(self.logbook),
            # A spent budget shows again by itself, and a run that a callback stopped may go on.
            "is_optimal": self.stopped_by == "optimal",
        }

    def restore(self, snapshot: dict[str, Any], seconds: float) -> None:
        for name in _SAVED:
            setattr(self, name, snapshot[name])
        self.archive._state, (self.meter.count, self.meter.most) = snapshot["archive"], snapshot["meter"]
        self.logbook.extend(snapshot["logbook"])
        self.stopped_by = "optimal" if snapshot["is_optimal"] else None
        self._began = time.monotonic() - seconds
        self.resumed = self._is_closed = True

    def statistics(self) -> dict[str, Any]:
        """The counts that a result keeps."""
        return {
            "generations": self.generation,
            "evaluations": self.evaluations,
            "moves": self.moves,
            "seconds": round(self.seconds, 4),
            "stopped_by": self.stopped_by,
            "operators": _by_alias(self._totals, self._tallies),
        }
