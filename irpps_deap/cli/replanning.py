"""`irpps replan`."""

from pathlib import Path
from typing import Annotated

from typer import Option

import irpps_deap as irpps
from irpps_deap.cli import options
from irpps_deap.cli.options import Force, ResultFile
from irpps_deap.cli.overwriting import only_a_result
from irpps_deap.cli.plans import picked, result_stem, time_flag
from irpps_deap.cli.shops import with_tariff
from irpps_deap.cli.solving import required, search_and_save
from irpps_deap.cli.terminal import output_path, say
from irpps_deap.dates.roles import NOW
from irpps_deap.errors import at


def replan(
    result: ResultFile,
    now: Annotated[
        str,
        Option(
            metavar="T",
            help="The time now, counted from the first plan's 0; with an origin, also a date and time, "
            "14:30, 'Tue 14:30' or now.",
        ),
    ],
    output: options.ResultOutput = None,
    pick: Annotated[
        str | None, Option(metavar="RULE", help="The plan being followed. Default: that of a returned list.")
    ] = None,
    progress: Annotated[
        Path | None,
        Option(
            metavar="DONE.csv",
            help="A filled-in list from `export`, or rows of part, operation, machine, start, end. "
            "A tick can stand for a time. Default: the plan, at midpoint times.",
        ),
    ] = None,
    down: Annotated[
        list[str] | None,
        Option(
            metavar="MACHINE[:UNTIL]",
            help="A machine that has stopped, or a person; MACHINE:FROM..UNTIL for later. May be repeated.",
        ),
    ] = None,
    absent: Annotated[
        list[str] | None,
        Option(
            metavar="PERSON[:UNTIL]",
            help="A person who is not there; PERSON:FROM..UNTIL for later. May be repeated.",
        ),
    ] = None,
    update_parts: Annotated[
        Path | None, Option(metavar="NEW.csv", help="Parts or orders, with what is new or has changed.")
    ] = None,
    cancel: Annotated[
        list[str] | None,
        Option(metavar="ORDER|PART", help="What is scrapped or withdrawn. May be repeated."),
    ] = None,
    drop: Annotated[
        list[str] | None,
        Option(metavar="PART:FEATURE", help="A defect that needs no repair. May be repeated."),
    ] = None,
    hold: Annotated[
        list[str] | None,
        Option(
            metavar="PART[:OPERATION]:UNTIL",
            help="A part that must wait, from now or from that operation on. May be repeated.",
        ),
    ] = None,
    lift: Annotated[
        list[str] | None,
        Option(
            metavar="ID",
            help="Take back a part's hold, or a machine's or person's stoppages. May be repeated.",
        ),
    ] = None,
    algorithm: options.Algorithm = "memetic",
    time_limit: Annotated[
        float | None,
        Option(metavar="S", help="Seconds of search. Default: 2 to 30, by the work that remains."),
    ] = None,
    generations: options.Generations = None,
    seed: options.Seed = 1,
    workers: options.WorkerCount = None,
    risk: options.Risk = None,
    objectives: options.Objectives = None,
    encoding: options.Encoding = None,
    force: Force = False,
    require: options.Require = None,
    date_order: options.DateOrder = None,
    freeze: Annotated[
        str | None,
        Option(
            metavar="T", help="Leave what starts within this time from now, or before this date, as planned."
        ),
    ] = None,
    pin: Annotated[
        list[str] | None,
        Option(
            metavar="PART[:OPERATION[:WHO]][@T]",
            help="Keep work on its machine, or give it to this machine or person, or start it at a time. "
            "May be repeated; 'none' lifts earlier pins.",
        ),
    ] = None,
    delay: options.Delay = None,
    tariff: options.TariffFile = None,
    zone: options.Zone = None,
    price_unit: options.PriceUnit = None,
    time_zone: options.TimeZone = None,
    shop: Annotated[
        Path | None,
        Option(metavar="CHANGED.xlsx", help="The shop with other hours, people, machines, repairs or times."),
    ] = None,
    overtime: Annotated[
        list[str] | None,
        Option(
            metavar="[WHO:]FROM..UNTIL",
            help="Extra hours for all, or for a person, a machine or a calendar. May be repeated.",
        ),
    ] = None,
    redo: Annotated[
        list[str] | None,
        Option(
            metavar="PART[:OPERATION]",
            help="Repeat a part's last step, or all from this one on. May be repeated.",
        ),
    ] = None,
    back: Annotated[
        list[str] | None,
        Option(metavar="PART[:T]", help="When a part that is outside or resting is back. May be repeated."),
    ] = None,
    takeover: Annotated[bool, Option(help="Let another person finish work that would pause.")] = True,
) -> None:
    """Plan the rest of the day again, after what has happened."""
    from irpps_deap.replanning.progress.followed_plan import followed_plan

    guard = None if force else only_a_result
    target = output_path(
        output,
        result_stem(result),
        ".replan.json",
        guard,
        result,
        progress,
        update_parts,
        tariff,
        shop,
        Path(algorithm),
    )
    loaded, _ = picked(result, pick, date_order)
    with at(result):
        loaded.refuse_own_times("replan")
    if assumption := followed_plan(loaded, pick, progress).assumption:
        say(f"{assumption}\n")
    time = time_flag(NOW, now, loaded)
    priced = with_tariff(
        (loaded.history or loaded).instance, tariff, (zone, price_unit, time_zone), encoding, time
    )
    search_and_save(
        irpps.replan,
        target,
        result=loaded,
        now=time,
        pick=pick,
        progress=progress,
        down=down or (),
        absent=absent or (),
        update_parts=update_parts,
        cancel=cancel or (),
        drop=drop or (),
        hold=hold or (),
        lift=lift or (),
        encoding=encoding,
        freeze=freeze,
        pin=pin or (),
        tariff=tariff and priced.tariff,
        shop=shop,
        overtime=overtime or (),
        redo=redo or (),
        back=back or (),
        takeover=takeover,
        delay=delay,
        algorithm=algorithm,
        time_limit=time_limit,
        generations=generations,
        seed=seed,
        workers=workers,
        risk=risk,
        objectives=objectives,
        constraints=required(require, loaded.instance, time),
    )
