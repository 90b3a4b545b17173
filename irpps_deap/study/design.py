"""A study's design: instances × algorithms × parameter values × seeds, checked before anything runs."""

import glob
import inspect
import math
import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import attrs

from irpps_deap.algorithms.recipe import BUILT_IN, Builder, Model, Recipe, accepts, model_of
from irpps_deap.errors import InputError, at, note, require_known, require_whole, shown, unknown
from irpps_deap.files import PathLike
from irpps_deap.formats.load_and_save import load_instance
from irpps_deap.model.checks import amount, no_repeats
from irpps_deap.model.goals.goal import Constraints, Goal, Objectives
from irpps_deap.model.json_text import plain
from irpps_deap.model.results.lateness import ignored_due_dates
from irpps_deap.model.shop.instance import Instance
from irpps_deap.operators.types import types_restored
from irpps_deap.runtime.budget import Budget
from irpps_deap.runtime.fingerprint import digest, outline
from irpps_deap.runtime.provenance import PROVENANCE
from irpps_deap.runtime.scripts.script import Script
from irpps_deap.study.common_goal import Entrant, agree, stated_goal
from irpps_deap.study.foreign_fronts import ForeignRun, foreign_runs
from irpps_deap.study.starting_plans import starts_by_instance
from irpps_deap.study.variant_goals import variant_goals

SIZES = ("population_size", "archive_size")
# Parameters that `solve` takes for any algorithm; the others go to the functions that build toolboxes.
SOLVE_PARAMETERS = (*SIZES, "risk")
PLOT_FORMATS = ("png", "pdf", "svg")
MOST_RUNS = 1_000_000


@attrs.frozen
class Study:
    """What a study file holds. A mapping for `instances` or `algorithms` gives them their names."""

    instances: Sequence[PathLike | Instance] | Mapping[str, PathLike | Instance]
    algorithms: Sequence[PathLike | Builder] | Mapping[str, PathLike | Builder]
    seeds: int | Sequence[int] = 10
    generations: int | None = attrs.field(default=None, kw_only=True)
    evaluations: int | None = attrs.field(default=None, kw_only=True)
    time_limit: float | None = attrs.field(default=None, kw_only=True)
    objectives: Objectives | None = attrs.field(default=None, kw_only=True)
    risk: float | None = attrs.field(default=None, kw_only=True)
    parameters: Mapping[str, Sequence[Any]] | Sequence[Mapping[str, Any]] = attrs.field(
        factory=dict, kw_only=True
    )
    reference_point: float | Sequence[float] = attrs.field(default=1.1, kw_only=True)
    control: str | None = attrs.field(default=None, kw_only=True)
    keep_results: bool = attrs.field(default=False, kw_only=True)
    constraints: Constraints | None = attrs.field(default=None, kw_only=True)
    start: Any = attrs.field(default=None, kw_only=True)
    layout: str | None = attrs.field(default=None, kw_only=True)
    plot_formats: str | Sequence[str] = attrs.field(default=("png",), kw_only=True)
    model: PathLike | Model | None = attrs.field(default=None, kw_only=True)
    best_known: Mapping[str, float] = attrs.field(factory=dict, kw_only=True)
    fronts: Mapping[str, PathLike] = attrs.field(factory=dict, kw_only=True)


class Variant(NamedTuple):
    label: str
    algorithm: str
    recipe: Recipe
    parameters: dict[str, Any]
    build_parameters: dict[str, Any]


class Job(NamedTuple):
    """One run, with all that a worker on another machine needs."""

    key: str
    instance_name: str
    instance: Instance
    variant: Variant
    seed: int
    settings: dict[str, Any]
    keep_result: bool
    yardstick: Goal
    is_apart: bool  # Whether it searches on something other than the yardstick.

    def __str__(self) -> str:
        return f"{self.instance_name}, {self.variant.label}, seed {self.seed}"


