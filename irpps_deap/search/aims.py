"""Search directions: at the ends of the archive, at its gaps, and just past its points."""

import math
from collections.abc import Iterable
from random import Random
from typing import NamedTuple

import moocore
import numpy as np

from irpps_deap.kernels.problem import Problem
from irpps_deap.kernels.shop import Shop
from irpps_deap.model.goals.goal import Goal
from irpps_deap.model.interval import score
from irpps_deap.operators.judged_plan import option_values
from irpps_deap.search.kernels.aim import AIM_RECORD, BILL, COST, ENERGY, MAKESPAN, PRICED, Aim
from irpps_deap.search.tuning import AIMING

# A heading that is listed twice is twice as likely.
_INNER_HEADINGS = ("blend", "gap", "gap", "gap", "gap", "step")


def unpriced(goal: Goal) -> list[str]:
    """What counts in a goal, and has no price in the compiled moves."""
    return [*goal.own, *sorted(goal.counted.difference(PRICED, goal.own))]


def is_unseen(goal: Goal) -> bool:
    """Whether the compiled search cannot see all that counts."""
    # Of several sums over options it sees only a blend, which hides their limits and the dents of the front.
    is_blend = len({"cost", *goal.sums} & goal.counted) > 1
    return goal.calls_python or is_blend or len(unpriced(goal)) > len(goal.sums)


def aim_rows(goal: Goal, names: Iterable[str]) -> list[int]:
    """An aim has a row for each priced objective, and then for each of the goal's others."""
    rows = {name: row for row, name in enumerate([*PRICED, *unpriced(goal)])}
    return [rows[name] for name in names]


def make_aim(
    goal: Goal, weights: np.ndarray, caps: np.ndarray | float = 0, excess: np.ndarray | float = 0
) -> Aim:
    aim, rows = np.zeros(len(PRICED) + len(unpriced(goal)), AIM_RECORD), aim_rows(goal, goal.objectives)
    aim["weight"][rows], aim["cap"][rows], aim["excess"][rows], aim["limit"] = weights, caps, excess, np.inf
    aim["high_share"] = score(0, 1, goal.risk)
    for row, limit in zip(aim_rows(goal, (limit.objective for limit in goal.limits)), goal.limits):
        aim["limit"][row] = min(aim["limit"][row], limit.most)
    return aim


def aim_costs(aim: Aim, goal: Goal, scores: np.ndarray) -> np.ndarray:
    """What each row of scores costs under an aim."""
    terms = aim[aim_rows(goal, goal.objectives)]
    return (scores * terms["weight"] + np.maximum(0, scores - terms["cap"]) * terms["excess"]).sum(axis=1)


def _natural_tardiness(problem: Problem) -> float:
    """A scale that is there even when nothing is late: each due part is delayed as by chance."""
    shop = problem.shop
    delay = shop.options["high"].mean() * math.sqrt(problem.size) if problem.size else 0.0
    return float(delay * shop.parts["priority"] @ np.isfinite(shop.parts["due"]))


def _without_tails(scores: np.ndarray) -> np.ndarray:
    """A front without the plans that give up much for next to nothing."""
    points = scores / np.where(np.ptp(scores, axis=0) > 0, np.ptp(scores, axis=0), 1)
    return scores[moocore.is_nondominated(points + AIMING.tails * points.sum(axis=1, keepdims=True))]


