"""Few changes, rush orders, the frozen period and pins."""

import json
from datetime import datetime, timedelta

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numba import njit

import irpps_deap as irpps
from irpps_deap import Feature, InputError, Instance, InvalidPlan, Machine, Operation, Part, pick
from irpps_deap.kernels.problem import Problem
from irpps_deap.model.results.changes import count_changes
from irpps_deap.model.results.history import step_of
from irpps_deap.replanning.stability.annealer import ChangeAnnealer
from irpps_deap.replanning.stability.kernels.changes import weigh_changes
from tests.shops import any_shops, every_plan, result_of, shops_without_jobs

DUES = ("energy", "makespan", "tardiness")
# Six parts are turned for 2 h each, in order. The spare lathe takes 3 h.
SHOP = Instance(
    [Machine("Lathe", 1), Machine("Spare", 1), Machine("Mill", 1)],
    [
        Operation("Turn", {"Lathe": 2, "Spare": 3}),
        Operation("Face", {"Lathe": 1}),
        Operation("Cut", {"Mill": 1}),
    ],
    [Feature("Shaft", {"worn": ["Turn"], "bent": ["Face"], "long": ["Cut"]})],
    [Part(name, {"Shaft": "worn"}) for name in "ABCDEF"],
    units={"time": "h"},
    origin="2027-01-04T06:00",
)
FIRST = result_of(SHOP, [(name, "Shaft", "Turn", "Lathe") for name in "ABCDEF"], objectives=DUES)
RUSH = Part("Rush", {"Shaft": "bent"}, due=1)


def replan(result=FIRST, now=0, **events):
    new = irpps.replan(result, now, **{"generations": 2, "workers": 1} | events)
    irpps.verify(new)
    return new


def queue(plan, machine):
    return "".join(row.part[0] for row in plan.schedule if row.machine == machine)


def test_slotting_in_changes_nothing_and_puts_a_rush_order_where_it_is_on_time():
    new = replan(update_parts=[RUSH])
    assert queue(pick(new, "slot-in"), "Lathe") == "RABCDEF"
    assert new.changes[new.solutions.index(pick(new, "slot-in"))] == (0, 0)


def test_stable_changes_what_is_furthest_away():
    # The lathe stops for 4 h. Any two parts on the spare one win that back; the last two are least trouble.
    new = replan(down={"Lathe": 4})
    assert new.history.weights == (1, 0.66, 0.435, 0.287, 0.189, 0.125)
    assert (queue(pick(new, "stable"), "Lathe"), sorted(queue(pick(new, "stable"), "Spare"))) == (
        "ABCD",
        ["E", "F"],
    )


def test_stable_changes_nothing_while_the_old_plan_keeps_its_promise():
    new = replan(now=1)
    assert queue(pick(new, "stable"), "Lathe") == "BCDEF"
    assert queue(pick(new, "makespan"), "Spare")


def test_a_rush_order_is_on_time_although_that_adds_to_the_tardiness():
    shop = SHOP.replace(parts=[Part("A", {"Shaft": "bent"}, due=1, priority=9)])
    new = replan(result_of(shop, [("A", "Shaft", "Face", "Lathe")], objectives=DUES), update_parts=[RUSH])
    assert [queue(pick(new, rule), "Lathe") for rule in ("tardiness", "recommended", "stable")] == [
        "AR",
        "RA",
        "RA",
    ]


@settings(max_examples=25)
@given(any_shops(most_parts=2, most_features=2, longest_route=1), st.sampled_from(["energy", DUES]))
def test_a_rush_order_that_can_be_on_time_is(instance, objectives):
    *old, last = instance.parts
    if not last.defects or any(last.id in part.after for part in old):
        return
    plans = (irpps.replay(instance, plan).schedule for plan in every_plan(instance))
    due = min(max(row.end.high for row in rows if row.part == last.id) for rows in plans)
    first = irpps.solve(
        instance.replace(parts=old), "ensga2", objectives=objectives, generations=0, workers=1
    )
    rush = attrs.evolve(last, due=due, priority=1)
    new = replan(first, update_parts=[rush], algorithm="ensga2")
    for rule in ("recommended", "stable"):
        assert max(row.end.high for row in pick(new, rule).schedule if row.part == last.id) <= due + 1e-6


def test_a_file_lists_what_else_counted_and_reads_back_the_same(tmp_path):
    new = replan(update_parts=[RUSH], freeze=1, pin="F")
    new.save(tmp_path / "new.json")
    document = json.loads((tmp_path / "new.json").read_text())
    assert document["settings"]["objectives"] == [*DUES, "weighted-changes", "rush-late"]
    assert irpps.load_result(tmp_path / "new.json") == new
    assert new.settings["objectives"] == list(DUES)


