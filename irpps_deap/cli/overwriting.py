"""Whether an output would replace a file of another kind than the command writes."""

import re
from collections.abc import Callable
from pathlib import Path

from irpps_deap.errors import InputError, at
from irpps_deap.files import read_bytes
from irpps_deap.model.size_limits import RESULT_BYTES

# Given an existing path, raises InputError unless the command may replace it.
Guard = Callable[[Path], None]


def _refuse(path: Path, kind: str) -> InputError:
    return InputError(f"{path}: it exists and is not {kind}; choose another name, or replace it with --force")


def _require(path: Path, kind: str, fits: Callable[[bytes], object]) -> None:
    try:
        if not path.is_file() or not path.stat().st_size or fits(read_bytes(path, RESULT_BYTES)):
            return
    except InputError:
        pass
    raise _refuse(path, kind)


def _states_format(data: bytes, name: bytes) -> bool:
    return bool(re.search(rb'"format"\s*:\s*"irpps-%s/' % name, data))


def only_a_result(path: Path) -> None:
    _require(path, "a result", lambda data: _states_format(data, b"result"))


def only_a_report(path: Path) -> None:
    _require(path, "a report", lambda data: b'id="gantt"' in data and b'id="data"' in data)


def only_a_plan(path: Path) -> None:
    from irpps_deap.formats.tables.sources import holds_a_shop
    from irpps_deap.report.export import check_not_filled_in, is_exported

    if path.is_file() and holds_a_shop(path):
        raise _refuse(path, "an exported plan, but a shop's workbook")
    with at(path):
        check_not_filled_in(path)
    _require(path, "an exported plan", is_exported)


def only_a_shop(path: Path, version: int = 1) -> None:
    """A later version has further files, whose names a planner may have used beside an earlier one."""
    from irpps_deap.formats.tables.layouts import SHOP_TABLES
    from irpps_deap.formats.tables.sources import (
        csv_names,
        folder_version,
        holds_a_shop,
        version_with,
    )

    def is_shop(data: bytes) -> bool:
        return holds_a_shop(path) or (
            _states_format(data, b"instance") and not _states_format(data, b"result")
        )

    if path.is_dir():
        present = [file for table in SHOP_TABLES if (file := path / f"{table.name}.csv").exists()]
        if present and not {"machines", "operations", "routes"} <= {file.stem for file in present}:
            raise _refuse(present[0], "part of a whole shop")
        if own := [name for name in csv_names(path) if folder_version(path) < version_with(name) <= version]:
            raise _refuse(path / own[0], "one of the shop's tables")
    else:
        _require(path, "a shop", is_shop)


def only_a_study(folder: Path) -> None:
    if folder.is_dir() and not (folder / "study.json").exists():
        from irpps_deap.study.outputs.folder import output_files

        if present := output_files(folder):
            raise _refuse(present[0], "part of a study")
