"""`learn`, and what it found."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from attrs import frozen

from irpps_deap.dates.origin import Origin, with_origin
from irpps_deap.errors import InputError, shown
from irpps_deap.learning.measurements import Measurement, Measurements, Source
from irpps_deap.learning.ranges import enough, plausible, proposed
from irpps_deap.model.interval import Interval
from irpps_deap.model.shop.entities import Operation, Option
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.text import counted, interval_text, listed, text_table, time_text
from irpps_deap.model.tolerances import ROUNDING


class LearnedRange(NamedTuple):
    operation: str
    option: Option  # With the old range.
    times: tuple[float, ...]
    new: Interval

    @property
    def held(self) -> int:
        low, high = self.option.time
        return sum(low - ROUNDING <= time <= high + ROUNDING for time in self.times)


@frozen(repr=False)
class Learning:
    """`instance` is the shop with the proposed ranges."""

    instance: Instance
    coverage: float
    ranges: tuple[LearnedRange, ...]
    notes: tuple[str, ...]

    def _where(self, one: LearnedRange) -> str:
        there = [o for o in self.instance.operation[one.operation].options if o.machine == one.option.machine]
        details = [one.option.id] if one.option.id else one.option.staff if len(there) > 1 else ()
        return f"{one.operation} on {one.option.machine}" + f" ({listed(details, 2)})" * bool(details)

    def __repr__(self) -> str:
        unit, least = self.instance.units.get("time", ""), enough(self.coverage)
        rows = [["operation", "times", f"range{f' ({unit})' * bool(unit)}", "held", "proposed", ""]]
        for one in self.ranges:
            figures = str(len(one.times)), interval_text(one.option.time), f"{one.held / len(one.times):.0%}"
            rows.append(
                [self._where(one), *figures, interval_text(one.new), "few" * (len(one.times) < least)]
            )
        return "\n".join([*[text_table(rows), ""] * bool(self.ranges), *self.notes])


def _notes(ranges: list[LearnedRange], shop: Instance, coverage: float) -> Iterator[str]:
    if not (count := sum(len(one.times) for one in ranges)):
        yield "No time could be used, so every range stays as it is."
        return
    yield (
        f"The old ranges held {sum(one.held for one in ranges) / count:.0%} of the times, counted in open "
        f"time. The proposed ones are to hold {100 * coverage:g}%."
    )
    if few := sum(len(one.times) < enough(coverage) for one in ranges):
        yield (
            f"Marked 'few', with under {enough(coverage)} measurements, and so kept near the old one: "
            f"{counted(few, 'range')}."
        )
    if unmeasured := sum(len(one.options) for one in shop.operations) - len(ranges):
        yield f"Not measured, and so unchanged: {counted(unmeasured, 'range')}."


def learn(
    instance: Instance,
    *records: Source,
    coverage: float = 0.8,
    encoding: str | None = None,
    origin: Origin | None = None,
) -> Learning:
    """Compare a shop's ranges with how long work took, and propose ranges that hold `coverage` of the times.

    A record is a replan or its file, a filled-in list, or a table of operation, machine and either time, or
    start and end: a file, a pandas frame or mappings. `origin` is that of the lists, if it is not the shop's.
    """
    if not isinstance(instance, Instance):
        raise InputError("expected a shop; read a file with load_instance first")
    if not isinstance(coverage, float) or not 0.5 <= coverage <= 0.99:
        raise InputError(f"coverage: expected a share from 0.5 to 0.99, not {shown(coverage)}")
    read = Measurements(with_origin(instance.replace(parts=()), origin) if origin else instance, encoding)
    for record in records:
        read.read(record)
    of_option = defaultdict[tuple[str, int], list[Measurement]](list)
    for (name, indices), found in read.found.items():
        for index in indices:
            of_option[name, index] += found
    ranges, odd = list[LearnedRange](), dict[str, None]()

    def learned(operation: Operation, index: int, option: Option) -> Option:
        every = of_option[operation.id, index]
        low, high = plausible([one.time for one in every], option.time)
        for time, label in (one for one in every if not low <= one.time <= high):
            odd[
                f"{time_text(time, instance.units)} for {shown(operation.id)}{f' ({label})' * bool(label)}"
            ] = None
        if times := tuple(one.time for one in every if low <= one.time <= high):
            ranges.append(LearnedRange(operation.id, option, times, proposed(times, option.time, coverage)))
        return option.replace(time=ranges[-1].new) if times else option

    operations = [
        one.replace(options=[learned(one, *pair) for pair in enumerate(one.options)])
        for one in instance.operations
    ]
    notes = list(_notes(ranges, instance, coverage))
    if odd:
        notes.append(f"Left out as far from the others, like a forgotten clock-out: {listed(odd, 5)}.")
    notes += [
        f"Left out, {cause}: {counted(count, 'operation')}."
        for cause, count in read.left_out.items()
        if count
    ]
    try:
        return Learning(instance.replace(operations=operations), coverage, tuple(ranges), tuple(notes))
    except InputError as error:
        raise InputError(f"with the proposed ranges, {error}") from None
