"""The ways in which a task may search, each a short sequence of the compiled searches.

Each serves every shop. Which of them a run uses depends on its goal, and on what the shop leaves to choose.
"""

from collections.abc import Callable
from random import Random

from irpps_deap.kernels.problem import Problem
from irpps_deap.model.goals.goal import Goal
from irpps_deap.search.annealing import anneal, fill_gaps, sort_by_start
from irpps_deap.search.balancing import balance
from irpps_deap.search.climber import Climber
from irpps_deap.search.dispatching import redispatch
from irpps_deap.search.kernels.aim import ENERGY, MAKESPAN, MAX_LOAD
from irpps_deap.search.path_search import shorten
from irpps_deap.search.simplified_plan import traits_of
from irpps_deap.search.tuning import ANNEALING, BALANCING, DISPATCHING, PACING, TABU

_OF_PARTS = {"tardiness", "flow_time"}


def is_about_time(goal: Goal) -> bool:
    """Whether the parts' ends alone decide, so that any machine that serves them will do."""
    return goal.counted <= {"makespan", *_OF_PARTS} and not goal.constraints


def _tabu_share(climber: Climber, usual: float) -> float:
    """What the tabu search gets of some work: all, if nothing that counts escapes it."""
    traits = traits_of(climber.problem)
    return 1 if traits.is_exact and climber.goal.counted == {"makespan"} else usual * traits.has_network


def tabu(climber: Climber, work: float, rng: Random) -> None:
    """Tabu search on the critical paths, and then a polish for all that it does not see."""
    share = _tabu_share(climber, TABU.share_with_delays if climber.goal.delays else TABU.share)
    if share:
        climber.hurry()
        shorten(climber, share * work, rng)
    if share < 1:
        (retime if climber.goal.delays else polish)(climber, (1 - share) * work, rng)


def polish(climber: Climber, work: float, rng: Random) -> None:
    """Cold annealing, mostly of routes and machines."""
    anneal(climber, ANNEALING.polish, work, rng)


def retime(climber: Climber, work: float, rng: Random) -> None:
    """Annealing, mostly of the times until which work is held back."""
    anneal(climber, ANNEALING.retime, work, rng)


def resequence(climber: Climber, work: float, rng: Random) -> None:
    """Warm annealing, mostly of the order."""
    anneal(climber, ANNEALING.resequence, work, rng)


def pool(climber: Climber, work: float, rng: Random) -> None:
    """Annealing in which each operation takes whoever of its people is free, so that none has a queue."""
    anneal(climber, ANNEALING.pool, work, rng, names_people=True)


def parts(climber: Climber, work: float, rng: Random) -> None:
    """Annealing in which operations fill gaps, so that whole parts can move; and then a polish.

    Jobs keep the places that the list gives them, and move by heat alone.
    """
    if climber.jobs:
        anneal(climber, ANNEALING.jobs, ANNEALING.heating * work, rng)
        climber.load(climber.best)
        return polish(climber, (1 - ANNEALING.heating) * work, rng)
    sort_by_start(climber)
    fill_gaps(climber, ANNEALING.parts, ANNEALING.filling * work, rng)
    polish(climber, (1 - ANNEALING.filling) * work, rng)


def _settle(climber: Climber, work: float, rng: Random) -> None:
    """Mend the sequence after routes and machines have changed."""
    scores, slopes = climber.figures()[0], climber.slopes()
    waiting, idle = (
        slopes[MAKESPAN] * (scores[MAKESPAN] - scores[MAX_LOAD]),
        slopes[ENERGY] * climber.idle_energy().mean(),
    )
    # Across closed time, what shortens the simplified plan mostly upsets the other objectives.
    pays = waiting > TABU.waiting * idle and len(climber.shop.rules.hours) == 1
    share = _tabu_share(climber, TABU.share_in_settling * pays)
    if share:
        shorten(climber, TABU.with_old_options * share * work, rng, keeps_options=True)
        shorten(climber, (1 - TABU.with_old_options) * share * work, rng, keeps_options=share < 1)
    if share < 1:
        anneal(climber, ANNEALING.settling, (1 - share) * work, rng)


def rebalance(climber: Climber, work: float, rng: Random) -> None:
    """Chains of reassignments, and then the order is mended."""
    climber.hurry()
    balance(climber, BALANCING.share * work, BALANCING.rebalance_heat.draw(rng), rng)
    _settle(climber, (1 - BALANCING.share) * work, rng)


def rebuild(climber: Climber, work: float, rng: Random) -> None:
    """A new plan: brief balancing, the best of many dispatching rules, and then the order is mended."""
    share = BALANCING.long_share if climber.problem.size > BALANCING.long_genes else BALANCING.first_share
    climber.hurry()
    balance(climber, share * work, BALANCING.rebuild_heat.draw(rng), rng)
    redispatch(climber, DISPATCHING.share * work, rng)
    _settle(climber, (1 - DISPATCHING.share) * work, rng)


STRATEGIES: dict[str, Callable[[Climber, float, Random], None]] = {
    **{one.__name__: one for one in (tabu, polish, resequence, rebalance, rebuild, parts, pool, retime)},
    "blocks": tabu,
}


def suited_strategies(problem: Problem, goal: Goal) -> tuple[str, ...]:
    """Those that can gain something. One that is listed twice is twice as likely."""
    traits, counts_parts = traits_of(problem), bool(goal.counted & _OF_PARTS)
    has_routes = (problem.shop.defects["routes"] > 1).any()
    has_choice = traits.flexibility > 1 or has_routes or problem.shop.steps["batches"].any()
    is_tabu_enough = traits.is_exact and goal.counted == {"makespan"}
    # On a long plan, a move that is replayed costs too much beside balancing and dispatching.
    rebuilds = 0 if is_about_time(goal) else min(PACING.most_rebuilds, problem.size // PACING.genes_a_rebuild)
    on_fronts = 1 if is_about_time(goal) else PACING.front_chances
    counts_energy = "energy" in goal.counted or goal.counts_bill
    counts_end = "makespan" in goal.counted or (counts_energy and problem.shop.rules.base_power > 0)
    chances = {
        "tabu": (counts_end and traits.has_network)
        * (1 if has_routes or len(goal.counted) > 1 else PACING.tabu_chances),
        "polish": (not is_tabu_enough) * on_fronts,
        "resequence": (not is_tabu_enough or traits.flexibility > 1) * on_fronts,
        "rebalance": has_choice * (1 if counts_parts else on_fronts),
        "rebuild": has_choice * (1 + rebuilds + counts_parts),
        "parts": counts_parts * (PACING.front_chances if is_about_time(goal) else 1)
        + round(PACING.blocking_chances * traits.blocking),
        "retime": (goal.delays and counts_energy) * PACING.front_chances,
        "pool": (is_about_time(goal) and not problem.shop.rules.has_jobs and not goal.delays)
        * round((traits.people - 1) ** 2 / 2),
    }
    return tuple(name for name, count in chances.items() for _ in range(int(count)))
