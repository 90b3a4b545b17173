"""Planning again from the middle of a day."""

import math
import time
from collections.abc import Mapping
from random import Random
from typing import Any

import attrs
from deap.base import Toolbox

from irpps_deap.algorithms.recipe import DEFAULT_ALGORITHM, Recipe
from irpps_deap.algorithms.solve import Interrupted, check_goal, check_toolbox, solve
from irpps_deap.dates.limits import constraints_in_numbers
from irpps_deap.dates.points import When, read_flag
from irpps_deap.dates.roles import NOW
from irpps_deap.errors import InputError, WorkerLost, at, require_whole
from irpps_deap.files import PathLike
from irpps_deap.formats.tables.progress import Progress
from irpps_deap.model.results.result import Result, require_result
from irpps_deap.model.shop.commitments import Commitments
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.tariff import Tariff
from irpps_deap.operators.decoding import own_decoder
from irpps_deap.operators.types import types_restored
from irpps_deap.planning import picking
from irpps_deap.replanning.events.entries import Entries, Events, Ids, Updates
from irpps_deap.replanning.goals import goal_notes, goal_of
from irpps_deap.replanning.merged_front import with_history
from irpps_deap.replanning.progress.followed_plan import followed_plan
from irpps_deap.replanning.situation import Situation, assess
from irpps_deap.replanning.stability.freezing import Freeze
from irpps_deap.replanning.stability.pinning import Pins
from irpps_deap.replanning.stability.search import StableSearch
from irpps_deap.replanning.stability.terms import with_stability
from irpps_deap.runtime.budget import Budget
from irpps_deap.runtime.evaluation import needs_judging
from irpps_deap.runtime.process_state import seeded

# The default time limit: so long for each operation that remains, within bounds.
_SECONDS_AN_OPERATION, _LEAST_SECONDS, _MOST_SECONDS = 0.035, 2, 30
# Of a time limit, what the plans that change little get.
_STABLE_SHARE, _MOST_STABLE_SECONDS = 0.4, 10
_BETWEEN_SHARE = (
    0.4  # Where tardiness counts, this comes off the top, for the plans between those and the rest.
)


def replan(
    result: Result,
    now: When,
    *,
    pick: picking.Rule = None,
    progress: Progress | None = None,
    down: Entries = (),
    update_parts: Updates | None = None,
    encoding: str | None = None,
    absent: Entries = (),
    cancel: Ids = (),
    drop: Entries = (),
    hold: Entries = (),
    lift: Ids = (),
    freeze: Freeze | None = None,
    pin: Pins = (),
    tariff: Tariff | None = None,
    shop: Instance | PathLike | None = None,
    overtime: Entries = (),
    redo: Entries = (),
    back: Entries = (),
    takeover: bool = True,
    **settings: Any,
) -> Result:
    """Search for the front of the work that remains at `now`, starting from the plan that `pick` names.

    `progress` is a file or rows of actual times; without it the plan is assumed to have run at midpoint
    times. `down` maps each stopped machine or absent person to the time at which they work again, to None,
    or to (from, until) pairs; `absent` does so for people only. `update_parts` is a parts list, parts, or a
    mapping from ids to fields. `cancel` names parts, `drop` maps parts to features, `hold` maps parts to
    times, and `lift` names those whose holds or stoppages are taken back. Work that starts within
    `freeze` stays as planned, and `pin` keeps operations on a machine. The other keywords go to `solve`; the
    objectives, the risk and the limits default to the result's. An exported list that was filled in is
    progress too, and names its plan itself. `tariff` replaces the shop's, and `shop` all of it but its parts.
    `overtime` maps ids to (from, until) pairs, `redo` maps parts to the step from which they are repeated,
    and `back` maps parts that are outside or resting to the time at which they are back. Without
    `takeover`, paused work waits for its own person.
    """
    require_result(result)
    result.refuse_own_times("replan")
    with at("now"):
        now = read_flag(now, NOW, result.instance, after=result.now)
    if "constraints" in settings:
        settings["constraints"] = constraints_in_numbers(settings["constraints"], result.instance, now)
    events = Events(
        down, absent, update_parts, cancel, drop, hold, lift, tariff, shop, overtime, redo, back, takeover
    )
    followed = followed_plan(result, pick, progress)
    # The old delays stay only as long as work may be held back.
    going_on = result
    if settings.get("delay") is False:
        going_on = attrs.evolve(result, settings={**result.settings, "delay": False})
    situation = assess(going_on, followed.plan, now, progress, events, encoding)
    situation = situation._replace(history=followed.recorded_in(situation.history, result))
    situation, commitments = with_stability(situation, result, followed.plan, freeze, pin)
    settings = {name: value for name, value in settings.items() if value is not None}
    if not settings.keys() & {"time_limit", "generations", "evaluations"}:
        seconds = round(_SECONDS_AN_OPERATION * len(situation.start.schedule))
        settings["time_limit"] = min(_MOST_SECONDS, max(_LEAST_SECONDS, seconds))
    require_whole("seed", settings.setdefault("seed", 1), 0)
    with types_restored():
        return _searched(result, situation, commitments, settings)


