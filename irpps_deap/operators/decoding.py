"""The alias `decode`, and the plans that a user's own gives."""

from collections.abc import Callable, Iterable
from types import SimpleNamespace
from typing import Any

from irpps_deap.errors import InputError, InvalidPlan, at, shown
from irpps_deap.kernels.problem import Problem
from irpps_deap.model.goals.own import name_of
from irpps_deap.model.interval import Interval
from irpps_deap.model.plans.own_times import measured
from irpps_deap.model.plans.rows import Row, Solution
from irpps_deap.operators.types import Chromosome, clone

Decoder = Callable[[Chromosome], Iterable[Row]]


def decode(individual: Chromosome, problem: Problem) -> tuple[Row, ...]:
    """The semi-active schedule of a valid individual, in dispatch order."""
    return problem.schedule(problem.rows(individual.genes)[0])


def own_decoder(toolbox: Any) -> Decoder | None:
    alias = getattr(toolbox, "decode", None)
    return None if getattr(alias, "func", None) is decode else alias


def decoder_name(decoder: Decoder) -> str:
    return name_of(getattr(decoder, "func", decoder))


class DecoderLookup:
    """Lets `evaluate` see a decoder that is registered later, and takes only that along to a worker."""

    def __init__(self, toolbox: Any) -> None:
        self.toolbox = toolbox

    def __getstate__(self) -> dict[str, Any]:
        return {"toolbox": SimpleNamespace(decode=own_decoder(self.toolbox))}


def _with_intervals(row: Any) -> Row:
    if not isinstance(row, Row):
        raise InputError(f"expected Rows, such as row._replace(end=...), not {shown(row)}")
    if type(row.start) is Interval and type(row.end) is Interval:
        return row
    return row._replace(start=Interval.of(row.start), end=Interval.of(row.end))


def decoded(decoder: Decoder, individual: Chromosome, problem: Problem) -> Solution:
    """With all built-in objectives. The decoder gets a copy, so it cannot change what is scored."""
    rows = decoder(clone(individual))
    rows = list(rows) if isinstance(rows, Iterable) else [rows]
    with at("toolbox.decode"):
        try:
            return measured(problem.instance, list(map(_with_intervals, rows)))
        except InvalidPlan as fault:
            raise InputError(str(fault)) from None
