"""The times in a price list, as the clock on the shop's wall shows them."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

from irpps_deap.dates.reading import (
    EITHER_WAY,
    clock_in,
    clock_text,
    in_order,
    is_time_of_day,
    is_whole_date,
    order_shown_by,
    read_datetime,
)
from irpps_deap.errors import InputError, note, unknown
from irpps_deap.formats.cells.grid import Line
from irpps_deap.model.units.values import Cell, Clock, Date

_OFFSET = re.compile(r"(?<=\d)(?:\.0+)? ?(?:(Z|UTC|GMT)|([+-])(\d\d):?(\d\d))$")
_UNTIL = re.compile(r" [-–] .*| \([A-Z]+\)")
_ZONES = {
    "CES?T|MES?Z": "Europe/Berlin",
    "EES?T|OES?Z": "Europe/Helsinki",
    "WES?T|BST": "Europe/Lisbon",  # Its clock is London's too.
}
_FROM_UTC = re.compile(r"(?i)(?:utc|gmt)(?: ?([+-])(\d\d?)(?::?(\d\d))?)?(?![a-z])")


class Stamp(NamedTuple):
    text: str  # Without its offset.
    offset: timedelta | None


def _text(cell: Cell) -> str:
    if isinstance(cell, Date):
        return f"{read_datetime(cell):%Y-%m-%d %H:%M:%S}"
    return _UNTIL.sub("", cell) if isinstance(cell, str) else ""


def _clock_of(cell: Cell) -> timedelta | None:
    first = cell if isinstance(cell, Clock) else re.split(" ?[-–]", _text(cell))[0]
    return clock_in(first) if is_time_of_day(first) else None


def stamp_in(line: Line, position: int) -> Stamp | None:
    """Of a range, its start. The time of day may stand in the next cell."""
    text, offset, beside = _text(line.cells.get(position, "")), None, line.cells.get(position + 1, "")
    if ":" in text and (found := _OFFSET.search(text)) and ":" in text[: found.start()]:
        minutes = 0 if found[1] else int(found[2] + "1") * (60 * int(found[3]) + int(found[4]))
        text, offset = text[: found.start()], timedelta(minutes=minutes)
    if not is_whole_date(text):
        return None
    if (":" not in text or text.endswith(" 00:00:00")) and (clock := _clock_of(beside)) is not None:
        text = f"{text.removesuffix(' 00:00:00')} {clock_text(clock)}"
    return Stamp(text, offset)


def date_order_of(stamps: Sequence[Stamp]) -> str | None:
    shown = (order_shown_by(found) for stamp in stamps for found in EITHER_WAY.finditer(stamp.text))
    return next(filter(None, shown), None)


def moment_of(stamp: Stamp, order: str | None) -> datetime:
    moment = read_datetime(in_order(stamp.text, order))
    return moment if stamp.offset is None else moment.replace(tzinfo=timezone(stamp.offset))


def zone_named(name: str) -> tzinfo:
    names = {one.casefold(): one for one in sorted(available_timezones())}
    if name.casefold() not in names:
        raise InputError(f"{unknown('time zone', name, names.values())}; give one such as Europe/Berlin")
    return ZoneInfo(names[name.casefold()])


def zone_in(text: str) -> tzinfo | None:
    """The one that a header, a cell or a title names."""
    if name := next((name for words, name in _ZONES.items() if re.search(rf"\b({words})\b", text)), None):
        return ZoneInfo(name)
    if not (found := _FROM_UTC.search(text)):
        return None
    offset = timedelta(hours=int(found[2] or 0) % 24, minutes=int(found[3] or 0) % 60)
    return timezone(-offset if found[1] == "-" else offset)


def on_the_wall(moments: Sequence[datetime], source: tzinfo | None, zone: tzinfo | None) -> list[datetime]:
    """`source` is the zone that their list names, and `zone` is the shop's."""
    offsets = {moment.utcoffset() for moment in moments}
    if not zone:
        if offsets == {timedelta()} or (source == UTC and offsets == {None}):
            raise InputError(
                "its times are in UTC; give the shop's time zone, as in --time-zone Europe/London"
            )
        if source or offsets != {None}:
            note("the list's clock is taken to be the shop's; if it is not, give --time-zone")
        return [moment.replace(tzinfo=None) for moment in moments]
    if not source and None in offsets:
        note("the list names no time zone, so its clock is taken to be the shop's")
    seen, local = set(), []
    for moment in moments:
        stated = moment if moment.tzinfo else moment.replace(tzinfo=source or zone, fold=moment in seen)
        seen.add(moment)
        local.append(stated.astimezone(zone).replace(tzinfo=None, fold=0))
    return local
