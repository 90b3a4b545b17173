"""Running a study, or what is missing of it."""

import tempfile
from collections.abc import Callable
from contextlib import ExitStack, closing, nullcontext
from typing import TYPE_CHECKING, Any

from irpps_deap.errors import at, note, require_whole
from irpps_deap.files import PathLike
from irpps_deap.model.text import counted
from irpps_deap.runtime.process_state import plain_interrupts
from irpps_deap.runtime.provenance import PROVENANCE
from irpps_deap.runtime.workers.cores import core_count
from irpps_deap.study.design import Job, Study, expand, plot_formats, value_text
from irpps_deap.study.execution.cluster import run_on_cluster
from irpps_deap.study.execution.job import RUN_FORMAT, Outcome
from irpps_deap.study.execution.local_pool import run_locally
from irpps_deap.study.foreign_fronts import ForeignRun
from irpps_deap.study.store import Store
from irpps_deap.study.study_file import read_study

if TYPE_CHECKING:
    from irpps_deap.study.statistics.analysis import StudyResult

Progress = Callable[[int, int], object]


def run_study(
    study: Study | PathLike,
    folder: PathLike | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    plots: bool = True,
    progress: Progress | None = None,
) -> "StudyResult":
    """Run a study, or the study in a TOML file, and return its tables as pandas frames.

    With a `folder`, each run is saved as it ends, runs that are there already are not repeated, and the
    tables and plots are written. `progress(done, total)` is called as runs end.
    """
    workers = core_count() if workers is None else workers
    require_whole("workers", workers, 1, 1024)
    design = study if isinstance(study, Study) else read_study(study)
    with nullcontext() if design is study else at(study):
        formats = plot_formats(design)
        with plain_interrupts():
            jobs, foreign, analysis = expand(design)
    for text in analysis.get("notes", ()):
        note(text)
    with ExitStack() as stack:
        store = Store(stack.enter_context(tempfile.TemporaryDirectory()) if folder is None else folder)
        earlier, distinct = store.prepare(), {job.key: job for job in jobs}
        missing = [job for job in distinct.values() if not store.has(job)]
        if earlier or len(missing) < len(distinct):
            note(_reuse_text(len(distinct) - len(missing), len(distinct), earlier))
        others = [_foreign_entry(one, store) for one in foreign]
        store.write_manifest(analysis, [*(_entry(job, {}) for job in jobs), *others])
        with plain_interrupts():
            errors = _run_missing(missing, len(distinct), store, workers, scheduler, progress)
        store.write_manifest(analysis, [*(_entry(job, errors) for job in jobs), *others])
        # Imported late: workers need none of pandas, SciPy and Matplotlib.
        from irpps_deap.study.outputs.folder import write_outputs
        from irpps_deap.study.statistics.analysis import load_study

        result = load_study(store.folder)
    for text in result.notes[len(analysis.get("notes", ())) :]:
        note(text)
    if folder is not None:
        write_outputs(result, store.folder, workers if plots else 0, formats)
    return result


def _reuse_text(reused: int, total: int, earlier: dict[str, Any] | None) -> str:
    text = f"Reused {reused:,} of {counted(total, 'run')} from the folder"
    then = earlier.get("made_with", {}) if earlier else PROVENANCE
    if changed := [name for name, now in PROVENANCE.items() if then.get(name) != now]:
        what = "version or edit of irpps-deap" if changed[0] in ("version", "source_sha256") else changed[0]
        text += f", whose last study ran on another {what}"
    return text


def _run_missing(
    missing: list[Job],
    total: int,
    store: Store,
    workers: int,
    scheduler: str | None,
    progress: Progress | None,
) -> dict[str, str]:
    """Returns the error of each run that failed, by key."""
    errors: dict[str, str] = {}
    if missing:
        outcomes: Any = run_on_cluster(missing, scheduler) if scheduler else run_locally(missing, workers)
        with closing(outcomes):
            for done, (job, outcome) in enumerate(outcomes, total - len(missing) + 1):
                if outcome.error:
                    errors[job.key] = outcome.error
                else:
                    store.save(job.key, outcome)
                if progress:
                    progress(done, total)
    return errors


def _entry(job: Job, errors: dict[str, str]) -> dict[str, Any]:
    parameters = job.variant.parameters.items()
    return {
        "instance": job.instance_name,
        "algorithm": job.variant.algorithm,
        "variant": job.variant.label,
        "seed": job.seed,
        "parameters": {k: v if isinstance(v, int | float) else value_text(v) for k, v in parameters},
        "key": job.key,
        "error": errors.get(job.key),
    }


def _foreign_entry(run: ForeignRun, store: Store) -> dict[str, Any]:
    """It is saved like a run of ours, whose effort is not known."""
    statistics: dict[str, Any] = {"operators": {}, **dict.fromkeys(("generations", "evaluations", "seconds"))}
    record = {"format": RUN_FORMAT, "statistics": statistics, "front": run.front, "history": []}
    store.save(run.key, Outcome(record))
    names = {"instance": run.instance, "algorithm": run.variant, "variant": run.variant, "seed": run.seed}
    return {**names, "parameters": {}, "key": run.key, "error": None}