def _built(instance: Instance, settings: Mapping[str, Any]) -> tuple[Toolbox | Recipe, Toolbox]:
    """The algorithm as `solve` is to get it, so that it is built only once, and its toolbox."""
    algorithm = toolbox = settings.get("algorithm", DEFAULT_ALGORITHM)
    if not isinstance(algorithm, Toolbox):
        with seeded(int(settings["seed"])):
            toolbox = (recipe := Recipe.of(algorithm)).build(instance, settings.get("parameters", {}))
        algorithm = attrs.evolve(recipe, built=toolbox)
    check_toolbox(toolbox, instance)
    if own_decoder(toolbox):
        raise InputError("cannot replan with a decoder of your own: running work is timed by the shop's rule")
    return algorithm, toolbox


def _searched(
    old: Result, situation: Situation, commitments: Commitments, settings: dict[str, Any]
) -> Result:
    """First for the plans that change little, and from them for the front."""
    remaining, is_free = situation.remaining, commitments == situation.remaining.commitments
    instance = remaining if is_free else remaining.replace(commitments=commitments)
    algorithm, toolbox = _built(instance, settings)
    goal = goal_of(old, toolbox, settings)
    check_goal(goal, instance)
    notes, problem = goal_notes(old, goal, toolbox), toolbox.problem
    if not is_free and needs_judging(toolbox, goal):
        toolbox = _built(remaining, settings)[1]  # Carrying on may break a pin, and is judged all the same.
    settings |= {
        "objectives": goal.objectives,
        "risk": goal.risk,
        "constraints": goal.constraints,
        "delay": goal.delay,
    }
    budget = Budget(*map(settings.get, ("generations", "evaluations", "time_limit")))
    limit, seed = budget.time_limit, Random(int(settings["seed"])).getrandbits(63)
    search, begun = StableSearch(problem, goal, situation.history, situation.start, seed), time.monotonic()
    repeats = not budget.sole_time_limit
    later = (math.inf if limit is None else _BETWEEN_SHARE * limit) if goal.heeds_due_dates else 0
    first = math.inf if limit is None else limit - later
    stable = list(search.plans(min(_MOST_STABLE_SECONDS, _STABLE_SHARE * first) if limit else first, repeats))
    rest = {} if limit is None else {"time_limit": max(first - (time.monotonic() - begun), first / 2)}
    seconds = time.monotonic() - begun

    def completed(found: Result, goes_on: bool = False) -> Result:
        merged, begun = with_history(found, situation, stable, toolbox, goal, notes), time.monotonic()
        if goes_on and later and merged.standings and (more := list(search.between(merged, later, repeats))):
            merged = with_history(found, situation, [*stable, *more], toolbox, goal, notes)
        spent = found.statistics["seconds"] + seconds + time.monotonic() - begun
        return attrs.evolve(
            merged,
            settings={**found.settings, **dict.fromkeys(rest, limit)},
            statistics={**found.statistics, "seconds": round(spent, 3)},
        )

    settings |= {**rest, "algorithm": algorithm}
    try:
        found = solve(instance, start=[situation.start, *stable], **settings)
    except Interrupted as interruption:
        raise Interrupted(completed(interruption.result)) from None
    except WorkerLost as loss:
        if loss.result:
            loss.result = completed(loss.result)
        raise
    try:
        return completed(found, goes_on=True)
    except KeyboardInterrupt:
        raise Interrupted(completed(found)) from None
