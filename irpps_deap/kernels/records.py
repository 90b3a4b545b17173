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


# The times at which parts have left a machine with a `buffer` stand in the yard from `first_leaving` on.
MACHINE_RECORD = record("outside buffer first_leaving", "idle_power off_threshold switch_energy rate")
UNLIMITED = 2**30  # As a buffer.
# A `unit` is a set of parts that waiting ties together, and goes by the number of one of them. `steps` is
# the number of a part's operations, or -1 if that depends on its routes.
PART_RECORD = record(
    "first_gene genes first_source sources first_follower followers unit steps", "due priority size"
)
DEFECT_RECORD = record("part first_gene genes first_route routes first_before befores first_after afters")
# A frozen gene is the `turn`th of every plan, counted from 1. Any other has 0. With `joins` it is frozen in
# a batch. A step's crew is chosen by `helpers` more genes, which are always dormant and have `picks` values.
GENE_RECORD = record("part defect step turn joins first_helper helpers picks")
ROUTE_RECORD = record("first_step steps")
# With `batches`, a gene adds `options` to its value to join the batch of the gene before it.
STEP_RECORD = record("operation first_option options batches")

# How an operation leaves its machine (`family`) and its part (`place`, `rest`).
LEAVES = record(real="rest_low rest_high", index="family place")
# `hours` are those of the machine and the person together, and `room` is the open stretch needed to begin.
NEEDS = record(real="room", index="hours machine_hours setup_row")
# Options of one `kind` can share a batch, and those of one `sort` have one family. `capacity` is negative on
# a machine without one. Work goes on in `alone_hours` once it is no longer `attended`, and a set-up by hand
# in `setter_hours`. A helper comes from each of its `lists`.
JOB = record(
    "kind sort unbroken first_list lists members", "capacity attended", index="alone_hours setter_hours"
)
# One for each machine and person that can do an operation; `twins` differ only in the person. `machine` and
# `person` are clocks. It costs `fee`, or `fee_high` in the high replay, and `rate` for each unit of time. A
# fixed step has copies of the options left to it; `original` is the first row of its kind. It starts at
# `earliest` or later.
OPTION_RECORD = extended(
    record("machine person first_twin twins original", "low high power fee fee_high rate earliest"),
    extended(extended(LEAVES, NEEDS), JOB),
)
# When and how a machine, a person or a part is free. A part has `sources` until its first operation.
CLOCK_RECORD = extended(
    record("used hours first_source sources", "end_low end_high load_low load_high"),
    LEAVES,
)