def expand(study: Study) -> tuple[list[Job], list[ForeignRun], dict[str, Any]]:
    """The study's runs, those that other programs made, and the settings of its analysis."""
    instances, seeds = _instances(study.instances, study.layout), _seeds(study.seeds)
    variants = _variants(study, next(iter(instances.values())))
    require_whole("the number of runs", len(instances) * len(variants) * len(seeds), 1, MOST_RUNS)
    budget = plain(attrs.asdict(Budget(study.generations, study.evaluations, study.time_limit)))
    marks = {
        variant.label: [variant.recipe.digest, outline(dict(sorted(variant.parameters.items())))]
        for variant in variants
    }
    control = variants[0].label if study.control is None else study.control
    no_repeats("variant", labels := [*marks, *study.fronts])
    if control not in labels:
        raise InputError(f"control: {unknown('variant', control, labels)}")
    starts = starts_by_instance(study.start, instances)
    stated = stated_goal(study.objectives, study.risk, study.constraints)
    pairs = list(product(instances, variants))
    wishes = variant_goals([(one.recipe, instances[name], one.build_parameters) for name, one in pairs])
    aims = agree(
        stated, [Entrant(n, v.label, v.parameters, marks[v.label], w) for (n, v), w in zip(pairs, wishes)]
    )
    contents = {name: digest(instance.to_dict()) for name, instance in instances.items()}
    jobs = []
    for (name, variant), aim in zip(pairs, aims):
        goal, start = aim.yardstick, starts.get(name, [])
        if variant is variants[0] and (ignored := ignored_due_dates(goal, instances[name])):
            note(f"{name}: {ignored}")
        measure = {"objectives": list(map(str, goal.objectives)), "risk": goal.risk, **budget}
        extras = [*aim.marks, *(digest([plan.genes.tolist(), plain(plan.extra)]) for plan in start)]
        settings = aim.settings | budget | {"start": start}
        for seed in seeds:
            key = digest([contents[name], marks[variant.label], seed, measure, PROVENANCE, *extras])
            run = key, name, instances[name], variant, seed, settings, study.keep_results
            jobs.append(Job(*run, goal, aim.is_apart))
    notes = list(dict.fromkeys(text for aim in aims for text in aim.notes))
    analysis = {
        "objectives": measure["objectives"],
        "reference_point": _reference(study, goal),
        "control": control,
    }
    foreign = foreign_runs(study.fronts, instances, measure["objectives"])
    optional = {"notes": notes, "best_known": _best_known(study.best_known, instances, goal)}
    return jobs, foreign, analysis | {key: value for key, value in optional.items() if value}


def _best_known(
    given: Mapping[str, float], instances: Mapping[str, Instance], goal: Goal
) -> dict[str, float]:
    with at("best_known"):
        if given and len(goal.objectives) > 1:
            raise InputError("it is for a study of one objective")
        for name in given:
            require_known("instance", name, instances)
        return {name: amount(value) for name, value in given.items()}


def _reference(study: Study, goal: Goal) -> list[float]:
    given = study.reference_point
    with at("reference_point"):
        point = list(map(amount, given if isinstance(given, Sequence) else [given] * len(goal.objectives)))
        if len(point) != len(goal.objectives) or min(point) < 1:
            raise InputError("expected one number of at least 1, or one for each objective")
    return point


def plot_formats(study: Study) -> list[str]:
    with at("plot_formats"):
        formats = list(dict.fromkeys(_listed(study.plot_formats)))
        for name in formats:
            require_known("format", name, PLOT_FORMATS)
    return formats


def _listed(values: Any) -> list[Any]:
    members = [values] if isinstance(values, str) or not isinstance(values, Iterable) else list(values)
    if not members:
        raise InputError("the list is empty")
    return members


def _seeds(seeds: int | Sequence[int]) -> list[int]:
    if not isinstance(seeds, Iterable):
        require_whole("seeds", seeds, 1, MOST_RUNS)
        return list(range(1, seeds + 1))
    with at("seeds"):
        for seed in _listed(seeds):
            require_whole("a seed", seed, 0)
        no_repeats("seed", map(str, seeds))
    return list(map(int, seeds))


def _distinct_names(wishes: list[tuple[str, ...]]) -> list[str]:
    """Each takes the first of its names that no other wants; failing that, a number."""
    wanted = Counter(name for names in wishes for name in set(names))
    return [
        next((n for n in names if wanted[n] == 1), f"{names[0]} #{k}") for k, names in enumerate(wishes, 1)
    ]


def _file_names(path: PathLike) -> tuple[str, ...]:
    file = Path(path)
    return file.stem, f"{file.parent.name}/{file.stem}", file.name


