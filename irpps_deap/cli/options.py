"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from irpps_deap.model.goals.objectives import BUILT_IN

ResultFile = Annotated[Path, Argument(metavar="RESULT.json", help="A result from `solve` or `replan`.")]
ResultOutput = Annotated[
    Path | None, Option("-o", "--output", metavar="RESULT.json", help="Default: a new file here.")
]
Force = Annotated[bool, Option("--force", help="Replace the output even if it is another kind of file.")]
Algorithm = Annotated[
    str,
    Option(metavar="NAME|SCRIPT.py", help="memetic, ensga2, nsga2, spea2, mopso, nsga3, moead, or a script."),
]
Generations = Annotated[int | None, Option(metavar="N", help="Stop after this many generations.")]
Seed = Annotated[int, Option(metavar="N", help="The same seed and generations give the same plans.")]
WorkerCount = Annotated[
    int | None, Option(metavar="N", help="Processes. Default: all cores, where that pays.")
]
Risk = Annotated[
    float | None, Option(metavar="X", help="0 scores midpoints, 1.73 worst cases. At first 0.5.")
]
Objectives = Annotated[
    str | None,
    Option(
        metavar="A,B",
        help=f"Any of {', '.join(BUILT_IN)}. "
        "Default: the shop's, or the first three; in a replan, the result's.",
    ),
]
Require = Annotated[
    list[str] | None,
    Option(
        metavar="LIMIT",
        help="A limit on a worst case, such as 'makespan<=40' or 'makespan<=Tue 14:00'. "
        "May be repeated; 'none' drops them all.",
    ),
]
Parts = Annotated[
    Path | None,
    Option(metavar="LIST.csv", help="A parts list (.csv or .xlsx), in place of the shop's parts."),
]
Origin = Annotated[
    str | None,
    Option(
        metavar="DATETIME",
        help="When time 0 is: '2027-01-04 06:00', today, 'tomorrow 06:00' or now. Default: the shop's.",
    ),
]
DateOrder = Annotated[
    str | None, Option(metavar="dmy|mdy", help="How to read a date such as 02/03/2027. Default: the shop's.")
]
Encoding = Annotated[
    str | None, Option(metavar="NAME", help="The code page of CSV files, such as cp1250. Default: detected.")
]
Pick = Annotated[
    str | None,
    Option(
        metavar="RULE",
        help="recommended, balanced, an objective or a plan's number; after a replan also practical, stable, "
        "slot-in or carry-on. Limits on worst cases may follow: 'energy,makespan<=80'. "
        "Default: the shop's pick, or balanced.",
    ),
]

Delay = Annotated[
    bool | None,
    Option(
        "--delay/--no-delay",
        help="Hold work back where that saves energy. The bill always may.",
        show_default=False,
    ),
]
TariffFile = Annotated[
    Path | None,
    Option(metavar="PRICES.csv", help="A downloaded price list, or a table of days, from, to and price."),
]
Zone = Annotated[str | None, Option(metavar="NAME", help="The column of a price list that has several.")]
PriceUnit = Annotated[
    str | None, Option(metavar="UNIT", help="Of a price list that states none: EUR/MWh, p/kWh.")
]
TimeZone = Annotated[
    str | None, Option(metavar="NAME", help="The shop's, for a price list in UTC: Europe/London.")
]
