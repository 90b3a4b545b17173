"""Replanning under each rule of a real shop, on invented cases that are worked by hand."""

import json

import attrs
import pytest

import irpps_deap as irpps
from irpps_deap import (
    Calendar,
    Feature,
    InputError,
    Instance,
    Interval,
    InvalidPlan,
    Machine,
    Operation,
    Option,
    Part,
    Person,
    Setup,
    Transport,
)
from irpps_deap.model.results.changes import count_changes
from irpps_deap.model.results.history import step_of
from tests.shops import result_of

DAYS = Calendar("days", 24, [(0, 8)])
A_CUT, A_FIT = ("A", "F", "Cut", "M"), ("A", "F", "Fit", "N")
B_CUT, B_FIT = ("B", "F", "Cut", "M"), ("B", "F", "Fit", "N")


def shop(cut=(2, 4), staff=(), rest=0, parts=None, **rules):
    """Each part is cut on M, and then fitted on N in 1."""
    operations = [
        Operation("Cut", [Option("M", cut, staff=[one.id for one in staff])], rest=rest),
        Operation("Fit", {"N": 1}),
    ]
    parts = parts or [Part("A", {"F": "worn"})]
    features = [Feature("F", {"worn": [["Cut", "Fit"]], "loose": ["Fit"], "long": ["Cut"]})]
    return Instance([Machine("M", 1), Machine("N", 1)], operations, features, parts, staff=staff, **rules)


def replan(result, now, **events):
    new = irpps.replan(result, now, algorithm="ensga2", generations=1, population_size=4, workers=1, **events)
    irpps.verify(new)
    return new


def starts(result):
    return [row.start for row in result.history.carry_on.schedule]


def on_days(cut, **rules):
    """Ann cuts from 6, and her day ends at 8."""
    instance = shop(cut, [Person("Ann", "days", ready=6)], calendars=[DAYS], **rules)
    return result_of(instance, [(*A_CUT, "Ann"), A_FIT][: 1 + (instance.parts[0].defects["F"] == "worn")])


CUTTING = [("A", "Cut", "M", 6, None)]


@pytest.mark.parametrize(
    ("cut", "now", "end", "overdue"),
    [
        ((3, 5), 20, (25, 27), False),
        ((1, 5), 20, (24, 27), False),
        ((1, 5), 7.5, (7.5, 27), False),
        ((1, 2), 20, (24, 25), True),
    ],
)
def test_paused_work_keeps_its_machine_and_person(cut, now, end, overdue):
    new = replan(on_days(cut), now, progress=CUTTING)
    assert new.instance.machine["M"].ready == new.instance.person["Ann"].ready == end
    assert starts(new) == [end]
    assert ("past its longest time" in new.summary()) == overdue


def test_the_middle_of_a_running_operation_is_in_open_time():
    # It ends from 7 to 27: after four open hours, of which the second is over at 25.
    first = replan(on_days((1, 5)), 7, progress=CUTTING)
    cut, fit = replan(first, 25.5).history.work
    assert (cut.end, fit.start) == ((25, 25), 25)


def test_a_night_is_no_odd_time(recwarn):
    replan(on_days((3, 5)), 26, progress=[("A", "Cut", "M", 6, 26)])
    assert not recwarn.list
    with pytest.warns(UserWarning, match="took 0.5 of open time"):
        replan(on_days((3, 5)), 26, progress=[("A", "Cut", "M", 7.75, 24.25)])


@pytest.mark.parametrize(("now", "start"), [(2.5, (8, 10)), (6, (8, 10)), (9, (9, 10)), (50, (50, 50))])
def test_rest_and_transport_count_from_the_end_of_the_work(now, start):
    instance = shop(rest=(1, 2), transport=[Transport("M", "N", (5, 6))])
    new = replan(result_of(instance, [A_CUT, A_FIT]), now, progress=[("A", "Cut", "M", 0, 2)])
    assert (new.instance.part["A"].at, starts(new)) == ("M", [start])


def test_a_new_part_sets_off_now():
    first = result_of(shop(transport=[Transport("M", "N", 5)]), [A_CUT, A_FIT])
    new = replan(first, 20, update_parts=[Part("B", {"F": "loose"}, at="M")])
    assert starts(new) == starts(replan(new, 22)) == [(25, 25)]


def with_setups(*setups):
    parts = [Part("A", {"F": "long"}), Part("B", {"F": "long"}, release=20)]
    return result_of(shop(2, parts=parts, setups=setups), [A_CUT, B_CUT])


