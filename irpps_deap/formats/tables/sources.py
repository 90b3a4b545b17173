"""Finding tables in a workbook, a folder or a file."""

import re
from collections.abc import Callable, Iterable
from os import PathLike as OsPath
from pathlib import Path

from irpps_deap.dates.points import TIME_ZERO, Vantage
from irpps_deap.errors import Faults, InputError, at, note, shown
from irpps_deap.files import PathLike, read_bytes
from irpps_deap.formats.cells.code_pages import is_unicode
from irpps_deap.formats.cells.columns import Layout, how_to_heed
from irpps_deap.formats.cells.csv_reader import choose_code_page, csv_grid
from irpps_deap.formats.cells.grid import Grid
from irpps_deap.formats.cells.workbook_reader import is_workbook, workbook_grids
from irpps_deap.formats.records.reader import read_records, unit_mentions
from irpps_deap.formats.records.record import Record
from irpps_deap.formats.tables.about import read_settings, stated_units, stated_version
from irpps_deap.formats.tables.date_order import settle_dates
from irpps_deap.formats.tables.layouts import ABOUT, PARTS, SHOP_TABLES, rule_tables
from irpps_deap.model.shop.instance import NEWEST_VERSION, Instance
from irpps_deap.model.size_limits import INSTANCE_BYTES
from irpps_deap.model.text import listed
from irpps_deap.model.units.conversion import Units


def _find(names: Iterable[str], kind: str, ending: str = "", version: int = 1) -> dict[Layout, str]:
    """The name that each of a shop's tables goes by."""
    found, names, faults = {}, list(names), Faults()
    for layout in SHOP_TABLES + rule_tables(version):
        matches = [name for name in names if layout.is_called(name[: len(name) - len(ending)])]
        # A copy such as "parts (2)" gives way to the original.
        matches = [name for name in matches if "(" not in name] or matches
        if len(matches) == 1:
            found[layout] = matches[0]
        elif matches:
            faults.add(f"{' and '.join(map(shown, matches))} both stand for the {kind} {shown(layout.name)}")
        elif layout in SHOP_TABLES and layout not in (ABOUT, PARTS):
            faults.add(
                f"there is no {kind} {shown(layout.name + ending)}; `irpps template` shows what is needed"
            )
    faults.check()
    return found


def version_with(name: str) -> int:
    """The first version of the format that has a table of rules by this name, or else 1."""
    stem, versions = re.sub(r"(?i)\.csv$", "", name), range(NEWEST_VERSION + 1)
    return next((number for number in versions if any(one.is_called(stem) for one in rule_tables(number))), 1)


def _note_ignored(kind: str, names: Iterable[str], source: str = "", version: int = NEWEST_VERSION) -> None:
    if ignored := list(names):
        what = f"{kind}{'s' * (len(ignored) > 1)} {listed(map(shown, ignored), 100)}"
        text = f"{source}{what} {'is' if len(ignored) == 1 else 'are'} ignored"
        if dormant := [name for name in ignored if version_with(name) > version]:
            text += f" ({how_to_heed(listed(map(shown, dormant)), max(map(version_with, dormant)))})"
        note(text)


def workbook_tables(data: bytes) -> dict[Layout, Grid]:
    grids = workbook_grids(data)
    version = stated_version(grids.get(_find(grids, "sheet").get(ABOUT, "")))
    names = _find(grids, "sheet", version=version)
    others = (name for name, grid in grids.items() if grid.lines and name not in names.values())
    _note_ignored("sheet", others, version=version)
    return {
        layout: grids[name] for layout, name in names.items() if grids[name].lines or layout in SHOP_TABLES
    }


def holds_a_shop(path: PathLike) -> bool:
    try:
        return bool(_find(workbook_grids(read_bytes(path, INSTANCE_BYTES)), "sheet"))
    except InputError:
        return False


def csv_names(folder: Path) -> list[str]:
    try:
        files = sorted(file.name for file in folder.iterdir() if file.suffix.lower() == ".csv")
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None
    return [name for name in files if not name.startswith((".", "~"))]


def folder_version(folder: Path) -> int:
    try:
        abouts = (name for name in csv_names(folder) if ABOUT.is_called(Path(name).stem))
        name = min(abouts, key=lambda name: "(" in name, default="")
        return (
            stated_version(csv_grid(read_bytes(folder / name, INSTANCE_BYTES), "latin-1", name, ABOUT))
            if name
            else 1
        )
    except InputError:
        return 1


