"""`irpps solve` and `irpps verify`."""

import os
import re
import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import irpps_deap as irpps
from irpps_deap.cli import options
from irpps_deap.cli.options import (
    Algorithm,
    DateOrder,
    Encoding,
    Force,
    Generations,
    Objectives,
    Origin,
    Parts,
    Require,
    ResultFile,
    ResultOutput,
    Risk,
    Seed,
    WorkerCount,
)
from irpps_deap.cli.overwriting import only_a_result
from irpps_deap.cli.shops import Layout, load_shop, with_tariff
from irpps_deap.cli.terminal import INTERRUPTED, output_path, progress_bar, say
from irpps_deap.errors import InputError, InvalidPlan, at
from irpps_deap.model.text import counted


def solve(
    instance: Annotated[
        Path, Argument(metavar="INSTANCE", help="A workbook, a folder of CSV files, JSON, FJSPLIB or .ipps.")
    ],
    output: ResultOutput = None,
    parts: Parts = None,
    algorithm: Algorithm = "memetic",
    time_limit: Annotated[
        float | None, Option(metavar="S", help="Seconds of search. Default for memetic: 10.")
    ] = None,
    generations: Generations = None,
    evaluations: Annotated[int | None, Option(metavar="N", help="Stop after this many evaluations.")] = None,
    seed: Seed = 1,
    workers: WorkerCount = None,
    risk: Risk = None,
    objectives: Objectives = None,
    population_size: Annotated[int | None, Option(metavar="N", help="Default: the algorithm's own.")] = None,
    archive_size: Annotated[
        int | None, Option(metavar="N", help="The most plans to keep. Default: 200.")
    ] = None,
    start: Annotated[
        Path | None, Option(metavar="RESULT.json", help="Begin from this result's plans.")
    ] = None,
    encoding: Encoding = None,
    layout: Layout = None,
    force: Force = False,
    require: Require = None,
    checkpoint: Annotated[
        Path | None, Option(metavar="FILE", help="Save the search here as it goes; the same command goes on.")
    ] = None,
    origin: Origin = None,
    date_order: DateOrder = None,
    delay: options.Delay = None,
    tariff: options.TariffFile = None,
    zone: options.Zone = None,
    price_unit: options.PriceUnit = None,
    time_zone: options.TimeZone = None,
) -> None:
    """Find the trade-offs between energy, makespan and machine load."""
    loaded = load_shop(instance, parts, encoding, layout, origin, date_order)
    loaded = with_tariff(loaded, tariff, (zone, price_unit, time_zone), encoding)
    stem, guard = (parts or instance.resolve()).stem, None if force else only_a_result
    target = output_path(output, stem, ".result.json", guard, instance, parts, tariff, Path(algorithm))
    if checkpoint and os.path.realpath(checkpoint) == os.path.realpath(target):
        raise InputError(f"{checkpoint}: the result goes there; choose another name for the checkpoint")
    search_and_save(
        irpps.solve,
        target,
        instance=loaded,
        algorithm=algorithm,
        time_limit=time_limit,
        generations=generations,
        evaluations=evaluations,
        seed=seed,
        workers=workers,
        risk=risk,
        objectives=objectives,
        population_size=population_size,
        archive_size=archive_size,
        start=start or (),
        constraints=required(require, loaded),
        checkpoint=checkpoint,
        delay=delay,
    )


def required(texts: list[str] | None, shop: "irpps.Instance", now: float = 0) -> Any:
    """`--require` as constraints. A script's own stay, since no flag could give them again."""
    if not texts:
        return None
    if texts == ["none"]:
        return ()
    from irpps_deap.algorithms.solve import Added
    from irpps_deap.dates.limits import in_numbers
    from irpps_deap.model.goals.limits import Limit

    with at("--require"):
        texts = [in_numbers(text, shop, now) for text in texts]
        return Added(Limit.read(one) for text in texts for one in re.split(r"[,;](?!\d)", text))


def search_and_save(search: Any, target: Path, **settings: Any) -> None:
    """Run a search behind a progress bar, then save, check and show its result, also if it is cut short."""
    from irpps_deap.planning.late_parts import late_parts_text
    from irpps_deap.runtime.process_state import no_garbage_collection

    ending: Exception | None = None
    try:
        with progress_bar() as show:

            def report(run: irpps.Run) -> None:
                show(
                    max(run.spent.values()),
                    f"generation {run.generation}, {counted(len(run.archive), 'plan')}",
                )

            result = search(**settings, callback=report)
    except irpps.Interrupted as interruption:
        result, ending = interruption.result, typer.Exit(INTERRUPTED)
        say("Interrupted; saving the best plans so far.", sys.stderr)
    except irpps.WorkerLost as loss:
        if not loss.result:
            raise
        result, ending = loss.result, loss
        say("A worker was lost; saving the best plans so far.", sys.stderr)
    with no_garbage_collection():
        result.save(target)
        unchecked = [] if ending else irpps.verify(result)
    chosen = irpps.pick(result) if result.history and result.solutions else None
    checked = f"Checked (except {', '.join(unchecked)})" if unchecked else "Checked"
    saved = f"{'Saved' if ending else f'{checked}, and saved'} to {target}"
    late = late_parts_text(result) if result.solutions else ""
    lates = [
        late,
        late_parts_text(result, "practical")
        if late and result.history and result.goal.heeds_due_dates
        else "",
    ]
    say("\n\n".join(filter(None, [result.summary(chosen), *dict.fromkeys(lates), saved])))
    if ending:
        raise ending


def checked_result(path: Path) -> "tuple[irpps.Result, list[str]]":
    """The result, and what could not be checked in it."""
    from irpps_deap.runtime.process_state import no_garbage_collection

    try:
        with no_garbage_collection():
            unchecked = irpps.verify(loaded := irpps.load_result(path))
    except InvalidPlan as fault:
        raise InvalidPlan(f"{path}: {fault}") from None
    return loaded, unchecked or []


def verify(result: ResultFile) -> None:
    """Replay a result in plain Python, and name its first fault."""
    loaded, unchecked = checked_result(result)
    say(f"valid: {counted(len(loaded.solutions), 'solution')}")
    if unchecked:
        say(f"not checked: {', '.join(unchecked)}")
    if not loaded.feasible:
        say(loaded.notes[0])
