"""The tables and their columns, for reading and for writing."""

import re
from typing import Literal, NamedTuple

from irpps_deap.model.unit_names import Dimension, is_unit

TABLES_FORMAT = "irpps-tables/1"

_ENDS: dict[Literal["low", "high"], tuple[str, ...]] = {
    "low": ("min", "minimum", "shortest", "earliest", "low"),
    "high": ("max", "maximum", "longest", "latest", "high"),
}
_LAST_WORD = re.compile(r"(.+?)[\s_,/]+(?:in[\s_]+)?([^\W_]+)\.?", re.IGNORECASE)


def plain_name(text: str) -> str:
    """A header or a sheet's name without its case, its spacing and a unit in brackets."""
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", text[:200].casefold())


def split_unit(header: str) -> tuple[str, str]:
    """A header such as `time in min` or `power_kW` as its name and its unit."""
    found = _LAST_WORD.fullmatch(re.sub(r"\(.*?\)|\[.*?\]", "", header[:200]).strip())
    # A `due day` or a `release shift` is more often a name than a count.
    if found and is_unit(found[2]) and found[2].casefold() not in ("day", "week", "shift", "month", "unit"):
        return found[1], found[2]
    return header, ""


class Column(NamedTuple):
    """A `needed` column must be in the header; a `filled` one must also have a value in every row.

    A column with a `quantity` has its units converted and its scale checked. A span is a length of time,
    and a moment is counted from time 0.
    """

    name: str
    kind: Literal["id", "number", "interval", "cell"]  # A cell is left to its table's reader.
    presence: Literal["filled", "needed", "optional"] = "optional"
    note: str = ""
    aliases: tuple[str, ...] = ()
    quantity: Literal["span", "moment", "power", "energy"] | None = None
    kin: tuple[str, ...] = ()  # Headers that may mean it, but too loosely to be read as it.
    written: bool = True
    end: Literal["low", "high"] | None = None  # If it holds only one end of an interval.
    money: Literal["each", "per time"] | None = None

    @property
    def dimension(self) -> Dimension | None:
        return "time" if self.quantity == "span" or self.quantity == "moment" else self.quantity

    def rank(self, header: str) -> int:
        """Of two headers for this column, the one of lower rank is read."""
        plain = plain_name(header)
        return self.spellings.index(plain) if plain in self.spellings else len(self.spellings)

    def end_called(self, header: str) -> "Column | None":
        """One end of the column, for a header such as `max time` or `time (max)`."""
        plain = plain_name(re.sub(r"(?i)[(\[](max|m..imum)\.?[)\]]", r"\1", header[:200]))
        for end, words in _ENDS.items() if self.kind == "interval" else ():
            for word in words:
                # On its own, `time min` is in minutes.
                names = (plain.removeprefix(word), plain if word == "min" else plain.removesuffix(word))
                if any(name != plain and name in self.spellings for name in names):
                    return self._replace(end=end)
        return None

    @property
    def spellings(self) -> list[str]:
        """The best first: of `part` and `part name`, the second is just an extra column."""
        own = plain_name(self.name)
        return [own, *(f"{own}{end}" for end in ("id", "name") if self.kind == "id"), *self.aliases]


class Layout(NamedTuple):
    name: str
    note: str
    columns: tuple[Column, ...]
    aliases: tuple[str, ...] = ()

    def is_called(self, name: str) -> bool:
        return plain_name(name) in (self.name, *self.aliases)

    def column_for(self, header: str) -> Column | None:
        plain = plain_name(header)
        if self is ROUTES and (step := re.fullmatch(r"step([1-9]\d{0,5})", plain)):
            return step_column(int(step[1]))
        if self is ORDER and (after := re.fullmatch(r"after([2-9]|[1-9]\d{1,5})", plain)):
            return Column(f"after {after[1]}", "id")
        measured = [column for column in self.columns if column.quantity]
        for text, columns in ((header, self.columns), (split_unit(header)[0], measured)):
            for column in columns:
                if found := column.end_called(text) or (plain_name(text) in column.spellings and column):
                    return found
        return None


