"""The floor's records as they are, and a shop that changes. The times are worked out by hand."""

import csv

import pytest

import irpps_deap as irpps
from irpps_deap import InputError, Machine, Option, Person
from irpps_deap.replanning.stability.search import StableSearch
from tests.valve_shop import valve_order, valve_shop

pytestmark = pytest.mark.filterwarnings("ignore::irpps_deap.Note")
STRIPPED = [
    ("A core", "Strip", "Strip bench", 0, 0.5),
    ("A core", "Wash", "Washer", 0.5, 1),
    ("A core", "Inspect", "Gauge table", 1, 1.25),
]


@pytest.fixture(scope="module")
def first():
    parts = [*valve_order("A", 60, Stem="worn", Seat="loose"), *valve_order("B", 60)]
    return irpps.solve(valve_shop().replace(parts=parts), generations=1, workers=1)


def replanned(result, now, progress=(), **events):
    new = irpps.replan(result, now, progress=list(progress), generations=1, workers=1, **events)
    irpps.verify(new)
    return new


def to_come(result, part):
    return [row.operation for row in irpps.pick(result).schedule if row.part == part]


def rows_of(result, part, operation):
    return [row for plan in result.solutions for row in plan.schedule if row[:3:2] == (part, operation)]


def notes(result, words):
    return [one for one in result.notes if words in one]


def test_one_tick_implies_all_that_had_to_come_before(first):
    new = replanned(first, 5, [{"part": "A body", "operation": "Weld", "done": "x"}])
    assert {one[:3:2] for one in new.history.work} == {
        *(row[:2] for row in STRIPPED),
        ("A body", "Cut"),
        ("A body", "Weld"),
    }
    assert not to_come(new, "A body") and to_come(new, "A stem") == ["Grind", "Nitride", "Polish"]
    assert len(notes(new, "taken as done")) == 1


def test_overlaps_and_people_without_the_skill_are_facts_with_one_note_a_kind(first):
    progress = [
        *STRIPPED,
        ("B core", "Strip", "Strip bench", 0.4, 0.9, None, "Cal"),
        ("A body", "Cut", "Lathe", 2, 2.4, None, "Bo"),
        ("A stem", "Grind", "Grinder", 2.1, 2.6, None, "Bo"),
    ]
    new = replanned(first, 3, progress)
    assert {(*one[:3:2], one.machine, one.start, one.end.high) for one in new.history.work} == {
        row[:5] for row in progress
    }
    for words in ("other work of its machine", "other work of its person", "does not list that person"):
        assert len(notes(new, words)) == 1


def test_the_late_shift_takes_over_what_the_early_one_leaves(first):
    new = replanned(first, 8, [*STRIPPED[:2], ("A core", "Inspect", "Gauge table", 7.9, None, None, "Ada")])
    assert new.history.work[2].end == pytest.approx((8.1, 8.3))
    assert notes(new, "is taken over by")
    progress = [*STRIPPED[:2], ("A core", "Inspect", "Gauge table", 7.9, None, None, "Ada")]
    assert replanned(first, 8, progress, takeover=False).history.work[2].end.low > 24


def test_a_person_who_is_busy_takes_over_afterwards(first):
    inspection = ("A core", "Inspect", "Gauge table", 7.9, None, None, "Ada")
    stripping = ("B core", "Strip", "Strip bench", 8, None, None, "Dee")
    new = replanned(first, 8.1, [*STRIPPED[:2], inspection, stripping], absent={"Eli": 24})
    assert new.history.work[2].relief == (("Dee", 8.6),)
    assert new.instance.person["Dee"].ready == pytest.approx((8.7, 8.9))


def test_a_table_that_repeats_the_past_does_not_undo_a_redo(first):
    ticks = [{"part": "A body", "operation": name, "end": "x"} for name in ("Cut", "Weld")]
    again = replanned(first, 5, ticks, redo=["A body"])
    assert to_come(replanned(again, 9, ticks), "A body") == ["Weld"]
    for progress in (ticks[1:], [*ticks, ticks[1]]):
        assert not to_come(replanned(again, 9, progress), "A body")


def test_work_that_names_nobody_is_booked_to_someone_on_shift(first):
    assert replanned(first, 12, [("A core", "Strip", "Strip bench", 9, 9.5)]).history.work[0].staff == "Dee"


def test_running_work_that_nobody_can_take_over_is_named(first):
    progress = [*STRIPPED[:2], ("A core", "Inspect", "Gauge table", 7.9, None, None, "Ada")]
    new = replanned(first, 8, progress, absent={"Dee": 24, "Eli": 24})
    assert new.history.work[2].end == pytest.approx((24.1, 24.3))
    assert notes(new, "HOLDS UP 1 operation")