@pytest.mark.parametrize(
    ("now", "ready", "load"), [(0, (0, 0), (8, 10)), (1, (4, 6), (4, 4)), (5, (5, 6), (4, 4))]
)
def test_a_set_up_that_has_begun_is_neither_lost_nor_charged_twice(now, ready, load):
    new = replan(with_setups(Setup("Cut", (4, 6))), now, progress=[])
    machine = new.instance.machine["M"]
    assert (machine.ready, machine.family) == (ready, "Cut" if now else None)
    assert (starts(new)[0], new.history.carry_on.objectives["max_load"]) == ((max(4, now), 6), load)


def test_a_set_up_within_one_family_is_not_repeated_by_later_replans():
    result = with_setups(Setup("Cut", 17, from_="Cut"))
    for now in (3, 10, 19.5):
        result = replan(result, now)
        assert (result.instance.machine["M"].ready.low, starts(result)) == (max(19, now), [(20, 20)])


@pytest.mark.parametrize(("now", "start"), [(3, (14, 16)), (5, (14, 16)), (6, (10, 10))])
def test_a_machine_that_stops_keeps_only_a_finished_set_up(now, start):
    new = replan(with_setups(Setup("Cut", (4, 6))), now, progress=[], down="M:10")
    assert starts(new)[0] == starts(replan(new, 8, progress=[]))[0] == start


def test_cost_and_flow_time_cover_what_has_not_begun():
    instance = shop(2, [Person("Ann", rate=10)], parts=[Part(name, {"F": "long"}) for name in "AB"])
    new = replan(result_of(instance, [(*A_CUT, "Ann"), (*B_CUT, "Ann")]), 1, objectives="cost,flow_time")
    assert [new.history.carry_on.objectives[name] for name in ("cost", "flow_time")] == [(20, 20), (3, 3)]
    assert "Flow time counts from now" in new.summary()


ASSEMBLY = result_of(
    shop(
        rest=1,
        parts=[Part("B", {"F": "loose"}, after="A"), Part("A", {"F": "long"}), Part("C", {})],
        transport=[Transport("M", "N", 2)],
    ),
    [A_CUT, B_FIT],
)


@pytest.mark.parametrize(
    ("progress", "start"),
    [([], (8, 10)), ([("A", "Cut", "M", 0, None)], (6, 7)), ([("A", "Cut", "M", 0, 2)], (5, 5))],
)
def test_a_part_waits_for_unbegun_running_and_finished_parts(progress, start):
    assert starts(replan(ASSEMBLY, 3, progress=progress))[-1] == start


def test_new_work_goes_before_what_waits_for_it():
    updates = [Part("D", {"F": "long"}, after="B"), Part("B", {}, after=["A", "C"]), Part("C", {"F": "long"})]
    new = replan(ASSEMBLY, 0, update_parts=updates)
    assert [row.part for row in new.history.carry_on.schedule] == ["A", "C", "B", "D"]


@pytest.mark.parametrize("cut", [[], [(0, None)], [(0, 2.5)]])
def test_work_that_has_begun_implies_what_it_waits_for(cut):
    progress = [("B", "Fit", "N", 2, 3), *(("A", "Cut", "M", *times) for times in cut)]
    new = replan(ASSEMBLY, 3, progress=progress)
    assert [(one.part, one.state) for one in new.history.work] == [("A", "done"), ("B", "done")]


def test_a_part_that_has_begun_ends_the_unreported_work_it_waited_for():
    first = replan(ASSEMBLY, 1, progress=[("A", "Cut", "M", 0, None)])
    new = replan(first, 3, progress=[("B", "Fit", "N", 2.5, None)])
    assert [work.end for work in new.history.kept] == [(2.5, 2.5), (3.5, 3.5)]


def test_a_part_that_has_begun_cannot_be_made_to_wait():
    with pytest.raises(InputError, match="part 'C': it must be repaired before part 'B', which is taken to"):
        replan(ASSEMBLY, 6.5, update_parts=[Part("B", {}, after="C"), Part("C", {"F": "long"})])


def crew(*names):
    return result_of(shop(staff=[Person(name) for name in names]), [(*A_CUT, names[0]), A_FIT])


BEGUN = [("A", "Cut", "M", 0, None)]


@pytest.mark.parametrize("keyword", ["down", "absent"])
def test_an_absent_persons_work_starts_again(keyword):
    new = replan(crew("Ann", "Bob"), 1, progress=BEGUN, **{keyword: "Ann:9"})
    assert (new.history.down, new.history.absent) == ({}, {"Ann": 9})
    assert (new.history.work[0].state, starts(new)[0]) == ("aborted", (9, 9))
    assert "'Ann' is absent until 9" in new.summary()


