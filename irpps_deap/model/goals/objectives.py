"""The table of built-in objectives. `kernels/decode.py` computes the same, compiled."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple

from attrs import Factory, define


class Finish(NamedTuple):
    """When a part that has work ends."""

    end: float
    release: float  # Its low end.
    due: float | None
    priority: float

    @property
    def lateness(self) -> float:
        return 0.0 if self.due is None else max(0.0, self.end - self.due)


@define
class Tally:
    """What some work comes to in one replay. The objectives are read from it."""

    energy: float = 0.0
    cost: float = 0.0
    bill: float | None = None  # Only with a tariff.
    last_end: float = 0.0
    loads: defaultdict[str, float] = Factory(lambda: defaultdict(float))  # By machine.
    finishes: list[Finish] = Factory(list)

    def add(self, other: "Tally") -> None:
        self.energy += other.energy
        self.cost += other.cost
        self.bill = None if other.bill is None else other.bill + (self.bill or 0.0)
        self.last_end = max(self.last_end, other.last_end)
        self.finishes += other.finishes
        for machine, load in other.loads.items():
            self.loads[machine] += load


class Objective(NamedTuple):
    title: str  # Of the plan that is best on it.
    unit: Literal["time", "energy"] | None
    measure: Callable[[Tally], float]
    heeds_due_dates: bool = False


TABLE = {
    "energy": Objective("lowest energy", "energy", lambda tally: tally.energy),
    "makespan": Objective("fastest", "time", lambda tally: tally.last_end),
    "max_load": Objective("most even", "time", lambda tally: max(tally.loads.values(), default=0.0)),
    "tardiness": Objective(
        "least late",
        "time",
        lambda tally: sum((one.priority * one.lateness for one in tally.finishes), 0.0),
        heeds_due_dates=True,
    ),
    "flow_time": Objective(
        "shortest stays", "time", lambda tally: sum((one.end - one.release for one in tally.finishes), 0.0)
    ),
    "cost": Objective("cheapest", None, lambda tally: tally.cost),
    "bill": Objective("least bill", None, lambda tally: tally.bill or 0.0),
}
BUILT_IN = tuple(TABLE)
OBJECTIVES = BUILT_IN[:-1]  # Those that every shop has. Where there is a tariff, every plan states its bill.
STANDARD_OBJECTIVES = ("energy", "makespan", "max_load")  # The paper's, which every solution states.
_SPACED = re.compile("|".join(name.replace("_", "[ -]") for name in TABLE if "_" in name))


def with_underscores(text: str) -> str:
    """People type `max load` for `max_load`."""
    return _SPACED.sub(lambda found: re.sub("[ -]", "_", found[0]), text)


def title_of(name: str) -> str:
    return TABLE[name].title if name in TABLE else f"least {name}"


def objective_label(name: str, units: Mapping[str, str]) -> str:
    """With its unit, if it has one. `time` is labelled too."""
    dimension = TABLE[name].unit if name in TABLE else "time" if name == "time" else None
    return name.replace("_", " ") + (f" ({unit})" if (unit := units.get(dimension or "")) else "")


def power_unit(units: Mapping[str, str]) -> str:
    energy, time = units.get("energy", ""), units.get("time", "")
    if energy.endswith("Wh") and time == "h":
        return energy[:-1]
    return units.get("power") or (f"{energy}/{time}" if energy and time else "")
