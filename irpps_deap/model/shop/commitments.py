"""What a search may not change: a replan's frozen and pinned work."""

from collections.abc import Mapping
from typing import NamedTuple

from immutabledict import immutabledict

Defect = tuple[str, str]  # A part and a feature.


class FixedStep(NamedTuple):
    operation: str
    choices: tuple[int, ...]  # Which of the operation's `Instance.choices` are left.
    also: tuple[str, ...] = ()  # Its helpers, if those are fixed too.
    joins: bool = False  # Whether it is frozen in one batch with the step before it.
    not_before: float = 0.0


class Commitments(NamedTuple):
    routes: Mapping[Defect, tuple[FixedStep, ...]] = immutabledict()  # The one route left to a defect.
    first: tuple[Defect, ...] = ()  # Every plan begins with the next step of each of these in turn.
    waiting: tuple[tuple[str, str], ...] = ()  # Parts that keep a place at a machine with a buffer.
    not_before: Mapping[tuple[str, str], float] = immutabledict()  # For a part and an operation.
