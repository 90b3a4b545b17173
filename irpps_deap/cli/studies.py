"""`irpps generate` and `irpps study`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import irpps_deap as irpps
from irpps_deap.cli.options import Force
from irpps_deap.cli.overwriting import only_a_shop, only_a_study
from irpps_deap.cli.terminal import INTERRUPTED, progress_bar, say
from irpps_deap.model.text import counted, number_text, text_table

RUNS_FAILED = 3
RULES_HELP = (
    "Rules to add: all (assembly,staff,calendars,setups,transport,costs,due), everything (those and "
    "batches,tending,crews,speeds,outside,buffers,base_power), or some of these."
)


def _cell(value: Any) -> str:
    return value if isinstance(value, str) else "" if value != value else number_text(value)


def generate(
    parts: Annotated[int, Option(metavar="N", help="The paper has 4 to 30.")],
    machines: Annotated[int, Option(metavar="M", help="The paper has 6 to 12.")],
    output: Annotated[Path, Option("-o", "--output", metavar="INSTANCE")],
    dataset: Annotated[int, Option(metavar="D", help="The part family, from 1 to 4.")] = 1,
    seed: Annotated[int, Option(metavar="S")] = 1,
    rules: Annotated[str, Option(metavar="LIST", help=RULES_HELP)] = "",
    force: Force = False,
) -> None:
    """Write a random instance in the paper's ranges."""
    instance = irpps.generate(parts, machines, dataset, seed, rules)
    if not force:
        only_a_shop(output)
    irpps.save_instance(instance, output)
    defects = sum(len(part.defects) for part in instance.parts)
    say(f"Saved {instance.name}, with {counted(defects, 'defect')}, to {output}")


def study(
    file: Annotated[Path, Argument(metavar="STUDY.toml")],
    output: Annotated[Path, Option("-o", "--output", metavar="FOLDER", help="Runs found here are reused.")],
    workers: Annotated[int | None, Option(metavar="N", help="Processes. Default: all cores.")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this dask cluster.")] = None,
    plots: Annotated[bool, Option(help="Draw the figures.")] = True,
    force: Force = False,
) -> None:
    """Run a batch of algorithms and seeds, and write the tables."""
    if not force:
        only_a_study(output)
    try:
        with progress_bar() as show:
            result = irpps.run_study(
                file,
                output,
                workers=workers,
                scheduler=scheduler,
                plots=plots,
                progress=lambda done, total: show(done / total, f"{done} of {total} runs"),
            )
    except KeyboardInterrupt:
        say("Interrupted. The runs that ended are saved; the same command finishes the rest.", sys.stderr)
        raise typer.Exit(INTERRUPTED) from None
    if len(result.runs):
        columns = ["variant", "runs", "hypervolume", "igd_plus", "spacing", "evaluations", "seconds"]
        frame = result.summary
        if len(result.scores):
            columns = ["instance", "variant", "best", "mean", "std", "best_deviation", "mean_deviation"]
            frame = result.scores
        rows = [list(map(_cell, row)) for row in frame[columns].itertuples(False)]
        say(text_table([columns, *rows]))
        say(f"\nSaved {counted(len(result.runs), 'run')} and their tables to {output}")
    if len(result.failures):
        say(f"{counted(len(result.failures), 'run')} failed; see {output / 'failures.csv'}", sys.stderr)
        for row in result.failures.drop_duplicates("error").head(5).itertuples():
            say(f"  {row.instance}, {row.variant}, seed {row.seed}: {row.error}", sys.stderr)
        raise typer.Exit(RUNS_FAILED)