def test_overtime_opens_a_person_and_their_machines_once_and_lasts_through_a_changed_shop(first):
    new = replanned(first, 3, STRIPPED, overtime=["Cal:Sat 06:00..Sat 12:00"])
    for result in (new, replanned(new, 4, shop=first.instance)):
        hours = result.instance.hours
        assert [hours("Lathe", who).open_time(120, 144) for who in ("Cal", "Bo")] == [6, 0]
        assert hours("Lathe", "Cal").open_time(168, 336) == 40


def test_a_changed_shop_keeps_the_history_and_lists_what_differs(first):
    shop = first.instance
    lap = shop.operation["Lap"].replace(options=[Option("New lapper", 0.1, staff=["Fay"])])
    changed = shop.replace(
        machines=[*shop.machines, Machine("New lapper", 1)],
        staff=[*shop.staff, Person("Fay")],
        operations=[lap if one.id == "Lap" else one for one in shop.operations],
        parts=(),
    )
    new = replanned(first, 3, STRIPPED, shop=changed)
    assert [one.end.high for one in new.history.work] == [0.5, 1, 1.25]
    assert {(row.machine, row.staff) for row in rows_of(new, "B seat", "Lap")} == {("New lapper", "Fay")}
    assert all(
        notes(new, name)
        for name in ("New machines: 'New lapper'", "New staff: 'Fay'", "Changed operations: 'Lap'")
    ), new.notes
    with pytest.raises(InputError, match="its units are"):
        replanned(first, 3, shop=changed.replace(units={"time": "min"}))


def test_a_mode_that_changes_keeps_the_steps_that_both_routes_share(first):
    progress = [*STRIPPED, ("A body", "Cut", "Lathe", 2, 2.4), ("A body", "Weld", "Welder", 2.4, 3)]
    new = replanned(first, 4, progress, update_parts={"A body": {"defects": {"Body": "cracked"}}})
    assert to_come(new, "A body") == ["Grind"]


def test_a_failed_test_repeats_steps_and_keeps_what_was_spent(first):
    new = replanned(first, 100, [{"part": "B", "operation": "Test", "end": "done"}], redo=["B:Build"])
    assert to_come(new, "B") == ["Build", "Test"]
    assert [one.operation for one in new.history.work if one.state == "aborted"] == ["Build", "Test"]
    assert not to_come(replanned(new, 104, [{"part": "B", "operation": "Test", "end": "done"}]), "B")
    with pytest.raises(InputError, match="'B' waits for it"):
        replanned(first, 100, [{"part": "B", "operation": "Test", "end": "done"}], redo=["B seat"])


@pytest.mark.parametrize("time", [6, 50])
def test_a_part_is_back_early_or_late_from_outside_or_from_its_rest(first, time):
    away = ("A stem", "Grind", "Grinder", 2, 2.5), ("A stem", "Nitride", "Hardener", 2.5, None)
    new = replanned(
        first,
        5,
        [*STRIPPED, *away, ("A seat", "Bond", "Build bench", 2, 2.25)],
        back={"A stem": time, "A seat": time},
    )
    for result in (new, replanned(new, 5.5)):
        assert [result.instance.part[name].release for name in ("A stem", "A seat")] == [(time, time)] * 2


def test_a_hold_from_an_operation_on_leaves_the_steps_before_it_free(first):
    new = replanned(first, 2, STRIPPED, hold=["A body:Weld:Thu 06:00"])
    for result in (new, replanned(new, 3)):
        assert min(row.start.low for row in rows_of(result, "A body", "Weld")) >= 72
        assert to_come(result, "A body") == ["Cut", "Weld"] and not result.history.held
    assert min(row.start.low for row in rows_of(replanned(new, 3, lift=["A body"]), "A body", "Weld")) < 72


def test_a_pin_names_a_person_or_a_time(first):
    new = replanned(first, 2, STRIPPED, pin=["B:Build:Dee", "A body:Weld@Tue 08:00"])
    for result in (new, replanned(new, 3)):
        assert {row.staff for row in rows_of(result, "B", "Build")} == {"Dee"}
        assert {row.start for row in rows_of(result, "A body", "Weld")} == {(26, 26)}


def test_practical_wins_nearly_all_with_the_fewest_changes():
    first = irpps.solve(valve_shop(12), generations=2, workers=1)
    rush = {f"V{number}": {"due": 30} for number in (10, 11, 12)}
    new = irpps.replan(first, 3, down={"Grinder": 30}, update_parts=rush, generations=2, workers=1)
    late, changes = new.tardiness_scores, list(map(sum, new.changes))
    practical, slotted = (new.solutions.index(irpps.pick(new, rule)) for rule in ("practical", "slot-in"))
    least = new.solutions.index(irpps.pick(new, "recommended"))
    assert late[slotted] - late[practical] >= 0.9 * (late[slotted] - late[least]) > 0
    assert changes[practical] <= changes[least]
    assert "late (risk)" in new.summary()


