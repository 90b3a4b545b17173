"""The tables and plots in a study's folder."""

import io
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from irpps_deap.files import make_folder, write_file
from irpps_deap.runtime.workers.pool_map import PoolMap
from irpps_deap.study.design import PLOT_FORMATS
from irpps_deap.study.outputs.tables import TABLE_NAMES, frame_csv, study_tables
from irpps_deap.study.statistics.analysis import StudyResult

_PLOTS = ("boxes", "fronts", "convergence", "critical-difference", "main-effects")
_SUFFIXES = (".csv", ".md", ".tex")


class _Drawing(NamedTuple):
    stem: Path
    kind: str
    arguments: tuple[Any, ...]
    formats: Sequence[str]


def output_files(folder: Path) -> list[Path]:
    """The files in a folder that a study would replace."""
    patterns = (
        "runs.csv",
        "failures.csv",
        *(f"plots/*.{kind}.{ending}" for kind in _PLOTS for ending in PLOT_FORMATS),
        *(f"tables/{name}{suffix}" for name in TABLE_NAMES for suffix in _SUFFIXES),
    )
    return [file for pattern in patterns for file in folder.glob(pattern)]


def write_outputs(result: StudyResult, folder: Path, plot_workers: int, formats: Sequence[str]) -> None:
    """With no `plot_workers`, no plots are drawn."""
    write_file(folder / "runs.csv", frame_csv(result.runs))
    write_file(folder / "failures.csv", frame_csv(result.failures))
    # What an earlier form of the study left would be taken for this one's.
    for stale in output_files(folder):
        if stale.parent != folder:
            stale.unlink()
    if result.runs.empty:
        return
    make_folder(folder / "tables")
    for name, table in study_tables(result).items():
        for suffix, text in zip(_SUFFIXES, (table.csv(), table.markdown(), table.latex())):
            write_file(folder / "tables" / f"{name}{suffix}", text)
    if plot_workers:
        make_folder(folder / "plots")
        import irpps_deap.study.outputs.plots  # noqa: F401 (once here, and not in each forked worker)

        with PoolMap(plot_workers, always=True) as pool:
            pool(_draw, _drawings(result, folder / "plots", formats))


def _drawings(result: StudyResult, folder: Path, formats: Sequence[str]) -> list[_Drawing]:
    drawings, stems = [], set()
    for number, (name, runs) in enumerate(result.runs.groupby("instance", sort=False), 1):
        stem = re.sub(r"[^\w-]+", "-", name).strip("-")[:80] or "instance"
        stem = f"{stem}.{number}" if stem.lower() in stems else stem
        stems.add(stem.lower())
        arguments: dict[str, tuple[Any, ...]] = {
            "boxes": (runs, name, result.indicators),
            "convergence": (result.convergence.query("instance == @name"), name),
        }
        if len(result.objectives) > 1 and runs["feasible"].any():
            arguments["fronts"] = (_median_fronts(runs, result.fronts), result.objectives, name)
        drawings += [_Drawing(folder / stem, kind, own, formats) for kind, own in arguments.items()]
    blocks = "instances" if result.runs["instance"].nunique() > 1 else "seeds"
    if len(result.main_effects):
        drawings.append(_Drawing(folder / "parameters", "main-effects", (result.main_effects,), formats))
    for indicator in ("hypervolume", "igd_plus"):
        ranks = result.ranks[result.ranks["indicator"] == indicator]
        if len(ranks) > 1 and (count := ranks["blocks"].iloc[0]) > 1:
            title = f"{indicator}: mean ranks over {count} {blocks}; 1 is best"
            drawings.append(_Drawing(folder / indicator, "critical-difference", (ranks, title), formats))
    return drawings


def _median_fronts(runs: pd.DataFrame, fronts: pd.DataFrame) -> pd.DataFrame:
    ordered = (
        own.sort_values("hypervolume", kind="stable") for _, own in runs.groupby("variant", sort=False)
    )
    medians = pd.concat([own.iloc[[len(own) // 2]] for own in ordered])
    # A run with no feasible plan keeps a blank row, and so its variant keeps its colour.
    return medians[["instance", "variant", "seed"]].merge(fronts, how="left")


def _draw(drawing: _Drawing) -> None:
    import matplotlib

    from irpps_deap.study.outputs import plots, rank_plot

    draw: Any = {
        "boxes": plots.box_plots,
        "fronts": plots.front_plots,
        "convergence": plots.convergence_plots,
        "main-effects": plots.main_effect_plots,
        "critical-difference": rank_plot.rank_plot,
    }
    # Publishers refuse the Type 3 fonts that Matplotlib puts in a PDF by default.
    with matplotlib.rc_context({"text.parse_math": False, "pdf.fonttype": 42}):
        figure = draw[drawing.kind](*drawing.arguments)
        for ending in drawing.formats:
            image = io.BytesIO()
            figure.savefig(image, format=ending, dpi=110)
            write_file(f"{drawing.stem}.{drawing.kind}.{ending}", image.getvalue())
