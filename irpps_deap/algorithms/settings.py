"""What a result and a checkpoint record of how their run was set up."""

import hashlib
import re
from collections.abc import Mapping
from typing import Any

import attrs
from deap.base import Toolbox

from irpps_deap.algorithms.recipe import BUILT_IN, Recipe
from irpps_deap.model.goals.goal import Goal
from irpps_deap.model.json_text import plain
from irpps_deap.operators.types import Chromosome
from irpps_deap.runtime.aliases import alias_text, built_as, own_aliases
from irpps_deap.runtime.budget import Budget
from irpps_deap.runtime.provenance import PROVENANCE
from irpps_deap.runtime.scripts.script import Script


def algorithm_settings(
    recipe: Recipe | None, parameters: Mapping[str, Any], toolbox: Toolbox
) -> dict[str, Any]:
    built = built_as(toolbox)
    settings = {
        "algorithm": recipe.name if recipe else built.name,
        "parameters": plain(parameters if recipe else built.parameters),
    }
    if recipe and recipe.source not in BUILT_IN.values():
        settings["builder"] = {"name": built.name, "parameters": plain(built.parameters)}
    if recipe and isinstance(recipe.source, Script):
        settings |= {"script": recipe.source.path, "script_sha256": recipe.source.digest}
    if own := own_aliases(toolbox):
        settings["aliases"] = {name: alias_text(alias) for name, alias in own.items()}
    return settings


def run_settings(goal: Goal, budget: Budget, population_size: int, archive_size: int) -> dict[str, Any]:
    return {
        "objectives": list(goal.objectives),
        "risk": goal.risk,
        **({"delay": True} if goal.delay else {}),
        **{name: plain(limit) for name, limit in attrs.asdict(budget).items() if limit is not None},
        "population_size": int(population_size),
        "archive_size": int(archive_size),
        **PROVENANCE,
    }


def identity(settings: dict[str, Any], goal: Goal, seed: int, starting: list[Chromosome]) -> dict[str, Any]:
    """What a run must share with its checkpoint, which compares the aliases itself.

    A script may have moved, and an object's address has.
    """
    return {
        **settings,
        **dict.fromkeys(("script", "aliases", "builder")),
        "built by": settings.get("builder", {}).get("name"),
        "parameters": re.sub(r" at 0x\w+", "", str(sorted(settings["parameters"].items()))),
        "limits": list(map(str, goal.limits)),
        "seed": seed,
        "start": hashlib.sha256(b"".join(one.as_bytes() for one in starting)).hexdigest(),
    }
