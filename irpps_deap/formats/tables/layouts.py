"""The tables and their columns, for reading and for writing. Most columns are the shop's declared fields."""

from typing import Any

from irpps_deap.dates.roles import ARRIVAL, REPORTED, WINDOW, role_of
from irpps_deap.formats.cells.columns import TABLES_FORMAT, Column, Layout
from irpps_deap.model.shop.entities import Machine, Operation, Option, Part
from irpps_deap.model.shop.fields import fields_of
from irpps_deap.model.shop.rules import Person, Setup, Transport

RULES_FORMAT = f"{TABLES_FORMAT}/2"  # The first with tables of rules, an origin and defaults.
_CELLS: dict[Any, Any] = {"number": "number", "interval": "interval", "flag": "cell"}


def _columns(entity: type) -> list[Column]:
    """The first is that of its id, if it has one."""
    return [
        Column(
            field.column,
            _CELLS.get(field.kind.cell, "id"),
            "filled" if field.is_required else "optional",
            field.note,
            field.aliases,
            field.kind.quantity,
            field.kin,
            money=field.kind.money,
            role=role_of(field),
            since=field.since,
        )
        for field in fields_of(entity)
        if field.kind.cell
    ]


def _layout(
    name: str, note: str, columns: list[Column], aliases: tuple[str, ...] = (), since: int = 1
) -> Layout:
    """As it is read in the version that brought it."""
    return Layout(name, note, (), aliases, tuple(columns)).in_version(since)


def _in_order(columns: list[Column], *first: str) -> list[Column]:
    return sorted(columns, key=lambda one: first.index(one.name) if one.name in first else len(first))


_MODE = Column("failure_mode", "id", "needed", "What is wrong with the feature.", ("mode",))
_SKILL = Column(
    "skill", "id", note="From the staff sheet. Empty: it needs nobody.", aliases=("skills",), since=2
)
_QUANTITY = Column(
    "quantity", "number", aliases=("qty",), kin=("count", "amount", "pieces", "pcs"), written=False
)
_COUNT = Column(
    "count", "number", note="How many such machines there are. Empty: 1.", aliases=("copies",), since=3
)
_BOTH_WAYS = Column("both ways", "cell", note="Yes, if the way back takes as long.", aliases=("symmetric",))