def test_ctrl_c_in_the_search_between_plans_keeps_the_front(first, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(StableSearch, "between", interrupted)
    with pytest.raises(KeyboardInterrupt) as interruption:
        replanned(first, 3)
    assert isinstance(interruption.value, irpps.Interrupted)
    irpps.verify(interruption.value.result)
    assert interruption.value.result.now == 3


def test_a_defect_or_a_wait_that_is_new_is_never_taken_as_done(first):
    built = [{"part": "B", "operation": "Build", "end": "done"}]
    for update in ({"B seat": {"defects": {"Stem": "scored"}}}, {"B": {"after": ["A seat"]}}):
        with pytest.raises(InputError, match="must be repaired before part 'B'"):
            replanned(first, 100, built, update_parts=update)


def test_the_first_copy_of_a_machine_is_the_old_one_and_stays_down(first):
    from irpps_deap.formats.tables.machine_copies import with_copies

    two = with_copies(first.instance, {"Lathe": ["Lathe#1", "Lathe#2"]})
    new = replanned(replanned(first, 2, STRIPPED, down={"Lathe": 30}), 3, shop=two)
    assert [new.instance.machine[name].ready.low for name in ("Lathe", "Lathe#2")] == [30, 3]


def history_of(result, part):
    return [(one.operation, one.start, one.state) for one in result.history.work if one.part == part]


def test_rework_that_the_floor_has_begun_takes_the_first_tries_place(first):
    built = [("B", "Build", "Build bench", 5, 5.5), ("B", "Test", "Test rig", 5.5, 6)]
    again = replanned(first, 7.25, [*built, ("B", "Build", "Build bench", 7, None)])
    assert history_of(again, "B") == [
        ("Build", 5, "aborted"),
        ("Test", 5.5, "aborted"),
        ("Build", 7, "running"),
    ]
    assert to_come(again, "B") == ["Test"]
    both = replanned(
        first, 9, [*built, ("B", "Build", "Build bench", 7, 7.5), ("B", "Test", "Test rig", 7.5, 8)]
    )
    assert history_of(both, "B")[2:] == [("Build", 7, "done"), ("Test", 7.5, "done")]
    piece = replanned(
        first, 9, [*built, ("B seat", "Lap", "Lapper", 3, 3.5), ("B seat", "Lap", "Lapper", 7, 7.5)]
    )
    assert notes(piece, "CHECK what was done again") and not notes(both, "CHECK")


def test_work_that_is_clocked_out_for_the_night_is_one_try(first):
    new = replanned(
        first, 24.1, [("A core", "Strip", "Strip bench", *times) for times in ((15.8, 16), (24, None))]
    )
    assert history_of(new, "A core") == [("Strip", 15.8, "running")]


def test_an_early_bird_began_at_time_0(first):
    for start in ("05:50", "2027-03-01 05:50"):
        new = replanned(first, 2, [("A core", "Strip", "Strip bench", start, "06:20")])
        assert history_of(new, "A core") == [("Strip", 0, "done")]
    with pytest.raises(InputError, match="before the shop's origin"):
        replanned(first, 2, [("A core", "Strip", "Strip bench", "2027-02-28 05:50", "06:20")])


@pytest.mark.parametrize("time", [26, 34])
def test_a_pin_to_a_time_takes_whoever_is_on_shift(first, time):
    new = replanned(first, 0, pin=f"A body:Weld@{time}")
    assert {row.start for row in rows_of(new, "A body", "Weld")} == {(time, time)}


def ticked(result, path, *steps):
    irpps.export_plan(result, path)
    rows = list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))
    with path.open("w", newline="") as file:
        (writer := csv.DictWriter(file, rows[0])).writeheader()
        writer.writerows(
            row | {"actual_end": "x" * ((row["part"], row["operation"]) in steps)} for row in rows
        )
    return path


def test_an_empty_row_of_an_older_list_undoes_what_was_assumed(first, tmp_path):
    assumed = irpps.replan(first, 0.1, generations=1, workers=1)
    assert [one.state for one in assumed.history.work] == ["running"]
    new = irpps.replan(assumed, 5, progress=ticked(first, tmp_path / "list.csv"), generations=1, workers=1)
    assert not new.history.work


def test_a_step_that_an_older_list_lacks_is_not_implied_in_silence(first, tmp_path):
    path = ticked(first, tmp_path / "list.csv", ("B stem", "Polish"))
    changed = replanned(first, 0, update_parts={"B stem": {"defects": {"Stem": "worn"}}})
    (note,) = notes(irpps.replan(changed, 5, progress=path, generations=1, workers=1), "CHECK")
    assert "'Nitride' of 'B stem'" in note and "Strip" not in note
