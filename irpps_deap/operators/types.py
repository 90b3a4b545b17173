"""The `creator` types: `creator.IrppsFitness` and `creator.IrppsIndividual`."""

import random
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from copy import deepcopy
from typing import Any

import numpy as np
from deap import base, creator

from irpps_deap.errors import InputError
from irpps_deap.kernels.shop import DELAY, FEATURE, MACHINE, ROUTE
from irpps_deap.model.goals.goal import Goal
from irpps_deap.model.interval import Interval, IntervalLike, score
from irpps_deap.model.json_text import plain

DEFAULT_GOAL = Goal()
# Sums taken in another order differ in their last bits; that must not count as dominance.
_SCORE_STEPS = 2.0**24


class IntervalFitness(base.Fitness):
    """Assign intervals or numbers to `values`. It then gives their scores, and `intervals` the intervals."""

    goal: Goal = DEFAULT_GOAL
    intervals: tuple[Interval, ...] = ()
    violation: float = 0.0  # By how much the plan breaks the constraints.
    genes_mark: int | None = None  # A checksum of the genes that a run scored.
    wvalues: tuple[float, ...]
    spea2: float  # Set by SPEA2's selection, as DEAP's NSGA-II sets `crowding_dist`.

    def __init__(self, values: Sequence[IntervalLike] = ()) -> None:
        if len(values):
            self.values = values

    @property
    def weights(self) -> tuple[float, ...]:
        return (-1.0,) * len(self.goal.objectives)

    @property
    def values(self) -> Any:
        return tuple([-value for value in self.wvalues])

    @values.setter
    def values(self, values: Sequence[IntervalLike]) -> None:
        if len(values) != len(self.goal.objectives):
            raise ValueError(f"expected one value for each of {self.goal.objectives}, not {values}")
        risk = self.goal.risk
        self.intervals = tuple([value if type(value) is Interval else Interval.of(value) for value in values])
        self.wvalues = tuple(
            [-(round(score(low, high, risk) * _SCORE_STEPS) / _SCORE_STEPS) for low, high in self.intervals]
        )

    @values.deleter
    def values(self) -> None:
        self.wvalues = self.intervals = ()
        self.__dict__.pop("violation", None)

    def dominates(self, other: "IntervalFitness", obj: slice = slice(None)) -> bool:
        """The lesser violation wins. Between equals, the run's `toolbox.dominates` decides."""
        if self.goal.ranking and not _in_own_rule.get():
            return ranked_by(self.goal.ranking, self, other)
        if self.violation != other.violation:
            return self.violation < other.violation
        return super().dominates(other, obj)

    def __eq__(self, other: object) -> bool:
        # DEAP's sort puts equal fitnesses in one front without comparing them.
        return self.wvalues == getattr(other, "wvalues", None) and self.violation == getattr(
            other, "violation", 0
        )

    def __hash__(self) -> int:
        return hash(self.wvalues)

    def __le__(self, other: "IntervalFitness") -> bool:
        return (-self.violation, self.wvalues) <= (-other.violation, other.wvalues)

    def __lt__(self, other: "IntervalFitness") -> bool:
        return (-self.violation, self.wvalues) < (-other.violation, other.wvalues)

    def _extras(self) -> dict[str, Any]:
        return {name: vars(self)[name] for name in vars(self).keys() - _NOT_EXTRA}

    def __deepcopy__(self, memo: Any = None) -> "IntervalFitness":
        twin = _fitness(self.goal, self.intervals, self.wvalues)
        for name, value in self._extras().items():
            setattr(twin, name, value if type(value) in (float, int) else deepcopy(value))
        return twin

    def __reduce__(self) -> tuple[Any, ...]:
        return _fitness, (self.goal, self.intervals, self.wvalues), self._extras() or None


# The last two are true only of the population in which they were worked out.
_NOT_EXTRA = {"goal", "intervals", "wvalues", "spea2", "crowding_dist"}
_in_own_rule = ContextVar("in_own_rule", default=False)


def dominates_on_scores(one: IntervalFitness, other: IntervalFitness) -> bool:
    """No score is worse, and one is better."""
    return base.Fitness.dominates(one, other)


def ranked_by(rule: Callable[[Any, Any], bool], one: IntervalFitness, other: IntervalFitness) -> bool:
    """Inside the rule, `Fitness.dominates` compares scores, so that the rule can fall back on it."""
    if one.violation != other.violation:
        return one.violation < other.violation
    token = _in_own_rule.set(True)
    try:
        return bool(rule(one, other))
    finally:
        _in_own_rule.reset(token)


_USE_A_LAYER = (
    "an individual is a fixed number of (feature, route, machine) triples; "
    "apply an operator for permutations or integers through irpps_deap.on_layer"
)


