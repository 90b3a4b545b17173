"""Finding the times and the prices in a price list."""

import re
from datetime import tzinfo
from typing import NamedTuple

from irpps_deap.errors import InputError, shown
from irpps_deap.formats.cells.grid import HEADER_ROWS, Grid, Line
from irpps_deap.formats.price_lists.stamps import stamp_in, zone_in
from irpps_deap.formats.records.prices import price_unit
from irpps_deap.model.text import listed
from irpps_deap.model.units.values import Cell, Number

_NUMBER = re.compile(r"[-−–(]?[€£$]? ?[-−–(]?\d[\d.,' ]*(?:[eE][-+]?\d+)? ?[€£$]?\)?")
_CLOCK = re.compile(r"(?<![-+\d])\d\d?:\d\d")

_STARTS = {"start", "from", "begin", "beginning", "von"}
_ENDS = {"end", "ending", "to", "until", "bis", "ende"}


class PriceTable(NamedTuple):
    lines: list[Line]  # Below the header.
    headers: dict[int, str]
    times: int  # The position of the column of times.
    above: list[Line]  # The header, and any titles.

    @property
    def zone(self) -> tzinfo | None:
        """From the header of the times, from a column of its own, or from a title."""
        titles = (one for one in self.above if len(one.cells) == 1)
        cells = (cell for line in (self.lines[0], *titles) for cell in line.cells.values())
        texts = (cell for cell in cells if isinstance(cell, str) and not _CLOCK.search(cell))
        return next(filter(None, map(zone_in, (self.headers[self.times], *texts))), None)

    @property
    def gives_ends(self) -> bool:
        """Whether each time is that until which its price holds. The clock time may have its own column."""
        first = self.lines[0]
        alone = stamp_in(first._replace(cells={self.times: first.cells[self.times]}), self.times)
        return _is_an_end(self.headers[self.times + (alone != stamp_in(first, self.times))])


def _is_an_end(header: str) -> bool:
    words = set(re.findall(r"[A-ZÄÖÜ]+(?![a-z])|[^\W\d_][a-zäöü]*", header))
    words = {word.casefold() for word in words}
    return bool(words & _ENDS) and not words & _STARTS


def is_number(cell: Cell) -> bool:
    return isinstance(cell, Number) or (isinstance(cell, str) and bool(_NUMBER.fullmatch(cell)))


def price_table(grid: Grid) -> PriceTable | None:
    """The header is the last line or two before the first that has a date and a number."""
    for index, line in enumerate(grid.lines[:HEADER_ROWS]):
        dated = [position for position in line.cells if stamp_in(line, position)]
        below = (cell for one in grid.lines[index:][:3000] for cell in one.cells.values())
        if dated and len(line.cells) > 1 and any(map(is_number, below)):
            above = grid.lines[max(0, index - 2) : index]
            above = above[-1:] if len(above) < 2 or above[1].cells.get(dated[0]) else above
            positions = sorted({position for one in (*above, line) for position in one.cells})
            texts = {at: " ".join(str(one.cells.get(at, "")) for one in above).strip() for at in positions}
            headers = {at: text or f"column {at + 1}" for at, text in texts.items()}
            times = min(dated, key=lambda at: _is_an_end(headers[at]))
            return PriceTable(grid.lines[index:], headers, times, grid.lines[:index])
    return None


def _name(header: str) -> str:
    return re.split(r"\s*[\[(]", header)[0] or header


def price_column(table: PriceTable, zone: str | None) -> int:
    """The only one with prices, or that of a zone: its whole name, or else a piece of it."""
    filled = [at for at in table.headers if any(is_number(line.cells.get(at, "")) for line in table.lines)]
    priced = {at: table.headers[at] for at in filled if at != table.times}
    priced = {at: text for at, text in priced.items() if zone or price_unit(text)} or priced
    if sum(bool(_CLOCK.match(text)) for text in priced.values()) > 1:
        raise InputError("it has a column for each time of day; give each time a row, with its price")
    wanted = (zone or "").casefold()
    matching = [at for at, text in priced.items() if wanted in (_name(text).casefold(), text.casefold())]
    matching = matching or [at for at, text in priced.items() if wanted in text.casefold()]
    if (
        not matching
        and len(priced) == 1
        and any(wanted in text.casefold() for text in table.headers.values())
    ):
        matching = list(priced)
    if len(matching) == 1:
        return matching[0]
    names = listed((shown(_name(priced[at])) for at in matching or priced), 30)
    if not matching:
        raise InputError(f"it has no prices for {shown(zone)}, but for {names}")
    raise InputError(f"it has prices for {names}; say which with --zone")
