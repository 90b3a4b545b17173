"""What keeps a replan stable: the weights of changes, old promises, rush orders, pins and a freeze."""

from collections import defaultdict
from collections.abc import Sequence
from operator import itemgetter

import attrs
from immutabledict import immutabledict

from irpps_deap.dates.showing import moment_text
from irpps_deap.errors import at, shown
from irpps_deap.model.plans.rows import Solution
from irpps_deap.model.results.changes import changed_positions
from irpps_deap.model.results.history import History, Step, person_of, step_of
from irpps_deap.model.results.lateness import tardiness_of
from irpps_deap.model.results.result import Result
from irpps_deap.model.shop.commitments import Commitments
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.text import counted
from irpps_deap.model.tolerances import exceeds
from irpps_deap.replanning.carry_on import as_a_plan, moved_to, with_old_delays
from irpps_deap.replanning.situation import Situation
from irpps_deap.replanning.stability.freezing import (
    Freeze,
    ahead_of_time_pin,
    commitments_of,
    frozen_steps,
    frozen_until,
)
from irpps_deap.replanning.stability.pinning import Pins, read_pins, read_times

# The weight of the old plan's last operation, beside its next one's.
_LAST_WEIGHT = 1 / 8


def change_weights(history: History, old: Solution, start: Solution) -> tuple[float, ...]:
    """For each step that was being followed: 1 if it was next, and less the later it was to start.

    A change that `start` makes too is forced, and weighs nothing.
    """
    starts: dict[tuple[str, ...], list[float]] = defaultdict(list)
    for row in old.schedule:
        starts[row.part, row.feature].append(row.start.centre)
    # What is left of a repair is its end. Work from before the old plan is overdue.
    times = [
        max(history.now, starts[step[:2]].pop() if starts[step[:2]] else 0)
        for step in reversed(history.followed)
    ][::-1]
    first, last = min(times, default=0), max(times, default=0)
    weights = [round(_LAST_WEIGHT ** ((time - first) / (last - first or 1)), 3) for time in times]
    for positions in changed_positions(history.followed, start.schedule):
        for position in positions:
            weights[position] = 0.0
    return tuple(weights)


def promised_scores(result: Result, old: Solution, remaining: Instance) -> dict[str, float]:
    """What the old plan gave for the parts that still have work, by their due dates of then."""
    rows = tuple(row for row in old.schedule if remaining.part[row.part].defects)
    tardiness, risk = tardiness_of(result.instance, Solution({}, rows)), result.goal.risk
    return {"makespan": old.objectives["makespan"].score(risk), "tardiness": tardiness.score(risk)}


def rush_orders(before: History | None, old: Instance, remaining: Instance) -> tuple[str, ...]:
    """The parts with a due date that is new or brought forward. With a priority above 1, they stay such."""

    def is_rush(name: str, due: float, priority: float) -> bool:
        was = old.part[name].due if name in old.part else None
        return was is None or due < was or bool(before and name in before.rush and priority > 1)

    return tuple(
        part.id
        for part in remaining.parts
        if part.due is not None
        and part.defects
        and part.priority
        and is_rush(part.id, part.due, part.priority)
    )


def _with_first(plan: Solution, first: Sequence[int]) -> list[Step]:
    return [step_of(plan.schedule[index]) for index in dict.fromkeys([*first, *range(len(plan.schedule))])]


def _on_shift(instance: Instance, step: Step, machine: str, time: float) -> str | None:
    """Of those who can do a step on a machine, whoever can begin soonest from a time on."""
    able = (who for option, who in instance.choices[step[2]] if option.machine == machine)
    return min(able, key=lambda who: (instance.hours(machine, who).work(time, 0)[0], who != person_of(step)))


def with_stability(
    situation: Situation, result: Result, plan: Solution, freeze: Freeze | None, pin: Pins
) -> tuple[Situation, Commitments]:
    """The situation's `start` then keeps the commitments."""
    remaining, history, start, _ = situation
    before, notes, steps = result.history, list[str](), [step_of(row) for row in start.schedule]
    pin, times = read_times(pin, before, remaining, history.now)
    pinned = read_pins(pin, before.pinned if before else (), remaining, steps, notes)
    times = {key: time for key, time in times.items() if any((one[0], one[2]) == key for one in pinned)}
    if times:
        history = attrs.evolve(history, not_before={**history.not_before, **times}, timed=tuple(times))
        remaining = remaining.replace(
            commitments=remaining.commitments._replace(not_before=immutabledict(history.not_before))
        )

    def kept(steps: Sequence[Step], count: int) -> Solution:
        plan = as_a_plan(
            remaining.replace(commitments=commitments_of(remaining, steps, count, pinned)), steps
        )
        return with_old_delays(remaining, plan, situation.start, history.now)

    if pinned:
        place_of = {one[:3]: one[3:] for one in pinned}
        for step in (one for one in steps if (one[0], one[2]) in times and len(place_of[one[:3]]) == 1):
            (machine,) = place_of[step[:3]]
            place_of[step[:3]] = machine, _on_shift(remaining, step, machine, times[step[0], step[2]])
        start = kept([moved_to(remaining, step, *place_of.get(step[:3], step[3:4])) for step in steps], 0)
    count, until = 0, None
    if freeze is not None:
        with at("freeze"):
            until = frozen_until(freeze, remaining, history.now)
        count = len(first := frozen_steps(remaining, history.followed, start, until))
        start = kept(_with_first(start, first), count)
        notes.append(f"Frozen until {moment_text(until, remaining)}: {counted(count, 'operation')}.")
    for key, time in sorted(times.items(), key=itemgetter(1)):
        position = next(index for index, row in enumerate(start.schedule) if (row[0], row[2]) == key)
        count = len(
            first := list(
                dict.fromkeys([*range(count), *ahead_of_time_pin(remaining, start, position, time)])
            )
        )
        start = kept(_with_first(start, first), count)
        begins = next(row.start.high for row in start.schedule if (row[0], row[2]) == key)
        late = f", but may not be able to start before {moment_text(begins, remaining)}" * exceeds(
            begins, time
        )
        notes.append(
            f"{shown(key[1])} of part {shown(key[0])} is pinned to {moment_text(time, remaining)}{late}."
        )
    frozen = list(map(step_of, start.schedule[:count]))  # With the batch numbers that every plan gives them.
    history = attrs.evolve(
        history,
        notes=(*history.notes, *notes),
        weights=change_weights(history, plan, start),
        promised=promised_scores(result, plan, remaining),
        rush=rush_orders(before, before.instance if before else result.instance, remaining),
        frozen=tuple(frozen),
        frozen_until=until,
        pinned=pinned,
    )
    return Situation(remaining, history, start), commitments_of(
        remaining, start.schedule, len(frozen), pinned
    )