class _Triple(tuple[int, int, int]):
    __slots__ = ()

    def __index__(self) -> int:
        raise InputError(_USE_A_LAYER)


class Chromosome:
    """Three aligned layers in `genes`, an int32 array of shape (3, n). Delays are a fourth row.

    As a sequence it yields (feature, route, machine) triples, for operators that only move items about.
    """

    fitness: IntervalFitness
    origin: tuple[str, ...] = ()  # The aliases that made it from its parents.
    extra: Any = None  # A user's own genes.

    def __init__(self, genes: Any, goal: Goal = DEFAULT_GOAL) -> None:
        self.genes = np.array(genes, np.int32, order="C")
        self.fitness = _fitness(goal)

    @property
    def features(self) -> np.ndarray:
        """The feature layer, in dispatch order. Like the other two, a view that can be written to."""
        return self.genes[FEATURE]

    @property
    def routes(self) -> np.ndarray:
        return self.genes[ROUTE]

    @property
    def machines(self) -> np.ndarray:
        return self.genes[MACHINE]

    def child(self, genes: np.ndarray) -> "Chromosome":
        """A new, unevaluated individual with the same goal and `extra`. It does not copy `genes`."""
        child = _individual(genes, _fitness(self.fitness.goal))
        if self.extra is not None:
            child.extra = deepcopy(self.extra)
        return child

    def as_bytes(self) -> bytes:
        """All that decides its plan."""
        return self.genes.tobytes() + (b"" if self.extra is None else repr(plain(self.extra)).encode())

    def __len__(self) -> int:
        return self.genes.shape[1]

    def __iter__(self) -> Iterator[tuple[int, int, int]]:
        return iter(self[:])

    def __getitem__(self, index: int | slice) -> Any:
        values = self.genes[:DELAY].T[index].tolist()
        return list(map(_Triple, values)) if isinstance(index, slice) else _Triple(values)

    def __setitem__(self, index: int | slice, value: Any) -> None:
        if np.size(value) != self.genes[:DELAY].T[index].size:
            raise InputError(_USE_A_LAYER)
        self.genes[:DELAY].T[index] = np.reshape(value, self.genes[:DELAY].T[index].shape)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Chromosome) and self.as_bytes() == other.as_bytes()

    def __repr__(self) -> str:
        return f"<Individual: {len(self)} genes, fitness {self.fitness.intervals}>"

    def __deepcopy__(self, memo: Any = None) -> "Chromosome":
        return clone(self)

    def __reduce__(self) -> tuple[Any, ...]:
        # Pickling the creator class itself would build a second class wherever it is loaded.
        return _individual, (self.genes, self.fitness), self.__dict__


def _create(name: str, parent: type, **attributes: Any) -> Any:
    creator.create(name, parent, **attributes)
    return getattr(creator, name)


Fitness = _create("IrppsFitness", IntervalFitness)
Individual = _create("IrppsIndividual", Chromosome, fitness=Fitness)


@contextmanager
def types_restored() -> Iterator[None]:
    """Undo what a variant does to the classes that all runs share, such as replacing `Fitness.dominates`."""
    saved = {kind: dict(vars(kind)) for kind in (*Fitness.__mro__[:-1], *Individual.__mro__[:-1])}
    try:
        yield
    finally:
        for kind, attributes in saved.items():
            for name in vars(kind).keys() - attributes.keys():
                delattr(kind, name)
            for name, value in attributes.items():
                if name not in vars(kind) or vars(kind)[name] is not value:
                    setattr(kind, name, value)


def _fitness(goal: Goal, intervals: tuple[Interval, ...] = (), wvalues: tuple[float, ...] = ()) -> Any:
    fitness = object.__new__(Fitness)
    fitness.goal, fitness.intervals, fitness.wvalues = goal, intervals, wvalues
    return fitness


def _individual(genes: np.ndarray, fitness: IntervalFitness) -> Chromosome:
    individual = object.__new__(Individual)
    individual.genes, individual.fitness = genes, fitness
    return individual


def clone(individual: Chromosome) -> Chromosome:
    """A copy that shares nothing with the original, and has no `origin` yet."""
    twin = _individual(individual.genes.copy(), individual.fitness.__deepcopy__())
    for name in individual.__dict__.keys() - _OWN_ATTRIBUTES:
        setattr(twin, name, deepcopy(getattr(individual, name)))
    return twin


_OWN_ATTRIBUTES = {"genes", "fitness", "origin"}


class _GlobalRandom:
    """The `random` module's generator, which DEAP scripts seed, in a form that can be pickled."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        self.__dict__[name] = getattr(random, name)
        return self.__dict__[name]

    def __reduce__(self) -> str:
        return "RANDOM"


RANDOM: Any = _GlobalRandom()


def kernel_seed(rng: random.Random) -> int:
    return rng.getrandbits(63)
