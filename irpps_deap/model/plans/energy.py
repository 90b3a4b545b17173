"""The energy that a machine uses between jobs: idle, switched off, or setting up."""

from typing import NamedTuple

from irpps_deap.model.shop.entities import Machine
from irpps_deap.model.shop.rules import Setup
from irpps_deap.model.tolerances import INSTANT


class Gap(NamedTuple):
    """A wait of a machine before a job that is not its first."""

    machine: str
    start: float
    end: float
    switched_off: bool
    energy: float


def gap_of(machine: Machine, start: float, end: float, idle: float) -> Gap:
    """`idle` leaves out the set-up and closed time, which do not count towards switching off."""
    off = machine.off_threshold is not None and idle > machine.off_threshold + INSTANT
    return Gap(
        machine.id, start, end, off, machine.switch_energy if off else max(0.0, idle) * machine.idle_power
    )


def setup_energy(machine: Machine, setup: Setup | None, duration: float) -> float:
    return duration * (setup.power if setup and setup.power is not None else machine.idle_power)
