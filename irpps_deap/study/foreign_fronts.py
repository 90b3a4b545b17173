"""Fronts that other programs found, read from tables."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import moocore
import numpy as np

from irpps_deap.errors import Faults, InputError, at, note, shown
from irpps_deap.files import PathLike
from irpps_deap.formats.cells.columns import Column, Layout
from irpps_deap.formats.tables.sources import read_table
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.text import listed
from irpps_deap.runtime.fingerprint import digest


class ForeignRun(NamedTuple):
    instance: str
    variant: str
    seed: int
    front: list[list[float]]

    @property
    def key(self) -> str:
        return digest(["foreign", self.front])


def _read(
    path: PathLike, instances: Mapping[str, Instance], objectives: Sequence[str]
) -> dict[Any, list[Any]]:
    """The scores by instance and seed."""
    columns = (
        *(Column(name, "number", "filled") for name in objectives),
        Column("instance", "id", "optional" if len(instances) == 1 else "filled"),
        Column("seed", "number", aliases=("run",)),
    )
    (first, shop), faults, fronts = next(iter(instances.items())), Faults(), defaultdict(list)
    for record in read_table(path, Layout("fronts", "", columns), shop, None, faults):
        name = record.among("instance", "instance", instances) if record.get("instance") else first
        seed = 1 if record.get("seed") is None else record.get("seed")
        if seed != int(seed):
            record.blame("seed", f"expected a whole number, not {seed:g}")
        fronts[name, int(seed)].append(list(map(record.get, objectives)))
    faults.check()
    if not fronts:
        raise InputError("it has no rows")
    return fronts


def foreign_runs(
    files: Mapping[str, PathLike], instances: Mapping[str, Instance], objectives: Sequence[str]
) -> list[ForeignRun]:
    runs = []
    for variant, path in files.items():
        with at("fronts"), at(path):
            fronts = _read(path, instances, objectives)
        if missing := instances.keys() - {name for name, _ in fronts}:
            note(f"{path}: there is no front for {listed(map(shown, sorted(missing)))}")
        for (name, seed), rows in fronts.items():
            points = np.unique(np.array(rows, float), axis=0)
            best = points[moocore.is_nondominated(points)] if len(objectives) > 1 else points[:1]
            runs.append(ForeignRun(name, variant, seed, best.tolist()))
    return runs
