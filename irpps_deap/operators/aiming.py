"""Search directions: at the ends of the archive, at its gaps, and just past its points."""

from collections.abc import Iterable
from random import Random

import numpy as np

from irpps_deap.kernels.search.aim import AIM_RECORD, Aim
from irpps_deap.model.goal import OBJECTIVES, Goal
from irpps_deap.operators.tuning import AIMING

# A heading that is listed twice is twice as likely.
_INNER_HEADINGS = ("blend", "gap", "gap", "step", "step")


def aim_rows(goal: Goal, names: Iterable[str]) -> list[int]:
    """An aim has a row for each built-in objective, and then for each of the goal's own."""
    return list(map([*OBJECTIVES, *goal.own].index, names))


def make_aim(
    goal: Goal, weights: np.ndarray, caps: np.ndarray | float = 0, excess: np.ndarray | float = 0
) -> Aim:
    aim, rows = np.zeros(len(OBJECTIVES) + len(goal.own), AIM_RECORD), aim_rows(goal, goal.objectives)
    aim["weight"][rows], aim["cap"][rows], aim["excess"][rows], aim["limit"] = weights, caps, excess, np.inf
    for row, limit in zip(aim_rows(goal, (limit.objective for limit in goal.limits)), goal.limits):
        aim["limit"][row] = min(aim["limit"][row], limit.most)
    return aim


def aim_costs(aim: Aim, goal: Goal, scores: np.ndarray) -> np.ndarray:
    """What each row of scores costs under an aim."""
    terms = aim[aim_rows(goal, goal.objectives)]
    return (scores * terms["weight"] + np.maximum(0, scores - terms["cap"]) * terms["excess"]).sum(axis=1)


class Compass:
    """Draws aims for the front that has these scores."""

    def __init__(self, goal: Goal, scores: np.ndarray, rng: Random) -> None:
        self._goal, self._scores, self._rng = goal, scores, rng
        # A front that is flat in one objective still needs a scale for it.
        self._span = np.maximum(np.ptp(scores, axis=0), AIMING.least_span * np.abs(scores).max(axis=0))
        self._span[self._span <= 0] = 1
        self._points = (scores - scores.min(axis=0)) / self._span

    @property
    def headings(self) -> tuple[str, ...]:
        """The kinds of aim. An objective's name stands for its end of the front."""
        return self._goal.objectives + (_INNER_HEADINGS if len(self._span) > 1 else ())

    def draw(self, heading: str) -> Aim:
        """An aim under which a cost of 1 is about the length of the front."""
        if heading in self._goal.objectives:
            return self.end(heading, AIMING.ties)
        return {"blend": self._blend, "gap": self._gap, "step": self._step}[heading]()

    def end(self, objective: str, ties: float) -> Aim:
        """The other objectives only break ties, with about this weight."""
        weights = ties * self._varied(AIMING.blend_spread)
        weights[self._goal.objectives.index(objective)] = 1
        return self._aim(weights)

    def _aim(self, weights: np.ndarray, caps: np.ndarray | float = 0, excess: np.ndarray | float = 0) -> Aim:
        scale = self._span * (weights + excess / 2).sum()
        return make_aim(self._goal, weights / scale, caps, excess / scale)

    def _varied(self, spread: float) -> np.ndarray:
        return np.exp([self._rng.gauss(0, spread) for _ in self._span])

    def _blend(self) -> Aim:
        return self._aim(self._varied(AIMING.blend_spread))

    def _weights_at(self, point: np.ndarray) -> np.ndarray:
        """The trade-off that a convex front has at a point."""
        return self._varied(AIMING.local_spread) / (point + AIMING.flattening)

    def _gap(self) -> Aim:
        """Of a few places between two plans, the one that is farthest from all."""
        count = len(self._points)
        pairs = np.array([[self._rng.randrange(count) for _ in "ab"] for _ in range(AIMING.gaps)])
        middles = self._points[pairs].mean(axis=1)
        # How far each plan is from covering each place.
        shortfalls = (self._points[None] - middles[:, None]).max(axis=2).min(axis=1)
        chosen = shortfalls.argmax()
        weights = self._weights_at(middles[chosen])
        return self._aim(weights / 2, self._scores[pairs[chosen]].mean(axis=0), weights)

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
