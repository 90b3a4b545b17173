"""The things that an instance is made of. Each checks its own values."""

from collections.abc import Iterable, Mapping
from typing import Any

from immutabledict import immutabledict

from irpps_deap.errors import InputError, shown
from irpps_deap.model.checks import identifier, no_repeats, several, time_interval
from irpps_deap.model.interval import Interval, IntervalLike
from irpps_deap.model.shop.fields import (
    COST,
    COUNT,
    DUE_TIME,
    DURATION,
    ENERGY,
    FAMILY,
    FLAG,
    ID,
    ID_LISTS,
    IDS,
    LENGTH,
    NUMBER,
    POWER,
    RATE,
    READY_TIME,
    ZERO,
    Entity,
    Kind,
    declared,
    entity,
    identifiers,
    list_of,
)
from irpps_deap.model.size_limits import check_count


def calendar_field() -> Any:
    note = "From the shifts sheet. Empty: always."
    return declared(ID, note, default=None, since=2, refers="calendar", aliases=("shift", "shifts"))


def rate_field() -> Any:
    aliases = "hourlyrate", "rateperhour", "rateh", "costperhour", "rateperminute", "ratepermin"
    return declared(RATE, "The cost of a unit of time worked. Empty: 0.", default=0, since=2, aliases=aliases)


@entity
class Machine(Entity):
    """A gap longer than `off_threshold` costs `switch_energy`; another costs `idle_power` throughout."""

    id: str = declared(ID, "Any name.", title="machine", aliases=("id",))
    power: float = declared(POWER, "While it works.")
    idle_power: float = declared(
        POWER, "While it waits between two operations. Empty: 0.", default=0, aliases=("idle", "standbypower")
    )
    off_threshold: float | None = declared(
        LENGTH, "For a longer wait it is switched off. Empty: never.", default=None
    )
    switch_energy: float = declared(ENERGY, "The energy to switch it off and on again. Empty: 0.", default=0)
    ready: Interval = declared(
        READY_TIME,
        "When it is free, such as 2 or 2-3. Empty: at once.",
        default=ZERO,
        kin=("available", "free"),
    )
    calendar: str | None = calendar_field()
    family: str | None = declared(FAMILY, "What it is set up for at first, if known.", default=None, since=2)
    rate: float = rate_field()
    capacity: float | None = declared(
        NUMBER,
        "How much it takes in one batch, in the parts' sizes. Empty: one part at a time.",
        default=None,
        since=3,
        aliases=("batchsize",),
    )
    outside: bool = declared(
        FLAG, "Yes for a supplier, who takes any number of parts at once.", default=False, since=3
    )
    buffer: int | None = declared(
        COUNT,
        "How many finished parts can wait at it while it works. Empty: any number.",
        default=None,
        since=3,
    )

    def __attrs_post_init__(self) -> None:
        if self.capacity == 0:
            raise InputError("capacity: nothing fits into 0; leave it out for one part at a time")
        for name in ("capacity", "buffer"):
            if self.outside and getattr(self, name) is not None:
                raise InputError(f"{name}: an outside machine takes any number of parts, so it has none")


@entity
class Option(Entity):
    """One machine that can do an operation, with one of `staff` if any are named.

    `power` defaults to the machine's. That person is needed only for the first `attended` of the work, and
    one from each list in `also` for all of it. Options with one machine and person differ in their `id`.
    """

    machine: str = declared(ID, "From the machines sheet.", refers="machine")
    time: Interval = declared(DURATION, "The shortest and the longest, such as 5-9.", aliases=("duration",))
    power: float | None = declared(POWER, "Only if it differs from the machine's.", default=None)
    staff: tuple[str, ...] = declared(
        IDS,
        "In place of a skill: who can do it, as in Ann or Bo.",
        default=(),
        since=2,
        refers="person",
        aliases=("person", "people"),
    )
    cost: float = declared(COST, "Of doing it once on this machine. Empty: 0.", default=0, since=2)
    id: str | None = declared(
        FAMILY,
        "A name such as slow or fast, if two rows have the same machine and person.",
        default=None,
        since=3,
        title="option",
        aliases=("speed",),
    )
    attended: float | None = declared(
        LENGTH,
        "How long the person is needed at the start. Empty: all the time.",
        default=None,
        since=3,
        aliases=("attendedtime", "tending"),
    )
    also: tuple[tuple[str, ...], ...] = declared(
        ID_LISTS,
        "More people, skills or tools, for the whole operation, as in: Ann or Bo + Fixture.",
        default=(),
        since=3,
        refers="person",
    )

    def __attrs_post_init__(self) -> None:
        if self.attended is not None and not self.staff:
            raise InputError("attended: it says how long a person is needed, but no staff is given")


