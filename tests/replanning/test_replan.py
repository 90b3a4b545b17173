import attrs
import pytest

import irpps_deap as irpps
from irpps_deap import Feature, InputError, Instance, InvalidPlan, Machine, Operation, Part, pick
from irpps_deap.model.results.changes import count_changes
from tests.shops import result_of

SHOP = Instance(
    [Machine(name, 1) for name in ("Bath", "Arc", "Gun", "G1", "G2")],
    [
        Operation("Wash", {"Bath": (1, 3)}),
        Operation("Weld", {"Arc": (4, 8)}),
        Operation("Spray", {"Gun": (9, 9)}),
        Operation("Grind", {"G1": (2, 4), "G2": (5, 5)}),
    ],
    [
        Feature("Skin", {"dirty": ["Wash"]}),
        Feature("Pin", {"worn": [["Weld", "Grind"], ["Spray", "Grind"]], "scored": ["Grind"]}, "Skin"),
        Feature("Nose", {"scored": ["Grind"]}, "Skin"),
    ],
    [
        Part("A", {"Skin": "dirty", "Pin": "worn"}),
        Part("B", {"Skin": "dirty", "Pin": "scored", "Nose": "scored"}),
    ],
)
# At midpoints: A washes 0-2, welds 2-8, grinds 10-13; B washes 2-4, grinds 4-7 and 7-10.
PLAN = [
    ("A", "Skin", "Wash", "Bath"),
    ("B", "Skin", "Wash", "Bath"),
    ("A", "Pin", "Weld", "Arc"),
    ("B", "Pin", "Grind", "G1"),
    ("B", "Nose", "Grind", "G1"),
    ("A", "Pin", "Grind", "G1"),
]
FIRST = result_of(SHOP, PLAN)
WASHED = ("A", "Wash", "Bath", 0, 1)
WELDING = [WASHED, ("A", "Weld", "Arc", 1, None)]


def replan(now, result=FIRST, **events):
    new = irpps.replan(result, now, generations=3, workers=1, **events)
    irpps.verify(new)
    return new


def routes_of(result, part):
    return {f: result.instance.routes[f, mode] for f, mode in result.instance.part[part].defects.items()}


def test_without_progress_the_plan_ran_at_midpoints():
    new = replan(5)
    assert [(*work[:3], work.start, work.end, work.state) for work in new.history.work] == [
        ("A", "Skin", "Wash", 0, (2, 2), "done"),
        ("B", "Skin", "Wash", 2, (4, 4), "done"),
        ("A", "Pin", "Weld", 2, (6, 10), "running"),
        ("B", "Pin", "Grind", 4, (6, 8), "running"),
    ]
    assert [machine.ready for machine in new.instance.machines] == [(5, 5), (6, 10), (5, 5), (6, 8), (5, 5)]
    assert [part.release for part in new.instance.parts] == [(6, 10), (6, 8)]
    assert routes_of(new, "A") == {"Pin": (("Grind",),)}
    assert pick(new, "carry-on").objectives["makespan"] == (10, 16)
    assert "midpoint times" in new.summary()
    assert "only the work that had not begun" in new.summary()


@pytest.mark.parametrize(
    ("now", "end", "overdue"), [(2, (5, 9), False), (7, (7, 9), False), (12, (12, 16), True)]
)
def test_what_runs_keeps_its_part_and_machine(now, end, overdue):
    new = replan(now, progress=WELDING)
    assert new.instance.part["A"].release == new.instance.machine["Arc"].ready == end
    assert ("past its longest time" in new.summary()) == overdue


def test_an_operation_on_a_stopped_machine_starts_again():
    new = replan(3, progress=WELDING, down="Arc:40")
    assert (new.instance.machine["Arc"].ready, new.instance.part["A"].release) == ((40, 40), (3, 3))
    assert routes_of(new, "A") == {"Pin": (("Weld", "Grind"),)}
    assert pick(new, "carry-on").objectives["makespan"] == (46, 52)


def test_a_machine_down_for_good_stays_down_until_it_is_brought_back():
    new = replan(3, progress=WELDING, down=["Arc"])
    assert routes_of(new, "A") == {"Pin": (("Spray", "Grind"),)}
    with pytest.raises(InputError, match="not possible"):
        pick(new, "carry-on")
    assert "Weld" not in replan(3, new, progress=[]).instance.operation
    assert "Weld" in replan(3, new, progress=[], down={"Arc": 3}).instance.operation


def test_updates_add_parts_and_defects_and_change_modes(tmp_path):
    (tmp_path / "new.csv").write_text(
        "part,feature,failure_mode,due\nC,Pin,scored,9\nA,Nose,scored\nB,Pin,worn,20"
    )
    new = replan(3, progress=WELDING, update_parts=tmp_path / "new.csv")
    assert [(dict(part.defects), part.due) for part in new.history.instance.parts] == [
        ({"Skin": "dirty", "Pin": "worn", "Nose": "scored"}, None),
        ({"Skin": "dirty", "Pin": "worn", "Nose": "scored"}, 20),
        ({"Pin": "scored"}, 9),
    ]
    assert new.instance.part["C"].release == (3, 3)
    assert "New parts: 'C'.\nChanged parts: 'A', 'B'." in new.summary()
    assert "ignores the due dates of 2 parts" in new.summary()


@pytest.mark.parametrize("repeats", [True, False])
def test_a_second_progress_file_may_repeat_the_first(repeats):
    second = replan(3, progress=WELDING)
    rows = [*([WASHED, ("A", "Weld", "Arc", 1, 6)] if repeats else []), ("A", "Grind", "G2", 6, 11)]
    third = replan(12, second, progress=rows)
    assert [(work.operation, work.end.low, work.assumed) for work in third.history.work] == [
        ("Wash", 1, None),
        ("Weld", 6, None if repeats else "end"),
        ("Grind", 11, None),
    ]
    assert not third.instance.part["A"].defects


