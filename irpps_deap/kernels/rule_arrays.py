"""A real shop's rules as flat arrays."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from irpps_deap.kernels.price_arrays import price_table, timing_terms
from irpps_deap.kernels.records import record
from irpps_deap.model.shop.hours import ALWAYS, Hours
from irpps_deap.model.shop.instance import Instance

# To find a time's stretch at once, the table's time is cut into even slices, one for each of its rows, of
# which `density` make up a unit. A row's `guide` is the first stretch that ends after that row's slice
# begins.
HOURS_RECORD = record(
    real="period open_in_period last_end density last_slice longest", index="first first_repeating last"
)
STRETCH_RECORD = record(real="begin end opened", index="guide")
SETUP_RECORD = record(real="low high power by_hand")
TRIP_RECORD = record(real="low high")
# A run of `helpers`. Those at each list's `fallback` form a crew.
LIST_RECORD = record("first count fallback")
PERSON_RECORD = record("calendar", "rate")  # The calendar is a column of `joint`.
NEVER_OPEN = -1
_SLICES_A_STRETCH = 4
ALWAYS_OPEN = 0
IDLE_POWER = -1.0  # As a set-up's power.


class Rules(NamedTuple):
    hours: np.ndarray  # As `model.shop.hours.Hours`; the first is ALWAYS_OPEN.
    stretches: np.ndarray
    setups: np.ndarray  # The first takes no time.
    setup_of: np.ndarray  # At an option's `setup_row` plus the machine's `family`: a row of `setups`.
    trips: np.ndarray  # From one `place` to another. Place 0 is a step from everywhere.
    waits: (
        np.ndarray
    )  # Runs of sources and of followers. Parts count from the end, where clocks have them too.
    nobody: int  # The clock of the person that an option with no staff has.
    is_plain: bool  # Whether there is no rule at all, so that the timing can take a shortcut.
    lists: np.ndarray
    helpers: np.ndarray  # Their clocks.
    people: np.ndarray  # By clock.
    joint: np.ndarray  # The row of `hours` that is left of one if a person's calendar counts too.
    yard: np.ndarray  # Before any work; see `buffers.py`. It is empty if no machine has a buffer.
    has_jobs: bool  # As the instance's.
    base_power: float
    prices: np.ndarray  # Empty without a tariff.
    timing: np.ndarray  # One record.


def _has_rules(instance: Instance) -> bool:
    listed = (
        instance.calendars or instance.staff or instance.setups or instance.transport or instance.has_jobs
    )
    listed = listed or bool(instance.commitments.not_before)
    listed = listed or any(
        step.not_before for route in instance.commitments.routes.values() for step in route
    )
    return bool(
        listed or any(p.after for p in instance.parts) or any(o.rest.high for o in instance.operations)
    )


def _flat_hours(hours: Hours, first: int) -> tuple[tuple[float, ...], np.ndarray]:
    """A HOURS_RECORD and its stretches, for a table that begins at the row `first`."""
    count = len(hours.ends)
    slices = _SLICES_A_STRETCH * count
    density = slices / ((hours.ends[-1] if hours.period else hours.begins[-1]) or 1)
    table = np.zeros(slices, STRETCH_RECORD)
    table["begin"][:count], table["end"][:count], table["opened"][:count] = (
        hours.begins,
        hours.ends,
        hours.opened[:-1],
    )
    slice_begins = np.arange(slices) / density * (1 - 1e-12)
    table["guide"] = first + np.searchsorted(hours.ends[:-1], slice_begins, side="right")
    rows = first, first + hours.first_repeating, first + count - 1
    return (
        *rows,
        hours.period,
        hours.open_in_period,
        hours.ends[-1],
        density,
        slices - 1,
        hours.longest,
    ), table


class RuleNumbers:
    """Numbers hours, families and places for the options and clocks, and then gives the arrays."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._hours: dict[Hours, int] = {ALWAYS: ALWAYS_OPEN}
        self._lists: list[tuple[int, int, int]] = []
        self._pools: dict[tuple[str, ...], int] = {}
        self._helpers: list[str] = []
        named = dict.fromkeys(name for trip in instance.transport for name in (trip.from_, trip.to))
        self._places: dict[str | None, int] = {name: number for number, name in enumerate(named, 1)}
        # On each machine, 0 stands for every family that no set-up names.
        self._families: dict[str, dict[str | None, int]] = {
            machine: {name: number for number, name in enumerate(names, 1)}
            for machine, names in instance.families_on.items()
        }
        sizes = [1 + len(own) for own in self._families.values()]
        starts = np.cumsum([max(sizes, default=1), *(size * (size - 1) for size in sizes)]).tolist()
        # The spare cells at the end let a search guess with one machine's row and another's family.
        self._first_cell, self._cells = dict(zip(self._families, starts)), starts[-1] + starts[0]

    def hours(self, machine: str | None, person: str | None = None) -> int:
        return self._hours.setdefault(self._instance.hours(machine, person), len(self._hours))

    def first_list(self, pools: Sequence[tuple[str, ...]], crew: Sequence[str]) -> int:
        for pool, fallback in zip(pools, crew, strict=True):
            if pool not in self._pools:
                self._pools[pool] = len(self._helpers)
                self._helpers += pool
            self._lists.append((self._pools[pool], len(pool), pool.index(fallback)))
        return len(self._lists) - len(pools)

    def _joint(self, calendars: Sequence[str | None]) -> np.ndarray:
        """It numbers the hours of all crews."""
        shared = self._instance.availability.shared if self._helpers else {frozenset[str](): ALWAYS}
        rows = {
            names: self._hours.setdefault(one, len(self._hours))
            for names, one in shared.items()
            if one.longest
        }
        joint = np.full((len(self._hours), len(calendars)), NEVER_OPEN, np.int32)
        for names, row in rows.items():
            joint[row] = [rows.get(names | {name} if name else names, NEVER_OPEN) for name in calendars]
        return joint

    def place(self, machine: str | None) -> int:
        return self._places.get(machine, 0)

    def family(self, machine: str, name: str | None) -> int:
        return self._families[machine].get(name, 0)

    def setup_row(self, machine: str, name: str) -> int:
        number = self.family(machine, name)
        return number and self._first_cell[machine] + (number - 1) * (1 + len(self._families[machine]))

    def _setup_table(self) -> np.ndarray:
        table, rows = np.zeros(self._cells, np.uint32), defaultdict(list)
        for number, setup in enumerate(self._instance.setups, 1):
            rows[setup.machine, setup.to].append((number, setup.from_))
        for machine, families in self._families.items():
            for name, own in families.items():
                assert name
                cells = table[self.setup_row(machine, name) :][: 1 + len(families)]
                # From the least exact row to the most.
                applying = [*rows.get((None, name), ()), *rows.get((machine, name), ())]
                for number, old in sorted(applying, key=lambda row: row[1] is not None):
                    if old is None:
                        cells[:], cells[own] = number, 0
                    elif old in families:
                        cells[families[old]] = number
        return table

    def arrays(self, waits: list[int], yard: np.ndarray) -> Rules:
        instance, nobody = self._instance, len(self._instance.machines)
        calendars = dict.fromkeys([None, *(instance.person[name].calendar for name in self._helpers)])
        column, joint = {name: number for number, name in enumerate(calendars)}, self._joint(list(calendars))
        clock_of = {name: number for number, name in enumerate(instance.person, nobody + 1)}
        people = [(0, 0.0)] * (nobody + 1) + [
            (column.get(one.calendar, 0), one.rate) for one in instance.staff
        ]
        hours, stretches = np.zeros(len(self._hours), HOURS_RECORD), list[np.ndarray]()
        first = 0
        for number, one in enumerate(self._hours):
            hours[number], table = _flat_hours(one, first)
            stretches.append(table)
            first += len(table)
        setups = [
            (*s.time, IDLE_POWER if s.power is None else s.power, s.attended) for s in self._instance.setups
        ]
        trips = np.zeros((1 + len(self._places),) * 2, TRIP_RECORD)
        for trip in self._instance.transport:
            trips[self.place(trip.from_), self.place(trip.to)] = trip.time[:]
        return Rules(
            hours,
            np.concatenate(stretches),
            np.array([(0, 0, 0, 0), *setups], SETUP_RECORD),
            self._setup_table(),
            trips,
            np.array(waits, np.int32) - np.int32(len(self._instance.parts)),
            nobody,
            not _has_rules(instance),
            np.array(self._lists, LIST_RECORD),
            np.array([clock_of[name] for name in self._helpers], np.int32),
            np.array(people, PERSON_RECORD),
            joint,
            yard,
            instance.has_jobs,
            float(instance.base_power),
            price_table(instance),
            timing_terms(instance),
        )
