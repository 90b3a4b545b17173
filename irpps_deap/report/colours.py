"""What the page and the figures share: each part's colour and short name, which are its order's."""

import colorsys
import re
from itertools import takewhile

from irpps_deap.model.goals.goal import Goal
from irpps_deap.model.shop.instance import Instance

_GOLDEN_TURN = 0.381966
# Light enough for black text.
_LIGHTNESS = (0.62, 0.78, 0.7)
_LONGEST_SHORT_NAME = 4


def part_colours(instance: Instance) -> dict[str, str]:
    """By its place in the instance, so an order has one colour in every plan, figure and replan."""
    colours = {}
    for index, name in enumerate(instance.orders):
        hue, saturation = (0.57 + index * _GOLDEN_TURN) % 1, 0.45 if index // 8 % 2 else 0.75
        # Blues and violets look darker than other hues.
        lightness = max(_LIGHTNESS[index % 3], 0.74 if 0.6 < hue < 0.82 else 0)
        channels = colorsys.hls_to_rgb(hue, lightness, saturation)
        colours[name] = "#" + "".join(f"{round(255 * channel):02x}" for channel in channels)
    return {part: colours[name] for part, name in instance.order_of.items()}


def _initials(name: str) -> str:
    return "".join(word if word.isdigit() else word[0] for word in re.findall(r"\d+|[^\W\d_]+", name))


def _shortened(ids: list[str]) -> dict[str, str]:
    """For narrow bars: the ids without the beginning that most share (07 for CS-07), with initials for
    those that stay long (G1s for G1 shaft). If that does not tell them apart, numbers (#7).
    """
    taken = set(ids)
    middle = sorted(ids)[len(ids) // 4 : len(ids) - len(ids) // 4]
    letters = takewhile(lambda column: len(set(column)) == 1, zip(*middle))
    shared = "".join(column[0] for column in letters).rstrip("0123456789")
    # Never cut inside a word.
    while shared and any(
        name.startswith(shared) and name[len(shared) - 1 :][:2].isalpha() for name in middle
    ):
        shared = shared[:-1]
    for rests in ([name.removeprefix(shared).strip() or name for name in ids], ids):
        names = [rest if len(rest) <= _LONGEST_SHORT_NAME else _initials(rest) for rest in rests]
        # A short name must not be another's id.
        clear = all(name and (name == own or name not in taken) for name, own in zip(names, ids))
        if (
            clear
            and len(set(names)) == len(ids)
            and all(len(name) <= _LONGEST_SHORT_NAME + 1 for name in names)
        ):
            return dict(zip(ids, names))
    return {name: f"#{number}" for number, name in enumerate(ids, 1)}


def short_names(instance: Instance) -> dict[str, str]:
    shorts = _shortened(list(instance.orders))
    return {part: shorts[name] for part, name in instance.order_of.items()}


def own_axes(goal: Goal) -> tuple[str, str] | None:
    """Across and up, for a front with own objectives: the first of them, against another that counted."""
    if not goal.own:
        return None
    up = next(iter(goal.own))
    others = [name for name in goal.objectives if name != up]
    return "makespan" if "makespan" in others or not others else others[0], up