def folder_tables(folder: Path, encoding: str | None) -> dict[Layout, Grid]:
    files, version = csv_names(folder), folder_version(folder)
    names = _find(files, "file", ".csv", version)
    _note_ignored("file", (name for name in files if name not in names.values()), version=version)
    contents, grids = {}, {}
    for name in names.values():
        with at(name):
            contents[name] = read_bytes(folder / name, INSTANCE_BYTES)
    legacy = b"\n".join(data for data in contents.values() if not is_unicode(data))
    # When only some files were saved again, the others show how the ids should read.
    others = (data.decode(errors="ignore") for data in contents.values() if legacy and is_unicode(data))
    page = choose_code_page(legacy, folder, encoding, dict.fromkeys(re.findall(r"\w+", " ".join(others))))
    for layout, name in names.items():
        with at(name):
            grids[layout] = csv_grid(contents[name], page, name, layout)
    return grids


def _sheet_with(grids: dict[str, Grid], layout: Layout) -> Grid:
    named = [grid for name, grid in grids.items() if name.strip().casefold() == layout.name]
    read = (grid for grid in grids.values() if not grid.fault)
    fitting = named or [grid for grid in read if not grid.best_header(layout).lacks(layout)]
    fitting = fitting or [grid for grid in grids.values() if grid.fault][:1]
    if len(fitting) > 1:
        raise InputError(f"{fitting[0].name} and {fitting[1].name} both fit; name one {shown(layout.name)}")
    if not grids:
        raise InputError("the workbook has no sheet")
    return fitting[0] if fitting else next(iter(grids.values()))


def _own_time_unit(grids: dict[str, Grid], faults: Faults) -> str:
    """A list in another shop's workbook is in that shop's unit of time."""
    for name, grid in grids.items():
        if ABOUT.is_called(name) and not grid.best_header(ABOUT).lacks(ABOUT):
            return stated_units(read_settings(grid, faults)).time
    return ""


def read_table(
    path: PathLike,
    layout: Layout,
    instance: Instance,
    encoding: str | None,
    faults: Faults,
    fitted: Callable[[Grid], Layout] | None = None,
    vantage: Vantage = TIME_ZERO,
) -> list[Record]:
    """The rows of a file with one table, whose ids mostly come from `instance`.

    `fitted` gives the layout to read it by, where that depends on what it holds.
    """
    data = read_bytes(path, INSTANCE_BYTES)
    if re.match(rb'\s*({\s*"|<!doctype html)', data, re.IGNORECASE):
        raise InputError("this is a JSON file or a page; give a table, as .csv or .xlsx")
    stated, time_unit = Units.of(instance.units), ""
    if is_workbook(data):
        grids = workbook_grids(data)
        grid, time_unit = _sheet_with(grids, layout), _own_time_unit(grids, faults)
        others = [name for name, other in grids.items() if other.lines and other is not grid]
        # Whoever takes the list from a shop's workbook knows that the shop is left behind.
        own = SHOP_TABLES + rule_tables(
            max((stated_version(grids[n]) for n in others if ABOUT.is_called(n)), default=1)
        )
        foreign = (name for name in others if not any(table.is_called(name) for table in own))
        _note_ignored("sheet", foreign, f"{path}: ")
    else:
        modes = (mode for _, mode in instance.routes)
        ids = {*instance.machine, *instance.operation, *instance.feature, *modes, *instance.part}
        page = choose_code_page(b"" if is_unicode(data) else data, path, encoding, sorted(ids))
        grid = csv_grid(data, page, "", layout)
    units, layout = stated, fitted(grid) if fitted else layout
    if not stated.time:
        units = stated._replace(time=time_unit).completed(unit_mentions(grid, layout, stated))
        if units.time:
            note(f"{path}: the shop has no unit of time, so it is taken to be {shown(units.time)}, as here")
    if instance.origin:
        grid = settle_dates({layout: grid}, instance.date_order, str(path))[layout]
    return read_records(grid, layout, faults, units, str(path), time_unit, instance.origin, vantage) or []


def grids_of(data: bytes, layout: Layout, code_page: str = "latin-1") -> list[Grid]:
    if is_workbook(data):
        return list(workbook_grids(data).values())
    return [csv_grid(data, code_page, "", layout)]


def grids_in(path: object, layout: Layout) -> tuple[bytes, list[Grid]]:
    """A first look. Nothing for rows from Python, or for a file whose reader will name its faults."""
    try:
        data = read_bytes(path, INSTANCE_BYTES) if isinstance(path, str | OsPath) else b""
        return data, grids_of(data, layout)
    except InputError:
        return b"", []
