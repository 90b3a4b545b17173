"""Each kind of move of `kernels/steady/`, by the plans that a single proposal makes of a given one."""

import math
from collections import Counter

import numpy as np
import pytest

from irpps_deap import Goal, Option
from irpps_deap.kernels.decode import NO_ROWS
from irpps_deap.replanning.stability.annealer import ChangeAnnealer
from irpps_deap.replanning.stability.kernels.anneal import anneal_changes
from irpps_deap.replanning.stability.kernels.moves import MOVES
from tests.search.tiny import Tiny


def steadier_of(shop, old):
    return ChangeAnnealer(shop.problem, Goal("makespan"), shop.genes(old), [1] * len(old.split()), seed=0)


def proposed(shop, plan, old=None, count=500):
    """Each plan's share of `count` proposals, all from the same start and all accepted."""
    state, start = steadier_of(shop, old or plan)._state, shop.genes(plan)
    state.terms["temperature"], rng = math.inf, np.zeros(1, np.uint64)
    met, shares = Counter(), Counter()
    for _ in range(count):
        state.genes[:] = start
        anneal_changes(shop.problem.shop, state, NO_ROWS, 1, rng, None)
        met[state.genes.tobytes()] += 1
    for genes, times in met.items():
        shares[shop.plan(np.frombuffer(genes, start.dtype).reshape(start.shape).copy())] += times / count
    return shares


def all_on_m(work, **rest):
    return Tiny(work, {name: {"M": 1} for name in work.replace(">", " ").split()}, **rest)


def test_reassigning_reaches_every_machine_and_route():
    # One defect: a on either machine, or a1 on either and then a2.
    shop = Tiny("a|a1+a2", {"a": {"M": 1, "N": 1}, "a1": {"L": 1, "M": 1}, "a2": {"N": 1}})
    assert set(proposed(shop, "a@M")) == {"a@M", "a@N", "a1@L a2", "a1@M a2"}


def test_reassigning_reaches_every_person():
    people = ["Ann", "Bob", "Cy"]
    shop = Tiny("a", {"a": [Option("M", 1, staff=people)]}, staff=people)
    assert set(proposed(shop, "a@M@Ann")) == {"a@M@Ann", "a@M@Bob", "a@M@Cy"}


@pytest.fixture(scope="module")
def spread_out():
    """What becomes of a plan in which one unit has the positions 3 and 7, counted from 0."""
    return proposed(all_on_m("u v w x y z b1>b2"), "u v w b1 x y z b2", count=10_000)


def test_carrying_gathers_a_unit_at_a_place(spread_out):
    # b2 is carried to position 2, and takes b1 along. No shift does that: b1 goes 1 of its 3 places to the
    # front, which is under 2/3 of its way, and b2 goes 4 of its 6, which is not.
    assert "u v b1 b2 w x y z" in spread_out


def test_a_shift_takes_all_of_a_unit_the_same_share_of_its_way(spread_out):
    # A third of the way to the front is 1 of 3 places for b1, and 2 of 6 for b2.
    assert "u v b1 w x b2 y z" in spread_out


def test_no_move_breaks_the_order_of_features(spread_out):
    assert [plan for plan in spread_out if plan.index("b2") < plan.index("b1")] == []


def test_a_parts_own_order_changes_where_that_is_allowed():
    assert set(proposed(all_on_m("a1 a2"), "a1 a2")) == {"a1 a2", "a2 a1"}
    assert set(proposed(all_on_m("a1>a2"), "a1 a2")) == {"a1 a2"}


@pytest.mark.parametrize("plan", ["a c d e b1@N", "b1@L a c d e", "a c d e b2"])
def test_restoring_brings_back_the_old_choice_and_the_old_place(plan):
    # B is the one change, so every proposal that restores gives the old plan. Chance alone needs the right
    # choice and the right place at once, and gives it in about one of a hundred.
    options = {name: {"M": 1} for name in "acde"} | {"b1": {"M": 1, "N": 1, "L": 1}, "b2": {"N": 1}}
    old = "a c b1@M d e"
    shares = proposed(Tiny("a b1|b2 c d e", options), plan, old, count=2000)
    assert shares[old] == pytest.approx(MOVES.focus * MOVES.restoring, abs=0.04)


def test_frozen_work_stays_first():
    assert set(proposed(all_on_m("a b c", frozen="a"), "a b c")) == {"a b c", "a c b"}


@pytest.mark.parametrize(("price", "starts"), [(1, {"a": 0, "b@N": 0}), (3, {"a": 0, "b@M": 3})])
def test_a_change_is_made_only_if_it_is_worth_its_price(price, starts):
    # Both on M end at 6, and with b on N at 4: the one change gains 2.
    shop = Tiny("a b", {"a": {"M": 3}, "b": {"M": 3, "N": 4}})
    best = steadier_of(shop, "a b@M").anneal(shop.genes("a b@M"), price, 1, heat=0, work=1, seconds=math.inf)
    assert shop.starts(best) == starts
