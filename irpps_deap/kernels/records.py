"""The record types of the flat arrays. `first_x` and `xs` give a run of rows in the array of x."""

from typing import Any

import numpy as np

# Casts in compiled code. Numba makes a float of a mix of the two, and tests a signed index for being
# negative.
signed: Any = np.int64
unsigned: Any = np.uint64


def record(whole: str = "", real: str = "", index: str = "") -> np.dtype:
    """A record type with these fields. An `index` is unsigned, which spares a test at each use."""
    kinds = (whole, "i4"), (index, "u4"), (real, "f8")
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


def extended(base: np.dtype, more: np.dtype) -> np.dtype:
    return np.dtype([(name, kind[name]) for kind in (base, more) for name in kind.names or ()], align=True)


MACHINE_RECORD = record(real="idle_power off_threshold switch_energy rate")
# A `unit` is a set of parts that waiting ties together, and goes by the number of one of them.
PART_RECORD = record("first_gene genes first_source sources first_follower followers unit", "due priority")
DEFECT_RECORD = record("part first_gene genes first_route routes first_before befores first_after afters")
# A frozen gene is the `turn`th of every plan, counted from 1. Any other has 0.
GENE_RECORD = record("part defect step turn")
ROUTE_RECORD = record("first_step steps")
STEP_RECORD = record("operation first_option options")

# How an operation leaves its machine (`family`) and its part (`place`, `rest`).
LEAVES = record(real="rest_low rest_high", index="family place")
# `hours` are those of the machine and the person together, and `room` is the open stretch needed to begin.
NEEDS = record(real="room", index="hours machine_hours setup_row")
# One for each machine and person that can do an operation; `twins` differ only in the person. `machine` and
# `person` are clocks. It costs `fee`, or `fee_high` in the high replay, and `rate` for each unit of time. A
# fixed step has copies of the options left to it; `original` is the first row of its kind.
OPTION_RECORD = extended(
    record("machine person first_twin twins original", "low high power fee fee_high rate"),
    extended(LEAVES, NEEDS),
)
# When and how a machine, a person or a part is free. A part has `sources` until its first operation.
CLOCK_RECORD = extended(
    record("used hours first_source sources", "end_low end_high load_low load_high"),
    LEAVES,
)
