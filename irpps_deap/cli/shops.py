"""`irpps template`, `irpps convert` and `irpps learn`."""

import os
import re
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import irpps_deap as irpps
from irpps_deap.cli import options
from irpps_deap.cli.options import DateOrder, Encoding, Force, Origin, Parts
from irpps_deap.cli.overwriting import only_a_shop
from irpps_deap.cli.terminal import refuse_inputs, say
from irpps_deap.errors import InputError, shown
from irpps_deap.files import write_file
from irpps_deap.model.text import counted

_FORMS = ".xlsx, .json, or a name with no ending for a folder of CSV files"
Layout = Annotated[
    str | None,
    Option(metavar="NAME", help="Of a benchmark: fjsplib, orlib, taillard or interval. Default: detected."),
]


def load_shop(
    path: Path,
    parts: Path | None,
    encoding: str | None,
    layout: str | None,
    origin: str | None,
    date_order: str | None,
) -> "irpps.Instance":
    instance = irpps.load_instance(path, encoding, layout, origin, date_order)
    return irpps.load_parts(parts, instance, encoding) if parts else instance


def with_tariff(
    shop: "irpps.Instance",
    path: Path | None,
    flags: tuple[str | None, ...],
    encoding: str | None,
    now: float = 0,
) -> "irpps.Instance":
    """`flags` are the zone, the unit and the time zone."""
    if not path:
        if any(flags):
            raise InputError(
                "--zone, --price-unit and --time-zone describe a price list; name it with --tariff"
            )
        return shop
    zone, unit, time_zone = flags
    return irpps.load_tariff(
        path, shop, zone=zone, unit=unit, time_zone=time_zone, encoding=encoding, now=now
    )


def template(
    output: Annotated[
        Path, Argument(metavar="SHOP.xlsx", help=f"{_FORMS}. A .csv gets the parts list alone.")
    ],
    force: Annotated[bool, Option("--force", help="Replace what is there.")] = False,
    full: Annotated[
        bool,
        Option(
            "--full",
            help="With batches, outside work, crews, speeds, buffers, a tariff, products and orders.",
        ),
    ] = False,
) -> None:
    """Write a small example shop, to be filled in. Shifts, staff and the other rules are optional."""
    from irpps_deap.formats.load_and_save import write_instance
    from irpps_deap.formats.tables.shop_writer import csv_files
    from irpps_deap.formats.tables.template import example_shop, full_example_shop

    if os.path.lexists(output) and not force and not (output.is_dir() and not any(output.iterdir())):
        raise InputError(f"{output}: it exists already; choose another name, or replace it with --force")
    shop = full_example_shop() if full else example_shop()
    if output.suffix.lower() == ".csv":
        write_file(output, csv_files(shop)["parts.csv"])
        say(f"Saved an example parts list to {output}")
    else:
        write_instance(shop, output, rules=True)
        say(f"Saved an example shop to {output}. Fill in your own, then: irpps solve {output}")


def convert(
    source: Annotated[Path, Argument(metavar="IN", help="Anything that `solve` reads.")],
    target: Annotated[Path, Argument(metavar="OUT", help=f"{_FORMS}.")],
    parts: Parts = None,
    encoding: Encoding = None,
    force: Force = False,
    layout: Layout = None,
    origin: Origin = None,
    date_order: DateOrder = None,
    tariff: options.TariffFile = None,
    zone: options.Zone = None,
    price_unit: options.PriceUnit = None,
    time_zone: options.TimeZone = None,
) -> None:
    """Write a shop in another form. Skills, quantities and dates are written out."""
    instance = load_shop(source, parts, encoding, layout, origin, date_order)
    instance = with_tariff(instance, tariff, (zone, price_unit, time_zone), encoding)
    refuse_inputs(target, source, parts, tariff)
    if not force:
        only_a_shop(target, instance.version)
    irpps.save_instance(instance, target)
    machines, saved = counted(len(instance.machines), "machine"), counted(len(instance.parts), "part")
    say(f"Saved {machines} and {saved} to {target}")


def learn(
    shop: Annotated[Path, Argument(metavar="SHOP", help="Anything that `solve` reads.")],
    records: Annotated[
        list[Path],
        Argument(
            metavar="RECORD...", help="Replans, filled-in lists, or tables of operation, machine and time."
        ),
    ],
    output: Annotated[
        Path | None, Option("-o", "--output", metavar="SHOP", help=f"Gets the proposed ranges: {_FORMS}.")
    ] = None,
    coverage: Annotated[
        str, Option(metavar="PERCENT", help="The share of times that a range is to hold, from 50 to 99.")
    ] = "80",
    encoding: Encoding = None,
    force: Force = False,
    origin: Annotated[
        str | None, Option(metavar="DATE", help="That of the lists' plan, or any before the first record.")
    ] = None,
    date_order: DateOrder = None,
) -> None:
    """Show how often the shop's ranges held, and propose better ones."""
    if not re.fullmatch(r"([5-9]\d(\.\d+)?) ?%?|0?\.[5-9]\d*", coverage):
        raise InputError(f"--coverage: expected a percentage from 50 to 99, not {shown(coverage)}")
    share, instance = float(coverage.rstrip("%")), load_shop(shop, None, encoding, None, None, date_order)
    if output:
        refuse_inputs(output, shop, *records)
        if not force:
            only_a_shop(output, instance.version)
    found = irpps.learn(
        instance, *records, coverage=share / 100 if share > 1 else share, encoding=encoding, origin=origin
    )
    say(str(found))
    if output:
        irpps.save_instance(found.instance, output)
    say(f"Saved the shop with these ranges to {output}" if output else "To save them, add -o NEW-SHOP.xlsx")
