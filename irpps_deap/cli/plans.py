"""The commands that take a plan to the shop floor: `report`, `export` and `simulate`."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

import irpps_deap as irpps
from irpps_deap.cli.options import DateOrder, Force, Pick, ResultFile
from irpps_deap.cli.overwriting import only_a_plan, only_a_report
from irpps_deap.cli.solving import checked_result
from irpps_deap.cli.terminal import output_path, say
from irpps_deap.dates.roles import DEADLINE, Role
from irpps_deap.errors import InputError, at


def _with_date_order(result: "irpps.Result", order: str) -> "irpps.Result":
    from attrs import evolve

    from irpps_deap.model.shop.rules import order_of_dates

    with at("--date-order"):
        order_of_dates(order)
    history = result.history
    history = history and evolve(history, instance=history.instance.replace(date_order=order))
    return evolve(result, instance=result.instance.replace(date_order=order), history=history)


def picked(
    path: Path, rule: str | None, date_order: str | None = None
) -> "tuple[irpps.Result, irpps.Solution]":
    result, _ = checked_result(path)
    result = _with_date_order(result, date_order) if date_order else result
    with at(path):
        return result, irpps.pick(result, rule)


def time_flag(role: Role, text: str, result: "irpps.Result") -> float:
    from irpps_deap.dates.points import read_flag

    with at(f"--{role.name}"):
        return read_flag(text, role, result.instance, after=result.now)


def result_stem(path: Path) -> str:
    return path.stem.removesuffix(".result")


def report(
    result: ResultFile,
    output: Annotated[
        Path | None, Option("-o", "--output", metavar="PAGE.html", help="Default: a new file here.")
    ] = None,
    pick: Pick = None,
    force: Force = False,
) -> None:
    """Write a web page with every plan's chart and figures."""
    target = output_path(output, result_stem(result), ".html", None if force else only_a_report, result)
    if target.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{target}: a report is written as .html; for other forms, see `irpps export`")
    loaded, plan = picked(result, pick)
    irpps.save_report(loaded, target, plan)
    say(f"Saved the report to {target}; open it in a browser")
    if not loaded.feasible:
        say(loaded.notes[0])


def export(
    result: ResultFile,
    output: Annotated[
        Path | None,
        Option(
            "-o",
            "--output",
            metavar="FILE",
            help="Lists: .xlsx, .csv. Chart: .png, .svg, .pdf. Default: a new .xlsx.",
        ),
    ] = None,
    pick: Pick = None,
    by: Annotated[
        str,
        Option(
            metavar="machine|person|part", help="Whose lists (.csv) or rows (chart); part gives route cards."
        ),
    ] = "machine",
    style: Annotated[str, Option(metavar="lanes|paper", help="The kind of Gantt chart.")] = "lanes",
    force: Force = False,
    day: Annotated[
        str | None, Option("--day", metavar="DAY", help="Lists for one day: today, tomorrow, Tue or a date.")
    ] = None,
    machine: Annotated[str | None, Option(metavar="ID", help="The list of one machine.")] = None,
    person: Annotated[str | None, Option(metavar="ID", help="The list of one person.")] = None,
    date_order: DateOrder = None,
) -> None:
    """Write a plan's dispatch lists, route cards or Gantt chart."""
    from irpps_deap.planning.late_parts import late_parts_text
    from irpps_deap.planning.picking import plan_title

    target = output_path(output, result_stem(result), ".plan.xlsx", None if force else only_a_plan, result)
    loaded, plan = picked(result, pick, date_order)
    irpps.export_plan(
        loaded, target, plan, by=by, style=style, force=force, day=day, machine=machine, person=person
    )
    say("\n".join([f"Saved {plan_title(loaded, plan)} to {target}", *loaded.notes]))
    if late := late_parts_text(loaded, plan):
        say(late)


def simulate(
    result: ResultFile,
    pick: Pick = None,
    deadline: Annotated[
        str | None, Option(metavar="T", help="Give the chance of ending by this time.")
    ] = None,
    distribution: Annotated[str, Option(metavar="uniform|triangular")] = "uniform",
    draws: Annotated[int, Option(metavar="N")] = 2000,
    seed: Annotated[int, Option(metavar="N")] = 1,
    part_correlation: Annotated[
        float, Option(metavar="X", help="Assumed between the times of one part, from 0 to 1.")
    ] = 0.5,
    day_correlation: Annotated[
        float, Option(metavar="X", help="Assumed between the times of one day. The two add up to at most 1.")
    ] = 0.2,
    date_order: DateOrder = None,
) -> None:
    """Draw random times, and say what a plan is likely to give: with independent times, and correlated."""
    with at("--part-correlation and --day-correlation"):
        correlation = irpps.Correlation(part_correlation, day_correlation)
    loaded, plan = picked(result, pick, date_order)
    with at(result):
        loaded.refuse_own_times("simulate")
    limit = None if deadline is None else time_flag(DEADLINE, deadline, loaded)
    simulated = partial(irpps.simulate, loaded, plan, draws=draws, distribution=distribution, seed=seed)
    say(simulated().summary(limit, simulated(correlation=correlation) if correlation else None))