def test_progress_replaces_what_was_only_assumed():
    third = replan(6, replan(5), pick="carry-on", progress=[("A", "Wash", "Bath", 0, 5.5)])
    assert [(work.operation, work.end.low) for work in third.history.work] == [("Wash", 5.5)]
    assert sorted(row[:4] for row in pick(third, "carry-on").schedule) == sorted(PLAN[1:])
    assert "planned again: 3 operations" in third.summary()


def test_a_tuple_is_only_noted_as_too_long_if_it_loses_something(recwarn):
    row = ("A", "Wash", "Bath", 0, 2, "Skin", None)
    replan(3, progress=[(*row, None, ())])
    assert not recwarn
    with pytest.warns(match="column '8' is ignored"):
        replan(3, progress=[(*row, "fast")])


def test_news_of_what_was_assumed_to_be_running_leaves_the_rest_standing():
    third = replan(7, replan(5), progress=[("A", "Weld", "Arc", 2.1, 6.5)])
    assert [work.assumed for work in third.history.work] == ["all", None, "all", "all"]


def test_a_row_that_was_broken_off_stays_broken_off():
    second = replan(3, progress=WELDING, down="Arc")
    third = replan(4, second, progress=[WASHED, ("A", "Weld", "Arc", 1.2, None)])
    assert [work.state for work in third.history.work] == ["done", "aborted"]
    late_news = replan(9, second, progress=[WASHED, ("A", "Weld", "Arc", 1, 8)])
    assert [(work.state, work.end.high) for work in late_news.history.work] == [("done", 1), ("done", 8)]


def test_when_all_is_done_the_plan_is_empty():
    assert replan(100).solutions[0].schedule == ()


def test_a_replanned_result_is_saved_whole(tmp_path):
    new = replan(5, down={"G1": 9, "Gun": None})
    new.save(tmp_path / "r.json")
    assert irpps.load_result(tmp_path / "r.json") == new
    with pytest.raises(InvalidPlan, match=r"history: .* never repaired"):
        irpps.verify(attrs.evolve(new, history=attrs.evolve(new.history, work=new.history.work[1:])))


def test_slotting_in_is_the_least_disturbed():
    new = replan(0, down={"G1": 6})
    assert sum(count_changes(PLAN, pick(new, "slot-in").schedule)) == min(map(sum, new.changes))
    assert count_changes(PLAN, pick(new, "carry-on").schedule) == (0, 0)
    assert list(new.to_frame()["changed_machine"]) == [changes.machine for changes in new.changes]


def test_changes_by_hand():
    assert count_changes(PLAN, [PLAN[index] for index in (0, 2, 5, 1, 3, 4)]) == (0, 1)
    assert count_changes(
        PLAN, [*PLAN[:2], ("A", "Pin", "Spray", "Gun"), *PLAN[3:5], (*PLAN[5][:3], "G2")]
    ) == (2, 0)
    assert count_changes(PLAN, [("C", "Skin", "Wash", "Bath"), *PLAN]) == (0, 0)


B_WASHED = ("B", "Wash", "Bath", 1, 2)


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ({"progress": [("A", "Wosh", "Bath", 0, 1)]}, "did you mean 'Wash'"),
        ({"progress": [("A", "Wash", "Bath", 0, 11)]}, "11 is after now"),
        ({"progress": [B_WASHED, ("B", "Grind", "G1", 2, 4)]}, "can be for 'Pin' or 'Nose'"),
        ({"progress": [B_WASHED, ("B", "Weld", "Arc", 2, 4)]}, "on no route of its defects"),
        ({"down": "Bth:20"}, "did you mean 'Bath'"),
        ({"down": "Bath:4"}, "before now"),
        ({"down": "Bath:soon"}, "expected a number"),
        (
            {"down": ["G1", "G2"]},
            "part 'A', feature 'Pin' .* no working machine can finish it: it needs 'Grind'",
        ),
    ],
)
def test_contradictions_are_named(events, message):
    with pytest.raises(InputError, match=message):
        replan(10, **events)


@pytest.mark.parametrize(
    ("progress", "states", "words"),
    [
        ([("A", "Wash", "G1", 0, 1)], "Wash done", "does not list that machine"),
        ([("A", "Wash", "Bath", 2, 1)], "Wash done", "only the end counts"),
        ([("A", "Weld", "Arc", 0, 1)], "Wash done, Weld done", "taken as done"),
        ([WASHED, ("A", "Grind", "G1", 1, 2)], "Wash done, Weld done, Grind done", "taken as done"),
        ([WASHED, ("A", "Wash", "Bath", 1, 2)], "Wash aborted, Wash done", "repeated try"),
        ([WASHED, ("B", "Wash", "Bath", 0.5, 2)], "Wash done, Wash done", "overlaps"),
        ([*WELDING, ("A", "Grind", "G1", 5, 7)], "Wash done, Weld done, Grind done", ""),
    ],
)
def test_odd_records_are_taken_as_they_are(progress, states, words):
    new = replan(10, progress=progress)
    assert ", ".join(f"{one.operation} {one.state}" for one in new.history.work) == states
    assert any(words in note for note in new.notes)


def test_a_new_defect_cannot_come_before_work_that_has_begun():
    first = result_of(SHOP.replace(parts=[Part("A", {"Pin": "scored"})]), PLAN[-1:])
    with pytest.raises(InputError, match="'Skin': it must be repaired before 'Pin'"):
        replan(1, first, update_parts=[Part("A", {"Skin": "dirty"})])


def test_time_does_not_run_backwards():
    with pytest.raises(InputError, match="before the last replan"):
        replan(4, replan(5))
