"""The entry point: the list of commands, and how errors become messages and exit codes."""

import atexit
import gc
import os
import sys
from typing import Annotated

import typer

from irpps_deap import __version__
from irpps_deap.cli import plans, questions, replanning, shops, solving, studies
from irpps_deap.cli.terminal import plain_notes, say
from irpps_deap.errors import InputError, InvalidPlan, WorkerLost

EXIT_CODES = {InvalidPlan: 1, InputError: 2, WorkerLost: 3}

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (
    shops.template,
    solving.solve,
    plans.report,
    plans.export,
    plans.simulate,
    replanning.replan,
    questions.explain,
    questions.promise,
    questions.compare,
    shops.learn,
    solving.verify,
    shops.convert,
    studies.generate,
    studies.study,
):
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"irpps-deap {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Plan and schedule a remanufacturing shop whose times are intervals."""


def main(arguments: list[str] | None = None) -> None:
    # Nothing here multiplies large matrices, and idle BLAS threads slow the start and every fork.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # At exit Python would walk through Numba's half a million objects, for most of a second.
    atexit.register(gc.freeze)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with plain_notes():
            app(arguments, prog_name="irpps")
    except tuple(EXIT_CODES) as error:
        say(f"{'invalid' if isinstance(error, InvalidPlan) else 'error'}: {error}", sys.stderr)
        sys.exit(next(code for kind, code in EXIT_CODES.items() if isinstance(error, kind)))