ABOUT = Layout(
    "about",
    "Fill in the other sheets from left to right. With no power unit, power is energy per unit of time.",
    (Column("setting", "id", "filled"), Column("value", "id", "needed")),
)
MACHINES = _layout(
    "machines",
    "One row a machine. Only machine and power are needed. Point at a header for its meaning.",
    [*_columns(Machine), _COUNT],
)
OPERATIONS = _layout(
    "operations",
    "One row for each machine that can do an operation. A time is 5-9 (from 5 to 9), or just 5.",
    _in_order([_SKILL, *_columns(Option), *_columns(Operation)], "operation"),
)
ROUTES = Layout(
    "routes",
    "One row for each way to repair a feature in a failure mode: its operations, in order.",
    (
        Column("feature", "id", "filled", "A place on a part that can be defective."),
        _MODE,
        Column("step 1", "id", "needed", "An operation. For a longer route, add a column."),
    ),
    ("repairroutes",),
    numbered="step",
)
ORDER = Layout(
    "order",
    "One row for each feature that must wait for another. What follows from these rows need not be listed.",
    (
        Column("feature", "id", "filled", "From the routes sheet."),
        Column("after", "id", "needed", "The feature that is repaired first.", ("after1",)),
    ),
    ("featureorder", "precedence"),
    numbered="after",
)
PARTS = _layout(
    "parts",
    "One row a defect. Give release, due and priority once a part, if at all. Times count from 0.",
    _in_order(
        [Column("feature", "id", "needed", "From the routes sheet."), _MODE, *_columns(Part), _QUANTITY],
        "part",
    ),
    ("partslist",),
)
PROGRESS = Layout(
    "progress",
    "One row for each operation that has begun.",
    (
        Column("part", "id", "filled"),
        Column("operation", "id", "filled"),
        Column("machine", "id"),
        Column("start", "number", quantity="moment", role=REPORTED),
        Column("end", "number", "needed", aliases=("done",), quantity="moment", role=REPORTED),
        Column("feature", "id"),
        Column("staff", "id", aliases=("person",)),
    ),
    later=(Column("option", "id", aliases=("speed",), since=3), Column("also", "id", since=3)),
)
SHIFTS = Layout(
    "shifts",
    "Optional. One row a shift, such as: Early, Mon-Fri, 06:00, 14:00. Set the origin in 'about', "
    "and give machines and people their calendar.",
    (
        Column("calendar", "id", "filled", "Any name. Its rows add up.", ("name", "shift")),
        Column("days", "cell", "needed", "On which it begins: Mon-Fri, or Mon, Wed, or daily.", ("day",)),
        Column("from", "cell", "needed", "Such as 06:00.", ("start", "begin", "starttime")),
        Column(
            "to", "cell", "needed", "Such as 14:00, or 06:00 of the next day.", ("end", "until", "endtime")
        ),
        Column("breaks", "cell", note="Such as 09:00-09:15, 12:00-12:30.", aliases=("break",)),
        Column("period", "number", note="After which `open` repeats.", quantity="span", written=False),
        Column(
            "open",
            "interval",
            note="In place of days: from time 0.",
            quantity="moment",
            role=WINDOW,
            written=False,
        ),
    ),
    ("calendars",),
)
HOLIDAYS = Layout(
    "holidays",
    "Optional. One row for each closed day, such as 2027-01-06, or for several, or from one time to another.",
    (
        Column(
            "calendar", "id", note="From the shifts sheet. Empty: every calendar.", aliases=("calendars",)
        ),
        Column("from", "cell", "needed", "A date, with a time of day or not.", ("date", "start", "day")),
        Column("to", "cell", note="The last day, or a time. Empty: one day.", aliases=("end", "until")),
        Column(
            "closed",
            "interval",
            note="In place of dates: from time 0.",
            quantity="moment",
            role=WINDOW,
            written=False,
        ),
    ),
)
STAFF = _layout(
    "staff",
    "Optional. One row a person, tool or fixture. An operation that needs one names a skill, or the staff.",
    _in_order(
        [Column("skills", "id", note="Such as: welding, grinding.", aliases=("skill",)), *_columns(Person)],
        "person",
    ),
    ("people",),
    since=2,
)
SETUPS = _layout(
    "setups",
    "Optional. One row for each change of a machine between two families of operations.",
    _in_order([*_columns(Setup), _BOTH_WAYS], "machine", "from"),
    ("changeovers",),
    since=2,
)
TRANSPORT = _layout(
    "transport",
    "Optional. One row for each way between two machines that takes time, in one direction unless both ways.",
    [*_columns(Transport), _BOTH_WAYS],
    since=2,
)
TARIFF = Layout(
    "tariff",
    "Optional. One row for each price of a unit of energy, such as: Mon-Fri, 07:00, 17:00, 0.31.",
    (
        Column(
            "days",
            "cell",
            note="Mon-Fri, or daily. A row with only a price holds at all other times.",
            aliases=("day",),
        ),
        Column("from", "cell", note="Such as 07:00.", aliases=("start", "begin", "starttime")),
        Column(
            "to", "cell", note="Such as 17:00, or 07:00 of the next day.", aliases=("end", "until", "endtime")
        ),
        Column(
            "price",
            "cell",
            "filled",
            "Of one unit of energy, unless the header says per MWh or the like.",
            ("rate",),
        ),
        Column(
            "time",
            "number",
            note="In place of days: from this time on.",
            quantity="moment",
            role=WINDOW,
            written=False,
        ),
        Column("period", "number", note="After which those times repeat.", quantity="span", written=False),
    ),
    ("tariffs",),
)
PRODUCTS = Layout(
    "products",
    "Optional. One row for each usual defect of a piece. The core and the rebuilt unit are pieces too.",
    (
        Column("product", "id", "filled", "Any name."),
        Column("piece", "id", "filled", "Such as core, rod or unit.", ("component",)),
        Column("feature", "id", "needed", "From the routes sheet."),
        _MODE._replace(
            note="The usual one, which is assumed until the piece is inspected.",
            aliases=("mode", "usualfailuremode", "usualmode"),
        ),
        Column("after", "id", note="The pieces that must be finished first, with commas between."),
        Column("size", "number", note="How much of a machine's capacity it takes. Empty: 1."),
    ),
)
ORDERS = Layout(
    "orders",
    "Optional. One row an order. It becomes parts, as its product says.",
    (
        Column("order", "id", "filled", "Any name.", ("workorder", "orderno", "ordernumber", "wo")),
        Column("product", "id", note="From the products sheet."),
        _QUANTITY._replace(note="Empty: 1.", written=True),
        Column(
            "release",
            "number",
            note="When its cores arrive. Empty: they are here.",
            quantity="moment",
            role=ARRIVAL,
        ),
        *(one for one in _columns(Part) if one.name in ("due", "priority")),
        Column("findings", "id", note="What differs from the usual, such as: rod: bent; gland: ok"),
        Column("inspected", "cell", note="Yes, if all else is as usual. Empty: yes if there are findings."),
    ),
    ("workorders",),
)

SHOP_TABLES = (ABOUT, MACHINES, OPERATIONS, ROUTES, ORDER, PARTS)
RULE_TABLES = (SHIFTS, HOLIDAYS, STAFF, SETUPS, TRANSPORT)
LATER_TABLES = (TARIFF, PRODUCTS, ORDERS)


def rule_tables(version: int) -> tuple[Layout, ...]:
    """Until a version brings a table, its name is free for other uses."""
    return RULE_TABLES * (version > 1) + LATER_TABLES * (version > 2)