def step_column(number: int) -> Column:
    presence: Literal["needed", "optional"] = "needed" if number == 1 else "optional"
    return Column(f"step {number}", "id", presence, "An operation. For a longer route, add a column.")


_MODE = Column("failure_mode", "id", "needed", "What is wrong with the feature.", ("mode",))

ABOUT = Layout(
    "about",
    "Fill in the other sheets from left to right. With no power unit, power is energy per unit of time.",
    (Column("setting", "id", "filled"), Column("value", "id", "needed")),
)
MACHINES = Layout(
    "machines",
    "One row a machine. Only machine and power are needed. Point at a header for its meaning.",
    (
        Column("machine", "id", "filled", "Any name.", ("id",)),
        Column("power", "number", "filled", "While it works.", quantity="power"),
        Column(
            "idle_power",
            "number",
            note="While it waits between two operations. Empty: 0.",
            aliases=("idle", "standbypower"),
            quantity="power",
        ),
        Column(
            "off_threshold",
            "number",
            note="For a longer wait it is switched off. Empty: never.",
            quantity="span",
        ),
        Column(
            "switch_energy",
            "number",
            note="The energy to switch it off and on again. Empty: 0.",
            quantity="energy",
        ),
        Column(
            "ready",
            "interval",
            note="When it is free, such as 2 or 2-3. Empty: at once.",
            quantity="moment",
            kin=("available", "free"),
        ),
    ),
)
OPERATIONS = Layout(
    "operations",
    "One row for each machine that can do an operation. A time is 5-9 (from 5 to 9), or just 5.",
    (
        Column("operation", "id", "filled", "Any name."),
        Column("machine", "id", "filled", "From the machines sheet."),
        Column(
            "time", "interval", "filled", "The shortest and the longest, such as 5-9.", ("duration",), "span"
        ),
        Column("power", "number", note="Only if it differs from the machine's.", quantity="power"),
    ),
)
ROUTES = Layout(
    "routes",
    "One row for each way to repair a feature in a failure mode: its operations, in order.",
    (Column("feature", "id", "filled", "A place on a part that can be defective."), _MODE, step_column(1)),
    ("repairroutes",),
)
ORDER = Layout(
    "order",
    "One row for each feature that must wait for another. What follows from these rows need not be listed.",
    (
        Column("feature", "id", "filled", "From the routes sheet."),
        Column("after", "id", "needed", "The feature that is repaired first.", ("after1",)),
    ),
    ("featureorder", "precedence"),
)
PARTS = Layout(
    "parts",
    "One row a defect. Give release, due and priority once a part, if at all. Times count from 0.",
    (
        Column("part", "id", "filled", "Any name."),
        Column("feature", "id", "needed", "From the routes sheet."),
        _MODE,
        Column(
            "release",
            "interval",
            "optional",
            "When it arrives. Empty: it is here.",
            ("releasetime",),
            "moment",
            kin=("arrival", "arrives", "received", "available", "ready"),
        ),
        Column(
            "due",
            "number",
            "optional",
            "When it should be done.",
            ("duedate", "duetime", "deadline"),
            "moment",
            kin=("delivery", "promised", "needed", "ship"),
        ),
        Column(
            "priority",
            "number",
            note="How much its lateness counts. Empty: 1.",
            aliases=("prio",),
            kin=("weight", "urgency", "importance"),
        ),
        Column(
            "quantity", "number", aliases=("qty",), kin=("count", "amount", "pieces", "pcs"), written=False
        ),
    ),
    ("partslist",),
)
PROGRESS = Layout(
    "progress",
    "One row for each operation that has begun.",
    (
        Column("part", "id", "filled"),
        Column("operation", "id", "filled"),
        Column("machine", "id", "filled"),
        Column("start", "number", "filled", quantity="moment"),
        Column("end", "number", "needed", quantity="moment"),
        Column("feature", "id"),
        Column("staff", "id", aliases=("person",)),
    ),
)
SHOP_TABLES = (ABOUT, MACHINES, OPERATIONS, ROUTES, ORDER, PARTS)