def _options(values: Mapping[str, IntervalLike] | Iterable[Option]) -> tuple[Option, ...]:
    if isinstance(values, Mapping):
        values = [Option(machine, time_interval(time)) for machine, time in values.items()]
    options = several(Option, values)
    if not options:
        raise InputError("no machine is given")
    unnamed = [option for option in options if not option.id]
    no_repeats("machine", (option.machine for option in unnamed if not option.staff))
    no_repeats("machine and person", ((option.machine, one) for option in unnamed for one in option.staff))
    no_repeats(
        "option",
        ((o.id, o.machine, one)[: 2 + bool(one)] for o in options if o.id for one in o.staff or [""]),
    )
    return options


@entity
class Operation(Entity):
    """`options` is a list of Option, or a mapping from machine id to time.

    `family`, by default its id, is what a machine must be set up for. Afterwards the part must `rest`.
    """

    id: str = declared(ID, "Any name.", title="operation")
    options: tuple[Option, ...] = declared(list_of(Option, _options))
    family: str | None = declared(
        FAMILY, "What the machine must be set up for. Empty: the operation's name.", default=None, since=2
    )
    unbroken: bool = declared(FLAG, "Yes, if it cannot pause for a break or a night.", default=False, since=2)
    rest: Interval = declared(DURATION, "How long the part then cools or cures.", default=ZERO, since=2)


def _routes(values: Iterable[str | Iterable[str]]) -> tuple[tuple[str, ...], ...]:
    routes = tuple(map(identifiers, [values] if isinstance(values, str) else values))
    check_count("routes of one failure mode", len(routes))
    if not routes:
        raise InputError("no route is given")
    if not all(routes):
        raise InputError(f"route {routes.index(()) + 1} is empty")
    return routes


@entity
class Mode(Entity):
    """A failure mode and the routes that repair it. A lone operation id is a route of one step."""

    id: str = declared(ID)
    routes: tuple[tuple[str, ...], ...] = declared(Kind(_routes, list[list[str]]))


def _modes(values: Mapping[str, Any] | Iterable[Mode]) -> tuple[Mode, ...]:
    if isinstance(values, Mapping):
        values = [Mode(name, routes) for name, routes in values.items()]
    modes = several(Mode, values)
    no_repeats("failure mode", (mode.id for mode in modes))
    return modes


@entity
class Feature(Entity):
    """`modes` is a list of Mode, or a mapping from mode id to routes. `after` is transitive."""

    id: str = declared(ID)
    modes: tuple[Mode, ...] = declared(list_of(Mode, _modes))
    after: tuple[str, ...] = declared(IDS, default=())


def _defects(values: Mapping[str, str]) -> Mapping[str, str]:
    if not isinstance(values, Mapping):
        raise InputError(f"expected a mapping from feature to failure mode, not {shown(values)}")
    return immutabledict({identifier(feature): identifier(mode) for feature, mode in values.items()})


DEFECTS = Kind(_defects, dict[str, str])


@entity
class Part(Entity):
    """`defects` maps a feature id to the id of its failure mode.

    It waits for the parts in `after`, and lies `at` a machine when it is released.
    """

    id: str = declared(ID, "Any name.", title="part")
    defects: Mapping[str, str] = declared(DEFECTS)
    release: Interval = declared(
        READY_TIME,
        "When it arrives. Empty: it is here.",
        default=ZERO,
        aliases=("releasetime",),
        kin=("arrival", "arrives", "received", "available", "ready"),
    )
    due: float | None = declared(
        DUE_TIME,
        "When it should be done.",
        default=None,
        aliases=("duedate", "duetime", "deadline"),
        kin=("delivery", "promised", "needed", "ship"),
    )
    priority: float = declared(
        NUMBER,
        "How much its lateness counts. Empty: 1.",
        default=1,
        aliases=("prio",),
        kin=("weight", "urgency", "importance"),
    )
    after: tuple[str, ...] = declared(
        IDS, "The parts that must be finished first, with commas between.", default=(), since=2, refers="part"
    )
    at: str | None = declared(
        ID, "The machine at which it lies, if transport takes time.", default=None, since=2, refers="machine"
    )
    size: float = declared(NUMBER, "How much of a machine's capacity it takes. Empty: 1.", default=1, since=3)
    order: str | None = declared(
        FAMILY, "The work order that it belongs to.", default=None, since=3, aliases=("workorder",)
    )
    assumed: tuple[str, ...] = declared(
        IDS, "The features whose failure modes are assumed until it is inspected.", default=(), since=3
    )