class Compass:
    """Draws aims for the front that has these scores."""

    def __init__(self, problem: Problem, goal: Goal, scores: np.ndarray, rng: Random) -> None:
        self._goal, self._scores, self._rng = goal, scores, rng
        core = _without_tails(scores)
        # A front that is flat in one objective still needs a scale for it.
        late = (
            AIMING.late
            * _natural_tardiness(problem)
            * np.array([name == "tardiness" for name in goal.objectives])
        )
        least = np.maximum(AIMING.least_span * np.abs(scores).max(axis=0), late)
        self._span = np.maximum(core.max(axis=0) - scores.min(axis=0), least)
        self._span[self._span <= 0] = 1
        self._points, self._core = ((one - scores.min(axis=0)) / self._span for one in (scores, core))
        self._covered = self._core
        # Objectives that rise and fall together share one weight.
        centred = self._core - self._core.mean(axis=0)
        centred /= np.maximum(1e-12, np.linalg.norm(centred, axis=0))
        self._shares = 1 / np.maximum(1, np.maximum(0, centred.T @ centred).sum(axis=0))

    @property
    def headings(self) -> tuple[str, ...]:
        """The kinds of aim. An objective's name stands for its end of the front."""
        return self._goal.objectives + (_INNER_HEADINGS if len(self._span) > 1 else ())

    def draw(self, heading: str) -> Aim:
        """An aim under which a cost of 1 is about the length of the front."""
        if heading in self._goal.objectives:
            return self._end(heading)
        return {"blend": self._blend, "gap": self._gap, "step": self._step}[heading]()

    def _end(self, objective: str) -> Aim:
        """The other objectives only break ties."""
        weights = AIMING.ties.draw(self._rng) * self._varied(AIMING.blend_spread) * self._shares
        weights[self._goal.objectives.index(objective)] = 1
        return self._aim(weights)

    def _aim(self, weights: np.ndarray, caps: np.ndarray | float = 0, excess: np.ndarray | float = 0) -> Aim:
        scale = self._span * (weights + excess / 2).sum()
        return make_aim(self._goal, weights / scale, caps, excess / scale)

    def _varied(self, spread: float) -> np.ndarray:
        return np.exp([self._rng.gauss(0, spread) for _ in self._span])

    def _weights_at(self, point: np.ndarray, flattening: float = AIMING.flattening) -> np.ndarray:
        """The trade-off that a convex front has at a point."""
        return self._varied(AIMING.local_spread) * self._shares / (point + flattening)

    def _gain(self, point: np.ndarray) -> float:
        """The hypervolume that a point would add to the plans, and to the places that are aimed at."""
        shaded, corner = np.maximum(self._covered, point), np.full(len(point), 1.1)
        shaded = shaded[moocore.is_nondominated(shaded)]
        return float(np.prod(corner - point) - moocore.hypervolume(shaded, ref=corner))

    def _opening(self, tries: int) -> np.ndarray:
        """Of some places between two plans and a little ahead of the front, the one that would add most."""
        count = len(self._core)
        pairs = np.array([[self._rng.randrange(count) for _ in "ab"] for _ in range(tries)])
        middles = self._core[pairs].mean(axis=1)
        behind = np.maximum(0, (middles[:, None] - self._core).min(axis=2).max(axis=1))
        chosen = max(np.maximum(0, middles - behind[:, None] - AIMING.lead), key=self._gain)
        self._covered = np.vstack((self._covered, chosen))
        return chosen

    def _blend(self) -> Aim:
        """A weighted sum."""
        return self._aim(self._weights_at(self._opening(AIMING.blends), AIMING.blend_flattening))

    def _gap(self) -> Aim:
        """Caps lead into the dents of a front, which no weighted sum does."""
        weights = self._weights_at(point := self._opening(AIMING.gaps))
        return self._aim(
            weights / 2, self._scores.min(axis=0) + (point + AIMING.lead / 2) * self._span, weights
        )

    def _step(self) -> Aim:
        """Push one objective of a plan a little further, while the others are held or, by chance, let go."""
        chosen, pushed = self._rng.randrange(len(self._points)), self._rng.randrange(len(self._span))
        weights, caps = self._weights_at(self._points[chosen]), self._scores[chosen].copy()
        excess = weights * [self._rng.choice((0, 1, 1)) for _ in weights]
        caps[pushed] -= (
            self._rng.uniform(0, AIMING.step) * self._span[pushed] * self._rng.choice(AIMING.step_scales)
        )
        excess[pushed] = weights[pushed]
        return self._aim(weights / 2, caps, excess)


class Folded(NamedTuple):
    shop: Shop
    aim: Aim  # A row for each priced objective.
    columns: np.ndarray  # Which of those rows the scores in `known` belong to.
    known: np.ndarray


def _priced(problem: Problem, shop: Shop, goal: Goal, shares: dict[str, float]) -> Shop:
    """The shop in which the cost of a plan is this blend of its true cost and the declared sums."""
    options, machines = shop.options.copy(), shop.machines.copy()
    people = shop.rules.people.copy()
    for column in (options["fee"], options["fee_high"], options["rate"], machines["rate"], people["rate"]):
        column *= shares.get("cost", 0.0)
    for name, objective in goal.sums.items():
        low, high = option_values(problem, objective).T
        options["fee"] += shares[name] * low
        options["fee_high"] += shares[name] * high
    return shop._replace(options=options, machines=machines, rules=shop.rules._replace(people=people))


def folded(problem: Problem, goal: Goal, aim: Aim, known: np.ndarray) -> Folded:
    """Declared sums ride on the cost, which is a sum over options too. Other own objectives are left out."""
    terms, scores = aim[: len(PRICED)].copy(), dict(zip(goal.objectives, known.T))
    shop, money = (
        problem.job_shop if goal.delays else problem.shop,
        [*(["cost"] if "cost" in goal.counted else []), *goal.sums],
    )
    if goal.sums:
        rows = aim[aim_rows(goal, money)]
        # One keeps its cap and its limit. Several can only be blended.
        shares = (rows["weight"] + rows["excess"] / 2).tolist() if len(money) > 1 else [1.0]
        shop, terms[COST] = _priced(problem, shop, goal, dict(zip(money, shares))), rows[0]
        if len(money) > 1:
            terms[COST] = 1, 0, 0, np.inf, 0, score(0, 1, goal.risk), 0
        scores["cost"] = sum(weight * scores.get(name, 0) for name, weight in zip(money, shares))
    if not goal.counts_bill:
        shop = shop._replace(rules=shop.rules._replace(prices=shop.rules.prices[:0]))
    weights = terms["weight"] + terms["excess"] / 2
    terms["carried"][ENERGY] = shop.rules.timing[0]["mean_price"] * weights[BILL]
    terms["carried"][MAKESPAN] = shop.rules.base_power * (weights + terms["carried"])[ENERGY]
    names = [name for name in scores if name in PRICED and name not in goal.own]
    # A plan that is dominated on what the search can see may still be good on what it cannot.
    rows_known = 0 if is_unseen(goal) else len(known)
    visible = np.array([scores[name][:rows_known] for name in names]).reshape(len(names), rows_known).T
    return Folded(shop, terms, np.array([PRICED.index(name) for name in names], np.int64), visible)