def _instances(given: Any, layout: str | None) -> dict[str, Instance]:
    with at("instances"):
        if isinstance(given, Mapping):
            names, sources = _listed(given), list(given.values())
        else:
            sources = []
            for entry in _listed(given):
                if not isinstance(entry, Instance | str | os.PathLike):
                    raise InputError(f"expected a file or an Instance, not {shown(entry)}")
                sources += [entry] if isinstance(entry, Instance) else _matches(os.fspath(entry))
            sources = list(dict.fromkeys(sources))
            wishes = [(s.name or "instance",) if isinstance(s, Instance) else _file_names(s) for s in sources]
            names = _distinct_names(wishes)
        return {
            n: s if isinstance(s, Instance) else load_instance(s, layout=layout)
            for n, s in zip(names, sources)
        }


def _matches(pattern: str) -> list[str]:
    found = [pattern] if os.path.exists(pattern) else glob.glob(pattern, recursive=True)
    if not found:
        raise InputError(f"no file matches {pattern}")
    return sorted(map(os.path.normpath, found), key=_natural)


def _natural(text: str) -> list[Any]:
    """Sorts exp-4 before exp-15."""
    return [int(piece) if piece.isdecimal() else piece for piece in re.split(r"(\d+)", text)]


def _model(given: PathLike | Model | None) -> Model | Script | None:
    if given is None or callable(given):
        return given
    with at("model"), types_restored():
        model_of(script := Script.read(given))
    return script


def _parameter_sets(given: Any) -> list[dict[str, Any]]:
    """Lists of values give every combination."""
    if isinstance(given, Mapping):
        grid = {}
        for name, values in given.items():
            with at(f"parameters: {name}"):
                grid[name] = _listed(values)
        require_whole("the number of variants", math.prod(map(len, grid.values())), 1, MOST_RUNS)
        return [dict(zip(grid, values)) for values in product(*grid.values())]
    with at("parameters"):
        sets = _listed(given)
        if not all(isinstance(one, Mapping) and one.keys() == sets[0].keys() for one in sets):
            raise InputError(
                'expected a list of values for each name, as in {"mutation_rate": [0.1, 0.3]}, or a list of '
                f"sets that all have the same names, not {shown(given)}"
            )
    return list(map(dict, sets))


def _variants(study: Study, trial: Instance) -> list[Variant]:
    model, sets = _model(study.model), _parameter_sets(study.parameters)
    with at("algorithms"):
        given = study.algorithms
        sources = _listed(given.values() if isinstance(given, Mapping) else given)
        recipes = [attrs.evolve(Recipe.of(one), model=model) for one in sources]
        if isinstance(given, Mapping):
            names = list(given)
        else:
            no_repeats("algorithm", (os.fspath(source) for source in sources if not callable(source)))
            names = _distinct_names(
                [(r.name,) if callable(s) else _file_names(s) for r, s in zip(recipes, sources)]
            )
    variants, unused = [], set(sets[0])
    for algorithm, recipe in zip(names, recipes):
        with types_restored():
            builder = recipe.builder()
        own = [name for name in sets[0] if name in SOLVE_PARAMETERS or accepts(builder, name)]
        unused.difference_update(own)
        # A `build` that names a risk among its arguments is told it too.
        kept_back = SIZES if "risk" in inspect.signature(builder).parameters else SOLVE_PARAMETERS
        varying = [name for name in own if len({value_text(one[name]) for one in sets}) > 1]
        # Sets that differ only in what this algorithm does not take are one variant of it.
        for chosen in {digest(outline(one)): one for one in ({n: s[n] for n in own} for s in sets)}.values():
            varied = ", ".join(f"{name}={value_text(chosen[name])}" for name in varying)
            for_build = {name: value for name, value in chosen.items() if name not in kept_back}
            variants.append(Variant(f"{algorithm} {varied}".strip(), algorithm, recipe, chosen, for_build))
            with at("parameters"):
                _check_values(variants[-1], trial)
    if unused:
        raise InputError(f"parameters: none of the algorithms takes {shown(min(unused))}")
    no_repeats("variant", (variant.label for variant in variants))
    return variants


def _check_values(variant: Variant, trial: Instance) -> None:
    """A script is not built here: one that fails is a failed run, and the others go on."""
    for name in SIZES:
        require_whole(name, variant.parameters.get(name, 1), 1)
    with at("risk"):
        amount(variant.parameters.get("risk", 0))
    if variant.recipe.source in BUILT_IN.values():
        attrs.evolve(variant.recipe, model=None).build(trial, variant.build_parameters)


def value_text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return "/".join(map(value_text, value))
    return str(getattr(value, "__name__", value))