@pytest.mark.parametrize("algorithm", ["memetic", "ensga2", "nsga2", "spea2", "mopso", "nsga3", "moead"])
def test_every_algorithm_keeps_frozen_and_pinned_work(algorithm):
    new = replan(
        update_parts=[RUSH], freeze=3, pin=["F", "C:Turn:Spare"], algorithm=algorithm, population_size=8
    )
    for plan in new.solutions:
        assert [(row.part, row.machine, row.start.low) for row in plan.schedule[:2]] == [
            ("A", "Lathe", 0),
            ("B", "Lathe", 2),
        ]
        assert "F" in queue(plan, "Lathe") and "C" in queue(plan, "Spare")
    assert queue(pick(new, "carry-on"), "Lathe") == "ABCDEFR"
    assert min(scores[1] for scores in new.scores) == 9


@pytest.mark.parametrize(
    "freeze", [4, "4", "240 min", "11:00", "2027-01-04 11:00", timedelta(hours=4), datetime(2027, 1, 4, 11)]
)
@pytest.mark.filterwarnings("ignore::irpps_deap.Note")
def test_a_freeze_is_a_length_or_an_end(freeze):
    history = replan(now=1, freeze=freeze, algorithm="ensga2").history
    assert (history.frozen_until, [step[0] for step in history.frozen]) == (5, ["B", "C"])


def test_a_time_limit_that_is_not_reached_changes_nothing(crankshafts):
    first = irpps.solve(crankshafts, generations=0)
    one, other = (replan(first, 3, down={"Press": 9}, time_limit=limit) for limit in (None, 600))
    assert one.solutions == other.solutions


def test_work_that_a_breakdown_puts_off_is_not_frozen():
    new = replan(freeze=3, down={"Lathe": 20})
    assert new.history.frozen == ()
    assert queue(pick(new, "makespan"), "Lathe") == ""


def test_a_pin_lasts_until_it_is_lifted_or_cannot_hold():
    pinned = replan(pin="F:Turn")
    assert replan(pinned, 1).history.pinned == (("F", "Shaft", "Turn", "Lathe"),)
    assert replan(pinned, 1, pin="none").history.pinned == ()
    broken = replan(pinned, 1, pick="slot-in", down="Lathe")
    assert "No longer pinned, since it cannot run there: 'Turn' of part 'F' on 'Lathe'." in broken.notes


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ({"pin": "G"}, "pin 'G': .*part 'G'"),
        ({"pin": "A:Face"}, "nothing to pin: its plan has 'Turn' left"),
        ({"pin": "A:Spare"}, "name the operation before the machine"),
        ({"pin": "A:Turn:Mill"}, "can run on 'Lathe', 'Spare', not on 'Mill'"),
        ({"pin": ["A", "A:Turn:Spare"]}, "pinned to 'Lathe' too"),
        ({"freeze": -1}, "freeze: "),
        ({"now": 2, "freeze": "2027-01-04 07:00"}, "freeze: Mon 4 Jan 07:00 is before now"),
    ],
)
def test_bad_commitments_are_refused(events, message):
    with pytest.raises(InputError, match=message):
        replan(**events)


def test_an_operation_that_a_route_has_twice_is_pinned_to_one_machine():
    shop = SHOP.replace(features=[Feature("Shaft", {"worn": [["Turn", "Turn"]]})], parts=SHOP.parts[:1])
    first = result_of(shop, [("A", "Shaft", "Turn", "Lathe"), ("A", "Shaft", "Turn", "Spare")])
    with pytest.raises(InputError, match="'Turn' on two machines; name one"):
        replan(first, pin="A")
    assert {queue(plan, "Spare") for plan in replan(first, pin="A:Turn:Spare").solutions} == {"AA"}


def test_verify_finds_moved_commitments():
    new = replan()
    for field, step in (
        ("frozen", ("F", "Shaft", "Turn", "Lathe")),
        ("pinned", ("A", "Shaft", "Turn", "Mill")),
    ):
        with pytest.raises(InvalidPlan, match=field):
            irpps.verify(attrs.evolve(new, history=attrs.evolve(new.history, **{field: (step,)})))


@njit
def compiled_changes(shop, genes, old, tops):
    return weigh_changes(shop, genes, old, tops)[0]


@settings(max_examples=40)
@given(shops_without_jobs(longest_route=1), st.randoms(use_true_random=False))
def test_the_compiled_count_of_changes_is_the_plain_one(instance, rng):
    toolbox = irpps.ensga2(instance)
    old, new = (toolbox.individual(rng=rng).genes for _ in "ab")
    problem = Problem(instance)
    plans = [list(map(step_of, problem.decode(genes).schedule)) for genes in (old, new)]
    marks = ChangeAnnealer(problem, toolbox.goal, old, [1] * len(plans[0]), 0)._state.old
    tops = np.empty(len(problem.shop.clocks), np.int64)
    assert compiled_changes(problem.shop, new, marks, tops) == sum(count_changes(*plans))
