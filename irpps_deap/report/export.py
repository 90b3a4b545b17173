"""One plan as a file: lists for the shop floor, or its Gantt chart."""

import io
import re
import warnings
from pathlib import Path

from irpps_deap.dates.points import When
from irpps_deap.errors import InputError, at, note
from irpps_deap.files import PathLike, read_bytes, write_file
from irpps_deap.formats.cells.grid import Grid
from irpps_deap.formats.cells.workbook_reader import is_workbook, workbook_grids
from irpps_deap.formats.tables.returned_lists import TITLES, as_list, is_filled_in
from irpps_deap.formats.tables.sources import holds_a_shop
from irpps_deap.model.results.result import Result, require_result
from irpps_deap.model.size_limits import RESULT_BYTES
from irpps_deap.model.text import printable
from irpps_deap.planning.picking import Rule
from irpps_deap.planning.simulation import Simulation, as_far_as_known
from irpps_deap.report.lists.entries import check_grouping, heading, is_list_header, work_csv
from irpps_deap.report.lists.selection import Selection

_CHARTS = (".png", ".svg", ".pdf")


def _chart(simulation: Simulation, style: str, by: str, suffix: str) -> bytes:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    from irpps_deap.report.charts.gantt import gantt_size, plot_gantt
    from irpps_deap.report.charts.labels import PLAIN
    from irpps_deap.report.charts.power import plot_power, with_room_for_power

    figure, image = (
        Figure(gantt_size(simulation.result, by, simulation.plan), layout="constrained"),
        io.BytesIO(),
    )
    ax, below = with_room_for_power(figure, simulation.result)
    plot_gantt(simulation.result, simulation.plan, style=style, ax=ax, by=by)
    if below:
        plot_power(simulation.result, simulation.plan, ax=below)
    ax.set_title(printable("\n".join(heading(simulation))), loc="left", fontsize=10, **PLAIN)
    # SVG keeps its text as text, so a browser finds the fonts that Matplotlib lacks.
    with rc_context({"svg.fonttype": "none"}), warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        figure.savefig(image, format=suffix[1:], dpi=130)
    if suffix != ".svg" and any("missing from font" in str(one.message) for one in raised):
        note("the chart's font lacks some characters of the ids; .svg and the report show them")
    return image.getvalue()


def _is_exported_sheet(grid: Grid) -> bool:
    if sheet := as_list(grid):
        return {str(title).replace(" ", "_") for title in sheet.header.cells.values()} <= set(TITLES)
    titles = [list(map(str, line.cells.values())) for line in grid.lines]
    is_overview = any(line[:2] == ["work", "operations"] for line in titles)
    return is_overview or any(map(is_list_header, titles[:8]))


def check_not_filled_in(path: PathLike) -> None:
    if Path(path).is_file() and is_filled_in(read_bytes(path, RESULT_BYTES)):
        raise InputError("this list has been filled in; choose another name, or replace it with --force")


def is_exported(data: bytes) -> bool:
    """Whether a file is as `export_plan` writes them. One with columns or sheets added is someone's work."""
    if is_workbook(data):
        return all(map(_is_exported_sheet, workbook_grids(data).values()))
    if data.startswith((b"\x89PNG", b"%PDF", b"<?xml")):
        return b"Matplotlib" in data
    first_line = data[:2000].decode("utf-8-sig", "replace").splitlines()[:1]
    return is_list_header(re.split("[,;\t]", "".join(first_line).replace('"', "")))


def export_plan(
    result: Result,
    path: PathLike,
    plan: Rule = None,
    *,
    by: str = "machine",
    style: str = "lanes",
    force: bool = False,
    day: When | None = None,
    machine: str | None = None,
    person: str | None = None,
) -> None:
    """Write a plan in the form that the path's ending names.

    A .csv has dispatch lists by "machine" or by "person" or, by "part", route cards; an .xlsx has them
    all. A .png, .svg or .pdf has the Gantt chart in the given `style`, by machine unless it is by person.
    A shop's workbook, or a list that has been filled in, is replaced only with `force`. `day`, `machine` and
    `person` narrow the lists down; an .xlsx then has one kind, with a sheet for each machine or person.
    """
    require_result(result)
    suffix = Path(path).suffix.lower()
    if suffix not in (".csv", ".xlsx", *_CHARTS):
        raise InputError(f"{path}: a plan is written as .csv, .xlsx, .png, .svg or .pdf")
    by = "part" if by == "order" else "person" if person and not machine and by == "machine" else by
    check_grouping(result.instance, by)
    if (selection := Selection.of(result, day, machine, person)) and suffix in _CHARTS:
        raise InputError(f"{path}: only lists are written for one day, machine or person")
    if not force and suffix not in _CHARTS:
        with at(path):
            check_not_filled_in(path)
    simulation = as_far_as_known(result, plan)
    if suffix == ".csv":
        content = work_csv(simulation, by, selection=selection)
    elif suffix == ".xlsx":
        from irpps_deap.report.lists.workbook import plan_workbook

        with at(path):
            if not force and holds_a_shop(path):
                raise InputError("this is a shop's workbook; choose another name for the plan")
            content = plan_workbook(simulation, by, selection)
    else:
        content = _chart(simulation, style, "machine" if by == "part" else by, suffix)
    write_file(path, content)
