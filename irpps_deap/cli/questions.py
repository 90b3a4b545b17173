"""`irpps explain`, `irpps promise` and `irpps compare`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import irpps_deap as irpps
from irpps_deap.cli.options import DateOrder, Encoding, Force, Pick, ResultFile, Seed, WorkerCount
from irpps_deap.cli.overwriting import only_a_result
from irpps_deap.cli.plans import picked, result_stem, time_flag
from irpps_deap.cli.terminal import output_path, say
from irpps_deap.dates.roles import NOW
from irpps_deap.errors import at, require_known

_OFFERS = ("assumed", "worst", "any-price")


def explain(
    result: ResultFile,
    order: Annotated[
        str | None, Argument(metavar="[ORDER]", help="Default: all that are late or at risk.")
    ] = None,
    pick: Pick = None,
) -> None:
    """Say why an order ends when it does, or what holds the plan up."""
    loaded, plan = picked(result, pick)
    with at(result):
        say(str(irpps.explain(loaded, order, plan)))


def promise(
    result: ResultFile,
    parts: Annotated[Path, Option(metavar="NEW.csv", help="The new orders, or their parts.")],
    pick: Pick = None,
    output: Annotated[
        Path | None, Option("-o", "--output", metavar="RESULT.json", help="Save the plan of an offer.")
    ] = None,
    offer: Annotated[str, Option(metavar="|".join(_OFFERS), help="The one to save.")] = "assumed",
    now: Annotated[str | None, Option(metavar="T", help="Default: the time of the plan.")] = None,
    time_limit: Annotated[float, Option(metavar="S", help="Seconds of search, in all.")] = 10,
    seed: Seed = 1,
    workers: WorkerCount = None,
    encoding: Encoding = None,
    force: Force = False,
    date_order: DateOrder = None,
) -> None:
    """Find the earliest date for a new order: at no other's cost, and at any price."""
    require_known("offer", offer, _OFFERS)
    target = output and output_path(
        output, result_stem(result), ".json", None if force else only_a_result, result, parts
    )
    loaded, plan = picked(result, pick, date_order)
    time = None if now is None else time_flag(NOW, now, loaded)
    found = irpps.promise(
        loaded, parts, plan, now=time, time_limit=time_limit, seed=seed, workers=workers, encoding=encoding
    )
    offered = getattr(found, offer.replace("-", "_")).result
    irpps.verify(offered)
    say(str(found))
    if target:
        offered.save(target)
    say(
        f"Checked, and saved the offer '{offer}' to {target}"
        if target
        else "To keep a plan, add -o RESULT.json"
    )


def compare(
    result: ResultFile,
    shops: Annotated[list[Path], Argument(metavar="SHOP...", help="Changed copies of the shop.")],
    pick: Pick = None,
    time_limit: Annotated[float, Option(metavar="S", help="Seconds of each search.")] = 3,
    runs: Annotated[int, Option(metavar="N", help="Searches for each shop.")] = 3,
    workers: WorkerCount = None,
    encoding: Encoding = None,
) -> None:
    """Set a result beside the same work in changed shops."""
    loaded, plan = picked(result, pick)
    say(
        str(
            irpps.compare(
                loaded,
                *shops,
                plan=plan,
                time_limit=time_limit,
                runs=runs,
                workers=workers,
                encoding=encoding,
            )
        )
    )
