"""Adding to a situation what keeps its replan steady: weights of changes, rush orders, pins and a freeze."""

import attrs

from irpps_deap.errors import at
from irpps_deap.model.commitments import Commitments
from irpps_deap.model.goal import OBJECTIVES
from irpps_deap.model.history import Step, step_of
from irpps_deap.model.replay import replay
from irpps_deap.model.result import Result
from irpps_deap.model.schedule import Solution
from irpps_deap.model.text import counted
from irpps_deap.model.wall_clock import moment_text
from irpps_deap.replanning.carry_on import moved_to
from irpps_deap.replanning.freezing import Freeze, commitments_of, frozen_steps, frozen_until
from irpps_deap.replanning.pinning import Pins, read_pins
from irpps_deap.replanning.situation import Situation
from irpps_deap.replanning.weights import change_weights, promised_scores, rush_orders


def steadied(
    situation: Situation, result: Result, plan: Solution, freeze: Freeze | None, pin: Pins
) -> tuple[Situation, Commitments]:
    """The situation's `start` then keeps the commitments."""
    remaining, history, start = situation
    before, notes, steps = result.history, list[str](), [step_of(row) for row in start.schedule]
    pinned = read_pins(pin, before.pinned if before else (), remaining, steps, notes)
    if pinned:
        machine_of = {one[:3]: one[3] for one in pinned}
        steps = [moved_to(remaining, step, machine_of.get(step[:3], step[3])) for step in steps]
        start = replay(remaining, steps, OBJECTIVES)
    frozen, until = list[Step](), None
    if freeze is not None:
        with at("freeze"):
            until = frozen_until(freeze, remaining, history.now)
        positions = set(frozen_steps(remaining, history.followed, start, until))
        frozen = [step for position, step in enumerate(steps) if position in positions]
        steps = frozen + [step for position, step in enumerate(steps) if position not in positions]
        start = replay(remaining, steps, OBJECTIVES)
        notes.append(f"Frozen until {moment_text(until, remaining)}: {counted(len(frozen), 'operation')}.")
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
    return Situation(remaining, history, start), commitments_of(remaining, steps, len(frozen), pinned)
