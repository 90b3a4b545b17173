"""A study from a TOML file."""

import glob
import os
import tomllib
from pathlib import Path
from typing import Any, NotRequired

from typing_extensions import TypedDict

from irpps_deap.errors import InputError, at
from irpps_deap.files import PathLike, read_text
from irpps_deap.formats.json.documents import check_kind
from irpps_deap.formats.json.schema import check_shape, closed
from irpps_deap.formats.load_and_save import kind_of
from irpps_deap.study.common_goal import REFERENCE
from irpps_deap.study.design import Study


@closed
class StudyToml(TypedDict):
    instances: list[str]
    algorithms: list[str]
    seeds: Any
    generations: NotRequired[Any]
    evaluations: NotRequired[Any]
    time_limit: NotRequired[Any]
    objectives: NotRequired[list[str]]
    risk: NotRequired[Any]
    parameters: NotRequired[Any]
    reference_point: NotRequired[Any]
    control: NotRequired[str]
    keep_results: NotRequired[bool]
    constraints: NotRequired[list[str]]
    start: NotRequired[Any]
    layout: NotRequired[str]
    plot_formats: NotRequired[list[str]]
    model: NotRequired[str]
    best_known: NotRequired[dict[str, Any]]
    fronts: NotRequired[dict[str, str]]


def read_study(path: PathLike) -> Study:
    """Paths in the file are relative to it."""
    with at(path):
        check_kind(kind_of(Path(path)), "irpps-study")
        try:
            document = tomllib.loads(read_text(path, 1 << 20))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(f"not valid TOML: {error}") from None
        for key in ("instances", "algorithms", "objectives", "constraints", "plot_formats"):
            if isinstance(document.get(key), str):
                document[key] = document[key].split(",") if key == "objectives" else [document[key]]
        check_shape(StudyToml, document)
        folder = Path(path).parent
        if "start" in document:
            document["start"] = _start(document["start"], folder)
    for key in {"objectives", "constraints"} & document.keys():
        document[key] = [_beside(folder, entry.strip()) for entry in document[key]]
    document["instances"] = [
        folder / entry if os.path.exists(folder / entry) else os.path.join(glob.escape(str(folder)), entry)
        for entry in document["instances"]
    ]
    document["algorithms"] = [folder / a if a.lower().endswith(".py") else a for a in document["algorithms"]]
    document["fronts"] = {name: folder / file for name, file in document.get("fronts", {}).items()}
    if "model" in document:
        document["model"] = folder / document["model"]
    return Study(**document)


def _beside(folder: Path, entry: str) -> str:
    return os.path.join(folder, entry) if REFERENCE.fullmatch(entry) else entry


def _start(given: Any, folder: Path) -> Path | dict[str, Path]:
    if isinstance(given, str):
        return folder / given
    if isinstance(given, dict) and all(isinstance(file, str) for file in given.values()):
        return {name: folder / file for name, file in given.items()}
    raise InputError("start: expected a result's file, or a table of them by the names of the instances")