def test_a_person_is_gone_for_good_until_they_work_again():
    new = replan(replan(crew("Ann", "Bob"), 1, progress=BEGUN, absent="Ann"), 2, progress=[])
    assert new.instance.operation["Cut"].options[0].staff == ("Bob",)
    back = replan(new, 3, progress=[("A", "Cut", "M", 2.5, None, None, "Ann")])
    assert (back.history.absent, back.instance.operation["Cut"].options[0].staff) == ({}, ("Ann", "Bob"))


def test_another_person_is_a_change():
    new = replan(crew("Ann", "Bob"), 0, absent="Ann")
    assert (new.history.carry_on, new.changes) == (None, [(1, 0)])
    assert "needs a person who is absent for good" in new.summary()
    one, other = (*A_CUT, "Ann"), (*B_FIT, "Ann")
    assert count_changes([one, other], [other, one]) == (0, 1)


def test_an_id_that_a_machine_shares_is_a_persons_only_under_absent():
    assert replan(crew("N"), 0, down="N:5").history.absent == {}
    assert replan(crew("N"), 0, absent="N:5").history.down == {}


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ({"absent": "Ann"}, "it needs 'Cut'; absent for good: 'Ann'"),
        ({"absent": "M"}, "unknown person 'M'"),
        ({"down": "Anne"}, "unknown machine or person 'Anne'"),
        ({"down": "Ann:3", "absent": "Ann:4"}, "given twice"),
    ],
)
def test_faults_about_people(events, message):
    with pytest.raises(InputError, match=message):
        replan(crew("Ann"), 1, **events)


def test_the_progress_names_the_person_or_else_the_plan_does(tmp_path):
    (path := tmp_path / "done.csv").write_text("part,operation,machine,start,end,person\nA,Cut,M,0,,Ann\n")
    assert replan(crew("Bob", "Ann"), 1, progress=BEGUN).history.work[0].staff == "Bob"
    new = replan(crew("Bob", "Ann"), 1, progress=path)
    assert [person.ready for person in new.instance.staff] == [(1, 1), (2, 4)]
    assert replan(new, 2, progress=BEGUN).history.work[0].staff == "Ann"


def test_work_outside_the_plan_is_booked_to_the_first_who_can_do_it():
    events = {"update_parts": [Part("B", {"F": "long"})], "progress": [("B", "Cut", "M", 0, None)]}
    assert replan(crew("Ann"), 1, **events).history.work[0].staff == "Ann"
    assert replan(crew("Bob", "Ann"), 1, **events).history.work[0].staff == "Bob"


def both_by_ann():
    instance = shop(staff=[Person("Ann")], rest=(1, 2), parts=[Part("A", {"F": "long"}, due=3)])
    fit = Operation("Fit", [Option("N", 1, staff="Ann")])
    parts = [*instance.parts, Part("B", {"F": "loose"}, due=4)]
    instance = instance.replace(operations=[instance.operations[0], fit], parts=parts)
    return result_of(instance, [(*A_CUT, "Ann"), (*B_FIT, "Ann")])


def test_a_person_on_two_machines_leaves_the_first_job_running():
    new = replan(both_by_ann(), 2, progress=[*BEGUN, ("B", "Fit", "N", 1, 2)])
    assert [one.state for one in new.history.work] == ["running", "done"]
    assert any("other work of its person" in note for note in new.notes)


def test_a_simulated_running_operation_frees_its_person_and_is_done_before_its_rest():
    cut, fit = irpps.simulate(replan(both_by_ann(), 1)).parts
    assert (cut.end, fit.end) == ((2, 4), (3, 5))
    assert cut.chance == fit.chance == pytest.approx(0.5, abs=0.05)


def test_a_simulated_running_operation_does_not_end_in_a_pause():
    # One of its four possible hours lies before the night.
    new = replan(on_days((1, 5), parts=[Part("A", {"F": "long"}, due=20)]), 6.5)
    assert irpps.simulate(new).parts[0].chance == pytest.approx(0.25, abs=0.05)


def test_people_survive_saving(tmp_path):
    new = replan(crew("Ann", "Bob"), 1, absent="Ann:9")
    new.save(path := tmp_path / "new.json")
    assert irpps.load_result(path).history == new.history
    assert json.loads(path.read_text())["history"]["followed"] == [[*A_CUT, "Ann"], [*A_FIT]]
    assert list(map(step_of, new.history.work)) == [(*A_CUT, "Ann")]


def test_verify_holds_plans_against_running_work_and_absences():
    new = replan(both_by_ann(), 1)
    longer = new.history.work[0]._replace(end=Interval(2, 5))
    for change in ({"absent": {"Ann": 3}}, {"work": (longer,)}):
        with pytest.raises(InvalidPlan, match="row 1: person 'Ann' is not free"):
            irpps.verify(attrs.evolve(new, history=attrs.evolve(new.history, **change)))
