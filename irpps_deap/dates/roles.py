"""What a point in time stands for, which decides how a date alone, or a clock time alone, is read."""

from typing import NamedTuple

from irpps_deap.model.shop.fields import DUE_TIME, READY_TIME, Field


class Role(NamedTuple):
    name: str  # In messages.
    ends_the_day: bool = False  # A date alone means the end of that day, and not its start.
    may_be_past: bool = False  # A date before the origin is time 0.
    is_ahead: bool = False  # A clock time that has passed today is tomorrow's.
    is_reported: bool = False  # A clock time lies before now.
    takes_clock_times: bool = True
    by_the_computers_clock: bool = False  # `today` is the real one, and not the plan's.
    may_be_a_range: bool = False  # A spreadsheet's date may have been typed as 5-9.


DUE = Role("due", ends_the_day=True, may_be_past=True)
READY = Role("ready", may_be_past=True, may_be_a_range=True)
ARRIVAL = Role("release", may_be_past=True)
DEADLINE = Role("deadline", ends_the_day=True, is_ahead=True, by_the_computers_clock=True)
NOW = Role("now", is_ahead=True, by_the_computers_clock=True)
FROM = Role("from", may_be_past=True)
UNTIL = Role("until", is_ahead=True)
END_OF = Role("end of", ends_the_day=True, is_ahead=True)
FREEZE = Role("freeze", is_ahead=True)
DAY_OF = Role("day", ends_the_day=True, is_ahead=True)
REPORTED = Role("reported", is_reported=True)
WINDOW = Role("window", takes_clock_times=False)


def role_of(field: Field) -> Role | None:
    """None for a field that is no point in time."""
    role = DUE if field.kind is DUE_TIME else READY if field.kind is READY_TIME else None
    return role and role._replace(name=field.name)
